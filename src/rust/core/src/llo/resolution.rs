//! Whether the bins are fine enough to stand in for the rows at a given adjustment.
//!
//! Over a bin of width h, three Gauss points miss the sum of f by at most h⁶·max|f⁽⁶⁾| / 737,280
//! per row. Applied to the gradient of the loss, that bounds how far the summary can move an
//! estimate, in standard errors.

use crate::data::bin::Bin;
use crate::data::summary::Summary;
use crate::llo::loss::Loss;
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::exp_negative;
use crate::numeric::quadrature::is_recoverable;

pub(crate) const GAUSS_DIVISOR: f64 = 737_280.0;
/// In its place for a bin whose points are recovered, and so wrong only by rounding.
const NOISE_DIVISOR: f64 = 1e14;
/// The logistic's fourth to sixth derivatives are below this, and below exp(−|u|).
pub(crate) const DERIVATIVE_BOUND: f64 = 0.41;
/// The most bins that one refinement may spread over its window.
pub(crate) const MOST_BINS: f64 = 4096.0;

#[derive(Clone, Copy)]
pub enum Precision {
    /// For results.
    Full,
    /// For the far rim of a region, where only confidence limits are read.
    Rim,
}

impl Precision {
    /// In standard errors. It tightens for few rows, whose standard errors are large,
    /// and never asks for more than double precision holds.
    fn tolerance(self, information: f64) -> f64 {
        let root = information.max(1.0).sqrt();
        let full = (1e-10 * root).min(1e-8).max(1e-15 * root);
        match self {
            Self::Full => full,
            Self::Rim => 100.0 * full,
        }
    }
}

/// Fails with the grid that would mend the summary, if it is too coarse where `loss` was taken.
pub(crate) fn check_resolution(summary: &Summary, loss: &Loss, precision: Precision) -> Result<()> {
    let inexact = || summary.bins.iter().filter(|bin| !bin.is_tie());
    let Some(envelope) = envelope(summary) else { return Ok(()) };
    let (whole, widest) = (envelope.extent, envelope.width);
    // Power sums about the middle of a bin lose the spread of data that fill a sliver of it.
    if whole.length() < widest / 64.0 {
        return Err(Error::Coarse(zoom(whole, whole.length() / 64.0)));
    }

    let tolerance = precision.tolerance(loss.information());
    let error_bound = error_bound_at(loss);
    let error = |bin: &Bin| {
        let divisor = if is_recoverable(&bin.sums) { NOISE_DIVISOR } else { GAUSS_DIVISOR };
        error_bound(bin, divisor)
    };
    // The cruder bounds are quicker, and usually enough.
    if error_bound(&envelope, GAUSS_DIVISOR) <= tolerance
        || inexact().map(|bin| error_bound(bin, GAUSS_DIVISOR)).sum::<f64>() <= tolerance
        || inexact().map(error).sum::<f64>() <= tolerance
    {
        return Ok(());
    }
    let share = 0.1 * tolerance / inexact().count() as f64;
    let offenders = || inexact().filter(|bin| error(bin) > share);
    let window = Interval::hull_of(offenders().map(|bin| bin.extent));
    let worst = offenders().max_by(|a, b| error(a).total_cmp(&error(b)));
    let worst_width = worst.map_or(widest, |bin| bin.width);
    // Fine enough with room to spare, since the next fit will find a somewhat different γ.
    let wanted = 0.04 / loss.at.gamma.abs();
    let width = wanted.max(window.length() / MOST_BINS).min(0.5 * worst_width);
    Err(Error::Coarse(zoom(window, width)))
}

/// A bin that errs by as much as all of them could: as wide as the widest that is not a tie, and
/// with all their weight and extent.
fn envelope(summary: &Summary) -> Option<Bin> {
    let mut envelope = *summary.bins.iter().find(|bin| !bin.is_tie())?;
    envelope.sums = [0.0; 6];
    for bin in &summary.bins {
        envelope.sums[0] += bin.weight();
        envelope.extent = envelope.extent.hull(bin.extent);
        if bin.width > envelope.width && !bin.is_tie() {
            envelope.width = bin.width;
        }
    }
    Some(envelope)
}

fn zoom(window: Interval, width: f64) -> Grid {
    // Bins as narrow as the spacing of doubles hold ties alone, and their keys still fit.
    let spacing = window.low.abs().max(window.high.abs()) * f64::EPSILON / 2.0;
    Grid::new(width.max(spacing), window)
}

/// A function of a bin and its divisor.
fn error_bound_at(loss: &Loss) -> impl Fn(&Bin, f64) -> f64 {
    let (at, centre) = (loss.at, loss.centre());
    let [intercept_error, gamma_error] = [loss.information(), loss.gamma_information()]
        .map(|information| information.sqrt().recip());
    move |bin, divisor| {
        let log_odds = Interval::between(at.at(bin.extent.low), at.at(bin.extent.high));
        let derivative = exp_negative(log_odds.clamp(0.0).abs()).min(DERIVATIVE_BOUND);
        let stretch = (at.gamma * bin.width).abs();
        // No approximation misses by more than the function's whole size.
        let per_stretch = (stretch.powi(5) / divisor).min(1.0 / stretch);
        let distance = (bin.extent.middle() - centre).abs() + bin.width.max(bin.extent.length());
        let in_intercept = stretch * intercept_error;
        let in_gamma = (stretch * distance + 6.0 * bin.width) * gamma_error;
        bin.weight() * derivative * per_stretch * (in_intercept + in_gamma)
    }
}
