//! Solving with a symmetric matrix that may be singular, where nalgebra's factorization gives up.

use crate::numeric::vector::{add_to, dot, packed};

/// A pivot is held above this share of its diagonal entry, below which it is rounding error.
const LEAST_SHARE: f64 = 1e-14;
/// And above this, so that rounding error in a gradient cannot make a long step.
pub const LEAST_PIVOT: f64 = 1e-14;

pub struct Cholesky {
    size: usize,
    /// The lower triangle, row by row.
    factor: Vec<f64>,
}

impl Cholesky {
    /// An infinite diagonal entry holds that coordinate of every solution at 0.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut factor: Vec<f64> = Vec::with_capacity(packed(size, 0));
        for i in 0..size {
            let start = factor.len();
            for j in 0..i {
                let known = dot(&factor[start..], &factor[packed(j, 0)..packed(j, j)]);
                factor.push((entry(i, j) - known) / factor[packed(j, j)]);
            }
            let pivot = entry(i, i) - dot(&factor[start..], &factor[start..]);
            factor.push(pivot.max(LEAST_SHARE * entry(i, i)).max(LEAST_PIVOT).sqrt());
        }
        Self { size, factor }
    }

    pub fn log_determinant(&self) -> f64 {
        (0..self.size).map(|i| 2.0 * self.factor[packed(i, i)].ln()).sum()
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let row = |i| (&self.factor[packed(i, 0)..packed(i, i)], self.factor[packed(i, i)]);
        let mut x = right.to_vec();
        for i in 0..x.len() {
            let (before, pivot) = row(i);
            x[i] = (x[i] - dot(before, &x)) / pivot;
        }
        for i in (0..x.len()).rev() {
            let (before, pivot) = row(i);
            x[i] /= pivot;
            let solved = x[i];
            add_to(&mut x, before, -solved);
        }
        x
    }
}
