//! Tiny data sets at the limits of doubles. The engine must end, and with a feasible point.

use brcal_checks::forecasts::{Forecasts, seeded};
use brcal_core::data::rows::Rows;
use brcal_core::evaluate::scores::calibration_in_the_large;
use brcal_core::llo::boldness::{Goal, Limits, Stop, boldest};
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::condense::condensed;
use brcal_core::llo::scores::scores;
use brcal_core::llo::source::Source;
use brcal_core::numeric::work::Work;
use rand::Rng;

const PREDICTIONS: [f64; 12] =
    [0.0, 5e-324, 1e-300, 1e-9, 0.3, 0.1 + 0.2, 0.300_000_001, 0.31, 0.5, 0.9, 1.0 - 1e-16, 1.0];

#[test]
fn every_search_ends_at_a_feasible_point() {
    let mut failures = Vec::new();
    for seed in 0..20_000 {
        let mut rng = seeded(seed);
        let n = rng.random_range(1..9);
        let mut row = || (PREDICTIONS[rng.random_range(0..12)], rng.random_range(0..2));
        let (x, y) = (0..n).map(|_| row()).unzip();
        let forecasts = Forecasts { x, y };
        let weights: Vec<f64> =
            (0..n).map(|_| 10.0_f64.powf(rng.random_range(-6.0..9.0))).collect();
        let weights = (seed % 2 == 0).then_some(weights.as_slice());
        let (goal, work) = (Goal::new(0.3, 0.5, Bounds::NONE), Work::default());

        let outcome = Source::Rows(Rows { weights, ..forecasts.rows() }).solve(&work, |fit| {
            condensed(fit)?;
            calibration_in_the_large(fit)?;
            let solution = boldest(fit, &goal, Limits::default(), &work)?;
            Ok((solution.stop, scores(fit, solution.adjustment, 0.5, 0.0).posterior))
        });
        match outcome {
            Ok((Stop::Unreachable, ..)) => {}
            Ok((Stop::Converged, posterior)) if posterior >= goal.t - 1e-7 => {}
            // Weights fifteen orders apart can defeat the search, which must then say so.
            Ok((Stop::Roundoff, posterior)) if posterior >= goal.t - 1e-7 && weights.is_some() => {}
            _ => failures.push(format!("{outcome:?} for {forecasts:?}, {weights:?}")),
        }
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}
