//! What sampling weights and clusters do to the precision of the estimate.
//!
//! H is the curvature of the loss, and the meat J the variance of its gradient between the
//! independent units, which are rows or clusters.

use crate::classes::curvature::Metric;
use crate::classes::loss::Loss;
use crate::classes::meat::Meat;
use crate::classes::mle::freedom;
use crate::classes::regularity::Regularity;
use crate::classes::sample::Sample;
use crate::classes::vertical::Vertical;
use crate::data::clustering::Sizes;
use crate::numeric::error::Result;
use crate::numeric::vector::{axis, difference, dot};

#[derive(Clone, Copy, Debug)]
pub struct Sandwich {
    /// How many rows of average weight say as much as one independent observation.
    pub effect: f64,
    /// The mean square of the eigenvalues of H⁻¹J over their squared mean (Rao and Scott, 1984).
    pub dispersion: f64,
    /// The number of clusters, or of rows.
    pub units: f64,
    /// Of the units, unless they are counts.
    pub sizes: Sizes,
}

impl Sandwich {
    /// With clusters, also the adjustment by which the verdict measures distance.
    pub(crate) fn of(
        sample: &Sample,
        regularity: &Regularity,
        mle: &Loss,
    ) -> Result<(Self, Option<Vertical>)> {
        if sample.observations.are_counts() {
            let (effect, units) = (sample.unit.recip(), sample.size());
            return Ok((Self { effect, dispersion: 1.0, units, sizes: Sizes::default() }, None));
        }
        let freedom = freedom(regularity);
        let metric = mle.curvature.metric(freedom);
        let meat = Meat::of(sample, mle, &metric)?;
        let present = sample.classes() - regularity.idle.len() - regularity.absent.len();
        let parameters = (present + usize::from(freedom.gamma)) as f64 - 1.0;
        let (effect, dispersion) = match metric {
            Metric::Exact(_) => {
                let [trace, squares] = meat.traces(&metric);
                (trace / parameters, parameters * squares / (trace * trace))
            }
            Metric::Arrowhead { .. } => {
                let pairs = meat.rows[0].iter().zip(&mle.curvature.diagonal);
                let trace: f64 = pairs.filter(|(_, &h)| h > 0.0).map(|(j, h)| j / h).sum();
                (trace / (present + 1) as f64, 1.0)
            }
        };
        let (sizes, units) = (meat.sizes, meat.sizes.count);
        // A perfect fit leaves no residuals to learn from, so a cluster then counts as one row.
        let is_known = freedom.tau && !regularity.is_separated && !regularity.has_one_outcome;
        if !(is_known && effect.is_finite() && effect > 1e-12) {
            let effect = sizes.squares / sample.size();
            return Ok((Self { effect, dispersion: 1.0, units, sizes }, None));
        }
        let is_adjusted = sample.observations.clusters.is_some() && units > 2.0 && freedom.gamma;
        let vertical = is_adjusted.then(|| Vertical::new(mle, regularity, &meat, effect));
        Ok((Self { effect, dispersion, units, sizes }, vertical))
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
        let rows = Meat::of(sample, mle, metric)?.rows;
        solved.iter().map(|v| rows.iter().map(|row| dot(row, v)).collect()).collect()
    };
    Ok(Some(solved.iter().flat_map(|a| partners.iter().map(|b| dot(a, b))).collect()))
}
