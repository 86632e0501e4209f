//! Risk increase, risk reduction and Birnbaum where the implicants are out of reach.
//!
//! Each compares the top event's probability given that a state always holds, and given that it
//! never does. The rows and their meaning are those of `importance`.

use super::chances::is_wide;
use super::question::Question;
use super::subject::Subject;
use crate::budget::Exhausted;
use crate::engine::forward::{self, Chances, Condition, Repeated, Setting, Solution};
use crate::engine::wide::Confinement;
use crate::engine::{Failure, Options, Quantity, Value};
use crate::ir::{
    Constraint, Distribution, Find, FlowgraphTarget, Formula, NodeId, NodeKind, OK, State, Time,
    When,
};
use crate::lower::flowgraph::{Builder, Unrolling};
use crate::query::{Findings, FlowgraphImportance, Importance};

const NOTE: &str =
    "Fussell-Vesely and the mcub forms of importance need all the implicants, and are not given.";
/// Of the time that the diagram left, the rest goes to the search for implicants.
const SALVAGE_TIME_SHARE: f64 = 0.7;

struct Row {
    subject: Subject,
    /// That the state always holds, and that it never does.
    conditions: [Condition; 2],
}

fn is(node: NodeId, time: Time, state: State) -> Formula {
    Formula::Is {
        node,
        when: When::At(time),
        states: vec![state],
    }
}

/// That a failure comes in the first step, and that it never does.
fn failure_events(subject: Subject, start: Time) -> [Formula; 2] {
    let Subject { node, state, .. } = subject;
    let Some((of, own)) = subject.failure_state else {
        return [is(node, start + 1, state), is(node, 0, state).negated()];
    };
    let at = |time| {
        Formula::And(vec![
            is(node, time - 1, OK),
            is(node, time, state),
            is(of, time, own),
        ])
    };
    let ever = Formula::Or((start + 1..=0).map(at).collect());
    [at(start + 1), ever.negated()]
}

impl Question<'_> {
    /// Where the diagram or its implicants did not fit the limits.
    pub fn salvage_risks(&self, findings: &mut Findings) {
        if self.wants(Find::Importance) && self.process.is_none() && findings.importance.is_none() {
            drop(self.find_risks(&self.options.with_time_share(SALVAGE_TIME_SHARE), findings));
        }
    }

    /// Does nothing unless the exact probability is known.
    pub fn find_risks(&self, options: &Options, findings: &mut Findings) -> Result<(), Failure> {
        let Some(Quantity {
            value: Value::Exact(top),
            ..
        }) = findings.probability
        else {
            return Ok(());
        };
        let (flowgraph, rows) = (&self.model.flowgraph, self.rows(is_wide(findings))?);
        let conditions = Vec::from_iter(rows.iter().flat_map(|row| row.conditions.clone()));
        let setting = Setting {
            flowgraph,
            target: self.target,
            points: &[self.model.params.values()],
        };
        let together = Repeated::new(setting, options)?.given_each(&conditions)?;
        let each = (together.into_iter().zip(conditions))
            .map(|(known, own)| known.map_or_else(|| given(setting, own.formula, options), Ok));
        let chances = each.collect::<Result<Vec<_>, _>>()?;

        let mut found = FlowgraphImportance::default();
        for (row, pair) in rows.iter().zip(chances.chunks(2)) {
            // A state that the component cannot fail into gets no rows.
            if row.subject.failure_state.is_some() && matches!(pair[0], Chances::Contradictory) {
                continue;
            }
            let [always, never] = [pair[0], pair[1]].map(|chances| match chances {
                Chances::Known {
                    top: Value::Exact(exact),
                    ..
                } => exact,
                _ => f64::NAN,
            });
            let figures = [top, always, never].map(|exact| [exact, f64::NAN]);
            row.subject.add_risks(flowgraph, figures, &mut found);
        }
        findings.importance = Some(Importance::Flowgraph(found));
        findings.notes.push(NOTE.to_owned());
        Ok(())
    }

    /// Weighing a plan again for a row pays only where a planned method was the quickest.
    fn rows(&self, is_planned: bool) -> Result<Vec<Row>, Exhausted> {
        let (flowgraph, start) = (&self.model.flowgraph, self.target.start);
        let network = Builder::network(flowgraph, flowgraph.iter().map(|(id, _)| id));
        let mut unrolling = Unrolling::new(&network, start, &self.options.budget);
        unrolling.claim(&self.target.top, 0)?;
        for constraint in self.constraints() {
            unrolling.constraint(constraint)?;
        }
        let mut times = vec![Vec::new(); flowgraph.nodes.len()];
        for place in &unrolling.places {
            let time = Time::try_from(place.time).map_err(|_| Exhausted::Capacity)?;
            (network.gates[place.gate].node.iter()).for_each(|node| times[node.0].push(time));
        }
        let mut rows = Vec::new();
        for (id, node) in flowgraph.shown() {
            match node.declared_kind() {
                NodeKind::Random {
                    each_step, init, ..
                } => {
                    let possible = |law: &Distribution| law.possible_states(node.states.len());
                    let at = |time: Time| {
                        possible(init.as_ref().filter(|_| time <= start).unwrap_or(each_step))
                    };
                    let ever = [at(start), at(start + 1)].concat();
                    let states =
                        Vec::from_iter((0..node.states.len()).filter(|state| ever.contains(state)));
                    for &state in states.iter().filter(|_| states.len() > 1) {
                        let drawn = times[id.0]
                            .iter()
                            .filter(|&&time| at(time).len() > 1 && at(time).contains(&state));
                        let holds = Vec::from_iter(drawn.map(|&time| is(id, time, state)));
                        let is_independent = matches!(node.kind, NodeKind::Random { .. });
                        let condition = |formula, states| Condition {
                            formula,
                            confinement: (is_planned && is_independent)
                                .then_some(Confinement { node: id, states }),
                        };
                        let others = states.iter().copied().filter(|&other| other != state);
                        rows.push(Row {
                            subject: Subject::new(id, state),
                            conditions: [
                                condition(Formula::And(holds.clone()), vec![state]),
                                condition(Formula::Or(holds).negated(), others.collect()),
                            ],
                        });
                    }
                }
                NodeKind::Failure { of, .. } if start < 0 => {
                    for state in 1..node.states.len() {
                        for subject in Subject::new(id, state).by_state_of(*of, flowgraph) {
                            let conditions =
                                failure_events(subject, start).map(|formula| Condition {
                                    formula,
                                    confinement: None,
                                });
                            rows.push(Row {
                                subject,
                                conditions,
                            });
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(rows)
    }
}

/// By whichever method is quickest, with the event as one more constraint.
fn given(setting: Setting, formula: Formula, options: &Options) -> Result<Chances, Exhausted> {
    let mut target: FlowgraphTarget = setting.target.clone();
    target.given.push(Constraint {
        name: String::new(),
        formula,
        origin: Default::default(),
    });
    match forward::probability(
        Setting {
            target: &target,
            ..setting
        },
        options,
        true,
    )? {
        Solution::Found {
            stopped: Some(exhausted),
            ..
        } => Err(exhausted),
        Solution::Found { points, .. } => Ok(points[0]),
        Solution::Unweighted(_) => Ok(Chances::Improbable),
    }
}
