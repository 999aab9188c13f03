//! The maximum likelihood adjustment, or a finite stand-in where the maximum is at infinity.

use crate::data::nodes::{Node, Nodes};
use crate::llo::adjustment::Adjustment;
use crate::llo::loss::Loss;
use crate::numeric::error::{Error, Result};
use crate::numeric::interval::Interval;
use crate::numeric::math::Sigmoid;

/// How near a stand-in comes to the supremum of the log likelihood.
const STAND_IN_SHORTFALL: f64 = 5e-9;

/// How the outcomes lie along the predictions that are strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regularity {
    /// They overlap, so the maximum exists and is unique.
    Regular,
    /// No event lies on the non-events' side of this gap, and no non-event on the events' side.
    Separated(Interval),
    OneOutcome,
    /// The predictions are all equal.
    Constant,
    /// There are none.
    Empty,
}

#[derive(Clone, Copy, Debug)]
pub struct Mle {
    pub regularity: Regularity,
    /// At the estimate, which is `loss.at`.
    pub loss: Loss,
    /// The infimum of the loss.
    pub least_loss: f64,
    /// How often the loss was evaluated.
    pub evaluations: u32,
}

impl Mle {
    pub fn of(nodes: &Nodes) -> Result<Self> {
        let weights = nodes.weights();
        let total = weights[0] + weights[1];
        let [non_events, events] = Node::extents(nodes.iter());
        let extent = events.hull(non_events);
        let mle = |regularity, at, least_loss| {
            Self::closed_form(regularity, Loss::of(nodes, at), least_loss)
        };

        Ok(if total == 0.0 {
            mle(Regularity::Empty, Adjustment::IDENTITY, 0.0)
        } else if weights.contains(&0.0) {
            mle(Regularity::OneOutcome, saturating(extent, weights[1] > 0.0, total), 0.0)
        } else if extent.length() == 0.0 {
            let at = Adjustment { pivot: extent.low, intercept: log_odds(weights), gamma: 1.0 };
            mle(Regularity::Constant, at, entropy(weights))
        } else if non_events.high <= events.low {
            separated(nodes, Interval::new(non_events.high, events.low), 1.0)
        } else if events.high <= non_events.low {
            separated(nodes, Interval::new(events.high, non_events.low), -1.0)
        } else {
            let flat =
                Adjustment { pivot: extent.middle(), intercept: log_odds(weights), gamma: 0.0 };
            newton(nodes, flat, extent.length())?
        })
    }

    fn closed_form(regularity: Regularity, loss: Loss, least_loss: f64) -> Self {
        Self { regularity, loss, least_loss, evaluations: 1 }
    }
}

fn log_odds([non_events, events]: [f64; 2]) -> f64 {
    events.ln() - non_events.ln()
}

/// The loss of predicting the event rate for every row.
pub fn entropy(weights: [f64; 2]) -> f64 {
    if weights.contains(&0.0) {
        return 0.0;
    }
    let intercept = log_odds(weights);
    weights[0] * Sigmoid::at(intercept).softplus + weights[1] * Sigmoid::at(-intercept).softplus
}

/// Log odds at which rows of this total weight lose next to nothing.
pub fn saturation(weight: f64) -> f64 {
    (weight.max(1.0) / STAND_IN_SHORTFALL).ln()
}

/// Pushes every prediction toward the one outcome.
fn saturating(extent: Interval, to_events: bool, weight: f64) -> Adjustment {
    let (pivot, sign) = if to_events { (extent.low, 1.0) } else { (extent.high, -1.0) };
    // γ stays 1 unless δ would then overflow.
    let gamma = (500.0 / pivot.abs()).min(1.0);
    Adjustment { pivot, intercept: sign * saturation(weight), gamma }
}

/// Nearly a step across `gap`. If the gap is a point, the rows tied there get their event rate.
fn separated(nodes: &Nodes, gap: Interval, sign: f64) -> Mle {
    let pivot = gap.low;
    let weight_of =
        |keep: &dyn Fn(&Node) -> bool| nodes.iter().filter(keep).map(|n| n.weight).sum();
    let saturated = saturation(weight_of(&|_| true));
    let (intercept, steepness, least_loss) = if gap.length() > 0.0 {
        (-sign * saturated, 2.0 * saturated / gap.length(), 0.0)
    } else {
        let tied = [false, true].map(|event| weight_of(&|n| n.z == pivot && n.is_event == event));
        let intercept = log_odds(tied);
        (intercept, (saturated + intercept.abs()) / nodes.gap_around(pivot), entropy(tied))
    };
    let loss = Loss::of(nodes, Adjustment { pivot, intercept, gamma: sign * steepness });
    Mle::closed_form(Regularity::Separated(gap), loss, least_loss)
}

/// Newton's method with step halving. `span` is the range of the log odds.
fn newton(nodes: &Nodes, start: Adjustment, span: f64) -> Result<Mle> {
    const MAX_STEPS: usize = 1000;
    /// Convergence is quadratic, so the error after a step this small is rounding error.
    const CONVERGED: f64 = 1e-8;
    let mut loss = Loss::of(nodes, start.about(Loss::of(nodes, start).centre()));
    let mut evaluations = 2;
    for _ in 0..MAX_STEPS {
        let [along, across] = loss.whitened_axes();
        let step = [0, 1].map(|i| -loss.slope(along) * along[i] - loss.slope(across) * across[i]);
        // The size is measured in log odds, since the loss can be all but flat far from its
        // minimum.
        let size = step[0].abs() + step[1].abs() * span / (1.0 + loss.at.gamma.abs() * span);
        let centre = loss.centre();
        let noise = 16.0 * loss.noise();
        let lengths = std::iter::successors(Some(1.0), |length| Some(length * 0.5));
        loss = (lengths.take_while(|&length| length > 0.0))
            .map(|length| Loss::of(nodes, loss.at.moved(step, length).about(centre)))
            .inspect(|_| evaluations += 1)
            .find(|trial| trial.value <= loss.value + noise)
            .ok_or(Error::NoConvergence("the likelihood fit"))?;
        if size < CONVERGED {
            // The sign of γ matters, so rounding error must not give it one.
            if (loss.at.gamma * span).abs() < 1e-14 {
                loss = Loss::of(nodes, Adjustment { gamma: 0.0, ..loss.at });
            }
            return Ok(Mle {
                regularity: Regularity::Regular,
                loss,
                least_loss: loss.value,
                evaluations,
            });
        }
    }
    Err(Error::NoConvergence("the likelihood fit"))
}
