//! Folds for forecasts of several classes. The rows' numbers are dealt in place of predictions.

use crate::classes::observations::Observations;
use crate::data::predictions::Scale;
use crate::data::rows::{Outcomes, Rows, Units};
use crate::evaluate::folds::{Plan, with_folds};
use crate::numeric::error::Result;
use crate::numeric::work::Work;

/// As much of a row's weight as falls in one fold.
pub struct Share {
    pub row: u32,
    pub fold: usize,
    pub weight: f64,
}

/// Random folds are even within each class, unless there are clusters to keep whole.
pub fn shares(all: &Observations, rows: &[u32], plan: Plan, work: &Work) -> Result<Vec<Share>> {
    let (Plan::Random { count, seed, splits_rows }, None) = (plan, all.clusters) else {
        return deal(all, rows, plan, work);
    };
    let mut by_class = vec![Vec::new(); all.forecasts.classes()];
    rows.iter().for_each(|&row| by_class[all.outcome(row)].push(row));
    let (mut shares, mut turn) = (Vec::with_capacity(rows.len()), 0);
    for rows in by_class.iter().filter(|rows| !rows.is_empty()) {
        let seed = seed + (u64::from(rows[0]) << 32);
        let dealt = deal(all, rows, Plan::Random { count, seed, splits_rows }, work)?;
        let cards = |share: &Share| if splits_rows { share.weight as usize } else { 1 };
        let next = (turn + dealt.iter().map(cards).sum::<usize>()) % count;
        // Each class starts where the last one stopped, so that rare ones do not crowd one fold.
        shares.extend(dealt.into_iter().map(|s| Share { fold: (s.fold + turn) % count, ..s }));
        turn = next;
    }
    Ok(shares)
}

fn deal(all: &Observations, rows: &[u32], plan: Plan, work: &Work) -> Result<Vec<Share>> {
    fn picked<T: Copy>(values: &[T], rows: &[u32]) -> Vec<T> {
        rows.iter().map(|&row| values[row as usize]).collect()
    }
    let numbers: Vec<f64> = rows.iter().copied().map(f64::from).collect();
    let weights = all.weights.map(|weights| picked(weights, rows));
    let clusters = all.clusters.map(|clusters| picked(clusters, rows));
    let units = if all.are_counts() { Units::Repeats } else { Units::Rows };
    let zeros = vec![0.0; rows.len()];
    let stand_ins = Rows {
        x: &numbers,
        scale: Scale::LogOdds,
        y: Outcomes::Shares(&zeros),
        weights: weights.as_deref(),
        units: clusters.as_deref().map_or(units, Units::Clusters),
        epsilon: 0.0,
        is_checked: true,
    };
    let (own_folds, own_times);
    let plan = match plan {
        Plan::Given(folds) => {
            own_folds = picked(folds, rows);
            Plan::Given(&own_folds)
        }
        Plan::Forward { count, times } => {
            own_times = picked(times, rows);
            Plan::Forward { count, times: &own_times }
        }
        random => random,
    };
    with_folds(&stand_ins, plan, work, |folds| {
        let parts = folds.parts().into_iter().enumerate();
        let shares = parts.flat_map(|(fold, part)| {
            let weight = move |i: usize| part.weights.map_or(1.0, |weights| weights[i]);
            (0..part.count()).map(move |i| Share { row: part.x[i] as u32, fold, weight: weight(i) })
        });
        Ok(shares.collect())
    })
}
