//! The built-in laws and the random deviates. The checker knows the ranges of their arguments.

use super::units::Dimension::{self, Plain, Rate, Time};
use super::xml::{Element, Parsed};
use super::{Reader, arguments, invalid, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::AMBIGUOUS_INPUT;
use crate::import::build::{binary, call, number};
use crate::ir::{Ageing, Spread, USUAL_LEVEL, normal_quantile};
use crate::source::Span;
use crate::syntax::ast::Operator::{Add, Divide, Multiply, Power, Subtract};
use crate::syntax::ast::{Expr, Range};

/// What an argument is called, and what it measures.
pub type Argument = (&'static str, Option<Dimension>);

pub const FAILURE_RATE: Argument = ("the failure rate", Some(Rate));
pub const TIME: Argument = ("the time", Some(Time));

pub fn signature(element: &Element) -> Parsed<Option<&'static [Argument]>> {
    const SHAPE: Argument = ("the shape", Some(Plain));
    const CHANCE: Argument = ("a probability", Some(Plain));
    const REPAIR: Argument = ("the repair rate", Some(Rate));
    const ANY: Argument = ("the value", None);
    Ok(Some(
        match (element.tag.as_str(), element.content().count()) {
            ("GLM", _) => &[
                ("the probability on demand", Some(Plain)),
                FAILURE_RATE,
                REPAIR,
                TIME,
            ],
            ("Weibull", _) => &[("the scale", Some(Time)), SHAPE, TIME, TIME],
            ("periodic-test", 4) => &[FAILURE_RATE, TIME, TIME, TIME],
            ("periodic-test", 5) => &[FAILURE_RATE, REPAIR, TIME, TIME, TIME],
            ("periodic-test", 11) => &[
                FAILURE_RATE,
                FAILURE_RATE,
                REPAIR,
                TIME,
                TIME,
                CHANCE,
                TIME,
                ("a flag", Some(Plain)),
                CHANCE,
                CHANCE,
                TIME,
            ],
            ("periodic-test", count) => {
                let message = format!(
                    "the number of elements in `<periodic-test>` must be 4, 5 or 11, but is {count}"
                );
                return Err(invalid(
                    element.span,
                    message,
                    "the shortest form is the rate, the period, the first test and the time",
                ));
            }
            ("uniform-deviate" | "normal-deviate", _) | ("lognormal-deviate", 2) => &[ANY, ANY],
            ("lognormal-deviate", _) => &[
                ANY,
                ("the error factor", Some(Plain)),
                ("the confidence level", Some(Plain)),
            ],
            ("gamma-deviate", _) => &[SHAPE, ANY],
            ("beta-deviate", _) => &[SHAPE, SHAPE],
            _ => return Ok(None),
        },
    ))
}

pub fn built_in(tag: &str) -> Option<Ageing> {
    match tag {
        "GLM" => Some(Ageing::Repaired),
        "Weibull" => Some(Ageing::Weibull),
        "periodic-test" => Some(Ageing::Tested),
        _ => None,
    }
}

fn spread(tag: &str) -> Option<Spread> {
    match tag.strip_suffix("-deviate") {
        Some(name) => Spread::ALL
            .into_iter()
            .find(|spread| *spread != Spread::Histogram && spread.name() == name),
        None => (tag == "histogram").then_some(Spread::Histogram),
    }
}

pub fn is_deviate(element: &Element) -> bool {
    spread(&element.tag).is_some()
}

/// What a deviate comes to.
pub enum Drawn {
    /// What may follow the `~` of a parameter.
    Distribution(Expr),
    /// It moves with the time, so it is a formula of a parameter that does not.
    Formula(Expr),
}

impl Reader<'_> {
    /// A deviate becomes an uncertain parameter, the same one on each path that passes it.
    pub(super) fn deviate(&mut self, element: &Element, scope: &str) -> Parsed<Expr> {
        if let Some(known) = self.parameters.deviates.get(&element.span) {
            return Ok(known.clone());
        }
        let position = self.position.take();
        let drawn = self.draw(element, scope);
        self.position = position;
        let value = match drawn? {
            Drawn::Distribution(law) => self.hoist(law, "value", true),
            Drawn::Formula(value) => value,
        };
        self.parameters.deviates.insert(element.span, value.clone());
        Ok(value)
    }

    pub(super) fn draw(&mut self, element: &Element, scope: &str) -> Parsed<Drawn> {
        let span = element.span;
        let (spread, mut operands) = match spread(&element.tag) {
            None | Some(Spread::Histogram) => (Spread::Histogram, self.bins(element, scope)?),
            Some(spread) => (spread, self.operands(element, scope)?),
        };
        if let (Spread::LogNormal, [mu, sigma]) = (spread, &operands[..]) {
            operands = self.mean_and_error_factor(mu.clone(), sigma.clone(), span)?;
        }
        if !operands.iter().any(|each| self.reads_time(each)) {
            return Ok(Drawn::Distribution(call(&spread.name(), operands, span)));
        }
        // Each of these is a standard one, moved and stretched.
        let mut take = |place: usize, standard: f64| {
            std::mem::replace(&mut operands[place], number(standard, span))
        };
        let (offset, scale) = match spread {
            Spread::LogNormal => (None, take(0, 1.0)),
            Spread::Gamma => (None, take(1, 1.0)),
            Spread::Normal => (Some(take(0, 0.0)), take(1, 1.0)),
            Spread::Uniform => {
                let least = self.repeatable(take(0, 0.0), "least");
                (
                    Some(least.clone()),
                    binary(take(1, 1.0), Subtract, least, span),
                )
            }
            Spread::Beta | Spread::Histogram => (None, number(1.0, span)),
        };
        if operands.iter().any(|each| self.reads_time(each)) {
            let what = format!(
                "a `<{}>` whose shape depends on the mission time",
                element.tag
            );
            return Err(unsupported(
                span,
                &what,
                "make the rate uncertain, and not the probability",
            ));
        }
        let standard = self.hoist(call(&spread.name(), operands, span), "factor", true);
        let stretched = binary(scale, Multiply, standard, span);
        Ok(Drawn::Formula(match offset {
            Some(offset) => binary(offset, Add, stretched, span),
            None => stretched,
        }))
    }

    fn mean_and_error_factor(&mut self, mu: Expr, sigma: Expr, span: Span) -> Parsed<Vec<Expr>> {
        self.require(&sigma, "the standard deviation", Range::NotNegative)?;
        let (sigma, of) = (self.repeatable(sigma, "sigma"), |value| number(value, span));
        let half_variance = binary(
            binary(sigma.clone(), Power, of(2.0), span),
            Divide,
            of(2.0),
            span,
        );
        let exponents = [
            binary(mu, Add, half_variance, span),
            binary(sigma, Multiply, of(normal_quantile(USUAL_LEVEL)), span),
        ];
        Ok(exponents
            .map(|exponent| call("exp", vec![exponent], span))
            .into())
    }

    /// The lowest value, and then the upper end and the weight of each bin.
    fn bins(&mut self, histogram: &Element, scope: &str) -> Parsed<Vec<Expr>> {
        let parts = arguments(histogram, 2..=usize::MAX)?;
        let mut operands = vec![self.number(parts[0], scope)?];
        for bin in &parts[1..] {
            if bin.tag != "bin" {
                let help = "a histogram holds its lowest value, and then each `<bin>` with its upper end and its weight";
                return Err(invalid(
                    bin.span,
                    format!("expected `<bin>`, found `<{}>`", bin.tag),
                    help,
                ));
            }
            for part in arguments(bin, 2..=2)? {
                operands.push(self.number(part, scope)?);
            }
        }
        let message = "the second number of a histogram's bin is read as its weight, as in SCRAM";
        self.warn_once(
            Diagnostic::new(&AMBIGUOUS_INPUT, histogram.span, message)
                .note("the standard reads it as the value, and the bin's width as its weight")
                .help("check that the ends of the bins are values of the quantity itself"),
        );
        Ok(operands)
    }
}
