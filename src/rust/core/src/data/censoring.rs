//! The Kaplan-Meier estimate of not yet being censored, and what estimating it does to the variance
//! of a weighted sum (Robins and Rotnitzky, 1992).

use crate::data::meat::{Products, Values};
use crate::data::rows::{FollowUp, Rows, Tile, is_censored};
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};

pub struct Censoring {
    /// For each of the [`FollowUp::exits`], the weight that leaves there, and that which leaves
    /// later.
    leaving: Vec<f64>,
    outlasting: Vec<f64>,
}

impl Censoring {
    /// Nothing unless the rows are censored.
    pub fn of(parts: &[Rows]) -> Option<Self> {
        let mut leaving = Vec::new();
        for rows in parts {
            for (exit, weight) in rows.units.follow_up()?.each(0) {
                if exit >= leaving.len() {
                    leaving.extend_large((leaving.len()..=exit).map(|_| 0.0));
                }
                leaving[exit] += weight;
            }
        }
        Some(Self::new(leaving))
    }

    pub(crate) fn new(leaving: Vec<f64>) -> Self {
        let mut outlasting = zeros(leaving.len());
        for exit in (1..leaving.len()).rev() {
            outlasting[exit - 1] = outlasting[exit] + leaving[exit];
        }
        Self { leaving, outlasting }
    }

    pub(crate) fn exits(&self) -> usize {
        self.leaving.len()
    }

    /// The share of those at risk that is censored at an exit.
    pub(crate) fn hazard(&self, exit: usize) -> f64 {
        let censored = if is_censored(exit) { self.leaving[exit] } else { 0.0 };
        if censored > 0.0 { censored / (censored + self.outlasting[exit]) } else { 0.0 }
    }

    /// Whether all who were left at some time were censored then.
    pub fn runs_out(&self) -> bool {
        (0..self.exits()).any(|exit| self.hazard(exit) == 1.0)
    }

    /// How many rows stand behind one that leaves at each exit: 0 if it is censored, and otherwise
    /// one over its chance of getting that far.
    pub(crate) fn into_factors(self) -> Vec<f64> {
        let (mut factors, mut factor) = (self.leaving, 1.0);
        for (exit, (slot, &outlasting)) in factors.iter_mut().zip(&self.outlasting).enumerate() {
            if is_censored(exit) && outlasting > 0.0 {
                factor += factor * (*slot / outlasting);
            }
            *slot = if is_censored(exit) { 0.0 } else { factor };
        }
        factors
    }

    /// The weights that this estimate gives to some of the rows that it was made from.
    pub fn weights(&self, follow_up: FollowUp) -> Vec<f64> {
        let factors = Self::new(self.leaving.iter().copied().collect_large()).into_factors();
        follow_up.each(0).map(|(exit, weight)| weight * factors[exit]).collect_large()
    }

    /// What a unit of weight that leaves at each exit does to `size` sums through this estimate,
    /// given the `sums` of the rows that leave there. A censored row hands its weight to those that
    /// outlast it, and every row at risk could have been the one.
    pub(crate) fn influences(&self, sums: &[f64], size: usize) -> Vec<f64> {
        let (mut influences, mut later) = (zeros(self.exits() * size), vec![0.0; size]);
        let exits = influences.chunks_exact_mut(size).zip(sums.chunks_exact(size));
        for ((means, sums), &outlasting) in exits.zip(&self.outlasting).rev() {
            for ((mean, sum), later) in means.iter_mut().zip(sums).zip(&mut later) {
                *mean = if outlasting > 0.0 { *later / outlasting } else { 0.0 };
                *later += sum;
            }
        }
        let mut expected = vec![0.0; size];
        for (exit, means) in influences.chunks_exact_mut(size).enumerate() {
            let hazard = self.hazard(exit);
            for (mean, expected) in means.iter_mut().zip(&mut expected) {
                *expected += hazard * *mean;
                *mean = if is_censored(exit) { *mean } else { 0.0 } - *expected;
            }
        }
        influences
    }

    /// Adds the `influences` to the `products` of independent repeats, with no further pass. All
    /// those that leave at one exit have the same influence, so only their `sums` matter.
    pub(crate) fn correct(
        &self,
        products: &mut Products,
        sums: &[f64],
        influences: &[f64],
        size: usize,
    ) {
        let exits = sums.chunks_exact(size).zip(influences.chunks_exact(size));
        for ((sum, influence), &weight) in exits.zip(&self.leaving) {
            products.add_mixed(influence, |k| sum[k] + 0.5 * weight * influence[k]);
        }
    }
}

/// Adds each row's `values` to the sums of its exit, which are side by side in `table`.
pub(crate) fn add_by_exit(follow_up: FollowUp, tile: &Tile, values: &[Values], table: &mut [f64]) {
    for (k, column) in values.iter().enumerate() {
        for (value, &exit) in column.iter().zip(&follow_up.exits[tile.start..]) {
            table[exit as usize * values.len() + k] += value;
        }
    }
}

/// Adds to each row's `values` its share of the [`Censoring::influences`].
pub(crate) fn add_influences(
    follow_up: FollowUp,
    tile: &Tile,
    table: &[f64],
    values: &mut [Values],
) {
    let size = values.len();
    for (k, column) in values.iter_mut().enumerate() {
        for (value, (exit, weight)) in column.iter_mut().zip(follow_up.each(tile.start)) {
            *value += weight * table[exit * size + k];
        }
    }
}

/// Where weights count repeats, scales each row's `values` so that their square is the sum of its
/// repeats' squares.
pub(crate) fn part_repeats(follow_up: FollowUp, tile: &Tile, values: &mut [Values]) {
    if follow_up.are_counts && follow_up.weights.is_some() {
        for column in values {
            for (value, (_, weight)) in column.iter_mut().zip(follow_up.each(tile.start)) {
                *value = if weight > 0.0 { *value / weight.sqrt() } else { 0.0 };
            }
        }
    }
}
