//! The shape test and the smoother, by simulation.

use brcal_checks::curved::curved;
use brcal_checks::dense::{Regression, spline_terms};
use brcal_checks::forecasts::{Forecasts, seeded};
use brcal_core::curves::shape::ShapeTest;
use brcal_core::curves::smoother::Smoother;
use brcal_core::data::rows::{Rows, Units};
use brcal_core::llo::source::{Source, summarize};
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::math::logit;
use brcal_core::numeric::work::Work;
use rand::Rng;

fn test(source: Source) -> Option<ShapeTest> {
    source.solve(&Work::default(), |fit| Ok(ShapeTest::of(fit))).unwrap()
}

/// A thousand rows at each prediction, with so many events.
fn tied(events: &[(f64, i32)]) -> Forecasts {
    let rows = |&(x, events): &(f64, i32)| (0..1000).map(move |i| (x, i32::from(i < events)));
    let (x, y) = events.iter().flat_map(rows).unzip();
    Forecasts { x, y }
}

#[derive(Clone, Copy, Debug)]
enum Sampling {
    Plain,
    /// Each row is repeated up to 12 times, as a cluster.
    Repeated,
    /// One non-event in ten is kept, and weighted up.
    Thinned,
}

impl Sampling {
    fn ask<T>(self, forecasts: &Forecasts, seed: u64, question: impl Fn(Source) -> T) -> T {
        let mut rng = seeded(!seed);
        let (mut x, mut y, mut weights, mut clusters) = (vec![], vec![], vec![], vec![]);
        for (i, (&prediction, &outcome)) in (0..).zip(forecasts.x.iter().zip(&forecasts.y)) {
            let (copies, weight) = match self {
                Self::Repeated => (rng.random_range(1..=12), 1.0),
                Self::Thinned if outcome == 0 => (usize::from(rng.random_bool(0.1)), 10.0),
                _ => (1, 1.0),
            };
            x.resize(x.len() + copies, prediction);
            y.resize(x.len(), outcome);
            weights.resize(x.len(), weight);
            clusters.resize(x.len(), i);
        }
        let units = match self {
            Self::Plain => Units::Repeats,
            Self::Repeated => Units::Clusters(&clusters),
            Self::Thinned => Units::Rows,
        };
        question(Source::Rows(Rows { weights: Some(&weights), units, ..Rows::plain(&x, &y) }))
    }
}

#[test]
fn a_shift_and_a_scale_are_seldom_flagged() {
    const RUNS: u64 = 1000;
    let spreads: [fn(f64) -> f64; 4] = [|z| 1.5 * z, |z| z - 5.0, |z| 2.0 * z.powi(3), f64::round];
    let designs = [
        (Sampling::Plain, 40),
        (Sampling::Plain, 600),
        (Sampling::Repeated, 150),
        (Sampling::Thinned, 2000),
    ];
    for ((design, n), spread) in designs.into_iter().flat_map(|d| (0..4).map(move |s| (d, s))) {
        let run =
            |seed| design.ask(&curved(n, seed, spreads[spread], |z| 0.3 + 0.8 * z), seed, test);
        let tests: Vec<ShapeTest> = (0..RUNS).filter_map(run).collect();
        let flagged = tests.iter().filter(|test| test.is_wrong()).count() as f64 / RUNS as f64;
        let rejected = tests.iter().filter(|test| test.p < 0.05).count() as f64 / RUNS as f64;
        println!("{design:?}, n = {n}, spread {spread}: flagged {flagged}, p < 0.05 {rejected}");
        assert!(flagged <= 0.005 && rejected < 0.08);
    }
}

#[test]
fn a_bend_is_flagged() {
    for (design, n) in
        [(Sampling::Plain, 2000), (Sampling::Repeated, 2000), (Sampling::Thinned, 10_000)]
    {
        let forecasts = curved(n, 1, |z| 1.5 * z, |z| z + 0.25 * z * z - 1.0);
        let found = design.ask(&forecasts, 1, test).unwrap();
        assert!(found.is_wrong() && found.degrees_of_freedom == 3, "{design:?}: {found:?}");
    }
}

#[test]
fn few_distinct_predictions_have_fewer_degrees_of_freedom() {
    assert!(test(Source::Rows(tied(&[(0.2, 400), (0.5, 100)]).rows())).is_none());
    let found = test(Source::Rows(tied(&[(0.2, 400), (0.5, 100), (0.8, 1000)]).rows())).unwrap();
    assert!(found.is_wrong() && found.degrees_of_freedom == 1);

    // With three values, any bend fits each exactly. The faint penalty costs 2e-5 of the gain.
    let forecasts = tied(&[(0.2, 250), (0.5, 480), (0.8, 790)]);
    let [line, bend] = [&[0.0][..], &[-1.0, 1.0]].map(|knots| {
        let terms: Vec<_> = forecasts.x.iter().map(|&x| spline_terms(knots, logit(x))).collect();
        let floor = f64::NEG_INFINITY;
        Regression { terms: &terms, y: &forecasts.y, contrasts: vec![], floor }.minimize().value
    });
    let found = test(Source::Rows(forecasts.rows())).unwrap();
    assert!((found.gain / (1.0 - bend / line) - 1.0).abs() < 1e-4);
}

#[test]
fn a_summary_gives_the_same_test() {
    for (seed, n) in [(1, 300), (2, 3000), (3, 60_000)] {
        let forecasts = curved(n, seed, |z| 0.4 * z, |z| 1.4 * z);
        let grid = Some(Grid::new(1.0 / 64.0, Interval::ALL));
        let summary = summarize(&forecasts.rows(), grid, &Work::default()).unwrap();
        let [stored, direct] = [Source::Summary(summary), Source::Rows(forecasts.rows())].map(test);
        assert!((stored.unwrap().p - direct.unwrap().p).abs() < 1e-6);
    }
}

#[test]
fn the_band_covers_the_true_curve() {
    const RUNS: u64 = 100;
    let truths: [fn(f64) -> f64; 3] =
        [|z| z, |z| z + 0.15 * z * z - 0.2, |z| z + 0.5 * (2.0 * z).sin()];
    let grid: Vec<f64> = (-6..=2).map(|i| 0.5 * f64::from(i)).collect();
    for (design, n) in
        [(Sampling::Plain, 1000), (Sampling::Repeated, 800), (Sampling::Thinned, 5000)]
    {
        for truth in truths {
            let covered = |seed| {
                let smoother =
                    design.ask(&curved(n, seed, |z| 1.3 * z - 1.0, truth), seed, |source| {
                        source
                            .solve(&Work::default(), |fit| Ok(Smoother::with_errors(fit)))
                            .unwrap()
                    });
                let mut curve = grid.clone();
                smoother.map(&mut curve);
                let covers = |(z, u): &(&f64, f64)| {
                    (u - truth(**z)).abs() < 1.96 * smoother.standard_error(**z)
                };
                grid.iter().zip(curve).filter(covers).count() as f64 / grid.len() as f64
            };
            let coverage = (0..RUNS).map(covered).sum::<f64>() / RUNS as f64;
            println!("{design:?}: covered {coverage:.3}");
            assert!((0.9..0.995).contains(&coverage));
        }
    }
}
