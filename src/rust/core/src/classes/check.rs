//! What is wrong with some forecasts, in enough detail to word a complaint.

use crate::classes::forecasts::{Forecasts, sums_to_one};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// The rows that have one kind of fault.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fault {
    pub count: usize,
    pub first: Option<usize>,
}

/// Among the rows with no missing prediction.
#[derive(Clone, Debug)]
pub struct Findings {
    /// A probability outside [0, 1]. Among logits: +∞, or nothing but −∞.
    pub outside: Fault,
    /// Probabilities whose sum is too far from 1 to be rescaled.
    pub unnormalized: Fault,
    pub values: Interval,
    pub sums: Interval,
}

impl Fault {
    fn note(&mut self, row: usize, is_faulty: bool) {
        if is_faulty {
            self.merge(Self { count: 1, first: Some(row) });
        }
    }

    fn merge(&mut self, later: Self) {
        *self = Self { count: self.count + later.count, first: self.first.or(later.first) };
    }
}

impl Findings {
    /// Looks at the rows that `is_wanted`.
    pub fn of(
        forecasts: &Forecasts,
        is_wanted: impl Fn(usize) -> bool + Sync,
        work: &Work,
    ) -> Result<Self> {
        let (count, length) = (forecasts.count(), forecasts.block_rows());
        let examine = |block: usize| {
            let mut findings = Self::none();
            let rows = block * length..count.min((block + 1) * length);
            rows.filter(|&row| is_wanted(row)).for_each(|row| findings.examine(forecasts, row));
            Ok(findings)
        };
        let mut all = Self::none();
        work.fold(count.div_ceil(length), examine, |later| all.merge(later))?;
        Ok(all)
    }

    fn none() -> Self {
        let (fault, empty) = (Fault::default(), Interval::spanning(std::iter::empty()));
        Self { outside: fault, unnormalized: fault, values: empty, sums: empty }
    }

    fn examine(&mut self, forecasts: &Forecasts, row: usize) {
        if forecasts.is_missing(row) {
            return;
        }
        let values = forecasts.columns.iter().map(|values| values[row]);
        let (extent, sum) = (Interval::spanning(values.clone()), values.sum());
        let is_allowed = forecasts.allows(extent.low) && forecasts.allows(extent.high);
        self.outside.note(row, !is_allowed || extent.high == f64::NEG_INFINITY);
        self.unnormalized.note(row, !forecasts.are_logits && !sums_to_one(sum));
        self.values = self.values.hull(extent);
        self.sums = self.sums.hull(Interval::point(sum));
    }

    fn merge(&mut self, later: Self) {
        self.outside.merge(later.outside);
        self.unnormalized.merge(later.unnormalized);
        self.values = self.values.hull(later.values);
        self.sums = self.sums.hull(later.sums);
    }
}
