use std::f64::consts::TAU;

use crate::data::nodes::Nodes;
use crate::llo::adjustment::{Pair, dot};
use crate::llo::edge::path::{Path, Spot};
use crate::llo::likelihood::Likelihood;
use crate::llo::line::{Ceiling, Line};
use crate::llo::loss::Loss;
use crate::llo::mle::{Mle, Regularity, saturation};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{hypot, midpoint};

/// Without a true maximum the likelihood has contours that never close. Beyond this |intercept| and
/// |γ| the predictions no longer change, so the search stops there.
#[derive(Clone, Copy)]
pub struct Frontier {
    pub intercept: f64,
    pub gamma: f64,
    /// Log odds beyond which a row makes no difference.
    pub saturated: f64,
}

impl Frontier {
    pub fn new(nodes: &Nodes, mle: &Mle, ceiling: Ceiling) -> Self {
        let extent = nodes.extent();
        let turning_points = match mle.regularity {
            Regularity::Regular => {
                return Self {
                    intercept: f64::INFINITY,
                    gamma: f64::INFINITY,
                    saturated: f64::INFINITY,
                };
            }
            Regularity::Separated(gap) => gap,
            _ => extent,
        };
        let [non_events, events] = nodes.weights();
        // The allowance can push a row the wrong way by about its own size.
        let saturated = saturation(non_events + events) + ceiling.loss - mle.least_loss;
        let gap = nodes.gap_around(turning_points.low).min(nodes.gap_around(turning_points.high));
        let gamma = (saturated / gap).max(1.5 * mle.loss.at.gamma.abs());
        Self { intercept: gamma * extent.length() + 2.0 * saturated, gamma, saturated }
    }

    /// How far `ray` runs before it meets the frontier, and the normal there.
    fn met_by(&self, ray: &Line) -> (f64, Pair) {
        let [by_intercept, by_gamma] = ray.direction;
        let to_intercept =
            (self.intercept - by_intercept.signum() * ray.origin.intercept) / by_intercept.abs();
        let to_gamma = (self.gamma - by_gamma.signum() * ray.origin.gamma) / by_gamma.abs();
        if to_intercept < to_gamma {
            (to_intercept, [by_intercept, 0.0])
        } else {
            (to_gamma, [0.0, by_gamma])
        }
    }
}

/// The curve on which the loss equals a ceiling, traced by the angle of a ray from inside.
/// Angles are taken after whitening by the information, which makes the curve nearly a circle.
pub struct Contour<'a> {
    likelihood: Likelihood<'a>,
    ceiling: Ceiling,
    frontier: Frontier,
    hub: Loss,
    axes: [Pair; 2],
}

impl<'a> Contour<'a> {
    /// The nodes must differ in z, and the ceiling must be above the estimate's loss.
    pub fn new(likelihood: Likelihood<'a>, mle: &Mle, ceiling: Ceiling) -> Result<Self> {
        let nodes = likelihood.nodes;
        let hub = match mle.regularity {
            Regularity::Regular if likelihood.vertical.is_some() => likelihood.loss(mle.loss.at),
            Regularity::Regular => mle.loss,
            _ => halfway_up(nodes, mle, ceiling)?,
        };
        let frontier = Frontier::new(nodes, mle, ceiling);
        Ok(Self { likelihood, ceiling, frontier, hub, axes: hub.whitened_axes() })
    }

    /// A polygon inscribed in the contour.
    pub fn outline(&self) -> Result<Vec<Loss>> {
        (0..Self::PARTS).map(|i| Ok(self.spot(i as f64 / Self::PARTS as f64)?.loss)).collect()
    }

    fn unwhiten(&self, [along, across]: Pair) -> Pair {
        [0, 1].map(|i| along * self.axes[0][i] + across * self.axes[1][i])
    }
}

/// A stand-in for an estimate at infinity has next to no information, so rays start from a point
/// between it and the contour.
fn halfway_up(nodes: &Nodes, mle: &Mle, ceiling: Ceiling) -> Result<Loss> {
    let origin = mle.loss.at;
    let flat_intercept = match mle.regularity {
        Regularity::Separated(Interval { low, high }) if low == high => origin.intercept,
        _ => 0.0,
    };
    let flattening = Line { origin, direction: [flat_intercept - origin.intercept, -origin.gamma] };
    let halfway = Ceiling { loss: midpoint(mle.loss.value, ceiling.loss), ..ceiling };
    let (_, loss) = flattening.crossing(nodes.into(), halfway, 0.5, 1.0)?;
    Ok(Loss::of(nodes, loss.at.about(loss.centre())))
}

impl Path for Contour<'_> {
    const PARTS: usize = 12;
    const IS_CLOSED: bool = true;

    fn spot(&self, position: f64) -> Result<Spot> {
        let (sin, cos) = (TAU * position).sin_cos();
        let ray = Line { origin: self.hub.at, direction: self.unwhiten([cos, sin]) };
        let (limit, wall) = self.frontier.met_by(&ray);
        let guess = (2.0 * (self.ceiling.loss - self.hub.value)).sqrt();
        let (radius, loss) = ray.crossing(self.likelihood, self.ceiling, guess, limit)?;

        let normal = if radius == limit { wall } else { loss.gradient };
        let normal = self.axes.map(|axis| dot(axis, normal));
        let length = hypot(normal[0], normal[1]);
        let heading = [-normal[1] / length, normal[0] / length];
        let speed = TAU * radius * length / dot(normal, [cos, sin]);
        Ok(Spot { loss, velocity: self.unwhiten(heading).map(|v| v * speed), heading })
    }
}
