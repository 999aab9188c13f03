//! The chance that new rows find each of some fitted points calibrated.

use brcal_core::llo::assurance::{Outlook, Test};
use extendr_api::prelude::*;

use crate::convert::values::Fields;
use crate::guard::reply::Reply;
use crate::guard::session::respond;

#[extendr]
fn engine_chance(points: Robj, session: Robj) -> Robj {
    respond(&session, |_| {
        let points = Fields::new(&points);
        let [parameters, n_effective, shortfall, misfit, t, ratio] =
            ["parameters", "n_effective_after", "shortfall", "misfit", "t", "ratio"]
                .map(|name| points.numbers(name));
        let prior = points.number("prior");
        Ok(Reply::numbers((0..shortfall.len()).map(|i| {
            let outlook = Outlook {
                parameters: parameters[i],
                n_effective: n_effective[i],
                shortfall: shortfall[i],
                misfit: Some(misfit[i]).filter(|misfit| !misfit.is_nan()),
            };
            let chance = outlook.chance(Test { t: t[i], prior, ratio: ratio[i] });
            if chance.is_nan() { f64::na() } else { chance }
        })))
    })
}

extendr_module! {
    mod chance;
    fn engine_chance;
}
