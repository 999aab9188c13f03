//! One group's posterior mode, given the population.
//!
//! Σ is often singular, so nothing here inverts it. With R its root, the search is for u in
//! θ = μ + Ru, and the prior's penalty is uᵀu/2. That stays exact when Σ is huge in one direction.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::descent::{Problem, minimize};
use crate::numeric::error::{Error, Result};
use crate::pool::likelihood::{Expansion, Likelihood, Matrix, Vector};

/// The distribution of the groups' parameters.
pub struct Population {
    pub mean: Vector,
    pub covariance: Matrix,
    /// Symmetric, and its square is the covariance.
    pub root: Matrix,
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

impl Population {
    /// Newton's method, from an expansion of the same likelihood at any point.
    pub fn mode(&self, likelihood: &dyn Likelihood, guess: &Expansion) -> Result<Mode> {
        let Expansion { at, gradient, hessian, .. } = guess;
        let pull = &self.root * (hessian * (at - &self.mean) - gradient);
        let posterior = Penalized { population: self, likelihood };
        let start = posterior.evaluate(self.curvature(hessian).solve(pull.as_slice()))?;
        posterior.finish(minimize(&posterior, start, 1e-14 + 1e-26 * likelihood.size())?)
    }

    /// I + RHR.
    fn curvature(&self, hessian: &Matrix) -> Cholesky {
        let half = hessian * &self.root;
        let entry = |i, j| f64::from(i == j) + self.root.column(i).dot(&half.column(j));
        Cholesky::new(half.nrows(), entry)
    }
}

/// A group's loss plus the prior's penalty, as a function of u.
struct Penalized<'a> {
    population: &'a Population,
    likelihood: &'a dyn Likelihood,
}

struct Point {
    u: Vector,
    value: f64,
    gradient: Vector,
    curvature: Cholesky,
    /// Of the loss alone, in θ.
    expansion: Expansion,
}

impl Penalized<'_> {
    /// The last step is too short to need a pass, but the determinant feels it to first order.
    fn finish(&self, point: Point) -> Result<Mode> {
        let Population { root, covariance, .. } = self.population;
        let Expansion { at, value, gradient, hessian } = point.expansion;
        let step = root * -Vector::from_vec(point.curvature.solve(point.gradient.as_slice()));
        let mut system = &hessian * covariance;
        (0..at.len()).for_each(|i| system[(i, i)] += 1.0);
        let shrinkage = system.lu().try_inverse().ok_or(Error::NoConvergence("a mode"))?;
        let (at, covariance) = (at + &step, covariance * &shrinkage);
        let skew = self.likelihood.skew(&at, &covariance)?;
        let gradient = &hessian * &step + gradient;
        Ok(Mode {
            marginal_loss: point.value + 0.5 * point.curvature.log_determinant() + skew.dot(&step),
            expansion: Expansion { at, value: value + gradient.dot(&step), gradient, hessian },
            shrinkage,
            covariance,
            skew,
        })
    }
}

impl Problem for Penalized<'_> {
    type Point = Point;

    const MAX_STEPS: usize = 200;

    fn evaluate(&self, u: Vec<f64>) -> Result<Point> {
        let (Population { mean, root, .. }, u) = (self.population, Vector::from_vec(u));
        let expansion = self.likelihood.expansion(root * &u + mean)?;
        Ok(Point {
            value: expansion.value + 0.5 * u.norm_squared(),
            gradient: root * &expansion.gradient + &u,
            curvature: self.population.curvature(&expansion.hessian),
            u,
            expansion,
        })
    }

    fn parts(point: &Point) -> (&[f64], f64, &[f64]) {
        (point.u.as_slice(), point.value, point.gradient.as_slice())
    }

    fn solve(&self, point: &Point, gradient: &[f64]) -> Vec<f64> {
        point.curvature.solve(gradient)
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn size(&self) -> f64 {
        self.likelihood.size()
    }
}
