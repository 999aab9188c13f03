//! The engine against the brute-force solvers.

use brcal_checks::brute_force::ANY;
use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_checks::forecasts::{Forecasts, Kind, seeded};
use brcal_core::classes::recalibration::Family;
use brcal_core::llo::boldness::Stop;
use rand::Rng;

use crate::support::{FAMILIES, TOLERANCE, adjusted, assert_close, fit, gap, seeds};

fn require(holds: bool, why: String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(why) }
}

/// Returns whether there was a maximum to compare.
fn check(forecasts: &ClassForecasts, t: f64, starts: usize) -> Result<bool, String> {
    let (brute, fit) = (forecasts.brute_force(), fit(forecasts, Family::Llo, t));
    if !fit.verdict.regularity.is_regular() {
        return Ok(false);
    }
    let mle = brute.mle().ok_or("the brute force finds no maximum")?;
    let (estimate, bold) = (&fit.mle.curve.parameters[1..], &fit.boldest[0].curve.parameters[1..]);
    let error = gap(&brute.probabilities(estimate).concat(), &brute.probabilities(&mle).concat());
    require(error < TOLERANCE, format!("the fitted probabilities are off by {error:e}"))?;

    let (posterior, boldness) = (brute.posterior(bold, &mle), brute.boldness(bold));
    require(posterior > t - TOLERANCE, format!("P is {posterior}, not {t}"))?;
    let scores = fit.boldest[0].scores;
    let error = gap(&[scores.posterior, scores.boldness], &[posterior, boldness]);
    require(error < TOLERANCE, format!("the scores are off by {error:e}"))?;
    let gamma = |at: &[f64]| at[at.len() - 1];
    require(gamma(&mle) < 0.0 || gamma(bold) >= 0.0, "it reverses the forecasts".into())?;
    require(fit.boldest[0].stop != Stop::Roundoff, "the search did not converge".into())?;
    let best = brute.boldest(&mle, t, starts, &mut seeded(1));
    require(boldness > best - TOLERANCE, format!("{boldness} is less bold than {best}"))?;
    Ok(true)
}

#[test]
fn the_estimate_and_the_boldest_point_are_exact() {
    let sizes = [(2, 40), (3, 25), (3, 400), (4, 60), (6, 150), (10, 200), (20, 400)];
    let (mut failures, mut cases, mut compared) = (Vec::new(), 0, 0);
    for kind in ClassKind::ALL {
        for ((k, n), repeat) in sizes.iter().flat_map(|&s| (0..seeds()).map(move |r| (s, r))) {
            let seed = (repeat * 100 + kind as u64) * 1_000_003 + (n * k) as u64;
            let t = [0.01, 0.5, 0.95][seeded(seed).random_range(0..3)];
            cases += 1;
            match check(&ClassForecasts::simulate(kind, n, k, seed), t, (24 / k).max(2)) {
                Ok(was_compared) => compared += usize::from(was_compared),
                Err(why) => failures.push(format!("{kind:?}, {n} by {k}, seed {seed}: {why}")),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(compared * 10 > cases * 8, "only {compared} of {cases} had a maximum");
}

#[test]
fn classes_too_many_for_newtons_method_are_exact() {
    let forecasts = ClassForecasts::simulate(ClassKind::Calibrated, 900, 101, 1);
    assert_eq!(check(&forecasts, 0.95, 1), Ok(true));
}

#[test]
fn two_classes_give_the_binary_result() {
    for kind in Kind::ALL {
        let binary = Forecasts::simulate(kind, 600, 5);
        let rows: Vec<_> = binary.x.iter().map(|&x| [1.0 - x, x]).collect();
        let outcomes: Vec<i32> = binary.y.iter().map(|y| y + 1).collect();
        let fit = fit(&ClassForecasts::new(&rows, &outcomes), Family::Llo, 0.9);

        let brute = binary.brute_force();
        let (tau, gamma) = brute.mle(ANY, ANY);
        let best = brute.log_likelihood(tau, gamma);
        let gammas = if gamma < 0.0 { ANY } else { [0.0, ANY[1]] };
        let boldest = brute.boldest(best - (600.0_f64 / 9.0).ln(), ANY, gammas).unwrap();
        assert_close(
            &[fit.verdict.posterior, fit.mle.scores.boldness, fit.boldest[0].scores.boldness],
            &[brute.posterior(0.0, 1.0, best), brute.boldness(tau, gamma), boldest],
        );
        assert_close(&[fit.verdict.lrt_p], &[(brute.log_likelihood(0.0, 1.0) - best).exp()]);
    }
}

#[test]
fn the_predictions_of_every_curve_have_the_scores_that_its_fit_reports() {
    let forecasts = ClassForecasts::simulate(ClassKind::Zeros, 500, 4, 3);
    for family in FAMILIES {
        let first = fit(&forecasts, family, 0.9);
        assert_close(&[first.boldest[0].scores.posterior], &[0.9]);
        for point in [&first.mle, &first.boldest[0]] {
            let after = adjusted(&forecasts, &point.curve);
            let zeros = |x: &ClassForecasts| x.columns.concat().into_iter().map(|x| x == 0.0);
            assert!(zeros(&after).eq(zeros(&forecasts)));
            let [got, want] = [fit(&after, Family::Llo, 0.9).original, point.scores]
                .map(|s| [s.boldness, s.posterior, s.brier, s.log_loss]);
            assert_close(&got, &want);
        }
    }
}

#[test]
fn temperature_is_the_best_gamma_alone() {
    let forecasts = ClassForecasts::simulate(ClassKind::Overconfident, 300, 5, 1);
    let fit = fit(&forecasts, Family::Temperature, 0.5);
    assert_eq!(fit.mle.curve.parameters[..5], [0.0; 5]);
    assert_eq!(fit.boldest[0].curve.parameters[..5], [0.0; 5]);
    let scores = forecasts.brute_force().scores(&fit.mle.curve.parameters[1..]);
    assert_close(&[scores.iter().map(|score| score[4]).sum::<f64>() / 300.0], &[0.0]);
}

#[test]
fn clusters_get_the_sandwich_and_its_design_effect() {
    let mut forecasts = ClassForecasts::simulate(ClassKind::Unbalanced, 600, 3, 2);
    forecasts.clusters = Some((0..600).map(|i| i % 50).collect());
    let (fit, brute) = (fit(&forecasts, Family::Llo, 0.9), forecasts.brute_force());
    let mle = brute.mle().unwrap();
    let scores = brute.scores(&mle);
    let total = |cluster: usize, j: usize| scores[cluster..].iter().step_by(50).map(|s| s[j]).sum();
    let sums: Vec<Vec<f64>> = (0..50).map(|g| (0..3).map(|j| total(g, j)).collect()).collect();
    let shifts = brute.whitened(&mle, &sums);
    let product = |a: &[Vec<f64>], i: usize, j: usize| {
        a.iter().zip(&shifts).map(|(a, b)| a[i] * b[j]).sum::<f64>() * 50.0 / 49.0
    };
    let sandwich: Vec<f64> = (0..9).map(|cell| product(&shifts, cell / 3, cell % 3)).collect();
    assert_close(&fit.covariance.unwrap(), &sandwich);
    let effect = (0..3).map(|j| product(&sums, j, j)).sum::<f64>() / 3.0;
    assert_close(&[fit.verdict.n / fit.verdict.n_effective], &[effect]);
}
