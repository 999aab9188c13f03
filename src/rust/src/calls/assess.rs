//! The scores of predictions as they stand.

use brcal_core::curves::shape::ShapeTest;
use brcal_core::curves::smoother::Smoother;
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::auc::Auc;
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::evaluate::gaps::Gaps;
use brcal_core::evaluate::reliability::squared_error;
use brcal_core::evaluate::scores::{
    Intervals, calibrated_ici, calibration_in_the_large, mle_gap, oe_ratio, spiegelhalter_z,
    uncertainty,
};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::mle::Regularity;
use brcal_core::llo::scores::scores;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::convert::groups::{Answers, FIT_COST};
use crate::convert::records::{shape_record, verdict_record};
use crate::convert::summaries::Stored;
use crate::convert::table::{Record, record};
use crate::convert::values::Fields;
use crate::guard::reply::list;
use crate::guard::session::respond;

#[extendr]
fn engine_assess(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let prior = request.number("prior");
        let level = request.optional("level").map(|_| request.number("level"));
        let summaries = data.optional("summaries").map(|summaries| Fields::new(&summaries));
        let (stored, epsilon) = (summaries.as_ref().map(Stored::new), data.number("epsilon"));
        let answers = Answers::new(&data, session, 9 * FIT_COST, |group, fit, parts, work| {
            let deciles = match &stored {
                Some(stored) => stored.deciles(group),
                None => Deciles::of(&parts[0], work)?,
            };
            let ece = deciles.expected_calibration_error(fit.given[0] + fit.given[1]);
            Ok(verdict_record(fit, fit.mle.least_loss, prior, epsilon)
                .and(record! { ece: ece })
                .and(shape_record(ShapeTest::of(fit)))
                .and(gaps_record(fit, parts.first(), work)?)
                .and(scores_record(fit, parts.first(), epsilon, level, work)?))
        })?;
        Ok(list!(verdict = answers.table(Record::clone), coarse = answers.coarse()))
    })
}

// The integrated calibration index alone, which needs no sorting.
#[extendr]
fn engine_ici(data: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let answers =
            Answers::new(&Fields::new(&data), session, 9 * FIT_COST, |_, fit, parts, work| {
                Ok(gaps_record(fit, parts.first(), work)?.and(record! { events: fit.given[1] }))
            })?;
        Ok(answers.table(Record::clone))
    })
}

fn gaps_record(fit: &Fit, rows: Option<&Rows>, work: &Work) -> Result<Record> {
    let gaps = rows.map_or(Ok(Gaps::UNKNOWN), |rows| Gaps::of(rows, &Smoother::of(fit), work))?;
    Ok(record! { ici: gaps.mean, e50: gaps.median, e90: gaps.ninth_decile, emax: gaps.most })
}

fn scores_record(
    fit: &Fit,
    rows: Option<&Rows>,
    epsilon: f64,
    level: Option<f64>,
    work: &Work,
) -> Result<Record> {
    let original = scores(fit, Adjustment::IDENTITY, 0.5, epsilon);
    let (mut auc, mut isotonic_brier) = (Auc::UNKNOWN, f64::NAN);
    if let Some(rows) = rows {
        let ranking;
        (auc, ranking) = Auc::of(rows, level.is_some(), work)?;
        isotonic_brier = squared_error(&ranking.isotonic(work)?) / (fit.given[0] + fit.given[1]);
    }
    let estimate = match fit.mle.regularity {
        Regularity::Regular | Regularity::Constant | Regularity::Separated(_) => fit.estimate(),
        Regularity::OneOutcome | Regularity::Empty => Adjustment::new(f64::NAN, f64::NAN),
    };
    let shift = calibration_in_the_large(fit)?;
    // Neither part can be negative, except by rounding.
    let gain_over = |brier: f64| (brier - isotonic_brier).clamp(0.0, 1.0);
    let record = record! {
        tau: estimate.tau(),
        gamma: estimate.gamma,
        calibration_in_the_large: shift.map_or(f64::NAN, |shift| shift.at.tau()),
        boldness: original.boldness,
        brier: original.brier,
        log_loss: original.log_loss,
        auc: auc.value,
        spiegelhalter_z: spiegelhalter_z(fit),
        miscalibration: gain_over(original.brier),
        discrimination: gain_over(uncertainty(fit)),
        uncertainty: uncertainty(fit),
        oe_ratio: oe_ratio(fit),
        mle_gap: mle_gap(fit),
        ici_calibrated: calibrated_ici(fit),
    };
    let Some(level) = level else { return Ok(record) };
    let intervals = Intervals { fit, level };
    let (gamma, shift) = (intervals.gamma()?, intervals.calibration_in_the_large(shift)?);
    let (ratio, auc, brier) =
        (intervals.oe_ratio(), intervals.auc(auc), intervals.brier(original.brier));
    Ok(record.and(record! {
        gamma_low: gamma.low,
        gamma_high: gamma.high,
        calibration_in_the_large_low: shift.low,
        calibration_in_the_large_high: shift.high,
        oe_ratio_low: ratio.low,
        oe_ratio_high: ratio.high,
        auc_low: auc.low,
        auc_high: auc.high,
        brier_low: brier.low,
        brier_high: brier.high,
    }))
}

extendr_module! {
    mod assess;
    fn engine_assess;
    fn engine_ici;
}
