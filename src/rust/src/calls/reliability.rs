//! The curves and the bins of a reliability diagram.

use brcal_core::data::ranks::Ranking;
use brcal_core::evaluate::bins::{sizes, tally, weight_ratio};
use brcal_core::evaluate::reliability::{fine_spans, isotonic_rates, smooth_band};
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::groups::{Answers, FIT_COST, each_group};
use crate::convert::table::{record, table};
use crate::convert::values::{Fields, each, slice_of};
use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

// For each group: fine `spans`, the isotonic `steps` if they are wanted, and so many `quantiles`.
#[extendr]
fn engine_spans(data: Robj, wants_steps: bool, quantiles: Nullable<f64>, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, count) = (Fields::new(&data), quantiles.into_option());
        let groups = each_group(&data, session, 9 * FIT_COST, |_, rows, work| {
            let ranking = Ranking::new(rows, work)?;
            let steps = wants_steps.then(|| ranking.isotonic(work)).transpose()?;
            let quantiles =
                count.map(|count| ranking.quantile_bins(count as usize, work)).transpose()?;
            Ok((ranking.reading, [Some(fine_spans(&ranking, work)?), steps, quantiles]))
        })?;
        let written = groups.iter().map(|(reading, tables)| {
            let [spans, steps, quantiles] = tables.each_ref().map(|spans| {
                table(spans.iter().flatten().map(|span| {
                    record! {
                        low: reading.probability(span.low),
                        high: reading.probability(span.high),
                        n: span.weight,
                        predicted: span.expected / span.weight,
                        observed: span.rate(),
                    }
                }))
            });
            list!(spans = spans, steps = steps, quantiles = quantiles)
        });
        Ok(written.collect())
    })
}

// For each group, the rows below the first of its `cuts`, and from each cut up to the next. The
// sizes, if wanted, are those once the non-events' weights are divided by `weight_ratio`.
#[extendr]
fn engine_bins(data: Robj, cuts: Robj, wants_sizes: bool, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, cuts) = (Fields::new(&data), each_vector(&cuts));
        let is_sampled = data.get("weighting").as_str() == Some("sampling");
        let groups = each_group(&data, session, 100, |group, rows, work| {
            let bins = tally(rows, cuts[group], work)?;
            if !wants_sizes {
                return Ok((bins, 1.0, Vec::new()));
            }
            let ratio =
                if is_sampled && rows.weights.is_some() { weight_ratio(rows)? } else { 1.0 };
            let sizes = sizes(rows, cuts[group], &bins, ratio, work)?;
            Ok((bins, ratio, sizes))
        })?;
        Ok(table(groups.iter().flat_map(|(bins, ratio, sizes)| {
            bins.iter().enumerate().map(move |(i, bin)| {
                record! {
                    n: bin.weight,
                    events: bin.events,
                    expected: bin.expected,
                    weight_ratio: *ratio,
                    n_effective: sizes.get(i).map_or(f64::NAN, |size| size.effective),
                    n_kish: sizes.get(i).map_or(f64::NAN, |size| size.kish),
                }
            })
        })))
    })
}

// For each group, the smooth curve and its confidence band at its `predictions`.
#[extendr]
fn engine_smooth(data: Robj, predictions: Robj, level: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let predictions = each_vector(&predictions);
        let curves =
            Answers::new(&Fields::new(&data), session, 9 * FIT_COST, |group, fit, _, _| {
                Ok(smooth_band(fit, predictions[group], level))
            })?;
        let written = curves.iter().zip(&predictions).map(|(points, predictions)| {
            table((0..predictions.len()).map(|i| {
                // A group whose fit failed keeps its place.
                let (observed, band) = points.map_or((f64::NAN, Interval::UNKNOWN), |all| all[i]);
                record! { observed: observed, lower: band.low, upper: band.high }
            }))
        });
        Ok(written.collect())
    })
}

fn each_vector(list: &Robj) -> Vec<&[f64]> {
    each(list).map(|vector| slice_of(&vector).expect("doubles")).collect_large()
}

// The isotonic fit to each column of `events`, whose rows have these weights.
#[extendr]
fn engine_isotonic(events: &[f64], weights: &[f64], session: Robj) -> Robj {
    let rates = |events| isotonic_rates(weights, events);
    respond(&session, |_| Ok(Reply::numbers(events.chunks(weights.len()).flat_map(rates))))
}

extendr_module! {
    mod reliability;
    fn engine_spans;
    fn engine_bins;
    fn engine_smooth;
    fn engine_isotonic;
}
