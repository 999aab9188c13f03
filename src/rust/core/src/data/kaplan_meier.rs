//! From times of follow-up to weights, by the inverse probability of not being censored.

use crate::data::censoring::Censoring;
use crate::data::ranks::Ranking;
use crate::data::rows::{Rows, is_censored};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};
use crate::numeric::work::Work;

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
    fn add(&mut self, weight: f64) {
        (self.rows, self.weight) = (self.rows + 1, self.weight + weight);
    }
}

/// `rows` hold the times in place of log odds, and their event is censoring before the `horizon`.
/// An outcome comes before a censoring at the same time.
pub fn weigh(rows: &Rows, horizon: f64, work: &Work) -> Result<Weighed> {
    let ranking = Ranking::with_rows(rows, work)?;
    let order = ranking.rows().expect("a ranking with its rows");
    // For now each row has the exit that it would take if it were not censored.
    let (mut exits, mut leaving) = (zeros(rows.count()), vec![0.0; 2]);
    let mut extent = Extent::default();
    for mut ties in ranking.pieces() {
        work.check()?;
        while let (start, Some(tie)) = (ties.place(), ties.next()) {
            let exit = leaving.len() - 1;
            order[start..ties.place()].iter().for_each(|&row| exits[row as usize] = exit as i32);
            leaving[exit] += tie.weight - tie.events;
            if tie.events > 0.0 {
                leaving.extend_large([tie.events, 0.0]);
            }
            extent.last_time = tie.high;
        }
    }
    let censoring = Censoring::new(leaving);
    let (factors, merged) = (censoring.factors(), merged_exits(&censoring));
    let mut weights = zeros(rows.count());
    rows.each_tile_unconverted(|tile| {
        for i in tile.used() {
            let row = tile.start + i;
            let exit = exits[row] as usize + usize::from(tile.y[i] > 0.0);
            (weights[row], exits[row]) = (tile.weight[i] * factors[exit], merged[exit]);
            if tile.y[i] > 0.0 {
                extent.censored.add(tile.weight[i]);
            } else if tile.z[i] >= horizon {
                extent.at_risk.add(tile.weight[i]);
            }
        }
    })?;
    Ok(Weighed { weights, exits, extent })
}

fn merged_exits(censoring: &Censoring) -> Vec<i32> {
    let (mut times, mut hazard) = (0, f64::INFINITY);
    let merged = |exit: usize| {
        if !is_censored(exit) {
            return 2 * times + 1;
        }
        hazard += censoring.hazard(exit);
        if hazard >= FINEST_HAZARD {
            (times, hazard) = (times + 1, censoring.hazard(exit));
        }
        2 * times
    };
    (0..censoring.exits()).map(merged).collect_large()
}
