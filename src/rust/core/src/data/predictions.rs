//! A column of predictions, and how to read it.

use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most, log_of_reduced, logistic, logit, reduced_ratio};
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
    /// Whether a fit takes `x`. It takes infinite log odds, but not every finite one.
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
        // Between these a prediction needs no special care.
        let (low, high) = (self.limits.low.max(1e-280), self.limits.high);
        let mut rests = [0.0; STEP];
        for (z, x) in z.chunks_mut(STEP).zip(x.chunks(STEP)) {
            let mut are_ordinary = true;
            for ((k, s), &x) in z.iter_mut().zip(&mut rests).zip(x) {
                (*k, *s) = reduced_ratio(x, 1.0 - x);
                are_ordinary &= (low < x) & (x < high);
            }
            if are_ordinary {
                z.iter_mut().zip(&rests).for_each(|(z, &s)| *z = log_of_reduced(*z, s));
            } else {
                z.iter_mut().zip(x).for_each(|(z, &x)| *z = self.log_odds(x));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_odds_do_not_depend_on_their_neighbours() {
        let odd = [0.0, 1.0, 5e-324, 1e-300, 1e-279, 1e-4, 1.0 - 1e-16, -0.1, 1.1, f64::NAN];
        for (epsilon, odd) in [0.0, 1e-3].into_iter().flat_map(|e| odd.map(|odd| (e, odd))) {
            let reading = Reading::new(Scale::Probability, epsilon);
            let mut x: Vec<_> = (1..400).map(|i| f64::from(i) / 400.0).collect();
            x[200] = odd;
            let mut z = vec![0.0; x.len()];
            reading.load(&x, &mut z);
            for (&x, z) in x.iter().zip(z) {
                assert_eq!(z.to_bits(), reading.log_odds(x).to_bits(), "{x:e} beside {odd:e}");
            }
        }
    }
}
