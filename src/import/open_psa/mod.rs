//! Fault trees in the Open-PSA Model Exchange Format.

mod definitions;
mod entities;
mod expressions;
mod formulas;
mod groups;
mod includes;
mod laws;
mod units;
mod xml;

use crate::syntax::ast::Attribute;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{Imported, Output, Timed, word};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{
    ASSUMED_VALUE, NO_PROBABILITY, OPEN_PSA_STRUCTURE, UNDEFINED_EVENTS, UNSUPPORTED,
};
use crate::diagnostic::codes::model::DUPLICATE;
use crate::source::{FileId, Files, Sources, Span};
use crate::syntax::ast::{Declaration, DeclarationKind, Event, Name, Param, Range};
use definitions::{Definition, Definitions, Kind};
use expressions::Value;
use units::Dimension;
use xml::{Element, Parsed};

/// What an Open-PSA model needs beyond the text of its files.
pub struct Context<'a> {
    pub files: &'a dyn Files,
    /// Further files that belong with the first.
    pub companions: &'a [PathBuf],
    pub mission_time: MissionTime,
    /// The values that replace those of parameters.
    pub set: &'a [(String, f64)],
    /// What the model's files in other formats declare.
    pub others: &'a [Declaration],
}

#[derive(Clone, Copy, PartialEq)]
pub enum MissionTime {
    /// Results are wanted at this time alone.
    Single(f64),
    /// The model must hold at every time. The text says how to ask for one.
    Any(&'static str),
    /// The model is only being checked.
    Undecided,
}

/// Reads `files` as one model, so that each means the same however they are brought together.
pub fn read(
    files: &[FileId],
    context: &Context,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Imported {
    let mut output = Output::default();
    let Some(parts) = includes::load(files, context, sources, diagnostics) else {
        output.push(DeclarationKind::Unread, Span::default());
        return output.imported;
    };
    let definitions = Definitions::collect(&parts, diagnostics);
    if definitions.incomplete {
        output.push(DeclarationKind::Unread, Span::default());
    }
    let of_kind = |wanted: fn(Kind) -> bool| {
        let all = definitions.all.iter();
        all.filter(move |each| wanted(each.kind))
            .map(|each| &each.name)
    };
    of_kind(Kind::is_event).for_each(|name| output.reserve(&name.text));
    let mut reader = Reader {
        context,
        definitions: &definitions,
        parameter_names: output.name_parameters(of_kind(|kind| kind == Kind::Parameter)),
        output,
        diagnostics,
        part: 0,
        referenced: vec![false; definitions.all.len()],
        undefined: Vec::new(),
        parameters: FxHashMap::default(),
        values: FxHashMap::default(),
        required: FxHashSet::default(),
        uses_of_time: 0,
        warned: FxHashSet::default(),
    };
    for index in 0..definitions.all.len() {
        reader.declare(index);
    }
    reader.check_for_data();
    let mut tops = FxHashSet::default();
    for (definition, referenced) in definitions.all.iter().zip(reader.referenced) {
        if definition.kind == Kind::Gate && !referenced && tops.insert(&definition.name.text) {
            reader.output.query(definition.name.clone());
        }
    }
    reader.output.imported
}

struct Reader<'a> {
    context: &'a Context<'a>,
    definitions: &'a Definitions<'a>,
    /// From the file's name of each parameter to the model's.
    parameter_names: FxHashMap<String, String>,
    /// That of the definition being read.
    part: usize,
    /// For each definition, whether a gate of its own part reads it.
    referenced: Vec<bool>,
    /// Each use of an event that nothing here defines, and whether it is said to be basic.
    undefined: Vec<(Name, bool)>,
    /// The parameters read so far, with the values of those that depend on the mission time.
    parameters: FxHashMap<usize, Option<Value>>,
    /// Of the declared parameters, by the model's names.
    values: FxHashMap<String, f64>,
    /// What the checker has been told to demand of parameters.
    required: FxHashSet<(String, Option<Range>)>,
    /// How often an expression has been evaluated at the mission time.
    uses_of_time: usize,
    output: Output,
    diagnostics: &'a mut Vec<Diagnostic>,
    warned: FxHashSet<String>,
}

impl Reader<'_> {
    fn warn_once(&mut self, warning: Diagnostic) {
        if self.warned.insert(warning.message.clone()) {
            self.diagnostics.push(warning);
        }
    }

    fn others(&self) -> impl Iterator<Item = &DeclarationKind> {
        let others = self.context.others.iter();
        others.map(|declaration| &declaration.kind)
    }

    /// A tree may come without its basic events, or keep them in a second file. Among events
    /// that are defined, one that is not is more likely a slip, and the checker refuses it.
    fn check_for_data(&mut self) {
        const HELP: &str = "if they are in another file, add `<include file=\"data.xml\"/>`, or \
                            give both files, as in `dfmc analyze tree.xml data.xml`";
        let is_basic = |each: &Definition| matches!(each.kind, Kind::BasicEvent | Kind::Member);
        let may_be_basic = |kind: &DeclarationKind| {
            !matches!(kind, DeclarationKind::Query(_) | DeclarationKind::Param(_))
        };
        let Some((first, _)) = self
            .undefined
            .iter()
            .min_by_key(|(_, is_basic)| *is_basic)
            .cloned()
        else {
            return;
        };
        if self.definitions.incomplete
            || self.definitions.all.iter().any(is_basic)
            || self.others().any(may_be_basic)
        {
            return;
        }
        let message = format!("`{}` is not defined, nor is any basic event", first.text);
        if self.undefined.iter().any(|(_, is_basic)| !is_basic) {
            self.diagnostics
                .push(Diagnostic::new(&NO_PROBABILITY, first.span, message).help(HELP));
            return self.output.push(DeclarationKind::Unread, first.span);
        }
        let warning = Diagnostic::new(&UNDEFINED_EVENTS, first.span, message);
        self.diagnostics.push(
            warning
                .note("sets can be found, but no probability")
                .help(HELP),
        );
        let mut declared = FxHashSet::default();
        for (name, _) in std::mem::take(&mut self.undefined) {
            if declared.insert(name.text.clone()) {
                let span = name.span;
                self.output
                    .push(DeclarationKind::Event(Event::named(name)), span);
            }
        }
    }

    fn declare(&mut self, index: usize) {
        let definition = &self.definitions.all[index];
        self.part = definition.part;
        self.uses_of_time = 0;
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
        match (declared, self.output.imported.declarations.last_mut()) {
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
            let event = Event::named(name.clone());
            self.output.push(DeclarationKind::Event(event), name.span);
            return Ok(());
        };
        let law = self.probability(law, &definition.scope)?;
        self.event(name.clone(), law)
    }

    fn probability(&mut self, law: &Element, scope: &str) -> Parsed<Value> {
        self.expect_unit(self.unit_of(law, scope), "a probability", Dimension::Plain);
        self.value(law, scope)
    }

    fn event(&mut self, name: Name, law: Value) -> Parsed<()> {
        let span = name.span;
        let (rate, probability) = match law {
            Value::Exponential(rate) => (Some(rate), None),
            other => (None, Some(self.at_mission_time(other, span)?)),
        };
        if self.uses_of_time > 0
            && let Some(Timed {
                events: Some(events),
                ..
            }) = &mut self.output.imported.timed
        {
            events.insert(name.text.to_string());
        }
        let mut event = Event::named(name);
        event.set(Attribute::Rate, rate);
        event.set(Attribute::Prob, probability);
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
        let uses_before = self.uses_of_time;
        let value = arguments(definition.element, 1..=1).and_then(|value| {
            self.check_definition_unit(definition.element, value[0], &definition.scope);
            self.value(value[0], &definition.scope)
        });
        if let Some(timed) = self
            .output
            .imported
            .timed
            .as_mut()
            .filter(|_| self.uses_of_time > uses_before)
        {
            timed.events = None;
        }
        let written = &definition.name;
        let name = word(&self.parameter_names[written.text.as_str()], written.span);
        let declared = match value {
            Ok(Value::Number(value)) => {
                let is_set = |(set, _): &&(String, f64)| written.text == *set || name.text == *set;
                let set = self
                    .context
                    .set
                    .iter()
                    .rfind(is_set)
                    .map(|&(_, value)| value);
                if let Some(known) = set.or_else(|| self.value_of(&value)) {
                    self.values.insert(name.text.to_string(), known);
                }
                let value = Some(value);
                let kind = DeclarationKind::Param(Param {
                    name,
                    value,
                    is_uncertain: false,
                });
                self.output.push(kind, definition.element.span);
                Ok(())
            }
            Ok(timed) => {
                // The checker never sees this one, so it cannot find it declared twice.
                let rival = self.others().find_map(|kind| match kind {
                    DeclarationKind::Param(other) if other.name.text == name.text => {
                        Some(other.name.span)
                    }
                    _ => None,
                });
                self.diagnostics
                    .extend(rival.map(|rival| *defined_twice(written, rival)));
                self.parameters.insert(index, Some(timed.clone()));
                return Some(timed);
            }
            Err(error) => Err(error),
        };
        self.finish(definition, declared);
        None
    }
}

fn defined_twice(name: &Name, other: Span) -> Box<Diagnostic> {
    let error = Diagnostic::new(
        &DUPLICATE,
        name.span,
        format!("`{}` is declared twice", name.text),
    );
    Box::new(
        error
            .related(other, "the other is here")
            .help("rename or remove one of them"),
    )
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
    arguments(element, 0..=0)?;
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
