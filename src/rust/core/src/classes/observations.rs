//! Forecasts with their outcomes and weights, and the lists of rows that select among them.

use crate::classes::forecasts::Forecasts;
use crate::numeric::memory::{PushLarge, repeated};

/// A code that is missing. Other codes of classes and groups count from 1.
pub const MISSING: i32 = i32::MIN;

#[derive(Clone, Copy)]
pub struct Observations<'a> {
    pub forecasts: Forecasts<'a>,
    /// The code of the class that happened.
    pub outcomes: &'a [i32],
    /// Finite and not negative, or NaN if missing.
    pub weights: Option<&'a [f64]>,
    /// Whether the weights are sampling weights, as opposed to counts.
    pub is_sampled: bool,
    /// Rows with the same code are not independent.
    pub clusters: Option<&'a [i32]>,
}

impl Observations<'_> {
    /// The rows of each group that have an outcome and some weight, with each cluster's together.
    pub fn grouped(&self, groups: Option<&[i32]>, count: usize) -> Vec<Vec<u32>> {
        let mut lists = repeated(Vec::new(), count);
        let rows = u32::try_from(self.outcomes.len()).expect("fewer than 2^32 rows");
        for row in (0..rows).filter(|&row| self.is_usable(row)) {
            let group = groups.map_or(1, |groups| groups[row as usize]);
            if group != MISSING {
                lists[group as usize - 1].push_large(row);
            }
        }
        if let Some(clusters) = self.clusters {
            for rows in &mut lists {
                rows.sort_unstable_by_key(|&row| (clusters[row as usize], row));
            }
        }
        lists
    }

    fn is_usable(&self, row: u32) -> bool {
        self.outcomes[row as usize] != MISSING
            && self.weight(row) > 0.0
            && self.clusters.map_or(true, |clusters| clusters[row as usize] != MISSING)
    }

    #[inline(always)]
    pub(crate) fn outcome(&self, row: u32) -> usize {
        self.outcomes[row as usize] as usize - 1
    }

    #[inline(always)]
    pub(crate) fn weight(&self, row: u32) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row as usize])
    }

    pub(crate) fn mean_weight(&self, rows: &[u32]) -> f64 {
        rows.iter().map(|&row| self.weight(row)).sum::<f64>() / rows.len() as f64
    }

    /// Whether each unit of weight is an independent observation.
    pub(crate) fn are_counts(&self) -> bool {
        self.clusters.is_none() && !self.is_sampled
    }

    /// Whether `rows[index]` is the last of its cluster. Without clusters each row is one.
    pub(crate) fn ends_cluster(&self, rows: &[u32], index: usize) -> bool {
        match (self.clusters, rows.get(index + 1)) {
            (Some(codes), Some(&next)) => codes[next as usize] != codes[rows[index] as usize],
            _ => true,
        }
    }
}
