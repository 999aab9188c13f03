//! The pass that applies an adjustment to predictions.

use crate::data::rows::{BLOCK_ROWS, Clamp, TILE_ROWS};
use crate::llo::adjustment::Adjustment;
use crate::numeric::error::{Error, Result};
use crate::numeric::math::{logistic, logit};
use crate::numeric::simd::vectorized;
use crate::numeric::work::Work;

/// An adjustment as a function from predictions to predictions.
#[derive(Clone, Copy)]
pub struct Mapping {
    adjustment: Adjustment,
    clamp: Clamp,
    /// What predictions of exactly 0 and 1 become.
    ends: [f64; 2],
}

impl Mapping {
    /// As a fit applies it: exact 0s and 1s stay, unless `epsilon` first pulls them inside.
    pub fn fitted(adjustment: Adjustment, epsilon: f64) -> Self {
        Self { adjustment, clamp: Clamp::new(epsilon), ends: [0.0, 1.0] }
    }

    /// As the formula has it, with its limits at 0 and 1 and at infinite parameters.
    pub fn formula(tau: f64, gamma: f64) -> Self {
        // Large enough to saturate, with γz outgrowing log δ, yet never infinite times zero.
        let adjustment = Adjustment::new(tau.clamp(-1e100, 1e100), gamma.clamp(-1e200, 1e200));
        let ends = match gamma {
            0.0 => [logistic(tau); 2],
            ..0.0 => [1.0, 0.0],
            _ => [0.0, 1.0],
        };
        Self { adjustment, clamp: Clamp::new(0.0), ends }
    }

    /// A missing prediction passes through with its bits, which tell R's NA from NaN.
    pub fn apply(&self, x: &[f64], adjusted: &mut [f64], work: &Work) -> Result<()> {
        let blocks = x.chunks(BLOCK_ROWS).zip(adjusted.chunks_mut(BLOCK_ROWS));
        work.map(blocks, |(x, adjusted)| {
            let mut tiles = x.chunks(TILE_ROWS).zip(adjusted.chunks_mut(TILE_ROWS));
            tiles.try_for_each(|(x, adjusted)| {
                vectorized(
                    #[inline(always)]
                    || self.apply_to_tile(x, adjusted),
                )
            })
        })
        .map(drop)
    }

    /// Two short loops, because the processor overlaps the rounds of a long one poorly.
    #[inline(always)]
    fn apply_to_tile(self, x: &[f64], adjusted: &mut [f64]) -> Result<()> {
        let mut any_outside = false;
        for (u, &x) in adjusted.iter_mut().zip(x) {
            any_outside |= !(0.0..=1.0).contains(&x) & !x.is_nan();
            *u = self.adjustment.at(logit(self.clamp.of(x)));
        }
        for (slot, &x) in adjusted.iter_mut().zip(x) {
            let (x, p) = (self.clamp.of(x), logistic(*slot));
            let p = if x == 0.0 { self.ends[0] } else { p };
            let p = if x == 1.0 { self.ends[1] } else { p };
            *slot = if x.is_nan() { x } else { p };
        }
        if any_outside { Err(Error::InvalidPredictions) } else { Ok(()) }
    }
}
