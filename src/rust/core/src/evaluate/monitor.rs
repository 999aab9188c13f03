//! Watching for a change in calibration, period by period (Shiryaev, 1963; Roberts, 1966).

use crate::data::rows::{Rows, TILE_ROWS, Tile};
use crate::llo::adjustment::Adjustment;
use crate::numeric::error::Result;
use crate::numeric::math::{at_least, at_most, exp_negative, ln};
use crate::numeric::moments::lane_sum;
use crate::numeric::work::Work;

/// What the predictions would be if each of the four alternatives of one size held, in order.
const DIRECTIONS: [&str; 4] = ["too low", "too high", "too timid", "too sure"];

/// For each size s: δ = s and δ = 1/s, then γ = s and γ = 1/s, which turn about the log odds
/// `pivot`.
pub fn alternatives(sizes: &[f64], pivot: f64) -> Vec<Adjustment> {
    let slope = |gamma: f64| ((1.0 - gamma) * pivot, gamma);
    let of_size =
        |&size: &f64| [(size.ln(), 1.0), (-size.ln(), 1.0), slope(size), slope(size.recip())];
    sizes.iter().flat_map(of_size).map(|(tau, gamma)| Adjustment::new(tau, gamma)).collect()
}

/// How many sums a period has besides its log ratios.
const SUMS: usize = 6;

/// The sums over one period's rows.
pub struct Period {
    pub n: f64,
    pub events: f64,
    pub expected: f64,
    /// Exact 0s and 1s that did not come true. No alternative moves them.
    pub misses: f64,
    /// Σ p(1 − p) and Σ p(1 − p)·z. About their ratio, a change of slope is no shift.
    pub information: f64,
    pub moment: f64,
    /// The log likelihood ratio of each alternative against the predictions as they stand.
    pub log_ratios: Vec<f64>,
}

impl Period {
    pub fn of(rows: &Rows, alternatives: &[Adjustment], work: &Work) -> Result<Self> {
        let mut sums = vec![0.0; SUMS + alternatives.len()];
        for part in work.map(rows.blocks(), |rows| block_sums(&rows, alternatives))? {
            sums.iter_mut().zip(part).for_each(|(sum, more)| *sum += more);
        }
        let log_ratios = sums.split_off(SUMS);
        let [n, events, expected, misses, information, moment] = std::array::from_fn(|i| sums[i]);
        Ok(Self { n, events, expected, misses, information, moment, log_ratios })
    }
}

/// At log odds u, a row's loss is max(u, 0) − y·u + ln(1 + exp(−|u|)). An alternative's linear
/// part follows from that of the predictions as they stand, but for the rows between 0 and its
/// pivot.
fn block_sums(rows: &Rows, alternatives: &[Adjustment]) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; SUMS + alternatives.len()];
    let [mut p, mut odds, mut finite, mut movable, mut factors] = [[0.0; TILE_ROWS]; 5];
    let is_unweighted = rows.weights.is_none();
    rows.each_tile(
        #[inline(always)]
        |Tile { z, y, weight, .. }| {
            for i in 0..TILE_ROWS {
                odds[i] = exp_negative(z[i].abs());
            }
            for i in 0..TILE_ROWS {
                factors[i] = 1.0 + odds[i];
                p[i] = (if z[i] < 0.0 { odds[i] } else { 1.0 }) / factors[i];
                finite[i] = if z[i].is_infinite() { 0.0 } else { z[i] };
                movable[i] = if z[i].is_infinite() { 0.0 } else { weight[i] };
            }
            sums[0] += lane_sum::<TILE_ROWS>(|i| weight[i]);
            sums[1] += lane_sum::<TILE_ROWS>(|i| weight[i] * y[i]);
            sums[2] += lane_sum::<TILE_ROWS>(|i| weight[i] * p[i]);
            sums[3] += lane_sum::<TILE_ROWS>(|i| (weight[i] - movable[i]) * (y[i] - p[i]).abs());

            let z = &finite;
            let mut information = [0.0; TILE_ROWS];
            for i in 0..TILE_ROWS {
                // Near 1, subtracting would lose the digits of the other outcome's chance.
                let (below, above) = (1.0 - p[i], odds[i] * p[i]);
                information[i] = movable[i] * p[i] * if z[i] < 0.0 { below } else { above };
            }
            sums[4] += lane_sum::<TILE_ROWS>(|i| information[i]);
            sums[5] += lane_sum::<TILE_ROWS>(|i| information[i] * z[i]);
            let events = lane_sum::<TILE_ROWS>(|i| movable[i] * y[i]);
            let linear =
                lane_sum::<TILE_ROWS>(|i| movable[i] * (at_least(z[i], 0.0) - y[i] * z[i]));
            let curved = sum_of_logs(&mut factors, &movable, is_unweighted);
            for (sum, alternative) in sums[SUMS..].iter_mut().zip(alternatives) {
                let (tau, gamma) = (alternative.tau(), alternative.gamma);
                if gamma == 1.0 {
                    // 1 + exp(z + τ), divided by exp(max(z, 0)).
                    let delta = tau.exp();
                    for i in 0..TILE_ROWS {
                        factors[i] =
                            if z[i] > 0.0 { odds[i] + delta } else { 1.0 + delta * odds[i] };
                    }
                } else {
                    for i in 0..TILE_ROWS {
                        factors[i] = 1.0 + exp_negative(at_most((tau + gamma * z[i]).abs(), 345.0));
                    }
                    if tau != 0.0 {
                        // max(τ + γz, 0) − max(γz, 0), with no cancelling where z is huge.
                        *sum -= lane_sum::<TILE_ROWS>(|i| {
                            let scaled = gamma * z[i];
                            movable[i]
                                * at_least(tau + at_most(scaled, 0.0), -at_least(scaled, 0.0))
                        });
                    }
                }
                let gain = curved - sum_of_logs(&mut factors, &movable, is_unweighted);
                *sum += (1.0 - gamma) * linear + tau * events + gain;
            }
        },
    )?;
    Ok(sums)
}

/// Σ w·ln(factor), for factors from 1e-6 to 1e6, which it overwrites. Where each weight is 0 or 1,
/// the logarithm of a product serves sixteen rows.
#[inline(always)]
fn sum_of_logs(
    factors: &mut [f64; TILE_ROWS],
    weights: &[f64; TILE_ROWS],
    is_unweighted: bool,
) -> f64 {
    if !is_unweighted {
        for factor in factors.iter_mut() {
            *factor = ln(*factor);
        }
        return lane_sum::<TILE_ROWS>(|i| weights[i] * factors[i]);
    }
    for (factor, &weight) in factors.iter_mut().zip(weights) {
        *factor = if weight > 0.0 { *factor } else { 1.0 };
    }
    for half in [2, 4, 8, 16].map(|parts| TILE_ROWS / parts) {
        for i in 0..half {
            factors[i] *= factors[i + half];
        }
    }
    for product in &mut factors[..TILE_ROWS / 16] {
        *product = ln(*product);
    }
    factors[..TILE_ROWS / 16].iter().sum()
}

/// The logarithm of each alternative's statistic R, which starts at 0.
pub struct Watch(pub Vec<f64>);

pub struct Signal {
    /// Of the mean of the statistics.
    pub log_evidence: f64,
    /// Which way the predictions are off, if the evidence has reached the run length.
    pub alarm: Option<&'static str>,
}

impl Watch {
    /// R ← (1 + R)·Λ. An alarm restarts every statistic.
    pub fn advance(&mut self, log_ratios: &[f64], run_length: f64) -> Signal {
        for (log_r, log_ratio) in self.0.iter_mut().zip(log_ratios) {
            *log_r = log_r.max(0.0) + (-log_r.abs()).exp().ln_1p() + log_ratio;
        }
        let leader =
            (0..self.0.len()).max_by(|&a, &b| self.0[a].total_cmp(&self.0[b])).unwrap_or(0);
        let top = self.0[leader];
        let mean =
            self.0.iter().map(|log_r| (log_r - top).exp()).sum::<f64>() / self.0.len() as f64;
        let log_evidence = top + mean.ln();
        let alarm = (log_evidence >= run_length.ln()).then_some(DIRECTIONS[leader % 4]);
        if alarm.is_some() {
            self.0.fill(f64::NEG_INFINITY);
        }
        Signal { log_evidence, alarm }
    }
}
