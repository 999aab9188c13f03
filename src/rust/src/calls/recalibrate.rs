//! The model interface's question: each group's verdict, its curve, and its boldest points.

use brcal_core::curves::curve::Curve;
use brcal_core::curves::family::Family;
use brcal_core::curves::recalibration::{Recalibration, Request, recalibrate};
use brcal_core::curves::shape::ShapeTest;
use brcal_core::data::nodes::Node;
use brcal_core::evaluate::scores::mle_gap;
use brcal_core::llo::adjustment::{Adjustment, Pair};
use brcal_core::llo::boldness::Stop;
use brcal_core::llo::condense::condensed;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::mle::Regularity;
use brcal_core::llo::scores::scores;
use brcal_core::numeric::error::Result;
use brcal_core::numeric::memory::CollectLarge;
use brcal_core::pool::binary::{Member, pool, solve_together};
use extendr_api::prelude::*;

use crate::convert::curves::{family, write_curve};
use crate::convert::goals::goals;
use crate::convert::groups::{Answers, FIT_COST};
use crate::convert::nodes::write_nodes;
use crate::convert::pool::{all_groups, write_variation};
use crate::convert::records::{point_record, shape_record, verdict_record};
use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::Reply;
use crate::guard::session::{Session, respond};

struct Answer {
    verdict: Record,
    original: Record,
    mle: Record,
    boldest: Vec<Record>,
    curve: Curve,
    likelihood: Vec<Node>,
}

// With `keeps` the answer has all that a saved fit holds. With `pool` the groups are pooled.
#[extendr]
fn engine_recalibrate(data: Robj, request: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (data, fields) = (Fields::new(&data), Fields::new(&request));
        let (prior, keeps) = (fields.number("prior"), fields.flag("keeps"));
        let goals = goals(&data, &fields);
        let family = family(fields.get("curve").as_str().unwrap_or_default());
        let request = Request { family, goals: &goals, prior, epsilon: data.number("epsilon") };
        let cost = FIT_COST * (goals.len() + if family.is_linear() { 1 } else { 10 });
        if fields.flag("pool") {
            return pooled_reply(&data, &request, session);
        }
        let answers = Answers::new(&data, session, cost, |_, fit, parts, work| {
            let fitted = recalibrate(fit, parts, &request, work)?;
            let precision = precision_record(fit, family, fitted.mle.adjustment);
            let likelihood =
                if keeps && family == Family::Llo { condensed(fit)? } else { Vec::new() };
            Ok(Answer { likelihood, ..answer(fit, &request, fitted, precision, keeps) })
        })?;
        let mut fields = write_answers(&answers.iter().collect_large(), &request, keeps);
        fields.push(("coarse", answers.coarse()));
        Ok(Reply::named(fields))
    })
}

/// The groups' answers, with the `overall` one and the `variation` between them.
fn pooled_reply(data: &Fields, request: &Request, session: &Session) -> Result<Reply> {
    let answer = |fit: &Fit, fitted, member: &Member| {
        answer(
            fit,
            request,
            fitted,
            covariance_record(member.covariance, [1.0; 2], f64::INFINITY),
            true,
        )
    };
    let (pooled, overall) = all_groups(data, session, |summaries, parts, work| {
        let pooled = pool(summaries, parts, request, work)?;
        let overall =
            solve_together(summaries, work, |fit| Ok(answer(fit, pooled.overall(), &pooled.mean)))?;
        Ok((pooled, overall))
    })?;
    let answers = Answers::new(data, session, FIT_COST, |group, fit, _, _| {
        Ok(answer(fit, pooled.assess(group, fit, request)?, &pooled.groups[group]))
    })?;
    let mut fields = write_answers(&answers.iter().collect_large(), request, true);
    fields.extend([
        ("coarse", answers.coarse()),
        ("overall", Reply::named(write_answers(&[Some(&overall)], request, true))),
        ("variation", write_variation(&pooled.variation, &pooled.second)),
    ]);
    Ok(Reply::named(fields))
}

fn write_answers(
    answers: &[Option<&Answer>],
    request: &Request,
    keeps: bool,
) -> Vec<(&'static str, Reply)> {
    let each = || answers.iter().copied();
    let table_of = |record: fn(&Answer) -> &Record| {
        table(each().map(|answer| answer.map(record).cloned().unwrap_or_default()))
    };
    let boldest = each().flat_map(|answer| match answer {
        Some(answer) => answer.boldest.clone(),
        None => vec![Record::default(); request.goals.len()],
    });
    let likelihood = |answer: Option<&Answer>| write_nodes(answer.map_or(&[], |a| &a.likelihood));
    let curve =
        |answer: Option<&Answer>| write_curve(answer.map_or(&Curve::Identity, |a| &a.curve));
    vec![
        ("verdict", table_of(|answer| &answer.verdict)),
        ("original", table_of(|answer| &answer.original)),
        ("mle", table_of(|answer| &answer.mle)),
        ("boldest", table(boldest)),
        ("likelihoods", each().filter(|_| keeps).map(likelihood).collect()),
        ("curves", each().filter(|_| keeps && !request.family.is_linear()).map(curve).collect()),
    ]
}

fn answer(
    fit: &Fit,
    request: &Request,
    fitted: Recalibration,
    precision: Record,
    keeps: bool,
) -> Answer {
    let Request { prior, epsilon, .. } = *request;
    let verdict = verdict_record(fit, fit.mle.least_loss, prior, epsilon)
        .and(shape_record(keeps.then(|| ShapeTest::of(fit)).flatten()))
        .and(record! { mle_gap: if keeps { mle_gap(fit) } else { f64::NAN } })
        .and(record! { fell_back: fitted.curve.fallback().is_some() });
    let boldest = fitted.boldest.iter().zip(request.goals).map(|(step, goal)| {
        point_record(step.adjustment, step.scores).and(record! {
            t: goal.t,
            status: f64::from(step.stop as i32),
            imprecise: step.stop == Stop::Roundoff,
        })
    });
    let mle = point_record(fitted.mle.adjustment, fitted.mle.scores)
        .and(precision)
        .and(record! { curve_df: fitted.degrees_of_freedom });
    Answer {
        verdict,
        original: point_record(
            Adjustment::IDENTITY,
            scores(fit, Adjustment::IDENTITY, prior, epsilon),
        ),
        mle,
        boldest: boldest.collect(),
        curve: fitted.curve,
        likelihood: Vec::new(),
    }
}

/// The covariance of the estimate of (τ, γ), where it has one.
fn precision_record(fit: &Fit, family: Family, estimate: Adjustment) -> Record {
    let (loss, sandwich) = (&fit.mle.loss, &fit.sandwich);
    let alone = |direction| fit.variance_along(estimate.about(0.0), direction);
    let covariance = match (family, fit.mle.regularity) {
        (Family::Llo, Regularity::Regular) => sandwich.covariance(loss),
        (Family::Temperature, Regularity::Regular) => [[0.0, 0.0], [0.0, alone([0.0, 1.0])]],
        (Family::Shift, Regularity::Regular | Regularity::Constant | Regularity::Separated(_)) => {
            [[alone([1.0, 0.0]), 0.0], [0.0, 0.0]]
        }
        // No wildcard, so that a new family must be given its precision here.
        (Family::Llo | Family::Temperature | Family::Shift, _)
        | (Family::Beta | Family::Spline | Family::Isotonic, _) => [[f64::NAN; 2]; 2],
    };
    covariance_record(covariance, sandwich.inflation(loss), sandwich.degrees())
}

fn covariance_record(covariance: [Pair; 2], inflation: Pair, degrees: f64) -> Record {
    record! {
        tau_variance: covariance[0][0],
        covariance: covariance[0][1],
        gamma_variance: covariance[1][1],
        tau_inflation: inflation[0],
        gamma_inflation: inflation[1],
        degrees: degrees,
    }
}

extendr_module! {
    mod recalibrate;
    fn engine_recalibrate;
}
