//! The posterior probability of calibration over a grid of adjustments.

use crate::llo::adjustment::Adjustment;
use crate::llo::bounds::Bounds;
use crate::llo::fit::Fit;
use crate::llo::line::Line;
use crate::llo::loss::Loss;
use crate::llo::mle::Regularity;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// The most that interpolation may add to a loss.
const INTERPOLATION_ERROR: f64 = 1e-8;
/// A cell below this is right to within itself however coarse the summary.
const NEGLIGIBLE: f64 = 1e-10;

/// Fills `cells` with one column per γ, each over the `taus`, which must not decrease.
pub fn surface(
    fit: &Fit,
    taus: &[f64],
    gammas: &[f64],
    prior: f64,
    cells: &mut [f64],
    work: &Work,
) -> Result<()> {
    let columns = gammas.iter().zip(cells.chunks_mut(taus.len()));
    work.map(columns, |(&gamma, column)| {
        let line = Line { origin: Adjustment::new(0.0, gamma), direction: [1.0, 0.0] };
        fill_column(fit, line, taus, prior, column);
        check_column(fit, line, taus, column)
    })
    .map(drop)
}

/// A window around the adjustments that keep at least 1% of the best odds of calibration.
pub fn frame(fit: &Fit) -> Result<Bounds> {
    let allowance = fit.n.max(1.0).ln() + 100.0_f64.ln();
    let mut points: Vec<Adjustment> = fit.outline(allowance)?.iter().map(|loss| loss.at).collect();
    if fit.mle.regularity != Regularity::Regular {
        // The region has no end, so show where it starts.
        points.sort_by(|a, b| a.gamma.abs().total_cmp(&b.gamma.abs()));
        points.truncate(points.len().div_ceil(2));
    }
    let padded = |range: Interval| {
        let margin = if range.length() > 0.0 { 0.08 * range.length() } else { 1.0 };
        Interval::new(range.low - margin, range.high + margin)
    };
    let Bounds { tau, gamma } = Bounds::around(&points);
    Ok(Bounds { tau: padded(tau), gamma: padded(gamma) })
}

/// Evaluates the loss at some cells and interpolates between them.
fn fill_column(fit: &Fit, line: Line, taus: &[f64], prior: f64, column: &mut [f64]) {
    // A quintic through two points misses by at most h⁶·max|f⁽⁶⁾| / 46,080, and |f⁽⁶⁾| ≤ n / 4.
    let spacing = (INTERPOLATION_ERROR * 46_080.0 * 4.0 / fit.n).powf(1.0 / 6.0);
    let mut known = Loss::of(&fit.nodes, line.at(taus[0]));
    column[0] = fit.posterior(known.value, prior);
    let mut first = 1;
    while first < taus.len() {
        let distance = |tau: f64| tau - known.at.intercept;
        // The loss is convex, so it is above its tangent, and the posterior below the tangent's.
        let tangent = known.value + known.gradient[0] * distance(taus[first]);
        if fit.posterior(tangent, prior) == 0.0 {
            column[first] = 0.0;
            first += 1;
            continue;
        }
        let near = taus[first..].partition_point(|&tau| distance(tau) <= spacing);
        let last = first + near.saturating_sub(1);
        let next = Loss::of(&fit.nodes, line.at(taus[last]));
        for cell in first..last {
            column[cell] = fit.posterior(interpolate(&known, &next, taus[cell]), prior);
        }
        column[last] = fit.posterior(next.value, prior);
        (known, first) = (next, last + 1);
    }
}

/// Checks the summary at both ends and the middle of the cells that are not negligible.
fn check_column(fit: &Fit, line: Line, taus: &[f64], column: &[f64]) -> Result<()> {
    let matters = |posterior: &f64| *posterior > NEGLIGIBLE;
    match column.iter().position(matters).zip(column.iter().rposition(matters)) {
        Some((first, last)) => [first, (first + last) / 2, last]
            .into_iter()
            .try_for_each(|cell| fit.check(line.at(taus[cell]))),
        None => Ok(()),
    }
}

/// The quintic that matches the value, slope and curvature in the intercept at `a` and `b`.
fn interpolate(a: &Loss, b: &Loss, intercept: f64) -> f64 {
    let length = b.at.intercept - a.at.intercept;
    if length == 0.0 {
        return a.value;
    }
    let from_end = |end: &Loss, rise: f64, length: f64| {
        let s = (intercept - end.at.intercept) / length;
        let (slope, curvature) = (end.gradient[0] * length, end.information() * length * length);
        (1.0 - s).powi(3)
            * (rise * (1.0 + 3.0 * s + 6.0 * s * s)
                + slope * s * (1.0 + 3.0 * s)
                + 0.5 * curvature * s * s)
    };
    a.value + from_end(a, 0.0, length) + from_end(b, b.value - a.value, -length)
}
