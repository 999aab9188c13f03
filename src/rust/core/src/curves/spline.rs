//! A curve whose slope in z is linear between knots, and constant outside them.

use crate::curves::smooth::Smooth;
use crate::llo::adjustment::Adjustment;
use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most};

/// With knots k₀ … kₘ, slopes s₀ … sₘ, hⱼ = kⱼ₊₁ − kⱼ, and dⱼ = z − kⱼ held within [0, hⱼ], it is
///
/// intercept + s₀·min(z − k₀, 0) + Σ dⱼ·(sⱼ + dⱼ·(sⱼ₊₁ − sⱼ) / 2hⱼ) + sₘ·max(z − kₘ, 0).
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    pub(crate) intercept: f64,
    pub(crate) knots: Vec<f64>,
    pub(crate) slopes: Vec<f64>,
}

impl Spline {
    /// Nothing, unless the values describe a curve that never falls.
    pub(crate) fn rising(intercept: f64, knots: &[f64], slopes: &[f64]) -> Option<Self> {
        let is_valid = !knots.is_empty()
            && knots.len() == slopes.len()
            && knots.iter().chain(slopes).chain([&intercept]).all(|value| value.is_finite())
            && knots.windows(2).all(|pair| pair[0] < pair[1])
            && slopes.iter().all(|&slope| slope >= 0.0);
        is_valid.then(|| Self { intercept, knots: knots.to_vec(), slopes: slopes.to_vec() })
    }

    pub(crate) fn line(line: Adjustment) -> Self {
        Self { intercept: line.intercept, knots: vec![line.pivot], slopes: vec![line.gamma] }
    }

    /// The start and length of each piece between knots, its first slope, and half its curvature.
    fn pieces(&self) -> impl Iterator<Item = [f64; 4]> + '_ {
        (self.knots.windows(2).zip(self.slopes.windows(2)))
            .map(|(k, s)| [k[0], k[1] - k[0], s[0], 0.5 * (s[1] - s[0]) / (k[1] - k[0])])
    }

    fn slope(&self, z: f64) -> f64 {
        let change =
            |[start, length, _, bend]: [f64; 4]| 2.0 * bend * (z - start).clamp(0.0, length);
        self.slopes[0] + self.pieces().map(change).sum::<f64>()
    }
}

impl Smooth for Spline {
    #[inline(always)]
    fn fill(&self, z: &[f64], u: &mut [f64]) {
        let last = self.knots.len() - 1;
        let [low, high] = [0, last].map(|i| (self.knots[i], self.slopes[i]));
        for (u, &z) in u.iter_mut().zip(z) {
            *u = self.intercept
                + low.1 * at_most(z - low.0, 0.0)
                + high.1 * at_least(z - high.0, 0.0);
        }
        for [start, length, slope, bend] in self.pieces() {
            for (u, &z) in u.iter_mut().zip(z) {
                let d = at_most(at_least(z - start, 0.0), length);
                *u += d * (slope + d * bend);
            }
        }
    }

    fn rates(&self, within: Interval) -> [f64; 2] {
        let middle = within.middle();
        let piece = self.pieces().find(|piece| (piece[0]..piece[0] + piece[1]).contains(&middle));
        let [_, length, _, bend] = piece.unwrap_or([0.0, f64::INFINITY, 0.0, 0.0]);
        let slope = self.slope(within.low).abs().max(self.slope(within.high).abs());
        [slope + 1.6 * (2.0 * bend).abs().sqrt(), length.recip()]
    }
}
