//! Parameters: their declarations, and as much of their values as the reader must know.

use rustc_hash::{FxHashMap, FxHashSet};

use super::definitions::Definition;
use super::expressions::{Value, reads_any};
use super::laws::{self, Drawn};
use super::xml::Parsed;
use super::{Reader, arguments, defined_twice};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::OUT_OF_RANGE;
use crate::import::build::{self, word};
use crate::ir::Function;
use crate::source::Span;
use crate::syntax::ast::{DeclarationKind, Expr, ExprKind, Name, Param, Range, Relation, Require};

#[derive(Default)]
pub struct Parameters {
    /// From the file's name of each to the model's.
    pub names: FxHashMap<String, String>,
    /// What stands for each deviate that has been read.
    pub deviates: FxHashMap<Span, Expr>,
    /// The definitions read so far, with the values of those that are written into each use.
    read: FxHashMap<usize, Option<Value>>,
    /// Of those that are certain and do not depend on the time, by the model's names.
    values: FxHashMap<String, f64>,
    timed: FxHashSet<String>,
    /// What the checker has been told to demand of them.
    required: FxHashSet<(String, Option<Range>)>,
}

impl<'a> Reader<'a> {
    /// Declares a parameter when it is first met. The mission time and a constant rate are not
    /// declared but returned, so that an event that reads one still has a rate.
    pub(super) fn parameter(&mut self, index: usize) -> Option<Value> {
        if let Some(known) = self.parameters.read.get(&index) {
            return known.clone();
        }
        // A cycle meets this entry and stays a cycle of names, which the checker reports.
        self.parameters.read.insert(index, None);
        let definition = &self.definitions.all[index];
        let outer = (
            std::mem::replace(&mut self.owner, &definition.name.text),
            std::mem::take(&mut self.is_guarded),
        );
        let value = self.define_parameter(definition);
        (self.owner, self.is_guarded) = outer;
        if let Ok(Some(value)) = value {
            self.parameters.read.insert(index, Some(value.clone()));
            return Some(value);
        }
        self.finish(definition, value.map(drop));
        None
    }

    fn define_parameter(&mut self, definition: &Definition) -> Parsed<Option<Value>> {
        let Definition {
            name: written,
            element,
            scope,
            ..
        } = definition;
        let content = arguments(element, 1..=1)?[0];
        self.check_definition_unit(element, content, scope);
        let name = word(&self.parameters.names[written.text.as_str()], written.span);
        let (value, is_uncertain) = match laws::is_deviate(content) {
            true => match self.draw(content, scope)? {
                Drawn::Distribution(law) => (law, true),
                Drawn::Formula(value) => (value, false),
            },
            false => match self.value(content, scope)? {
                Value::Number(value) => (value, false),
                undeclared => {
                    // The checker never sees this one, so it cannot find it declared twice.
                    let rival = self.others().find_map(|kind| match kind {
                        DeclarationKind::Param(other) if other.name.text == name.text => {
                            Some(other.name.span)
                        }
                        _ => None,
                    });
                    self.diagnostics
                        .extend(rival.map(|rival| *defined_twice(written, rival)));
                    return Ok(Some(undeclared));
                }
            },
        };
        let is_set = |(set, _): &&(String, f64)| written.text == *set || name.text == *set;
        let set = self
            .context
            .set
            .iter()
            .rfind(is_set)
            .map(|&(_, value)| value);
        self.declare_parameter(name, value, is_uncertain, set, element.span);
        Ok(None)
    }

    fn declare_parameter(
        &mut self,
        name: Name,
        value: Expr,
        is_uncertain: bool,
        set: Option<f64>,
        span: Span,
    ) {
        if let Some(known) = set.or_else(|| self.value_of(&value)) {
            self.parameters.values.insert(name.text.to_string(), known);
        } else if self.reads_time(&value) {
            self.parameters.timed.insert(name.text.to_string());
        }
        let value = Some(value);
        self.output.push(
            DeclarationKind::Param(Param {
                name,
                value,
                is_uncertain,
            }),
            span,
        );
    }

    /// Makes it a parameter, which is named after the definition that is being read and `role`.
    pub(super) fn hoist(&mut self, value: Expr, role: &str, is_uncertain: bool) -> Expr {
        let span = value.span;
        let name = self.output.fresh(format!("{}_{role}", self.owner), span);
        self.declare_parameter(name.clone(), value, is_uncertain, None, span);
        build::reference(name)
    }

    /// Copies of a larger operand could double at each level of nesting.
    pub(super) fn repeatable(&mut self, value: Expr, role: &str) -> Expr {
        match value.kind {
            ExprKind::Number(_) | ExprKind::Name(_) => value,
            _ => self.hoist(value, role, false),
        }
    }

    pub(super) fn reads_time(&self, expr: &Expr) -> bool {
        reads_any(expr, &|name| {
            name.is_generated && name.text == "time"
                || self.parameters.timed.contains(name.text.as_str())
        })
    }

    /// `None` where it reads the time, a built-in law, an uncertain parameter or one that is not
    /// of these files. A condition is 1 or 0.
    pub(super) fn value_of(&self, expr: &Expr) -> Option<f64> {
        let apply = |function: Function, parts: &mut dyn Iterator<Item = &Expr>| {
            let values = parts
                .map(|part| self.value_of(part))
                .collect::<Option<Vec<f64>>>()?;
            Some(function.apply(values.len(), |place| values[place]))
        };
        match &expr.kind {
            ExprKind::Number(value) => Some(*value),
            ExprKind::Name(_) => {
                let name = expr
                    .word()
                    .filter(|name| !name.is_generated || name.text != "time")?;
                self.parameters.values.get(name.text.as_str()).copied()
            }
            ExprKind::Negate(inner) => Some(-self.value_of(inner)?),
            ExprKind::Not(inner) => Some(Relation::Equal.holds(self.value_of(inner)?, 0.0).into()),
            ExprKind::Binary(left, operator, right) => {
                Some(operator.apply(self.value_of(left)?, self.value_of(right)?))
            }
            ExprKind::Compare(left, relation, right) => apply(
                Function::Compare(*relation),
                &mut [&**left, right].into_iter(),
            ),
            ExprKind::And(parts) => apply(Function::Min, &mut parts.iter()),
            ExprKind::Or(parts) => apply(Function::Max, &mut parts.iter()),
            ExprKind::If(parts) => apply(Function::If, &mut parts.iter()),
            ExprKind::Call(callee, parts) => match callee.single()?.text.as_str() {
                "min" => apply(Function::Min, &mut parts.iter()),
                "max" => apply(Function::Max, &mut parts.iter()),
                name => apply(Function::of_one(name)?, &mut parts.iter()),
            },
            _ => None,
        }
    }

    pub(super) fn require(&mut self, value: &Expr, what: &'static str, range: Range) -> Parsed<()> {
        if self.is_guarded || self.reads_time(value) {
            return Ok(());
        }
        if let Some(known) = self.value_of(value).filter(|&known| !range.allows(known)) {
            let message = format!("{what} must be {}, but is {known}", range.words());
            let help = "correct it, or the order of the arguments";
            return Err(Diagnostic::new(&OUT_OF_RANGE, value.span, message)
                .help(help)
                .into());
        }
        self.pass_to_checker(value.clone(), what, Some(range));
        Ok(())
    }

    /// Whether a condition holds that shapes the model, and so cannot be swept.
    pub(super) fn decide(&mut self, condition: Expr, what: &'static str) -> Option<bool> {
        let (holds, span) = (
            self.value_of(&condition).filter(|value| !value.is_nan())? != 0.0,
            condition.span,
        );
        let flag = build::choice(
            condition,
            build::number(1.0, span),
            build::number(0.0, span),
            span,
        );
        self.pass_to_checker(flag, what, None);
        Some(holds)
    }

    /// The checker alone knows the sweeps, and the parameters of other files.
    fn pass_to_checker(&mut self, value: Expr, what: &'static str, range: Option<Range>) {
        let is_new = match &value.kind {
            ExprKind::Name(path) => self.parameters.required.insert((path.to_string(), range)),
            _ => reads_any(&value, &|_| true),
        };
        if is_new {
            let span = value.span;
            self.output.push(
                DeclarationKind::Require(Require { value, what, range }),
                span,
            );
        }
    }
}
