//! The boldest adjustment that keeps a given probability of calibration.
//!
//! It lies on the edge of the feasible set. Forecasts that say much, in many rows, have one peak
//! there. Weak or few ones can have several, so the search then climbs from each side of the set.

use crate::classes::curvature::{Freedom, MOST_DENSE_CLASSES};
use crate::classes::edge::{Edge, Peak};
use crate::classes::fit::Fit;
use crate::classes::loss::Loss;
use crate::classes::mle::{best_flat, nearest};
use crate::classes::vertical::adjusted;
use crate::llo::assurance::Assurance;
use crate::llo::boldness::Stop;
use crate::numeric::error::Result;
use crate::numeric::vector::{axis, dot, scaled};

/// Up to this many rows times classes squared, the search starts from every side of the set.
const SMALL: f64 = 1e6;
/// If the spread grows by more than this factor, the set is wide enough to hold a second peak.
const WIDE: f64 = 1.25;

/// The best calibrated point, given the maximum likelihood one that `freedom` allows. Only clusters
/// set them apart.
pub fn centre(fit: &Fit, estimate: &Peak, freedom: Freedom) -> Result<Peak> {
    let Some(vertical) = &fit.vertical else { return Ok(estimate.clone()) };
    let start = vertical.adjust(estimate.loss.clone());
    Peak::at(fit.sample, nearest(fit.sample, vertical, freedom, start)?)
}

/// The inner error says why no point will do.
pub fn boldest(
    fit: &Fit,
    centre: &Peak,
    freedom: Freedom,
    t: f64,
    assurance: Option<Assurance>,
) -> Result<std::result::Result<Peak, Stop>> {
    let (sample, vertical) = (fit.sample, fit.vertical.as_ref());
    // Lets t equal the highest posterior, whichever way the two were rounded.
    if fit.posterior(fit.shortfall(centre.loss.value)) < t * (1.0 - 1e-14) {
        return Ok(Err(Stop::Unreachable));
    }
    let Some(ceiling) = fit.ceiling(t, assurance, &centre.loss) else {
        return Ok(Err(Stop::Unassured));
    };
    let keeps_order = centre.loss.gamma() >= 0.0;
    let edge = Edge { sample, vertical, centre: &centre.loss, freedom, ceiling, keeps_order };
    let mut best = search(&edge, centre)?;

    // At γ = 0 only exact zeros give any spread. With them, the order's limit can be the boldest.
    if keeps_order && freedom.gamma && sample.has_zeros {
        let flat =
            Peak::at(sample, adjusted(vertical, best_flat(sample, &fit.regularity, freedom.tau)?))?;
        if flat.loss.value <= edge.ceiling {
            let freedom = Freedom { gamma: false, ..freedom };
            best =
                bolder(best, Some(search(&Edge { centre: &flat.loss, freedom, ..edge }, &flat)?));
        }
    }
    if vertical.is_some() {
        best.loss = Loss::of(sample, best.loss.at)?;
    }
    Ok(Ok(best))
}

fn search(edge: &Edge, centre: &Peak) -> Result<Peak> {
    let mut best = centre.clone();
    if edge.allowance() <= edge.tolerance() {
        return Ok(best);
    }
    let (classes, curvature) = (edge.sample.classes(), &centre.loss.curvature);
    let metric = curvature.metric(edge.freedom);
    let up = |gradient: &[f64]| {
        let direction = metric.solve(gradient);
        edge.climb(&direction, dot(gradient, &direction))
    };
    best = bolder(best, up(&centre.spread.gradient)?);

    let is_small = edge.sample.size() * (classes * classes) as f64 <= SMALL;
    let growth = best.spread.value / centre.spread.value;
    // With very many classes the set is wide in τ, and another climb would cost hundreds of passes.
    let is_narrow = growth <= WIDE || classes > MOST_DENSE_CLASSES;
    let is_settled = best.has_converged && growth > 1.0 && is_narrow;
    for sign in [1.0, -1.0] {
        let side = |index| scaled(&axis(index, classes + 1), sign);
        if edge.freedom.gamma && (is_small || !is_settled) {
            best = bolder(best, up(&side(classes))?);
        }
        for class in (0..classes).filter(|_| edge.freedom.tau && is_small) {
            best = bolder(best, edge.climb(&side(class), curvature.diagonal[class])?);
        }
    }
    Ok(best)
}

/// Keeps the first unless the second tops it by more than the error of either.
fn bolder(best: Peak, other: Option<Peak>) -> Peak {
    other
        .filter(|other| other.spread.value > best.spread.value * (1.0 + 1e-9) + 1e-24)
        .unwrap_or(best)
}
