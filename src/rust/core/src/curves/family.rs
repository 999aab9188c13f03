//! The kinds of curve that can be asked for.

use crate::llo::bounds::Bounds;
use crate::numeric::interval::Interval;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Llo,
    /// LLO with τ = 0.
    Temperature,
    /// LLO with γ = 1. Its boldest point spreads nothing: it only leans toward ½ as far as it may.
    Shift,
    Beta,
    Spline,
    Isotonic,
}

impl Family {
    pub const ALL: [(&'static str, Self); 6] = [
        ("llo", Self::Llo),
        ("temperature", Self::Temperature),
        ("shift", Self::Shift),
        ("beta", Self::Beta),
        ("spline", Self::Spline),
        ("isotonic", Self::Isotonic),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    /// Whether its adjustment does all the work, with no curve before it.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::Llo | Self::Temperature | Self::Shift)
    }

    /// What is left of `bounds` for its adjustment.
    pub(crate) fn restrict(self, bounds: Bounds) -> Bounds {
        match self {
            Self::Llo => bounds,
            Self::Temperature => Bounds { tau: Interval::point(0.0), ..bounds },
            Self::Shift => Bounds { gamma: Interval::point(1.0), ..bounds },
            _ => Bounds { gamma: bounds.gamma.map(|gamma| gamma.max(0.0)), ..bounds },
        }
    }
}
