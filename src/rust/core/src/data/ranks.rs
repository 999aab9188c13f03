//! What needs the predictions in order: the AUC and the isotonic fit.

use crate::data::rows::Rows;
use crate::numeric::error::Result;
use crate::numeric::work::Work;

/// Consecutive predictions, from `low` to `high`, pooled.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub low: f64,
    pub high: f64,
    pub weight: f64,
    pub events: f64,
    /// Σ w·x.
    pub expected: f64,
}

impl Block {
    pub fn rate(&self) -> f64 {
        self.events / self.weight
    }

    fn absorb(&mut self, next: &Self) {
        self.high = next.high;
        self.weight += next.weight;
        self.events += next.events;
        self.expected += next.expected;
    }
}

/// The steps of the isotonic fit to blocks in order, by pooling adjacent violators.
pub fn isotonic(blocks: impl Iterator<Item = Block>) -> Vec<Block> {
    let mut steps: Vec<Block> = Vec::new();
    for mut block in blocks {
        while let Some(mut last) = steps.last().copied().filter(|last| last.rate() >= block.rate())
        {
            steps.pop();
            last.absorb(&block);
            block = last;
        }
        steps.push(block);
    }
    steps
}

/// The rows in order of prediction.
pub struct Ranking {
    /// The bits of x with the outcome after them, and the bits of the weight. The bits of doubles
    /// that are not negative sort as the doubles do.
    keys: Vec<(u64, u64)>,
}

impl Ranking {
    pub fn new(rows: &Rows, work: &Work) -> Result<Self> {
        let mut keys = Vec::with_capacity(rows.count());
        keys.extend(
            (rows.iter())
                .map(|row| (row.x.to_bits() << 1 | u64::from(row.is_event), row.weight.to_bits())),
        );
        work.sort(&mut keys)?;
        Ok(Self { keys })
    }

    /// One block per distinct prediction.
    pub fn ties(&self) -> impl Iterator<Item = Block> + '_ {
        self.keys.chunk_by(|a, b| a.0 >> 1 == b.0 >> 1).map(|tied| {
            let x = f64::from_bits(tied[0].0 >> 1);
            let (mut weight, mut events) = (0.0, 0.0);
            for &(key, bits) in tied {
                weight += f64::from_bits(bits);
                events += f64::from_bits(bits) * (key & 1) as f64;
            }
            Block { low: x, high: x, weight, events, expected: weight * x }
        })
    }

    /// The chance that an event is predicted higher than a non-event, with ties counting half.
    pub fn auc(&self) -> f64 {
        let (mut events, mut non_events, mut wins) = (0.0, 0.0, 0.0);
        for tie in self.ties() {
            let tied_non_events = tie.weight - tie.events;
            wins += tie.events * (non_events + 0.5 * tied_non_events);
            events += tie.events;
            non_events += tied_non_events;
        }
        wins / (events * non_events)
    }

    /// The sum of squared errors of the isotonic fit.
    pub fn isotonic_squared_error(&self) -> f64 {
        isotonic(self.ties()).iter().map(|step| step.events * (1.0 - step.rate())).sum()
    }

    /// At most `count` blocks of about equal weight.
    pub fn quantile_bins(&self, count: usize) -> Vec<Block> {
        self.bins(count, |quantile| quantile)
    }

    /// At most `count` blocks, which get lighter toward both tails, where predictions are sparse.
    pub fn tapered_bins(&self, count: usize) -> Vec<Block> {
        self.bins(count, |quantile| (1.0 - 2.0 * quantile).acos() / std::f64::consts::PI)
    }

    /// Cuts evenly in `scale`, which maps [0, 1] onto itself. Tied predictions stay together.
    fn bins(&self, count: usize, scale: impl Fn(f64) -> f64) -> Vec<Block> {
        let total: f64 = self.ties().map(|tie| tie.weight).sum();
        let mut bins: Vec<Block> = Vec::new();
        let (mut below, mut current) = (0.0, 0);
        for tie in self.ties() {
            let quantile = ((below + 0.5 * tie.weight) / total).min(1.0);
            let index = ((scale(quantile) * count as f64) as usize).min(count - 1);
            match bins.last_mut() {
                Some(bin) if index == current => bin.absorb(&tie),
                _ => bins.push(tie),
            }
            (below, current) = (below + tie.weight, index);
        }
        bins
    }
}
