//! Knots that depend on the rows alone, and not on how they were summarized.
//!
//! Each is an edge of the cell in which a quantile falls: the one nearer 0, so that it does not
//! matter which outcome is the event. The cells' width is a power of two, so bins that are no wider
//! tell exactly which cell that is, and have no knot inside them.

use crate::data::bin::Bin;
use crate::data::nodes::Node;
use crate::data::summary::Summary;
use crate::llo::fit::Fit;
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::floor_to_power_of_two;
use crate::numeric::memory::CollectLarge;

/// No first summary has wider bins by default. Only very timid predictions get narrower cells.
const USUAL_WIDTH: f64 = 1.0 / 32.0;
const STORED_WIDTH: f64 = 1.0 / 64.0;
const LEAST_WIDTH: f64 = 1e-10;
/// Keeps rounding error from moving a value across the edge of a cell.
const NUDGE: f64 = 1e-13;

pub struct Knots {
    /// Increasing.
    pub at: Vec<f64>,
    /// Where the cells start, in widths.
    cells: Vec<f64>,
    width: f64,
}

impl Knots {
    /// At most `most` knots, and fewer than there are distinct predictions. `tail` is the share
    /// of the rows beyond each outer knot, and `nodes` are in order.
    pub fn new(nodes: &[Node], most: usize, tail: f64) -> Self {
        let count = most.min(distinct(nodes, most + 1).saturating_sub(1)).max(2);
        let shares = cumulative_shares(nodes);
        let quantiles_within = |tail: f64| -> Vec<f64> {
            let wanted = |k| tail + (1.0 - 2.0 * tail) * k as f64 / (count - 1) as f64;
            // Counts often reach a share exactly, and rounding error must not decide the matter.
            let index = |k| shares.partition_point(|&share| share < wanted(k) - 1e-9);
            (0..count).map(|k| nodes[index(k).min(nodes.len() - 1)].z).collect()
        };
        let mut quantiles = quantiles_within(tail);
        if Interval::new(quantiles[0], quantiles[count - 1]).is_tie() {
            quantiles = quantiles_within(0.0);
        }

        let extent = quantiles[count - 1] - quantiles[0];
        let mut width = floor_to_power_of_two(2.0 * extent.max(LEAST_WIDTH));
        loop {
            let cells: Vec<f64> = quantiles.iter().map(|z| ((z + NUDGE) / width).floor()).collect();
            let are_apart = cells.windows(2).all(|pair| pair[1] - pair[0] >= 2.0);
            // Stored bins serve while they can. Once finer ones are needed, they may as well be
            // fine.
            let enough = if width >= STORED_WIDTH { 4.0 } else { 64.0 };
            let are_enough = width <= USUAL_WIDTH && cells[count - 1] - cells[0] >= enough;
            if are_apart || are_enough || width < LEAST_WIDTH {
                let edge = |&cell: &f64| (if cell < 0.0 { cell + 1.0 } else { cell }) * width;
                let mut at: Vec<f64> = cells.iter().map(edge).collect();
                at.dedup();
                return Self { at, cells, width };
            }
            width *= 0.5;
        }
    }

    /// Fails if a bin reaches across either edge of a knot's cell.
    pub fn check(&self, summary: &Summary) -> Result<()> {
        let straddles = |bin: &&Bin| {
            let mut edges = self
                .cells
                .iter()
                .flat_map(|&cell| [cell, cell + 1.0].map(|edge| edge * self.width));
            bin.width > self.width
                && !bin.is_tie()
                && edges.any(|edge| bin.extent.low < edge && edge <= bin.extent.high)
        };
        let window = Interval::hull_of(summary.bins.iter().filter(straddles).map(|bin| bin.extent));
        if window.length() > 0.0 {
            Err(Error::Coarse(Grid::new(self.width, window)))
        } else {
            Ok(())
        }
    }
}

pub fn sorted_nodes(fit: &Fit) -> Vec<Node> {
    let mut nodes = fit.nodes.iter().collect_large();
    nodes.sort_unstable_by(|a, b| a.z.total_cmp(&b.z));
    nodes
}

/// How many distinct values nodes in order have, up to `most`.
pub fn distinct(nodes: &[Node], most: usize) -> usize {
    // Points recovered from a bin's power sums are not exact to the last digit.
    const NOISE: f64 = 1e-9;
    let gaps = nodes.windows(2).filter(|pair| pair[1].z - pair[0].z > NOISE);
    nodes.len().min(1) + gaps.take(most - 1).count()
}

/// The events and the non-events count equally, so that rare events get their share of the knots.
fn cumulative_shares(nodes: &[Node]) -> Vec<f64> {
    let mut totals = [0.0; 2];
    nodes.iter().for_each(|node| totals[usize::from(node.is_event)] += node.weight);
    let running = nodes.iter().scan(0.0, |share, node| {
        *share += 0.5 * node.weight / totals[usize::from(node.is_event)];
        Some(*share)
    });
    running.collect_large()
}
