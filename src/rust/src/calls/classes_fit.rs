//! Fitting and validating forecasts of several classes. `convert/classes.rs` describes `data`.
//!
//! `request` has `prior`, and optionally `curve` ("llo", "temperature" or "matrix"), the targets
//! `t`, `assurance`, `n_new`, and the flags `pool` and `keeps`, which asks for all that a saved fit
//! holds.
//!
//! A missing or invalid prediction in a row that is used gives the failure "predictions". A group
//! that is `empty`, or whose fit `failed` to converge, is NA throughout.

use brcal_core::classes::curve::Curve;
use brcal_core::classes::fit::Verdict;
use brcal_core::classes::likeliest::Likeliest;
use brcal_core::classes::recalibration::{Family, Point, Recalibration, Request, recalibrate};
use brcal_core::evaluate::class_crossval::cross_validate;
use brcal_core::llo::boldness::Stop;
use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::memory::CollectLarge;
use brcal_core::numeric::work::Work;
use brcal_core::pool::classes::pool;
use brcal_core::pool::crossval::validate_classes;
use extendr_api::prelude::*;

use crate::convert::classes::{Classes, matrix, write_curves};
use crate::convert::folds::{held_out_table, read_plan, trouble_record};
use crate::convert::goals::assurance;
use crate::convert::pool::{write_trial, write_variation};
use crate::convert::records::scores_record;
use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};
use crate::guard::session::{Session, respond};

enum Answer<T> {
    Solved(T),
    Empty,
    Failed,
}

impl<T> Answer<T> {
    fn solved(&self) -> Option<&T> {
        if let Self::Solved(value) = self { Some(value) } else { None }
    }

    fn record(&self) -> Record {
        let (is_empty, has_failed) = (matches!(self, Self::Empty), matches!(self, Self::Failed));
        record! { empty: is_empty, failed: has_failed }
    }
}

// Returns the tables `verdict`, `original` and `mle` with a row for each group, and `boldest` with
// one for each target within each group. `mle_curves` and `boldest_curves` match the last two.
// `counts` is K by groups. `covariance` lists each group's K by K matrix, or NULL.
#[extendr]
fn engine_classes_fit(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, fields) = (Fields::new(&data), Fields::new(&request));
        let (classes, request) = (Classes::new(&data), read_request(&data, &fields));
        let observations = classes.observations();
        if fields.flag("pool") {
            return pooled_reply(&classes, &request, session);
        }
        let answers = solve(&classes, session, |_, rows, work| {
            recalibrate(observations, rows, &request, work)
        })?;
        let k = observations.forecasts.classes();
        let degrees = match request.family {
            Family::Llo => k as f64,
            Family::Temperature => 1.0,
            Family::Matrix => f64::NAN,
        };
        Ok(Reply::named(write_answers(&answers, &request, k, |_| degrees)))
    })
}

/// The groups' answers, with the `overall` one and the `variation` between them.
fn pooled_reply(classes: &Classes, request: &Request, session: &Session) -> Result<Reply> {
    let observations = classes.observations();
    let (codes, count) = (classes.per_row("group"), classes.group_count());
    let (pooled, overall) = session.run(usize::MAX, |work| {
        let groups = observations.grouped(codes, count);
        let pooled = pool(observations, &groups, request, work)?;
        let overall = pooled.overall(observations, &groups, request.prior, work)?;
        Ok((pooled, [Answer::Solved(overall)]))
    })?;
    let answers = solve(classes, session, |group, rows, work| {
        pooled.assess(&pooled.groups[group], observations, rows, request.prior, work)
    })?;
    let (k, parameters) = (observations.forecasts.classes(), pooled.variation.parameters as f64);
    let mut fields = write_answers(&answers, request, k, |i| pooled.groups[i].degrees_of_freedom);
    fields.extend([
        ("overall", Reply::named(write_answers(&overall, request, k, |_| parameters))),
        ("variation", write_variation(&pooled.variation, &pooled.second)),
    ]);
    Ok(Reply::named(fields))
}

/// There are `k` classes, and `degrees` gives each group's degrees of freedom.
fn write_answers(
    answers: &[Answer<Recalibration>],
    request: &Request,
    k: usize,
    degrees: impl Fn(usize) -> f64,
) -> Vec<(&'static str, Reply)> {
    let fits = || answers.iter().map(Answer::solved);
    let mle = fits().map(|fit| Some(&fit?.mle)).collect_large();
    let targets = |fit| (0..request.targets.len()).map(move |i| boldest_point(fit, i));
    let boldest = fits().flat_map(targets).collect_large();
    let curves = |points: &[Option<&Point>]| {
        let curves = points.iter().map(|&point| Some(&point?.curve)).collect_large();
        write_curves(&curves, k, request.family == Family::Matrix)
    };
    let covariance = |fit: Option<&Recalibration>| match fit.and_then(|f| f.covariance.as_ref()) {
        Some(cells) => matrix(k, cells.chunks(k).map(Some)),
        None => Reply::Null,
    };
    let mle_record = |(i, &mle)| point_record(mle).and(record! { curve_df: degrees(i) });
    vec![
        ("verdict", table(answers.iter().map(verdict_record))),
        ("counts", counts(answers, k)),
        ("original", table(fits().map(original_record))),
        ("mle", table(mle.iter().enumerate().map(mle_record))),
        ("mle_curves", curves(&mle)),
        ("covariance", fits().map(covariance).collect()),
        ("boldest", table(boldest.iter().zip(request.targets.iter().cycle()).map(boldest_record))),
        ("boldest_curves", curves(&boldest)),
    ]
}

// As `engine_assess`, whose scores are in the `verdict` too.
#[extendr]
fn engine_classes_assess(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, request) = (Fields::new(&data), Fields::new(&request));
        let (classes, request) = (Classes::new(&data), read_request(&data, &request));
        let observations = classes.observations();
        let answers = solve(&classes, session, |_, rows, work| {
            recalibrate(observations, rows, &request, work)
        })?;
        let record = |answer: &Answer<Recalibration>| {
            let fit = answer.solved();
            verdict_record(answer)
                .and(record! { gamma: fit.map_or(f64::NAN, |fit| fit.mle.curve.gamma()) })
                .and(original_record(fit))
        };
        let counts = counts(&answers, observations.forecasts.classes());
        Ok(list!(verdict = table(answers.iter().map(record)), counts = counts))
    })
}

// As `engine_validate`.
#[extendr]
fn engine_classes_validate(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, fields) = (Fields::new(&data), Fields::new(&request));
        let (classes, plan, request) =
            (Classes::new(&data), read_plan(&fields), read_request(&data, &fields));
        let observations = classes.observations();
        let of_curve = |name| Request { family: family(name), ..request };
        let requests: Vec<_> =
            fields.get("curve").as_str_iter().expect("curves").map(of_curve).collect();
        let verdict = Request { family: Family::Llo, targets: &[], ..request };
        if let Some(codes) = classes.per_row("group").filter(|_| fields.flag("pool")) {
            let count = classes.group_count();
            let (overall, trial) = session.run(usize::MAX, |work| {
                let rows = observations.grouped(Some(codes), count).into_iter().flatten();
                let overall = recalibrate(observations, &rows.collect_large(), &verdict, work)?;
                let trial = validate_classes(observations, codes, count, plan, &request, work)?;
                Ok(([Answer::Solved(overall)], trial))
            })?;
            let mut reply = write_trial(&trial, verdict_record(&overall[0]), &fields);
            reply.push(("counts", counts(&overall, observations.forecasts.classes())));
            return Ok(Reply::named(reply));
        }
        let fits = solve(&classes, session, |_, rows, work| {
            recalibrate(observations, rows, &verdict, work)
        })?;
        let trials = solve(&classes, session, |_, rows, work| {
            cross_validate(observations, rows, plan, &requests, work)
        })?;
        let validations = || trials.iter().map(|trial| trial.solved()?.as_ref());
        let verdicts = fits.iter().zip(validations());
        Ok(list!(
            scores = held_out_table(validations(), &fields),
            verdict =
                table(verdicts.map(|(fit, folds)| verdict_record(fit).and(trouble_record(folds)))),
            counts = counts(&fits, observations.forecasts.classes())
        ))
    })
}

/// For the first `curve`, if there are several.
fn read_request<'a>(data: &Fields, request: &'a Fields) -> Request<'a> {
    let curve = request.optional("curve").and_then(|curves| curves.as_str_iter()?.next());
    Request {
        family: curve.map_or(Family::Llo, family),
        prior: request.number("prior"),
        targets: request.optional("t").map_or(&[], |_| request.numbers("t")),
        assurance: assurance(data, request),
        wants_details: request.flag("keeps"),
    }
}

fn family(name: &str) -> Family {
    match name {
        "llo" => Family::Llo,
        "temperature" => Family::Temperature,
        "matrix" => Family::Matrix,
        _ => panic!("the curve is unknown"),
    }
}

/// Puts a question to each group's number and rows.
fn solve<T: Send>(
    classes: &Classes,
    session: &Session,
    question: impl Fn(usize, &[u32], &Work) -> Result<T> + Sync,
) -> Result<Vec<Answer<T>>> {
    let (observations, groups) = (classes.observations(), classes.per_row("group"));
    let count = classes.group_count();
    // Even a few rows of many classes can take long, so it always runs where it can be interrupted.
    session.run(usize::MAX, |work| {
        work.map(observations.grouped(groups, count).into_iter().enumerate(), |(group, rows)| {
            match (!rows.is_empty()).then(|| question(group, &rows, work)) {
                None => Ok(Answer::Empty),
                Some(Err(Error::NoConvergence(_))) => Ok(Answer::Failed),
                Some(result) => result.map(Answer::Solved),
            }
        })
    })
}

fn boldest_point(fit: Option<&Recalibration>, target: usize) -> Option<&Point> {
    Some(&fit?.boldest[target])
}

fn counts(answers: &[Answer<Recalibration>], classes: usize) -> Reply {
    matrix(classes, answers.iter().map(|answer| Some(&answer.solved()?.verdict.counts[..])))
}

fn verdict_record(answer: &Answer<Recalibration>) -> Record {
    let verdict = answer.solved().map(|fit| &fit.verdict);
    let value = |field: fn(&Verdict) -> f64| verdict.map_or(f64::NAN, field);
    let flag = |field: fn(&Verdict) -> bool| verdict.is_some_and(field);
    record! {
        n: value(|v| v.n),
        rows: value(|v| v.rows as f64),
        rarest: value(|v| v.counts.iter().copied().fold(f64::INFINITY, f64::min)),
        n_effective: value(|v| v.n_effective),
        units: value(|v| v.sandwich.units),
        parameters: value(|v| v.parameters),
        mle_gap: answer.solved().map_or(f64::NAN, |fit| fit.mle_gap),
        log_bf: value(|v| v.log_bayes_factor),
        posterior: value(|v| v.posterior),
        lrt_statistic: value(|v| v.lrt_statistic),
        lrt_p: value(|v| v.lrt_p),
        misses: verdict.map_or(0.0, |v| v.misses),
        absent: verdict.map_or(0.0, |v| v.regularity.absent.len() as f64),
        separated: flag(|v| v.regularity.is_separated),
        one_outcome: flag(|v| v.regularity.has_one_outcome),
        constant: flag(|v| v.regularity.is_constant),
        immovable: flag(|v| v.regularity.is_immovable),
        reversed: flag(|v| v.is_reversed),
    }
    .and(answer.record())
}

fn original_record(fit: Option<&Recalibration>) -> Record {
    scores_record(fit.map(|fit| fit.original))
        .and(likeliest_record(fit.map(|fit| fit.original_likeliest)))
}

fn likeliest_record(likeliest: Option<Likeliest>) -> Record {
    let Likeliest { confidence, accuracy } = likeliest.unwrap_or(Likeliest::UNKNOWN);
    record! { confidence: confidence, accuracy: accuracy }
}

fn point_record(point: Option<&Point>) -> Record {
    let value = |field: fn(&Curve) -> f64| point.map_or(f64::NAN, |point| field(&point.curve));
    record! {
        gamma: value(Curve::gamma),
        slope: value(Curve::slope),
        extreme_tau: value(Curve::extreme_tau),
    }
    .and(scores_record(point.map(|point| point.scores)))
    .and(likeliest_record(point.map(|point| point.likeliest)))
}

fn boldest_record((&point, &t): (&Option<&Point>, &f64)) -> Record {
    let stop = point.map_or(Stop::Converged, |point| point.stop);
    point_record(point).and(record! {
        t: t,
        status: f64::from(stop as i32),
        imprecise: stop == Stop::Roundoff,
    })
}

extendr_module! {
    mod classes_fit;
    fn engine_classes_fit;
    fn engine_classes_assess;
    fn engine_classes_validate;
}
