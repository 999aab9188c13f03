//! Maths, vector instructions and threads. Nothing here knows of forecasts.

pub mod error;
pub mod grid;
pub mod interval;
pub mod math;
pub mod quadrature;
pub mod simd;
pub mod work;
