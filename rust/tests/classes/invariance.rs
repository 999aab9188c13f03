//! What must not change the answer: the classes' order, threads, instructions and forms of weight.

use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_core::classes::recalibration::{Family, Recalibration, recalibrate};
use brcal_core::numeric::simd::InstructionSet;
use brcal_core::numeric::work::supervise;

use crate::support::{FAMILIES, adjusted, assert_close, fit, request};

fn figures(fit: &Recalibration) -> Vec<f64> {
    let (verdict, bold) = (&fit.verdict, fit.boldest[0].scores);
    let gamma = fit.boldest[0].curve.parameters[verdict.counts.len()];
    vec![
        verdict.n_effective,
        verdict.lrt_statistic,
        verdict.lrt_p,
        bold.boldness,
        bold.brier,
        gamma,
    ]
}

#[test]
fn the_order_of_the_classes_changes_nothing() {
    for (kind, family) in ClassKind::ALL.into_iter().flat_map(|k| FAMILIES.map(|f| (k, f))) {
        let forecasts = ClassForecasts::simulate(kind, 300, 5, 7);
        let mut turned = forecasts.clone();
        turned.columns.rotate_right(2);
        turned.outcomes.iter_mut().for_each(|y| *y = (*y + 1) % 5 + 1);
        let boldest = |x| adjusted(x, &fit(x, family, 0.9).boldest[0].curve).columns;
        let mut expected = boldest(&forecasts);
        expected.rotate_right(2);
        assert_close(&boldest(&turned).concat(), &expected.concat());
    }
}

#[test]
fn threads_and_instruction_sets_change_no_digit() {
    for (n, classes, family) in [(70_000, 8, Family::Matrix), (6000, 101, Family::Llo)] {
        let forecasts = ClassForecasts::simulate(ClassKind::Zeros, n, classes, 1);
        let digits = |threads, set: InstructionSet| {
            set.impose();
            let fit = forecasts.observed(|all, rows| {
                let job = |work: &_| recalibrate(all, rows, &request(family, &[0.9]), work);
                supervise(Some(threads), job, |_| true).unwrap()
            });
            (figures(&fit), adjusted(&forecasts, &fit.boldest[0].curve).columns)
        };
        let expected = digits(1, InstructionSet::Portable);
        assert!(digits(2, InstructionSet::Avx2) == expected);
        assert!(digits(5, InstructionSet::Widest) == expected);
    }
}

#[test]
fn counts_are_repeated_rows() {
    let mut counted = ClassForecasts::simulate(ClassKind::Zeros, 200, 3, 1);
    let repeated = counted.select((0..200).flat_map(|i| vec![i; i % 4]));
    counted.weights = Some((0..200).map(|i| f64::from(i % 4)).collect());
    for family in FAMILIES {
        let [a, b] = [&counted, &repeated].map(|x| fit(x, family, 0.9));
        assert_close(&figures(&a), &figures(&b));
        assert_eq!(a.covariance.is_none(), family == Family::Matrix);
        if let (Some(a), Some(b)) = (a.covariance, b.covariance) {
            assert_close(&a, &b);
        }
    }
}

#[test]
fn sampling_weights_have_no_scale() {
    let forecasts = ClassForecasts::simulate(ClassKind::Calibrated, 300, 4, 1);
    for family in FAMILIES {
        let [small, large] = [1e-200, 1e9].map(|scale| {
            let weights = Some((0..300).map(|i| scale * f64::from(1 + i % 7)).collect());
            let sampled = ClassForecasts { weights, is_sampled: true, ..forecasts.clone() };
            figures(&fit(&sampled, family, 0.9))
        });
        assert_close(&small, &large);
    }
}

#[test]
fn copies_within_a_cluster_add_nothing() {
    let once = ClassForecasts::simulate(ClassKind::Calibrated, 200, 3, 1);
    let [single, triple] = [200, 600].map(|n| {
        let clusters = Some((0..n as i32).map(|i| i % 200).collect());
        let copies = ClassForecasts { clusters, ..once.select((0..n).map(|i| i % 200)) };
        figures(&fit(&copies, Family::Matrix, 0.9))
    });
    assert_close(&single, &triple);
}
