//! A tree's common cause groups, written out as plain events.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::{
    CcfGroup, Dependency, Element, ElementId, ElementKind, GateKind, Law, Number, Origin,
    Restriction, Tree,
};

impl Tree {
    /// The same with rates for the members whose probability is that of a constant rate, so that their
    /// groups share out the rate. `None` where there are no such members.
    pub fn with_shared_rates(&self) -> Option<Tree> {
        let mut changed = None;
        for &member in self.common_causes.iter().flat_map(|group| &group.members) {
            if let Some(Law::Timed(law)) = self.element(member).law()
                && let Some(rate) = law.constant_rate()
            {
                let law = Law::Rate {
                    rate: rate.clone(),
                    dormancy: Number::Constant(1.0),
                    phases: 1,
                };
                changed.get_or_insert_with(|| self.clone()).elements[member.0].kind =
                    ElementKind::Event(law);
            }
        }
        changed
    }

    /// The same process without groups, and the new id of each element.
    ///
    /// Each combination of members is an event such as `G[a b]`, which strikes dormant members
    /// too. A member becomes an `or` of its combinations and of `G[a]`, its own failure, so that
    /// the members fail in one step. A member under a restriction stays an event that depends on
    /// its combinations, so that holding it back does not spare the others.
    pub fn expand_common_causes(&self) -> (Cow<'_, Tree>, Vec<ElementId>) {
        self.expand_common_causes_keeping([])
    }

    /// The same, where the members at or below `kept` stay events too.
    pub fn expand_common_causes_keeping(
        &self,
        kept: impl IntoIterator<Item = ElementId>,
    ) -> (Cow<'_, Tree>, Vec<ElementId>) {
        if self.common_causes.is_empty() {
            let ids = (0..self.elements.len()).map(ElementId).collect();
            return (Cow::Borrowed(self), ids);
        }
        let mut expansion = Expansion {
            tree: Tree::default(),
            names: self.iter().map(|(_, each)| each.name.clone()).collect(),
        };
        let mut memberships: Vec<Option<Membership>> = self.iter().map(|_| None).collect();
        for group in &self.common_causes {
            expansion.add_combinations(self, group, &mut memberships);
        }
        let restricted = self.restrictions.iter().flat_map(|each| &each.members);
        let kept = self.at_or_below(restricted.copied().chain(kept));
        let mut ids: Vec<ElementId> = Vec::new();
        for ((element, membership), is_kept) in self.elements.iter().zip(memberships).zip(kept) {
            let mut element = element.clone();
            if let ElementKind::Gate { inputs, .. } = &mut element.kind {
                inputs.iter_mut().for_each(|input| *input = ids[input.0]);
            }
            ids.push(match membership {
                Some(membership) => expansion.add_member(element, membership, is_kept),
                None => expansion.add(element),
            });
        }
        let renumber = |old: &[ElementId]| old.iter().map(|id| ids[id.0]).collect();
        let mut tree = expansion.tree;
        tree.dependencies
            .extend(self.dependencies.iter().map(|old| Dependency {
                trigger: ids[old.trigger.0],
                dependents: renumber(&old.dependents),
                ..old.clone()
            }));
        tree.restrictions
            .extend(self.restrictions.iter().map(|old| Restriction {
                members: renumber(&old.members),
                ..old.clone()
            }));
        (Cow::Owned(tree), ids)
    }
}

struct Membership<'a> {
    group: &'a CcfGroup<ElementId>,
    combinations: Vec<ElementId>,
}

struct Expansion {
    tree: Tree,
    names: FxHashSet<String>,
}

impl Expansion {
    fn add(&mut self, element: Element) -> ElementId {
        self.tree.elements.push(element);
        ElementId(self.tree.elements.len() - 1)
    }

    fn add_event(&mut self, group: &str, members: &str, law: Law, origin: &Origin) -> ElementId {
        let mut name = format!("{group}[{members}]");
        while !self.names.insert(name.clone()) {
            name.push('\'');
        }
        self.add(Element {
            name,
            kind: ElementKind::Event(law),
            origin: origin.clone(),
        })
    }

    fn add_combinations<'a>(
        &mut self,
        old: &Tree,
        group: &'a CcfGroup<ElementId>,
        memberships: &mut [Option<Membership<'a>>],
    ) {
        for combination in group.combinations() {
            let members = combination.iter().map(|&index| group.members[index]);
            let elements = members.clone().map(|id| old.element(id));
            let laws: Vec<&Law> = elements.clone().filter_map(Element::law).collect();
            let law = shared(&laws, &group.share(combination.len()));
            let names: Vec<&str> = elements.map(|member| member.name.as_str()).collect();
            let event = self.add_event(&group.name, &names.join(" "), law, &group.origin);
            for member in members {
                let combinations = Vec::new();
                memberships[member.0]
                    .get_or_insert(Membership {
                        group,
                        combinations,
                    })
                    .combinations
                    .push(event);
            }
        }
    }

    fn add_member(&mut self, mut member: Element, of: Membership, is_kept: bool) -> ElementId {
        let Some(stated) = member.law() else {
            return self.add(member);
        };
        let own = match (shared(&[stated], &of.group.share(1)), stated.clone()) {
            (
                Law::Rate { rate, .. },
                Law::Rate {
                    dormancy, phases, ..
                },
            ) => Law::Rate {
                rate,
                dormancy,
                phases,
            },
            (Law::Unstated { .. }, stated) => stated,
            (own, _) => own,
        };
        if !is_kept {
            let mut inputs = of.combinations;
            let alone = self.add_event(&of.group.name, &member.name, own, &member.origin);
            inputs.insert(0, alone);
            let kind = GateKind::Or;
            member.kind = ElementKind::Gate { kind, inputs };
            return self.add(member);
        }
        member.kind = ElementKind::Event(own);
        let id = self.add(member);
        let dependencies = of.combinations.into_iter().map(|trigger| Dependency {
            trigger,
            dependents: vec![id],
            probability: None,
            origin: of.group.origin.clone(),
        });
        self.tree.dependencies.extend(dependencies);
        id
    }
}

/// The law that has this share of the mean of their probabilities, or of their rates.
fn shared(laws: &[&Law], share: &Number) -> Law {
    let amounts = Vec::from_iter(laws.iter().flat_map(|law| law.numbers().first().copied()));
    let (amount, dormancy) = (|| share.clone() * mean(&amounts), Number::Constant(1.0));
    match laws[0] {
        Law::Rate { .. } => Law::Rate {
            rate: amount(),
            dormancy,
            phases: 1,
        },
        Law::Unstated { .. } | Law::When(_) => Law::Unstated { dormancy },
        Law::Probability(_) => Law::Probability(amount()),
        Law::Timed(first) => Law::Timed(match first.ageing() {
            Some((ageing, arguments)) => {
                let all = Vec::from_iter(amounts.iter().filter_map(|each| each.ageing()));
                let mean_at =
                    |place: usize| mean(&Vec::from_iter(all.iter().map(|each| &each.1[place])));
                ageing.over_time(ageing.shared((0..arguments.len()).map(mean_at).collect(), share))
            }
            None => amount(),
        }),
    }
}

fn mean(amounts: &[&Number]) -> Number {
    match amounts {
        [first, rest @ ..] if rest.iter().all(|amount| amount == first) => (*first).clone(),
        _ => {
            let add = |sum: Number, amount: &&Number| sum + (*amount).clone();
            amounts.iter().fold(Number::Constant(0.0), add) / Number::Constant(amounts.len() as f64)
        }
    }
}
