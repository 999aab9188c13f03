//! One forecaster against another. Their data sets differ only in the predictions.

use brcal_core::data::groups::Gathered;
use brcal_core::evaluate::comparison::Comparison;
use extendr_api::prelude::*;

use crate::convert::classes::Classes;
use crate::convert::columns::{index, rows};
use crate::convert::table::{record, table};
use crate::convert::values::Fields;
use crate::guard::reply::Reply;
use crate::guard::session::respond;

#[extendr]
fn engine_compare(rival: Robj, reference: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (rival, reference) = (Fields::new(&rival), Fields::new(&reference));
        let (index, rival, reference) = (index(&rival), rows(&rival), rows(&reference));
        let groups = session.run(8 * rival.count(), |work| {
            let Some(index) = index else {
                return Ok(vec![Comparison::of(&reference, &rival, work)?]);
            };
            let partition = index.partition(work)?;
            let reference = Gathered::new(&reference, &partition, work)?;
            let rival = Gathered::new(&rival, &partition, work)?;
            work.map(reference.parts().into_iter().zip(rival.parts()), |(reference, rival)| {
                Comparison::of(&reference.as_group(), &rival, work)
            })
        })?;
        Ok(differences(&groups))
    })
}

// `convert/classes.rs` describes the data.
#[extendr]
fn engine_classes_compare(rival: Robj, reference: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let (rival, reference) = (Fields::new(&rival), Fields::new(&reference));
        let (rival, reference) = (Classes::new(&rival), Classes::new(&reference));
        let (groups, count, cells) = (rival.per_row("group"), rival.group_count(), rival.cells());
        let (rival, reference) = (rival.observations(), reference.observations());
        let groups = session.run(2 * cells, |work| {
            work.map(rival.grouped(groups, count), |rows| {
                Comparison::of_classes(&reference, &rival, &rows, work)
            })
        })?;
        Ok(differences(&groups))
    })
}

/// A row for each group and score.
fn differences(groups: &[Comparison]) -> Reply {
    table(groups.iter().flat_map(|group| {
        let scores =
            [("brier", Some(group.brier)), ("log_loss", Some(group.log_loss)), ("auc", group.auc)];
        scores.into_iter().filter_map(|(score, difference)| {
            Some(record! {
                score: Some(score),
                difference: difference?.value,
                error: difference?.error,
                degrees: group.degrees,
                reference_missed: group.have_missed[0],
                rival_missed: group.have_missed[1],
            })
        })
    }))
}

extendr_module! {
    mod compare;
    fn engine_compare;
    fn engine_classes_compare;
}
