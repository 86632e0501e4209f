//! What is drawn of a tree: its elements, and as trees of their own its dependencies,
//! restrictions and common cause groups.

use super::symbols::Symbol;
use crate::ir::{ElementId, ElementKind, GateKind, Law, Model, Origin, RestrictionKind};
use crate::query::Illustration;
use crate::report::html::{inputs, opening};
use crate::report::words;

const DIGITS: usize = 3;

pub struct Item {
    pub name: String,
    pub description: String,
    /// Its numbers, a phrase each.
    pub law: Vec<String>,
    /// The dependencies, restrictions and groups that act on it.
    pub tags: Vec<String>,
    pub symbol: Symbol,
    pub probability: String,
    pub inputs: Vec<usize>,
}

impl Item {
    fn new(name: String, origin: &Origin, symbol: Symbol, inputs: &[ElementId]) -> Self {
        Self {
            name,
            description: origin.doc.clone().unwrap_or_default(),
            law: Vec::new(),
            tags: Vec::new(),
            symbol,
            probability: String::new(),
            inputs: inputs.iter().map(|id| id.0).collect(),
        }
    }

    /// The part that an input plays, where its place matters.
    pub fn role_of(&self, place: usize) -> Option<String> {
        Some(match (self.symbol, place) {
            (Symbol::Gate(GateKind::Spare), 0) => "primary".to_owned(),
            (Symbol::Gate(GateKind::Spare), _) => format!("spare {place}"),
            (Symbol::Link("FDEP"), 0) => "trigger".to_owned(),
            (Symbol::Link("FDEP"), _) => "dependent".to_owned(),
            (
                Symbol::Link("SEQ") | Symbol::Gate(GateKind::Pand { .. } | GateKind::Por { .. }),
                _,
            ) => (place + 1).to_string(),
            _ => return None,
        })
    }
}

/// Element `i` is item `i`. The roots are `tops`, and then whatever else bears on them.
pub fn gather(
    model: &Model,
    tops: &[ElementId],
    illustration: &Illustration,
) -> (Vec<Item>, Vec<usize>) {
    let mut items = elements(model, illustration);
    let first_link = items.len();
    items.extend(links(model));
    for link in first_link..items.len() {
        let acted_on = usize::from(items[link].symbol == Symbol::Link("FDEP"));
        let (name, members) = (
            items[link].name.clone(),
            items[link].inputs[acted_on..].to_vec(),
        );
        members
            .into_iter()
            .for_each(|member| items[member].tags.push(name.clone()));
    }
    let mut roots = Vec::from_iter(tops.iter().map(|top| top.0));
    roots.extend(bearing_on(&items, &roots));
    (items, roots)
}

fn elements(model: &Model, illustration: &Illustration) -> Vec<Item> {
    let (values, may_wait) = (model.params.values(), inputs::may_wait(model));
    let items = model.tree.iter().map(|(id, element)| {
        let (symbol, law) = match &element.kind {
            ElementKind::Event(law) => (
                match law {
                    Law::Unstated { .. } => Symbol::Undeveloped,
                    Law::When(_) => Symbol::Linked,
                    _ => Symbol::Basic,
                },
                inputs::law(model, law, &values, DIGITS, may_wait[id.0]),
            ),
            ElementKind::Gate { kind, inputs } if inputs.is_empty() => {
                (Symbol::House(*kind == GateKind::of_house(true)), Vec::new())
            }
            ElementKind::Gate { kind, .. } => {
                let is_strict = matches!(
                    kind,
                    GateKind::Pand { strict: true } | GateKind::Por { strict: true }
                );
                (
                    Symbol::Gate(*kind),
                    Vec::from_iter(is_strict.then(|| "strict".to_owned())),
                )
            }
        };
        let probability = illustration
            .elements
            .get(&id)
            .filter(|_| !matches!(symbol, Symbol::House(_)));
        Item {
            law,
            probability: probability
                .copied()
                .map(opening::rounded)
                .unwrap_or_default(),
            ..Item::new(
                element.name.clone(),
                &element.origin,
                symbol,
                element.inputs(),
            )
        }
    });
    items.collect()
}

fn links(model: &Model) -> Vec<Item> {
    let (tree, values, mut links) = (&model.tree, model.params.values(), Vec::new());
    for group in &tree.common_causes {
        let name = format!("ccf {}", group.name);
        links.push(Item {
            law: vec![inputs::factors(group, &values, DIGITS)],
            ..Item::new(name, &group.origin, Symbol::Link("CCF"), &group.members)
        });
    }
    for (dependency, number) in tree.dependencies.iter().zip(1..) {
        let inputs = [&[dependency.trigger][..], &dependency.dependents].concat();
        let coin = dependency
            .probability
            .iter()
            .map(|coin| coin.value(&values));
        links.push(Item {
            law: coin
                .map(|coin| format!("prob {}", words::significant(coin, DIGITS)))
                .collect(),
            ..Item::new(
                format!("fdep {number}"),
                &dependency.origin,
                Symbol::Link("FDEP"),
                &inputs,
            )
        });
    }
    for (restriction, number) in tree.restrictions.iter().zip(1..) {
        let word = match restriction.kind {
            RestrictionKind::Sequence => "SEQ",
            RestrictionKind::Mutex => "MUTEX",
        };
        let name = format!("{} {number}", word.to_lowercase());
        links.push(Item::new(
            name,
            &restriction.origin,
            Symbol::Link(word),
            &restriction.members,
        ));
    }
    links
}

/// The items beside the trees of `tops` that may act on them: groups and dependencies with a member
/// there, and restrictions and spare gates with anything below them there.
fn bearing_on(items: &[Item], tops: &[usize]) -> Vec<usize> {
    let mut readers = vec![Vec::new(); items.len()];
    for (reader, item) in items.iter().enumerate() {
        for (place, &input) in item.inputs.iter().enumerate() {
            if (item.symbol, place) != (Symbol::Link("FDEP"), 0) {
                readers[input].push(reader);
            }
        }
    }
    let (mut is_drawn, mut is_climbed) = (vec![false; items.len()], vec![false; items.len()]);
    let (mut falling, mut rising, mut found) = (tops.to_vec(), Vec::new(), Vec::new());
    loop {
        if let Some(item) = falling.pop() {
            if !std::mem::replace(&mut is_drawn[item], true) {
                falling.extend(&items[item].inputs);
                let links = readers[item]
                    .iter()
                    .filter(|&&reader| matches!(items[reader].symbol, Symbol::Link(_)));
                rising.extend(links.chain([&item]).map(|&each| (each, true)));
            }
        } else if let Some((item, is_direct)) = rising.pop() {
            let acts = match items[item].symbol {
                Symbol::Link("SEQ" | "MUTEX") | Symbol::Gate(GateKind::Spare) => true,
                _ => is_direct,
            };
            if acts && !is_drawn[item] {
                found.push(item);
                falling.push(item);
            }
            if !std::mem::replace(&mut is_climbed[item], true) {
                rising.extend(readers[item].iter().map(|&reader| (reader, false)));
            }
        } else {
            found.sort_unstable();
            return found;
        }
    }
}
