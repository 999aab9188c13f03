//! Out-of-fold scores.

use brcal_core::evaluate::crossval::{HeldOut, Validation, cross_validate};
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::bounds::Bounds;
use extendr_api::prelude::*;

use crate::data::{group_ranges, grouped_rows, integers};
use crate::session::respond;
use crate::values::{Fields, Record, table};

#[extendr]
fn engine_validate(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let goal = |&t: &f64| Goal { t, prior: request.number("prior"), bounds: Bounds::NONE };
        let goals: Vec<Goal> = request.numbers("t").iter().map(goal).collect();
        let folds = group_ranges(&data).map(|range| &integers(&data, "folds")[range]);
        let groups: Vec<_> = grouped_rows(&data).into_iter().zip(folds).collect();
        let validations = session.run(usize::MAX, |work| {
            work.map(groups, |(rows, folds)| cross_validate(&rows, folds, &goals, work))
        })?;
        let methods = |validation: &Option<Validation>| {
            let held_out = |i| validation.as_ref().map(|validation| validation.methods[i]);
            (0..2 + goals.len()).map(held_out).map(held_out_record).collect::<Vec<_>>()
        };
        Ok(list!(
            scores = table(validations.iter().flat_map(methods)),
            trouble = table(validations.iter().map(|v| trouble_record(v.as_ref())))
        )
        .into())
    })
}

fn held_out_record(held_out: Option<HeldOut>) -> Record {
    let value = |field: fn(HeldOut) -> f64| held_out.map_or(f64::NAN, field);
    vec![
        ("boldness", value(|scores| scores.boldness)),
        ("brier", value(|scores| scores.brier)),
        ("brier_se", value(|scores| scores.brier_se)),
        ("log_loss", value(|scores| scores.log_loss)),
        ("log_loss_se", value(|scores| scores.log_loss_se)),
    ]
}

fn trouble_record(validation: Option<&Validation>) -> Record {
    vec![
        ("one_fold", validation.is_none().into()),
        ("irregular", validation.is_some_and(|v| v.irregular_folds > 0).into()),
        ("unreachable", validation.is_some_and(|v| v.unreachable_folds > 0).into()),
    ]
}

extendr_module! {
    mod validate;
    fn engine_validate;
}
