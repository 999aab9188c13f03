//! Finds every peak of a smooth function along a path.
//!
//! A scan halves the path wherever a peak could hide. Then Brent's method finds the zero of the
//! slope in each part that rises at its start and falls at its end.

use std::collections::VecDeque;

use crate::data::nodes::Nodes;
use crate::llo::adjustment::{Pair, dot};
use crate::llo::edge::path::{Path, Spot};
use crate::llo::loss::Loss;
use crate::numeric::error::{Error, Result};
use crate::numeric::math::midpoint;
use crate::numeric::root::root;

/// Relative differences in height below this are rounding error.
const FLAT: f64 = 1e-11;
/// Positions closer than this are hardly distinct doubles.
const SHORTEST_PART: f64 = 1e-14;
/// Rounding error could otherwise keep a scan halving for ever.
const MOST_HALVINGS: usize = 5000;

pub struct Height {
    pub value: f64,
    /// In (intercept, γ).
    pub gradient: Pair,
}

#[derive(Clone, Copy)]
pub struct Peak {
    pub loss: Loss,
    pub height: f64,
}

#[derive(Clone, Copy)]
struct Probe {
    position: f64,
    spot: Spot,
    height: f64,
    slope: f64,
}

/// `measure` sees each point visited, and ends the search early by returning nothing.
/// Returns the peaks that were found inside the path.
pub fn climb<P: Path>(
    path: &P,
    nodes: &Nodes,
    mut measure: impl FnMut(&Loss) -> Result<Option<Height>>,
) -> Result<Vec<Peak>> {
    let mut probe = |position: f64| -> Result<Option<Probe>> {
        let spot = path.spot(position)?;
        Ok(measure(&spot.loss)?.map(|Height { value, gradient }| Probe {
            position,
            spot,
            height: value,
            slope: dot(gradient, spot.velocity),
        }))
    };
    let mut peaks = Vec::new();
    let mut probes: Vec<Probe> = Vec::new();
    for part in 0..=P::PARTS {
        let next = match probes.first() {
            Some(&first) if P::IS_CLOSED && part == P::PARTS => {
                Some(Probe { position: 1.0, ..first })
            }
            _ => probe(part as f64 / P::PARTS as f64)?,
        };
        let Some(next) = next else { return Ok(peaks) };
        probes.push(next);
    }

    let mut parts: VecDeque<[Probe; 2]> = probes.windows(2).map(|w| [w[0], w[1]]).collect();
    let mut halvings = 0..MOST_HALVINGS;
    while let Some([start, end]) = parts.pop_front() {
        if could_hide_a_peak(&start, &end, nodes) {
            halvings.next().ok_or(Error::NoConvergence("the scan of the edge"))?;
            let Some(middle) = probe(midpoint(start.position, end.position))? else { break };
            parts.extend([[start, middle], [middle, end]]);
        } else if start.slope > 0.0 && end.slope <= 0.0 {
            let Some(top) = summit(start, end, &mut probe)? else { break };
            peaks.push(Peak { loss: top.spot.loss, height: top.height });
        }
    }
    Ok(peaks)
}

fn could_hide_a_peak(start: &Probe, end: &Probe, nodes: &Nodes) -> bool {
    /// The cosine of 45°.
    const STRAIGHT_ENOUGH: f64 = std::f64::consts::FRAC_1_SQRT_2;
    let length = end.position - start.position;
    if length < SHORTEST_PART {
        return false;
    }
    let (rise, noise) = (end.height - start.height, FLAT * start.height.abs());
    let contradicts_slopes = start.slope * end.slope > 0.0 && rise * start.slope.signum() < -noise;
    let turns_sharply = dot(start.spot.heading, end.spot.heading) < STRAIGHT_ENOUGH;
    let stride = if turns_sharply { 0.002 } else { 0.3 };
    contradicts_slopes || any_node_moves(nodes, &start.spot.loss, &end.spot.loss, stride)
}

/// Whether any log odds move by more than `stride`, with large ones squashed since they matter
/// less.
fn any_node_moves(nodes: &Nodes, from: &Loss, to: &Loss, stride: f64) -> bool {
    let (from, to) = (from.at, to.at);
    let [moved] = nodes.weighted_sums(
        #[inline(always)]
        move |node| {
            let (a, b) = (from.at(node.z), to.at(node.z));
            let (a_divisor, b_divisor) = (1.0 + 0.25 * a.abs(), 1.0 + 0.25 * b.abs());
            let moves = (a * b_divisor - b * a_divisor).abs() > stride * a_divisor * b_divisor;
            [if moves { 1.0 } else { 0.0 }]
        },
    );
    moved > 0.0
}

fn summit(
    start: Probe,
    end: Probe,
    mut probe: impl FnMut(f64) -> Result<Option<Probe>>,
) -> Result<Option<Probe>> {
    let mut seen = vec![start, end];
    let ends = ((start.position, start.slope), (end.position, end.slope));
    let peak = root(ends, 1e-9 * (end.position - start.position), &mut |position| {
        let known = seen.iter().find(|known| known.position == position).copied();
        let found = if known.is_some() { known } else { probe(position)? };
        seen.extend(found);
        Ok(found.map(|found| found.slope))
    })?;
    Ok(seen.into_iter().find(|probe| Some(probe.position) == peak))
}
