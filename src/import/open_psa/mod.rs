//! Fault trees in the Open-PSA Model Exchange Format.

mod definitions;
mod entities;
mod expressions;
mod formulas;
mod groups;
mod includes;
mod xml;

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{self, Output, word};
use super::{Context, MissionTime};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{
    ASSUMED_VALUE, NO_PROBABILITY, OPEN_PSA_STRUCTURE, UNIT_NOT_CONVERTED, UNSUPPORTED,
};
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{Declaration, DeclarationKind, Event, Name, Param};
use definitions::{Definition, Definitions, Kind};
use expressions::Value;
use xml::{Element, Parsed};

pub fn read(
    file: FileId,
    context: &Context,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Declaration> {
    let mut output = Output::default();
    let start = Span::new(file, 0..0);
    let Some(content) = includes::load(file, context, sources, diagnostics) else {
        output.push(DeclarationKind::Unread, start);
        return output.declarations;
    };
    let definitions = Definitions::collect(&content, diagnostics);
    if definitions.incomplete {
        output.push(DeclarationKind::Unread, start);
    }
    let count = definitions.all.len();
    let mut reader = Reader {
        definitions: &definitions,
        names: model_names(&definitions, &mut output),
        output,
        diagnostics,
        mission_time: context.mission_time,
        referenced: vec![false; count],
        first_undefined: None,
        parameters: FxHashMap::default(),
        warned: FxHashSet::default(),
    };
    for index in 0..count {
        reader.declare(index);
    }
    if !context.is_imported {
        reader.check_for_data();
    }
    let mut tops = FxHashSet::default();
    for (definition, referenced) in definitions.all.iter().zip(reader.referenced) {
        if definition.kind == Kind::Gate && !referenced && tops.insert(&definition.name.text) {
            reader.output.query(definition.name.clone());
        }
    }
    reader.output.declarations
}

/// The name of each definition, which for a parameter may have to differ from the file's.
fn model_names(definitions: &Definitions, output: &mut Output) -> Vec<String> {
    for definition in &definitions.all {
        if !matches!(definition.kind, Kind::Parameter | Kind::Group) {
            output.reserve(&definition.name.text);
        }
    }
    let mut parameters: FxHashMap<&str, String> = FxHashMap::default();
    let mut names = Vec::new();
    for Definition { kind, name, .. } in &definitions.all {
        names.push(match kind {
            Kind::Parameter => parameters
                .entry(&name.text)
                .or_insert_with(|| output.parameter_name(&name.text, name.span))
                .clone(),
            _ => name.text.to_string(),
        });
    }
    names
}

struct Reader<'a> {
    definitions: &'a Definitions<'a>,
    /// For each definition.
    names: Vec<String>,
    referenced: Vec<bool>,
    first_undefined: Option<Name>,
    /// The parameters read so far, with the values of those that depend on the mission time.
    parameters: FxHashMap<usize, Option<Value>>,
    output: Output,
    diagnostics: &'a mut Vec<Diagnostic>,
    mission_time: MissionTime,
    warned: FxHashSet<&'static str>,
}

impl Reader<'_> {
    fn warn_once(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.code.id) {
            self.diagnostics.push(warning);
        }
    }

    /// Models often keep their basic events in a second file. One error says so for all of them.
    fn check_for_data(&mut self) {
        let is_event = |each: &Definition| matches!(each.kind, Kind::BasicEvent | Kind::Member);
        if let Some(name) = self.first_undefined.take()
            && !self.definitions.incomplete
            && !self.definitions.all.iter().any(is_event)
        {
            let message = format!("`{}` is not defined, nor is any basic event", name.text);
            let help = "if they are in another file, add `<include file=\"data.xml\"/>`, or give \
                        both files, as in `dfmc analyze tree.xml data.xml`";
            let error = Diagnostic::new(&NO_PROBABILITY, name.span, message);
            self.diagnostics.push(error.help(help));
            self.output.push(DeclarationKind::Unread, name.span);
        }
    }

    fn declare(&mut self, index: usize) {
        let definition = &self.definitions.all[index];
        let declared = match definition.kind {
            Kind::Gate => arguments(definition.element, 1..=1).and_then(|formula| {
                let name = &definition.name;
                self.gate(name.clone(), formula[0], &name.text, &definition.scope)
            }),
            Kind::BasicEvent => self.basic_event(definition),
            Kind::HouseEvent => self.house_event(definition),
            Kind::Group => self.group(index),
            Kind::Parameter => return drop(self.parameter(index)),
            Kind::Member => return,
        };
        self.finish(definition, declared);
    }

    /// Puts the label on the declaration just made, or reports why there is none.
    fn finish(&mut self, definition: &Definition, declared: Parsed<()>) {
        match (declared, self.output.declarations.last_mut()) {
            (Ok(()), Some(declaration)) => declaration.doc = definition.element.label(),
            (Ok(()), None) => {}
            (Err(error), _) => {
                self.diagnostics.push(*error);
                let span = definition.name.span;
                self.output.push(DeclarationKind::Unread, span);
            }
        }
    }

    fn basic_event(&mut self, definition: &Definition) -> Parsed<()> {
        let name = &definition.name;
        let [law] = arguments(definition.element, 0..=1)?[..] else {
            let message = format!("the basic event `{}` has no probability", name.text);
            let help =
                "give it one, such as `<float value=\"0.01\"/>`; cut sets do not depend on it";
            return Err(Diagnostic::new(&NO_PROBABILITY, name.span, message)
                .help(help)
                .into());
        };
        let law = self.value(law, &definition.scope)?;
        self.event(name.clone(), law)
    }

    fn event(&mut self, name: Name, law: Value) -> Parsed<()> {
        let span = name.span;
        let (rate, probability) = match law {
            Value::Exponential(rate) => (Some(rate), None),
            other => (None, Some(self.at_mission_time(other, span)?)),
        };
        let event = Event {
            name,
            rate,
            probability,
            dormancy: None,
            phases: None,
        };
        self.output.push(DeclarationKind::Event(event), span);
        Ok(())
    }

    fn house_event(&mut self, definition: &Definition) -> Parsed<()> {
        let name = &definition.name;
        let occurs = match arguments(definition.element, 0..=1)?[..] {
            [state] if matches!(state.tag.as_str(), "constant" | "bool") => boolean(state)?,
            [other] => {
                let help = "write `<constant value=\"true\"/>` or `\"false\"`";
                return Err(invalid(other.span, "a house event is true or false", help));
            }
            _ => {
                let message = format!(
                    "the house event `{}` has no value, so it is false",
                    name.text
                );
                self.diagnostics.push(
                    Diagnostic::new(&ASSUMED_VALUE, name.span, message)
                        .help("give it `<constant value=\"false\"/>` or `\"true\"`"),
                );
                false
            }
        };
        let kind = word(if occurs { "and" } else { "or" }, name.span);
        self.output.gate(name.clone(), kind, None, Vec::new());
        Ok(())
    }

    /// Declares a parameter when it is first met. One that depends on the mission time is not
    /// declared, and its value is returned to stand in its place.
    fn parameter(&mut self, index: usize) -> Option<Value> {
        if let Some(known) = self.parameters.get(&index) {
            return known.clone();
        }
        // A cycle meets this entry and stays a cycle of names, which the checker reports.
        self.parameters.insert(index, None);
        let definition = &self.definitions.all[index];
        self.check_unit(definition.element);
        let value = arguments(definition.element, 1..=1)
            .and_then(|value| self.value(value[0], &definition.scope));
        let declared = match value {
            Ok(Value::Number(value)) => {
                let name = build::word(&self.names[index], definition.name.span);
                let value = Some(value);
                let kind = DeclarationKind::Param(Param { name, value });
                self.output.push(kind, definition.element.span);
                Ok(())
            }
            Ok(timed) => {
                self.parameters.insert(index, Some(timed.clone()));
                return Some(timed);
            }
            Err(error) => Err(error),
        };
        self.finish(definition, declared);
        None
    }

    fn check_unit(&mut self, parameter: &Element) {
        if let Some(unit) = parameter.attribute("unit")
            && matches!(unit.text.as_str(), "years" | "years-1" | "fit")
        {
            let message = format!("the unit `{}` is not converted", unit.text);
            self.warn_once(
                Diagnostic::new(&UNIT_NOT_CONVERTED, unit.span, message)
                    .help("give every rate and time, `--time` included, in one unit of time"),
            );
        }
    }
}

fn invalid(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&OPEN_PSA_STRUCTURE, span, message).help(help))
}

fn unsupported(span: Span, what: &str, help: &str) -> Box<Diagnostic> {
    let message = format!("{what} is not supported");
    Box::new(Diagnostic::new(&UNSUPPORTED, span, message).help(help))
}

fn required<'a>(element: &'a Element, key: &str) -> Parsed<&'a Name> {
    let value = element
        .attribute(key)
        .filter(|value| !value.text.is_empty());
    value.ok_or_else(|| {
        let message = format!("`<{}>` has no `{key}`", element.tag);
        invalid(element.span, message, &format!("add `{key}=\"...\"`"))
    })
}

fn arguments(element: &Element, count: RangeInclusive<usize>) -> Parsed<Vec<&Element>> {
    let arguments: Vec<&Element> = element.content().collect();
    if count.contains(&arguments.len()) {
        return Ok(arguments);
    }
    let (wanted, help) = match count.into_inner() {
        (least, most) if least == most => (least.to_string(), "correct what it holds"),
        (least, _) if arguments.len() < least => (format!("at least {least}"), "add the rest"),
        (_, most) => (format!("at most {most}"), "remove or group the others"),
    };
    let message = format!(
        "the number of elements in `<{}>` must be {wanted}, but is {}",
        element.tag,
        arguments.len()
    );
    Err(invalid(element.span, message, help))
}

fn boolean(element: &Element) -> Parsed<bool> {
    let value = required(element, "value")?;
    match value.text.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => {
            let message = format!("`{}` is neither true nor false", value.text);
            Err(invalid(value.span, message, "write `true` or `false`"))
        }
    }
}

fn whole_number(value: &Name) -> Parsed<usize> {
    let number = super::parse_number(&value.text);
    let whole = number.filter(|number| *number >= 0.0 && number.fract() == 0.0);
    whole.map(|number| number as usize).ok_or_else(|| {
        let message = format!("`{}` is not a whole number", value.text);
        invalid(value.span, message, "write one such as `2`")
    })
}
