//! The Brier score and log loss of each row in a tile.

use crate::data::meat::Values;
use crate::data::rows::{Rows, TILE_ROWS};
use crate::numeric::math::{Sigmoid, exp_negative};
use crate::numeric::memory::repeated;
use crate::numeric::simd::vectorized;

/// Of one way to predict the rows.
#[derive(Clone)]
pub(crate) struct Losses {
    /// One column, or one for each class.
    pub probabilities: Vec<Values>,
    /// The Brier score, then the log loss.
    pub scores: [Values; 2],
    /// Where a row is a share y of events: √(y(1 − y)) times an event's scores less a non-event's.
    pub contrasts: Option<[Values; 2]>,
}

impl Losses {
    pub(crate) fn blank(columns: usize) -> Self {
        let zeros = [0.0; TILE_ROWS];
        Self { probabilities: repeated(zeros, columns), scores: [zeros; 2], contrasts: None }
    }

    /// `probabilities` must hold their logarithms, for as many rows as there are `outcomes`. NaN
    /// stays NaN.
    pub(crate) fn score_classes(&mut self, outcomes: &[usize], epsilon: f64) {
        let [brier, log_loss] = &mut self.scores;
        brier.fill(0.0);
        for (class, column) in self.probabilities.iter_mut().enumerate() {
            for (i, (p, &outcome)) in column.iter_mut().zip(outcomes).enumerate() {
                if class == outcome {
                    log_loss[i] = if *p == f64::NEG_INFINITY { -epsilon.ln() } else { -*p };
                }
                *p = if p.is_nan() { *p } else { exp_negative(-*p) };
                brier[i] += 0.5 * (*p - f64::from(class == outcome)).powi(2);
            }
        }
    }

    /// `y` is each row's share of events.
    #[inline(always)]
    pub(crate) fn score_log_odds(&mut self, z: &Values, y: &Values, rows: &Rows) {
        if !rows.y.are_fractional() {
            return self.score_outcomes(z, y, rows.epsilon);
        }
        self.score_outcomes(z, &[1.0; TILE_ROWS], rows.epsilon);
        let mut contrasts = self.scores;
        self.score_outcomes(z, &[0.0; TILE_ROWS], rows.epsilon);
        // A loss may be infinite where it has no share.
        let part = |share: f64, loss: f64| if share > 0.0 { share * loss } else { 0.0 };
        for (scores, contrasts) in self.scores.iter_mut().zip(&mut contrasts) {
            for ((score, contrast), &y) in scores.iter_mut().zip(contrasts).zip(y) {
                let (of_non_event, of_event) = (*score, *contrast);
                *score = part(1.0 - y, of_non_event) + part(y, of_event);
                *contrast = part((y * (1.0 - y)).sqrt(), of_event - of_non_event);
            }
        }
        self.contrasts = Some(contrasts);
    }

    #[inline(never)]
    fn score_outcomes(&mut self, z: &Values, y: &Values, epsilon: f64) {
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
        (self.probabilities[0], self.scores) = (p, [brier, log_loss]);
    }
}
