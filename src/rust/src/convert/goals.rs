//! What a request asks of the boldest points.

use brcal_core::llo::assurance::{Assurance, NewRows};
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::bounds::Bounds;

use crate::convert::values::Fields;

/// One for each target `t`.
pub fn goals(data: &Fields, request: &Fields) -> Vec<Goal> {
    let (prior, assurance) = (request.number("prior"), assurance(data, request));
    let targets: &[f64] = request.slice("t").unwrap_or_default();
    targets.iter().map(|&t| Goal { t, prior, bounds: Bounds::NONE, assurance }).collect()
}

pub fn assurance(data: &Fields, request: &Fields) -> Option<Assurance> {
    let number = |name| request.optional(name).map(|_| request.number(name));
    let new_rows = match (number("n_new"), data.get("weighting").as_str()) {
        (None, _) => NewRows::AsFitted,
        (Some(count), Some("sampling")) => NewRows::Rows(count),
        (Some(count), _) => NewRows::Repeats(count),
    };
    Some(Assurance { chance: number("assurance")?, new_rows })
}
