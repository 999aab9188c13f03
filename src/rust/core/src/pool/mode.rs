//! One group's posterior mode, given the population.
//!
//! Σ is often singular, so nothing here inverts it. At the mode θ = μ − Σg, where g is the gradient
//! of the loss. The search is for that *pull* g, and the prior's penalty is gᵀΣg/2.

use nalgebra::{Dyn, LU};

use crate::classes::loss::noise;
use crate::numeric::error::{Error, Result};
use crate::pool::likelihood::{Expansion, Likelihood, Matrix, Vector};

const FAILURE: Error = Error::NoConvergence("the pooled fit");

/// The distribution of the groups' parameters.
pub struct Population {
    pub mean: Vector,
    pub covariance: Matrix,
}

pub struct Mode {
    pub expansion: Expansion,
    /// (I + HΣ)⁻¹. Its transpose is how far the mode follows the population's mean.
    pub shrinkage: Matrix,
    /// Of the posterior.
    pub covariance: Matrix,
    pub skew: Vector,
    /// Laplace's approximation to the negative log of the group's marginal likelihood.
    pub marginal_loss: f64,
}

impl Mode {
    /// About what Laplace's approximation leaves out of the marginal loss: two-point Gauss-Hermite
    /// quadrature, in the direction in which the curvature changes most.
    pub fn laplace_error(&self, likelihood: &dyn Likelihood) -> Result<f64> {
        let Expansion { at, value, gradient, hessian } = &self.expansion;
        let direction = &self.covariance * &self.skew;
        let length = direction.dot(&self.skew).sqrt();
        if length.is_nan() || length < 1e-8 {
            return Ok(0.0);
        }
        let ratio = |step: Vector| {
            let quadratic = value + gradient.dot(&step) + 0.5 * step.dot(&(hessian * &step));
            Ok((quadratic - likelihood.expansion(at + step)?.value).exp())
        };
        Ok(-(0.5 * (ratio(&direction / length)? + ratio(&direction / -length)?)).ln())
    }
}

struct Trial {
    pull: Vector,
    expansion: Expansion,
    penalized_loss: f64,
}

impl Population {
    /// Newton's method with step halving, from an expansion of the same likelihood at any point.
    pub fn mode(&self, likelihood: &dyn Likelihood, guess: &Expansion) -> Result<Mode> {
        const MAX_STEPS: usize = 200;
        const MAX_HALVINGS: usize = 200;
        let size = likelihood.size();
        let tolerance = 1e-14 + 1e-26 * size;
        let mut trial = self.trial(likelihood, self.newton(guess)?.0)?;
        for _ in 0..MAX_STEPS {
            let (pull, factors) = self.newton(&trial.expansion)?;
            let mut change = &pull - &trial.pull;
            let step = -(&self.covariance * &change);
            let decrement = step.dot(&trial.pull) - step.dot(&trial.expansion.gradient);
            if decrement.abs() <= tolerance {
                return self.finish(likelihood, trial, pull, &step, &factors);
            }
            let ceiling = trial.penalized_loss + noise(trial.penalized_loss, size);
            let mut next = self.trial(likelihood, pull)?;
            for _ in 0..MAX_HALVINGS {
                if next.penalized_loss <= ceiling {
                    break;
                }
                change *= 0.5;
                next = self.trial(likelihood, &trial.pull + &change)?;
            }
            trial = next;
        }
        Err(FAILURE)
    }

    /// The pull at the mode if the loss were its expansion, and the factors of I + HΣ.
    fn newton(&self, expansion: &Expansion) -> Result<(Vector, LU<f64, Dyn, Dyn>)> {
        let Expansion { at, gradient, hessian, .. } = expansion;
        let mut system = hessian * &self.covariance;
        (0..at.len()).for_each(|i| system[(i, i)] += 1.0);
        let (factors, mut pull) = (system.lu(), hessian * (&self.mean - at) + gradient);
        let is_solved = factors.solve_mut(&mut pull) && pull.iter().all(|x| x.is_finite());
        if is_solved { Ok((pull, factors)) } else { Err(FAILURE) }
    }

    fn trial(&self, likelihood: &dyn Likelihood, pull: Vector) -> Result<Trial> {
        let offset = &self.covariance * &pull;
        let penalty = 0.5 * offset.dot(&pull);
        let expansion = likelihood.expansion(&self.mean - offset)?;
        Ok(Trial { penalized_loss: expansion.value + penalty, pull, expansion })
    }

    /// The last step is too short to need a pass, but the determinant feels it to first order.
    fn finish(
        &self,
        likelihood: &dyn Likelihood,
        Trial { expansion, penalized_loss, .. }: Trial,
        pull: Vector,
        step: &Vector,
        factors: &LU<f64, Dyn, Dyn>,
    ) -> Result<Mode> {
        let shrinkage = factors.try_inverse().ok_or(FAILURE)?;
        let pivots = factors.lu_internal();
        let log_determinant: f64 = (0..step.len()).map(|i| pivots[(i, i)].abs().ln()).sum();
        let value = expansion.value + pull.dot(step);
        let (at, covariance) = (expansion.at + step, &self.covariance * &shrinkage);
        let skew = likelihood.skew(&at, &covariance)?;
        Ok(Mode {
            marginal_loss: penalized_loss + 0.5 * log_determinant + skew.dot(step),
            expansion: Expansion { at, value, gradient: pull, hessian: expansion.hessian },
            shrinkage,
            covariance,
            skew,
        })
    }
}
