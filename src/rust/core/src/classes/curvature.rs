//! The second derivatives of the loss, and Newton's steps with them.

use crate::numeric::cholesky::{Cholesky, LEAST_PIVOT};
use crate::numeric::vector::{dot, packed};

/// With more classes, the K² products in each row cost more than the passes that they save.
pub const MOST_DENSE_CLASSES: usize = 100;

/// The parameters that a search may move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Freedom {
    pub tau: bool,
    pub gamma: bool,
}

#[derive(Clone)]
pub struct Curvature {
    /// Of each τ, then of γ.
    pub diagonal: Vec<f64>,
    /// Between each τ and γ.
    pub mixed: Vec<f64>,
    /// Σ w·pᵢ·pⱼ for i > j, row by row, unless there are too many classes.
    pub overlaps: Option<Vec<f64>>,
}

/// Divides by the curvature, among the free parameters.
pub enum Metric {
    Exact(Cholesky),
    /// Ignores the overlaps. Holds how fast each τ falls as γ rises, and the inverse curvatures.
    Arrowhead {
        slopes: Vec<f64>,
        inverses: Vec<f64>,
    },
}

impl Curvature {
    pub fn metric(&self, freedom: Freedom) -> Metric {
        let classes = self.mixed.len();
        let is_free = |i: usize| if i == classes { freedom.gamma } else { freedom.tau };
        if self.overlaps.is_none() {
            return self.arrowhead(is_free);
        }
        let anchor = self.anchor();
        Metric::Exact(Cholesky::new(classes + 1, |i, j| {
            let is_held = i == j && (i == anchor || !is_free(i));
            if is_held { f64::INFINITY } else { self.entry(i, j) }
        }))
    }

    /// An overlap that is not kept counts as 0.
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        match (i.max(j), i.min(j)) {
            (i, j) if i == j => self.diagonal[i],
            (i, j) if i == self.mixed.len() => self.mixed[j],
            (i, j) => self.overlaps.as_ref().map_or(0.0, |overlaps| -overlaps[packed(i - 1, j)]),
        }
    }

    /// Another symmetric matrix, of which the same entries are kept.
    pub fn with_entries(&self, entry: impl Fn(usize, usize) -> f64) -> Self {
        let (classes, entry) = (self.mixed.len(), &entry);
        let overlaps = || (1..classes).flat_map(|i| (0..i).map(move |j| -entry(i, j))).collect();
        Self {
            diagonal: (0..=classes).map(|i| entry(i, i)).collect(),
            mixed: (0..classes).map(|j| entry(classes, j)).collect(),
            overlaps: self.overlaps.is_some().then(overlaps),
        }
    }

    /// Its product with a step. Overlaps that are not kept are taken to be even, so that adding a
    /// constant to every τ still changes nothing.
    pub fn times(&self, step: &[f64]) -> Vec<f64> {
        let classes = self.mixed.len();
        if self.overlaps.is_some() {
            let row = |i| step.iter().enumerate().map(|(j, step)| self.entry(i, j) * step).sum();
            return (0..=classes).map(row).collect();
        }
        let (own, gamma) = (&self.diagonal[..classes], step[classes]);
        let mean = dot(own, step) / own.iter().sum::<f64>().max(LEAST_PIVOT);
        let tau = (0..classes).map(|k| own[k] * (step[k] - mean) + self.mixed[k] * gamma);
        tau.chain([dot(&self.mixed, step) + self.diagonal[classes] * gamma]).collect()
    }

    /// As `metric`, for a step against `gradient`. Of many classes some have almost no curvature,
    /// and their τ would overshoot and hold back all the others, so each is kept to a stride.
    pub fn cautious_metric(&self, freedom: Freedom, gradient: &[f64]) -> Metric {
        const STRIDE: f64 = 2.0;
        if self.overlaps.is_some() {
            return self.metric(freedom);
        }
        let mut stiffer = self.clone();
        for (curvature, slope) in stiffer.diagonal.iter_mut().zip(&gradient[..self.mixed.len()]) {
            *curvature = curvature.max(slope.abs() / STRIDE);
        }
        stiffer.metric(freedom)
    }

    /// The best determined τ. One must be held, as only their differences matter.
    pub fn anchor(&self) -> usize {
        let by_curvature = |&a: &usize, &b: &usize| self.diagonal[a].total_cmp(&self.diagonal[b]);
        (0..self.mixed.len()).max_by(by_curvature).unwrap_or_default()
    }

    fn arrowhead(&self, is_free: impl Fn(usize) -> bool) -> Metric {
        let classes = self.mixed.len();
        let inverse = |i, curvature: f64| f64::from(is_free(i)) / curvature.max(LEAST_PIVOT);
        let mut inverses: Vec<f64> = (0..classes).map(|i| inverse(i, self.diagonal[i])).collect();
        let slopes: Vec<f64> = self.mixed.iter().zip(&inverses).map(|(a, b)| a * b).collect();
        // Without the overlaps, the τ can seem to explain more of γ's curvature than it has.
        let whole = self.diagonal[classes];
        inverses
            .push(inverse(classes, (whole - dot(&slopes, &self.mixed)).abs().max(1e-6 * whole)));
        Metric::Arrowhead { slopes, inverses }
    }
}

impl Metric {
    pub fn solve(&self, gradient: &[f64]) -> Vec<f64> {
        match self {
            Self::Exact(cholesky) => cholesky.solve(gradient),
            Self::Arrowhead { slopes, inverses } => {
                let last = slopes.len();
                let gamma = (gradient[last] - dot(slopes, gradient)) * inverses[last];
                let tau = (0..last).map(|i| gradient[i] * inverses[i] - slopes[i] * gamma);
                tau.chain([gamma]).collect()
            }
        }
    }
}
