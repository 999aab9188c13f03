//! What keeps R alive while Rust runs.

pub mod pages;
pub mod session;
