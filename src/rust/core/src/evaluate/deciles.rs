//! The sums behind the expected calibration error.

use crate::data::rows::{Rows, TILE_ROWS};
use crate::numeric::error::Result;
use crate::numeric::math::{ROUNDER, at_most};
use crate::numeric::work::Work;

/// A prediction that misses an edge by rounding error, as 1 − 0.9 does, counts as on it.
const ROUNDING: f64 = 1e-10;

/// Σ w·(y − x) over the predictions in [0, 0.1), [0.1, 0.2), …, [0.9, 1].
#[derive(Clone, Copy, Debug, Default)]
pub struct Deciles(pub [f64; 10]);

impl Deciles {
    pub fn of(rows: &Rows, work: &Work) -> Result<Self> {
        let mut total = Self::default();
        work.map(rows.blocks(), |rows| Self::of_block(&rows))?
            .iter()
            .for_each(|part| total.merge(part));
        Ok(total)
    }

    fn of_block(rows: &Rows) -> Result<Self> {
        let (mut sums, reading) = ([0.0; 10], rows.reading());
        let (mut deciles, mut residuals) = ([0; TILE_ROWS], [0.0; TILE_ROWS]);
        rows.each_tile_unconverted(
            #[inline(always)]
            |tile| {
                for i in 0..TILE_ROWS {
                    let p = reading.probability(tile.z[i]);
                    deciles[i] =
                        (at_most(10.0 * p + ROUNDING, 9.0).floor() + ROUNDER).to_bits() as u8;
                    residuals[i] = tile.weight[i] * (tile.y[i] - p);
                }
                for (&decile, residual) in deciles.iter().zip(&residuals) {
                    sums[usize::from(decile)] += residual;
                }
            },
        )?;
        Ok(Self(sums))
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    pub fn expected_calibration_error(&self, n: f64) -> f64 {
        self.0.iter().map(|sum| sum.abs()).sum::<f64>() / n
    }
}
