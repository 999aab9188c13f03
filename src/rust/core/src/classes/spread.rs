//! How widely adjusted predictions vary, and how far they fall from the outcomes.
//!
//! Both sums of squares are halved, so that with two classes they are those of either one.

use crate::classes::loss::Loss;
use crate::classes::sample::{Block, Sample};
use crate::classes::tile::{ROWS, Sum, adjust, blank, column, expectation, finite, softmax};
use crate::numeric::error::Result;

#[derive(Clone)]
pub struct Spread {
    /// The sum of squares about each class's mean.
    pub value: f64,
    pub gradient: Vec<f64>,
    pub squared_error: f64,
}

impl Spread {
    /// A second pass at the point of `loss`, which found the means.
    pub fn of(sample: &Sample, loss: &Loss) -> Result<Self> {
        let mut gradient = sample.sum(
            #[inline(always)]
            |block| sums(block, loss),
        )?;
        let squares = gradient.split_off(loss.at.len());
        Ok(Self { value: 0.5 * squares[0], gradient, squared_error: 0.5 * squares[1] })
    }
}

/// The gradient, then the two sums of squares.
#[inline(always)]
fn sums(block: &Block, loss: &Loss) -> Vec<f64> {
    let mut by_tau = vec![Sum::default(); loss.means.len()];
    let [mut by_gamma, mut squares, mut errors] = [Sum::default(); 3];
    let mut p = blank(loss.means.len());
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        adjust(tile.z, &loss.at, &mut p);
        softmax(&mut p);
        let centre = expectation(&p, tile.z);
        let mut typical = [0.0; ROWS];
        for (p, mean) in p.iter().zip(&loss.means) {
            typical = column(|r| typical[r] + p[r] * (p[r] - mean));
        }
        for (class, (by_tau, mean)) in by_tau.iter_mut().zip(&loss.means).enumerate() {
            let (p, z) = (&p[class], &tile.z[class]);
            let (deviation, residual) = (column(|r| p[r] - mean), tile.residual(class, p));
            let pull = column(|r| tile.weight[r] * p[r] * (deviation[r] - typical[r]));
            by_tau.add(|r| pull[r]);
            by_gamma.add(|r| pull[r] * (finite(z[r]) - centre[r]));
            squares.add(|r| tile.weight[r] * deviation[r] * deviation[r]);
            errors.add(|r| tile.weight[r] * residual[r] * residual[r]);
        }
    }
    by_tau.iter().chain(&[by_gamma, squares, errors]).map(Sum::total).collect()
}
