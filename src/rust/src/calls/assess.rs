//! The scores of predictions as they stand.

use brcal_core::curves::shape::ShapeTest;
use brcal_core::curves::smoother::Smoother;
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::auc::Auc;
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::evaluate::gaps::Gaps;
use brcal_core::evaluate::scores::{
    BrierParts, Intervals, calibrated_ici, calibration_in_the_large, mle_gap, oe_ratio,
    spiegelhalter_z,
};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::mle::Regularity;
use brcal_core::llo::scores::{Scores, scores};
use brcal_core::numeric::error::Result;
use brcal_core::numeric::interval::Interval;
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
            let (rows, intervals) = (parts.first(), level.map(|level| Intervals { fit, level }));
            let ece_record = || {
                let deciles = match &stored {
                    Some(stored) => stored.deciles(group),
                    None => Deciles::of(&parts[0], work)?,
                };
                Ok(record! { ece: deciles.expected_calibration_error(fit.given[0] + fit.given[1]) })
            };
            let original = scores(fit, Adjustment::IDENTITY, 0.5, epsilon);
            // Each takes its own passes over the rows, and a pass of one block has one thread.
            let measures: [&(dyn Fn() -> Result<Record> + Sync); 7] = [
                &|| ranks_record(fit, rows, original.brier, intervals, work),
                &|| gaps_record(fit, rows, work),
                &ece_record,
                &|| Ok(verdict_record(fit, fit.mle.least_loss, prior, epsilon)),
                &|| Ok(shape_record(ShapeTest::of(fit))),
                &|| line_record(fit, intervals),
                &|| Ok(scores_record(fit, original, intervals)),
            ];
            let records = work.map(measures, |measure| measure())?;
            Ok(records.into_iter().fold(Record::default(), Record::and))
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

/// The measures that need the rows in order. `brier` is the score that they split.
fn ranks_record(
    fit: &Fit,
    rows: Option<&Rows>,
    brier: f64,
    intervals: Option<Intervals>,
    work: &Work,
) -> Result<Record> {
    let (mut auc, mut parts) = (Auc::UNKNOWN, BrierParts::without_rows(fit));
    if let Some(rows) = rows {
        let ranking;
        (auc, ranking) = Auc::of(rows, intervals.is_some(), fit.clustering(), work)?;
        parts = BrierParts::of(fit, brier, &ranking.isotonic(work)?);
    }
    let limits = intervals.map(|intervals| intervals.auc(auc));
    Ok(record! {
        auc: auc.value,
        miscalibration: parts.miscalibration,
        discrimination: parts.discrimination,
        uncertainty: parts.uncertainty,
    }
    .and(limits_record(["auc_low", "auc_high"], limits)))
}

/// The calibration slope and intercept.
fn line_record(fit: &Fit, intervals: Option<Intervals>) -> Result<Record> {
    let estimate = match fit.mle.regularity {
        Regularity::Regular | Regularity::Constant | Regularity::Separated(_) => fit.estimate(),
        Regularity::OneOutcome | Regularity::Empty => Adjustment::new(f64::NAN, f64::NAN),
    };
    let shift = calibration_in_the_large(fit)?;
    let of_gamma = intervals.map(|intervals| intervals.gamma()).transpose()?;
    let of_shift = intervals.map(|all| all.calibration_in_the_large(shift)).transpose()?;
    let names = ["calibration_in_the_large_low", "calibration_in_the_large_high"];
    Ok(record! {
        tau: estimate.tau(),
        gamma: estimate.gamma,
        calibration_in_the_large: shift.map_or(f64::NAN, |shift| shift.at.tau()),
        mle_gap: mle_gap(fit),
        ici_calibrated: calibrated_ici(fit),
    }
    .and(limits_record(["gamma_low", "gamma_high"], of_gamma))
    .and(limits_record(names, of_shift)))
}

fn scores_record(fit: &Fit, original: Scores, intervals: Option<Intervals>) -> Record {
    record! {
        boldness: original.boldness,
        brier: original.brier,
        log_loss: original.log_loss,
        spiegelhalter_z: spiegelhalter_z(fit),
        oe_ratio: oe_ratio(fit),
    }
    .and(limits_record(["oe_ratio_low", "oe_ratio_high"], intervals.map(|all| all.oe_ratio())))
    .and(limits_record(["brier_low", "brier_high"], intervals.map(|all| all.brier(original.brier))))
}

/// It has no columns without the `limits`.
fn limits_record([low, high]: [&'static str; 2], limits: Option<Interval>) -> Record {
    let columns = |limits: Interval| vec![(low, limits.low.into()), (high, limits.high.into())];
    Record(limits.map(columns).unwrap_or_default())
}

extendr_module! {
    mod assess;
    fn engine_assess;
    fn engine_ici;
}
