use crate::data::nodes::Nodes;
use crate::llo::adjustment::Adjustment;
use crate::llo::bounds::Bounds;
use crate::llo::edge::contour::Horizon;
use crate::llo::edge::path::{Path, Spot};
use crate::llo::fit::Fit;
use crate::llo::line::{Ceiling, Line};
use crate::llo::loss::Loss;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;

/// A side of the box that bounds make, with its best calibrated point.
pub struct Side {
    line: Line,
    range: Interval,
    lowest_distance: f64,
    pub lowest: Loss,
}

impl Side {
    pub fn all(fit: &Fit, bounds: &Bounds, horizon: Horizon) -> Result<Vec<Self>> {
        let at_gamma = bounds.gamma.finite_ends().map(|g| Self::at_gamma(fit, g, bounds, horizon));
        let at_tau = bounds.tau.finite_ends().map(|tau| Self::at_tau(fit, tau, bounds, horizon));
        at_gamma.chain(at_tau).collect()
    }

    pub fn at_gamma(fit: &Fit, gamma: f64, bounds: &Bounds, horizon: Horizon) -> Result<Self> {
        let Adjustment { pivot, level, .. } = fit.estimate();
        let line = Line { origin: Adjustment { pivot, level: 0.0, gamma }, direction: [1.0, 0.0] };
        let reach = gamma.abs() * fit.extent.length() + horizon.saturated;
        Self::new(fit, line, bounds.tau.map(|tau| tau + gamma * pivot), reach, level)
    }

    fn at_tau(fit: &Fit, tau: f64, bounds: &Bounds, horizon: Horizon) -> Result<Self> {
        let line = Line { origin: Adjustment::new(tau, 0.0), direction: [0.0, 1.0] };
        let reach = horizon.gamma.max((tau.abs() + horizon.saturated) / fit.nodes.gap_around(0.0));
        Self::new(fit, line, bounds.gamma, reach, fit.estimate().gamma)
    }

    /// Nothing changes farther along the line than `reach`, in either direction.
    fn new(fit: &Fit, line: Line, allowed: Interval, reach: f64, start: f64) -> Result<Self> {
        let range = Interval::new(-reach, reach).map(|end| allowed.clamp(end));
        let (lowest_distance, lowest) = line.lowest(&fit.nodes, range, start)?;
        Ok(Self { line, range, lowest_distance, lowest })
    }

    /// The part of the side whose loss is within the ceiling.
    pub fn within<'a>(&self, nodes: &'a Nodes, ceiling: Ceiling) -> Result<Option<Segment<'a>>> {
        let room = ceiling.loss - self.lowest.value;
        if room <= 0.0 {
            return Ok(None);
        }
        let guess = (2.0 * room / self.lowest.curvature(self.line.direction)).sqrt().min(1.0);
        let end = |sign: f64, bound: f64| {
            let ray =
                Line { origin: self.lowest.at, direction: self.line.direction.map(|d| sign * d) };
            let limit = sign * (bound - self.lowest_distance);
            let (distance, _) = ray.crossing(nodes, ceiling, guess, limit)?;
            Ok(self.range.clamp(self.lowest_distance + sign * distance))
        };
        let range = Interval::new(end(-1.0, self.range.low)?, end(1.0, self.range.high)?);
        Ok(Some(Segment { nodes, line: self.line, range }))
    }
}

pub struct Segment<'a> {
    nodes: &'a Nodes,
    line: Line,
    range: Interval,
}

impl Path for Segment<'_> {
    const PARTS: usize = 4;
    const IS_CLOSED: bool = false;

    fn spot(&self, position: f64) -> Result<Spot> {
        let distance = (1.0 - position) * self.range.low + position * self.range.high;
        Ok(Spot {
            loss: Loss::of(self.nodes, self.line.at(distance)),
            velocity: self.line.direction.map(|d| d * self.range.length()),
            heading: self.line.direction,
        })
    }
}
