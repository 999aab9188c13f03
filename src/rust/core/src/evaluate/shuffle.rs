//! Random fold assignment, as even as it can be within each stratum and over them all.

use std::vec::IntoIter;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_distr::Binomial;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::numeric::memory::CollectLarge;

#[derive(Clone, Copy, Default)]
pub(crate) struct Stratum {
    pub rows: usize,
    /// How many of the rows, or of their repeats, get a fold.
    pub units: f64,
}

pub(crate) struct Shuffle {
    count: u32,
    /// Each stratum's folds in random order, if its units are few enough to list.
    orders: Vec<Option<IntoIter<u32>>>,
    /// Each seed's generator, and the fold at which its strata start.
    streams: Vec<(Xoshiro256PlusPlus, u32)>,
}

impl Shuffle {
    /// There is a seed for each stratum, or one for them all.
    pub(crate) fn new(strata: &[Stratum], count: u32, seeds: &[u64]) -> Self {
        let (mut orders, mut streams, mut turn) = (Vec::new(), Vec::new(), 0);
        for (strata, &seed) in strata.chunks(strata.len() / seeds.len()).zip(seeds) {
            let (mut rng, first) = (Xoshiro256PlusPlus::seed_from_u64(seed), turn);
            // Listing each repeat keeps the folds even, which matters only while they are few.
            let are_few = strata.iter().map(|s| s.units - 4.0 * s.rows as f64).sum::<f64>() <= 1e5;
            for stratum in strata {
                // Each starts where the last one stopped, so that rare ones do not crowd one fold.
                let turns = (turn..count).chain((0..count).cycle()).take(stratum.units as usize);
                orders.push(are_few.then(|| shuffled(turns.collect_large(), &mut rng)));
                turn = ((f64::from(turn) + stratum.units) % f64::from(count)) as u32;
            }
            streams.push((rng, first));
        }
        Self { count, orders, streams }
    }

    /// The fold of a stratum's next row.
    pub(crate) fn whole(&mut self, stratum: usize) -> u32 {
        self.orders[stratum].as_mut().and_then(Iterator::next).expect("a fold for each row")
    }

    /// Each fold that gets any of the repeats of a stratum's next row, and how many.
    pub(crate) fn split(&mut self, stratum: usize, repeats: u64) -> Vec<(u32, u64)> {
        if let Some(order) = &mut self.orders[stratum] {
            return counted(order.take(repeats as usize));
        }
        let stream = stratum.min(self.streams.len() - 1);
        let (rng, first) = &mut self.streams[stream];
        let shares = multinomial(repeats, self.count, rng).into_iter();
        shares.map(|(fold, repeats)| ((fold + *first) % self.count, repeats)).collect_large()
    }
}

fn shuffled(mut folds: Vec<u32>, rng: &mut impl Rng) -> IntoIter<u32> {
    // Runs that fit the cache are shuffled several times as fast, and are random enough.
    folds.chunks_mut(1 << 17).for_each(|run| run.shuffle(rng));
    folds.into_iter()
}

fn counted(folds: impl Iterator<Item = u32>) -> Vec<(u32, u64)> {
    let mut folds = folds.collect_large();
    folds.sort_unstable();
    folds.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u64)).collect_large()
}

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
    shares.filter(|&(_, taken)| taken > 0).collect_large()
}
