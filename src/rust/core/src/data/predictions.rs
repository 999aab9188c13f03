//! A column of predictions, and how to read it.

use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most, log_of_reduced, logistic, logit, reduced_odds};
use crate::numeric::simd::fetch_ahead;

/// The largest finite log odds that a fit takes. Sums of their squares must not overflow.
pub const LARGEST_LOG_ODDS: f64 = 1e100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Probability,
    /// These keep their digits where a probability would round to 1.
    LogOdds,
}

impl Scale {
    /// The finite values that a fit takes. Infinite log odds are valid too.
    #[inline(always)]
    pub fn is_valid(self, x: f64) -> bool {
        match self {
            Self::Probability => (0.0..=1.0).contains(&x),
            Self::LogOdds => (x.abs() <= LARGEST_LOG_ODDS) | x.is_infinite(),
        }
    }
}

/// Turns the values of a column into predictions. NaN stays NaN.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub scale: Scale,
    /// On the column's own scale.
    limits: Interval,
}

impl Reading {
    /// Predictions are pulled into [ε, 1 − ε], if ε is above its default.
    pub fn new(scale: Scale, epsilon: f64) -> Self {
        let least = if epsilon > f64::EPSILON { epsilon } else { 0.0 };
        let limits = Interval::new(least, 1.0 - least);
        Self { scale, limits: if scale == Scale::LogOdds { limits.map(logit) } else { limits } }
    }

    /// Loads the values on their own scale, as if they were log odds already.
    pub fn unconverted(self) -> Self {
        Self { scale: Scale::LogOdds, ..self }
    }

    #[inline(always)]
    pub fn clamped(self, x: f64) -> f64 {
        at_most(at_least(x, self.limits.low), self.limits.high)
    }

    #[inline(always)]
    pub fn probability(self, x: f64) -> f64 {
        match self.scale {
            Scale::Probability => self.clamped(x),
            Scale::LogOdds => logistic(self.clamped(x)),
        }
    }

    /// NaN for a probability outside [0, 1].
    #[inline(always)]
    pub fn log_odds(self, x: f64) -> f64 {
        let z = self.clamped(x);
        match self.scale {
            Scale::Probability if self.scale.is_valid(x) => logit(z),
            Scale::Probability => f64::NAN,
            Scale::LogOdds => z,
        }
    }

    /// [`Self::log_odds`] of each value. The loops are short, because the processor overlaps the
    /// rounds of a long one poorly.
    #[inline(always)]
    pub fn load(self, x: &[f64], z: &mut [f64]) {
        const STEP: usize = 128;
        fetch_ahead(x);
        if self.scale == Scale::LogOdds {
            return z.iter_mut().zip(x).for_each(|(z, &x)| *z = self.clamped(x));
        }
        let mut rests = [0.0; STEP];
        for (z, x) in z.chunks_mut(STEP).zip(x.chunks(STEP)) {
            for ((k, s), &x) in z.iter_mut().zip(&mut rests).zip(x) {
                let reduced = reduced_odds(self.clamped(x));
                (*k, *s) =
                    (if Scale::Probability.is_valid(x) { reduced.0 } else { f64::NAN }, reduced.1);
            }
            for (z, &s) in z.iter_mut().zip(&rests) {
                *z = log_of_reduced(*z, s);
            }
        }
    }
}
