//! Cross-validation of pooled fits. The groups share one set of folds, since each one's curve
//! depends on the rows of all. A group with no training rows gets the mean curve.

use crate::classes::curve::Curve;
use crate::classes::observations::Observations;
use crate::classes::recalibration::Request as ClassRequest;
use crate::curves::recalibration::Request;
use crate::data::groups::{Gathered, Index};
use crate::data::rows::Rows;
use crate::evaluate::class_crossval::{
    tally as tally_classes, unit, with_folds as with_class_folds,
};
use crate::evaluate::crossval::{tally, with_folds};
use crate::evaluate::folds::{Assignment, Plan};
use crate::evaluate::held_out::{Tally, Troubles, Unit, Validation};
use crate::llo::boldness::Stop;
use crate::llo::source::{first_grid, summarize};
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, repeated};
use crate::numeric::partition::{NO_PART, Partition, one_by_one};
use crate::numeric::work::Work;
use crate::pool::binary::pool as pool_column;
use crate::pool::classes::pool as pool_classes;
use crate::pool::variation::Variation;

pub struct Trial {
    /// Nothing for a group that was never scored.
    pub groups: Vec<Option<Validation>>,
    /// Nothing if there is a single fold.
    pub troubles: Option<Troubles>,
}

/// `rows_are_units` is as in [`crate::evaluate::crossval::Trial`].
pub fn validate_column(
    rows: &Rows,
    index: Index,
    plan: Plan,
    request: &Request,
    rows_are_units: bool,
    work: &Work,
) -> Result<Trial> {
    // A row without a group must not count toward the folds.
    let weight = |i| index.group_of(i).and(rows.row(i)).map_or(0.0, |row| row.weight);
    let weights = (0..rows.count()).map(weight).collect_large();
    let typical = weights.iter().sum::<f64>() / weights.iter().filter(|&&w| w > 0.0).count() as f64;
    let unit = if rows_are_units { Unit::Row(typical) } else { Unit::Repeat };
    let rows = Rows { weights: Some(&weights), ..*rows };
    with_folds(&rows, plan, work, |rows, assignment, origin| {
        let gather = |is_kept: Selection| {
            let group = |i: usize| match index.group_of(origin(i)) {
                Some(group) if is_kept(assignment.folds[i]) => group as u32,
                _ => NO_PART,
            };
            let partition = Partition::new(rows.count(), index.count, one_by_one(group), work)?;
            Gathered::new(rows, &partition, work)
        };
        each_fold(assignment, plan, index.count, |is_training, is_held_out| {
            let training = gather(is_training)?;
            let parts = training.parts().into_iter().map(|rows| vec![rows]).collect_large();
            let mut summaries =
                work.map(&parts, |part| summarize(&part[0], first_grid(&part[0]), work))?;
            let pooled = pool_column(&mut summaries, &parts, request, work)?;
            let stops = pooled.second.boldest.iter().map(|second| second.point.stop).collect();
            let is_reversed = pooled.adjustments(&pooled.mean).any(|mean| mean.gamma < 0.0);

            let held_out = gather(is_held_out)?;
            let tallies =
                work.map(held_out.parts().iter().zip(&pooled.groups), |(rows, member)| {
                    let adjustments: Vec<_> = pooled.adjustments(member).collect();
                    (rows.count() > 0).then(|| tally(rows, &adjustments, unit, work)).transpose()
                })?;
            Ok((tallies, troubles(&pooled.variation, stops, is_reversed)))
        })
    })
}

/// `codes` are the rows' groups, of which there are `count`.
pub fn validate_classes(
    all: Observations,
    codes: &[i32],
    count: usize,
    plan: Plan,
    request: &ClassRequest,
    work: &Work,
) -> Result<Trial> {
    let mut rows = all.grouped(Some(codes), count).into_iter().flatten().collect_large();
    rows.sort_unstable();
    let unit = unit(&all, &rows);
    with_class_folds(all, &rows, plan, work, |all, rows, assignment, origins| {
        let gather = |is_kept: Selection| {
            let mut groups = repeated(Vec::new(), count);
            for i in (0..rows.len()).filter(|&i| is_kept(assignment.folds[i])) {
                groups[codes[origins[i] as usize] as usize - 1].push_large(rows[i]);
            }
            groups
        };
        each_fold(assignment, plan, count, |is_training, is_held_out| {
            let pooled = pool_classes(all, &gather(is_training), request, work)?;
            let stops = pooled.second.boldest.iter().map(|second| second.point.stop).collect();
            let held_out = gather(is_held_out);
            let tallies = work.map(held_out.iter().zip(&pooled.groups), |(rows, member)| {
                let original = Curve::identity(all.forecasts.classes());
                let curves = [original].into_iter().chain(pooled.curves(member));
                let curves: Vec<_> = curves.map(Some).collect();
                let predictors: Vec<_> =
                    curves.iter().map(|curve| (all.forecasts, curve)).collect();
                (!rows.is_empty()).then(|| tally_classes(&all, rows, &predictors, unit)).transpose()
            })?;
            Ok((tallies, troubles(&pooled.variation, stops, pooled.mean.curve.reverses())))
        })
    })
}

/// Says of a row's fold whether the row is wanted.
type Selection<'a> = &'a (dyn Fn(u32) -> bool + Sync);

/// `score` is told which folds to train on and which to hold out, and tallies each group.
fn each_fold(
    assignment: &Assignment,
    plan: Plan,
    groups: usize,
    score: impl Fn(Selection, Selection) -> Result<(Vec<Option<Tally>>, Troubles)>,
) -> Result<Trial> {
    let (count, is_forward) = (assignment.count as u32, plan.is_forward());
    let mut totals = (0..groups).map(|_| None).collect_large();
    let mut troubles: Option<Troubles> = None;
    for own in (u32::from(is_forward)..count).filter(|_| count > 1) {
        let is_training = |fold| fold != own && fold < if is_forward { own } else { count };
        let (tallies, more) = score(&is_training, &|fold| fold == own)?;
        troubles.get_or_insert(more).merge(more);
        for (total, tally) in totals.iter_mut().zip(tallies) {
            *total = total.take().into_iter().chain(tally).reduce(Tally::merge);
        }
    }
    let validation = |total: Option<Tally>| Some(total?.validation(None));
    Ok(Trial { groups: totals.into_iter().map(validation).collect_large(), troubles })
}

fn troubles(variation: &Variation, stops: Vec<Stop>, reversed: bool) -> Troubles {
    Troubles {
        irregular: !variation.is_regular,
        unreachable: stops.contains(&Stop::Unreachable),
        unassured: stops.contains(&Stop::Unassured),
        reversed,
        ..Troubles::default()
    }
}
