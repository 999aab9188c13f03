//! The maximum likelihood adjustment, or a finite stand-in where the maximum is at infinity.

use crate::classes::curvature::{Freedom, MOST_DENSE_CLASSES};
use crate::classes::loss::Loss;
use crate::classes::regularity::{Regularity, is_separated_by_gamma};
use crate::classes::sample::Sample;
use crate::classes::vertical::{Vertical, adjusted};
use crate::numeric::descent::{Problem, minimize};
use crate::numeric::error::Result;

/// Of the loss per row. The probabilities are then within about its square root.
const TOLERANCE: f64 = 1e-19;
/// How near a stand-in comes to the supremum of the log likelihood.
const STAND_IN_SHORTFALL: f64 = 1e-9;
/// The mean prediction from which a class that never happens starts: too small to need a step.
const ABSENT_SHARE: f64 = 1e-24;

struct Likelihood<'a> {
    sample: &'a Sample<'a>,
    freedom: Freedom,
    vertical: Option<&'a Vertical>,
}

impl Problem for Likelihood<'_> {
    type Point = Loss;

    fn evaluate(&self, at: Vec<f64>) -> Result<Loss> {
        Ok(adjusted(self.vertical, Loss::of(self.sample, at)?))
    }

    fn parts(loss: &Loss) -> (&[f64], f64, &[f64]) {
        (&loss.at, loss.value, &loss.gradient)
    }

    fn solve(&self, loss: &Loss, gradient: &[f64]) -> Vec<f64> {
        loss.curvature.cautious_metric(self.freedom, &loss.gradient).solve(gradient)
    }

    fn is_exact(&self) -> bool {
        self.vertical.is_none()
            && (!self.freedom.tau || self.sample.classes() <= MOST_DENSE_CLASSES)
    }

    fn size(&self) -> f64 {
        self.sample.size()
    }
}

/// The best τ and γ. `original` is the loss of the predictions as they stand.
pub fn best(sample: &Sample, regularity: &Regularity, original: &Loss) -> Result<Loss> {
    if regularity.is_immovable {
        return Ok(original.clone());
    }
    let freedom = freedom(regularity);
    let balance = rebalanced(sample, original);
    let is_balanced = balance[..sample.classes()].iter().all(|tau| tau.abs() < 0.5);
    let mut start = if is_balanced { original.clone() } else { Loss::of(sample, balance)? };
    // Far too confident predictions have too little curvature to steer by.
    if freedom.gamma && start.value > entropy(&sample.counts) {
        start = Loss::of(sample, base_rates(sample))?;
    }
    descend(sample, freedom, start, regularity.is_separated)
}

/// Where the rows say nothing of γ, it stays at 1.
pub fn freedom(regularity: &Regularity) -> Freedom {
    let tau = !regularity.is_immovable;
    Freedom { tau, gamma: tau && !regularity.is_constant && !regularity.has_one_outcome }
}

/// The best γ with every τ at 0.
pub fn best_temperature(sample: &Sample, original: &Loss) -> Result<Loss> {
    let flat = Loss::of(sample, vec![0.0; sample.classes() + 1])?;
    let is_better = flat.value < original.value * (1.0 - 1e-12);
    let start = if is_better { flat } else { original.clone() };
    descend(sample, Freedom { tau: false, gamma: true }, start, is_separated_by_gamma(sample)?)
}

/// The best point with γ = 0, where τ is free or held at 0.
pub fn best_flat(sample: &Sample, regularity: &Regularity, frees_tau: bool) -> Result<Loss> {
    let at = if frees_tau { base_rates(sample) } else { vec![0.0; sample.classes() + 1] };
    let freedom = Freedom { tau: frees_tau, gamma: false };
    descend(sample, freedom, Loss::of(sample, at)?, regularity.is_separated)
}

/// The least adjusted loss that `freedom` can reach from `start`, which is adjusted too.
pub(crate) fn nearest(
    sample: &Sample,
    vertical: &Vertical,
    freedom: Freedom,
    start: Loss,
) -> Result<Loss> {
    let likelihood = Likelihood { sample, freedom, vertical: Some(vertical) };
    minimize(&likelihood, start, 1e-15 * sample.size())
}

fn descend(sample: &Sample, freedom: Freedom, start: Loss, is_separated: bool) -> Result<Loss> {
    let repeats = if sample.observations.are_counts() { sample.unit.max(1.0) } else { 1.0 };
    let stand_in = (STAND_IN_SHORTFALL / repeats).max(f64::EPSILON * sample.size());
    let tolerance = if is_separated { stand_in } else { TOLERANCE * sample.size() };
    minimize(&Likelihood { sample, freedom, vertical: None }, start, tolerance)
}

fn wanted_share(sample: &Sample, class: usize) -> f64 {
    (sample.counts[class] / sample.size()).max(ABSENT_SHARE)
}

/// Scales each class toward its rate, as in iterative proportional fitting.
fn rebalanced(sample: &Sample, original: &Loss) -> Vec<f64> {
    let tau = |(class, &mean): (usize, &f64)| {
        if mean > 0.0 { (wanted_share(sample, class) / mean).ln() } else { 0.0 }
    };
    original.means.iter().enumerate().map(tau).chain([1.0]).collect()
}

fn base_rates(sample: &Sample) -> Vec<f64> {
    (0..sample.classes()).map(|class| wanted_share(sample, class).ln()).chain([0.0]).collect()
}

/// The loss of predicting each class's rate for every row.
fn entropy(counts: &[f64]) -> f64 {
    let total: f64 = counts.iter().sum();
    counts.iter().filter(|&&count| count > 0.0).map(|count| count * (total / count).ln()).sum()
}
