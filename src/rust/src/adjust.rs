//! Adjusted predictions, written straight into R's vector.

use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::mapping::Mapping;
use extendr_api::prelude::*;

use crate::data::group_ranges;
use crate::session::{Failure, Reply, Session, respond};
use crate::values::{Fields, filled};

#[extendr]
fn engine_llo(data: Robj, tau: f64, gamma: f64, session: Robj) -> List {
    respond(&session, |session| map(&Fields::new(&data), &[Mapping::formula(tau, gamma)], session))
}

#[extendr]
fn engine_adjust(data: Robj, points: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let (data, points) = (Fields::new(&data), Fields::new(&points));
        let [pivot, level, gamma] = ["pivot", "level", "gamma"].map(|name| points.numbers(name));
        let epsilon = data.number("epsilon");
        let mapping = |i: usize| {
            Mapping::fitted(
                Adjustment { pivot: pivot[i], level: level[i], gamma: gamma[i] },
                epsilon,
            )
        };
        map(&data, &(0..gamma.len()).map(mapping).collect::<Vec<_>>(), session)
    })
}

/// Applies to each group its own mapping.
fn map(data: &Fields, mappings: &[Mapping], session: &Session) -> Reply<Robj> {
    let x = data.numbers("x");
    let mut result = filled(x.len(), |mut rest| {
        let mut groups = Vec::new();
        for (group, range) in group_ranges(data).enumerate() {
            let adjusted;
            (adjusted, rest) = rest.split_at_mut(range.len());
            groups.push((mappings[group], &x[range], adjusted));
        }
        assert!(rest.is_empty(), "the groups leave out some rows");
        session.run(x.len(), |work| {
            work.map(groups, |(mapping, x, adjusted)| mapping.apply(x, adjusted, work))
        })?;
        Ok::<(), Failure>(())
    })?;
    // Naming the result in R would copy it.
    if let Some(names) = data.get("x").get_attrib(names_symbol()) {
        result.set_attrib(names_symbol(), names).expect("a name for each row");
    }
    Ok(result)
}

extendr_module! {
    mod adjust;
    fn engine_llo;
    fn engine_adjust;
}
