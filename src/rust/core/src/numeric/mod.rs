//! Maths, vector instructions, memory and threads. Nothing here knows of forecasts.

pub mod error;
pub mod grid;
pub mod interval;
pub mod math;
pub mod memory;
pub mod moments;
pub mod partition;
pub mod quadrature;
pub mod simd;
pub mod sort;
pub mod tails;
pub mod work;
