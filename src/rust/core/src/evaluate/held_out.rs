//! The scores of predictions on rows that their fit never saw, for one column or several classes.

use crate::data::clustering::Clustering;
use crate::data::coding::Dictionary;
use crate::data::meat::Values;
use crate::data::rows::{Rows, TILE_ROWS, Tile, Units};
use crate::evaluate::losses::Losses;
use crate::numeric::error::Result;
use crate::numeric::math::standard_deviation;
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};
use crate::numeric::moments::{Moments, lane_sum};
use crate::numeric::simd::vectorized;
use crate::numeric::work::Work;

pub struct Validation {
    /// The original. Then, for each curve, the maximum likelihood fit and one per target.
    pub methods: Vec<HeldOut>,
    /// Of the standard errors. Infinite for counts, and NaN for a lone row or cluster.
    pub degrees: f64,
    pub troubles: Troubles,
}

#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    /// Of the rows that were scored.
    pub weight: f64,
    pub boldness: f64,
    pub brier: f64,
    pub log_loss: f64,
    /// The standard errors of each score's difference from the original's.
    pub brier_se: f64,
    pub log_loss_se: f64,
}

/// What went wrong in any training set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Troubles {
    /// The likelihood had no true maximum.
    pub irregular: bool,
    pub unreachable: bool,
    pub unassured: bool,
    pub reversed: bool,
    pub fell_back: bool,
    /// A curve's fit did not converge, so its scores are unknown.
    pub failed: bool,
}

impl Troubles {
    pub fn merge(&mut self, other: Self) {
        self.irregular |= other.irregular;
        self.unreachable |= other.unreachable;
        self.unassured |= other.unassured;
        self.reversed |= other.reversed;
        self.fell_back |= other.fell_back;
        self.failed |= other.failed;
    }
}

/// What the standard errors take as independent.
#[derive(Clone, Copy)]
pub enum Unit {
    /// Each of the repeats that a weight counts.
    Repeat,
    /// Each row. Weights are divided by this typical one, so that their squares stay in range.
    Row(f64),
    /// Each cluster, in however many folds its rows lie.
    Cluster,
    /// None, as the rows are censored. Their changes are kept, for [`Tally::validation_of`].
    Censored,
}

impl Unit {
    /// `typical` is the weight of a row.
    pub fn of(units: Units, rows_are_units: bool, typical: f64) -> Self {
        match units {
            Units::Censored(_) => Self::Censored,
            Units::Clusters(_) => Self::Cluster,
            Units::Repeats | Units::Rows if rows_are_units => Self::Row(typical),
            Units::Repeats | Units::Rows => Self::Repeat,
        }
    }
}

/// The running sums of each way to predict the same rows. The first is the original.
pub struct Tally {
    unit: Unit,
    methods: Vec<Sums>,
    rows: f64,
    clusters: Dictionary,
    cluster_weights: Vec<f64>,
    pub troubles: Troubles,
}

#[derive(Clone, Default)]
struct Sums {
    probabilities: Vec<Moments>,
    /// Of the Brier score, then of the log loss, as are the fields below.
    scores: [Moments; 2],
    /// The differences from the original's.
    changes: [Moments; 2],
    /// The same under squared weights, if rows are the units.
    row_changes: [Moments; 2],
    /// Each cluster's weighted sum of them.
    cluster_changes: Vec<[f64; 2]>,
    /// Those of each row that has a weight, if the rows are censored.
    kept_changes: Vec<[f64; 2]>,
}

impl Tally {
    pub fn new(unit: Unit) -> Self {
        Self {
            unit,
            methods: Vec::new(),
            rows: 0.0,
            clusters: Dictionary::default(),
            cluster_weights: Vec::new(),
            troubles: Troubles::default(),
        }
    }

    /// Takes each method's losses on a tile. A weight of 0 skips a row.
    #[inline(never)]
    pub(crate) fn add(&mut self, methods: &[Losses], weights: &Values, clusters: &[i32]) {
        vectorized(
            #[inline(always)]
            || self.add_tile(methods, weights, clusters),
        );
    }

    #[inline(always)]
    fn add_tile(&mut self, methods: &[Losses], weights: &Values, clusters: &[i32]) {
        let mut places = [0; TILE_ROWS];
        for ((place, &code), &weight) in places.iter_mut().zip(clusters).zip(weights) {
            if weight > 0.0 {
                *place = self.add_to_cluster(code as u64, weight);
            }
        }
        self.rows += lane_sum::<TILE_ROWS>(|i| f64::from(weights[i] > 0.0));
        self.make_room(methods.len(), methods[0].probabilities.len());
        for (sums, losses) in self.methods.iter_mut().zip(methods) {
            let changes = sums.add(losses, &methods[0], weights);
            match self.unit {
                Unit::Repeat => {}
                Unit::Censored => {
                    let used = (0..TILE_ROWS).filter(|&i| weights[i] > 0.0);
                    sums.kept_changes.extend_large(used.map(|i| [changes[0][i], changes[1][i]]));
                }
                Unit::Row(typical) => {
                    let squares = weights.map(|weight| (weight / typical).powi(2));
                    (0..2).for_each(|k| {
                        sums.row_changes[k].merge(&Moments::of(&changes[k], &squares))
                    });
                }
                Unit::Cluster => (0..TILE_ROWS).filter(|&i| weights[i] > 0.0).for_each(|i| {
                    let total = &mut sums.cluster_changes[places[i]];
                    (0..2).for_each(|k| total[k] += weights[i] * changes[k][i]);
                }),
            }
        }
    }

    pub fn merge(mut self, other: Self) -> Self {
        let clusters = other.clusters.entries.iter().zip(other.cluster_weights);
        let places =
            clusters.map(|(&(code, _), weight)| self.add_to_cluster(code, weight)).collect_large();
        if let Some(original) = other.methods.first() {
            self.make_room(other.methods.len(), original.probabilities.len());
        }
        self.methods
            .iter_mut()
            .zip(&other.methods)
            .for_each(|(sums, more)| sums.merge(more, &places));
        self.rows += other.rows;
        self.troubles.merge(other.troubles);
        self
    }

    /// Boldness is a standard deviation among as many rows as the design `effect` leaves, or
    /// without one, among Kish's effective number of units.
    pub fn validation(&self, effect: Option<f64>) -> Validation {
        let held_out = |sums: &Sums| {
            let weight = sums.scores[0].weight;
            let (kish, errors) = self.precision(sums);
            let n = effect.map_or(kish, |effect| weight / effect);
            let squares: f64 = sums.probabilities.iter().map(|moments| moments.squares).sum();
            // Halved for several classes, as is their Brier score, so that two match one column.
            let squares = if sums.probabilities.len() > 1 { 0.5 * squares } else { squares };
            HeldOut {
                weight,
                boldness: standard_deviation(squares / weight * n, n),
                brier: sums.scores[0].mean,
                log_loss: sums.scores[1].mean,
                brier_se: errors[0],
                log_loss_se: errors[1],
            }
        };
        let degrees = degrees_among(match self.unit {
            Unit::Repeat => f64::INFINITY,
            Unit::Row(_) => self.rows,
            Unit::Cluster => self.cluster_weights.len() as f64,
            Unit::Censored => panic!("the errors of censored rows need those rows"),
        });
        Validation {
            methods: self.methods.iter().map(held_out).collect(),
            degrees,
            troubles: self.troubles,
        }
    }

    /// The same for one column, which may be censored. `rows` are all that were scored, in order.
    pub fn validation_of(
        mut self,
        rows: &Rows,
        effect: Option<f64>,
        work: &Work,
    ) -> Result<Validation> {
        if !matches!(self.unit, Unit::Censored) {
            return Ok(self.validation(effect));
        }
        self.unit = Unit::Repeat;
        let (mut validation, parts) = (self.validation(effect), [*rows]);
        let clustering = Clustering::new(&parts, work)?;
        validation.degrees = degrees_among(clustering.sizes.count);
        for (scores, sums) in validation.methods.iter_mut().zip(&self.methods) {
            [scores.brier_se, scores.log_loss_se] = sums.censored_errors(rows, &clustering)?;
        }
        Ok(validation)
    }

    /// Kish's effective number of units, and the standard error of each mean change.
    fn precision(&self, sums: &Sums) -> (f64, [f64; 2]) {
        let weight = sums.scores[0].weight;
        // The units' number and total weight, and their mean changes under their squared weights.
        let (units, total, means) = match self.unit {
            Unit::Repeat | Unit::Censored => (weight, weight, sums.changes),
            Unit::Row(typical) => (self.rows, weight / typical, sums.row_changes),
            Unit::Cluster => {
                let mut means = [Moments::default(); 2];
                for (changes, own) in sums.cluster_changes.iter().zip(&self.cluster_weights) {
                    let square = (own / weight).powi(2);
                    (0..2).for_each(|k| means[k].merge(&Moments::point(changes[k] / own, square)));
                }
                (self.cluster_weights.len() as f64, 1.0, means)
            }
        };
        let error = |k: usize| {
            let squares = means[k].squares_about(sums.changes[k].mean);
            standard_deviation(squares, units) * units.sqrt() / total
        };
        (total / means[0].weight * total, [0, 1].map(error))
    }

    /// Returns the cluster's place.
    fn add_to_cluster(&mut self, code: u64, weight: f64) -> usize {
        let place = self.clusters.place(code, 0);
        match self.cluster_weights.get_mut(place) {
            Some(total) => *total += weight,
            None => self.cluster_weights.push_large(weight),
        }
        place
    }

    fn make_room(&mut self, methods: usize, columns: usize) {
        self.methods.resize_with(methods, Sums::default);
        for sums in &mut self.methods {
            sums.probabilities.resize(columns, Moments::default());
            let added = sums.cluster_changes.len()..self.cluster_weights.len();
            sums.cluster_changes.extend_large(added.map(|_| [0.0; 2]));
        }
    }
}

fn degrees_among(units: f64) -> f64 {
    if units > 1.0 { units - 1.0 } else { f64::NAN }
}

impl Sums {
    fn censored_errors(&self, rows: &Rows, clustering: &Clustering) -> Result<[f64; 2]> {
        let (mut changes, mut kept) = (zeros::<[f64; 2]>(rows.count()), self.kept_changes.iter());
        rows.for_tiles(rows.reading().unconverted(), &mut |tile| {
            tile.used().zip(&mut kept).for_each(|(i, &change)| changes[tile.start + i] = change);
        })?;
        let variance = clustering.variance(2, &|tile: &Tile, terms: &mut [Values]| {
            for (k, (terms, all)) in terms.iter_mut().zip(self.changes).enumerate() {
                for (term, change) in terms.iter_mut().zip(&changes[tile.start..]) {
                    *term = (change[k] - all.mean) / all.weight;
                }
            }
        });
        Ok([0, 1]
            .map(|k| if variance.units > 1.0 { variance.matrix[(k, k)].sqrt() } else { f64::NAN }))
    }

    /// Returns each row's differences from the original's scores.
    #[inline(always)]
    fn add(&mut self, losses: &Losses, original: &Losses, weights: &Values) -> [Values; 2] {
        for (moments, column) in self.probabilities.iter_mut().zip(&losses.probabilities) {
            moments.merge(&Moments::of(column, weights));
        }
        let mut changes = losses.scores;
        for (k, change) in changes.iter_mut().enumerate() {
            self.scores[k].merge(&Moments::of(change, weights));
            change.iter_mut().zip(&original.scores[k]).for_each(|(score, before)| *score -= before);
            self.changes[k].merge(&Moments::of(change, weights));
            if let (Some(own), Some(before)) = (&losses.contrasts, &original.contrasts) {
                // The events and non-events that a row stands for differ among themselves.
                self.changes[k].squares +=
                    lane_sum::<TILE_ROWS>(|i| weights[i] * (own[k][i] - before[k][i]).powi(2));
            }
        }
        changes
    }

    /// `places` are those of the other's clusters among these.
    fn merge(&mut self, other: &Self, places: &[usize]) {
        self.probabilities.iter_mut().zip(&other.probabilities).for_each(|(own, p)| own.merge(p));
        self.kept_changes.extend_large(other.kept_changes.iter().copied());
        for k in 0..2 {
            self.scores[k].merge(&other.scores[k]);
            self.changes[k].merge(&other.changes[k]);
            self.row_changes[k].merge(&other.row_changes[k]);
            for (&place, changes) in places.iter().zip(&other.cluster_changes) {
                self.cluster_changes[place][k] += changes[k];
            }
        }
    }
}
