//! From times of follow-up to weights, by the inverse probability of not being censored.

use crate::data::censoring::Censoring;
use crate::data::ranks::Ranking;
use crate::data::rows::{Rows, TILE_ROWS, Tile, is_censored};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, zeros};
use crate::numeric::moments::lane_sum;
use crate::numeric::work::{Work, runs, task_length};

/// For variances, neighbouring times of censoring count as one until their hazards add up to this.
/// That keeps a table of the exits in the cache, and changes nothing for 4,096 rows of one weight.
const FINEST_HAZARD: f64 = 1.0 / 4096.0;

pub struct Weighed {
    pub weights: Vec<f64>,
    /// As in [`FollowUp`](crate::data::rows::FollowUp).
    pub exits: Vec<i32>,
    pub extent: Extent,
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
pub fn weigh(rows: &Rows, horizon: f64, work: &Work) -> Result<Weighed> {
    let ((mut exits, mut leaving), extent) =
        work.join(|| early_exits(rows, horizon, work), || Extent::of(rows, horizon))?;
    let last = leaving.len() - 1;
    leaving[last] += extent.at_risk.weight;
    let censoring = Censoring::new(leaving);
    let (factors, merged) =
        work.join(|| Ok(censoring.factors()), || Ok(merged_exits(&censoring)))?;
    let (mut weights, length) = (zeros(rows.count()), task_length(rows.count()));
    let results = weights.chunks_mut(length).zip(exits.chunks_mut(length));
    work.map(runs(rows.count(), length).zip(results), |(run, (weights, exits))| {
        rows.slice(run).for_tiles(rows.reading().unconverted(), &mut |tile| {
            let results = weights[tile.start..].iter_mut().zip(&mut exits[tile.start..]);
            for ((weight, exit), i) in results.zip(0..TILE_ROWS) {
                let early = *exit as usize + usize::from(tile.y[i] > 0.0);
                // Indexing takes no branch that the processor could guess wrong.
                let own = [early, last][usize::from(tile.z[i] >= horizon)];
                (*weight, *exit) = (tile.weight[i] * factors[own], merged[own]);
            }
        })
    })?;
    Ok(Weighed { weights, exits, extent })
}

/// Of the rows that leave before the horizon: the exit that each would take if it were not
/// censored, and the weight that leaves at each exit.
fn early_exits(rows: &Rows, horizon: f64, work: &Work) -> Result<(Vec<i32>, Vec<f64>)> {
    let ranking = Ranking::of_times(rows, horizon, work)?;
    let order = ranking.rows().expect("a ranking with its rows");
    let (mut exits, mut leaving) = (zeros(rows.count()), zeros::<f64>(2 * order.len() + 2));
    let mut exit = 1;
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
    Ok((exits, leaving))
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
