//! Recalibrated predictions, written straight into R's vector.

use brcal_core::curves::curve::Predictor;
use brcal_core::data::predictions::{Reading, Scale};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::mapping::{Batch, Formula, Mapping};
use brcal_core::numeric::error::Result;
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::columns::{index, scale};
use crate::convert::curves::read_curves;
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, filled};
use crate::guard::session::{Session, respond};

#[extendr]
fn engine_llo(data: Robj, tau: f64, gamma: f64, session: Robj) -> Robj {
    let formula = [Formula::new(tau, gamma)];
    respond(&session, |session| apply(&Fields::new(&data), &formula, Scale::Probability, session))
}

// `points` has an adjustment for each group. It follows the group's curve, if there are `curves`.
#[extendr]
fn engine_adjust(data: Robj, points: Robj, as_log_odds: bool, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, points) = (Fields::new(&data), Fields::new(&points));
        let [pivot, intercept, gamma] =
            ["pivot", "level", "gamma"].map(|name| points.numbers(name));
        let adjustment =
            |i: usize| Adjustment { pivot: pivot[i], intercept: intercept[i], gamma: gamma[i] };
        let adjustments = (0..gamma.len()).map(adjustment).collect_large();
        let output = if as_log_odds { Scale::LogOdds } else { Scale::Probability };
        let Some(curves) = points.optional("curves").filter(|curves| !curves.is_empty()) else {
            return apply(&data, &adjustments, output, session);
        };
        let curves = read_curves(points.get("curve").as_str().unwrap_or_default(), &curves);
        let pairs = curves.iter().flatten().zip(adjustments);
        let predictors = pairs.map(|(curve, second)| Predictor { curve, second }).collect_large();
        apply(&data, &predictors, output, session)
    })
}

fn apply(
    data: &Fields,
    mappings: &[impl Mapping],
    output: Scale,
    session: &Session,
) -> Result<Reply> {
    let reading = Reading::new(scale(data), data.number("epsilon"));
    let (batch, unknown) = (Batch { x: data.numbers("x"), reading, index: index(data) }, f64::na());
    let result = filled(batch.x.len(), |results| {
        session.run(batch.x.len(), |work| batch.apply(mappings, output, unknown, results, work))
    })?;
    // Naming the result in R would copy it.
    Ok(match data.get("x").get_attrib(names_symbol()) {
        Some(names) => result.with(names_symbol, Reply::Existing(names)),
        None => result,
    })
}

extendr_module! {
    mod adjust;
    fn engine_llo;
    fn engine_adjust;
}
