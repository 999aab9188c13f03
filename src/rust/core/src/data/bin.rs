use std::cmp::Ordering;

use crate::data::nodes::Node;
use crate::numeric::interval::Interval;
use crate::numeric::memory::{CollectLarge, with_room};
use crate::numeric::quadrature::{PowerSums, add_point, gauss_points};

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
    pub fn point(node: Node) -> Self {
        Self {
            is_event: node.is_event,
            start: node.z,
            width: 0.0,
            extent: Interval::point(node.z),
            sums: [node.weight, 0.0, 0.0, 0.0, 0.0, 0.0],
        }
    }

    /// The bin of this width that holds a point.
    pub(crate) fn holding(node: Node, width: f64) -> Self {
        let position = node.z / width;
        let mut sums = [0.0; 6];
        add_point(&mut sums, position - position.floor() - 0.5, node.weight);
        Self { start: position.floor() * width, width, sums, ..Self::point(node) }
    }

    /// All its rows as one point, if they are tied.
    pub fn as_point(&self) -> Option<Node> {
        let node = Node { z: self.extent.low, weight: self.weight(), is_event: self.is_event };
        self.is_tie().then_some(node)
    }

    pub fn weight(&self) -> f64 {
        self.sums[0]
    }

    pub(crate) fn is_tie(&self) -> bool {
        self.extent.is_tie()
    }

    pub(crate) fn by_position(a: &Self, b: &Self) -> Ordering {
        // Adding zero makes −0 equal to 0.
        (a.start + 0.0)
            .total_cmp(&(b.start + 0.0))
            .then(a.is_event.cmp(&b.is_event))
            .then(a.width.total_cmp(&b.width))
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
            .take_while(|bin| bin.start <= self.extent.high)
            .filter(|bin| bin.is_event == self.is_event)
    }

    /// Up to three for each bin, in the bins' order.
    pub(crate) fn nodes(bins: &[Self]) -> Vec<Node> {
        let sums = bins.iter().filter(|bin| !bin.is_tie()).map(|bin| bin.sums).collect_large();
        let mut points = gauss_points(&sums).into_iter();
        let mut nodes = with_room(bins.len() + 2 * sums.len());
        for bin in bins {
            match bin.as_point() {
                Some(point) => nodes.push(point),
                None => {
                    let points = points.next().into_iter().flatten();
                    nodes.extend(points.map(|point| bin.node_at(point)).filter(|n| n.weight > 0.0));
                }
            }
        }
        nodes
    }

    fn node_at(&self, (offset, weight): (f64, f64)) -> Node {
        let z = self.extent.clamp(self.start + (offset + 0.5) * self.width);
        Node { z, weight, is_event: self.is_event }
    }
}
