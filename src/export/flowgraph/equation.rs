//! Equations in the arithmetic of PRISM and of NuSMV.

use crate::export::logic::{Language, Logic};
use crate::export::text::chain;
use crate::ir::{Column, Expr, Flowgraph, Fold, State, state_values};

pub struct Equations<'a> {
    pub flowgraph: &'a Flowgraph,
    pub language: Language,
    /// The value of a column, as a number.
    pub value: &'a dyn Fn(Column) -> String,
    pub is_in: &'a dyn Fn(Column, &[State]) -> Logic,
    /// The stem of the names in `parts`.
    pub stem: String,
    /// What the equation uses more than once, each with its name.
    pub parts: Vec<(String, String)>,
}

pub fn integer(value: i64) -> String {
    if value < 0 {
        format!("({value})")
    } else {
        value.to_string()
    }
}

/// The first of `cases` that applies, or else the last.
pub fn by_cases(language: Language, mut cases: Vec<(String, String)>) -> String {
    let last = cases.pop().map(|(_, result)| result).unwrap_or_default();
    let written = |pattern: fn(&str, &str) -> String| {
        String::from_iter(cases.iter().map(|(test, result)| pattern(test, result)))
    };
    match language {
        _ if cases.is_empty() => last,
        Language::Prism => format!(
            "({}{last})",
            written(|test, result| format!("{test} ? {result} : "))
        ),
        Language::Nusmv => format!(
            "(case {}TRUE : {last}; esac)",
            written(|test, result| format!("{test} : {result}; "))
        ),
    }
}

impl Equations<'_> {
    /// A number that may be written several times.
    pub fn shared(&mut self, expr: &Expr) -> String {
        let text = self.number(expr);
        if matches!(expr, Expr::Constant(_) | Expr::Read(_)) {
            text
        } else {
            self.named(text)
        }
    }

    fn named(&mut self, text: String) -> String {
        let name = format!("part{}_{}", self.parts.len() + 1, self.stem);
        self.parts.push((name.clone(), text));
        name
    }

    /// Writes the branches of `expr`, each by `leaf`.
    pub fn branches(
        &mut self,
        mut expr: &Expr,
        leaf: &dyn Fn(&mut Self, &Expr) -> String,
    ) -> String {
        let mut cases = Vec::new();
        while let Expr::If(parts) = expr {
            cases.push((self.test(&parts[0]), self.branches(&parts[1], leaf)));
            expr = &parts[2];
        }
        cases.push((String::new(), leaf(self, expr)));
        by_cases(self.language, cases)
    }

    fn column_in(&self, column: Column, accepts: impl Fn(i64) -> bool) -> String {
        let (_, values) = state_values(&self.flowgraph.node(column.node).states);
        (self.is_in)(
            column,
            &Vec::from_iter((0..values.len()).filter(|&state| accepts(values[state]))),
        )
        .operand(self.language)
    }

    /// A condition, in brackets unless it is one word.
    pub fn test(&mut self, expr: &Expr) -> String {
        let text = match expr {
            &Expr::Constant(value) => return Logic::Constant(value == 1).operand(self.language),
            Expr::Read(column) => return self.column_in(*column, |value| value == 1),
            Expr::If(_) => return self.branches(expr, &|this, leaf| this.test(leaf)),
            Expr::Not(inner) => format!("!({})", self.test(inner)),
            Expr::In(inner, values) => match &**inner {
                Expr::Read(column) => self.column_in(*column, |value| values.contains(&value)),
                inner => {
                    let inner = self.shared(inner);
                    chain(
                        values
                            .iter()
                            .map(|&value| format!("{inner} = {}", integer(value)))
                            .collect(),
                        " | ",
                    )
                }
            },
            Expr::Fold(fold @ (Fold::All | Fold::Any), parts) => chain(
                parts.iter().map(|part| self.test(part)).collect(),
                if *fold == Fold::All { " & " } else { " | " },
            ),
            Expr::Fold(Fold::Compare(relation), sides) => format!(
                "{} {relation} {}",
                self.number(&sides[0]),
                self.number(&sides[1])
            ),
            _ => format!("{} = 1", self.number(expr)),
        };
        format!("({text})")
    }

    /// An integer, in brackets unless it is one word.
    pub fn number(&mut self, expr: &Expr) -> String {
        let language = self.language;
        let choose = |test: String, then: &str, otherwise: &str| {
            by_cases(
                language,
                vec![
                    (test, then.to_owned()),
                    (String::new(), otherwise.to_owned()),
                ],
            )
        };
        match expr {
            &Expr::Constant(value) => integer(value),
            Expr::Read(column) => (self.value)(*column),
            Expr::If(_) => self.branches(expr, &|this, leaf| this.number(leaf)),
            Expr::Abs(inner) => {
                let inner = self.shared(inner);
                choose(format!("{inner} < 0"), &format!("(0 - {inner})"), &inner)
            }
            Expr::Fold(fold @ (Fold::Sum | Fold::Difference | Fold::Product), parts) => {
                let sign = match fold {
                    Fold::Sum => " + ",
                    Fold::Difference => " - ",
                    _ => " * ",
                };
                format!(
                    "({})",
                    chain(parts.iter().map(|part| self.number(part)).collect(), sign)
                )
            }
            Expr::Fold(fold @ (Fold::Min | Fold::Max), parts) if language == Language::Prism => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.number(part)));
                format!(
                    "{}({})",
                    if *fold == Fold::Min { "min" } else { "max" },
                    parts.join(", ")
                )
            }
            Expr::Fold(fold @ (Fold::Min | Fold::Max), parts) => {
                parts[1..]
                    .iter()
                    .fold(self.shared(&parts[0]), |best, next| {
                        let next = self.shared(next);
                        self.named(choose(
                            format!(
                                "{best} {} {next}",
                                if *fold == Fold::Min { '<' } else { '>' }
                            ),
                            &best,
                            &next,
                        ))
                    })
            }
            // The tools round towards 0, or differ. The divisor is kept off 0 for a branch that is not taken.
            Expr::Fold(fold @ (Fold::Quotient | Fold::Remainder), sides) => {
                let (left, mut right) = (self.shared(&sides[0]), self.shared(&sides[1]));
                if sides[1].constant().is_none_or(|divisor| divisor == 0) {
                    right = self.named(choose(format!("{right} = 0"), "1", &right));
                }
                let remainder = format!("(({left} mod {right} + {right}) mod {right})");
                match (language, *fold == Fold::Quotient) {
                    (Language::Prism, true) => format!("floor({left} / {right})"),
                    (Language::Prism, false) => {
                        format!("({left} - {right} * floor({left} / {right}))")
                    }
                    (Language::Nusmv, true) => format!("(({left} - {remainder}) / {right})"),
                    (Language::Nusmv, false) => remainder,
                }
            }
            _ => choose(self.test(expr), "1", "0"),
        }
    }
}
