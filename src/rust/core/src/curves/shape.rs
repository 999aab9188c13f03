//! The shape test: whether a few spline terms, not held monotone, improve on the LLO fit.

use nalgebra::SMatrix;

use crate::curves::basis::Basis;
use crate::curves::knots::{Knots, distinct, sorted_nodes};
use crate::curves::newton::{CLOSE, Problem};
use crate::curves::regression::{CurveLoss, Matrix, Vector};
use crate::data::nodes::Node;
use crate::llo::adjustment::{Adjustment, dot};
use crate::llo::fit::Fit;
use crate::llo::mle::Regularity;
use crate::numeric::math::Sigmoid;
use crate::numeric::tails::upper_tail;

/// An intercept and four slopes: three more coefficients than LLO has.
const SIZE: usize = 5;
/// The share of the rows beyond each outer knot.
const TAIL: f64 = 0.05;
/// A faint penalty keeps the fit finite where a stretch of the rows has one outcome.
const DEVIATION: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct ShapeTest {
    pub p: f64,
    /// The share of LLO's log loss that the spline saves.
    pub gain: f64,
    pub degrees_of_freedom: usize,
}

impl ShapeTest {
    /// Nothing if there is no shape to test: LLO has no true maximum, or fits every distinct
    /// prediction. Exact 0s and 1s take no part. It never asks for finer bins.
    pub fn of(fit: &Fit) -> Option<Self> {
        let nodes = sorted_nodes(fit);
        if fit.mle.regularity != Regularity::Regular || distinct(&nodes, 3) < 3 {
            return None;
        }
        let basis = Basis::<SIZE> { knots: Knots::new(&nodes, SIZE - 1, TAIL).at };
        let degrees_of_freedom = Some(basis.knots.len() - 1).filter(|&bends| bends > 0)?;
        let problem = Problem {
            pieces: &basis.pieces(&nodes),
            penalty: basis.penalty(DEVIATION),
            floors: Vector::repeat(f64::NEG_INFINITY),
            tolerance: CLOSE,
        };
        let line = CurveLoss::of(problem.pieces, basis.line(fit.estimate()));
        let bent = problem.minimize(line).ok()?;
        let saved = (line.value - bent.value).max(0.0);
        let effect_at = |loss: &CurveLoss<SIZE>| match basis.score_variance(fit, &loss.at) {
            Some(meat) => design_effect(&basis, loss, &problem.penalty, &meat),
            None => Some(1.0),
        };
        // A wrong shape inflates the line's residuals, and would hide itself behind them. So the
        // effect is at most twice the spline's, which is at least 1.
        let mut effect = effect_at(&line)?;
        if effect > 2.0 {
            effect = effect_at(&bent).map_or(effect, |bent| effect.min(2.0 * bent));
        }
        // A stretch from which no heavy row was sampled shows no variance, though it has the most.
        let floor = expected_variance(fit, &basis, &nodes)
            .and_then(|meat| design_effect(&basis, &line, &problem.penalty, &meat));
        let statistic = 2.0 * saved / effect.max(floor.unwrap_or(1.0));
        let p = upper_tail(statistic, degrees_of_freedom as f64, fit.sandwich.degrees());
        Some(Self { p, gain: saved / line.value, degrees_of_freedom })
    }

    /// Whether the gain is both sure and large enough to matter.
    pub fn is_wrong(&self) -> bool {
        self.p < 0.001 && self.gain >= 0.001
    }
}

/// The variance that the scores would have under LLO if weights depended on the outcome alone, as
/// they do after down-sampling. It is scaled to leave LLO a design effect of 1. Nothing for counts.
fn expected_variance(fit: &Fit, basis: &Basis<SIZE>, nodes: &[Node]) -> Option<Matrix<SIZE>> {
    let [of_non_event, of_event] = fit.typical_weights()?;
    let (estimate, axes) = (fit.estimate(), fit.mle.loss.whitened_axes());
    let (mut meat, mut trace) = (Matrix::zeros(), 0.0);
    for node in nodes {
        let Sigmoid { p, slope, .. } = Sigmoid::at(estimate.at(node.z));
        let variance = node.weight * slope * (of_non_event * p + of_event * (1.0 - p));
        let terms = basis.at(node.z);
        meat += terms * terms.transpose() * variance;
        let whitened = axes.map(|axis| dot(axis, [1.0, node.z - estimate.pivot]));
        trace += variance * dot(whitened, whitened);
    }
    Some(meat * (2.0 / trace))
}

/// The design effect of the bends (Rao and Scott, 1984), relative to that of LLO. It errs high, as
/// it rests on few rows: it leans toward the largest of their effects, and is at least 1.
fn design_effect(
    basis: &Basis<SIZE>,
    loss: &CurveLoss<SIZE>,
    penalty: &Matrix<SIZE>,
    meat: &Matrix<SIZE>,
) -> Option<f64> {
    let tilt = Adjustment { pivot: basis.anchor(), intercept: 0.0, gamma: 1.0 };
    let lines: SMatrix<f64, SIZE, 2> =
        SMatrix::from_columns(&[Adjustment::new(1.0, 0.0), tilt].map(|line| basis.line(line)));
    let of_lines = (lines.transpose() * loss.information * lines).cholesky()?.inverse();
    let of_splines = (loss.information + penalty).cholesky()?.inverse();
    let of_bends = of_splines - lines * of_lines * lines.transpose();
    let [robust, model] = [meat, &loss.information].map(|variance| {
        let effects = of_bends * variance;
        (effects * effects).trace() / effects.trace()
    });
    Some((robust / model).max(1.0))
}
