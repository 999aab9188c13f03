//! What the beta curve and the spline share.

use crate::data::rows::TILE_ROWS;
use crate::numeric::interval::Interval;
use crate::numeric::math::{at_least, at_most};
use crate::numeric::simd::vectorized;

/// A curve that has every derivative within each bin.
pub trait Smooth {
    /// Writes the curve at each finite `z` to `u`. Must be marked `#[inline(always)]`.
    fn fill(&self, z: &[f64], u: &mut [f64]);

    /// How fast things change within a bin: a rate whose kth power bounds the kth derivative of
    /// the logistic of the curve, relative to the logistic's own, and the like for its terms.
    fn rates(&self, within: Interval) -> [f64; 2];

    fn at(&self, z: f64) -> f64 {
        let mut u = [0.0];
        self.fill(&[z], &mut u);
        u[0]
    }

    /// Replaces finite log odds by the curve's, held within `range`, and −∞ and ∞ by `ends`.
    fn map(&self, z: &mut [f64], range: Interval, ends: [f64; 2]) {
        let mut u = [0.0; TILE_ROWS];
        for z in z.chunks_mut(TILE_ROWS) {
            vectorized(
                #[inline(always)]
                || {
                    self.fill(z, &mut u);
                    for (z, &u) in z.iter_mut().zip(&u) {
                        let u = at_most(at_least(u, range.low), range.high);
                        let u = if *z == f64::NEG_INFINITY { ends[0] } else { u };
                        let u = if *z == f64::INFINITY { ends[1] } else { u };
                        *z = if z.is_nan() { *z } else { u };
                    }
                },
            );
        }
    }
}
