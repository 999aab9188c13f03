//! Measures that a reader can picture, in points of probability.

use crate::classes::loss::identity;
use crate::classes::sample::{Block, Sample};
use crate::classes::tile::{ROWS, Sum, Values, adjust, blank, column, highest, softmax};
use crate::numeric::error::Result;

/// Of each row's likeliest class, or the first of equals. Calibration makes the two the same.
#[derive(Clone, Copy, Debug)]
pub struct Likeliest {
    /// Its mean probability.
    pub confidence: f64,
    /// How often it happened.
    pub accuracy: f64,
}

impl Likeliest {
    pub const UNKNOWN: Self = Self { confidence: f64::NAN, accuracy: f64::NAN };

    /// Under the adjustment `at`.
    pub fn of(sample: &Sample, at: &[f64]) -> Result<Self> {
        let sums = sample.sum(
            #[inline(always)]
            |block| likeliest_sums(block, at),
        )?;
        Ok(Self { confidence: sums[0] / sample.size(), accuracy: sums[1] / sample.size() })
    }
}

/// The mean probability that the adjustment `at` moves from some classes to others.
pub fn mean_gap(sample: &Sample, at: &[f64]) -> Result<f64> {
    let sums = sample.sum(
        #[inline(always)]
        |block| gap_sum(block, at),
    )?;
    Ok(0.5 * sums[0] / sample.size())
}

#[inline(always)]
fn probabilities(z: &[Values], at: &[f64], p: &mut [Values]) {
    adjust(z, at, p);
    softmax(p);
}

#[inline(always)]
fn likeliest_sums(block: &Block, at: &[f64]) -> Vec<f64> {
    let [mut confidence, mut hits] = [Sum::default(); 2];
    let mut p = blank(at.len() - 1);
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        probabilities(tile.z, at, &mut p);
        let (top, mut first) = (highest(&p), [0.0; ROWS]);
        for (class, p) in p.iter().enumerate().rev() {
            first = column(|r| if p[r] == top[r] { class as f64 } else { first[r] });
        }
        confidence.add(|r| tile.weight[r] * top[r]);
        hits.add(|r| if first[r] == tile.outcome[r] { tile.weight[r] } else { 0.0 });
    }
    vec![confidence.total(), hits.total()]
}

#[inline(always)]
fn gap_sum(block: &Block, at: &[f64]) -> Vec<f64> {
    let (classes, mut gaps) = (at.len() - 1, Sum::default());
    let (unchanged, mut before, mut after) = (identity(classes), blank(classes), blank(classes));
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        probabilities(tile.z, &unchanged, &mut before);
        probabilities(tile.z, at, &mut after);
        for (before, after) in before.iter().zip(&after) {
            gaps.add(|r| tile.weight[r] * (after[r] - before[r]).abs());
        }
    }
    vec![gaps.total()]
}
