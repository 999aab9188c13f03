//! The pipeline from data to an answer, which refines the summary until the answer is exact.

use crate::data::rows::Rows;
use crate::data::scan::{each_row, scan};
use crate::data::summary::Summary;
use crate::llo::fit::Fit;
use crate::numeric::error::{Error, Result};
use crate::numeric::grid::Grid;
use crate::numeric::interval::Interval;
use crate::numeric::work::Work;

/// Up to this many rows, binning saves less than it costs.
const FEW_ROWS: usize = 400;
/// Up to this many, a second pass is cheap, so the first bins are wider.
const MODEST_ROWS: usize = 50_000;
const MAX_REFINEMENTS: usize = 200;

pub enum Source<'a> {
    Rows(Rows<'a>),
    /// Made elsewhere, so [`Error::Coarse`] goes to the caller, who may be able to refine it.
    Summary(Summary),
}

impl Source<'_> {
    pub fn solve<T>(&self, work: &Work, question: impl Fn(&Fit) -> Result<T>) -> Result<T> {
        let rows = match self {
            Self::Rows(rows) => rows,
            Self::Summary(summary) => return question(&Fit::new(summary)?),
        };
        let mut summary = first_summary(rows, work)?;
        for _ in 0..MAX_REFINEMENTS {
            match Fit::new(&summary).and_then(|fit| question(&fit)) {
                Err(Error::Coarse(grid)) => {
                    summary.refine(grid, scan(rows, grid, work)?.bins)?;
                }
                answer => return answer,
            }
        }
        Err(Error::NoConvergence("the refinement of the summary"))
    }
}

fn first_summary(rows: &Rows, work: &Work) -> Result<Summary> {
    let width = match rows.count() {
        ..FEW_ROWS => return each_row(rows),
        FEW_ROWS..MODEST_ROWS => 1.0 / 32.0,
        _ => 1.0 / 64.0,
    };
    scan(rows, Grid::new(width, Interval::ALL), work)
}
