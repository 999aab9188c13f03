//! How rows are assigned to folds, and what was scored on them.

use brcal_core::evaluate::crossval::Validation;
use brcal_core::evaluate::folds::Plan;
use brcal_core::evaluate::held_out::HeldOut;

use crate::convert::table::{Record, record};
use crate::convert::values::Fields;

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
