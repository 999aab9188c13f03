//! A summary with its maximum likelihood estimate, and the verdict on calibration.

use std::borrow::Cow;

use nalgebra::DMatrix;

use crate::data::clustering::Clustering;
use crate::data::design::Design;
use crate::data::meat::{Values, by_outcome};
use crate::data::nodes::{Node, Nodes};
use crate::data::rows::Tile;
use crate::data::summary::Summary;
use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::assurance::{FEWEST_CLUSTERS, Outlook};
use crate::llo::edge::contour::Contour;
use crate::llo::likelihood::{Likelihood, Vertical};
use crate::llo::line::Ceiling;
use crate::llo::loss::Loss;
use crate::llo::mle::{Mle, Regularity, entropy};
use crate::llo::resolution::{Precision, check_resolution};
use crate::llo::sandwich::{Map, Model, Sandwich, line_model, score_test, score_variance};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, logistic, logit, standard_deviation};
use crate::numeric::memory::CollectLarge;
use crate::numeric::tails::{CHI_SQUARED_1_AT_0_999, clustered_p_value};

pub struct Fit<'a> {
    /// With its weights divided by the design effect, as are the nodes, `n` and `events`.
    pub summary: Cow<'a, Summary>,
    pub nodes: Nodes,
    pub mle: Mle,
    /// The weight of all rows, exact 0s and 1s included.
    pub n: f64,
    pub events: f64,
    /// The weights of the non-events and of the events, as they were given.
    pub given: [f64; 2],
    pub sandwich: Sandwich,
    /// Of the nodes' log odds.
    pub(crate) extent: Interval,
    design: Design<'a>,
    /// From the log odds of the design's rows to those of the summary.
    map: Map<'a>,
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
        Self::with_clusters(summary, None)
    }

    /// `clusters` are those of the rows behind the summary.
    pub fn with_clusters(
        summary: &'a Summary,
        clusters: Option<&'a Clustering<'a>>,
    ) -> Result<Self> {
        let fit = Self::unchecked(Cow::Borrowed(summary), Design::of(summary, clusters), &|_| ())?;
        check_resolution(&fit.summary, &fit.mle.loss, Precision::Full)?;
        // The verdict is about the predictions as they stand, which only narrow bins serve
        // unchecked.
        if summary.bins.iter().any(|bin| bin.width > 1.0 / 32.0) {
            fit.check(Adjustment::IDENTITY)?;
        }
        Ok(fit)
    }

    /// The fit to the predictions that `map` makes of this fit's. Its summary is of points, so the
    /// caller must check that this fit's bins are narrow enough for them.
    pub fn after<'b>(&'b self, map: Map<'b>) -> Result<Fit<'b>> {
        let mut image = Summary { rows: self.summary.rows, ..Summary::default() };
        let points = self.summary.points();
        let mut z = points.iter().map(|node| node.z).collect_large();
        map(&mut z);
        for (node, z) in points.into_iter().zip(z) {
            image.add_point(Node { z, weight: node.weight * self.sandwich.effect, ..node });
        }
        Fit::unchecked(Cow::Owned(image), self.design, map)
    }

    fn unchecked(summary: Cow<'a, Summary>, design: Design<'a>, map: Map<'a>) -> Result<Self> {
        let (given, sandwich) = (summary.weights(), Sandwich::of(&summary, design, map)?);
        let effect = sandwich.effect;
        let summary = if effect == 1.0 { summary } else { Cow::Owned(summary.divided_by(effect)) };
        let nodes = summary.nodes();
        Ok(Self {
            mle: Mle::of(&nodes)?,
            n: (given[0] + given[1]) / effect,
            events: given[1] / effect,
            extent: nodes.extent(),
            summary,
            nodes,
            given,
            sandwich,
            design,
            map,
        })
    }

    /// The meat of the sandwich for any model of these predictions, on the scale of the nodes'
    /// weights. Nothing for counts, where it is the model's information.
    pub fn score_variance(&self, size: usize, model: impl Model) -> Option<DMatrix<f64>> {
        Some(score_variance(self.design, self.map, size, model)? / self.sandwich.effect.powi(2))
    }

    /// The rows' independent units, if they are clustered or censored.
    pub fn clustering(&self) -> Option<&Clustering<'_>> {
        self.design.clustering()
    }

    /// How many rows stand behind the weights, censored ones included.
    pub fn rows(&self) -> f64 {
        self.clustering().and_then(Clustering::rows_with_censored).unwrap_or(self.summary.rows)
    }

    /// How much a typical non-event weighs, and a typical event. Nothing for counts.
    pub fn typical_weights(&self) -> Option<Pair> {
        let squares = self.design.squared_weights()?;
        Some([0, 1].map(|outcome| squares[outcome] / self.given[outcome]))
    }

    /// The variance of an `estimate` that could move only in one `direction`.
    pub fn variance_along(&self, estimate: Adjustment, direction: Pair) -> f64 {
        let information = Loss::of(&self.nodes, estimate).curvature(direction);
        // As in the sandwich, one or two units say too little of the variance between them.
        let meat = self
            .score_variance(1, line_model(estimate, &[direction]))
            .filter(|_| self.sandwich.units > 2.0);
        meat.map_or(information, |meat| at_least(meat[0], 0.0)) / information.powi(2)
    }

    /// The variance of the sum of `term` over the nodes and the exact 0s and 1s. Its mean is zero.
    pub fn variance_of_sum(&self, term: impl Fn(f64, bool) -> f64 + Sync) -> f64 {
        let terms = by_outcome(
            #[inline(always)]
            #[allow(clippy::redundant_closure, reason = "a call through `&term` would not inline")]
            |z, is_event| term(z, is_event),
        );
        let meat = self.design.meat(
            1,
            #[inline(always)]
            |tile: &Tile, values: &mut [Values]| {
                let mut mapped = Tile { ..*tile };
                (self.map)(&mut mapped.z);
                terms(&mapped, values);
            },
        );
        match meat {
            Some(variance) => variance.matrix[0].max(0.0) / self.sandwich.effect.powi(2),
            None => {
                let square = |node: &Node| node.weight * term(node.z, node.is_event).powi(2);
                self.summary.points().iter().map(square).sum::<f64>() * self.n / (self.n - 1.0)
            }
        }
    }

    /// The loss by which the verdict measures distance.
    pub fn likelihood(&self) -> Likelihood<'_> {
        let vertical = |precision| Vertical { estimate: &self.mle.loss, precision };
        Likelihood { nodes: &self.nodes, vertical: self.sandwich.precision.map(vertical) }
    }

    pub fn estimate(&self) -> Adjustment {
        self.mle.loss.at
    }

    /// Fails unless the summary is exact at `adjustment`.
    pub fn check(&self, adjustment: Adjustment) -> Result<()> {
        check_resolution(&self.summary, &Loss::of(&self.nodes, adjustment), Precision::Full)
    }

    /// Points around, and within 2% of, the contour whose loss is `allowance` above the least.
    pub(crate) fn outline(&self, allowance: f64) -> Result<Vec<Loss>> {
        let ceiling = Ceiling::new(self.mle.least_loss, allowance);
        let ceiling = Ceiling { tolerance: ceiling.tolerance.max(0.02 * allowance), ..ceiling };
        if self.extent.length() > 0.0 && ceiling.loss - ceiling.tolerance > self.mle.loss.value {
            Contour::new((&self.nodes).into(), &self.mle, ceiling)?.outline()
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

    /// Of a point with this loss, if both parameters are free.
    pub(crate) fn outlook(&self, loss: f64) -> Outlook {
        let shortfall = if self.is_foreseeable() { self.shortfall(loss) } else { f64::NAN };
        Outlook { parameters: 2.0, n_effective: self.n, shortfall, misfit: None }
    }

    /// Whether the estimate's error is known well enough to say what new rows will show.
    fn is_foreseeable(&self) -> bool {
        self.mle.regularity == Regularity::Regular
            && match self.design {
                Design::Clustered(clusters) => clusters.sizes.effective_count() >= FEWEST_CLUSTERS,
                _ => true,
            }
    }

    pub(crate) fn shortfall(&self, loss: f64) -> f64 {
        (loss - self.mle.least_loss).max(0.0)
    }

    /// Compares the predictions as they stand with a fit whose loss is `fitted_loss`:
    /// the least loss, unless another optimizer's result is to be judged.
    pub fn verdict(&self, fitted_loss: f64, prior: f64, epsilon: f64) -> Verdict {
        let loss = self.likelihood().loss(Adjustment::IDENTITY).value;
        let gain = self.shortfall(loss) - self.shortfall(fitted_loss);
        let certain_loss = self.summary.certain.loss(epsilon);
        Verdict {
            bic_calibrated: 2.0 * (loss + certain_loss),
            bic_uncalibrated: 2.0 * (fitted_loss + certain_loss + self.n.ln()),
            log_bayes_factor: gain - self.n.ln(),
            posterior: logistic(self.best_log_odds(prior) - gain),
            lrt_statistic: 2.0 * gain,
            lrt_p: self.p_value(2.0 * gain.max(0.0)),
        }
    }

    fn p_value(&self, statistic: f64) -> f64 {
        let Design::Clustered(clusters) = self.design else {
            return self.sandwich.lrt_p(statistic);
        };
        let original = Loss::of(&self.nodes, Adjustment::IDENTITY.about(self.mle.loss.centre()));
        let score =
            score_test(clusters, self.map, &original, self.is_constant(), self.sandwich.effect);
        clustered_p_value(statistic, score, 2.0, clusters.sizes.count)
    }

    /// The log odds that the predictions span, which are infinite for exact 0s and 1s.
    pub fn range(&self) -> Interval {
        let certain = self.summary.certain.points().map(|node| Interval::point(node.z));
        Interval::hull_of(self.summary.bins.iter().map(|bin| bin.extent).chain(certain))
    }

    /// Whether the predictions strictly between 0 and 1 are all equal.
    pub fn is_constant(&self) -> bool {
        self.extent.length() == 0.0
    }

    /// Whether γ is negative with p < 0.001, by the likelihood ratio test against γ = 0.
    pub fn is_reversed(&self) -> bool {
        let inflation = self.sandwich.inflation(&self.mle.loss)[1];
        let inflation = if inflation.is_finite() { inflation } else { 1.0 };
        self.estimate().gamma < 0.0
            && 2.0 * self.shortfall(entropy(self.nodes.weights()))
                > CHI_SQUARED_1_AT_0_999 * inflation
    }
}
