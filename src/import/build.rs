//! Pieces of the syntax tree that both readers of fault trees build.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::AMBIGUOUS_INPUT;
use crate::source::Span;
use crate::syntax::ast::{
    Declaration, DeclarationKind, Expr, ExprKind, Field, FieldKind, Formula, FormulaKind, Gate,
    Name, Operator, Query,
};

/// The declarations made so far, and the names that are in use.
#[derive(Default)]
pub struct Output {
    pub declarations: Vec<Declaration>,
    taken: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Output {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// `wish`, with a number after it if that is taken.
    pub fn fresh(&mut self, wish: String, span: Span) -> Name {
        let mut text = wish.clone();
        while !self.taken.insert(text.clone()) {
            let suffix = self.last_suffix.entry(wish.clone()).or_insert(1);
            *suffix += 1;
            text = format!("{wish}_{suffix}");
        }
        Name::new(text, span)
    }

    /// Both formats let a parameter share its name with an element, which dfmc does not.
    pub fn parameter_name(&mut self, name: &str, span: Span) -> String {
        if self.taken.insert(name.to_owned()) {
            return name.to_owned();
        }
        self.fresh(format!("{name}_param"), span).text.into()
    }

    pub fn push(&mut self, kind: DeclarationKind, span: Span) {
        self.declarations.push(Declaration {
            kind,
            span,
            doc: None,
        });
    }

    /// `kind(inputs)`, or `atleast(least, inputs)`.
    pub fn gate(&mut self, name: Name, kind: Name, least: Option<usize>, inputs: Vec<Name>) {
        let span = name.span;
        let least = least.map(|least| number(least as f64, kind.span));
        let arguments = least.into_iter().chain(inputs.into_iter().map(reference));
        let gate = Gate {
            name,
            kind,
            arguments: arguments.collect(),
        };
        self.push(DeclarationKind::Gate(gate), span);
    }

    /// For a gate that counts its failed inputs: each repetition becomes a gate of its own.
    pub fn count_repeats(
        &mut self,
        gate: &Name,
        inputs: &mut [Name],
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let mut seen = FxHashSet::default();
        for input in inputs {
            if seen.insert(input.text.clone()) {
                continue;
            }
            let message = format!(
                "`{}` lists `{}` again, so its failure counts once more",
                gate.text, input.text
            );
            diagnostics.push(
                Diagnostic::new(&AMBIGUOUS_INPUT, input.span, message)
                    .help("remove it if it should count once"),
            );
            let alias = self.fresh(format!("{}_{}_again", gate.text, input.text), input.span);
            let original = std::mem::replace(input, alias.clone());
            self.gate(alias, word("or", input.span), None, vec![original]);
        }
    }

    /// A query named after its top element.
    pub fn query(&mut self, top: Name) {
        let span = top.span;
        let formula = Formula {
            kind: FormulaKind::Element(top.clone().into()),
            span,
        };
        let fields = vec![Field {
            kind: FieldKind::Top(formula),
            span,
        }];
        self.push(DeclarationKind::Query(Query { name: top, fields }), span);
    }
}

/// For `and` and `or`, where a repetition means nothing.
pub fn drop_repeats(inputs: &mut Vec<Name>) {
    let mut seen = FxHashSet::default();
    let first: Vec<bool> = inputs
        .iter()
        .map(|input| seen.insert(input.text.as_str()))
        .collect();
    let mut first = first.into_iter();
    inputs.retain(|_| first.next() == Some(true));
}

pub fn word(text: &str, span: Span) -> Name {
    Name::new(text, span)
}

pub fn number(value: f64, span: Span) -> Expr {
    Expr {
        kind: ExprKind::Number(value),
        span,
    }
}

pub fn reference(name: Name) -> Expr {
    Expr {
        span: name.span,
        kind: ExprKind::Name(name.into()),
    }
}

pub fn constant(expr: &Expr) -> Option<f64> {
    match expr.kind {
        ExprKind::Number(value) => Some(value),
        _ => None,
    }
}

/// Folds two numbers, unless the result is one that the checker must refuse.
pub fn binary(left: Expr, operator: Operator, right: Expr, span: Span) -> Expr {
    let folded = constant(&left)
        .zip(constant(&right))
        .map(|(left, right)| operator.apply(left, right))
        .filter(|value| value.is_finite());
    let kind = match folded {
        Some(value) => ExprKind::Number(value),
        None => ExprKind::Binary(Box::new(left), operator, Box::new(right)),
    };
    Expr { kind, span }
}

pub fn negate(inner: Expr, span: Span) -> Expr {
    let kind = match constant(&inner) {
        Some(value) => ExprKind::Number(0.0 - value),
        None => ExprKind::Negate(Box::new(inner)),
    };
    Expr { kind, span }
}
