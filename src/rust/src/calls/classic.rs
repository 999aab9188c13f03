//! The classic functions' question: the verdict, and the boldest adjustment by any solver.

use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::boldness::{Goal, Iterate, Solution, Stop, boldest};
use brcal_core::llo::fit::Fit;
use brcal_core::llo::loss::Loss;
use brcal_core::llo::published::run::boldest_by;
use brcal_core::llo::scores::scores;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::convert::groups::{Answers, FIT_COST};
use crate::convert::records::{point_record, verdict_record};
use crate::convert::solver::Solver;
use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::list;
use crate::guard::session::respond;

struct Request {
    prior: f64,
    epsilon: f64,
    targets: Vec<f64>,
    solver: Solver,
    /// Another optimizer's estimate, to use in place of the exact one.
    estimate: Option<Adjustment>,
    wants_trace: bool,
}

struct Answer {
    verdict: Record,
    original: Record,
    mle: Record,
    boldest: Vec<Record>,
    trace: Vec<Iterate>,
}

#[extendr]
fn engine_fit(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let request = Request {
            prior: request.number("prior"),
            epsilon: data.number("epsilon"),
            targets: request.slice("t").unwrap_or_default().to_vec(),
            solver: request.optional("solver").map(|s| Solver::new(&s)).unwrap_or_default(),
            estimate: request.slice("estimate").map(|e: &[f64]| Adjustment::new(e[0], e[1])),
            wants_trace: request.flag("trace"),
        };
        // Nothing bounds how long NLopt runs, so it always runs where it can be interrupted.
        let fits = if request.solver.route.is_some() { 1000 } else { 1 + request.targets.len() };
        let answers = Answers::new(&data, session, fits * FIT_COST, |_, fit, _, work| {
            request.answer(fit, work)
        })?;

        let answer = answers.iter().flatten().next().expect("one group of rows");
        Ok(list!(
            verdict = table([answer.verdict.clone()]),
            original = table([answer.original.clone()]),
            mle = table([answer.mle.clone()]),
            boldest = table(answer.boldest.clone()),
            trace = table(answer.trace.iter().map(iterate_record))
        ))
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
            work.map(&self.targets, |&t| self.boldest(fit, t, work))?.into_iter().unzip();
        Ok(Answer {
            verdict: verdict_record(fit, loss, self.prior, self.epsilon),
            original: self.point(fit, Adjustment::IDENTITY),
            mle: self
                .point(fit, estimate)
                .and(record! { evaluations: f64::from(fit.mle.evaluations) }),
            boldest,
            trace: traces.concat(),
        })
    }

    fn boldest(&self, fit: &Fit, t: f64, work: &Work) -> Result<(Record, Vec<Iterate>)> {
        let goal = Goal::new(t, self.prior, self.solver.bounds).keeping_order(fit);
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
        point_record(adjustment, scores(fit, adjustment, self.prior, self.epsilon))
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
    mod classic;
    fn engine_fit;
}
