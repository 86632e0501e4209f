//! Common cause groups, of failure nodes or of basic events.

use rustc_hash::FxHashMap;

use super::drafts::{Nodes, with_survival};
use super::tree::{self, Elements, Ordered};
use crate::check::meaning::{DraftId, Env, Rule, sum};
use crate::check::scope::{Item, Sort, of_kind};
use crate::check::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::{import::RATE_SHARED, model as codes};
use crate::ir::{
    CcfGroup, CcfModel, Dependence, Distribution, ElementId, Expr, Law, Model, NodeId, NodeKind,
    Number, OK, Role,
};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    FailureNode,
    EventWithRate,
    EventWithProbability,
    EventWithNoNumber,
    EventWithLaw,
}

impl Class {
    fn description(self) -> &'static str {
        match self {
            Self::FailureNode => "a failure node",
            Self::EventWithRate => "an event with a rate",
            Self::EventWithProbability => "an event with a probability",
            Self::EventWithNoNumber => "an event with no number",
            Self::EventWithLaw => "an event with repair, tests or a law of time",
        }
    }
}

struct Member {
    name: String,
    span: Span,
    class: Class,
    /// A draft of a node or of an element.
    draft: DraftId,
    /// Its probability or rate.
    value: f64,
}

pub fn lower(
    env: Env,
    nodes: &mut Nodes,
    elements: &mut Elements,
    ordered: &[Ordered],
    model: &mut Model,
) {
    let mut is_ordered = None;
    let mut grouped = FxHashMap::default();
    for (item, written) in of_kind!(env.expansion, Ccf) {
        let env = env.at(item.scope);
        let size = env
            .items(&written.members, |_, _| Some(()))
            .map(|members| members.len());
        let factors = size.and_then(|size| factors(env, written, size));
        let grouped = if item.is_real() {
            &mut grouped
        } else {
            &mut FxHashMap::default()
        };
        let members = env.items(&written.members, |env, item| {
            let ast::ExprKind::Name(path) = &item.kind else {
                return None;
            };
            let member = member(env, nodes, elements, path)?;
            let Some(first) = grouped.insert((member.class, member.draft), path.span) else {
                return Some(member);
            };
            let message = format!(
                "`{}` is already a member of a common cause group",
                member.name
            );
            env.refuse(
                Diagnostic::new(&codes::BAD_MEMBER, path.span, message)
                    .related(first, "it is listed here")
                    .help("list it once, in one group"),
            )
        });
        let members = members.filter(|members| are_alike(env, nodes, written, members).is_some());
        let members = members.filter(|members| share_a_law(env, elements, members).is_some());
        let (Some(members), Some(factors), true) = (members, factors, item.is_real()) else {
            continue;
        };
        let drafts = members.iter().map(|member| member.draft);
        if members[0].class == Class::FailureNode {
            let group = group(item, written, drafts.map(NodeId), factors);
            match nodes.drafts[members[0].draft]
                .states
                .as_ref()
                .map(|states| states.count())
            {
                Some(3..) => model
                    .flowgraph
                    .groups_with_modes
                    .extend(strike_by_modes(nodes, &group).map(|()| group)),
                _ => model.flowgraph.common_causes.push(group),
            }
        } else {
            let group = group(item, written, drafts.map(ElementId), factors);
            if written.shares_probability && members[0].class == Class::EventWithRate {
                share_probability(
                    env,
                    elements,
                    &group,
                    is_ordered.get_or_insert_with(|| tree::is_ordered(elements, ordered)),
                );
            }
            model.tree.common_causes.push(group);
        }
    }
}

/// Turns the members' rates into probabilities over time, unless the order of their failures matters.
fn share_probability(
    env: Env,
    elements: &mut Elements,
    group: &CcfGroup<ElementId>,
    is_ordered: &[bool],
) {
    if group.members.iter().any(|member| is_ordered[member.0]) {
        let message = format!(
            "the factors of `{}` share out a rate, and not a probability",
            group.name
        );
        let note = "the order of its members' failures matters to a dynamic gate, a dependency or a restriction";
        return env.report(
            Diagnostic::new(&RATE_SHARED, group.origin.span, message)
                .note(note)
                .help("the two agree while the probability is small"),
        );
    }
    for member in &group.members {
        if let Some(law @ Law::Rate { .. }) = &mut elements.drafts[member.0].law {
            *law = Law::Timed(Number::of_constant_rate(law.numbers()[0].clone()));
        }
    }
}

/// A common failure takes the members' law, so they may differ in their rates alone.
fn share_a_law(env: Env, elements: &Elements, members: &[Member]) -> Option<()> {
    let law = |member: &Member| match &elements.drafts.get(member.draft)?.law {
        Some(Law::Timed(law)) if member.class == Class::EventWithLaw => Some(law),
        _ => None,
    };
    let but_for_the_rate = |law: &Number| {
        let (ageing, arguments) = law.ageing()?;
        let mut values = Vec::from_iter(arguments.iter().map(|each| env.value(each)));
        values.remove(ageing.place_of_rate());
        Some((ageing, values))
    };
    let are_alike = |one, other| {
        one == other
            || but_for_the_rate(one).is_some_and(|own| Some(own) == but_for_the_rate(other))
    };
    let first = &members[0];
    let Some(other) = members.iter().find(|other| {
        law(first)
            .zip(law(other))
            .is_some_and(|(a, b)| !are_alike(a, b))
    }) else {
        return Some(());
    };
    let message = format!(
        "`{}` and `{}` have different laws, so their common failure has none",
        first.name, other.name
    );
    env.refuse(
        Diagnostic::new(&codes::BAD_MEMBER, other.span, message)
            .help("give them the same repair, tests or shape; or declare the common failure as an event, with the law that it has"),
    )
}

/// Each combination gets a hidden draw of the mode in which it strikes. Where several strike a member
/// in one step, the largest decides, and any of them before the member's own failure.
fn strike_by_modes(nodes: &mut Nodes, group: &CcfGroup<NodeId>) -> Option<()> {
    let stand_ins = Vec::from_iter(
        group
            .members
            .iter()
            .map(|member| nodes.drafts[member.0].kind.clone()),
    );
    let stand_ins: Vec<NodeKind> = stand_ins.into_iter().collect::<Option<_>>()?;
    let modes = |member: usize| match &stand_ins[member] {
        NodeKind::Failure { modes, .. } => &modes[..],
        _ => &[],
    };
    let mut options = vec![Vec::new(); stand_ins.len()];
    let alone = (0..stand_ins.len()).map(|member| vec![member]);
    for combination in group.combinations().into_iter().rev().chain(alone) {
        let of_mode = |mode: usize| {
            let chances: Vec<&Number> = combination
                .iter()
                .map(|&member| &modes(member)[mode])
                .collect();
            (
                mode + 1,
                group.share(combination.len()) * Number::mean(&chances),
            )
        };
        let law = with_survival(Distribution::Weighted(
            (0..modes(0).len()).map(of_mode).collect(),
        ));
        let first = group.members[combination[0]].0;
        let draw = nodes.add_draws(first, nodes.drafts[first].item, vec![law], Role::Helper)?[0];
        for member in combination {
            options[member].push((Expr::Read(draw).among(vec![OK as i64]).negated(), draw));
        }
    }
    for ((member, options), stand_in) in group
        .members
        .iter()
        .zip(options)
        .zip(stand_ins.iter().cloned())
    {
        nodes.pick(
            member.0,
            options,
            Dependence {
                stand_in,
                selector: None,
                cases: Vec::new(),
            },
            group.origin.span,
        )?;
    }
    Some(())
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

fn are_alike(env: Env, nodes: &Nodes, group: &ast::Ccf, members: &[Member]) -> Option<()> {
    let first = members.first()?;
    if let Some(other) = members.iter().find(|member| member.class != first.class) {
        let message = format!(
            "`{}` is {}, but `{}` is {}",
            other.name,
            other.class.description(),
            first.name,
            first.class.description()
        );
        return env.refuse(
            Diagnostic::new(&codes::BAD_MEMBER, other.span, message)
                .help("group members of one kind only"),
        );
    }
    let modes = |member: &Member| {
        Some(&nodes.drafts[member.draft].states.as_ref()?.names).filter(|names| names.len() > 2)
    };
    if first.class == Class::FailureNode
        && let Some(other) = members.iter().find(|member| modes(member) != modes(first))
    {
        let message = format!(
            "`{}` and `{}` fail in different modes",
            first.name, other.name
        );
        return env.refuse(
            Diagnostic::new(&codes::BAD_MEMBER, other.span, message)
                .help("give all members the same modes, in the same order"),
        );
    }
    let differs = |member: &&Member| (member.value - first.value).abs() > 1e-12 * first.value.abs();
    if let Some(other) = members.iter().find(differs) {
        let what = if matches!(first.class, Class::EventWithRate | Class::EventWithLaw) {
            "rates"
        } else {
            "probabilities"
        };
        let message = format!("the members of `{}` have different {what}", group.name.text);
        let diagnostic = Diagnostic::new(&codes::UNEQUAL_MEMBERS, other.span, message)
                .label(format!("this has {}", figure(other.value)))
                .related(first.span, format!("this has {}", figure(first.value)))
                .help(format!("the factors assume identical members, so common failures use the mean of their {what}"));
        env.report(diagnostic);
    }
    Some(())
}

fn member(env: Env, nodes: &Nodes, elements: &Elements, path: &ast::Path) -> Option<Member> {
    let item = env.resolve(&path.segments, &[Sort::Node, Sort::Element])?;
    let member = |class, draft, value| {
        Some(Member {
            name: env.path_text(path),
            span: path.span,
            class,
            draft,
            value,
        })
    };
    let (declared, description) = if item.sort == Sort::Node {
        let node = env.undelayed(path)?;
        let draft = &nodes.drafts[node];
        match (draft.item.kind()?, &draft.kind) {
            (_, Some(NodeKind::Failure { modes, .. })) => {
                return member(Class::FailureNode, node, env.value(&sum(modes)));
            }
            (DeclarationKind::Failure(_), Some(_)) => (
                draft.item,
                "a failure node that depends on other nodes".to_owned(),
            ),
            (DeclarationKind::Failure(_), _) => return None,
            _ => (draft.item, draft.item.describe()),
        }
    } else {
        let element = env.element(path)?;
        let draft = &elements.drafts[element];
        let item = draft.item?;
        match (item.kind()?, &draft.law) {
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
            (_, Some(Law::Timed(law))) => {
                let rate = law
                    .ageing()
                    .map(|(ageing, arguments)| env.value(&arguments[ageing.place_of_rate()]));
                return member(Class::EventWithLaw, element, rate.unwrap_or(0.0));
            }
            (_, Some(Law::When(_))) => (item, "a link to the flowgraph".to_owned()),
            (_, Some(Law::Rate { .. })) => (item, "an event with several phases".to_owned()),
            (DeclarationKind::Event(_), None) => return None,
            _ => (item, item.describe()),
        }
    };
    let diagnostic = Diagnostic::new(
        &codes::BAD_MEMBER,
        path.span,
        format!("`{path}` is {description} and cannot share a common cause"),
    )
    .related(declared.span(), "declared here")
    .help("members are failure nodes with constant probabilities, or events with one phase");
    env.refuse(diagnostic)
}

fn factors(env: Env, group: &ast::Ccf, size: usize) -> Option<Vec<Number>> {
    let factors = env.items(&group.factors, |env, factor| {
        env.ranged(factor, Rule::Probability)
    });
    let (name, given) = (
        &group.name,
        factors.as_ref().map_or(group.factors.len(), Vec::len),
    );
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
    if given != expected {
        let message = format!(
            "`{model}` takes {} for {size} members, but is given {}",
            wording::count(expected, "factor"),
            given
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
