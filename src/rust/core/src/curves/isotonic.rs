//! The isotonic fit: flat steps, joined by straight lines and flat beyond its ends.

use crate::curves::ends::RANGE;
use crate::data::nodes::Node;
use crate::data::predictions::Scale;
use crate::data::ranks::Ranking;
use crate::data::rows::Rows;
use crate::data::spans::Span;
use crate::data::summary::Summary;
use crate::llo::fit::Fit;
use crate::llo::source::{Source, first_grid, summarize};
use crate::numeric::error::Result;
use crate::numeric::math::{logistic, logit};
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};
use crate::numeric::work::Work;

/// Keeps a saved fit under 500 kB. Only rows that are nearly free of noise make so many.
const MOST_STEPS: usize = 16_000;

/// Step i gives the log odds `values[i]` to every z from `lows[i]` to `highs[i]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Isotonic {
    pub(crate) lows: Vec<f64>,
    pub(crate) highs: Vec<f64>,
    pub(crate) values: Vec<f64>,
}

impl Isotonic {
    /// Nothing, unless the values describe steps that are in order and never fall.
    pub(crate) fn rising(lows: &[f64], highs: &[f64], values: &[f64]) -> Option<Self> {
        let is_valid = !values.is_empty()
            && [lows.len(), highs.len()] == [values.len(); 2]
            && lows.iter().zip(highs).all(|(low, high)| low <= high)
            && highs.iter().zip(&lows[1..]).all(|(high, next)| high < next)
            && values.iter().all(|&value| RANGE.contains(value))
            && values.windows(2).all(|pair| pair[0] <= pair[1]);
        let copy = |values: &[f64]| values.iter().copied().collect_large();
        is_valid.then(|| Self { lows: copy(lows), highs: copy(highs), values: copy(values) })
    }

    /// From at least two steps that [`steps`] gave, whose effective size is `n`.
    pub(crate) fn new(steps: &[Span], n: f64) -> Self {
        let column = |value: fn(&Span) -> f64| steps.iter().map(value).collect_large();
        let mut values = column(|step| logit(step.rate().min(1.0)));
        let row = steps.iter().map(|step| step.weight).sum::<f64>() / n;
        // A step with one outcome gets half a row of each. If that would take it to its neighbour's
        // rate of the `other` outcome, it gets the rate of the two steps together.
        let inside = |pure: &Span, next: &Span, other: f64| {
            let own = 0.5 / (pure.weight / row + 1.0);
            logit(if own < other / next.weight { own } else { other / (pure.weight + next.weight) })
        };
        let last = steps.len() - 1;
        if values[0].is_infinite() {
            values[0] = inside(&steps[0], &steps[1], steps[1].events);
        }
        if values[last].is_infinite() {
            let next = &steps[last - 1];
            values[last] = -inside(&steps[last], next, next.weight - next.events);
        }
        let mut floor = RANGE.low;
        for value in &mut values {
            floor = RANGE.clamp(*value).max(floor);
            *value = floor;
        }
        Self { lows: column(|step| step.low), highs: column(|step| step.high), values }
    }

    pub(crate) fn map(&self, z: &mut [f64]) {
        for z in z.iter_mut().filter(|z| !z.is_nan()) {
            let step = self.lows[1..].partition_point(|low| low <= z);
            let is_on_step = *z <= self.highs[step] || step + 1 == self.values.len();
            *z = if is_on_step { self.values[step] } else { self.after_step(step, *z) };
        }
    }

    /// The summary of what the curve makes of its own rows, if they are independent counts.
    pub(crate) fn summary(&self, steps: &[Span]) -> Summary {
        let mut summary = Summary::default();
        for (step, &z) in steps.iter().zip(&self.values) {
            summary.add_point(Node { z, weight: step.weight - step.events, is_event: false });
            summary.add_point(Node { z, weight: step.events, is_event: true });
        }
        summary
    }

    /// Asks about what the curve makes of any rows. It copies them, as no bin can stand for rows
    /// on both sides of a step.
    pub(crate) fn solve_after<T>(
        &self,
        parts: &[Rows],
        work: &Work,
        question: impl Fn(&Fit) -> Result<T>,
    ) -> Result<T> {
        let columns = work.map(parts, |rows| {
            let mut z = zeros(rows.count());
            rows.reading().load(rows.x, &mut z);
            self.map(&mut z);
            Ok(z)
        })?;
        let mapped: Vec<Rows> = (parts.iter().zip(&columns))
            .map(|(rows, x)| Rows { x, scale: Scale::LogOdds, epsilon: f64::EPSILON, ..*rows })
            .collect();
        let mut summary = Summary::default();
        for rows in &mapped {
            summary.merge(summarize(rows, first_grid(rows), work)?);
        }
        Source::Parts(summary, mapped).solve(work, question)
    }

    /// On the line from one step to the next, which is straight in the probabilities.
    fn after_step(&self, step: usize, z: f64) -> f64 {
        // Near 1 the complements have more digits.
        let sign = if self.highs[step] > 0.0 { -1.0 } else { 1.0 };
        let [from, x, to] = [self.highs[step], z, self.lows[step + 1]].map(|z| logistic(sign * z));
        let share = if to == from { 0.5 } else { (x - from) / (to - from) };
        let (low, high) = (self.values[step], self.values[step + 1]);
        let p = logistic(low) + share * (logistic(high) - logistic(low));
        logit(p).max(low).min(high)
    }
}

/// The steps of the isotonic fit, with their ends as log odds. Those too many to keep, or too close
/// for their log odds to tell apart, are pooled.
pub(crate) fn steps(parts: &[Rows], work: &Work) -> Result<Vec<Span>> {
    let ranking = Ranking::of_parts(parts, work)?;
    let steps = ranking.isotonic(work)?;
    let run = steps.len().div_ceil(MOST_STEPS);
    let mut kept: Vec<Span> = Vec::new();
    for (i, step) in steps.into_iter().enumerate() {
        let [low, high] = [step.low, step.high].map(|x| ranking.reading.log_odds(x));
        let step = Span { low: low.min(high), high, ..step };
        match kept.last_mut() {
            Some(last) if i % run > 0 || last.high >= step.low => last.absorb(&step),
            _ => kept.push_large(step),
        }
    }
    Ok(kept)
}
