//! Measures that a reader can picture, in points of probability.

use crate::classes::loss::identity;
use crate::classes::sample::{Block, Sample};
use crate::classes::tile::{ROWS, Sum, adjust, blank, column, highest, softmax};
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
        Ok(Self::beside(sample, at, None)?.0)
    }

    /// Of the forecasts as they stand, with the mean probability that the adjustment `at` moves
    /// from some classes to others.
    pub fn with_gap(sample: &Sample, at: &[f64]) -> Result<(Self, f64)> {
        Self::beside(sample, &identity(sample.classes()), Some(at))
    }

    fn beside(sample: &Sample, at: &[f64], other: Option<&[f64]>) -> Result<(Self, f64)> {
        let sums = sample.sum(
            #[inline(always)]
            |block| sums(block, at, other),
        )?;
        let [confidence, accuracy, gaps] = [0, 1, 2].map(|i| sums[i] / sample.size());
        Ok((Self { confidence, accuracy }, 0.5 * gaps))
    }
}

/// Of the confidence, the hits, and the gaps from the predictions of any `other` adjustment.
#[inline(always)]
fn sums(block: &Block, at: &[f64], other: Option<&[f64]>) -> Vec<f64> {
    let [mut confidence, mut hits, mut gaps] = [Sum::default(); 3];
    let (mut p, mut moved) = (blank(at.len() - 1), blank(at.len() - 1));
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        for (at, p) in [at].into_iter().chain(other).zip([&mut p, &mut moved]) {
            adjust(tile.z, at, p);
            softmax(p);
        }
        let (top, mut first) = (highest(&p), [0.0; ROWS]);
        for (class, p) in p.iter().enumerate().rev() {
            first = column(|r| if p[r] == top[r] { class as f64 } else { first[r] });
        }
        confidence.add(|r| tile.weight[r] * top[r]);
        hits.add(|r| if first[r] == tile.outcome[r] { tile.weight[r] } else { 0.0 });
        if other.is_some() {
            for (p, moved) in p.iter().zip(&moved) {
                gaps.add(|r| tile.weight[r] * (moved[r] - p[r]).abs());
            }
        }
    }
    vec![confidence.total(), hits.total(), gaps.total()]
}
