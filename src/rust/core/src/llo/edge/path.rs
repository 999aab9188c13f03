//! A curve through the adjustments.

use crate::llo::adjustment::Pair;
use crate::llo::loss::Loss;
use crate::numeric::error::Result;

/// A continuous curve, traced as its parameter runs from 0 to 1.
pub trait Path {
    /// How many equal parts a scan starts from.
    const PARTS: usize;
    /// Whether it ends where it starts.
    const IS_CLOSED: bool;

    fn spot(&self, position: f64) -> Result<Spot>;
}

#[derive(Clone, Copy)]
pub struct Spot {
    pub loss: Loss,
    /// The derivative of (intercept, γ) in the path's parameter.
    pub velocity: Pair,
    /// The direction of travel as a unit vector, in coordinates where the path is nearly round.
    pub heading: Pair,
}
