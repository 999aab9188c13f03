//! The boldest adjustment that keeps a given probability of calibration.
//!
//! Moving every log odds away from that of the mean prediction always adds spread. So the spread
//! has no peak inside the feasible set, and the search keeps to its edge.

use std::time::{Duration, Instant};

use crate::llo::adjustment::Adjustment;
use crate::llo::assurance::{Assurance, Outlook, Test};
use crate::llo::bounds::Bounds;
use crate::llo::edge::climb::{Height, Peak, climb};
use crate::llo::edge::contour::{Contour, Frontier};
use crate::llo::edge::path::Path;
use crate::llo::edge::segment::{Rectangle, Side};
use crate::llo::fit::Fit;
use crate::llo::likelihood::Likelihood;
use crate::llo::line::Ceiling;
use crate::llo::loss::Loss;
use crate::llo::mle::{Regularity, entropy};
use crate::llo::scores::spread;
use crate::numeric::error::{Error, Result};
use crate::numeric::interval::Interval;
use crate::numeric::math::logit;
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// The least posterior probability of calibration, above 0.
    pub t: f64,
    /// The prior probability of calibration, below 1.
    pub prior: f64,
    pub bounds: Bounds,
    pub assurance: Option<Assurance>,
}

impl Goal {
    pub const fn new(t: f64, prior: f64, bounds: Bounds) -> Self {
        Self { t, prior, bounds, assurance: None }
    }

    /// Weak predictions can be a little bolder upside down. Unless the estimate reverses them, or
    /// the bounds leave no choice, that side is closed.
    pub fn keeping_order(&self, fit: &Fit) -> Self {
        let Bounds { tau, mut gamma } = self.bounds;
        let is_out_of_reach = tau == Interval::ALL
            && fit.likelihood().vertical.is_none()
            && entropy(fit.nodes.weights()) > ceiling(fit, self).loss;
        if fit.estimate().gamma >= 0.0 && gamma.high > 0.0 && !is_out_of_reach {
            gamma.low = gamma.low.max(0.0);
        }
        Self { bounds: Bounds { tau, gamma }, ..*self }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub evaluations: Option<u32>,
    pub time: Option<Duration>,
}

/// Why a solver stopped. The numbers are NLopt's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Converged = 1,
    StopValue = 2,
    ObjectiveTolerance = 3,
    StepTolerance = 4,
    Evaluations = 5,
    Time = 6,
    Failed = -1,
    InvalidArguments = -2,
    OutOfMemory = -3,
    Roundoff = -4,
    /// No adjustment within the bounds reaches t.
    Unreachable = -10,
    /// None has the chance on new rows that was asked for, or no chance can be stated.
    Unassured = -11,
}

#[derive(Clone, Copy, Debug)]
pub struct Iterate {
    pub adjustment: Adjustment,
    pub boldness: f64,
    pub posterior: f64,
}

#[derive(Clone, Debug)]
pub struct Solution {
    pub adjustment: Adjustment,
    pub stop: Stop,
    pub evaluations: u32,
    pub trace: Vec<Iterate>,
}

/// The trace holds the best calibrated point, then each improvement on it.
pub fn boldest(fit: &Fit, goal: &Goal, limits: Limits, work: &Work) -> Result<Solution> {
    let goal = &goal.keeping_order(fit);
    let (start, sides) = best_calibrated(fit, goal)?;
    let assured = assured_allowance(fit, goal, &start)?;
    let ceiling =
        Ceiling::new(fit.mle.least_loss, allowance(fit, goal).min(assured.unwrap_or(0.0)));
    let mut search = Search::new(fit, goal, limits, work, start);

    // Lets t equal the highest posterior, whichever way the two were rounded.
    if fit.posterior(start.value, goal.prior) < goal.t * (1.0 - 1e-14) - stand_in_gap(fit, goal) {
        search.stop = Stop::Unreachable;
    } else if assured.is_none() {
        search.stop = Stop::Unassured;
    } else if start.value + ceiling.tolerance < ceiling.loss {
        if fit.extent.length() > 0.0 {
            search.climb(&Contour::new(fit.likelihood(), &fit.mle, ceiling)?, goal.bounds)?;
        }
        for side in &sides {
            if let Some(segment) = side.within(fit.likelihood(), ceiling)? {
                // Its points are within the bounds, though rounding may say otherwise.
                search.climb(&segment, Bounds::NONE)?;
            }
        }
    }
    search.finish()
}

pub(crate) fn ceiling(fit: &Fit, goal: &Goal) -> Ceiling {
    Ceiling::new(fit.mle.least_loss, allowance(fit, goal))
}

fn allowance(fit: &Fit, goal: &Goal) -> f64 {
    (fit.best_log_odds(goal.prior) - logit(goal.t)).max(0.0)
}

/// Nothing if even the `best` point within the bounds lacks the chance on new rows.
fn assured_allowance(fit: &Fit, goal: &Goal, best: &Loss) -> Result<Option<f64>> {
    let Goal { t, prior, bounds, assurance: Some(assurance) } = *goal else {
        return Ok(Some(f64::INFINITY));
    };
    let ratio = assurance.new_rows.ratio(fit.rows(), fit.given[0] + fit.given[1]);
    let best = Outlook { misfit: misfit(fit, bounds)?, ..fit.outlook(best.value) };
    Ok(assurance.allowance(best, Test { t, prior, ratio }))
}

/// The least shortfall along the line on which `bounds` hold τ or γ, if they do.
pub(crate) fn misfit(fit: &Fit, Bounds { tau, gamma }: Bounds) -> Result<Option<f64>> {
    let line = match (tau.length() == 0.0, gamma.length() == 0.0) {
        (true, _) => Bounds { tau, ..Bounds::NONE },
        (_, true) => Bounds { gamma, ..Bounds::NONE },
        _ => return Ok(None),
    };
    Ok(Some(fit.shortfall(best_calibrated(fit, &Goal::new(0.5, 0.5, line))?.0.value)))
}

/// How much posterior probability a finite stand-in for the estimate gives up.
fn stand_in_gap(fit: &Fit, goal: &Goal) -> f64 {
    fit.posterior(fit.mle.least_loss, goal.prior) - fit.posterior(fit.mle.loss.value, goal.prior)
}

/// The point of least loss within the bounds, and the sides on which a bolder one may lie.
pub(crate) fn best_calibrated(fit: &Fit, goal: &Goal) -> Result<(Loss, Vec<Side>)> {
    lowest_within(fit, fit.likelihood(), goal)
}

/// The maximum likelihood adjustment within `bounds`, which clusters do not change.
pub(crate) fn bounded_estimate(fit: &Fit, bounds: Bounds) -> Result<Adjustment> {
    let goal = Goal::new(0.5, 0.5, bounds);
    Ok(lowest_within(fit, (&fit.nodes).into(), &goal)?.0.at)
}

fn lowest_within(fit: &Fit, likelihood: Likelihood, goal: &Goal) -> Result<(Loss, Vec<Side>)> {
    let bounds = goal.bounds;
    if fit.mle.regularity == Regularity::Empty {
        let nearest = Adjustment::new(bounds.tau.clamp(0.0), bounds.gamma.clamp(1.0));
        return Ok((Loss::of(&fit.nodes, nearest), Vec::new()));
    }
    let frontier = Frontier::new(&fit.nodes, &fit.mle, ceiling(fit, goal));
    let rectangle = Rectangle { fit, likelihood, bounds, frontier };
    let mut sides = rectangle.sides()?;
    // Equal predictions say nothing of γ, so it is held as near 1 as the bounds allow.
    if fit.is_constant() {
        sides.insert(0, rectangle.side_at_gamma(bounds.gamma.clamp(1.0))?);
    }
    let lowest = sides
        .iter()
        .map(|side| side.lowest)
        .reduce(|best, other| if other.value < best.value - best.noise() { other } else { best });
    Ok((lowest.filter(|_| !bounds.contains(&fit.estimate())).unwrap_or(fit.mle.loss), sides))
}

pub(crate) fn iterate(fit: &Fit, loss: &Loss, spread: f64, prior: f64) -> Iterate {
    Iterate {
        adjustment: loss.at,
        boldness: fit.boldness(spread),
        posterior: fit.posterior(loss.value, prior),
    }
}

struct Search<'a> {
    fit: &'a Fit<'a>,
    work: &'a Work,
    prior: f64,
    limits: Limits,
    started: Instant,
    evaluations: u32,
    stop: Stop,
    best: Peak,
    /// The point visited with the largest |γ|, which asks the most of the summary.
    steepest: Adjustment,
    trace: Vec<Iterate>,
}

impl<'a> Search<'a> {
    fn new(fit: &'a Fit, goal: &Goal, limits: Limits, work: &'a Work, start: Loss) -> Self {
        let height = spread(fit, start.at).value;
        Self {
            fit,
            work,
            prior: goal.prior,
            limits,
            started: Instant::now(),
            evaluations: 1,
            stop: Stop::Converged,
            best: Peak { loss: start, height },
            steepest: start.at,
            trace: vec![iterate(fit, &start, height, goal.prior)],
        }
    }

    fn climb(&mut self, path: &impl Path, bounds: Bounds) -> Result<()> {
        let fit = self.fit;
        let peaks = match climb(path, &fit.nodes, |loss| self.visit(loss, bounds)) {
            // The best point so far is feasible, and the status says that it may not be the
            // boldest.
            Err(Error::NoConvergence(_)) => {
                self.stop = Stop::Roundoff;
                return Ok(());
            }
            outcome => outcome?,
        };
        let rivals = |peak: &Peak, other: &Peak| peak.height > other.height * (1.0 - 1e-10);
        // Predictions are as bold upside down, so a tie goes to the better calibrated.
        let highest =
            (peaks.into_iter().filter(|peak| bounds.contains(&peak.loss.at))).max_by(|a, b| {
                match rivals(a, b) && rivals(b, a) {
                    true => b.loss.value.total_cmp(&a.loss.value),
                    false => a.height.total_cmp(&b.height),
                }
            });
        // A peak is located more sharply than a neighbour that tops it by rounding error.
        if let Some(peak) = highest.filter(|peak| rivals(peak, &self.best)) {
            self.best = peak;
        }
        Ok(())
    }

    fn visit(&mut self, loss: &Loss, bounds: Bounds) -> Result<Option<Height>> {
        self.work.check()?;
        if self.limits.evaluations.is_some_and(|most| self.evaluations >= most) {
            self.stop = Stop::Evaluations;
        } else if self.limits.time.is_some_and(|most| self.started.elapsed() >= most) {
            self.stop = Stop::Time;
        }
        if self.stop != Stop::Converged {
            return Ok(None);
        }
        self.evaluations += 1;
        let spread = spread(self.fit, loss.at);
        if bounds.contains(&loss.at) {
            if loss.at.gamma.abs() > self.steepest.gamma.abs() {
                self.steepest = loss.at;
            }
            if spread.value > self.best.height {
                self.best = Peak { loss: *loss, height: spread.value };
                self.trace.push(iterate(self.fit, loss, spread.value, self.prior));
            }
        }
        Ok(Some(Height { value: spread.value, gradient: spread.gradient }))
    }

    fn finish(self) -> Result<Solution> {
        self.fit.check(self.steepest)?;
        self.fit.check(self.best.loss.at)?;
        Ok(Solution {
            adjustment: self.best.loss.at,
            stop: self.stop,
            evaluations: self.evaluations,
            trace: self.trace,
        })
    }
}
