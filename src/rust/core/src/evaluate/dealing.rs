//! Dealing at random: the shuffled folds of each outcome, and whole counts split among them.

use rand::Rng;
use rand::seq::SliceRandom;
use rand_distr::Binomial;

use crate::data::census::is_whole;
use crate::data::rows::{Outcomes, Row, Rows};
use crate::numeric::error::Result;
use crate::numeric::work::Work;

/// For each of two strata of these sizes, its folds in random order. Each is as even as it can be,
/// and so are both together.
pub(crate) fn shuffled(
    sizes: [usize; 2],
    count: usize,
    rng: &mut impl Rng,
) -> [std::vec::IntoIter<u32>; 2] {
    let mut turns = (0..count.min(u32::MAX as usize) as u32).cycle();
    sizes.map(|size| {
        let mut folds: Vec<u32> = turns.by_ref().take(size).collect();
        // Runs that fit the cache are shuffled several times as fast, and are random enough.
        folds.chunks_mut(1 << 17).for_each(|run| run.shuffle(rng));
        folds.into_iter()
    })
}

pub(crate) fn stratum(y: f64) -> usize {
    usize::from(y > 0.5)
}

/// Whole counts split among the folds: a row for each fold that gets any repeats of a given row.
#[derive(Default)]
pub(crate) struct Lots {
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
}

impl Lots {
    pub(crate) fn deal(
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

    pub(crate) fn rows<'a>(&'a self, like: &Rows<'a>) -> Rows<'a> {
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
