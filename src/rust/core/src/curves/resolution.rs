//! Whether the bins are fine enough to stand in for the rows under a smooth curve.
//!
//! The argument is that of `llo::resolution`. The gradient of the loss sums a residual times a
//! term of the curve, and Leibniz's rule bounds the sixth derivative of that product.

use crate::curves::smooth::Smooth;
use crate::data::bin::Bin;
use crate::data::summary::Summary;
use crate::llo::adjustment::Adjustment;
use crate::llo::resolution::{DERIVATIVE_BOUND, GAUSS_DIVISOR, MOST_BINS};
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::{Sigmoid, exp_negative};
use crate::numeric::memory::{CollectLarge, PushLarge};
use crate::numeric::quadrature::is_recoverable;

/// How far the summary may move an estimate, in standard errors.
const TOLERANCE: f64 = 1e-7;

/// Fails with the grid that would mend the summary, if it is too coarse for `curve` followed by
/// any of `seconds`.
pub(crate) fn check_curve<'a>(
    summary: &'a Summary,
    curve: &impl Smooth,
    mut seconds: impl Iterator<Item = Adjustment>,
) -> Result<()> {
    let image = |bin: &'a Bin| Image {
        bin,
        log_odds: [bin.extent.low, bin.extent.high].map(|z| curve.at(z)),
        rates: (!bin.is_tie() && !is_recoverable(&bin.sums)).then(|| curve.rates(bin.extent)),
    };
    let images = summary.bins.iter().map(image).collect_large();
    seconds.try_for_each(|second| check_images(&images, second))
}

/// A bin under the curve.
struct Image<'a> {
    bin: &'a Bin,
    log_odds: [f64; 2],
    /// None if its nodes are exact.
    rates: Option<[f64; 2]>,
}

fn check_images(images: &[Image], second: Adjustment) -> Result<()> {
    let (mut information, mut errors) = (0.0, Vec::new());
    for &Image { bin, log_odds, rates } in images {
        let [low, high] = log_odds.map(|u| second.at(u));
        information += bin.weight() * Sigmoid::at(low.abs().max(high.abs())).slope;
        if let Some([curve_rate, term_rate]) = rates {
            let rates = [curve_rate * second.gamma.abs().max(1.0), term_rate];
            errors.push_large((bin, error_bound(bin, Interval::between(low, high), rates)));
        }
    }
    let allowed = TOLERANCE * information.max(1.0).sqrt() + 1e-15 * information;
    if errors.iter().map(|(_, error)| error).sum::<f64>() <= allowed {
        return Ok(());
    }
    let share = 0.1 * allowed / errors.len() as f64;
    let offenders = || errors.iter().filter(|(_, error)| *error > share).map(|(bin, _)| bin);
    let window = Interval::hull_of(offenders().map(|bin| bin.extent));
    let widest = offenders().map(|bin| bin.width).fold(0.0, f64::max);
    let width = (widest / 8.0).max(window.length() / MOST_BINS).min(widest / 2.0);
    Err(Error::Coarse(Grid::new(width, window)))
}

fn error_bound(bin: &Bin, log_odds: Interval, rates: [f64; 2]) -> f64 {
    let derivative = exp_negative(log_odds.clamp(0.0).abs()).min(DERIVATIVE_BOUND);
    let [s, r] = rates.map(|rate| rate * bin.width);
    let sixth = s.powi(4) * (s * s + 6.0 * s * r + 30.0 * r * r);
    // No approximation misses by more than the function's whole size.
    bin.weight() * derivative * (sixth / GAUSS_DIVISOR).min(1.0)
}
