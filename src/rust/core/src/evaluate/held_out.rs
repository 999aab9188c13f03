//! The scores of recalibrated predictions on rows that the fit never saw.

use rustc_hash::FxHashMap;

use crate::data::rows::{Rows, TILE_ROWS, Tile, Units};
use crate::llo::mapping::Mapping;
use crate::numeric::error::Result;
use crate::numeric::math::{Sigmoid, standard_deviation};
use crate::numeric::moments::Moments;
use crate::numeric::simd::vectorized;

#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    pub boldness: f64,
    pub brier: f64,
    pub log_loss: f64,
    /// The standard errors of each score's difference from the original's.
    pub brier_se: f64,
    pub log_loss_se: f64,
}

/// The running sums of one way to recalibrate.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    probabilities: Moments,
    /// Of the Brier score, then of the log loss, as are the fields below.
    scores: [Moments; 2],
    /// The differences from the original's.
    changes: [Moments; 2],
    /// The mean difference of each independent row or cluster, under its squared weight.
    unit_changes: [Moments; 2],
    units: f64,
}

type Values = [f64; TILE_ROWS];

impl Tally {
    /// A tally for the original predictions, then one for each mapping. Whole rows are the units
    /// of the standard errors if `rows_are_units`.
    pub fn of(rows: &Rows, mappings: &[impl Mapping], rows_are_units: bool) -> Result<Vec<Self>> {
        let mut tallies = vec![Self::default(); 1 + mappings.len()];
        let mut clusters = vec![FxHashMap::<i32, [Moments; 2]>::default(); tallies.len()];
        rows.each_tile(
            #[inline(always)]
            |tile| {
                let original = Losses::new(&tile.z, &tile.y, rows);
                for (method, tally) in tallies.iter_mut().enumerate() {
                    let changes = match method.checked_sub(1) {
                        None => tally.add(tile, &original, &original),
                        Some(i) => {
                            let mut z = tile.z;
                            mappings[i].map(&mut z);
                            tally.add(tile, &Losses::new(&z, &tile.y, rows), &original)
                        }
                    };
                    match rows.units {
                        Units::Clusters(codes) => tile.used().for_each(|i| {
                            let sums = clusters[method].entry(codes[tile.start + i]).or_default();
                            (0..2).for_each(|k| {
                                sums[k].merge(&Moments::point(changes[k][i], tile.weight[i]))
                            });
                        }),
                        _ if rows_are_units => tally.add_rows_as_units(tile, &changes),
                        _ => {}
                    }
                }
            },
        )?;
        for (tally, clusters) in tallies.iter_mut().zip(clusters) {
            tally.units += clusters.len() as f64;
            for (k, cluster) in clusters.values().flat_map(|sums| sums.iter().enumerate()) {
                tally.unit_changes[k].merge(&Moments::point(cluster.mean, cluster.weight.powi(2)));
            }
        }
        Ok(tallies)
    }

    /// Returns each row's differences from the original's scores.
    #[inline(always)]
    fn add(&mut self, tile: &Tile, losses: &Losses, original: &Losses) -> [Values; 2] {
        self.probabilities.merge(&Moments::of(&losses.p, &tile.weight));
        let mut changes = losses.scores;
        for (k, change) in changes.iter_mut().enumerate() {
            self.scores[k].merge(&Moments::of(change, &tile.weight));
            change.iter_mut().zip(&original.scores[k]).for_each(|(score, before)| *score -= before);
            self.changes[k].merge(&Moments::of(change, &tile.weight));
            if let (Some(gaps), Some(before)) = (&losses.gaps, &original.gaps) {
                // The events and non-events that a row stands for differ among themselves.
                let mixing = |i: usize| tile.weight[i] * tile.y[i] * (1.0 - tile.y[i]);
                let mixed = tile.used().filter(|&i| mixing(i) > 0.0);
                let squares = mixed.map(|i| mixing(i) * (gaps[k][i] - before[k][i]).powi(2));
                self.changes[k].squares += squares.sum::<f64>();
            }
        }
        changes
    }

    #[inline(always)]
    fn add_rows_as_units(&mut self, tile: &Tile, changes: &[Values; 2]) {
        let squares = tile.weight.map(|weight| weight * weight);
        (0..2).for_each(|k| self.unit_changes[k].merge(&Moments::of(&changes[k], &squares)));
        self.units += tile.used().count() as f64;
    }

    pub fn merge(&mut self, other: &Self) {
        self.probabilities.merge(&other.probabilities);
        for k in 0..2 {
            self.scores[k].merge(&other.scores[k]);
            self.changes[k].merge(&other.changes[k]);
            self.unit_changes[k].merge(&other.unit_changes[k]);
        }
        self.units += other.units;
    }

    /// `effect` is the design effect.
    pub fn held_out(&self, effect: f64) -> HeldOut {
        let weight = self.probabilities.weight;
        let error = |k: usize| match self.units {
            0.0 => standard_deviation(self.changes[k].squares, weight) / weight.sqrt(),
            units => {
                let squares = self.unit_changes[k].squares_about(self.changes[k].mean);
                standard_deviation(units * squares, units) / weight
            }
        };
        HeldOut {
            boldness: standard_deviation(self.probabilities.squares / effect, weight / effect),
            brier: self.scores[0].mean,
            log_loss: self.scores[1].mean,
            brier_se: error(0),
            log_loss_se: error(1),
        }
    }
}

/// The predictions of a tile, and their Brier scores and log losses.
struct Losses {
    p: Values,
    scores: [Values; 2],
    /// An event's scores less a non-event's, where rows are shares of both.
    gaps: Option<[Values; 2]>,
}

impl Losses {
    #[inline(always)]
    fn new(z: &Values, y: &Values, rows: &Rows) -> Self {
        if !rows.y.are_fractional() {
            return Self::of_outcomes(z, y, rows.epsilon);
        }
        let mut mixed = Self::of_outcomes(z, &[0.0; TILE_ROWS], rows.epsilon);
        let mut gaps = Self::of_outcomes(z, &[1.0; TILE_ROWS], rows.epsilon).scores;
        // A loss may be infinite where it has no share.
        let part = |share: f64, loss: f64| if share > 0.0 { share * loss } else { 0.0 };
        for (scores, gaps) in mixed.scores.iter_mut().zip(&mut gaps) {
            for ((score, gap), &y) in scores.iter_mut().zip(gaps).zip(y) {
                (*score, *gap) = (part(1.0 - y, *score) + part(y, *gap), *gap - *score);
            }
        }
        Self { gaps: Some(gaps), ..mixed }
    }

    #[inline(never)]
    fn of_outcomes(z: &Values, y: &Values, epsilon: f64) -> Self {
        let (mut p, mut brier, mut log_loss) = (*z, *z, *z);
        let certain = (-(-epsilon).ln_1p(), -epsilon.ln());
        vectorized(
            #[inline(always)]
            || {
                // What a certain prediction loses if it comes true, and if it does not. Read
                // within the loop, they would keep it from vectorizing.
                let (hit, miss) = certain;
                for i in 0..TILE_ROWS {
                    let against = if y[i] == 1.0 { -z[i] } else { z[i] };
                    let wrong = Sigmoid::at(against);
                    let chance = if against == f64::NEG_INFINITY { 0.0 } else { wrong.p };
                    let loss = if against == f64::NEG_INFINITY { hit } else { wrong.softplus };
                    p[i] = if y[i] == 1.0 { 1.0 - chance } else { chance };
                    brier[i] = chance * chance;
                    log_loss[i] = if against == f64::INFINITY { miss } else { loss };
                }
            },
        );
        Self { p, scores: [brier, log_loss], gaps: None }
    }
}
