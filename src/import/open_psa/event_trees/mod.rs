//! Event trees, which Open-PSA writes as programs. Each is run for each of its initiating events,
//! down every fork, and leaves a list of paths: a factor, some conditions and a sequence's name.

mod instructions;
mod walk;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::too_large;
use super::variants::Variant;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, boolean, defined_twice, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::NO_EFFECT;
use crate::diagnostic::codes::model::UNKNOWN_NAME;
use crate::import::build::number;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, EventTree, Expr, Name, Paths};

/// Definitions of one kind, by name.
type Named<'a> = FxHashMap<&'a str, &'a Element>;

struct Tree<'a> {
    name: &'a Name,
    functional_events: Named<'a>,
    sequences: Named<'a>,
    branches: Named<'a>,
    initial_state: &'a Element,
}

#[derive(Default)]
pub struct Layer<'a> {
    trees: FxHashMap<&'a str, Rc<Tree<'a>>>,
    pub rules: Named<'a>,
    /// The initiating events and their groups.
    initiators: Named<'a>,
    /// Each functional event with each state that a fork gives it.
    states: FxHashSet<(&'a str, &'a str)>,
    /// The gate made for each formula, by its place.
    formulas: FxHashMap<Span, Name>,
    entered: FxHashSet<&'a str>,
}

/// What the tests can ask about.
#[derive(Clone, Default)]
pub struct Position<'a> {
    /// The initiating event, and the groups that hold it.
    initiators: Rc<[&'a str]>,
    states: Vec<(&'a str, &'a str)>,
    /// How many of `states` are of the trees that link to this one.
    linked_after: usize,
}

/// A path so far.
#[derive(Clone)]
struct Walk<'a> {
    tree: Rc<Tree<'a>>,
    position: Position<'a>,
    factor: Expr,
    conditions: Vec<(Name, bool)>,
    /// Of the expressions in `factor`.
    size: usize,
    variant: Rc<RefCell<Variant>>,
    /// The trees, branches and rules that it is inside.
    open: Vec<Span>,
    link: Option<&'a Name>,
}

impl Walk<'_> {
    fn enter(&mut self, definition: &Element, name: &Name) -> Parsed<()> {
        if self.open.contains(&definition.span) {
            return Err(invalid(
                name.span,
                format!("`{}` leads back to itself", name.text),
                "break the cycle",
            ));
        } else if self.open.len() >= limits::NESTING {
            return Err(too_large(
                name.span,
                format!("{} levels of links, branches and rules", limits::NESTING),
            ));
        }
        self.open.push(definition.span);
        Ok(())
    }
}

/// The paths of one initiating event.
struct Found<'a> {
    first_tree: &'a str,
    paths: Vec<(Name, Expr)>,
}

pub fn by_name<'a>(elements: impl Iterator<Item = &'a Element>) -> Parsed<Named<'a>> {
    let mut named = Named::default();
    for element in elements {
        let name = required(element, "name")?;
        if let Some(other) = named.insert(&name.text, element) {
            return Err(defined_twice(name, other.span));
        }
    }
    Ok(named)
}

pub fn look_up<'m, T>(known: &'m FxHashMap<&str, T>, name: &Name, noun: &str) -> Parsed<&'m T> {
    let found = known.get(name.text.as_str());
    found.ok_or_else(|| {
        let error = Diagnostic::new(
            &UNKNOWN_NAME,
            name.span,
            format!("there is no {noun} `{}`", name.text),
        );
        Box::new(
            match crate::syntax::nearest(&name.text, known.keys().copied()) {
                Some(meant) => error.did_you_mean(name.span, meant),
                None => error.help("define it, or give the file that does"),
            },
        )
    })
}

impl<'a> Tree<'a> {
    fn new(element: &'a Element) -> Parsed<Self> {
        const PARTS: [&str; 4] = [
            "define-functional-event",
            "define-sequence",
            "define-branch",
            "initial-state",
        ];
        const HELP: &str =
            "an event tree holds functional events, sequences, branches and one `<initial-state>`";
        let part = |place: usize| {
            element
                .content()
                .filter(move |child| child.tag == PARTS[place])
        };
        if let Some(stray) = element
            .content()
            .find(|child| !PARTS.contains(&child.tag.as_str()))
            .or(part(3).nth(1))
        {
            return Err(invalid(
                stray.span,
                format!("`<{}>` does not belong here", stray.tag),
                HELP,
            ));
        }
        Ok(Self {
            name: required(element, "name")?,
            functional_events: by_name(part(0))?,
            sequences: by_name(part(1))?,
            branches: by_name(part(2))?,
            initial_state: part(3).next().ok_or_else(|| {
                invalid(
                    element.span,
                    "this event tree has no `<initial-state>`",
                    HELP,
                )
            })?,
        })
    }
}

impl<'a> Reader<'a> {
    /// Declares an event tree for each initiating event, and gives their names.
    pub(super) fn read_event_trees(&mut self) -> Vec<Name> {
        let indexed = self.index_event_trees();
        if self.reported(indexed).is_none() {
            return Vec::new();
        }
        let (mut names, mut is_sound) = (Vec::new(), true);
        for (element, _) in self.definitions.of_tag("define-initiating-event") {
            let declared = self.initiating_event(element);
            is_sound &= declared.is_ok();
            names.extend(self.reported(declared).flatten());
        }
        self.position = None;
        let mut idle = Vec::from_iter(self.layer.trees.values().map(|tree| tree.name));
        idle.retain(|name| is_sound && !self.layer.entered.contains(name.text.as_str()));
        for name in idle {
            let message = format!(
                "no initiating event leads to the event tree `{}`",
                name.text
            );
            let help = format!(
                "add `<define-initiating-event name=\"...\" event-tree=\"{}\"/>`",
                name.text
            );
            self.warn_once(Diagnostic::new(&NO_EFFECT, name.span, message).help(help));
        }
        if let Some((element, _)) = self.definitions.of_tag("define-consequence").next() {
            let warning = Diagnostic::new(
                &NO_EFFECT,
                element.span,
                "consequences are not summed: each sequence has its own figure",
            );
            self.warn_once(warning.help("add up the sequences of a consequence, or write the tree in a .dfm file, which has end states"));
        }
        names
    }

    fn index_event_trees(&mut self) -> Parsed<()> {
        let definitions = self.definitions;
        let all = |tag| definitions.of_tag(tag).map(|(element, _)| element);
        self.layer.rules = by_name(all("define-rule"))?;
        self.layer.initiators =
            by_name(all("define-initiating-event").chain(all("define-initiating-event-group")))?;
        by_name(all("define-event-tree"))?;
        for member in all("define-initiating-event-group").flat_map(Element::content) {
            look_up(
                &self.layer.initiators,
                required(member, "name")?,
                "initiating event",
            )?;
        }
        for element in all("define-event-tree") {
            let tree = Tree::new(element)?;
            self.layer.trees.insert(&tree.name.text, Rc::new(tree));
            let mut pending = vec![element];
            while let Some(fork) = pending.pop() {
                pending.extend(&fork.children);
                if let Some(event) = fork.attribute("functional-event") {
                    let states = fork.content().filter_map(|path| path.attribute("state"));
                    self.layer
                        .states
                        .extend(states.map(|state| (event.text.as_str(), state.text.as_str())));
                }
            }
        }
        Ok(())
    }

    /// The initiating event, and then each group that holds it.
    fn with_groups(&self, event: &'a Element) -> Vec<&'a Element> {
        let name = |element: &'a Element| element.attribute("name").map(|name| &name.text);
        let (mut found, mut done) = (vec![event], 0);
        while let Some(&member) = found.get(done) {
            for (group, _) in self.definitions.of_tag("define-initiating-event-group") {
                if group.content().any(|each| name(each) == name(member))
                    && !found.iter().any(|each| each.span == group.span)
                {
                    found.push(group);
                }
            }
            done += 1;
        }
        found
    }

    fn initiating_event(&mut self, element: &'a Element) -> Parsed<Option<Name>> {
        let (name, holders) = (required(element, "name")?, self.with_groups(element));
        self.owner = &name.text;
        let mut trees = holders
            .iter()
            .filter_map(|each| each.attribute("event-tree"));
        let Some(first) = trees.next() else {
            let message = format!("the initiating event `{}` has no event tree", name.text);
            self.warn_once(
                Diagnostic::new(&NO_EFFECT, name.span, message).help("add `event-tree=\"...\"`"),
            );
            return Ok(None);
        };
        if let Some(other) = trees.find(|other| other.text != first.text) {
            let message = format!(
                "`{}` begins both `{}` and `{}`",
                name.text, first.text, other.text
            );
            return Err(invalid(
                other.span,
                message,
                "an initiating event has one event tree",
            ));
        }
        let initiators = holders
            .iter()
            .filter_map(|each| Some(each.attribute("name")?.text.as_str()))
            .collect();
        let mut walk = Walk {
            tree: look_up(&self.layer.trees, first, "event tree")?.clone(),
            position: Position {
                initiators,
                ..Position::default()
            },
            factor: number(1.0, name.span),
            conditions: Vec::new(),
            size: 0,
            variant: Rc::default(),
            open: Vec::new(),
            link: None,
        };
        let mut frequency = None;
        match arguments(element, 0..=1)?[..] {
            [] => {}
            [item] if item.tag == "parameter" => frequency = Some(self.number(item, "")?),
            [item] if item.tag.starts_with("consequence") => {
                return Err(unsupported(
                    item.span,
                    "a consequence as an initiating event",
                    "link the trees with `<event-tree>` in a sequence",
                ));
            }
            [item, ..] => self.collect(item, true, &mut walk)?,
        }
        let mut found = Found {
            first_tree: &first.text,
            paths: Vec::new(),
        };
        self.enter_tree(first, walk, &mut found)?;
        let tree = EventTree {
            name: name.clone(),
            frequency,
            paths: Paths::Named(found.paths),
        };
        self.output
            .push(DeclarationKind::EventTree(tree), element.span);
        self.label(element);
        Ok(Some(name.clone()))
    }
}

/// What a house event is defined as, or set to.
pub fn house_value(holder: &Element) -> Parsed<bool> {
    match arguments(holder, 1..=1)?[0] {
        state if matches!(state.tag.as_str(), "constant" | "bool") => boolean(state),
        other => Err(invalid(
            other.span,
            "a house event is true or false",
            "write `<constant value=\"true\"/>` or `\"false\"`",
        )),
    }
}
