//! Logistic regression on nodes, for curves that have three terms within each piece.

use nalgebra::{Matrix3, SMatrix, SVector, Vector3};

use crate::data::nodes::Nodes;
use crate::numeric::math::Sigmoid;

pub type Vector<const N: usize> = SVector<f64, N>;
pub type Matrix<const N: usize> = SMatrix<f64, N, N>;

/// Two functions of the log odds, to stand beside a constant.
pub trait Terms: Copy {
    /// Must be marked `#[inline(always)]`.
    fn at(self, z: f64) -> [f64; 2];
}

pub struct Piece<T, const N: usize> {
    pub nodes: Nodes,
    pub terms: T,
    /// Turns the curve's coefficients into those of the constant and the two terms.
    pub loadings: SMatrix<f64, 3, N>,
}

/// The loss of a curve, with its derivatives in the coefficients.
#[derive(Clone, Copy)]
pub struct CurveLoss<const N: usize> {
    pub at: Vector<N>,
    pub value: f64,
    pub gradient: Vector<N>,
    pub information: Matrix<N>,
}

impl<const N: usize> CurveLoss<N> {
    pub fn of<T: Terms>(pieces: &[Piece<T, N>], at: Vector<N>) -> Self {
        let mut loss =
            Self { at, value: 0.0, gradient: Vector::zeros(), information: Matrix::zeros() };
        for Piece { nodes, terms, loadings } in pieces {
            let (value, gradient, information) = local_loss(nodes, *terms, (loadings * at).into());
            let back = loadings.transpose();
            loss.value += value;
            loss.gradient += back * gradient;
            loss.information += back * (information * loadings);
        }
        loss
    }
}

fn local_loss(nodes: &Nodes, terms: impl Terms, c: [f64; 3]) -> (f64, Vector3<f64>, Matrix3<f64>) {
    let [value, r, ra, rb, w, wa, wb, waa, wab, wbb] = nodes.weighted_sums(
        #[inline(always)]
        move |node| {
            let [a, b] = terms.at(node.z);
            let wrong = Sigmoid::at(node.sign() * (c[0] + c[1] * a + c[2] * b));
            let (r, w) = (node.sign() * wrong.p, wrong.slope);
            [wrong.softplus, r, r * a, r * b, w, w * a, w * b, w * a * a, w * a * b, w * b * b]
        },
    );
    (value, Vector3::new(r, ra, rb), Matrix3::new(w, wa, wb, wa, waa, wab, wb, wab, wbb))
}
