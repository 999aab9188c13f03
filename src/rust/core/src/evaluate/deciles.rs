//! The sums behind the expected calibration error.

use crate::data::rows::Rows;
use crate::numeric::error::Result;
use crate::numeric::work::Work;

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
        rows.each_tile(|tile| {
            for i in tile.used() {
                let p = reading.probability(rows.x[tile.start + i]);
                sums[((10.0 * p) as usize).min(9)] += tile.weight[i] * (tile.y[i] - p);
            }
        })?;
        Ok(Self(sums))
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    pub fn expected_calibration_error(&self, n: f64) -> f64 {
        self.0.iter().map(|sum| sum.abs()).sum::<f64>() / n
    }
}
