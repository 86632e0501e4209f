//! Event trees: their rows or named sequences, and the transfers between them.

use rustc_hash::FxHashMap;

use super::elements::Elements;
use super::gates;
use crate::check::log::every;
use crate::check::meaning::{Env, Place, Rule};
use crate::check::scope::{Item, ItemId, Lookup, Namespace, Sort, of_kind};
use crate::check::typing::table;
use crate::check::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::{Cell, ElementId, Ending, EventTree, Number, OK, Operator, Path};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind, Range};

/// One with errors has no paths.
pub fn event_trees(env: Env, elements: &mut Elements) -> Vec<EventTree> {
    let (real, unused): (Vec<_>, Vec<_>) =
        of_kind!(env.expansion, EventTree).partition(|(item, _)| item.is_real());
    let mut reader = Reader {
        elements,
        places: real
            .iter()
            .chain(&unused)
            .zip(0..)
            .map(|((item, _), place)| (item.id, place))
            .collect(),
        end_states: Vec::new(),
    };
    let mut trees = Vec::from_iter(
        real.iter()
            .chain(&unused)
            .map(|&(item, written)| reader.tree(env.at(item.scope), item, written)),
    );
    let transfers = Vec::from_iter(trees.iter().map(|tree| Vec::from_iter(tree.transfers())));
    for cycle in graph::sort(&transfers).cycles {
        let names = Vec::from_iter(cycle.iter().map(|&tree| &trees[tree].name));
        let message = format!("these transfers never end: {}", wording::round_trip(&names));
        env.report(
            Diagnostic::new(&codes::BAD_EVENT_TREE, trees[cycle[0]].origin.span, message)
                .help("let one of them lead to an end state"),
        );
    }
    trees.truncate(real.len());
    warn_of_slips(env, &reader.end_states, &trees);
    trees
}

struct Reader<'e, 'a> {
    elements: &'e mut Elements<'a>,
    places: FxHashMap<ItemId, usize>,
    /// Of the rows of tables.
    end_states: Vec<(String, Span)>,
}

impl Reader<'_, '_> {
    fn tree(&mut self, env: Env, item: Item, written: &ast::EventTree) -> EventTree {
        let frequency = (written.frequency.as_ref())
            .and_then(|each| env.ranged(each, Rule::Within("a frequency", Range::NotNegative)));
        let (columns, paths) = match &written.paths {
            ast::Paths::Table(table) => self.table(env, table).unzip(),
            ast::Paths::Named(sequences) => {
                let paths = sequences.iter().flat_map(|(name, sum)| {
                    operands(sum, Operator::Add)
                        .into_iter()
                        .map(move |term| (name, term))
                });
                (
                    None,
                    every(paths.map(|(name, term)| self.named_path(env, name, term))),
                )
            }
        };
        EventTree {
            name: item.full_name(),
            frequency,
            columns,
            paths: paths.unwrap_or_default(),
            origin: item.origin(),
        }
    }

    fn table(&mut self, env: Env, written: &ast::Table) -> Option<(Vec<ElementId>, Vec<Path>)> {
        if let Some(lag) = written
            .columns
            .iter()
            .find_map(|column| column.lag.as_ref())
        {
            let message = "a column of an event tree has no lag";
            let help = "read the flowgraph through an event, as in `event low when level(-1) = 0;`";
            return env
                .refuse(Diagnostic::new(&codes::BAD_EVENT_TREE, lag.span, message).help(help));
        }
        let listed = Vec::from_iter(
            written
                .columns
                .iter()
                .map(|column| ast::Expr::from(column.node.clone())),
        );
        let (columns, is_whole) = gates::distinct(env, self.elements, "", &Vec::from_iter(&listed));
        let endings = every(
            written
                .rows
                .iter()
                .map(|row| self.ending(env, &row.outcome)),
        );
        let rows = table::sequences(env, written);
        let (columns, endings) = (is_whole.then(|| super::ids(&columns))?, endings?);
        let condition = |(cell, &column): (Cell, &ElementId)| match cell {
            Cell::OneOf(states) if states.len() == 1 => Some((column, states[0] != OK)),
            _ => None,
        };
        let paths =
            rows?
                .into_iter()
                .zip(endings)
                .zip(1..)
                .map(|((cells, ending), row): (_, usize)| Path {
                    name: row.to_string(),
                    factor: Number::Constant(1.0),
                    conditions: cells.map(|cells| {
                        cells
                            .into_iter()
                            .zip(&columns)
                            .filter_map(condition)
                            .collect()
                    }),
                    ending,
                });
        let paths = paths.collect();
        Some((columns, paths))
    }

    fn ending(&mut self, env: Env, outcome: &ast::Outcome) -> Option<Ending> {
        let ast::Outcome::Named(name) = outcome else {
            let message = "a row of an event tree ends in one name";
            let help = "name an end state or another event tree; for a chance, add a column with an event of that probability";
            return env.refuse(
                Diagnostic::new(&codes::BAD_EVENT_TREE, outcome.span(), message).help(help),
            );
        };
        match env.visible(Namespace::EventTree, &name.text) {
            Lookup::Found(tree) => {
                env.log().note_use(name.span, tree.span());
                Some(Ending::Transfer(self.places[&tree.id]))
            }
            Lookup::Faulty => None,
            Lookup::Missing => {
                self.end_states.push((name.text.to_string(), name.span));
                Some(Ending::State(name.text.to_string()))
            }
        }
    }

    /// A product of numbers, elements and negated elements.
    fn named_path(&mut self, env: Env, name: &ast::Name, term: &ast::Expr) -> Option<Path> {
        let (mut factor, mut conditions) = (None::<Number>, Vec::new());
        for operand in operands(term, Operator::Multiply)
            .into_iter()
            .flat_map(conjuncts)
        {
            let (inner, failed) = match &operand.kind {
                ExprKind::Not(inner) => (&**inner, false),
                _ => (operand, true),
            };
            let is_element = match &inner.kind {
                _ if !failed => true,
                ExprKind::Name(path) => {
                    env.resolve(&path.segments, &[Sort::Element, Sort::Number])?
                        .sort
                        == Sort::Element
                }
                ExprKind::Call(callee, _) => callee.single().is_some_and(gates::is_gate_word),
                _ => false,
            };
            if is_element {
                conditions.push((
                    ElementId(gates::input(env, self.elements, &name.text, inner)?),
                    failed,
                ));
            } else {
                let number = env.typer(Place::Law).number(operand)?;
                let number = env.require_if_timeless(
                    operand.span,
                    number,
                    Rule::Within("a factor of a sequence", Range::NotNegative),
                )?;
                factor = Some(
                    factor
                        .into_iter()
                        .fold(number, |number, earlier| earlier * number),
                );
            }
        }
        Some(Path {
            name: name.text.to_string(),
            factor: factor.unwrap_or(Number::Constant(1.0)),
            conditions: Some(conditions),
            ending: Ending::State(name.text.to_string()),
        })
    }
}

fn conjuncts(expr: &ast::Expr) -> &[ast::Expr] {
    match &expr.kind {
        ExprKind::And(parts) => parts,
        _ => std::slice::from_ref(expr),
    }
}

/// Of a chain of one operator, from the left.
fn operands(mut expr: &ast::Expr, operator: Operator) -> Vec<&ast::Expr> {
    let mut found = Vec::new();
    while let ExprKind::Binary(left, own, right) = &expr.kind
        && *own == operator
    {
        found.push(&**right);
        expr = left;
    }
    found.push(expr);
    found.reverse();
    found
}

/// End states are not declared, so a misspelt one would leave its sequence out of a sum.
fn warn_of_slips(env: Env, rows: &[(String, Span)], trees: &[EventTree]) {
    let mut uses = FxHashMap::<&str, usize>::default();
    rows.iter()
        .for_each(|(name, _)| *uses.entry(name).or_default() += 1);
    let letters =
        |name: &str| String::from_iter(name.chars().filter(|each| !each.is_ascii_digit()));
    for (place, (name, span)) in rows
        .iter()
        .enumerate()
        .filter(|(_, (name, _))| uses[name.as_str()] == 1)
    {
        let rivals = rows
            .iter()
            .enumerate()
            .filter(|&(other, (rival, _))| other < place || uses[rival.as_str()] > 1);
        let mut rivals = rivals
            .map(|(_, (rival, _))| rival)
            .chain(trees.iter().map(|tree| &tree.name));
        // Short names, and numbered ones, differ by one character on purpose.
        let is_slip = |rival: &&String| {
            name.len() > 5
                && letters(rival) != letters(name)
                && strsim::osa_distance(&rival.to_lowercase(), &name.to_lowercase()) <= 1
        };
        if let Some(rival) = rivals.find(is_slip) {
            let message = format!("`{name}` is an end state of its own, apart from `{rival}`");
            env.report(
                Diagnostic::new(&codes::LIKE_END_STATES, *span, message)
                    .did_you_mean(*span, &crate::syntax::spell(rival)),
            );
        }
    }
}
