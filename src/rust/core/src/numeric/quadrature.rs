//! Replaces many weighted points by three that have the same moments, up to the fifth.
//!
//! This is Gaussian quadrature (Golub and Welsch, 1969). Its weights are positive, so the three
//! points are data in their own right, and the likelihood on them stays concave.

use crate::numeric::memory::with_room;
use crate::numeric::simd::vectorized;

/// Σ w·dᵏ for k from 0 to 5, over offsets d in [−½, ½].
pub type PowerSums = [f64; 6];

/// A squared norm below this is rounding error: the points are fewer than three.
const NOISE: f64 = 1e-15;
/// Matrices that are diagonalized side by side. One alone would wait on each root and division.
const LANES: usize = 32;

/// One entry of each of those matrices.
type Entries = [f64; LANES];

#[inline(always)]
pub fn add_point(sums: &mut PowerSums, offset: f64, weight: f64) {
    let square = offset * offset;
    let mut terms = [weight, weight * offset];
    for k in [0, 2, 4] {
        (sums[k], sums[k + 1]) = (sums[k] + terms[0], sums[k + 1] + terms[1]);
        terms = [terms[0] * square, terms[1] * square];
    }
}

/// Three (offset, weight) pairs for each of the sums. Some weights may be zero.
pub fn gauss_points(all: &[PowerSums]) -> Vec<[(f64, f64); 3]> {
    let mut points = with_room(all.len());
    for batch in all.chunks(LANES) {
        let (mut means, mut matrices) = ([0.0; LANES], Symmetric::default());
        for (lane, sums) in batch.iter().enumerate() {
            let Recurrence { mean, diagonal, beside } = Recurrence::of(sums);
            means[lane] = mean;
            (0..3).for_each(|i| matrices.diagonal[i][lane] = diagonal[i]);
            [matrices.off[2][lane], matrices.off[0][lane]] = beside;
        }
        let first = vectorized(
            #[inline(always)]
            || matrices.diagonalize(),
        );
        points.extend(batch.iter().enumerate().map(|(lane, sums)| {
            [0, 1, 2].map(|i| {
                (means[lane] + matrices.diagonal[i][lane], sums[0] * first[i][lane].powi(2))
            })
        }));
    }
    points
}

/// Whether the sums are of one or two distinct points, which [`gauss_points`] then recovers.
pub fn is_recoverable(sums: &PowerSums) -> bool {
    Recurrence::of(sums).beside[1] == 0.0
}

/// The mean, and the tridiagonal Jacobi matrix of the polynomials that are orthogonal about it.
struct Recurrence {
    mean: f64,
    diagonal: [f64; 3],
    beside: [f64; 2],
}

impl Recurrence {
    fn of(sums: &PowerSums) -> Self {
        let total = sums[0];
        let mean = sums[1] / total;
        let mut m = sums.map(|sum| sum / total);
        // Repeated differencing turns moments about zero into moments about the mean.
        for lowest in 1..6 {
            for k in (lowest..6).rev() {
                m[k] -= mean * m[k - 1];
            }
        }

        // Clamps keep noise from leaving the bin.
        let inside = |offset: f64| offset.clamp(-0.5 - mean, 0.5 - mean);
        let (mut diagonal, mut beside) = ([0.0; 3], [0.0; 2]);
        if m[2] > NOISE {
            let a = inside(m[3] / m[2]);
            (diagonal[1], beside[0]) = (a, m[2].sqrt());
            let norm = m[4] - a * m[3] - m[2] * m[2];
            if norm > NOISE {
                let skew =
                    m[5] - 2.0 * a * m[4] + (a * a - 2.0 * m[2]) * m[3] + 2.0 * a * m[2] * m[2];
                (diagonal[2], beside[1]) = (inside(skew / norm), (norm / m[2]).min(0.25).sqrt());
            }
        }
        Self { mean, diagonal, beside }
    }
}

/// Symmetric matrices of three rows.
#[derive(Default)]
struct Symmetric {
    diagonal: [Entries; 3],
    /// `off[r]` lies outside row and column r.
    off: [Entries; 3],
}

impl Symmetric {
    const NEGLIGIBLE: f64 = 1e-16;

    /// Jacobi rotations, which stay accurate when eigenvalues nearly coincide.
    /// Returns the first component of each eigenvector.
    #[inline(always)]
    fn diagonalize(&mut self) -> [Entries; 3] {
        const MAX_SWEEPS: usize = 10;
        let mut first = [[1.0; LANES], [0.0; LANES], [0.0; LANES]];
        for _ in 0..MAX_SWEEPS {
            if self.off.as_flattened().iter().all(|off| off.abs() < Self::NEGLIGIBLE) {
                break;
            }
            self.rotate([0, 1, 2], &mut first);
            self.rotate([1, 2, 0], &mut first);
            self.rotate([0, 2, 1], &mut first);
        }
        first
    }

    /// Clears the entry in row p and column q. A matrix in which it is negligible stays as it is,
    /// so that none depends on its neighbours.
    #[inline(always)]
    fn rotate(&mut self, [p, q, r]: [usize; 3], first: &mut [Entries; 3]) {
        let Self { diagonal, off } = self;
        for i in 0..LANES {
            let (entry, half_gap) = (off[r][i], 0.5 * (diagonal[q][i] - diagonal[p][i]));
            let radius = (half_gap * half_gap + entry * entry).sqrt().copysign(half_gap);
            let is_clear = entry.abs() < Self::NEGLIGIBLE;
            let tan = if is_clear { 0.0 } else { entry / (half_gap + radius) };
            let cos = 1.0 / (1.0 + tan * tan).sqrt();
            let turn = |x: f64, y: f64| (cos * (x - tan * y), cos * (tan * x + y));
            diagonal[p][i] -= tan * entry;
            diagonal[q][i] += tan * entry;
            off[r][i] = if is_clear { entry } else { 0.0 };
            (off[q][i], off[p][i]) = turn(off[q][i], off[p][i]);
            (first[p][i], first[q][i]) = turn(first[p][i], first[q][i]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn power_sums(points: impl Iterator<Item = (f64, f64)>) -> PowerSums {
        let mut sums = [0.0; 6];
        points.for_each(|(offset, weight)| add_point(&mut sums, offset, weight));
        sums
    }

    #[test]
    fn points_do_not_depend_on_their_batch() {
        let offsets = |count: u32| (0..count).map(|i| (f64::from(i) * 0.618).fract() - 0.5);
        let all: Vec<_> = (1..100).map(|n| power_sums(offsets(n).map(|d| (d, 1.0)))).collect();
        let alone: Vec<_> = all.iter().map(|&sums| gauss_points(&[sums])[0]).collect();
        assert_eq!(gauss_points(&all), alone);
    }

    #[test]
    fn three_points_keep_six_moments() {
        for count in [1, 2, 3, 4, 50] {
            for spread in [0.8, 1e-2, 1e-4, 1e-7, 1e-12] {
                let offsets = (0..count).map(|i| 0.45 - spread * (f64::from(i) * 0.618).fract());
                let sums = power_sums(offsets.zip([1.0, 1e-6, 30.0].into_iter().cycle()));
                let kept = power_sums(gauss_points(&[sums])[0].into_iter());
                for (kept, sum) in kept.iter().zip(sums) {
                    assert!((kept - sum).abs() < 1e-14 * sums[0], "{count} points over {spread}");
                }
            }
        }
    }
}
