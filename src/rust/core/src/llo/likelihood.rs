//! The loss by which the verdict and the region of boldness measure distance from the estimate.
//!
//! Clusters can make one direction far less certain than another: sites with their own base rates
//! say little of τ, and much of γ. So along each ray from the estimate, the rise in the loss is
//! scaled by the sandwich's precision over the model's. That is the vertical adjustment of
//! Chandler and Bate (2007). The loss stays convex along rays, so each crosses a contour once.

use crate::data::nodes::Nodes;
use crate::llo::adjustment::{Adjustment, Pair, dot};
use crate::llo::loss::Loss;

/// Within this squared distance, in the model's standard errors, the rise in the loss is lost in
/// rounding error, and its quadratic stands in.
pub const NEAR: f64 = 1e-8;
/// The least variance in any direction, as a share of the mean. Some directions have none, as τ
/// has when each game appears once from each side.
pub const RIDGE: f64 = 1e-5;

#[derive(Clone, Copy)]
pub struct Likelihood<'a> {
    pub nodes: &'a Nodes,
    pub vertical: Option<Vertical<'a>>,
}

#[derive(Clone, Copy)]
pub struct Vertical<'a> {
    pub estimate: &'a Loss,
    /// The inverse of the meat, along the estimate's whitened axes.
    pub precision: [Pair; 2],
}

impl<'a> From<&'a Nodes> for Likelihood<'a> {
    fn from(nodes: &'a Nodes) -> Self {
        Self { nodes, vertical: None }
    }
}

impl Likelihood<'_> {
    pub fn loss(&self, at: Adjustment) -> Loss {
        let loss = Loss::of(self.nodes, at);
        self.vertical.map_or(loss, |vertical| vertical.adjust(loss))
    }
}

impl Vertical<'_> {
    /// The curvature is exact along rays from the estimate, and near it.
    fn adjust(&self, loss: Loss) -> Loss {
        let (estimate, at) = (self.estimate, loss.at);
        let by_gamma = estimate.gamma_information().sqrt();
        let (by_intercept, centre) = (estimate.information().sqrt(), estimate.centre());
        // How a step in the intercept, and one in γ, move the whitened coordinates.
        let steps = [[0.0, by_intercept], [by_gamma, by_intercept * (centre - at.pivot)]];
        let ray = [at.intercept - estimate.at.at(at.pivot), at.gamma - estimate.at.gamma];
        let whitened = [0, 1].map(|i| ray[0] * steps[0][i] + ray[1] * steps[1][i]);
        let weighed = |vector: Pair| self.precision.map(|row| dot(row, vector));
        let (model, robust) = (dot(whitened, whitened), dot(whitened, weighed(whitened)));
        let pull = steps.map(|step| dot(step, weighed(whitened)));
        let hessian = steps.map(|a| steps.map(|b| dot(a, weighed(b))));
        if model < NEAR {
            return Loss { at, value: estimate.value + 0.5 * robust, gradient: pull, hessian };
        }
        let (rise, scale) = ((loss.value - estimate.value).max(0.0), robust / model);
        let turn = |i: usize| 2.0 * (pull[i] - scale * dot(steps[i], whitened)) / model;
        let stiffening = loss.curvature(ray) / model;
        Loss {
            at,
            value: estimate.value + scale * rise,
            gradient: [0, 1].map(|i| scale * loss.gradient[i] + rise * turn(i)),
            hessian: hessian.map(|row| row.map(|entry| entry * stiffening)),
        }
    }
}
