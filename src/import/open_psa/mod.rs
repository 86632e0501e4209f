//! Models in the Open-PSA Model Exchange Format.

mod definitions;
mod entities;
mod event_trees;
mod expressions;
mod faults;
mod formulas;
mod groups;
mod includes;
mod laws;
mod parameters;
mod queries;
mod substitutions;
mod units;
mod variants;
mod xml;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{self, Imported, Output};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{
    ASSUMED_VALUE, NO_PROBABILITY, OPEN_PSA_STRUCTURE, UNDEFINED_EVENTS, UNSUPPORTED,
};
use crate::diagnostic::codes::model::DUPLICATE;
use crate::limits;
use crate::source::{FileId, Files, Sources, Span};
use crate::syntax::ast::{Attribute, Declaration, DeclarationKind, Event, House, Name};
use definitions::{Definition, Definitions, Kind};
use expressions::Value;
use faults::too_large;
use parameters::Parameters;
use units::Dimension;
use xml::{Element, Parsed};

/// What an Open-PSA model needs beyond the text of its files.
pub struct Context<'a> {
    pub files: &'a dyn Files,
    /// Further files that belong with the first.
    pub companions: &'a [PathBuf],
    /// The values that replace those of parameters.
    pub set: &'a [(String, f64)],
    /// What the model's files in other formats declare.
    pub others: &'a [Declaration],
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
    let initiators = definitions
        .of_tag("define-initiating-event")
        .filter_map(|(element, _)| element.attribute("name"));
    let mut parameters = Parameters::default();
    parameters.names = output.name_parameters(of_kind(|kind| kind == Kind::Parameter));
    initiators.for_each(|name| output.reserve(&name.text));
    let mut reader = Reader {
        context,
        definitions: &definitions,
        output,
        diagnostics,
        warned: FxHashSet::default(),
        part: 0,
        owner: "",
        is_guarded: false,
        position: None,
        referenced: vec![false; definitions.all.len()],
        undefined: Vec::new(),
        has_timed_event: false,
        parameters,
        layer: Default::default(),
        gates: Default::default(),
        substitutions: Default::default(),
        unsubstituted: FxHashMap::default(),
        steps_left: limits::EVENT_TREE_STEPS,
    };
    for index in 0..definitions.all.len() {
        reader.declare(index);
    }
    reader.declare_queries();
    reader.check_for_data();
    reader.output.imported
}

struct Reader<'a> {
    context: &'a Context<'a>,
    definitions: &'a Definitions<'a>,
    output: Output,
    diagnostics: &'a mut Vec<Diagnostic>,
    warned: FxHashSet<(String, Option<Span>)>,
    /// That of the definition being read, and its name.
    part: usize,
    owner: &'a str,
    /// Whether a condition may keep the expression being read from being used.
    is_guarded: bool,
    /// Where that expression stands in an event tree.
    position: Option<event_trees::Position<'a>>,
    /// For each definition, whether a gate of its own part reads it.
    referenced: Vec<bool>,
    /// Each use of an event that nothing here defines, and whether it is said to be basic.
    undefined: Vec<(Name, bool)>,
    has_timed_event: bool,
    parameters: Parameters,
    layer: event_trees::Layer<'a>,
    gates: variants::Gates,
    substitutions: substitutions::Substitutions,
    /// What a formula means by each top gate that substitutions have rewritten.
    unsubstituted: FxHashMap<variants::Key, Name>,
    steps_left: usize,
}

impl Reader<'_> {
    /// Several paths may meet one error. What it kept from being declared passes in silence.
    fn reported<T>(&mut self, result: Parsed<T>) -> Option<T> {
        let report = |error: Box<Diagnostic>| {
            let span = error.primary.span;
            self.output.push(DeclarationKind::Unread, span);
            if self
                .warned
                .insert((error.message.clone(), (self.steps_left > 0).then_some(span)))
            {
                self.diagnostics.push(*error);
            }
        };
        result.map_err(report).ok()
    }

    /// Branches that meet again can multiply a small file many times over.
    fn spend(&mut self, steps: usize, span: Span) -> Parsed<()> {
        self.steps_left = self.steps_left.saturating_sub(steps);
        if self.steps_left > 0 {
            return Ok(());
        }
        let limit = format!(
            "{} steps to write out its event trees and substitutions",
            limits::EVENT_TREE_STEPS
        );
        Err(too_large(span, limit)
            .help("split the model, with fewer initiating events or substitutions in each part")
            .into())
    }

    fn warn_once(&mut self, warning: Diagnostic) {
        if self.warned.insert((warning.message.clone(), None)) {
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
        self.owner = &definition.name.text;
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
        if self.reported(declared).is_some() {
            self.label(definition.element);
        }
    }

    fn label(&mut self, definition: &Element) {
        if let Some(declaration) = self.output.imported.declarations.last_mut() {
            declaration.doc = definition.label();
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
        self.event(name.clone(), law);
        Ok(())
    }

    fn probability(&mut self, law: &Element, scope: &str) -> Parsed<Value> {
        self.expect_unit(self.unit_of(law, scope), "a probability", Dimension::Plain);
        self.value(law, scope)
    }

    fn event(&mut self, name: Name, law: Value) {
        let (span, mut event) = (name.span, Event::named(name));
        let (attribute, value) = match law {
            Value::Exponential(rate) => (Attribute::Rate, rate),
            other => (Attribute::Prob, other.into_number(span)),
        };
        self.has_timed_event |= attribute == Attribute::Rate || self.reads_time(&value);
        event.set(attribute, Some(value));
        self.output.push(DeclarationKind::Event(event), span);
    }

    fn house_event(&mut self, definition: &Definition) -> Parsed<()> {
        let name = &definition.name;
        let occurs = match definition.element.content().next() {
            Some(_) => event_trees::house_value(definition.element)?,
            None => {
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
        let house = House {
            name: name.clone(),
            value: build::truth(occurs, name.span),
        };
        self.output.push(DeclarationKind::House(house), name.span);
        Ok(())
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
