//! The algorithms that this build of NLopt has.

use brcal_core::llo::published::route::Method;
use brcal_core::llo::published::run::{methods, nlopt_version};
use extendr_api::prelude::*;

use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

// A build without NLopt has no algorithms, and no version.
#[extendr]
fn engine_nlopt(session: Robj) -> Robj {
    let names = |keep: fn(&Method) -> bool| {
        Reply::texts(methods().filter(keep).map(|method| Some(method.name)))
    };
    respond(&session, |_| {
        Ok(list!(
            outer = names(Method::can_be_outer),
            inner = names(|method| !method.needs_inner()),
            nested = names(Method::needs_inner),
            version = Reply::texts([nlopt_version()])
        ))
    })
}

extendr_module! {
    mod nlopt;
    fn engine_nlopt;
}
