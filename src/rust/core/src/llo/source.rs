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
        let parts = self.parts();
        let mut summary = match self {
            Self::Rows(rows) => Cow::Owned(summarize(rows, first_grid(rows), work)?),
            Self::Summary(summary) | Self::Parts(summary, _) => Cow::Borrowed(summary),
        };
        let are_linked =
            |rows: &Rows| matches!(rows.units, Units::Clusters(_) | Units::Censored(_));
        let clusters =
            parts.iter().any(are_linked).then(|| Clustering::new(parts, work)).transpose()?;
        for _ in 0..MAX_REFINEMENTS {
            let answer =
                Fit::with_clusters(&summary, clusters.as_ref()).and_then(|fit| question(&fit));
            match answer {
                Err(Error::Coarse(grid)) if !parts.is_empty() => {
                    let mut finer = Summary::default();
                    for rows in parts {
                        finer.merge(scan(rows, grid, work)?);
                    }
                    summary.to_mut().refine(grid, finer)?;
                }
                answer => return answer,
            }
        }
        Err(Error::NoConvergence("the refinement of the summary"))
    }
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
    sample.sort_by(f64::total_cmp);
    let tail = sample.len() / 20;
    Interval::spanning(sample[tail..sample.len() - tail].iter().copied()).length() / ORDINARY_RANGE
}
