//! Logistic regression on every row, which shares nothing with the engine.

use crate::brute_force::sigmoid;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The solution of a positive definite system, and the log of its determinant.
pub fn eliminate(mut a: Vec<Vec<f64>>, mut b: Vec<f64>) -> (Vec<f64>, f64) {
    for i in 0..b.len() {
        let pivot = a[i].clone();
        for j in (0..b.len()).filter(|&j| j != i) {
            let factor = a[j][i] / pivot[i];
            a[j].iter_mut().zip(&pivot).for_each(|(a, pivot)| *a -= factor * pivot);
            b[j] -= factor * b[i];
        }
    }
    let diagonal = || a.iter().enumerate().map(|(i, row)| row[i]);
    (b.iter().zip(diagonal()).map(|(b, a)| b / a).collect(), diagonal().map(f64::ln).sum())
}

/// The loss plus half the squares of `contrasts`, with every coefficient but the first at least
/// `floor`.
pub struct Regression<'a> {
    pub terms: &'a [Vec<f64>],
    pub y: &'a [i32],
    pub contrasts: Vec<Vec<f64>>,
    pub floor: f64,
}

pub struct Minimum {
    pub coefficients: Vec<f64>,
    pub value: f64,
    /// Of the Hessian.
    pub log_determinant: f64,
}

impl Regression<'_> {
    fn derivatives(&self, at: &[f64]) -> (f64, Vec<f64>, Vec<Vec<f64>>) {
        let rows = self.terms.iter().zip(self.y).map(|(terms, &y)| {
            let p = sigmoid(dot(terms, at));
            (terms, -(if y == 1 { p } else { 1.0 - p }).ln(), p - f64::from(y), p * (1.0 - p))
        });
        let penalties =
            self.contrasts.iter().map(|c| (c, 0.5 * dot(c, at).powi(2), dot(c, at), 1.0));
        let (mut total, mut gradient) = (0.0, vec![0.0; at.len()]);
        let mut hessian = vec![gradient.clone(); at.len()];
        for (terms, value, slope, curvature) in rows.chain(penalties) {
            total += value;
            for (i, term) in terms.iter().enumerate() {
                gradient[i] += slope * term;
                hessian[i].iter_mut().zip(terms).for_each(|(h, t)| *h += curvature * term * t);
            }
        }
        (total, gradient, hessian)
    }

    /// Damped Newton steps. A coefficient at the floor stays while its gradient presses it there.
    pub fn minimize(&self) -> Minimum {
        let mut at = vec![self.floor.max(0.0); self.terms[0].len()];
        for _ in 0..1000 {
            let (value, mut gradient, mut hessian) = self.derivatives(&at);
            let log_determinant = eliminate(hessian.clone(), gradient.clone()).1;
            for i in (1..at.len()).filter(|&i| at[i] <= self.floor) {
                if gradient[i] > 0.0 {
                    (gradient[i], hessian[i][i]) = (0.0, 1e100);
                }
            }
            let mut step = eliminate(hessian.clone(), gradient.clone()).0;
            while let Some(i) = (1..at.len()).find(|&i| at[i] <= self.floor && step[i] > 1e-50) {
                (gradient[i], hessian[i][i]) = (0.0, 1e100);
                step = eliminate(hessian.clone(), gradient.clone()).0;
            }
            if dot(&step, &gradient) < 1e-18 {
                return Minimum { coefficients: at, value, log_determinant };
            }
            let moved = |length: f64| -> Vec<f64> {
                let floor = |i| if i == 0 { f64::NEG_INFINITY } else { self.floor };
                (0..at.len()).map(|i| (at[i] - length * step[i]).max(floor(i))).collect()
            };
            // Only just past the first floor in the way.
            let falling = (1..at.len()).filter(|&i| step[i] > 1e-50);
            let room = falling.map(|i| (at[i] - self.floor) / step[i] + 1e-12).fold(1.0, f64::min);
            let mut trials = (0..60).map(|halvings| moved(room * 0.5_f64.powi(halvings)));
            at = trials.find(|trial| self.derivatives(trial).0 <= value + 1e-10).unwrap();
        }
        panic!("the dense regression did not converge")
    }
}

/// A constant, then the integral up to `z` of each knot's hat function. The outer hats are level
/// beyond their knots.
pub fn spline_terms(knots: &[f64], z: f64) -> Vec<f64> {
    // The integral of a ramp that rises from 0 at knot j − 1 to 1 at knot j.
    let ramp = |j: usize| match j {
        0 => z - knots[0],
        _ if j == knots.len() => 0.0,
        _ => {
            let squares = [j - 1, j].map(|k| (z - knots[k]).max(0.0).powi(2));
            0.5 * (squares[0] - squares[1]) / (knots[j] - knots[j - 1])
        }
    };
    std::iter::once(1.0).chain((0..knots.len()).map(|j| ramp(j) - ramp(j + 1))).collect()
}
