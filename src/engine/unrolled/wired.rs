//! A question as a Boolean circuit over the variables of its layout.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::layout::{Layout, Source};
use crate::budget::{Budget, Exhausted};
use crate::engine::wiring::{Signal, Wiring, spread};
use crate::ir::{Flowgraph, FlowgraphTarget, NodeId, OK, Time};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::flowgraph::{Builder, Code, Kind, Unrolling};

pub type NodeAt = (NodeId, Time);

pub struct Request<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    /// Their states are wanted besides.
    pub watched: &'a [NodeAt],
    pub for_implicants: bool,
}

/// What a request asks for, as wires or as functions.
#[derive(Clone)]
pub struct View {
    pub top: Edge,
    /// They all hold exactly where the constraints do.
    pub conditions: Vec<Edge>,
    pub watched: BTreeMap<NodeAt, Signal>,
}

impl View {
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        let rest = self
            .conditions
            .iter()
            .chain(self.watched.values().flatten());
        std::iter::once(self.top).chain(rest.copied())
    }

    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        let rest = (self.conditions.iter_mut()).chain(self.watched.values_mut().flatten());
        std::iter::once(&mut self.top).chain(rest)
    }
}

pub struct Wired<'a> {
    pub layout: Layout<'a>,
    /// Its gates have two arguments, and its outputs are the edges of the views.
    pub circuit: Circuit,
    /// For each input, a variable and the value that it has where no earlier input of it is true.
    pub bits: Vec<(u32, u32)>,
    /// The first has the common failures. The last has none, if the request is for implicants.
    pub views: Vec<View>,
    /// In the last view, for each variable and value: whether the node has that state at that time.
    pub literals: Vec<Signal>,
    /// In the last view: where the constraints hold, and where the top event does or they do not.
    pub allowed: Edge,
    pub top_unless_forbidden: Edge,
    /// Its places and gates, which count against a quota.
    pub(super) work: u64,
}

impl<'a> Wired<'a> {
    pub fn new(request: &Request<'a>, quota: u64, budget: &Budget) -> Result<Self, Exhausted> {
        let Request {
            flowgraph,
            target,
            watched,
            ..
        } = *request;
        let mut read = target.nodes(flowgraph);
        read.extend(watched.iter().map(|it| it.0));
        let network = Builder::network(flowgraph, read);
        let mut unrolling = Unrolling::new(&network, target.start, budget);
        unrolling.leaps = true;
        unrolling.most_places = usize::try_from(quota).unwrap_or(usize::MAX);
        let top = unrolling.claim(&target.top, 0)?;
        let kept = unrolling.all_kept(target.constraints(flowgraph))?;
        let places = (watched.iter()).map(|&(node, time)| unrolling.place(node, time.into()));
        let places: Vec<usize> = places.collect::<Result<_, _>>()?;

        let layout = Layout::new(flowgraph, &unrolling, budget)?;
        let mut maker = Maker {
            layout: &layout,
            unrolling: &unrolling,
            wiring: Wiring::default(),
            quota,
            budget,
            next_check: 0,
        };
        let (mut values, mut bits) = (Vec::new(), Vec::new());
        for (index, variable) in (0..).zip(&layout.variables) {
            let count = variable.law.outcomes.len();
            values.push(maker.wiring.choice(count));
            bits.extend((1..count as u32).map(|value| (index, value)));
            maker.check()?;
        }
        let (mut views, mut literals) = (Vec::new(), Vec::new());
        for is_actual in [true, false] {
            if is_actual || layout.has_groups() && request.for_implicants {
                literals = maker.wire(&values, is_actual)?;
                let (wiring, mut conditions) = (&mut maker.wiring, Vec::new());
                wiring.conjuncts(&kept, &mut conditions);
                let signals = places.iter().map(|&place| wiring.signals[place].clone());
                views.push(View {
                    watched: watched.iter().copied().zip(signals).collect(),
                    top: wiring.claim(&top),
                    conditions,
                });
            }
        }
        let last = &views[views.len() - 1];
        let allowed = maker.wiring.all(&last.conditions);
        let top_unless_forbidden = maker.wiring.any([last.top, !allowed]);
        let (work, mut circuit) = (maker.check()?, maker.wiring.circuit);
        circuit.outputs = views.iter().flat_map(View::edges).collect();
        Ok(Self {
            layout,
            circuit,
            bits,
            views,
            literals,
            allowed,
            top_unless_forbidden,
            work,
        })
    }

    /// In the view that implicants come from.
    pub fn top(&self) -> Edge {
        self.views[self.views.len() - 1].top
    }
}

struct Maker<'a> {
    layout: &'a Layout<'a>,
    unrolling: &'a Unrolling<'a>,
    wiring: Wiring,
    quota: u64,
    budget: &'a Budget,
    next_check: usize,
}

impl Maker<'_> {
    /// Gives the work so far.
    fn check(&mut self) -> Result<u64, Exhausted> {
        let work = self.wiring.circuit.nodes() + 3 * self.wiring.signals.len();
        if work >= self.next_check {
            self.next_check = work + 4096;
            // Any of the tables may double before the next check.
            self.budget.reserve(work * 32)?;
        }
        (Some(work as u64).filter(|&work| work < self.quota)).ok_or(Exhausted::Quota)
    }

    /// Gives every place its signal, from the wires of each variable's `values`. Returns `literals`.
    fn wire(&mut self, values: &[Signal], is_actual: bool) -> Result<Vec<Signal>, Exhausted> {
        let Self {
            layout, unrolling, ..
        } = *self;
        let mut literals = values.to_vec();
        let mut variables: FxHashMap<(NodeId, i64), usize> = FxHashMap::default();
        let mut strikes: FxHashMap<NodeAt, Signal> = FxHashMap::default();
        for (index, variable) in layout.variables.iter().enumerate() {
            match variable.source {
                Source::Common(cause) if is_actual => {
                    for &member in &layout.failures.causes[cause].members {
                        let strikes = strikes.entry((member, variable.time)).or_default();
                        strikes.push(values[index][1]);
                    }
                }
                Source::Failure(node) => {
                    let earlier = (node, i64::from(variable.time) - i64::from(variable.steps));
                    let before = match variables.get(&earlier) {
                        Some(&earlier) => literals[earlier].clone(),
                        None => spread(values[index].len(), &[OK as Code], &[Edge::TRUE]),
                    };
                    let strikes = strikes.remove(&(node, variable.time)).unwrap_or_default();
                    let is_struck = self.wiring.any(strikes);
                    literals[index] = self.wiring.failure(&before, &values[index], is_struck);
                }
                _ => {}
            }
            variables.extend((variable.node()).map(|node| ((node, variable.time.into()), index)));
        }
        self.wiring.signals.clear();
        for place in &unrolling.places {
            let gate = &unrolling.network.gates[place.gate];
            let signal = match (unrolling.law(place), &gate.kind) {
                (Some(law), _) => {
                    let variable = gate
                        .node
                        .and_then(|node| variables.get(&(node, place.time)));
                    let wires = variable.map_or(&[Edge::TRUE][..], |&index| &literals[index]);
                    spread(gate.size, &unrolling.network.laws[law].outcomes, wires)
                }
                (None, Kind::Table(table)) => self.wiring.table(table, gate.size, &place.inputs),
                (None, _) => unreachable!("every gate but a table has a law"),
            };
            self.wiring.signals.push(signal);
            self.check()?;
        }
        Ok(literals)
    }
}
