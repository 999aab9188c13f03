//! Likelihoods that R holds: in a saved fit, or while `optim()` runs.

use brcal_core::data::nodes::{Node, Nodes};
use brcal_core::llo::adjustment::Adjustment;
use brcal_core::llo::bounds::Bounds;
use brcal_core::llo::loss::Loss;
use brcal_core::llo::profile::profile_intervals;
use brcal_core::numeric::interval::Interval;
use extendr_api::prelude::*;

use crate::data::{FIT_COST, Groups};
use crate::session::respond;
use crate::values::{Fields, Record, each, table};

/// Saved fits hold this form, so it must stay readable.
pub fn write_nodes(nodes: &[Node]) -> Robj {
    list!(
        log_odds = Doubles::from_values(nodes.iter().map(|node| node.z)),
        weight = Doubles::from_values(nodes.iter().map(|node| node.weight)),
        event = Doubles::from_values(nodes.iter().map(|node| f64::from(node.is_event)))
    )
    .into()
}

fn read_nodes(nodes: &Robj) -> Nodes {
    let nodes = Fields::new(nodes);
    let [z, weight, event] = ["log_odds", "weight", "event"].map(|name| nodes.numbers(name));
    let node = |i: usize| Node { z: z[i], weight: weight[i], is_event: event[i] == 1.0 };
    Nodes::new(&(0..z.len()).map(node).collect::<Vec<_>>())
}

#[extendr]
fn engine_likelihood(data: Robj, session: Robj) -> List {
    respond(&session, |session| {
        let data = Fields::new(&data);
        let answers = Groups::new(&data).solve(session, FIT_COST, |_, fit, _| {
            Ok((fit.nodes.iter().collect::<Vec<_>>(), fit.summary.certain))
        })?;
        let (nodes, certain) = &answers[0];
        Ok(list!(nodes = write_nodes(nodes), constant = certain.loss(data.number("epsilon")))
            .into())
    })
}

#[extendr]
fn engine_loss(nodes: Robj, tau: f64, gamma: f64) -> Vec<f64> {
    let loss = Loss::of(&read_nodes(&nodes), Adjustment::new(tau, gamma));
    vec![loss.value, loss.gradient[0], loss.gradient[1]]
}

#[extendr]
fn engine_profile(likelihoods: Robj, allowance: f64, session: Robj) -> List {
    respond(&session, |session| {
        let likelihoods: Vec<Nodes> = each(&likelihoods).map(|nodes| read_nodes(&nodes)).collect();
        let unknown = Interval::new(f64::NAN, f64::NAN);
        let intervals = session.run(likelihoods.len() * FIT_COST, |work| {
            work.map(&likelihoods, |nodes| match nodes.iter().next() {
                Some(_) => profile_intervals(nodes, allowance),
                None => Ok(Bounds { tau: unknown, gamma: unknown }),
            })
        })?;
        Ok(table(intervals.into_iter().map(bounds_record)))
    })
}

pub fn bounds_record(Bounds { tau, gamma }: Bounds) -> Record {
    vec![
        ("tau_low", tau.low),
        ("tau_high", tau.high),
        ("gamma_low", gamma.low),
        ("gamma_high", gamma.high),
    ]
}

extendr_module! {
    mod likelihood;
    fn engine_likelihood;
    fn engine_loss;
    fn engine_profile;
}
