//! The pipeline from data to an answer, which refines the summary until the answer is exact.

use std::borrow::Cow;

use crate::data::clustering::Clustering;
use crate::data::predictions::{LARGEST_LOG_ODDS, Scale};
use crate::data::rows::{Rows, Units};
use crate::data::scan::{each_row, scan};
use crate::data::summary::Summary;
use crate::llo::fit::Fit;
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// Below this many rows, binning saves less than it costs.
const FEW_ROWS: usize = 400;
/// Below this many, a second pass is cheap, so the first bins are wider.
const MODEST_ROWS: usize = 500_000;
const MAX_REFINEMENTS: usize = 200;

pub enum Source<'a> {
    Rows(Rows<'a>),
    /// Made elsewhere, so [`Error::Coarse`] goes to the caller, who may be able to refine it.
    Summary(Summary),
    /// Rows in several parts, with a first summary of them all.
    Parts(Summary, Vec<Rows<'a>>),
}

impl<'a> Source<'a> {
    /// The rows, where they are at hand.
    pub fn parts(&self) -> &[Rows<'a>] {
        match self {
            Self::Rows(rows) => std::slice::from_ref(rows),
            Self::Summary(_) => &[],
            Self::Parts(_, parts) => parts,
        }
    }

    pub fn solve<T>(&self, work: &Work, question: impl Fn(&Fit) -> Result<T>) -> Result<T> {
        let (mut summary, clusters) = self.start(work)?;
        until_exact(|| {
            match Fit::with_clusters(&summary, clusters.as_ref()).and_then(|fit| question(&fit)) {
                Err(Error::Coarse(grid)) if !self.parts().is_empty() => {
                    refine(summary.to_mut(), self.parts(), grid, work).map(|()| None)
                }
                answer => answer.map(Some),
            }
        })
    }

    /// The first summary, and the independent units if rows are linked.
    fn start<'b>(&'b self, work: &'b Work) -> Result<(Cow<'b, Summary>, Option<Clustering<'b>>)> {
        let summary = || match self {
            Self::Rows(rows) => summarize(rows, first_grid(rows), work).map(Cow::Owned),
            Self::Summary(summary) | Self::Parts(summary, _) => Ok(Cow::Borrowed(summary)),
        };
        let are_linked =
            |rows: &Rows| matches!(rows.units, Units::Clusters(_) | Units::Censored(_));
        if self.parts().iter().any(are_linked) {
            work.join(summary, || Clustering::new(self.parts(), work).map(Some))
        } else {
            Ok((summary()?, None))
        }
    }
}

/// Repeats an `attempt`, which gives nothing if it had to refine a summary.
pub(crate) fn until_exact<T>(mut attempt: impl FnMut() -> Result<Option<T>>) -> Result<T> {
    let answer = (0..MAX_REFINEMENTS).find_map(|_| attempt().transpose());
    answer.unwrap_or(Err(Error::NoConvergence("the refinement of the summary")))
}

/// Splits the bins of the `summary` of these `parts` that lie in the window of `grid`.
pub(crate) fn refine(summary: &mut Summary, parts: &[Rows], grid: Grid, work: &Work) -> Result<()> {
    let mut finer = Summary::default();
    finer.merge_all(work.map(parts, |rows| scan(rows, grid, work))?);
    summary.refine(grid, finer)
}

/// Without a grid, each row is kept.
pub fn summarize(rows: &Rows, grid: Option<Grid>, work: &Work) -> Result<Summary> {
    grid.map_or_else(|| each_row(rows), |grid| scan(rows, grid, work))
}

pub fn first_grid(rows: &Rows) -> Option<Grid> {
    let width = match rows.count() {
        ..FEW_ROWS => return None,
        FEW_ROWS..MODEST_ROWS => 1.0 / 32.0,
        _ => 1.0 / 64.0,
    };
    Some(Grid::new(width * breadth(rows).max(1.0), Interval::ALL))
}

/// Scores can be far wider than the log odds of probabilities, and would get a bin each.
fn breadth(rows: &Rows) -> f64 {
    const SAMPLE: usize = 200;
    const ORDINARY_RANGE: f64 = 32.0;
    if rows.scale == Scale::Probability {
        return 1.0;
    }
    let sample = rows.x.iter().step_by(rows.count() / SAMPLE).map(|&x| rows.reading().log_odds(x));
    let mut sample: Vec<f64> = sample.filter(|z| z.abs() <= LARGEST_LOG_ODDS).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let tail = sample.len() / 20;
    Interval::spanning(sample[tail..sample.len() - tail].iter().copied()).length() / ORDINARY_RANGE
}
