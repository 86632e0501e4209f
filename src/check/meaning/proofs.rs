//! What must be proved of an equation, and the errors where it does not hold.

use rustc_hash::FxHashMap;

use super::env::Env;
use super::range::{self, Domains, Prover, Search};
use super::states::States;
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Column, Expr, Scale};
use crate::limits;
use crate::source::Span;
use crate::syntax::spell_state;

impl<'a> Env<'a> {
    fn prover(self, expr: &Expr) -> Option<Prover<'a>> {
        let domain = |column: Column| Some((column, &self.states(column.node.0)?.ascending[..]));
        Some(Prover::new(
            expr.columns()
                .into_iter()
                .map(domain)
                .collect::<Option<Domains>>()?,
        ))
    }

    /// False only where it is proved that no input meets the condition.
    pub fn may_hold(self, condition: &Expr) -> bool {
        self.prover(condition)
            .is_none_or(|mut prover| !matches!(prover.find(condition), Search::Impossible))
    }

    /// The least and the greatest value of an integer.
    pub fn ends(self, expr: &Expr, span: Span) -> Option<(i64, i64)> {
        Some(
            self.prove_defined(expr, span, &|_| String::new())?
                .ends(expr),
        )
    }

    /// That `expr` has a value for every input. `time` says when a column is read, as in `(t - 1)`.
    pub fn prove_defined(
        self,
        expr: &Expr,
        span: Span,
        time: &dyn Fn(Column) -> String,
    ) -> Option<Prover<'a>> {
        let mut prover = self.prover(expr)?;
        if !prover.fits(expr) {
            let message = "a step of this expression has too many values, or too large ones";
            let note = format!(
                "an operator may combine {} pairs of values, none above {} in size",
                limits::OPERAND_PAIRS,
                limits::INTEGER
            );
            return self.refuse(
                Diagnostic::new(&codes::TOO_LARGE, span, message)
                    .note(note)
                    .help("use coarser states"),
            );
        }
        let goal = range::divides_by_zero(expr);
        let diagnostic = match prover.find(&goal) {
            Search::Impossible => return Some(prover),
            Search::Found(input) => {
                Diagnostic::new(&codes::DIVISION_BY_ZERO, span, "this can divide by zero")
                    .note(self.input(&goal, &input, time))
            }
            Search::GaveUp => Diagnostic::new(
                &codes::DIVISION_BY_ZERO,
                span,
                "dfmc cannot prove that this never divides by zero",
            ),
        };
        self.refuse(
            diagnostic.help(
                "guard the division with `if`, or keep the divisor off 0 with `max` or `clamp`",
            ),
        )
    }

    /// That the equation of `owner` always gives one of its states.
    pub fn prove_within(self, owner: &str, states: &States, expr: &Expr, span: Span) -> Option<()> {
        let time = |column: Column| {
            if column.lag == 0 {
                String::new()
            } else {
                format!("(t - {})", column.lag)
            }
        };
        let mut prover = self.prove_defined(expr, span, &time)?;
        let diagnostic = match prover.find(&range::leaves(expr, &states.ascending)) {
            Search::Impossible => return Some(()),
            Search::Found(input) => {
                let result = match states.scale {
                    Scale::Integers => expr.value(&|column| input[&column]).to_string(),
                    _ => "a state of another type".to_owned(),
                };
                let message = format!(
                    "`{owner}` is {}, but this can give {result}",
                    states.describe()
                );
                let diagnostic = Diagnostic::new(&codes::OUT_OF_TYPE, span, message);
                if input.is_empty() {
                    diagnostic
                } else {
                    diagnostic.note(self.input(expr, &input, &time))
                }
            }
            Search::GaveUp => Diagnostic::new(
                &codes::OUT_OF_TYPE,
                span,
                format!(
                    "dfmc cannot prove that this is always {}",
                    states.describe()
                ),
            ),
        };
        let Some((low, high)) = states.interval() else {
            return self.refuse(diagnostic.help(format!(
                "give that case a branch of its own, or add the state to `{owner}`"
            )));
        };
        let mended = format!("clamp({}, {low}, {high})", self.text(span));
        self.refuse(
            diagnostic
                .help(format!(
                    "write `clamp(..., {low}, {high})`, or widen the type"
                ))
                .fix("Clamp it", span, mended),
        )
    }

    fn input(
        self,
        expr: &Expr,
        input: &FxHashMap<Column, i64>,
        time: &dyn Fn(Column) -> String,
    ) -> String {
        let assignment = |column: Column| {
            let (node, states) = (
                &self.known.nodes[column.node.0],
                self.states(column.node.0)?,
            );
            let state = states
                .values
                .iter()
                .position(|value| *value == input[&column])?;
            let name = self.expansion.item(node.item).full_name();
            Some(format!(
                "{name}{} = {}",
                time(column),
                spell_state(&states.names[state])
            ))
        };
        match wording::joined(expr.columns().into_iter().filter_map(assignment), ", ") {
            none if none.is_empty() => "it does so always".to_owned(),
            some => format!("it does so where {some}"),
        }
    }
}
