//! Runs of predictions, and the isotonic fit to them.

use crate::numeric::memory::PushLarge;

/// Consecutive predictions, from `low` to `high` on the scale of their column, pooled.
#[derive(Clone, Copy, Debug, Default)]
pub struct Block {
    pub low: f64,
    pub high: f64,
    pub weight: f64,
    pub events: f64,
    /// The sum of the probabilities.
    pub expected: f64,
}

impl Block {
    pub fn rate(&self) -> f64 {
        self.events / self.weight
    }

    #[inline(always)]
    pub fn absorb(&mut self, next: &Self) {
        self.high = next.high;
        self.weight += next.weight;
        self.events += next.events;
        self.expected += next.expected;
    }
}

/// The steps of the isotonic fit to blocks in order, by pooling adjacent violators.
pub fn isotonic(mut blocks: impl Iterator<Item = Block>) -> Vec<Block> {
    let Some(mut top) = blocks.next() else { return Vec::new() };
    let violate = |a: &Block, b: &Block| a.events * b.weight >= b.events * a.weight;
    let mut steps: Vec<Block> = Vec::new();
    blocks.for_each(|block| {
        if !violate(&top, &block) {
            return steps.push_large(std::mem::replace(&mut top, block));
        }
        top.absorb(&block);
        while let Some(mut below) = steps.last().copied().filter(|below| violate(below, &top)) {
            steps.pop();
            below.absorb(&top);
            top = below;
        }
    });
    steps.push_large(top);
    steps
}
