//! A formula over the elements of a tree, as gates that are named by its text.

use crate::check::checker::Checker;
use crate::check::outline::{Lookup, Namespace};
use crate::check::scope::FILE_SCOPE;
use crate::ir::{Element, ElementId, ElementKind, GateKind, Origin};
use crate::source::Span;
use crate::syntax::ast::{Formula, FormulaKind};

impl Checker<'_> {
    pub fn top_element(&mut self, formula: &Formula) -> Option<ElementId> {
        let (kind, parts) = match &formula.kind {
            FormulaKind::Element(path) => {
                let element = self.element(FILE_SCOPE, path)?;
                self.elements.tops.push(element);
                return Some(self.elements.id(element));
            }
            FormulaKind::Comparison(comparison) => {
                self.signal(FILE_SCOPE, &comparison.node, None);
                return None;
            }
            FormulaKind::Not(inner) => (GateKind::Not, std::slice::from_ref(&**inner)),
            FormulaKind::And(parts) => (GateKind::And, &parts[..]),
            FormulaKind::Or(parts) | FormulaKind::Implies(parts) => (GateKind::Or, &parts[..]),
        };
        let mut inputs = self.each(parts, Self::top_element)?;
        if matches!(formula.kind, FormulaKind::Implies(_)) {
            for (input, premise) in inputs.iter_mut().zip(&parts[..parts.len() - 1]) {
                let name = format!("not ({})", self.sources.text(premise.span));
                *input = self.formula_gate(&name, premise.span, GateKind::Not, vec![*input]);
            }
        }
        inputs.sort_unstable();
        inputs.dedup();
        Some(self.formula_gate(self.sources.text(formula.span), formula.span, kind, inputs))
    }

    fn formula_gate(
        &mut self,
        text: &str,
        span: Span,
        kind: GateKind,
        inputs: Vec<ElementId>,
    ) -> ElementId {
        let drafts = self.elements.drafts.iter();
        let declared = drafts.filter(|draft| self.is_real(draft.item)).count();
        let gates = &self.elements.of_formulas;
        let is_same = |gate: &Element| {
            gate.inputs() == inputs
                && matches!(gate.kind, ElementKind::Gate { kind: other, .. } if other == kind)
        };
        if let Some(index) = gates.iter().position(is_same) {
            return ElementId(declared + index);
        }
        let mut name = text.split_whitespace().collect::<Vec<_>>().join(" ");
        while !matches!(
            self.own(FILE_SCOPE, Namespace::Value, &name),
            Lookup::Missing
        ) || gates.iter().any(|gate| gate.name == name)
        {
            name.push('\'');
        }
        self.elements.of_formulas.push(Element {
            name,
            kind: ElementKind::Gate { kind, inputs },
            origin: Origin {
                span,
                ..Origin::default()
            },
        });
        ElementId(declared + self.elements.of_formulas.len() - 1)
    }
}
