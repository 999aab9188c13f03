//! Cross-validation of several classes, which fits each training set from its rows.

use crate::classes::curve::Curve;
use crate::classes::forecasts::Forecasts;
use crate::classes::observations::Observations;
use crate::classes::predict::Predictor;
use crate::classes::recalibration::{Request, recalibrate};
use crate::data::rows::TILE_ROWS;
use crate::evaluate::folds::{Assignment, Plan, Roster, picked};
use crate::evaluate::held_out::{Tally, Troubles, Unit, Validation};
use crate::evaluate::losses::Losses;
use crate::llo::boldness::Stop;
use crate::numeric::error::{Error, Result};
use crate::numeric::memory::CollectLarge;
use crate::numeric::work::Work;

/// `rows` come from [`Observations::grouped`], and there is a request for each curve. With a single
/// fold there is nothing to train on, and no result.
pub fn cross_validate(
    all: Observations,
    rows: &[u32],
    plan: Plan,
    requests: &[Request],
    work: &Work,
) -> Result<Option<Validation>> {
    with_folds(all, rows, plan, work, |all, rows, Assignment { count, folds, .. }, _| {
        if *count < 2 {
            return Ok(None);
        }
        let unit = unit(&all, rows);
        let rows_in = |is_kept: &dyn Fn(u32) -> bool| -> Vec<u32> {
            rows.iter()
                .zip(folds)
                .filter(|(_, &fold)| is_kept(fold))
                .map(|(&row, _)| row)
                .collect_large()
        };
        let mut total = Tally::new(unit);
        // One fold at a time, as each makes a copy of its rows.
        for own in u32::from(plan.is_forward())..*count as u32 {
            let training = rows_in(&|fold| fold < own || (fold > own && !plan.is_forward()));
            let curves = train(all, &training, requests, &mut total.troubles, work)?;
            let held_out = rows_in(&|fold| fold == own);
            let blocks = held_out.chunks(all.forecasts.block_rows());
            let methods = curves.iter().map(|curve| (all.forecasts, curve)).collect_large();
            let tallies = work.map(blocks, |rows| tally(&all, rows, &methods, unit))?;
            total = tallies.into_iter().fold(total, Tally::merge);
        }
        Ok(Some(total.validation(None)))
    })
}

/// Gives `task` the rows as the plan splits them, their folds, and the row that each came from.
pub(crate) fn with_folds<T>(
    all: Observations,
    rows: &[u32],
    plan: Plan,
    work: &Work,
    task: impl FnOnce(Observations, &[u32], &Assignment, &[u32]) -> Result<T>,
) -> Result<T> {
    let mut assignment = assign(&all, rows, plan, work)?;
    match assignment.pieces.take() {
        None => task(all, rows, &assignment, rows),
        Some((of, weights)) => {
            let of = picked(rows, &of);
            let columns: Vec<_> = all.forecasts.columns.iter().map(|x| picked(x, &of)).collect();
            let columns: Vec<_> = columns.iter().map(Vec::as_slice).collect();
            let forecasts = Forecasts { columns: &columns, ..all.forecasts };
            let (outcomes, weights) = (&picked(all.outcomes, &of), Some(&weights[..]));
            let rows = (0..of.len() as u32).collect_large();
            task(Observations { forecasts, outcomes, weights, ..all }, &rows, &assignment, &of)
        }
    }
}

fn assign(all: &Observations, rows: &[u32], plan: Plan, work: &Work) -> Result<Assignment> {
    let (folds, times);
    let plan = match plan {
        Plan::Given(all) => {
            folds = picked(all, rows);
            Plan::Given(&folds)
        }
        Plan::Forward { count, times: all, are_counts } => {
            times = picked(all, rows);
            Plan::Forward { count, times: &times, are_counts }
        }
        random => random,
    };
    // A class's first row gives it a seed that no other class or group has.
    let mut seed_offsets = vec![0; all.forecasts.classes()];
    rows.iter().rev().for_each(|&row| seed_offsets[all.outcome(row)] = u64::from(row) << 32);
    let weights = all.weights.map(|weights| picked(weights, rows));
    let clusters = all.clusters.map(|clusters| picked(clusters, rows));
    let roster = Roster {
        strata: rows.iter().map(|&row| all.outcome(row) as u32).collect_large(),
        stratum_count: all.forecasts.classes(),
        seed_offsets,
        weights: weights.as_deref(),
        clusters: clusters.as_deref(),
    };
    roster.assign(plan, work)
}

/// The identity, then each curve's maximum likelihood and boldest fits to a training set.
fn train(
    all: Observations,
    rows: &[u32],
    requests: &[Request],
    troubles: &mut Troubles,
    work: &Work,
) -> Result<Vec<Option<Curve>>> {
    let mut curves = vec![Some(Curve::identity(all.forecasts.classes()))];
    for request in requests {
        let fit = match recalibrate(all, rows, request, work) {
            Err(Error::NoConvergence(_)) => {
                troubles.failed = true;
                curves.resize(curves.len() + 1 + request.targets.len(), None);
                continue;
            }
            fit => fit?,
        };
        troubles.irregular |= !fit.verdict.regularity.is_regular();
        troubles.unreachable |= fit.boldest.iter().any(|point| point.stop == Stop::Unreachable);
        troubles.unassured |= fit.boldest.iter().any(|point| point.stop == Stop::Unassured);
        troubles.reversed |= fit.mle.curve.reverses();
        curves.extend([fit.mle].into_iter().chain(fit.boldest).map(|point| Some(point.curve)));
    }
    Ok(curves)
}

pub(crate) fn unit(all: &Observations, rows: &[u32]) -> Unit {
    match all.clusters {
        Some(_) => Unit::Cluster,
        None if all.are_counts() => Unit::Repeat,
        None => Unit::Row(all.mean_weight(rows)),
    }
}

/// Scores some rows by each of `predictors`, which are forecasts and the curve to apply to them.
pub(crate) fn tally(
    all: &Observations,
    rows: &[u32],
    predictors: &[(Forecasts, &Option<Curve>)],
    unit: Unit,
) -> Result<Tally> {
    let forecasts = all.forecasts;
    let mut methods = predictors.iter().map(|_| Losses::blank(forecasts.classes())).collect_large();
    let mut tally = Tally::new(unit);
    for rows in rows.chunks(TILE_ROWS) {
        let outcomes: Vec<usize> = rows.iter().map(|&row| all.outcome(row)).collect();
        for (&(forecasts, curve), losses) in predictors.iter().zip(&mut methods) {
            let curves = std::slice::from_ref(curve);
            let predictor = Predictor { forecasts, curves, wants_logs: true, missing: f64::NAN };
            let mut logs: Vec<_> = losses.probabilities.iter_mut().map(|p| &mut p[..]).collect();
            predictor.write(rows, |_| Some(0), &mut logs)?;
            losses.score_classes(&outcomes, forecasts.epsilon);
        }
        let weights = std::array::from_fn(|i| rows.get(i).map_or(0.0, |&row| all.weight(row)));
        let clusters = all.clusters.map(|clusters| picked(clusters, rows));
        tally.add(&methods, &weights, &clusters.unwrap_or_default());
    }
    Ok(tally)
}
