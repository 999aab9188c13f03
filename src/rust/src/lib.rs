//! The R binding: conversions only. The statistics are in `brcal-core`.
//!
//! R checks every argument first, so a malformed one here is a bug, and panics. `respond` turns
//! panics and errors alike into data, which R raises.

use extendr_api::prelude::*;

// The layers, from the lowest up.
mod guard;

mod convert;

mod calls;

extendr_module! {
    mod BRcal;
    use calls;
}
