//! How much a diagram has to remember at each level, estimated from the circuit alone.
//!
//! After some inputs have been read, a node is on the frontier if it holds a result that is not yet
//! used up. That is a gate of which an argument with no other use is known, or a node with several
//! uses that is known while a gate still waits to take it in. Take "(a and b) or (a and c)":
//!
//! ```text
//! order a b c    after a: a            after b: a
//! order b c a    after b: a and b      after c: a and b, a and c
//! ```
//!
//! A level has at most one node for each combination of values on its frontier, so the first order
//! promises less. A conjunction at the top never counts: once it is false, nothing else matters.

use super::context::tops;
use crate::logic::circuit::{Circuit, Operator};
use crate::logic::diagram::Edge;

/// How many inputs have been read. Signed and short, because processors compare those in bulk.
pub type Level = i16;

/// A gate with more shared arguments takes each in at once, as one result then stands for them all.
/// From 2 to 5 it made little difference on real trees.
const MOST_WAITING: usize = 3;

/// A gate, with the arguments that it takes in at once before those that may wait.
struct Junction {
    node: u32,
    /// Where those end, and where these do.
    ends: [u32; 2],
}

pub struct Frontier {
    nodes: usize,
    /// The node of each input.
    inputs: Vec<u32>,
    gates: Vec<Junction>,
    arguments: Vec<u32>,
    /// The nodes that can be on the frontier, each with the bits that its result takes there.
    holders: Vec<(u32, Level)>,
}

/// For each node, the levels at which it starts to hold a result, is known, and is last used.
#[derive(Default)]
pub struct Scratch<const N: usize> {
    started: Vec<[Level; N]>,
    known: Vec<[Level; N]>,
    used: Vec<[Level; N]>,
    widths: Vec<[Level; N]>,
}

#[inline]
fn combined<const N: usize>(
    mut a: [Level; N],
    b: [Level; N],
    join: impl Fn(Level, Level) -> Level,
) -> [Level; N] {
    for lane in 0..N {
        a[lane] = join(a[lane], b[lane]);
    }
    a
}

impl Frontier {
    /// `None` for a circuit too large for a [`Level`].
    pub fn of(circuit: &Circuit) -> Option<Self> {
        let (uses, is_top) = (circuit.uses(), tops(circuit));
        let node_of = |wire: &Edge| wire.index() as u32;
        let inputs = Vec::from_iter(circuit.inputs().iter().map(node_of));
        let (mut gates, mut arguments) = (Vec::new(), Vec::new());
        let mut holders = Vec::new();
        let mut is_held = vec![false; circuit.nodes()];
        for (node, gate) in circuit.gates().filter(|&(node, _)| !is_top[node]) {
            let nodes = gate.arguments.iter().map(node_of);
            let is_shared = |&node: &u32| uses[node as usize] > 1;
            let is_patient = nodes.clone().filter(is_shared).count() <= MOST_WAITING;
            let ends = [false, true].map(|waits| {
                let is_wanted = |node: &u32| (is_patient && is_shared(node)) == waits;
                arguments.extend(nodes.clone().filter(is_wanted));
                arguments.len() as u32
            });
            for &shared in &arguments[ends[0] as usize..] {
                is_held[shared as usize] = true;
            }
            let values = match gate.operator {
                Operator::AtLeast(least) => least.min(gate.arguments.len() + 1 - least),
                _ => 1,
            };
            let node = node as u32;
            gates.push(Junction { node, ends });
            holders.push((node, 1 + values.ilog2() as Level));
        }
        let held = inputs.iter().filter(|&&node| is_held[node as usize]);
        holders.extend(held.map(|&node| (node, 1)));
        let bits: usize = holders.iter().map(|&(_, bits)| bits as usize).sum();
        Level::try_from(bits.max(inputs.len() + 1)).ok()?;
        Some(Self {
            nodes: circuit.nodes(),
            inputs,
            gates,
            arguments,
            holders,
        })
    }

    /// A call of [`Self::widths`] with many lanes takes about as long as so many steps of a diagram.
    pub fn steps(&self) -> u64 {
        1 + (self.inputs.len() + self.arguments.len()) as u64 / 2
    }

    /// The bits on the frontier at each level, for `N` orders at once. `levels` says where each of
    /// them has the input that `order` has at some level.
    #[inline(always)]
    pub fn widths<'a, const N: usize>(
        &self,
        order: &[usize],
        levels: impl Fn(Level) -> [Level; N],
        scratch: &'a mut Scratch<N>,
    ) -> &'a [[Level; N]] {
        let Scratch {
            started,
            known,
            used,
            widths,
        } = scratch;
        started.resize(self.nodes, [0; N]);
        known.resize(self.nodes, [0; N]);
        used.clear();
        used.resize(self.nodes, [0; N]);
        for (&input, level) in order.iter().zip(1..) {
            let node = self.inputs[input] as usize;
            known[node] = levels(level);
            started[node] = known[node];
        }
        let least = |a, b| combined(a, b, Level::min);
        let most = |a, b| combined(a, b, Level::max);
        let mut start = 0;
        for gate in &self.gates {
            let [middle, end] = gate.ends.map(|end| end as usize);
            let (mut first, mut last) = ([Level::MAX; N], [0; N]);
            for &own in &self.arguments[start..middle] {
                first = least(first, known[own as usize]);
                last = most(last, known[own as usize]);
            }
            for &shared in &self.arguments[middle..end] {
                last = most(last, known[shared as usize]);
            }
            first = least(first, last);
            for &shared in &self.arguments[middle..end] {
                used[shared as usize] = most(used[shared as usize], first);
            }
            (started[gate.node as usize], known[gate.node as usize]) = (first, last);
            start = end;
        }
        widths.clear();
        widths.resize(order.len() + 1, [0; N]);
        for &(node, bits) in &self.holders {
            let node = node as usize;
            let (from, to) = (started[node], most(known[node], used[node]));
            if from != to {
                for lane in 0..N {
                    widths[from[lane] as usize][lane] += bits;
                    widths[to[lane] as usize][lane] -= bits;
                }
            }
        }
        let mut sum = [0; N];
        for width in widths.iter_mut() {
            sum = combined(sum, *width, |sum, change| sum + change);
            *width = sum;
        }
        widths
    }
}
