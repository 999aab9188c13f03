//! Newton's method for a penalized regression whose coefficients have floors.

use crate::curves::regression::{CurveLoss, Matrix, Piece, Terms, Vector};
use crate::numeric::error::{Error, Result};

pub const FAILURE: Error = Error::NoConvergence("the fit of the curve");

/// Squared distances from the minimum, in standard errors: for a curve that makes predictions,
/// and for one that is only looked at.
pub const EXACT: f64 = 1e-15;
pub const CLOSE: f64 = 1e-7;

/// The loss plus ½ βᵀ·`penalty`·β, over the coefficients β that are at least `floors`.
pub struct Problem<'a, T, const N: usize> {
    pub pieces: &'a [Piece<T, N>],
    pub penalty: Matrix<N>,
    pub floors: Vector<N>,
    pub tolerance: f64,
}

impl<T: Terms, const N: usize> Problem<'_, T, N> {
    /// Starts from `loss`, which must be taken at or above the floors.
    pub fn minimize(&self, mut loss: CurveLoss<N>) -> Result<CurveLoss<N>> {
        const MAX_STEPS: usize = 200;
        const MAX_HALVINGS: i32 = 60;
        for _ in 0..MAX_STEPS {
            let pull = self.penalty * loss.at;
            let (gradient, hessian) = (loss.gradient + pull, loss.information + self.penalty);
            let step = bounded_step(&hessian, &gradient, &(self.floors - loss.at))?;
            if -gradient.dot(&step) <= self.tolerance + 1e-22 * loss.value {
                return Ok(loss);
            }
            let is_no_worse = |trial: &CurveLoss<N>| {
                let change = trial.at - loss.at;
                let added_penalty = change.dot(&(pull + self.penalty * change * 0.5));
                trial.value + added_penalty <= loss.value * (1.0 + 1e-12)
            };
            loss = (0..MAX_HALVINGS)
                .map(|halvings| (loss.at + step * 0.5_f64.powi(halvings)).sup(&self.floors))
                .map(|at| CurveLoss::of(self.pieces, at))
                .find(is_no_worse)
                .ok_or(FAILURE)?;
        }
        Err(FAILURE)
    }
}

/// The lowest point of a quadratic among the steps that are at least `least`, by an active set.
fn bounded_step<const N: usize>(
    hessian: &Matrix<N>,
    gradient: &Vector<N>,
    least: &Vector<N>,
) -> Result<Vector<N>> {
    let mut step = Vector::zeros();
    let mut is_held: [bool; N] = std::array::from_fn(|i| least[i] == 0.0 && gradient[i] > 0.0);
    // Only rounding error can make it cycle, and then the step is as good as any.
    for _ in 0..8 * N {
        let direction = free_step(*hessian, gradient + hessian * step, is_held)?;
        let crossed = (0..N).filter(|&i| step[i] + direction[i] < least[i]);
        let shares = crossed.map(|i| (i, (least[i] - step[i]) / direction[i]));
        if let Some((first, share)) = shares.min_by(|a, b| a.1.total_cmp(&b.1)) {
            step = (step + direction * share).sup(least);
            (step[first], is_held[first]) = (least[first], true);
            continue;
        }
        step += direction;
        let slope = gradient + hessian * step;
        match (0..N).find(|&i| is_held[i] && slope[i] < 0.0) {
            Some(i) => is_held[i] = false,
            None => break,
        }
    }
    Ok(step)
}

/// Newton's step in the coefficients that are not held.
fn free_step<const N: usize>(
    mut hessian: Matrix<N>,
    mut gradient: Vector<N>,
    is_held: [bool; N],
) -> Result<Vector<N>> {
    for i in (0..N).filter(|&i| is_held[i]) {
        hessian.fill_row(i, 0.0);
        hessian.fill_column(i, 0.0);
        (hessian[(i, i)], gradient[i]) = (1.0, 0.0);
    }
    let step = -hessian.cholesky().ok_or(FAILURE)?.solve(&gradient);
    if step.iter().all(|length| length.is_finite()) { Ok(step) } else { Err(FAILURE) }
}
