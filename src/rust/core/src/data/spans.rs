//! Runs of predictions, and the isotonic fit to them.

use crate::numeric::memory::PushLarge;

/// Consecutive predictions, from `low` to `high` on the scale of their column, pooled.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub low: f64,
    pub high: f64,
    pub weight: f64,
    pub events: f64,
    /// The sum of the probabilities.
    pub expected: f64,
}

impl Span {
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

/// The steps of the isotonic fit to spans in order, by pooling adjacent violators.
pub fn isotonic(mut spans: impl Iterator<Item = Span>) -> Vec<Span> {
    let Some(mut top) = spans.next() else { return Vec::new() };
    let violate = |a: &Span, b: &Span| a.events * b.weight >= b.events * a.weight;
    let mut steps: Vec<Span> = Vec::new();
    spans.for_each(|span| {
        if !violate(&top, &span) {
            return steps.push_large(std::mem::replace(&mut top, span));
        }
        top.absorb(&span);
        while let Some(mut below) = steps.last().copied().filter(|below| violate(below, &top)) {
            steps.pop();
            below.absorb(&top);
            top = below;
        }
    });
    steps.push_large(top);
    steps
}
