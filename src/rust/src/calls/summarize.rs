//! Making, merging and refining summaries.

use brcal_core::data::summary::{MOST_POINTS, Summary};
use brcal_core::evaluate::deciles::Deciles;
use brcal_core::llo::source::summarize;
use brcal_core::numeric::grid::Grid;
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::memory::{CollectLarge, PushLarge, repeated};
use extendr_api::prelude::*;

use crate::convert::groups::{FIT_COST, each_group};
use crate::convert::summaries::{Packed, Stored, write_summaries};
use crate::convert::values::{Fields, each};
use crate::guard::session::respond;

#[extendr]
fn engine_summarize(data: Robj, width: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let groups = each_group(&Fields::new(&data), session, 100, |_, rows, work| {
            let grid = (rows.count() > MOST_POINTS).then(|| Grid::new(width, Interval::ALL));
            let mut summary = summarize(rows, grid, work)?;
            summary.compact(width);
            Ok(Packed::new(&summary, Deciles::of(rows, work)?))
        })?;
        Ok(write_summaries(&groups))
    })
}

// `groups` gives, from 1 up, the merged group of each group of each part in turn.
#[extendr]
fn engine_merge(parts: Robj, groups: &[i32], width: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let parts: Vec<Fields> = each(&parts).map(|part| Fields::new(&part)).collect();
        let parts: Vec<Stored> = parts.iter().map(Stored::new).collect();
        let mut members = repeated(Vec::new(), groups.iter().copied().max().unwrap_or(0) as usize);
        let places =
            parts.iter().flat_map(|part| (0..part.count()).map(move |place| (part, place)));
        places
            .zip(groups)
            .for_each(|(member, &group)| members[group as usize - 1].push_large(member));
        let merge = |members: Vec<(&Stored, usize)>| {
            let (mut summary, mut deciles) = (Summary::default(), Deciles::default());
            summary.merge_all(members.iter().map(|&(part, place)| part.summary(place)));
            members.iter().for_each(|&(part, place)| deciles.merge(&part.deciles(place)));
            summary.compact(width);
            Ok(Packed::new(&summary, deciles))
        };
        let merged = session.run(FIT_COST * groups.len(), |work| work.map(members, merge))?;
        Ok(write_summaries(&merged))
    })
}

// `finer` has a group for each row of `grids`.
#[extendr]
fn engine_refine(coarse: Robj, grids: Robj, finer: Robj, session: Robj) -> Robj {
    respond(&session, |_| {
        let [coarse, grids, finer] = [&coarse, &grids, &finer].map(Fields::new);
        let (coarse, finer) = (Stored::new(&coarse), Stored::new(&finer));
        let [groups, width, low, high] =
            ["group", "width", "low", "high"].map(|name| grids.numbers(name));
        let mut summaries = (0..coarse.count()).map(|group| coarse.summary(group)).collect_large();
        for (i, &group) in groups.iter().enumerate() {
            let grid = Grid::new(width[i], Interval::new(low[i], high[i]));
            summaries[group as usize - 1].refine(grid, finer.summary(i))?;
        }
        let packed =
            summaries.iter().enumerate().map(|(group, s)| Packed::new(s, coarse.deciles(group)));
        Ok(write_summaries(&packed.collect_large()))
    })
}

extendr_module! {
    mod summarize;
    fn engine_summarize;
    fn engine_merge;
    fn engine_refine;
}
