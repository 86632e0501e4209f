//! Turns each wide table into a chain of narrow ones, however it was spelt.
//!
//! The columns are read one at a time, and a link remembers only what the rest of the table can
//! tell apart. For the six rows of a vote of two out of `a`, `b`, `c` and `d`, the first link says
//! whether none, one or both of `a` and `b` hold, the second adds `c`, and the vote reads that and `d`.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::effort::Effort;
use crate::budget::Exhausted;
use crate::ir::{Outcome, State, for_each_combination};
use crate::lower::flowgraph::{Decisions, Gate, GateId, Kind, Network, Row, Wire};

/// With fewer columns than this, its own past aside, a chain would be the table itself and one link.
const FEWEST_COLUMNS: usize = 4;
/// A table that leaves more cases open after some column stays whole. A vote of 3 out of 90 fits.
const MOST_CASES: usize = 4096;
/// A gate with fewer neighbours is taken to lie inside a part: one that feeds four channels and two votes.
const FEWEST_HUB_NEIGHBOURS: usize = 8;

/// Tells which gates belong together, so that all chains visit the parts in the same order.
pub struct Parts {
    neighbours: Vec<Vec<GateId>>,
    by_width: FxHashMap<usize, Vec<GateId>>,
}

impl Parts {
    pub fn new(network: &Network) -> Self {
        let mut neighbours = vec![Vec::new(); network.gates.len()];
        for (id, gate) in network.gates.iter().enumerate() {
            for wire in &gate.inputs {
                neighbours[id].push(wire.gate);
                neighbours[wire.gate].push(id);
            }
        }
        for each in &mut neighbours {
            each.sort_unstable();
            each.dedup();
        }
        Self {
            neighbours,
            by_width: FxHashMap::default(),
        }
    }

    /// For each gate, the first of its part, once the gates that may tie `width` parts are removed.
    pub fn among(&mut self, width: usize) -> &[GateId] {
        let (neighbours, width) = (&self.neighbours, width.max(FEWEST_HUB_NEIGHBOURS));
        self.by_width.entry(width).or_insert_with(|| {
            let is_inner = |gate: &GateId| neighbours[*gate].len() < width;
            let mut ties = UnionFind::new(neighbours.len());
            for gate in (0..neighbours.len()).filter(is_inner) {
                for other in neighbours[gate].iter().copied().filter(is_inner) {
                    ties.union(gate, other);
                }
            }
            let mut firsts = FxHashMap::default();
            let first = |gate| *firsts.entry(ties.find_mut(gate)).or_insert(gate);
            (0..neighbours.len()).map(first).collect()
        })
    }
}

/// The links are added after the other gates, which keep their numbers.
pub fn split(
    network: &mut Network,
    parts: &mut Parts,
    effort: &mut Effort,
) -> Result<(), Exhausted> {
    for id in 0..network.gates.len() {
        let Gate {
            inputs,
            kind: Kind::Table(table),
            ..
        } = &network.gates[id]
        else {
            continue;
        };
        let width = inputs.iter().filter(|wire| wire.gate != id).count();
        if width < FEWEST_COLUMNS {
            continue;
        }
        let (part, mut order) = (parts.among(width), Vec::from_iter(0..inputs.len()));
        // Its own past comes last, so that a latch still reads itself.
        order.sort_by_key(|&column| (inputs[column].gate == id, part[inputs[column].gate]));
        let wires = Vec::from_iter(order.iter().map(|&column| inputs[column]));
        let sizes = Vec::from_iter(inputs.iter().map(|wire| network.gates[wire.gate].size));
        if let Some(layers) = layers(table, &sizes, &order, effort)? {
            link(network, id, &wires, &layers, effort)?;
        }
    }
    Ok(())
}

/// For each case before a column and each of its states, the case after it, or at last the result.
type Layer = Vec<Vec<usize>>;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Case {
    Decided(State),
    /// The rules that may still apply.
    Open(Vec<u32>),
}

/// A row that gives one state. Its tests are by place in the order, ascending.
struct Rule {
    tests: Vec<(usize, Vec<State>)>,
    result: State,
    is_else: bool,
}

fn rules(table: &Decisions, sizes: &[usize], order: &[usize]) -> Vec<Rule> {
    let mut places = vec![0; order.len()];
    (order.iter().zip(0..)).for_each(|(&column, place)| places[column] = place);
    let rows = table
        .rows
        .iter()
        .map(|row| (&row.tests[..], row.outcome, false));
    let mut rules = Vec::new();
    for (tests, outcome, is_else) in rows.chain(table.otherwise.map(|it| (&[][..], it, true))) {
        let mut add = |copied: Option<usize>, result| {
            let tests = tests
                .iter()
                .cloned()
                .chain(copied.map(|column| (column, vec![result])));
            let mut tests = Vec::from_iter(tests.map(|(column, states)| (places[column], states)));
            tests.sort_unstable();
            rules.push(Rule {
                tests,
                result,
                is_else,
            });
        };
        match outcome {
            Outcome::State(state) => add(None, state),
            Outcome::Column(column) => {
                (0..sizes[column]).for_each(|state| add(Some(column), state))
            }
        }
    }
    rules
}

fn layers(
    table: &Decisions,
    sizes: &[usize],
    order: &[usize],
    effort: &mut Effort,
) -> Result<Option<Vec<Layer>>, Exhausted> {
    let rules = rules(table, sizes, order);
    let (mut cases, mut layers) = (
        vec![Case::Open((0..rules.len() as u32).collect())],
        Vec::new(),
    );
    for (place, &column) in order.iter().enumerate() {
        let (mut next, mut numbers, mut layer) = (Vec::new(), FxHashMap::default(), Layer::new());
        for case in &cases {
            let bulk = if let Case::Open(open) = case {
                open.len()
            } else {
                0
            };
            effort.spend(sizes[column] * (100 + 10 * bulk))?;
            let follow = |state| {
                *numbers
                    .entry(after(case, &rules, place, state))
                    .or_insert_with_key(|case| {
                        next.push(case.clone());
                        next.len() - 1
                    })
            };
            layer.push((0..sizes[column]).map(follow).collect());
        }
        if next.len() > MOST_CASES {
            return Ok(None);
        }
        layers.push(layer);
        cases = next;
    }
    // From the results back, cases with the same future become one.
    let result = |case: &Case| match case {
        Case::Decided(state) => *state,
        Case::Open(open) => open.first().map_or(0, |&rule| rules[rule as usize].result),
    };
    let mut classes = Vec::from_iter(cases.iter().map(result));
    for layer in layers.iter_mut().rev() {
        let (mut merged, mut numbers) = (Layer::new(), FxHashMap::default());
        let class = |targets: &Vec<usize>| {
            let targets = Vec::from_iter(targets.iter().map(|&target| classes[target]));
            *numbers.entry(targets).or_insert_with_key(|targets| {
                merged.push(targets.clone());
                merged.len() - 1
            })
        };
        classes = layer.iter().map(class).collect();
        *layer = merged;
    }
    Ok(Some(layers))
}

fn after(case: &Case, rules: &[Rule], place: usize, state: State) -> Case {
    let Case::Open(open) = case else {
        return case.clone();
    };
    let mut still = Vec::new();
    for &index in open {
        let Rule {
            tests,
            result,
            is_else,
        } = &rules[index as usize];
        let ahead = &tests[tests.partition_point(|test| test.0 < place)..];
        if (ahead.iter().take_while(|test| test.0 == place)).all(|test| test.1.contains(&state)) {
            // Rows that overlap agree, so any that is met decides.
            if !is_else && ahead.last().is_none_or(|last| last.0 == place) {
                return Case::Decided(*result);
            }
            still.push(index);
        }
    }
    Case::Open(still)
}

/// Ends a link wherever it has fewer states than its inputs have together.
fn link(
    network: &mut Network,
    id: GateId,
    wires: &[Wire],
    layers: &[Layer],
    effort: &mut Effort,
) -> Result<(), Exhausted> {
    let (mut first, mut before) = (0, None);
    for last in 0..wires.len() {
        let inputs = Vec::from_iter(
            before
                .into_iter()
                .chain(wires[first..=last].iter().copied()),
        );
        let sizes = Vec::from_iter(
            inputs
                .iter()
                .map(|wire: &Wire| network.gates[wire.gate].size),
        );
        let entries: usize = sizes.iter().product();
        let size = layers.get(last + 1).map(Vec::len);
        if size.is_some_and(|size| {
            size >= entries
                || inputs.len() == 1
                || wires[last + 1].gate == id && wires[last].gate == id
        }) {
            continue;
        }
        effort.spend(entries * 200)?;
        let mut rows = Vec::with_capacity(entries);
        for_each_combination(&sizes, |states| {
            let (case, columns) = states.split_at(usize::from(before.is_some()));
            let steps = layers[first..].iter().zip(columns);
            let result = steps.fold(
                case.first().map_or(0, |&case| case),
                |case, (layer, &state)| layer[case][state],
            );
            let tests = states
                .iter()
                .map(|&state| vec![state])
                .enumerate()
                .collect();
            rows.push(Row {
                tests,
                outcome: Outcome::State(result),
            });
        });
        let kind = Kind::Table(Decisions::new(sizes, rows, None));
        match size {
            Some(size) => {
                (first, before) = (
                    last + 1,
                    Some(Wire {
                        gate: network.gates.len(),
                        lag: 0,
                    }),
                );
                network.gates.push(Gate {
                    size,
                    inputs,
                    kind,
                    init: None,
                    node: None,
                });
            }
            None => (network.gates[id].inputs, network.gates[id].kind) = (inputs, kind),
        }
    }
    Ok(())
}
