//! Dealing forecasts of several classes into folds. `convert/classes.rs` describes `data`.

use brcal_core::evaluate::class_folds::shares;
use extendr_api::prelude::*;

use crate::convert::classes::Classes;
use crate::convert::folds::read_plan;
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

// Returns the `weight` that each `row` has in each `fold`. Only split rows appear more than once.
#[extendr]
fn engine_classes_folds(data: Robj, plan: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, plan) = (Fields::new(&data), Fields::new(&plan));
        let (classes, plan) = (Classes::new(&data), read_plan(&plan));
        let (all, groups) = (classes.observations(), classes.per_row("group"));
        let count = classes.group_count();
        let groups = session.run(usize::MAX, |work| {
            let groups = all.grouped(groups, count).into_iter().filter(|rows| !rows.is_empty());
            work.map(groups, |rows| shares(&all, &rows, plan, work))
        })?;
        let each = || groups.iter().flatten();
        Ok(list!(
            row = each().map(|share| f64::from(share.row) + 1.0).collect::<Vec<_>>(),
            fold = Reply::Integers(each().map(|share| share.fold as i32 + 1).collect()),
            weight = each().map(|share| share.weight).collect::<Vec<_>>()
        ))
    })
}

extendr_module! {
    mod classes_folds;
    fn engine_classes_folds;
}
