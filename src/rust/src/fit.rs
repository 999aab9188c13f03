//! The main question: each group's verdict, and its boldest adjustment at each level.

use brcal_core::data::nodes::Node;
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::boldness::{Goal, Iterate, Solution, Stop, boldest};
use brcal_core::llo::condense::condensed;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::loss::Loss;
use brcal_core::llo::mle::Shape;
use brcal_core::llo::published::run::boldest_by;
use brcal_core::llo::scores::scores;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::data::{FIT_COST, Groups};
use crate::likelihood::write_nodes;
use crate::session::respond;
use crate::solver::Solver;
use crate::values::{Fields, Record, table};

struct Request {
    prior: f64,
    epsilon: f64,
    levels: Vec<f64>,
    solver: Solver,
    /// Another optimizer's estimate, to use in place of the exact one.
    estimate: Option<Adjustment>,
    wants_trace: bool,
    wants_likelihood: bool,
}

struct Answer {
    verdict: Record,
    original: Record,
    mle: Record,
    boldest: Vec<Record>,
    trace: Vec<Iterate>,
    likelihood: Option<Vec<Node>>,
}

#[extendr]
fn engine_fit(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let groups = Groups::new(&data);
        let request = Request {
            prior: request.number("prior"),
            epsilon: groups.epsilon,
            levels: request.slice("t").unwrap_or_default().to_vec(),
            solver: request.optional("solver").map(|s| Solver::new(&s)).unwrap_or_default(),
            estimate: request.slice("estimate").map(|e: &[f64]| Adjustment::new(e[0], e[1])),
            wants_trace: request.flag("trace"),
            wants_likelihood: request.flag("likelihood"),
        };
        // Nothing bounds how long NLopt runs, so it always runs where it can be interrupted.
        let fits = if request.solver.route.is_some() { 1000 } else { 1 + request.levels.len() };
        let answers =
            groups.solve(session, fits * FIT_COST, |_, fit, work| request.answer(fit, work))?;

        let column = |record: fn(&Answer) -> &Record| table(answers.iter().map(record).cloned());
        let likelihoods = answers.iter().filter_map(|answer| answer.likelihood.as_deref());
        Ok(list!(
            verdict = column(|answer| &answer.verdict),
            original = column(|answer| &answer.original),
            mle = column(|answer| &answer.mle),
            boldest = table(answers.iter().flat_map(|answer| answer.boldest.clone())),
            trace = table(answers.iter().flat_map(|answer| &answer.trace).map(iterate_record)),
            likelihoods = likelihoods.map(write_nodes).collect::<List>()
        )
        .into())
    })
}

impl Request {
    fn answer(&self, fit: &Fit, work: &Work) -> Result<Answer> {
        let (estimate, loss) = match self.estimate {
            Some(estimate) => {
                fit.check(estimate).map(|()| (estimate, Loss::of(&fit.nodes, estimate).value))?
            }
            None => (fit.estimate(), fit.mle.least_loss),
        };
        let (boldest, traces): (Vec<_>, Vec<_>) =
            work.map(&self.levels, |&t| self.boldest(fit, t, work))?.into_iter().unzip();
        Ok(Answer {
            verdict: verdict_record(fit, loss, self.prior, self.epsilon),
            original: self.point(fit, Adjustment::IDENTITY),
            mle: [self.point(fit, estimate), precision_record(fit)].concat(),
            boldest,
            trace: traces.concat(),
            likelihood: self.wants_likelihood.then(|| condensed(fit)).transpose()?,
        })
    }

    fn boldest(&self, fit: &Fit, t: f64, work: &Work) -> Result<(Record, Vec<Iterate>)> {
        let goal = Goal { t, prior: self.prior, bounds: self.solver.bounds };
        let exact = boldest(fit, &goal, self.solver.limits, work)?;
        let exact_boldness = scores(fit, exact.adjustment, self.prior, self.epsilon).boldness;
        let is_imprecise = exact.stop == Stop::Roundoff;
        let Solution { adjustment, stop, evaluations, trace } = match &self.solver.route {
            Some(route) if exact.stop != Stop::Unreachable => boldest_by(fit, route, &goal, work)?,
            _ => exact,
        };
        let mut record = self.point(fit, adjustment);
        record.extend([
            ("t", t),
            ("status", f64::from(stop as i32)),
            ("evaluations", f64::from(evaluations)),
            ("exact_boldness", exact_boldness),
            ("imprecise", is_imprecise.into()),
        ]);
        Ok((record, if self.wants_trace { trace } else { Vec::new() }))
    }

    fn point(&self, fit: &Fit, adjustment: Adjustment) -> Record {
        let scores = scores(fit, adjustment, self.prior, self.epsilon);
        vec![
            ("pivot", adjustment.pivot),
            ("level", adjustment.level),
            ("tau", adjustment.tau()),
            ("gamma", adjustment.gamma),
            ("boldness", scores.boldness),
            ("posterior", scores.posterior),
            ("brier", scores.brier),
            ("log_loss", scores.log_loss),
        ]
    }
}

/// The verdict when the uncalibrated model's loss is `loss`, and all that R may have to warn of.
pub fn verdict_record(fit: &Fit, loss: f64, prior: f64, epsilon: f64) -> Record {
    let verdict = fit.verdict(loss, prior, epsilon);
    let shape = fit.mle.shape;
    vec![
        ("n", fit.n),
        ("events", fit.events),
        ("bic_calibrated", verdict.bic_calibrated),
        ("bic_uncalibrated", verdict.bic_uncalibrated),
        ("log_bf", verdict.log_bayes_factor),
        ("posterior", verdict.posterior),
        ("lrt_statistic", verdict.lrt_statistic),
        ("lrt_p", verdict.lrt_p),
        ("loss", loss + fit.summary.certain.loss(epsilon)),
        ("shortfall", loss - fit.mle.least_loss),
        ("misses", fit.summary.certain.misses()),
        ("stray_outcomes", fit.summary.stray_outcomes.into()),
        ("separated", matches!(shape, Shape::Separated(_)).into()),
        ("one_outcome", (shape == Shape::OneOutcome).into()),
        ("constant", fit.is_constant().into()),
        ("immovable", (shape == Shape::Empty).into()),
        ("reversed", fit.is_reversed().into()),
    ]
}

/// The covariance of the estimate of (τ, γ), where it has one.
fn precision_record(fit: &Fit) -> Record {
    let is_regular = fit.mle.shape == Shape::Regular;
    let covariance = if is_regular { fit.mle.loss.covariance() } else { [[f64::NAN; 2]; 2] };
    vec![
        ("tau_variance", covariance[0][0]),
        ("covariance", covariance[0][1]),
        ("gamma_variance", covariance[1][1]),
        ("evaluations", f64::from(fit.mle.evaluations)),
    ]
}

fn iterate_record(iterate: &Iterate) -> Record {
    vec![
        ("tau", iterate.adjustment.tau()),
        ("gamma", iterate.adjustment.gamma),
        ("boldness", iterate.boldness),
        ("posterior", iterate.posterior),
    ]
}

extendr_module! {
    mod fit;
    fn engine_fit;
}
