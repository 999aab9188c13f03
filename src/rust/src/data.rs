//! The groups that R hands over, as rows or as summaries.

use brcal_core::data::rows::{Outcomes, Rows};
use brcal_core::llo::fit::Fit;
use brcal_core::llo::source::Source;
use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::session::{Failure, Reply, Session};
use crate::summaries::read_summary;
use crate::values::{Fields, each};

/// About what one fit costs, in rows.
pub const FIT_COST: usize = 10_000;
/// About what sorting a row costs, against summarizing it.
pub const SORT_COST: usize = 20;

pub struct Groups<'a> {
    pub sources: Vec<Source<'a>>,
    pub epsilon: f64,
    size: usize,
}

impl<'a> Groups<'a> {
    pub fn new(data: &'a Fields) -> Self {
        let sources: Vec<Source> = match data.optional("summaries") {
            Some(summaries) => {
                each(&summaries).map(|s| Source::Summary(read_summary(&s))).collect()
            }
            None => grouped_rows(data).into_iter().map(Source::Rows).collect(),
        };
        let size = sources.iter().map(|source| match source {
            Source::Rows(rows) => rows.count(),
            Source::Summary(summary) => 50 * summary.bins.len(),
        });
        Self { size: size.sum(), sources, epsilon: data.number("epsilon") }
    }

    /// Fits each group and puts `question` to it, with the group's index. `cost` is per group.
    pub fn solve<T: Send>(
        &self,
        session: &Session,
        cost: usize,
        question: impl Fn(usize, &Fit, &Work) -> Result<T> + Sync,
    ) -> Reply<Vec<T>> {
        let sources = &self.sources;
        let outcomes = session.run(self.size + cost * sources.len(), |work| {
            work.map(sources.iter().enumerate(), |(group, source)| {
                match source.solve(work, |fit| question(group, fit, work)) {
                    Err(Error::Coarse(grid)) => Ok(Err((group, grid))),
                    outcome => outcome.map(Ok),
                }
            })
        })?;
        let grids: Vec<_> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
        if !grids.is_empty() {
            return Err(Failure::Coarse(grids.into_iter().copied().collect()));
        }
        Ok(outcomes.into_iter().flatten().collect())
    }
}

/// R sorts the rows by group, and `ends` says where each group stops.
pub fn group_ranges(data: &Fields) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
    let ends = data.numbers("ends").iter().map(|&end| end as usize);
    std::iter::once(0).chain(ends.clone()).zip(ends).map(|(start, end)| start..end)
}

pub fn grouped_rows(data: &Fields) -> Vec<Rows<'_>> {
    let event = data.number("event");
    let rows = Rows {
        x: data.numbers("x"),
        y: match data.slice::<f64>("y") {
            Some(y) => Outcomes::Doubles(y, event),
            None => Outcomes::Integers(integers(data, "y"), event as i32),
        },
        weights: data.slice("weights"),
        epsilon: data.number("epsilon"),
    };
    group_ranges(data).map(|range| rows.slice(range)).collect()
}

/// Of an integer or a logical vector.
pub fn integers<'a>(data: &'a Fields, name: &str) -> &'a [i32] {
    data.slice::<i32>(name).unwrap_or_else(|| {
        let logicals = data.slice::<Rbool>(name).expect("integers or logicals");
        // SAFETY: R stores logicals as 32-bit integers, and `Rbool` is a transparent wrapper of one.
        unsafe { std::slice::from_raw_parts(logicals.as_ptr().cast(), logicals.len()) }
    })
}
