//! The linear-in-log-odds adjustment: its estimate, the verdict, and the boldest point.

pub mod adjustment;
pub mod assurance;
pub mod boldness;
pub mod bounds;
pub mod condense;
pub mod edge;
pub mod fit;
pub mod likelihood;
pub mod line;
pub mod loss;
pub mod mapping;
pub mod mle;
pub mod profile;
pub mod published;
pub mod resolution;
pub mod sandwich;
pub mod scores;
pub mod source;
pub mod surface;
