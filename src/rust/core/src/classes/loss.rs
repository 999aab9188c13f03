//! The negative log likelihood of an adjustment and its derivatives, in one pass.

use crate::classes::curvature::{Curvature, MOST_DENSE_CLASSES};
use crate::classes::sample::{Block, Sample};
use crate::classes::tile::{Sum, adjust, blank, column, expectation, finite, softmax};
use crate::numeric::error::Result;
use crate::numeric::vector::packed;

#[derive(Clone)]
pub struct Loss {
    pub at: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    pub curvature: Curvature,
    /// The mean adjusted prediction of each class, over all rows.
    pub means: Vec<f64>,
}

/// The parameters that change nothing.
pub fn identity(classes: usize) -> Vec<f64> {
    [vec![0.0; classes], vec![1.0]].concat()
}

impl Loss {
    pub fn of(sample: &Sample, at: Vec<f64>) -> Result<Self> {
        let classes = sample.classes();
        let sums = sample.sum(
            #[inline(always)]
            |block| sums(block, &at),
        )?;
        let (each, rest) = sums.split_at(4 * classes);
        let (&[value, slope, bend], overlaps) = rest.split_first_chunk().expect("three sums");
        let field = |index: usize| each.iter().skip(index).step_by(4).copied();
        Ok(Self {
            at,
            value,
            gradient: field(0).chain([slope]).collect(),
            curvature: Curvature {
                diagonal: field(1).chain([bend]).collect(),
                mixed: field(2).collect(),
                overlaps: (classes <= MOST_DENSE_CLASSES).then(|| overlaps.to_vec()),
            },
            means: field(3).map(|sum| sum / sample.size()).collect(),
        })
    }

    pub fn gamma(&self) -> f64 {
        self.at[self.means.len()]
    }
}

/// Four sums for each class, three for the whole, then the overlaps.
#[inline(always)]
fn sums(block: &Block, parameters: &[f64]) -> Vec<f64> {
    let classes = parameters.len() - 1;
    let is_dense = classes <= MOST_DENSE_CLASSES;
    let mut each = vec![[Sum::default(); 4]; classes];
    let [mut value, mut slope, mut bend] = [Sum::default(); 3];
    let mut overlaps = vec![Sum::default(); if is_dense { packed(classes - 1, 0) } else { 0 }];
    let mut p = blank(classes);
    for index in 0..block.tiles() {
        let tile = block.tile(index);
        adjust(tile.z, parameters, &mut p);
        let own = tile.at_outcome(&p);
        let losses = tile.losses(&own, &softmax(&mut p));
        let centre = expectation(&p, tile.z);
        value.add(|r| losses[r]);
        slope.add(|r| tile.fitted[r] * centre[r]);
        for (class, [excess, diagonal, mixed, mass]) in each.iter_mut().enumerate() {
            let (own, z) = (&p[class], &tile.z[class]);
            let residual = tile.residual(class, own);
            let share = column(|r| tile.fitted[r] * own[r]);
            let lever = column(|r| finite(z[r]) - centre[r]);
            excess.add(|r| tile.fitted[r] * residual[r]);
            diagonal.add(|r| share[r] * (1.0 - own[r]));
            mixed.add(|r| share[r] * lever[r]);
            bend.add(|r| share[r] * lever[r] * lever[r]);
            mass.add(|r| tile.weight[r] * own[r]);
            if is_dense && class > 0 {
                for (sum, other) in overlaps[packed(class - 1, 0)..].iter_mut().zip(&p[..class]) {
                    sum.add(|r| share[r] * other[r]);
                }
            }
        }
    }
    each.as_flattened()
        .iter()
        .chain(&[value, slope, bend])
        .chain(&overlaps)
        .map(Sum::total)
        .collect()
}
