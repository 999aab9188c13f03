//! A likelihood small enough to keep in a saved fit.

use crate::data::bin::Bin;
use crate::data::nodes::Node;
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::mle::{Regularity, saturation};
use crate::llo::resolution::{Precision, check_resolution};
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::memory::{CollectLarge, PushLarge};
use crate::numeric::quadrature::add_point;

/// The loss above the least up to which the result holds: a confidence level of 1 − 1e-6.
const ALLOWANCE: f64 = 12.0;
/// The most that the adjusted log odds may vary within merged nodes.
const STRETCH: f64 = 0.2;

/// Few nodes with the same likelihood near the estimate, or none if it is not a true maximum.
pub fn condensed(fit: &Fit) -> Result<Vec<Node>> {
    if fit.mle.regularity != Regularity::Regular {
        return Ok(Vec::new());
    }
    let rim = fit.outline(ALLOWANCE)?;
    for loss in &rim {
        check_resolution(&fit.summary, loss, Precision::Rim)?;
    }
    let largest = |size: fn(&Loss) -> f64| rim.iter().map(size).fold(0.0, f64::max);
    let steepest = largest(|loss| loss.at.gamma.abs());
    let saturated = saturation(fit.n) + largest(|loss| loss.at.intercept.abs());
    // Far from the pivot only a gentle slope leaves a node unsaturated, so runs grow longer.
    let longest_run = |run: Interval| {
        let pivot = fit.estimate().pivot;
        STRETCH / steepest.min(saturated / (run.clamp(pivot) - pivot).abs())
    };

    let mut sorted = fit.nodes.iter().collect_large();
    sorted.sort_unstable_by(|a, b| a.is_event.cmp(&b.is_event).then(a.z.total_cmp(&b.z)));
    let mut bins = Vec::new();
    let mut rest = sorted.as_slice();
    while let Some(first) = rest.first() {
        let joins = |node: &&Node| {
            let run = Interval::new(first.z, node.z);
            node.is_event == first.is_event && run.length() <= longest_run(run)
        };
        let (run, after) = rest.split_at(1 + rest[1..].iter().take_while(joins).count());
        match run.len() {
            ..=3 => bins.extend_large(run.iter().copied().map(Bin::point)),
            _ => bins.push_large(merged(run)),
        }
        rest = after;
    }
    Ok(Bin::nodes(&bins))
}

fn merged(run: &[Node]) -> Bin {
    let extent = Interval::new(run[0].z, run[run.len() - 1].z);
    let width = extent.length().max(f64::MIN_POSITIVE);
    let mut sums = [0.0; 6];
    run.iter()
        .for_each(|node| add_point(&mut sums, (node.z - extent.low) / width - 0.5, node.weight));
    Bin { is_event: run[0].is_event, start: extent.low, width, extent, sums }
}
