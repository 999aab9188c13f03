//! Scores: in sample, out of fold, and for reliability diagrams.

use brcal_core::{
    Adjustment, Block, Bounds, Deciles, Fit, Goal, HeldOut, Ranking, Shape, Source, Validation,
    Work, cross_validate, isotonic,
};
use extendr_api::prelude::*;

use crate::data::{FIT_COST, Groups, group_ranges, grouped_rows, integers};
use crate::fit::verdict_record;
use crate::session::respond;
use crate::summaries::read_deciles;
use crate::values::{Fields, Record, each, table};

/// About what sorting a row costs, against summarizing it.
const SORT_COST: usize = 20;

#[extendr]
fn engine_assess(data: Robj, prior: f64, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let groups = Groups::new(&data);
        let summaries = data.optional("summaries");
        let kept: Vec<Deciles> =
            summaries.iter().flat_map(each).map(|s| read_deciles(&s)).collect();
        let (sources, epsilon) = (&groups.sources, groups.epsilon);
        let records = groups.solve(session, SORT_COST * FIT_COST, |group, fit, work| {
            let deciles = match &sources[group] {
                Source::Rows(rows) => Deciles::of(rows),
                Source::Summary(_) => kept[group],
            };
            let mut record = verdict_record(fit, fit.mle.least_loss, prior, epsilon);
            record.push(("ece", deciles.expected_calibration_error(fit.n)));
            record.extend(scores_record(fit, &sources[group], epsilon, work)?);
            Ok(record)
        })?;
        Ok(table(records))
    })
}

fn scores_record(
    fit: &Fit,
    source: &Source,
    epsilon: f64,
    work: &Work,
) -> brcal_core::Result<Record> {
    let scores = fit.scores(Adjustment::IDENTITY, 0.5, epsilon);
    let (auc, isotonic_brier) = match source {
        Source::Rows(rows) => {
            let ranking = Ranking::new(rows, work)?;
            (ranking.auc(), ranking.isotonic_squared_error() / fit.n)
        }
        Source::Summary(_) => (f64::NAN, f64::NAN),
    };
    let estimate = match fit.mle.shape {
        Shape::Regular | Shape::Constant | Shape::Separated(_) => fit.estimate(),
        Shape::OneOutcome | Shape::Empty => Adjustment::new(f64::NAN, f64::NAN),
    };
    // Neither part can be negative, except by rounding.
    let gain_over = |brier: f64| (brier - isotonic_brier).clamp(0.0, 1.0);
    Ok(vec![
        ("tau", estimate.tau()),
        ("gamma", estimate.gamma),
        ("calibration_in_the_large", fit.calibration_in_the_large()?.unwrap_or(f64::NAN)),
        ("boldness", scores.boldness),
        ("brier", scores.brier),
        ("log_loss", scores.log_loss),
        ("auc", auc),
        ("spiegelhalter_z", fit.spiegelhalter_z()),
        ("miscalibration", gain_over(scores.brier)),
        ("discrimination", gain_over(fit.uncertainty())),
        ("uncertainty", fit.uncertainty()),
    ])
}

#[extendr]
fn engine_validate(data: Robj, request: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let goal = |&t: &f64| Goal { t, prior: request.number("prior"), bounds: Bounds::NONE };
        let goals: Vec<Goal> = request.numbers("t").iter().map(goal).collect();
        let folds = group_ranges(&data).map(|range| &integers(&request, "folds")[range]);
        let groups: Vec<_> = grouped_rows(&data).into_iter().zip(folds).collect();
        let validations = session.run(usize::MAX, |work| {
            work.map(groups, |(rows, folds)| cross_validate(&rows, folds, &goals, work))
        })?;
        let methods = |validation: &Option<Validation>| {
            let held_out = |i| validation.as_ref().map(|validation| validation.methods[i]);
            (0..2 + goals.len()).map(held_out).map(held_out_record).collect::<Vec<_>>()
        };
        Ok(list!(
            scores = table(validations.iter().flat_map(methods)),
            trouble = table(validations.iter().map(|v| trouble_record(v.as_ref())))
        )
        .into())
    })
}

fn held_out_record(held_out: Option<HeldOut>) -> Record {
    let value = |field: fn(HeldOut) -> f64| held_out.map_or(f64::NAN, field);
    vec![
        ("boldness", value(|scores| scores.boldness)),
        ("brier", value(|scores| scores.brier)),
        ("brier_se", value(|scores| scores.brier_se)),
        ("log_loss", value(|scores| scores.log_loss)),
        ("log_loss_se", value(|scores| scores.log_loss_se)),
    ]
}

fn trouble_record(validation: Option<&Validation>) -> Record {
    vec![
        ("one_fold", validation.is_none().into()),
        ("irregular", validation.is_some_and(|v| v.irregular_folds > 0).into()),
        ("unreachable", validation.is_some_and(|v| v.unreachable_folds > 0).into()),
    ]
}

#[extendr]
fn engine_reliability(data: Robj, bins: f64, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let groups = grouped_rows(&data);
        let blocks = session.run(SORT_COST * data.numbers("x").len(), |work| {
            work.map(&groups, |rows| {
                let ranking = Ranking::new(rows, work)?;
                Ok([isotonic(ranking.ties()), ranking.quantile_bins(bins as usize)])
            })
        })?;
        let write = |blocks: &[Block]| table(blocks.iter().map(block_record));
        let groups =
            blocks.iter().map(|[steps, bins]| list!(steps = write(steps), bins = write(bins)));
        Ok(groups.collect::<List>().into())
    })
}

fn block_record(block: &Block) -> Record {
    vec![
        ("low", block.low),
        ("high", block.high),
        ("weight", block.weight),
        ("prediction", block.expected / block.weight),
        ("observed", block.rate()),
    ]
}

// The isotonic fit to each column of `events`, whose rows have these weights.
#[extendr]
fn engine_isotonic(events: &[f64], weights: &[f64]) -> Vec<f64> {
    let fit =
        |events: &[f64]| {
            let blocks = weights.iter().zip(events).enumerate().map(|(i, (&weight, &events))| {
                Block { low: i as f64, high: i as f64, weight, events, expected: 0.0 }
            });
            let rates =
                |step: Block| std::iter::repeat_n(step.rate(), (step.high - step.low) as usize + 1);
            isotonic(blocks).into_iter().flat_map(rates)
        };
    events.chunks(weights.len()).flat_map(fit).collect()
}

extendr_module! {
    mod assess;
    fn engine_assess;
    fn engine_validate;
    fn engine_reliability;
    fn engine_isotonic;
}
