//! What the built-in laws of failure, and the distributions of parameters, demand of their arguments.

use super::env::Env;
use super::numbers::sum;
use super::rules::Rule;
use crate::check::log::every;
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Ageing, Deviate, Number, Spread};
use crate::source::Span;
use crate::syntax::ast::Range::{self, AboveZeroBelowOne, AtLeastOne, NotNegative, Positive};
use crate::syntax::ast::{Expr, ExprKind, Name};

const SCALE: Rule = Rule::Within("the scale", Positive);
const SHAPE: Rule = Rule::Within("the shape", Positive);
const PERIOD: Rule = Rule::Within("the time between tests", Positive);
const FIRST: Rule = Rule::Within("the time of the first test", NotNegative);
const ON_DEMAND: Rule = Rule::Within("the probability on demand", Range::Probability);
const REPAIR: Rule = Rule::Within("the repair rate", NotNegative);

impl Env<'_> {
    /// From its arguments before the time. `callee` is where the law is named.
    pub fn ageing_arguments(
        self,
        ageing: Ageing,
        callee: Span,
        arguments: Vec<(Number, Span)>,
    ) -> Option<Vec<Number>> {
        use Rule::{Finite, Probability, Rate};
        let rules: &[Rule] = match (ageing, arguments.len()) {
            (Ageing::Repaired, 3) => &[ON_DEMAND, Rate, REPAIR],
            (Ageing::Weibull, 3) => &[SCALE, SHAPE, Rule::Within("the time shift", NotNegative)],
            (Ageing::LogNormal, 3) => &[Finite, Rule::Within("`sigma`", Positive), Rate],
            (Ageing::Tested, 3) => &[Rate, PERIOD, FIRST],
            (Ageing::Tested, 4) => &[Rate, REPAIR, PERIOD, FIRST],
            (Ageing::Tested, 10) => &[
                Rate,
                Rate,
                REPAIR,
                PERIOD,
                FIRST,
                Probability,
                Rule::Within("the length of a test", NotNegative),
                Finite,
                Probability,
                Probability,
            ],
            _ => {
                let form = match ageing {
                    Ageing::Repaired => "prob, rate, repair",
                    Ageing::Weibull => "scale, shape, shift",
                    _ => "rate, period, first",
                };
                let message = format!("`{}` cannot take these arguments", ageing.name());
                let help = format!("write `{}({form}, time)`", ageing.name());
                return self
                    .refuse(Diagnostic::new(&codes::WRONG_TYPE, callee, message).help(help));
            }
        };
        if let [_, _, _, (period, _), _, _, (length, span), _, _, _] = &arguments[..] {
            let rule = Rule::Within("the time from the end of a test to the next", NotNegative);
            self.require_if_timeless(*span, period.clone() - length.clone(), rule)?;
        }
        every(
            (arguments.into_iter().zip(rules))
                .map(|((number, span), &rule)| self.require_if_timeless(span, number, rule)),
        )
    }

    /// What reads the time is checked by the analysis, at each time that it needs.
    pub fn require_if_timeless(self, span: Span, number: Number, rule: Rule) -> Option<Number> {
        match number.reads_time() {
            true => Some(number),
            false => self.require(span, number, rule),
        }
    }

    /// What follows `~`.
    pub fn deviate(self, written: &Expr) -> Option<Deviate> {
        let names = Spread::ALL.map(Spread::name);
        let refuse = |span, message: String| {
            let help = format!(
                "write one of {}, as in `~ lognormal(1e-3, 3)`",
                names.join(", ")
            );
            self.refuse(Diagnostic::new(&codes::WRONG_TYPE, span, message).help(help))
        };
        let (word, arguments) = match &written.kind {
            ExprKind::Call(callee, arguments) if let Some(word) = callee.single() => {
                (word, arguments)
            }
            ExprKind::Error => return None,
            _ => return refuse(written.span, "a distribution must follow `~`".to_owned()),
        };
        let Some(place) = names.iter().position(|name| *name == word.text) else {
            return refuse(
                word.span,
                format!("there is no distribution `{}`", word.text),
            );
        };
        let spread = Spread::ALL[place];
        let arguments = self.items(arguments, |env, each| {
            Some((env.ranged(each, Rule::Finite)?, each.span))
        })?;
        let demands = self.demands(spread, word, &arguments)?;
        every(
            demands
                .into_iter()
                .map(|(number, span, rule)| self.require(span, number, rule)),
        )?;
        let arguments = arguments.into_iter().map(|(number, _)| number).collect();
        Some(Deviate { spread, arguments })
    }

    fn demands(
        self,
        spread: Spread,
        word: &Name,
        arguments: &[(Number, Span)],
    ) -> Option<Vec<(Number, Span, Rule)>> {
        let each = |rules: &[Rule]| {
            Vec::from_iter(
                arguments
                    .iter()
                    .zip(rules)
                    .map(|((number, span), &rule)| (number.clone(), *span, rule)),
            )
        };
        let width = |lower: usize, upper: usize| {
            let rule = Rule::Within("the upper end, less the lower,", NotNegative);
            (
                arguments[upper].0.clone() - arguments[lower].0.clone(),
                arguments[upper].1,
                rule,
            )
        };
        Some(match (spread, arguments.len()) {
            (Spread::LogNormal, 2 | 3) => each(&[
                Rule::Within("the mean", Positive),
                Rule::Within("the error factor", AtLeastOne),
                Rule::Within("the level of the error factor", AboveZeroBelowOne),
            ]),
            (Spread::Beta, 2) => each(&[SHAPE, SHAPE]),
            (Spread::Gamma, 2) => each(&[SHAPE, SCALE]),
            (Spread::Normal, 2) => each(&[
                Rule::Finite,
                Rule::Within("the standard deviation", NotNegative),
            ]),
            (Spread::Uniform, 2) => vec![width(0, 1)],
            (Spread::Histogram, count @ 3..) if count % 2 == 1 => {
                let weights = || arguments[2..].iter().step_by(2);
                let total = (
                    sum(weights().map(|each| &each.0)),
                    word.span,
                    Rule::Within("the sum of the weights", Positive),
                );
                let weights = weights().map(|(weight, span)| {
                    (weight.clone(), *span, Rule::Within("a weight", NotNegative))
                });
                (1..count)
                    .step_by(2)
                    .map(|end| width(end.saturating_sub(2), end))
                    .chain(weights)
                    .chain([total])
                    .collect()
            }
            (_, count) => {
                let form = match spread {
                    Spread::LogNormal => "mean, error factor",
                    Spread::Beta | Spread::Uniform => "a, b",
                    Spread::Gamma => "shape, scale",
                    Spread::Normal => "mean, standard deviation",
                    Spread::Histogram => "lowest, end 1, weight 1, end 2, weight 2, ...",
                };
                let message = format!(
                    "`{}` cannot take {}",
                    word.text,
                    wording::count(count, "argument")
                );
                let help = format!("write `{}({form})`", word.text);
                return self
                    .refuse(Diagnostic::new(&codes::WRONG_TYPE, word.span, message).help(help));
            }
        })
    }
}
