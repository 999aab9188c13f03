//! Tail probabilities and quantiles. Infinite degrees of freedom mean a known variance.

use std::f64::consts::FRAC_PI_2;

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::beta::beta_reg;
use statrs::function::gamma::{gamma_lr, gamma_ur, ln_gamma};

pub const CHI_SQUARED_1_AT_0_999: f64 = 10.827_566_170_662_73;

/// Beyond this Student's t comes from its expansion, as the incomplete beta function loses digits.
const MANY_DEGREES: f64 = 1e4;

/// How many standard errors a two-sided interval reaches.
pub fn critical_value(level: f64, degrees: f64) -> f64 {
    let tail = 0.5 * (1.0 - level);
    if degrees > MANY_DEGREES {
        let z = -Normal::standard().inverse_cdf(tail);
        return z * (1.0 + (z * z + 1.0) / (4.0 * degrees));
    }
    StudentsT::new(0.0, 1.0, degrees).map_or(f64::NAN, |t| -t.inverse_cdf(tail))
}

/// Of χ², or of F times its `degrees` if the variance was estimated on only a few.
pub fn upper_tail(statistic: f64, degrees: f64, variance_degrees: f64) -> f64 {
    const MANY: f64 = 1e5;
    if statistic.is_nan() || degrees.is_nan() || degrees <= 0.0 {
        f64::NAN
    } else if statistic <= 0.0 {
        1.0
    } else if variance_degrees > MANY {
        gamma_ur(0.5 * degrees, 0.5 * statistic.min(f64::MAX))
    } else {
        let share = variance_degrees / (variance_degrees + statistic);
        beta_reg(0.5 * variance_degrees, 0.5 * degrees, share)
    }
}

/// The p-value of calibration among `clusters`, from the adjusted `likelihood_ratio` statistic and
/// the `score` statistic Sᵀ(Σssᵀ)⁻¹S. Each is referred to Hotelling's T², and the larger p-value
/// is kept: the first rejects too often if the clusters are unequal, and the second if their scores
/// are skewed. It takes more clusters than parameters.
pub fn clustered_p_value(likelihood_ratio: f64, score: f64, parameters: f64, clusters: f64) -> f64 {
    let spare = clusters - parameters;
    if spare < 1.0 || likelihood_ratio.is_nan() {
        return f64::NAN;
    }
    // Scores that are all zero give no statistic, and no evidence.
    let score = score.max(0.0).min(clusters);
    let least = (score / (clusters - score)).min(likelihood_ratio / (clusters - 1.0));
    upper_tail(least * spare, parameters, spare)
}

/// P(a·X + b·Y > q·V) for χ² variables X and Y of one degree, where V is χ² over its `degrees`.
/// In polar coordinates the radius has a closed tail, and the angle is a smooth periodic integral.
pub fn weighted_chi_squared_tail(q: f64, [a, b]: [f64; 2], degrees: f64) -> f64 {
    const ANGLES: usize = 256;
    let along = |step: usize| {
        let share = (FRAC_PI_2 * (step as f64 + 0.5) / ANGLES as f64).sin().powi(2);
        let radius = q / (a * (1.0 - share) + b * share);
        let exponent =
            if degrees.is_finite() { degrees * (radius / degrees).ln_1p() } else { radius };
        (-0.5 * exponent).exp()
    };
    ((0..ANGLES).map(along).sum::<f64>() / ANGLES as f64).min(1.0)
}

/// The chance that a noncentral χ² is below `limit`, as a Poisson mixture of central ones. It is
/// good to about twelve decimals.
pub fn noncentral_chi_squared_below(limit: f64, degrees: f64, noncentrality: f64) -> f64 {
    if (limit + degrees + noncentrality).is_nan() {
        return f64::NAN;
    }
    let (x, shape, mean) = (0.5 * limit, 0.5 * degrees, 0.5 * noncentrality);
    if x <= 0.0 || mean.is_infinite() {
        return 0.0;
    }
    if x.is_infinite() {
        return 1.0;
    }
    // Each two more degrees lower the central chance by a term of the gamma function's series.
    let mut central = gamma_lr(shape, x);
    let mut log_fall = shape * x.ln() - x - ln_gamma(shape + 1.0);
    let (mut sum, mut log_weight, mut j) = (0.0, -mean, 0.0);
    while (j < mean || log_weight > -40.0) && (shape + j < x || log_fall > -40.0) {
        sum += log_weight.exp() * central;
        central -= log_fall.exp();
        j += 1.0;
        log_weight += (mean / j).ln();
        log_fall += (x / (shape + j)).ln();
    }
    sum.clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ChiSquared, FisherSnedecor};

    use super::*;

    #[test]
    fn the_tail_has_its_special_cases() {
        for q in [0.1, 4.0, 60.0] {
            let one_degree = ChiSquared::new(1.0).unwrap().sf(q / 2.0);
            let tail = weighted_chi_squared_tail(q, [2.0, 0.0], f64::INFINITY);
            assert!((tail / one_degree - 1.0).abs() < 1e-8);
            let fisher = FisherSnedecor::new(2.0, 9.0).unwrap().sf(q / 2.0);
            assert!((weighted_chi_squared_tail(q, [1.0, 1.0], 9.0) / fisher - 1.0).abs() < 1e-10);
        }
    }

    #[test]
    fn the_noncentral_chance_is_that_of_r() {
        // From R's pchisq().
        for (limit, degrees, noncentrality, chance) in [
            (5.00, 2.0, 0.0, 9.179150013761e-01),
            (5.00, 2.0, 3.8, 5.147204872468e-01),
            (0.01, 1.8, 0.5, 6.865739830535e-03),
            (30.00, 2.5, 70.0, 1.350892827770e-03),
            (1100.00, 1000.0, 75.0, 7.026692586723e-01),
        ] {
            let error = noncentral_chi_squared_below(limit, degrees, noncentrality) - chance;
            assert!(error.abs() < 1e-10, "{limit}: {error:e}");
        }
    }

    #[test]
    fn critical_values_are_the_tabled_ones() {
        assert!((critical_value(0.95, f64::INFINITY) - 1.959_963_985).abs() < 1e-9);
        assert!((critical_value(0.95, 9.0) - 2.262_157_163).abs() < 1e-9);
        assert!((critical_value(0.95, 2e4) - 1.960_082_605).abs() < 1e-7);
    }
}
