//! The meat of a sandwich: the variance of weighted sums, from their parts in independent units.

use nalgebra::DMatrix;

use crate::data::rows::{TILE_ROWS, Tile};
use crate::numeric::moments::lane_sum;
use crate::numeric::simd::vectorized;

/// One number for each row of a tile.
pub type Values = [f64; TILE_ROWS];

/// Writes what each row of a tile adds to each sum, before it is weighted. That must be linear in
/// the row's share of events. Vector instructions need `#[inline(always)]`.
pub trait Terms: Fn(&Tile, &mut [Values]) + Sync {}

impl<F: Fn(&Tile, &mut [Values]) + Sync> Terms for F {}

/// The [`Terms`] of one sum, given what a non-event or an event adds at each log odds, which may
/// be infinite.
#[inline(always)]
pub fn by_outcome(term: impl Fn(f64, bool) -> f64 + Sync) -> impl Terms {
    #[inline(always)]
    move |tile: &Tile, terms: &mut [Values]| {
        for ((blend, &z), &y) in terms[0].iter_mut().zip(&tile.z).zip(&tile.y) {
            *blend = (1.0 - y) * term(z, false) + y * term(z, true);
        }
    }
}

pub struct Variance {
    /// G/(G − 1) · Σ ssᵀ over the G independent units, each s being a unit's weighted sum.
    pub matrix: DMatrix<f64>,
    pub units: f64,
}

/// A running Σ ssᵀ.
pub(crate) struct Products {
    size: usize,
    /// The lower triangle, column by column.
    entries: Vec<f64>,
}

impl Products {
    pub fn new(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * size] }
    }

    #[inline(always)]
    pub fn add(&mut self, sum: impl Fn(usize) -> f64, weight: f64) {
        for (column, entries) in self.entries.chunks_exact_mut(self.size).enumerate() {
            let right = sum(column);
            for (row, entry) in entries.iter_mut().enumerate().skip(column) {
                *entry += weight * sum(row) * right;
            }
        }
    }

    /// Adds abᵀ + baᵀ.
    pub fn add_mixed(&mut self, a: &[f64], b: impl Fn(usize) -> f64) {
        for (column, entries) in self.entries.chunks_exact_mut(self.size).enumerate() {
            let right = b(column);
            for (row, entry) in entries.iter_mut().enumerate().skip(column) {
                *entry += a[row] * right + b(row) * a[column];
            }
        }
    }

    /// Each row of a tile is a unit.
    pub fn add_rows(&mut self, sums: &[Values]) {
        vectorized(
            #[inline(always)]
            || {
                for (column, entries) in self.entries.chunks_exact_mut(self.size).enumerate() {
                    for (entry, left) in entries.iter_mut().zip(sums).skip(column) {
                        let right = &sums[column];
                        *entry += lane_sum::<TILE_ROWS>(
                            #[inline(always)]
                            |i| left[i] * right[i],
                        );
                    }
                }
            },
        );
    }

    pub fn merge(&mut self, other: &Self) {
        self.entries.iter_mut().zip(&other.entries).for_each(|(entry, more)| *entry += more);
    }

    pub fn variance(self, units: f64) -> Variance {
        let mut matrix = DMatrix::from_vec(self.size, self.size, self.entries);
        matrix.fill_upper_triangle_with_lower_triangle();
        Variance { matrix: matrix * (units / (units - 1.0).max(1.0)), units }
    }
}
