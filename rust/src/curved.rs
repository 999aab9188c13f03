//! Forecasts whose true curve is known, and the engine's curves applied to them.

use brcal_core::curves::family::Family;
use brcal_core::curves::recalibration::{Recalibration, Request, Step, recalibrate};
use brcal_core::llo::boldness::Goal;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::source::Source;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::math::{logistic, logit};
use brcal_core::numeric::work::Work;
use rand::Rng;
use rand_distr::StandardNormal;

use crate::brute_force::sigmoid;
use crate::forecasts::{Forecasts, seeded};

/// The target of every goal.
pub const T: f64 = 0.9;

/// `spread` makes a prediction's log odds of a standard normal, and `truth` the true ones of those.
pub fn curved(n: usize, seed: u64, spread: fn(f64) -> f64, truth: fn(f64) -> f64) -> Forecasts {
    let mut rng = seeded(seed);
    let draw = |_| {
        let z = spread(rng.sample(StandardNormal));
        (sigmoid(z), i32::from(rng.random_bool(sigmoid(truth(z)))))
    };
    let (x, y) = (0..n).map(draw).unzip();
    Forecasts { x, y }
}

pub fn fit_curve(source: &Source, family: Family) -> Result<Recalibration> {
    let (goals, work) = (&[Goal::new(T, 0.5, Bounds::NONE)], Work::default());
    let request = Request { family, goals, prior: 0.5, epsilon: f64::EPSILON };
    source.solve(&work, |fit| recalibrate(fit, source.parts(), &request, &work))
}

pub fn predictions(result: &Recalibration, step: &Step, x: &[f64]) -> Vec<f64> {
    let mut z: Vec<f64> = x.iter().copied().map(logit).collect();
    result.curve.predict(step.adjustment, &mut z);
    z.into_iter().map(logistic).collect()
}
