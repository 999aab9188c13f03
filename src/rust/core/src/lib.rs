//! Exact boldness-recalibration (Guthrie and Franck, 2024, doi:10.1080/00031305.2024.2339266).
//!
//! The modules are layers, and each uses only those declared before it. Data flows one way: rows
//! become a summary, the summary becomes a fit, and the fit answers every question.
//!
//! Throughout, `z` is the log odds of a prediction, `tau` is log δ, and "loss" is the negative
//! log likelihood of the rows that an adjustment can move.

#![forbid(unsafe_code)]

pub mod numeric;

pub mod data;

pub mod llo;

pub mod curves;

pub mod classes;

pub mod evaluate;

pub mod pool;
