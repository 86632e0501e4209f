//! The gates, events and common cause groups that the queries read.

use rustc_hash::FxHashSet;

use super::numbers::Numbers;
use super::xml::{Xml, element, label, named, plain};
use super::{Remarks, TOOL, Tops, constant, legal_names};
use crate::diagnostic::Diagnostic;
use crate::export::laws::{Form, feature};
use crate::export::{lacks, tree::gate_word};
use crate::ir::{
    CcfGroup, CcfModel, Element, ElementId, ElementKind, GateKind, Law, Number, RestrictionKind,
    Tree,
};

pub struct FaultTree<'a> {
    /// Its groups are those that Open-PSA reads as dfmc does. The others are written out.
    tree: Tree,
    /// For each element of the model.
    new_ids: Vec<ElementId>,
    names: Vec<String>,
    is_read: Vec<bool>,
    tops: Vec<ElementId>,
    has_expanded_groups: bool,
    numbers: &'a Numbers<'a>,
}

/// Open-PSA gives a group one distribution, and shares out its probability and never a rate.
fn shares_one_probability(tree: &Tree, group: &CcfGroup<ElementId>) -> bool {
    let first = tree.element(group.members[0]).law();
    let is_probability = match first {
        Some(Law::Timed(number)) => number.ageing().is_none(),
        law => matches!(law, Some(Law::Probability(_))),
    };
    is_probability
        && group
            .members
            .iter()
            .all(|&member| tree.element(member).law() == first)
}

impl<'a> FaultTree<'a> {
    pub fn new(
        mut declared: Tree,
        mut roots: Vec<ElementId>,
        tops: &Tops,
        numbers: &'a Numbers,
    ) -> Result<Self, Vec<Diagnostic>> {
        roots.extend(tops.iter().map(|&(_, top)| top));
        let is_read = declared.at_or_below(roots.iter().copied());
        refuse_dynamics(&declared, &is_read)?;
        let mut groups = std::mem::take(&mut declared.common_causes);
        groups.retain(|group| group.members.iter().any(|member| is_read[member.0]));
        let (mut kept, expanded): (Vec<_>, Vec<_>) = groups
            .into_iter()
            .partition(|group| shares_one_probability(&declared, group));
        declared.common_causes = expanded;
        let (tree, new_ids) = declared.expand_common_causes();
        let mut tree = tree.into_owned();
        kept.iter_mut()
            .flat_map(|group| &mut group.members)
            .for_each(|member| *member = new_ids[member.0]);
        tree.common_causes = kept;
        let mut is_read = tree.at_or_below(roots.iter().map(|root| new_ids[root.0]));

        // A top event is a gate that no other reads.
        let inputs = FxHashSet::from_iter(
            tree.iter()
                .filter(|(id, _)| is_read[id.0])
                .flat_map(|(_, each)| each.inputs().to_vec()),
        );
        let (mut seen, mut gates) = (FxHashSet::default(), Vec::new());
        for &(query, top) in tops.iter().filter(|(_, top)| seen.insert(*top)) {
            let mut top = new_ids[top.0];
            if inputs.contains(&top) || tree.element(top).inputs().is_empty() {
                top = tree.add(
                    query.name.clone(),
                    ElementKind::Gate {
                        kind: GateKind::Or,
                        inputs: vec![top],
                    },
                    &query.origin,
                );
                is_read.push(true);
            }
            gates.push(top);
        }
        let names = legal_names(tree.elements.iter().map(|each| each.name.as_str()));
        Ok(Self {
            tree,
            new_ids,
            names,
            is_read,
            tops: gates,
            has_expanded_groups: !declared.common_causes.is_empty(),
            numbers,
        })
    }

    /// Of an element of the model.
    pub fn name(&self, id: ElementId) -> &str {
        &self.names[self.new_ids[id.0].0]
    }

    /// That an element of the model has failed, or has not.
    pub fn condition(&self, id: ElementId, has_failed: bool) -> String {
        let reference = self.reference(self.new_ids[id.0]);
        if has_failed {
            reference
        } else {
            plain("not", &reference)
        }
    }

    fn reference(&self, id: ElementId) -> String {
        let tag = match &self.tree.element(id).kind {
            ElementKind::Event(_) => "basic-event",
            ElementKind::Gate { inputs, .. } if inputs.is_empty() => "house-event",
            ElementKind::Gate { .. } => "gate",
        };
        named(tag, &self.names[id.0], "")
    }

    fn define(&self, xml: &mut Xml, tag: &str, id: ElementId, content: &str) {
        let (Element { name, origin, .. }, written) = (self.tree.element(id), &self.names[id.0]);
        xml.line(&named(
            tag,
            written,
            &(label(name, written, origin.doc.as_deref()) + content),
        ));
    }

    pub fn write(&self, xml: &mut Xml, remarks: &mut Remarks) {
        let others = (0..self.is_read.len())
            .rev()
            .map(ElementId)
            .filter(|id| self.is_read[id.0] && !self.tops.contains(id));
        xml.open("define-fault-tree", &[("name", "model")]);
        for id in self.tops.iter().copied().chain(others) {
            if let ElementKind::Gate { kind, inputs } = &self.tree.element(id).kind
                && !inputs.is_empty()
            {
                self.define(xml, "define-gate", id, &self.formula(*kind, inputs));
            }
        }
        xml.close();
        let groups = &self.tree.common_causes;
        for (group, name) in groups
            .iter()
            .zip(legal_names(groups.iter().map(|group| group.name.as_str())))
        {
            remarks.say("SCRAM follows common cause groups only with its option `ccf`.".to_owned());
            self.group(xml, group, &name);
        }
        if self.has_expanded_groups {
            remarks.say("A common cause group that shares out a rate, or whose members differ, is written as one event for each combination.".to_owned());
        }
    }

    /// SCRAM wants two inputs at least, an `xor` of exactly two, and a vote that is no `and` or `or`.
    fn formula(&self, kind: GateKind, inputs: &[ElementId]) -> String {
        let all = || {
            inputs
                .iter()
                .map(|&input| self.reference(input))
                .collect::<String>()
        };
        match kind {
            GateKind::Not => plain("not", &all()),
            _ if inputs.len() == 1 => all(),
            GateKind::Xor => {
                let (left, right) = inputs.split_at(inputs.len() / 2);
                plain(
                    "xor",
                    &(self.formula(kind, left) + &self.formula(kind, right)),
                )
            }
            GateKind::Or | GateKind::AtLeast(1) => plain("or", &all()),
            GateKind::AtLeast(least) if least < inputs.len() => {
                element("atleast", &[("min", &least.to_string())], &all())
            }
            _ => plain("and", &all()),
        }
    }

    fn group(&self, xml: &mut Xml, group: &CcfGroup<ElementId>, name: &str) {
        let (model, lowest) = match group.model {
            CcfModel::Beta => ("beta-factor", group.members.len()),
            CcfModel::Alpha => ("alpha-factor", 1),
            CcfModel::Mgl => ("MGL", 2),
            CcfModel::Phi => ("phi-factor", 1),
        };
        let factor = |(level, factor): (usize, &Number)| {
            element(
                "factor",
                &[("level", &level.to_string())],
                &self.numbers.write(factor),
            )
        };
        xml.open("define-CCF-group", &[("name", name), ("model", model)]);
        xml.line(&label(&group.name, name, group.origin.doc.as_deref()));
        xml.line(&plain(
            "members",
            &group
                .members
                .iter()
                .map(|&member| self.reference(member))
                .collect::<String>(),
        ));
        xml.line(&plain(
            "distribution",
            &self
                .tree
                .element(group.members[0])
                .law()
                .map(|law| self.law(law))
                .unwrap_or_default(),
        ));
        xml.line(&plain(
            "factors",
            &(lowest..)
                .zip(&group.factors)
                .map(factor)
                .collect::<String>(),
        ));
        xml.close();
    }

    fn law(&self, law: &Law) -> String {
        match law {
            Law::Probability(chance) | Law::Timed(chance) => self.numbers.write(chance),
            Law::Rate { rate, .. } => self.numbers.apply("exponential", [rate, &Number::Time]),
            Law::Unstated { .. } | Law::When(_) => String::new(),
        }
    }

    /// A group defines its own members.
    pub fn write_events(&self, xml: &mut Xml) {
        let members = FxHashSet::from_iter(
            self.tree
                .common_causes
                .iter()
                .flat_map(|group| &group.members),
        );
        for (id, each) in self
            .tree
            .iter()
            .filter(|(id, _)| self.is_read[id.0] && !members.contains(id))
        {
            match &each.kind {
                ElementKind::Event(law) => {
                    self.define(xml, "define-basic-event", id, &self.law(law))
                }
                ElementKind::Gate { kind, inputs } if inputs.is_empty() => {
                    self.define(
                        xml,
                        "define-house-event",
                        id,
                        &constant(*kind == GateKind::of_house(true)),
                    );
                }
                ElementKind::Gate { .. } => {}
            }
        }
    }
}

/// All that makes a read element depend on more than which events have failed, or on a missing law.
fn refuse_dynamics(tree: &Tree, is_read: &[bool]) -> Result<(), Vec<Diagnostic>> {
    let is_in_spare = tree.at_or_below(tree.spare_gates().flatten().copied());
    let mut facts = Vec::new();
    for (_, Element { name, kind, origin }) in tree.iter().filter(|(id, _)| is_read[id.0]) {
        facts.push((
            origin.span,
            match kind {
                ElementKind::Gate { kind, .. } if kind.is_dynamic() => {
                    format!("`{name}` is a `{}` gate", gate_word(*kind))
                }
                ElementKind::Event(law @ (Law::When(_) | Law::Rate { phases: 2.., .. })) => {
                    format!("`{name}` has {}", feature(law))
                }
                ElementKind::Event(law) if let Some(Form::LogNormal { .. }) = Form::of(law) => {
                    format!("`{name}` has {}", feature(law))
                }
                _ => continue,
            },
        ));
    }
    let sleeps = |&(id, law): &(ElementId, &Law)| {
        is_read[id.0]
            && is_in_spare[id.0]
            && matches!(law, Law::Rate { dormancy, .. } if *dormancy != Number::Constant(1.0))
    };
    if let Some((id, _)) = tree.laws().find(sleeps).filter(|_| facts.is_empty()) {
        facts.push((
            tree.element(id).origin.span,
            format!(
                "`{}` has a dormancy under a `spare` gate",
                tree.element(id).name
            ),
        ));
    }
    for dependency in &tree.dependencies {
        if let Some(&id) = dependency.dependents.iter().find(|id| is_read[id.0]) {
            facts.push((
                dependency.origin.span,
                format!("`{}` is failed by an `fdep`", tree.element(id).name),
            ));
        }
    }
    for restriction in &tree.restrictions {
        let is_held = tree.at_or_below(restriction.members.iter().copied());
        if let Some((_, held)) = tree.iter().find(|(id, _)| is_held[id.0] && is_read[id.0]) {
            let word = if restriction.kind == RestrictionKind::Sequence {
                "seq"
            } else {
                "mutex"
            };
            facts.push((
                restriction.origin.span,
                format!("`{}` is under a `{word}`", held.name),
            ));
        }
    }
    let help = "Open-PSA has static trees; a dynamic one exports to `galileo` and `prism`";
    let errors = Vec::from_iter(
        facts
            .into_iter()
            .map(|(span, fact)| *lacks(TOOL, span, fact, help)),
    );
    if errors.is_empty() {
        Ok(())
    } else {
        Err(errors)
    }
}
