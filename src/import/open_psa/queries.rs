//! What a model asks: about each initiating event and each top gate, under each alignment.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::{Definition, Kind};
use super::event_trees::{by_name, house_value, look_up};
use super::expressions::written_number;
use super::variants::key;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::NO_EFFECT;
use crate::import::build::{self, word};
use crate::limits;
use crate::syntax::ast::{DeclarationKind, FieldKind, Name, Phase};

const WHOLE_TIME: &str = "Each phase is evaluated at the whole mission time. SCRAM would multiply that time by the phase's fraction.";

impl<'a> Reader<'a> {
    /// Reads the layers above the fault trees, which must have been declared.
    pub(super) fn declare_queries(&mut self) {
        let mut seen = FxHashSet::default();
        let all = self.definitions.all.iter().zip(&self.referenced);
        let tops = all.filter(|&(each, referenced)| {
            each.kind == Kind::Gate && !referenced && seen.insert(&each.name.text)
        });
        let tops = Vec::from_iter(tops.map(|(definition, _)| definition));
        self.substitute_in(&tops);
        let initiators = self.read_event_trees();
        let alignments = self.alignments();
        let mut alignments = self.reported(alignments).unwrap_or_default();
        self.warn_of_other_queries();
        let has_several = alignments.len() > 1;
        if alignments.is_empty() {
            alignments.push(("", Vec::new()));
        }
        let trees = initiators.iter().map(|name| (name, true));
        let mut taken = FxHashSet::default();
        for (top, is_event_tree) in trees.chain(tops.iter().map(|top| (&top.name, false))) {
            for (alignment, phases) in &alignments {
                let mut name = if has_several {
                    word(&format!("{}.{alignment}", top.text), top.span)
                } else {
                    top.clone()
                };
                while !taken.insert(name.text.clone()) {
                    name.text += "_gate";
                }
                let finds =
                    is_event_tree.then(|| FieldKind::Find(vec![word("sequences", top.span)]));
                let notes = self.substitutions.notes.iter().cloned();
                let top = Name {
                    is_generated: is_event_tree,
                    ..top.clone()
                };
                self.output.query(
                    name,
                    top,
                    finds.into_iter().chain(notes).chain(phases.iter().cloned()),
                );
            }
        }
    }

    /// A top gate's name comes to mean the rewritten gate, so that any query of it has the same figure.
    fn substitute_in(&mut self, tops: &[&'a Definition]) {
        if self
            .definitions
            .of_tag("define-substitution")
            .next()
            .is_none()
        {
            return;
        }
        let plain = |top: &&Definition| {
            (
                key(&top.name),
                self.output
                    .fresh(format!("_{}_as_drawn", top.name.text), top.name.span),
            )
        };
        let plain = FxHashMap::from_iter(tops.iter().map(plain));
        self.rename_gates(&plain);
        self.unsubstituted = plain;
        self.read_substitutions();
        for Definition { name, element, .. } in tops {
            let rewritten = self.substitute(
                vec![(self.unsubstituted[&key(name)].clone(), true)],
                name.span,
            );
            if let Some(parts) = self.reported(rewritten) {
                let inputs = parts.into_iter().map(|(part, _)| part).collect();
                self.output
                    .gate(name.clone(), word("and", name.span), None, inputs);
                self.label(element);
            }
        }
    }

    /// The name of each, and the fields that it gives a query.
    fn alignments(&mut self) -> Parsed<Vec<(&'a str, Vec<FieldKind>)>> {
        let all = || {
            self.definitions
                .of_tag("define-alignment")
                .map(|(element, _)| element)
        };
        by_name(all())?;
        let mut alignments = Vec::new();
        for alignment in Vec::from_iter(all()) {
            by_name(alignment.content())?;
            let phases = arguments(alignment, 1..=usize::MAX)?
                .into_iter()
                .map(|phase| self.phase(phase).map(Box::new).map(FieldKind::Phase));
            let mut fields = phases.collect::<Parsed<Vec<_>>>()?;
            fields.extend(
                self.has_timed_event
                    .then(|| build::note(WHOLE_TIME.to_owned(), alignment.span)),
            );
            alignments.push((required(alignment, "name")?.text.as_str(), fields));
        }
        Ok(alignments)
    }

    fn phase(&mut self, element: &'a Element) -> Parsed<Phase> {
        if element.tag != "define-phase" {
            return Err(invalid(
                element.span,
                format!("`<{}>` does not belong here", element.tag),
                "an alignment holds `<define-phase>`",
            ));
        }
        let mut phase = Phase {
            name: required(element, "name")?.clone(),
            fraction: written_number(required(element, "time-fraction")?)?,
            houses: Vec::new(),
        };
        self.settings(element, &mut phase, 0)?;
        Ok(phase)
    }

    fn settings(&mut self, block: &'a Element, phase: &mut Phase, depth: usize) -> Parsed<()> {
        for instruction in block.content() {
            self.spend(1, instruction.span)?;
            match instruction.tag.as_str() {
                "set-house-event" => {
                    let house = self.setting_target(instruction)?;
                    phase
                        .houses
                        .retain(|(earlier, _)| earlier.segments[0].text != house.text);
                    phase.houses.push((
                        house.into(),
                        build::truth(house_value(instruction)?, instruction.span),
                    ));
                }
                "block" => self.settings(instruction, phase, depth)?,
                "rule" => {
                    let name = required(instruction, "name")?;
                    if depth == limits::NESTING {
                        return Err(invalid(
                            name.span,
                            format!("`{}` leads back to itself", name.text),
                            "break the cycle",
                        ));
                    }
                    self.settings(look_up(&self.layer.rules, name, "rule")?, phase, depth + 1)?;
                }
                tag => {
                    return Err(unsupported(
                        instruction.span,
                        &format!("`<{tag}>` in a phase"),
                        "a phase sets house events",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Written queries replace the implied ones, which alone have the phases and the notes.
    fn warn_of_other_queries(&mut self) {
        if !self
            .others()
            .any(|kind| matches!(kind, DeclarationKind::Query(_)))
        {
            return;
        }
        for (tag, message, help) in [
            (
                "define-alignment",
                "the queries of a .dfm file do not follow this alignment",
                "give them `phase` fields; `dfmc export --to dfm` shows how",
            ),
            (
                "define-substitution",
                "substitutions change top gates and sequences, and no other gate that a query reads",
                "`dfmc export --to dfm` shows what they do",
            ),
        ] {
            if let Some((element, _)) = self.definitions.of_tag(tag).next() {
                self.warn_once(Diagnostic::new(&NO_EFFECT, element.span, message).help(help));
            }
        }
    }
}
