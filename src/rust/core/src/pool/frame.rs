//! The likelihood of one column of predictions, in coordinates that suit the search.

use crate::data::nodes::Nodes;
use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::mle::Regularity;
use crate::numeric::error::Result;
use crate::numeric::math::{Sigmoid, residual};
use crate::pool::likelihood::{Expansion, Likelihood, Matrix, Vector};
use crate::pool::marginal::{Model, Posterior};
use crate::pool::second::deletion;

/// Coordinates in which the one fit to all the rows is as precise in its intercept as in its slope:
/// the intercept at its pivot, and γ times `unit`.
pub struct Frame {
    single: Adjustment,
    unit: f64,
    pub regularity: Regularity,
    /// The design effect of the rescaled weights.
    pub effect: f64,
}

impl Frame {
    pub fn of(fit: &Fit) -> Self {
        let (loss, regularity, effect) = (&fit.mle.loss, fit.mle.regularity, fit.sandwich.effect);
        if regularity != Regularity::Regular {
            return Self { single: loss.at, unit: 1.0, regularity, effect };
        }
        let unit = (loss.gamma_information() / loss.information()).sqrt();
        Self { single: loss.at.about(loss.centre()), unit, regularity, effect }
    }

    pub fn model(&self) -> Model {
        let symmetric = |[a, b, c]: [f64; 3]| Matrix::from_row_slice(2, 2, &[a, b, b, c]);
        let roots = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]].map(symmetric);
        let (held, roots) = match self.regularity {
            Regularity::Regular => (vec![], &roots[..]),
            Regularity::Constant => (vec![1], &roots[..1]),
            // No group can do better than the one fit, whose loss is already next to nothing.
            _ => (vec![0, 1], &roots[..0]),
        };
        let single = Vector::from_vec(vec![self.single.intercept, self.single.gamma * self.unit]);
        Model { single, held, roots: roots.to_vec() }
    }

    pub fn adjustment(&self, at: &Vector) -> Adjustment {
        Adjustment { intercept: at[0], gamma: at[1] / self.unit, ..self.single }
    }

    /// A covariance in this frame, as one of (τ, γ).
    pub fn covariance(&self, covariance: &Matrix) -> [Pair; 2] {
        let rows = [1.0, -self.single.pivot / self.unit, 0.0, 1.0 / self.unit];
        let change = Matrix::from_row_slice(2, 2, &rows);
        let changed = &change * covariance * change.transpose();
        // A variance of zero can round to just below it.
        let [tau, gamma] = [0, 1].map(|i| changed[(i, i)].max(0.0));
        [[tau, changed[(0, 1)]], [changed[(0, 1)], gamma]]
    }

    /// The log odds for a row of this weight, from the mode that its group would have without it.
    pub fn left_out(&self, group: &Posterior, z: f64, is_event: bool, weight: f64) -> f64 {
        let u = self.adjustment(&group.mode).at(z);
        let variance = self.variance(&group.conditional_covariance)(z);
        let leverage = Sigmoid::at(u).slope * variance;
        u - deletion(weight / self.effect, leverage) * variance * residual(u, is_event)
    }

    /// That of the adjusted log odds, as a function of the original ones.
    fn variance(&self, covariance: &Matrix) -> impl Fn(f64) -> f64 {
        let [a, b, c] = [(0, 0), (0, 1), (1, 1)].map(|entry| covariance[entry]);
        let (pivot, per_unit) = (self.single.pivot, self.unit.recip());
        #[inline(always)]
        move |z| {
            let x = (z - pivot) * per_unit;
            a + x * (2.0 * b + x * c)
        }
    }
}

pub struct Framed<'a> {
    pub frame: &'a Frame,
    pub nodes: &'a Nodes,
    pub weight: f64,
}

impl Likelihood for Framed<'_> {
    fn expansion(&self, at: Vector) -> Result<Expansion> {
        let Self { frame, nodes, .. } = self;
        let loss = Loss::of(nodes, frame.adjustment(&at));
        let axes = [[1.0, 0.0], [0.0, frame.unit.recip()]];
        let [intercept, gamma, both] =
            [axes[0], axes[1], [1.0, axes[1][1]]].map(|axis| loss.curvature(axis));
        let mixed = 0.5 * (both - intercept - gamma);
        Ok(Expansion {
            at,
            value: loss.value / frame.effect,
            gradient: Vector::from_row_slice(&axes.map(|axis| loss.slope(axis))) / frame.effect,
            hessian: Matrix::from_row_slice(2, 2, &[intercept, mixed, mixed, gamma]) / frame.effect,
        })
    }

    fn skew(&self, at: &Vector, covariance: &Matrix) -> Result<Vector> {
        let Self { frame, nodes, .. } = self;
        let (adjustment, variance) = (frame.adjustment(at), frame.variance(covariance));
        let [intercept, gamma] = nodes.weighted_sums(
            #[inline(always)]
            move |node| {
                let Sigmoid { p, slope, .. } = Sigmoid::at(adjustment.at(node.z));
                let term = slope * (0.5 - p) * variance(node.z);
                [term, term * (node.z - adjustment.pivot)]
            },
        );
        Ok(Vector::from_row_slice(&[intercept, gamma / frame.unit]) / frame.effect)
    }

    fn size(&self) -> f64 {
        self.weight / self.frame.effect
    }
}
