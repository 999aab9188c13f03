//! Whether the curves of a saved fit are whole.

use extendr_api::prelude::*;

use crate::convert::curves::read_curves;

#[extendr]
fn engine_are_curves(name: &str, curves: Robj) -> bool {
    read_curves(name, &curves).is_some()
}

extendr_module! {
    mod curves;
    fn engine_are_curves;
}
