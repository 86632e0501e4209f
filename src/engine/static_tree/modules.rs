//! Splits a circuit into modules: parts that share nothing with the rest (Dutuit and Rauzy 1996).

use crate::logic::circuit::{Circuit, Operator, through};
use crate::logic::diagram::Edge;

pub struct Module {
    pub circuit: Circuit,
    /// For each input, an input of the whole circuit or, numbered after those, an earlier module.
    pub sources: Vec<usize>,
}

pub fn gather<T: Copy>(places: &[usize], values: &[T]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}

/// The last module gives the outputs. Without `split`, it is the only one.
pub fn modules(circuit: &Circuit, split: bool) -> Vec<Module> {
    if !split {
        return vec![extract(circuit, &circuit.outputs, |node| {
            circuit.input_at(node)
        })];
    }
    let circuit = gather_independent(circuit);
    let mut sources = Vec::from_iter((0..circuit.nodes()).map(|node| circuit.input_at(node)));
    let visits = Visits::of(&circuit);
    let mut modules = Vec::new();
    for (node, gate) in circuit.gates() {
        let is_enclosed = |wire: &Edge| visits.encloses(node, visits.spans[wire.index()]);
        let is_whole = circuit.outputs.iter().all(|output| output.index() == node);
        if !is_whole && gate.arguments.iter().all(is_enclosed) {
            modules.push(extract(&circuit, &[Edge::to(node)], |node| sources[node]));
            sources[node] = Some(circuit.inputs().len() + modules.len() - 1);
        }
    }
    modules.push(extract(&circuit, &circuit.outputs, |node| sources[node]));
    modules
}

/// The part from `outputs` down to the nodes that have a source.
fn extract(circuit: &Circuit, outputs: &[Edge], source: impl Fn(usize) -> Option<usize>) -> Module {
    let (circuit, borders) = circuit.part(outputs, |node| source(node).is_some());
    let sources = borders.into_iter().filter_map(source).collect();
    Module { circuit, sources }
}

/// Makes gates of those arguments of a conjunction that together form a module.
fn gather_independent(circuit: &Circuit) -> Circuit {
    let visits = Visits::of(circuit);
    circuit.rebuilt(|copy, node, gate, images| {
        let mut arguments = Vec::from_iter(through(gate.arguments, images));
        if gate.operator != Operator::And {
            return copy.apply(gate.operator, arguments);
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
            independent.push(copy.all(members.iter().map(take)));
        }
        if let Some(first) = first {
            arguments[first] = copy.all(independent);
        }
        copy.all(arguments)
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
        for output in &circuit.outputs {
            visits.walk(circuit, output.index());
        }
        for (node, gate) in circuit.gates() {
            for argument in gate.arguments {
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
