//! Predictions of several classes, borrowed from the caller.

use crate::classes::tile::{
    IMPOSSIBLE, ROWS, Values, column, highest, log_softmax, subtract, totals,
};
use crate::numeric::error::{Error, Result};
use crate::numeric::math::{at_least, at_most, ln};

/// How far from 1 a row may sum, with room for rounding error.
const SUM_TOLERANCE: f64 = 0.02 + 1e-12;
/// A logit this far below its row's largest is a mask, such as −1e9, and stands for an exact zero.
const MASKED: f64 = -1e8;

#[derive(Clone, Copy)]
pub struct Forecasts<'a> {
    /// One for each class, of equal length.
    pub columns: &'a [&'a [f64]],
    pub are_logits: bool,
    /// If above its default, probabilities are first pulled into [ε, 1 − ε].
    pub epsilon: f64,
}

impl Forecasts<'_> {
    pub fn classes(&self) -> usize {
        self.columns.len()
    }

    pub fn count(&self) -> usize {
        self.columns[0].len()
    }

    /// The unit of parallel work. It is fixed, so that the thread count changes no digit.
    pub(crate) fn block_rows(&self) -> usize {
        ((1 << 18) / self.classes()).max(512).next_multiple_of(ROWS)
    }

    pub(crate) fn is_missing(&self, row: usize) -> bool {
        self.columns.iter().any(|values| values[row].is_nan())
    }

    #[inline(always)]
    pub(crate) fn allows(&self, value: f64) -> bool {
        if self.are_logits { value < f64::INFINITY } else { (0.0..=1.0).contains(&value) }
    }

    /// Writes the logits of at most [`ROWS`] rows to `z`, and repeats the last to fill it.
    #[inline(always)]
    pub(crate) fn load(
        &self,
        rows: &[u32],
        z: &mut [Values],
        scratch: &mut [Values],
    ) -> Result<()> {
        self.gather(rows, z);
        let mut is_valid = z.as_flattened().iter().fold(true, |all, &x| all & self.allows(x));
        if self.are_logits {
            let top = highest(z);
            is_valid &= !top.contains(&IMPOSSIBLE);
            subtract(z, &top);
            for z in z.as_flattened_mut() {
                *z = if *z < MASKED { IMPOSSIBLE } else { *z };
            }
        } else {
            // Rescaling is left to the softmax, which ignores a row's scale.
            is_valid &= totals(z).iter().fold(true, |all, &sum| all & sums_to_one(sum));
            for z in z.as_flattened_mut() {
                *z = ln(*z);
            }
        }
        if self.epsilon > f64::EPSILON {
            let (low, high) = (ln(self.epsilon), ln(1.0 - self.epsilon));
            log_softmax(z, scratch);
            for z in z.as_flattened_mut() {
                *z = at_most(at_least(*z, low), high);
            }
        }
        if is_valid { Ok(()) } else { Err(Error::InvalidPredictions) }
    }

    #[inline(always)]
    fn gather(&self, rows: &[u32], tile: &mut [Values]) {
        let first = rows[0] as usize;
        let is_run = rows.len() == ROWS && rows.windows(2).all(|pair| pair[1] == pair[0] + 1);
        for (tile, values) in tile.iter_mut().zip(self.columns) {
            if is_run {
                tile.copy_from_slice(&values[first..first + ROWS]);
            } else {
                *tile = column(|r| values[rows[r.min(rows.len() - 1)] as usize]);
            }
        }
    }
}

#[inline(always)]
pub(crate) fn sums_to_one(sum: f64) -> bool {
    (sum - 1.0).abs() <= SUM_TOLERANCE
}
