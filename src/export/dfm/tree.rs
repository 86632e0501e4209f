//! The declarations of a fault tree.

use rustc_hash::FxHashSet;

use super::{Writer, list};
use crate::export::laws::Form;
use crate::ir::{ElementId, ElementKind, GateKind, Law, Number, RestrictionKind};
use crate::syntax::spell;

impl Writer<'_> {
    pub(super) fn tree(&mut self) {
        let tree = &self.model.tree;
        let houses = FxHashSet::from_iter(&tree.houses);
        let may_be_dormant = tree.at_or_below(tree.spare_gates().flatten().copied());
        let waits = tree.at_or_below(tree.spare_gates().flat_map(|inputs| &inputs[1..]).copied());
        self.paragraph();
        for (id, element) in tree.iter() {
            if let ElementKind::Event(law) = &element.kind {
                let law = self.law(law, may_be_dormant[id.0], waits[id.0]);
                self.declare(
                    &element.origin,
                    &format!("event {}{law};", self.element(id)),
                );
            }
        }
        self.paragraph();
        for (id, element) in tree.iter() {
            if let ElementKind::Gate { kind, inputs } = &element.kind {
                let (name, inputs) = (self.element(id), self.elements(inputs));
                let line = match houses.contains(&id) {
                    true => format!("house {name} = {};", *kind == GateKind::of_house(true)),
                    false => format!("gate {name} = {}{inputs});", opening(*kind)),
                };
                self.declare(&element.origin, &line);
            }
        }
        self.paragraph();
        for dependency in &tree.dependencies {
            let coin = dependency.probability.as_ref();
            let line = format!(
                "fdep {} -> {}{};",
                self.element(dependency.trigger),
                self.elements(&dependency.dependents),
                coin.map_or(String::new(), |coin| format!(" prob {}", self.number(coin)))
            );
            self.declare(&dependency.origin, &line);
        }
        for restriction in &tree.restrictions {
            let keyword = match restriction.kind {
                RestrictionKind::Sequence => "seq",
                RestrictionKind::Mutex => "mutex",
            };
            let line = format!("{keyword} {};", self.elements(&restriction.members));
            self.declare(&restriction.origin, &line);
        }
        for group in &tree.common_causes {
            self.group(group, |id| spell(&tree.element(id).name).into_owned());
        }
    }

    pub(super) fn element(&self, id: ElementId) -> String {
        spell(&self.model.tree.element(id).name).into_owned()
    }

    pub(super) fn elements(&self, ids: &[ElementId]) -> String {
        list(ids.iter().map(|&id| self.element(id)))
    }

    /// Galileo files give every event a dormancy, so one that cannot matter is left out.
    fn law(&self, law: &Law, may_be_dormant: bool, waits: bool) -> String {
        let (rate, dormancy, phases) = match law {
            _ if let Some(form) = Form::of(law) => {
                return form
                    .attributes()
                    .iter()
                    .map(|(word, number)| format!(" {word} {}", self.number(number)))
                    .collect();
            }
            Law::Probability(chance) | Law::Timed(chance) => {
                return format!(" prob {}", self.number(chance));
            }
            Law::When(formula) => return format!(" when {}", self.formula(formula)),
            Law::Unstated { dormancy } => (None, dormancy, 1),
            Law::Rate {
                rate,
                dormancy,
                phases,
            } => (Some(rate), dormancy, *phases),
        };
        let mut text = rate.map_or(String::new(), |rate| format!(" rate {}", self.number(rate)));
        let is_stated = match dormancy {
            Number::Constant(1.0) => waits,
            Number::Constant(_) => may_be_dormant,
            _ => true,
        };
        if is_stated {
            text += &format!(" dormancy {}", self.number(dormancy));
        }
        if phases > 1 {
            text += &format!(" phases {phases}");
        }
        text
    }
}

/// What stands before a gate's inputs.
fn opening(kind: GateKind) -> String {
    let word = match kind {
        GateKind::AtLeast(least) => return format!("atleast({least}, "),
        GateKind::And => "and",
        GateKind::Or => "or",
        GateKind::Not => "not",
        GateKind::Xor => "xor",
        GateKind::Pand { strict: false } => "pand",
        GateKind::Pand { strict: true } => "pand_strict",
        GateKind::Por { strict: false } => "por",
        GateKind::Por { strict: true } => "por_strict",
        GateKind::Spare => "spare",
    };
    format!("{word}(")
}
