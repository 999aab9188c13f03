//! The loss along one line, where it is a convex function of the distance.

use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::likelihood::Likelihood;
use crate::llo::loss::Loss;
use crate::numeric::error::{Error, Result};
use crate::numeric::interval::Interval;

/// Enough to stride or bisect across the whole range of doubles.
const MAX_STEPS: usize = 3000;

#[derive(Clone, Copy)]
pub struct Line {
    pub origin: Adjustment,
    pub direction: Pair,
}

impl Line {
    pub fn at(&self, distance: f64) -> Adjustment {
        self.origin.moved(self.direction, distance)
    }

    /// The distance in `range` with the least loss.
    pub fn lowest<'a>(
        &self,
        likelihood: impl Into<Likelihood<'a>>,
        range: Interval,
        start: f64,
    ) -> Result<(f64, Loss)> {
        const STEP_TOLERANCE: f64 = 1e-13;
        let (likelihood, mut bracket) = (likelihood.into(), Bracket::new(range));
        let mut distance = range.clamp(start);
        for _ in 0..MAX_STEPS {
            let loss = likelihood.loss(self.at(distance));
            let (slope, curvature) = (loss.slope(self.direction), loss.curvature(self.direction));
            let step = -slope / curvature;
            let scale = distance.abs() + (loss.information() / curvature).sqrt();
            if slope == 0.0 || (step.abs() <= STEP_TOLERANCE * scale && scale.is_finite()) {
                return Ok((distance, loss));
            }
            match bracket.next(distance, slope < 0.0, step) {
                Some(next) => distance = next,
                None => return Ok((distance, loss)),
            }
        }
        Err(Error::NoConvergence("the search along a line"))
    }

    /// The farthest distance up to `limit` whose loss is within `ceiling`, as the origin's is.
    pub fn crossing(
        &self,
        likelihood: Likelihood,
        ceiling: Ceiling,
        guess: f64,
        limit: f64,
    ) -> Result<(f64, Loss)> {
        let mut bracket = Bracket::new(Interval::new(0.0, limit));
        bracket.tried.low = 0.0;
        let mut distance = guess.min(limit);
        for _ in 0..MAX_STEPS {
            let loss = likelihood.loss(self.at(distance));
            let room = ceiling.loss - loss.value;
            if room.abs() <= ceiling.tolerance {
                return Ok((distance, loss));
            }
            // The root of the local parabola, or of the tangent if the parabola has none.
            let slope = loss.slope(self.direction);
            let discriminant = slope * slope + 2.0 * loss.curvature(self.direction) * room;
            let root = if discriminant > 0.0 { discriminant.sqrt() } else { slope };
            match bracket.next(distance, room > 0.0, 2.0 * room / (slope + root)) {
                Some(next) => distance = next,
                None => {
                    return Ok((bracket.tried.low, likelihood.loss(self.at(bracket.tried.low))));
                }
            }
        }
        Err(Error::NoConvergence("the search for the edge"))
    }
}

/// The most loss that a point may have, and how nearly a point on the edge must reach it.
#[derive(Clone, Copy)]
pub struct Ceiling {
    pub loss: f64,
    pub tolerance: f64,
}

impl Ceiling {
    pub fn new(least_loss: f64, allowance: f64) -> Self {
        /// A loss this far above the ceiling lowers P by under 1e-9.
        const HARMLESS: f64 = 4e-9;
        let tolerance = (1e-12 * allowance).max(4.0 * f64::EPSILON * (least_loss + allowance));
        // With billions of rows rounding is not harmless, so aim below by that much.
        let margin = (2.0 * tolerance - HARMLESS).max(0.0);
        Self { loss: least_loss + allowance - margin, tolerance }
    }
}

/// Keeps Newton-like steps safe: within range, within what is known, and making headway.
struct Bracket {
    range: Interval,
    /// The nearest points tried on either side of the answer.
    tried: Interval,
    last_proposed: f64,
    last_taken: f64,
}

impl Bracket {
    fn new(range: Interval) -> Self {
        Self {
            range,
            tried: Interval::ALL,
            last_proposed: f64::INFINITY,
            last_taken: f64::INFINITY,
        }
    }

    /// The next point to try, or nothing if no double is left between the points tried.
    fn next(&mut self, here: f64, answer_is_above: bool, step: f64) -> Option<f64> {
        *(if answer_is_above { &mut self.tried.low } else { &mut self.tried.high }) = here;
        let is_new = |next: f64| self.tried.low < next && next < self.tried.high;
        let is_trusted =
            is_new(here + step) && step.abs() < 0.5 * self.last_taken.min(self.last_proposed);
        let next = if self.tried.length().is_finite() {
            if is_trusted { here + step } else { self.tried.middle() }
        } else {
            // Where the loss is flat, steps can be of any size, or creep.
            let length = if is_trusted { step.abs() } else { 2.0 * self.last_taken };
            let length = length.min(8.0 * here.abs().max(1.0));
            self.range.clamp(if answer_is_above { here + length } else { here - length })
        };
        (self.last_proposed, self.last_taken) = (step.abs(), (next - here).abs());
        is_new(next).then_some(next)
    }
}
