//! One run of NLopt.

use nlopt::{Algorithm, Nlopt, ObjFn, Target};

use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::{Goal, Limits, Solution, Stop, boldest};
use crate::llo::fit::Fit;
use crate::llo::published::algorithms::algorithms;
use crate::llo::published::problem::{LARGEST, Problem};
use crate::llo::published::route::{Method, Route, Stage};
use crate::llo::published::scaling::Scaling;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// For the functions that belong to no one optimizer.
type Library = Nlopt<fn(&[f64], Option<&mut [f64]>, &mut ()) -> f64, ()>;

/// An inner search has no stop value, so only this limit is sure to end an abandoned one.
const LONGEST_INNER_SEARCH: u32 = 5_000;
/// A local search that may shrink its steps without end underflows, and then may never return.
const SHORTEST_STEP: f64 = 1e-14;
/// A start is drawn in to this distance, where the feasible set has a radius of about 1.
const FARTHEST_START: Interval = Interval { low: -1e6, high: 1e6 };

pub fn methods() -> impl Iterator<Item = Method> {
    algorithms().map(|(method, _)| method)
}

pub fn nlopt_version() -> Option<String> {
    let (major, minor, patch) = Library::version();
    Some(format!("{major}.{minor}.{patch}"))
}

/// Runs NLopt toward a goal that is within reach. The trace holds each evaluation.
///
/// A degenerate problem goes to the exact solver instead, and reports no evaluations.
pub fn boldest_by(fit: &Fit, route: &Route, goal: &Goal, work: &Work) -> Result<Solution> {
    let Some(problem) = Problem::new(fit, route, goal, work)? else {
        return Ok(Solution { evaluations: 0, ..boldest(fit, goal, Limits::default(), work)? });
    };
    let (stop, last) = optimize(&problem)?;
    work.check()?;

    let log = problem.log.into_inner();
    let stop = log.forced_stop.unwrap_or(stop);
    let best_feasible = log.best_feasible.map_or(problem.centre, |best| best.adjustment);
    let has_converged = (Stop::Converged as i32..Stop::Evaluations as i32).contains(&(stop as i32));
    let adjustment = if has_converged { last } else { best_feasible };
    fit.check(adjustment)?;
    Ok(Solution { adjustment, stop, evaluations: log.evaluations, trace: log.trace })
}

fn optimize(problem: &Problem) -> Result<(Stop, Adjustment)> {
    let Problem { route, scaling, .. } = problem;
    let ranges = search_box(problem)?;
    let start = scaling.variables(&route.start.unwrap_or(problem.centre));
    let mut variables = [0, 1].map(|i| ranges[i].clamp(FARTHEST_START.clamp(start[i])));

    let objective =
        |v: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| problem.objective(v, gradient);
    let constraint =
        |v: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| problem.constraint(v, gradient);
    let mut optimizer = Nlopt::new(algorithm(&route.outer), 2, objective, Target::Minimize, ());
    Library::srand_seed(Some(route.seed));
    let outcome = (|| {
        optimizer.set_lower_bounds(&ranges.map(|range| range.low))?;
        optimizer.set_upper_bounds(&ranges.map(|range| range.high))?;
        optimizer.set_initial_step(&ranges.map(|range| 0.25 * range.length().min(1.0)))?;
        optimizer.add_inequality_constraint(constraint, (), problem.slack())?;
        optimizer.set_stopval((route.stop_value / scaling.boldness_unit).max(-LARGEST))?;
        configure(&mut optimizer, &route.outer, scaling)?;
        if let Some(mut stage) = route.inner {
            let most = stage.limits.evaluations.unwrap_or(u32::MAX);
            stage.limits.evaluations = Some(most.min(LONGEST_INNER_SEARCH));
            let mut inner = optimizer.get_local_optimizer(algorithm(&stage));
            configure(&mut inner, &stage, scaling)?;
            optimizer.set_local_optimizer(inner)?;
        }
        optimizer.optimize(&mut variables).map(|(state, _)| state).map_err(|(state, _)| state)
    })();
    Ok((stop_of(outcome), scaling.adjustment(&variables)))
}

fn algorithm(stage: &Stage) -> Algorithm {
    let found = algorithms().find(|(method, _)| method.name == stage.method.name);
    found.expect("one of `methods()`").1
}

/// The range of each variable, which for a global algorithm is closed in around the set.
fn search_box(problem: &Problem) -> Result<[Interval; 2]> {
    let Problem { fit, route, scaling, .. } = problem;
    let limits = scaling.limits();
    if !route.inner.unwrap_or(route.outer).method.is_global() {
        return Ok(limits);
    }
    let outline = fit.outline(2.0 * problem.allowance)?;
    Ok([0, 1].map(|i| {
        let around = outline.iter().map(|loss| scaling.variables(&loss.at)[i]);
        Interval::spanning(around.chain([-1.0, 1.0])).map(|end| limits[i].clamp(end))
    }))
}

fn configure(
    optimizer: &mut Nlopt<impl ObjFn<()>, ()>,
    stage: &Stage,
    scaling: &Scaling,
) -> nlopt::OptResult {
    let Scaling { centre, unit, boldness_unit, .. } = scaling;
    let shortest = if stage.method.is_global() { 0.0 } else { SHORTEST_STEP };
    // The variables are near zero, so a relative tolerance is made an absolute one.
    let steps = [0, 1].map(|i| {
        let step = (stage.xtol_rel * centre[i].abs().max(unit[i])).max(stage.xtol_abs[i]);
        (step / unit[i]).clamp(shortest, LARGEST)
    });
    optimizer.set_xtol_abs(&steps)?;
    optimizer.set_ftol_rel(stage.ftol_rel)?;
    optimizer.set_ftol_abs(stage.ftol_abs / boldness_unit)?;
    optimizer.set_maxeval(stage.limits.evaluations.unwrap_or(0))?;
    optimizer.set_maxtime(stage.limits.time.map_or(0.0, |time| time.as_secs_f64()))?;
    optimizer.set_population(stage.population)?;
    optimizer.set_vector_storage(Some(stage.vector_storage))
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
