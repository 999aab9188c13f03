//! The events and the weights of censored rows.

use brcal_core::data::groups::Index;
use brcal_core::data::kaplan_meier::{Extent, events, weigh};
use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::memory::{CollectLarge, zeros};
use extendr_api::prelude::*;

use crate::convert::columns::{column, index, rows};
use crate::convert::groups::each_group;
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, filled, filled_flags, list};
use crate::guard::session::{Session, respond};

// Whether each row's `status` is the `cause`, at a `time` no later than the horizon.
#[extendr]
fn engine_events(follow_up: Robj, horizon: f64, session: Robj) -> Robj {
    respond(&session, |_| {
        let fields = Fields::new(&follow_up);
        let (times, cause) = (fields.numbers("time"), column(&fields, "cause").get(0));
        filled_flags(times.len(), |flags| {
            events(times, column(&fields, "status"), cause.expect("a cause"), horizon, flags);
            Ok(())
        })
    })
}

// `data` holds the times as log odds, and its event is censoring.
#[extendr]
fn engine_censoring(data: Robj, horizon: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let (rows, mut exits, mut extents) = (rows(&data), Reply::Null, Vec::new());
        let weights = filled(rows.count(), |weights| {
            exits = filled(rows.count(), |exits| {
                extents = match index(&data) {
                    None => {
                        vec![session.run(rows.count(), |work| {
                            weigh(&rows, horizon, weights, exits, work)
                        })?]
                    }
                    Some(index) => weigh_groups(&data, index, horizon, weights, exits, session)?,
                };
                Ok::<_, Error>(())
            })?;
            Ok::<_, Error>(())
        })?;
        let extents = table(extents.iter().map(|extent| {
            record! {
                last_time: extent.last_time,
                censored_rows: extent.censored.rows,
                censored_weight: extent.censored.weight,
                at_risk_rows: extent.at_risk.rows,
                at_risk_weight: extent.at_risk.weight,
            }
        }));
        Ok(list!(weights = weights, exits = exits, extents = extents))
    })
}

fn weigh_groups(
    data: &Fields,
    index: Index,
    horizon: f64,
    weights: &mut [f64],
    exits: &mut [i32],
    session: &Session,
) -> Result<Vec<Extent>> {
    let groups = each_group(data, session, 100, |_, rows, work| {
        let (mut weights, mut exits) = (zeros(rows.count()), zeros(rows.count()));
        let extent = weigh(rows, horizon, &mut weights, &mut exits, work)?;
        Ok((extent, weights, exits))
    })?;
    // A group's rows have kept their order.
    let mut places: Vec<usize> = zeros(groups.len());
    for (row, (weight, exit)) in weights.iter_mut().zip(exits).enumerate() {
        (*weight, *exit) = index.group_of(row).map_or((0.0, 0), |group| {
            let ((_, weights, exits), place) = (&groups[group], places[group]);
            places[group] += 1;
            (weights[place], exits[place])
        });
    }
    Ok(groups.iter().map(|&(extent, ..)| extent).collect_large())
}

extendr_module! {
    mod censoring;
    fn engine_events;
    fn engine_censoring;
}
