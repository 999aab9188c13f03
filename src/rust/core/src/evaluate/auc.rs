//! The area under the ROC curve, with the variance of DeLong, DeLong and Clarke-Pearson (1988).

use crate::data::design::Design;
use crate::data::ranks::{Ranking, Ties};
use crate::data::rows::{Rows, Units};
use crate::numeric::error::Result;
use crate::numeric::math::standard_deviation;
use crate::numeric::moments::Moments;
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug)]
pub struct Auc {
    /// The chance that an event is predicted higher than a non-event, with ties counting half.
    pub value: f64,
    pub variance: f64,
}

impl Auc {
    /// Sampling weights and clusters need the `rows` for the variance.
    pub fn of(rows: Option<&Rows>, ranking: &Ranking, work: &Work) -> Result<Self> {
        // For each outcome, the weight of the other outcome that lies below its rows.
        let mut below = [Moments::default(); 2];
        for piece in work.map(ranking.pieces(), |ties| Ok(placements(ties)))? {
            let offsets = [below[1].weight, below[0].weight];
            for (outcome, part) in piece.into_iter().enumerate() {
                below[outcome].merge(&Moments { mean: part.mean + offsets[outcome], ..part });
            }
        }
        let totals = below.map(|moments| moments.weight);
        let value = if totals.contains(&0.0) { f64::NAN } else { below[1].mean / totals[0] };
        let variance = match rows.filter(|rows| !matches!(rows.units, Units::Repeats)) {
            None => {
                let spread =
                    |i: usize| standard_deviation(below[i].squares, totals[i]) / totals[1 - i];
                spread(0).powi(2) / totals[0] + spread(1).powi(2) / totals[1]
            }
            Some(rows) => variance_among_units(rows, ranking, value, totals),
        };
        Ok(Self { value, variance })
    }
}

/// Within one piece.
fn placements(ties: Ties) -> [Moments; 2] {
    let (mut weights, mut sums, mut squares) = ([0.0; 2], [0.0; 2], [0.0; 2]);
    for tie in ties {
        let own = [tie.weight - tie.events, tie.events];
        let places = [weights[1] + 0.5 * own[1], weights[0] + 0.5 * own[0]];
        for i in 0..2 {
            sums[i] += own[i] * places[i];
            squares[i] += own[i] * places[i] * places[i];
            weights[i] += own[i];
        }
    }
    [0, 1].map(|i| {
        let mean = sums[i] / weights[i];
        Moments { weight: weights[i], mean, squares: (squares[i] - mean * sums[i]).max(0.0) }
    })
}

/// Sums each row's influence within its row or cluster (Obuchowski, 1997).
fn variance_among_units(rows: &Rows, ranking: &Ranking, auc: f64, totals: [f64; 2]) -> f64 {
    let (mut below, mut log_odds, mut influences) = ([0.0; 2], Vec::new(), Vec::new());
    for tie in ranking.ties() {
        let own = [tie.weight - tie.events, tie.events];
        let share = |i: usize| (below[i] + 0.5 * own[i]) / totals[i];
        log_odds.push(ranking.reading.log_odds(tie.low));
        influences.push([(1.0 - share(1) - auc) / totals[0], (share(0) - auc) / totals[1]]);
        below = [below[0] + own[0], below[1] + own[1]];
    }
    let influence = |z: f64, is_event: bool, sum: &mut [f64]| {
        let tie = log_odds.partition_point(|&other| other < z).min(log_odds.len() - 1);
        sum.fill(influences[tie][usize::from(is_event)]);
    };
    let variance = Design::Units(std::slice::from_ref(rows)).variance(1, &influence);
    variance.map_or(f64::NAN, |variance| variance.matrix[0])
}
