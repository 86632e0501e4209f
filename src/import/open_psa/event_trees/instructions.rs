//! What a path collects and sets on its way, and the tests that ask where it has been.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Walk, house_value, look_up};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::NO_EFFECT;
use crate::import::build::{binary, number};
use crate::import::open_psa::faults::too_large;
use crate::import::open_psa::variants::key;
use crate::import::open_psa::xml::{Element, Parsed};
use crate::import::open_psa::{Reader, arguments, invalid, required, unsupported};
use crate::limits;
use crate::syntax::ast::{Name, Operator};

impl<'a> Reader<'a> {
    pub(super) fn execute(&mut self, instruction: &'a Element, walk: &mut Walk<'a>) -> Parsed<()> {
        let span = instruction.span;
        let size = if instruction.tag == "collect-formula" {
            1
        } else {
            instruction.size()
        };
        self.spend(size, span)?;
        if walk.size + walk.conditions.len() > limits::OPERATORS {
            return Err(too_large(
                span,
                format!("{} terms on one path", limits::OPERATORS),
            ));
        }
        let only = || arguments(instruction, 1..=1).map(|content| content[0]);
        match instruction.tag.as_str() {
            "collect-formula" => self.collect(only()?, true, walk)?,
            "collect-expression" => {
                self.position = Some(walk.position.clone());
                let factor = self.number(only()?, "")?;
                let earlier = std::mem::replace(&mut walk.factor, number(1.0, span));
                walk.factor = binary(earlier, Operator::Multiply, factor, span);
                walk.size += size;
            }
            "set-house-event" | "set-gate" => {
                let changed = self.setting_target(instruction)?;
                let value = match instruction.tag.as_str() {
                    "set-gate" => self.collected_gate(only()?)?,
                    _ => self.constant_gate(house_value(instruction)?, span),
                };
                let variant = walk.variant.borrow().with([(key(&changed), value)]);
                self.spend(variant.size(), span)?;
                walk.variant = Rc::new(RefCell::new(variant));
            }
            "if" => {
                let parts = arguments(instruction, 2..=3)?;
                self.position = Some(walk.position.clone());
                let condition = self.condition(parts[0], "")?;
                let holds = self.decide(condition, "the condition of an instruction").ok_or_else(|| {
                    let help = "let it read tests, and parameters of Open-PSA that are certain and do not depend on the time";
                    unsupported(parts[0].span, "an `<if>` whose condition has no single value", help)
                })?;
                if let Some(taken) = parts.get(if holds { 1 } else { 2 }) {
                    self.execute(taken, walk)?;
                }
            }
            "block" => instruction
                .content()
                .try_for_each(|inner| self.execute(inner, walk))?,
            "rule" => {
                let name = required(instruction, "name")?;
                let rule = *look_up(&self.layer.rules, name, "rule")?;
                walk.enter(rule, name)?;
                rule.content()
                    .try_for_each(|inner| self.execute(inner, walk))?;
                walk.open.pop();
            }
            "event-tree" => {
                if walk.link.replace(required(instruction, "name")?).is_some() {
                    return Err(invalid(
                        span,
                        "this sequence already links to an event tree",
                        "keep one link, or choose with `<if>`",
                    ));
                }
            }
            tag @ ("set-basic-event" | "set-parameter") => {
                let what = format!("`<{tag}>` (a probability that changes along a path)");
                return Err(unsupported(
                    span,
                    &what,
                    "define one event for each value, and choose between them with a house event",
                ));
            }
            tag => {
                let help = "use collect-formula, collect-expression, set-house-event, set-gate, if, block, rule or event-tree";
                return Err(invalid(span, format!("`<{tag}>` is no instruction"), help));
            }
        }
        Ok(())
    }

    pub(super) fn collect(
        &mut self,
        formula: &Element,
        holds: bool,
        walk: &mut Walk,
    ) -> Parsed<()> {
        if formula.tag == "not" {
            return self.collect(arguments(formula, 1..=1)?[0], !holds, walk);
        }
        let gate = self.collected_gate(formula)?;
        let gate = self.vary(&gate, &mut walk.variant.borrow_mut(), formula.span)?;
        walk.conditions.push((gate, holds));
        Ok(())
    }

    fn collected_gate(&mut self, formula: &Element) -> Parsed<Name> {
        if let Some(known) = self.layer.formulas.get(&formula.span) {
            return Ok(known.clone());
        }
        let gate = self.formula(formula, self.owner, "")?;
        self.layer.formulas.insert(formula.span, gate.clone());
        Ok(gate)
    }

    /// `<test-initiating-event>` or `<test-functional-event>`.
    pub fn test(&mut self, test: &Element) -> Parsed<bool> {
        let Some(position) = &self.position else {
            let what = format!("`<{}>` in the definition of a number", test.tag);
            return Err(unsupported(
                test.span,
                &what,
                "test in an `<if>` of the event tree, and set a house event there",
            ));
        };
        let name = required(test, "name")?.text.as_str();
        let (holds, missing) = if test.tag == "test-initiating-event" {
            let is_known = self.layer.initiators.contains_key(name);
            (
                position.initiators.contains(&name),
                (!is_known).then(|| format!("there is no initiating event `{name}`")),
            )
        } else {
            let state = (name, required(test, "state")?.text.as_str());
            let (earlier, own) = position.states.split_at(position.linked_after);
            if earlier.contains(&state) && own.iter().all(|each| each.0 != name) {
                let what = format!(
                    "a test of `{name}` from before a link, which tools read in different ways,"
                );
                return Err(unsupported(
                    test.span,
                    &what,
                    "set a house event before the link, or give the linked tree's event another name",
                ));
            }
            (
                own.contains(&state),
                (!self.layer.states.contains(&state))
                    .then(|| format!("no fork gives `{name}` the state `{}`", state.1)),
            )
        };
        if let Some(missing) = missing {
            self.warn_once(
                Diagnostic::new(
                    &NO_EFFECT,
                    test.span,
                    format!("this test never holds: {missing}"),
                )
                .help("correct the name"),
            );
        }
        Ok(holds)
    }
}
