//! Proves that a table's rows agree with each other and cover every input.

use std::collections::BTreeMap;

use super::cubes::{Cube, Gaps, Work, intersection};
use super::logic::{Logic, Value};
use crate::check::scope::Scope;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::limits;
use crate::source::Span;
use crate::syntax::lexer::LINE_BREAKS;
use crate::syntax::spell_state;

const MOST_CONFLICTS: usize = 50;
const MOST_ROWS_SHOWN: usize = 10;
const MOST_ROWS_ADDED: usize = 256;

#[derive(Default)]
pub struct Prover {
    /// One table was too hard to verify, so no time is spent on the next.
    has_given_up: bool,
}

impl Prover {
    /// The steps that a proof about this table may take.
    pub fn allowance(&self, logic: &Logic) -> Work {
        let base = if self.has_given_up {
            0
        } else {
            limits::TABLE_STEPS
        };
        Work(base + logic.quick_work().0)
    }

    pub fn give_up<T>(&mut self, scope: Scope, logic: &Logic) -> Option<T> {
        if std::mem::replace(&mut self.has_given_up, true) {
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
        scope.refuse(diagnostic)
    }

    /// Whether the table is whole and sound.
    pub fn verify(&mut self, scope: Scope, logic: &Logic) -> bool {
        let agrees = self.check_agreement(scope, logic).is_some();
        let covers = logic.has_every_row
            && (logic.otherwise.is_some() || self.check_coverage(scope, logic).is_some());
        agrees
            && covers
            && logic
                .rows
                .iter()
                .chain(&logic.otherwise)
                .all(|row| row.value != Value::Faulty)
    }

    fn check_agreement(&mut self, scope: Scope, logic: &Logic) -> Option<()> {
        let (rows, cubes) = (&logic.rows, &logic.cubes);
        let mut conflicts: BTreeMap<usize, (usize, Cube)> = BTreeMap::new();
        let mut compare = |earlier: usize, later: usize| {
            if conflicts.len() < MOST_CONFLICTS
                && !conflicts.contains_key(&later)
                && rows[earlier].value != rows[later].value
            {
                let shared = intersection(cubes.row(earlier), cubes.row(later));
                let input = logic.disagreement(shared, rows[earlier].value, rows[later].value);
                conflicts.extend(input.map(|input| (later, (earlier, input))));
            }
        };
        let searched = match &logic.overlaps {
            Some(pairs) => {
                pairs
                    .iter()
                    .for_each(|&(earlier, later)| compare(earlier, later));
                Some(())
            }
            None => {
                let mut by_value: Vec<usize> = (0..rows.len()).collect();
                by_value.sort_by_key(|&row| rows[row].value);
                let class: Vec<usize> = rows
                    .iter()
                    .map(|row| by_value.partition_point(|&other| rows[other].value < row.value))
                    .collect();
                cubes.overlaps(
                    &by_value,
                    &|row| class[row],
                    &mut self.allowance(logic),
                    &mut compare,
                )
            }
        };
        if conflicts.is_empty() {
            return searched.or_else(|| self.give_up(scope, logic));
        }
        for (later, (earlier, input)) in conflicts {
            scope.report(conflict(logic, earlier, later, input));
        }
        None
    }

    fn check_coverage(&mut self, scope: Scope, logic: &Logic) -> Option<()> {
        let mut gaps = logic.gaps(MOST_ROWS_ADDED, &mut logic.quick_work());
        if gaps.found.is_empty() && !gaps.are_all {
            gaps = logic.gaps(1, &mut self.allowance(logic));
        }
        if gaps.found.is_empty() {
            return gaps
                .are_all
                .then_some(())
                .or_else(|| self.give_up(scope, logic));
        }
        let first_input = |gap: &Cube| {
            (0..logic.columns.len())
                .map(|column| logic.cubes.states(gap, column).next())
                .collect::<Vec<_>>()
        };
        gaps.found.sort_by_cached_key(first_input);

        let node = &logic.written.node;
        let shown: Vec<_> = gaps
            .found
            .iter()
            .take(MOST_ROWS_SHOWN)
            .map(|gap| format!("({})", logic.spell(gap)))
            .collect();
        let more = |listed: usize| match (gaps.found.len().saturating_sub(listed), gaps.are_all) {
            (0, true) => String::new(),
            (more, true) => format!(" and {more} more"),
            (_, false) => " and more".to_owned(),
        };
        let in_message = shown.len().min(if shown[0].len() > 40 { 1 } else { 4 });
        let message = format!(
            "the table of `{}` has no row for {}{}",
            node.text,
            shown[..in_message].join(", "),
            more(in_message)
        );
        let mut diagnostic = Diagnostic::new(&codes::MISSING_ROWS, node.span, message)
            .label("not every input has a result")
            .note(format!("the columns are ({})", logic.headings()))
            .help("add the missing rows, or an `else` row");
        if shown.len() > in_message {
            diagnostic = diagnostic.note(format!(
                "missing: {}{}",
                shown.join(", "),
                more(shown.len())
            ));
        }
        if !logic.written.from_sheet {
            let (span, rows) = missing_rows(scope, logic, &gaps);
            diagnostic = diagnostic.fix("Add the missing rows", span, rows);
        }
        scope.refuse(diagnostic)
    }
}

/// The blank before the table's closing brace, and the rows to put there.
fn missing_rows(scope: Scope, logic: &Logic, gaps: &Gaps) -> (Span, String) {
    let body = logic.written.body;
    let text = &scope.expansion.sources.file(body.file).text;
    let brace = body.range().end - 1;
    let blank = Span::new(body.file, text[..brace].trim_end().len()..brace);
    let line = text[..body.range().start]
        .rsplit(LINE_BREAKS)
        .next()
        .unwrap_or_default();
    let indent = &line[..line.len() - line.trim_start().len()];
    let newline = match text[body.range().start..].split_once(LINE_BREAKS) {
        Some((line, _)) if text[body.range().start + line.len()..].starts_with("\r\n") => "\r\n",
        _ => "\n",
    };
    let result = spell_state(&logic.states.names[0]);
    let cells: Vec<String> = match gaps.are_all && !logic.columns.is_empty() {
        true => gaps.found.iter().map(|gap| logic.spell(gap)).collect(),
        false => vec!["else".to_owned()],
    };
    let rows: Vec<_> = cells
        .iter()
        .map(|cells| {
            format!("{newline}{indent}    {cells} -> {result}; // TODO: choose the result")
        })
        .collect();
    (blank, format!("{}{newline}{indent}", rows.concat()))
}

fn conflict(logic: &Logic, earlier: usize, later: usize, mut input: Cube) -> Diagnostic {
    let mut states = Vec::new();
    for column in 0..logic.columns.len() {
        let first = logic.cubes.states(&input, column).next();
        logic.cubes.confine(&mut input, column, first);
        states.extend(first);
    }
    let gives = |row: usize| match logic.rows[row].value {
        Value::State(state) => format!("gives `{}`", logic.states.names[state]),
        Value::Column(column) => format!(
            "gives `{}`",
            logic.columns[column].states.names[states[column]]
        ),
        _ => "draws from this distribution".to_owned(),
    };
    let message = format!(
        "two rows of `{}` {} on the input ({})",
        logic.written.node.text,
        if matches!(logic.rows[later].value, Value::State(_)) && gives(earlier) == gives(later) {
            "overlap"
        } else {
            "disagree"
        },
        logic.spell(&input)
    );
    Diagnostic::new(
        &codes::CONFLICTING_ROWS,
        logic.rows[later].written.span,
        message,
    )
    .label(format!("this row {}", gives(later)))
    .related(
        logic.rows[earlier].written.span,
        format!("this row {}", gives(earlier)),
    )
    .note(format!("the columns are ({})", logic.headings()))
    .help("the order of rows never matters, so narrow one of them until they no longer overlap")
}
