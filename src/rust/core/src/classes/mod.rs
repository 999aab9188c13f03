//! Forecasts of several classes.
//!
//! An adjustment is p = softmax(τ + γz), where z holds the logarithms of a row's predictions. Its
//! parameters are kept in one vector: a τ for each class, then γ. Adding a constant to every τ
//! changes nothing, so K classes have K free parameters.
//!
//! Rows of several classes have no small summary, so each evaluation is a pass over a `Sample`.
//! Start at `recalibration.rs`.

mod boldness;
pub mod check;
mod curvature;
pub mod curve;
mod edge;
pub mod fit;
pub mod forecasts;
pub mod likeliest;
pub(crate) mod loss;
mod matrix;
mod meat;
pub(crate) mod mle;
pub mod observations;
pub mod predict;
pub mod recalibration;
pub mod regularity;
pub(crate) mod sample;
pub mod sandwich;
mod significance;
pub(crate) mod spread;
pub(crate) mod tile;
mod vertical;
