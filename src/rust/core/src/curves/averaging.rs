//! Fits the spline, averaging over how much it may bend.
//!
//! Each penalty on a fixed ladder gives a fit, which is weighted by Laplace's approximation to its
//! marginal likelihood. Unlike the best single penalty, that average is continuous in the data.

use crate::curves::basis::Basis;
use crate::curves::knots::Knots;
use crate::curves::newton::{EXACT, FAILURE, Problem};
use crate::curves::regression::{CurveLoss, Matrix, Vector};
use crate::curves::spline::Spline;
use crate::data::nodes::Node;
use crate::llo::adjustment::Adjustment;
use crate::llo::fit::Fit;
use crate::numeric::error::Result;

/// The most coefficients: an intercept, and a slope for each knot.
pub const SIZE: usize = 13;
/// The share of the rows beyond each outer knot.
const TAIL: f64 = 0.025;
/// The ladder of the bends' prior standard deviations, in log odds.
const LEAST_DEVIATION: f64 = 0.005;
const RATIO: f64 = 2.25;
const RUNGS: i32 = 10;
/// The least rise in log odds between the outer knots, so that ranks survive a flat stretch.
const LEAST_RISE: f64 = 1e-3;

pub struct Settings {
    pub least_slope: f64,
    /// A rung's prior weight is its deviation to this power.
    pub daring: f64,
    pub tolerance: f64,
}

/// The fit at one penalty.
pub struct Candidate {
    pub weight: f64,
    pub loss: CurveLoss<SIZE>,
    /// Of the coefficients, given this penalty.
    pub covariance: Matrix<SIZE>,
}

pub struct Average {
    pub basis: Basis<SIZE>,
    /// Their weights sum to 1.
    pub candidates: Vec<Candidate>,
}

pub fn knots(nodes: &[Node]) -> Knots {
    Knots::new(nodes, SIZE - 1, TAIL)
}

/// The increasing spline, and its effective degrees of freedom. `nodes` are in order.
pub fn rising_spline(fit: &Fit, nodes: &[Node]) -> Result<(Spline, f64)> {
    let knots = knots(nodes);
    knots.check(&fit.summary)?;
    let extent = (knots.at[knots.at.len() - 1] - knots.at[0]).max(1.0);
    // Bending only on good evidence costs little on average, and seldom does worse than LLO.
    let settings = Settings { least_slope: LEAST_RISE / extent, daring: -1.0, tolerance: EXACT };
    let average = Average::new(fit, nodes, knots, settings)?;
    Ok((average.basis.spline(&average.coefficients()), average.degrees_of_freedom()))
}

impl Average {
    pub fn new(fit: &Fit, nodes: &[Node], knots: Knots, settings: Settings) -> Result<Self> {
        let Settings { least_slope, daring, tolerance } = settings;
        let basis = Basis { knots: knots.at };
        let (pieces, bends) = (basis.pieces(nodes), basis.knots.len() - 1);
        let mut floors = Vector::<SIZE>::repeat(f64::NEG_INFINITY);
        floors.as_mut_slice()[1..=basis.knots.len()].fill(least_slope);
        let line = Adjustment { gamma: fit.estimate().gamma.max(least_slope), ..fit.estimate() };

        let mut loss = CurveLoss::of(&pieces, basis.line(line));
        let (mut candidates, mut log_evidence) = (Vec::new(), Vec::new());
        for deviation in (0..RUNGS).map(|rung| LEAST_DEVIATION * RATIO.powi(rung)) {
            let penalty = basis.penalty(deviation);
            loss = Problem { pieces: &pieces, penalty, floors, tolerance }.minimize(loss)?;
            let precision = (loss.information + penalty).cholesky().ok_or(FAILURE)?;
            let misfit = loss.value + 0.5 * loss.at.dot(&(penalty * loss.at));
            let flexibility =
                0.5 * precision.ln_determinant() + (bends as f64 - daring) * deviation.ln();
            log_evidence.push(-misfit - flexibility);
            candidates.push(Candidate { weight: 0.0, loss, covariance: precision.inverse() });
        }

        let best = log_evidence.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let total: f64 = log_evidence.iter().map(|evidence| (evidence - best).exp()).sum();
        for (candidate, evidence) in candidates.iter_mut().zip(log_evidence) {
            candidate.weight = (evidence - best).exp() / total;
        }
        Ok(Self { basis, candidates })
    }

    pub fn coefficients(&self) -> Vector<SIZE> {
        self.candidates.iter().map(|candidate| candidate.loss.at * candidate.weight).sum()
    }

    pub fn degrees_of_freedom(&self) -> f64 {
        self.candidates.iter().map(|c| c.weight * c.covariance.dot(&c.loss.information)).sum()
    }
}
