//! The pipeline for one group: rows, sample, curve, MLE, then the verdict and the boldest points.

use crate::classes::boldness::{boldest, centre};
use crate::classes::curvature::Freedom;
use crate::classes::curve::{Curve, Scaling};
use crate::classes::edge::Peak;
use crate::classes::fit::{Fit, Verdict};
use crate::classes::likeliest::Likeliest;
use crate::classes::matrix::best_scaling;
use crate::classes::mle::{best_temperature, freedom};
use crate::classes::observations::Observations;
use crate::classes::sample::Sample;
use crate::classes::sandwich::covariance;
use crate::classes::spread::Spread;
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
    /// The prior probability of calibration. It is below 1 if there are targets.
    pub prior: f64,
    /// The least posterior of each boldest point, above 0.
    pub targets: &'a [f64],
    pub assurance: Option<Assurance>,
    /// Whether to find the covariance, the mean gap and the likeliest classes too.
    pub wants_details: bool,
}

#[derive(Clone, Debug)]
pub struct Recalibration {
    pub verdict: Verdict,
    pub original: Scores,
    pub original_likeliest: Likeliest,
    /// The mean probability that the best adjustment moves.
    pub mle_gap: f64,
    pub mle: Point,
    /// Of the MLE's τ after the first, then γ. There is none for a matrix, for an irregular
    /// likelihood, or for over 100 classes.
    pub covariance: Option<Vec<f64>>,
    pub boldest: Vec<Point>,
}

#[derive(Clone, Debug)]
pub struct Point {
    /// Its first τ is 0.
    pub curve: Curve,
    pub scores: Scores,
    pub likeliest: Likeliest,
    pub stop: Stop,
}

/// `rows` is not empty, and comes from [`Observations::grouped`].
pub fn recalibrate(
    observations: Observations,
    rows: &[u32],
    request: &Request,
    work: &Work,
) -> Result<Recalibration> {
    let mut sample = Sample::new(observations, rows, work)?;
    let mut fit = Fit::new(&sample, request.prior)?;
    let (verdict, mle) = (fit.verdict()?, request.wants_details.then_some(&fit.mle.at[..]));
    let (spread, original_likeliest, mle_gap) = Spread::beside(&sample, &fit.original, mle)?;
    let original = fit.scores(&fit.original, &spread);
    let recalibration = |mle, covariance, boldest| Recalibration {
        verdict,
        original,
        original_likeliest,
        mle_gap,
        mle,
        covariance,
        boldest,
    };
    let (estimate, freedom) = match request.family {
        Family::Llo => (fit.mle.clone(), freedom(&fit.regularity)),
        _ => (best_temperature(&sample, &fit.original)?, Freedom { tau: false, gamma: true }),
    };
    if request.family == Family::Matrix {
        let (scaling, degrees) = best_scaling(&sample, estimate.gamma(), fit.sandwich.effect)?;
        let (mle, boldest) = after_scaling(&mut sample, &scaling, degrees, request)?;
        return Ok(recalibration(mle, None, boldest));
    }
    let covariance = if request.wants_details && fit.regularity.is_regular() {
        let cells = covariance(&sample, &estimate, &estimate.curvature.metric(freedom))?;
        cells.and_then(|cells| without_idle(cells, &fit.regularity.idle, sample.classes()))
    } else {
        None
    };
    let estimate = Peak::at(&sample, estimate)?;
    if request.family == Family::Temperature {
        fit.misfit = Some(fit.shortfall(centre(&fit, &estimate, freedom)?.loss.value));
    }
    let boldest = boldest_points(&fit, &estimate, freedom, None, request)?;
    Ok(recalibration(mle_point(&fit, &estimate, None, request)?, covariance, boldest))
}

/// Treats what `scaling` puts out as new forecasts. Returns them, and their boldest points.
fn after_scaling(
    sample: &mut Sample,
    scaling: &Scaling,
    degrees_of_freedom: f64,
    request: &Request,
) -> Result<(Point, Vec<Point>)> {
    sample.map(|z, scratch| {
        vectorized(
            #[inline(always)]
            || scaling.apply(z, scratch),
        );
    })?;
    let mut fit = Fit::new(sample, request.prior)?;
    fit.overfit = degrees_of_freedom;
    let (scaled, estimate) =
        (Peak::at(sample, fit.original.clone())?, Peak::at(sample, fit.mle.clone())?);
    let boldest =
        boldest_points(&fit, &estimate, freedom(&fit.regularity), Some(scaling), request)?;
    Ok((mle_point(&fit, &scaled, Some(scaling), request)?, boldest))
}

fn boldest_points(
    fit: &Fit,
    estimate: &Peak,
    freedom: Freedom,
    scaling: Option<&Scaling>,
    request: &Request,
) -> Result<Vec<Point>> {
    if request.targets.is_empty() {
        return Ok(Vec::new());
    }
    let centre = centre(fit, estimate, freedom)?;
    fit.sample.work.map(request.targets, |&t| {
        Ok(match boldest(fit, &centre, freedom, t, request.assurance)? {
            Ok(peak) => point(fit, &peak, scaling, request)?,
            Err(stop) => Point { stop, ..point(fit, estimate, scaling, request)? },
        })
    })
}

fn point(fit: &Fit, peak: &Peak, scaling: Option<&Scaling>, request: &Request) -> Result<Point> {
    let (idle, mut parameters) = (&fit.regularity.idle, peak.loss.at.clone());
    // A new row may give an idle class a chance, which a typical τ neither favours nor rules out.
    let active = || {
        (0..fit.sample.classes())
            .filter(|k| !idle.contains(k) && !fit.regularity.absent.contains(k))
    };
    let typical = active().map(|k| peak.loss.at[k]).sum::<f64>() / active().count().max(1) as f64;
    idle.iter().for_each(|&k| parameters[k] = typical);
    Ok(Point {
        curve: Curve::new(scaling.cloned(), &parameters),
        scores: fit.scores(&peak.loss, &peak.spread),
        likeliest: match request.wants_details {
            true => Likeliest::of(fit.sample, &peak.loss.at)?,
            false => Likeliest::UNKNOWN,
        },
        stop: if peak.has_converged { Stop::Converged } else { Stop::Roundoff },
    })
}

/// Its likeliest classes cost a pass, and are wanted only if it is the point to apply.
fn mle_point(
    fit: &Fit,
    peak: &Peak,
    scaling: Option<&Scaling>,
    request: &Request,
) -> Result<Point> {
    let wants_details = request.wants_details && request.targets.is_empty();
    point(fit, peak, scaling, &Request { wants_details, ..*request })
}

/// Nothing is estimated of an idle class, nor of any against the first if that is one.
fn without_idle(mut cells: Vec<f64>, idle: &[usize], size: usize) -> Option<Vec<f64>> {
    for class in idle {
        let term = class.checked_sub(1)?;
        for other in 0..size {
            (cells[term * size + other], cells[other * size + term]) = (f64::NAN, f64::NAN);
        }
    }
    Some(cells)
}
