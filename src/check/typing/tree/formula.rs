//! A formula over the elements of a tree, as gates that are named by its text.

use super::elements::Elements;
use crate::check::meaning::{DraftId, Env};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::GateKind;
use crate::syntax::ast::{Expr, ExprKind};

pub fn top_element(env: Env, elements: &mut Elements, formula: &Expr) -> Option<DraftId> {
    let (kind, parts) = match &formula.kind {
        ExprKind::Name(path) => return env.element(path),
        ExprKind::Not(inner) => (GateKind::Not, std::slice::from_ref(&**inner)),
        ExprKind::And(parts) => (GateKind::And, &parts[..]),
        ExprKind::Or(parts) | ExprKind::Implies(parts) => (GateKind::Or, &parts[..]),
        _ if let Some(parts) = env.built_in(formula, "all") => (GateKind::And, parts),
        _ if let Some(parts) = env.built_in(formula, "any") => (GateKind::Or, parts),
        _ => {
            let message = "this is no event, gate, or formula of those";
            let help = "join names with `and`, `or`, `not`, `any` and `all`, or declare a gate";
            return env
                .refuse(Diagnostic::new(&codes::WRONG_KIND, formula.span, message).help(help));
        }
    };
    let mut inputs = env.items(parts, |env, part| {
        Some((top_element(env, elements, part)?, part.span))
    })?;
    if matches!(formula.kind, ExprKind::Implies(_)) {
        for premise in &mut inputs[..parts.len() - 1] {
            let name = format!("not ({})", env.text(premise.1));
            premise.0 = elements.add_gate(env, &name, premise.1, GateKind::Not, vec![*premise]);
        }
    }
    inputs.sort_unstable();
    inputs.dedup_by_key(|input| input.0);
    Some(elements.add_gate(env, env.text(formula.span), formula.span, kind, inputs))
}
