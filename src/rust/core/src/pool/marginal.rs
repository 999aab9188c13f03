//! The population of highest marginal likelihood.
//!
//! The search is over μ and the coordinates of a symmetric square root of Σ, so that a singular Σ
//! is an ordinary point. It has the exact gradient, and corrects Fisher's scoring by secants.

use std::cell::RefCell;

use crate::numeric::cholesky::Cholesky;
use crate::numeric::descent::{Problem, minimize};
use crate::numeric::error::{Error, Result};
use crate::numeric::memory::{CollectLarge, PushLarge};
use crate::numeric::vector::{add_to, axis, dot};
use crate::numeric::work::Work;
use crate::pool::likelihood::{Expansion, Likelihood, Matrix, Vector};
use crate::pool::mode::{Mode, Population};

/// Of the marginal log likelihood.
const TOLERANCE: f64 = 1e-10;
/// The unit of parallel work. It is fixed, so that the thread count changes no digit.
const BLOCK_GROUPS: usize = 16;
/// A typical difference between groups, in log odds, from which the search starts.
const FIRST_SPREAD: f64 = 0.3;
/// A wider spread is penalized. Separated groups would drive it on until no digit of a mode is
/// left, and by then the groups borrow next to nothing.
const WIDEST_SPREAD: f64 = 100.0;

/// How the groups may differ.
pub struct Model {
    /// The one fit to all the rows.
    pub single: Vector,
    /// The coordinates of μ that stay as they are there.
    pub held: Vec<usize>,
    /// The root of Σ is a combination of these symmetric matrices. Each moves the log odds by
    /// about 1. With none, every group gets the one fit.
    pub roots: Vec<Matrix>,
}

pub struct Estimate {
    pub population: Population,
    pub marginal_loss: f64,
    /// The loss of the one fit to all the rows.
    pub single_loss: f64,
    /// The groups are too small for Laplace's approximation, so each has the one fit.
    pub is_untrusted: bool,
    /// Of the estimate of μ.
    pub mean_covariance: Matrix,
    pub groups: Vec<Posterior>,
}

pub struct Posterior {
    pub mode: Vector,
    /// Given the population.
    pub conditional_covariance: Matrix,
    /// It allows for the error in μ too.
    pub covariance: Matrix,
    /// How many parameters the group's own rows decide: tr(VH).
    pub degrees_of_freedom: f64,
}

pub fn estimate(groups: &[impl Likelihood], model: &Model, work: &Work) -> Result<Estimate> {
    let groups = groups.iter().map(|group| group as &dyn Likelihood).collect_large();
    match search(&groups, model, work) {
        Err(Error::NoConvergence(_)) => Err(Error::Pooling),
        outcome => outcome,
    }
}

fn search(groups: &[&dyn Likelihood], model: &Model, work: &Work) -> Result<Estimate> {
    let guesses = work.map(groups, |group| group.expansion(model.single.clone()))?;
    let single_loss = guesses.iter().map(|guess| guess.value).sum();
    let search = Search { groups, model, work, best: RefCell::new((f64::INFINITY, guesses)) };
    let from_single = |spread: f64| {
        // A root with no diagonal is a correlation, which starts at nothing.
        let roots = model.roots.iter().map(|root| if root.trace() > 0.0 { spread } else { 0.0 });
        model.single.iter().copied().chain(roots).collect::<Vec<_>>()
    };
    let single = |is_untrusted| search.finish(&from_single(0.0), single_loss, is_untrusted);
    if model.roots.is_empty() {
        return single(false);
    }
    let tolerance = TOLERANCE.max(1e-19 * search.size());
    let best = minimize(&search, search.marginal(from_single(FIRST_SPREAD))?, tolerance)?;
    // The search only approaches zero, and could stop at a lower peak than the one there.
    let gain = single_loss - best.loss;
    if gain < 1e4 * tolerance + 1e-14 * single_loss {
        return single(false);
    }
    // In groups of a row or two, the approximation has a false peak at a huge variance.
    let error = search.laplace_error(&best.at)?;
    if error > 0.5 * gain + 1.0 {
        return single(true);
    }
    search.finish(&best.at, single_loss, false)
}

struct Search<'a> {
    groups: &'a [&'a dyn Likelihood],
    model: &'a Model,
    work: &'a Work,
    /// The least loss so far, and the modes there, from which the next are sought.
    best: RefCell<(f64, Vec<Expansion>)>,
}

/// The marginal loss at μ and the coordinates of the root.
struct Marginal {
    at: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
    /// Positive, and near the Hessian.
    curvature: Matrix,
}

impl Marginal {
    /// Adds half the square of what the root's norm has over [`WIDEST_SPREAD`]. The root's
    /// coordinates follow the `size` of μ.
    fn penalized(mut self, size: usize) -> Self {
        let root = &self.at[size..];
        let norm = dot(root, root).sqrt();
        if norm > WIDEST_SPREAD {
            let within = WIDEST_SPREAD / norm;
            self.loss += 0.5 * (norm - WIDEST_SPREAD).powi(2);
            add_to(&mut self.gradient[size..], root, 1.0 - within);
            for (k, x) in root.iter().enumerate() {
                self.curvature[(size + k, size + k)] += 1.0 - within;
                for (l, y) in root.iter().enumerate() {
                    self.curvature[(size + k, size + l)] += within * (x / norm) * (y / norm);
                }
            }
        }
        self
    }
}

impl Search<'_> {
    fn population(&self, at: &[f64]) -> Population {
        let size = self.model.single.len();
        let terms = self.model.roots.iter().zip(&at[size..]).map(|(root, &x)| root * x);
        let root = terms.fold(Matrix::zeros(size, size), |sum, term| sum + term);
        let mean = Vector::from_column_slice(&at[..size]);
        Population { mean, covariance: &root * &root, root }
    }

    /// Asks `question` of the modes of each block of groups.
    fn each_block<T: Send>(
        &self,
        population: &Population,
        question: impl Fn(Vec<Mode>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let guesses = &self.best.borrow().1;
        let blocks = self.groups.chunks(BLOCK_GROUPS).zip(guesses.chunks(BLOCK_GROUPS));
        let work = self.work;
        work.map(blocks, |(groups, guesses)| {
            let modes = groups
                .iter()
                .zip(guesses)
                .map(|(&group, guess)| work.check().and_then(|()| population.mode(group, guess)));
            modes.collect::<Result<_>>().map(&question)
        })
    }

    fn marginal(&self, at: Vec<f64>) -> Result<Marginal> {
        let population = self.population(&at);
        let (root, size, roots) = (&population.root, population.mean.len(), &self.model.roots);
        // The derivatives of Σ in the coordinates of its root.
        let changes: Vec<Matrix> = roots.iter().map(|each| each * root + root * each).collect();
        let blocks = self.each_block(&population, |modes| {
            let sums = Sums::of(&modes, size, &changes);
            (sums, modes.into_iter().map(|mode| mode.expansion).collect::<Vec<_>>())
        })?;
        let (mut sums, mut modes) = (Sums::of(&[], size, &changes), Vec::new());
        for (more, expansions) in blocks {
            sums = sums.merged(more);
            modes.extend_large(expansions);
        }

        let by_root = changes.iter().map(|change| sums.by_covariance.dot(change));
        // Σ is quadratic in its root. Where that bends the loss down, as around a variance of zero
        // that should grow, the step is held to a doubling.
        let bend = absolute(&Matrix::from_fn(roots.len(), roots.len(), |k, l| {
            sums.by_covariance.dot(&(&roots[k] * &roots[l] + &roots[l] * &roots[k]))
        }));
        let mut curvature = Matrix::zeros(at.len(), at.len());
        curvature.view_mut((0, 0), (size, size)).copy_from(&sums.mean_information);
        curvature.view_mut((size, size), bend.shape()).copy_from(&(&sums.root_information + &bend));
        let gradient = sums.by_mean.iter().copied().chain(by_root).collect();
        let marginal = Marginal { at, loss: sums.loss, gradient, curvature }.penalized(size);
        if marginal.loss < self.best.borrow().0 {
            self.best.replace((marginal.loss, modes));
        }
        Ok(marginal)
    }

    fn factorized(&self, curvature: &Matrix) -> Cholesky {
        let is_held = |i, j| i == j && self.model.held.contains(&i);
        let entry = |i, j| if is_held(i, j) { f64::INFINITY } else { curvature[(i, j)] };
        Cholesky::new(curvature.nrows(), entry)
    }

    fn modes(&self, population: &Population) -> Result<Vec<Mode>> {
        Ok(self.each_block(population, |modes| modes)?.into_iter().flatten().collect_large())
    }

    fn laplace_error(&self, at: &[f64]) -> Result<f64> {
        let modes = self.modes(&self.population(at))?.into_iter().zip(self.groups);
        Ok(self.work.map(modes, |(mode, &group)| mode.laplace_error(group))?.iter().sum())
    }

    fn finish(&self, at: &[f64], single_loss: f64, is_untrusted: bool) -> Result<Estimate> {
        let (population, size) = (self.population(at), self.model.single.len());
        let modes = self.modes(&population)?;
        let sums = Sums::of(&modes, size, &[]);
        let information = self.factorized(&sums.mean_information);
        let columns = (0..size).flat_map(|i| information.solve(&axis(i, size)));
        let mean_covariance = Matrix::from_iterator(size, size, columns);
        let posterior = |Mode { expansion, shrinkage, covariance, .. }| Posterior {
            degrees_of_freedom: covariance.dot(&expansion.hessian),
            covariance: &covariance + shrinkage.tr_mul(&mean_covariance) * shrinkage,
            conditional_covariance: covariance,
            mode: expansion.at,
        };
        let groups = modes.into_iter().map(posterior).collect_large();
        Ok(Estimate {
            population,
            marginal_loss: sums.loss,
            single_loss,
            is_untrusted,
            mean_covariance,
            groups,
        })
    }
}

impl Problem for Search<'_> {
    type Point = Marginal;

    const IS_CONVEX: bool = false;

    fn evaluate(&self, at: Vec<f64>) -> Result<Marginal> {
        match self.marginal(at.clone()) {
            // A wild step, from which the search backs away.
            Err(Error::NoConvergence(_)) => {
                let curvature = Matrix::zeros(0, 0);
                Ok(Marginal { at, loss: f64::INFINITY, gradient: Vec::new(), curvature })
            }
            marginal => marginal,
        }
    }

    fn parts(marginal: &Marginal) -> (&[f64], f64, &[f64]) {
        (&marginal.at, marginal.loss, &marginal.gradient)
    }

    fn solve(&self, marginal: &Marginal, gradient: &[f64]) -> Vec<f64> {
        self.factorized(&marginal.curvature).solve(gradient)
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn size(&self) -> f64 {
        self.groups.iter().map(|group| group.size()).sum()
    }
}

/// The marginal loss of some groups, its derivatives, and Fisher's information.
struct Sums {
    loss: f64,
    by_mean: Vector,
    /// Only its symmetric part matters.
    by_covariance: Matrix,
    mean_information: Matrix,
    root_information: Matrix,
}

impl Sums {
    fn of(modes: &[Mode], size: usize, changes: &[Matrix]) -> Self {
        let mut sums = Self {
            loss: modes.iter().map(|mode| mode.marginal_loss).sum(),
            by_mean: Vector::zeros(size),
            by_covariance: Matrix::zeros(size, size),
            mean_information: Matrix::zeros(size, size),
            root_information: Matrix::zeros(changes.len(), changes.len()),
        };
        let mut products = changes.to_vec();
        for Mode { expansion: Expansion { gradient, hessian, .. }, shrinkage, skew, .. } in modes {
            // (H⁻¹ + Σ)⁻¹: the precision of the group's own estimate, as a measure of μ.
            let precision = shrinkage * hessian;
            // The mode moves with μ and Σ, which only the determinant feels.
            let drift = shrinkage * skew;
            sums.by_covariance.ger(-0.5, gradient, gradient, 1.0);
            sums.by_covariance.ger(-1.0, &drift, gradient, 1.0);
            sums.by_mean += drift + gradient;
            for (k, change) in changes.iter().enumerate() {
                precision.mul_to(change, &mut products[k]);
                for l in 0..=k {
                    sums.root_information[(k, l)] += 0.5 * products[k].tr_dot(&products[l]);
                }
            }
            sums.mean_information += precision;
        }
        sums.by_covariance += &sums.mean_information * 0.5;
        sums.root_information.fill_upper_triangle_with_lower_triangle();
        sums
    }

    fn merged(self, other: Self) -> Self {
        Self {
            loss: self.loss + other.loss,
            by_mean: self.by_mean + other.by_mean,
            by_covariance: self.by_covariance + other.by_covariance,
            mean_information: self.mean_information + other.mean_information,
            root_information: self.root_information + other.root_information,
        }
    }
}

/// A symmetric matrix with the signs of its eigenvalues dropped.
fn absolute(matrix: &Matrix) -> Matrix {
    const MAX_ROTATIONS: usize = 1000;
    let Some(mut eigen) = matrix.clone().try_symmetric_eigen(f64::EPSILON, MAX_ROTATIONS) else {
        return matrix.abs();
    };
    eigen.eigenvalues = eigen.eigenvalues.abs();
    eigen.recompose()
}
