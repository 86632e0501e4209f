//! A flowgraph unrolled over time into `and` gates, with constants folded and equal gates shared.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::cone::{Cone, Rule, Source};
use super::{Halt, Meter, Place, Request};
use crate::ir::{Cell, Formula, OK, Outcome, State, Table, Time};
use crate::logic::diagram::Edge;

#[derive(Clone, Copy)]
pub enum Gate {
    False,
    /// Set where the variable has the value, unless the bit of a lower value is set too.
    Bit {
        variable: usize,
        value: u32,
    },
    And(Edge, Edge),
}

/// What a request asks for, as edges to gates or as functions.
#[derive(Clone)]
pub struct View {
    pub top: Edge,
    /// For each constraint, conditions that must all hold.
    pub constraints: Vec<Vec<Edge>>,
    /// For each watched place, the condition for each state.
    pub watched: BTreeMap<Place, Vec<Edge>>,
}

impl View {
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        let rest = self
            .constraints
            .iter()
            .chain(self.watched.values())
            .flatten();
        std::iter::once(self.top).chain(rest.copied())
    }

    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        let rest = self
            .constraints
            .iter_mut()
            .chain(self.watched.values_mut())
            .flatten();
        std::iter::once(&mut self.top).chain(rest)
    }

    pub fn conditions(&self) -> Vec<Edge> {
        self.constraints.concat()
    }
}

pub struct Circuit {
    pub cone: Cone,
    /// Each after its inputs.
    pub gates: Vec<Gate>,
    /// The first has the common failures. The last has none, if the request is for implicants.
    pub views: Vec<View>,
    /// In the last view, for each variable and value: whether the node has that state at that time.
    pub literals: Vec<Vec<Edge>>,
}

impl Circuit {
    pub(super) fn new(request: &Request, meter: &mut Meter) -> Result<Self, Halt> {
        let Request {
            flowgraph, target, ..
        } = *request;
        let mut roots = Vec::new();
        target
            .top
            .for_each_atom(&mut |node, when| roots.push((node, when.resolve(0))));
        for constraint in target.constraints(flowgraph) {
            for t in constraint.instants(target.start) {
                meter.spend(1)?;
                constraint
                    .formula
                    .for_each_atom(&mut |node, when| roots.push((node, when.resolve(t))));
            }
        }
        roots.extend(request.watched);
        let cone = Cone::new(flowgraph, target.start, roots, meter)?;
        let mut wiring = Wiring {
            request,
            gates: vec![Gate::False],
            known: FxHashMap::default(),
            signals: FxHashMap::default(),
        };
        let mut values = Vec::new();
        for (index, variable) in cone.variables.iter().enumerate() {
            meter.spend(variable.states.len())?;
            values.push(wiring.values(index, variable.states.len()));
        }
        let (mut views, mut literals) = (Vec::new(), Vec::new());
        let has_commons = cone
            .variables
            .iter()
            .any(|variable| variable.group.is_some());
        for with_commons in [true, false] {
            if with_commons || has_commons && request.for_implicants {
                literals = wiring.chances(&cone, &values, with_commons);
                views.push(wiring.view(&cone, meter)?);
            }
        }
        Ok(Self {
            cone,
            gates: wiring.gates,
            views,
            literals,
        })
    }

    pub fn roots(&self) -> impl Iterator<Item = Edge> {
        self.views.iter().flat_map(View::edges)
    }
}

struct Wiring<'a> {
    request: &'a Request<'a>,
    gates: Vec<Gate>,
    known: FxHashMap<(Edge, Edge), Edge>,
    /// The condition for each state.
    signals: FxHashMap<Place, Vec<Edge>>,
}

impl Wiring<'_> {
    fn and(&mut self, a: Edge, b: Edge) -> Edge {
        let (a, b) = (a.min(b), a.max(b));
        match a.constant() {
            Some(true) => b,
            _ if a == b => a,
            None if a != !b => *self.known.entry((a, b)).or_insert_with(|| {
                self.gates.push(Gate::And(a, b));
                Edge::to(self.gates.len() - 1)
            }),
            _ => Edge::FALSE,
        }
    }

    fn or(&mut self, a: Edge, b: Edge) -> Edge {
        !self.and(!a, !b)
    }

    /// As a balanced tree: a long list joined one by one would rebuild its diagram each time.
    fn all(&mut self, parts: &[Edge]) -> Edge {
        match parts {
            [] => Edge::TRUE,
            [only] => *only,
            _ => {
                let (front, back) = parts.split_at(parts.len().div_ceil(2));
                let (front, back) = (self.all(front), self.all(back));
                self.and(front, back)
            }
        }
    }

    fn any(&mut self, parts: impl IntoIterator<Item = Edge>) -> Edge {
        let negated: Vec<Edge> = parts.into_iter().map(|part| !part).collect();
        !self.all(&negated)
    }

    /// The condition for each value of a new variable.
    fn values(&mut self, variable: usize, count: usize) -> Vec<Edge> {
        let mut values = vec![Edge::TRUE];
        for value in 1..count as u32 {
            self.gates.push(Gate::Bit { variable, value });
            let bit = Edge::to(self.gates.len() - 1);
            values.push(self.and(values[0], bit));
            values[0] = self.and(values[0], !bit);
        }
        values
    }

    fn fixed(&self, (node, _): Place, state: Option<State>) -> Vec<Edge> {
        let states = 0..self.request.flowgraph.node(node).states.len();
        states
            .map(|each| Edge::FALSE.negated_if(Some(each) == state))
            .collect()
    }

    /// Starts the signals afresh with those that variables give. Returns `Circuit::literals`.
    fn chances(&mut self, cone: &Cone, values: &[Vec<Edge>], with_commons: bool) -> Vec<Vec<Edge>> {
        self.signals.clear();
        let mut strikes: FxHashMap<Place, Vec<Edge>> = FxHashMap::default();
        let mut literals = values.to_vec();
        for (variable, values) in cone.variables.iter().zip(&mut literals) {
            match variable.source {
                Source::Common(index) => {
                    for &member in cone.commons[index].members.iter().filter(|_| with_commons) {
                        strikes
                            .entry((member, variable.time))
                            .or_default()
                            .push(values[1]);
                    }
                }
                Source::Draw(node) => {
                    let mut signal = self.fixed((node, variable.time), None);
                    variable
                        .states
                        .iter()
                        .zip(&*values)
                        .for_each(|(&state, &value)| signal[state] = value);
                    self.signals.insert((node, variable.time), signal);
                }
                Source::Failure(node) => {
                    let place = (node, variable.time);
                    let earlier = self
                        .signals
                        .get(&(node, variable.time - variable.steps as Time));
                    let before = earlier
                        .cloned()
                        .unwrap_or_else(|| self.fixed(place, Some(OK)));
                    let is_spared = !self.any(strikes.remove(&place).unwrap_or_default());
                    values[OK] = self.all(&[values[OK], is_spared, before[OK]]);
                    if let [is_ok, has_failed] = &mut values[..] {
                        *has_failed = !*is_ok;
                    } else {
                        for (value, &already) in values.iter_mut().zip(&before).skip(1) {
                            let now = self.and(before[OK], *value);
                            *value = self.or(already, now);
                        }
                    }
                    self.signals.insert(place, values.clone());
                }
            }
        }
        literals
    }

    fn view(&mut self, cone: &Cone, meter: &mut Meter) -> Result<View, Halt> {
        let Request {
            flowgraph,
            target,
            watched,
            ..
        } = *self.request;
        for &place in &cone.places {
            if self.signals.contains_key(&place) {
                continue;
            }
            let gates = self.gates.len();
            let count = flowgraph.node(place.0).states.len();
            let signal = match Rule::at(flowgraph, target.start, place) {
                Rule::Computed(table) => self.table(table, count, place.1),
                Rule::Drawn(certain) => self.fixed(place, Some(certain.possible_states(count)[0])),
                Rule::Failure => self.fixed(place, Some(OK)),
            };
            self.signals.insert(place, signal);
            meter.spend(count + self.gates.len() - gates)?;
        }
        let mut constraints = Vec::new();
        for constraint in target.constraints(flowgraph) {
            let mut conditions = Vec::new();
            for t in constraint.instants(target.start) {
                meter.spend(1)?;
                self.conjuncts(&constraint.formula, t, &mut conditions);
            }
            constraints.push(conditions);
        }
        let watched = watched
            .iter()
            .map(|place| (*place, self.signals[place].clone()))
            .collect();
        Ok(View {
            top: self.formula(&target.top, 0),
            constraints,
            watched,
        })
    }

    fn is_in(&mut self, place: Place, states: &[State]) -> Edge {
        let signal = &self.signals[&place];
        let by_others = 2 * states.len() > signal.len();
        let parts = signal
            .iter()
            .enumerate()
            .filter(|(state, _)| states.binary_search(state).is_ok() != by_others);
        let parts: Vec<Edge> = parts.map(|(_, &edge)| edge).collect();
        self.any(parts).negated_if(by_others)
    }

    fn table(&mut self, table: &Table, count: usize, time: Time) -> Vec<Edge> {
        let input = |column: usize| {
            (
                table.columns[column].node,
                time - table.columns[column].lag as Time,
            )
        };
        let mut cases: Vec<(Outcome, Vec<Edge>)> = (0..count)
            .map(Outcome::State)
            .chain((0..table.columns.len()).map(Outcome::Column))
            .map(|outcome| (outcome, Vec::new()))
            .collect();
        let case_of = |outcome| match outcome {
            Outcome::State(state) => state,
            Outcome::Column(column) => count + column,
        };
        for row in &table.rows {
            let mut cells = Vec::new();
            for (column, cell) in row.cells.iter().enumerate() {
                if let Cell::OneOf(states) = cell {
                    cells.push(self.is_in(input(column), states));
                }
            }
            cases[case_of(row.outcome)].1.push(self.all(&cells));
        }
        let mut cases: Vec<(Outcome, Edge)> = cases
            .into_iter()
            .map(|(outcome, rows)| (outcome, self.any(rows)))
            .collect();
        if let Some(rest) = table.otherwise.map(case_of) {
            // Where a row of this outcome overlaps another, they agree.
            cases[rest].1 = Edge::FALSE;
            cases[rest].1 = !self.any(cases.iter().map(|&(_, condition)| condition));
        }
        cases.retain(|&(_, condition)| condition != Edge::FALSE);
        let mut ways = vec![Vec::new(); count];
        for (outcome, condition) in cases {
            match outcome {
                Outcome::State(state) => ways[state].push(condition),
                Outcome::Column(column) => {
                    for (ways, copied) in ways.iter_mut().zip(self.signals[&input(column)].clone())
                    {
                        ways.push(self.and(condition, copied));
                    }
                }
            }
        }
        let mut signal: Vec<Edge> = ways.into_iter().map(|ways| self.any(ways)).collect();
        // Where only two states can occur, one needs no gates of its own.
        let mut possible = signal.iter_mut().filter(|edge| **edge != Edge::FALSE);
        match (possible.next(), possible.next(), possible.next()) {
            (Some(only), None, _) => *only = Edge::TRUE,
            (Some(first), Some(second), None) if *first < *second => *second = !*first,
            (Some(first), Some(second), None) => *first = !*second,
            _ => {}
        }
        signal
    }

    fn conjuncts(&mut self, formula: &Formula, t: Time, conditions: &mut Vec<Edge>) {
        match formula {
            Formula::And(parts) => parts
                .iter()
                .for_each(|part| self.conjuncts(part, t, conditions)),
            _ => conditions.push(self.formula(formula, t)),
        }
    }

    fn formula(&mut self, formula: &Formula, t: Time) -> Edge {
        let mut each = |parts: &[Formula]| {
            parts
                .iter()
                .map(|part| self.formula(part, t))
                .collect::<Vec<_>>()
        };
        match formula {
            Formula::Is { node, when, states } => self.is_in((*node, when.resolve(t)), states),
            Formula::Not(inner) => !self.formula(inner, t),
            Formula::And(parts) => {
                let parts = each(parts);
                self.all(&parts)
            }
            Formula::Or(parts) => {
                let parts = each(parts);
                self.any(parts)
            }
        }
    }
}
