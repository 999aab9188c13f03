//! The curves of a reliability diagram.

use std::f64::consts::PI;

use crate::curves::smoother::Smoother;
use crate::data::ranks::Ranking;
use crate::data::spans::{Span, isotonic};
use crate::llo::fit::Fit;
use crate::numeric::error::Result;
use crate::numeric::interval::Interval;
use crate::numeric::math::{logistic, logit};
use crate::numeric::memory::CollectLarge;
use crate::numeric::tails::critical_value;
use crate::numeric::work::Work;

/// Spans that stand in for the rows: the isotonic fit pools far more than one of them. They get
/// lighter toward both tails, where predictions are sparse.
pub fn fine_spans(ranking: &Ranking, work: &Work) -> Result<Vec<Span>> {
    const COUNT: usize = 1000;
    let quantile = |i: usize| 0.5 - 0.5 * (PI * i as f64 / COUNT as f64).cos();
    ranking.cut(&(1..COUNT).map(quantile).collect::<Vec<_>>(), work)
}

/// The isotonic fit at each of some consecutive spans, given their weights and events.
pub fn isotonic_rates(weights: &[f64], events: &[f64]) -> Vec<f64> {
    let spans = weights.iter().zip(events).enumerate().map(|(i, (&weight, &events))| Span {
        low: i as f64,
        high: i as f64,
        weight,
        events,
        expected: 0.0,
    });
    let rates =
        |step: Span| std::iter::repeat(step.rate()).take((step.high - step.low) as usize + 1);
    isotonic(spans).into_iter().flat_map(rates).collect_large()
}

/// The sum of squared errors of an isotonic fit.
pub fn squared_error(steps: &[Span]) -> f64 {
    steps.iter().map(|step| step.events * (1.0 - step.rate())).sum()
}

/// The smooth calibration curve at each prediction, with its pointwise confidence interval.
pub fn smooth_band(fit: &Fit, predictions: &[f64], level: f64) -> Vec<(f64, Interval)> {
    let (smoother, reach) =
        (Smoother::with_errors(fit), critical_value(level, fit.sandwich.degrees()));
    let at = |&p: &f64| {
        let (mut u, margin) = ([logit(p)], reach * smoother.standard_error(logit(p)));
        smoother.map(&mut u);
        (logistic(u[0]), Interval::new(u[0] - margin, u[0] + margin).map(logistic))
    };
    predictions.iter().map(at).collect()
}
