//! A set speaks of an event's own failure, which the states of a net do not show.

use crate::lower::tree::{Id, Kind, Net, Node};

/// A node that fails when the timer does so by itself. Where a dependency can fail the timer, that
/// becomes a gate over a new one, which runs on. The net is then out of order until it is sliced.
pub fn own_failure(net: &mut Net, timer: Id) -> Id {
    let node = &mut net.nodes[timer];
    if node.triggers.is_empty() {
        return timer;
    }
    let own = Node {
        activators: std::mem::take(&mut node.activators),
        ..Node::new(node.kind, Vec::new(), node.element)
    };
    node.kind = Kind::AtLeast(1);
    let own = net.add(own);
    net.nodes[timer].inputs = vec![own];
    own
}
