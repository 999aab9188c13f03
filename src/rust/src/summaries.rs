//! Summaries as plain R data. Users save this form, so it must stay readable.

use brcal_core::{Bin, Certain, Deciles, Grid, Interval, Summary};
use extendr_api::prelude::*;

use crate::data::grouped_rows;
use crate::session::respond;
use crate::values::{Fields, each};

const BIN_COLUMNS: [&str; 11] =
    ["event", "start", "width", "low", "high", "sum0", "sum1", "sum2", "sum3", "sum4", "sum5"];

pub fn read_summary(summary: &Robj) -> Summary {
    let summary = Fields::new(summary);
    let bins = Fields::new(&summary.get("bins"));
    let columns = BIN_COLUMNS.map(|name| bins.numbers(name));
    let bin = |i: usize| {
        let [event, start, width, low, high, sums @ ..] = columns.map(|column| column[i]);
        Bin { is_event: event == 1.0, start, width, extent: Interval::new(low, high), sums }
    };
    Summary {
        bins: (0..columns[0].len()).map(bin).collect(),
        certain: Certain { zeros: summary.array("zeros"), ones: summary.array("ones") },
        stray_outcomes: false,
    }
}

pub fn read_deciles(summary: &Robj) -> Deciles {
    Deciles(Fields::new(summary).array("deciles"))
}

fn write_summary(summary: &Summary, deciles: &Deciles) -> Robj {
    let row = |bin: &Bin| {
        let place = [bin.is_event.into(), bin.start, bin.width, bin.extent.low, bin.extent.high];
        std::array::from_fn::<f64, 11, _>(|k| if k < 5 { place[k] } else { bin.sums[k - 5] })
    };
    let rows: Vec<_> = summary.bins.iter().map(row).collect();
    let column = |k: usize| Robj::from(Doubles::from_values(rows.iter().map(|row| row[k])));
    list!(
        bins = List::from_pairs(std::array::from_fn::<_, 11, _>(|k| (BIN_COLUMNS[k], column(k)))),
        zeros = summary.certain.zeros,
        ones = summary.certain.ones,
        deciles = deciles.0
    )
    .into()
}

#[extendr]
fn engine_summarize(data: Robj, width: f64, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let grid = Grid::new(width, Interval::ALL);
        let groups = grouped_rows(&data);
        let summaries = session.run(data.numbers("x").len(), |work| {
            work.map(&groups, |rows| Ok((Summary::scan(rows, grid, work)?, Deciles::of(rows))))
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
    mod summaries;
    fn engine_summarize;
    fn engine_merge;
    fn engine_refine;
}
