//! A gate's kind and inputs.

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

/// The elements that resolve, each once, with where they are named.
pub fn distinct<'p>(
    env: Env,
    paths: impl IntoIterator<Item = &'p ast::Path>,
) -> Vec<(DraftId, Span)> {
    let mut seen = FxHashMap::default();
    let element = |path: &ast::Path| {
        let element = env.element(path)?;
        let Some(first) = seen.insert(element, path.span) else {
            return Some((element, path.span));
        };
        let message = format!(
            "`{}` is listed twice",
            env.expansion.item(env.known.elements[element]).full_name()
        );
        let diagnostic = Diagnostic::new(&codes::REPEATED_INPUT, path.span, message)
            .related(first, "the first is here")
            .help("list it once");
        env.refuse(diagnostic)
    };
    paths.into_iter().filter_map(element).collect()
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
pub fn gate(env: Env, gate: &ast::Gate, inputs: &mut Vec<(DraftId, Span)>) -> Option<GateKind> {
    let mut kind = gate_kind(env, &gate.kind);
    let mut arguments = gate.arguments.as_slice();
    if let (Some(GateKind::AtLeast(_)), [needed, inputs @ ..]) = (kind, arguments) {
        arguments = inputs;
        kind = env
            .whole(
                needed,
                "the number of inputs needed",
                1..=inputs.len().max(1) as i64,
            )
            .map(|needed| GateKind::AtLeast(needed as usize));
    }
    let mut paths = Vec::with_capacity(arguments.len());
    for argument in arguments {
        match &argument.kind {
            ExprKind::Name(path) => paths.push(path),
            ExprKind::Error => {}
            _ if kind.is_none() => {}
            _ => {
                let diagnostic = Diagnostic::new(
                    &codes::BAD_ARITY,
                    argument.span,
                    "a number cannot be an input of a gate",
                )
                .help("name an event or a gate; only `atleast` takes a number, before its inputs");
                env.report(diagnostic);
            }
        }
    }
    *inputs = distinct(env, paths);
    let is_whole = inputs.len() == arguments.len();

    let (wanted, help) = match (kind?, arguments.len()) {
        (GateKind::Not, 0 | 2..) => (
            "one input",
            "to negate several, join them with another gate first",
        ),
        (GateKind::And | GateKind::Or, _) | (_, 1..) => return kind.filter(|_| is_whole),
        (_, 0) => ("at least one input", "list its inputs between the brackets"),
    };
    let message = format!(
        "`{}` takes {wanted}, but is given {}",
        gate.kind.text,
        arguments.len()
    );
    env.refuse(Diagnostic::new(&codes::BAD_ARITY, gate.kind.span, message).help(help))
}
