//! The surface of `plot_params()`.

use std::sync::Mutex;

use brcal_core::llo::surface::{frame, surface};
use extendr_api::prelude::*;

use crate::data::{FIT_COST, Groups};
use crate::fit::verdict_record;
use crate::likelihood::bounds_record;
use crate::session::{Failure, respond};
use crate::values::{Fields, filled, table};

#[extendr]
fn engine_frame(data: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let frames =
            Groups::new(&Fields::new(&data)).solve(session, FIT_COST, |_, fit, _| frame(fit))?;
        Ok(table(frames.into_iter().map(bounds_record)))
    })
}

#[extendr]
fn engine_surface(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let (taus, gammas) = (request.numbers("tau"), request.numbers("gamma"));
        let groups = Groups::new(&data);
        let (prior, epsilon) = (request.number("prior"), groups.epsilon);
        let mut verdicts = Vec::new();
        let cells = filled(taus.len() * gammas.len(), |cells| {
            let cells = Mutex::new(cells);
            verdicts = groups.solve(session, gammas.len() * FIT_COST, |_, fit, work| {
                surface(fit, taus, gammas, prior, &mut cells.lock().expect("one group"), work)?;
                let mut verdict = verdict_record(fit, fit.mle.least_loss, prior, epsilon);
                verdict.push(("best_posterior", fit.posterior(fit.mle.least_loss, prior)));
                Ok(verdict)
            })?;
            Ok::<(), Failure>(())
        })?;
        Ok(list!(cells = cells, verdict = table(verdicts)).into())
    })
}

extendr_module! {
    mod surface;
    fn engine_frame;
    fn engine_surface;
}
