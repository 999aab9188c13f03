//! The surface of `plot_params()`.

use std::sync::Mutex;

use brcal_core::llo::surface::{frame, surface};
use brcal_core::numeric::error::Result;
use extendr_api::prelude::*;

use crate::convert::groups::{Answers, FIT_COST};
use crate::convert::records::{bounds_record, verdict_record};
use crate::convert::table::record;
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, filled, list};
use crate::guard::session::respond;

#[extendr]
fn engine_frame(data: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let frames =
            Answers::new(&Fields::new(&data), session, FIT_COST, |_, fit, _, _| frame(fit))?;
        Ok(frames.table(|&bounds| bounds_record(bounds)))
    })
}

#[extendr]
fn engine_surface(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let (taus, gammas) = (request.numbers("tau"), request.numbers("gamma"));
        let (prior, epsilon) = (request.number("prior"), data.number("epsilon"));
        let mut verdict = Reply::Null;
        let cells = filled(taus.len() * gammas.len(), |cells| {
            let cells = Mutex::new(cells);
            let answers =
                Answers::new(&data, session, gammas.len() * FIT_COST, |_, fit, _, work| {
                    surface(fit, taus, gammas, prior, &mut cells.lock().expect("one group"), work)?;
                    let best = record! { best_posterior: fit.posterior(fit.mle.least_loss, prior) };
                    Ok(verdict_record(fit, fit.mle.least_loss, prior, epsilon).and(best))
                })?;
            verdict = answers.table(Clone::clone);
            Result::Ok(())
        })?;
        Ok(list!(cells = cells, verdict = verdict))
    })
}

extendr_module! {
    mod surface;
    fn engine_frame;
    fn engine_surface;
}
