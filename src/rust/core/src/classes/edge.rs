//! The edge of the set of adjustments whose loss is under a ceiling, and the climb along it.

use crate::classes::curvature::Freedom;
use crate::classes::loss::Loss;
use crate::classes::sample::Sample;
use crate::classes::spread::Spread;
use crate::classes::vertical::{Vertical, adjusted};
use crate::numeric::descent::{Secants, noise};
use crate::numeric::error::Result;
use crate::numeric::vector::{add_to, difference, dot, moved, scaled};

/// The set is convex, so each ray from its centre crosses the edge once at most.
pub struct Edge<'a> {
    pub sample: &'a Sample<'a>,
    /// It has adjusted every loss here.
    pub vertical: Option<&'a Vertical>,
    /// The point of least loss, among those that `freedom` allows.
    pub centre: &'a Loss,
    pub freedom: Freedom,
    pub ceiling: f64,
    /// Whether γ must not be negative.
    pub keeps_order: bool,
}

#[derive(Clone)]
pub struct Peak {
    pub loss: Loss,
    pub spread: Spread,
    /// If not, the point is feasible, but there may be a bolder one beside it.
    pub has_converged: bool,
}

impl Peak {
    pub fn at(sample: &Sample, loss: Loss) -> Result<Self> {
        Ok(Self { spread: Spread::of(sample, &loss)?, loss, has_converged: true })
    }
}

impl Edge<'_> {
    pub fn allowance(&self) -> f64 {
        self.ceiling - self.centre.value
    }

    /// How near the ceiling a loss must be to count as on it.
    pub fn tolerance(&self) -> f64 {
        1e-10 * self.allowance() + 0.25 * noise(self.ceiling, self.sample.size())
    }

    /// Without the exact curvature each further digit costs several passes, so the climb stops once
    /// the spread that it adds has about eight.
    fn negligible_gain(&self) -> f64 {
        let is_exact = self.centre.curvature.overlaps.is_some() || !self.freedom.tau;
        (1e-15 * self.sample.size()).max(if is_exact { 0.0 } else { 1e-8 * self.allowance() })
    }

    /// Climbs to a peak of the spread, from where the ray along `direction` meets the edge.
    /// `bend` is the loss's second derivative that way.
    pub fn climb(&self, direction: &[f64], bend: f64) -> Result<Option<Peak>> {
        const MAX_STEPS: usize = 300;
        let guess = moved(&self.centre.at, direction, (2.0 * self.allowance() / bend).sqrt());
        let Some(mut here) = self.toward(&guess, 0.05 * self.allowance())? else {
            return Ok(None);
        };
        let mut secants = Secants::default();
        let mut has_converged = false;
        for _ in 0..MAX_STEPS {
            let turn = Turn::at(self, &here, &secants);
            has_converged = turn.gain.abs() <= self.negligible_gain();
            if has_converged || !turn.gain.is_finite() {
                break;
            }
            match self.advance(&here, &turn)? {
                Some(next) => {
                    let slope = |p: &Peak| moved(&p.loss.gradient, &p.spread.gradient, -turn.price);
                    let step = difference(&next.loss.at, &here.loss.at);
                    secants.learn(step, difference(&slope(&next), &slope(&here)));
                    here = next;
                }
                None if secants.forget() => {}
                None => {
                    has_converged = turn.gain <= 1e-11 * self.sample.size();
                    break;
                }
            }
        }
        let is_on_edge = (here.loss.value - self.ceiling).abs() <= self.tolerance();
        let peak = if is_on_edge { Some(here) } else { self.toward(&here.loss.at, 0.0)? };
        Ok(peak.map(|peak| Peak { has_converged, ..peak }))
    }

    /// Takes as much of a turn as raises the spread.
    fn advance(&self, here: &Peak, turn: &Turn) -> Result<Option<Peak>> {
        let miss = self.ceiling - here.loss.value;
        let error = noise(self.ceiling, self.sample.size()) + miss * miss / self.allowance();
        let doubt = error / turn.price + 1e-14 * here.spread.value;
        let mut length = (2.0 * self.allowance() / turn.gain).sqrt().min(1.0);
        for _ in 0..12 {
            let gain = length * length * turn.gain;
            let mut aim = moved(&here.loss.at, &turn.along, length);
            add_to(&mut aim, &turn.outward, miss - 0.5 * gain);
            // Missing the edge by this much misjudges the height by far less than the gain.
            let slack = 0.02 * (gain * self.allowance()).sqrt();
            let next = self.toward(&aim, slack)?;
            if next.as_ref().is_some_and(|next| self.height(next) >= self.height(here) - doubt) {
                return Ok(next);
            }
            length *= 0.3;
        }
        Ok(None)
    }

    /// The spread where the ray through a point near the edge meets it, to first order.
    fn height(&self, point: &Peak) -> f64 {
        let ray = difference(&point.loss.at, &self.centre.at);
        let rate = dot(&point.spread.gradient, &ray) / dot(&point.loss.gradient, &ray);
        point.spread.value + rate * (self.ceiling - point.loss.value)
    }

    /// Where the ray through `aim` meets the edge, give or take `slack` in the loss.
    /// Nothing if it never does, or if γ would turn negative first.
    fn toward(&self, aim: &[f64], slack: f64) -> Result<Option<Peak>> {
        /// Parameters that have moved farther than this leave too few digits for the logits.
        const FARTHEST: f64 = 1e7;
        let ray = difference(aim, &self.centre.at);
        if !ray.iter().all(|step| step.is_finite()) {
            return Ok(None);
        }
        let fall = if self.keeps_order { -ray[ray.len() - 1] } else { 0.0 };
        let reach = FARTHEST / ray.iter().map(|step| step.abs()).fold(1e-6, f64::max);
        let limit = if fall > 0.0 { reach.min(self.centre.gamma() / fall) } else { reach };
        let (mut inside, mut outside, mut length) = (0.0, f64::INFINITY, limit.min(1.0));
        let mut nearest = None;
        for attempt in 0..200 {
            let loss = Loss::of(self.sample, moved(&self.centre.at, &ray, length))?;
            let loss = adjusted(self.vertical, loss);
            let (rise, slope) = (loss.value - self.centre.value, dot(&loss.gradient, &ray));
            if (loss.value - self.ceiling).abs() <= slack.max(self.tolerance()) {
                nearest = Some(loss);
                break;
            } else if loss.value < self.ceiling {
                if length >= limit {
                    return Ok(None);
                }
                (inside, nearest) = (length, Some(loss));
            } else {
                outside = length;
            }
            // Newton's method on the root of the rise, which is nearly a straight line.
            let newton = length + 2.0 * ((rise * self.allowance()).sqrt() - rise) / slope;
            let is_trusted = inside < newton && newton < outside && attempt % 4 != 3;
            let halfway = if inside > 0.0 { (inside * outside).sqrt() } else { 0.1 * outside };
            length = (if is_trusted { newton } else { halfway }).min(8.0 * length).min(limit);
            if length <= inside || length >= outside {
                break;
            }
        }
        let is_allowed = |loss: &Loss| !self.keeps_order || loss.gamma() >= 0.0;
        nearest.filter(is_allowed).map(|loss| Peak::at(self.sample, loss)).transpose()
    }
}

/// A step of sequential quadratic programming, which turns the two gradients toward each other.
struct Turn {
    /// The step along the edge.
    along: Vec<f64>,
    /// The step across it that raises the loss by 1.
    outward: Vec<f64>,
    /// What a unit of spread costs in loss: the Lagrange multiplier.
    price: f64,
    /// What the step is worth, in loss.
    gain: f64,
}

impl Turn {
    fn at(edge: &Edge, here: &Peak, secants: &Secants) -> Self {
        let (cost, benefit) = (&here.loss.gradient, &here.spread.gradient);
        let ray = difference(&here.loss.at, &edge.centre.at);
        let imbalance = moved(cost, benefit, -dot(cost, &ray) / dot(benefit, &ray));
        let metric = here.loss.curvature.cautious_metric(edge.freedom, &imbalance);
        let solve = |gradient: &[f64]| secants.solve(gradient, |gradient| metric.solve(gradient));
        let (costlier, bolder) = (solve(cost), solve(benefit));
        let steepness = dot(cost, &costlier);
        let price = (steepness / dot(benefit, &bolder)).sqrt();
        let overlap = dot(cost, &bolder) / steepness;
        let along = scaled(&moved(&bolder, &costlier, -overlap), price);
        let gain = price * dot(&moved(benefit, cost, -overlap), &along);
        Self { along, outward: scaled(&costlier, 1.0 / steepness), price, gain }
    }
}
