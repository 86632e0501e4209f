//! Implicants and importance where probabilities depend on the state.
//!
//! The implicants are those of the flowgraph [as declared](crate::ir::Flowgraph::as_declared), so
//! they speak of the nodes' own states. Its stand-in probabilities only choose which to look at:
//! every figure is then worked out on a diagram of the true process.

use rustc_hash::FxHashMap;

use super::chances::is_wide;
use super::question::{Question, noting_a_limit};
use crate::budget::Exhausted;
use crate::engine::implicants::{self, Numbers};
use crate::engine::unrolled::{NodeAt, Request, Unrolled};
use crate::engine::{Approximations, Failure, Literal, Options, Set, Truncated};
use crate::ir::{Find, Model, NodeId, Query, Role, Truncation};
use crate::logic::diagram::Edge;
use crate::query::Findings;

/// So many implicants are weighed, or as many as are listed: some seconds on a model of real size.
const CANDIDATES: usize = 5000;

/// The true process, with the state of each node that is drawn or declared as drawn.
pub struct Process<'a> {
    unrolled: Unrolled<'a>,
    numbers: Numbers,
    allowed: Edge,
}

impl<'a> Process<'a> {
    pub fn new(question: &Question<'a>, watched: &'a [NodeAt]) -> Result<Option<Self>, Exhausted> {
        let Question {
            model,
            target,
            options,
            ..
        } = *question;
        let request = Request {
            flowgraph: &model.flowgraph,
            target,
            watched,
            for_implicants: false,
        };
        let mut unrolled = Unrolled::new(&request, u64::MAX, options, &options.budget)?;
        let (allowed, numbers) = (
            unrolled.allowed()?,
            Numbers::new(&unrolled.layout, &model.params.values()),
        );
        Ok(numbers.map(|numbers| Self {
            unrolled,
            numbers,
            allowed,
        }))
    }

    /// Given the constraints.
    fn weigh(&mut self, function: Edge) -> Result<f64, Exhausted> {
        let (diagrams, odds) = (&mut self.unrolled.diagrams, &mut self.numbers.odds);
        let both = diagrams.and(function, self.allowed)?;
        Ok(diagrams.probability(odds, both)? / diagrams.probability(odds, self.allowed)?)
    }

    /// Of a function over the variables of `declared`, each of which is the state of a node.
    pub fn probability(
        &mut self,
        declared: &mut Unrolled,
        function: Edge,
    ) -> Result<f64, Exhausted> {
        let translated = self.translate(declared, function, &mut FxHashMap::default())?;
        self.weigh(translated)
    }

    fn translate(
        &mut self,
        declared: &mut Unrolled,
        function: Edge,
        known: &mut FxHashMap<Edge, Edge>,
    ) -> Result<Edge, Exhausted> {
        if let Some(known) = known
            .get(&function)
            .copied()
            .or(function.constant().map(Edge::of))
        {
            return Ok(known);
        }
        let first = declared
            .diagrams
            .support(function)
            .into_iter()
            .min()
            .unwrap_or(0);
        let (variable, mut whole) = (declared.layout.variable(first).clone(), Edge::FALSE);
        for (value, &state) in (0..).zip(&variable.law.outcomes) {
            let rest = declared.diagrams.restrict(function, first, value)?;
            let rest = self.translate(declared, rest, known)?;
            // A common cause is no node's state. Its members' states already hold what it does.
            let holds = match variable.node() {
                Some(node) => {
                    self.unrolled.actual().watched[&(node, variable.time)][usize::from(state)]
                }
                None => Edge::of(value == 0),
            };
            let both = self.unrolled.diagrams.and(holds, rest)?;
            whole = self.unrolled.diagrams.or(whole, both)?;
        }
        known.insert(function, whole);
        Ok(whole)
    }
}

impl Question<'_> {
    pub fn reads_dependent_nodes(&self) -> bool {
        let flowgraph = &self.model.flowgraph;
        let is_dependent = |id: usize| matches!(flowgraph.nodes[id].role, Role::Dependent(_));
        (0..flowgraph.nodes.len()).any(is_dependent) && {
            let is_read = flowgraph.read_by(self.target.nodes(flowgraph));
            self.wants(Find::Importance)
                || (0..is_read.len()).any(|id| is_read[id] && is_dependent(id))
        }
    }

    pub fn deduce_under_dependence(&self, findings: &mut Findings) -> Result<(), Failure> {
        match self.find_probability(self.options, true, findings) {
            Err(Failure::Model(_)) if !self.needs_probabilities() => {}
            outcome => outcome?,
        }
        // Where a wide method was quickest, the diagram of the true process is out of reach.
        if self.wants_risks_alone() && is_wide(findings) {
            noting_a_limit(self.find_risks(self.options, findings), findings)?;
            if !self.wants(Find::Implicants) {
                return Ok(());
            }
        }
        let model = &Model {
            flowgraph: self.model.flowgraph.as_declared().into_owned(),
            queries: Vec::new(),
            ..self.model.clone()
        };
        let query = &Query {
            finds: self
                .query
                .finds
                .iter()
                .copied()
                .filter(|find| {
                    *find == Find::Implicants
                        || *find == Find::Importance && findings.importance.is_none()
                })
                .collect(),
            sweep: Vec::new(),
            truncation: Truncation {
                cutoff: None,
                ..self.query.truncation
            },
            ..self.query.clone()
        };
        let options = &Options {
            limit: self.options.limit.max(CANDIDATES),
            ..self.options.clone()
        };
        let (declared, mut found) = (
            Question {
                model,
                query,
                target: self.target,
                options,
                process: Some(self),
            },
            Findings::default(),
        );
        let outcome = declared
            .find_implicants(&mut found)
            .and_then(|()| Ok(self.reweigh(&mut found, findings)?));

        findings.stopped = findings.stopped.or(found.stopped);
        if found.importance.is_some() {
            findings.importance = found.importance;
            findings.notes.push("Probabilities depend on the state, so importance has no mcub form, and a forced state is a condition on the scenarios.".to_owned());
        }
        match outcome {
            Err(Failure::Exhausted(exhausted)) if findings.probability.is_some() => {
                findings.stopped = Some(exhausted);
                self.salvage_risks(findings);
            }
            outcome => outcome?,
        }
        Ok(())
    }

    /// Moves the implicants that were `found` to `findings`, with their true probabilities.
    fn reweigh(&self, found: &mut Findings, findings: &mut Findings) -> Result<(), Exhausted> {
        let Some(mut sets) = found.sets.pop() else {
            return Ok(());
        };
        let flowgraph = &self.model.flowgraph;
        let ids: FxHashMap<&str, NodeId> = flowgraph
            .iter()
            .map(|(id, node)| (node.name.as_str(), id))
            .collect();
        // A common cause literal would need the cause itself; the plain form of its set is there too.
        let states_of = |set: &Set| {
            set.literals
                .iter()
                .map(|literal| match literal {
                    Literal::State { node, state, time } => {
                        let id = ids[node.as_str()];
                        Some((
                            (id, *time),
                            flowgraph
                                .node(id)
                                .states
                                .iter()
                                .position(|each| each == state)?,
                        ))
                    }
                    _ => None,
                })
                .collect::<Option<Vec<_>>>()
        };
        let products = Vec::from_iter(sets.listed.iter().map(states_of));
        let watched = Vec::from_iter(std::collections::BTreeSet::from_iter(
            products.iter().flatten().flatten().map(|&(at, _)| at),
        ));
        let mut process = if findings.probability.is_some() {
            Process::new(self, &watched)?
        } else {
            None
        };
        for (set, product) in sets.listed.iter_mut().zip(&products) {
            set.probability = None;
            if let (Some(process), Some(product)) = (&mut process, product) {
                let parts = Vec::from_iter(
                    product
                        .iter()
                        .map(|(at, state)| process.unrolled.actual().watched[at][*state]),
                );
                let all = process.unrolled.diagrams.all(&parts)?;
                set.probability = Some(process.weigh(all)?);
            }
        }
        let available = sets
            .truncated
            .as_ref()
            .map(|each| &each.kept)
            .or(sets.count.as_ref());
        let has_all = available == Some(&sets.listed.len().into());
        let weights: Option<Vec<f64>> = sets.listed.iter().map(|set| set.probability).collect();
        if let Some(weights) = weights
            .as_ref()
            .filter(|_| has_all && sets.truncated.is_none() && process.is_some())
        {
            let mcub = -weights
                .iter()
                .map(|weight| (-weight).ln_1p())
                .sum::<f64>()
                .exp_m1();
            findings.approximations = Some(Approximations {
                mcub,
                rare_event: weights.iter().sum(),
            });
        } else if weights.is_none() && process.is_some() {
            findings.notes.push("Probabilities depend on the state, so an implicant with a common cause literal has none of its own: it is part of the one with the plain failures.".to_owned());
        }
        if let Some(cutoff) = self.query.truncation.cutoff {
            sets.listed
                .retain(|set| set.probability.is_none_or(|each| each >= cutoff));
            sets.truncated = has_all.then(|| Truncated {
                kept: sets.listed.len().into(),
                dropped_probability: None,
            });
        }
        sets.truncated
            .iter_mut()
            .for_each(|each| each.dropped_probability = None);
        if !flowgraph.groups_with_modes.is_empty() {
            findings.notes.push("A common cause over several modes has no literal of its own. Each implicant's probability includes it.".to_owned());
        }
        findings.ranking_is_a_guess = !has_all && process.is_some();
        sets = implicants::ranked(sets);
        sets.listed.truncate(self.options.limit);
        findings.sets.push(sets);
        Ok(())
    }
}
