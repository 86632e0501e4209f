//! The model's inputs, so that a reader can check it without its files.

use std::collections::BTreeSet;

use super::block::Block;
use crate::export;
use crate::ir::{
    CcfGroup, CcfModel, ElementKind, GateKind, Law, Model, Node, NodeKind, Number, Origin, Values,
};
use crate::report::table::{Cell, Table, table};
use crate::report::words;
use crate::words::Writer;

/// Enough for any figure that was typed, and few enough to hide rounding in those worked out.
const DIGITS: usize = 10;

pub fn blocks(model: &Model) -> Vec<Block> {
    let values = &model.params.values();
    let tables = [
        parameters(model, values),
        initiators(model, values),
        houses(model),
        events(model, values),
        draws(model, values),
        groups(model, values),
    ];
    let mut blocks = Vec::new();
    for mut table in tables.into_iter().filter(|table| !table.rows.is_empty()) {
        for column in (0..table.header.len()).rev() {
            if table.rows.iter().all(|row| row[column].text().is_empty()) {
                table.header.remove(column);
                table
                    .rows
                    .iter_mut()
                    .for_each(|row| drop(row.remove(column)));
            }
        }
        blocks.extend(Block::titled(table, []));
    }
    blocks.extend([
        Block::Heading("The model as it was analysed".to_owned()),
        Block::Remark("Every table, equation and gate, with components, loops, imports and options written out. Saved as a .dfm file, it gives the same figures.".to_owned()),
        Block::Listing(export::as_dfm(model)),
    ]);
    blocks
}

/// A row that ends with the declaration's `///` text.
fn row<const N: usize>(texts: [String; N], origin: &Origin) -> Vec<Cell> {
    let description = origin.doc.clone().unwrap_or_default();
    texts
        .into_iter()
        .chain([description])
        .map(Cell::Text)
        .collect()
}

fn parameters(model: &Model, values: &Values) -> Table {
    let rows = model.params.0.iter().zip(&values.0).map(|(param, &value)| {
        let spread = param.deviate.as_ref().map(|deviate| {
            let arguments = deviate
                .arguments
                .iter()
                .map(|each| export::number_as_dfm(model, each));
            format!(
                "{}({})",
                deviate.spread.name(),
                Vec::from_iter(arguments).join(", ")
            )
        });
        let is_derived = param.definition.params().next().is_some();
        let formula = is_derived.then(|| export::number_as_dfm(model, &param.definition));
        row(
            [
                param.name.clone(),
                words::significant(value, 15),
                spread.or(formula).unwrap_or_default(),
            ],
            &param.origin,
        )
    });
    let remark = match model.params.0.iter().any(|param| param.deviate.is_some()) {
        true => {
            "The value of an uncertain parameter is its mean. A lognormal distribution is given by its mean and its error factor."
        }
        false => "",
    };
    table(
        "Parameters",
        remark,
        &["parameter", "value", "from", "description"],
        rows,
    )
}

fn initiators(model: &Model, values: &Values) -> Table {
    let rows = model.event_trees.iter().map(|tree| {
        let frequency = tree
            .frequency
            .as_ref()
            .map(|each| number(model, each, values, DIGITS));
        row(
            [tree.name.clone(), frequency.unwrap_or_default()],
            &tree.origin,
        )
    });
    table(
        "Event trees",
        "",
        &["event tree", "initiating frequency", "description"],
        rows,
    )
}

fn houses(model: &Model) -> Table {
    let rows = model
        .tree
        .elements
        .iter()
        .filter_map(|element| match &element.kind {
            ElementKind::Gate { kind, inputs } if inputs.is_empty() => {
                let state = *kind == GateKind::of_house(true);
                Some(row(
                    [element.name.clone(), state.to_string()],
                    &element.origin,
                ))
            }
            _ => None,
        });
    table("House events", "", &["house", "state", "description"], rows)
}

/// Its value, or its formula if it reads the time.
pub fn number(model: &Model, number: &Number, values: &Values, digits: usize) -> String {
    match number.reads_time() {
        true => export::number_as_dfm(model, number),
        false => words::significant(number.value(values), digits),
    }
}

/// One phrase for each number of the law, in the language's own words.
pub fn law(
    model: &Model,
    law: &Law,
    values: &Values,
    digits: usize,
    may_wait: bool,
) -> Vec<String> {
    let stated =
        |word: &str, own: &Number| format!("{word} {}", number(model, own, values, digits));
    let waiting = |dormancy| may_wait.then(|| stated("dormancy", dormancy));
    let phrases = match law {
        _ if let Some(form) = export::Form::of(law) => form
            .attributes()
            .into_iter()
            .map(|(word, own)| Some(stated(word, own)))
            .collect(),
        Law::When(formula) => vec![Some(format!(
            "when {}",
            words::formula(formula, &model.flowgraph)
        ))],
        Law::Probability(chance) | Law::Timed(chance) => vec![Some(stated("prob", chance))],
        Law::Rate {
            rate,
            dormancy,
            phases,
        } => vec![
            Some(stated("rate", rate)),
            waiting(dormancy),
            (*phases > 1).then(|| format!("phases {phases}")),
        ],
        Law::Unstated { dormancy } => vec![Some("no number".to_owned()), waiting(dormancy)],
    };
    phrases.into_iter().flatten().collect()
}

/// Whether each element lies below a spare gate, where alone its dormancy can matter.
pub fn may_wait(model: &Model) -> Vec<bool> {
    let tree = &model.tree;
    tree.at_or_below(tree.spare_gates().flatten().copied())
}

fn events(model: &Model, values: &Values) -> Table {
    let may_wait = may_wait(model);
    let rows = model.tree.iter().filter_map(|(id, element)| {
        let ElementKind::Event(own) = &element.kind else {
            return None;
        };
        let law = law(model, own, values, DIGITS, may_wait[id.0]).join(", ");
        let read = BTreeSet::from_iter(
            own.numbers()
                .into_iter()
                .flat_map(Number::params)
                .map(|id| &*model.params.0[id.0].name),
        );
        Some(row(
            [element.name.clone(), law, Vec::from_iter(read).join(", ")],
            &element.origin,
        ))
    });
    table(
        "Basic events",
        "",
        &["event", "law", "parameters", "description"],
        rows,
    )
}

fn draws(model: &Model, values: &Values) -> Table {
    let number = |number: &Number| words::significant(number.value(values), DIGITS);
    let writer = Writer::plain(&model.flowgraph, &number);
    let describe = |node: &Node| {
        let first = |init: &Option<_>| init.as_ref().map(|init| writer.distribution(node, init));
        let dependent = || writer.right_side(node);
        Some(match node.declared_kind() {
            NodeKind::Failure { modes, .. } => (
                "failure",
                dependent().unwrap_or_else(|| writer.modes(node, (1..).zip(modes))),
                node.states[0].clone(),
            ),
            NodeKind::Random {
                each_step, init, ..
            } => (
                "random",
                dependent().unwrap_or_else(|| writer.distribution(node, each_step)),
                first(init).unwrap_or_else(|| "the same".to_owned()),
            ),
            NodeKind::Computed { init, .. } => ("computed", "by its rule".to_owned(), first(init)?),
        })
    };
    let mut described = Vec::from_iter(
        model
            .flowgraph
            .shown()
            .filter_map(|(_, node)| Some((node, describe(node)?))),
    );
    described.sort_by_key(|(_, (kind, ..))| *kind == "computed");
    let rows = described
        .into_iter()
        .map(|(node, (kind, each_step, first))| {
            row(
                [node.name.clone(), kind.to_owned(), each_step, first],
                &node.origin,
            )
        });
    let header = [
        "node",
        "kind",
        "at each step",
        "at the start",
        "description",
    ];
    table("Failures, draws and initial states", "", &header, rows)
}

/// Such as "beta 0.1".
pub fn factors<Member>(group: &CcfGroup<Member>, values: &Values, digits: usize) -> String {
    let word = match group.model {
        CcfModel::Beta => "beta",
        CcfModel::Alpha => "alpha",
        CcfModel::Mgl => "mgl",
        CcfModel::Phi => "phi",
    };
    let factors = group
        .factors
        .iter()
        .map(|each| words::significant(each.value(values), digits));
    format!("{word} {}", Vec::from_iter(factors).join(", "))
}

fn group_row<Member: Copy>(
    group: &CcfGroup<Member>,
    name: impl Fn(Member) -> String,
    values: &Values,
) -> Vec<Cell> {
    let count = group.members.len();
    let sizes =
        (1..=count).filter(|&size| group.model != CcfModel::Beta || size == 1 || size == count);
    let shares = sizes.map(|size| {
        format!(
            "{size}: {}",
            words::significant(group.share(size).value(values), 6)
        )
    });
    let texts = [
        group.name.clone(),
        Vec::from_iter(group.members.iter().map(|&member| name(member))).join(", "),
        factors(group, values, DIGITS),
        Vec::from_iter(shares).join("; "),
    ];
    row(texts, &group.origin)
}

fn groups(model: &Model, values: &Values) -> Table {
    let Model {
        tree, flowgraph, ..
    } = model;
    let of_events = tree.common_causes.iter();
    let of_nodes = flowgraph
        .common_causes
        .iter()
        .chain(&flowgraph.groups_with_modes);
    let rows = of_events
        .map(|group| group_row(group, |id| tree.element(id).name.clone(), values))
        .chain(
            of_nodes.map(|group| group_row(group, |id| flowgraph.node(id).name.clone(), values)),
        );
    table(
        "Common cause groups",
        "A member's own figure is its total. Shares: the part of it that goes to each single combination of so many members.",
        &["group", "members", "factors", "shares", "description"],
        rows,
    )
}
