//! A likelihood's nodes as plain R data. Saved fits hold this form, so it must stay readable.

use brcal_core::data::nodes::{Node, Nodes};
use extendr_api::prelude::*;

use crate::convert::values::Fields;

pub fn write_nodes(nodes: &[Node]) -> Robj {
    list!(
        log_odds = Doubles::from_values(nodes.iter().map(|node| node.z)),
        weight = Doubles::from_values(nodes.iter().map(|node| node.weight)),
        event = Doubles::from_values(nodes.iter().map(|node| f64::from(node.is_event)))
    )
    .into()
}

pub fn read_nodes(nodes: &Robj) -> Nodes {
    let nodes = Fields::new(nodes);
    let [z, weight, event] = ["log_odds", "weight", "event"].map(|name| nodes.numbers(name));
    let node = |i: usize| Node { z: z[i], weight: weight[i], is_event: event[i] == 1.0 };
    Nodes::new(&(0..z.len()).map(node).collect::<Vec<_>>())
}
