//! Closed intervals.

use crate::numeric::math::midpoint;

/// A closed interval, whose ends may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const UNKNOWN: Self = Self::new(f64::NAN, f64::NAN);
    const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn point(at: f64) -> Self {
        Self::new(at, at)
    }

    pub fn between(a: f64, b: f64) -> Self {
        Self::new(a.min(b), a.max(b))
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn hull_of(intervals: impl Iterator<Item = Self>) -> Self {
        intervals.fold(Self::EMPTY, Self::hull)
    }

    pub fn spanning(values: impl Iterator<Item = f64>) -> Self {
        Self::hull_of(values.map(Self::point))
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// Whether log odds differ by no more than rounding error, as those of 0.1 + 0.2 and 0.3 do.
    /// Telling them apart would take a γ of 1e14, so they count as tied.
    pub fn is_tie(self) -> bool {
        self.length() <= 1e-14 * self.low.abs().max(1.0)
    }

    pub fn middle(self) -> f64 {
        midpoint(self.low, self.high)
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    pub fn map(self, increasing: impl Fn(f64) -> f64) -> Self {
        Self::new(increasing(self.low), increasing(self.high))
    }

    pub fn finite_ends(self) -> impl Iterator<Item = f64> {
        let high = (self.high != self.low).then_some(self.high);
        std::iter::once(self.low).chain(high).filter(|end| end.is_finite())
    }
}
