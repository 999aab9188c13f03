//! The likelihood of one group's forecasts of several classes.

use crate::classes::loss::Loss;
use crate::classes::sample::{Block, Sample, Tile};
use crate::classes::tile::{
    ROWS, Sum, Values, adjust, blank, column, expectation, finite, softmax,
};
use crate::numeric::error::Result;
use crate::pool::likelihood::{Expansion, Likelihood, Matrix, Vector};
use crate::pool::marginal::Posterior;
use crate::pool::second::deletion;

pub struct Group<'a> {
    pub sample: Option<Sample<'a>>,
    /// How many independent rows a unit of the sample's weights stands for.
    pub effective_unit: f64,
}

impl Group<'_> {
    pub fn loss_of_misses(&self) -> f64 {
        let missing = self.sample.iter().filter(|sample| sample.misses > 0.0);
        let loss = |sample: &Sample| -sample.misses * sample.observations.forecasts.epsilon.ln();
        self.effective_unit * missing.map(loss).sum::<f64>()
    }
}

impl Likelihood for Group<'_> {
    fn expansion(&self, at: Vector) -> Result<Expansion> {
        let size = at.len();
        let Some(sample) = &self.sample else {
            let (gradient, hessian) = (Vector::zeros(size), Matrix::zeros(size, size));
            return Ok(Expansion { at, value: 0.0, gradient, hessian });
        };
        let Loss { value, gradient, curvature, .. } = Loss::of(sample, at.as_slice().to_vec())?;
        Ok(Expansion {
            at,
            value: self.effective_unit * value,
            gradient: Vector::from_vec(gradient) * self.effective_unit,
            hessian: Matrix::from_fn(size, size, |i, j| curvature.entry(i, j))
                * self.effective_unit,
        })
    }

    fn skew(&self, at: &Vector, covariance: &Matrix) -> Result<Vector> {
        let Some(sample) = &self.sample else { return Ok(Vector::zeros(at.len())) };
        let sums = sample.sum(
            #[inline(always)]
            |block| third_moments(block, at.as_slice(), covariance),
        )?;
        Ok(Vector::from_vec(sums) * (0.5 * self.effective_unit))
    }

    fn size(&self) -> f64 {
        self.sample.as_ref().map_or(0.0, |sample| sample.size() * self.effective_unit)
    }
}

/// Let dₖ be the derivative of class k's logit in the parameters, less its mean under p. A row adds
/// Σ pₖ(dₖᵀVdₖ)dₖ to the gradient of tr(VH), and any part of dₖᵀVdₖ that all classes share cancels.
#[inline(always)]
fn third_moments(block: &Block, parameters: &[f64], covariance: &Matrix) -> Vec<f64> {
    let classes = parameters.len() - 1;
    let mut sums = vec![Sum::default(); classes + 1];
    let (mut p, mut variances) = (blank(classes), blank(classes));
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        adjust(tile.z, parameters, &mut p);
        softmax(&mut p);
        let centre = expectation(&p, tile.z);
        let with_gamma = mean_covariance(&p, covariance, classes);
        for (k, variance) in variances.iter_mut().enumerate() {
            let [own, mixed, gamma] =
                [(k, k), (k, classes), (classes, classes)].map(|i| covariance[i]);
            let (with_own, lever) =
                (mean_covariance(&p, covariance, k), column(|r| finite(tile.z[k][r]) - centre[r]));
            *variance = column(|r| {
                own - 2.0 * with_own[r]
                    + lever[r] * (2.0 * (mixed - with_gamma[r]) + lever[r] * gamma)
            });
        }
        let typical = expectation(&p, &variances);
        for k in 0..classes {
            let term = column(|r| tile.fitted[r] * p[k][r] * (variances[k][r] - typical[r]));
            sums[k].add(|r| term[r]);
            sums[classes].add(|r| term[r] * (finite(tile.z[k][r]) - centre[r]));
        }
    }
    sums.iter().map(Sum::total).collect()
}

/// Takes the tile's adjusted logits `u` to those from the mode that the group would have without
/// each row. `weights` are those of a row of each outcome.
#[inline(always)]
pub fn leave_out(tile: &Tile, group: &Posterior, weights: &[f64], u: &mut [Values]) {
    let (classes, covariance, mut p) = (u.len(), &group.conditional_covariance, u.to_vec());
    softmax(&mut p);
    let centre = expectation(&p, tile.z);
    // V times each row's gradient, and what that does to its logits.
    let movement = |k: usize| {
        let (mean, outcome) = (mean_covariance(&p, covariance, k), |r| tile.outcome[r] as usize);
        column(|r| mean[r] - covariance[(outcome(r), k)] + covariance[(classes, k)] * centre[r])
    };
    let (gamma, mut changes): (_, Vec<_>) =
        (movement(classes), (0..classes).map(movement).collect());
    for (change, z) in changes.iter_mut().zip(tile.z) {
        *change = column(|r| change[r] + gamma[r] * finite(z[r]));
    }
    let (mean, own, mut bend) = (expectation(&p, &changes), tile.at_outcome(&changes), [0.0; ROWS]);
    for (p, change) in p.iter().zip(&changes) {
        bend = column(|r| bend[r] + p[r] * (change[r] - mean[r]).powi(2));
    }
    let multiple = column(|r| match mean[r] - own[r] {
        slope if slope > 0.0 && tile.fitted[r] > 0.0 => {
            deletion(weights[tile.outcome[r] as usize], bend[r] / slope)
        }
        _ => 0.0,
    });
    for (u, change) in u.iter_mut().zip(&changes) {
        *u = column(|r| u[r] + multiple[r] * change[r]);
    }
}

/// The covariance of parameter `k` with the mean of the τ under `p`.
#[inline(always)]
fn mean_covariance(p: &[Values], covariance: &Matrix, k: usize) -> Values {
    let mut mean = [0.0; ROWS];
    for (p, &entry) in p.iter().zip(&covariance.column(k)) {
        mean = column(|r| mean[r] + entry * p[r]);
    }
    mean
}
