//! Which fold each row is in.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use crate::data::coding::Dictionary;
use crate::data::groups::{Gathered, Index};
use crate::data::predictions::Scale;
use crate::data::ranks::Ranking;
use crate::data::rows::{Row, Rows, Units};
use crate::evaluate::dealing::{Lots, shuffled, stratum};
use crate::numeric::error::Result;
use crate::numeric::partition::{NO_PART, Partition, copied, ranges};
use crate::numeric::work::Work;

#[derive(Clone, Copy)]
pub enum Plan<'a> {
    /// Each row's fold, from 1 up.
    Given(&'a [i32]),
    /// At random, evenly within each outcome. Rows and clusters stay whole, unless `splits_rows`.
    Random { count: usize, seed: u64, splits_rows: bool },
    /// Blocks of these times, in order.
    Forward { count: usize, times: &'a [f64] },
}

impl Plan<'_> {
    /// Gives `task` the rows of each group, and the plan for them.
    pub fn for_each_group<T: Send>(
        self,
        rows: &Rows,
        index: Index,
        work: &Work,
        task: impl Fn(&Rows, Plan) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let partition = index.partition(work)?;
        let groups = Gathered::new(rows, &partition, work)?;
        let (mut folds, mut times) = (Vec::new(), Vec::new());
        match self {
            Self::Given(all) => folds = partition.arrange(copied(all), work)?,
            Self::Forward { times: all, .. } => times = partition.arrange(copied(all), work)?,
            Self::Random { .. } => {}
        }
        work.map(ranges(&groups.ends).zip(0..), |(range, group)| {
            let plan = match self {
                Self::Given(_) => Plan::Given(&folds[range.clone()]),
                Self::Forward { count, .. } => {
                    Plan::Forward { count, times: &times[range.clone()] }
                }
                Self::Random { count, seed, splits_rows } => {
                    Plan::Random { count, seed: seed + group, splits_rows }
                }
            };
            task(&groups.all().slice(range), plan)
        })
    }
}

/// Gathers the rows by fold, and hands them to `use_folds`. No fold is empty.
pub fn with_folds<T>(
    rows: &Rows,
    plan: Plan,
    work: &Work,
    use_folds: impl FnOnce(&Gathered) -> Result<T>,
) -> Result<T> {
    let lots;
    let (rows, mut folds) = match plan {
        Plan::Given(folds) => (*rows, label_rows(rows, |i, _| folds[i] as u32)),
        Plan::Forward { count, times } => (*rows, time_blocks(rows, times, count, work)?),
        Plan::Random { count, seed, splits_rows } => {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            if splits_rows {
                let folds;
                (lots, folds) = Lots::deal(rows, count, rng, work)?;
                (lots.rows(rows), folds)
            } else {
                (*rows, deal_whole(rows, count, rng))
            }
        }
    };
    let count = close_gaps(&mut folds);
    let partition = Partition::new(rows.count(), count, copied(&folds), work)?;
    use_folds(&Gathered::new(&rows, &partition, work)?)
}

fn label_rows(rows: &Rows, mut label: impl FnMut(usize, Row) -> u32) -> Vec<u32> {
    (0..rows.count()).map(|i| rows.row(i).map_or(NO_PART, |row| label(i, row))).collect()
}

/// Renumbers the folds from 0, in their order, and returns their number.
fn close_gaps(folds: &mut [u32]) -> usize {
    let span = folds.iter().map(|fold| fold.wrapping_add(1)).max().unwrap_or(0);
    let mut numbers = vec![0; span as usize];
    folds.iter().filter(|&&fold| fold != NO_PART).for_each(|&fold| numbers[fold as usize] = 1);
    let count =
        numbers.iter_mut().fold(0, |count, number| count + std::mem::replace(number, count));
    if count < span {
        folds
            .iter_mut()
            .filter(|fold| **fold != NO_PART)
            .for_each(|fold| *fold = numbers[*fold as usize]);
    }
    count as usize
}

fn deal_whole(rows: &Rows, count: usize, rng: &mut impl Rng) -> Vec<u32> {
    let mut sizes = [0; 2];
    if let Units::Clusters(codes) = rows.units {
        let mut clusters = Dictionary::default();
        let places = label_rows(rows, |i, _| clusters.place(codes[i] as u64, i) as u32);
        let [folds, _] = shuffled([clusters.entries.len(), 0], count, rng);
        let fold_of = |place: u32| folds.as_slice().get(place as usize).copied().unwrap_or(NO_PART);
        return places.into_iter().map(fold_of).collect();
    }
    let mut folds = label_rows(rows, |_, row| {
        sizes[stratum(row.y)] += 1;
        stratum(row.y) as u32
    });
    let mut decks = shuffled(sizes, count, rng);
    for fold in folds.iter_mut().filter(|fold| **fold != NO_PART) {
        *fold = decks[*fold as usize].next().unwrap_or(NO_PART);
    }
    folds
}

/// A cluster takes the time of its last row, so that nothing of it is learnt from too soon.
fn time_blocks(rows: &Rows, times: &[f64], count: usize, work: &Work) -> Result<Vec<u32>> {
    let mut times: Vec<f64> =
        (0..rows.count()).map(|i| rows.row(i).map_or(f64::NAN, |_| times[i])).collect();
    if let Units::Clusters(codes) = rows.units {
        let mut latest: FxHashMap<i32, f64> = FxHashMap::default();
        for (&code, &time) in codes.iter().zip(&times) {
            latest.entry(code).and_modify(|last| *last = last.max(time)).or_insert(time);
        }
        times
            .iter_mut()
            .zip(codes)
            .filter(|(time, _)| !time.is_nan())
            .for_each(|(time, code)| *time = latest[code]);
    }
    let weights = rows.weights.filter(|_| matches!(rows.units, Units::Repeats));
    let by_time = Rows { x: &times, scale: Scale::LogOdds, weights, epsilon: 0.0, ..*rows };
    let blocks = Ranking::new(&by_time, work)?.quantile_bins(count, work)?;
    Ok(label_rows(rows, |i, _| blocks.partition_point(|block| block.high < times[i]) as u32))
}
