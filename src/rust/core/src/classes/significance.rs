//! The p-value of calibration.
//!
//! The likelihood ratio statistic is χ² only if each class has many rows. Each class with few
//! adds a little to it, and many such classes would make calibrated forecasts fail.

use crate::classes::curvature::Freedom;
use crate::classes::loss::Loss;
use crate::classes::meat::Meat;
use crate::classes::regularity::Regularity;
use crate::classes::sample::Sample;
use crate::classes::sandwich::Sandwich;
use crate::numeric::error::Result;
use crate::numeric::tails::{clustered_p_value, upper_tail};
use crate::numeric::vector::dot;

/// In standard deviations of the statistic. It would make the 5% test reject about 7%.
const HARMLESS_BIAS: f64 = 0.15;
/// The most products that a meat of every class with every other may cost.
const MOST_PRODUCTS: f64 = 4e9;
const FREE: Freedom = Freedom { tau: true, gamma: true };

/// `statistic` is twice the adjusted gain over the `original` forecasts. NaN if no test is valid.
pub fn p_value(
    sample: &Sample,
    regularity: &Regularity,
    sandwich: &Sandwich,
    original: &Loss,
    statistic: f64,
) -> Result<f64> {
    let (observations, classes) =
        (&sample.observations, (sample.classes() - regularity.idle.len()) as f64);
    let bias = bias(sample, regularity, sandwich, original);
    let is_sparse = bias > HARMLESS_BIAS * (2.0 * classes).sqrt();
    let tail = |divisor: f64, degrees| upper_tail(statistic / divisor, degrees, f64::INFINITY);
    if observations.are_counts() {
        // The correction of Williams (1976).
        return Ok(tail(if is_sparse { 1.0 + bias / classes } else { 1.0 }, classes));
    }
    if observations.clusters.is_none() && !is_sparse {
        // Satterthwaite's χ². One row says nothing of the variance between rows.
        let p = tail(sandwich.dispersion, classes / sandwich.dispersion);
        return Ok(if sandwich.units > 1.0 { p } else { f64::NAN });
    }
    if sandwich.units <= 2.0 {
        return Ok(f64::NAN);
    }
    if !is_sparse {
        let metric = original.curvature.metric(FREE);
        let meat = Meat::of(sample, original, &metric)?;
        if meat.is_invertible() {
            let inverse = meat.inverse(&original.curvature, meat.traces(&metric)[0] / classes);
            let score = dot(&original.gradient, &inverse.solve(&original.gradient));
            let score = score * meat.small_sample_factor();
            return Ok(clustered_p_value(statistic, score, classes, sandwich.units));
        }
    }
    if sandwich.units * classes * classes > MOST_PRODUCTS {
        return Ok(f64::NAN);
    }
    sparse_score_test(sample, sandwich, original)
}

/// A bound on how far the mean of the statistic exceeds the number of classes.
fn bias(sample: &Sample, regularity: &Regularity, sandwich: &Sandwich, original: &Loss) -> f64 {
    let of_class = |class: usize| {
        let count = original.curvature.diagonal[class] / sandwich.effect;
        if sample.observations.are_counts() {
            // Of a Poisson count's deviance.
            ((1.0 + 2.0 / count) / (6.0 * count)).min(0.16)
        } else {
            // The design effect is too low as well, as it comes from the same few rows.
            count.recip().min(0.5)
        }
    };
    (0..sample.classes()).filter(|class| !regularity.idle.contains(class)).map(of_class).sum()
}

/// Two score tests that need no inverse of the meat, joined by Bonferroni's rule. One is of γ.
/// The other asks whether the scores of different units agree (Chen and Qin, 2010): the sum of
/// their products has mean zero under calibration, however few rows each class has.
fn sparse_score_test(sample: &Sample, sandwich: &Sandwich, original: &Loss) -> Result<f64> {
    // One more observation of each class keeps a very rare one from drowning the rest.
    let mut curvature = original.curvature.clone();
    curvature.diagonal.iter_mut().for_each(|information| *information += sandwich.effect);
    let metric = curvature.metric(FREE);
    let (mut lengths, mut squared_lengths) = (0.0, 0.0);
    let meat = Meat::visiting(sample, original, &metric, true, &mut |score| {
        let length = dot(score, &metric.solve(score));
        lengths += length;
        squared_lengths += length * length;
    })?;
    let (total, factor) = (&original.gradient, meat.small_sample_factor());

    let squares = meat.traces(&metric)[1] / (factor * factor);
    let agreement = dot(total, &metric.solve(total)) - lengths;
    // The statistic is skewed, as a χ² of Satterthwaite's degrees is.
    let degrees = (lengths * lengths / squares).max(1.0);
    let standardized = agreement * (degrees / (squares - squared_lengths)).sqrt();
    let of_all = if standardized.is_finite() {
        upper_tail(degrees + standardized, degrees, f64::INFINITY)
    } else {
        1.0
    };

    let score = dot(&meat.slope.0, total).powi(2) / (meat.slope.1 / factor);
    let of_slope = clustered_p_value(f64::INFINITY, score, 1.0, sandwich.units);
    Ok((2.0 * of_all.min(of_slope)).min(1.0))
}
