//! The area under the ROC curve, with the variance of DeLong, DeLong and Clarke-Pearson (1988).

use crate::data::clustering::Clustering;
use crate::data::meat::Values;
use crate::data::ranks::{Ranking, Ties};
use crate::data::rows::{Rows, Tile, Units};
use crate::numeric::error::Result;
use crate::numeric::math::standard_deviation;
use crate::numeric::memory::{Zeroable, zeros};
use crate::numeric::moments::Moments;
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug)]
pub struct Auc {
    /// The chance that an event is predicted higher than a non-event, with ties counting half.
    pub value: f64,
    pub variance: f64,
    /// The weights of the non-events and of the events.
    pub(crate) totals: [f64; 2],
}

impl Auc {
    pub const UNKNOWN: Self = Self { value: f64::NAN, variance: f64::NAN, totals: [0.0; 2] };

    /// With the ranking behind it. Unless it `wants_variance`, that may be the one for counts.
    /// A `clustering` of these rows saves making another.
    pub fn of(
        rows: &Rows,
        wants_variance: bool,
        clustering: Option<&Clustering>,
        work: &Work,
    ) -> Result<(Self, Ranking)> {
        if !wants_variance || matches!(rows.units, Units::Repeats) {
            let ranking = Ranking::new(rows, work)?;
            return Ok((Self::of_counts(&ranking, work)?, ranking));
        }
        let ranking = Ranking::with_rows(rows, work)?;
        let auc = Self::of_counts(&ranking, work)?;
        let influences = auc.influences(&ranking, rows.count(), blended, work)?;
        let terms = |tile: &Tile, terms: &mut [Values]| {
            terms[0].iter_mut().zip(&influences[tile.start..]).for_each(|(term, own)| *term = *own);
        };
        let variance = match clustering {
            Some(clustering) => clustering.variance(1, &terms),
            None => Clustering::new(&[*rows], work)?.variance(1, &terms),
        };
        Ok((Self { variance: variance.matrix[0], ..auc }, ranking))
    }

    /// What a unit of weight in each of `count` rows adds to the AUC, as a non-event and as an
    /// event: its placement less the AUC, over its outcome's weight. A placement is the share of
    /// the other outcome that it is rightly ranked against. The ranking must have kept its rows.
    /// `keep` is given the two, and the row's share of events.
    pub fn influences<T: Zeroable>(
        &self,
        ranking: &Ranking,
        count: usize,
        keep: impl Fn([f64; 2], f64) -> T,
        work: &Work,
    ) -> Result<Vec<T>> {
        let rows = ranking.rows().expect("a ranking with its rows");
        let (mut influences, mut below) = (zeros(count), [0.0; 2]);
        let per_weight = self.totals.map(f64::recip);
        for mut ties in ranking.pieces() {
            work.check()?;
            while let (start, Some(tie)) = (ties.place(), ties.next()) {
                let own = [tie.weight - tie.events, tie.events];
                let share = |i: usize| (below[i] + 0.5 * own[i]) * per_weight[i];
                let placements = [1.0 - share(1), share(0)];
                let influence = [0, 1].map(|i| (placements[i] - self.value) * per_weight[i]);
                for place in start..ties.place() {
                    influences[rows[place] as usize] = keep(influence, ranking.share(place));
                }
                below = [below[0] + own[0], below[1] + own[1]];
            }
        }
        Ok(influences)
    }

    pub(crate) fn of_counts(ranking: &Ranking, work: &Work) -> Result<Self> {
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
        let spread = |i: usize| standard_deviation(below[i].squares, totals[i]) / totals[1 - i];
        let variance = spread(0).powi(2) / totals[0] + spread(1).powi(2) / totals[1];
        Ok(Self { value, variance, totals })
    }
}

/// A row's influence, to be summed within its row or cluster (Obuchowski, 1997).
pub(crate) fn blended([non_event, event]: [f64; 2], share: f64) -> f64 {
    (1.0 - share) * non_event + share * event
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
