//! For the tests: whether a large allocation has been made that would end R if it failed.

use extendr_api::prelude::*;

use crate::guard::allocator::take_largest_unguarded;
use crate::guard::session::respond;

#[extendr]
fn engine_largest_unguarded(session: Robj) -> Robj {
    respond(&session, |_| Ok((take_largest_unguarded() as f64).into()))
}

extendr_module! {
    mod memory;
    fn engine_largest_unguarded;
}
