//! The box that limits on τ and γ make.

use crate::llo::adjustment::Adjustment;
use crate::numeric::interval::Interval;

#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub tau: Interval,
    pub gamma: Interval,
}

impl Bounds {
    pub const NONE: Self = Self { tau: Interval::ALL, gamma: Interval::ALL };

    pub(crate) fn contains(&self, adjustment: &Adjustment) -> bool {
        self.tau.contains(adjustment.tau()) && self.gamma.contains(adjustment.gamma)
    }

    pub(crate) fn around(adjustments: &[Adjustment]) -> Self {
        Self {
            tau: Interval::spanning(adjustments.iter().map(Adjustment::tau)),
            gamma: Interval::spanning(adjustments.iter().map(|adjustment| adjustment.gamma)),
        }
    }
}
