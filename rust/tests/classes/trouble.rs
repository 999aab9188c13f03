//! Forecasts whose likelihood has no maximum, or that cannot reach a target.

use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_checks::forecasts::seeded;
use brcal_core::classes::recalibration::Family;
use brcal_core::llo::boldness::Stop;
use rand::Rng;

use crate::support::{FAMILIES, TOLERANCE, adjusted, assert_close, fit, seeds};

#[test]
fn a_class_that_never_happens_leaves_the_fit_of_the_others() {
    let all = ClassForecasts::simulate(ClassKind::Calibrated, 400, 4, 1);
    let four = all.select((0..400).filter(|&i| all.outcomes[i] != 4));
    let mut three = four.clone();
    three.columns.pop();
    let three = three.select(0..three.outcomes.len());
    let [with, without] = [&four, &three].map(|x| fit(x, Family::Llo, 0.9));
    assert_eq!(
        (&with.verdict.regularity.absent[..], with.verdict.regularity.is_separated),
        (&[3][..], false)
    );
    let expected =
        [adjusted(&three, &without.mle.curve).columns, vec![vec![0.0; three.outcomes.len()]]];
    assert_close(&adjusted(&four, &with.mle.curve).columns.concat(), &expected.concat().concat());
    assert_close(&[with.boldest[0].scores.posterior], &[0.9]);
}

#[test]
fn separated_outcomes_come_near_the_supremum() {
    let mut forecasts = ClassForecasts::simulate(ClassKind::Calibrated, 200, 3, 1);
    for (i, y) in forecasts.outcomes.iter_mut().enumerate() {
        let favour = |k: usize| forecasts.columns[k][i] * [1.0, 3.0, 0.5][k];
        *y = 1 + (0..3).max_by(|&a, &b| favour(a).total_cmp(&favour(b))).unwrap() as i32;
    }
    let fit = fit(&forecasts, Family::Llo, 0.9);
    assert!(fit.verdict.regularity.is_separated && fit.covariance.is_none());
    assert!(forecasts.brute_force().loss(&fit.mle.curve.parameters[1..]) < 1e-8);
}

#[test]
fn constant_predictions_get_the_rates_and_keep_gamma() {
    let forecasts = ClassForecasts::new(&[[0.2, 0.3, 0.5]; 8], &[1, 1, 1, 1, 2, 2, 3, 3]);
    let fit = fit(&forecasts, Family::Llo, 0.9);
    assert!(fit.verdict.regularity.is_constant);
    let curve = &fit.boldest[0].curve;
    assert_eq!((curve.parameters[3], fit.boldest[0].scores.boldness), (1.0, 0.0));
    assert_close(
        &adjusted(&forecasts, curve).columns.concat(),
        &[[0.5; 8], [0.25; 8], [0.25; 8]].concat(),
    );
}

#[test]
fn misses_reversal_and_unreachable_targets_are_reported() {
    let zeros = ClassForecasts::simulate(ClassKind::Zeros, 900, 3, 1);
    let is_miss = |&i: &usize| zeros.columns[zeros.outcomes[i] as usize - 1][i] == 0.0;
    let plain = fit(&zeros, Family::Llo, 0.9);
    assert_eq!(plain.verdict.misses, (0..900).filter(is_miss).count() as f64);
    assert!(plain.verdict.misses > 0.0 && !plain.verdict.is_reversed);
    assert!(plain.boldest[0].stop != Stop::Unreachable);

    let reversed = ClassForecasts::simulate(ClassKind::Reversed, 100, 3, 1);
    let fit = fit(&reversed, Family::Llo, 0.9991);
    assert!(fit.verdict.is_reversed && fit.boldest[0].stop == Stop::Unreachable);
    assert_eq!(fit.boldest[0].curve, fit.mle.curve);
    assert_close(&[fit.mle.scores.posterior], &[1000.0 / 1001.0]);
}

#[test]
fn a_few_coarse_rows_always_get_a_feasible_answer() {
    for seed in 0..300 * seeds() {
        let mut rng = seeded(seed);
        let (n, classes) = (rng.random_range(2..14), rng.random_range(2..6));
        let row = |_| {
            let mut odds: Vec<f64> = (0..classes).map(|_| rng.random_range(0..4).into()).collect();
            odds[rng.random_range(0..classes)] += 1.0;
            (odds, 1 + rng.random_range(0..classes) as i32)
        };
        let (rows, outcomes): (Vec<_>, Vec<_>) = (0..n).map(row).unzip();
        let forecasts = ClassForecasts::new(&rows, &outcomes);
        let brute = forecasts.brute_force();
        for family in FAMILIES {
            let fit = fit(&forecasts, family, 0.5);
            let (mle, bold) = (&fit.mle, &fit.boldest[0]);
            assert!(bold.curve.parameters.iter().all(|p| p.is_finite()), "seed {seed}");
            assert!(
                bold.stop == Stop::Unreachable || bold.scores.posterior > 0.5 - TOLERANCE,
                "seed {seed}"
            );
            if family == Family::Llo {
                let [mle, bold] = [mle, bold].map(|point| &point.curve.parameters[1..]);
                assert!(brute.posterior(bold, mle) > 0.5 - TOLERANCE, "seed {seed}");
                assert!(mle[classes - 1] < 0.0 || bold[classes - 1] >= 0.0, "seed {seed}");
                if let Some(best) = brute.mle() {
                    assert!(brute.loss(mle) < brute.loss(&best) + 1e-8, "seed {seed}");
                }
            }
        }
    }
}
