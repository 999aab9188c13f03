use std::cmp::Ordering;

use crate::data::nodes::Node;
use crate::numeric::interval::Interval;
use crate::numeric::quadrature::{PowerSums, gauss_points};

/// The rows of one outcome whose log odds lie in [`start`, `start + width`).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    pub is_event: bool,
    pub start: f64,
    pub width: f64,
    /// The least and greatest log odds among the rows.
    pub extent: Interval,
    /// Of the offsets from the middle of the bin, in widths.
    pub sums: PowerSums,
}

impl Bin {
    /// A bin of no width, which is exact at any γ.
    pub(crate) fn point(node: Node) -> Self {
        Self {
            is_event: node.is_event,
            start: node.z,
            width: 0.0,
            extent: Interval::point(node.z),
            sums: [node.weight, 0.0, 0.0, 0.0, 0.0, 0.0],
        }
    }

    pub fn weight(&self) -> f64 {
        self.sums[0]
    }

    pub(crate) fn is_tie(&self) -> bool {
        self.extent.is_tie()
    }

    pub(crate) fn by_position(a: &Self, b: &Self) -> Ordering {
        // Adding zero makes −0 equal to 0.
        (a.start + 0.0).total_cmp(&(b.start + 0.0)).then(a.is_event.cmp(&b.is_event))
    }

    /// Takes in the rows of `other` if it is the same bin, and says whether it was.
    pub(crate) fn absorb(&mut self, other: &Self) -> bool {
        let is_same = Self::by_position(self, other).is_eq();
        if is_same {
            self.extent = self.extent.hull(other.extent);
            self.sums.iter_mut().zip(other.sums).for_each(|(sum, more)| *sum += more);
        }
        is_same
    }

    /// The bins inside this one, among finer bins in order of position.
    pub(crate) fn parts_among<'a>(&'a self, finer: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        let first = finer.partition_point(|bin| bin.start < self.start);
        (finer[first..].iter())
            .take_while(|bin| bin.start < self.start + self.width)
            .filter(|bin| bin.is_event == self.is_event)
    }

    pub(crate) fn push_nodes(&self, nodes: &mut Vec<Node>) {
        let node = |z, weight| Node { z, weight, is_event: self.is_event };
        if self.is_tie() {
            return nodes.push(node(self.extent.low, self.weight()));
        }
        nodes.extend(gauss_points(&self.sums).map(|(offset, weight)| {
            node(self.extent.clamp(self.start + (offset + 0.5) * self.width), weight)
        }));
    }
}
