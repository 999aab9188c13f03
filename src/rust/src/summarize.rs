//! Making, merging and refining summaries.

use brcal_core::data::scan::scan;
use brcal_core::data::summary::Summary;
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use extendr_api::prelude::*;

use crate::data::grouped_rows;
use crate::session::respond;
use crate::summaries::{read_deciles, read_summary, write_summary};
use crate::values::{Fields, each};

#[extendr]
fn engine_summarize(data: Robj, width: f64, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let grid = Grid::new(width, Interval::ALL);
        let groups = grouped_rows(&data);
        let summaries = session.run(data.numbers("x").len(), |work| {
            work.map(&groups, |rows| Ok((scan(rows, grid, work)?, Deciles::of(rows))))
        })?;
        let written = summaries.iter().map(|(summary, deciles)| write_summary(summary, deciles));
        Ok(written.collect::<List>().into())
    })
}

#[extendr]
fn engine_merge(parts_by_group: Robj, session: Robj) -> List {
    respond(&session, |_| {
        let merged = each(&parts_by_group).map(|parts| {
            let (mut summary, mut deciles) = (Summary::default(), Deciles::default());
            for part in each(&parts) {
                summary.merge(read_summary(&part));
                deciles.merge(&read_deciles(&part));
            }
            write_summary(&summary, &deciles)
        });
        Ok(merged.collect::<List>().into())
    })
}

#[extendr]
fn engine_refine(coarse: Robj, grid: Robj, finer: Robj, session: Robj) -> List {
    respond(&session, |_| {
        let [width, low, high] =
            ["width", "low", "high"].map(|name| Fields::new(&grid).number(name));
        let mut summary = read_summary(&coarse);
        summary.refine(Grid::new(width, Interval::new(low, high)), read_summary(&finer).bins)?;
        Ok(write_summary(&summary, &read_deciles(&coarse)))
    })
}

extendr_module! {
    mod summarize;
    fn engine_summarize;
    fn engine_merge;
    fn engine_refine;
}
