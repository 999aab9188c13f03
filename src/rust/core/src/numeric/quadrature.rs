//! Replaces many weighted points by three that have the same moments, up to the fifth.
//!
//! This is Gaussian quadrature (Golub and Welsch, 1969). Its weights are positive, so the three
//! points are data in their own right, and the likelihood on them stays concave.

/// Σ w·dᵏ for k from 0 to 5, over offsets d in [−½, ½].
pub type PowerSums = [f64; 6];

/// A squared norm below this is rounding error: the points are fewer than three.
const NOISE: f64 = 1e-15;

#[inline(always)]
pub fn add_point(sums: &mut PowerSums, offset: f64, weight: f64) {
    let square = offset * offset;
    let mut terms = [weight, weight * offset];
    for k in [0, 2, 4] {
        (sums[k], sums[k + 1]) = (sums[k] + terms[0], sums[k + 1] + terms[1]);
        terms = [terms[0] * square, terms[1] * square];
    }
}

/// Up to three (offset, weight) pairs.
pub fn gauss_points(sums: &PowerSums) -> impl Iterator<Item = (f64, f64)> {
    let (total, (mean, mut jacobi)) = (sums[0], recurrence(sums));
    let first_components = diagonalize(&mut jacobi);
    (0..3)
        .map(move |i| (mean + jacobi[i][i], total * first_components[i].powi(2)))
        .filter(|&(_, weight)| weight > 0.0)
}

/// Whether the sums are of one or two distinct points, which [`gauss_points`] then recovers.
pub fn is_recoverable(sums: &PowerSums) -> bool {
    recurrence(sums).1[1][2] == 0.0
}

/// The mean, and the Jacobi matrix of the polynomials that are orthogonal about it.
fn recurrence(sums: &PowerSums) -> (f64, [[f64; 3]; 3]) {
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
    let mut jacobi = [[0.0; 3]; 3];
    if m[2] > NOISE {
        let a = inside(m[3] / m[2]);
        (jacobi[1][1], jacobi[0][1]) = (a, m[2].sqrt());
        let norm = m[4] - a * m[3] - m[2] * m[2];
        if norm > NOISE {
            let skew = m[5] - 2.0 * a * m[4] + (a * a - 2.0 * m[2]) * m[3] + 2.0 * a * m[2] * m[2];
            (jacobi[2][2], jacobi[1][2]) = (inside(skew / norm), (norm / m[2]).min(0.25).sqrt());
        }
    }
    (jacobi[1][0], jacobi[2][1]) = (jacobi[0][1], jacobi[1][2]);
    (mean, jacobi)
}

/// Jacobi rotations, which stay accurate when eigenvalues nearly coincide.
/// Returns the first component of each eigenvector.
fn diagonalize(a: &mut [[f64; 3]; 3]) -> [f64; 3] {
    const NEGLIGIBLE: f64 = 1e-16;
    const MAX_SWEEPS: usize = 10;
    let mut first = [1.0, 0.0, 0.0];
    for (p, q, r) in [(0, 1, 2), (1, 2, 0), (0, 2, 1)].into_iter().cycle().take(3 * MAX_SWEEPS) {
        let off = a[p][q];
        if off.abs() < NEGLIGIBLE {
            continue;
        }
        let half_gap = 0.5 * (a[q][q] - a[p][p]);
        let tan = off / (half_gap + (half_gap * half_gap + off * off).sqrt().copysign(half_gap));
        let cos = 1.0 / (1.0 + tan * tan).sqrt();
        let rotate = |x: f64, y: f64| (cos * (x - tan * y), cos * (tan * x + y));
        a[p][p] -= tan * off;
        a[q][q] += tan * off;
        (a[p][q], a[q][p]) = (0.0, 0.0);
        (a[r][p], a[r][q]) = rotate(a[r][p], a[r][q]);
        (a[p][r], a[q][r]) = (a[r][p], a[r][q]);
        (first[p], first[q]) = rotate(first[p], first[q]);
    }
    first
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
    fn three_points_keep_six_moments() {
        for count in [1, 2, 3, 4, 50] {
            for spread in [0.8, 1e-2, 1e-4, 1e-7, 1e-12] {
                let offsets = (0..count).map(|i| 0.45 - spread * (f64::from(i) * 0.618).fract());
                let sums = power_sums(offsets.zip([1.0, 1e-6, 30.0].into_iter().cycle()));
                let kept = power_sums(gauss_points(&sums));
                for (kept, sum) in kept.iter().zip(sums) {
                    assert!((kept - sum).abs() < 1e-14 * sums[0], "{count} points over {spread}");
                }
            }
        }
    }
}
