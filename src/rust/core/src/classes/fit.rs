//! A sample with its maximum likelihood estimate, the verdict on calibration, and scores.

use crate::classes::loss::{Loss, identity};
use crate::classes::mle::{best, best_flat, freedom};
use crate::classes::regularity::Regularity;
use crate::classes::sample::Sample;
use crate::classes::sandwich::Sandwich;
use crate::classes::significance::p_value;
use crate::classes::spread::Spread;
use crate::classes::vertical::{Vertical, adjusted};
use crate::llo::assurance::{Assurance, FEWEST_CLUSTERS, Outlook, Test};
use crate::llo::scores::Scores;
use crate::numeric::error::Result;
use crate::numeric::math::{logistic, logit, standard_deviation};
use crate::numeric::tails::CHI_SQUARED_1_AT_0_999;
use crate::numeric::vector::axis;

pub(crate) struct Fit<'a> {
    pub sample: &'a Sample<'a>,
    pub regularity: Regularity,
    pub sandwich: Sandwich,
    pub(super) vertical: Option<Vertical>,
    /// Of the predictions as they stand.
    pub original: Loss,
    pub mle: Loss,
    /// As in [`Outlook`].
    pub misfit: Option<f64>,
    /// The degrees of freedom of any curve that made these predictions from the same rows. On new
    /// rows their loss rises by that much more for each unit of γ (Stein, 1981).
    pub overfit: f64,
    /// The prior probability of calibration.
    prior: f64,
}

/// The evidence on whether the predictions are calibrated as they stand.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The sum of the weights.
    pub n: f64,
    pub rows: usize,
    pub n_effective: f64,
    pub sandwich: Sandwich,
    pub parameters: f64,
    /// In favour of the uncalibrated model.
    pub log_bayes_factor: f64,
    pub posterior: f64,
    /// Divided by the design effect.
    pub lrt_statistic: f64,
    pub lrt_p: f64,
    /// The weight of each outcome, misses aside. NaN for an idle class.
    pub counts: Vec<f64>,
    /// The weight of the rows whose outcome had probability 0, which the verdict does not see.
    pub misses: f64,
    pub regularity: Regularity,
    /// Whether γ is negative with p < 0.001, by the likelihood ratio test against γ = 0.
    pub is_reversed: bool,
}

impl<'a> Fit<'a> {
    pub fn new(sample: &'a Sample<'a>, prior: f64) -> Result<Self> {
        let regularity = Regularity::of(sample)?;
        let original = Loss::of(sample, identity(sample.classes()))?;
        let mle = best(sample, &regularity, &original)?;
        let (sandwich, vertical) = Sandwich::of(sample, &regularity, &mle)?;
        Ok(Self {
            sample,
            regularity,
            sandwich,
            vertical,
            original,
            mle,
            misfit: None,
            overfit: 0.0,
            prior,
        })
    }

    pub fn n_effective(&self) -> f64 {
        self.sample.size() / self.sandwich.effect
    }

    /// γ, and a τ for each class that can move but one.
    fn parameters(&self) -> f64 {
        (self.sample.classes() - self.regularity.idle.len()) as f64
    }

    /// Half of what BIC charges for them.
    fn complexity(&self) -> f64 {
        0.5 * self.parameters() * self.n_effective().ln()
    }

    /// How far the log likelihood is below its best, given an adjusted loss.
    pub fn shortfall(&self, loss: f64) -> f64 {
        (loss - self.mle.value).max(0.0) / self.sandwich.effect
    }

    fn shortfall_at(&self, loss: &Loss) -> f64 {
        self.shortfall(adjusted(self.vertical.as_ref(), loss.clone()).value)
    }

    /// Two adjustments compose into one, so adjusted predictions share the originals' least loss.
    pub fn posterior(&self, shortfall: f64) -> f64 {
        logistic(self.complexity() + logit(self.prior) - shortfall)
    }

    /// Of a point with this `shortfall` in sample, and this `gamma`.
    fn outlook(&self, shortfall: f64, gamma: f64) -> Outlook {
        let tilt = self.overfit * (gamma - self.mle.gamma());
        // Roots of shortfalls are distances, which at worst add up. `ceiling` relies on that.
        let of_overfit = self.overfit_shortfall();
        let tilt = tilt.min(2.0 * (shortfall * of_overfit).sqrt());
        let shortfall = (shortfall + tilt + of_overfit).max(0.0);
        Outlook {
            parameters: self.parameters(),
            n_effective: self.n_effective(),
            shortfall: if self.is_foreseeable() { shortfall } else { f64::NAN },
            misfit: self.misfit,
        }
    }

    /// How far the MLE falls short on new rows, because of the `overfit`.
    fn overfit_shortfall(&self) -> f64 {
        if self.overfit == 0.0 {
            return 0.0;
        }
        let (classes, metric) =
            (self.sample.classes(), self.mle.curvature.metric(freedom(&self.regularity)));
        let variance = metric.solve(&axis(classes, classes + 1))[classes] * self.sandwich.effect;
        0.5 * self.overfit.powi(2) * variance
    }

    /// The greatest adjusted loss that has a posterior of `t`, and any `assurance`. Nothing if even
    /// the `best` point on offer lacks that.
    pub fn ceiling(&self, t: f64, assurance: Option<Assurance>, best: &Loss) -> Option<f64> {
        let mut allowance = self.complexity() + logit(self.prior) - logit(t);
        if let Some(assurance) = assurance {
            let rows = self.sample.size();
            let ratio = assurance.new_rows.ratio(rows, rows * self.sample.unit);
            let best = self.outlook(self.shortfall(best.value), best.gamma());
            let assured = assurance.allowance(best, Test { t, prior: self.prior, ratio })?;
            let own = (assured.sqrt() - self.overfit_shortfall().sqrt()).max(0.0);
            allowance = allowance.min(own * own);
        }
        Some(self.mle.value + allowance * self.sandwich.effect)
    }

    /// Whether the estimate's error is known well enough to say what new rows will show.
    fn is_foreseeable(&self) -> bool {
        let has_enough_clusters = || self.sandwich.sizes.effective_count() >= FEWEST_CLUSTERS;
        self.regularity.is_regular()
            && (self.sample.observations.clusters.is_none() || has_enough_clusters())
    }

    pub fn scores(&self, loss: &Loss, spread: &Spread) -> Scores {
        let (sample, size) = (self.sample, self.sample.size());
        let missed = -sample.misses * sample.observations.forecasts.epsilon.ln();
        let is_flat = self.regularity.is_constant && !sample.has_zeros;
        let squares = if is_flat { 0.0 } else { spread.value / self.sandwich.effect };
        let shortfall = self.shortfall_at(loss);
        Scores {
            boldness: standard_deviation(squares, self.n_effective()),
            posterior: self.posterior(shortfall),
            brier: spread.squared_error / size,
            log_loss: (loss.value + if sample.misses > 0.0 { missed } else { 0.0 }) / size,
            outlook: self.outlook(shortfall, loss.gamma()),
        }
    }

    pub fn verdict(&self) -> Result<Verdict> {
        let (sample, gain) = (self.sample, self.shortfall_at(&self.original));
        let count = |k| {
            if self.regularity.idle.contains(&k) {
                f64::NAN
            } else {
                sample.counts[k] * sample.unit
            }
        };
        Ok(Verdict {
            n: sample.size() * sample.unit,
            rows: sample.rows.len(),
            n_effective: self.n_effective(),
            sandwich: self.sandwich,
            parameters: self.parameters(),
            log_bayes_factor: gain - self.complexity(),
            posterior: self.posterior(gain),
            lrt_statistic: 2.0 * gain,
            lrt_p: p_value(sample, &self.regularity, &self.sandwich, &self.original, 2.0 * gain)?,
            counts: (0..sample.classes()).map(count).collect(),
            misses: sample.misses * sample.unit,
            regularity: self.regularity.clone(),
            is_reversed: self.is_reversed()?,
        })
    }

    fn is_reversed(&self) -> Result<bool> {
        if self.mle.gamma() >= 0.0 {
            return Ok(false);
        }
        let flat = best_flat(self.sample, &self.regularity, true)?;
        let inflation = self.vertical.as_ref().map_or(1.0, |vertical| vertical.slope_inflation);
        Ok(2.0 * self.shortfall(flat.value) > CHI_SQUARED_1_AT_0_999 * inflation)
    }
}
