//! The curves of a reliability diagram.

use brcal_core::data::ranks::{Block, Ranking, isotonic};
use extendr_api::prelude::*;

use crate::data::{SORT_COST, grouped_rows};
use crate::session::respond;
use crate::values::{Fields, Record, table};

/// The isotonic fit pools far more rows than one of so many bins, so they stand in for the rows.
const FINE_BINS: usize = 1000;

#[extendr]
fn engine_reliability(data: Robj, bins: Nullable<f64>, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let groups = grouped_rows(&data);
        let blocks = session.run(SORT_COST * data.numbers("x").len(), |work| {
            work.map(&groups, |rows| {
                let ranking = Ranking::new(rows, work)?;
                Ok(match bins {
                    Nullable::NotNull(count) => [Vec::new(), ranking.quantile_bins(count as usize)],
                    Nullable::Null => [isotonic(ranking.ties()), ranking.tapered_bins(FINE_BINS)],
                })
            })
        })?;
        let write = |blocks: &[Block]| table(blocks.iter().map(block_record));
        let groups =
            blocks.iter().map(|[steps, bins]| list!(steps = write(steps), bins = write(bins)));
        Ok(groups.collect::<List>().into())
    })
}

fn block_record(block: &Block) -> Record {
    vec![
        ("low", block.low),
        ("high", block.high),
        ("weight", block.weight),
        ("prediction", block.expected / block.weight),
        ("observed", block.rate()),
    ]
}

// The isotonic fit to each column of `events`, whose rows have these weights.
#[extendr]
fn engine_isotonic(events: &[f64], weights: &[f64]) -> Vec<f64> {
    let fit =
        |events: &[f64]| {
            let blocks = weights.iter().zip(events).enumerate().map(|(i, (&weight, &events))| {
                Block { low: i as f64, high: i as f64, weight, events, expected: 0.0 }
            });
            let rates = |step: Block| {
                std::iter::repeat(step.rate()).take((step.high - step.low) as usize + 1)
            };
            isotonic(blocks).into_iter().flat_map(rates)
        };
    events.chunks(weights.len()).flat_map(fit).collect()
}

extendr_module! {
    mod reliability;
    fn engine_reliability;
    fn engine_isotonic;
}
