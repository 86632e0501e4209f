//! Pieces of the syntax tree that both readers of fault trees build.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::AMBIGUOUS_INPUT;
use crate::diagnostic::codes::model::UNKNOWN_NAME;
use crate::source::Span;
use crate::syntax::ast::{
    Declaration, DeclarationKind, Expr, ExprKind, Field, FieldKind, Gate, Name, Operator, Query,
    Relation,
};

/// What a reader of fault trees gives.
#[derive(Default)]
pub struct Imported {
    pub declarations: Vec<Declaration>,
    /// The file's name and the model's, for each parameter where they differ.
    pub renamed: Vec<(String, String)>,
}

/// The declarations made so far, and the names that are in use.
#[derive(Default)]
pub struct Output {
    pub imported: Imported,
    taken: FxHashSet<String>,
    last_suffix: FxHashMap<String, usize>,
}

impl Output {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// A name for a helper gate, which no text can refer to: `wish`, with a number after it if
    /// that is taken.
    pub fn fresh(&mut self, wish: String, span: Span) -> Name {
        let mut text = wish.clone();
        while !self.taken.insert(text.clone()) {
            let suffix = self.last_suffix.entry(wish.clone()).or_insert(1);
            *suffix += 1;
            text = format!("{wish}_{suffix}");
        }
        Name::generated(text, span)
    }

    /// The model's name for each of a file's parameters. The formats let one share its name with
    /// an element, which dfmc does not.
    pub fn name_parameters<'a>(
        &mut self,
        names: impl Iterator<Item = &'a Name>,
    ) -> FxHashMap<String, String> {
        let (mut named, mut clashing) = (FxHashMap::default(), Vec::new());
        for name in names {
            let text = name.text.to_string();
            if named.insert(text.clone(), text.clone()).is_none() && !self.taken.insert(text) {
                clashing.push(name);
            }
        }
        for name in clashing {
            let new = self.fresh(format!("{}_param", name.text), name.span).text;
            self.imported
                .renamed
                .push((name.text.to_string(), new.into()));
        }
        named.extend(self.imported.renamed.iter().cloned());
        named
    }

    /// A use of a parameter that its file does not declare. Another file may, but the name that
    /// this one gave to a renamed parameter must not answer for it.
    pub fn undeclared_parameter(&self, name: &Name) -> Result<Expr, Box<Diagnostic>> {
        match self
            .imported
            .renamed
            .iter()
            .find(|(_, new)| name.text == *new)
        {
            None => Ok(reference(name.clone())),
            Some((old, _)) => {
                let message = format!("there is no parameter `{}`", name.text);
                let error = Diagnostic::new(&UNKNOWN_NAME, name.span, message);
                Err(error.did_you_mean(name.span, old).into())
            }
        }
    }

    pub fn push(&mut self, kind: DeclarationKind, span: Span) {
        self.imported.declarations.push(Declaration {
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

    pub fn query(&mut self, name: Name, top: Name, others: impl IntoIterator<Item = FieldKind>) {
        let span = name.span;
        let kinds = [FieldKind::Top(reference(top))].into_iter().chain(others);
        let fields = kinds.map(|kind| Field { kind, span }).collect();
        self.push(DeclarationKind::Query(Query { name, fields }), span);
    }

    /// A helper gate, named after `owner`.
    pub fn helper(
        &mut self,
        owner: &str,
        kind: &str,
        least: Option<usize>,
        inputs: Vec<Name>,
        span: Span,
    ) -> Name {
        let name = self.fresh(format!("{owner}_{kind}"), span);
        self.gate(name.clone(), word(kind, span), least, inputs);
        name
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
            if seen.insert((input.text.clone(), input.is_generated)) {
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
}

/// For `and` and `or`, where a repetition means nothing.
pub fn drop_repeats(inputs: &mut Vec<Name>) {
    let mut seen = FxHashSet::default();
    let first: Vec<bool> = inputs
        .iter()
        .map(|input| seen.insert((input.text.as_str(), input.is_generated)))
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

pub fn expr(kind: ExprKind, span: Span) -> Expr {
    Expr { kind, span }
}

/// A built-in function, whatever the model declares under its name.
pub fn call(function: &str, arguments: Vec<Expr>, span: Span) -> Expr {
    let callee = Box::new(Name::generated(function, span).into());
    expr(ExprKind::Call(callee, arguments), span)
}

pub fn compare(left: Expr, relation: Relation, right: Expr, span: Span) -> Expr {
    expr(
        ExprKind::Compare(Box::new(left), relation, Box::new(right)),
        span,
    )
}

/// The condition that any number but 0 stands for.
pub fn is_true(value: Expr) -> Expr {
    let span = value.span;
    compare(value, Relation::Unequal, number(0.0, span), span)
}

pub fn truth(holds: bool, span: Span) -> Expr {
    is_true(number(holds.into(), span))
}

pub fn choice(condition: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
    expr(ExprKind::If(Box::new([condition, then, otherwise])), span)
}

pub fn note(sentence: String, span: Span) -> FieldKind {
    FieldKind::Note(word(&sentence, span))
}
