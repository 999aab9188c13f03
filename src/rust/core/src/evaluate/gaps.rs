//! The gaps between the predictions and a smooth calibration curve (Austin and Steyerberg, 2019).

use crate::curves::smoother::Smoother;
use crate::data::meat::Values;
use crate::data::rows::{Rows, TILE_ROWS, Units};
use crate::numeric::error::Result;
use crate::numeric::math::logistic_each;
use crate::numeric::memory::{CollectLarge, PushLarge, with_room};
use crate::numeric::moments::lane_sum;
use crate::numeric::simd::vectorized;
use crate::numeric::work::{Work, runs};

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
        let histogram = pass.histogram()?;
        let total: f64 = histogram.weights.iter().sum();
        // Whole counts get R's quantile of their repeats, which lies between two of them.
        let positions = [0.5, 0.9].map(|share| match rows.units {
            Units::Repeats if total > 1.0 => {
                let rank = share * (total - 1.0);
                ([rank.floor() + 0.5, rank.floor() + 1.5], rank.fract())
            }
            _ => ([share * total; 2], 0.0),
        });
        let values = pass.values_at(&histogram, [0, 1, 2, 3].map(|i| positions[i / 2].0[i % 2]))?;
        let [median, ninth_decile] =
            [0, 1].map(|i| values[2 * i] + positions[i].1 * (values[2 * i + 1] - values[2 * i]));
        Ok(Self { mean: histogram.sum / total, median, ninth_decile, most: histogram.most })
    }
}

struct Histogram {
    weights: Vec<f64>,
    sum: f64,
    most: f64,
    /// For each block, the range of each row's gap.
    ranges: Vec<Vec<u16>>,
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
    fn each_gap(&self, rows: &Rows, visit: &mut dyn FnMut(&Values, &Values)) -> Result<()> {
        let reading = rows.reading();
        rows.each_tile(
            #[inline(always)]
            |tile| {
                let mut gaps = tile.z;
                self.smoother.map(&mut gaps);
                logistic_each(&mut gaps);
                for (gap, &x) in gaps.iter_mut().zip(&rows.x[tile.start..]) {
                    *gap -= reading.probability(x);
                }
                for (gap, &weight) in gaps.iter_mut().zip(&tile.weight) {
                    *gap = if weight > 0.0 { gap.abs() } else { 0.0 };
                }
                visit(&gaps, &tile.weight);
            },
        )
    }

    fn histogram(&self) -> Result<Histogram> {
        let blank = || Histogram {
            weights: vec![0.0; self.ranges],
            sum: 0.0,
            most: 0.0,
            ranges: Vec::new(),
        };
        let of_block = |block: usize| {
            let mut part = blank();
            let mut ranges = with_room(self.blocks[block].count() + TILE_ROWS);
            self.each_gap(&self.blocks[block], &mut |gaps, weights| {
                vectorized(
                    #[inline(always)]
                    || {
                        part.sum += lane_sum::<TILE_ROWS>(|i| gaps[i] * weights[i]);
                        // The bits of doubles that are not negative sort as the doubles do.
                        let most = gaps
                            .iter()
                            .fold(part.most.to_bits(), |most, gap| most.max(gap.to_bits()));
                        part.most = f64::from_bits(most);
                        let mut own = [0; TILE_ROWS];
                        for (range, &gap) in own.iter_mut().zip(gaps) {
                            *range = self.range_of(gap) as u16;
                        }
                        for (&range, weight) in own.iter().zip(weights) {
                            part.weights[usize::from(range)] += weight;
                        }
                        ranges.extend(own);
                    },
                )
            })?;
            Ok(Histogram { ranges: vec![ranges], ..part })
        };
        let mut total = blank();
        self.work.fold(self.blocks.len(), of_block, |part| {
            total.weights.iter_mut().zip(part.weights).for_each(|(sum, more)| *sum += more);
            (total.sum, total.most) = (total.sum + part.sum, total.most.max(part.most));
            total.ranges.extend(part.ranges);
        })?;
        Ok(total)
    }

    /// The gap at which the running weight, in order of gap, reaches each of `positions`.
    fn values_at(&self, histogram: &Histogram, positions: [f64; 4]) -> Result<[f64; 4]> {
        let Histogram { weights, ranges, .. } = histogram;
        let located = positions.map(|position| locate(weights.iter().copied(), position));
        let wanted = located.map(|(range, _)| range as u16);
        let of_block = |(rows, ranges)| self.gaps_within(wanted, rows, ranges);
        let mut near = self
            .work
            .map(self.blocks.iter().zip(ranges.iter().map(Vec::as_slice)), of_block)?
            .into_iter()
            .flatten()
            .collect_large();
        self.work.sort(&mut near)?;
        let value = |(range, rest): (usize, f64)| {
            let near =
                &near[near.partition_point(|row| self.range_of(f64::from_bits(row[0])) < range)..];
            let within =
                near.iter().take_while(|row| self.range_of(f64::from_bits(row[0])) == range);
            f64::from_bits(near[locate(within.map(|row| f64::from_bits(row[1])), rest).0][0])
        };
        Ok(located.map(value))
    }

    /// The bits of each gap in the `wanted` ranges, and of its weight. Few tiles hold any.
    fn gaps_within(&self, wanted: [u16; 4], rows: &Rows, ranges: &[u16]) -> Result<Vec<[u64; 2]>> {
        let is_wanted =
            |range: u16| wanted.iter().fold(false, |any, &other| any | (range == other));
        let mut near = Vec::new();
        for (tile, ranges) in runs(rows.count(), TILE_ROWS).zip(ranges.chunks(TILE_ROWS)) {
            if ranges.iter().fold(false, |any, &range| any | is_wanted(range)) {
                self.each_gap(&rows.slice(tile), &mut |gaps, weights| {
                    let kept = (0..TILE_ROWS).filter(|&i| is_wanted(ranges[i]));
                    near.extend_large(kept.map(|i| [gaps[i], weights[i]].map(f64::to_bits)));
                })?;
            }
        }
        Ok(near)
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
