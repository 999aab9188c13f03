//! What one pass keeps of the rows: power sums of the log odds in narrow bins, per outcome.

use crate::data::bin::Bin;
use crate::data::nodes::{Node, Nodes};
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;

/// The weight of the predictions of exactly 0 or 1, which no adjustment moves.
/// Each field holds the non-events, then the events.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Certain {
    pub zeros: [f64; 2],
    pub ones: [f64; 2],
}

impl Certain {
    pub fn hits(&self) -> f64 {
        self.zeros[0] + self.ones[1]
    }

    pub fn misses(&self) -> f64 {
        self.zeros[1] + self.ones[0]
    }

    /// What these rows add to the loss under every adjustment.
    pub fn loss(&self, epsilon: f64) -> f64 {
        let miss_loss = if self.misses() > 0.0 { -self.misses() * epsilon.ln() } else { 0.0 };
        miss_loss - self.hits() * (-epsilon).ln_1p()
    }

    pub(crate) fn add(&mut self, is_one: bool, is_event: bool, weight: f64) {
        (if is_one { &mut self.ones } else { &mut self.zeros })[usize::from(is_event)] += weight;
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub bins: Vec<Bin>,
    pub certain: Certain,
    /// Whether any outcome was missing or had a third value. Those count as non-events.
    pub stray_outcomes: bool,
}

impl Summary {
    /// Adds the summary of other rows, made on the same grid.
    pub fn merge(&mut self, other: Self) {
        self.bins.extend(other.bins);
        self.bins.sort_by(Bin::by_position);
        self.bins.dedup_by(|bin, kept| kept.absorb(bin));
        for outcome in 0..2 {
            self.certain.zeros[outcome] += other.certain.zeros[outcome];
            self.certain.ones[outcome] += other.certain.ones[outcome];
        }
        self.stray_outcomes |= other.stray_outcomes;
    }

    /// Splits the bins that lie in the window of `grid`, given the same rows summarized on it.
    pub fn refine(&mut self, grid: Grid, mut finer: Vec<Bin>) -> Result<()> {
        // Far above rounding error, so only other rows can explain such a difference.
        const WEIGHT_TOLERANCE: f64 = 1e-7;
        finer.sort_by(Bin::by_position);
        let mut bins = Vec::with_capacity(self.bins.len() + finer.len());
        for bin in &self.bins {
            if bin.width > grid.width && grid.window.covers(bin.extent) {
                let weight: f64 = bin.parts_among(&finer).map(Bin::weight).sum();
                if (weight - bin.weight()).abs() > WEIGHT_TOLERANCE * bin.weight() {
                    return Err(Error::Changed);
                }
                bins.extend(bin.parts_among(&finer));
            } else {
                bins.push(*bin);
            }
        }
        self.bins = bins;
        Ok(())
    }

    pub(crate) fn nodes(&self) -> Nodes {
        let mut nodes = Vec::with_capacity(3 * self.bins.len());
        self.bins.iter().for_each(|bin| bin.push_nodes(&mut nodes));
        join_ties_at_extremes(&mut nodes);
        Nodes::new(&nodes)
    }
}

/// Makes near ties exact at each outcome's least and greatest log odds, where they decide whether
/// the outcomes overlap.
fn join_ties_at_extremes(nodes: &mut [Node]) {
    let [non_events, events] = Node::extents(nodes.iter().copied());
    for extreme in non_events.finite_ends().chain(events.finite_ends()) {
        let tied = nodes.iter_mut().filter(|node| Interval::between(node.z, extreme).is_tie());
        tied.for_each(|node| node.z = extreme);
    }
}
