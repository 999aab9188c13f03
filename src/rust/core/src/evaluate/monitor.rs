//! Watching for a change in calibration, period by period (Shiryaev, 1963; Roberts, 1966).

use crate::data::rows::{Rows, TILE_ROWS, Tile};
use crate::llo::adjustment::Adjustment;
use crate::numeric::error::Result;
use crate::numeric::math::{at_least, at_most, exp_negative, ln_1p_unit, logistic};
use crate::numeric::moments::lane_sum;
use crate::numeric::work::Work;

/// What the predictions would be if each of the four alternatives of one size held, in order.
const DIRECTIONS: [&str; 4] = ["too low", "too high", "too timid", "too sure"];

/// For each size s: δ = s and δ = 1/s, then γ = s and γ = 1/s.
pub fn alternatives(sizes: &[f64]) -> Vec<Adjustment> {
    let of_size =
        |&size: &f64| [(size.ln(), 1.0), (-size.ln(), 1.0), (0.0, size), (0.0, size.recip())];
    sizes.iter().flat_map(of_size).map(|(tau, gamma)| Adjustment::new(tau, gamma)).collect()
}

/// The sums over one period's rows.
pub struct Period {
    pub n: f64,
    pub events: f64,
    pub expected: f64,
    /// Exact 0s and 1s that did not come true. No alternative moves them.
    pub misses: f64,
    /// The log likelihood ratio of each alternative against the predictions as they stand.
    pub log_ratios: Vec<f64>,
}

impl Period {
    pub fn of(rows: &Rows, alternatives: &[Adjustment], work: &Work) -> Result<Self> {
        let mut sums = vec![0.0; 4 + alternatives.len()];
        for part in work.map(rows.blocks(), |rows| block_sums(&rows, alternatives))? {
            sums.iter_mut().zip(part).for_each(|(sum, more)| *sum += more);
        }
        let log_ratios = sums.split_off(4);
        Ok(Self { n: sums[0], events: sums[1], expected: sums[2], misses: sums[3], log_ratios })
    }
}

fn block_sums(rows: &Rows, alternatives: &[Adjustment]) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; 4 + alternatives.len()];
    rows.each_tile(
        #[inline(always)]
        |tile| {
            let Tile { z, y, weight, .. } = tile;
            let (mut p, mut finite, mut movable) = (*z, *z, *weight);
            for i in 0..TILE_ROWS {
                p[i] = logistic(z[i]);
                finite[i] = if z[i].is_infinite() { 0.0 } else { z[i] };
                movable[i] = if z[i].is_infinite() { 0.0 } else { weight[i] };
            }
            sums[0] += lane_sum::<TILE_ROWS>(|i| weight[i]);
            sums[1] += lane_sum::<TILE_ROWS>(|i| weight[i] * y[i]);
            sums[2] += lane_sum::<TILE_ROWS>(|i| weight[i] * p[i]);
            sums[3] += lane_sum::<TILE_ROWS>(|i| (weight[i] - movable[i]) * (y[i] - p[i]).abs());
            let is_unweighted = rows.weights.is_none();
            let as_given = loss(Adjustment::IDENTITY, [&finite, y, &movable], is_unweighted);
            for (sum, &alternative) in sums[4..].iter_mut().zip(alternatives) {
                *sum += as_given - loss(alternative, [&finite, y, &movable], is_unweighted);
            }
        },
    )?;
    Ok(sums)
}

/// The loss is max(u, 0) − y·u + ln(1 + exp(−|u|)). Where each weight is 0 or 1, one logarithm of
/// a product serves the whole tile.
#[inline(always)]
fn loss(at: Adjustment, [z, y, weight]: [&[f64; TILE_ROWS]; 3], is_unweighted: bool) -> f64 {
    let (mut linear, mut small) = (*z, *z);
    for i in 0..TILE_ROWS {
        let u = at.at(z[i]);
        linear[i] = at_least(u, 0.0) - y[i] * u;
        small[i] = exp_negative(at_most(u.abs(), 345.0));
    }
    let mut curved = 0.0;
    if is_unweighted {
        let mut products = [1.0; 8];
        for (small, weight) in small.chunks_exact(8).zip(weight.chunks_exact(8)) {
            (0..8).for_each(|lane| products[lane] *= 1.0 + weight[lane] * small[lane]);
        }
        curved = products.iter().product::<f64>().ln();
    } else {
        (0..TILE_ROWS).for_each(
            #[inline(always)]
            |i| linear[i] += ln_1p_unit(small[i]),
        );
    }
    curved + lane_sum::<TILE_ROWS>(|i| weight[i] * linear[i])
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
