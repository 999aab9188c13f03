//! Out-of-fold scores, against fits of each training set.

use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_core::classes::recalibration::Family;
use brcal_core::evaluate::class_crossval::cross_validate;
use brcal_core::evaluate::folds::Plan;
use brcal_core::evaluate::held_out::HeldOut;
use brcal_core::numeric::work::Work;

use crate::support::{adjusted, assert_close, fit, request};

const MLE: usize = 1;
const BOLDEST: usize = 2;

fn validate(
    forecasts: &ClassForecasts,
    fold: impl Fn(i32) -> i32,
    is_forward: bool,
    method: usize,
) -> [f64; 5] {
    let labels: Vec<i32> = (0..forecasts.outcomes.len() as i32).map(fold).collect();
    let times: Vec<f64> = labels.iter().copied().map(f64::from).collect();
    let forward = Plan::Forward { count: 4, times: &times, are_counts: true };
    let plan = if is_forward { forward } else { Plan::Given(&labels) };
    let requests = [request(Family::Llo, &[0.9])];
    let result = forecasts
        .observed(|all, rows| cross_validate(all, rows, plan, &requests, &Work::default()));
    let HeldOut { boldness, brier, log_loss, brier_se, log_loss_se, .. } =
        result.unwrap().unwrap().methods[method];
    [boldness, brier, log_loss, brier_se, log_loss_se]
}

fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

fn variance(x: &[f64]) -> f64 {
    let mean = mean(x);
    x.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (x.len() - 1) as f64
}

/// Each row's Brier score and log loss.
fn scores(forecasts: &ClassForecasts) -> [Vec<f64>; 2] {
    let row = |(i, &y): (usize, &i32)| {
        let error = |(k, x): (i32, &Vec<f64>)| (x[i] - f64::from(k == y)).powi(2) / 2.0;
        let brier: f64 = (1..).zip(&forecasts.columns).map(error).sum();
        (brier, -forecasts.columns[y as usize - 1][i].ln())
    };
    <(Vec<f64>, Vec<f64>)>::into(forecasts.outcomes.iter().enumerate().map(row).unzip())
}

#[test]
fn each_fold_is_predicted_from_the_others_or_from_those_before_it() {
    let all = ClassForecasts::simulate(ClassKind::Overconfident, 400, 3, 1);
    for is_forward in [false, true] {
        let first = usize::from(is_forward);
        let original = all.select(100 * first..400);
        let mut held_out = ClassForecasts { columns: vec![Vec::new(); 3], ..original.clone() };
        for fold in first..4 {
            let trains = |i: &usize| if is_forward { i / 100 < fold } else { i / 100 != fold };
            let fit = fit(&all.select((0..400).filter(trains)), Family::Llo, 0.9);
            let part = adjusted(&all.select(100 * fold..100 * fold + 100), &fit.boldest[0].curve);
            held_out.columns.iter_mut().zip(part.columns).for_each(|(all, part)| all.extend(part));
        }
        let (after, before) = (scores(&held_out), scores(&original));
        let se = |score: usize| {
            let gaps: Vec<f64> =
                after[score].iter().zip(&before[score]).map(|(a, b)| a - b).collect();
            (variance(&gaps) / gaps.len() as f64).sqrt()
        };
        let boldness = (held_out.columns.iter().map(|x| variance(x)).sum::<f64>() / 2.0).sqrt();
        let expected = [boldness, mean(&after[0]), mean(&after[1]), se(0), se(1)];
        assert_close(&validate(&all, |i| i / 100, is_forward, BOLDEST), &expected);
    }
}

#[test]
fn standard_errors_honour_counts_sampling_weights_and_clusters() {
    let once = ClassForecasts::simulate(ClassKind::Overconfident, 200, 3, 1);
    let thrice = once.select((0..600).map(|i| i % 200));
    let weighted = ClassForecasts { weights: Some(vec![3.0; 200]), ..once };
    let boldest = |forecasts: &ClassForecasts| validate(forecasts, |i| i % 5, false, BOLDEST);
    assert_close(&boldest(&weighted), &boldest(&thrice));

    // Only clusters get a design effect for each direction, so their boldest fit is another.
    let scores = |forecasts: &ClassForecasts| validate(forecasts, |i| i % 5, false, MLE);
    let clusters = Some((0..600).map(|i| i % 200).collect());
    let sampled = scores(&ClassForecasts { is_sampled: true, ..weighted });
    assert_close(&sampled, &scores(&ClassForecasts { clusters, ..thrice.clone() }));
    assert!(sampled[3] > 1.5 * scores(&thrice)[3]);
}
