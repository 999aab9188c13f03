//! The linear-in-log-odds (LLO) adjustment.

/// A direction or a gradient in (intercept, γ).
pub type Pair = [f64; 2];

pub fn dot(a: Pair, b: Pair) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Maps log odds z to `intercept + gamma * (z - pivot)`.
///
/// A pivot amid the data keeps the digits that `tau + gamma * z` would cancel when γ is large.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Adjustment {
    pub pivot: f64,
    pub intercept: f64,
    pub gamma: f64,
}

impl Adjustment {
    pub const IDENTITY: Self = Self::new(0.0, 1.0);

    pub const fn new(tau: f64, gamma: f64) -> Self {
        Self { pivot: 0.0, intercept: tau, gamma }
    }

    pub fn tau(&self) -> f64 {
        self.at(0.0)
    }

    #[inline(always)]
    pub fn at(&self, z: f64) -> f64 {
        self.intercept + self.gamma * (z - self.pivot)
    }

    /// The same adjustment, written about another pivot.
    pub fn about(&self, pivot: f64) -> Self {
        Self { pivot, intercept: self.at(pivot), gamma: self.gamma }
    }

    /// This adjustment followed by `second`, as one.
    pub fn then(&self, second: Self) -> Self {
        Self {
            pivot: self.pivot,
            intercept: second.at(self.intercept),
            gamma: second.gamma * self.gamma,
        }
    }

    pub(crate) fn moved(&self, direction: Pair, distance: f64) -> Self {
        Self {
            pivot: self.pivot,
            intercept: self.intercept + distance * direction[0],
            gamma: self.gamma + distance * direction[1],
        }
    }
}
