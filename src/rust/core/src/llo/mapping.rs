//! The pass that turns predictions into recalibrated ones.

use crate::data::groups::Index;
use crate::data::predictions::{Reading, Scale};
use crate::data::rows::{BLOCK_ROWS, TILE_ROWS};
use crate::llo::adjustment::Adjustment;
use crate::numeric::error::{Error, Result};
use crate::numeric::math::logistic_each;
use crate::numeric::simd::{fetch_ahead, vectorized};
use crate::numeric::work::Work;

/// A recalibration, as a function of the log odds. They are infinite for exact 0s and 1s.
pub trait Mapping: Sync {
    /// Vector instructions need `#[inline(always)]`.
    fn map(&self, z: &mut [f64]);
}

/// As a fit applies it: exact 0s and 1s stay.
impl Mapping for Adjustment {
    #[inline(always)]
    fn map(&self, z: &mut [f64]) {
        // A copy stays in registers, where the compiler would load `self` anew for every value.
        let adjustment = *self;
        for z in z {
            *z = if z.is_infinite() { *z } else { adjustment.at(*z) };
        }
    }
}

/// An adjustment as its formula has it, with its limits at 0 and 1 and at infinite parameters.
pub struct Formula(Adjustment);

impl Formula {
    pub fn new(tau: f64, gamma: f64) -> Self {
        // Large enough to saturate, with γz outgrowing log δ, yet never infinite times zero.
        Self(Adjustment::new(tau.clamp(-1e100, 1e100), gamma.clamp(-1e200, 1e200)))
    }
}

impl Mapping for Formula {
    #[inline(always)]
    fn map(&self, z: &mut [f64]) {
        let Self(adjustment) = *self;
        for z in z {
            *z = if adjustment.gamma == 0.0 { adjustment.intercept } else { adjustment.at(*z) };
        }
    }
}

/// Predictions to recalibrate.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub x: &'a [f64],
    pub reading: Reading,
    /// Without it, the first mapping serves every row.
    pub index: Option<Index<'a>>,
}

impl Batch<'_> {
    /// A missing prediction passes through with its bits, which tell R's NA from NaN. A row that
    /// has no group becomes `unknown`.
    pub fn apply(
        &self,
        mappings: &[impl Mapping],
        scale: Scale,
        unknown: f64,
        results: &mut [f64],
        work: &Work,
    ) -> Result<()> {
        let blocks = results.chunks_mut(BLOCK_ROWS).zip((0..).step_by(BLOCK_ROWS));
        work.map(blocks, |(results, start)| {
            let mut tiles = results.chunks_mut(TILE_ROWS).zip((start..).step_by(TILE_ROWS));
            tiles.try_for_each(|(results, start)| {
                vectorized(
                    #[inline(always)]
                    || self.apply_to_tile(start, mappings, scale, unknown, results),
                )
            })
        })
        .map(drop)
    }

    /// Short loops, because the processor overlaps the rounds of a long one poorly.
    #[inline(always)]
    fn apply_to_tile(
        &self,
        start: usize,
        mappings: &[impl Mapping],
        scale: Scale,
        unknown: f64,
        results: &mut [f64],
    ) -> Result<()> {
        let x = &self.x[start..start + results.len()];
        fetch_ahead(results);
        self.reading.load(x, results);
        let has_nan = |values: &[f64]| values.iter().fold(false, |any, value| any | value.is_nan());
        let has_gaps = has_nan(results);
        let is_invalid = |i: usize| results[i].is_nan() && !x[i].is_nan();
        let is_needed =
            |i: usize| self.index.map_or(true, |index| index.group_of(start + i).is_some());
        if has_gaps && (0..x.len()).any(|i| is_invalid(i) && is_needed(i)) {
            return Err(Error::InvalidPredictions);
        }
        match self.index {
            None => mappings[0].map(results),
            Some(index) => {
                for (z, row) in results.iter_mut().zip(start..) {
                    match index.group_of(row) {
                        Some(group) => mappings[group].map(std::slice::from_mut(z)),
                        None => *z = f64::NAN,
                    }
                }
            }
        }
        if scale == Scale::Probability {
            logistic_each(results);
        }
        if has_gaps || has_nan(results) {
            for (result, &x) in results.iter_mut().zip(x) {
                let known = if result.is_nan() { unknown } else { *result };
                *result = if x.is_nan() { x } else { known };
            }
        }
        Ok(())
    }
}
