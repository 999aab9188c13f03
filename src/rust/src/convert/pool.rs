//! Pooled fits: their groups from R, and what they add to an answer.

use brcal_core::data::groups::Gathered;
use brcal_core::data::rows::Rows;
use brcal_core::data::summary::Summary;
use brcal_core::llo::source::{first_grid, summarize};
use brcal_core::numeric::error::Result;
use brcal_core::numeric::memory::{CollectLarge, repeated};
use brcal_core::numeric::work::Work;
use brcal_core::pool::crossval::Trial;
use brcal_core::pool::second::SecondSteps;
use brcal_core::pool::variation::Variation;

use crate::convert::columns::{index, rows};
use crate::convert::folds::{held_out_table, troubles_record};
use crate::convert::summaries::Stored;
use crate::convert::table::{Record, record, table};
use crate::convert::values::Fields;
use crate::guard::reply::Reply;
use crate::guard::session::Session;

/// Gives `job` every group's summary at once, and any rows behind each.
pub fn all_groups<T: Send>(
    data: &Fields,
    session: &Session,
    job: impl FnOnce(&mut [Summary], &[Vec<Rows>], &Work) -> Result<T> + Send,
) -> Result<T> {
    if let Some(summaries) = data.optional("summaries") {
        let fields = Fields::new(&summaries);
        let stored = Stored::new(&fields);
        return session.run(usize::MAX, |work| {
            let mut summaries = work.map(0..stored.count(), |group| Ok(stored.summary(group)))?;
            job(&mut summaries, &repeated(Vec::new(), stored.count()), work)
        });
    }
    let (rows, index) = (rows(data), index(data).expect("groups"));
    session.run(usize::MAX, |work| {
        let gathered = Gathered::new(&rows, &index.partition(work)?, work)?;
        let parts = gathered.parts();
        let mut summaries = work.map(&parts, |rows| summarize(rows, first_grid(rows), work))?;
        job(&mut summaries, &parts.into_iter().map(|rows| vec![rows]).collect_large(), work)
    })
}

/// The `scores` of each group, and one `verdict` on all the rows, with the troubles of the folds.
pub fn write_trial(trial: &Trial, verdict: Record, request: &Fields) -> Vec<(&'static str, Reply)> {
    vec![
        ("scores", held_out_table(trial.groups.iter().map(Option::as_ref), request)),
        ("verdict", table([verdict.and(troubles_record(trial.troubles))])),
    ]
}

/// A table of one row. `left_out` is of the first boldest point, or of the MLE if there is none.
pub fn write_variation<P>(variation: &Variation, second: &SecondSteps<P>) -> Reply {
    table([record! {
        sd_log_delta: variation.tau,
        sd_gamma: variation.gamma,
        correlation: variation.correlation,
        log_likelihood: variation.log_likelihood,
        too_small: variation.is_untrusted,
        left_out: second.boldest.first().map_or(second.mle.is_left_out, |step| step.is_left_out),
    }])
}
