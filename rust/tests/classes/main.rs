//! Several classes. Set `BRCAL_SEEDS` for a longer run.

mod exactness;
mod invariance;
mod support;
mod trouble;
mod validation;
