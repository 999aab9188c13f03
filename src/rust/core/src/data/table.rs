//! The bins of a summary while a pass fills them.

use std::sync::atomic::{Ordering, compiler_fence};

use rustc_hash::FxHashMap;

use crate::data::bin::Bin;
use crate::data::rows::{Rows, TILE_ROWS};
use crate::data::summary::{Certain, Summary};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::math::{ROUNDER, at_least};
use crate::numeric::memory::{CollectLarge, ReserveLarge};
use crate::numeric::quadrature::{PowerSums, add_point};

/// Room for where the rows of a tile go, which is kept so that no tile need clear it.
#[repr(C, align(64))]
pub struct Places {
    offsets: [f64; TILE_ROWS],
    slots: [u64; TILE_ROWS],
}

impl Places {
    pub const BLANK: Self = Self { offsets: [0.0; TILE_ROWS], slots: [0; TILE_ROWS] };
}

/// A bin in one cache line.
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
        // Read early, or the compiler makes the update a masked store, which is slow.
        let reach = self.reach;
        add_point(&mut self.sums, offset, weight);
        // Else the compiler shuffles both updates into one vector, which is slower.
        compiler_fence(Ordering::Release);
        self.reach = [at_least(-z, reach[0]), at_least(z, reach[1])];
    }

    fn absorb(&mut self, other: &Self) {
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, more)| *sum += more);
        self.reach = [0, 1].map(|end| at_least(other.reach[end], self.reach[end]));
    }
}

/// Cells by key, floor(z / width): an array for the bulk of the rows, and a map for the rest.
pub struct Table {
    grid: Grid,
    first_key: f64,
    near: Vec<Cell>,
    far: FxHashMap<(u64, bool), Cell>,
    certain: Certain,
    pub rows: usize,
}

impl Table {
    pub fn new(rows: &Rows, grid: Grid) -> Self {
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
            rows: 0,
        }
    }

    /// Each of `outcomes` is 0 or 1.
    #[inline(always)]
    pub fn add(
        &mut self,
        z: &[f64; TILE_ROWS],
        outcomes: &[f64; TILE_ROWS],
        weights: &[f64; TILE_ROWS],
        places: &mut Places,
    ) {
        let (per_width, first_key) = (1.0 / self.grid.width, self.first_key);
        let Places { offsets, slots } = places;
        for i in 0..TILE_ROWS {
            let position = z[i] * per_width;
            let key = position.floor();
            offsets[i] = position - key - 0.5;
            let slot = slot_of(key, first_key, outcomes[i]);
            slots[i] = if weights[i] > 0.0 { slot } else { u64::MAX };
        }
        let mut near = std::mem::take(&mut self.near);
        for i in 0..TILE_ROWS {
            match cell_at(&mut near, slots[i]) {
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
            self.far_cell((z / self.grid.width).floor(), is_event).add(z, offset, weight);
        }
    }

    fn far_cell(&mut self, key: f64, is_event: bool) -> &mut Cell {
        self.far.reserve_large(1);
        // The low bits of a whole number are zeros, which hash badly.
        self.far.entry(((key + 0.0).to_bits().swap_bytes(), is_event)).or_insert(Cell::EMPTY)
    }

    /// The cells that hold rows, each with its key and outcome.
    fn filled(&self) -> impl Iterator<Item = (f64, bool, &Cell)> {
        let near = (self.near.iter().enumerate())
            .map(|(slot, cell)| (self.first_key + (slot / 2) as f64, slot % 2 == 1, cell));
        let far = (self.far.iter())
            .map(|(&(key, is_event), cell)| (f64::from_bits(key.swap_bytes()), is_event, cell));
        near.chain(far).filter(|(_, _, cell)| cell.sums[0] > 0.0)
    }

    /// `other` must have the same grid.
    pub fn merge(&mut self, other: &Self) {
        for (key, is_event, cell) in other.filled() {
            match cell_at(&mut self.near, slot_of(key, self.first_key, f64::from(is_event))) {
                Some(near) => near.absorb(cell),
                None => self.far_cell(key, is_event).absorb(cell),
            }
        }
        self.certain.merge(other.certain);
        self.rows += other.rows;
    }

    pub fn into_summary(self) -> Summary {
        let width = self.grid.width;
        let bins = self.filled().map(|(key, is_event, cell)| Bin {
            is_event,
            start: key * width,
            width,
            extent: Interval::new(-cell.reach[0], cell.reach[1]),
            sums: cell.sums,
        });
        let mut bins = bins.collect_large();
        // No two cells have one position.
        bins.sort_unstable_by(Bin::by_position);
        Summary { bins, certain: self.certain, rows: self.rows as f64, squares: None }
    }
}

/// A key outside the array, or an infinite one, gives a slot beyond its end.
#[inline(always)]
fn slot_of(key: f64, first_key: f64, outcome: f64) -> u64 {
    (2.0 * (key - first_key) + outcome + ROUNDER).to_bits() ^ ROUNDER.to_bits()
}

#[inline(always)]
fn cell_at(cells: &mut [Cell], slot: u64) -> Option<&mut Cell> {
    cells.get_mut(usize::try_from(slot).ok()?)
}
