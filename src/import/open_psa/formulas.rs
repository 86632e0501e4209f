//! Boolean formulas. Each nested one becomes a gate of its own.

use super::definitions::{EVENTS, Kind};
use super::variants::key;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, boolean, invalid, required, unsupported, whole_number};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::UNKNOWN_NAME;
use crate::import::build::{self, word};
use crate::syntax::ast::Name;

impl Reader<'_> {
    /// Declares the gate `name` as `formula`. Gates made on the way are named after `owner`.
    pub(super) fn gate(
        &mut self,
        name: Name,
        formula: &Element,
        owner: &str,
        scope: &str,
    ) -> Parsed<()> {
        let span = formula.span;
        let tag = formula.tag.as_str();
        let helper = |reader: &mut Self, kind: &str, least, inputs| {
            reader.output.helper(owner, kind, least, inputs, span)
        };
        let mut inputs = self.inputs(formula, owner, scope)?;
        match tag {
            "and" | "or" | "nand" | "nor" => build::drop_repeats(&mut inputs),
            "imply" => {}
            _ => self
                .output
                .count_repeats(&name, &mut inputs, self.diagnostics),
        }
        let (kind, least, inputs) = match tag {
            "and" | "or" | "not" | "xor" => (tag, None, inputs),
            "nand" => ("not", None, vec![helper(self, "and", None, inputs)]),
            "nor" => ("not", None, vec![helper(self, "or", None, inputs)]),
            // `iff` is associative, so it holds where an even number of its inputs do not.
            "iff" if inputs.len() % 2 == 1 => ("xor", None, inputs),
            "iff" => ("not", None, vec![helper(self, "xor", None, inputs)]),
            "imply" => {
                let premise = vec![inputs.remove(0)];
                inputs.insert(0, helper(self, "not", None, premise));
                ("or", None, inputs)
            }
            "atleast" => match whole_number(required(formula, "min")?)? {
                0 => ("and", None, Vec::new()),
                least => ("atleast", Some(least), inputs),
            },
            "cardinality" => {
                let least = whole_number(required(formula, "min")?)?;
                let most = whole_number(required(formula, "max")?)?;
                if least > most {
                    return Err(invalid(span, "`min` is above `max`", "swap them"));
                }
                let mut bounds = Vec::new();
                if least > 0 {
                    bounds.push(helper(self, "atleast", Some(least), inputs.clone()));
                }
                if most < inputs.len() {
                    let too_many = helper(self, "atleast", Some(most + 1), inputs);
                    bounds.push(helper(self, "not", None, vec![too_many]));
                }
                ("and", None, bounds)
            }
            "constant" if boolean(formula)? => ("and", None, inputs),
            // A false constant has no input, and a bare reference has one.
            _ => ("or", None, inputs),
        };
        self.output.gate(name, word(kind, span), least, inputs);
        Ok(())
    }

    fn inputs(&mut self, formula: &Element, owner: &str, scope: &str) -> Parsed<Vec<Name>> {
        if let Some(name) = self.reference(formula, scope)? {
            return Ok(vec![name]);
        }
        let count = match formula.tag.as_str() {
            "constant" => 0..=0,
            "not" => 1..=1,
            "imply" => 2..=2,
            "and" | "or" | "nand" | "nor" | "xor" | "iff" | "atleast" | "cardinality" => {
                1..=usize::MAX
            }
            other => {
                let help = "use and, or, not, xor, nand, nor, iff, imply, atleast, cardinality, \
                            constant, or a reference to an event";
                return Err(invalid(
                    formula.span,
                    format!("`<{other}>` is no formula"),
                    help,
                ));
            }
        };
        arguments(formula, count)?
            .into_iter()
            .map(|argument| self.formula(argument, owner, scope))
            .collect()
    }

    /// The element that a formula refers to, or a new gate for it.
    pub(super) fn formula(&mut self, formula: &Element, owner: &str, scope: &str) -> Parsed<Name> {
        if let Some(name) = self.reference(formula, scope)? {
            return Ok(name);
        }
        let name = self
            .output
            .fresh(format!("{owner}_{}", formula.tag), formula.span);
        self.gate(name.clone(), formula, owner, scope)?;
        Ok(name)
    }

    /// What a `<set-house-event>` or a `<set-gate>` changes.
    pub(super) fn setting_target(&mut self, setting: &Element) -> Parsed<Name> {
        if let Some(direction) = setting
            .attribute("direction")
            .filter(|each| each.text != "forward")
        {
            let what = format!("the direction `{}`", direction.text);
            return Err(unsupported(
                direction.span,
                &what,
                "move the setting ahead of the formulas that it should change",
            ));
        }
        let (name, stated) = (
            required(setting, "name")?,
            setting.tag.trim_start_matches("set-"),
        );
        self.defined_event(name, stated, "")?.ok_or_else(|| {
            let message = format!("there is no {} `{}`", stated.replace('-', " "), name.text);
            Diagnostic::new(&UNKNOWN_NAME, name.span, message)
                .help("define it in Open-PSA")
                .into()
        })
    }

    /// The model's name for what `element` refers to, if it is a reference. A name that is not
    /// defined stays as it is, for the checker to find in another file or to report.
    pub(super) fn reference(&mut self, element: &Element, scope: &str) -> Parsed<Option<Name>> {
        let stated = match element.tag.as_str() {
            "event" => element.attribute("type").map_or("event", |kind| &kind.text),
            tag @ ("gate" | "basic-event" | "house-event") => tag,
            _ => return Ok(None),
        };
        arguments(element, 0..=0)?;
        let name = required(element, "name")?;
        let found = self.defined_event(name, stated, scope)?;
        if found.is_none() {
            self.undefined.push((name.clone(), stated == "basic-event"));
        }
        Ok(Some(found.unwrap_or_else(|| name.clone())))
    }

    fn defined_event(&mut self, name: &Name, stated: &str, scope: &str) -> Parsed<Option<Name>> {
        let kinds: &[Kind] = match stated {
            "gate" => &[Kind::Gate],
            "basic-event" => &[Kind::BasicEvent, Kind::Member],
            "house-event" => &[Kind::HouseEvent],
            "event" => &EVENTS,
            other => {
                let help = "use `gate`, `basic-event` or `house-event`";
                return Err(invalid(
                    name.span,
                    format!("`{other}` is no type of event"),
                    help,
                ));
            }
        };
        if let Some(index) = self.definitions.find(&name.text, scope, kinds) {
            self.referenced[index] |= self.definitions.all[index].part == self.part;
            let found = &self.definitions.all[index].name;
            let found = self.unsubstituted.get(&key(found)).unwrap_or(found);
            return Ok(Some(Name {
                span: name.span,
                ..found.clone()
            }));
        }
        if let Some(index) = self.definitions.find(&name.text, scope, &EVENTS) {
            let message = format!("`{}` is not a {}", name.text, stated.replace('-', " "));
            let error = invalid(name.span, message, "correct the name, or use `<event>`");
            let definition = self.definitions.all[index].element.span;
            return Err(Box::new(error.related(definition, "it is defined here")));
        }
        Ok(None)
    }
}
