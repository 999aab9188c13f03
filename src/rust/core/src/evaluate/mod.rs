//! How good predictions are, as they stand and out of sample.

pub mod crossval;
pub mod deciles;
pub mod scores;
