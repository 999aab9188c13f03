//! Calibration curves of other shapes, and the test of whether one is needed.
//!
//! Start at `recalibration`, which fits any `family` and makes its result bold.

pub mod averaging;
pub mod basis;
pub mod beta;
pub mod curve;
pub mod ends;
pub mod family;
pub mod isotonic;
pub mod knots;
pub mod newton;
pub mod recalibration;
pub mod regression;
pub mod resolution;
pub mod shape;
pub mod smooth;
pub mod smoother;
pub mod spline;
