//! The rows between given probabilities.

use crate::data::design::Design;
use crate::data::groups::Gathered;
use crate::data::predictions::Scale;
use crate::data::rows::{Row, Rows, Units};
use crate::numeric::error::Result;
use crate::numeric::math::logistic;
use crate::numeric::partition::{NO_PART, Partition, one_by_one};
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug, Default)]
pub struct Tallied {
    pub weight: f64,
    pub events: f64,
    pub expected: f64,
}

/// A bin below the first of `cuts`, which increase, then one from each cut up to the next.
pub fn tally(rows: &Rows, cuts: &[f64], work: &Work) -> Result<Vec<Tallied>> {
    let blank = || vec![Tallied::default(); cuts.len() + 1];
    let (blocks, mut total) = (rows.blocks(), blank());
    let tally_block = |block: usize| {
        let (mut bins, rows) = (blank(), &blocks[block]);
        for (bin, p, row) in (0..rows.count()).filter_map(|i| placed(rows, i, cuts)) {
            bins[bin].add(Tallied {
                weight: row.weight,
                events: row.weight * row.y,
                expected: row.weight * p,
            });
        }
        Ok(bins)
    };
    work.fold(blocks.len(), tally_block, |bins| {
        total.iter_mut().zip(bins).for_each(|(sum, more)| sum.add(more))
    })?;
    Ok(total)
}

impl Tallied {
    fn add(&mut self, more: Self) {
        self.weight += more.weight;
        self.events += more.events;
        self.expected += more.expected;
    }
}

#[inline(always)]
fn placed(rows: &Rows, i: usize, cuts: &[f64]) -> Option<(usize, f64, Row)> {
    let row = rows.row(i)?;
    let p = if rows.scale == Scale::LogOdds { logistic(row.x) } else { row.x };
    Some((cuts.partition_point(|&cut| cut <= p), p, row))
}

/// How many independent rows would give each bin's event rate the same precision (Korn and
/// Graubard, 1998).
pub fn effective_sizes(
    rows: &Rows,
    cuts: &[f64],
    bins: &[Tallied],
    work: &Work,
) -> Result<Vec<f64>> {
    if matches!(rows.units, Units::Repeats) {
        return Ok(bins.iter().map(|bin| bin.weight).collect());
    }
    let bin_of = one_by_one(|i| placed(rows, i, cuts).map_or(NO_PART, |(bin, ..)| bin as u32));
    let by_bin =
        Gathered::new(rows, &Partition::new(rows.count(), bins.len(), bin_of, work)?, work)?;
    work.map(by_bin.parts().into_iter().zip(bins), |(rows, bin)| {
        let rate = bin.events / bin.weight;
        let variance = |term: &(dyn Fn(bool) -> f64 + Sync)| {
            let terms =
                |_: f64, is_event: bool, sum: &mut [f64]| sum.fill(term(is_event) / bin.weight);
            Design::Units(&[rows])
                .variance(1, &terms)
                .map_or(f64::NAN, |variance| variance.matrix[0])
        };
        let size = rate * (1.0 - rate) / variance(&|is_event| f64::from(is_event) - rate);
        // Outcomes that are all alike show no variance, so the rows of a cluster count as copies.
        Ok(if size.is_normal() && size < 1e15 { size } else { variance(&|_| 1.0).recip().max(1.0) })
    })
}
