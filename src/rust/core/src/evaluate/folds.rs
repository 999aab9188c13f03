//! Dealing rows into folds.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_distr::Binomial;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use crate::data::census::is_whole;
use crate::data::coding::Dictionary;
use crate::data::groups::{Gathered, Index};
use crate::data::predictions::Scale;
use crate::data::ranks::Ranking;
use crate::data::rows::{Outcomes, Row, Rows, Units};
use crate::numeric::error::Result;
use crate::numeric::partition::{Partition, ranges};
use crate::numeric::work::Work;

/// The fold of a row that is in none.
const NONE: u32 = u32::MAX;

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
            Self::Given(all) => folds = partition.arrange(|row| all[row], work)?,
            Self::Forward { times: all, .. } => times = partition.arrange(|row| all[row], work)?,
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
    let fold_of = |row: usize| (folds[row] != NONE).then(|| folds[row] as usize);
    use_folds(&Gathered::new(&rows, &Partition::new(rows.count(), count, fold_of, work)?, work)?)
}

fn label_rows(rows: &Rows, mut label: impl FnMut(usize, Row) -> u32) -> Vec<u32> {
    (0..rows.count()).map(|i| rows.row(i).map_or(NONE, |row| label(i, row))).collect()
}

/// Renumbers the folds from 0, in their order, and returns their number.
fn close_gaps(folds: &mut [u32]) -> usize {
    let span = folds.iter().map(|fold| fold.wrapping_add(1)).max().unwrap_or(0);
    let mut numbers = vec![0; span as usize];
    folds.iter().filter(|&&fold| fold != NONE).for_each(|&fold| numbers[fold as usize] = 1);
    let count =
        numbers.iter_mut().fold(0, |count, number| count + std::mem::replace(number, count));
    if count < span {
        folds
            .iter_mut()
            .filter(|fold| **fold != NONE)
            .for_each(|fold| *fold = numbers[*fold as usize]);
    }
    count as usize
}

/// For each of two strata of these sizes, its folds in random order. Each is as even as it can be,
/// and so are both together.
fn shuffled(sizes: [usize; 2], count: usize, rng: &mut impl Rng) -> [std::vec::IntoIter<u32>; 2] {
    let mut turns = (0..count.min(NONE as usize) as u32).cycle();
    sizes.map(|size| {
        let mut folds: Vec<u32> = turns.by_ref().take(size).collect();
        // Runs that fit the cache are shuffled several times as fast, and are random enough.
        folds.chunks_mut(1 << 17).for_each(|run| run.shuffle(rng));
        folds.into_iter()
    })
}

fn stratum(y: f64) -> usize {
    usize::from(y > 0.5)
}

fn deal_whole(rows: &Rows, count: usize, rng: &mut impl Rng) -> Vec<u32> {
    let mut sizes = [0; 2];
    if let Units::Clusters(codes) = rows.units {
        let mut clusters = Dictionary::default();
        let places = label_rows(rows, |i, _| clusters.place(codes[i] as u64, i) as u32);
        let [folds, _] = shuffled([clusters.entries.len(), 0], count, rng);
        let fold_of = |place: u32| folds.as_slice().get(place as usize).copied().unwrap_or(NONE);
        return places.into_iter().map(fold_of).collect();
    }
    let mut folds = label_rows(rows, |_, row| {
        sizes[stratum(row.y)] += 1;
        stratum(row.y) as u32
    });
    let mut decks = shuffled(sizes, count, rng);
    for fold in folds.iter_mut().filter(|fold| **fold != NONE) {
        *fold = decks[*fold as usize].next().unwrap_or(NONE);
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

/// Whole counts split among the folds: a row for each fold that gets any repeats of a given row.
#[derive(Default)]
struct Lots {
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
}

impl Lots {
    fn deal(
        rows: &Rows,
        count: usize,
        rng: &mut impl Rng,
        work: &Work,
    ) -> Result<(Self, Vec<u32>)> {
        let repeats: Vec<Row> =
            (0..rows.count()).filter_map(|i| rows.row(i)).flat_map(by_outcome).collect();
        let mut sizes = [0; 2];
        repeats.iter().for_each(|row| sizes[stratum(row.y)] += row.weight as usize);
        // Dealing each repeat keeps the folds even, which matters only while they are few.
        let are_few = sizes[0] + sizes[1] <= 100_000 + 4 * repeats.len();
        let mut decks = are_few.then(|| shuffled(sizes, count, rng));

        let (mut lots, mut folds) = (Self::default(), Vec::new());
        for row in repeats {
            work.check()?;
            let shares = match &mut decks {
                Some(decks) => counted(decks[stratum(row.y)].by_ref().take(row.weight as usize)),
                None => multinomial(row.weight as u64, count as u32, rng),
            };
            for (fold, repeats) in shares {
                lots.x.push(row.x);
                lots.y.push(row.y);
                lots.weights.push(repeats as f64);
                folds.push(fold);
            }
        }
        Ok((lots, folds))
    }

    fn rows<'a>(&'a self, like: &Rows<'a>) -> Rows<'a> {
        Rows { x: &self.x, y: Outcomes::Shares(&self.y), weights: Some(&self.weights), ..*like }
    }
}

/// A proportion of whole events is those events and the rest. Other shares repeat as they are.
fn by_outcome(row: Row) -> impl Iterator<Item = Row> {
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

fn counted(folds: impl Iterator<Item = u32>) -> Vec<(u32, u64)> {
    let mut folds: Vec<u32> = folds.collect();
    folds.sort_unstable();
    folds.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)).collect()
}

/// How many of the repeats fall in each fold that gets any.
fn multinomial(mut left: u64, count: u32, rng: &mut impl Rng) -> Vec<(u32, u64)> {
    if left <= count.into() {
        return counted((0..left).map(|_| rng.random_range(0..count)));
    }
    let shares = (0..count).map(|fold| {
        let chance = f64::from(count - fold).recip();
        let taken = rng.sample(Binomial::new(left, chance).expect("a probability"));
        left -= taken;
        (fold, taken)
    });
    shares.filter(|&(_, taken)| taken > 0).collect()
}
