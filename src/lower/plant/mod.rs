//! A question about trees as some elements of one tree, and sums of their probabilities.
//!
//! ```text
//! event_tree trip(a, b) frequency 0.1 { ok, _ -> safe;  failed, ok -> safe;  else -> damage; }
//! ```
//!
//! Each row becomes a gate, such as "a and not b", and `safe` the `or` of two of those. Its frequency
//! is 0.1 times the probability of that gate. A question about one gate is the smallest case: one
//! *outcome* of one *term*. Where the tree is linked to a flowgraph, `coins` then takes the flowgraph
//! out for probabilities, and `merged` takes the tree into it for sets.

mod coins;
mod merged;
mod sequences;

use std::borrow::Cow;

pub use coins::{Coins, LinkGroup, LinkedEvent};
pub use merged::Merged;

use crate::diagnostic::Diagnostic;
use crate::ir::{
    Constraint, ElementId, ElementKind, Find, Formula, GateKind, Law, Model, NodeId, Number,
    Origin, Phase, PlantTarget, Query, Top, Tree,
};

/// A tree without common cause groups, and the elements of it that are asked about.
#[derive(Clone)]
pub struct Forest<'a> {
    pub tree: Cow<'a, Tree>,
    pub outputs: Vec<ElementId>,
    /// Above all that the question reaches. What it reaches is in use, and so not dormant.
    pub hub: ElementId,
}

/// A number times the probability of an output.
#[derive(Clone)]
pub struct Term {
    pub output: usize,
    pub factor: Number,
    /// The event tree that it begins in.
    pub initiator: Option<usize>,
}

#[derive(Clone)]
pub struct Outcome {
    pub label: Label,
    pub terms: Vec<Term>,
}

#[derive(Clone)]
pub enum Label {
    Top,
    Sequence {
        tree: usize,
        name: String,
        end_state: String,
    },
    EndState(String),
}

pub struct Plant<'a> {
    pub model: &'a Model,
    pub target: &'a PlantTarget,
    pub forest: Forest<'a>,
    /// The first is the top.
    pub outcomes: Vec<Outcome>,
    /// The element of the forest that each element of the model's tree has become.
    pub ids: Vec<ElementId>,
    /// The `when` events that it reaches, ascending.
    pub whens: Vec<ElementId>,
}

impl<'a> Plant<'a> {
    pub fn new(
        model: &'a Model,
        query: &Query,
        target: &'a PlantTarget,
        phase: Option<&Phase>,
    ) -> Result<Self, Box<Diagnostic>> {
        let mut tree = Cow::Borrowed(&model.tree);
        for &(house, has_failed) in phase.iter().flat_map(|phase| &phase.houses) {
            tree.to_mut().elements[house.0].kind = gate(GateKind::of_house(has_failed), Vec::new());
        }
        let alone = |top: ElementId| {
            let term = Term {
                output: 0,
                factor: Number::Constant(1.0),
                initiator: None,
            };
            (
                vec![top],
                vec![Outcome {
                    label: Label::Top,
                    terms: vec![term],
                }],
                vec![top],
            )
        };
        let (outputs, outcomes, roots) = match &target.top {
            Top::Element(top) => alone(*top),
            Top::Formula(top) => alone(tree.to_mut().add(
                query.name.clone(),
                ElementKind::Event(Law::When(top.clone())),
                &query.origin,
            )),
            top => {
                let has_each = query.finds.contains(&Find::Sequences);
                sequences::add(
                    tree.to_mut(),
                    &model.event_trees,
                    top,
                    has_each,
                    &query.origin,
                )?
            }
        };
        let (tree, ids) = match tree.expand_common_causes() {
            (Cow::Owned(expanded), ids) => (Cow::Owned(expanded), ids),
            (_, ids) => (tree, ids),
        };
        let renumber = |old: Vec<ElementId>| Vec::from_iter(old.into_iter().map(|id| ids[id.0]));
        let (outputs, mut roots) = (renumber(outputs), renumber(roots));
        let forest = Forest {
            tree,
            outputs,
            hub: ElementId(0),
        };
        let mut plant = Self {
            model,
            target,
            forest,
            outcomes,
            ids,
            whens: Vec::new(),
        };
        if target.start.is_some() {
            plant.follow_links(&mut roots);
        }
        plant.forest.hub = match roots[..] {
            [only] if plant.forest.outputs == [only] => only,
            _ => {
                roots.extend(&plant.forest.outputs);
                roots.sort_unstable();
                roots.dedup();
                plant.forest.tree.to_mut().add(
                    query.name.clone(),
                    gate(GateKind::Or, roots),
                    &query.origin,
                )
            }
        };
        Ok(plant)
    }

    /// Finds the `when` events, and adds the elements that the flowgraph reads to `roots`.
    fn follow_links(&mut self, roots: &mut Vec<ElementId>) {
        let constrained = self.links_of(self.constraints().flat_map(|each| each.formula.nodes()));
        roots.extend(constrained.iter().map(|link| link.1));
        let mut is_reached = vec![false; self.forest.tree.elements.len()];
        roots.iter().for_each(|root| is_reached[root.0] = true);
        for (index, element) in self.forest.tree.elements.iter().enumerate().rev() {
            if !is_reached[index] {
                continue;
            }
            element
                .inputs()
                .iter()
                .for_each(|input| is_reached[input.0] = true);
            if let Some(Law::When(formula)) = element.law() {
                self.whens.insert(0, ElementId(index));
                for (_, read) in self.links_of(formula.nodes()) {
                    is_reached[read.0] = true;
                    roots.push(read);
                }
            }
        }
    }

    /// Those that apply: none unless it reaches the flowgraph.
    pub fn constraints(&self) -> impl Iterator<Item = &'a Constraint> + use<'a> {
        let is_linked = self.target.start.is_some();
        self.model
            .flowgraph
            .constraints
            .iter()
            .chain(&self.target.given)
            .filter(move |_| is_linked)
    }

    /// The links that these nodes read, each with its element of the forest.
    pub fn links_of(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<(NodeId, ElementId)> {
        let flowgraph = &self.model.flowgraph;
        let links = flowgraph.links(&flowgraph.read_by(nodes));
        links
            .into_iter()
            .map(|(node, element)| (node, self.ids[element.0]))
            .collect()
    }

    pub fn formula(&self, when: ElementId) -> &Formula {
        match self.forest.tree.element(when).law() {
            Some(Law::When(formula)) => formula,
            _ => unreachable!("only `when` events have formulas"),
        }
    }

    /// The nodes that its `when` events and its constraints name.
    pub fn named_nodes(&self) -> Vec<NodeId> {
        let formulas = self.whens.iter().map(|&when| self.formula(when));
        formulas
            .chain(self.constraints().map(|each| &each.formula))
            .flat_map(Formula::nodes)
            .collect()
    }

    pub fn frequency(&self, term: &Term) -> Option<&'a Number> {
        self.model.event_trees[term.initiator?].frequency.as_ref()
    }

    /// Whether the outcome has a probability, which needs one initiating event to be given.
    pub fn has_probability(&self, outcome: &Outcome) -> bool {
        outcome
            .terms
            .iter()
            .all(|term| term.initiator == outcome.terms[0].initiator)
    }

    pub fn has_frequency(&self, outcome: &Outcome) -> bool {
        outcome
            .terms
            .first()
            .is_some_and(|term| self.frequency(term).is_some())
    }
}

fn gate(kind: GateKind, inputs: Vec<ElementId>) -> ElementKind {
    ElementKind::Gate { kind, inputs }
}

/// A gate that no result names.
fn add_gate(tree: &mut Tree, kind: GateKind, inputs: Vec<ElementId>) -> ElementId {
    tree.add(String::new(), gate(kind, inputs), &Origin::default())
}
