//! The linear-in-log-odds (LLO) adjustment, and the pass that applies it.

use crate::math::{logistic, logit};
use crate::rows::{BLOCK_ROWS, Clamp, TILE_ROWS};
use crate::simd::vectorized;
use crate::{Error, Result, Work};

/// A direction or a gradient in (level, γ).
pub type Pair = [f64; 2];

pub fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Maps log odds z to `level + gamma * (z - pivot)`.
///
/// A pivot amid the data keeps the digits that `tau + gamma * z` would cancel when γ is large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adjustment {
    pub pivot: f64,
    pub level: f64,
    pub gamma: f64,
}

impl Adjustment {
    pub const IDENTITY: Self = Self::new(0.0, 1.0);

    pub const fn new(tau: f64, gamma: f64) -> Self {
        Self { pivot: 0.0, level: tau, gamma }
    }

    pub fn tau(&self) -> f64 {
        self.at(0.0)
    }

    #[inline(always)]
    pub fn at(&self, z: f64) -> f64 {
        self.level + self.gamma * (z - self.pivot)
    }

    /// The same adjustment, written about another pivot.
    pub fn about(&self, pivot: f64) -> Self {
        Self { pivot, level: self.at(pivot), gamma: self.gamma }
    }

    pub(crate) fn moved(&self, direction: Pair, distance: f64) -> Self {
        Self {
            pivot: self.pivot,
            level: self.level + distance * direction[0],
            gamma: self.gamma + distance * direction[1],
        }
    }
}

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
