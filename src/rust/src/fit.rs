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

use crate::groups::{Answers, FIT_COST};
use crate::likelihood::write_nodes;
use crate::session::respond;
use crate::solver::Solver;
use crate::table::{Record, record, table};
use crate::values::Fields;
use crate::verdict::verdict_record;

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
    likelihood: Vec<Node>,
}

#[extendr]
fn engine_fit(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let request = Request {
            prior: request.number("prior"),
            epsilon: data.number("epsilon"),
            levels: request.slice("t").unwrap_or_default().to_vec(),
            solver: request.optional("solver").map(|s| Solver::new(&s)).unwrap_or_default(),
            estimate: request.slice("estimate").map(|e: &[f64]| Adjustment::new(e[0], e[1])),
            wants_trace: request.flag("trace"),
            wants_likelihood: request.flag("likelihood"),
        };
        // Nothing bounds how long NLopt runs, so it always runs where it can be interrupted.
        let fits = if request.solver.route.is_some() { 1000 } else { 1 + request.levels.len() };
        let answers = Answers::new(&data, session, fits * FIT_COST, |_, fit, _, work| {
            request.answer(fit, work)
        })?;

        let boldest = answers.iter().flat_map(|answer| match answer {
            Some(answer) => answer.boldest.clone(),
            None => vec![Record::default(); request.levels.len()],
        });
        let trace = answers.iter().flatten().flat_map(|answer| &answer.trace);
        let likelihoods = answers.iter().filter(|_| request.wants_likelihood);
        let likelihoods =
            likelihoods.map(|answer| write_nodes(answer.map_or(&[], |a| &a.likelihood)));
        Ok(list!(
            verdict = answers.table(|answer| answer.verdict.clone()),
            original = answers.table(|answer| answer.original.clone()),
            mle = answers.table(|answer| answer.mle.clone()),
            boldest = table(boldest),
            trace = table(trace.map(iterate_record)),
            likelihoods = likelihoods.collect::<List>(),
            coarse = answers.coarse()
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
            mle: self.point(fit, estimate).and(precision_record(fit)),
            boldest,
            trace: traces.concat(),
            likelihood: if self.wants_likelihood { condensed(fit)? } else { Vec::new() },
        })
    }

    fn boldest(&self, fit: &Fit, t: f64, work: &Work) -> Result<(Record, Vec<Iterate>)> {
        let goal = Goal { t, prior: self.prior, bounds: self.solver.bounds }.keeping_order(fit);
        let exact = boldest(fit, &goal, self.solver.limits, work)?;
        let exact_boldness = scores(fit, exact.adjustment, self.prior, self.epsilon).boldness;
        let is_imprecise = exact.stop == Stop::Roundoff;
        let Solution { adjustment, stop, evaluations, trace } = match &self.solver.route {
            Some(route) if exact.stop != Stop::Unreachable => boldest_by(fit, route, &goal, work)?,
            _ => exact,
        };
        let record = self.point(fit, adjustment).and(record! {
            t: t,
            status: f64::from(stop as i32),
            evaluations: f64::from(evaluations),
            exact_boldness: exact_boldness,
            imprecise: is_imprecise,
        });
        Ok((record, if self.wants_trace { trace } else { Vec::new() }))
    }

    fn point(&self, fit: &Fit, adjustment: Adjustment) -> Record {
        let scores = scores(fit, adjustment, self.prior, self.epsilon);
        record! {
            pivot: adjustment.pivot,
            level: adjustment.level,
            tau: adjustment.tau(),
            gamma: adjustment.gamma,
            boldness: scores.boldness,
            posterior: scores.posterior,
            brier: scores.brier,
            log_loss: scores.log_loss,
        }
    }
}

/// The covariance of the estimate of (τ, γ), where it has one.
fn precision_record(fit: &Fit) -> Record {
    let (loss, sandwich) = (&fit.mle.loss, &fit.sandwich);
    let (covariance, inflation) = match fit.mle.shape {
        Shape::Regular => (sandwich.covariance(loss), sandwich.inflation(loss)),
        _ => ([[f64::NAN; 2]; 2], [f64::NAN; 2]),
    };
    record! {
        tau_variance: covariance[0][0],
        covariance: covariance[0][1],
        gamma_variance: covariance[1][1],
        tau_inflation: inflation[0],
        gamma_inflation: inflation[1],
        degrees: sandwich.degrees(),
        evaluations: f64::from(fit.mle.evaluations),
    }
}

fn iterate_record(iterate: &Iterate) -> Record {
    record! {
        tau: iterate.adjustment.tau(),
        gamma: iterate.adjustment.gamma,
        boldness: iterate.boldness,
        posterior: iterate.posterior,
    }
}

extendr_module! {
    mod fit;
    fn engine_fit;
}
