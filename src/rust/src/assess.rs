//! The scores of predictions as they stand.

use brcal_core::data::ranks::Ranking;
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::evaluate::scores::{spiegelhalter_z, uncertainty};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::mle::Shape;
use brcal_core::llo::scores::scores;
use brcal_core::llo::source::Source;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::data::{FIT_COST, Groups, SORT_COST};
use crate::fit::verdict_record;
use crate::session::respond;
use crate::summaries::read_deciles;
use crate::values::{Fields, Record, each, table};

#[extendr]
fn engine_assess(data: Robj, prior: f64, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let groups = Groups::new(&data);
        let summaries = data.optional("summaries");
        let kept: Vec<Deciles> =
            summaries.iter().flat_map(each).map(|s| read_deciles(&s)).collect();
        let (sources, epsilon) = (&groups.sources, groups.epsilon);
        let records = groups.solve(session, SORT_COST * FIT_COST, |group, fit, work| {
            let deciles = match &sources[group] {
                Source::Rows(rows) => Deciles::of(rows),
                Source::Summary(_) => kept[group],
            };
            let mut record = verdict_record(fit, fit.mle.least_loss, prior, epsilon);
            record.push(("ece", deciles.expected_calibration_error(fit.n)));
            record.extend(scores_record(fit, &sources[group], epsilon, work)?);
            Ok(record)
        })?;
        Ok(table(records))
    })
}

fn scores_record(fit: &Fit, source: &Source, epsilon: f64, work: &Work) -> Result<Record> {
    let scores = scores(fit, Adjustment::IDENTITY, 0.5, epsilon);
    let (auc, isotonic_brier) = match source {
        Source::Rows(rows) => {
            let ranking = Ranking::new(rows, work)?;
            (ranking.auc(), ranking.isotonic_squared_error() / fit.n)
        }
        Source::Summary(_) => (f64::NAN, f64::NAN),
    };
    let estimate = match fit.mle.shape {
        Shape::Regular | Shape::Constant | Shape::Separated(_) => fit.estimate(),
        Shape::OneOutcome | Shape::Empty => Adjustment::new(f64::NAN, f64::NAN),
    };
    // Neither part can be negative, except by rounding.
    let gain_over = |brier: f64| (brier - isotonic_brier).clamp(0.0, 1.0);
    Ok(vec![
        ("tau", estimate.tau()),
        ("gamma", estimate.gamma),
        ("calibration_in_the_large", fit.calibration_in_the_large()?.unwrap_or(f64::NAN)),
        ("boldness", scores.boldness),
        ("brier", scores.brier),
        ("log_loss", scores.log_loss),
        ("auc", auc),
        ("spiegelhalter_z", spiegelhalter_z(fit)),
        ("miscalibration", gain_over(scores.brier)),
        ("discrimination", gain_over(uncertainty(fit))),
        ("uncertainty", uncertainty(fit)),
    ])
}

extendr_module! {
    mod assess;
    fn engine_assess;
}
