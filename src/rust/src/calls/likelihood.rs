//! Likelihoods that R holds: in a saved fit, or while `optim()` runs.

use brcal_core::data::nodes::Nodes;
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::loss::Loss;
use brcal_core::llo::mle::{Mle, Regularity};
use brcal_core::llo::profile::{allowance, gamma_interval, tau_interval};
use brcal_core::numeric::interval::Interval;
use brcal_core::numeric::memory::CollectLarge;
use brcal_core::numeric::work::Work;
use extendr_api::prelude::*;

use crate::convert::groups::{Answers, FIT_COST};
use crate::convert::nodes::{read_nodes, write_nodes};
use crate::convert::records::bounds_record;
use crate::convert::table::table;
use crate::convert::values::{Fields, each};
use crate::guard::reply::{Reply, list};
use crate::guard::session::respond;

#[extendr]
fn engine_likelihood(data: Robj, session: Robj) -> Robj {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let answers = Answers::new(&data, session, FIT_COST, |_, fit, _, _| {
            Ok((fit.nodes.iter().collect_large(), fit.summary.certain))
        })?;
        let (nodes, certain) = answers.iter().flatten().next().expect("one group of rows");
        Ok(list!(nodes = write_nodes(nodes), constant = certain.loss(data.number("epsilon"))))
    })
}

#[extendr]
fn engine_loss(nodes: Robj, tau: f64, gamma: f64, session: Robj) -> Robj {
    respond(&session, |_| {
        let loss = Loss::of(&read_nodes(&nodes), Adjustment::new(tau, gamma));
        Ok(Reply::numbers([loss.value, loss.gradient[0], loss.gradient[1]]))
    })
}

// `results` is the fit's table, which says how sampling weights and clusters widen the intervals.
#[extendr]
fn engine_profile(likelihoods: Robj, results: Robj, level: f64, session: Robj) -> Robj {
    respond(&session, |session| {
        let likelihoods = each(&likelihoods).map(|nodes| read_nodes(&nodes)).collect_large();
        let results = Fields::new(&results);
        let [of_tau, of_gamma, degrees] =
            ["tau_inflation", "gamma_inflation", "degrees"].map(|name| results.numbers(name));
        let intervals = |(group, nodes): (usize, &Nodes)| {
            let mle = Mle::of(nodes)?;
            let rise = |inflation: &[f64]| allowance(level, inflation[group], degrees[group]);
            Ok(match mle.regularity {
                Regularity::Regular => Bounds {
                    tau: tau_interval(nodes, &mle.loss, rise(of_tau))?,
                    gamma: gamma_interval(nodes, &mle.loss, rise(of_gamma))?,
                },
                _ => Bounds { tau: Interval::UNKNOWN, gamma: Interval::UNKNOWN },
            })
        };
        let job = |work: &Work| work.map(likelihoods.iter().enumerate(), intervals);
        Ok(table(session.run(likelihoods.len() * FIT_COST, job)?.into_iter().map(bounds_record)))
    })
}

extendr_module! {
    mod likelihood;
    fn engine_likelihood;
    fn engine_loss;
    fn engine_profile;
}
