//! Exact boldness-recalibration (Guthrie and Franck, 2024, doi:10.1080/00031305.2024.2339266).
//!
//! Data flows one way: [`Rows`] become a [`Summary`], the summary becomes a [`Fit`], and the fit
//! answers every question. [`Source::solve`] runs that pipeline.
//!
//! Throughout, `z` is the log odds of a prediction, `tau` is log δ, and "loss" is the negative
//! log likelihood of the rows that an adjustment can move.

#![forbid(unsafe_code)]

mod adjustment;
mod boldness;
mod bounds;
mod condense;
mod crossval;
mod edge;
mod error;
mod fit;
mod line;
mod math;
mod mle;
mod nodes;
mod profile;
mod published;
mod quadrature;
mod ranks;
mod rows;
mod scores;
mod simd;
mod source;
mod summary;
mod surface;
mod work;

pub use adjustment::{Adjustment, Mapping};
pub use boldness::{Goal, Iterate, Limits, Solution, Stop};
pub use bounds::{Bounds, Interval};
pub use crossval::{HeldOut, Validation, cross_validate};
pub use error::{Error, Result};
pub use fit::{Fit, Verdict};
pub use mle::{Mle, Shape};
pub use nodes::{Loss, Node, Nodes};
pub use profile::profile_intervals;
pub use published::{Method, Route, Tolerances};
pub use ranks::{Block, Ranking, isotonic};
pub use rows::{Outcomes, Rows};
pub use scores::{Deciles, Scores};
pub use simd::InstructionSet;
pub use source::Source;
pub use summary::{Bin, Certain, Grid, Summary};
pub use work::{Work, supervise};
