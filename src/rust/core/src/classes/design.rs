//! How much the rows are worth, when they are not independent counts.
//!
//! H is the curvature of the loss, and J the covariance of its gradient, summed over clusters.

use crate::classes::curvature::Metric;
use crate::classes::loss::Loss;
use crate::classes::mle::freedom;
use crate::classes::sample::Sample;
use crate::classes::shape::Shape;
use crate::classes::tile::{ROWS, adjust, blank, expectation, softmax};
use crate::classes::vector::{add_to, axis, difference, dot};
use crate::numeric::error::Result;
use crate::numeric::simd::vectorized;

#[derive(Clone, Copy, Debug)]
pub struct Design {
    /// How many independent observations a row of average weight is worth.
    pub worth: f64,
    /// The mean square of the eigenvalues of H⁻¹J over their squared mean (Rao and Scott, 1984).
    pub dispersion: f64,
    /// Or the number of rows, if there are none.
    pub clusters: usize,
}

struct Scatter {
    /// The rows of J. With too many classes, one row that holds its diagonal.
    rows: Vec<Vec<f64>>,
    clusters: usize,
    /// The sum of the clusters' squared weights.
    squared_weights: f64,
}

impl Design {
    pub(crate) fn of(sample: &Sample, shape: &Shape, mle: &Loss) -> Result<Self> {
        if sample.observations.are_counts() {
            return Ok(Self { worth: sample.unit, dispersion: 1.0, clusters: sample.rows.len() });
        }
        let Scatter { rows, clusters, squared_weights } = Scatter::of(sample, mle)?;
        let freedom = freedom(shape);
        let present = sample.classes() - shape.absent.len();
        let parameters = (present + usize::from(freedom.gamma)) as f64 - 1.0;
        let (effect, dispersion) = match mle.curvature.metric(freedom) {
            metric @ Metric::Exact(_) => {
                let ratio: Vec<Vec<f64>> = rows.iter().map(|row| metric.solve(row)).collect();
                let indices = || 0..ratio.len();
                let trace: f64 = indices().map(|i| ratio[i][i]).sum();
                let square = |i: usize| indices().map(|j| ratio[i][j] * ratio[j][i]).sum::<f64>();
                let squares: f64 = indices().map(square).sum();
                (trace / parameters, parameters * squares / (trace * trace))
            }
            Metric::Arrowhead { .. } => {
                let pairs = rows[0].iter().zip(&mle.curvature.diagonal);
                let trace: f64 = pairs.filter(|(_, &h)| h > 0.0).map(|(j, h)| j / h).sum();
                (trace / (present + 1) as f64, 1.0)
            }
        };
        // A perfect fit leaves no residuals to learn from, so a cluster then counts as one row.
        let is_known = freedom.tau && !shape.is_separated && !shape.has_one_outcome;
        Ok(if is_known && effect.is_finite() && effect > 1e-12 {
            Self { worth: 1.0 / effect, dispersion, clusters }
        } else {
            Self { worth: sample.size() / squared_weights, dispersion: 1.0, clusters }
        })
    }
}

/// The covariance of the estimate of each τ less the first, then γ, column by column.
/// There is none if `metric` is not exact.
pub(crate) fn covariance(sample: &Sample, mle: &Loss, metric: &Metric) -> Result<Option<Vec<f64>>> {
    if !matches!(metric, Metric::Exact(_)) {
        return Ok(None);
    }
    let size = mle.at.len();
    let contrast = |i| match axis(i, size) {
        tau if i + 1 < size => difference(&tau, &axis(0, size)),
        gamma => gamma,
    };
    let solved: Vec<Vec<f64>> = (1..size).map(|i| metric.solve(&contrast(i))).collect();
    let partners: Vec<Vec<f64>> = if sample.observations.are_counts() {
        (1..size).map(|i| contrast(i).iter().map(|c| c / sample.unit).collect()).collect()
    } else {
        let rows = Scatter::of(sample, mle)?.rows;
        solved.iter().map(|v| rows.iter().map(|row| dot(row, v)).collect()).collect()
    };
    Ok(Some(solved.iter().flat_map(|a| partners.iter().map(|b| dot(a, b))).collect()))
}

impl Scatter {
    fn of(sample: &Sample, loss: &Loss) -> Result<Self> {
        let (classes, size) = (sample.classes(), loss.at.len());
        let height = if loss.curvature.overlaps.is_some() { size } else { 1 };
        let mut scatter =
            Self { rows: vec![vec![0.0; size]; height], clusters: 0, squared_weights: 0.0 };
        let (mut p, mut score, mut weight, mut done) = (blank(classes), vec![0.0; size], 0.0, 0);
        sample.all_tiles(|tile| {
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
                            scatter.add(&score, std::mem::take(&mut weight));
                            score.fill(0.0);
                        }
                        done += 1;
                    }
                },
            );
            true
        })?;
        let clusters = scatter.clusters as f64;
        scatter.rows.iter_mut().flatten().for_each(|entry| *entry *= clusters / (clusters - 1.0));
        Ok(scatter)
    }

    #[inline(always)]
    fn add(&mut self, score: &[f64], weight: f64) {
        self.clusters += 1;
        self.squared_weights += weight * weight;
        if let [diagonal] = &mut self.rows[..] {
            diagonal.iter_mut().zip(score).for_each(|(sum, score)| *sum += score * score);
        } else {
            for (row, &factor) in self.rows.iter_mut().zip(score) {
                add_to(row, score, factor);
            }
        }
    }
}
