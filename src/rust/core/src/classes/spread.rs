//! How widely adjusted predictions vary, and how far they fall from the outcomes.
//!
//! Both sums of squares are halved, so that with two classes they are those of either one.

use crate::classes::likeliest::{Likeliest, add_likeliest};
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
        Ok(Self::beside(sample, loss, None)?.0)
    }

    /// Given an `other` adjustment, the same pass also finds the likeliest classes at the point of
    /// `loss`, and the mean probability that the other moves from some classes to others.
    pub fn beside(
        sample: &Sample,
        loss: &Loss,
        other: Option<&[f64]>,
    ) -> Result<(Self, Likeliest, f64)> {
        let mut gradient = sample.sum(
            #[inline(always)]
            |block| sums(block, loss, other),
        )?;
        let rest = gradient.split_off(loss.at.len());
        let spread = Self { value: 0.5 * rest[0], gradient, squared_error: 0.5 * rest[1] };
        Ok(match other {
            Some(_) => {
                (spread, Likeliest::from_sums(&rest[3..], sample), 0.5 * rest[2] / sample.size())
            }
            None => (spread, Likeliest::UNKNOWN, f64::NAN),
        })
    }
}

/// The gradient, the two sums of squares, the gaps from the `other`, and the likeliest classes.
#[inline(always)]
fn sums(block: &Block, loss: &Loss, other: Option<&[f64]>) -> Vec<f64> {
    let mut by_tau = vec![Sum::default(); loss.means.len()];
    let [mut by_gamma, mut squares, mut errors, mut gaps] = [Sum::default(); 4];
    let mut likeliest = [Sum::default(); 2];
    let mut moved = blank(if other.is_some() { loss.means.len() } else { 0 });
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
        if let Some(other) = other {
            add_likeliest(&mut likeliest, &tile, &p);
            adjust(tile.z, other, &mut moved);
            softmax(&mut moved);
            for (p, moved) in p.iter().zip(&moved) {
                gaps.add(|r| tile.weight[r] * (moved[r] - p[r]).abs());
            }
        }
    }
    by_tau
        .iter()
        .chain(&[by_gamma, squares, errors, gaps])
        .chain(&likeliest)
        .map(Sum::total)
        .collect()
}
