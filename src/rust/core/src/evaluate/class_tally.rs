//! Scores of forecasts of several classes that were made without their rows, with standard errors.

use crate::classes::curve::Curve;
use crate::classes::observations::Observations;
use crate::classes::predict::Predictor;
use crate::evaluate::held_out::HeldOut;
use crate::numeric::error::Result;
use crate::numeric::math::{exp_negative, standard_deviation};
use crate::numeric::moments::Moments;
use crate::numeric::work::Work;

/// Each of `methods` has a curve for each fold, and the first is the original.
pub(crate) fn held_out(
    observations: &Observations,
    rows: &[u32],
    methods: &[Vec<Option<Curve>>],
    fold_of: impl Fn(u32) -> Option<usize> + Sync,
    work: &Work,
) -> Result<Vec<HeldOut>> {
    let forecasts = observations.forecasts;
    let (unit, are_counts) = (observations.mean_weight(rows), observations.are_counts());
    let mut tallies = vec![Tally::new(forecasts.classes()); methods.len()];
    for (index, block) in rows.chunks(forecasts.block_rows()).enumerate() {
        let weights: Vec<f64> = block.iter().map(|&row| observations.weight(row) / unit).collect();
        let scores = work.map(tallies.iter_mut().zip(methods), |(tally, curves)| {
            let mut logs = vec![0.0; block.len() * forecasts.classes()];
            let mut logs: Vec<&mut [f64]> = logs.chunks_mut(block.len()).collect();
            let predictor = Predictor { forecasts, curves, wants_logs: true, missing: f64::NAN };
            predictor.write(block, &fold_of, &mut logs)?;
            let row = |i: usize| logs.iter().map(move |column| column[i]);
            let add = |i| {
                tally.add(row(i), observations.outcome(block[i]), weights[i], forecasts.epsilon)
            };
            Ok((0..block.len()).map(add).collect::<Vec<_>>())
        })?;
        for (i, &weight) in weights.iter().enumerate() {
            let is_last = observations.ends_cluster(rows, index * forecasts.block_rows() + i);
            for (tally, own) in tallies.iter_mut().zip(&scores) {
                for (score, gap) in tally.gaps.iter_mut().enumerate() {
                    gap.add(own[i][score] - scores[0][i][score], weight);
                    if is_last {
                        gap.end_cluster(if are_counts { weight * unit } else { 1.0 });
                    }
                }
            }
        }
    }
    Ok(tallies.iter().map(Tally::held_out).collect())
}

#[derive(Clone)]
struct Tally {
    weight: f64,
    probabilities: Vec<Moments>,
    /// The sums of the Brier score and the log loss.
    scores: [f64; 2],
    gaps: [Gap; 2],
}

impl Tally {
    fn new(classes: usize) -> Self {
        let probabilities = vec![Moments::default(); classes];
        Self { weight: 0.0, probabilities, scores: [0.0; 2], gaps: Default::default() }
    }

    /// Takes a row's log probabilities, and returns its scores.
    fn add(
        &mut self,
        logs: impl Iterator<Item = f64>,
        outcome: usize,
        weight: f64,
        epsilon: f64,
    ) -> [f64; 2] {
        let [mut brier, mut log_loss] = [0.0; 2];
        for (class, (log, moments)) in logs.zip(&mut self.probabilities).enumerate() {
            let p = exp_negative(-log);
            moments.merge(&Moments::point(p, weight));
            brier += 0.5 * (p - f64::from(class == outcome)).powi(2);
            if class == outcome {
                log_loss = if log == f64::NEG_INFINITY { -epsilon.ln() } else { -log };
            }
        }
        self.weight += weight;
        self.scores = [self.scores[0] + weight * brier, self.scores[1] + weight * log_loss];
        [brier, log_loss]
    }

    fn held_out(&self) -> HeldOut {
        let n = self.gaps[0].effective_size();
        let squares: f64 = self.probabilities.iter().map(|moments| moments.squares).sum();
        HeldOut {
            boldness: standard_deviation(0.5 * squares * n / self.weight, n),
            brier: self.scores[0] / self.weight,
            log_loss: self.scores[1] / self.weight,
            brier_se: self.gaps[0].standard_error(),
            log_loss_se: self.gaps[1].standard_error(),
        }
    }
}

/// The weighted mean of a score's difference from the original's, over independent clusters.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// The weighted difference and the weight, in the cluster that is being read.
    open: [f64; 2],
    totals: [f64; 2],
    clusters: f64,
    /// Of each cluster's mean difference, under its squared weight.
    means: Moments,
}

impl Gap {
    fn add(&mut self, difference: f64, weight: f64) {
        self.open = [self.open[0] + weight * difference, self.open[1] + weight];
    }

    /// The cluster stands for `repeats` equal ones, which share its weight.
    fn end_cluster(&mut self, repeats: f64) {
        let [sum, weight] = std::mem::take(&mut self.open);
        self.means.merge(&Moments::point(sum / weight, weight * weight / repeats));
        self.clusters += repeats;
        self.totals = [self.totals[0] + sum, self.totals[1] + weight];
    }

    /// Kish's, which for counts is their sum.
    fn effective_size(&self) -> f64 {
        self.totals[1] * self.totals[1] / self.means.weight
    }

    fn standard_error(&self) -> f64 {
        let [sum, weight] = self.totals;
        let squares = self.means.squares_about(sum / weight);
        standard_deviation(squares * self.clusters, self.clusters) / weight
    }
}
