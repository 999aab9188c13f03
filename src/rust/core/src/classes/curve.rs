//! A fitted map from forecasts to recalibrated ones.

use crate::classes::loss::identity;
use crate::classes::tile::{Values, adjust, column, log_softmax};
use crate::numeric::math::at_least;

/// The matrix reads lower log probabilities, exact zeros among them, as this: about 1 in 20,000.
const LEAST_FEATURE: f64 = -10.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    /// Applied first.
    pub scaling: Option<Scaling>,
    /// A τ for each class, then γ.
    pub parameters: Vec<f64>,
}

/// Matrix scaling. With u the log probabilities after `temperature`, the logits are u + Wu + b.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    /// The γ of a first adjustment, whose τ are 0.
    pub temperature: f64,
    /// For each class, its row of W and then its b.
    pub coefficients: Vec<f64>,
}

impl Curve {
    /// Only the differences of the τ matter, so the first becomes 0.
    pub(crate) fn new(scaling: Option<Scaling>, parameters: &[f64]) -> Self {
        let (taus, gamma) = parameters.split_at(parameters.len() - 1);
        Self {
            scaling,
            parameters: taus.iter().map(|tau| tau - taus[0]).chain([gamma[0]]).collect(),
        }
    }

    /// This curve followed by the adjustment of `second`, as one.
    pub(crate) fn then(&self, second: &Self) -> Self {
        let (taus, gamma) = second.parameters.split_at(second.parameters.len() - 1);
        let mut parameters: Vec<f64> = self.parameters.iter().map(|x| gamma[0] * x).collect();
        parameters.iter_mut().zip(taus).for_each(|(tau, more)| *tau += more);
        Self { scaling: self.scaling.clone(), parameters }
    }

    pub fn identity(classes: usize) -> Self {
        Self { scaling: None, parameters: identity(classes) }
    }

    pub fn gamma(&self) -> f64 {
        self.parameters[self.parameters.len() - 1]
    }

    /// Of the whole curve, as matrix scaling starts with a slope of its own.
    pub fn slope(&self) -> f64 {
        self.gamma() * self.scaling.as_ref().map_or(1.0, |scaling| scaling.temperature)
    }

    pub fn reverses(&self) -> bool {
        self.slope() < 0.0
    }

    /// The τ furthest from 0.
    pub fn extreme_tau(&self) -> f64 {
        let taus = self.parameters[..self.parameters.len() - 1].iter();
        taus.fold(0.0, |most, &tau| if tau.abs() > f64::abs(most) { tau } else { most })
    }

    /// Turns logits into recalibrated log probabilities.
    #[inline(always)]
    pub(crate) fn apply(&self, z: &mut [Values], scratch: &mut [Values]) {
        if let Some(scaling) = &self.scaling {
            scaling.apply(z, scratch);
        }
        scratch.copy_from_slice(z);
        adjust(scratch, &self.parameters, z);
        log_softmax(z, scratch);
    }
}

impl Scaling {
    /// Turns logits into scaled logits, and leaves in `features` what the matrix multiplied.
    #[inline(always)]
    pub(crate) fn apply(&self, z: &mut [Values], features: &mut [Values]) {
        let classes = z.len();
        for z in z.as_flattened_mut() {
            *z = if z.is_finite() { self.temperature * *z } else { *z };
        }
        log_softmax(z, features);
        for (feature, u) in features.iter_mut().zip(&*z) {
            *feature = column(|r| at_least(u[r], LEAST_FEATURE));
        }
        for (u, row) in z.iter_mut().zip(self.coefficients.chunks(classes + 1)) {
            let mut sum = column(|r| u[r] + row[classes]);
            for (feature, coefficient) in features.iter().zip(row) {
                sum = column(|r| sum[r] + coefficient * feature[r]);
            }
            *u = sum;
        }
    }
}
