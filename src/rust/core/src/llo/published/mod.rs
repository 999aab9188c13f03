//! The constrained optimizers of Guthrie and Franck's comparison (arXiv:2409.13858), from NLopt.

pub mod method;
pub mod run;
mod scaling;
