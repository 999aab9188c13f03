//! Out-of-fold scores of the original, maximum likelihood and boldest forecasts of several classes.

use std::collections::BTreeSet;

use crate::classes::curve::Curve;
use crate::classes::observations::{MISSING, Observations};
use crate::classes::recalibration::{Request, recalibrate};
use crate::evaluate::class_tally::held_out;
use crate::evaluate::crossval::{Troubles, Validation};
use crate::numeric::error::Result;
use crate::numeric::work::Work;

#[derive(Clone, Copy)]
pub struct Folds<'a> {
    /// Each row's fold. A row with none is left out.
    pub labels: &'a [i32],
    /// Whether a fold is predicted from those with lower labels, and not from all the others.
    /// The first is then never scored.
    pub is_forward: bool,
}

/// With a single fold there is nothing to train on, and no result.
pub fn cross_validate(
    observations: Observations,
    rows: &[u32],
    folds: Folds,
    request: &Request,
    work: &Work,
) -> Result<Option<Validation>> {
    let label = |row: u32| folds.labels[row as usize];
    let rows_where = |is_kept: &dyn Fn(i32) -> bool| -> Vec<u32> {
        rows.iter().copied().filter(|&row| label(row) != MISSING && is_kept(label(row))).collect()
    };
    // `collect` would first copy and sort every row's label.
    let mut labels = BTreeSet::new();
    labels.extend(rows.iter().map(|&row| label(row)).filter(|&label| label != MISSING));
    if labels.len() < 2 {
        return Ok(None);
    }
    let tested: Vec<i32> = labels.into_iter().skip(usize::from(folds.is_forward)).collect();

    let original = Curve::identity(observations.forecasts.classes());
    let mut curves = vec![Vec::new(); 2 + request.levels.len()];
    let mut troubles = Troubles::default();
    // One fold at a time, as each makes a copy of its rows.
    for &fold in &tested {
        let training = rows_where(&|label| label < fold || (label > fold && !folds.is_forward));
        let fit = recalibrate(observations, &training, request, work)?;
        troubles.irregular |= !fit.verdict.shape.is_regular();
        troubles.unreachable |= fit.boldest.iter().any(|point| point.is_unreachable);
        troubles.reversed |= fit.mle.curve.reverses();
        let fitted = [fit.mle].into_iter().chain(fit.boldest).map(|point| point.curve);
        for (method, curve) in curves.iter_mut().zip([original.clone()].into_iter().chain(fitted)) {
            method.push(Some(curve));
        }
    }

    let scored = rows_where(&|label| label >= tested[0]);
    let fold_of = |row| tested.binary_search(&label(row)).ok();
    let methods = held_out(&observations, &scored, &curves, fold_of, work)?;
    Ok(Some(Validation { methods, troubles }))
}
