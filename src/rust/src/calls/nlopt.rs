//! The algorithms that this build of NLopt has.

use brcal_core::llo::published::route::Method;
use brcal_core::llo::published::run::{methods, nlopt_version};
use extendr_api::prelude::*;

// A build without NLopt has no algorithms, and no version.
#[extendr]
fn engine_nlopt() -> List {
    let names = |keep: fn(&Method) -> bool| -> Vec<&str> {
        methods().filter(keep).map(|method| method.name).collect()
    };
    list!(
        outer = names(Method::can_be_outer),
        inner = names(|method| !method.needs_inner()),
        nested = names(Method::needs_inner),
        version = nlopt_version()
    )
}

extendr_module! {
    mod nlopt;
    fn engine_nlopt;
}
