//! Cross-validation. A training set's summary is the sum of its folds', so the rows are
//! summarized once.

use std::ops::Range;

use crate::curves::recalibration::{Recalibration, Request, recalibrate};
use crate::data::groups::Gathered;
use crate::data::rows::{Rows, Units};
use crate::data::summary::Summary;
use crate::evaluate::held_out::{HeldOut, Tally};
use crate::llo::boldness::Stop;
use crate::llo::fit::Fit;
use crate::llo::mle::Shape;
use crate::llo::source::{Source, first_grid, summarize};
use crate::numeric::error::Result;
use crate::numeric::partition::ranges;
use crate::numeric::work::Work;

/// What went wrong in any training set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Troubles {
    /// The likelihood had no true maximum.
    pub irregular: bool,
    pub unreachable: bool,
    pub reversed: bool,
    pub fell_back: bool,
}

impl Troubles {
    fn merge(&mut self, other: Self) {
        self.irregular |= other.irregular;
        self.unreachable |= other.unreachable;
        self.reversed |= other.reversed;
        self.fell_back |= other.fell_back;
    }
}

pub struct Validation {
    /// The original. Then, for each curve, the maximum likelihood fit and one per goal.
    pub methods: Vec<HeldOut>,
    pub troubles: Troubles,
}

pub struct Trial<'a> {
    /// One for each curve.
    pub requests: &'a [Request<'a>],
    /// Whether each fold is predicted from earlier ones only.
    pub is_forward: bool,
    /// Whether the standard errors take each row as one observation, whatever its weight.
    pub rows_are_units: bool,
}

impl Trial<'_> {
    /// `verdict` is given the fit to all the rows. With a single fold there is nothing to train
    /// on, and no validation.
    pub fn run<T>(
        &self,
        folds: &Gathered,
        verdict: impl Fn(&Fit) -> Result<T>,
        work: &Work,
    ) -> Result<(T, Option<Validation>)> {
        let (all, parts) = (folds.all(), folds.parts());
        let grid = first_grid(&all);
        let summaries = work.map(&parts, |rows| summarize(rows, grid, work))?;
        let whole = Source::Parts(sum(&Summary::default(), &summaries), vec![all]);
        let (verdict, effect) =
            whole.solve(work, |fit| Ok((verdict(fit)?, fit.sandwich.effect)))?;
        if parts.len() < 2 {
            return Ok((verdict, None));
        }
        let run = Run { trial: self, all, ranges: ranges(&folds.ends).collect(), summaries, work };
        let Scored { tallies, troubles } = run.hold_out(0..parts.len(), Summary::default())?;
        let methods = tallies.iter().map(|tally| tally.held_out(effect)).collect();
        Ok((verdict, Some(Validation { methods, troubles })))
    }

    fn train(&self, source: &Source, work: &Work) -> Result<(Vec<Recalibration>, Troubles)> {
        source.solve(work, |fit| {
            let fits =
                work.map(self.requests, |request| recalibrate(fit, source.parts(), request, work))?;
            let steps =
                || fits.iter().flat_map(|fitted| fitted.boldest.iter().chain([&fitted.mle]));
            let troubles = Troubles {
                irregular: fit.mle.shape != Shape::Regular,
                unreachable: steps().any(|step| step.stop == Stop::Unreachable),
                reversed: steps().any(|step| step.adjustment.gamma < 0.0),
                fell_back: fits.iter().any(|fitted| fitted.curve.fallback().is_some()),
            };
            Ok((fits, troubles))
        })
    }
}

fn sum(start: &Summary, more: &[Summary]) -> Summary {
    let mut total = start.clone();
    total.merge_all(more.iter().cloned());
    total
}

#[derive(Default)]
struct Scored {
    tallies: Vec<Tally>,
    troubles: Troubles,
}

impl Scored {
    fn merge(mut self, other: Self) -> Self {
        self.tallies.resize(self.tallies.len().max(other.tallies.len()), Tally::default());
        self.tallies.iter_mut().zip(&other.tallies).for_each(|(tally, more)| tally.merge(more));
        self.troubles.merge(other.troubles);
        self
    }
}

struct Run<'a> {
    trial: &'a Trial<'a>,
    all: Rows<'a>,
    ranges: Vec<Range<usize>>,
    summaries: Vec<Summary>,
    work: &'a Work,
}

impl Run<'_> {
    /// Scores each of `folds`, given the summary of the training rows outside them. Halving the
    /// range adds each summary only a logarithmic number of times.
    fn hold_out(&self, folds: Range<usize>, outside: Summary) -> Result<Scored> {
        if folds.len() == 1 {
            return self.score(self.ranges[folds.start].clone(), outside);
        }
        let middle = folds.start + folds.len() / 2;
        let (early, late) = (folds.start..middle, middle..folds.end);
        let for_early = if self.trial.is_forward { 0..0 } else { late.clone() };
        let halves =
            self.work.map([(early.clone(), for_early), (late, early)], |(half, training)| {
                self.hold_out(half, sum(&outside, &self.summaries[training]))
            })?;
        Ok(halves.into_iter().fold(Scored::default(), Scored::merge))
    }

    fn score(&self, held_out: Range<usize>, training: Summary) -> Result<Scored> {
        let later = if self.trial.is_forward { 0..0 } else { held_out.end..self.all.count() };
        let parts = [0..held_out.start, later].into_iter().filter(|part| !part.is_empty());
        let parts: Vec<Rows> = parts.map(|part| self.all.slice(part)).collect();
        if parts.is_empty() {
            return Ok(Scored::default());
        }
        let (fits, troubles) = self.trial.train(&Source::Parts(training, parts), self.work)?;
        let mappings: Vec<_> = fits.iter().flat_map(Recalibration::predictors).collect();
        let rows = self.all.slice(held_out);
        // A cluster's rows may lie in any block.
        let blocks =
            if matches!(rows.units, Units::Clusters(_)) { vec![rows] } else { rows.blocks() };
        let tallies =
            self.work.map(blocks, |rows| Tally::of(&rows, &mappings, self.trial.rows_are_units))?;
        let scored = tallies.into_iter().map(|tallies| Scored { tallies, troubles });
        Ok(scored.fold(Scored::default(), Scored::merge))
    }
}
