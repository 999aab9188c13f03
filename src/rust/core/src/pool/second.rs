//! The boldness step, which follows the groups' curves and is one adjustment for all the rows.
//!
//! A group's own rows flatter its curve, so on them the pooled predictions look too timid. In small
//! groups the step would undo the pooling. Leave-one-out predictions have no such bias.

use crate::llo::assurance::Outlook;
use crate::llo::scores::Scores;

/// The probability of calibration below which an MLE counts as flattered.
const USUAL_TARGET: f64 = 0.95;

/// What one set of pooled predictions scores, and its boldest point `P` at each target.
pub struct Judged<P> {
    pub pooled: Scores,
    pub boldest: Vec<P>,
}

/// Of the leave-one-out predictions.
pub struct LeftOut<P> {
    pub judged: Judged<P>,
    /// What they make of each of the boldest points in sample.
    pub outlooks: Vec<Outlook>,
}

pub struct SecondSteps<P> {
    /// The scores with no second step.
    pub mle: SecondStep<Scores>,
    pub boldest: Vec<SecondStep<P>>,
}

pub struct SecondStep<P> {
    pub point: P,
    /// Whether it was chosen, and scored, on the leave-one-out predictions.
    pub is_left_out: bool,
}

impl<P> SecondSteps<P> {
    /// A step is taken in sample, unless it has an assurance, or the bias alone puts the pooled
    /// predictions below its target. The chance on new rows always comes from those left out.
    pub fn choose(
        in_sample: Judged<P>,
        LeftOut { judged: left_out, outlooks }: LeftOut<P>,
        targets: impl Iterator<Item = f64>,
        is_assured: bool,
        scores: fn(&mut P) -> &mut Scores,
    ) -> Self {
        let (flattered, fair) = (in_sample.pooled, left_out.pooled);
        let is_biased = |t: f64| flattered.posterior < t.min(fair.posterior);
        // Where the groups do not differ, no row moves its own.
        let are_different = flattered.log_loss < fair.log_loss;
        let points = in_sample.boldest.into_iter().zip(left_out.boldest).zip(outlooks);
        let boldest = points.zip(targets).map(|(((mut own, other), outlook), t)| {
            scores(&mut own).outlook = outlook;
            SecondStep::of(own, other, are_different && (is_assured || is_biased(t)))
        });
        let mle = Scores { outlook: fair.outlook, ..flattered };
        let is_left_out = are_different && (is_assured || is_biased(USUAL_TARGET));
        Self { mle: SecondStep::of(mle, fair, is_left_out), boldest: boldest.collect() }
    }
}

impl<P> SecondStep<P> {
    fn of(in_sample: P, left_out: P, is_left_out: bool) -> Self {
        Self { point: if is_left_out { left_out } else { in_sample }, is_left_out }
    }
}

/// Without a row of this weight, the mode moves by this multiple of V times the row's gradient.
/// That is one Newton step, in which `leverage` is the row's share of the information, per weight.
#[inline(always)]
pub fn deletion(weight: f64, leverage: f64) -> f64 {
    // A typical weight can be more than the row's own, and seem to hold all the information.
    const LEAST_SHARE_LEFT: f64 = 0.1;
    weight / (1.0 - weight * leverage).max(LEAST_SHARE_LEFT)
}
