//! The sums behind the expected calibration error.

use crate::data::rows::Rows;

/// Σ w·(y − x) over the predictions in [0, 0.1), [0.1, 0.2), …, [0.9, 1].
#[derive(Clone, Copy, Debug, Default)]
pub struct Deciles(pub [f64; 10]);

impl Deciles {
    pub fn of(rows: &Rows) -> Self {
        let mut sums = [0.0; 10];
        for row in rows.iter() {
            sums[((10.0 * row.x) as usize).min(9)] +=
                row.weight * (f64::from(row.is_event) - row.x);
        }
        Self(sums)
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    pub fn expected_calibration_error(&self, n: f64) -> f64 {
        self.0.iter().map(|sum| sum.abs()).sum::<f64>() / n
    }
}
