//! What sampling weights and clusters do to the precision of the estimate (Rao and Scott, 1984).

use nalgebra::DMatrix;

use crate::data::design::{Design, Variance};
use crate::data::summary::Summary;
use crate::llo::adjustment::{Pair, dot};
use crate::llo::loss::Loss;
use crate::llo::mle::{Mle, Shape};
use crate::numeric::error::Result;
use crate::numeric::math::{at_least, residual};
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
}

impl Sandwich {
    pub const COUNTS: Self =
        Self { effect: 1.0, meat: [[1.0, 0.0], [0.0, 1.0]], units: f64::INFINITY };

    /// `summary` holds the rows of `design` with `map` applied to their log odds.
    pub fn of(summary: &Summary, design: Design, map: Map) -> Result<Self> {
        let Some(Variance { matrix, units }) = design.variance(1, &|_, _, one| one.fill(1.0))
        else {
            return Ok(Self::COUNTS);
        };
        // Kish's effect, which takes the rows of a cluster as copies. It needs no estimate.
        let weight: f64 = summary.weights().iter().sum();
        let kish = matrix[0] * (units - 1.0).max(1.0) / units / weight;
        let cautious = Self { effect: kish, units, ..Self::COUNTS };

        let mle = Mle::of(&summary.divided_by(kish).nodes())?;
        let parameters = match mle.shape {
            Shape::Regular if units > 2.0 => 2.0,
            Shape::Constant if units > 2.0 => 1.0,
            _ => return Ok(cautious),
        };
        let (at, mut axes) = (mle.loss.at, mle.loss.whitened_axes());
        if mle.shape == Shape::Constant {
            axes[0] = [0.0; 2];
        }
        let model = |z: f64, terms: &mut [f64]| {
            terms.copy_from_slice(&axes.map(|axis| dot(axis, [1.0, z - at.pivot])));
            at.at(z)
        };
        let meat = score_variance(design, map, 2, &model).expect("a design that is not counts");
        let trace = meat.trace();
        let effect = trace / (parameters * kish);
        // Residuals of nothing, as when every share equals its prediction, estimate no variance.
        if !effect.is_finite() || effect < 1e-12 * kish {
            return Ok(cautious);
        }
        let meat = match mle.shape {
            Shape::Regular => [0, 1].map(|i| [0, 1].map(|j| 2.0 * meat[(i, j)] / trace)),
            _ => Self::COUNTS.meat,
        };
        Ok(Self { effect, meat, units })
    }

    pub fn degrees(&self) -> f64 {
        (self.units - 1.0).max(1.0)
    }

    /// The p-value of twice the gain in log likelihood over the two parameters.
    pub fn lrt_p(&self, statistic: f64) -> f64 {
        if self.units.is_infinite() {
            return (-0.5 * statistic).exp().min(1.0);
        }
        // One cluster says nothing of the variance between clusters.
        if self.units <= 1.0 {
            return f64::NAN;
        }
        let half_gap = (self.meat[0][0] - 1.0).hypot(self.meat[0][1]).min(1.0);
        weighted_chi_squared_tail(statistic, [1.0 + half_gap, 1.0 - half_gap], self.degrees())
    }

    /// The covariance of the estimate of (τ, γ).
    pub fn covariance(&self, estimate: &Loss) -> [Pair; 2] {
        if self.units.is_infinite() {
            return estimate.covariance();
        }
        let axes = estimate.whitened_axes();
        let loadings = [
            axes.map(|[level, gamma]| level - estimate.at.pivot * gamma),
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

/// A function of the log odds, which may be infinite.
pub type Map<'a> = &'a (dyn Fn(f64) -> f64 + Sync);

/// A logistic model. Given the log odds of a prediction, it writes the derivatives of its own log
/// odds in its parameters, and returns those log odds.
pub type Model<'a> = &'a (dyn Fn(f64, &mut [f64]) -> f64 + Sync);

/// The variance of the model's scores. Predictions of exactly 0 or 1 have none.
pub fn score_variance(design: Design, map: Map, size: usize, model: Model) -> Option<DMatrix<f64>> {
    let scores = |z: f64, is_event: bool, terms: &mut [f64]| {
        let z = map(z);
        if z.is_infinite() {
            return terms.fill(0.0);
        }
        let factor = residual(model(z, terms), is_event);
        terms.iter_mut().for_each(|term| *term *= factor);
    };
    design.variance(size, &scores).map(|variance| variance.matrix)
}
