//! How rows are assigned to folds, and what was scored on them.

use brcal_core::evaluate::folds::Plan;
use brcal_core::evaluate::held_out::{HeldOut, Troubles, Validation};
use extendr_api::prelude::*;

use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::Reply;

pub fn read_plan(request: &Fields) -> Plan<'_> {
    if let Some(folds) = request.slice("folds") {
        return Plan::Given(folds);
    }
    let count = request.number("count");
    match request.slice("times") {
        Some(times) => {
            Plan::Forward { count: count as usize, times, are_counts: request.flag("are_counts") }
        }
        None => {
            let seed = request.number("seed") as u64;
            Plan::Random { count: count as u32, seed, splits_rows: request.flag("splits_rows") }
        }
    }
}

/// A row for each method within each group: the original, then each curve's MLE and boldest fits.
pub fn held_out_table<'a>(
    groups: impl Iterator<Item = Option<&'a Validation>>,
    request: &Fields,
) -> Reply {
    let methods = 1 + request.get("curve").len() * (1 + request.numbers("t").len());
    let scores = groups.flat_map(|group| (0..methods).map(move |i| Some(group?.methods[i])));
    table(scores.map(|held_out| {
        let value = |field: fn(HeldOut) -> f64| held_out.map_or(f64::NAN, field);
        record! {
            boldness: value(|scores| scores.boldness),
            brier: value(|scores| scores.brier),
            brier_se: value(|scores| scores.brier_se),
            log_loss: value(|scores| scores.log_loss),
            log_loss_se: value(|scores| scores.log_loss_se),
            n: value(|scores| scores.weight),
        }
    }))
}

/// A group with one fold has no `validation`.
pub fn trouble_record(validation: Option<&Validation>) -> Record {
    troubles_record(validation.map(|validation| validation.troubles))
}

pub fn troubles_record(found: Option<Troubles>) -> Record {
    let troubles = found.unwrap_or_default();
    record! {
        one_fold: found.is_none(),
        irregular_folds: troubles.irregular,
        unreachable_folds: troubles.unreachable,
        unassured_folds: troubles.unassured,
        reversed_folds: troubles.reversed,
        unconverged_folds: troubles.failed,
        fell_back: troubles.fell_back,
    }
}
