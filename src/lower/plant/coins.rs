//! Replaces `when` events by independent coins, so that the methods for trees need no flowgraph.
//!
//! Let the events `u` and `v` read nodes that read the element `bus`. By the chain rule, `u` is one
//! coin if `bus` has failed and another if not, and `v` is one of four, by `bus` and `u`. The
//! flowgraph gives their probabilities: it is run with `bus` fixed either way. That is exact, as it
//! is the joint distribution of `u` and `v` given `bus`. Events that share no node need no such tie.

use std::borrow::Cow;

use petgraph::unionfind::UnionFind;

use super::{Forest, Plant, add_gate, gate};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::TOO_LARGE;
use crate::ir::{
    ElementId, ElementKind, Formula, GateKind, Law, NodeId, Number, Origin, ParamId, Role, Tree,
};
use crate::limits;

pub struct Coins {
    /// Its coins are the events that have no name.
    pub forest: Forest<'static>,
    /// The element of this forest that each element of the plant's has become.
    pub ids: Vec<ElementId>,
    pub groups: Vec<LinkGroup>,
    /// Whether the constraints read the tree. They are then no part of the flowgraph's runs: the last
    /// output is that they hold, and every other output includes that.
    pub has_kept: bool,
    /// The parameters of the model, and those of the coins after them.
    pub param_count: usize,
}

/// `when` events that depend on each other.
#[derive(Default)]
pub struct LinkGroup {
    /// Those that its events read, in the order of their first readers.
    pub links: Vec<NodeId>,
    pub events: Vec<LinkedEvent>,
    /// For each node.
    pub is_read: Vec<bool>,
}

pub struct LinkedEvent {
    pub formula: Formula,
    /// How many of the links it and the earlier events read.
    pub links: usize,
    /// Each coin has two parameters from here on: the mass in which the event fails, and that in which
    /// it does not. A coin's number has a bit for each of those links, and then for each earlier event.
    pub first_param: usize,
}

impl Coins {
    pub fn new(plant: &Plant, query: &Origin) -> Result<Self, Box<Diagnostic>> {
        let constrained = Vec::from_iter(plant.constraints().flat_map(|each| each.formula.nodes()));
        let has_kept = !plant.links_of(constrained.iter().copied()).is_empty();
        let mut formulas =
            Vec::from_iter(plant.whens.iter().map(|&when| plant.formula(when).clone()));
        let always =
            |formula: &Formula| Formula::Ever(Box::new(formula.clone().negated())).negated();
        formulas.extend(has_kept.then(|| {
            Formula::And(
                plant
                    .constraints()
                    .map(|each| always(&each.formula))
                    .collect(),
            )
        }));
        let leaders = leaders(plant, &formulas, constrained);

        let mut maker = Maker {
            plant,
            tree: Tree::default(),
            ids: Vec::new(),
            groups: Vec::new(),
            param_count: plant.model.params.0.len(),
        };
        maker.groups.resize_with(
            leaders.iter().max().map_or(0, |most| most + 1),
            Default::default,
        );
        let mut events = formulas.into_iter().zip(leaders);
        let mut next_event = |maker: &mut Maker| {
            let made = events
                .next()
                .and_then(|(formula, group)| maker.event(formula, group));
            made.ok_or_else(|| {
                let message = format!("more than {} links between the tree and the flowgraph depend on each other", limits::LINKS);
                let help = "let the flowgraph read one gate in place of several events, or make some of those failure nodes";
                Box::new(Diagnostic::new(&TOO_LARGE, query.span, message).help(help))
            })
        };
        for (id, element) in plant.forest.tree.iter() {
            let mut element = element.clone();
            if plant.whens.binary_search(&id).is_ok() {
                element.kind = gate(GateKind::Or, vec![next_event(&mut maker)?]);
            } else if let ElementKind::Gate { inputs, .. } = &mut element.kind {
                inputs
                    .iter_mut()
                    .for_each(|input| *input = maker.ids[input.0]);
            }
            maker.ids.push(ElementId(maker.tree.elements.len()));
            maker.tree.elements.push(element);
        }
        let kept = has_kept.then(|| next_event(&mut maker)).transpose()?;
        let Maker {
            mut tree,
            ids,
            groups,
            param_count,
            ..
        } = maker;
        (tree.dependencies, tree.restrictions) = (
            plant.forest.tree.dependencies.clone(),
            plant.forest.tree.restrictions.clone(),
        );
        tree.for_each_outer_id(&mut |id| *id = ids[id.0]);
        let mut outputs = Vec::from_iter(plant.forest.outputs.iter().map(|output| ids[output.0]));
        let mut hub = ids[plant.forest.hub.0];
        if let Some(kept) = kept {
            outputs = Vec::from_iter(
                outputs
                    .into_iter()
                    .map(|output| add_gate(&mut tree, GateKind::And, vec![output, kept]))
                    .chain([kept]),
            );
            hub = add_gate(&mut tree, GateKind::Or, vec![hub, kept]);
        }
        let groups = groups
            .into_iter()
            .map(|(group, _)| group)
            .filter(|group| !group.events.is_empty())
            .collect();
        Ok(Self {
            forest: Forest {
                tree: Cow::Owned(tree),
                outputs,
                hub,
            },
            ids,
            groups,
            has_kept,
            param_count,
        })
    }
}

/// For each formula, a number that it shares with those that it depends on: through a node, a common
/// cause, or the constraints.
fn leaders(plant: &Plant, formulas: &[Formula], constrained: Vec<NodeId>) -> Vec<usize> {
    let flowgraph = &plant.model.flowgraph;
    let (count, mut sets) = (
        formulas.len() + 1,
        UnionFind::new(formulas.len() + 1 + flowgraph.nodes.len()),
    );
    for (reader, nodes) in formulas
        .iter()
        .map(Formula::nodes)
        .chain([constrained])
        .enumerate()
    {
        for (node, is_read) in flowgraph.read_by(nodes).into_iter().enumerate() {
            if is_read && !matches!(flowgraph.nodes[node].role, Role::Link(_)) {
                sets.union(reader, count + node);
            }
        }
    }
    for pair in flowgraph
        .common_causes
        .iter()
        .flat_map(|group| group.members.windows(2))
    {
        sets.union(count + pair[0].0, count + pair[1].0);
    }
    (0..formulas.len())
        .map(|own| {
            (0..own)
                .find(|&other| sets.equiv(own, other))
                .unwrap_or(own)
        })
        .collect()
}

struct Maker<'p, 'a> {
    plant: &'p Plant<'a>,
    tree: Tree,
    /// Of the elements so far.
    ids: Vec<ElementId>,
    /// Each with the elements of its links, and of its events.
    groups: Vec<(LinkGroup, [Vec<ElementId>; 2])>,
    param_count: usize,
}

impl Maker<'_, '_> {
    /// `None` where the group grows too large.
    fn event(&mut self, formula: Formula, place: usize) -> Option<ElementId> {
        let (group, [links, events]) = &mut self.groups[place];
        for (node, element) in self.plant.links_of(formula.nodes()) {
            if !group.links.contains(&node) {
                group.links.push(node);
                links.push(self.ids[element.0]);
            }
        }
        (links.len() + events.len() < limits::LINKS).then_some(())?;
        let named = group
            .events
            .iter()
            .map(|each| &each.formula)
            .chain([&formula])
            .flat_map(Formula::nodes);
        group.is_read = self.plant.model.flowgraph.read_by(named);
        group.events.push(LinkedEvent {
            formula,
            links: links.len(),
            first_param: self.param_count,
        });
        let conditions = [&links[..], events].concat();
        let event = self.choice(&conditions);
        self.groups[place].1[1].push(event);
        Some(event)
    }

    /// One new coin for each state of `conditions`, of which the last is the highest bit.
    fn choice(&mut self, conditions: &[ElementId]) -> ElementId {
        let Some((&last, others)) = conditions.split_last() else {
            let [fails, works] =
                [0, 1].map(|offset| Number::Param(ParamId(self.param_count + offset)));
            self.param_count += 2;
            let law = Law::Probability(fails.clone() / (fails + works));
            return self
                .tree
                .add(String::new(), ElementKind::Event(law), &Origin::default());
        };
        let works = add_gate(&mut self.tree, GateKind::Not, vec![last]);
        let branches = [works, last].map(|condition| {
            let coin = self.choice(others);
            add_gate(&mut self.tree, GateKind::And, vec![condition, coin])
        });
        add_gate(&mut self.tree, GateKind::Or, branches.into())
    }
}
