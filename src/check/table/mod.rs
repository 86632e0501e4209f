//! Decision tables: from rows as written to rows over numbered states.

mod cubes;
mod lints;
mod logic;
mod read;
mod verify;

use rustc_hash::{FxHashMap, FxHashSet};

use super::checker::{Checker, of_kind};
use super::nodes::{DraftId, Signal};
use super::outline::{Lookup, Namespace};
use super::scope::{ItemId, ScopeId, Sort};
use super::size::CELLS_PER_ITEM;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{self, Cell, NodeId, NodeKind, Outcome};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};
use crate::syntax::{nearest, spell};
use cubes::Work;
use logic::{Logic, Value};

#[derive(Default)]
pub struct Tables {
    /// The table of each computed node.
    pub of_node: FxHashMap<ItemId, ItemId>,
    /// The tables of components that have been verified, with the states of their columns.
    verified: FxHashSet<(Span, Vec<Vec<String>>)>,
    /// One table was too hard to verify, so no time is spent on the next.
    has_given_up: bool,
}

impl<'a> Checker<'a> {
    pub fn lower_tables(&mut self) {
        let mut strays: FxHashMap<ScopeId, Vec<&str>> = FxHashMap::default();
        for (item, scope, written) in self.declared(of_kind!(Table)) {
            let name = written.node.text.as_str();
            if matches!(self.visible(scope, Namespace::Value, name), Lookup::Missing) {
                strays.entry(scope).or_default().push(name);
            }
            let node = self.table_node(scope, &written.node);
            let is_first = |node: &DraftId| {
                !self
                    .tables
                    .of_node
                    .contains_key(&self.nodes.drafts[*node].item)
            };
            let node = node.filter(is_first);
            self.ignores_case = written.from_sheet;
            self.lower_table(item, node, written);
            self.ignores_case = false;
        }
        if !self.outline.has_unread {
            self.report_missing_tables(&strays);
        }
    }

    /// `strays` are the names of tables that have no node, which may be slips for the missing.
    fn report_missing_tables(&mut self, strays: &FxHashMap<ScopeId, Vec<&str>>) {
        let mut bare = self.declared(of_kind!(Node));
        bare.retain(|&(item, scope, node)| {
            !self.tables.of_node.contains_key(&item)
                && matches!(
                    self.own(scope, Namespace::Table, &node.name.text),
                    Lookup::Missing
                )
        });
        for nodes in bare.chunk_by(|one, other| one.1 == other.1) {
            let scope = nodes[0].1;
            let strays = strays.get(&scope).map_or(&[][..], Vec::as_slice);
            for (_, _, ast::Node { name, .. }) in
                nodes.iter().filter(|_| nodes.len() > strays.len())
            {
                if strays.is_empty()
                    || self.may_suggest() && nearest(&name.text, strays.iter().copied()).is_none()
                {
                    let diagnostic = Diagnostic::new(
                        &codes::NO_TABLE,
                        name.span,
                        format!("the node `{}` has no table", name.text),
                    )
                    .help(format!(
                        "write `table {}(...) {{ ... }}`, or declare it with `random`",
                        spell(&name.text)
                    ));
                    self.report(scope, diagnostic);
                }
            }
        }
    }

    fn table_node(&mut self, scope: ScopeId, name: &ast::Name) -> Option<DraftId> {
        let item = self.resolve_name(scope, name, Sort::Node)?;
        let (message, help) = match self.items[item].member.kind() {
            Some(DeclarationKind::Node(_)) if self.items[item].scope == scope => {
                return Some(self.nodes.signals.get(&item)?.node);
            }
            Some(DeclarationKind::Node(_)) => (
                format!("`{}` is declared outside this component", name.text),
                "write a node's table beside its declaration",
            ),
            _ => (
                format!(
                    "`{}` is {}, and so has no table",
                    name.text,
                    self.describe(item)
                ),
                "remove the table, or declare the node with `node`",
            ),
        };
        let diagnostic = Diagnostic::new(&codes::WRONG_KIND, name.span, message)
            .related(self.span_of(item), "declared here")
            .help(help);
        self.refuse(scope, diagnostic)
    }

    fn lower_table(
        &mut self,
        item: ItemId,
        node: Option<DraftId>,
        written: &'a ast::Table,
    ) -> Option<()> {
        let scope = self.items[item].scope;
        let signals = self.column_signals(scope, written);
        if let Some(node) = node {
            let draft = &mut self.nodes.drafts[node];
            draft.reads = signals
                .iter()
                .zip(&written.columns)
                .filter_map(|(signal, column)| Some(((*signal)?, column.span)))
                .collect();
            self.tables.of_node.insert(draft.item, item);
        }

        let logic = self.read_rows(scope, written, node, &signals)?;
        let node = node?;
        let is_new = self.scopes[scope].made_by.is_none() || {
            let columns = logic
                .columns
                .iter()
                .map(|column| column.states.names.clone());
            self.tables
                .verified
                .insert((written.body, columns.collect()))
        };
        let conversions = self.convert_copies(scope, &logic);
        if is_new && self.verify(scope, &logic) && conversions.is_some() {
            self.lint(scope, node, &logic);
        }
        let table = self.assemble(item, node, logic, conversions?)?;
        let draft = &mut self.nodes.drafts[node];
        draft.kind = Some(NodeKind::Computed {
            table,
            init: draft.init.take(),
        });
        Some(())
    }

    /// Rows that name a state, in place of those that copy a column of another type.
    fn convert_copies(&mut self, scope: ScopeId, logic: &Logic) -> Option<Vec<ir::Row>> {
        let cubes = &logic.cubes;
        let rows = logic.rows.iter().enumerate();
        let mut copies: Vec<_> = rows
            .filter_map(|(index, row)| {
                Some((cubes.row(index), logic.converted(row.value)?, row.written))
            })
            .collect();
        let gaps;
        if let Some((otherwise, column)) = logic
            .otherwise
            .as_ref()
            .and_then(|row| Some((row, logic.converted(row.value)?)))
        {
            if !logic.has_every_row {
                return None;
            }
            gaps = logic.gaps(
                self.room * CELLS_PER_ITEM / (CELLS_PER_ITEM + cubes.width()),
                &mut self.allowance(logic),
            );
            if !gaps.are_all {
                return self.give_up(scope, logic);
            }
            copies.extend(
                gaps.found
                    .iter()
                    .map(|gap| (gap.as_slice(), column, otherwise.written)),
            );
        }
        let converted = self.each(copies, |checker, (cube, column, written)| {
            let count = cubes.states(cube, column).count();
            checker
                .take_room(
                    scope,
                    written.span,
                    count + count * logic.columns.len() / CELLS_PER_ITEM,
                )
                .then_some(())?;
            checker.each(cubes.states(cube, column), |checker, state| {
                let Some(result) = logic.copied(column, state) else {
                    return checker.refuse(scope, logic.uncopyable(written, column, state));
                };
                let mut cells = cubes.cells(cube);
                cells[column] = Cell::OneOf([state].into_iter().collect());
                Some(ir::Row {
                    cells,
                    outcome: Outcome::State(result),
                })
            })
        })?;
        Some(converted.into_iter().flatten().collect())
    }

    /// The steps that a proof about this table may take.
    fn allowance(&self, logic: &Logic) -> Work {
        let base = if self.tables.has_given_up {
            0
        } else {
            limits::TABLE_STEPS
        };
        Work(base + logic.quick_work().0)
    }

    fn give_up<T>(&mut self, scope: ScopeId, logic: &Logic) -> Option<T> {
        if std::mem::replace(&mut self.tables.has_given_up, true) {
            return None;
        }
        let node = &logic.written.node;
        let diagnostic = Diagnostic::new(
            &codes::TOO_LARGE,
            node.span,
            format!("the table of `{}` is too intricate to verify", node.text),
        )
        .note("the proof that its rows agree and cover every input would take too long")
        .help("end it with an `else` row that gives a state, or split it into smaller tables");
        self.refuse(scope, diagnostic)
    }

    fn assemble(
        &mut self,
        item: ItemId,
        node: DraftId,
        logic: Logic,
        converted: Vec<ir::Row>,
    ) -> Option<ir::Table> {
        let first_draw = logic.columns.len();
        let is_converted: Vec<bool> = (0..first_draw)
            .map(|column| logic.converted(Value::Column(column)).is_some())
            .collect();
        let outcome = |value| match value {
            Value::State(state) => Some(Outcome::State(state)),
            Value::Column(column) => (!is_converted[column]).then_some(Outcome::Column(column)),
            Value::Draw(draw) => Some(Outcome::Column(first_draw + draw)),
            Value::Faulty => None,
        };
        let mut signals: Vec<Signal> = logic.columns.iter().map(|column| column.signal).collect();
        let mut names = (1..).map(|number| {
            if number == 1 {
                "draw".to_owned()
            } else {
                format!("draw_{number}")
            }
        });
        for each_step in logic.draws {
            let name = names
                .by_ref()
                .map(|suffix| {
                    (
                        Namespace::Value,
                        format!("{}.{suffix}", self.nodes.drafts[node].name),
                    )
                })
                .find(|name| !self.full_names.contains_key(name))?
                .1;
            let draw = self.add_node(item, name, self.states(node));
            self.nodes.drafts[draw].kind = Some(NodeKind::Random {
                each_step,
                init: None,
                drawn_for: Some(NodeId(node)),
            });
            let signal = Signal { node: draw, lag: 0 };
            self.nodes.drafts[node]
                .reads
                .push((signal, logic.written.node.span));
            signals.push(signal);
        }
        let kept = logic.rows.into_iter().filter_map(|row| {
            Some(ir::Row {
                outcome: outcome(row.value)?,
                cells: row.cells,
            })
        });
        let mut rows: Vec<ir::Row> = kept.chain(converted).collect();
        rows.iter_mut()
            .for_each(|row| row.cells.resize(signals.len(), Cell::Any));
        Some(ir::Table {
            columns: signals
                .iter()
                .map(|signal| ir::Column {
                    node: NodeId(signal.node),
                    lag: signal.lag,
                })
                .collect(),
            rows,
            otherwise: logic.otherwise.and_then(|row| outcome(row.value)),
        })
    }
}
