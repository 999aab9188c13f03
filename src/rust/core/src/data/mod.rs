//! Rows of binary outcomes, and every pass over them.

pub mod bin;
pub mod censoring;
pub mod census;
pub mod clustering;
pub mod coding;
pub mod column;
pub mod design;
pub mod groups;
pub mod kaplan_meier;
pub mod meat;
pub mod nodes;
pub mod predictions;
pub mod ranks;
pub mod rows;
pub mod scan;
pub mod spans;
pub mod summary;
mod table;
