//! The scale of each group's sampling weights.
//!
//! A group is as informative as its rows, whatever its weights add up to. Its own design effect
//! would be noisy, and would depend on its outcomes: with non-events down-sampled, groups that drew
//! no event would count for far less, and the mean would be too high. So a typical weight is taken
//! as a factor for the group times a factor for the outcome, and only the first is divided out.
//! What is left has one design effect.

use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, repeated};
use crate::numeric::work::Work;

/// Of the rows of one group that have one outcome.
#[derive(Clone, Copy, Default)]
pub struct Weights {
    pub sum: f64,
    pub squares: f64,
}

/// Of one group's weights.
#[derive(Clone)]
pub struct WeightScale {
    pub divisor: f64,
    /// What one observation of each outcome typically weighs, once divided.
    pub typical: Vec<f64>,
}

impl WeightScale {
    /// `groups` has each group's weights by outcome.
    pub fn of_sampled(groups: &[Vec<Weights>], work: &Work) -> Result<Vec<Self>> {
        const ROUNDS: usize = 200;
        let mut divisors = repeated(1.0, groups.len());
        for _ in 0..ROUNDS {
            work.check()?;
            let of_outcome = |y: usize| typical(groups.iter().map(|group| group[y]), &divisors);
            let by_outcome: Vec<f64> = (0..groups[0].len()).map(of_outcome).collect();
            for (divisor, group) in divisors.iter_mut().zip(groups) {
                *divisor = typical(group.iter().copied(), &by_outcome);
            }
        }
        let scale = |(group, divisor): (&Vec<Weights>, f64)| Self {
            divisor,
            typical: group.iter().map(|&set| typical([set].into_iter(), &[divisor])).collect(),
        };
        Ok(groups.iter().zip(divisors).map(scale).collect_large())
    }

    pub fn of_counts(groups: usize, outcomes: usize) -> Vec<Self> {
        repeated(Self { divisor: 1.0, typical: vec![1.0; outcomes] }, groups)
    }
}

/// Σw²/Σw, once each set of weights is divided by its scale.
fn typical(sets: impl Iterator<Item = Weights>, scales: &[f64]) -> f64 {
    let total = sets.zip(scales).fold(Weights::default(), |total, (set, scale)| Weights {
        sum: total.sum + set.sum / scale,
        squares: total.squares + set.squares / scale / scale,
    });
    if total.squares > 0.0 { total.squares / total.sum } else { 1.0 }
}
