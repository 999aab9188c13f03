//! Maths, optimization, vector instructions, memory, threads, and the errors that they give.

pub(crate) mod cholesky;
pub(crate) mod descent;
pub mod error;
pub mod grid;
pub mod interval;
pub mod math;
pub mod memory;
pub mod moments;
pub mod partition;
pub mod quadrature;
pub(crate) mod root;
pub mod simd;
pub mod sort;
pub mod tails;
pub(crate) mod vector;
pub mod work;
