//! What sampling weights and clusters do to the precision of the estimate (Rao and Scott, 1984).

use nalgebra::DMatrix;

use crate::data::clustering::Clustering;
use crate::data::design::Design;
use crate::data::meat::{Values, Variance};
use crate::data::rows::Tile;
use crate::data::summary::Summary;
use crate::llo::adjustment::{Adjustment, Pair, dot};
use crate::llo::likelihood::RIDGE;
use crate::llo::loss::Loss;
use crate::llo::mle::{Mle, Regularity};
use crate::numeric::error::{Error, Result};
use crate::numeric::math::{at_least, exp_negative, hypot};
use crate::numeric::tails::weighted_chi_squared_tail;

/// The variance of the scores, against what independent counts would give.
#[derive(Clone, Copy, Debug)]
pub struct Sandwich {
    /// The design effect, by which every weight is divided.
    pub effect: f64,
    /// Along the estimate's whitened axes, once the weights are divided. Its trace is 2.
    meat: [Pair; 2],
    /// The number of independent rows or clusters. Infinite for counts, whose variance is known.
    pub units: f64,
    /// With clusters, the inverse of the meat, by which the verdict measures distance.
    pub(crate) precision: Option<[Pair; 2]>,
}

impl Sandwich {
    pub const COUNTS: Self =
        Self { effect: 1.0, meat: [[1.0, 0.0], [0.0, 1.0]], units: f64::INFINITY, precision: None };

    /// `summary` holds the rows of `design` with `map` applied to their log odds.
    pub fn of(summary: &Summary, design: Design, map: Map) -> Result<Self> {
        let Some((units, squares)) = design.units() else { return Ok(Self::COUNTS) };
        // Kish's effect, which takes the rows of a cluster as copies. It needs no estimate.
        let weight: f64 = summary.weights().iter().sum();
        let kish = squares / weight;
        // Squares of weights as small as these have lost their digits.
        if weight > 0.0 && squares < 1e-280 {
            return Err(Error::NoConvergence("the variance of such tiny weights"));
        }
        let cautious = Self { effect: kish, units, ..Self::COUNTS };

        let mle = Mle::of(&summary.divided_by(kish).nodes())?;
        let parameters = match mle.regularity {
            Regularity::Regular if units > 2.0 => 2.0,
            Regularity::Constant if units > 2.0 => 1.0,
            _ => return Ok(cautious),
        };
        let axes = free_axes(&mle.loss, mle.regularity == Regularity::Constant);
        let model = line_model(mle.loss.at, &axes);
        let meat = score_variance(design, map, 2, model).expect("a design that is not counts");
        let trace = meat.trace();
        let effect = trace / (parameters * kish);
        // Residuals of nothing, as when every share equals its prediction, estimate no variance.
        if !effect.is_finite() || effect < 1e-12 * kish {
            return Ok(cautious);
        }
        let meat = match mle.regularity {
            Regularity::Regular => [0, 1].map(|i| [0, 1].map(|j| 2.0 * meat[(i, j)] / trace)),
            _ => Self::COUNTS.meat,
        };
        let precision = match (design, mle.regularity) {
            (Design::Clustered(clusters), Regularity::Regular) => {
                let correction = clusters.sizes.leverage_correction();
                Some(inverse(meat.map(|row| row.map(|entry| entry * correction))))
            }
            _ => None,
        };
        Ok(Self { effect, meat, units, precision })
    }

    pub fn degrees(&self) -> f64 {
        (self.units - 1.0).max(1.0)
    }

    /// The p-value of twice the gain in log likelihood over the two parameters, without clusters.
    pub fn lrt_p(&self, statistic: f64) -> f64 {
        if self.units.is_infinite() {
            return (-0.5 * statistic).exp().min(1.0);
        }
        // One row says nothing of the variance between rows.
        if self.units <= 1.0 {
            return f64::NAN;
        }
        let half_gap = hypot(self.meat[0][0] - 1.0, self.meat[0][1]).min(1.0);
        weighted_chi_squared_tail(statistic, [1.0 + half_gap, 1.0 - half_gap], self.degrees())
    }

    /// The covariance of the estimate of (τ, γ).
    pub fn covariance(&self, estimate: &Loss) -> [Pair; 2] {
        if self.units.is_infinite() {
            return estimate.covariance();
        }
        let axes = estimate.whitened_axes();
        let loadings = [
            axes.map(|[intercept, gamma]| intercept - estimate.at.pivot * gamma),
            axes.map(|axis| axis[1]),
        ];
        let entry =
            |i: usize, j: usize| dot(loadings[i], self.meat.map(|row| dot(row, loadings[j])));
        // A variance of zero can round to just below it.
        [[at_least(entry(0, 0), 0.0), entry(0, 1)], [entry(1, 0), at_least(entry(1, 1), 0.0)]]
    }

    /// How many times their variances under the model those of τ and γ are.
    pub fn inflation(&self, estimate: &Loss) -> Pair {
        let (robust, model) = (self.covariance(estimate), estimate.covariance());
        [0, 1].map(|i| robust[i][i] / model[i][i])
    }
}

/// Equal predictions say nothing of γ, so it gets no axis.
fn free_axes(loss: &Loss, is_constant: bool) -> [Pair; 2] {
    let [gamma, intercept] = loss.whitened_axes();
    [if is_constant { [0.0; 2] } else { gamma }, intercept]
}

/// Of a meat along whitened axes, which may be singular.
fn inverse([[a, b], [_, d]]: [Pair; 2]) -> [Pair; 2] {
    let ridge = RIDGE * 0.5 * (a + d);
    let (a, d) = (a + ridge, d + ridge);
    [[d, -b], [-b, a]].map(|row| row.map(|entry| entry / (a * d - b * b)))
}

/// Sᵀ(Σssᵀ)⁻¹S, where s is a cluster's score at the `original` predictions and S the total.
/// That loss has its weights divided by `effect`.
pub fn score_test(
    clusters: &Clustering,
    map: Map,
    original: &Loss,
    is_constant: bool,
    effect: f64,
) -> f64 {
    let axes = free_axes(original, is_constant);
    let model = line_model(original.at, &axes);
    let meat = score_variance(Design::Clustered(clusters), map, 2, model).expect("clusters");
    let (count, trace) = (clusters.sizes.count, meat.trace());
    let precision = inverse([0, 1].map(|i| [0, 1].map(|j| meat[(i, j)] / trace)));
    let total = axes.map(|axis| original.slope(axis) * effect / trace.sqrt());
    dot(total, precision.map(|row| dot(row, total))) * count / (count - 1.0)
}

/// Replaces log odds, which may be infinite, by others.
pub type Map<'a> = &'a (dyn Fn(&mut [f64]) + Sync);

/// A logistic model. Given the finite log odds of predictions, it writes the derivatives of its own
/// log odds in its parameters, and returns those log odds. Mark it `#[inline(always)]`.
pub trait Model: Fn(&Values, &mut [Values]) -> Values + Sync {}

impl<F: Fn(&Values, &mut [Values]) -> Values + Sync> Model for F {}

/// The adjustment `at`, with a parameter for each of the `directions` in which it may move.
pub fn line_model(at: Adjustment, directions: &[Pair]) -> impl Model + '_ {
    #[inline(always)]
    move |z: &Values, derivatives: &mut [Values]| {
        for (derivatives, &direction) in derivatives.iter_mut().zip(directions) {
            for (derivative, z) in derivatives.iter_mut().zip(z) {
                *derivative = direction[0] + direction[1] * (z - at.pivot);
            }
        }
        let mut log_odds = *z;
        log_odds.iter_mut().for_each(|z| *z = at.at(*z));
        log_odds
    }
}

/// The variance of the model's scores. Predictions of exactly 0 or 1 have none.
pub fn score_variance(
    design: Design,
    map: Map,
    size: usize,
    model: impl Model,
) -> Option<DMatrix<f64>> {
    let meat = design.meat(
        size,
        #[inline(always)]
        |tile: &Tile, scores: &mut [Values]| {
            let mut z = tile.z;
            map(&mut z);
            let mut finite = z;
            finite.iter_mut().for_each(|z| *z = if z.is_infinite() { 0.0 } else { *z });
            let mut residuals = model(&finite, scores);
            // The sign of each exponential remembers that of its log odds.
            residuals.iter_mut().for_each(|u| *u = exp_negative(u.abs()).copysign(*u));
            for ((e, y), z) in residuals.iter_mut().zip(&tile.y).zip(&z) {
                let (above, below) = if e.is_sign_negative() { (1.0, -*e) } else { (*e, 1.0) };
                let residual = (y * above - (1.0 - y) * below) / (1.0 + e.abs());
                *e = if z.is_infinite() { 0.0 } else { residual };
            }
            for scores in scores {
                scores.iter_mut().zip(&residuals).for_each(|(score, residual)| *score *= residual);
            }
        },
    );
    meat.map(|Variance { matrix, .. }| matrix)
}
