//! Checking and recalibrating forecasts of several classes. `convert/classes.rs` describes the
//! input.

use brcal_core::classes::check::Findings;
use brcal_core::classes::observations::MISSING;
use brcal_core::classes::predict::Predictor;
use extendr_api::prelude::*;

use crate::convert::classes::{Classes, read_curves};
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, filled};
use crate::guard::session::respond;

// Looks at the rows that have a group. Returns a table of one row about those with no missing
// prediction. Its `first_*` are NA where there is no such row.
#[extendr]
fn engine_classes_check(data: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let classes = Classes::new(&data);
        let (forecasts, groups) = (classes.forecasts(), classes.per_row::<i32>("group"));
        let is_wanted = |row: usize| groups.map_or(true, |groups| groups[row] != MISSING);
        let found =
            session.run(classes.cells(), |work| Findings::of(&forecasts, is_wanted, work))?;
        let number = |row: usize| (row + 1) as f64;
        let faults = record! {
            outside: found.outside.count as f64,
            first_outside: found.outside.first.map_or(f64::NAN, number),
            unnormalized: found.unnormalized.count as f64,
            first_unnormalized: found.unnormalized.first.map_or(f64::NAN, number),
            least_value: found.values.low,
            greatest_value: found.values.high,
            least_sum: found.sums.low,
            greatest_sum: found.sums.high,
        };
        Ok(table([faults]))
    })
}

// `curves` has one curve for each group. Returns a matrix of probabilities, or of their logarithms
// if `as_logs`, whose columns are named by `data$classes`.
#[extendr]
fn engine_classes_predict(data: Robj, curves: Robj, as_logs: bool, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let classes = Classes::new(&data);
        let (forecasts, groups) = (classes.forecasts(), classes.per_row("group"));
        let curves = &read_curves(&Fields::new(&curves), forecasts.classes());
        let predictor = Predictor { forecasts, curves, wants_logs: as_logs, missing: f64::na() };
        let cells = filled(classes.cells(), |cells| {
            session.run(cells.len(), |work| predictor.predict(groups, cells, work))
        })?;
        // Shaping or naming the result in R would copy it.
        let names = Reply::List(vec![Reply::Null, Reply::Existing(data.get("classes"))]);
        Ok(cells.shaped(forecasts.count(), forecasts.classes()).with(dimnames_symbol, names))
    })
}

extendr_module! {
    mod classes_predict;
    fn engine_classes_check;
    fn engine_classes_predict;
}
