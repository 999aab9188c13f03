//! The spline as a regression.

use nalgebra::SMatrix;

use crate::curves::regression::{Matrix, Piece, Terms, Vector};
use crate::curves::spline::Spline;
use crate::data::meat::Values;
use crate::data::nodes::{Node, Nodes};
use crate::data::rows::TILE_ROWS;
use crate::llo::adjustment::Adjustment;
use crate::llo::fit::Fit;
use crate::numeric::math::{at_least, at_most};

/// The splines on given knots. Their coefficients are the value at the middle knot, then the slope
/// at each knot, then zeros up to `N`.
pub struct Basis<const N: usize> {
    pub knots: Vec<f64>,
}

/// The distance from an origin, and its square.
#[derive(Clone, Copy)]
pub struct Powers(f64);

impl Terms for Powers {
    #[inline(always)]
    fn at(self, z: f64) -> [f64; 2] {
        [z - self.0, (z - self.0) * (z - self.0)]
    }
}

impl<const N: usize> Basis<N> {
    pub fn anchor(&self) -> f64 {
        self.knots[self.knots.len() / 2]
    }

    /// What each coefficient adds to the curve at `z`.
    pub fn at(&self, z: f64) -> Vector<N> {
        let mut terms = [[0.0]; N];
        self.fill(&[z], &mut terms);
        terms.map(|[term]| term).into()
    }

    /// The same for several log odds at once.
    #[inline(always)]
    fn fill<const ROWS: usize>(&self, z: &[f64; ROWS], terms: &mut [[f64; ROWS]]) {
        let (first, last, anchor) =
            (self.knots[0], self.knots[self.knots.len() - 1], self.anchor());
        terms.fill([0.0; ROWS]);
        terms[0] = [1.0; ROWS];
        terms[1].iter_mut().zip(z).for_each(|(term, z)| *term = at_most(z - first, 0.0));
        for (term, z) in terms[self.knots.len()].iter_mut().zip(z) {
            *term += at_least(z - last, 0.0);
        }
        for (j, pair) in self.knots.windows(2).enumerate() {
            let (start, length) = (pair[0], pair[1] - pair[0]);
            let from = (anchor - start).clamp(0.0, length);
            let (before, after) = terms.split_at_mut(j + 2);
            for ((left, right), z) in before[j + 1].iter_mut().zip(&mut after[0]).zip(z) {
                let to = at_most(at_least(z - start, 0.0), length);
                let upper = 0.5 * (to - from) * (to + from) / length;
                *left += to - from - upper;
                *right += upper;
            }
        }
    }

    pub fn line(&self, line: Adjustment) -> Vector<N> {
        let mut coefficients = Vector::<N>::zeros();
        coefficients[0] = line.at(self.anchor());
        coefficients.as_mut_slice()[1..=self.knots.len()].fill(line.gamma);
        coefficients
    }

    pub fn spline(&self, coefficients: &Vector<N>) -> Spline {
        Spline {
            intercept: self.at(self.knots[0]).dot(coefficients),
            knots: self.knots.clone(),
            slopes: coefficients.as_slice()[1..=self.knots.len()].to_vec(),
        }
    }

    /// Cuts nodes that are in order at the knots.
    pub fn pieces(&self, mut nodes: &[Node]) -> Vec<Piece<Powers, N>> {
        let piece = |index: usize| {
            let (left, end) = (index.saturating_sub(1), self.knots.get(index));
            let origin = self.knots[left];
            let inside;
            (inside, nodes) =
                nodes.split_at(nodes.partition_point(|n| end.map_or(true, |&k| n.z < k)));
            let mut loadings = SMatrix::<f64, 3, N>::zeros();
            loadings.set_row(0, &self.at(origin).transpose());
            loadings[(1, left + 1)] = 1.0;
            if let Some(end) = end.filter(|_| index > 0) {
                loadings[(2, index)] = -0.5 / (end - origin);
                loadings[(2, index + 1)] = 0.5 / (end - origin);
            }
            Piece { nodes: Nodes::new(inside), terms: Powers(origin), loadings }
        };
        (0..=self.knots.len()).map(piece).collect()
    }

    /// The precision of a normal prior on each bend: the change in slope from one knot to the next,
    /// times the typical distance between knots. With no `deviation` only lines would be left.
    pub fn penalty(&self, deviation: f64) -> Matrix<N> {
        let bends = self.knots.len() - 1;
        let log_lengths: f64 = self.knots.windows(2).map(|pair| (pair[1] - pair[0]).ln()).sum();
        let precision = (2.0 * log_lengths / bends as f64).exp() / (deviation * deviation);
        let mut penalty = Matrix::<N>::zeros();
        for j in 1..=bends {
            for (row, column, sign) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, -1.0), (1, 0, -1.0)] {
                penalty[(j + row, j + column)] += sign * precision;
            }
        }
        (bends + 2..N).for_each(|unused| penalty[(unused, unused)] = 1.0);
        penalty
    }

    /// The variance of the scores at `coefficients`, unless the rows are independent counts.
    pub fn score_variance(&self, fit: &Fit, coefficients: &Vector<N>) -> Option<Matrix<N>> {
        let meat = fit.score_variance(
            N,
            #[inline(always)]
            |z: &Values, derivatives: &mut [Values]| {
                self.fill(z, derivatives);
                let mut log_odds = [0.0; TILE_ROWS];
                for (terms, &coefficient) in derivatives.iter().zip(coefficients.as_slice()) {
                    log_odds.iter_mut().zip(terms).for_each(|(u, term)| *u += coefficient * term);
                }
                log_odds
            },
        );
        meat.map(|meat| Matrix::from_column_slice(meat.as_slice()))
    }
}
