//! Simulated forecasts, and a slow solver to check the engine against.

pub mod brute_force;
pub mod curved;
pub mod dense;
pub mod forecasts;
