//! Predictions, outcomes and weights, borrowed from the caller.

use std::ops::Range;

use crate::numeric::error::{Error, Result};
use crate::numeric::math::{at_least, at_most, logit};

/// The unit of parallel work. It is fixed, so that the thread count changes no digit.
pub const BLOCK_ROWS: usize = 1 << 18;
/// Rows converted at a time: few enough to stay in the fastest cache.
pub const TILE_ROWS: usize = 256;

/// An outcome is an event if it equals the second field.
#[derive(Clone, Copy)]
pub enum Outcomes<'a> {
    Integers(&'a [i32], i32),
    Doubles(&'a [f64], f64),
}

/// Pulls predictions into [ε, 1 − ε], if ε is above its default.
#[derive(Clone, Copy)]
pub struct Clamp(f64);

impl Clamp {
    pub fn new(epsilon: f64) -> Self {
        Self(if epsilon > f64::EPSILON { epsilon } else { 0.0 })
    }

    #[inline(always)]
    pub fn of(self, x: f64) -> f64 {
        at_most(at_least(x, self.0), 1.0 - self.0)
    }
}

/// Columns of equal length. Weights are finite and not negative, and count repeats.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub x: &'a [f64],
    pub y: Outcomes<'a>,
    pub weights: Option<&'a [f64]>,
    pub epsilon: f64,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub x: f64,
    pub is_event: bool,
    pub weight: f64,
}

/// A few rows, ready for arithmetic.
pub struct Tile {
    pub z: [f64; TILE_ROWS],
    pub is_event: [bool; TILE_ROWS],
}

impl Tile {
    pub const BLANK: Self = Self { z: [0.0; TILE_ROWS], is_event: [false; TILE_ROWS] };
}

impl Rows<'_> {
    pub fn count(&self) -> usize {
        self.x.len()
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            x: &self.x[range.clone()],
            y: match self.y {
                Outcomes::Integers(y, event) => Outcomes::Integers(&y[range.clone()], event),
                Outcomes::Doubles(y, event) => Outcomes::Doubles(&y[range.clone()], event),
            },
            weights: self.weights.map(|weights| &weights[range]),
            epsilon: self.epsilon,
        }
    }

    /// The `index`th run of `length` rows.
    pub(crate) fn chunk(&self, index: usize, length: usize) -> Self {
        self.slice(index * length..self.count().min((index + 1) * length))
    }

    pub(crate) fn row(&self, i: usize) -> Row {
        Row {
            x: Clamp::new(self.epsilon).of(self.x[i]),
            is_event: match self.y {
                Outcomes::Integers(y, event) => y[i] == event,
                Outcomes::Doubles(y, event) => y[i] == event,
            },
            weight: self.weights.map_or(1.0, |weights| weights[i]),
        }
    }

    /// The rows that carry weight.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Row> + '_ {
        (0..self.count()).map(|i| self.row(i)).filter(|row| row.weight > 0.0)
    }

    /// The first outcome that is not an event. NaN stands for none, or a missing one.
    pub(crate) fn first_non_event(&self) -> f64 {
        let found = match self.y {
            Outcomes::Integers(y, event) => {
                (y.iter().find(|&&y| y != event)).filter(|&&y| y != i32::MIN).map(|&y| f64::from(y))
            }
            Outcomes::Doubles(y, event) => y.iter().copied().find(|&y| y != event),
        };
        found.unwrap_or(f64::NAN)
    }

    /// Checks at most [`TILE_ROWS`] rows as it converts them.
    /// Returns whether any outcome is neither the event nor `non_event`.
    #[inline(always)]
    pub(crate) fn load(&self, tile: &mut Tile, non_event: f64) -> Result<bool> {
        let clamp = Clamp::new(self.epsilon);
        let mut all_valid = true;
        for (z, &x) in tile.z.iter_mut().zip(self.x) {
            all_valid &= (0.0..=1.0).contains(&x);
            *z = logit(clamp.of(x));
        }
        let any_stray = match self.y {
            Outcomes::Integers(y, event) => {
                let non_event = if non_event.is_nan() { event } else { non_event as i32 };
                classify(y, event, non_event, &mut tile.is_event)
            }
            Outcomes::Doubles(y, event) => classify(y, event, non_event, &mut tile.is_event),
        };
        if all_valid { Ok(any_stray) } else { Err(Error::InvalidPredictions) }
    }
}

#[inline(always)]
fn classify<T: Copy + PartialEq>(y: &[T], event: T, non_event: T, is_event: &mut [bool]) -> bool {
    let mut any_stray = false;
    for (is_event, &y) in is_event.iter_mut().zip(y) {
        *is_event = y == event;
        any_stray |= (y != event) & (y != non_event);
    }
    any_stray
}
