//! Profile likelihood intervals.

use crate::data::nodes::Nodes;
use crate::llo::adjustment::Adjustment;
use crate::llo::line::{Ceiling, Line};
use crate::llo::loss::Loss;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::tails::critical_value;

/// How far an interval lets the loss rise. `inflation` and `degrees` come from the sandwich.
pub fn allowance(level: f64, inflation: f64, degrees: f64) -> f64 {
    0.5 * critical_value(level, degrees).powi(2) * inflation
}

/// The range of τ over which the loss can stay within `allowance` of that at `estimate`, which
/// must be a true maximum of the likelihood.
pub fn tau_interval(nodes: &Nodes, estimate: &Loss, allowance: f64) -> Result<Interval> {
    let [[variance, covariance], _] = estimate.covariance();
    let tau = estimate.at.tau();
    limits(tau, variance, estimate.value, allowance, |value| {
        let slopes = Line { origin: Adjustment::new(value, 0.0), direction: [0.0, 1.0] };
        let guess = estimate.at.gamma + (value - tau) * covariance / variance;
        let (_, loss) = slopes.lowest(nodes, Interval::ALL, guess)?;
        Ok((loss.value, loss.gradient[0]))
    })
}

/// The same for γ.
pub fn gamma_interval(nodes: &Nodes, estimate: &Loss, allowance: f64) -> Result<Interval> {
    let centred = estimate.at.about(estimate.centre());
    limits(centred.gamma, estimate.covariance()[1][1], estimate.value, allowance, |gamma| {
        let intercepts = Line { origin: Adjustment { gamma, ..centred }, direction: [1.0, 0.0] };
        let (_, loss) = intercepts.lowest(nodes, Interval::ALL, 0.0)?;
        Ok((loss.value, loss.gradient[1]))
    })
}

/// Where a convex `profile`, which gives a loss and its slope, rises `allowance` above `least`.
pub fn limits(
    estimate: f64,
    variance: f64,
    least: f64,
    allowance: f64,
    profile: impl Fn(f64) -> Result<(f64, f64)>,
) -> Result<Interval> {
    const MAX_STEPS: usize = 200;
    let ceiling = Ceiling::new(least, allowance);
    let limit = |sign: f64| {
        let mut distance = (2.0 * allowance * variance).sqrt();
        // After one step Newton's method is outside the limit, and closes in from there.
        for step in 0..MAX_STEPS {
            let (loss, slope) = profile(estimate + sign * distance)?;
            let excess = loss - ceiling.loss;
            let next = distance - excess / (sign * slope);
            if excess.abs() <= ceiling.tolerance || (step > 0 && next >= distance) {
                return Ok(estimate + sign * distance);
            }
            if !(next > 0.0 && next.is_finite()) {
                break;
            }
            distance = next;
        }
        // The limit is lost in rounding error.
        Ok(f64::NAN)
    };
    Ok(Interval::new(limit(-1.0)?, limit(1.0)?))
}
