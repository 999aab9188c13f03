//! Pooling for one column of predictions, from each group's summary.

use crate::curves::curve::Curve;
use crate::curves::recalibration::{Recalibration, Request, Step, recalibrate};
use crate::data::nodes::Nodes;
use crate::data::rows::Rows;
use crate::data::summary::{Certain, Summary};
use crate::llo::adjustment::{Adjustment, Pair};
use crate::llo::boldness::Stop;
use crate::llo::fit::Fit;
use crate::llo::loss::Loss;
use crate::llo::mle::Regularity;
use crate::llo::resolution::{Precision, check_resolution};
use crate::llo::scores::scores;
use crate::llo::source::{refine, until_exact};
use crate::numeric::error::{Error, Result};
use crate::numeric::memory::CollectLarge;
use crate::numeric::work::Work;
use crate::pool::frame::{Frame, Framed};
use crate::pool::image::Image;
use crate::pool::likelihood::{Matrix, Vector};
use crate::pool::marginal::{Estimate, estimate};
use crate::pool::scales::{WeightScale, Weights};
use crate::pool::second::{Judged, LeftOut, SecondStep, SecondSteps};
use crate::pool::variation::Variation;

pub struct Pooled {
    pub variation: Variation,
    /// For a group that was not seen.
    pub mean: Member,
    pub groups: Vec<Member>,
    pub second: SecondSteps<Step>,
}

/// A curve before the second step.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub adjustment: Adjustment,
    /// Of (τ, γ). NaN if the rows as a whole have no unique maximum.
    pub covariance: [Pair; 2],
    /// How many of the two parameters its own rows decide.
    pub degrees_of_freedom: f64,
}

/// `parts` are the rows behind each summary, where they are at hand, and such summaries are refined
/// as needed. For the others, [`Pooled::assess`] says whether they were fine enough.
pub fn pool(
    summaries: &mut [Summary],
    parts: &[Vec<Rows>],
    request: &Request,
    work: &Work,
) -> Result<Pooled> {
    until_exact(|| {
        let groups = Group::all(summaries, work)?;
        let pooled = Pooled::of(&groups, request, work)?;
        let each = summaries.iter_mut().zip(parts).zip(groups.iter().zip(&pooled.groups));
        let were_refined = work.map(each, |((summary, parts), (group, member))| {
            match pooled.adjustments(member).try_for_each(|at| group.check(summary, at)) {
                Err(Error::Coarse(_)) if parts.is_empty() => Ok(false),
                Err(Error::Coarse(grid)) => refine(summary, parts, grid, work).map(|()| true),
                check => check.map(|()| false),
            }
        })?;
        Ok((!were_refined.contains(&true)).then_some(pooled))
    })
}

/// Asks `question` of the one fit to the rows of all these summaries.
pub fn solve_together<T>(
    summaries: &[Summary],
    work: &Work,
    question: impl Fn(&Fit) -> Result<T>,
) -> Result<T> {
    let mut image = Image::default();
    summaries.iter().for_each(|summary| image.add(&Image::of(summary), 1.0, |z, _| z));
    image.solve(work, question)
}

impl Pooled {
    fn of(groups: &[Group], request: &Request, work: &Work) -> Result<Self> {
        let mut rescaled = Image::default();
        for group in groups {
            rescaled.add(&group.image, group.scale.divisor.recip(), |z, _| z);
        }
        let frame = &rescaled.solve(work, |fit| Ok(Frame::of(fit)))?;
        drop(rescaled);
        let framed = groups.iter().map(|Group { nodes, weight, .. }| Framed {
            frame,
            nodes,
            weight: *weight,
        });
        let estimate = estimate(&framed.collect_large(), &frame.model(), work)?;
        let member = |at: &Vector, covariance: &Matrix, degrees_of_freedom| Member {
            adjustment: frame.adjustment(at),
            covariance: match frame.regularity {
                Regularity::Regular => frame.covariance(covariance),
                _ => [[f64::NAN; 2]; 2],
            },
            degrees_of_freedom,
        };
        let members = (estimate.groups.iter())
            .map(|group| member(&group.mode, &group.covariance, group.degrees_of_freedom))
            .collect_large();

        let own = together(groups, |group, z, _| members[group].adjustment.at(z));
        let in_sample = own.solve(work, |fit| judge(fit, request, work))?;
        drop(own);
        let others = together(groups, |group, z, is_event| {
            let weight = groups[group].scale.typical[usize::from(is_event)];
            frame.left_out(&estimate.groups[group], z, is_event, weight)
        });
        let left_out = others.solve(work, |fit| {
            let outlook = |own: &Step| Ok(step(fit, own.adjustment, request)?.scores.outlook);
            let outlooks = in_sample.boldest.iter().map(outlook).collect::<Result<_>>()?;
            Ok(LeftOut { judged: judge(fit, request, work)?, outlooks })
        })?;
        let targets = request.goals.iter().map(|goal| goal.t);
        let is_assured = request.goals.iter().any(|goal| goal.assurance.is_some());
        let certain_loss: f64 =
            groups.iter().map(|group| group.certain.loss(request.epsilon)).sum();
        Ok(Self {
            variation: variation(frame, &estimate, certain_loss / frame.effect),
            mean: member(&estimate.population.mean, &estimate.mean_covariance, 0.0),
            groups: members,
            second: SecondSteps::choose(in_sample, left_out, targets, is_assured, |step| {
                &mut step.scores
            }),
        })
    }

    /// What a member applies, second step included: for the MLE, then for each goal.
    pub fn adjustments<'a>(&'a self, member: &'a Member) -> impl Iterator<Item = Adjustment> + 'a {
        let seconds = self.second.boldest.iter().map(|second| second.point.adjustment);
        [member.adjustment].into_iter().chain(seconds.map(|second| member.adjustment.then(second)))
    }

    /// The mean's adjustments, with the scores of all the rows under their own groups'.
    pub fn overall(&self) -> Recalibration {
        let adjustment = self.mean.adjustment;
        let boldest = self.second.boldest.iter().map(|SecondStep { point, .. }| Step {
            adjustment: adjustment.then(point.adjustment),
            ..*point
        });
        Recalibration {
            curve: Curve::Identity,
            degrees_of_freedom: self.variation.parameters as f64,
            mle: Step { adjustment, stop: Stop::Converged, scores: self.second.mle.point },
            boldest: boldest.collect(),
        }
    }

    /// A group's adjustments, with their scores on its own rows, whose fit is `fit`.
    pub fn assess(&self, group: usize, fit: &Fit, request: &Request) -> Result<Recalibration> {
        let Member { adjustment, degrees_of_freedom, .. } = self.groups[group];
        let boldest = self.second.boldest.iter().map(|SecondStep { point, .. }| {
            Ok(Step { stop: point.stop, ..step(fit, adjustment.then(point.adjustment), request)? })
        });
        Ok(Recalibration {
            curve: Curve::Identity,
            degrees_of_freedom,
            mle: step(fit, adjustment, request)?,
            boldest: boldest.collect::<Result<_>>()?,
        })
    }
}

/// `fit` is to pooled predictions.
fn judge(fit: &Fit, request: &Request, work: &Work) -> Result<Judged<Step>> {
    let pooled = step(fit, Adjustment::IDENTITY, request)?;
    let or_pooled = |bold: Step| match bold.stop {
        Stop::Unreachable | Stop::Unassured => Step { stop: bold.stop, ..pooled },
        _ => bold,
    };
    let boldest = recalibrate(fit, &[], request, work)?.boldest.into_iter().map(or_pooled);
    Ok(Judged { pooled: pooled.scores, boldest: boldest.collect() })
}

fn step(fit: &Fit, adjustment: Adjustment, request: &Request) -> Result<Step> {
    fit.check(adjustment)?;
    let scores = scores(fit, adjustment, request.prior, request.epsilon);
    Ok(Step { adjustment, stop: Stop::Converged, scores })
}

/// All the rows with the weights that they were given. `map` also takes the group's number.
fn together(groups: &[Group], map: impl Fn(usize, f64, bool) -> f64) -> Image {
    let mut image = Image::default();
    for (number, group) in groups.iter().enumerate() {
        image.add(&group.image, 1.0, |z, is_event| map(number, z, is_event));
    }
    image
}

struct Group {
    image: Image,
    scale: WeightScale,
    /// With their weights divided by the scale, as are the fields below.
    nodes: Nodes,
    certain: Certain,
    weight: f64,
}

impl Group {
    fn all(summaries: &[Summary], work: &Work) -> Result<Vec<Self>> {
        let by_outcome = |summary: &Summary| {
            let squares = summary.squares.as_ref().map_or([0.0; 2], |all| all.outcomes.weights());
            let pairs = summary.weights().into_iter().zip(squares);
            pairs.map(|(sum, squares)| Weights { sum, squares }).collect()
        };
        let scales = if summaries.iter().any(|summary| summary.squares.is_some()) {
            WeightScale::of_sampled(&summaries.iter().map(by_outcome).collect_large(), work)?
        } else {
            WeightScale::of_counts(summaries.len(), 2)
        };
        work.map(summaries.iter().zip(scales), |(summary, scale)| {
            let rescaled = summary.divided_by(scale.divisor);
            let (nodes, weight) = (rescaled.nodes(), rescaled.weights().iter().sum());
            Ok(Self { image: Image::of(summary), scale, nodes, certain: rescaled.certain, weight })
        })
    }

    /// Fails unless the group's summary is exact at `adjustment`.
    fn check(&self, summary: &Summary, adjustment: Adjustment) -> Result<()> {
        let loss = Loss::of(&self.nodes, adjustment);
        check_resolution(&summary.divided_by(self.scale.divisor), &loss, Precision::Full)
    }
}

fn variation(frame: &Frame, estimate: &Estimate, certain_loss: f64) -> Variation {
    let covariance = frame.covariance(&estimate.population.covariance);
    let [tau, gamma] = [0, 1].map(|i| covariance[i][i].sqrt());
    Variation {
        tau,
        gamma,
        correlation: (covariance[0][1] / (tau * gamma)).clamp(-1.0, 1.0),
        log_likelihood: -estimate.marginal_loss - certain_loss,
        single_log_likelihood: -estimate.single_loss - certain_loss,
        parameters: 2 + frame.model().roots.len(),
        is_regular: frame.regularity == Regularity::Regular,
        is_untrusted: estimate.is_untrusted,
    }
}
