//! One run of NLopt.

use std::cell::RefCell;

use nlopt::{Nlopt, ObjFn, Target};

use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::{
    Goal, Iterate, Limits, Solution, Stop, best_calibrated, ceiling, iterate,
};
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::published::method::{Kind, Method};
use crate::llo::published::scaling::Scaling;
use crate::llo::scores::spread;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// For the functions that belong to no one optimizer.
type Library = Nlopt<fn(&[f64], Option<&mut [f64]>, &mut ()) -> f64, ()>;

/// An objective value that makes NLopt stop, as nothing else can from inside a callback.
const ABANDON: f64 = -1e300;
/// Bounds the memory of a long run.
const LONGEST_TRACE: usize = 100_000;

/// NLopt's stopping rules, in the caller's units. Zero turns one off.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerances {
    pub xtol_rel: f64,
    pub xtol_abs: [f64; 2],
    pub ftol_rel: f64,
    pub ftol_abs: f64,
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug)]
pub struct Route {
    pub outer: (Method, Tolerances),
    pub inner: Option<(Method, Tolerances)>,
    /// Whether the first variable is τ and not δ.
    pub in_tau: bool,
    /// The best calibrated point, if none is given.
    pub start: Option<Adjustment>,
    /// Stop once −boldness is at most this.
    pub stop_value: f64,
    /// How far below t a point may be and still count as feasible.
    pub constraint_tolerance: f64,
}

impl Route {
    pub fn nlopt_version() -> String {
        let (major, minor, patch) = Library::version();
        format!("{major}.{minor}.{patch}")
    }
}

/// Runs NLopt toward a goal that is within reach. The trace holds each evaluation.
pub fn boldest_by(fit: &Fit, route: &Route, goal: &Goal, work: &Work) -> Result<Solution> {
    let (centre, _) = best_calibrated(fit, goal)?;
    // The floor gives the problem a scale when t is at its very highest.
    let allowance = (ceiling(fit, goal).loss - fit.mle.least_loss).max(1e-9);
    let run = Run {
        fit,
        route,
        goal,
        work,
        allowance,
        scaling: Scaling::new(fit, &centre, allowance, goal.bounds, route.in_tau),
        log: RefCell::default(),
    };
    let (stop, last) = run.optimize(route.start.unwrap_or(centre.at))?;
    work.check()?;

    let log = run.log.into_inner();
    let best_feasible = log.best_feasible.map_or(centre.at, |best| best.adjustment);
    let has_converged = (Stop::Converged as i32..Stop::Evaluations as i32).contains(&(stop as i32));
    let adjustment = if has_converged { last } else { best_feasible };
    fit.check(adjustment)?;
    Ok(Solution { adjustment, stop, evaluations: log.evaluations, trace: log.trace })
}

#[derive(Default)]
struct Log {
    evaluations: u32,
    trace: Vec<Iterate>,
    best_feasible: Option<Iterate>,
    /// Why the callbacks abandoned the run, if they did.
    forced_stop: Option<Stop>,
}

/// NLopt's callbacks have no guard against panics, so nothing in them may panic.
struct Run<'a> {
    fit: &'a Fit<'a>,
    route: &'a Route,
    goal: &'a Goal,
    work: &'a Work,
    allowance: f64,
    scaling: Scaling,
    log: RefCell<Log>,
}

impl Run<'_> {
    fn optimize(&self, start: Adjustment) -> Result<(Stop, Adjustment)> {
        if !self.scaling.is_usable() {
            return Ok((Stop::Failed, start));
        }
        let (method, tolerances) = self.route.outer;
        let limits = self.search_box(method)?;
        let mut variables = [0, 1].map(|i| limits[i].clamp(self.scaling.variables(&start)[i]));
        let t = self.goal.t;
        let slack = self.route.constraint_tolerance / (t * (1.0 - t) * self.constraint_unit());

        let objective =
            |v: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| self.objective(v, gradient);
        let constraint =
            |v: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| self.constraint(v, gradient);
        let mut optimizer = Nlopt::new(method.algorithm, 2, objective, Target::Minimize, ());
        // A fixed seed makes the random algorithms repeatable.
        Library::srand_seed(Some(1));
        let outcome = (|| {
            optimizer.set_lower_bounds(&limits.map(|range| range.low))?;
            optimizer.set_upper_bounds(&limits.map(|range| range.high))?;
            optimizer.add_inequality_constraint(constraint, (), slack)?;
            optimizer.set_stopval(
                (self.route.stop_value / self.scaling.boldness_unit).max(0.1 * ABANDON),
            )?;
            self.configure(&mut optimizer, &tolerances)?;
            if let Some((method, tolerances)) = self.route.inner {
                let mut inner = optimizer.get_local_optimizer(method.algorithm);
                self.configure(&mut inner, &tolerances)?;
                optimizer.set_local_optimizer(inner)?;
            }
            optimizer.optimize(&mut variables).map(|(state, _)| state).map_err(|(state, _)| state)
        })();
        let stop = self.log.borrow().forced_stop.unwrap_or(stop_of(outcome));
        Ok((stop, self.scaling.adjustment(&variables)))
    }

    /// The range of each variable, which for a global algorithm is closed in around the set.
    fn search_box(&self, method: Method) -> Result<[Interval; 2]> {
        let limits = self.scaling.limits();
        if method.kind != Kind::Global {
            return Ok(limits);
        }
        let outline = self.fit.outline(2.0 * self.allowance)?;
        Ok([0, 1].map(|i| {
            let around = outline.iter().map(|loss| self.scaling.variables(&loss.at)[i]);
            Interval::spanning(around).map(|end| limits[i].clamp(end))
        }))
    }

    fn configure(
        &self,
        optimizer: &mut Nlopt<impl ObjFn<()>, ()>,
        rules: &Tolerances,
    ) -> nlopt::OptResult {
        let Scaling { centre, unit, boldness_unit, .. } = self.scaling;
        // The variables are near zero, so a relative tolerance is made an absolute one.
        let step = |i: usize| {
            (rules.xtol_rel * centre[i].abs().max(unit[i])).max(rules.xtol_abs[i]) / unit[i]
        };
        optimizer.set_xtol_abs(&[step(0), step(1)])?;
        optimizer.set_ftol_rel(rules.ftol_rel)?;
        optimizer.set_ftol_abs(rules.ftol_abs / boldness_unit)?;
        optimizer.set_maxeval(rules.limits.evaluations.unwrap_or(0))?;
        optimizer.set_maxtime(rules.limits.time.map_or(0.0, |time| time.as_secs_f64()))?;
        optimizer.set_initial_step1(0.25)
    }

    fn must_stop(&self, variables: &[f64]) -> bool {
        let log = &mut *self.log.borrow_mut();
        if self.work.check().is_err() || variables.iter().any(|variable| !variable.is_finite()) {
            log.forced_stop.get_or_insert(Stop::Failed);
        }
        log.forced_stop.is_some()
    }

    fn objective(&self, variables: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        // Some algorithms overrun their limit by an evaluation or a whole generation.
        if self.route.outer.1.limits.evaluations == Some(self.log.borrow().evaluations) {
            self.log.borrow_mut().forced_stop.get_or_insert(Stop::Evaluations);
        }
        if self.must_stop(variables) {
            return ABANDON;
        }
        let at = self.scaling.adjustment(variables);
        let spread = spread(self.fit, at);
        let iterate =
            iterate(self.fit, &Loss::of(&self.fit.nodes, at), spread.value, self.goal.prior);
        self.record(iterate);
        let value = -iterate.boldness / self.scaling.boldness_unit;
        let per_spread = if spread.value > 0.0 { 0.5 * value / spread.value } else { 0.0 };
        self.write(gradient, &at, spread.gradient.map(|g| g * per_spread));
        value
    }

    /// The loss over its ceiling. P itself is flat away from the estimate, and gives no direction.
    fn constraint(&self, variables: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        if self.must_stop(variables) {
            return -1.0;
        }
        let loss = Loss::of(&self.fit.nodes, self.scaling.adjustment(variables));
        self.write(gradient, &loss.at, loss.gradient.map(|g| g / self.constraint_unit()));
        (loss.value - self.fit.mle.least_loss - self.allowance) / self.constraint_unit()
    }

    /// Gives the constraint unit slope at the edge, like the objective.
    fn constraint_unit(&self) -> f64 {
        2.0 * self.allowance
    }

    fn write(&self, target: Option<&mut [f64]>, at: &Adjustment, gradient: [f64; 2]) {
        let scaled = self.scaling.gradient(at, gradient);
        target.into_iter().flatten().zip(scaled).for_each(|(slot, value)| *slot = value);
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

fn stop_of(outcome: nlopt::OptResult) -> Stop {
    use nlopt::{FailState, SuccessState};
    match outcome {
        Ok(SuccessState::Success) => Stop::Converged,
        Ok(SuccessState::StopValReached) => Stop::StopValue,
        Ok(SuccessState::FtolReached) => Stop::ObjectiveTolerance,
        Ok(SuccessState::XtolReached) => Stop::StepTolerance,
        Ok(SuccessState::MaxEvalReached) => Stop::Evaluations,
        Ok(SuccessState::MaxTimeReached) => Stop::Time,
        Err(FailState::Failure | FailState::ForcedStop) => Stop::Failed,
        Err(FailState::InvalidArgs) => Stop::InvalidArguments,
        Err(FailState::OutOfMemory) => Stop::OutOfMemory,
        Err(FailState::RoundoffLimited) => Stop::Roundoff,
    }
}
