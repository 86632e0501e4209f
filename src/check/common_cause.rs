//! Common cause groups, of failure nodes or of basic events.

use rustc_hash::FxHashMap;

use super::checker::{Checker, of_kind};
use super::numbers::{Rule, sum};
use super::scope::{ItemId, ScopeId, Sort};
use super::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{CcfGroup, CcfModel, Law, NodeKind, Number};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    FailureNode,
    EventWithRate,
    EventWithProbability,
    EventWithNoNumber,
}

impl Class {
    fn description(self) -> &'static str {
        match self {
            Self::FailureNode => "a failure node",
            Self::EventWithRate => "an event with a rate",
            Self::EventWithProbability => "an event with a probability",
            Self::EventWithNoNumber => "an event with no number",
        }
    }
}

struct Member<'a> {
    path: &'a ast::Path,
    class: Class,
    /// A draft of a node or of an element.
    draft: usize,
    /// Its probability or rate.
    value: f64,
}

impl<'a> Checker<'a> {
    pub fn lower_common_causes(&mut self) {
        let mut grouped = FxHashMap::default();
        for (item, scope, written) in self.declared(of_kind!(Ccf)) {
            let factors = self.factors(scope, written);
            let mut own = FxHashMap::default();
            let grouped = if self.is_real(item) {
                &mut grouped
            } else {
                &mut own
            };
            let members = self
                .members(scope, written, grouped)
                .filter(|_| self.is_real(item));
            let (Some(members), Some(factors)) = (members, factors) else {
                continue;
            };
            let drafts = members.iter().map(|member| member.draft);
            if members[0].class == Class::FailureNode {
                let members = drafts.map(|node| self.observe(scope, node)).collect();
                let group = self.group(item, written, members, factors);
                self.model.flowgraph.common_causes.push(group);
            } else {
                let group = self.group(
                    item,
                    written,
                    drafts
                        .clone()
                        .map(|event| self.elements.id(event))
                        .collect(),
                    factors,
                );
                self.model.tree.common_causes.push(group);
                self.elements.ties.push(drafts.collect());
            }
        }
    }

    fn group<T>(
        &self,
        item: ItemId,
        written: &ast::Ccf,
        members: Vec<T>,
        factors: Vec<Number>,
    ) -> CcfGroup<T> {
        CcfGroup {
            name: self.full_name(item),
            members,
            model: written.model,
            factors,
            origin: self.origin(item),
        }
    }

    fn members(
        &mut self,
        scope: ScopeId,
        group: &'a ast::Ccf,
        grouped: &mut FxHashMap<(Class, usize), Span>,
    ) -> Option<Vec<Member<'a>>> {
        let members = self.each(&group.members, |checker, path| {
            let member = checker.member(scope, path)?;
            let Some(first) = grouped.insert((member.class, member.draft), path.span) else {
                return Some(member);
            };
            let diagnostic = Diagnostic::new(
                &codes::BAD_MEMBER,
                path.span,
                format!("`{path}` is already a member of a common cause group"),
            )
            .related(first, "it is listed here")
            .help("list it once, in one group");
            checker.refuse(scope, diagnostic)
        })?;
        let first = members.first()?;
        if let Some(other) = members.iter().find(|member| member.class != first.class) {
            let message = format!(
                "`{}` is {}, but `{}` is {}",
                other.path,
                other.class.description(),
                first.path,
                first.class.description()
            );
            return self.refuse(
                scope,
                Diagnostic::new(&codes::BAD_MEMBER, other.path.span, message)
                    .help("group members of one kind only"),
            );
        }
        let differs =
            |member: &&Member| (member.value - first.value).abs() > 1e-12 * first.value.abs();
        if let Some(other) = members.iter().find(differs) {
            let what = if first.class == Class::EventWithRate {
                "rates"
            } else {
                "probabilities"
            };
            let message = format!("the members of `{}` have different {what}", group.name.text);
            let diagnostic = Diagnostic::new(&codes::UNEQUAL_MEMBERS, other.path.span, message)
                .label(format!("this has {}", figure(other.value)))
                .related(first.path.span, format!("this has {}", figure(first.value)))
                .help(format!("the factors assume identical members, so common failures use the mean of their {what}"));
            self.report(scope, diagnostic);
        }
        Some(members)
    }

    fn member(&mut self, scope: ScopeId, path: &'a ast::Path) -> Option<Member<'a>> {
        let item = self.resolve_any(scope, &path.segments, &[Sort::Node, Sort::Element])?;
        let member = |class, draft, value| {
            Some(Member {
                path,
                class,
                draft,
                value,
            })
        };
        let (declared, description) = if self.items[item].sort == Sort::Node {
            let node = self.undelayed(scope, path)?;
            let draft = &self.nodes.drafts[node];
            match (self.items[draft.item].member.kind()?, &draft.kind) {
                (_, Some(NodeKind::Failure { modes, .. })) => match modes.as_slice() {
                    [only] => return member(Class::FailureNode, node, self.value(only)),
                    _ => (draft.item, "a failure node with several modes".to_owned()),
                },
                (DeclarationKind::Failure(_), _) => return None,
                _ => (draft.item, self.describe(draft.item)),
            }
        } else {
            let element = self.element(scope, path)?;
            let draft = &self.elements.drafts[element];
            match (self.items[draft.item].member.kind()?, &draft.law) {
                (_, Some(Law::Probability(chance))) => {
                    return member(Class::EventWithProbability, element, self.value(chance));
                }
                (
                    _,
                    Some(Law::Rate {
                        rate, phases: 1, ..
                    }),
                ) => return member(Class::EventWithRate, element, self.value(rate)),
                (_, Some(Law::Unstated { .. })) => {
                    return member(Class::EventWithNoNumber, element, 0.0);
                }
                (_, Some(Law::Rate { .. })) => {
                    (draft.item, "an event with several phases".to_owned())
                }
                (DeclarationKind::Event(_), None) => return None,
                _ => (draft.item, self.describe(draft.item)),
            }
        };
        let diagnostic = Diagnostic::new(
            &codes::BAD_MEMBER,
            path.span,
            format!("`{path}` is {description} and cannot share a common cause"),
        )
        .related(self.span_of(declared), "declared here")
        .help("members are failure nodes with one mode, or events with one phase");
        self.refuse(scope, diagnostic)
    }

    fn factors(&mut self, scope: ScopeId, group: &ast::Ccf) -> Option<Vec<Number>> {
        let factors = self.each(&group.factors, |checker, factor| {
            checker.ranged(scope, factor, Rule::Probability)
        });
        let (name, size) = (&group.name, group.members.len());
        if size < 2 {
            let message = format!(
                "the group `{}` has {}",
                name.text,
                wording::count(size, "member")
            );
            return self.refuse(
                scope,
                Diagnostic::new(&codes::BAD_MEMBER, name.span, message)
                    .help("a common cause needs at least two"),
            );
        }
        if size > limits::CCF_MEMBERS && group.model != CcfModel::Beta {
            let message = format!(
                "the group `{}` has more than {} members",
                name.text,
                limits::CCF_MEMBERS
            );
            return self.refuse(
                scope,
                Diagnostic::new(&codes::TOO_LARGE, name.span, message)
                    .help("use a `beta` factor, or split the group"),
            );
        }
        let (model, expected, help) = match group.model {
            CcfModel::Beta => (
                "beta",
                1,
                "give the share of failures that strike every member",
            ),
            CcfModel::Alpha => (
                "alpha",
                size,
                "give one for each number of members that fail together, from 1 up",
            ),
            CcfModel::Phi => (
                "phi",
                size,
                "give one for each number of members that fail together, from 1 up",
            ),
            CcfModel::Mgl => (
                "mgl",
                size - 1,
                "give beta, gamma and so on: one fewer than there are members",
            ),
        };
        let span = match (group.factors.first(), group.factors.last()) {
            (Some(first), Some(last)) if first.span <= last.span => first.span.to(last.span),
            _ => name.span,
        };
        if group.factors.len() != expected {
            let message = format!(
                "`{model}` takes {} for {size} members, but is given {}",
                wording::count(expected, "factor"),
                group.factors.len()
            );
            return self.refuse(
                scope,
                Diagnostic::new(&codes::FACTOR_COUNT, span, message).help(help),
            );
        }
        let factors = factors?;
        match group.model {
            CcfModel::Alpha => {
                drop(self.require(scope, span, sum(&factors), Rule::SumIsPositive)?)
            }
            CcfModel::Phi => drop(self.require(scope, span, sum(&factors), Rule::SumIsOne)?),
            CcfModel::Beta | CcfModel::Mgl => {}
        }
        Some(factors)
    }
}
