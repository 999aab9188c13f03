//! Out-of-fold scores of the original, maximum likelihood and boldest predictions.

use std::collections::BTreeSet;

use crate::data::rows::{Row, Rows};
use crate::data::summary::Certain;
use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::{Goal, Limits, Stop, boldest};
use crate::llo::mle::Shape;
use crate::llo::source::Source;
use crate::numeric::error::Result;
use crate::numeric::math::{Sigmoid, logit, standard_deviation};
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug)]
pub struct HeldOut {
    pub boldness: f64,
    pub brier: f64,
    pub log_loss: f64,
    /// The standard errors of each score's difference from the original's.
    pub brier_se: f64,
    pub log_loss_se: f64,
}

pub struct Validation {
    /// The original, the maximum likelihood fit, then one per goal.
    pub methods: Vec<HeldOut>,
    /// How many training sets had no true maximum of the likelihood.
    pub irregular_folds: usize,
    /// How many could not reach a goal.
    pub unreachable_folds: usize,
}

/// `folds` gives each row's fold. With a single fold there is nothing to train on, and no result.
pub fn cross_validate(
    rows: &Rows,
    folds: &[i32],
    goals: &[Goal],
    work: &Work,
) -> Result<Option<Validation>> {
    let weighted = (0..rows.count()).filter(|&i| rows.row(i).weight > 0.0);
    // `collect` would first copy and sort every row's label.
    let mut labels = BTreeSet::new();
    labels.extend(weighted.map(|i| folds[i]));
    if labels.len() < 2 {
        return Ok(None);
    }
    let results = work.map(labels, |label| hold_out(rows, folds, label, goals, work))?;
    let methods = (0..2 + goals.len()).map(|method| {
        let mut total = Tally::default();
        results.iter().for_each(|fold| total.merge(&fold.tallies[method]));
        total.held_out()
    });
    Ok(Some(Validation {
        methods: methods.collect(),
        irregular_folds: results.iter().filter(|fold| fold.shape != Shape::Regular).count(),
        unreachable_folds: results.iter().filter(|fold| fold.is_unreachable).count(),
    }))
}

struct Fold {
    tallies: Vec<Tally>,
    shape: Shape,
    is_unreachable: bool,
}

fn hold_out(rows: &Rows, folds: &[i32], label: i32, goals: &[Goal], work: &Work) -> Result<Fold> {
    let weights: Vec<f64> = (0..rows.count())
        .map(|i| if folds[i] == label { 0.0 } else { rows.row(i).weight })
        .collect();
    let training = Source::Rows(Rows { weights: Some(&weights), ..*rows });
    let (mle, solutions) = training.solve(work, |fit| {
        Ok((fit.mle, work.map(goals, |goal| boldest(fit, goal, Limits::default(), work))?))
    })?;

    let boldest = solutions.iter().map(|solution| solution.adjustment);
    let adjustments: Vec<_> =
        [Adjustment::IDENTITY, mle.loss.at].into_iter().chain(boldest).collect();
    let mut tallies = vec![Tally::default(); adjustments.len()];
    let held_out = (0..rows.count()).filter(|&i| folds[i] == label).map(|i| rows.row(i));
    for row in held_out.filter(|row| row.weight > 0.0) {
        let z = logit(row.x);
        let original = Outcome::new(row, z, &Adjustment::IDENTITY, rows.epsilon);
        for (tally, adjustment) in tallies.iter_mut().zip(&adjustments) {
            tally.add(&Outcome::new(row, z, adjustment, rows.epsilon), &original, row.weight);
        }
    }
    let is_unreachable = solutions.iter().any(|solution| solution.stop == Stop::Unreachable);
    Ok(Fold { tallies, shape: mle.shape, is_unreachable })
}

/// One adjusted prediction and its scores.
struct Outcome {
    p: f64,
    brier: f64,
    log_loss: f64,
}

impl Outcome {
    fn new(row: Row, z: f64, adjustment: &Adjustment, epsilon: f64) -> Self {
        if z.is_infinite() {
            let mut certain = Certain::default();
            certain.add(z > 0.0, row.is_event, 1.0);
            return Self { p: row.x, brier: certain.misses(), log_loss: certain.loss(epsilon) };
        }
        let u = adjustment.at(z);
        let wrong = Sigmoid::at(if row.is_event { -u } else { u });
        let p = if row.is_event { 1.0 - wrong.p } else { wrong.p };
        Self { p, brier: wrong.p * wrong.p, log_loss: wrong.softplus }
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    weight: f64,
    /// Of the prediction, the two scores, and their differences from the original's.
    means: [f64; 5],
    squares: [f64; 5],
}

impl Tally {
    fn add(&mut self, outcome: &Outcome, original: &Outcome, weight: f64) {
        let Outcome { p, brier, log_loss } = *outcome;
        let means = [p, brier, log_loss, brier - original.brier, log_loss - original.log_loss];
        self.merge(&Self { weight, means, squares: [0.0; 5] });
    }

    /// The update of Chan, Golub and LeVeque (1979), which does not cancel.
    fn merge(&mut self, other: &Self) {
        let share = other.weight / (self.weight + other.weight);
        for k in 0..5 {
            let gap = other.means[k] - self.means[k];
            self.squares[k] += other.squares[k] + gap * gap * self.weight * share;
            self.means[k] += gap * share;
        }
        self.weight += other.weight;
    }

    fn held_out(&self) -> HeldOut {
        let deviations = self.squares.map(|squares| standard_deviation(squares, self.weight));
        HeldOut {
            boldness: deviations[0],
            brier: self.means[1],
            log_loss: self.means[2],
            brier_se: deviations[3] / self.weight.sqrt(),
            log_loss_se: deviations[4] / self.weight.sqrt(),
        }
    }
}
