//! The pass that checks the columns before any fit: what is missing, what is out of range, and
//! which outcomes and groups occur.

use std::ops::Range;

use crate::data::coding::Dictionary;
use crate::data::column::Column;
use crate::data::groups::Index;
use crate::data::predictions::Scale;
use crate::data::rows::BLOCK_ROWS;
use crate::numeric::error::Result;
use crate::numeric::math::at_least;
use crate::numeric::memory::{PushLarge, zeros};
use crate::numeric::partition::NO_PART;
use crate::numeric::simd::{fetch_ahead, vectorized};
use crate::numeric::work::{Work, runs};

const STEP: usize = 256;
/// Counting each of so many in turn is quicker than looking up every row.
const FEW_OUTCOMES: usize = 16;

pub struct Columns<'a> {
    /// Forecasters are compared on the rows that they all predict.
    pub predictions: Vec<(&'a [f64], Scale)>,
    pub outcomes: Column<'a>,
    /// Whether outcomes strictly between 0 and 1 are shares, and so tallied as one value.
    pub pools_shares: bool,
    pub weights: Option<&'a [f64]>,
    pub index: Option<Index<'a>>,
}

/// All but `incomplete` and `bad_weight` describe the complete rows that carry weight.
#[derive(Default)]
pub struct Census {
    pub incomplete: usize,
    /// Whether any is negative or infinite.
    pub bad_weight: bool,
    /// The forecaster of the first prediction that is out of range.
    pub bad_forecaster: Option<usize>,
    pub most_weight: f64,
    pub total_weight: f64,
    pub fractional_weight: bool,
    /// Whether any share is other than a half.
    pub uneven_share: bool,
    pub outcomes: Dictionary,
    pub outcome_rows: Vec<usize>,
    pub group_rows: Vec<usize>,
}

impl Census {
    pub fn of(columns: &Columns, work: &Work) -> Result<Self> {
        let groups = columns.index.map_or(0, |index| index.count);
        let blank = || Self { group_rows: zeros(groups), ..Self::default() };
        let blocks: Vec<_> = runs(columns.outcomes.count(), BLOCK_ROWS.max(8 * groups)).collect();
        let count_block = |block: usize| {
            let (mut census, Range { start, end }) = (blank(), blocks[block].clone());
            for first in (start..end).step_by(STEP) {
                let rows = first..end.min(first + STEP);
                if !vectorized(
                    #[inline(always)]
                    || census.add_plain(columns, rows.clone()),
                ) {
                    rows.for_each(|row| census.add_row(columns, row));
                }
            }
            Ok(census)
        };
        let mut total = blank();
        work.fold(blocks.len(), count_block, |part| total.merge(part))?;
        Ok(total)
    }

    /// Counts the rows, and returns true, only if none is amiss and each has one of the first
    /// [`FEW_OUTCOMES`] seen.
    #[inline(always)]
    fn add_plain(&mut self, columns: &Columns, rows: Range<usize>) -> bool {
        let (outcomes, mut counts) = (columns.outcomes.slice(rows.clone()), [0; FEW_OUTCOMES]);
        for (count, &(outcome, _)) in counts.iter_mut().zip(&self.outcomes.entries) {
            *count = outcomes.count_of(outcome);
        }

        let mut is_plain = counts.iter().sum::<usize>() == rows.len();
        for &(x, scale) in &columns.predictions {
            let x = &x[rows.clone()];
            fetch_ahead(x);
            is_plain &= x.iter().fold(true, |all, &x| all & scale.is_valid(x));
        }
        let weights = columns.weights.map_or(&[][..], |weights| &weights[rows.clone()]);
        is_plain &= weights.iter().fold(true, |all, &w| all & (w > 0.0) & (w < f64::INFINITY));
        if let Some(index) = columns.index.filter(|_| is_plain) {
            is_plain = self.add_groups(index, rows);
        }
        if is_plain {
            self.outcome_rows.iter_mut().zip(counts).for_each(|(rows, more)| *rows += more);
            weights.iter().for_each(|&weight| self.add_weight(weight));
        }
        is_plain
    }

    /// Counts the rows, and returns true, only if each has a group.
    #[inline(always)]
    fn add_groups(&mut self, index: Index, rows: Range<usize>) -> bool {
        let groups = &mut [NO_PART; STEP][..rows.len()];
        index.load(rows, groups);
        let are_known = groups.iter().fold(true, |all, &group| all & (group != NO_PART));
        if are_known {
            let counts = self.group_rows.as_mut_slice();
            groups.iter().for_each(|&group| counts[group as usize] += 1);
        }
        are_known
    }

    fn add_row(&mut self, columns: &Columns, row: usize) {
        let weight = columns.weights.map_or(1.0, |weights| weights[row]);
        let group = columns.index.map(|index| index.group_of(row));
        let is_incomplete = weight.is_nan()
            || group == Some(None)
            || columns.predictions.iter().any(|(x, _)| x[row].is_nan());
        let Some(mut outcome) = columns.outcomes.get(row).filter(|_| !is_incomplete) else {
            self.incomplete += 1;
            return;
        };
        self.bad_weight |= weight < 0.0 || weight == f64::INFINITY;
        if weight <= 0.0 {
            return;
        }
        let is_bad = |&(x, scale): &(&[f64], Scale)| !scale.is_valid(x[row]);
        self.bad_forecaster = self.bad_forecaster.or(columns.predictions.iter().position(is_bad));
        if columns.weights.is_some() {
            self.add_weight(weight);
        }
        let share = f64::from_bits(outcome);
        if columns.pools_shares && 0.0 < share && share < 1.0 {
            self.uneven_share |= share != 0.5;
            outcome = 0.5_f64.to_bits();
        }
        self.add_outcome(outcome, row, 1);
        group.flatten().into_iter().for_each(|group| self.group_rows[group] += 1);
    }

    #[inline(always)]
    fn add_weight(&mut self, weight: f64) {
        self.most_weight = at_least(self.most_weight, weight);
        self.total_weight += weight;
        self.fractional_weight |= !is_whole(weight);
    }

    fn add_outcome(&mut self, outcome: u64, row: usize, count: usize) {
        let place = self.outcomes.place(outcome, row);
        if place == self.outcome_rows.len() {
            self.outcome_rows.push_large(0);
        }
        self.outcome_rows[place] += count;
    }

    fn merge(&mut self, other: Self) {
        self.incomplete += other.incomplete;
        self.bad_weight |= other.bad_weight;
        self.bad_forecaster = self.bad_forecaster.or(other.bad_forecaster);
        self.most_weight = self.most_weight.max(other.most_weight);
        self.total_weight += other.total_weight;
        self.fractional_weight |= other.fractional_weight;
        self.uneven_share |= other.uneven_share;
        for ((outcome, row), count) in other.outcomes.entries.into_iter().zip(other.outcome_rows) {
            self.add_outcome(outcome, row, count);
        }
        self.group_rows.iter_mut().zip(other.group_rows).for_each(|(rows, more)| *rows += more);
    }
}

/// Up to the rounding of a count that was computed, as 100 × 0.07 is.
#[inline(always)]
pub fn is_whole(count: f64) -> bool {
    (count - count.round_ties_even()).abs() <= 1e-13 * count
}
