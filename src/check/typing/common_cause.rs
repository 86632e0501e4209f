//! Common cause groups, of failure nodes or of basic events.

use rustc_hash::FxHashMap;

use super::nodes::Nodes;
use super::tree::Elements;
use crate::check::log::every;
use crate::check::meaning::{DraftId, Env, Rule, sum};
use crate::check::scope::{Item, Sort, of_kind};
use crate::check::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{CcfGroup, CcfModel, Law, Model, NodeKind, Number};
use crate::limits;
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
    draft: DraftId,
    /// Its probability or rate.
    value: f64,
}

pub fn lower(env: Env, nodes: &Nodes, elements: &Elements, model: &mut Model) {
    let mut grouped = FxHashMap::default();
    for (item, written) in of_kind!(env.expansion, Ccf) {
        let env = env.at(item.scope);
        let factors = factors(env, written);
        let grouped = if item.is_real() {
            &mut grouped
        } else {
            &mut FxHashMap::default()
        };
        let members = every(written.members.iter().map(|path| {
            let member = member(env, nodes, elements, path)?;
            let Some(first) = grouped.insert((member.class, member.draft), path.span) else {
                return Some(member);
            };
            let message = format!("`{path}` is already a member of a common cause group");
            env.refuse(
                Diagnostic::new(&codes::BAD_MEMBER, path.span, message)
                    .related(first, "it is listed here")
                    .help("list it once, in one group"),
            )
        }));
        let members = members.filter(|members| are_alike(env, written, members).is_some());
        let (Some(members), Some(factors), true) = (members, factors, item.is_real()) else {
            continue;
        };
        let drafts = members.iter().map(|member| member.draft);
        if members[0].class == Class::FailureNode {
            let group = group(item, written, drafts.map(|node| nodes.id(node)), factors);
            model.flowgraph.common_causes.push(group);
        } else {
            let group = group(
                item,
                written,
                drafts.map(|event| elements.id(event)),
                factors,
            );
            model.tree.common_causes.push(group);
        }
    }
}

fn group<T>(
    item: Item,
    written: &ast::Ccf,
    members: impl Iterator<Item = T>,
    factors: Vec<Number>,
) -> CcfGroup<T> {
    CcfGroup {
        name: item.full_name(),
        members: members.collect(),
        model: written.model,
        factors,
        origin: item.origin(),
    }
}

fn are_alike(env: Env, group: &ast::Ccf, members: &[Member]) -> Option<()> {
    let first = members.first()?;
    if let Some(other) = members.iter().find(|member| member.class != first.class) {
        let message = format!(
            "`{}` is {}, but `{}` is {}",
            other.path,
            other.class.description(),
            first.path,
            first.class.description()
        );
        return env.refuse(
            Diagnostic::new(&codes::BAD_MEMBER, other.path.span, message)
                .help("group members of one kind only"),
        );
    }
    let differs = |member: &&Member| (member.value - first.value).abs() > 1e-12 * first.value.abs();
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
        env.report(diagnostic);
    }
    Some(())
}

fn member<'a>(
    env: Env,
    nodes: &Nodes,
    elements: &Elements,
    path: &'a ast::Path,
) -> Option<Member<'a>> {
    let item = env.resolve(&path.segments, &[Sort::Node, Sort::Element])?;
    let member = |class, draft, value| {
        Some(Member {
            path,
            class,
            draft,
            value,
        })
    };
    let (declared, description) = if item.sort == Sort::Node {
        let node = env.undelayed(path)?;
        let draft = &nodes.drafts[node];
        match (draft.item.kind()?, &draft.kind) {
            (_, Some(NodeKind::Failure { modes, .. })) => match modes.as_slice() {
                [only] => return member(Class::FailureNode, node, env.value(only)),
                _ => (draft.item, "a failure node with several modes".to_owned()),
            },
            (DeclarationKind::Failure(_), _) => return None,
            _ => (draft.item, draft.item.describe()),
        }
    } else {
        let element = env.element(path)?;
        let draft = &elements.drafts[element];
        match (draft.item.kind()?, &draft.law) {
            (_, Some(Law::Probability(chance))) => {
                return member(Class::EventWithProbability, element, env.value(chance));
            }
            (
                _,
                Some(Law::Rate {
                    rate, phases: 1, ..
                }),
            ) => return member(Class::EventWithRate, element, env.value(rate)),
            (_, Some(Law::Unstated { .. })) => {
                return member(Class::EventWithNoNumber, element, 0.0);
            }
            (_, Some(Law::Rate { .. })) => (draft.item, "an event with several phases".to_owned()),
            (DeclarationKind::Event(_), None) => return None,
            _ => (draft.item, draft.item.describe()),
        }
    };
    let diagnostic = Diagnostic::new(
        &codes::BAD_MEMBER,
        path.span,
        format!("`{path}` is {description} and cannot share a common cause"),
    )
    .related(declared.span(), "declared here")
    .help("members are failure nodes with one mode, or events with one phase");
    env.refuse(diagnostic)
}

fn factors(env: Env, group: &ast::Ccf) -> Option<Vec<Number>> {
    let factors = every(
        group
            .factors
            .iter()
            .map(|factor| env.ranged(factor, Rule::Probability)),
    );
    let (name, size) = (&group.name, group.members.len());
    if size < 2 {
        let message = format!(
            "the group `{}` has {}",
            name.text,
            wording::count(size, "member")
        );
        return env.refuse(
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
        return env.refuse(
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
        return env.refuse(Diagnostic::new(&codes::FACTOR_COUNT, span, message).help(help));
    }
    let factors = factors?;
    match group.model {
        CcfModel::Alpha => drop(env.require(span, sum(&factors), Rule::SumIsPositive)?),
        CcfModel::Phi => drop(env.require(span, sum(&factors), Rule::SumIsOne)?),
        CcfModel::Beta | CcfModel::Mgl => {}
    }
    Some(factors)
}
