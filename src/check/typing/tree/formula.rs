//! A formula over the elements of a tree, as gates that are named by its text.

use super::elements::Elements;
use crate::check::log::every;
use crate::check::meaning::Env;
use crate::check::scope::{Lookup, Namespace};
use crate::ir::{Element, ElementId, ElementKind, GateKind, Origin};
use crate::source::Span;
use crate::syntax::ast::{Formula, FormulaKind};

pub fn top_element(env: Env, elements: &mut Elements, formula: &Formula) -> Option<ElementId> {
    let (kind, parts) = match &formula.kind {
        FormulaKind::Element(path) => return Some(elements.id(env.element(path)?)),
        FormulaKind::Comparison(_) => return None,
        FormulaKind::Not(inner) => (GateKind::Not, std::slice::from_ref(&**inner)),
        FormulaKind::And(parts) => (GateKind::And, &parts[..]),
        FormulaKind::Or(parts) | FormulaKind::Implies(parts) => (GateKind::Or, &parts[..]),
    };
    let mut inputs = every(parts.iter().map(|part| top_element(env, elements, part)))?;
    if matches!(formula.kind, FormulaKind::Implies(_)) {
        for (input, premise) in inputs.iter_mut().zip(&parts[..parts.len() - 1]) {
            let name = format!("not ({})", env.text(premise.span));
            *input = formula_gate(
                env,
                elements,
                &name,
                premise.span,
                GateKind::Not,
                vec![*input],
            );
        }
    }
    inputs.sort_unstable();
    inputs.dedup();
    Some(formula_gate(
        env,
        elements,
        env.text(formula.span),
        formula.span,
        kind,
        inputs,
    ))
}

fn formula_gate(
    env: Env,
    elements: &mut Elements,
    text: &str,
    span: Span,
    kind: GateKind,
    inputs: Vec<ElementId>,
) -> ElementId {
    let declared = elements.declared;
    let gates = &elements.of_formulas;
    let is_same = |gate: &Element| {
        gate.inputs() == inputs
            && matches!(gate.kind, ElementKind::Gate { kind: other, .. } if other == kind)
    };
    if let Some(index) = gates.iter().position(is_same) {
        return ElementId(declared + index);
    }
    let mut name = text.split_whitespace().collect::<Vec<_>>().join(" ");
    while !matches!(env.own(Namespace::Value, &name), Lookup::Missing)
        || gates.iter().any(|gate| gate.name == name)
    {
        name.push('\'');
    }
    elements.of_formulas.push(Element {
        name,
        kind: ElementKind::Gate { kind, inputs },
        origin: Origin {
            span,
            ..Origin::default()
        },
    });
    ElementId(declared + elements.of_formulas.len() - 1)
}
