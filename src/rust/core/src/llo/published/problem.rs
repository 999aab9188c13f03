//! The objective and the constraint that NLopt calls, and the record of its calls.
//!
//! Nothing here may panic, since nothing would catch it. Nothing huge may be returned either:
//! once its own arithmetic overflows, COBYLA loops without calling back.

use std::cell::RefCell;
use std::time::Instant;

use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::{Goal, Iterate, Stop, best_calibrated, ceiling, iterate};
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::mle::Regularity;
use crate::llo::published::route::Route;
use crate::llo::published::scaling::Scaling;
use crate::llo::scores::spread;
use crate::numeric::error::Result;
use crate::numeric::work::Work;

/// A run is lost once a variable, a value or a slope is larger than this. All start near 1.
pub const LARGEST: f64 = 1e18;
/// An objective value below any stop value. Nothing else can stop NLopt from inside a callback.
const ABANDON: f64 = -100.0 * LARGEST;
/// With less than this to spend, in loss or in a variable, a search would follow rounding error.
const LEAST_ROOM: f64 = 1e-6;
/// Bounds the memory of a long run.
const LONGEST_TRACE: usize = 100_000;

#[derive(Default)]
pub struct Log {
    pub evaluations: u32,
    pub trace: Vec<Iterate>,
    pub best_feasible: Option<Iterate>,
    /// Why the callbacks abandoned the run, if they did.
    pub forced_stop: Option<Stop>,
}

pub struct Problem<'a> {
    pub fit: &'a Fit<'a>,
    pub route: &'a Route,
    goal: &'a Goal,
    work: &'a Work,
    /// The best calibrated point within the bounds.
    pub centre: Adjustment,
    /// How far the loss may rise above its least.
    pub allowance: f64,
    pub scaling: Scaling,
    started: Instant,
    pub log: RefCell<Log>,
}

impl<'a> Problem<'a> {
    /// `None` unless the feasible set is bounded, and has room in both directions.
    pub fn new(
        fit: &'a Fit,
        route: &'a Route,
        goal: &'a Goal,
        work: &'a Work,
    ) -> Result<Option<Self>> {
        let (centre, _) = best_calibrated(fit, goal)?;
        let highest_loss = ceiling(fit, goal).loss;
        if fit.mle.regularity != Regularity::Regular || highest_loss - centre.value < LEAST_ROOM {
            return Ok(None);
        }
        let allowance = highest_loss - fit.mle.least_loss;
        let scaling = Scaling::new(fit, &centre, allowance, goal.bounds, route.in_tau);
        let has_room = scaling.limits().iter().all(|range| range.length() > LEAST_ROOM);
        Ok((scaling.is_usable() && has_room).then(|| Self {
            fit,
            route,
            goal,
            work,
            centre: centre.at,
            allowance,
            scaling,
            started: Instant::now(),
            log: RefCell::default(),
        }))
    }

    pub fn objective(&self, variables: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        // Some algorithms overrun their limit by an evaluation or a whole generation.
        if self.route.outer.limits.evaluations == Some(self.log.borrow().evaluations) {
            self.abandon(Stop::Evaluations);
        }
        let value = self.reply(variables, gradient, |at| {
            let spread = spread(self.fit, at);
            let loss = Loss::of(&self.fit.nodes, at);
            let iterate = iterate(self.fit, &loss, spread.value, self.goal.prior);
            self.record(iterate);
            let value = -iterate.boldness / self.scaling.boldness_unit;
            let per_spread = if spread.value > 0.0 { 0.5 * value / spread.value } else { 0.0 };
            (value, spread.gradient.map(|g| g * per_spread))
        });
        value.unwrap_or(ABANDON)
    }

    /// The loss over its ceiling. P itself is flat away from the estimate, and gives no direction.
    pub fn constraint(&self, variables: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let value = self.reply(variables, gradient, |at| {
            let loss = Loss::of(&self.fit.nodes, at);
            let excess = loss.value - self.fit.mle.least_loss - self.allowance;
            (excess / self.constraint_unit(), loss.gradient.map(|g| g / self.constraint_unit()))
        });
        value.unwrap_or(-1.0)
    }

    /// The route's tolerance on t, in the constraint's units.
    pub fn slack(&self) -> f64 {
        let t = self.goal.t;
        self.route.constraint_tolerance / (t * (1.0 - t) * self.constraint_unit())
    }

    /// Gives the constraint unit slope at the edge, like the objective.
    fn constraint_unit(&self) -> f64 {
        2.0 * self.allowance
    }

    /// Evaluates a function and its gradient in (τ, γ) for NLopt, unless the run is abandoned.
    fn reply(
        &self,
        variables: &[f64],
        gradient: Option<&mut [f64]>,
        function: impl FnOnce(Adjustment) -> (f64, [f64; 2]),
    ) -> Option<f64> {
        let is_tame = |numbers: &[f64]| numbers.iter().all(|number| number.abs() < LARGEST);
        let is_late = self.route.outer.limits.time.is_some_and(|t| self.started.elapsed() >= t);
        if self.work.check().is_err() || !is_tame(variables) {
            self.abandon(Stop::Failed);
        } else if is_late && self.log.borrow().evaluations > 0 {
            self.abandon(Stop::Time);
        }
        let is_running = self.log.borrow().forced_stop.is_none();
        let reply = is_running.then(|| {
            let at = self.scaling.adjustment(variables);
            let (value, slopes) = function(at);
            (value, self.scaling.gradient(&at, slopes))
        });
        let reply = reply.filter(|&(value, [a, b])| is_tame(&[value, a, b]));
        if reply.is_none() {
            self.abandon(Stop::Failed);
        }
        let slopes = reply.map_or([0.0; 2], |(_, slopes)| slopes);
        gradient.into_iter().flatten().zip(slopes).for_each(|(slot, slope)| *slot = slope);
        reply.map(|(value, _)| value)
    }

    fn abandon(&self, reason: Stop) {
        self.log.borrow_mut().forced_stop.get_or_insert(reason);
    }

    fn record(&self, iterate: Iterate) {
        let log = &mut *self.log.borrow_mut();
        log.evaluations = log.evaluations.saturating_add(1);
        if log.trace.len() < LONGEST_TRACE {
            log.trace.push(iterate);
        }
        let is_feasible = iterate.posterior >= self.goal.t - self.route.constraint_tolerance;
        if is_feasible && log.best_feasible.map_or(true, |best| iterate.boldness > best.boldness) {
            log.best_feasible = Some(iterate);
        }
    }
}
