//! The meat of the sandwich, J: the variance of the gradient between rows or clusters.

use crate::classes::curvature::{Curvature, Metric};
use crate::classes::loss::Loss;
use crate::classes::sample::Sample;
use crate::classes::tile::{ROWS, adjust, blank, expectation, softmax};
use crate::data::clustering::Sizes;
use crate::llo::likelihood::RIDGE;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, zeros};
use crate::numeric::simd::vectorized;
use crate::numeric::vector::{add_to, axis, dot};

/// G/(G − 1) · Σ ssᵀ over the G units, each s being a unit's part of the gradient.
pub struct Meat {
    /// The rows of J, or one row that holds its diagonal.
    pub rows: Vec<Vec<f64>>,
    pub sizes: Sizes,
    /// The Newton step that tells γ apart from the τ, and the variance of the scores along it.
    pub slope: (Vec<f64>, f64),
}

impl Meat {
    /// It has every row if the curvature of `loss` has.
    pub fn of(sample: &Sample, loss: &Loss, metric: &Metric) -> Result<Self> {
        Self::visiting(sample, loss, metric, loss.curvature.overlaps.is_some(), &mut |_| ())
    }

    /// `visit` sees the score of each unit.
    pub fn visiting(
        sample: &Sample,
        loss: &Loss,
        metric: &Metric,
        is_dense: bool,
        visit: &mut dyn FnMut(&[f64]),
    ) -> Result<Self> {
        let (classes, size) = (sample.classes(), loss.at.len());
        let mut meat = Self {
            rows: (0..if is_dense { size } else { 1 }).map(|_| zeros(size)).collect_large(),
            sizes: Sizes::default(),
            slope: (metric.solve(&axis(classes, size)), 0.0),
        };
        let (mut p, mut score, mut weight, mut done) = (blank(classes), vec![0.0; size], 0.0, 0);
        let is_whole = sample.all_tiles(|tile| {
            vectorized(
                #[inline(always)]
                || {
                    adjust(tile.z, &loss.at, &mut p);
                    softmax(&mut p);
                    let centre = expectation(&p, tile.z);
                    for r in 0..ROWS.min(sample.rows.len() - done) {
                        score.iter_mut().zip(&p).for_each(|(s, p)| *s += tile.fitted[r] * p[r]);
                        score[tile.outcome[r] as usize] -= tile.fitted[r];
                        score[classes] += tile.fitted[r] * centre[r];
                        weight += tile.weight[r];
                        if sample.observations.ends_cluster(sample.rows, done) {
                            meat.add(&score, std::mem::take(&mut weight));
                            visit(&score);
                            score.fill(0.0);
                        }
                        done += 1;
                    }
                },
            );
            // With many classes a block is slow.
            sample.work.check().is_ok()
        })?;
        if !is_whole {
            sample.work.check()?;
        }
        let factor = meat.small_sample_factor();
        meat.rows.iter_mut().flatten().chain([&mut meat.slope.1]).for_each(|sum| *sum *= factor);
        Ok(meat)
    }

    #[inline(always)]
    fn add(&mut self, score: &[f64], weight: f64) {
        self.sizes.add(weight);
        self.slope.1 += dot(&self.slope.0, score).powi(2);
        if let [diagonal] = &mut self.rows[..] {
            diagonal.iter_mut().zip(score).for_each(|(sum, score)| *sum += score * score);
        } else {
            for (row, &factor) in self.rows.iter_mut().zip(score) {
                add_to(row, score, factor);
            }
        }
    }

    pub fn small_sample_factor(&self) -> f64 {
        self.sizes.count / (self.sizes.count - 1.0)
    }

    /// Whether it has every row, from enough clusters for its inverse to be of use.
    pub fn is_invertible(&self) -> bool {
        let classes = self.rows.len() as f64 - 1.0;
        classes > 0.0 && self.sizes.count >= 3.0 * (classes - 1.0)
    }

    /// The traces of H⁻¹J and of its square, where `metric` divides by H. It needs every row.
    pub fn traces(&self, metric: &Metric) -> [f64; 2] {
        let ratio: Vec<Vec<f64>> = self.rows.iter().map(|row| metric.solve(row)).collect();
        let indices = || 0..ratio.len();
        let square = |i: usize| indices().map(|j| ratio[i][j] * ratio[j][i]).sum::<f64>();
        [indices().map(|i| ratio[i][i]).sum(), indices().map(square).sum()]
    }

    /// Divides by J, which is on average `effect` times the `curvature`, and may be singular.
    pub fn inverse(&self, curvature: &Curvature, effect: f64) -> Cholesky {
        let anchor = curvature.anchor();
        Cholesky::new(self.rows.len(), |i, j| match (i, j) == (anchor, anchor) {
            true => f64::INFINITY,
            false => self.rows[i][j] + RIDGE * effect * curvature.entry(i, j),
        })
    }
}
