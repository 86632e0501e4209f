//! Splits a circuit into modules: parts that share nothing with the rest (Dutuit and Rauzy 1996).

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate, Operator, through};
use crate::logic::diagram::Edge;

pub struct Module {
    pub circuit: Circuit,
    /// For each input, an input of the whole circuit or, numbered after those, an earlier module.
    pub sources: Vec<usize>,
}

/// The last module gives the output. Without `split`, it is the only one.
pub fn modules(circuit: &Circuit, split: bool) -> Vec<Module> {
    let mut sources: Vec<Option<usize>> = (0..circuit.nodes())
        .map(|node| (1..=circuit.inputs).contains(&node).then(|| node - 1))
        .collect();
    if !split {
        return vec![extract(circuit, circuit.output, &sources)];
    }
    let circuit = gather_independent(circuit);
    sources.resize(circuit.nodes(), None);
    let visits = Visits::of(&circuit);
    let mut modules = Vec::new();
    for (node, gate) in circuit.numbered() {
        let is_enclosed = |wire: &Edge| visits.encloses(node, visits.spans[wire.index()]);
        if node != circuit.output.index() && gate.arguments.iter().all(is_enclosed) {
            modules.push(extract(&circuit, Edge::to(node), &sources));
            sources[node] = Some(circuit.inputs + modules.len() - 1);
        }
    }
    modules.push(extract(&circuit, circuit.output, &sources));
    modules
}

/// The part from `output` down to the nodes that have a source.
fn extract(circuit: &Circuit, output: Edge, sources: &[Option<usize>]) -> Module {
    let mut places = FxHashMap::from_iter([(0, 0)]);
    let (mut inputs, mut gates) = (Vec::new(), Vec::new());
    let mut pending = vec![output];
    while let Some(node) = pending.pop().map(Edge::index) {
        if places.insert(node, 0).is_some() {
            continue;
        } else if let Some(source) = sources[node] {
            inputs.push((node, source));
        } else if let Some(gate) = circuit.gate(node) {
            gates.push((node, gate));
            pending.extend(&gate.arguments);
        }
    }
    gates.sort_unstable_by_key(|&(node, _)| node);
    let nodes = inputs
        .iter()
        .map(|input| input.0)
        .chain(gates.iter().map(|gate| gate.0));
    places.extend(nodes.zip(1..));
    let local = |wire: &Edge| Edge::to(places[&wire.index()]).negated_if(wire.is_negated());
    let gates = gates.into_iter().map(|(_, gate)| Gate {
        operator: gate.operator,
        arguments: gate.arguments.iter().map(local).collect(),
    });
    Module {
        circuit: Circuit {
            inputs: inputs.len(),
            gates: gates.collect(),
            output: local(&output),
        },
        sources: inputs.into_iter().map(|(_, source)| source).collect(),
    }
}

/// Makes gates of those arguments of a conjunction that together form a module.
fn gather_independent(circuit: &Circuit) -> Circuit {
    let visits = Visits::of(circuit);
    circuit.rebuilt(|builder, node, gate, images| {
        let mut arguments = through(&gate.arguments, images);
        if gate.operator != Operator::And {
            return builder.gate(gate.operator, arguments);
        }
        let span = |place: usize| visits.spans[gate.arguments[place].index()];
        let mut places: Vec<usize> = (0..arguments.len()).collect();
        places.sort_by_key(|&place| span(place));
        let mut clusters: Vec<(Span, Vec<usize>)> = Vec::new();
        for place in places {
            match clusters.last_mut() {
                Some(((_, end), members)) if span(place).0 <= *end => {
                    *end = span(place).1.max(*end);
                    members.push(place);
                }
                _ => clusters.push((span(place), vec![place])),
            }
        }
        // The smallest first, so that a deep chain of modules runs straight down its diagrams.
        clusters.sort_by_key(|((start, end), _)| end - start);
        let mut first = None;
        let mut independent = Vec::new();
        for (_, mut members) in clusters
            .into_iter()
            .filter(|(span, _)| visits.encloses(node, *span))
        {
            members.sort_unstable();
            first = first.or(members.first().copied());
            let take = |&place: &usize| std::mem::replace(&mut arguments[place], Edge::TRUE);
            independent.push(builder.and(members.iter().map(take).collect()));
        }
        if let Some(first) = first {
            arguments[first] = builder.and(independent);
        }
        builder.and(arguments)
    })
}

type Span = (usize, usize);

/// The times of a depth-first walk.
struct Visits {
    /// When each node was first entered, and when it was then left.
    stays: Vec<Span>,
    /// The first and last time at which each node, or anything under it, was met.
    spans: Vec<Span>,
    clock: usize,
}

impl Visits {
    fn of(circuit: &Circuit) -> Self {
        let unvisited = vec![(0, 0); circuit.nodes()];
        let mut visits = Self {
            stays: unvisited.clone(),
            spans: unvisited,
            clock: 0,
        };
        visits.walk(circuit, circuit.output.index());
        for (node, gate) in circuit.numbered() {
            for argument in &gate.arguments {
                let (own, below) = (visits.spans[node], visits.spans[argument.index()]);
                visits.spans[node] = (own.0.min(below.0), own.1.max(below.1));
            }
        }
        visits
    }

    fn walk(&mut self, circuit: &Circuit, node: usize) {
        self.clock += 1;
        if self.stays[node].0 == 0 {
            self.stays[node].0 = self.clock;
            for argument in circuit.arguments(node) {
                self.walk(circuit, argument.index());
            }
            self.clock += 1;
            self.stays[node].1 = self.clock;
        }
        self.spans[node] = (self.stays[node].0, self.clock);
    }

    fn encloses(&self, node: usize, span: Span) -> bool {
        self.stays[node].0 < span.0 && span.1 < self.stays[node].1
    }
}
