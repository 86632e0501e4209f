//! A flowgraph's top event as a fault tree: an `or` of its prime implicants, each an `and`.
//!
//! Basic events are independent, and the literals about one failure node are not. So those of an
//! implicant make one event: `V(-3) = ok, V(-1) = failed` has the probability of a failure in
//! between. The product of an implicant's events is then its probability. Where a constraint or
//! a dependent node spoils that, the whole implicant is one event.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Remarks;
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::export::TOO_LARGE;
use crate::engine::{Failure, Literal, Options, Set, Value};
use crate::export::Refusal;
use crate::ir::{
    ElementId, ElementKind, Find, FlowgraphTarget, Formula, GateKind, Law, Model, NodeId, NodeKind,
    Number, OK, Origin, Query, State, Target, Time, Tree, Truncation, When,
};
use crate::query::{self, Findings};
use crate::words;

/// With ten literals each, these fill about half of the largest file that dfmc reads.
const MOST_IMPLICANTS: usize = 50_000;

/// Two products of the same factors differ by far less, whatever their order.
const ROUNDING: f64 = 1e-9;

const LOSSES: &str = "Its basic events are taken as independent, though they are not: two states of one node exclude each other, \
    a failure by one step is a failure by the next, and a probability may depend on another node. Order in time is lost too, and \
    the numbers no longer follow the parameters. Each cut set has the probability of its implicant, but an \
    exact figure for this tree is not the flowgraph's.";

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Model(error) => error.into(),
            Failure::Exhausted(exhausted) => Self::Stopped(exhausted),
        }
    }
}

fn analyse(model: &Model, query: &Query, budget: &Budget) -> Result<Findings, Failure> {
    let options = Options {
        limit: MOST_IMPLICANTS + 1,
        counts: true,
        disabled: Vec::new(),
        budget: budget.clone(),
    };
    let findings = query::analyse(model, query, &options)?;
    findings
        .stopped
        .map_or(Ok(findings), |exhausted| Err(exhausted.into()))
}

/// Adds it to `tree`, and gives its top gate.
pub fn add(
    tree: &mut Tree,
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    budget: &Budget,
    remarks: &mut Remarks,
) -> Result<ElementId, Refusal> {
    let query = &Query {
        finds: vec![Find::Implicants],
        sweep: Vec::new(),
        ..query.clone()
    };
    let findings = analyse(model, query, budget)?;
    let implicants = findings.sets.first().map_or(&[][..], |sets| &sets.listed);
    if implicants.len() > MOST_IMPLICANTS {
        let message = format!(
            "`{}` has more than {MOST_IMPLICANTS} prime implicants, too many to write as a fault tree",
            query.name
        );
        let error = Diagnostic::new(&TOO_LARGE, query.origin.span, message);
        return Err(vec![error.help("keep the likely ones with a `cutoff` in the query, or the short ones with `max_length`")].into());
    }
    state_losses(model, query, target, &findings, remarks);

    let (weigher, origin) = (
        Weigher::new(model, query, target.start, budget),
        Origin {
            span: query.origin.span,
            ..Origin::default()
        },
    );
    let (mut chances, mut events) = (FxHashMap::default(), FxHashMap::default());
    let (mut gates, mut whole) = (Vec::new(), 0);
    for (rank, implicant) in (1..).zip(implicants) {
        let mut parts = Vec::from_iter(
            weigher
                .parts(implicant)
                .into_iter()
                .map(|part| (part, None)),
        );
        if let Some(own) = implicant.probability {
            for (part, chance) in &mut parts {
                if !chances.contains_key(part) {
                    chances.insert(part.clone(), weigher.probability(part)?);
                }
                *chance = Some(chances[part]);
            }
            let product: f64 = parts.iter().filter_map(|each| each.1).product();
            if (product - own).abs() > ROUNDING * own {
                parts = vec![(implicant.literals.iter().collect(), Some(own))];
                whole += 1;
            }
        }
        let event = |(part, chance): (Vec<_>, Option<f64>)| {
            *events
                .entry((part, chance.map(f64::to_bits)))
                .or_insert_with_key(|(part, _)| {
                    let law = chance.map_or(
                        Law::Unstated {
                            dormancy: Number::Constant(1.0),
                        },
                        |chance| Law::Probability(Number::Constant(chance)),
                    );
                    let origin = Origin {
                        doc: Some(describe(part, false)),
                        ..origin.clone()
                    };
                    tree.add(describe(part, true), ElementKind::Event(law), &origin)
                })
        };
        let inputs = parts.into_iter().map(event).collect();
        gates.push(tree.add(
            format!("{}-{rank}", query.name),
            ElementKind::Gate {
                kind: GateKind::And,
                inputs,
            },
            &origin,
        ));
    }
    if whole > 0 {
        let message = format!(
            "constraints or dependent nodes tie the literals of {} of `{}`, so each of those is one basic event",
            words::counted(whole, "implicant"),
            query.name
        );
        remarks.warn(query.origin.span, message);
    }
    Ok(tree.add(
        query.name.clone(),
        ElementKind::Gate {
            kind: GateKind::Or,
            inputs: gates,
        },
        &query.origin,
    ))
}

fn state_losses(
    model: &Model,
    query: &Query,
    target: &FlowgraphTarget,
    findings: &Findings,
    remarks: &mut Remarks,
) {
    let (name, count) = (
        &query.name,
        findings.sets.first().map_or(0, |sets| sets.listed.len()),
    );
    let message = format!(
        "`{name}` is written as {}, with dependent literals as independent events",
        words::counted(count, "prime implicant")
    );
    remarks.warn(query.origin.span, message);
    remarks.say(format!(
        "The gate {name} stands for {}, from time {}.",
        words::formula(&target.top, &model.flowgraph),
        target.start
    ));
    remarks.say(LOSSES.to_owned());
    if let Some(Value::Exact(exact)) = findings.probability.as_ref().map(|each| each.value) {
        remarks.say(format!("The exact probability of {name} is {exact:?}."));
    }
    if query.truncation != Truncation::default() {
        remarks.warn(
            query.origin.span,
            format!("only the implicants that the truncation of `{name}` keeps are written"),
        );
    }
    if target.constraints(&model.flowgraph).next().is_some() {
        remarks.warn(query.origin.span, format!("the constraints of `{name}` are left out: only the probabilities of whole implicants follow them"));
    }
}

/// As an identifier, such as `V-failed-at-minus1`, or as the results show it.
fn describe(part: &[&Literal], is_name: bool) -> String {
    let at = |node: &str, time: Time| format!("{}({time})", words::name(node));
    let phrase = |literal: &&Literal| match (literal, is_name) {
        (Literal::State { node, state, time }, true) => [node, state, "at", &time.to_string()]
            .map(crate::export::names::identifier)
            .join("-"),
        (Literal::State { node, state, time }, false) => {
            format!("{} = {}", at(node, *time), words::name(state))
        }
        (Literal::CommonCause { group, members }, true) => {
            let members = members
                .iter()
                .flat_map(|(node, time)| [node.clone(), time.to_string()]);
            Vec::from_iter(
                [group.clone()]
                    .into_iter()
                    .chain(members)
                    .map(|word| crate::export::names::identifier(&word)),
            )
            .join("-")
        }
        (Literal::CommonCause { group, members }, false) => {
            format!(
                "ccf {} [{}]",
                words::name(group),
                Vec::from_iter(members.iter().map(|(node, time)| at(node, *time))).join(" ")
            )
        }
        (Literal::Event { .. } | Literal::Before { .. }, _) => String::new(),
    };
    Vec::from_iter(part.iter().map(phrase)).join(if is_name { "-and-" } else { ", " })
}

/// Finds probabilities as an implicant's are found (Tyrväinen 2017): a member of a group has its
/// stated probability, times the share of the cause that fails it.
struct Weigher<'a> {
    model: &'a Model,
    /// Without constraints and groups.
    plain: Model,
    query: &'a Query,
    start: Time,
    budget: &'a Budget,
    nodes: FxHashMap<&'a str, NodeId>,
}

impl<'a> Weigher<'a> {
    fn new(model: &'a Model, query: &'a Query, start: Time, budget: &'a Budget) -> Self {
        let mut plain = model.clone();
        plain.flowgraph.constraints.clear();
        plain.flowgraph.common_causes.clear();
        let nodes = model
            .flowgraph
            .shown()
            .map(|(id, node)| (node.name.as_str(), id))
            .collect();
        Self {
            model,
            plain,
            query,
            start,
            budget,
            nodes,
        }
    }

    /// The literals of each basic event.
    fn parts<'s>(&self, implicant: &'s Set) -> Vec<Vec<&'s Literal>> {
        let cause_of = |node: &str| {
            let strikes = |literal: &Literal| matches!(literal, Literal::CommonCause { members, .. } if members.iter().any(|each| each.0 == node));
            implicant.literals.iter().position(strikes)
        };
        let about = |node: &str| {
            implicant.literals.iter().position(
                |each| matches!(each, Literal::State { node: other, .. } if other == node),
            )
        };
        let is_failure = |node: &str| {
            self.nodes.get(node).is_some_and(|&id| {
                matches!(
                    self.model.flowgraph.node(id).declared_kind(),
                    NodeKind::Failure { .. }
                )
            })
        };
        let mut parts = BTreeMap::<usize, Vec<&Literal>>::new();
        for (place, literal) in implicant.literals.iter().enumerate() {
            let first = match literal {
                Literal::State { node, .. } if is_failure(node) => {
                    cause_of(node).or_else(|| about(node))
                }
                _ => None,
            };
            parts
                .entry(first.unwrap_or(place))
                .or_default()
                .push(literal);
        }
        parts.into_values().collect()
    }

    /// Of the literals about one node, or about the members of one common cause.
    fn probability(&self, part: &[&Literal]) -> Result<f64, Failure> {
        let (flowgraph, values) = (&self.model.flowgraph, self.model.params.values());
        let share = |node: NodeId, size: usize| {
            let group = flowgraph
                .common_causes
                .iter()
                .find(|group| group.members.contains(&node));
            group.map_or(1.0, |group| group.share(size).probability(&values))
        };
        let (mut states, mut struck) = (Vec::new(), Vec::new());
        for literal in part {
            match literal {
                Literal::State { node, state, time } => {
                    let id = self.nodes[node.as_str()];
                    states.extend(
                        flowgraph
                            .node(id)
                            .states
                            .iter()
                            .position(|each| each == state)
                            .map(|state| (id, state, *time)),
                    );
                }
                Literal::CommonCause { members, .. } => struck.extend(
                    members
                        .iter()
                        .map(|(node, time)| (self.nodes[node.as_str()], OK + 1, *time)),
                ),
                Literal::Event { .. } | Literal::Before { .. } => {}
            }
        }
        let stated = self.chance(&states)?;
        if stated == 0.0 || struck.is_empty() {
            return Ok(states
                .iter()
                .find(|each| each.1 != OK)
                .map_or(stated, |failed| stated * share(failed.0, 1)));
        }
        let mut sum = 0.0;
        for &member in &struck {
            sum += self.chance(&[&states[..], &[member]].concat())?;
        }
        Ok(share(struck[0].0, struck.len()) * sum / struck.len() as f64)
    }

    fn chance(&self, states: &[(NodeId, State, Time)]) -> Result<f64, Failure> {
        if states.is_empty() {
            return Ok(1.0);
        }
        // Before the start, a node is drawn as it is at the start.
        let start = self.start;
        let is = |&(node, state, time): &(NodeId, State, Time)| Formula::Is {
            node,
            when: When::At(time.max(start)),
            states: vec![state],
        };
        let target = Target::Flowgraph(FlowgraphTarget {
            top: Formula::And(states.iter().map(is).collect()),
            start,
            given: Vec::new(),
        });
        let query = Query {
            target,
            finds: vec![Find::Probability],
            truncation: Truncation::default(),
            ..self.query.clone()
        };
        match analyse(&self.plain, &query, self.budget)?
            .probability
            .map(|each| each.value)
        {
            Some(Value::Exact(chance)) => Ok(chance),
            _ => Err(crate::budget::Exhausted::Memory.into()),
        }
    }
}
