//! Pooled fits against Laplace's approximation on every row.

use brcal_checks::brute_force::sigmoid;
use brcal_checks::class_forecasts::{ClassForecasts, ClassKind};
use brcal_checks::dense::dot;
use brcal_checks::forecasts::{Forecasts, Kind, seeded};
use brcal_checks::laplace::{Mixed, Row};
use brcal_core::classes::recalibration as of_classes;
use brcal_core::curves::family::Family;
use brcal_core::curves::recalibration::Request;
use brcal_core::llo::assurance::{Assurance, NewRows};
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::source::{first_grid, summarize};
use brcal_core::numeric::work::{Work, supervise};
use brcal_core::pool::{binary, classes};
use rand::Rng;
use rand_distr::StandardNormal;

fn seeds() -> u64 {
    std::env::var("BRCAL_SEEDS").map_or(1, |seeds| seeds.parse().unwrap())
}

fn logit(x: f64) -> f64 {
    x.ln() - (-x).ln_1p()
}

/// Sizes run from one row to `largest`, and the true τ and γ have these standard deviations.
fn sites(count: usize, largest: usize, [tau, gamma]: [f64; 2], seed: u64) -> Vec<Forecasts> {
    let mut rng = seeded(seed);
    let site = |number: usize| {
        let [a, b]: [f64; 2] = [(); 2].map(|()| rng.sample(StandardNormal));
        let row = |_| {
            let z = rng.sample::<f64, _>(StandardNormal) - 1.0;
            (sigmoid(z), i32::from(rng.random_bool(sigmoid(tau * a + (0.8 + gamma * b) * z))))
        };
        let (x, y) = (0..=largest * number / count).map(row).unzip();
        Forecasts { x, y }
    };
    (0..count).map(site).collect()
}

fn pool(groups: &[Forecasts], work: &Work) -> binary::Pooled {
    let goals = [Goal::new(0.9, 0.5, Bounds::NONE)];
    let request = Request { family: Family::Llo, goals: &goals, prior: 0.5, epsilon: f64::EPSILON };
    let parts: Vec<_> = groups.iter().map(|group| vec![group.rows()]).collect();
    let summary = |group: &Forecasts| summarize(&group.rows(), first_grid(&group.rows()), work);
    let mut summaries: Vec<_> = groups.iter().map(|group| summary(group).unwrap()).collect();
    binary::pool(&mut summaries, &parts, &request, work).unwrap()
}

fn pool_classes(forecasts: &ClassForecasts, groups: &[Vec<u32>]) -> classes::Pooled {
    let family = of_classes::Family::Llo;
    let request = of_classes::Request {
        family,
        prior: 0.5,
        targets: &[0.9],
        assurance: Some(Assurance { chance: 0.5, new_rows: NewRows::AsFitted }),
        wants_details: true,
    };
    forecasts.observed(|all, _| classes::pool(all, groups, &request, &Work::default())).unwrap()
}

/// `found` is one Newton step toward the mean loss of each row under the mode of its group's other
/// rows. Its error is second order, so a small share of the distance from the loss in sample.
fn assert_is_left_out(found: f64, model: &Mixed, groups: &[Vec<Row>]) {
    let mean_loss = |left_out: usize| {
        let loss = |rows: &Vec<Row>, i: usize| {
            let mode = model.mode(&[&rows[..i], &rows[i + left_out..]].concat()).0;
            let odds: Vec<f64> = rows[i].0.iter().map(|terms| dot(terms, &mode).exp()).collect();
            (odds.iter().sum::<f64>() / odds[rows[i].1]).ln()
        };
        let losses: Vec<f64> =
            groups.iter().flat_map(|rows| (0..rows.len()).map(move |i| loss(rows, i))).collect();
        losses.iter().sum::<f64>() / losses.len() as f64
    };
    let (in_sample, exact) = (mean_loss(0), mean_loss(1));
    assert!((found - exact).abs() < 0.1 * (exact - in_sample), "{in_sample} {found} {exact}");
}

/// `model` is a function of the numbers that were estimated, and no nudge of one may improve it.
fn assert_is_peak(at: &[f64], height: f64, model: impl Fn(&[f64]) -> Mixed, groups: &[Vec<Row>]) {
    let peak = model(at).log_likelihood(groups);
    assert!((peak - height).abs() < 1e-7, "{height} against {peak}");
    for (i, nudge) in (0..at.len()).flat_map(|i| [-0.03, -1e-4, 1e-4, 0.03].map(|by| (i, by))) {
        let mut near = at.to_vec();
        near[i] += nudge;
        let gain = model(&near).log_likelihood(groups) - peak;
        assert!(gain < 1e-9, "{at:?} gains {gain} when {i} moves by {nudge}");
    }
}

#[test]
fn one_column_reaches_the_peak_of_the_marginal_likelihood() {
    let (designs, mut left_out) = ([(30, 8), (60, 30), (20, 80), (4, 900)], 0);
    for (seed, (count, largest)) in (0..seeds()).flat_map(|seed| designs.map(|each| (seed, each))) {
        for spreads in [[0.0, 0.0], [0.6, 0.0], [0.0, 0.4], [1.5, 0.5]] {
            let groups = sites(count, largest, spreads, seed);
            let pooled = pool(&groups, &Work::default());
            let row =
                |(&x, &y): (&f64, &i32)| (vec![vec![0.0; 2], vec![1.0, logit(x)]], y as usize);
            let rows: Vec<Vec<Row>> = groups
                .iter()
                .map(|group| group.x.iter().zip(&group.y).map(row).collect())
                .collect();

            let (mean, spread) = (pooled.mean.adjustment, pooled.variation);
            let r = if spread.correlation.is_nan() { 0.0 } else { spread.correlation };
            let rest = (1.0 - r * r).sqrt();
            let at = [mean.tau(), mean.gamma, spread.tau, spread.gamma * r, spread.gamma * rest];
            let model = |at: &[f64]| Mixed {
                mean: at[..2].to_vec(),
                directions: vec![at[2..4].to_vec(), vec![0.0, at[4]]],
            };
            assert_is_peak(&at, spread.log_likelihood, model, &rows);
            if pooled.second.mle.is_left_out {
                assert_is_left_out(pooled.second.mle.point.log_loss, &model(&at), &rows);
                left_out += 1;
            }
            for (member, rows) in pooled.groups.iter().zip(&rows) {
                let (mode, found) = (model(&at).mode(rows).0, member.adjustment);
                assert!((mode[0] - found.tau()).abs() + (mode[1] - found.gamma).abs() < 1e-7);
            }
        }
    }
    assert!(left_out > 0);
}

#[test]
fn several_classes_reach_the_peak_of_the_marginal_likelihood() {
    for (seed, count) in (0..seeds()).flat_map(|seed| [(seed, 3), (seed, 5)]) {
        let (mut rng, size) = (seeded(seed), 15);
        let mut forecasts = ClassForecasts::simulate(ClassKind::Calibrated, 60 * size, count, seed);
        let groups: Vec<Vec<u32>> =
            (0..60).map(|group| (group * size as u32..).take(size).collect()).collect();
        let mut rows: Vec<Vec<Row>> = Vec::new();
        for group in &groups {
            let slope = rng.random_range(0.5..2.0);
            let shifts: Vec<f64> = (0..count).map(|_| rng.random_range(-1.0..1.0)).collect();
            let distort = |&row: &u32| {
                let x = forecasts.columns.iter_mut().map(|column| &mut column[row as usize]);
                let mut x: Vec<&mut f64> = x.collect();
                let odds: Vec<f64> =
                    (0..count).map(|k| x[k].powf(slope) * shifts[k].exp()).collect();
                (0..count).for_each(|k| *x[k] = odds[k] / odds.iter().sum::<f64>());
                let terms = |k| (0..count).map(|j| f64::from(j == k)).chain([x[k].ln()]).collect();
                ((0..count).map(terms).collect(), forecasts.outcomes[row as usize] as usize - 1)
            };
            rows.push(group.iter().map(distort).collect());
        }
        let pooled = pool_classes(&forecasts, &groups);
        let spread = pooled.variation;
        assert!(spread.tau > 0.2 && spread.gamma > 0.05, "{spread:?}");

        let at = [&pooled.mean.curve.parameters[..], &[spread.tau, spread.gamma]].concat();
        let model = |at: &[f64]| {
            let size = |k| at[count + 1 + usize::from(k == count)];
            let direction = |k| (0..=count).map(|j| size(k) * f64::from(j == k)).collect();
            Mixed { mean: at[..=count].to_vec(), directions: (0..=count).map(direction).collect() }
        };
        assert_is_peak(&at, spread.log_likelihood, model, &rows);
        assert!(pooled.second.mle.is_left_out);
        assert_is_left_out(pooled.second.mle.point.log_loss, &model(&at), &rows);
        for (member, rows) in pooled.groups.iter().zip(&rows) {
            let mode = model(&at).mode(rows).0;
            for (k, found) in member.curve.parameters.iter().enumerate() {
                assert!((mode[k] - if k < count { mode[0] } else { 0.0 } - found).abs() < 1e-7);
            }
        }
    }
}

#[test]
fn awkward_forecasts_in_groups_of_any_size_get_finite_curves() {
    for (seed, size) in (0..seeds()).flat_map(|seed| [1, 2, 7, 60, 700].map(|size| (seed, size))) {
        for kind in Kind::ALL {
            let group = |number| Forecasts::simulate(kind, size, 100 * seed + number);
            let pooled = pool(&(0..8).map(group).collect::<Vec<_>>(), &Work::default());
            let spread = pooled.variation;
            assert!(
                spread.log_likelihood >= spread.single_log_likelihood - 1e-9,
                "{kind:?} {size}"
            );
            for applied in pooled.groups.iter().flat_map(|member| pooled.adjustments(member)) {
                assert!((applied.intercept + applied.gamma).is_finite(), "{kind:?} {size}");
            }
        }
        for kind in ClassKind::ALL {
            let size = size.min(100);
            let groups: Vec<Vec<u32>> =
                (0..6).map(|group| (group * size as u32..).take(size).collect()).collect();
            let pooled = pool_classes(&ClassForecasts::simulate(kind, 6 * size, 4, seed), &groups);
            for curve in pooled.groups.iter().flat_map(|member| pooled.curves(member)) {
                assert!(curve.parameters.iter().all(|x| x.is_finite()), "{kind:?} {size}");
            }
        }
    }
}

#[test]
fn groups_of_one_rare_event_or_none_get_the_one_fit() {
    let rows = Forecasts::simulate(Kind::Rare, 500, 1);
    let group = |(&x, &y)| Forecasts { x: vec![x], y: vec![y] };
    let pooled = pool(&rows.x.iter().zip(&rows.y).map(group).collect::<Vec<_>>(), &Work::default());
    assert!(pooled.variation.is_untrusted && pooled.variation.tau == 0.0);
    assert!(pooled.groups.iter().all(|group| group.adjustment == pooled.mean.adjustment));
}

#[test]
fn the_scale_of_the_log_odds_changes_no_prediction() {
    let groups = sites(10, 1500, [0.5, 0.3], 1);
    let squeeze = |group: &Forecasts| Forecasts {
        x: group.x.iter().map(|&x| sigmoid(0.3 + 1e-4 * logit(x))).collect(),
        y: group.y.clone(),
    };
    let timid = pool(&groups.iter().map(squeeze).collect::<Vec<_>>(), &Work::default());
    let plain = pool(&groups, &Work::default());
    for (a, b) in plain.groups.iter().zip(&timid.groups) {
        for (a, b) in plain.adjustments(a).zip(timid.adjustments(b)) {
            assert!([-3.0, 1.0].iter().all(|&z| (a.at(z) - b.at(0.3 + 1e-4 * z)).abs() < 1e-6));
        }
    }
}

#[test]
fn threads_change_no_digit() {
    let groups = sites(100, 60, [0.5, 0.3], 2);
    let curves = |work: &Work| {
        let pooled = pool(&groups, work);
        Ok(pooled.groups.iter().flat_map(|member| pooled.adjustments(member)).collect::<Vec<_>>())
    };
    assert_eq!(curves(&Work::default()), supervise(Some(3), curves, |_| true));
}
