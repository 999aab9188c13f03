//! Stands in for `run` in a build without NLopt, which has no method to make a route from.

use crate::llo::boldness::{Goal, Solution};
use crate::llo::fit::Fit;
use crate::llo::published::route::{Method, Route};
use crate::numeric::error::Result;
use crate::numeric::work::Work;

pub fn methods() -> impl Iterator<Item = Method> {
    std::iter::empty()
}

pub fn nlopt_version() -> Option<String> {
    None
}

pub fn boldest_by(_: &Fit, _: &Route, _: &Goal, _: &Work) -> Result<Solution> {
    unreachable!("a route needs a method")
}
