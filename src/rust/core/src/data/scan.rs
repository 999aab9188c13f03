//! The pass that summarizes the rows.

use std::sync::atomic::{Ordering, compiler_fence};

use rustc_hash::FxHashMap;

use crate::data::bin::Bin;
use crate::data::nodes::Node;
use crate::data::rows::{Rows, TILE_ROWS, Units};
use crate::data::summary::{Certain, Squares, Summary};
use crate::numeric::error::Result;
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::{ROUNDER, at_least};
use crate::numeric::quadrature::{PowerSums, add_point};
use crate::numeric::work::Work;

/// What a summary adds up, for a row of weight w whose share of events is y.
#[derive(Clone, Copy)]
enum Measure {
    Weights,
    Squares,
    Ties,
}

impl Measure {
    /// For the non-events, and for the events.
    #[inline(always)]
    fn of(self, weight: f64, y: f64) -> [f64; 2] {
        match self {
            Self::Weights => [weight * (1.0 - y), weight * y],
            Self::Squares => [weight * weight * (1.0 - y), weight * weight * y],
            Self::Ties => [0.0, weight * weight * y * (1.0 - y)],
        }
    }
}

/// Summarizes the rows on `grid`, checking them on the way.
pub fn scan(rows: &Rows, grid: Grid, work: &Work) -> Result<Summary> {
    let blocks = rows.blocks();
    let mut summary = Summary::default();
    work.fold(
        blocks.len(),
        |block| with_squares(rows, |measure| scan_block(&blocks[block], grid, measure)),
        |part| summary.merge(part),
    )?;
    Ok(summary)
}

/// Keeps each row as a point of its own.
pub fn each_row(rows: &Rows) -> Result<Summary> {
    with_squares(rows, |measure| {
        let mut summary = Summary { bins: Vec::with_capacity(rows.count()), ..Summary::default() };
        rows.each_tile(|tile| {
            for i in tile.used() {
                summary.rows += 1.0;
                let (z, weights) = (tile.z[i], measure.of(tile.weight[i], tile.y[i]));
                for (is_event, weight) in [false, true].into_iter().zip(weights) {
                    summary.add_point(Node { z, weight, is_event });
                }
            }
        })?;
        Ok(summary)
    })
}

fn with_squares(rows: &Rows, summarize: impl Fn(Measure) -> Result<Summary>) -> Result<Summary> {
    let mut summary = summarize(Measure::Weights)?;
    if matches!(rows.units, Units::Rows) {
        let ties = rows.y.are_fractional().then(|| summarize(Measure::Ties)).transpose()?;
        let outcomes = summarize(Measure::Squares)?;
        summary.squares = Some(Box::new(Squares { outcomes, ties: ties.unwrap_or_default() }));
    }
    Ok(summary)
}

fn scan_block(rows: &Rows, grid: Grid, measure: Measure) -> Result<Summary> {
    let mut table = Table::new(rows, grid);
    let is_plain = matches!(measure, Measure::Weights) && !rows.y.are_fractional();
    let mut count = 0;
    rows.each_tile(
        #[inline(always)]
        |tile| {
            count += tile.weight.iter().filter(|&&weight| weight > 0.0).count();
            if is_plain {
                return table.add(&tile.z, &tile.y, &tile.weight);
            }
            for outcome in 0..2 {
                let weights =
                    std::array::from_fn(|i| measure.of(tile.weight[i], tile.y[i])[outcome]);
                table.add(&tile.z, &[outcome as f64; TILE_ROWS], &weights);
            }
        },
    )?;
    Ok(Summary { rows: count as f64, ..table.into_summary() })
}

/// A bin while it fills: one cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Cell {
    sums: PowerSums,
    /// The greatest −z and z, which one instruction updates together.
    reach: [f64; 2],
}

impl Cell {
    const EMPTY: Self = Self { sums: [0.0; 6], reach: [f64::NEG_INFINITY; 2] };

    #[inline(always)]
    fn add(&mut self, z: f64, offset: f64, weight: f64) {
        add_point(&mut self.sums, offset, weight);
        // Else the compiler shuffles both updates into one vector, which is slower.
        compiler_fence(Ordering::Release);
        self.reach = [at_least(-z, self.reach[0]), at_least(z, self.reach[1])];
    }
}

/// Cells by key, floor(z / width): an array for the bulk of the rows, and a map for the rest.
struct Table {
    grid: Grid,
    first_key: f64,
    near: Vec<Cell>,
    far: FxHashMap<(u64, bool), Cell>,
    certain: Certain,
}

impl Table {
    fn new(rows: &Rows, grid: Grid) -> Self {
        const NEAR_KEYS: f64 = 2048.0;
        const MOST_NEAR_KEYS: f64 = 8192.0;
        let window_keys = (grid.window.length() / grid.width).ceil() + 2.0;
        let (keys, middle) = if window_keys <= MOST_NEAR_KEYS {
            (window_keys, grid.window.middle())
        } else {
            let mut log_odds = rows.x.iter().map(|&x| rows.reading().log_odds(x));
            let keys = (32.0 / grid.width).clamp(NEAR_KEYS / 2.0, MOST_NEAR_KEYS);
            (keys.min(8.0 * rows.count() as f64), log_odds.find(|z| z.is_finite()).unwrap_or(0.0))
        };
        Self {
            grid,
            first_key: (middle / grid.width - 0.5 * keys).floor(),
            near: vec![Cell::EMPTY; 2 * keys as usize],
            far: FxHashMap::default(),
            certain: Certain::default(),
        }
    }

    /// Each of `outcomes` is 0 or 1.
    #[inline(always)]
    fn add(
        &mut self,
        z: &[f64; TILE_ROWS],
        outcomes: &[f64; TILE_ROWS],
        weights: &[f64; TILE_ROWS],
    ) {
        let (per_width, first_key) = (1.0 / self.grid.width, self.first_key);
        let mut offsets = [0.0; TILE_ROWS];
        let mut slots = [0; TILE_ROWS];
        for i in 0..TILE_ROWS {
            let position = z[i] * per_width;
            let key = position.floor();
            offsets[i] = position - key - 0.5;
            // A key outside the array, or an infinite one, gives a slot beyond its end.
            let slot =
                (2.0 * (key - first_key) + outcomes[i] + ROUNDER).to_bits() ^ ROUNDER.to_bits();
            slots[i] = if weights[i] > 0.0 { slot } else { u64::MAX };
        }
        let mut near = std::mem::take(&mut self.near);
        for i in 0..TILE_ROWS {
            match usize::try_from(slots[i]).ok().and_then(|slot| near.get_mut(slot)) {
                Some(cell) => cell.add(z[i], offsets[i], weights[i]),
                None => self.add_far(z[i], outcomes[i] == 1.0, offsets[i], weights[i]),
            }
        }
        self.near = near;
    }

    #[cold]
    fn add_far(&mut self, z: f64, is_event: bool, offset: f64, weight: f64) {
        if z.is_infinite() {
            self.certain.add(z > 0.0, is_event, weight);
        } else if weight > 0.0 && self.grid.window.contains(z) {
            // The low bits of a whole number are zeros, which hash badly.
            let key = ((z / self.grid.width).floor() + 0.0).to_bits().swap_bytes();
            self.far.entry((key, is_event)).or_insert(Cell::EMPTY).add(z, offset, weight);
        }
    }

    fn into_summary(self) -> Summary {
        let width = self.grid.width;
        let near = self.near.iter().enumerate().map(|(slot, cell)| (slot % 2 == 1, cell));
        let far = self.far.iter().map(|(&(_, is_event), cell)| (is_event, cell));
        let bins =
            near.chain(far).filter(|(_, cell)| cell.sums[0] > 0.0).map(|(is_event, cell)| Bin {
                is_event,
                start: (cell.reach[1] / width).floor() * width,
                width,
                extent: Interval::new(-cell.reach[0], cell.reach[1]),
                sums: cell.sums,
            });
        Summary { bins: bins.collect(), certain: self.certain, ..Summary::default() }
    }
}
