//! Summaries as plain R data. Users save this form, so it must stay readable.

use brcal_core::data::bin::Bin;
use brcal_core::data::summary::{Certain, Summary};
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::numeric::interval::Interval;
use extendr_api::prelude::*;

use crate::values::Fields;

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

pub fn write_summary(summary: &Summary, deciles: &Deciles) -> Robj {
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
