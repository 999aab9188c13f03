//! Beta calibration (Kull, Silva Filho and Flach, 2017).

use nalgebra::Vector3;

use crate::curves::newton::{EXACT, Problem};
use crate::curves::regression::{CurveLoss, Matrix, Piece, Terms};
use crate::curves::smooth::Smooth;
use crate::data::nodes::{Node, Nodes};
use crate::llo::adjustment::Adjustment;
use crate::llo::fit::Fit;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most, exp_negative, ln_1p_unit, logistic};

/// The log odds c + a·log x − b·log(1 − x).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    pub(crate) a: f64,
    pub(crate) b: f64,
    pub(crate) c: f64,
}

impl Beta {
    /// Nothing, unless the values describe a curve that never falls.
    pub(crate) fn rising([a, b, c]: [f64; 3]) -> Option<Self> {
        (a >= 0.0 && b >= 0.0 && (a + b + c).is_finite()).then_some(Self { a, b, c })
    }

    pub(crate) fn fit(fit: &Fit, nodes: &[Node]) -> Result<Self> {
        let Adjustment { pivot, intercept, gamma } = fit.estimate();
        let centre = logs(pivot);
        let piece =
            Piece { nodes: Nodes::new(nodes), terms: Logs(centre), loadings: Matrix::identity() };
        let problem = Problem {
            pieces: &[piece],
            penalty: Matrix::zeros(),
            floors: Vector3::new(f64::NEG_INFINITY, 0.0, 0.0),
            tolerance: EXACT,
        };
        // With a = b it is LLO.
        let start = Vector3::new(intercept, gamma.max(0.0), gamma.max(0.0));
        let [intercept, a, b] = problem.minimize(CurveLoss::of(problem.pieces, start))?.at.into();
        Ok(Self { a, b, c: intercept - a * centre[0] - b * centre[1] })
    }

    pub(crate) fn degrees_of_freedom(&self) -> f64 {
        1.0 + f64::from(self.a > 0.0) + f64::from(self.b > 0.0)
    }
}

impl Smooth for Beta {
    #[inline(always)]
    fn fill(&self, z: &[f64], u: &mut [f64]) {
        for (u, &z) in u.iter_mut().zip(z) {
            let [lower, upper] = logs(z);
            *u = self.c + self.a * lower + self.b * upper;
        }
    }

    fn rates(&self, within: Interval) -> [f64; 2] {
        let slope = self.a * logistic(-within.low) + self.b * logistic(within.high);
        // No higher derivative of the curve exceeds its slope.
        [slope + 1.0, 1.0]
    }
}

/// log x and −log(1 − x).
#[inline(always)]
fn logs(z: f64) -> [f64; 2] {
    let excess = ln_1p_unit(exp_negative(at_most(z.abs(), 345.0)));
    [at_most(z, 0.0) - excess, at_least(z, 0.0) + excess]
}

/// The logarithms, less their values amid the data.
#[derive(Clone, Copy)]
struct Logs([f64; 2]);

impl Terms for Logs {
    #[inline(always)]
    fn at(self, z: f64) -> [f64; 2] {
        let [lower, upper] = logs(z);
        [lower - self.0[0], upper - self.0[1]]
    }
}
