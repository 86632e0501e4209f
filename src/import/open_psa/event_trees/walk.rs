//! The way down an event tree: its forks, its branches, and its sequences with their links.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Found, Position, Tree, Walk, look_up};
use crate::import::build::{binary, expr, reference};
use crate::import::open_psa::xml::{Element, Parsed};
use crate::import::open_psa::{Reader, arguments, defined_twice, invalid, required};
use crate::syntax::ast::{ExprKind, Name, Operator};

impl<'a> Reader<'a> {
    pub(super) fn enter_tree(
        &mut self,
        name: &'a Name,
        mut walk: Walk<'a>,
        found: &mut Found,
    ) -> Parsed<()> {
        walk.tree = look_up(&self.layer.trees, name, "event tree")?.clone();
        walk.position.linked_after = walk.position.states.len();
        self.layer.entered.insert(&name.text);
        let start = walk.tree.initial_state;
        walk.enter(start, name)?;
        self.follow(start, walk, found)
    }

    /// Instructions, and then a fork, a branch or a sequence.
    fn follow(&mut self, branch: &'a Element, mut walk: Walk<'a>, found: &mut Found) -> Parsed<()> {
        let mut instructions = arguments(branch, 1..=usize::MAX)?;
        let end = instructions.pop().unwrap_or(branch);
        for instruction in instructions {
            self.execute(instruction, &mut walk)?;
        }
        if let Some(link) = walk.link {
            return Err(invalid(
                link.span,
                "a link to an event tree belongs in a `<define-sequence>`",
                "end this path in a sequence that holds the link",
            ));
        }
        match end.tag.as_str() {
            "fork" => self.fork(end, &walk, found),
            "sequence" => self.sequence(required(end, "name")?, walk, found),
            "branch" => {
                let name = required(end, "name")?;
                let branch = *look_up(&walk.tree.branches, name, "branch")?;
                walk.enter(branch, name)?;
                self.follow(branch, walk, found)
            }
            tag => Err(invalid(
                end.span,
                format!("a path cannot end in `<{tag}>`"),
                "end it in a `<fork>`, a `<sequence>` or a `<branch>`",
            )),
        }
    }

    fn fork(&mut self, fork: &'a Element, walk: &Walk<'a>, found: &mut Found) -> Parsed<()> {
        let event = required(fork, "functional-event")?;
        look_up(&walk.tree.functional_events, event, "functional event")?;
        let Position {
            states,
            linked_after,
            ..
        } = &walk.position;
        if states[*linked_after..]
            .iter()
            .any(|(earlier, _)| event.text == *earlier)
        {
            return Err(invalid(
                event.span,
                format!("this path has already forked on `{}`", event.text),
                "fork on each functional event once",
            ));
        }
        let mut seen = FxHashMap::default();
        for path in arguments(fork, 1..=usize::MAX)? {
            if path.tag != "path" {
                return Err(invalid(
                    path.span,
                    format!("expected `<path>`, found `<{}>`", path.tag),
                    "a fork holds one path for each state",
                ));
            }
            let state = required(path, "state")?;
            if let Some(other) = seen.insert(&state.text, state.span) {
                return Err(defined_twice(state, other));
            }
            self.spend(
                1 + walk.size + walk.conditions.len() + states.len(),
                path.span,
            )?;
            let mut walk = walk.clone();
            walk.position.states.push((&event.text, &state.text));
            self.follow(path, walk, found)?;
        }
        Ok(())
    }

    fn sequence(&mut self, used: &Name, mut walk: Walk<'a>, found: &mut Found) -> Parsed<()> {
        let defines = |tree: &&Rc<Tree>| tree.sequences.contains_key(used.text.as_str());
        // SCRAM lets a tree end in the sequence of another.
        let (home, is_shared) = match Vec::from_iter(self.layer.trees.values().filter(defines))[..]
        {
            [only] => (only.clone(), false),
            _ => (walk.tree.clone(), true),
        };
        let definition = *look_up(&home.sequences, used, "sequence")?;
        for instruction in definition.content() {
            self.execute(instruction, &mut walk)?;
        }
        if let Some(link) = walk.link.take() {
            return self.enter_tree(link, walk, found);
        }
        let (mut name, span) = (used.clone(), used.span);
        if is_shared && home.name.text != found.first_tree {
            name.text = format!("{}.{}", home.name.text, name.text).into();
        }
        if !walk.conditions.is_empty() {
            walk.conditions = self.substitute(walk.conditions, span)?;
        }
        let literal = |(element, holds): (Name, bool)| match holds {
            true => reference(element),
            false => expr(ExprKind::Not(Box::new(reference(element))), span),
        };
        let product = walk
            .conditions
            .into_iter()
            .map(literal)
            .fold(walk.factor, |all, next| {
                binary(all, Operator::Multiply, next, span)
            });
        found.paths.push((name, product));
        Ok(())
    }
}
