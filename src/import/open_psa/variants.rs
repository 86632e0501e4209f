//! Copies of a fault tree in which some elements stand for others.
//!
//! With `h` set to true, `g = or(a, and(h, b))` becomes `g_variant = or(a, and(always, b))`. Only
//! the gates above a replaced element are copied, and each distinct copy is made once.

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::xml::Parsed;
use super::{Reader, invalid, unsupported};
use crate::import::build::{self, reference, word};
use crate::source::Span;
use crate::syntax::ast::{Declaration, DeclarationKind, Expr, Gate, Name};

/// A name without its place.
pub type Key = (CompactString, bool);

pub fn key(name: &Name) -> Key {
    (name.text.clone(), name.is_generated)
}

/// Some replacements, and what each element that has been met becomes under them.
#[derive(Default)]
pub struct Variant {
    replaced: FxHashMap<Key, Name>,
    /// `None` while its inputs are being done.
    done: FxHashMap<Key, Option<Name>>,
}

impl Variant {
    /// All at once, so a replacement may read what it replaces.
    pub fn exchanging(pairs: impl IntoIterator<Item = (Key, Name)>) -> Self {
        let done = pairs
            .into_iter()
            .map(|(old, new)| (old, Some(new)))
            .collect();
        Self {
            replaced: FxHashMap::default(),
            done,
        }
    }

    /// With these definitions too, each of which follows the others.
    pub fn with(&self, more: impl IntoIterator<Item = (Key, Name)>) -> Self {
        let mut replaced = self.replaced.clone();
        replaced.extend(more);
        Self {
            replaced,
            done: FxHashMap::default(),
        }
    }

    pub fn size(&self) -> usize {
        self.replaced.len()
    }
}

#[derive(Default)]
pub struct Gates {
    /// Among the declarations.
    places: FxHashMap<Key, usize>,
    /// How many declarations `places` covers.
    seen: usize,
    /// By the place of the original and the new inputs.
    copies: FxHashMap<(usize, Vec<Key>), Name>,
    constants: [Option<Name>; 2],
}

impl Reader<'_> {
    pub(super) fn constant_gate(&mut self, holds: bool, span: Span) -> Name {
        let make = || {
            let (wish, kind) = if holds {
                ("always", "and")
            } else {
                ("never", "or")
            };
            let name = self.output.fresh(wish.to_owned(), span);
            self.output
                .gate(name.clone(), word(kind, span), None, Vec::new());
            name
        };
        self.gates.constants[usize::from(holds)]
            .get_or_insert_with(make)
            .clone()
    }

    fn find_gate(&mut self, name: &Name) -> Option<(usize, &Gate)> {
        let declarations = &self.output.imported.declarations;
        for (place, declaration) in declarations.iter().enumerate().skip(self.gates.seen) {
            if let DeclarationKind::Gate(gate) = &declaration.kind {
                self.gates.places.insert(key(&gate.name), place);
            }
        }
        self.gates.seen = declarations.len();
        let place = *self.gates.places.get(&key(name))?;
        match &declarations[place].kind {
            DeclarationKind::Gate(gate) => Some((place, gate)),
            _ => None,
        }
    }

    /// What `root` becomes. `span` is of what asks for it.
    pub(super) fn vary(&mut self, root: &Name, variant: &mut Variant, span: Span) -> Parsed<Name> {
        if variant.replaced.is_empty() && variant.done.is_empty() {
            return Ok(root.clone());
        }
        let mut pending = vec![(root.clone(), false)];
        while let Some((name, has_inputs_done)) = pending.pop() {
            match variant.done.get(&key(&name)) {
                Some(Some(_)) => continue,
                Some(None) if !has_inputs_done => {
                    return Err(invalid(
                        name.span,
                        format!("`{}` reads itself here", name.text),
                        "break the cycle",
                    ));
                }
                _ => {}
            }
            let inputs = match variant.replaced.get(&key(&name)) {
                Some(other) => vec![other.clone()],
                None => self.inputs_to_vary(&name)?,
            };
            if !has_inputs_done {
                self.spend(1 + inputs.len(), span)?;
                variant.done.insert(key(&name), None);
                pending.push((name, true));
                pending.extend(inputs.into_iter().map(|input| (input, false)));
                continue;
            }
            let mut varied = Vec::from_iter(
                inputs
                    .iter()
                    .filter_map(|input| variant.done[&key(input)].clone()),
            );
            let result = if variant.replaced.contains_key(&key(&name)) {
                varied.remove(0)
            } else if varied.iter().map(key).eq(inputs.iter().map(key)) {
                name.clone()
            } else {
                self.copy(&name, varied)
            };
            variant.done.insert(key(&name), Some(result));
        }
        Ok(variant.done[&key(root)]
            .clone()
            .unwrap_or_else(|| root.clone()))
    }

    fn inputs_to_vary(&mut self, name: &Name) -> Parsed<Vec<Name>> {
        if let Some((_, gate)) = self.find_gate(name) {
            return Ok(gate
                .arguments
                .iter()
                .filter_map(Expr::word)
                .cloned()
                .collect());
        }
        if !name.is_generated
            && self.others().any(
                |kind| matches!(kind, DeclarationKind::Gate(gate) if gate.name.text == name.text),
            )
        {
            let what = format!(
                "a setting or substitution that reaches `{}`, a gate in another format,",
                name.text
            );
            return Err(unsupported(
                name.span,
                &what,
                "define that gate in Open-PSA",
            ));
        }
        Ok(Vec::new())
    }

    fn copy(&mut self, original: &Name, mut inputs: Vec<Name>) -> Name {
        let Some((place, gate)) = self.find_gate(original) else {
            return original.clone();
        };
        let (kind, least) = (
            gate.kind.clone(),
            gate.arguments.first().and_then(build::constant),
        );
        let identity = (place, inputs.iter().map(key).collect());
        if let Some(known) = self.gates.copies.get(&identity) {
            return known.clone();
        }
        let stem = original
            .text
            .trim_start_matches('_')
            .split("_variant")
            .next()
            .unwrap_or_default();
        let name = self.output.fresh(format!("{stem}_variant"), original.span);
        match kind.text.as_str() {
            "and" | "or" => build::drop_repeats(&mut inputs),
            // The file has no repetition here, so there is nothing to warn of.
            _ => self
                .output
                .count_repeats(&name, &mut inputs, &mut Vec::new()),
        }
        self.output.gate(
            name.clone(),
            kind,
            least.map(|least| least as usize),
            inputs,
        );
        self.gates.copies.insert(identity, name.clone());
        name
    }

    /// Gives each of these gates another name, in its declaration and wherever a gate reads it.
    pub(super) fn rename_gates(&mut self, names: &FxHashMap<Key, Name>) {
        for Declaration { kind, .. } in &mut self.output.imported.declarations {
            let DeclarationKind::Gate(gate) = kind else {
                continue;
            };
            if let Some(new) = names.get(&key(&gate.name)) {
                gate.name = new.clone();
            }
            for input in &mut gate.arguments {
                if let Some(new) = input.word().and_then(|old| names.get(&key(old))) {
                    *input = reference(Name {
                        span: input.span,
                        ..new.clone()
                    });
                }
            }
        }
        (self.gates.places, self.gates.seen) = Default::default();
    }
}
