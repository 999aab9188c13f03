//! Pooling for several classes. Every class's τ has one variance, and γ has another.

use crate::classes::curve::Curve;
use crate::classes::fit::Fit;
use crate::classes::forecasts::Forecasts;
use crate::classes::likeliest::Likeliest;
use crate::classes::loss::Loss;
use crate::classes::mle::freedom;
use crate::classes::observations::Observations;
use crate::classes::recalibration::{Point, Recalibration, Request, recalibrate};
use crate::classes::sample::{Sample, Tile};
use crate::classes::spread::Spread;
use crate::classes::tile::{ROWS, Values, adjust, blank};
use crate::llo::boldness::Stop;
use crate::llo::scores::Scores;
use crate::numeric::error::Result;
use crate::numeric::memory::{CollectLarge, PushLarge, zeros};
use crate::numeric::work::Work;
use crate::pool::class_likelihood::{Group, leave_out};
use crate::pool::likelihood::{Matrix, Vector};
use crate::pool::marginal::{Model, Posterior, estimate};
use crate::pool::scales::{WeightScale, Weights};
use crate::pool::second::{Judged, LeftOut, SecondSteps};
use crate::pool::variation::Variation;

pub struct Pooled {
    pub variation: Variation,
    /// For a group that was not seen.
    pub mean: Member,
    pub groups: Vec<Member>,
    pub second: SecondSteps<Point>,
}

/// A curve before the second step.
#[derive(Clone, Debug)]
pub struct Member {
    pub curve: Curve,
    /// As in [`Recalibration`]. There is none if the rows as a whole have no unique maximum.
    pub covariance: Option<Vec<f64>>,
    /// How many of the parameters its own rows decide.
    pub degrees_of_freedom: f64,
}

/// `groups` come from [`Observations::grouped`], and are not all empty. The classes are few enough
/// to have a dense curvature.
pub fn pool(
    observations: Observations,
    groups: &[Vec<u32>],
    request: &Request,
    work: &Work,
) -> Result<Pooled> {
    let classes = observations.forecasts.classes();
    let (scales, weights) = rescaled_weights(&observations, groups, work)?;
    let weights = weights.as_deref().or(observations.weights);
    let rescaled = Observations { weights, ..observations };
    let (model, effect, is_regular) = {
        let all = groups.iter().flatten().copied().collect_large();
        let sample = Sample::new(rescaled, &all, work)?;
        let fit = Fit::new(&sample, request.prior)?;
        (model(&fit), sample.size() * sample.unit / fit.n_effective(), fit.regularity.is_regular())
    };
    let groups = work.map(groups, |rows| {
        let sample = (!rows.is_empty()).then(|| Sample::new(rescaled, rows, work)).transpose()?;
        Ok(Group {
            effective_unit: sample.as_ref().map_or(0.0, |sample| sample.unit / effect),
            sample,
        })
    })?;
    let estimate = estimate(&groups, &model, work)?;

    let posteriors = &estimate.groups;
    let pooled = Pooling { observations, groups: &groups, posteriors };
    let in_sample = pooled.together(&|_, _, _| (), |all, rows| judge(all, rows, request, work))?;
    let without_each_row = |group: usize, tile: &Tile, u: &mut [Values]| {
        let weights: Vec<f64> = scales[group].typical.iter().map(|each| each / effect).collect();
        leave_out(tile, &posteriors[group], &weights, u);
    };
    let left_out = pooled.together(&without_each_row, |all, rows| {
        let judged = judge(all, rows, request, work)?;
        let sample = Sample::new(all, rows, work)?;
        let fit = Fit::new(&sample, request.prior)?;
        let outlook = |own: &Point| Ok(scores(&fit, &own.curve)?.outlook);
        let outlooks = in_sample.boldest.iter().map(outlook).collect::<Result<_>>()?;
        Ok(LeftOut { judged, outlooks })
    })?;
    let (targets, is_assured) = (request.targets.iter().copied(), request.assurance.is_some());
    let member = |at: &Vector, covariance: &Matrix, degrees_of_freedom| Member {
        curve: Curve::new(None, at.as_slice()),
        covariance: (is_regular && request.wants_details).then(|| of_contrasts(covariance)),
        degrees_of_freedom,
    };
    let missed: f64 = groups.iter().map(Group::loss_of_misses).sum();
    let spread = |i| estimate.population.covariance[(i, i)].sqrt();
    Ok(Pooled {
        variation: Variation {
            tau: spread(0),
            gamma: spread(classes),
            correlation: f64::NAN,
            log_likelihood: -estimate.marginal_loss - missed,
            single_log_likelihood: -estimate.single_loss - missed,
            parameters: classes + model.roots.len(),
            is_regular,
            is_untrusted: estimate.is_untrusted,
        },
        mean: member(&estimate.population.mean, &estimate.mean_covariance, 0.0),
        groups: (posteriors.iter())
            .map(|group| member(&group.mode, &group.covariance, group.degrees_of_freedom))
            .collect_large(),
        second: SecondSteps::choose(in_sample, left_out, targets, is_assured, |point| {
            &mut point.scores
        }),
    })
}

impl Pooled {
    /// What a member applies, second step included: for the MLE, then for each target.
    pub fn curves<'a>(&'a self, member: &'a Member) -> impl Iterator<Item = Curve> + 'a {
        let seconds = self.second.boldest.iter().map(|second| &second.point.curve);
        [member.curve.clone()].into_iter().chain(seconds.map(|second| member.curve.then(second)))
    }

    /// The mean's curves, with the scores of all the rows under their own groups', and the verdict
    /// on all the rows.
    pub fn overall(
        &self,
        observations: Observations,
        groups: &[Vec<u32>],
        prior: f64,
        work: &Work,
    ) -> Result<Recalibration> {
        let all = groups.iter().flatten().copied().collect_large();
        let mut overall = self.assess(&self.mean, observations, &all, prior, work)?;
        // The scores are of each group's own curve, and the likeliest classes were of the mean one.
        (overall.mle.scores, overall.mle.likeliest) = (self.second.mle.point, Likeliest::UNKNOWN);
        for (point, second) in overall.boldest.iter_mut().zip(&self.second.boldest) {
            (point.scores, point.likeliest) = (second.point.scores, Likeliest::UNKNOWN);
        }
        Ok(overall)
    }

    /// A member's curves, with their scores on its own `rows`, and the verdict on those.
    pub fn assess(
        &self,
        member: &Member,
        observations: Observations,
        rows: &[u32],
        prior: f64,
        work: &Work,
    ) -> Result<Recalibration> {
        let sample = Sample::new(observations, rows, work)?;
        let fit = Fit::new(&sample, prior)?;
        let point = |curve: Curve, stop| {
            let likeliest = Likeliest::of(&sample, &curve.parameters)?;
            Ok(Point { scores: scores(&fit, &curve)?, likeliest, curve, stop })
        };
        let boldest = self.second.boldest.iter().map(|second| {
            let curve = member.curve.then(&second.point.curve);
            point(curve, second.point.stop)
        });
        let (spread, original_likeliest, mle_gap) =
            Spread::beside(&sample, &fit.original, Some(&fit.mle.at))?;
        Ok(Recalibration {
            verdict: fit.verdict()?,
            original: fit.scores(&fit.original, &spread),
            original_likeliest,
            mle_gap,
            mle: point(member.curve.clone(), Stop::Converged)?,
            covariance: member.covariance.clone(),
            boldest: boldest.collect::<Result<_>>()?,
        })
    }
}

/// Each group's scale, and any sampling weights divided by it.
fn rescaled_weights(
    observations: &Observations,
    groups: &[Vec<u32>],
    work: &Work,
) -> Result<(Vec<WeightScale>, Option<Vec<f64>>)> {
    if observations.are_counts() {
        return Ok((WeightScale::of_counts(groups.len(), observations.forecasts.classes()), None));
    }
    let by_outcome = |rows: &Vec<u32>| {
        let mut sets = vec![Weights::default(); observations.forecasts.classes()];
        for &row in rows {
            let (set, weight) = (&mut sets[observations.outcome(row)], observations.weight(row));
            set.sum += weight;
            set.squares += weight * weight;
        }
        sets
    };
    let scales = WeightScale::of_sampled(&groups.iter().map(by_outcome).collect_large(), work)?;
    let mut weights = zeros(observations.outcomes.len());
    for (rows, WeightScale { divisor, .. }) in groups.iter().zip(&scales) {
        rows.iter().for_each(|&row| weights[row as usize] = observations.weight(row) / divisor);
    }
    Ok((scales, Some(weights)))
}

/// `fit` is the one fit to all the rows.
fn model(fit: &Fit) -> Model {
    let (classes, freedom) = (fit.sample.classes(), freedom(&fit.regularity));
    let single = Vector::from_column_slice(&fit.mle.at);
    // No group can do better than a fit whose loss is already next to nothing.
    if !freedom.tau || fit.regularity.is_separated || fit.regularity.has_one_outcome {
        return Model { single, held: (0..=classes).collect(), roots: Vec::new() };
    }
    let (curvature, mut held) = (&fit.mle.curvature, vec![fit.mle.curvature.anchor()]);
    let diagonal = |tau: f64, gamma: f64| {
        let entries = Vector::from_fn(classes + 1, |i, _| if i < classes { tau } else { gamma });
        Matrix::from_diagonal(&entries)
    };
    let mut roots = vec![diagonal(1.0, 0.0)];
    if freedom.gamma {
        let of_tau: f64 = curvature.diagonal[..classes].iter().sum();
        roots.push(diagonal(0.0, (of_tau / curvature.diagonal[classes]).sqrt()));
    } else {
        held.push(classes);
    }
    Model { single, held, roots }
}

/// The covariance of each later τ less the first, then γ.
fn of_contrasts(covariance: &Matrix) -> Vec<f64> {
    let classes = covariance.nrows() - 1;
    let contrasts = Matrix::from_fn(classes, classes + 1, |i, j| {
        f64::from(j == i + 1) - f64::from(j == 0 && i + 1 < classes)
    });
    (&contrasts * covariance * contrasts.transpose()).as_slice().to_vec()
}

fn scores(fit: &Fit, curve: &Curve) -> Result<Scores> {
    let loss = Loss::of(fit.sample, curve.parameters.clone())?;
    Ok(fit.scores(&loss, &Spread::of(fit.sample, &loss)?))
}

/// `all` are pooled forecasts.
fn judge(all: Observations, rows: &[u32], request: &Request, work: &Work) -> Result<Judged<Point>> {
    let fit = recalibrate(all, rows, &Request { wants_details: false, ..*request }, work)?;
    let or_pooled = |bold: Point| match bold.stop {
        Stop::Unreachable | Stop::Unassured => {
            Point { curve: Curve::identity(all.forecasts.classes()), scores: fit.original, ..bold }
        }
        _ => bold,
    };
    Ok(Judged { pooled: fit.original, boldest: fit.boldest.into_iter().map(or_pooled).collect() })
}

struct Pooling<'a> {
    observations: Observations<'a>,
    groups: &'a [Group<'a>],
    posteriors: &'a [Posterior],
}

impl Pooling<'_> {
    /// Asks `question` of all the rows as one set of pooled forecasts. `change` may alter their
    /// logits, given each group's number and a tile of its rows.
    fn together<T>(
        &self,
        change: &dyn Fn(usize, &Tile, &mut [Values]),
        question: impl FnOnce(Observations, &[u32]) -> Result<T>,
    ) -> Result<T> {
        let Self { observations, groups, posteriors } = *self;
        let (count, classes) = (observations.forecasts.count(), observations.forecasts.classes());
        let (mut logits, mut u, mut all) = (zeros(count * classes), blank(classes), Vec::new());
        for (number, (group, posterior)) in groups.iter().zip(posteriors).enumerate() {
            let Some(sample) = &group.sample else { continue };
            let mut tiles = sample.rows.chunks(ROWS);
            sample.all_tiles(|tile| {
                adjust(tile.z, posterior.mode.as_slice(), &mut u);
                change(number, tile, &mut u);
                let rows = tiles.next().unwrap_or_default();
                for (column, u) in logits.chunks_mut(count).zip(&u) {
                    rows.iter().zip(u).for_each(|(&row, &u)| column[row as usize] = u);
                }
                true
            })?;
            all.extend_large(sample.rows.iter().copied());
        }
        let columns: Vec<&[f64]> = logits.chunks(count).collect();
        // A larger ε has done its work, and would now pull in the new forecasts.
        let epsilon = observations.forecasts.epsilon.min(f64::EPSILON);
        let forecasts = Forecasts { columns: &columns, are_logits: true, epsilon };
        question(Observations { forecasts, ..observations }, &all)
    }
}
