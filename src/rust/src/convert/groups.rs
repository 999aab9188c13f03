//! Putting a question to each group of a data set, whether it holds rows or summaries.

use brcal_core::data::groups::Gathered;
use brcal_core::data::rows::Rows;
use brcal_core::llo::fit::Fit;
use brcal_core::llo::source::Source;
use brcal_core::numeric::error::{Error, Result};
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::work::Work;

use crate::convert::columns::{index, rows};
use crate::convert::summaries::Stored;
use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::Reply;
use crate::guard::session::Session;

/// About what one fit costs, in rows.
pub const FIT_COST: usize = 10_000;

/// `cost` is per group, in rows. `task` is given the group's number and its rows.
pub fn each_group<T: Send>(
    data: &Fields,
    session: &Session,
    cost: usize,
    task: impl Fn(usize, &Rows, &Work) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (rows, index) = (rows(data), index(data));
    session.run(rows.count() + cost * index.map_or(1, |index| index.count), |work| match index {
        None => Ok(vec![task(0, &rows, work)?]),
        Some(index) => {
            let gathered = Gathered::new(&rows, &index.partition(work)?, work)?;
            work.map(gathered.parts().iter().enumerate(), |(group, rows)| {
                task(group, &rows.as_group(), work)
            })
        }
    })
}

/// For each group an answer, unless its fit failed or its summary is too coarse.
pub struct Answers<T>(Vec<Result<T>>);

impl<T: Send> Answers<T> {
    /// Fits each group, and asks `question` of its number, its fit and any rows behind it.
    pub fn new(
        data: &Fields,
        session: &Session,
        cost: usize,
        question: impl Fn(usize, &Fit, &[Rows], &Work) -> Result<T> + Sync,
    ) -> Result<Self> {
        let answer = |group: usize, source: Source, work: &Work| match source
            .solve(work, |fit| question(group, fit, source.parts(), work))
        {
            Err(own @ (Error::Coarse(_) | Error::NoConvergence(_))) => Ok(Err(own)),
            outcome => outcome.map(Ok),
        };
        let Some(summaries) = data.optional("summaries") else {
            let of_rows =
                |group, rows: &Rows, work: &Work| answer(group, Source::Rows(*rows), work);
            return each_group(data, session, cost, of_rows).and_then(Self::unless_all_failed);
        };
        let fields = Fields::new(&summaries);
        let stored = Stored::new(&fields);
        let of_summary =
            |group, work: &Work| answer(group, Source::Summary(stored.summary(group)), work);
        let job = |work: &Work| work.map(0..stored.count(), |group| of_summary(group, work));
        session.run(10 * cost * stored.count(), job).and_then(Self::unless_all_failed)
    }

    fn unless_all_failed(answers: Vec<Result<T>>) -> Result<Self> {
        let has_failed = |answer: &Result<T>| matches!(answer, Err(Error::NoConvergence(_)));
        match answers.first() {
            Some(Err(error)) if answers.iter().all(has_failed) => Err(error.clone()),
            _ => Ok(Self(answers)),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<&T>> {
        self.0.iter().map(|answer| answer.as_ref().ok())
    }

    /// A row for each group.
    pub fn table(&self, record: impl Fn(&T) -> Record) -> Reply {
        table(self.iter().map(|answer| answer.map(&record).unwrap_or_default()))
    }

    /// A row for each group that needs a finer summary.
    pub fn coarse(&self) -> Reply {
        table(self.0.iter().enumerate().filter_map(|(group, answer)| {
            let Err(Error::Coarse(Grid { width, window })) = *answer else { return None };
            Some(record! { group: group + 1, width: width, low: window.low, high: window.high })
        }))
    }
}
