//! Whether the curves of a saved fit are whole.

use extendr_api::prelude::*;

use crate::convert::curves::read_curves;
use crate::guard::session::respond;

#[extendr]
fn engine_are_curves(name: &str, curves: Robj, session: Robj) -> Robj {
    respond(&session, |_| Ok(read_curves(name, &curves).is_some().into()))
}

extendr_module! {
    mod curves;
    fn engine_are_curves;
}
