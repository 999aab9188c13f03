//! Seeded forecasts of several classes, of every awkward kind.

use brcal_core::classes::forecasts::Forecasts;
use brcal_core::classes::observations::Observations;
use rand::Rng;
use rand_distr::{Exp1, StandardNormal};

use crate::class_brute_force::ClassBruteForce;
use crate::forecasts::seeded;

#[derive(Clone, Copy, Debug)]
pub enum ClassKind {
    Calibrated,
    Timid,
    Overconfident,
    Reversed,
    Noise,
    Unbalanced,
    Zeros,
    Tiny,
}

impl ClassKind {
    pub const ALL: [Self; 8] = [
        Self::Calibrated,
        Self::Timid,
        Self::Overconfident,
        Self::Reversed,
        Self::Noise,
        Self::Unbalanced,
        Self::Zeros,
        Self::Tiny,
    ];

    /// A forecast's logit and the true one, for the class at `place` in [0, 1).
    fn draw(self, place: f64, rng: &mut impl Rng) -> (f64, f64) {
        let z: f64 = rng.sample(StandardNormal);
        let is_odd_one = place > 0.0 && rng.random_bool(0.1);
        match self {
            Self::Calibrated => (1.5 * z, 1.5 * z),
            Self::Timid => (1e-3 * z - place, z),
            Self::Overconfident => (7.0 * z, 0.7 * z + place),
            Self::Reversed => (z, -z),
            Self::Noise => (z, place),
            Self::Unbalanced => (z - place, 1.3 * z - 3.0 * place),
            Self::Zeros if is_odd_one => (f64::NEG_INFINITY, -2.0),
            Self::Tiny if is_odd_one => (-600.0 * rng.random::<f64>(), -2.0),
            Self::Zeros | Self::Tiny => (z, 0.6 * z),
        }
    }
}

#[derive(Clone, Debug)]
pub struct ClassForecasts {
    pub columns: Vec<Vec<f64>>,
    pub outcomes: Vec<i32>,
    pub weights: Option<Vec<f64>>,
    pub is_sampled: bool,
    pub clusters: Option<Vec<i32>>,
}

impl ClassForecasts {
    /// The rows are rescaled to sum to 1.
    pub fn new(rows: &[impl AsRef<[f64]>], outcomes: &[i32]) -> Self {
        let share = |row: &[f64], k: usize| row[k] / row.iter().sum::<f64>();
        let column = |k| rows.iter().map(|row| share(row.as_ref(), k)).collect();
        let columns = (0..rows[0].as_ref().len()).map(column).collect();
        Self {
            columns,
            outcomes: outcomes.to_vec(),
            weights: None,
            is_sampled: false,
            clusters: None,
        }
    }

    pub fn simulate(kind: ClassKind, n: usize, classes: usize, seed: u64) -> Self {
        let mut rng = seeded(seed);
        let row = |_| {
            let draw = |k: usize| {
                let (logit, truth) = kind.draw(k as f64 / classes as f64, &mut rng);
                (logit.exp(), rng.sample::<f64, _>(Exp1) / truth.exp())
            };
            let (odds, waits): (Vec<f64>, Vec<f64>) = (0..classes).map(draw).unzip();
            let soonest = (0..classes).min_by(|&a, &b| waits[a].total_cmp(&waits[b]));
            (odds, 1 + soonest.expect("a class") as i32)
        };
        let (rows, outcomes): (Vec<_>, Vec<_>) = (0..n).map(row).unzip();
        Self::new(&rows, &outcomes)
    }

    /// The rows at these places, without weights or clusters.
    pub fn select(&self, places: impl Iterator<Item = usize>) -> Self {
        let row = |i: usize| (self.columns.iter().map(|x| x[i]).collect(), self.outcomes[i]);
        let (rows, outcomes): (Vec<Vec<f64>>, Vec<_>) = places.map(row).unzip();
        Self::new(&rows, &outcomes)
    }

    pub fn brute_force(&self) -> ClassBruteForce {
        ClassBruteForce::new(&self.columns, &self.outcomes)
    }

    /// Hands the engine's view of these forecasts, and the list of their rows, to `job`.
    pub fn observed<T>(&self, job: impl FnOnce(Observations, &[u32]) -> T) -> T {
        let columns: Vec<&[f64]> = self.columns.iter().map(Vec::as_slice).collect();
        let observations = Observations {
            forecasts: Forecasts { columns: &columns, are_logits: false, epsilon: f64::EPSILON },
            outcomes: &self.outcomes,
            weights: self.weights.as_deref(),
            is_sampled: self.is_sampled,
            clusters: self.clusters.as_deref(),
        };
        job(observations, &observations.grouped(None, 1)[0])
    }
}
