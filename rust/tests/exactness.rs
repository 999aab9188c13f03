//! The engine against the brute-force solver. Set `BRCAL_SEEDS` for a longer run.

use brcal_checks::brute_force::ANY;
use brcal_checks::forecasts::{Forecasts, Kind, seeded};
use brcal_core::llo::boldness::{Goal, Limits, Solution, Stop, boldest};
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::mle::{Mle, Regularity};
use brcal_core::llo::source::Source;
use brcal_core::llo::surface::{frame, surface};
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::work::Work;
use rand::Rng;

const TOLERANCE: f64 = 1e-7;

fn each_case(sizes: &[usize], check: impl Fn(&Forecasts, u64) -> Result<(), String>) {
    let seeds = std::env::var("BRCAL_SEEDS").map_or(2, |seeds| seeds.parse().unwrap());
    let mut failures = Vec::new();
    for (k, kind) in Kind::ALL.into_iter().enumerate() {
        for (&n, repeat) in sizes.iter().flat_map(|n| (0..seeds).map(move |repeat| (n, repeat))) {
            let seed = (repeat * 100 + k as u64) * 1_000_003 + n as u64;
            if let Err(why) = check(&Forecasts::simulate(kind, n, seed), seed) {
                failures.push(format!("{kind:?}, n = {n}, seed {seed}: {why}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn require(holds: bool, why: String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(why) }
}

fn solve(forecasts: &Forecasts, t: f64, bounds: Bounds) -> Result<(Mle, Solution), String> {
    let (goal, work) = (Goal::new(t, 0.5, bounds), Work::default());
    Source::Rows(forecasts.rows())
        .solve(&work, |fit| Ok((fit.mle, boldest(fit, &goal, Limits::default(), &work)?)))
        .map_err(|error| error.to_string())
}

fn some_target(n: usize, seed: u64) -> f64 {
    let ceiling = n as f64 / (n as f64 + 1.0);
    let targets = [0.001, 0.05, 0.5, 0.95 * ceiling, ceiling * (1.0 - 1e-3 / n as f64)];
    targets[seeded(seed).random_range(0..targets.len())]
}

fn check_boldest(forecasts: &Forecasts, t: f64, bounds: Bounds) -> Result<(), String> {
    let brute = forecasts.brute_force();
    let (mle, solution) = solve(forecasts, t, bounds)?;
    if mle.regularity == Regularity::Empty {
        return Ok(());
    }
    let best = if brute.has_maximum() {
        let (tau, gamma) = brute.mle(ANY, ANY);
        brute.log_likelihood(tau, gamma)
    } else {
        -mle.least_loss
    };
    let floor = best - brute.n().ln() + (t / (1.0 - t)).ln();
    let (tau, gamma) = (solution.adjustment.tau(), solution.adjustment.gamma);
    let within = |value: f64, range: Interval| {
        (value - value.clamp(range.low, range.high)).abs() <= 1e-12 * (1.0 + value.abs())
    };
    require(within(tau, bounds.tau) && within(gamma, bounds.gamma), "out of bounds".into())?;

    // Without a maximum the set has no end. The engine must then beat each finite part of it.
    let caps = if brute.has_maximum() { vec![ANY[1]] } else { vec![3.0, 50.0, 1e3, 1e5] };
    let taus = [bounds.tau.low.max(ANY[0]), bounds.tau.high.min(ANY[1])];
    let keeps_order = mle.loss.at.gamma >= 0.0 && bounds.gamma.high > 0.0;
    require(!keeps_order || gamma >= 0.0, format!("γ = {gamma} reverses the predictions"))?;
    let wanted = caps.into_iter().filter_map(|cap| {
        let gammas = [if keeps_order { 0.0 } else { -cap }, cap]
            .map(|end| end.clamp(bounds.gamma.low, bounds.gamma.high));
        brute.boldest(floor, taus, gammas)
    });
    let wanted = wanted.reduce(f64::max);
    if solution.stop == Stop::Unreachable {
        return require(wanted.is_none(), format!("t = {t} is within reach"));
    }
    let (got, posterior) = (brute.boldness(tau, gamma), brute.posterior(tau, gamma, best));
    require(posterior >= t - TOLERANCE, format!("P = {posterior} for t = {t}"))?;
    let wanted = wanted.unwrap_or(0.0);
    require(
        got >= wanted * (1.0 - TOLERANCE) - 1e-15,
        format!("s_b = {got}, not {wanted}, at t = {t}"),
    )
}

#[test]
fn the_estimate_is_the_maximum() {
    each_case(&[3, 5, 12, 60, 399, 400, 3000, 50_000], |forecasts, _| {
        let brute = forecasts.brute_force();
        let (mle, _) = solve(forecasts, 0.5, Bounds::NONE)?;
        let got = (mle.loss.at.tau(), mle.loss.at.gamma);
        require(
            brute.has_maximum() == (mle.regularity == Regularity::Regular),
            format!("{:?}", mle.regularity),
        )?;
        let shortfall = -mle.least_loss - brute.log_likelihood(got.0, got.1);
        require(shortfall.abs() < 1e-8, format!("{shortfall:e} short of the supremum"))?;
        if !brute.has_maximum() {
            return Ok(());
        }
        let wanted = brute.mle(ANY, ANY);
        let error = (got.0 - wanted.0).abs().max((got.1 - wanted.1).abs());
        require(error < TOLERANCE, format!("{got:?}, not {wanted:?}"))
    });
}

#[test]
fn the_boldest_point_is_the_global_optimum() {
    each_case(&[3, 4, 6, 10, 25, 80, 500], |forecasts, seed| {
        check_boldest(forecasts, some_target(forecasts.x.len(), seed), Bounds::NONE)
    });
}

#[test]
fn bounds_are_honoured_and_the_optimum_within_them_is_found() {
    each_case(&[5, 15, 70, 420], |forecasts, seed| {
        let t = some_target(forecasts.x.len(), seed);
        let (mle, free) = solve(forecasts, t, Bounds::NONE)?;
        let mut rng = seeded(seed + 1);
        // Ends near the estimate and the free optimum, so that they bind.
        let mut range = |from: f64, to: f64| {
            let mut end = || (from + (to - from) * rng.random_range(-0.8..1.1)).clamp(-1e4, 1e4);
            let (a, b) = (end(), end());
            match rng.random_range(0..6) {
                0 => Interval::ALL,
                1 => Interval::new(a, f64::INFINITY),
                2 => Interval::new(f64::NEG_INFINITY, a),
                3 => Interval::new(a, a),
                _ => Interval::new(a.min(b), a.max(b)),
            }
        };
        let (from, to) = (mle.loss.at, free.adjustment);
        let bounds =
            Bounds { tau: range(from.tau(), to.tau()), gamma: range(from.gamma, to.gamma) };
        check_boldest(forecasts, t, bounds).map_err(|why| format!("{why}, {bounds:?}"))
    });
}

#[test]
fn the_posterior_holds_at_millions_of_rows() {
    for kind in [Kind::Calibrated, Kind::TimidWithOutliers, Kind::Rare, Kind::NearlySeparated] {
        let forecasts = Forecasts::simulate(kind, 2_000_000, 1);
        let (mle, solution) = solve(&forecasts, 0.5, Bounds::NONE).unwrap();
        let brute = forecasts.brute_force();
        let best = brute.log_likelihood(mle.loss.at.tau(), mle.loss.at.gamma);
        let posterior = brute.posterior(solution.adjustment.tau(), solution.adjustment.gamma, best);
        assert!((posterior - 0.5).abs() < TOLERANCE, "{kind:?}: {posterior}");
    }
}

#[test]
fn separated_rows_are_recognized_among_many() {
    let mut forecasts = Forecasts::simulate(Kind::Calibrated, 300_000, 1);
    forecasts.y = forecasts.x.iter().map(|&x| i32::from(x > 0.3)).collect();
    let (mle, solution) = solve(&forecasts, 0.9, Bounds::NONE).unwrap();
    assert!(matches!(mle.regularity, Regularity::Separated(_)));
    let brute = forecasts.brute_force();
    assert!(brute.log_likelihood(mle.loss.at.tau(), mle.loss.at.gamma) > -1e-8);
    assert!(
        brute.posterior(solution.adjustment.tau(), solution.adjustment.gamma, 0.0)
            > 0.9 - TOLERANCE
    );
}

#[test]
fn every_cell_of_the_surface_is_the_direct_value() {
    each_case(&[8, 600], |forecasts, _| {
        let (brute, work) = (forecasts.brute_force(), Work::default());
        let grid = |range: Interval, count: usize| -> Vec<f64> {
            (0..count)
                .map(|i| range.low + (range.high - range.low) * i as f64 / count as f64)
                .collect()
        };
        let (best, taus, gammas, cells) = Source::Rows(forecasts.rows())
            .solve(&work, |fit| {
                let frame = frame(fit)?;
                let taus = grid(frame.tau, 60);
                let gammas = [grid(frame.gamma, 8), vec![-40.0, 0.0, 1e3]].concat();
                let mut cells = vec![f64::NAN; taus.len() * gammas.len()];
                surface(fit, &taus, &gammas, 0.5, &mut cells, &work)?;
                Ok((-fit.mle.least_loss, taus, gammas, cells))
            })
            .map_err(|error| error.to_string())?;
        let points = gammas.iter().flat_map(|&gamma| taus.iter().map(move |&tau| (tau, gamma)));
        points.zip(cells).try_for_each(|((tau, gamma), cell)| {
            let direct = brute.posterior(tau, gamma, best);
            require(
                (cell - direct).abs() < TOLERANCE,
                format!("{cell}, not {direct}, at γ = {gamma}"),
            )
        })
    });
}
