//! Curves as plain R data: a list of named vectors for each group. Saved fits hold this form.

use brcal_core::curves::curve::Curve;
use brcal_core::curves::family::Family;
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::values::{Fields, each, slice_of};
use crate::guard::reply::Reply;

pub fn family(name: &str) -> Family {
    Family::named(name).unwrap_or_else(|| panic!("`Family::ALL` lacks the curve \"{name}\""))
}

pub fn write_curve(curve: &Curve) -> Reply {
    Reply::named(curve.parts().into_iter().map(|(name, values)| (name, values.into())).collect())
}

/// Nothing if any is damaged. A group that could not be fitted has no parts.
pub fn read_curves(name: &str, curves: &Robj) -> Option<Vec<Curve>> {
    let read = |parts: Robj| {
        if parts.as_list()?.is_empty() {
            return Some(Curve::Identity);
        }
        let parts = Fields::new(&parts);
        Curve::from_parts(family(name), |name| slice_of(&parts.optional(name)?))
    };
    let whole = each(curves).map_while(read).collect_large();
    (whole.len() == curves.len()).then_some(whole)
}
