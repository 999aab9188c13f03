//! The gaps between the predictions and a smooth calibration curve (Austin and Steyerberg, 2019).

use crate::curves::smoother::Smoother;
use crate::data::rows::{Rows, TILE_ROWS, Units};
use crate::numeric::error::Result;
use crate::numeric::math::logistic;
use crate::numeric::moments::lane_sum;
use crate::numeric::work::Work;

/// A first pass counts the gaps in this many narrow ranges, so that a second need keep only those
/// near a quantile.
const RANGES: usize = 1 << 14;

#[derive(Clone, Copy, Debug)]
pub struct Gaps {
    pub mean: f64,
    pub median: f64,
    pub ninth_decile: f64,
    pub most: f64,
}

impl Gaps {
    pub const UNKNOWN: Self =
        Self { mean: f64::NAN, median: f64::NAN, ninth_decile: f64::NAN, most: f64::NAN };

    pub fn of(rows: &Rows, smoother: &Smoother, work: &Work) -> Result<Self> {
        let ranges = if rows.count() < RANGES { 1 } else { RANGES };
        let pass = Pass { blocks: rows.blocks(), smoother, ranges, work };
        let Histogram { weights, sum, most } = pass.histogram()?;
        let total: f64 = weights.iter().sum();
        // Whole counts get R's quantile of their repeats, which lies between two of them.
        let positions = [0.5, 0.9].map(|share| match rows.units {
            Units::Repeats if total > 1.0 => {
                let rank = share * (total - 1.0);
                ([rank.floor() + 0.5, rank.floor() + 1.5], rank.fract())
            }
            _ => ([share * total; 2], 0.0),
        });
        let values = pass.values_at(&weights, &positions.map(|position| position.0).concat())?;
        let [median, ninth_decile] =
            [0, 1].map(|i| values[2 * i] + positions[i].1 * (values[2 * i + 1] - values[2 * i]));
        Ok(Self { mean: sum / total, median, ninth_decile, most })
    }
}

struct Histogram {
    weights: Vec<f64>,
    sum: f64,
    most: f64,
}

struct Pass<'a> {
    blocks: Vec<Rows<'a>>,
    smoother: &'a Smoother,
    ranges: usize,
    work: &'a Work,
}

impl Pass<'_> {
    /// 512 ranges to each power of two, from 1 down.
    #[inline(always)]
    fn range_of(&self, gap: f64) -> usize {
        let below_one = (1.0_f64.to_bits() >> 43).saturating_sub(gap.to_bits() >> 43);
        (self.ranges - 1).saturating_sub(below_one as usize)
    }

    /// Gives `visit` the gaps and the weights of each tile.
    #[inline(always)]
    fn each_gap(
        &self,
        rows: &Rows,
        mut visit: impl FnMut(&[f64; TILE_ROWS], &[f64; TILE_ROWS]),
    ) -> Result<()> {
        rows.each_tile(
            #[inline(always)]
            |tile| {
                let mut gaps = tile.z;
                self.smoother.map(&mut gaps);
                for gap in &mut gaps {
                    *gap = logistic(*gap);
                }
                for ((gap, &z), &weight) in gaps.iter_mut().zip(&tile.z).zip(&tile.weight) {
                    *gap = if weight > 0.0 { (*gap - logistic(z)).abs() } else { 0.0 };
                }
                visit(&gaps, &tile.weight);
            },
        )
    }

    fn histogram(&self) -> Result<Histogram> {
        let blank = || Histogram { weights: vec![0.0; self.ranges], sum: 0.0, most: 0.0 };
        let of_block = |block: usize| {
            let mut part = blank();
            self.each_gap(
                &self.blocks[block],
                #[inline(always)]
                |gaps, weights| {
                    part.sum += lane_sum::<TILE_ROWS>(|i| gaps[i] * weights[i]);
                    // The bits of doubles that are not negative sort as the doubles do.
                    let most =
                        gaps.iter().fold(part.most.to_bits(), |most, gap| most.max(gap.to_bits()));
                    part.most = f64::from_bits(most);
                    gaps.iter()
                        .zip(weights)
                        .for_each(|(&gap, weight)| part.weights[self.range_of(gap)] += weight);
                },
            )?;
            Ok(part)
        };
        let mut total = blank();
        self.work.fold(self.blocks.len(), of_block, |part| {
            total.weights.iter_mut().zip(part.weights).for_each(|(sum, more)| *sum += more);
            (total.sum, total.most) = (total.sum + part.sum, total.most.max(part.most));
        })?;
        Ok(total)
    }

    /// The gap at which the running weight, in order of gap, reaches each of `positions`.
    fn values_at(&self, histogram: &[f64], positions: &[f64]) -> Result<Vec<f64>> {
        let located: Vec<(usize, f64)> =
            positions.iter().map(|&position| locate(histogram.iter().copied(), position)).collect();
        let mut is_wanted = vec![false; self.ranges];
        located.iter().for_each(|&(range, _)| is_wanted[range] = true);
        let mut near = self
            .work
            .map(&self.blocks, |rows| {
                let mut near = Vec::new();
                self.each_gap(
                    rows,
                    #[inline(always)]
                    |gaps, weights| {
                        let kept = gaps
                            .iter()
                            .zip(weights)
                            .filter(|(&gap, _)| is_wanted[self.range_of(gap)]);
                        near.extend(kept.map(|(gap, weight)| [gap.to_bits(), weight.to_bits()]));
                    },
                )?;
                Ok(near)
            })?
            .concat();
        self.work.sort(&mut near)?;
        let value = |(range, rest): (usize, f64)| {
            let near =
                &near[near.partition_point(|row| self.range_of(f64::from_bits(row[0])) < range)..];
            let within =
                near.iter().take_while(|row| self.range_of(f64::from_bits(row[0])) == range);
            f64::from_bits(near[locate(within.map(|row| f64::from_bits(row[1])), rest).0][0])
        };
        Ok(located.into_iter().map(value).collect())
    }
}

/// The weight within which their running sum passes `position`, or the last, and how far within.
fn locate(weights: impl Iterator<Item = f64>, position: f64) -> (usize, f64) {
    let (mut found, mut below) = ((0, position), 0.0);
    for (place, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
        found = (place, position - below);
        below += weight;
        if below > position {
            break;
        }
    }
    found
}
