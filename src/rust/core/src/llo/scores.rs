//! The boldness and the scores of adjusted predictions.

use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::assurance::Outlook;
use crate::llo::fit::Fit;
use crate::numeric::math::Sigmoid;

#[derive(Clone, Copy, Debug)]
pub struct Scores {
    pub boldness: f64,
    pub posterior: f64,
    /// With several classes, half the mean squared distance from the outcome, so within [0, 1].
    pub brier: f64,
    pub log_loss: f64,
    pub outlook: Outlook,
}

/// The sum of squares of the adjusted predictions about their mean.
#[derive(Clone, Copy)]
pub struct Spread {
    pub value: f64,
    /// In (intercept, γ).
    pub gradient: Pair,
    mean: f64,
}

pub fn scores(fit: &Fit, adjustment: Adjustment, prior: f64, epsilon: f64) -> Scores {
    let [loss, squared_error] = fit.nodes.weighted_sums(
        #[inline(always)]
        move |node| {
            let wrong = Sigmoid::at(node.sign() * adjustment.at(node.z));
            [wrong.softplus, wrong.p * wrong.p]
        },
    );
    let spread = spread_about(fit, adjustment, spread(fit, adjustment).mean);
    let certain = &fit.summary.certain;
    let likelihood = fit.likelihood();
    let judged = likelihood.vertical.map_or(loss, |_| likelihood.loss(adjustment).value);
    Scores {
        boldness: fit.boldness(spread.value),
        posterior: fit.posterior(judged, prior),
        brier: (squared_error + certain.misses()) / fit.n,
        log_loss: (loss + certain.loss(epsilon)) / fit.n,
        outlook: fit.outlook(judged),
    }
}

/// For predictions that are near calibration, and so have a mean near the event rate.
pub(crate) fn spread(fit: &Fit, adjustment: Adjustment) -> Spread {
    let rate = fit.events / fit.n;
    let spread = spread_about(fit, adjustment, rate);
    // Predictions that hardly vary may still be many of their standard deviations from it.
    let has_cancelled = fit.n * (spread.mean - rate).powi(2) > 1e5 * spread.value;
    if has_cancelled { spread_about(fit, adjustment, spread.mean) } else { spread }
}

/// Deviations are taken from `guess`, a value near the mean, to avoid cancellation.
fn spread_about(fit: &Fit, adjustment: Adjustment, guess: f64) -> Spread {
    // Near 1 the complements, whose spread is the same, have more digits.
    let (sign, shift) = if guess > 0.5 { (-1.0, 1.0 - guess) } else { (1.0, guess) };
    let [mut sum, mut squares, slope, lever, tilt, tilt_lever] = fit.nodes.weighted_sums(
        #[inline(always)]
        move |node| {
            let Sigmoid { p, slope, .. } = Sigmoid::at(sign * adjustment.at(node.z));
            let (d, lever) = (p - shift, slope * (node.z - adjustment.pivot));
            [d, d * d, slope, lever, d * slope, d * lever]
        },
    );
    let certain = &fit.summary.certain;
    for (x, weights) in [(0.0, certain.zeros), (1.0, certain.ones)] {
        let d = if sign < 0.0 { 1.0 - x } else { x } - shift;
        sum += (weights[0] + weights[1]) * d;
        squares += (weights[0] + weights[1]) * d * d;
    }
    let excess = sum / fit.n;
    let is_flat = fit.is_constant() && certain.hits() + certain.misses() == 0.0;
    Spread {
        value: if is_flat { 0.0 } else { (squares - excess * sum).max(0.0) },
        gradient: [tilt - excess * slope, tilt_lever - excess * lever].map(|g| 2.0 * sign * g),
        mean: guess + sign * excess,
    }
}
