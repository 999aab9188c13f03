//! The constrained optimizers of Guthrie and Franck's comparison (arXiv:2409.13858), from NLopt.

pub mod route;
#[cfg_attr(not(feature = "nlopt"), path = "absent.rs")]
pub mod run;

#[cfg(feature = "nlopt")]
mod algorithms;
#[cfg(feature = "nlopt")]
mod problem;
#[cfg(feature = "nlopt")]
mod scaling;
