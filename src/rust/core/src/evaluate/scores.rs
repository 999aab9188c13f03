//! Scores of the predictions as they stand, and their confidence intervals.

use crate::data::spans::Span;
use crate::evaluate::auc::Auc;
use crate::evaluate::reliability::squared_error;
use crate::llo::adjustment::Adjustment;
use crate::llo::fit::Fit;
use crate::llo::line::Line;
use crate::llo::loss::Loss;
use crate::llo::mle::Regularity;
use crate::llo::profile::{allowance, gamma_interval, limits};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{Sigmoid, logistic, logit, residual};
use crate::numeric::tails::critical_value;

/// Spiegelhalter (1986).
pub fn spiegelhalter_z(fit: &Fit) -> f64 {
    let [sum, variance] = fit.nodes.weighted_sums(
        #[inline(always)]
        |node| {
            let wrong = Sigmoid::at(node.sign() * node.z);
            let contrast = 2.0 * wrong.p - 1.0;
            [wrong.p * contrast, contrast * contrast * wrong.slope]
        },
    );
    let variance = match variance > 0.0 && fit.sandwich.units.is_finite() {
        true => fit.variance_of_sum(
            #[inline(always)]
            |z, is_event| residual(z, is_event) * (1.0 - 2.0 * logistic(z)),
        ),
        false => variance,
    };
    if variance > 0.0 { (sum + fit.summary.certain.misses()) / variance.sqrt() } else { f64::NAN }
}

/// The Brier score is miscalibration, less discrimination, plus uncertainty.
pub struct BrierParts {
    pub miscalibration: f64,
    pub discrimination: f64,
    /// The score of predicting the event rate for every row.
    pub uncertainty: f64,
}

impl BrierParts {
    pub fn without_rows(fit: &Fit) -> Self {
        let uncertainty = (fit.events / fit.n) * ((fit.n - fit.events) / fit.n);
        Self { miscalibration: f64::NAN, discrimination: f64::NAN, uncertainty }
    }

    /// Given the steps of the `isotonic` fit to the same rows.
    pub fn of(fit: &Fit, brier: f64, isotonic: &[Span]) -> Self {
        let Self { uncertainty, .. } = Self::without_rows(fit);
        let least = squared_error(isotonic) / (fit.given[0] + fit.given[1]);
        // Neither part can be negative, except by rounding.
        let [miscalibration, discrimination] =
            [brier, uncertainty].map(|score| (score - least).clamp(0.0, 1.0));
        Self { miscalibration, discrimination, uncertainty }
    }
}

/// The best τ with γ held at 1, where there is one.
pub fn calibration_in_the_large(fit: &Fit) -> Result<Option<Loss>> {
    if matches!(fit.mle.regularity, Regularity::OneOutcome | Regularity::Empty) {
        return Ok(None);
    }
    let shifts = Line { origin: Adjustment::IDENTITY, direction: [1.0, 0.0] };
    Ok(Some(shifts.lowest(&fit.nodes, Interval::ALL, 0.0)?.1))
}

fn expected_events(fit: &Fit) -> f64 {
    let [expected] = fit.nodes.weighted_sums(
        #[inline(always)]
        |node| [logistic(node.z)],
    );
    expected + fit.summary.certain.ones.iter().sum::<f64>()
}

/// Events over expected events.
pub fn oe_ratio(fit: &Fit) -> f64 {
    fit.events / expected_events(fit)
}

/// The mean distance of the predictions from their best shift and scale, to three digits. The nodes
/// give few more, as the distance has a corner.
pub fn mle_gap(fit: &Fit) -> f64 {
    let estimate = fit.estimate();
    let [total] = fit.nodes.weighted_sums(
        #[inline(always)]
        move |node| [(logistic(estimate.at(node.z)) - logistic(node.z)).abs()],
    );
    format!("{:.2e}", total / fit.n).parse().unwrap_or(f64::NAN)
}

/// About the mean integrated calibration index of calibrated predictions like these. A fitted line
/// then misses each by a normal error, and the smooth curve by a little more.
pub fn calibrated_ici(fit: &Fit) -> f64 {
    /// It was 1.13 to 1.30 in simulations of 100 to 20,000 rows, with common and rare events.
    const CURVE_OVER_LINE: f64 = 1.2;
    let [[tau, both], [_, gamma]] = match fit.mle.regularity {
        Regularity::Regular if fit.sandwich.units.is_finite() => {
            fit.sandwich.covariance(&fit.mle.loss)
        }
        Regularity::Regular => Loss::of(&fit.nodes, Adjustment::IDENTITY).covariance(),
        _ => return f64::NAN,
    };
    let [errors] = fit.nodes.weighted_sums(
        #[inline(always)]
        move |node| {
            let variance = tau + node.z * (2.0 * both + node.z * gamma);
            [Sigmoid::at(node.z).slope * variance.abs().sqrt()]
        },
    );
    CURVE_OVER_LINE * std::f64::consts::FRAC_2_PI.sqrt() * errors / fit.n
}

/// Confidence intervals at one level. They are NaN where there is none.
#[derive(Clone, Copy)]
pub struct Intervals<'a> {
    pub fit: &'a Fit<'a>,
    pub level: f64,
}

impl Intervals<'_> {
    pub fn gamma(&self) -> Result<Interval> {
        let Fit { nodes, mle, sandwich, .. } = self.fit;
        if mle.regularity != Regularity::Regular {
            return Ok(Interval::UNKNOWN);
        }
        gamma_interval(nodes, &mle.loss, self.allowance(sandwich.inflation(&mle.loss)[1]))
    }

    pub fn calibration_in_the_large(&self, estimate: Option<Loss>) -> Result<Interval> {
        let Some(best) = estimate else { return Ok(Interval::UNKNOWN) };
        let information = best.information();
        let inflation = self.fit.variance_along(best.at, [1.0, 0.0]) * information;
        limits(best.at.tau(), information.recip(), best.value, self.allowance(inflation), |tau| {
            let loss = Loss::of(&self.fit.nodes, Adjustment::new(tau, 1.0));
            Ok((loss.value, loss.gradient[0]))
        })
    }

    /// Symmetric on the log scale. Without events the upper limit is Poisson's.
    pub fn oe_ratio(&self) -> Interval {
        let (fit, ratio) = (self.fit, oe_ratio(self.fit));
        if ratio == 0.0 {
            return Interval::new(0.0, -(0.5 * (1.0 - self.level)).ln() / expected_events(fit));
        }
        let variance = fit.variance_of_sum(
            #[inline(always)]
            |z, is_event| f64::from(is_event) - ratio * logistic(z),
        );
        self.around(ratio.ln(), variance.sqrt() / fit.events).map(f64::exp)
    }

    /// Symmetric on the log-odds scale, since the score lies in [0, 1].
    pub fn brier(&self, brier: f64) -> Interval {
        let variance = self.fit.variance_of_sum(
            #[inline(always)]
            |z, is_event| residual(z, is_event).powi(2) - brier,
        );
        let error = variance.sqrt() / self.fit.n / (brier * (1.0 - brier));
        self.around(logit(brier), error).map(logistic)
    }

    pub fn auc(&self, auc: Auc) -> Interval {
        self.around(auc.value, auc.variance.sqrt()).map(|end| end.clamp(0.0, 1.0))
    }

    fn allowance(&self, inflation: f64) -> f64 {
        allowance(self.level, inflation, self.fit.sandwich.degrees())
    }

    fn around(&self, estimate: f64, error: f64) -> Interval {
        // One cluster says nothing of the variance between clusters.
        let error = if self.fit.sandwich.units > 1.0 { error } else { f64::NAN };
        let margin = critical_value(self.level, self.fit.sandwich.degrees()) * error;
        Interval::new(estimate - margin, estimate + margin)
    }
}
