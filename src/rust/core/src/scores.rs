//! Boldness, and the scores that need no ranks.

use crate::adjustment::Pair;
use crate::math::Sigmoid;
use crate::{Adjustment, Fit, Rows};

#[derive(Clone, Copy, Debug)]
pub struct Scores {
    pub boldness: f64,
    pub posterior: f64,
    pub brier: f64,
    pub log_loss: f64,
}

/// The sum of squares of the adjusted predictions about their mean.
#[derive(Clone, Copy)]
pub struct Spread {
    pub value: f64,
    /// In (level, γ).
    pub gradient: Pair,
    mean: f64,
}

impl Fit<'_> {
    pub fn scores(&self, adjustment: Adjustment, prior: f64, epsilon: f64) -> Scores {
        let [loss, squared_error] = self.nodes.weighted_sums(
            #[inline(always)]
            move |node| {
                let wrong = Sigmoid::at(node.sign() * adjustment.at(node.z));
                [wrong.softplus, wrong.p * wrong.p]
            },
        );
        let spread = self.spread_about(adjustment, self.spread(adjustment).mean);
        let certain = &self.summary.certain;
        Scores {
            boldness: self.boldness(spread.value),
            posterior: self.posterior(loss, prior),
            brier: (squared_error + certain.misses()) / self.n,
            log_loss: (loss + certain.loss(epsilon)) / self.n,
        }
    }

    pub(crate) fn boldness(&self, spread: f64) -> f64 {
        standard_deviation(spread, self.n)
    }

    /// For predictions that are near calibration, and so have a mean near the event rate.
    pub(crate) fn spread(&self, adjustment: Adjustment) -> Spread {
        self.spread_about(adjustment, self.events / self.n)
    }

    /// Deviations are taken from `guess`, a value near the mean, to avoid cancellation.
    fn spread_about(&self, adjustment: Adjustment, guess: f64) -> Spread {
        // Near 1 the complements, whose spread is the same, have more digits.
        let (sign, shift) = if guess > 0.5 { (-1.0, 1.0 - guess) } else { (1.0, guess) };
        let [mut sum, mut squares, slope, lever, tilt, tilt_lever] = self.nodes.weighted_sums(
            #[inline(always)]
            move |node| {
                let Sigmoid { p, slope, .. } = Sigmoid::at(sign * adjustment.at(node.z));
                let (d, lever) = (p - shift, slope * (node.z - adjustment.pivot));
                [d, d * d, slope, lever, d * slope, d * lever]
            },
        );
        let certain = &self.summary.certain;
        for (x, weights) in [(0.0, certain.zeros), (1.0, certain.ones)] {
            let d = if sign < 0.0 { 1.0 - x } else { x } - shift;
            sum += (weights[0] + weights[1]) * d;
            squares += (weights[0] + weights[1]) * d * d;
        }
        let excess = sum / self.n;
        let is_flat = self.is_constant() && certain.hits() + certain.misses() == 0.0;
        Spread {
            value: if is_flat { 0.0 } else { (squares - excess * sum).max(0.0) },
            gradient: [tilt - excess * slope, tilt_lever - excess * lever].map(|g| 2.0 * sign * g),
            mean: guess + sign * excess,
        }
    }

    /// Spiegelhalter (1986), for the predictions as they stand.
    pub fn spiegelhalter_z(&self) -> f64 {
        let [sum, variance] = self.nodes.weighted_sums(
            #[inline(always)]
            |node| {
                let wrong = Sigmoid::at(node.sign() * node.z);
                let contrast = 2.0 * wrong.p - 1.0;
                [wrong.p * contrast, contrast * contrast * wrong.slope]
            },
        );
        if variance > 0.0 {
            (sum + self.summary.certain.misses()) / variance.sqrt()
        } else {
            f64::NAN
        }
    }

    /// The Brier score of predicting the event rate for every row.
    pub fn uncertainty(&self) -> f64 {
        (self.events / self.n) * ((self.n - self.events) / self.n)
    }
}

/// With divisor n − 1, and so undefined up to n = 1.
pub fn standard_deviation(sum_of_squares: f64, n: f64) -> f64 {
    // Weights scaled to sum to 1 may exceed it by rounding error.
    if n > 1.0 + 1e-9 { (sum_of_squares / (n - 1.0)).sqrt() } else { f64::NAN }
}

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
