//! Minimizing a loss by Newton's method, or by L-BFGS where the curvature is approximate.
//!
//! The libraries' L-BFGS takes no preconditioner, and each step saved is a pass over the rows.

use std::collections::VecDeque;

use crate::numeric::error::{Error, Result};
use crate::numeric::vector::{add_to, difference, dot, moved};

/// The last few steps with their changes of gradient, which correct an approximate curvature.
#[derive(Default)]
pub struct Secants(VecDeque<(Vec<f64>, Vec<f64>, f64)>);

impl Secants {
    const MEMORY: usize = 24;

    pub fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let bend = dot(&step, &change);
        if bend > 0.0 {
            self.0.truncate(Self::MEMORY - 1);
            self.0.push_front((step, change, bend));
        }
    }

    /// Returns whether there was anything to forget.
    pub fn forget(&mut self) -> bool {
        !std::mem::take(&mut self.0).is_empty()
    }

    /// The two-loop recursion of Nocedal (1980), around `solve`.
    pub fn solve(&self, gradient: &[f64], solve: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
        let mut rest = gradient.to_vec();
        let mut shares = Vec::new();
        for (step, change, bend) in &self.0 {
            let share = dot(step, &rest) / bend;
            add_to(&mut rest, change, -share);
            shares.push(share);
        }
        let mut result = solve(&rest);
        for ((step, change, bend), share) in self.0.iter().zip(shares).rev() {
            let excess = dot(change, &result) / bend;
            add_to(&mut result, step, share - excess);
        }
        result
    }
}

/// A generous bound on the rounding error of a loss over this many rows.
pub fn noise(value: f64, size: f64) -> f64 {
    8.0 * f64::EPSILON * (value + size)
}

pub trait Problem {
    type Point;

    const IS_CONVEX: bool = true;
    const MAX_STEPS: usize = 5000;

    fn evaluate(&self, at: Vec<f64>) -> Result<Self::Point>;
    /// The parameters, the loss and its gradient.
    fn parts(point: &Self::Point) -> (&[f64], f64, &[f64]);
    /// Divides by the curvature at `point`.
    fn solve(&self, point: &Self::Point, gradient: &[f64]) -> Vec<f64>;
    /// Whether that curvature is exact.
    fn is_exact(&self) -> bool;
    /// The number of rows.
    fn size(&self) -> f64;
}

/// Stops once the loss is within about `tolerance` of its infimum, or as near as rounding allows.
pub fn minimize<P: Problem>(problem: &P, start: P::Point, tolerance: f64) -> Result<P::Point> {
    const MAX_IDLE_STEPS: usize = 10;
    let mut point = start;
    let mut secants = Secants::default();
    let (mut least_decrement, mut idle_steps) = (f64::INFINITY, 0);
    for _ in 0..P::MAX_STEPS {
        let (at, value, gradient) = P::parts(&point);
        let step = secants.solve(gradient, |gradient| problem.solve(&point, gradient));
        // The Newton decrement, squared: twice the fall in the loss that the step foresees.
        let decrement = dot(gradient, &step);
        idle_steps = if decrement < least_decrement { 0 } else { idle_steps + 1 };
        least_decrement = least_decrement.min(decrement);
        let is_small = decrement <= 1e-13 * problem.size();
        if decrement.abs() <= tolerance || (is_small && idle_steps > MAX_IDLE_STEPS) {
            return Ok(point);
        }
        match backtrack(problem, &point, &step, decrement)? {
            Some(next) => {
                let (next_at, _, next_gradient) = P::parts(&next);
                if !problem.is_exact() {
                    secants.learn(difference(next_at, at), difference(next_gradient, gradient));
                }
                point = next;
            }
            None if secants.forget() => {}
            None if is_small && value.is_finite() => return Ok(point),
            None => break,
        }
    }
    Err(Error::NoConvergence("the likelihood fit"))
}

/// Goes against `step`, as far as lowers the loss.
fn backtrack<P: Problem>(
    problem: &P,
    from: &P::Point,
    step: &[f64],
    decrement: f64,
) -> Result<Option<P::Point>> {
    let (at, value, _) = P::parts(from);
    let mut length = 1.0;
    for attempt in 0..100 {
        let aim = moved(at, step, -length);
        if aim == at || !decrement.is_finite() {
            break;
        }
        let trial = problem.evaluate(aim)?;
        let (_, reached, gradient) = P::parts(&trial);
        // A convex loss that is still falling has fallen all the way, whatever rounding says.
        let has_fallen =
            reached <= value - 1e-4 * length * decrement + noise(value, problem.size());
        if has_fallen || (P::IS_CONVEX && dot(gradient, step) > 0.0) {
            return Ok(Some(trial));
        }
        length *= if attempt < 3 { 0.5 } else { 0.1 };
    }
    Ok(None)
}
