//! What keeps R alive while Rust runs.

pub mod allocator;
pub mod jumps;
pub mod reply;
pub mod session;
