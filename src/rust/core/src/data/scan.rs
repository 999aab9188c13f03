//! The pass over the rows.

use rustc_hash::FxHashMap;

use crate::data::bin::Bin;
use crate::data::nodes::Node;
use crate::data::rows::{BLOCK_ROWS, Rows, TILE_ROWS, Tile};
use crate::data::summary::Summary;
use crate::numeric::error::Result;
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::{ROUNDER, at_least, logit};
use crate::numeric::quadrature::{PowerSums, add_point};
use crate::numeric::simd::vectorized;
use crate::numeric::work::Work;

/// Summarizes the rows on `grid`, checking them on the way.
pub fn scan(rows: &Rows, grid: Grid, work: &Work) -> Result<Summary> {
    let non_event = rows.first_non_event();
    let mut summary = Summary::default();
    work.fold(
        rows.count().div_ceil(BLOCK_ROWS),
        |block| scan_block(&rows.chunk(block, BLOCK_ROWS), grid, non_event),
        |part| summary.merge(part),
    )?;
    Ok(summary)
}

/// Keeps each row as a bin of its own.
pub(crate) fn each_row(rows: &Rows) -> Result<Summary> {
    let non_event = rows.first_non_event();
    let mut summary = Summary { bins: Vec::with_capacity(rows.count()), ..Summary::default() };
    let mut tile = Tile::BLANK;
    for index in 0..rows.count().div_ceil(TILE_ROWS) {
        let rows = rows.chunk(index, TILE_ROWS);
        summary.stray_outcomes |= vectorized(
            #[inline(always)]
            || rows.load(&mut tile, non_event),
        )?;
        for (i, &z) in tile.z[..rows.count()].iter().enumerate() {
            let (is_event, weight) = (tile.is_event[i], rows.row(i).weight);
            if z.is_infinite() {
                summary.certain.add(z > 0.0, is_event, weight);
            } else if weight > 0.0 {
                summary.bins.push(Bin::point(Node { z, weight, is_event }));
            }
        }
    }
    Ok(summary)
}

fn scan_block(rows: &Rows, grid: Grid, non_event: f64) -> Result<Summary> {
    let mut table = Table::new(rows, grid);
    vectorized(
        #[inline(always)]
        || {
            let mut tile = Tile::BLANK;
            for index in 0..rows.count().div_ceil(TILE_ROWS) {
                let rows = rows.chunk(index, TILE_ROWS);
                table.summary.stray_outcomes |= rows.load(&mut tile, non_event)?;
                match rows.weights {
                    None => table.add(&tile, std::iter::repeat(1.0).take(rows.count())),
                    Some(weights) => table.add(&tile, weights.iter().copied()),
                }
            }
            Ok(())
        },
    )?;
    Ok(table.into_summary())
}

/// A bin while it fills: one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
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
        self.reach = [at_least(self.reach[0], -z), at_least(self.reach[1], z)];
    }
}

/// Cells by key, floor(z / width): an array for the bulk of the rows, and a map for the rest.
struct Table {
    grid: Grid,
    first_key: f64,
    near: Vec<Cell>,
    far: FxHashMap<(i64, bool), Cell>,
    summary: Summary,
}

impl Table {
    fn new(rows: &Rows, grid: Grid) -> Self {
        const NEAR_LOG_ODDS: f64 = 32.0;
        const MOST_NEAR_KEYS: f64 = 8192.0;
        let span = (grid.window.length() + 2.0 * grid.width).min(NEAR_LOG_ODDS);
        let keys = (span / grid.width).ceil().min(MOST_NEAR_KEYS);
        let middle = if grid.window.length() < NEAR_LOG_ODDS {
            grid.window.middle()
        } else {
            let mut log_odds = rows.iter().map(|row| logit(row.x));
            log_odds.find(|z| z.is_finite()).unwrap_or(0.0)
        };
        Self {
            grid,
            first_key: (middle / grid.width - 0.5 * keys).floor(),
            near: vec![Cell::EMPTY; 2 * keys as usize],
            far: FxHashMap::default(),
            summary: Summary::default(),
        }
    }

    #[inline(always)]
    fn add(&mut self, tile: &Tile, weights: impl Iterator<Item = f64>) {
        let (per_width, first_key) = (1.0 / self.grid.width, self.first_key);
        let mut offsets = [0.0; TILE_ROWS];
        let mut slots = [0; TILE_ROWS];
        for i in 0..TILE_ROWS {
            let position = tile.z[i] * per_width;
            let key = position.floor();
            offsets[i] = position - key - 0.5;
            // A key outside the array, or an infinite one, gives a slot beyond its end.
            let index = (key - first_key + ROUNDER).to_bits() ^ ROUNDER.to_bits();
            slots[i] = 2 * index.min(1 << 30) as usize + usize::from(tile.is_event[i]);
        }
        let mut near = std::mem::take(&mut self.near);
        for (i, weight) in (0..TILE_ROWS).zip(weights).filter(|&(_, weight)| weight > 0.0) {
            match near.get_mut(slots[i]) {
                Some(cell) => cell.add(tile.z[i], offsets[i], weight),
                None => self.add_far(tile.z[i], tile.is_event[i], offsets[i], weight),
            }
        }
        self.near = near;
    }

    #[cold]
    fn add_far(&mut self, z: f64, is_event: bool, offset: f64, weight: f64) {
        if z.is_infinite() {
            self.summary.certain.add(z > 0.0, is_event, weight);
        } else if self.grid.window.contains(z) {
            let key = (z / self.grid.width).floor() as i64;
            self.far.entry((key, is_event)).or_insert(Cell::EMPTY).add(z, offset, weight);
        }
    }

    fn into_summary(self) -> Summary {
        let width = self.grid.width;
        let near = (self.near.iter().enumerate())
            .map(|(slot, cell)| (self.first_key + (slot / 2) as f64, slot % 2 == 1, cell));
        let far = self.far.iter().map(|(&(key, is_event), cell)| (key as f64, is_event, cell));
        let bins = near.chain(far).filter(|(_, _, cell)| cell.sums[0] > 0.0).map(
            |(key, is_event, cell)| Bin {
                is_event,
                start: key * width,
                width,
                extent: Interval::new(-cell.reach[0], cell.reach[1]),
                sums: cell.sums,
            },
        );
        Summary { bins: bins.collect(), ..self.summary }
    }
}
