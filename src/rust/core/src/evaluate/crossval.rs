//! Cross-validation of one column. A training set's summary is the sum of its folds', so the rows
//! are summarized once.

use std::ops::Range;

use crate::curves::recalibration::{Recalibration, Request, recalibrate};
use crate::data::censoring::Censoring;
use crate::data::census::is_whole;
use crate::data::groups::{Gathered, Index};
use crate::data::meat::Values;
use crate::data::rows::{
    BLOCK_ROWS, FollowUp, Outcomes, Row, Rows, TILE_ROWS, Tile, Units, is_censored,
};
use crate::data::summary::Summary;
use crate::evaluate::folds::{Assignment, Plan, Roster, picked};
use crate::evaluate::held_out::{Tally, Troubles, Unit, Validation};
use crate::evaluate::losses::Losses;
use crate::llo::boldness::Stop;
use crate::llo::fit::Fit;
use crate::llo::mapping::Mapping;
use crate::llo::mle::Regularity;
use crate::llo::source::{Source, first_grid, summarize};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, zeros};
use crate::numeric::partition::{NO_PART, Partition, copied, ranges};
use crate::numeric::simd::vectorized;
use crate::numeric::work::{Work, runs};

pub struct Trial<'a> {
    /// One for each curve.
    pub requests: &'a [Request<'a>],
    /// Whether the standard errors take each row as one observation, whatever its weight.
    pub rows_are_units: bool,
}

impl Trial<'_> {
    /// `verdict` is given the fit to all the rows. With a single fold there is nothing to train
    /// on, and no validation.
    pub fn run<T>(
        &self,
        rows: &Rows,
        plan: Plan,
        verdict: impl Fn(&Fit) -> Result<T>,
        work: &Work,
    ) -> Result<(T, Option<Validation>)> {
        let is_censored = rows.units.follow_up().is_some();
        assert!(!(is_censored && plan.is_forward()), "the errors of censored rows need all scored");
        let folds = gather_folds(rows, plan, work)?;
        let (all, parts) = (folds.all(), folds.parts());
        let grid = first_grid(&all);
        let summaries = work.map(&parts, |rows| summarize(rows, grid, work))?;
        let whole = sum(&Summary::default(), &summaries);
        let typical = whole.weights().iter().sum::<f64>() / whole.rows;
        let unit = Unit::of(all.units, self.rows_are_units, typical);
        let (verdict, effect) = Source::Parts(whole, vec![all])
            .solve(work, |fit| Ok((verdict(fit)?, fit.sandwich.effect)))?;
        if parts.len() < 2 {
            return Ok((verdict, None));
        }
        let (ranges, is_forward) = (ranges(&folds.ends).collect_large(), plan.is_forward());
        let run = Run { trial: self, all, ranges, summaries, is_forward, unit, work };
        let tally = run.hold_out(0..parts.len(), Summary::default())?;
        Ok((verdict, Some(tally.validation_of(&all, Some(effect), work)?)))
    }

    /// A training set is weighted by its own `censoring`, which may differ from that of all rows.
    fn train_censored(
        &self,
        parts: &[Rows],
        censoring: &Censoring,
        work: &Work,
    ) -> Result<(Vec<Recalibration>, Troubles)> {
        let follow_ups = parts.iter().filter_map(|rows| rows.units.follow_up());
        let weights: Vec<_> = follow_ups.map(|rows| censoring.weights(rows)).collect();
        let parts = parts.iter().zip(&weights);
        let parts: Vec<_> = parts.map(|(rows, own)| Rows { weights: Some(own), ..*rows }).collect();
        let summaries = work.map(&parts, |rows| summarize(rows, first_grid(rows), work))?;
        let source = Source::Parts(sum(&Summary::default(), &summaries), parts);
        let (fits, troubles) = self.train(&source, work)?;
        Ok((fits, Troubles { irregular: troubles.irregular || censoring.runs_out(), ..troubles }))
    }

    /// Fits each curve to a training set.
    fn train(&self, source: &Source, work: &Work) -> Result<(Vec<Recalibration>, Troubles)> {
        source.solve(work, |fit| {
            let fits =
                work.map(self.requests, |request| recalibrate(fit, source.parts(), request, work))?;
            let steps =
                || fits.iter().flat_map(|fitted| fitted.boldest.iter().chain([&fitted.mle]));
            let troubles = Troubles {
                irregular: fit.mle.regularity != Regularity::Regular,
                unreachable: steps().any(|step| step.stop == Stop::Unreachable),
                unassured: steps().any(|step| step.stop == Stop::Unassured),
                reversed: steps().any(|step| step.adjustment.gamma < 0.0),
                fell_back: fits.iter().any(|fitted| fitted.curve.fallback().is_some()),
                failed: false,
            };
            Ok((fits, troubles))
        })
    }
}

/// Gives `task` the rows of each group, and the plan for them.
pub fn for_each_group<T: Send>(
    rows: &Rows,
    index: Index,
    plan: Plan,
    work: &Work,
    task: impl Fn(&Rows, Plan) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let partition = index.partition(work)?;
    let groups = Gathered::new(rows, &partition, work)?;
    let (mut folds, mut times) = (Vec::new(), Vec::new());
    match plan {
        Plan::Given(all) => folds = partition.arrange(copied(all), work)?,
        Plan::Forward { times: all, .. } => times = partition.arrange(copied(all), work)?,
        Plan::Random { .. } => {}
    }
    work.map(ranges(&groups.ends).zip(0..), |(range, group)| {
        let mut plan = plan;
        match &mut plan {
            Plan::Given(own) => *own = &folds[range.clone()],
            Plan::Forward { times: own, .. } => *own = &times[range.clone()],
            Plan::Random { seed, .. } => *seed += group,
        }
        task(&groups.all().slice(range).as_group(), plan)
    })
}

/// The rows, fold after fold. No fold is empty.
pub fn gather_folds(rows: &Rows, plan: Plan, work: &Work) -> Result<Gathered> {
    if let Units::Censored(follow_up) = rows.units {
        return gather_censored_folds(rows, follow_up, plan, work);
    }
    with_folds(rows, plan, work, |rows, Assignment { count, folds, .. }, _| {
        gather(rows, folds, *count, work)
    })
}

/// Gives `task` the rows as the plan splits them, their folds, and the row that each came from.
pub(crate) fn with_folds<T>(
    rows: &Rows,
    plan: Plan,
    work: &Work,
    task: impl FnOnce(&Rows, &Assignment, &(dyn Fn(usize) -> usize + Sync)) -> Result<T>,
) -> Result<T> {
    let repeats: [Vec<f64>; 3];
    let (mut rows, mut origins) = (*rows, Vec::new());
    if matches!(plan, Plan::Random { splits_rows: true, .. }) {
        let parts = |i| rows.row(i).into_iter().flat_map(events_and_rest);
        let column =
            |value: fn(Row) -> f64| (0..rows.count()).flat_map(parts).map(value).collect_large();
        origins = (0..rows.count()).flat_map(|i| parts(i).map(move |_| i)).collect_large();
        repeats = [column(|row| row.x), column(|row| row.y), column(|row| row.weight)];
        rows = with_columns(rows, &repeats);
    }
    let mut assignment = roster(&rows)?.assign(plan, work)?;
    let pieces: [Vec<f64>; 3];
    if let (Some((of, weights)), Outcomes::Shares(y)) = (assignment.pieces.take(), rows.y) {
        origins = picked(&origins, &of);
        pieces = [picked(rows.x, &of), picked(y, &of), weights];
        rows = with_columns(rows, &pieces);
    }
    task(&rows, &assignment, &|i| origins.get(i).copied().unwrap_or(i))
}

/// Censored rows have no weight, yet each training set needs its share of them.
fn gather_censored_folds(
    rows: &Rows,
    follow_up: FollowUp,
    plan: Plan,
    work: &Work,
) -> Result<Gathered> {
    let given = rows.as_given();
    let mut roster = Roster { stratum_count: 3, ..roster(&given)? };
    for (stratum, (exit, _)) in roster.strata.iter_mut().zip(follow_up.each(0)) {
        *stratum = if is_censored(exit) { 2 } else { *stratum };
    }
    let assignment = roster.assign(plan, work)?;
    let Some((of, repeats)) = assignment.pieces else {
        return gather(rows, &assignment.folds, assignment.count, work);
    };
    let whole = || of.iter().map(|&row| (given.row(row as usize).expect("a row"), row as usize));
    let factor =
        |(given, row): (Row, usize)| rows.row(row).map_or(0.0, |own| own.weight / given.weight);
    let pieces = [
        picked(rows.x, &of),
        whole().map(|(row, _)| row.y).collect_large(),
        whole().zip(&repeats).map(|(row, repeats)| repeats * factor(row)).collect_large(),
    ];
    let exits = &picked(follow_up.exits, &of);
    let units = Units::Censored(FollowUp { exits, weights: Some(&repeats), ..follow_up });
    gather(
        &Rows { units, ..with_columns(*rows, &pieces) },
        &assignment.folds,
        assignment.count,
        work,
    )
}

fn gather(rows: &Rows, folds: &[u32], count: usize, work: &Work) -> Result<Gathered> {
    Gathered::new(rows, &Partition::new(rows.count(), count, copied(folds), work)?, work)
}

fn with_columns<'a>(like: Rows<'a>, [x, y, weights]: &'a [Vec<f64>; 3]) -> Rows<'a> {
    Rows { x, y: Outcomes::Shares(y), weights: Some(weights), ..like }
}

/// A proportion of whole events is those events and the rest. Other shares repeat as they are.
fn events_and_rest(row: Row) -> impl Iterator<Item = Row> {
    let (all, events) = (row.weight.round(), row.weight * row.y);
    let parts = match is_whole(events) {
        true => [(0.0, all - events.round()), (1.0, events.round())],
        false => [(row.y, all), (0.0, 0.0)],
    };
    parts
        .into_iter()
        .map(move |(y, weight)| Row { y, weight, ..row })
        .filter(|row| row.weight > 0.0)
}

fn roster<'a>(rows: &Rows<'a>) -> Result<Roster<'a>> {
    let mut strata = zeros(rows.count());
    rows.each_tile_unconverted(
        #[inline(always)]
        |tile| {
            for (stratum, i) in strata[tile.start..].iter_mut().zip(0..TILE_ROWS) {
                *stratum = if tile.weight[i] > 0.0 { u32::from(tile.y[i] > 0.5) } else { NO_PART };
            }
        },
    )?;
    let (weights, clusters) = (rows.weights, rows.units.clusters());
    Ok(Roster { strata, stratum_count: 2, seed_offsets: vec![0], weights, clusters })
}

/// Scores held-out rows as they stand, and then after each mapping.
pub fn tally(rows: &Rows, mappings: &[impl Mapping], unit: Unit, work: &Work) -> Result<Tally> {
    let mapped = |method: usize, _, tile: &Tile| {
        let mut z = tile.z;
        vectorized(
            #[inline(always)]
            || mappings[method].map(&mut z),
        );
        z
    };
    tally_methods(rows, mappings.len(), &mapped, unit, work)
}

/// Scores rows as they stand, and then by `count` other methods. `log_odds` gives those of one
/// method for a tile, whose first row's place it is told.
pub(crate) fn tally_methods(
    rows: &Rows,
    count: usize,
    log_odds: &(dyn Fn(usize, usize, &Tile) -> Values + Sync),
    unit: Unit,
    work: &Work,
) -> Result<Tally> {
    // Every block would hold most of the clusters, which are slow to merge.
    let length = if matches!(unit, Unit::Cluster) { rows.count().max(1) } else { BLOCK_ROWS };
    let tallies = work.map(runs(rows.count(), length), |block| {
        let (first, rows) = (block.start, rows.slice(block));
        let (mut tally, mut methods) = (Tally::new(unit), vec![Losses::blank(1); 1 + count]);
        rows.each_tile(
            #[inline(always)]
            |tile| {
                methods[0].score_log_odds(&tile.z, &tile.y, &rows);
                for (method, losses) in methods[1..].iter_mut().enumerate() {
                    let z = log_odds(method, first + tile.start, tile);
                    losses.score_log_odds(&z, &tile.y, &rows);
                }
                let clusters = rows.units.clusters().map_or(&[][..], |codes| &codes[tile.start..]);
                tally.add(&methods, &tile.weight, clusters);
            },
        )?;
        Ok(tally)
    })?;
    Ok(tallies.into_iter().reduce(Tally::merge).unwrap_or(Tally::new(unit)))
}

fn sum(start: &Summary, more: &[Summary]) -> Summary {
    let mut total = start.clone();
    total.merge_all(more.iter().cloned());
    total
}

struct Run<'a> {
    trial: &'a Trial<'a>,
    all: Rows<'a>,
    ranges: Vec<Range<usize>>,
    summaries: Vec<Summary>,
    is_forward: bool,
    unit: Unit,
    work: &'a Work,
}

impl Run<'_> {
    /// Scores each of `folds`, given the summary of the training rows outside them. Halving the
    /// range adds each summary only a logarithmic number of times.
    fn hold_out(&self, folds: Range<usize>, outside: Summary) -> Result<Tally> {
        if folds.len() == 1 {
            return self.score(self.ranges[folds.start].clone(), outside);
        }
        let middle = folds.start + folds.len() / 2;
        let (early, late) = (folds.start..middle, middle..folds.end);
        let for_early = if self.is_forward { 0..0 } else { late.clone() };
        let halves =
            self.work.map([(early.clone(), for_early), (late, early)], |(half, training)| {
                self.hold_out(half, sum(&outside, &self.summaries[training]))
            })?;
        Ok(halves.into_iter().reduce(Tally::merge).expect("two halves"))
    }

    fn score(&self, held_out: Range<usize>, training: Summary) -> Result<Tally> {
        let later = if self.is_forward { 0..0 } else { held_out.end..self.all.count() };
        let parts = [0..held_out.start, later].into_iter().filter(|part| !part.is_empty());
        let parts: Vec<Rows> = parts.map(|part| self.all.slice(part)).collect();
        if parts.is_empty() {
            return Ok(Tally::new(self.unit));
        }
        let (fits, troubles) = match Censoring::of(&parts) {
            None => self.trial.train(&Source::Parts(training, parts), self.work)?,
            Some(censoring) => self.trial.train_censored(&parts, &censoring, self.work)?,
        };
        let mappings: Vec<_> = fits.iter().flat_map(Recalibration::predictors).collect();
        let mut tally = tally(&self.all.slice(held_out), &mappings, self.unit, self.work)?;
        tally.troubles = troubles;
        Ok(tally)
    }
}
