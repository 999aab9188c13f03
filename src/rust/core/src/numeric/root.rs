//! The root of a function of one variable, by the method of Brent (1973).
//!
//! argmin has it too, but brings a dozen crates to every install.

use crate::numeric::error::{Error, Result};

/// A position, and the function's value there.
pub type Sample = (f64, f64);

/// Narrows two samples of opposite signs to within `tolerance` of a root, and returns the position
/// of the best sample. Nothing if `value_at` gives nothing on the way.
pub fn root(
    (mut last, mut best): (Sample, Sample),
    tolerance: f64,
    value_at: &mut dyn FnMut(f64) -> Result<Option<f64>>,
) -> Result<Option<f64>> {
    const MAX_STEPS: usize = 200;
    if last.1 * best.1 > 0.0 {
        return Err(Error::NoConvergence("the search for a root"));
    }
    // The root stays between `best` and `other`. The steps are the latest, and the one before.
    let (mut other, mut steps) = (best, [f64::NAN; 2]);
    for _ in 0..MAX_STEPS {
        if (best.1 > 0.0 && other.1 > 0.0) || (best.1 < 0.0 && other.1 < 0.0) {
            (other, steps) = (last, [best.0 - last.0; 2]);
        }
        if other.1.abs() < best.1.abs() {
            (last, best, other) = (best, other, best);
        }
        let least = 2.0 * f64::EPSILON * best.0.abs() + 0.5 * tolerance;
        let half = 0.5 * (other.0 - best.0);
        if half.abs() <= least || best.1 == 0.0 {
            break;
        }
        let (top, bottom) = interpolation(last, best, other, half);
        // Interpolation must stay well inside, and shrink faster than bisection would.
        let room = (3.0 * half * bottom - (least * bottom).abs()).min((steps[1] * bottom).abs());
        let is_gaining = steps[1].abs() >= least && last.1.abs() > best.1.abs();
        steps = if is_gaining && 2.0 * top < room { [top / bottom, steps[0]] } else { [half; 2] };
        let next = best.0 + if steps[0].abs() > least { steps[0] } else { least.copysign(half) };
        let Some(value) = value_at(next)? else { return Ok(None) };
        (last, best) = (best, (next, value));
    }
    Ok(Some(best.0))
}

/// The step from `best` to the root of the secant, or of the inverse quadratic if there are three
/// distinct samples. It is a fraction whose top is not negative.
fn interpolation(last: Sample, best: Sample, other: Sample, half: f64) -> (f64, f64) {
    let shrink = best.1 / last.1;
    let (top, bottom) = if last.0 == other.0 {
        (2.0 * half * shrink, 1.0 - shrink)
    } else {
        let (far, near) = (last.1 / other.1, best.1 / other.1);
        let lever = 2.0 * half * far * (far - near) - (best.0 - last.0) * (near - 1.0);
        (shrink * lever, (far - 1.0) * (near - 1.0) * (shrink - 1.0))
    };
    (top.abs(), if top > 0.0 { -bottom } else { bottom })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(function: fn(f64) -> f64, low: f64, high: f64) -> (f64, usize) {
        let (mut calls, ends) = (0, ((low, function(low)), (high, function(high))));
        let found = root(ends, 1e-12, &mut |x| {
            calls += 1;
            Ok(Some(function(x)))
        });
        (found.unwrap().unwrap(), calls)
    }

    #[test]
    fn a_smooth_root_takes_few_steps_and_a_jump_is_still_found() {
        // Wallis's cubic.
        let (found, calls) = solved(|x| x * x * x - 2.0 * x - 5.0, 2.0, 3.0);
        assert!((found - 2.094_551_481_542_326_6).abs() < 1e-12 && calls < 10, "{found} {calls}");
        let (found, _) = solved(|x| if x < 0.3 { 1.0 } else { -1e-9 }, 0.0, 1.0);
        assert!((found - 0.3).abs() < 2e-12, "{found}");
    }
}
