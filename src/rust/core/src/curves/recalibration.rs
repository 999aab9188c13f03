//! Fits a curve of any family, then applies the published method to its output.

use crate::curves::averaging::rising_spline;
use crate::curves::beta::Beta;
use crate::curves::curve::{Curve, Fallback, Predictor};
use crate::curves::ends::Ended;
use crate::curves::family::Family;
use crate::curves::isotonic::{Isotonic, steps};
use crate::curves::knots::{distinct, sorted_nodes};
use crate::curves::resolution::check_curve;
use crate::curves::smooth::Smooth;
use crate::data::bin::Bin;
use crate::data::nodes::Node;
use crate::data::rows::Rows;
use crate::llo::adjustment::Adjustment;
use crate::llo::boldness::{Goal, Limits, Stop, boldest, bounded_estimate, misfit};
use crate::llo::bounds::Bounds;
use crate::llo::fit::Fit;
use crate::llo::mle::Regularity;
use crate::llo::scores::{Scores, scores};
use crate::numeric::error::{Error, Result};
use crate::numeric::work::Work;

/// The least weight of rows strictly between 0 and 1 that a curve is fitted to.
const FEWEST_ROWS: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub family: Family,
    /// Their bounds apply to the second step.
    pub goals: &'a [Goal],
    /// The prior probability of calibration, for the scores of the maximum likelihood fit.
    pub prior: f64,
    pub epsilon: f64,
}

/// An adjustment that follows the curve.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub adjustment: Adjustment,
    pub stop: Stop,
    pub scores: Scores,
}

#[derive(Clone, Debug)]
pub struct Recalibration {
    pub curve: Curve,
    /// Effective ones for a spline, and the number of steps for an isotonic fit.
    pub degrees_of_freedom: f64,
    /// After a fitted curve, its adjustment is the identity.
    pub mle: Step,
    /// One per goal.
    pub boldest: Vec<Step>,
}

impl Recalibration {
    /// That of the maximum likelihood fit, then one per goal.
    pub fn predictors(&self) -> impl Iterator<Item = Predictor<'_>> {
        let steps = [&self.mle].into_iter().chain(&self.boldest);
        steps.map(|step| Predictor { curve: &self.curve, second: step.adjustment })
    }
}

/// `parts` are the rows behind `fit`. Only an isotonic curve needs them.
pub fn recalibrate(
    fit: &Fit,
    parts: &[Rows],
    request: &Request,
    work: &Work,
) -> Result<Recalibration> {
    if request.family.is_linear() {
        return request.linear(fit, Curve::Identity, work);
    }
    let fall_back = |reason| request.linear(fit, Curve::Fallback(reason), work);
    let nodes = sorted_nodes(fit);
    if let Some(reason) = obstacle(fit, &nodes) {
        return fall_back(reason);
    }
    let fitted = match request.family {
        Family::Beta => request.beta(fit, &nodes, work),
        Family::Spline => request.spline(fit, &nodes, work),
        Family::Isotonic => request.isotonic(fit, parts, work),
        Family::Llo | Family::Temperature | Family::Shift => unreachable!("a linear family"),
    };
    match fitted {
        Ok(Some(recalibration)) => Ok(recalibration),
        Ok(None) => fall_back(Fallback::Flat),
        Err(Error::NoConvergence(_)) => fall_back(Fallback::Unstable),
        Err(error) => Err(error),
    }
}

fn obstacle(fit: &Fit, nodes: &[Node]) -> Option<Fallback> {
    if distinct(nodes, 3) < 3 {
        Some(Fallback::FewValues)
    } else if fit.summary.bins.iter().map(Bin::weight).sum::<f64>() < FEWEST_ROWS {
        Some(Fallback::FewRows)
    } else {
        (fit.mle.regularity != Regularity::Regular).then_some(Fallback::Separated)
    }
}

impl Request<'_> {
    fn linear(&self, fit: &Fit, curve: Curve, work: &Work) -> Result<Recalibration> {
        let mle = bounded_estimate(fit, self.family.restrict(Bounds::NONE))?;
        fit.check(mle)?;
        let (mle, boldest) = self.second_steps(fit, mle, work)?;
        // A curve falls back to LLO.
        let degrees_of_freedom = self.family.linear_parameters().unwrap_or(2.0);
        Ok(Recalibration { curve, degrees_of_freedom, mle, boldest })
    }

    fn beta(&self, fit: &Fit, nodes: &[Node], work: &Work) -> Result<Option<Recalibration>> {
        let beta = Beta::fit(fit, nodes)?;
        let degrees = beta.degrees_of_freedom();
        (degrees > 1.0).then(|| self.smooth(fit, beta, degrees, Curve::Beta, work)).transpose()
    }

    fn spline(&self, fit: &Fit, nodes: &[Node], work: &Work) -> Result<Option<Recalibration>> {
        let (spline, degrees) = rising_spline(fit, nodes)?;
        self.smooth(fit, spline, degrees, Curve::Spline, work).map(Some)
    }

    fn smooth<C: Smooth + Sync>(
        &self,
        fit: &Fit,
        curve: C,
        degrees_of_freedom: f64,
        wrap: fn(Ended<C>) -> Curve,
        work: &Work,
    ) -> Result<Recalibration> {
        let ended = Ended::fit(curve, fit);
        let (mle, boldest) =
            self.second_steps(&fit.after(&|z| ended.map(z))?, Adjustment::IDENTITY, work)?;
        let seconds = boldest.iter().chain([&mle]).map(|step| step.adjustment);
        check_curve(&fit.summary, &ended.curve, seconds)?;
        Ok(Recalibration { curve: wrap(ended), degrees_of_freedom, mle, boldest })
    }

    fn isotonic(&self, fit: &Fit, parts: &[Rows], work: &Work) -> Result<Option<Recalibration>> {
        assert!(!parts.is_empty(), "an isotonic fit needs the rows");
        let steps = steps(parts, work)?;
        if steps.len() < 2 {
            return Ok(None);
        }
        let curve = Isotonic::new(&steps, fit.n);
        let question = |after: &Fit| self.second_steps(after, Adjustment::IDENTITY, work);
        let (mle, boldest) = if fit.sandwich.units.is_infinite() {
            question(&Fit::new(&curve.summary(&steps))?)?
        } else {
            curve.solve_after(parts, work, question)?
        };
        let degrees_of_freedom = steps.len() as f64;
        Ok(Some(Recalibration { curve: Curve::Isotonic(curve), degrees_of_freedom, mle, boldest }))
    }

    /// At `mle` and at each goal. `after` is the fit of what the curve gives.
    fn second_steps(&self, after: &Fit, mle: Adjustment, work: &Work) -> Result<(Step, Vec<Step>)> {
        // The steps of an isotonic fit follow the noise, and new rows find them too bold.
        let is_foreseeable = self.family != Family::Isotonic;
        let misfit = misfit(after, self.family.restrict(Bounds::NONE))?;
        let step = |adjustment, stop, prior| {
            let mut scores = scores(after, adjustment, prior, self.epsilon);
            scores.outlook.misfit = misfit;
            if !is_foreseeable {
                scores.outlook.shortfall = f64::NAN;
            }
            Step { adjustment, stop, scores }
        };
        let boldest = work.map(self.goals, |goal| {
            let goal = Goal { bounds: self.family.restrict(goal.bounds), ..*goal };
            let solution = boldest(after, &goal, Limits::default(), work)?;
            let is_unassured =
                solution.stop == Stop::Unassured || (goal.assurance.is_some() && !is_foreseeable);
            Ok(match is_unassured {
                true => step(mle, Stop::Unassured, goal.prior),
                false => step(solution.adjustment, solution.stop, goal.prior),
            })
        })?;
        Ok((step(mle, Stop::Converged, self.prior), boldest))
    }
}
