//! The curves against solvers that work on every row, and the promises that they make.

use brcal_checks::brute_force::{ANY, BruteForce, sigmoid};
use brcal_checks::curved::{T, curved, fit_curve, predictions};
use brcal_checks::dense::{Regression, dot, spline_terms};
use brcal_checks::forecasts::{Forecasts, Kind};
use brcal_core::curves::curve::{Curve, Fallback};
use brcal_core::curves::family::Family;
use brcal_core::curves::recalibration::Recalibration;
use brcal_core::data::predictions::Scale;
use brcal_core::data::rows::{Rows, Units};
use brcal_core::llo::boldness::Stop;
use brcal_core::llo::source::{Source, summarize};
use brcal_core::numeric::error::Error;
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::math::{logistic, logit};
use brcal_core::numeric::work::Work;

const CURVED: [Family; 3] = [Family::Beta, Family::Spline, Family::Isotonic];

/// Straight, wavy, falling in the middle, falling at one end, and nearly a step.
fn bent(n: usize) -> impl Iterator<Item = Forecasts> {
    let truths: [fn(f64) -> f64; 5] = [
        |z| 0.3 + 0.7 * z,
        |z| z + 0.5 * (2.0 * z).sin(),
        |z| z - 2.0 * (1.5 * z).tanh() * (-0.2 * z * z).exp(),
        |z| 0.6 * z + 0.25 * z * z - 1.0,
        |z| 3.0 * (4.0 * z).tanh(),
    ];
    (0..).zip(truths).map(move |(seed, truth)| curved(n, seed, |z| 1.5 * z, truth))
}

fn awkward() -> impl Iterator<Item = (String, Forecasts)> {
    let seeds = std::env::var("BRCAL_SEEDS").map_or(1, |seeds| seeds.parse().unwrap());
    (0..seeds).flat_map(|seed| [15, 60, 350, 3000].map(|n| (seed, n))).flat_map(|(seed, n)| {
        let named = move |kind| {
            (format!("{kind:?}, n = {n}, seed {seed}"), Forecasts::simulate(kind, n, seed))
        };
        let heavy = curved(n, seed, |z| 12.0 * z.powi(3), |z| 0.8 * z.asinh());
        let others = bent(n).chain([heavy]).enumerate();
        let others = others.map(move |(i, forecasts)| (format!("bent {i}, n = {n}"), forecasts));
        Kind::ALL.map(named).into_iter().chain(others)
    })
}

fn fit(forecasts: &Forecasts, family: Family) -> Recalibration {
    fit_curve(&Source::Rows(forecasts.rows()), family).unwrap()
}

fn part(result: &Recalibration, name: &str) -> Vec<f64> {
    result.curve.parts().into_iter().find(|part| part.0 == name).unwrap().1
}

#[track_caller]
fn assert_near(got: &[f64], want: &[f64], tolerance: f64, case: &str) {
    assert_eq!(got.len(), want.len());
    for (got, want) in got.iter().zip(want) {
        assert!((got - want).abs() <= tolerance, "{case}: {got} is not {want}");
    }
}

fn assert_predicts(result: &Recalibration, x: &[f64], terms: &[Vec<f64>], coefficients: &[f64]) {
    let want: Vec<f64> = terms.iter().map(|terms| sigmoid(dot(terms, coefficients))).collect();
    assert_near(&predictions(result, &result.mle, x), &want, 1e-7, "the dense fit");
}

#[test]
fn temperature_and_shift_are_llo_with_a_bound() {
    for forecasts in bent(300).chain(bent(1000)) {
        let brute = forecasts.brute_force();
        for (family, taus, gammas) in
            [(Family::Temperature, [0.0; 2], ANY), (Family::Shift, ANY, [1.0; 2])]
        {
            let result = fit(&forecasts, family);
            let [mle, bold] = [result.mle, result.boldest[0]].map(|step| step.adjustment);
            let (tau, gamma) = brute.mle(taus, gammas);
            assert_near(&[mle.tau(), mle.gamma], &[tau, gamma], 1e-7, "the estimate");
            assert!(if family == Family::Shift { bold.gamma == 1.0 } else { bold.tau() == 0.0 });
        }
    }
}

#[test]
fn beta_is_the_regression_on_two_logarithms() {
    let mut dropped = 0;
    for forecasts in bent(300).chain(bent(3000)) {
        let Forecasts { x, y } = &forecasts;
        let terms: Vec<_> = x.iter().map(|x| vec![1.0, x.ln(), -(-x).ln_1p()]).collect();
        let want = Regression { terms: &terms, y, contrasts: vec![], floor: 0.0 }.minimize();
        let result = fit(&forecasts, Family::Beta);
        assert_predicts(&result, x, &terms, &want.coefficients);
        dropped += usize::from(result.degrees_of_freedom == 2.0);
    }
    assert!(dropped > 0);
}

#[test]
fn the_spline_is_the_average_of_penalized_regressions() {
    for forecasts in bent(300).chain(bent(1500)) {
        let (Forecasts { x, y }, result) = (&forecasts, fit(&forecasts, Family::Spline));
        let knots = part(&result, "knots");
        let (size, bends) = (knots.len() + 1, knots.len() as f64 - 1.0);
        let terms: Vec<_> = x.iter().map(|&x| spline_terms(&knots, logit(x))).collect();
        let spacing = knots.windows(2).map(|k| k[1] - k[0]).product::<f64>().powf(1.0 / bends);
        let floor = 1e-3 / (knots[size - 2] - knots[0]);
        let rung = |rung| {
            let deviation = 0.005 * 2.25_f64.powi(rung);
            let bend = |j| {
                let sign = |i| f64::from(i == j + 1) - f64::from(i == j);
                (0..size).map(|i| sign(i) * spacing / deviation).collect()
            };
            let contrasts = (1..size - 1).map(bend).collect();
            let best = Regression { terms: &terms, y, contrasts, floor }.minimize();
            let cost = best.value + 0.5 * best.log_determinant + (bends + 1.0) * deviation.ln();
            (cost, best.coefficients)
        };
        let fits: Vec<(f64, Vec<f64>)> = (0..10).map(rung).collect();
        let weight = |cost: f64| fits.iter().map(|fit| (cost - fit.0).exp()).sum::<f64>().recip();
        let mean = |i: usize| fits.iter().map(|fit| weight(fit.0) * fit.1[i]).sum();
        assert_predicts(&result, x, &terms, &(0..size).map(mean).collect::<Vec<f64>>());
    }
}

/// A step with one outcome gets half a row of each, or is pooled with a neighbour that this passes.
fn with_ends_inside(rates: &[f64]) -> Vec<f64> {
    let moved = |end: f64| {
        let gaps = || rates.iter().map(|rate| (rate - end).abs());
        let rows_at = |at: f64| gaps().filter(|gap| (gap - at).abs() < 1e-12).count() as f64;
        let next = gaps().filter(|&gap| gap > 0.0).fold(1.0, f64::min);
        let own = 0.5 / (rows_at(0.0) + 1.0);
        let pooled = next * rows_at(next) / (rows_at(0.0) + rows_at(next));
        (end - if own < next { own } else { pooled }).abs()
    };
    rates.iter().map(|&rate| if rate == 0.0 || rate == 1.0 { moved(rate) } else { rate }).collect()
}

#[test]
fn isotonic_is_the_greatest_of_least_means() {
    for kind in [Kind::Calibrated, Kind::Tied, Kind::Certain, Kind::Overconfident] {
        let forecasts = Forecasts::simulate(kind, 60, 1);
        let (Forecasts { x, y }, result) = (&forecasts, fit(&forecasts, Family::Isotonic));
        let mean = |low: f64, high: f64| {
            let within = || x.iter().zip(y).filter(|(x, _)| (low..=high).contains(*x));
            within().map(|(_, &y)| f64::from(y)).sum::<f64>() / within().count() as f64
        };
        let rate = |&at: &f64| {
            let least =
                |&low| x.iter().filter(|&&x| x >= at).fold(1.0, |m, &x| mean(low, x).min(m));
            x.iter().filter(|&&x| x <= at).map(least).fold(0.0, f64::max)
        };
        let want = with_ends_inside(&x.iter().map(rate).collect::<Vec<f64>>());
        assert_near(&predictions(&result, &result.mle, x), &want, 1e-12, "at the rows");

        let edges = [part(&result, "highs")[0], part(&result, "lows")[1]].map(logistic);
        let between = 0.75 * edges[0] + 0.25 * edges[1];
        let [low, high] = [0, 1].map(|step| logistic(part(&result, "levels")[step]));
        let got = predictions(&result, &result.mle, &[between]);
        assert_near(&got, &[0.75 * low + 0.25 * high], 1e-12, "between steps");
    }
}

#[test]
fn bold_predictions_have_the_scores_that_are_claimed() {
    for ((case, forecasts), family) in awkward().flat_map(|c| CURVED.map(|f| (c.clone(), f))) {
        let (case, result) = (format!("{case}, {family:?}"), fit(&forecasts, family));
        if result.curve.fallback().is_some() {
            continue;
        }
        for step in [&result.mle, &result.boldest[0]] {
            let brute = BruteForce::new(&predictions(&result, step, &forecasts.x), &forecasts.y);
            if step.adjustment.gamma > 0.0 && brute.has_maximum() {
                let (tau, gamma) = brute.mle(ANY, ANY);
                let posterior = brute.posterior(0.0, 1.0, brute.log_likelihood(tau, gamma));
                let want = [posterior, brute.boldness(0.0, 1.0)];
                assert_near(&[step.scores.posterior, step.scores.boldness], &want, 1e-8, &case);
            }
        }
        let bold = result.boldest[0];
        if bold.stop == Stop::Unreachable {
            assert!(case.starts_with("Reversed") || case.starts_with("Noise"), "{case}");
        } else if bold.adjustment.gamma > 0.0 {
            assert_near(&[bold.scores.posterior], &[T], 1e-8, &case);
        }
    }
}

#[test]
fn no_curve_reverses_predictions_or_makes_them_certain() {
    let grid = (-3000..=3000).map(|i| logistic(f64::from(i) / 80.0));
    let mut x: Vec<f64> = grid.chain([0.0, 5e-324, 1e-300, 1e-30, 1.0]).collect();
    x.sort_by(f64::total_cmp);
    for ((case, forecasts), family) in awkward().flat_map(|c| CURVED.map(|f| (c.clone(), f))) {
        let result = fit(&forecasts, family);
        for step in [&result.mle, &result.boldest[0]] {
            let p = predictions(&result, step, &x);
            assert!(p.windows(2).all(|pair| pair[0] <= pair[1]), "{case}, {family:?}");
            let is_inside = |p: &f64| 0.0 < *p && *p < 1.0;
            assert!(x.iter().zip(&p).all(|(x, p)| is_inside(p) || x == p), "{case}, {family:?}");
            assert!(predictions(&result, step, &[f64::NAN])[0].is_nan());
        }
    }
}

#[test]
fn a_summary_gives_the_same_curve_or_asks_for_finer_bins() {
    for (case, forecasts) in awkward() {
        for (width, family) in [1.0 / 512.0, 1.0 / 64.0, 0.125, 1.0]
            .into_iter()
            .flat_map(|width| [(width, Family::Beta), (width, Family::Spline)])
        {
            let case = format!("{case}, {family:?}, width {width}");
            let grid = Some(Grid::new(width, Interval::ALL));
            let summary = summarize(&forecasts.rows(), grid, &Work::default()).unwrap();
            let stored = fit_curve(&Source::Summary(summary), family);
            if matches!(stored, Err(Error::Coarse(_))) {
                let is_steep = case.starts_with("Timid") || case.starts_with("NearlySeparated");
                assert!(width > 0.1 || is_steep || forecasts.x.len() < 100, "{case}");
                continue;
            }
            let [got, want] = [stored.unwrap(), fit(&forecasts, family)].map(|result| {
                [result.mle, result.boldest[0]].map(|s| predictions(&result, &s, &forecasts.x))
            });
            assert_near(&got.concat(), &want.concat(), 1e-6, &case);
        }
    }
}

#[test]
fn bold_predictions_keep_their_target_under_weights_and_clusters() {
    let forecasts = bent(2000).nth(1).unwrap();
    let weights: Vec<f64> = (0..2000).map(|i| f64::from(100 + i % 7 * 300)).collect();
    let clusters: Vec<i32> = (0..2000).map(|i| i / 10).collect();
    for units in [Units::Rows, Units::Clusters(&clusters)] {
        let rows = Rows { weights: Some(&weights), units, ..forecasts.rows() };
        for family in CURVED {
            let result = fit_curve(&Source::Rows(rows), family).unwrap();
            let x = predictions(&result, &result.boldest[0], &forecasts.x);
            let verdict = Source::Rows(Rows { x: &x, ..rows })
                .solve(&Work::default(), |fit| Ok(fit.verdict(fit.mle.least_loss, 0.5, 1e-16)));
            assert_near(&[verdict.unwrap().posterior], &[T], 1e-8, &format!("{family:?}"));
        }
    }
}

#[test]
fn scores_of_any_breadth_give_a_like_spline() {
    let forecasts = bent(2000).nth(1).unwrap();
    let result = fit(&forecasts, Family::Spline);
    let want = predictions(&result, &result.mle, &forecasts.x);
    for scale in [2.0_f64.powi(-14), 2.0_f64.powi(30)] {
        let mut z: Vec<f64> = forecasts.x.iter().map(|&x| scale * logit(x)).collect();
        let rows = Rows { x: &z, scale: Scale::LogOdds, ..forecasts.rows() };
        fit_curve(&Source::Rows(rows), Family::Spline).unwrap().curve.map(&mut z);
        assert_near(&z.into_iter().map(logistic).collect::<Vec<_>>(), &want, 1e-3, "rescaled");
    }
}

#[test]
fn exact_ends_get_their_own_rates() {
    let mut forecasts = curved(500, 1, |z| 0.5 * z, |z| z);
    forecasts.x.extend([0.0; 99].iter().chain(&[1.0; 4]));
    forecasts.y.extend((0..103).map(|i| i32::from(i < 2 || i == 102)));
    let highest = forecasts.x[..500].iter().copied().fold(0.0, f64::max);
    for family in [Family::Beta, Family::Spline] {
        let result = fit(&forecasts, family);
        let p = predictions(&result, &result.mle, &[0.0, 1.0, highest]);
        assert_near(&p[..2], &[0.025, p[2]], 1e-12, "the ends");
    }
}

#[test]
fn llo_stands_in_where_no_curve_can_be_fitted() {
    let two_values = curved(500, 1, f64::signum, |z| z);
    let separated = curved(500, 1, |z| z, |z| 1e9 * z);
    for (forecasts, reason) in [
        (two_values, Fallback::FewValues),
        (curved(19, 1, |z| z, |z| z), Fallback::FewRows),
        (separated, Fallback::Separated),
    ] {
        let llo = fit(&forecasts, Family::Llo);
        for result in CURVED.map(|family| fit(&forecasts, family)) {
            assert_eq!(result.curve.fallback(), Some(reason));
            let [got, want] = [&result, &llo].map(|r| predictions(r, &r.mle, &forecasts.x));
            assert_near(&got, &want, 1e-12, "the stand-in");
        }
    }
    let reversed = curved(500, 1, |z| z, |z| -4.0 * z);
    assert_eq!(fit(&reversed, Family::Beta).curve.fallback(), Some(Fallback::Flat));
}

#[test]
fn saved_parts_are_read_back_unless_damaged() {
    let read = |family, parts: &[(&str, Vec<f64>)]| {
        Curve::from_parts(family, |name| Some(&parts.iter().find(|part| part.0 == name)?.1[..]))
    };
    for ((case, forecasts), family) in awkward().flat_map(|c| CURVED.map(|f| (c.clone(), f))) {
        let curve = fit(&forecasts, family).curve;
        assert_eq!(read(family, &curve.parts()).as_ref(), Some(&curve), "{case}");
        for i in 0..curve.parts().len() {
            let (mut missing, mut short) = (curve.parts(), curve.parts());
            missing[i].1[0] = f64::NAN;
            short[i].1.pop();
            assert_eq!([read(family, &missing), read(family, &short)], [None, None], "{case}");
        }
    }
}
