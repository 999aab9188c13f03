//! What every answer says of a group: its size, its verdict, and all that R may have to warn of.

use brcal_core::curves::shape::ShapeTest;
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::mle::Regularity;
use brcal_core::llo::scores::Scores;

use crate::convert::table::{Record, record};

/// `loss` is that of the uncalibrated model.
pub fn verdict_record(fit: &Fit, loss: f64, prior: f64, epsilon: f64) -> Record {
    let verdict = fit.verdict(loss, prior, epsilon);
    let (regularity, certain) = (fit.mle.regularity, fit.summary.certain);
    let range = fit.range();
    record! {
        n: fit.given[0] + fit.given[1],
        events: fit.given[1],
        rarest: fit.given[0].min(fit.given[1]),
        rows: fit.rows(),
        n_effective: fit.n,
        units: fit.sandwich.units,
        parameters: 2.0,
        lowest: range.low,
        highest: range.high,
        bic_calibrated: verdict.bic_calibrated,
        bic_uncalibrated: verdict.bic_uncalibrated,
        log_bf: verdict.log_bayes_factor,
        posterior: verdict.posterior,
        lrt_statistic: verdict.lrt_statistic,
        lrt_p: verdict.lrt_p,
        loss: loss + certain.loss(epsilon),
        optim_gap: loss - fit.mle.least_loss,
        misses: certain.misses() * fit.sandwich.effect,
        separated: matches!(regularity, Regularity::Separated(_)),
        one_outcome: regularity == Regularity::OneOutcome,
        constant: fit.is_constant(),
        immovable: regularity == Regularity::Empty,
        reversed: fit.is_reversed(),
    }
}

pub fn bounds_record(Bounds { tau, gamma }: Bounds) -> Record {
    record! { tau_low: tau.low, tau_high: tau.high, gamma_low: gamma.low, gamma_high: gamma.high }
}

pub fn shape_record(test: Option<ShapeTest>) -> Record {
    record! {
        shape_p: test.map_or(f64::NAN, |test| test.p),
        misshapen: test.is_some_and(|test| test.is_wrong()),
    }
}

pub fn scores_record(scores: Option<Scores>) -> Record {
    let value = |field: fn(Scores) -> f64| scores.map_or(f64::NAN, field);
    record! {
        boldness: value(|scores| scores.boldness),
        posterior: value(|scores| scores.posterior),
        brier: value(|scores| scores.brier),
        log_loss: value(|scores| scores.log_loss),
        shortfall: value(|scores| scores.outlook.shortfall),
        misfit: value(|scores| scores.outlook.misfit.unwrap_or(f64::NAN)),
        n_effective_after: value(|scores| scores.outlook.n_effective),
    }
}

/// An adjustment, with the scores of the predictions that it gives.
pub fn point_record(adjustment: Adjustment, scores: Scores) -> Record {
    record! {
        pivot: adjustment.pivot,
        level: adjustment.intercept,
        tau: adjustment.tau(),
        gamma: adjustment.gamma,
        // Several classes have many τ, and may have a further slope.
        slope: adjustment.gamma,
        extreme_tau: adjustment.tau(),
    }
    .and(scores_record(Some(scores)))
}
