//! Orders of a circuit's inputs. The size of a diagram depends on the order, and none suits all.

use fixedbitset::FixedBitSet;

use super::switches::ORDER_RACE;
use crate::engine::Options;
use crate::logic::circuit::Circuit;

/// Which argument of a gate a depth-first walk takes next.
#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    /// The one with the largest share of its inputs placed already.
    Related,
    /// The one with the most paths to inputs.
    Heaviest,
    MostUsed,
    /// The one with the fewest inputs still to place.
    Nearest,
    LastWritten,
}

const HEURISTICS: &[Heuristic] = &[
    Heuristic::Related,
    Heuristic::Heaviest,
    Heuristic::MostUsed,
    Heuristic::Nearest,
    Heuristic::LastWritten,
];

/// Machine words that may be read to compare arguments by the inputs under them: half a gigabyte.
const MOST_WORDS: usize = 1 << 26;

/// Those to try, the most promising first.
pub fn heuristics(options: &Options) -> &'static [Heuristic] {
    if options.uses(&ORDER_RACE) {
        HEURISTICS
    } else {
        &HEURISTICS[..1]
    }
}

/// The inputs, from the root of the diagram down.
pub fn order(circuit: &Circuit, heuristic: Heuristic) -> Vec<usize> {
    let mut weights = vec![1.0; circuit.nodes()];
    let mut comparisons = circuit.nodes();
    for (node, gate) in circuit.gates() {
        weights[node] = gate
            .arguments
            .iter()
            .map(|wire| weights[wire.index()])
            .sum();
        comparisons = comparisons.saturating_add(gate.arguments.len().saturating_pow(2));
    }
    let can_compare = comparisons.saturating_mul(circuit.inputs().len() / 64 + 1) <= MOST_WORDS;
    let uses = circuit.uses();
    match heuristic {
        Heuristic::Related if can_compare => walk_by_inputs(circuit, |node, new, all| {
            // An input of this gate alone costs nothing at the front. Among equals, the largest.
            let is_private = circuit.input_at(node).is_some() && uses[node] == 1;
            if is_private {
                -1.0
            } else {
                new / all - 1e-9 * all
            }
        }),
        Heuristic::Nearest if can_compare => walk_by_inputs(circuit, |_, new, _| new),
        Heuristic::Related | Heuristic::Nearest => walk(circuit, |node, _| weights[node]),
        Heuristic::Heaviest => walk(circuit, |node, _| -weights[node]),
        Heuristic::MostUsed => walk(circuit, |node, _| -f64::from(uses[node])),
        Heuristic::LastWritten => walk(circuit, |_, place| -(place as f64)),
    }
}

/// Takes arguments by ascending `rank`, which is given each one's node and place in the gate.
fn walk(circuit: &Circuit, rank: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let mut is_seen = vec![false; circuit.nodes()];
    let mut inputs = Vec::with_capacity(circuit.inputs().len());
    let mut pending = Vec::from_iter(circuit.outputs.iter().rev().map(|wire| (0.0, wire.index())));
    while let Some((_, node)) = pending.pop() {
        if std::mem::replace(&mut is_seen[node], true) {
            continue;
        }
        inputs.extend(circuit.input_at(node));
        let start = pending.len();
        let arguments = circuit.arguments(node).iter().enumerate().rev();
        pending.extend(arguments.map(|(place, wire)| (rank(wire.index(), place), wire.index())));
        pending[start..].sort_by(|a, b| b.0.total_cmp(&a.0));
    }
    inputs
}

/// Takes next the argument of least `rank`, which is given its node, how many inputs under it
/// are not yet placed, and how many there are in all.
fn walk_by_inputs(circuit: &Circuit, rank: impl Fn(usize, f64, f64) -> f64) -> Vec<usize> {
    let mut placed = FixedBitSet::with_capacity(circuit.inputs().len());
    let mut under: Vec<FixedBitSet> = Vec::with_capacity(circuit.nodes());
    for node in 0..circuit.nodes() {
        let mut inputs = placed.clone();
        inputs.extend(circuit.input_at(node));
        for wire in circuit.arguments(node) {
            inputs.union_with(&under[wire.index()]);
        }
        under.push(inputs);
    }
    let sizes: Vec<usize> = under.iter().map(|inputs| inputs.count_ones(..)).collect();
    let mut inputs = Vec::with_capacity(circuit.inputs().len());
    let mut is_done = vec![false; circuit.nodes()];
    let mut path = Vec::from_iter(circuit.outputs.iter().rev().map(|wire| wire.index()));
    while let Some(&node) = path.last() {
        inputs.extend(circuit.input_at(node).filter(|&input| !placed.put(input)));
        let open = circuit.arguments(node).iter().filter_map(|wire| {
            let node = wire.index();
            let new = match is_done[node] {
                true => 0,
                false => under[node].difference_count(&placed),
            };
            is_done[node] = new == 0;
            (new > 0).then(|| (rank(node, new as f64, sizes[node] as f64), node))
        });
        match open.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, next)) => path.push(next),
            None => drop(path.pop()),
        }
    }
    inputs
}
