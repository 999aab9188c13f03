//! How good predictions are, as they stand and out of sample.

pub mod auc;
pub mod bins;
pub mod class_crossval;
pub mod comparison;
pub mod crossval;
pub mod deciles;
pub mod folds;
pub mod gaps;
pub mod held_out;
mod losses;
pub mod monitor;
pub mod reliability;
pub mod scores;
mod shuffle;
