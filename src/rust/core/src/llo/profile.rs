//! Profile likelihood intervals, which are the extremes of a contour of the loss.

use crate::data::nodes::Nodes;
use crate::llo::bounds::Bounds;
use crate::llo::edge::climb::{Height, climb};
use crate::llo::edge::contour::Contour;
use crate::llo::line::Ceiling;
use crate::llo::mle::Mle;
use crate::numeric::error::{Error, Result};
use crate::numeric::interval::Interval;

/// The ranges of τ and γ over which the loss is within `allowance` of its least.
/// The nodes must have a true maximum of the likelihood.
pub fn profile_intervals(nodes: &Nodes, allowance: f64) -> Result<Bounds> {
    let mle = Mle::of(nodes)?;
    let ceiling = Ceiling::new(mle.least_loss, allowance);
    if ceiling.loss - ceiling.tolerance <= mle.least_loss {
        return Ok(Bounds::around(&[mle.loss.at]));
    }
    let contour = Contour::new(nodes, &mle, ceiling)?;
    let farthest = |by_tau: f64, by_gamma: f64| {
        let peaks = climb(&contour, nodes, |loss| {
            Ok(Some(Height {
                value: by_tau * loss.at.tau() + by_gamma * loss.at.gamma,
                gradient: [by_tau, by_gamma - by_tau * loss.at.pivot],
            }))
        })?;
        let highest = peaks.iter().map(|peak| peak.height).reduce(f64::max);
        highest.ok_or(Error::NoConvergence("the profile likelihood"))
    };
    Ok(Bounds {
        tau: Interval::new(-farthest(-1.0, 0.0)?, farthest(1.0, 0.0)?),
        gamma: Interval::new(-farthest(0.0, -1.0)?, farthest(0.0, 1.0)?),
    })
}
