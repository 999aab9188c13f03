//! The kinds of curve that can be asked for.
//!
//! Every match on a family names each one, so that a new family does not compile until it is
//! handled.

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

    /// How many parameters its adjustment has, if that does all the work with no curve before it.
    pub(crate) fn linear_parameters(self) -> Option<f64> {
        match self {
            Self::Llo => Some(2.0),
            Self::Temperature | Self::Shift => Some(1.0),
            Self::Beta | Self::Spline | Self::Isotonic => None,
        }
    }

    pub fn is_linear(self) -> bool {
        self.linear_parameters().is_some()
    }

    /// What is left of `bounds` for its adjustment.
    pub(crate) fn restrict(self, bounds: Bounds) -> Bounds {
        match self {
            Self::Llo => bounds,
            Self::Temperature => Bounds { tau: Interval::point(0.0), ..bounds },
            Self::Shift => Bounds { gamma: Interval::point(1.0), ..bounds },
            Self::Beta | Self::Spline | Self::Isotonic => {
                Bounds { gamma: bounds.gamma.map(|gamma| gamma.max(0.0)), ..bounds }
            }
        }
    }
}
