//! Units. They are labels, and no value is converted, so each doubt about one is reported.

use super::Reader;
use super::definitions::Kind;
use super::xml::Element;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{UNIT_CONFLICT, UNIT_NOT_CONVERTED, UNKNOWN_UNIT};
use crate::syntax::ast::Name;

#[derive(Clone, Copy, PartialEq)]
pub enum Dimension {
    Plain,
    Time,
    Rate,
}

/// Each unit of the standard, what it measures if it says, and its unit of time.
const UNITS: [(&str, Option<Dimension>, Option<&str>); 9] = [
    ("bool", Some(Dimension::Plain), None),
    ("int", None, None),
    ("float", None, None),
    ("demands", Some(Dimension::Plain), None),
    ("hours", Some(Dimension::Time), Some("hours")),
    ("hours-1", Some(Dimension::Rate), Some("hours")),
    ("years", Some(Dimension::Time), Some("years")),
    ("years-1", Some(Dimension::Rate), Some("years")),
    ("fit", Some(Dimension::Rate), Some("10^9 hours")),
];

const ONE_UNIT: &str = "give every rate and time, `--time` included, in one unit of time";

fn meaning(unit: &Name) -> Option<(Option<Dimension>, Option<&'static str>)> {
    let known = UNITS.iter().find(|(name, ..)| unit.text == *name);
    known.map(|&(_, dimension, base)| (dimension, base))
}

impl Reader<'_> {
    fn defined_unit(&self, reference: &Element, scope: &str) -> Option<Name> {
        let name = reference
            .attribute("name")
            .filter(|_| reference.tag == "parameter")?;
        let index = self
            .definitions
            .find(&name.text, scope, &[Kind::Parameter])?;
        self.definitions.all[index]
            .element
            .attribute("unit")
            .cloned()
    }

    /// As an expression states it, or as the definition of the parameter that it names does.
    pub(super) fn unit_of(&self, element: &Element, scope: &str) -> Option<Name> {
        let stated = element.attribute("unit").cloned();
        stated.or_else(|| self.defined_unit(element, scope))
    }

    /// Checks the unit that `element` itself states.
    pub(super) fn check_unit(&mut self, element: &Element, scope: &str) {
        let Some(unit) = element.attribute("unit") else {
            return;
        };
        let Some((_, base)) = meaning(unit) else {
            let names = UNITS.map(|(name, ..)| name);
            let message = format!(
                "`{}` is no unit of Open-PSA, and is not converted",
                unit.text
            );
            let warning = Diagnostic::new(&UNKNOWN_UNIT, unit.span, message);
            return self.warn_once(match crate::syntax::nearest(&unit.text, names) {
                Some(meant) => warning.did_you_mean(unit.span, meant),
                None => warning.help(format!("use one of {}", names.join(", "))),
            });
        };
        if base.is_some_and(|base| base != "hours") {
            let message = format!("the unit `{}` is not converted", unit.text);
            self.warn_once(Diagnostic::new(&UNIT_NOT_CONVERTED, unit.span, message).help(ONE_UNIT));
        }
        if element.tag.ends_with("mission-time") {
            self.expect_unit(Some(unit.clone()), "the mission time", Dimension::Time);
        }
        if let Some(defined) = self
            .defined_unit(element, scope)
            .filter(|it| it.text != unit.text)
        {
            self.contradict(unit, &defined);
        }
    }

    pub(super) fn check_definition_unit(
        &mut self,
        definition: &Element,
        value: &Element,
        scope: &str,
    ) {
        self.check_unit(definition, scope);
        let unit = definition.attribute("unit").cloned();
        match value.tag.as_str() {
            "system-mission-time" | "mission-time" => {
                self.expect_unit(unit.clone(), "the mission time", Dimension::Time)
            }
            "exponential" | "GLM" | "Weibull" | "periodic-test" => {
                self.expect_unit(unit.clone(), "a probability", Dimension::Plain)
            }
            _ => {}
        }
        self.compare_units(&[self.unit_of(value, scope), unit], true);
    }

    pub(super) fn expect_unit(&mut self, unit: Option<Name>, what: &str, wanted: Dimension) {
        if let Some(unit) = unit
            && let Some((Some(dimension), _)) = meaning(&unit)
            && dimension != wanted
        {
            let message = format!("{what} cannot be in `{}`", unit.text);
            let help = "correct the unit, or the place where the value is used";
            self.warn_once(Diagnostic::new(&UNIT_CONFLICT, unit.span, message).help(help));
        }
    }

    /// Values that meet must share their unit of time and, if `are_alike`, what they measure.
    pub(super) fn compare_units(&mut self, units: &[Option<Name>], are_alike: bool) {
        let meanings = units
            .iter()
            .flatten()
            .filter_map(|unit| Some((unit, meaning(unit)?)));
        let mut telling = meanings
            .filter(|(_, (dimension, base))| base.is_some() || are_alike && dimension.is_some());
        if let Some((first, (dimension, base))) = telling.next()
            && let Some((other, _)) =
                telling.find(|(_, other)| other.1 != base || are_alike && other.0 != dimension)
        {
            self.contradict(other, first);
        }
    }

    fn contradict(&mut self, unit: &Name, other: &Name) {
        let message = format!("the unit `{}` contradicts `{}`", unit.text, other.text);
        let warning = Diagnostic::new(&UNIT_CONFLICT, unit.span, message);
        self.warn_once(
            warning
                .related(other.span, "the other unit is here")
                .help(ONE_UNIT),
        );
    }
}
