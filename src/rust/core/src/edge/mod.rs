//! The edge of the set of adjustments whose loss is within a ceiling, and a search along it.
//!
//! The loss is convex, so the set is too. Its edge is a [`Contour`] of the loss and, where bounds
//! cut it, parts of the [`Side`]s of their box.

mod climb;
mod contour;
mod segment;

pub use climb::{Height, Peak, climb};
pub use contour::{Contour, Horizon};
pub use segment::Side;

use crate::adjustment::Pair;
use crate::{Loss, Result};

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
    /// The derivative of (level, γ) in the path's parameter.
    pub velocity: Pair,
    /// The direction of travel as a unit vector, in coordinates where the path is nearly round.
    pub heading: Pair,
}
