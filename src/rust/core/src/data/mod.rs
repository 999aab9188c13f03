//! Rows of binary outcomes, and every pass over them.

pub mod bin;
pub mod nodes;
pub mod ranks;
pub mod rows;
pub mod scan;
pub mod summary;
