//! Out-of-fold scores.

use brcal_core::curves::recalibration::Request;
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::crossval::{Trial, for_each_group};
use brcal_core::evaluate::folds::Plan;
use brcal_core::llo::fit::Fit;
use brcal_core::numeric::error::Error;
use brcal_core::pool::binary::solve_together;
use brcal_core::pool::crossval::validate_column;
use extendr_api::prelude::*;

use crate::convert::columns::{index, rows};
use crate::convert::curves::family;
use crate::convert::folds::{held_out_table, read_plan, trouble_record};
use crate::convert::goals::goals;
use crate::convert::pool::{all_groups, write_trial};
use crate::convert::records::verdict_record;
use crate::convert::table::{Record, table};
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

// `request` has the plan of the folds, `prior`, the targets `t` and every `curve`. Returns
// `scores`, and each group's `verdict` on all its rows, with the troubles of its folds. A group
// whose fit fails is NA throughout. With `pool` there is one verdict, on all the groups together.
#[extendr]
fn engine_validate(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let (prior, epsilon) = (request.number("prior"), data.number("epsilon"));
        let goals = goals(&data, &request);
        let of_curve = |name| Request { family: family(name), goals: &goals, prior, epsilon };
        let requests: Vec<_> =
            request.get("curve").as_str_iter().expect("curves").map(of_curve).collect();
        let plan = read_plan(&request);
        let trial = Trial { requests: &requests, rows_are_units: request.flag("rows_are_units") };
        let verdict = |fit: &Fit| Ok(verdict_record(fit, fit.mle.least_loss, prior, epsilon));
        let (rows, index) = (rows(&data), index(&data));
        if let Some(index) = index.filter(|_| request.flag("pool")) {
            let overall = all_groups(&data, session, |groups, _, work| {
                solve_together(groups, work, verdict)
            })?;
            let pooled = session.run(usize::MAX, |work| {
                validate_column(&rows, index, plan, &requests[0], trial.rows_are_units, work)
            })?;
            return Ok(Reply::named(write_trial(&pooled, overall, &request)));
        }
        let groups =
            session.run(usize::MAX, |work| {
                let validate = |rows: &Rows, plan: Plan| trial.run(rows, plan, verdict, work);
                match index {
                    Some(index) => for_each_group(&rows, index, plan, work, |rows, plan| {
                        match validate(rows, plan) {
                            Err(Error::NoConvergence(_)) => Ok(None),
                            outcome => outcome.map(Some),
                        }
                    }),
                    None => Ok(vec![Some(validate(&rows, plan)?)]),
                }
            })?;
        let validations = groups.iter().map(|group| group.as_ref()?.1.as_ref());
        let verdicts = groups.iter().map(|group| match group {
            Some((verdict, folds)) => verdict.clone().and(trouble_record(folds.as_ref())),
            None => Record::default(),
        });
        Ok(list!(scores = held_out_table(validations, &request), verdict = table(verdicts)))
    })
}

extendr_module! {
    mod validate;
    fn engine_validate;
}
