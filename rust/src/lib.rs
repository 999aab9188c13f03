//! Simulated forecasts, and slow solvers to check the engine against.

pub mod brute_force;
pub mod class_brute_force;
pub mod class_forecasts;
pub mod curved;
pub mod dense;
pub mod forecasts;
pub mod laplace;
