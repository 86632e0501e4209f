//! The sequences of event trees as gates, which share their common beginnings.

use rustc_hash::FxHashMap;

use super::{Label, Outcome, Term, add_gate};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::TOO_LARGE;
use crate::ir::{ElementId, Ending, EventTree, GateKind, Number, Origin, Path, Top, Tree};
use crate::limits;

/// A path from an initiating event to an end state, through any transfers.
struct Route<'a> {
    initiator: usize,
    name: String,
    end_state: &'a str,
    factor: Number,
    gate: ElementId,
}

/// The outputs, the outcomes, and every element that the trees read.
type Added = (Vec<ElementId>, Vec<Outcome>, Vec<ElementId>);

/// With `has_each`, the
/// sequences of an end state are outcomes too, as those of an event tree always are.
pub fn add(
    tree: &mut Tree,
    event_trees: &[EventTree],
    top: &Top,
    has_each: bool,
    query: &Origin,
) -> Result<Added, Box<Diagnostic>> {
    let mut maker = Maker {
        tree,
        event_trees,
        gates: FxHashMap::default(),
        routes: Vec::new(),
        read: Vec::new(),
    };
    for initiator in top.initiators(event_trees) {
        if maker
            .follow(initiator, initiator, None, "", &Number::Constant(1.0))
            .is_none()
        {
            let message = format!(
                "this query reaches more than {} sequences",
                limits::SEQUENCES
            );
            return Err(Diagnostic::new(&TOO_LARGE, query.span, message)
                .help("join rows that lead to the same transfer, with `_` or a gate")
                .into());
        }
    }
    let (mut routes, mut outputs) = (std::mem::take(&mut maker.routes), Vec::new());
    let mut places = FxHashMap::default();
    let mut outcome = |label, routes: &[&Route]| {
        let mut terms = Vec::new();
        for own in routes.chunk_by(|a, b| a.initiator == b.initiator) {
            let (plain, weighted): (Vec<&Route>, Vec<&Route>) = own
                .iter()
                .partition(|route| route.factor == Number::Constant(1.0));
            let union = (!plain.is_empty())
                .then(|| maker.gate(GateKind::Or, plain.iter().map(|route| route.gate).collect()));
            let weighted = weighted
                .iter()
                .map(|route| (route.gate, route.factor.clone()));
            for (gate, factor) in union
                .map(|union| (union, Number::Constant(1.0)))
                .into_iter()
                .chain(weighted)
            {
                let output = *places.entry(gate).or_insert_with(|| {
                    outputs.push(gate);
                    outputs.len() - 1
                });
                terms.push(Term {
                    output,
                    factor,
                    initiator: Some(own[0].initiator),
                });
            }
        }
        Outcome { label, terms }
    };
    let mut outcomes = Vec::new();
    if let Top::EndState(name) = top {
        routes.retain(|route| route.end_state == name);
        outcomes.push(outcome(Label::Top, &Vec::from_iter(&routes)));
    }
    if has_each || matches!(top, Top::EventTree(_)) {
        for own in grouped(&routes, |route| (route.initiator, &route.name)) {
            let label = Label::Sequence {
                tree: own[0].initiator,
                name: own[0].name.clone(),
                end_state: own[0].end_state.to_owned(),
            };
            outcomes.push(outcome(label, &own));
        }
    }
    if let Top::EventTree(initiator) = *top {
        let terms = outcomes
            .iter()
            .flat_map(|each| each.terms.clone())
            .collect();
        outcomes.insert(
            0,
            Outcome {
                label: Label::Top,
                terms,
            },
        );
        // A named sequence is its own end state.
        if event_trees[initiator].columns.is_some() {
            for own in grouped(&routes, |route| route.end_state) {
                outcomes.push(outcome(Label::EndState(own[0].end_state.to_owned()), &own));
            }
        }
    }
    if outputs.is_empty() {
        outputs.push(maker.gate(GateKind::Or, Vec::new()));
    }
    Ok((outputs, outcomes, maker.read))
}

/// In the order in which the keys first come.
fn grouped<'r, 'a, Key: std::hash::Hash + Eq>(
    routes: &'r [Route<'a>],
    key: impl Fn(&'r Route<'a>) -> Key,
) -> Vec<Vec<&'r Route<'a>>> {
    let (mut groups, mut places) = (Vec::<Vec<_>>::new(), FxHashMap::default());
    for route in routes {
        let place = *places.entry(key(route)).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(route);
    }
    groups
}

struct Maker<'t, 'a> {
    tree: &'t mut Tree,
    event_trees: &'a [EventTree],
    gates: FxHashMap<(GateKind, Vec<ElementId>), ElementId>,
    routes: Vec<Route<'a>>,
    read: Vec<ElementId>,
}

impl Maker<'_, '_> {
    fn gate(&mut self, kind: GateKind, mut inputs: Vec<ElementId>) -> ElementId {
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [only] if kind != GateKind::Not => only,
            _ => *self
                .gates
                .entry((kind, inputs))
                .or_insert_with_key(|(_, inputs)| add_gate(self.tree, kind, inputs.clone())),
        }
    }

    /// That `before` holds, and then the conditions of `path`.
    fn extended(&mut self, before: Option<ElementId>, path: &Path, tree: &EventTree) -> ElementId {
        let mut literals = Vec::new();
        for &(element, has_failed) in path.conditions.iter().flatten() {
            literals.push(if has_failed {
                element
            } else {
                self.gate(GateKind::Not, vec![element])
            });
        }
        if path.conditions.is_none() {
            let rows = tree.paths.iter().filter(|row| row.conditions.is_some());
            let rows = rows.map(|row| self.extended(None, row, tree)).collect();
            let any_row = self.gate(GateKind::Or, rows);
            literals.push(self.gate(GateKind::Not, vec![any_row]));
        }
        let chain = before
            .into_iter()
            .chain(literals)
            .reduce(|so_far, next| self.gate(GateKind::And, vec![so_far, next]));
        chain.unwrap_or_else(|| self.gate(GateKind::And, Vec::new()))
    }

    /// `None` where the routes are too many.
    fn follow(
        &mut self,
        initiator: usize,
        tree: usize,
        before: Option<ElementId>,
        stem: &str,
        factor: &Number,
    ) -> Option<()> {
        let tree = &self.event_trees[tree];
        self.read.extend(tree.elements());
        for path in &tree.paths {
            let (gate, name) = (
                self.extended(before, path, tree),
                format!("{stem}{}", path.name),
            );
            let factor = factor.clone() * path.factor.clone();
            match &path.ending {
                &Ending::Transfer(next) => {
                    self.follow(initiator, next, Some(gate), &(name + "-"), &factor)?
                }
                Ending::State(end_state) => self.routes.push(Route {
                    initiator,
                    name,
                    end_state,
                    factor,
                    gate,
                }),
            }
        }
        (self.routes.len() <= limits::SEQUENCES).then_some(())
    }
}
