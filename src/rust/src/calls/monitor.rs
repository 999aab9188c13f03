//! The sums of each period, and the watch over them.

use brcal_core::data::rows::Rows;
use brcal_core::evaluate::monitor::{Period, Signal, Watch, alternatives};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::numeric::memory::CollectLarge;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::convert::groups::each_group;
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::list;
use crate::guard::session::respond;

// Those of a pivot at log odds 0.
#[extendr]
fn engine_alternatives(change: &[f64], session: Robj) -> Robj {
    respond(&session, |_| {
        let record = |to: &Adjustment| record! { tau: to.tau(), gamma: to.gamma };
        Ok(table(alternatives(change, 0.0).iter().map(record)))
    })
}

// Each group of `data` is a period, with its own pivot. `log_ratios` has a column for each.
#[extendr]
fn engine_periods(data: Robj, change: &[f64], pivots: &[f64], session: Robj) -> Robj {
    respond(&session, |session| {
        let sum = |period: usize, rows: &Rows, work: &Work| {
            Period::of(rows, &alternatives(change, pivots[period]), work)
        };
        let periods = each_group(&Fields::new(&data), session, 1000, sum)?;
        let sums = periods.iter().map(|period| {
            record! {
                n: period.n,
                events: period.events,
                expected: period.expected,
                misses: period.misses,
                information: period.information,
                moment: period.moment,
            }
        });
        let log_ratios: Vec<f64> =
            periods.iter().flat_map(|period| period.log_ratios.clone()).collect_large();
        Ok(list!(sums = table(sums), log_ratios = log_ratios))
    })
}

// `states` has a column for each group, and `groups` gives that of each period, from 1 up.
#[extendr]
fn engine_watch(
    log_ratios: &[f64],
    groups: &[i32],
    states: &[f64],
    run_length: f64,
    session: Robj,
) -> Robj {
    respond(&session, |_| {
        let size = log_ratios.len() / groups.len();
        let mut watches: Vec<Watch> =
            states.chunks(size).map(|state| Watch(state.to_vec())).collect_large();
        let signals = table(log_ratios.chunks(size).zip(groups).map(|(log_ratios, &group)| {
            let Signal { log_evidence, alarm } =
                watches[group as usize - 1].advance(log_ratios, run_length);
            record! { log_evidence: log_evidence, direction: alarm }
        }));
        Ok(list!(
            signals = signals,
            states = watches.into_iter().flat_map(|watch| watch.0).collect_large()
        ))
    })
}

extendr_module! {
    mod monitor;
    fn engine_alternatives;
    fn engine_periods;
    fn engine_watch;
}
