//! The smooth calibration curve: the spline not held monotone, with its standard errors.

use crate::curves::averaging::{Average, Candidate, SIZE, Settings, knots};
use crate::curves::basis::Basis;
use crate::curves::knots::{distinct, sorted_nodes};
use crate::curves::newton::CLOSE;
use crate::curves::regression::Matrix;
use crate::curves::smooth::Smooth;
use crate::curves::spline::Spline;
use crate::llo::fit::Fit;
use crate::llo::mle::Regularity;
use crate::numeric::interval::Interval;

pub struct Smoother {
    spline: Spline,
    /// The log odds of the event rates among exact 0s and 1s.
    ends: [f64; 2],
    /// Of the spline's coefficients in this basis.
    covariance: Option<(Basis<SIZE>, Matrix<SIZE>)>,
    pub degrees_of_freedom: f64,
}

impl Smoother {
    /// Where no spline can be fitted it is the LLO fit. It never asks for finer bins.
    pub fn of(fit: &Fit) -> Self {
        Self::new(fit, false)
    }

    /// With its standard errors, which under clusters take a pass over the rows.
    pub fn with_errors(fit: &Fit) -> Self {
        Self::new(fit, true)
    }

    fn new(fit: &Fit, wants_errors: bool) -> Self {
        let certain = fit.summary.certain;
        let ends = [certain.zeros, certain.ones].map(|weights| weights[1].ln() - weights[0].ln());
        match average(fit) {
            Some(average) => {
                let covariance = wants_errors.then(|| covariance(fit, &average));
                Self {
                    spline: average.basis.spline(&average.coefficients()),
                    ends,
                    degrees_of_freedom: average.degrees_of_freedom(),
                    covariance: covariance.map(|covariance| (average.basis, covariance)),
                }
            }
            None => {
                let spline = Spline::line(fit.estimate());
                Self { spline, ends, covariance: None, degrees_of_freedom: 2.0 }
            }
        }
    }

    /// Replaces log odds by the curve's. An exact 0 or 1 gets the event rate of its like, which
    /// may be 0 or 1 again, and is NaN if there were none.
    pub fn map(&self, z: &mut [f64]) {
        self.spline.map(z, Interval::ALL, self.ends);
    }

    /// Of the curve's log odds at `z`. NaN at exact 0 and 1, where LLO has no true maximum, and
    /// unless it was made [`Self::with_errors`].
    pub fn standard_error(&self, z: f64) -> f64 {
        match &self.covariance {
            Some((basis, covariance)) if z.is_finite() => {
                let terms = basis.at(z);
                terms.dot(&(covariance * terms)).sqrt()
            }
            _ => f64::NAN,
        }
    }
}

fn average(fit: &Fit) -> Option<Average> {
    if fit.mle.regularity != Regularity::Regular {
        return None;
    }
    let nodes = sorted_nodes(fit);
    let mut knots = knots(&nodes);
    if distinct(&nodes, 3) < 3 {
        knots.at.truncate(1);
    }
    // A curve that bends readily has little bias, which its band needs.
    let settings = Settings { least_slope: f64::NEG_INFINITY, daring: 1.0, tolerance: CLOSE };
    Average::new(fit, &nodes, knots, settings).ok()
}

/// The posterior covariance, which allows for the bias of smoothing and the doubt about how much.
fn covariance(fit: &Fit, average: &Average) -> Matrix<SIZE> {
    let mean = average.coefficients();
    let meat = average.basis.score_variance(fit, &mean);
    let parts = average.candidates.iter().map(|Candidate { weight, loss, covariance }| {
        let excess = meat.map(|meat| covariance * (meat - loss.information) * covariance);
        let gap = loss.at - mean;
        (covariance + excess.unwrap_or_else(Matrix::zeros) + gap * gap.transpose()) * *weight
    });
    parts.sum()
}
