//! Out-of-fold scores.

use brcal_core::curves::recalibration::Request;
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::crossval::{Trial, Validation};
use brcal_core::evaluate::folds::{Plan, with_folds};
use brcal_core::evaluate::held_out::HeldOut;
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::fit::Fit;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::columns::{index, rows};
use crate::curves::family;
use crate::session::respond;
use crate::table::{Record, record, table};
use crate::values::Fields;
use crate::verdict::verdict_record;

#[extendr]
fn engine_validate(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let (prior, epsilon) = (request.number("prior"), data.number("epsilon"));
        let goals = Goal::unbounded(request.numbers("t"), prior);
        let of_curve = |name| Request { family: family(name), goals: &goals, prior, epsilon };
        let requests: Vec<_> =
            request.get("curve").as_str_iter().expect("curves").map(of_curve).collect();
        let plan = read_plan(&request);
        let trial = Trial {
            requests: &requests,
            is_forward: matches!(plan, Plan::Forward { .. }),
            rows_are_units: request.flag("rows_are_units"),
        };
        let validate = |rows: &Rows, plan: Plan, work: &Work| {
            let verdict = |fit: &Fit| Ok(verdict_record(fit, fit.mle.least_loss, prior, epsilon));
            with_folds(rows, plan, work, |folds| trial.run(folds, verdict, work))
        };
        let (rows, index) = (rows(&data), index(&data));
        let groups = session.run(usize::MAX, |work| match index {
            Some(index) => {
                plan.for_each_group(&rows, index, work, |rows, plan| validate(rows, plan, work))
            }
            None => Ok(vec![validate(&rows, plan, work)?]),
        })?;

        let count = 1 + requests.len() * (1 + goals.len());
        let scores = groups.iter().flat_map(|(_, validation)| {
            (0..count).map(move |i| held_out_record(validation.as_ref().map(|v| v.methods[i])))
        });
        let verdicts = groups.iter().map(|(verdict, validation)| {
            let is_one_fold = validation.is_none();
            verdict
                .clone()
                .and(trouble_record(validation.as_ref()))
                .and(record! { one_fold: is_one_fold })
        });
        Ok(list!(scores = table(scores), verdict = table(verdicts)).into())
    })
}

pub fn read_plan(request: &Fields) -> Plan<'_> {
    if let Some(folds) = request.slice("folds") {
        return Plan::Given(folds);
    }
    let count = request.number("count") as usize;
    match request.slice("times") {
        Some(times) => Plan::Forward { count, times },
        None => {
            let seed = request.number("seed") as u64;
            Plan::Random { count, seed, splits_rows: request.flag("splits_rows") }
        }
    }
}

pub fn held_out_record(held_out: Option<HeldOut>) -> Record {
    let value = |field: fn(HeldOut) -> f64| held_out.map_or(f64::NAN, field);
    record! {
        boldness: value(|scores| scores.boldness),
        brier: value(|scores| scores.brier),
        brier_se: value(|scores| scores.brier_se),
        log_loss: value(|scores| scores.log_loss),
        log_loss_se: value(|scores| scores.log_loss_se),
    }
}

pub fn trouble_record(validation: Option<&Validation>) -> Record {
    let troubles = validation.map(|validation| validation.troubles).unwrap_or_default();
    record! {
        irregular_folds: troubles.irregular,
        unreachable_folds: troubles.unreachable,
        reversed_folds: troubles.reversed,
        fell_back: troubles.fell_back,
    }
}

extendr_module! {
    mod validate;
    fn engine_validate;
}
