//! The confidence and the accuracy of each row's likeliest class.

use crate::classes::sample::{Block, Sample, Tile};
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
            |block| sums(block, at),
        )?;
        Ok(Self::from_sums(&sums, sample))
    }

    pub(crate) fn from_sums(sums: &[f64], sample: &Sample) -> Self {
        Self { confidence: sums[0] / sample.size(), accuracy: sums[1] / sample.size() }
    }
}

#[inline(always)]
fn sums(block: &Block, at: &[f64]) -> Vec<f64> {
    let (mut sums, mut p) = ([Sum::default(); 2], blank(at.len() - 1));
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        adjust(tile.z, at, &mut p);
        softmax(&mut p);
        add_likeliest(&mut sums, &tile, &p);
    }
    sums.iter().map(Sum::total).collect()
}

/// Adds the confidence and the hits of a tile whose probabilities are `p`.
#[inline(always)]
pub(crate) fn add_likeliest([confidence, hits]: &mut [Sum; 2], tile: &Tile, p: &[Values]) {
    let (top, mut first) = (highest(p), [0.0; ROWS]);
    for (class, p) in p.iter().enumerate().rev() {
        first = column(|r| if p[r] == top[r] { class as f64 } else { first[r] });
    }
    confidence.add(|r| tile.weight[r] * top[r]);
    hits.add(|r| if first[r] == tile.outcome[r] { tile.weight[r] } else { 0.0 });
}
