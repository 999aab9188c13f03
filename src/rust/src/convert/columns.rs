//! R's vectors as the core's columns, without a copy.

use brcal_core::data::column::Column;
use brcal_core::data::groups::Index;
use brcal_core::data::predictions::Scale;
use brcal_core::data::rows::{FollowUp, Outcomes, Rows, Units};
use extendr_api::SEXP;
use extendr_api::prelude::*;

use crate::convert::values::Fields;
use crate::guard::jumps::contents;

#[allow(improper_ctypes, reason = "a SEXP is only ever an opaque pointer")]
extern "C" {
    static R_NaString: SEXP;
}

/// A logical, integer, double or character vector in a list, which keeps it alive.
pub fn column<'a>(fields: &'a Fields, name: &str) -> Column<'a> {
    let vector = fields.get(name);
    // SAFETY: R stores logicals as integers, and strings as the addresses of their contents. The
    // memory does not move while the list holds the vector.
    unsafe {
        match vector.rtype() {
            Rtype::Doubles => Column::Doubles(fields.numbers(name)),
            _ if vector.is_empty() => Column::Integers(&[]),
            Rtype::Logicals | Rtype::Integers => Column::Integers(contents(&vector)),
            Rtype::Strings => Column::Words(contents(&vector), R_NaString as usize),
            _ => panic!("`{name}` is not a plain vector"),
        }
    }
}

pub fn scale(fields: &Fields) -> Scale {
    if fields.flag("is_log_odds") { Scale::LogOdds } else { Scale::Probability }
}

/// Nothing for a data set whose rows are all in one group.
pub fn index(data: &Fields) -> Option<Index<'_>> {
    let (codes, groups) = (data.slice("codes")?, data.slice::<i32>("code_groups")?);
    Some(Index { codes, groups, count: groups.iter().copied().max().unwrap_or(0).max(0) as usize })
}

pub fn rows(data: &Fields) -> Rows<'_> {
    let y = match data.optional("event") {
        // No value has these bits, so an event that does not occur may be NA.
        Some(_) => {
            Outcomes::Labels(column(data, "y"), column(data, "event").get(0).unwrap_or(u64::MAX))
        }
        None => Outcomes::Shares(data.numbers("y")),
    };
    Rows {
        x: data.numbers("x"),
        scale: scale(data),
        y,
        weights: data.slice("weights"),
        units: units(data),
        epsilon: data.number("epsilon"),
        is_checked: data.flag("is_checked"),
    }
}

fn units(data: &Fields) -> Units<'_> {
    let clusters = data.slice("clusters");
    let are_counts = clusters.is_none() && data.get("weighting").as_str() != Some("sampling");
    match (data.slice("exits"), clusters) {
        (Some(exits), _) => Units::Censored(FollowUp {
            exits,
            weights: data.slice("given_weights"),
            clusters,
            are_counts,
        }),
        (None, Some(codes)) => Units::Clusters(codes),
        (None, None) if are_counts => Units::Repeats,
        (None, None) => Units::Rows,
    }
}
