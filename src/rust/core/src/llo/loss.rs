//! The negative log likelihood of an adjustment.

use crate::data::nodes::Nodes;
use crate::llo::adjustment::{Adjustment, Pair, dot};
use crate::numeric::math::Sigmoid;

/// The negative log likelihood at an adjustment, with its derivatives in (intercept, γ).
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub at: Adjustment,
    pub value: f64,
    pub gradient: Pair,
    pub(crate) hessian: [Pair; 2],
}

impl Loss {
    pub fn of(nodes: &Nodes, at: Adjustment) -> Self {
        let [value, by_intercept, by_gamma, intercept_intercept, intercept_gamma, gamma_gamma] =
            nodes.weighted_sums(
                #[inline(always)]
                move |node| {
                    let offset = node.z - at.pivot;
                    let wrong = Sigmoid::at(node.sign() * at.at(node.z));
                    let residual = node.sign() * wrong.p;
                    let lever = wrong.slope * offset;
                    [
                        wrong.softplus,
                        residual,
                        residual * offset,
                        wrong.slope,
                        lever,
                        lever * offset,
                    ]
                },
            );
        Self {
            at,
            value,
            gradient: [by_intercept, by_gamma],
            hessian: [[intercept_intercept, intercept_gamma], [intercept_gamma, gamma_gamma]],
        }
    }

    /// A generous estimate of the rounding error in `value`.
    pub(crate) fn noise(&self) -> f64 {
        4.0 * f64::EPSILON * self.value
    }

    pub(crate) fn slope(&self, direction: Pair) -> f64 {
        dot(self.gradient, direction)
    }

    pub(crate) fn curvature(&self, direction: Pair) -> f64 {
        dot(self.hessian.map(|row| dot(row, direction)), direction)
    }

    /// The information about the intercept.
    pub(crate) fn information(&self) -> f64 {
        self.hessian[0][0].max(f64::MIN_POSITIVE)
    }

    /// The pivot about which the intercept and γ are uncorrelated.
    pub(crate) fn centre(&self) -> f64 {
        self.at.pivot + self.centre_offset()
    }

    fn centre_offset(&self) -> f64 {
        self.hessian[0][1] / self.information()
    }

    /// The information about γ, when the intercept is free.
    pub(crate) fn gamma_information(&self) -> f64 {
        let [intercept_gamma, gamma_gamma] = self.hessian[1];
        // The floor keeps cancellation from making it zero or negative.
        let floor = (f64::EPSILON * gamma_gamma).max(f64::MIN_POSITIVE);
        (gamma_gamma - intercept_gamma * self.centre_offset()).max(floor)
    }

    /// Two directions along which the curvature is 1, with none across.
    pub(crate) fn whitened_axes(&self) -> [Pair; 2] {
        let gamma_error = self.gamma_information().sqrt().recip();
        [
            [-self.centre_offset() * gamma_error, gamma_error],
            [self.information().sqrt().recip(), 0.0],
        ]
    }

    /// The inverse of the information about (τ, γ).
    pub fn covariance(&self) -> [Pair; 2] {
        let gamma_variance = self.gamma_information().recip();
        let covariance = -self.centre() * gamma_variance;
        let tau_variance = self.information().recip() - self.centre() * covariance;
        [[tau_variance, covariance], [covariance, gamma_variance]]
    }
}
