//! The weights of censored rows.

use brcal_core::data::kaplan_meier::weigh;
use brcal_core::numeric::memory::zeros;
use extendr_api::prelude::*;

use crate::convert::columns::index;
use crate::convert::groups::each_group;
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

// `data` holds the times as log odds, and its event is censoring.
#[extendr]
fn engine_censoring(data: Robj, horizon: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let mut groups =
            each_group(&data, session, 100, |_, rows, work| weigh(rows, horizon, work))?;
        let extents = table(groups.iter().map(|group| {
            record! {
                last_time: group.extent.last_time,
                censored_rows: group.extent.censored.rows,
                censored_weight: group.extent.censored.weight,
                at_risk_rows: group.extent.at_risk.rows,
                at_risk_weight: group.extent.at_risk.weight,
            }
        }));
        let (weights, exits) = match index(&data) {
            None => groups.pop().map(|all| (all.weights, all.exits)).expect("one group"),
            // A group's rows have kept their order.
            Some(index) => {
                let count = index.codes.len();
                let (mut weights, mut exits) = (zeros(count), zeros(count));
                let mut places: Vec<usize> = zeros(groups.len());
                for (row, group) in (0..count).filter_map(|row| Some((row, index.group_of(row)?))) {
                    let (own, place) = (&groups[group], &mut places[group]);
                    (weights[row], exits[row]) = (own.weights[*place], own.exits[*place]);
                    *place += 1;
                }
                (weights, exits)
            }
        };
        Ok(list!(weights = weights, exits = Reply::Integers(exits), extents = extents))
    })
}

extendr_module! {
    mod censoring;
    fn engine_censoring;
}
