//! Evenly spaced bins.

use crate::numeric::interval::Interval;
use crate::numeric::math::floor_to_power_of_two;

/// Bins of one width, for the values within a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// A power of two, so that finer bins nest in coarser ones.
    pub width: f64,
    pub window: Interval,
}

impl Grid {
    pub fn new(width: f64, window: Interval) -> Self {
        Self { width: floor_to_power_of_two(width), window }
    }
}
