//! A likelihood's nodes as plain R data. Saved fits hold this form, so it must stay readable.

use brcal_core::data::nodes::{Node, Nodes};
use brcal_core::numeric::memory::CollectLarge;
use extendr_api::prelude::*;

use crate::convert::values::Fields;
use crate::guard::reply::{Reply, list};

pub fn write_nodes(nodes: &[Node]) -> Reply {
    list!(
        log_odds = Reply::numbers(nodes.iter().map(|node| node.z)),
        weight = Reply::numbers(nodes.iter().map(|node| node.weight)),
        event = Reply::numbers(nodes.iter().map(|node| f64::from(node.is_event)))
    )
}

pub fn read_nodes(nodes: &Robj) -> Nodes {
    let nodes = Fields::new(nodes);
    let [z, weight, event] = ["log_odds", "weight", "event"].map(|name| nodes.numbers(name));
    let node = |i: usize| Node { z: z[i], weight: weight[i], is_event: event[i] == 1.0 };
    Nodes::new(&(0..z.len()).map(node).collect_large())
}
