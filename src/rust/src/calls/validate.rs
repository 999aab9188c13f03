//! Out-of-fold scores.

use brcal_core::curves::recalibration::Request;
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::crossval::Trial;
use brcal_core::evaluate::folds::{Plan, with_folds};
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::fit::Fit;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::convert::columns::{index, rows};
use crate::convert::curves::family;
use crate::convert::folds::{held_out_record, read_plan, trouble_record};
use crate::convert::records::verdict_record;
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::list;
use crate::guard::session::respond;

#[extendr]
fn engine_validate(data: Robj, request: Robj, session: Robj) -> Robj {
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
        Ok(list!(scores = table(scores), verdict = table(verdicts)))
    })
}

extendr_module! {
    mod validate;
    fn engine_validate;
}
