use crate::llo::adjustment::Adjustment;
use crate::llo::bounds::Bounds;
use crate::llo::edge::contour::Frontier;
use crate::llo::edge::path::{Path, Spot};
use crate::llo::fit::Fit;
use crate::llo::likelihood::Likelihood;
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

/// The box that bounds make, for a fit whose loss is measured by `likelihood`.
pub struct Rectangle<'a> {
    pub fit: &'a Fit<'a>,
    pub likelihood: Likelihood<'a>,
    pub bounds: Bounds,
    pub frontier: Frontier,
}

impl Rectangle<'_> {
    pub fn sides(&self) -> Result<Vec<Side>> {
        let at_gamma = self.bounds.gamma.finite_ends().map(|gamma| self.side_at_gamma(gamma));
        at_gamma.chain(self.bounds.tau.finite_ends().map(|tau| self.side_at_tau(tau))).collect()
    }

    pub fn side_at_gamma(&self, gamma: f64) -> Result<Side> {
        let Adjustment { pivot, intercept, .. } = self.fit.estimate();
        let line =
            Line { origin: Adjustment { pivot, intercept: 0.0, gamma }, direction: [1.0, 0.0] };
        let reach = gamma.abs() * self.fit.extent.length() + self.frontier.saturated;
        self.side(line, self.bounds.tau.map(|tau| tau + gamma * pivot), reach, intercept)
    }

    fn side_at_tau(&self, tau: f64) -> Result<Side> {
        let Self { fit, frontier, .. } = self;
        let line = Line { origin: Adjustment::new(tau, 0.0), direction: [0.0, 1.0] };
        let reach =
            frontier.gamma.max((tau.abs() + frontier.saturated) / fit.nodes.gap_around(0.0));
        self.side(line, self.bounds.gamma, reach, fit.estimate().gamma)
    }

    /// Nothing changes farther along the line than `reach`, in either direction.
    fn side(&self, line: Line, allowed: Interval, reach: f64, start: f64) -> Result<Side> {
        let range = Interval::new(-reach, reach).map(|end| allowed.clamp(end));
        let (lowest_distance, lowest) = line.lowest(self.likelihood, range, start)?;
        Ok(Side { line, range, lowest_distance, lowest })
    }
}

impl Side {
    /// The part of the side whose loss is within the ceiling.
    pub fn within<'a>(
        &self,
        likelihood: Likelihood<'a>,
        ceiling: Ceiling,
    ) -> Result<Option<Segment<'a>>> {
        let room = ceiling.loss - self.lowest.value;
        if room <= 0.0 {
            return Ok(None);
        }
        let guess = (2.0 * room / self.lowest.curvature(self.line.direction)).sqrt().min(1.0);
        let end = |sign: f64, bound: f64| {
            let ray =
                Line { origin: self.lowest.at, direction: self.line.direction.map(|d| sign * d) };
            let limit = sign * (bound - self.lowest_distance);
            let (distance, _) = ray.crossing(likelihood, ceiling, guess, limit)?;
            Ok(self.range.clamp(self.lowest_distance + sign * distance))
        };
        let range = Interval::new(end(-1.0, self.range.low)?, end(1.0, self.range.high)?);
        Ok(Some(Segment { likelihood, line: self.line, range }))
    }
}

pub struct Segment<'a> {
    likelihood: Likelihood<'a>,
    line: Line,
    range: Interval,
}

impl Path for Segment<'_> {
    const PARTS: usize = 4;
    const IS_CLOSED: bool = false;

    fn spot(&self, position: f64) -> Result<Spot> {
        let distance = (1.0 - position) * self.range.low + position * self.range.high;
        Ok(Spot {
            loss: self.likelihood.loss(self.line.at(distance)),
            velocity: self.line.direction.map(|d| d * self.range.length()),
            heading: self.line.direction,
        })
    }
}
