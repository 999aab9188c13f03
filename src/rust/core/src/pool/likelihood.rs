//! What pooling needs to know of a group's rows.

use nalgebra::{DMatrix, DVector};

use crate::numeric::error::Result;

pub type Vector = DVector<f64>;
pub type Matrix = DMatrix<f64>;

/// A loss to second order, about one point.
#[derive(Clone)]
pub struct Expansion {
    pub at: Vector,
    pub value: f64,
    pub gradient: Vector,
    pub hessian: Matrix,
}

/// A convex loss, with weights that count independent rows.
pub trait Likelihood: Sync {
    fn expansion(&self, at: Vector) -> Result<Expansion>;

    /// The gradient of tr(VH)/2, where H is the Hessian and V is `covariance`.
    fn skew(&self, at: &Vector, covariance: &Matrix) -> Result<Vector>;

    /// The sum of the weights.
    fn size(&self) -> f64;
}
