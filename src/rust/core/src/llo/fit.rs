//! A summary with its maximum likelihood estimate, and the verdict on calibration.

use crate::data::nodes::Nodes;
use crate::data::summary::Summary;
use crate::llo::adjustment::Adjustment;
use crate::llo::edge::contour::Contour;
use crate::llo::line::{Ceiling, Line};
use crate::llo::loss::Loss;
use crate::llo::mle::{Mle, Shape, entropy};
use crate::llo::resolution::{Precision, check_resolution};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{logistic, logit, standard_deviation};

pub struct Fit<'a> {
    pub summary: &'a Summary,
    pub nodes: Nodes,
    pub mle: Mle,
    /// The weight of all rows, exact 0s and 1s included.
    pub n: f64,
    pub events: f64,
    /// Of the nodes' log odds.
    pub(crate) extent: Interval,
}

/// The evidence on whether the predictions are calibrated as they stand.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub bic_calibrated: f64,
    pub bic_uncalibrated: f64,
    /// In favour of the uncalibrated model.
    pub log_bayes_factor: f64,
    pub posterior: f64,
    pub lrt_statistic: f64,
    pub lrt_p: f64,
}

impl<'a> Fit<'a> {
    pub fn new(summary: &'a Summary) -> Result<Self> {
        let nodes = summary.nodes();
        let mle = Mle::of(&nodes)?;
        check_resolution(summary, &mle.loss, Precision::Full)?;
        let certain = summary.certain;
        // Counted from the bins, whose weights are exact where the nodes' are rounded.
        let mut weights = [0, 1].map(|outcome| certain.zeros[outcome] + certain.ones[outcome]);
        summary.bins.iter().for_each(|bin| weights[usize::from(bin.is_event)] += bin.weight());
        Ok(Self {
            summary,
            extent: nodes.extent(),
            nodes,
            mle,
            n: weights[0] + weights[1],
            events: weights[1],
        })
    }

    pub fn estimate(&self) -> Adjustment {
        self.mle.loss.at
    }

    /// Fails unless the summary is exact at `adjustment`.
    pub fn check(&self, adjustment: Adjustment) -> Result<()> {
        check_resolution(self.summary, &Loss::of(&self.nodes, adjustment), Precision::Full)
    }

    /// Points around, and within 2% of, the contour whose loss is `allowance` above the least.
    pub(crate) fn outline(&self, allowance: f64) -> Result<Vec<Loss>> {
        let ceiling = Ceiling::new(self.mle.least_loss, allowance);
        let ceiling = Ceiling { tolerance: ceiling.tolerance.max(0.02 * allowance), ..ceiling };
        if self.extent.length() > 0.0 && ceiling.loss - ceiling.tolerance > self.mle.loss.value {
            Contour::new(&self.nodes, &self.mle, ceiling)?.outline()
        } else {
            Ok(vec![self.mle.loss])
        }
    }

    /// The log odds of calibration after the best adjustment.
    pub(crate) fn best_log_odds(&self, prior: f64) -> f64 {
        self.n.ln() + logit(prior)
    }

    /// The probability that predictions with this loss are calibrated. Two adjustments compose
    /// into one, so adjusted predictions share the least loss of the originals.
    pub fn posterior(&self, loss: f64, prior: f64) -> f64 {
        logistic(self.best_log_odds(prior) - self.shortfall(loss))
    }

    pub(crate) fn boldness(&self, spread: f64) -> f64 {
        standard_deviation(spread, self.n)
    }

    fn shortfall(&self, loss: f64) -> f64 {
        (loss - self.mle.least_loss).max(0.0)
    }

    /// Compares the predictions as they stand with a fit whose loss is `fitted_loss`:
    /// the least loss, unless another optimizer's result is to be judged.
    pub fn verdict(&self, fitted_loss: f64, prior: f64, epsilon: f64) -> Verdict {
        let loss = Loss::of(&self.nodes, Adjustment::IDENTITY).value;
        let gain = self.shortfall(loss) - self.shortfall(fitted_loss);
        let certain_loss = self.summary.certain.loss(epsilon);
        Verdict {
            bic_calibrated: 2.0 * (loss + certain_loss),
            bic_uncalibrated: 2.0 * (fitted_loss + certain_loss + self.n.ln()),
            log_bayes_factor: gain - self.n.ln(),
            posterior: logistic(self.best_log_odds(prior) - gain),
            lrt_statistic: 2.0 * gain,
            // The upper tail of χ² with two degrees of freedom.
            lrt_p: (-gain).exp().min(1.0),
        }
    }

    /// Whether the predictions strictly between 0 and 1 are all equal.
    pub fn is_constant(&self) -> bool {
        self.extent.length() == 0.0
    }

    /// Whether γ is negative with p < 0.001, by the likelihood ratio test against γ = 0.
    pub fn is_reversed(&self) -> bool {
        const CHI_SQUARED_1_AT_0_999: f64 = 10.827_566_170_662_73;
        self.estimate().gamma < 0.0
            && 2.0 * self.shortfall(entropy(self.nodes.weights())) > CHI_SQUARED_1_AT_0_999
    }

    /// The best τ with γ held at 1, where there is one.
    pub fn calibration_in_the_large(&self) -> Result<Option<f64>> {
        if matches!(self.mle.shape, Shape::OneOutcome | Shape::Empty) {
            return Ok(None);
        }
        let shifts = Line { origin: Adjustment::IDENTITY, direction: [1.0, 0.0] };
        Ok(Some(shifts.lowest(&self.nodes, Interval::ALL, 0.0)?.0))
    }
}
