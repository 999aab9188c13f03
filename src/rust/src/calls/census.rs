//! What R needs to know of its columns before it asks a question of them.

use brcal_core::data::census::{Census, Columns};
use brcal_core::data::coding::code_rows;
use brcal_core::data::column::Column;
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::columns::{column, index, scale};
use crate::convert::table::{record, table};
use crate::convert::values::{Fields, each};
use crate::guard::reply::{Reply, filled, list};
use crate::guard::session::respond;

// Numbers the distinct rows of a named list of vectors. Rows whose bits differ may yet be equal.
#[extendr]
fn engine_code(keys: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let fields = Fields::new(&keys);
        let names = keys.names().expect("named keys");
        let columns: Vec<Column> = names.map(|name| column(&fields, name)).collect();
        let (count, mut first_rows) = (columns[0].count(), Vec::new());
        let codes = filled(count, |codes| {
            session
                .run(count, |work| code_rows(&columns, codes, work))
                .map(|rows| first_rows = rows)
        })?;
        let first_rows = Reply::numbers(first_rows.iter().map(|&row| (row + 1) as f64));
        Ok(list!(codes = codes, first_rows = first_rows))
    })
}

#[extendr]
fn engine_census(data: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let forecasters: Vec<Fields> =
            each(&data.get("predictions")).map(|x| Fields::new(&x)).collect();
        let columns = Columns {
            predictions: forecasters
                .iter()
                .map(|fields| (fields.numbers("x"), scale(fields)))
                .collect(),
            outcomes: column(&data, "y"),
            pools_shares: data.flag("pools_shares"),
            weights: data.slice("weights"),
            index: index(&data),
        };
        let census =
            session.run(columns.outcomes.count() / 4, |work| Census::of(&columns, work))?;
        let counts = |counts: &[usize]| Reply::numbers(counts.iter().map(|&n| n as f64));
        let first_rows = census.outcomes.entries.iter().map(|entry| entry.1 + 1).collect_large();
        let totals = record! {
            incomplete: census.incomplete,
            bad_weight: census.bad_weight,
            bad_forecaster: census.bad_forecaster.map_or(0, |place| place + 1),
            most_weight: census.most_weight,
            total_weight: census.total_weight,
            fractional_weight: census.fractional_weight,
            uneven_share: census.uneven_share,
        };
        Ok(list!(
            totals = table([totals]),
            first_rows = counts(&first_rows),
            outcome_rows = counts(&census.outcome_rows),
            group_rows = counts(&census.group_rows)
        ))
    })
}

extendr_module! {
    mod census;
    fn engine_code;
    fn engine_census;
}
