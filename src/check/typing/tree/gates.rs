//! A gate's kind and inputs.

use super::elements::Elements;
use crate::check::log::every;
use rustc_hash::FxHashMap;

use crate::check::meaning::{DraftId, Env};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::GateKind;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind};

/// `atleast` gets its number from its first argument.
const GATES: [(&str, GateKind); 10] = [
    ("and", GateKind::And),
    ("or", GateKind::Or),
    ("not", GateKind::Not),
    ("xor", GateKind::Xor),
    ("atleast", GateKind::AtLeast(0)),
    ("pand", GateKind::Pand { strict: false }),
    ("pand_strict", GateKind::Pand { strict: true }),
    ("por", GateKind::Por { strict: false }),
    ("por_strict", GateKind::Por { strict: true }),
    ("spare", GateKind::Spare),
];

/// The items of a list that resolve, each once, with where they are named; and whether all do.
pub fn distinct(
    env: Env,
    elements: &mut Elements,
    owner: &str,
    list: &[&ast::Expr],
) -> (Vec<(DraftId, Span)>, bool) {
    let (mut seen, mut found) = (FxHashMap::default(), Vec::with_capacity(list.len()));
    let mut add = |env: Env, item: &ast::Expr| {
        let place = found.len() + 1;
        let element = input(env, elements, format_args!("{owner}.{place}"), item)?;
        let Some(first) = seen.insert(element, item.span) else {
            found.push((element, item.span));
            return Some(());
        };
        let message = format!("`{}` is listed twice", elements.drafts[element].name);
        env.refuse(
            Diagnostic::new(&codes::REPEATED_INPUT, item.span, message)
                .related(first, "the first is here")
                .help("list it once"),
        )
    };
    let is_whole = every(
        list.iter()
            .map(|&item| env.items(std::slice::from_ref(item), &mut add)),
    )
    .is_some();
    (found, is_whole)
}

/// A gate that is written in place is called `name`.
pub fn input(
    env: Env,
    elements: &mut Elements,
    name: impl ToString,
    item: &ast::Expr,
) -> Option<DraftId> {
    match &item.kind {
        ExprKind::Name(path) => env.element(path),
        ExprKind::Error => None,
        _ => {
            let name = &name.to_string();
            let (kind, inputs) = in_place(env, elements, name, item)?;
            Some(elements.add_gate(env, name, item.span, kind, inputs))
        }
    }
}

pub fn in_place(
    env: Env,
    elements: &mut Elements,
    name: &str,
    item: &ast::Expr,
) -> Option<(GateKind, Vec<(DraftId, Span)>)> {
    let (word, arguments) = match &item.kind {
        ExprKind::Not(inner) => (
            &ast::Name::new("not", item.span),
            std::slice::from_ref(&**inner),
        ),
        ExprKind::Call(callee, arguments) if let Some(word) = callee.single() => {
            (word, &arguments[..])
        }
        ExprKind::Number(_) | ExprKind::Negate(_) | ExprKind::Binary(..) => {
            let diagnostic = Diagnostic::new(
                &codes::BAD_ARITY,
                item.span,
                "a number cannot be an input of a gate",
            );
            return env.refuse(diagnostic.help(
                "name an event or a gate; only `atleast` takes a number, before its inputs",
            ));
        }
        _ => {
            let diagnostic = Diagnostic::new(
                &codes::BAD_ARITY,
                item.span,
                "a formula cannot be an input of a gate",
            );
            return env.refuse(diagnostic.help("write it as a gate, as in `and(a, b)`, or as an event, as in `event e when level(0) > 2;`"));
        }
    };
    let mut inputs = Vec::new();
    Some((
        gate(env, elements, name, word, arguments, &mut inputs)?,
        inputs,
    ))
}

pub fn is_gate_word(word: &ast::Name) -> bool {
    GATES.iter().any(|(name, _)| *name == word.text)
}

fn gate_kind(env: Env, word: &ast::Name) -> Option<GateKind> {
    if let Some(&(_, kind)) = GATES.iter().find(|(name, _)| *name == word.text) {
        return Some(kind);
    }
    let names = GATES.map(|(name, _)| name);
    let diagnostic = Diagnostic::new(
        &codes::UNKNOWN_GATE,
        word.span,
        format!("there is no kind of gate `{}`", word.text),
    );
    let diagnostic = match crate::syntax::nearest(&word.text, names) {
        Some(nearest) => diagnostic.did_you_mean(word.span, nearest),
        None => diagnostic.help(format!("use one of {}", names.join(", "))),
    };
    env.refuse(diagnostic)
}

/// Fills in the `inputs` that resolve, even where the gate has errors.
pub fn gate(
    env: Env,
    elements: &mut Elements,
    name: &str,
    word: &ast::Name,
    arguments: &[ast::Expr],
    inputs: &mut Vec<(DraftId, Span)>,
) -> Option<GateKind> {
    let mut kind = gate_kind(env, word);
    let (needed, arguments) = match (kind, arguments) {
        (Some(GateKind::AtLeast(_)), [needed, rest @ ..]) => (Some(needed), rest),
        _ => (None, arguments),
    };
    // Where the kind is unknown, a number may be that of a misspelt `atleast`.
    let listed = arguments
        .iter()
        .filter(|each| kind.is_some() || matches!(each.kind, ExprKind::Name(_)));
    let is_whole;
    (*inputs, is_whole) = distinct(env, elements, name, &Vec::from_iter(listed));
    let count = if is_whole {
        inputs.len()
    } else {
        arguments.len().max(inputs.len())
    };
    if let Some(needed) = needed {
        let has_loops = arguments
            .iter()
            .any(|each| matches!(each.kind, ExprKind::For(..)));
        let most = if has_loops && !is_whole {
            i64::MAX
        } else {
            count.max(1) as i64
        };
        kind = env
            .whole(needed, "the number of inputs needed", 1..=most)
            .map(|needed| GateKind::AtLeast(needed as usize));
    }
    let (wanted, help) = match (kind?, count) {
        (GateKind::Not, 0 | 2..) => (
            "one input",
            "to negate several, join them with another gate first",
        ),
        (GateKind::And | GateKind::Or, _) | (_, 1..) => return kind.filter(|_| is_whole),
        (_, 0) => ("at least one input", "list its inputs between the brackets"),
    };
    let message = format!("`{}` takes {wanted}, but is given {count}", word.text);
    env.refuse(Diagnostic::new(&codes::BAD_ARITY, word.span, message).help(help))
}
