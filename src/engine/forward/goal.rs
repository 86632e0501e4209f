//! What a pass looks at: the top event, the constraints and the nodes to report on.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::ir::{Flowgraph, FlowgraphTarget, Formula, NodeId, Time, Values, When};
use crate::lower::flowgraph::{Builder, GateId, Test, Wire};

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    /// The parameters' values at each point of a sweep, or at the only point.
    pub points: &'a [Values],
}

impl Setting<'_> {
    pub fn has_constraints(&self) -> bool {
        self.target.constraints(self.flowgraph).next().is_some()
    }
}

/// A formula over two-state gates at different times.
#[derive(Clone, Debug)]
pub enum Outline {
    Probe(GateId, When),
    Not(Box<Outline>),
    And(Vec<Outline>),
    Or(Vec<Outline>),
}

impl Outline {
    pub fn for_each_probe(&self, visit: &mut impl FnMut(GateId, When)) {
        match self {
            Self::Probe(gate, when) => visit(*gate, *when),
            Self::Not(inner) => inner.for_each_probe(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_probe(visit))
            }
        }
    }
}

pub struct Goal {
    pub start: Time,
    pub top: Outline,
    /// The constraints that name a fixed time, each with the instants at which it holds.
    pub conditions: Vec<(Outline, RangeInclusive<Time>)>,
    /// The other constraints: two-state gates that must be true at these times.
    pub required: Vec<(GateId, RangeInclusive<Time>)>,
    /// The gates whose distribution is wanted at every step.
    pub observed: Vec<GateId>,
}

impl Goal {
    pub fn new(builder: &mut Builder, setting: Setting, observed: &[NodeId]) -> Self {
        let start = setting.target.start;
        let top = outline(builder, &setting.target.top, start);
        let (mut conditions, mut required, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
        for constraint in setting.target.constraints(setting.flowgraph) {
            let instants = constraint.instants(start);
            let (mut has_fixed, mut latest) = (false, None);
            constraint.formula.for_each_atom(&mut |_, when| match when {
                When::At(_) => has_fixed = true,
                When::Relative(offset) => latest = latest.max(Some(offset)),
            });
            match latest {
                _ if instants.is_empty() => {}
                None => fixed.push(constraint.formula.clone()),
                Some(_) if has_fixed => {
                    conditions.push((outline(builder, &constraint.formula, start), instants))
                }
                Some(latest) => {
                    let test = test(builder, &constraint.formula, latest);
                    required.push((
                        truth(builder, test),
                        instants.start() + latest..=instants.end() + latest,
                    ));
                }
            }
        }
        conditions.push((outline(builder, &Formula::And(fixed), start), 0..=0));
        let observed = observed.iter().map(|&node| builder.node(node)).collect();
        Self {
            start,
            top,
            conditions,
            required,
            observed,
        }
    }

    /// The gates that the top event and the conditions read.
    pub fn probes(&self) -> Vec<GateId> {
        let mut probes = Vec::new();
        for outline in self
            .conditions
            .iter()
            .map(|(outline, _)| outline)
            .chain([&self.top])
        {
            outline.for_each_probe(&mut |gate, _| probes.push(gate));
        }
        probes.sort_unstable();
        probes.dedup();
        probes
    }

    /// The probes and the required gates.
    pub fn checked(&self) -> Vec<GateId> {
        self.probes()
            .into_iter()
            .chain(self.required.iter().map(|&(gate, _)| gate))
            .collect()
    }
}

fn sole_time(formula: &Formula) -> Option<When> {
    let (mut first, mut is_sole) = (None, true);
    formula.for_each_atom(&mut |_, when| is_sole &= *first.get_or_insert(when) == when);
    first.filter(|_| is_sole && !formula.spans())
}

/// Whatever speaks of one time becomes one gate, so that it keeps the model's symmetries.
fn outline(builder: &mut Builder, formula: &Formula, start: Time) -> Outline {
    if let Formula::Ever(inner) = formula {
        let Some((_, latest)) = inner.offsets().filter(|_| !inner.has_fixed_times()) else {
            return outline(builder, &formula.at(0, start), start);
        };
        let test = test(builder, inner, latest);
        let gate = truth(builder, test);
        return Outline::Or(
            inner
                .instants(start)
                .map(|t| Outline::Probe(gate, When::At(t + latest)))
                .collect(),
        );
    }
    if let Some(when) = sole_time(formula) {
        let test = test(builder, formula, when.resolve(0));
        return Outline::Probe(truth(builder, test), when);
    }
    if let Formula::Not(inner) = formula {
        return Outline::Not(Box::new(outline(builder, inner, start)));
    }
    let is_and = matches!(formula, Formula::And(_));
    let mut parts = Vec::new();
    let mut by_time: BTreeMap<(bool, Time), Vec<Formula>> = BTreeMap::new();
    for part in formula.operands(is_and) {
        match sole_time(part) {
            Some(when) => by_time
                .entry((matches!(when, When::At(_)), when.resolve(0)))
                .or_default()
                .push(part.clone()),
            None => parts.push(outline(builder, part, start)),
        }
    }
    for group in by_time.into_values() {
        parts.push(outline(
            builder,
            &if is_and {
                Formula::And(group)
            } else {
                Formula::Or(group)
            },
            start,
        ));
    }
    if is_and {
        Outline::And(parts)
    } else {
        Outline::Or(parts)
    }
}

/// The formula as seen from the time or offset `now`, the latest that it names.
fn test(builder: &mut Builder, formula: &Formula, now: Time) -> Test {
    match formula {
        Formula::Is { node, when, states } => (
            Wire {
                gate: builder.node(*node),
                lag: now.abs_diff(when.resolve(0)),
            },
            states.clone(),
        ),
        Formula::Not(inner) => {
            let (wire, states) = test(builder, inner, now);
            (
                wire,
                (0..builder.size(wire.gate))
                    .filter(|state| states.binary_search(state).is_err())
                    .collect(),
            )
        }
        Formula::Ever(_) => unreachable!("it counts as a fixed time, and never as a sole one"),
        Formula::And(_) | Formula::Or(_) => {
            let is_and = matches!(formula, Formula::And(_));
            let tests: Vec<Test> = formula
                .operands(is_and)
                .into_iter()
                .map(|part| test(builder, part, now))
                .collect();
            let rows = if is_and {
                vec![tests]
            } else {
                tests.into_iter().map(|test| vec![test]).collect()
            };
            (
                Wire {
                    gate: builder.any_of(rows),
                    lag: 0,
                },
                vec![1],
            )
        }
    }
}

/// A two-state gate that is 1 where the test holds.
fn truth(builder: &mut Builder, test: Test) -> GateId {
    let (wire, states) = &test;
    if wire.lag == 0 && builder.size(wire.gate) == 2 && states == &[1] {
        wire.gate
    } else {
        builder.any_of(vec![vec![test]])
    }
}
