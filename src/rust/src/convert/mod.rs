//! R's data to and from the core's.

pub mod classes;
pub mod columns;
pub mod curves;
pub mod folds;
pub mod goals;
pub mod groups;
pub mod nodes;
pub mod pool;
pub mod records;
pub mod solver;
pub mod summaries;
pub mod table;
pub mod values;
