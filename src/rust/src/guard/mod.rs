//! What keeps R alive while Rust runs.

pub mod jumps;
pub mod pages;
pub mod reply;
pub mod session;
