//! Predictions, outcomes and weights, borrowed from the caller.

use std::ops::Range;

use crate::data::column::Column;
use crate::data::predictions::{Reading, Scale};
use crate::numeric::error::{Error, Result};
use crate::numeric::simd::vectorized;
use crate::numeric::work::runs;

/// The unit of parallel work. It is fixed, so that the thread count changes no digit.
pub const BLOCK_ROWS: usize = 1 << 18;
/// Rows converted at a time: few enough to stay in the fastest cache.
pub const TILE_ROWS: usize = 128;

#[derive(Clone, Copy)]
pub enum Outcomes<'a> {
    /// An event is a label with these bits.
    Labels(Column<'a>, u64),
    /// The share of each row's weight that is events.
    Shares(&'a [f64]),
}

impl Outcomes<'_> {
    /// Each row's share of events, or NaN where it is missing.
    #[inline(always)]
    pub fn load(&self, shares: &mut [f64]) {
        match *self {
            Self::Labels(labels, event) => labels.load(
                shares,
                #[inline(always)]
                |bits, is_missing| if is_missing { f64::NAN } else { f64::from(bits == event) },
            ),
            Self::Shares(given) => shares[..given.len()].copy_from_slice(given),
        }
    }

    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> Self {
        match *self {
            Self::Labels(labels, event) => Self::Labels(labels.slice(range), event),
            Self::Shares(shares) => Self::Shares(&shares[range]),
        }
    }

    pub fn are_fractional(&self) -> bool {
        matches!(self, Self::Shares(_))
    }
}

/// Which parts of the data are independent of each other.
#[derive(Clone, Copy)]
pub enum Units<'a> {
    /// Each of the repeats that a weight counts.
    Repeats,
    /// Each row, whatever its weight.
    Rows,
    /// Each set of rows with one code.
    Clusters(&'a [i32]),
    /// None quite, since each row's weight was estimated from the follow-up of all.
    Censored(FollowUp<'a>),
}

impl<'a> Units<'a> {
    pub fn clusters(self) -> Option<&'a [i32]> {
        match self {
            Self::Repeats | Self::Rows => None,
            Self::Clusters(codes) => Some(codes),
            Self::Censored(follow_up) => follow_up.clusters,
        }
    }

    pub fn follow_up(self) -> Option<FollowUp<'a>> {
        if let Self::Censored(follow_up) = self { Some(follow_up) } else { None }
    }
}

/// How censored rows left the study, and what they were before they were weighted for it.
#[derive(Clone, Copy)]
pub struct FollowUp<'a> {
    /// In order of time: 2k for a row censored at the kth time of censoring, and 2k + 1 for one
    /// that outlasted k of them. 0 for a row to skip.
    pub exits: &'a [i32],
    pub weights: Option<&'a [f64]>,
    pub clusters: Option<&'a [i32]>,
    /// Whether the repeats that a weight counts are independent.
    pub are_counts: bool,
}

pub fn is_censored(exit: usize) -> bool {
    exit > 0 && exit % 2 == 0
}

impl<'a> FollowUp<'a> {
    /// The exit and the weight of each row from `start` on.
    #[inline(always)]
    pub fn each(self, start: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.exits[start..].iter().zip(start..).map(move |(&exit, row)| {
            let weight = self.weights.map_or(1.0, |weights| weights[row]);
            (exit as usize, if exit > 0 { weight } else { 0.0 })
        })
    }

    /// Whether each unit of weight is an independent observation, clusters aside.
    pub fn are_repeats(self) -> bool {
        self.are_counts || self.weights.is_none()
    }

    fn slice(self, range: Range<usize>) -> Self {
        Self {
            exits: &self.exits[range.clone()],
            weights: self.weights.map(|weights| &weights[range.clone()]),
            clusters: self.clusters.map(|codes| &codes[range]),
            ..self
        }
    }
}

/// Columns of equal length. Weights are finite and not negative.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub x: &'a [f64],
    pub scale: Scale,
    pub y: Outcomes<'a>,
    pub weights: Option<&'a [f64]>,
    pub units: Units<'a>,
    pub epsilon: f64,
    /// Whether a census has checked the predictions. Rows with a missing value are then skipped.
    pub is_checked: bool,
}

#[derive(Clone, Copy)]
pub struct Row {
    /// On the scale of its column.
    pub x: f64,
    /// The share of events.
    pub y: f64,
    pub weight: f64,
}

/// A few rows, ready for arithmetic. Those to skip, and the padding, are all zeros.
#[repr(C, align(64))]
pub struct Tile {
    pub z: [f64; TILE_ROWS],
    /// The share of events.
    pub y: [f64; TILE_ROWS],
    pub weight: [f64; TILE_ROWS],
    /// The place of the first among the rows.
    pub start: usize,
    /// How many places hold a row.
    pub rows: usize,
}

impl Tile {
    /// The places in the tile that hold a row.
    pub fn used(&self) -> impl Iterator<Item = usize> + '_ {
        (0..TILE_ROWS).filter(|&i| self.weight[i] > 0.0)
    }
}

impl<'a> Rows<'a> {
    /// Unweighted probabilities, with outcomes of 0 and 1.
    pub fn plain(x: &'a [f64], y: &'a [i32]) -> Self {
        Self {
            x,
            scale: Scale::Probability,
            y: Outcomes::Labels(Column::Integers(y), 1),
            weights: None,
            units: Units::Repeats,
            epsilon: f64::EPSILON,
            is_checked: false,
        }
    }

    pub fn count(&self) -> usize {
        self.x.len()
    }

    pub fn reading(&self) -> Reading {
        Reading::new(self.scale, self.epsilon)
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            x: &self.x[range.clone()],
            y: self.y.slice(range.clone()),
            weights: self.weights.map(|weights| &weights[range.clone()]),
            units: match self.units {
                Units::Clusters(codes) => Units::Clusters(&codes[range]),
                Units::Censored(follow_up) => Units::Censored(follow_up.slice(range)),
                units => units,
            },
            ..*self
        }
    }

    /// Without the weights for censoring, so that censored rows pass for non-events.
    pub fn as_given(&self) -> Self {
        let Units::Censored(follow_up) = self.units else { return *self };
        let unclustered = if follow_up.are_counts { Units::Repeats } else { Units::Rows };
        let units = follow_up.clusters.map_or(unclustered, Units::Clusters);
        Self { weights: follow_up.weights, units, ..*self }
    }

    /// A group in which no row happens to be censored is like any other rows.
    pub fn as_group(&self) -> Self {
        let has_censored = |rows: FollowUp| rows.each(0).any(|(exit, _)| is_censored(exit));
        if self.units.follow_up().is_some_and(has_censored) { *self } else { self.as_given() }
    }

    /// Nothing for a row to skip. The rows must have been checked, by a census or a scan.
    #[inline(always)]
    pub fn row(&self, i: usize) -> Option<Row> {
        let y = match self.y {
            Outcomes::Labels(labels, event) => f64::from(labels.get(i)? == event),
            Outcomes::Shares(shares) => shares[i],
        };
        let (x, weight) = (self.x[i], self.weights.map_or(1.0, |weights| weights[i]));
        let x = if self.epsilon > f64::EPSILON { self.reading().clamped(x) } else { x };
        (!x.is_nan() && !y.is_nan() && weight > 0.0).then_some(Row { x, y, weight })
    }

    pub fn blocks(&self) -> Vec<Self> {
        runs(self.count(), BLOCK_ROWS).map(|range| self.slice(range)).collect()
    }

    /// `visit` gets vector instructions if it is marked `#[inline(always)]`.
    #[inline(always)]
    pub fn each_tile(&self, visit: impl FnMut(&Tile)) -> Result<()> {
        self.vectorized_tiles(self.reading(), visit)
    }

    /// The same, with the predictions on their own scale in `z`. The rows must have been checked.
    #[inline(always)]
    pub fn each_tile_unconverted(&self, visit: impl FnMut(&Tile)) -> Result<()> {
        self.vectorized_tiles(self.reading().unconverted(), visit)
    }

    #[inline(always)]
    fn vectorized_tiles(&self, reading: Reading, mut visit: impl FnMut(&Tile)) -> Result<()> {
        self.for_tiles(reading, &mut |tile| {
            vectorized(
                #[inline(always)]
                || visit(tile),
            );
        })
    }

    /// For a `visit` that gains nothing from vector instructions, and so is compiled only once.
    pub(crate) fn for_tiles(&self, reading: Reading, visit: &mut dyn FnMut(&Tile)) -> Result<()> {
        self.for_tiles_within(0..self.count(), reading, visit)
    }

    /// The places of the rows still count from the first of all.
    pub(crate) fn for_tiles_within(
        &self,
        within: Range<usize>,
        reading: Reading,
        visit: &mut dyn FnMut(&Tile),
    ) -> Result<()> {
        let zeros = [0.0; TILE_ROWS];
        let mut tile = Tile { z: zeros, y: zeros, weight: zeros, start: 0, rows: 0 };
        for run in runs(within.len(), TILE_ROWS) {
            let range = within.start + run.start..within.start + run.end;
            vectorized(
                #[inline(always)]
                || self.fill(range, reading, &mut tile),
            )?;
            visit(&tile);
        }
        Ok(())
    }

    #[inline(always)]
    fn fill(&self, range: Range<usize>, reading: Reading, tile: &mut Tile) -> Result<()> {
        let count = range.len();
        tile.start = range.start;
        reading.load(&self.x[range.clone()], &mut tile.z);
        self.y.slice(range.clone()).load(&mut tile.y);
        match self.weights {
            Some(weights) => tile.weight[..count].copy_from_slice(&weights[range]),
            None => tile.weight = [1.0; TILE_ROWS],
        }
        tile.weight[count..].fill(0.0);

        let is_usable = |tile: &Tile, i: usize| {
            !tile.z[i].is_nan() & !tile.y[i].is_nan() & (tile.weight[i] > 0.0)
        };
        tile.rows = (0..TILE_ROWS).filter(|&i| is_usable(tile, i)).count();
        if tile.rows < TILE_ROWS {
            if !self.is_checked && tile.z[..count].iter().any(|z| z.is_nan()) {
                return Err(Error::InvalidPredictions);
            }
            for i in 0..TILE_ROWS {
                if !is_usable(tile, i) {
                    (tile.z[i], tile.y[i], tile.weight[i]) = (0.0, 0.0, 0.0);
                }
            }
        }
        Ok(())
    }
}
