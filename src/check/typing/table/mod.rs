//! Decision tables: from rows as written to rows over numbered states.

mod assemble;
pub mod cubes;
pub mod logic;
mod read;
mod verify;

use rustc_hash::{FxHashMap, FxHashSet};

use super::drafts::{NodeDraft, Nodes};
use crate::check::meaning::{DraftId, Env, States};
use crate::check::scope::{Item, Lookup, Namespace, Scope, ScopeId, Sort, of_kind};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Cell, Distribution, NodeKind, Rule};
use crate::syntax::ast::{self, DeclarationKind};
use crate::syntax::{nearest, spell};
use logic::Logic;
use read::Results;
use verify::Prover;

/// A table that is complete and consistent, as the lints need it.
pub struct SoundTable<'a> {
    pub logic: Logic<'a>,
    pub node: DraftId,
    /// The node's declaration.
    pub item: Item<'a>,
    pub init: Option<Distribution>,
}

/// Completes the computed nodes. Gives the table of a component once for all its like instances.
pub fn lower<'a>(env: Env<'a>, nodes: &mut Nodes<'a>) -> Vec<SoundTable<'a>> {
    let mut sound = Vec::new();
    let mut prover = Prover::default();
    let mut verified = FxHashSet::default();
    let mut strays: FxHashMap<ScopeId, Vec<&str>> = FxHashMap::default();
    for (item, written) in of_kind!(env.expansion, Table) {
        let (scope, name, drafts) = (item.scope, item.local_name(), &mut nodes.drafts);
        if matches!(scope.visible(Namespace::Value, name), Lookup::Missing) {
            strays.entry(scope.home().id).or_default().push(name);
        }
        let node =
            table_node(env.at(scope), &written.node).filter(|&node| drafts[node].table.is_none());
        let env = env.at(Scope {
            ignores_case: written.from_sheet,
            ..scope
        });
        let signals = read::column_signals(env, written);
        if let Some(node) = node {
            let columns = signals.iter().zip(&written.columns);
            let reads = columns.filter_map(|(signal, column)| Some(((*signal)?, column.span)));
            (drafts[node].table, drafts[node].reads) = (Some(item), reads.collect());
        }
        let states = node.and_then(|node| drafts[node].states.clone());
        let (Some(mut logic), Some(node)) = (
            read::read_rows(env, written, states, Results::OfNode(&signals)),
            node,
        ) else {
            continue;
        };
        let has_intervals = || {
            written
                .rows
                .iter()
                .flat_map(|row| row.cells.iter().flatten())
                .any(|cell| !cell.intervals.is_empty())
        };
        let is_new = scope.id == 0 || has_intervals() || {
            let columns = logic
                .columns
                .iter()
                .map(|column| column.states.names.clone());
            verified.insert((
                written.body,
                logic.states.names.clone(),
                columns.collect::<Vec<_>>(),
            ))
        };
        let converted = assemble::convert_copies(scope, &mut prover, &logic);
        let is_sound = is_new && prover.verify(scope, &logic);
        let Some(table) =
            converted.and_then(|rows| assemble::assemble(nodes, item, node, &mut logic, rows))
        else {
            continue;
        };
        let NodeDraft {
            item, init, kind, ..
        } = &mut nodes.drafts[node];
        sound.extend(is_sound.then(|| SoundTable {
            logic,
            node,
            item: *item,
            init: init.clone(),
        }));
        *kind = Some(NodeKind::Computed {
            rule: Rule::Table(table),
            init: init.take(),
        });
    }
    if !env.expansion.outline.has_unread {
        report_missing_tables(&nodes.drafts, &strays);
    }
    sound
}

/// The cells of each row of an event tree, once they are proved complete and disjoint. The `else` row
/// has none.
pub fn sequences(env: Env, written: &ast::Table) -> Option<Vec<Option<Vec<Cell>>>> {
    let mut results = Vec::from_iter(written.rows.iter().map(|row| env.text(row.outcome.span())));
    results.push("end_state");
    let logic = read::read_rows(
        env,
        written,
        Some(States::built_in(&results).into()),
        Results::Sequences,
    )?;
    Prover::default().verify(env.scope, &logic).then_some(())?;
    let mut cells = logic.rows.into_iter().map(|row| row.cells);
    Some(Vec::from_iter(
        written
            .rows
            .iter()
            .map(|row| row.cells.as_ref().and_then(|_| cells.next())),
    ))
}

/// `strays` are the names of tables that have no node, which may be slips for the missing.
fn report_missing_tables(drafts: &[NodeDraft], strays: &FxHashMap<ScopeId, Vec<&str>>) {
    let lacks_table = |item: &Item| {
        matches!(
            item.kind(),
            Some(DeclarationKind::Node(ast::Node { equation: None, .. }))
        ) && matches!(
            item.scope.own(Namespace::Table, item.local_name()),
            Lookup::Missing
        )
    };
    let bare = drafts.iter().filter(|draft| draft.table.is_none());
    let bare: Vec<Item> = bare.map(|draft| draft.item).filter(lacks_table).collect();
    for nodes in bare.chunk_by(|one, other| one.scope.home().id == other.scope.home().id) {
        let scope = nodes[0].scope.home();
        let strays = strays.get(&scope.id).map_or(&[][..], Vec::as_slice);
        for node in nodes.iter().filter(|_| nodes.len() > strays.len()) {
            let name = node.local_name();
            if strays.is_empty()
                || scope.log().may_suggest() && nearest(name, strays.iter().copied()).is_none()
            {
                let message = format!("the node `{name}` has no table");
                let help = format!(
                    "write `table {}(...) {{ ... }}`, give it an equation after `=`, or declare it with `random`",
                    spell(name)
                );
                scope.report(Diagnostic::new(&codes::NO_TABLE, node.span(), message).help(help));
            }
        }
    }
}

fn table_node(env: Env, name: &ast::Name) -> Option<DraftId> {
    let item = env.resolve(std::slice::from_ref(name), &[Sort::Node])?;
    let (message, help) = match item.kind() {
        Some(DeclarationKind::Node(ast::Node {
            equation: Some(_), ..
        })) => (
            format!("`{}` has an equation, and so has no table", name.text),
            "remove one of the two",
        ),
        Some(DeclarationKind::Node(_)) if item.scope.home().id == env.home().id => {
            return Some(env.signal(&name.clone().into())?.node);
        }
        Some(DeclarationKind::Node(_)) => (
            format!("`{}` is declared outside this component", name.text),
            "write a node's table beside its declaration",
        ),
        _ => (
            format!(
                "`{}` is {}, and so has no table",
                name.text,
                item.describe()
            ),
            "remove the table, or declare the node with `node`",
        ),
    };
    let diagnostic = Diagnostic::new(&codes::WRONG_KIND, name.span, message)
        .related(item.span(), "declared here")
        .help(help);
    env.refuse(diagnostic)
}
