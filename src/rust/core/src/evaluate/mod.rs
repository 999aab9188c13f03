//! How good predictions are, as they stand and out of sample.

pub mod auc;
pub mod bins;
pub mod class_crossval;
pub mod class_folds;
mod class_tally;
pub mod crossval;
mod dealing;
pub mod deciles;
pub mod folds;
pub mod gaps;
pub mod held_out;
pub mod monitor;
pub mod reliability;
pub mod scores;
