//! The scores of predictions as they stand.

use brcal_core::{Adjustment, Deciles, Fit, Ranking, Shape, Source, Work};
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

fn scores_record(
    fit: &Fit,
    source: &Source,
    epsilon: f64,
    work: &Work,
) -> brcal_core::Result<Record> {
    let scores = fit.scores(Adjustment::IDENTITY, 0.5, epsilon);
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
        ("spiegelhalter_z", fit.spiegelhalter_z()),
        ("miscalibration", gain_over(scores.brier)),
        ("discrimination", gain_over(fit.uncertainty())),
        ("uncertainty", fit.uncertainty()),
    ])
}

extendr_module! {
    mod assess;
    fn engine_assess;
}
