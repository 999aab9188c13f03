//! A slow solver for several classes, which shares no code with the engine.
//!
//! Its parameters are each τ after the first, then γ.

use rand::Rng;
use rand_distr::StandardNormal;

pub struct ClassBruteForce {
    /// The logarithms of each row's predictions.
    logs: Vec<Vec<f64>>,
    outcomes: Vec<usize>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn along(from: &[f64], direction: &[f64], length: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(a, b)| a + length * b).collect()
}

/// Gauss-Jordan elimination, for a positive definite matrix.
fn solve(matrix: &[Vec<f64>], right: &[f64]) -> Vec<f64> {
    let mut rows: Vec<_> =
        matrix.iter().zip(right).map(|(a, &b)| [&a[..], &[b]].concat()).collect();
    for i in 0..rows.len() {
        let pivot = rows[i].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|&(j, _)| j != i) {
            *row = along(row, &pivot, -row[i] / pivot[i]);
        }
    }
    rows.iter().enumerate().map(|(i, row)| row[right.len()] / row[i]).collect()
}

impl ClassBruteForce {
    /// `outcomes` count from 1.
    pub fn new(columns: &[Vec<f64>], outcomes: &[i32]) -> Self {
        let row = |i: usize| columns.iter().map(|x| x[i].ln()).collect();
        let outcomes: Vec<usize> = outcomes.iter().map(|&y| y as usize - 1).collect();
        Self { logs: (0..outcomes.len()).map(row).collect(), outcomes }
    }

    fn classes(&self) -> usize {
        self.logs[0].len()
    }

    fn log_probabilities(&self, row: usize, at: &[f64]) -> Vec<f64> {
        let logit = |(k, &z): (usize, &f64)| {
            let tau = if k == 0 { 0.0 } else { at[k - 1] };
            if z.is_finite() { tau + at[at.len() - 1] * z } else { z }
        };
        let u: Vec<f64> = self.logs[row].iter().enumerate().map(logit).collect();
        let top = u.iter().copied().fold(f64::MIN, f64::max);
        let log_total = u.iter().map(|u| (u - top).exp()).sum::<f64>().ln();
        u.iter().map(|u| u - top - log_total).collect()
    }

    pub fn probabilities(&self, at: &[f64]) -> Vec<Vec<f64>> {
        let row = |i| self.log_probabilities(i, at).into_iter().map(f64::exp).collect();
        (0..self.logs.len()).map(row).collect()
    }

    /// The rows whose outcome was given a chance.
    fn seen(&self) -> impl Iterator<Item = usize> {
        (0..self.logs.len()).filter(|&i| self.logs[i][self.outcomes[i]].is_finite())
    }

    pub fn loss(&self, at: &[f64]) -> f64 {
        -self.seen().map(|i| self.log_probabilities(i, at)[self.outcomes[i]]).sum::<f64>()
    }

    pub fn posterior(&self, at: &[f64], mle: &[f64]) -> f64 {
        let penalty = (self.logs.len() as f64).powf(0.5 * self.classes() as f64);
        1.0 / (1.0 + (self.loss(at) - self.loss(mle)).exp() / penalty)
    }

    fn deviations(p: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let total = p.iter().fold(vec![0.0; p[0].len()], |total, p| along(&total, p, 1.0));
        p.iter().map(|row| along(row, &total, -1.0 / p.len() as f64)).collect()
    }

    pub fn boldness(&self, at: &[f64]) -> f64 {
        let squares: f64 =
            Self::deviations(&self.probabilities(at)).iter().map(|d| dot(d, d)).sum();
        (0.5 * squares / (self.logs.len() - 1) as f64).sqrt()
    }

    /// The gradient of Σ weightₖ · log pₖ in one row.
    fn pull(&self, row: usize, p: &[f64], weights: &[f64]) -> Vec<f64> {
        let by_logit = along(weights, p, -weights.iter().sum::<f64>());
        let terms = by_logit.iter().zip(&self.logs[row]).filter(|(_, z)| z.is_finite());
        [&by_logit[1..], &[terms.map(|(a, z)| a * z).sum()]].concat()
    }

    fn score(&self, row: usize, p: &[f64], class: usize) -> Vec<f64> {
        self.pull(row, p, &(0..p.len()).map(|k| f64::from(k == class)).collect::<Vec<_>>())
    }

    /// The gradient of each row's log likelihood.
    pub fn scores(&self, at: &[f64]) -> Vec<Vec<f64>> {
        let p = self.probabilities(at);
        self.seen().map(|i| self.score(i, &p[i], self.outcomes[i])).collect()
    }

    fn gradient(&self, at: &[f64]) -> Vec<f64> {
        self.scores(at).iter().fold(vec![0.0; at.len()], |sum, score| along(&sum, score, -1.0))
    }

    /// The covariance, under the predictions, of what each parameter adds to the logits.
    fn information(&self, at: &[f64]) -> Vec<Vec<f64>> {
        let (p, mut sum) = (self.probabilities(at), vec![vec![0.0; at.len()]; at.len()]);
        for i in self.seen() {
            for (j, row) in sum.iter_mut().enumerate() {
                let effect =
                    |k| if j + 1 < at.len() { f64::from(k == j + 1) } else { self.logs[i][k] };
                let weight = |k: usize| if p[i][k] > 0.0 { p[i][k] * effect(k) } else { 0.0 };
                let weights: Vec<f64> = (0..at.len()).map(weight).collect();
                *row = along(row, &self.pull(i, &p[i], &weights), 1.0);
            }
        }
        sum
    }

    /// Each of `vectors`, divided by the information.
    pub fn whitened(&self, at: &[f64], vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let information = self.information(at);
        vectors.iter().map(|vector| solve(&information, vector)).collect()
    }

    /// Nothing if Newton's steps do not shrink, as where there is no maximum.
    pub fn mle(&self) -> Option<Vec<f64>> {
        let mut at = vec![0.0; self.classes()];
        for _ in 0..100 {
            let step = solve(&self.information(&at), &self.gradient(&at));
            let most = self.loss(&at) + 1e-9;
            let mut trials = (0..60).map(|halvings| along(&at, &step, -(0.5_f64.powi(halvings))));
            at = trials.find(|trial| self.loss(trial) <= most)?;
            if dot(&step, &step) < 1e-18 * (1.0 + dot(&at, &at)) {
                // Steps also vanish beside parameters that have run off toward infinity.
                return (dot(&at, &at) < 1e14).then_some(at);
            }
        }
        None
    }

    /// The highest boldness found by steepest ascent along the edge, from random directions.
    pub fn boldest(&self, mle: &[f64], t: f64, starts: usize, rng: &mut impl Rng) -> f64 {
        let (k, information) = (self.classes(), self.information(mle));
        let allowance = 0.5 * k as f64 * (self.logs.len() as f64).ln() - (t / (1.0 - t)).ln();
        let mut best = self.boldness(mle);
        for _ in 0..starts {
            let noise = |i: usize| information[i][i].sqrt() * rng.sample::<f64, _>(StandardNormal);
            let ray = solve(&information, &(0..k).map(noise).collect::<Vec<_>>());
            let mut at = self.edge(mle, &along(mle, &ray, 1.0), allowance);
            let (mut height, mut length) = (self.boldness(&at), 0.5);
            for _ in 0..1000 {
                let (uphill, size) = self.uphill(mle, &at, &information);
                let step = length * (2.0 * allowance).sqrt() / size;
                let trial = self.edge(mle, &along(&at, &uphill, step), allowance);
                if self.boldness(&trial) > height {
                    (height, at, length) =
                        (self.boldness(&trial), trial, f64::min(1.2 * length, 1.0));
                } else if length > 1e-6 {
                    length *= 0.3;
                } else {
                    break;
                }
            }
            best = best.max(height);
        }
        best
    }

    /// The direction in which to turn the ray through `at`, and its whitened length.
    fn uphill(&self, mle: &[f64], at: &[f64], information: &[Vec<f64>]) -> (Vec<f64>, f64) {
        let p = self.probabilities(at);
        let mut bolder = vec![0.0; at.len()];
        for (i, deviation) in Self::deviations(&p).iter().enumerate() {
            let weights: Vec<f64> = deviation.iter().zip(&p[i]).map(|(d, p)| d * p).collect();
            bolder = along(&bolder, &self.pull(i, &p[i], &weights), 1.0);
        }
        let (ray, costlier) = (along(at, mle, -1.0), self.gradient(at));
        let slope = along(&bolder, &costlier, -dot(&bolder, &ray) / dot(&costlier, &ray));
        let uphill = solve(information, &slope);
        let size = dot(&uphill, &slope).sqrt();
        (uphill, size)
    }

    /// Where the ray through `target` leaves the feasible set, or would reverse the forecasts.
    fn edge(&self, mle: &[f64], target: &[f64], allowance: f64) -> Vec<f64> {
        let (ray, last) = (along(target, mle, -1.0), mle.len() - 1);
        let ceiling = self.loss(mle) + allowance;
        let mut length = 1.0;
        // By convexity, Newton's method comes from outside after its first step.
        for _ in 0..100 {
            let at = along(mle, &ray, length);
            let excess = self.loss(&at) - ceiling;
            if excess.abs() < 1e-9 {
                let reverses = mle[last] >= 0.0 && at[last] < 0.0;
                return if reverses { along(mle, &ray, -mle[last] / ray[last]) } else { at };
            }
            length -= excess / dot(&self.gradient(&at), &ray);
        }
        mle.to_vec()
    }
}
