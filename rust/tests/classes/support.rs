use brcal_checks::class_forecasts::ClassForecasts;
use brcal_core::classes::curve::Curve;
use brcal_core::classes::predict::Predictor;
use brcal_core::classes::recalibration::{Family, Recalibration, Request, recalibrate};
use brcal_core::numeric::work::Work;

pub const TOLERANCE: f64 = 1e-7;
pub const FAMILIES: [Family; 3] = [Family::Llo, Family::Temperature, Family::Matrix];

pub fn seeds() -> u64 {
    std::env::var("BRCAL_SEEDS").map_or(1, |seeds| seeds.parse().unwrap())
}

pub fn request(family: Family, targets: &[f64]) -> Request<'_> {
    Request { family, prior: 0.5, targets, assurance: None, wants_details: true }
}

pub fn fit(forecasts: &ClassForecasts, family: Family, t: f64) -> Recalibration {
    forecasts
        .observed(|all, rows| recalibrate(all, rows, &request(family, &[t]), &Work::default()))
        .unwrap()
}

/// The same outcomes, with the predictions that `curve` makes.
pub fn adjusted(forecasts: &ClassForecasts, curve: &Curve) -> ClassForecasts {
    let n = forecasts.outcomes.len();
    let (curves, mut matrix) = (&[Some(curve.clone())], vec![0.0; n * forecasts.columns.len()]);
    forecasts.observed(|all, _| {
        let forecasts = all.forecasts;
        let predictor = Predictor { forecasts, curves, wants_logs: false, missing: f64::NAN };
        predictor.predict(None, &mut matrix, &Work::default()).unwrap();
    });
    ClassForecasts { columns: matrix.chunks(n).map(<[f64]>::to_vec).collect(), ..forecasts.clone() }
}

/// The largest difference, or NaN if there is one.
pub fn gap(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
pub fn assert_close(a: &[f64], b: &[f64]) {
    assert!(gap(a, b) < TOLERANCE, "{:?} and {:?}", &a[..a.len().min(9)], &b[..b.len().min(9)]);
}
