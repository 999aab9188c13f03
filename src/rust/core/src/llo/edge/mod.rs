//! The edge of the set of adjustments whose loss is within a ceiling, and a search along it.
//!
//! The loss is convex, so the set is too. Its edge is a contour of the loss and, where bounds
//! cut it, parts of the sides of their box.

pub mod climb;
pub mod contour;
pub mod path;
pub mod segment;
