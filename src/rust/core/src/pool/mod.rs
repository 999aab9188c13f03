//! Groups that borrow from each other.
//!
//! Each group's parameters θ are drawn from one normal population, N(μ, Σ). Laplace's approximation
//! to the marginal likelihood chooses μ and Σ, and each group gets its posterior mode. Boldness is
//! then one more adjustment, of all the rows together.
//!
//! `mode.rs` and `marginal.rs` have the mathematics, for any `Likelihood`. Start at `binary.rs` for
//! one column of predictions, and at `classes.rs` for several.

pub mod binary;
mod class_likelihood;
pub mod classes;
pub mod crossval;
mod frame;
mod image;
mod likelihood;
mod marginal;
mod mode;
mod scales;
pub mod second;
pub mod variation;
