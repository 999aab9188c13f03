//! The pipeline for one group: rows, sample, curve, MLE, then the verdict and the boldest points.

use crate::classes::boldness::boldest;
use crate::classes::curvature::Freedom;
use crate::classes::curve::{Curve, Scaling};
use crate::classes::design::covariance;
use crate::classes::edge::Peak;
use crate::classes::fit::{Fit, Verdict};
use crate::classes::matrix::best_scaling;
use crate::classes::mle::{best_temperature, freedom};
use crate::classes::observations::Observations;
use crate::classes::sample::Sample;
use crate::classes::vector::difference;
use crate::llo::assurance::Assurance;
use crate::llo::boldness::Stop;
use crate::llo::scores::Scores;
use crate::numeric::error::Result;
use crate::numeric::simd::vectorized;
use crate::numeric::work::Work;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Llo,
    /// Every τ is 0, at the boldest points too.
    Temperature,
    /// Matrix scaling. Its boldest points adjust what it puts out.
    Matrix,
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub family: Family,
    /// The prior probability of calibration. It is below 1 if there are levels.
    pub prior: f64,
    /// The least posterior of each boldest point, above 0.
    pub levels: &'a [f64],
    pub assurance: Option<Assurance>,
    pub wants_covariance: bool,
}

#[derive(Clone, Debug)]
pub struct Recalibration {
    pub verdict: Verdict,
    pub original: Scores,
    pub mle: Point,
    /// Of the MLE's τ after the first, then γ. There is none for a matrix, for an irregular shape,
    /// or for over 100 classes.
    pub covariance: Option<Vec<f64>>,
    pub boldest: Vec<Point>,
}

#[derive(Clone, Debug)]
pub struct Point {
    /// Its first τ is 0.
    pub curve: Curve,
    pub scores: Scores,
    pub stop: Stop,
    pub is_unreachable: bool,
}

/// `rows` is not empty, and comes from [`Observations::grouped`].
pub fn recalibrate(
    observations: Observations,
    rows: &[u32],
    request: &Request,
    work: &Work,
) -> Result<Recalibration> {
    let mut sample = Sample::new(observations, rows, work)?;
    let fit = Fit::new(&sample, request.prior)?;
    let (verdict, original) = (fit.verdict()?, Peak::at(&sample, fit.original.clone())?);
    let original = fit.scores(&original.loss, &original.spread);

    let (estimate, freedom) = match request.family {
        Family::Llo => (fit.mle.clone(), freedom(&fit.shape)),
        _ => (best_temperature(&sample, &fit.original)?, Freedom { tau: false, gamma: true }),
    };
    if request.family == Family::Matrix {
        let scaling = best_scaling(&sample, estimate.gamma(), fit.design.effect)?;
        let (mle, boldest) = after_scaling(&mut sample, &scaling, request)?;
        return Ok(Recalibration { verdict, original, mle, covariance: None, boldest });
    }
    let covariance = if request.wants_covariance && fit.shape.is_regular() {
        covariance(&sample, &estimate, &estimate.curvature.metric(freedom))?
    } else {
        None
    };
    let centre = Peak::at(&sample, estimate)?;
    let boldest = boldest_points(&fit, &centre, freedom, None, request)?;
    Ok(Recalibration { verdict, original, mle: point(&fit, &centre, None), covariance, boldest })
}

/// Treats what `scaling` puts out as new forecasts. Returns them, and their boldest points.
fn after_scaling(
    sample: &mut Sample,
    scaling: &Scaling,
    request: &Request,
) -> Result<(Point, Vec<Point>)> {
    sample.map(|z, scratch| {
        vectorized(
            #[inline(always)]
            || scaling.apply(z, scratch),
        );
    })?;
    let fit = Fit::new(sample, request.prior)?;
    let (scaled, centre) =
        (Peak::at(sample, fit.original.clone())?, Peak::at(sample, fit.mle.clone())?);
    let boldest = boldest_points(&fit, &centre, freedom(&fit.shape), Some(scaling), request)?;
    Ok((point(&fit, &scaled, Some(scaling)), boldest))
}

fn boldest_points(
    fit: &Fit,
    centre: &Peak,
    freedom: Freedom,
    scaling: Option<&Scaling>,
    request: &Request,
) -> Result<Vec<Point>> {
    fit.sample.work.map(request.levels, |&t| {
        Ok(match boldest(fit, centre, freedom, t, request.assurance)? {
            Ok(peak) => point(fit, &peak, scaling),
            Err(stop) => Point {
                stop,
                is_unreachable: stop == Stop::Unreachable,
                ..point(fit, centre, scaling)
            },
        })
    })
}

fn point(fit: &Fit, peak: &Peak, scaling: Option<&Scaling>) -> Point {
    let at = &peak.loss.at;
    let mut parameters = difference(at, &vec![at[0]; at.len() - 1]);
    parameters.push(peak.loss.gamma());
    Point {
        curve: Curve { scaling: scaling.cloned(), parameters },
        scores: fit.scores(&peak.loss, &peak.spread),
        is_unreachable: false,
        stop: if peak.has_converged { Stop::Converged } else { Stop::Roundoff },
    }
}
