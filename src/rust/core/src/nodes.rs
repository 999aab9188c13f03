//! Weighted points that stand in for the rows, and the sums that the solvers take over them.

use crate::adjustment::{Pair, dot};
use crate::math::Sigmoid;
use crate::simd::vectorized;
use crate::{Adjustment, Interval};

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
            nodes.iter().map(value).chain(std::iter::repeat(padding)).take(padded).collect()
        };
        Self {
            count: nodes.len(),
            z: column(|node| node.z, nodes.first().map_or(0.0, |node| node.z)),
            signed_weight: column(|node| node.sign() * node.weight, 0.0),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Node> + Clone {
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
        let (z, signed_weight) = (self.z.as_chunks::<LANES>().0, self.signed_weight.as_chunks().0);
        vectorized(
            #[inline(always)]
            move || {
                let mut lanes = [[0.0; LANES]; K];
                for (z, signed_weight) in z.iter().zip::<&[[f64; LANES]]>(signed_weight) {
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

    pub fn loss(&self, at: Adjustment) -> Loss {
        let [value, by_level, by_gamma, level_level, level_gamma, gamma_gamma] = self
            .weighted_sums(
                #[inline(always)]
                move |node| {
                    let offset = node.z - at.pivot;
                    let wrong = Sigmoid::at(node.sign() * at.at(node.z));
                    let residual = node.sign() * wrong.p;
                    let lever = wrong.slope * offset;
                    [
                        wrong.softplus,
                        residual,
                        residual * offset,
                        wrong.slope,
                        lever,
                        lever * offset,
                    ]
                },
            );
        Loss {
            at,
            value,
            gradient: [by_level, by_gamma],
            hessian: [[level_level, level_gamma], [level_gamma, gamma_gamma]],
        }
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

/// The negative log likelihood at an adjustment, with its derivatives in (level, γ).
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub at: Adjustment,
    pub value: f64,
    pub gradient: Pair,
    hessian: [Pair; 2],
}

impl Loss {
    /// A generous estimate of the rounding error in `value`.
    pub(crate) fn noise(&self) -> f64 {
        4.0 * f64::EPSILON * self.value
    }

    pub(crate) fn slope(&self, direction: Pair) -> f64 {
        dot(self.gradient, direction)
    }

    pub(crate) fn curvature(&self, direction: Pair) -> f64 {
        dot(self.hessian.map(|row| dot(row, direction)), direction)
    }

    /// The information about the level.
    pub(crate) fn information(&self) -> f64 {
        self.hessian[0][0].max(f64::MIN_POSITIVE)
    }

    /// The pivot about which the level and γ are uncorrelated.
    pub(crate) fn centre(&self) -> f64 {
        self.at.pivot + self.centre_offset()
    }

    fn centre_offset(&self) -> f64 {
        self.hessian[0][1] / self.information()
    }

    /// The information about γ, when the level is free.
    pub(crate) fn gamma_information(&self) -> f64 {
        let [level_gamma, gamma_gamma] = self.hessian[1];
        // The floor keeps cancellation from making it zero or negative.
        let floor = (f64::EPSILON * gamma_gamma).max(f64::MIN_POSITIVE);
        (gamma_gamma - level_gamma * self.centre_offset()).max(floor)
    }

    /// Two directions along which the curvature is 1, with none across.
    pub(crate) fn whitened_axes(&self) -> [Pair; 2] {
        let gamma_error = self.gamma_information().sqrt().recip();
        [
            [-self.centre_offset() * gamma_error, gamma_error],
            [self.information().sqrt().recip(), 0.0],
        ]
    }

    /// The inverse of the information about (τ, γ).
    pub fn covariance(&self) -> [Pair; 2] {
        let gamma_variance = self.gamma_information().recip();
        let covariance = -self.centre() * gamma_variance;
        let tau_variance = self.information().recip() - self.centre() * covariance;
        [[tau_variance, covariance], [covariance, gamma_variance]]
    }
}
