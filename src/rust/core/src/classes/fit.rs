//! A sample with its maximum likelihood estimate, the verdict on calibration, and scores.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::classes::design::Design;
use crate::classes::loss::{Loss, identity};
use crate::classes::mle::{best, best_flat};
use crate::classes::sample::Sample;
use crate::classes::shape::Shape;
use crate::classes::spread::Spread;
use crate::llo::scores::Scores;
use crate::numeric::error::Result;
use crate::numeric::math::{logistic, logit, standard_deviation};
use crate::numeric::tails::CHI_SQUARED_1_AT_0_999;

pub(crate) struct Fit<'a> {
    pub sample: &'a Sample<'a>,
    pub shape: Shape,
    pub design: Design,
    /// Of the predictions as they stand.
    pub original: Loss,
    pub mle: Loss,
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
    pub design: Design,
    /// In favour of the uncalibrated model.
    pub log_bayes_factor: f64,
    pub posterior: f64,
    /// Divided by the design effect.
    pub lrt_statistic: f64,
    pub lrt_p: f64,
    /// The weight of each outcome, misses aside.
    pub counts: Vec<f64>,
    /// The weight of the rows whose outcome had probability 0, which the verdict does not see.
    pub misses: f64,
    pub shape: Shape,
    /// Whether γ is negative with p < 0.001, by the likelihood ratio test against γ = 0.
    pub is_reversed: bool,
}

impl<'a> Fit<'a> {
    pub fn new(sample: &'a Sample<'a>, prior: f64) -> Result<Self> {
        let shape = Shape::of(sample)?;
        let original = Loss::of(sample, identity(sample.classes()))?;
        let mle = best(sample, &shape, &original)?;
        Ok(Self { design: Design::of(sample, &shape, &mle)?, sample, shape, original, mle, prior })
    }

    pub fn n_effective(&self) -> f64 {
        self.sample.size() * self.design.worth
    }

    /// Half of what BIC charges for the K parameters.
    fn complexity(&self) -> f64 {
        0.5 * self.sample.classes() as f64 * self.n_effective().ln()
    }

    fn shortfall(&self, loss: &Loss) -> f64 {
        (loss.value - self.mle.value).max(0.0) * self.design.worth
    }

    /// Two adjustments compose into one, so adjusted predictions share the originals' least loss.
    pub fn posterior(&self, loss: &Loss) -> f64 {
        logistic(self.complexity() + logit(self.prior) - self.shortfall(loss))
    }

    /// The greatest loss at which the posterior is at least `t`.
    pub fn ceiling(&self, t: f64) -> f64 {
        self.mle.value + (self.complexity() + logit(self.prior) - logit(t)) / self.design.worth
    }

    pub fn scores(&self, loss: &Loss, spread: &Spread) -> Scores {
        let (sample, size) = (self.sample, self.sample.size());
        let missed = -sample.misses * sample.observations.forecasts.epsilon.ln();
        let is_flat = self.shape.is_constant && !sample.has_zeros;
        let squares = if is_flat { 0.0 } else { spread.value * self.design.worth };
        Scores {
            boldness: standard_deviation(squares, self.n_effective()),
            posterior: self.posterior(loss),
            brier: spread.squared_error / size,
            log_loss: (loss.value + if sample.misses > 0.0 { missed } else { 0.0 }) / size,
        }
    }

    pub fn verdict(&self) -> Result<Verdict> {
        let (sample, gain) = (self.sample, self.shortfall(&self.original));
        // Satterthwaite's χ², which has K degrees of freedom when the rows are counts.
        let dispersion = self.design.dispersion;
        // One cluster says nothing of the variance between clusters.
        let has_variance = sample.observations.are_counts() || self.design.clusters > 1;
        let null =
            ChiSquared::new(sample.classes() as f64 / dispersion).ok().filter(|_| has_variance);
        Ok(Verdict {
            n: sample.size() * sample.unit,
            rows: sample.rows.len(),
            n_effective: self.n_effective(),
            design: self.design,
            log_bayes_factor: gain - self.complexity(),
            posterior: self.posterior(&self.original),
            lrt_statistic: 2.0 * gain,
            lrt_p: null.map_or(f64::NAN, |null| null.sf(2.0 * gain / dispersion)),
            counts: sample.counts.iter().map(|count| count * sample.unit).collect(),
            misses: sample.misses * sample.unit,
            shape: self.shape.clone(),
            is_reversed: self.is_reversed()?,
        })
    }

    fn is_reversed(&self) -> Result<bool> {
        let flat = || best_flat(self.sample, &self.shape, true);
        Ok(self.mle.gamma() < 0.0 && 2.0 * self.shortfall(&flat()?) > CHI_SQUARED_1_AT_0_999)
    }
}
