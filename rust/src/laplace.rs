//! Laplace's approximation for a mixed softmax model, which shares nothing with the engine.

use crate::dense::{dot, eliminate};

/// For each class, the terms that the parameters multiply in its logit. And which class happened.
pub type Row = (Vec<Vec<f64>>, usize);

/// The parameters are `mean` plus a standard normal multiple of each of `directions`.
#[derive(Clone)]
pub struct Mixed {
    pub mean: Vec<f64>,
    pub directions: Vec<Vec<f64>>,
}

impl Mixed {
    pub fn log_likelihood(&self, groups: &[Vec<Row>]) -> f64 {
        groups.iter().map(|rows| self.mode(rows).1).sum()
    }

    /// The posterior mode of the parameters, and the log of the marginal likelihood.
    pub fn mode(&self, rows: &[Row]) -> (Vec<f64>, f64) {
        let mut u = vec![0.0; self.directions.len()];
        loop {
            let (value, gradient, hessian) = self.derivatives(rows, &u);
            let (step, log_determinant) = eliminate(hessian, gradient.clone());
            if dot(&step, &gradient) < 1e-22 {
                return (self.parameters(&u), -value - 0.5 * log_determinant);
            }
            let moved = |halvings| -> Vec<f64> {
                u.iter().zip(&step).map(|(u, step)| u - step * 0.5_f64.powi(halvings)).collect()
            };
            u = (0..).map(moved).find(|u| self.derivatives(rows, u).0 <= value + 1e-10).unwrap();
        }
    }

    fn parameters(&self, u: &[f64]) -> Vec<f64> {
        let offset = |i: usize| self.directions.iter().zip(u).map(|(d, u)| d[i] * u).sum::<f64>();
        self.mean.iter().enumerate().map(|(i, mean)| mean + offset(i)).collect()
    }

    /// Of the loss plus the prior's penalty, in the normal multiples `u`.
    fn derivatives(&self, rows: &[Row], u: &[f64]) -> (f64, Vec<f64>, Vec<Vec<f64>>) {
        let (at, indices) = (self.parameters(u), 0..u.len());
        let (mut value, mut gradient) = (0.5 * dot(u, u), u.to_vec());
        let identity = |i| indices.clone().map(|j| f64::from(i == j)).collect();
        let mut hessian: Vec<Vec<f64>> = indices.clone().map(identity).collect();
        for (terms, outcome) in rows {
            let odds: Vec<f64> = terms.iter().map(|terms| dot(terms, &at).exp()).collect();
            let p: Vec<f64> = odds.iter().map(|each| each / odds.iter().sum::<f64>()).collect();
            let centred = |direction: &Vec<f64>| -> Vec<f64> {
                let x: Vec<f64> = terms.iter().map(|terms| dot(terms, direction)).collect();
                x.iter().map(|each| each - dot(&x, &p)).collect()
            };
            let x: Vec<Vec<f64>> = self.directions.iter().map(centred).collect();
            value -= p[*outcome].ln();
            for i in indices.clone() {
                gradient[i] -= x[i][*outcome];
                for j in indices.clone() {
                    hessian[i][j] += (0..p.len()).map(|k| p[k] * x[i][k] * x[j][k]).sum::<f64>();
                }
            }
        }
        (value, gradient, hessian)
    }
}
