//! What the built-in laws and the random deviates demand of their arguments.

use super::Reader;
use super::units::Dimension::{self, Plain, Rate, Time};
use super::xml::Parsed;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model::OUT_OF_RANGE;
use crate::import::build::{self, number};
use crate::syntax::ast::Range::{
    self, AboveZeroBelowOne, AtLeastOne, NotNegative, Positive, Probability,
};
use crate::syntax::ast::{DeclarationKind, Expr, ExprKind, Require};

/// What an argument is called, its range, and what it measures.
pub type Argument = (&'static str, Option<Range>, Option<Dimension>);

pub const FAILURE_RATE: Argument = ("the failure rate", Some(NotNegative), Some(Rate));
pub const TIME: Argument = ("the time", Some(NotNegative), Some(Time));

pub fn signature(tag: &str, count: usize) -> Option<&'static [Argument]> {
    const SHAPE: Argument = ("the shape", Some(Positive), Some(Plain));
    const DEVIATION: Argument = ("the standard deviation", Some(NotNegative), None);
    Some(match (tag, count) {
        ("GLM", _) => &[
            ("the probability on demand", Some(Probability), Some(Plain)),
            FAILURE_RATE,
            ("the repair rate", Some(NotNegative), Some(Rate)),
            TIME,
        ],
        ("Weibull", _) => &[
            ("the scale", Some(Positive), Some(Time)),
            SHAPE,
            ("the time shift", Some(NotNegative), Some(Time)),
            TIME,
        ],
        ("periodic-test", 4) => &[
            FAILURE_RATE,
            ("the period of the tests", Some(Positive), Some(Time)),
            ("the time of the first test", Some(NotNegative), Some(Time)),
            TIME,
        ],
        ("uniform-deviate", _) => &[
            ("the lower bound", None, None),
            ("the upper bound", None, None),
        ],
        ("normal-deviate", _) | ("lognormal-deviate", 2) => &[("the mean", None, None), DEVIATION],
        ("lognormal-deviate", _) => &[
            ("the mean", Some(Positive), None),
            ("the error factor", Some(AtLeastOne), Some(Plain)),
            ("the confidence level", Some(AboveZeroBelowOne), Some(Plain)),
        ],
        ("gamma-deviate", _) => &[SHAPE, ("the scale", Some(Positive), None)],
        ("beta-deviate", _) => &[SHAPE, SHAPE],
        _ => return None,
    })
}

impl Reader<'_> {
    /// `None` where it reads a parameter that is not of these files.
    pub(super) fn value_of(&self, expr: &Expr) -> Option<f64> {
        match &expr.kind {
            ExprKind::Number(value) => Some(*value),
            ExprKind::Name(path) => self.values.get(path.single()?.text.as_str()).copied(),
            ExprKind::Negate(inner) => Some(-self.value_of(inner)?),
            ExprKind::Binary(left, operator, right) => {
                Some(operator.apply(self.value_of(left)?, self.value_of(right)?))
            }
            _ => None,
        }
    }

    pub(super) fn require(&mut self, value: &Expr, what: &'static str, range: Range) -> Parsed<()> {
        if let Some(known) = self.value_of(value).filter(|&known| !range.allows(known)) {
            let message = format!("{what} must be {}, but is {known}", range.words());
            let help = "correct it, or the order of the arguments";
            return Err(Diagnostic::new(&OUT_OF_RANGE, value.span, message)
                .help(help)
                .into());
        }
        self.pass_to_checker(value, what, Some(range));
        Ok(())
    }

    /// The value of an operand that cannot stay arithmetic over parameters, and so cannot be swept.
    pub(super) fn fix(&mut self, value: &mut Expr, what: &'static str) -> Option<f64> {
        let known = self.value_of(value)?;
        self.pass_to_checker(value, what, None);
        *value = number(known, value.span);
        Some(known)
    }

    /// The checker alone knows the sweeps, and the parameters of other files.
    fn pass_to_checker(&mut self, value: &Expr, what: &'static str, range: Option<Range>) {
        let is_new = match &value.kind {
            ExprKind::Name(path) => self.required.insert((path.to_string(), range)),
            _ => build::constant(value).is_none(),
        };
        if is_new {
            let (value, span) = (value.clone(), value.span);
            self.output.push(
                DeclarationKind::Require(Require { value, what, range }),
                span,
            );
        }
    }
}
