//! The scores of recalibrated predictions on rows that the fit never saw.

use rustc_hash::FxHashMap;

use crate::data::rows::{Rows, TILE_ROWS, Tile, Units};
use crate::llo::mapping::Mapping;
use crate::numeric::error::Result;
use crate::numeric::math::{Sigmoid, standard_deviation};
use crate::numeric::moments::Moments;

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
        // What a certain prediction loses if it comes true, and if it does not.
        let certain_losses = [-(-rows.epsilon).ln_1p(), -rows.epsilon.ln()];
        rows.each_tile(
            #[inline(always)]
            |tile| {
                let original = Losses::new(&tile.z, certain_losses);
                for (method, tally) in tallies.iter_mut().enumerate() {
                    let mut z = tile.z;
                    let losses = match method.checked_sub(1) {
                        None => original,
                        Some(i) => {
                            mappings[i].map(&mut z);
                            Losses::new(&z, certain_losses)
                        }
                    };
                    let changes = tally.add(tile, &losses, &original, rows.y.are_fractional());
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
    fn add(
        &mut self,
        tile: &Tile,
        losses: &Losses,
        original: &Losses,
        has_shares: bool,
    ) -> [Values; 2] {
        self.probabilities.merge(&Moments::of(&losses.p, &tile.weight));
        let mut changes = [[0.0; TILE_ROWS]; 2];
        for (k, change) in changes.iter_mut().enumerate() {
            let (scores, before) = (losses.of_rows(k, tile), original.of_rows(k, tile));
            (0..TILE_ROWS).for_each(|i| change[i] = scores[i] - before[i]);
            self.scores[k].merge(&Moments::of(&scores, &tile.weight));
            self.changes[k].merge(&Moments::of(change, &tile.weight));
            if has_shares {
                // The events and non-events that a row stands for differ among themselves.
                let gap = |l: &Losses, i: usize| l.by_outcome[k][1][i] - l.by_outcome[k][0][i];
                let mixed = tile.used().filter(|&i| tile.y[i] * (1.0 - tile.y[i]) > 0.0);
                let squares = mixed.map(|i| {
                    tile.weight[i]
                        * tile.y[i]
                        * (1.0 - tile.y[i])
                        * (gap(losses, i) - gap(original, i)).powi(2)
                });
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

#[derive(Clone, Copy)]
struct Losses {
    p: Values,
    /// The Brier score and the log loss, each of a non-event and of an event.
    by_outcome: [[Values; 2]; 2],
}

impl Losses {
    #[inline(always)]
    fn new(z: &Values, [hit, miss]: [f64; 2]) -> Self {
        let mut losses = Self { p: *z, by_outcome: [[*z; 2]; 2] };
        let [brier, log_loss] = &mut losses.by_outcome;
        for i in 0..TILE_ROWS {
            let unlikely = Sigmoid::at(-z[i].abs());
            let (small, right, wrong) = match z[i].is_infinite() {
                true => (0.0, hit, miss),
                false => (unlikely.p, unlikely.softplus, unlikely.softplus + z[i].abs()),
            };
            let (p, q) = if z[i] > 0.0 { (1.0 - small, small) } else { (small, 1.0 - small) };
            (losses.p[i], brier[0][i], brier[1][i]) = (p, p * p, q * q);
            (log_loss[0][i], log_loss[1][i]) =
                if z[i] > 0.0 { (wrong, right) } else { (right, wrong) };
        }
        losses
    }

    #[inline(always)]
    fn of_rows(&self, score: usize, tile: &Tile) -> Values {
        let [non_event, event] = &self.by_outcome[score];
        // A loss may be infinite where it has no share.
        let part = |share: f64, loss: f64| if share > 0.0 { share * loss } else { 0.0 };
        let mut scores = [0.0; TILE_ROWS];
        for i in 0..TILE_ROWS {
            scores[i] = part(1.0 - tile.y[i], non_event[i]) + part(tile.y[i], event[i]);
        }
        scores
    }
}
