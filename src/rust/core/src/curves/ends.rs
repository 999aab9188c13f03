//! What a smooth curve makes of predictions of exactly 0 and 1.

use crate::curves::smooth::Smooth;
use crate::llo::fit::Fit;
use crate::numeric::interval::Interval;

/// The log odds that a curve may give. Beyond them, the probability after a bold second step
/// would keep too few digits to tell how badly a prediction failed.
pub const RANGE: Interval = Interval::new(-300.0, 20.0);
/// The log odds of the doubles next to 0 and 1.
const DOUBLES: Interval = Interval::new(-745.0, 37.0);

/// A curve that is held between `ends`, the log odds that it gives to exact 0s and 1s.
#[derive(Clone, Debug, PartialEq)]
pub struct Ended<C> {
    pub(crate) curve: C,
    pub(crate) ends: Interval,
}

impl<C: Smooth> Ended<C> {
    pub(crate) fn new(curve: C, [low, high]: [f64; 2]) -> Option<Self> {
        let is_valid = low <= high && RANGE.contains(low) && RANGE.contains(high);
        is_valid.then_some(Self { curve, ends: Interval::new(low, high) })
    }

    /// Each end gets the event rate of its rows, kept in order with the other rows. One that has
    /// none is treated as the double next to it.
    pub(crate) fn fit(curve: C, fit: &Fit) -> Self {
        let own_rate = |[non_events, events]: [f64; 2]| {
            (non_events + events > 0.0).then(|| (events + 0.5).ln() - (non_events + 0.5).ln())
        };
        let extent = Interval::hull_of(fit.summary.bins.iter().map(|bin| bin.extent));
        let [seen, unseen] = [extent, extent.hull(DOUBLES)].map(|z| z.map(|z| curve.at(z)));
        let certain = fit.summary.certain;
        let low = own_rate(certain.zeros).map_or(unseen.low, |rate| rate.min(seen.low));
        let high = own_rate(certain.ones).map_or(unseen.high, |rate| rate.max(seen.high));
        Self { curve, ends: Interval::new(low, high).map(|end| RANGE.clamp(end)) }
    }

    pub(crate) fn map(&self, z: &mut [f64]) {
        self.curve.map(z, self.ends, [self.ends.low, self.ends.high]);
    }
}
