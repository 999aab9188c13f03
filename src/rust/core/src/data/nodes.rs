//! Weighted points that stand in for the rows, and the sums that the solvers take over them.

use crate::numeric::interval::Interval;
use crate::numeric::memory::CollectLarge;
use crate::numeric::simd::vectorized;

/// Independent running sums. Their number is fixed, so that no digit depends on the processor.
const LANES: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub z: f64,
    pub weight: f64,
    pub is_event: bool,
}

impl Node {
    /// The log odds that the non-events span, and that the events do.
    pub(crate) fn extents(nodes: impl Iterator<Item = Self> + Clone) -> [Interval; 2] {
        [false, true].map(|outcome| {
            Interval::spanning(nodes.clone().filter(|n| n.is_event == outcome).map(|n| n.z))
        })
    }

    /// Turns the log odds of an event into the log odds against what happened.
    #[inline(always)]
    pub(crate) fn sign(&self) -> f64 {
        if self.is_event { -1.0 } else { 1.0 }
    }
}

/// Stored by column, padded with nodes of no weight to a multiple of [`LANES`].
pub struct Nodes {
    count: usize,
    z: Vec<f64>,
    /// Negative for an event.
    signed_weight: Vec<f64>,
}

impl Nodes {
    pub fn new(nodes: &[Node]) -> Self {
        let padded = nodes.len().next_multiple_of(LANES);
        let column = |value: fn(&Node) -> f64, padding: f64| {
            nodes.iter().map(value).chain(std::iter::repeat(padding)).take(padded).collect_large()
        };
        Self {
            count: nodes.len(),
            z: column(|node| node.z, nodes.first().map_or(0.0, |node| node.z)),
            signed_weight: column(|node| node.sign() * node.weight, 0.0),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Node> + Clone + '_ {
        (0..self.count).map(|i| unpack(self.z[i], self.signed_weight[i]))
    }

    pub(crate) fn extent(&self) -> Interval {
        Interval::spanning(self.iter().map(|node| node.z))
    }

    /// The distance from `z` to the nearest node elsewhere.
    pub(crate) fn gap_around(&self, z: f64) -> f64 {
        let distances = self.iter().map(|node| (node.z - z).abs());
        distances.filter(|&distance| distance > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The weights of the non-events and of the events.
    pub(crate) fn weights(&self) -> [f64; 2] {
        self.weighted_sums(
            #[inline(always)]
            |node| if node.is_event { [0.0, 1.0] } else { [1.0, 0.0] },
        )
    }

    /// `terms` must be marked `#[inline(always)]`, or it runs without vector instructions.
    #[inline(always)]
    pub(crate) fn weighted_sums<const K: usize>(
        &self,
        terms: impl Fn(Node) -> [f64; K],
    ) -> [f64; K] {
        let (z, signed_weight) =
            (self.z.chunks_exact(LANES), self.signed_weight.chunks_exact(LANES));
        vectorized(
            #[inline(always)]
            move || {
                let mut lanes = [[0.0; LANES]; K];
                for (z, signed_weight) in z.zip(signed_weight) {
                    // Arrays have no bounds to check, which would keep the loop from vectorizing.
                    let [z, signed_weight]: [&[f64; LANES]; 2] = [
                        z.try_into().expect("a whole chunk"),
                        signed_weight.try_into().expect("a whole chunk"),
                    ];
                    for lane in 0..LANES {
                        let node = unpack(z[lane], signed_weight[lane]);
                        let terms = terms(node);
                        for k in 0..K {
                            lanes[k][lane] += node.weight * terms[k];
                        }
                    }
                }
                let mut sums = [0.0; K];
                for k in 0..K {
                    sums[k] = add_lanes(lanes[k]);
                }
                sums
            },
        )
    }
}

#[inline(always)]
fn unpack(z: f64, signed_weight: f64) -> Node {
    Node { z, weight: signed_weight.abs(), is_event: signed_weight < 0.0 }
}

#[inline(always)]
fn add_lanes(mut lanes: [f64; LANES]) -> f64 {
    for half in [16, 8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] += lanes[lane + half];
        }
    }
    lanes[0]
}
