//! From times of follow-up to weights, by the inverse probability of not being censored.

use crate::data::censoring::Censoring;
use crate::data::column::{Column, MISSING};
use crate::data::ranks::Ranking;
use crate::data::rows::{Rows, TILE_ROWS, Tile, is_censored};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, zeros};
use crate::numeric::moments::lane_sum;
use crate::numeric::work::{Work, runs, task_length};

/// For variances, neighbouring times of censoring count as one until their hazards add up to this.
/// That keeps a table of the exits in the cache, and changes nothing for 4,096 rows of one weight.
const FINEST_HAZARD: f64 = 1.0 / 4096.0;

/// Writes 1 where the `status` is the `cause` and comes by the `horizon`, and otherwise 0, unless
/// either is missing.
pub fn events(times: &[f64], status: Column, cause: u64, horizon: f64, events: &mut [i32]) {
    status
        .load(events, |bits, is_missing| if is_missing { MISSING } else { (bits == cause).into() });
    for (event, &time) in events.iter_mut().zip(times) {
        // Of a 1, this leaves 0.
        let if_late = *event & MISSING;
        *event = if time.is_nan() {
            MISSING
        } else if time <= horizon {
            *event
        } else {
            if_late
        };
    }
}

/// How far some rows were followed.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub last_time: f64,
    /// Those censored before the horizon, and those that reached it.
    pub censored: Count,
    pub at_risk: Count,
}

#[derive(Clone, Copy, Default)]
pub struct Count {
    pub rows: usize,
    pub weight: f64,
}

impl Count {
    #[inline(always)]
    fn add(&mut self, weight: impl Fn(usize) -> f64) {
        self.rows += (0..TILE_ROWS).filter(|&i| weight(i) > 0.0).count();
        self.weight += lane_sum::<TILE_ROWS>(weight);
    }
}

impl Extent {
    fn of(rows: &Rows, horizon: f64) -> Result<Self> {
        let mut extent = Self::default();
        rows.each_tile_unconverted(
            #[inline(always)]
            |Tile { z: time, y, weight, .. }| {
                extent.censored.add(|i| f64::from(time[i] < horizon) * y[i] * weight[i]);
                extent.at_risk.add(|i| f64::from(time[i] >= horizon) * weight[i]);
                extent.last_time = time.iter().fold(extent.last_time, |last, &time| last.max(time));
            },
        )?;
        Ok(extent)
    }
}

/// `rows` hold the times in place of log odds, and their event is censoring, which counts only
/// before the `horizon`. An outcome comes before a censoring at the same time.
/// The `exits` are as in [`FollowUp`](crate::data::rows::FollowUp).
pub fn weigh(
    rows: &Rows,
    horizon: f64,
    weights: &mut [f64],
    exits: &mut [i32],
    work: &Work,
) -> Result<Extent> {
    let (ranking, extent) =
        work.join(|| Ranking::of_times(rows, horizon, work), || Extent::of(rows, horizon))?;
    let mut leaving = early_exits(ranking, exits, work)?;
    let last = leaving.len() - 1;
    leaving[last] += extent.at_risk.weight;
    let censoring = Censoring::new(leaving);
    let (merged, factors) = (merged_exits(&censoring), censoring.into_factors());
    let length = task_length(rows.count());
    let results = weights.chunks_mut(length).zip(exits.chunks_mut(length));
    work.map(runs(rows.count(), length).zip(results), |(run, (weights, exits))| {
        rows.slice(run).for_tiles(rows.reading().unconverted(), &mut |tile| {
            let (weights, exits) = (&mut weights[tile.start..], &mut exits[tile.start..]);
            for (exit, i) in exits.iter_mut().zip(0..TILE_ROWS) {
                let early = *exit + i32::from(tile.y[i] > 0.0);
                *exit = if tile.z[i] >= horizon { last as i32 } else { early };
            }
            // Short loops let many rows wait for memory at once.
            for ((weight, &exit), given) in weights.iter_mut().zip(&*exits).zip(&tile.weight) {
                *weight = given * factors[exit as usize];
            }
            exits.iter_mut().take(TILE_ROWS).for_each(|exit| *exit = merged[*exit as usize]);
        })
    })?;
    Ok(extent)
}

/// Writes the exit that each ranked row would take if it were not censored, and 0 for the others.
/// Returns the weight that leaves at each exit.
fn early_exits(ranking: Ranking, exits: &mut [i32], work: &Work) -> Result<Vec<f64>> {
    let order = ranking.rows().expect("a ranking with its rows");
    let (mut exit, mut leaving) = (1, zeros::<f64>(2 * order.len() + 2));
    exits.fill(0);
    for mut ties in ranking.pieces() {
        work.check()?;
        while let (start, Some(tie)) = (ties.place(), ties.next()) {
            order[start..ties.place()].iter().for_each(|&row| exits[row as usize] = exit as i32);
            leaving[exit] += tie.weight - tie.events;
            leaving[exit + 1] = tie.events;
            exit += 2 * usize::from(tie.events > 0.0);
        }
    }
    leaving.truncate(exit + 1);
    Ok(leaving)
}

fn merged_exits(censoring: &Censoring) -> Vec<i32> {
    let (mut times, mut hazard) = (0, f64::INFINITY);
    let merged = |exit: usize| {
        if !is_censored(exit) {
            return 2 * times + i32::from(exit > 0);
        }
        hazard += censoring.hazard(exit);
        if hazard >= FINEST_HAZARD {
            (times, hazard) = (times + 1, censoring.hazard(exit));
        }
        2 * times
    };
    (0..censoring.exits()).map(merged).collect_large()
}
