//! From a sheet's rows to a decision table.

use super::grid::{Cell, Row, Rows, column_letters, quoted_length};
use super::workbook::NO_STORED_RESULT;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{SHEET_CELL, SHEET_HEADING, SHEET_ROW_IGNORED, STRAY_QUOTE};
use crate::import::build::{number, word};
use crate::import::{is_blank, is_minus};
use crate::source::Span;
use crate::syntax::ast::{self, Name};

/// The row of names and the row of lags under it.
pub struct Heading<'a> {
    names: Row<'a>,
    lags: Row<'a>,
    /// The column of the words `Node` and `Time lag`.
    labels: usize,
    output: usize,
}

impl<'a> Heading<'a> {
    /// Leaves `rows` at the first row of the table.
    pub fn find(rows: &mut Rows<'a>) -> Option<Self> {
        let (mut above, mut names): (Option<Row>, Option<Row>) = (None, None);
        for row in rows {
            let Some((labels, first)) = row.filled().next() else {
                continue;
            };
            let has_lags = is_one_of(first, &["timelag", "timelags", "lag", "lags"]);
            let named = |names: &Row| names.filled().map(|(at, _)| at).find(|&at| at > labels);
            if has_lags && let Some(first_named) = names.as_ref().and_then(named) {
                let mut titles = above.iter().flat_map(Row::filled);
                let titled = titles.find(|(at, cell)| *at > labels && is_one_of(cell, &["output"]));
                return Some(Self {
                    output: titled.map_or(first_named, |(column, _)| column),
                    names: names?,
                    lags: row,
                    labels,
                });
            }
            above = names.replace(row);
        }
        None
    }

    pub fn computes(&self, node: &str) -> bool {
        self.names.cell(self.output).text.to_lowercase() == node.to_lowercase()
    }

    fn holds_remarks(&self, column: usize) -> bool {
        const TITLES: [&str; 6] = ["note", "notes", "comment", "comments", "remark", "remarks"];
        is_one_of(&self.names.cell(column), &TITLES)
            && integer(&self.lags.cell(column).text).is_none()
    }

    fn column(&self, index: usize) -> Result<ast::Column, Box<Diagnostic>> {
        let (name, lag) = (self.names.cell(index), self.lags.cell(index));
        if name.text.is_empty() {
            let message = "this column has a time lag but names no node";
            return Err(bad_heading(name.span, message, "write the input's name"));
        }
        let Some(steps) = integer(&lag.text).filter(|&steps| steps >= 0) else {
            let message = match &*lag.text {
                "" => format!("the input `{}` has no time lag", name.text),
                text => format!("`{text}` is no time lag"),
            };
            let help = "write 0 for the same step, 1 for the step before, and so on";
            return Err(bad_heading(lag.span, message, help));
        };
        Ok(column(&name.text, name.span, steps, lag.span))
    }

    fn check_output(&self, node: &Name) -> Option<Diagnostic> {
        let (name, lag) = (self.names.cell(self.output), self.lags.cell(self.output));
        if !self.computes(&node.text) {
            let message = format!("the sheet's output is `{}`, not `{}`", name.text, node.text);
            let help = "put the output first, or write `Output` above its name";
            let error = bad_heading(name.span, message, help);
            return Some(error.related(node.span, "the sheet is read for this node"));
        }
        let is_unlagged = lag.text.is_empty() || is_any(&lag.text) || integer(&lag.text) == Some(0);
        let help = "leave this cell empty";
        (!is_unlagged).then(|| *bad_heading(lag.span, "an output has no time lag", help))
    }
}

/// `None` where the heading is faulty.
pub fn read(
    node: &Name,
    heading: &Heading,
    mut rows: Rows,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Table> {
    if let Some(error) = heading.check_output(node) {
        diagnostics.push(error);
        return None;
    }
    let headed = heading.names.filled().chain(heading.lags.filled());
    let mut inputs: Vec<usize> = headed.map(|(index, _)| index).collect();
    inputs.retain(|&at| at > heading.labels && at != heading.output && !heading.holds_remarks(at));
    inputs.sort_unstable();
    inputs.dedup();
    let mut columns = Vec::new();
    for &index in &inputs {
        match heading.column(index) {
            Ok(column) => columns.push(column),
            Err(error) => diagnostics.push(*error),
        }
    }
    let mut table = (columns.len() == inputs.len()).then(|| ast::Table {
        node: node.clone(),
        columns,
        rows: Vec::new(),
        body: heading.names.span(),
        has_errors: false,
        from_sheet: true,
    })?;
    let fills_table = |row: &Row| {
        let is_filled = |&column: &usize| !row.cell(column).text.is_empty();
        let is_else = is_one_of(&row.cell(heading.labels), &["else"]);
        is_filled(&heading.output) && (is_else || inputs.iter().any(is_filled))
    };
    let mut problems = Vec::new();
    for row in rows
        .restarted()
        .take_while(|row| row.span() < heading.names.span())
    {
        let output = row.cell(heading.output);
        if fills_table(&row) && !is_one_of(&output, &["output"]) {
            let message = "this row stands above the heading, and is ignored";
            let warning = Diagnostic::new(&SHEET_ROW_IGNORED, output.span, message);
            problems.push(warning.help("move it below, if it is a row of the table"));
        }
    }
    problems.extend(swallowed_row(&rows, &heading.lags, heading, fills_table));
    while let Some(row) = rows.next() {
        let swallowed = swallowed_row(&rows, &row, heading, fills_table);
        if !swallowed.as_ref().is_some_and(Diagnostic::is_error) {
            match read_row(&row, heading, &inputs) {
                Ok(row) => table.rows.extend(row),
                Err(problem) => problems.push(*problem),
            }
        }
        problems.extend(swallowed);
    }
    table.has_errors = problems.iter().any(Diagnostic::is_error);
    diagnostics.extend(problems);
    Some(table)
}

/// A stray quote runs on to the next one, and makes one cell of the rows between them.
fn swallowed_row(
    rows: &Rows,
    row: &Row,
    heading: &Heading,
    fills_table: impl Fn(&Row) -> bool,
) -> Option<Diagnostic> {
    const HELP: &str = "put the whole cell in quotes, and write each quote inside it as `\"\"`";
    let mut long = row
        .0
        .iter()
        .filter(|cell| rows.raw(cell).contains(['\r', '\n']));
    let first = long.clone().next()?;
    let unclosed = long.find(|cell| quoted_length(rows.raw(cell)) != Some(cell.span.range().len()));
    let quote = |cell: &Cell| Span {
        end: cell.span.start + 1,
        ..cell.span
    };
    // The cell may be a note of several lines, whose commas happen to fill the columns.
    let is_bare = |line: &Row| {
        let label = line.cell(heading.labels);
        label.text.is_empty() || integer(&label.text).is_some() || is_one_of(&label, &["else"])
    };
    let lines = || rows.lines_of(row).skip(1).filter(|line| fills_table(line));
    let stray = unclosed.or(lines().any(|line| is_bare(&line)).then_some(first));
    if let Some(cell) = stray {
        let message = "this quote is closed on a later line, and takes in the rows up to there";
        return Some(Diagnostic::new(&STRAY_QUOTE, quote(cell), message).help(HELP));
    }
    lines().next()?;
    let message = "a line inside this quoted cell looks like a row, and is not read as one";
    let warning = Diagnostic::new(&SHEET_ROW_IGNORED, quote(first), message);
    Some(warning.help(format!(
        "if it is a row, {HELP}; else join the cell's lines"
    )))
}

fn read_row(
    row: &Row,
    heading: &Heading,
    inputs: &[usize],
) -> Result<Option<ast::Row>, Box<Diagnostic>> {
    let in_table =
        |column: usize| column == heading.output || inputs.binary_search(&column).is_ok();
    let is_unknown = |&(at, cell): &(usize, &Cell)| in_table(at) && cell.text == NO_STORED_RESULT;
    if let Some((_, cell)) = row.filled().find(is_unknown) {
        let help = "open the workbook in a spreadsheet program and save it, or write the state";
        return Err(bad_cell(
            cell.span,
            "this formula has no stored result",
            help,
        ));
    }
    let is_stray = |column: usize| column > heading.labels && !heading.holds_remarks(column);
    if let Some((_, stray)) = row.filled().find(|&(at, _)| !in_table(at) && is_stray(at)) {
        let message = format!("`{}` is in a column with no heading", stray.text);
        let help = "move it into the table, or head the column `Notes`";
        return Err(bad_cell(stray.span, message, help));
    }
    if !row.filled().any(|(column, _)| in_table(column)) {
        let Some((_, text)) = row.filled().next() else {
            return Ok(None);
        };
        let message = "this row has nothing in the table's columns, and is ignored";
        let help = "remove it, or put each state in its column";
        return Err(Diagnostic::new(&SHEET_ROW_IGNORED, text.span, message)
            .help(help)
            .into());
    }
    let conditions: Vec<Cell> = inputs.iter().map(|&column| row.cell(column)).collect();
    let label = row.cell(heading.labels);
    let is_else = |cell: &Cell| is_one_of(cell, &["else"]);
    let is_open = |cell: &Cell| is_else(cell) || cell.text.is_empty() || is_any(&cell.text);
    let is_default =
        conditions.iter().chain([&label]).any(is_else) && conditions.iter().all(is_open);
    let nonempty = |column: usize| {
        let cell = row.cell(column);
        if !cell.text.is_empty() {
            return Ok(cell);
        }
        let node = heading.names.cell(column).text;
        if column >= row.0.len() {
            let letters = column_letters(column);
            let message = format!("the row ends before column {letters}, which is `{node}`");
            return Err(bad_cell(cell.span, message, "give a cell for each column"));
        }
        let help = "write a state, or `_` for any state of an input; a merged cell fills one row";
        Err(bad_cell(
            cell.span,
            format!("the cell for `{node}` is empty"),
            help,
        ))
    };
    let outcome = outcome(&nonempty(heading.output)?)?;
    let cells = inputs.iter().map(|&column| condition(&nonempty(column)?));
    let cells = (!is_default).then(|| cells.collect()).transpose()?;
    let span = row.cell(
        inputs
            .first()
            .map_or(heading.output, |&first| first.min(heading.output)),
    );
    Ok(Some(ast::Row {
        cells,
        outcome,
        span: span.span.to(row.span()),
    }))
}

fn condition(cell: &Cell) -> Result<ast::Cell, Box<Diagnostic>> {
    let mut states = smallvec::SmallVec::new();
    if !is_any(&cell.text) {
        for alternative in cell.text.split('|') {
            let alternative = alternative.trim_matches(is_blank);
            if alternative.is_empty() {
                let message = "a `|` needs a state on each side";
                return Err(bad_cell(cell.span, message, "write `low | medium`"));
            }
            states.push(state(alternative, cell.span));
        }
    }
    let span = cell.span;
    Ok(ast::Cell {
        intervals: Box::default(),
        states,
        span,
    })
}

/// A state, or an input as `X` or `X lag 1`.
fn outcome(cell: &Cell) -> Result<ast::Outcome, Box<Diagnostic>> {
    let (text, span) = (&*cell.text, cell.span);
    if is_any(text) || text.contains('|') || text.starts_with('{') {
        let message = format!("the output `{text}` is not one state or one input");
        let help = "name one; a table whose results are distributions belongs in the .dfm file";
        return Err(bad_cell(span, message, help));
    }
    let words: Vec<&str> = text.split_whitespace().collect();
    let input = match words[..] {
        [node, lag, steps] if lag.eq_ignore_ascii_case("lag") => integer(steps).zip(Some(node)),
        [node] if node.contains('.') && node.starts_with(char::is_alphabetic) => Some((0, node)),
        _ => None,
    };
    Ok(match input {
        Some((steps, node)) => ast::Outcome::Column(Box::new(column(node, span, steps, span))),
        None => ast::Outcome::Named(state(text, span)),
    })
}

fn column(node: &str, span: Span, steps: i64, lag_span: Span) -> ast::Column {
    let segments = node.split('.').map(|segment| word(segment, span)).collect();
    ast::Column {
        node: ast::Path { segments, span },
        lag: (steps != 0).then(|| Box::new(number(steps as f64, lag_span))),
        span,
    }
}

fn state(text: &str, span: Span) -> Name {
    let quoted = text
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'));
    let text = match (quoted, integer(text)) {
        (Some(inside), _) => inside.to_owned(),
        (None, Some(value)) => value.to_string(),
        (None, None) => text.replace(is_blank, " "),
    };
    Name::new(text, span)
}

/// Spreadsheets store 1 as `1.0` or `1,0`. Three zeros after the mark could be a thousand.
fn integer(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let is_whole = fraction.bytes().all(|digit| digit == b'0') && fraction.len() != 3;
    is_whole.then(|| whole.replace(is_minus, "-").parse().ok())?
}

fn is_any(text: &str) -> bool {
    let rest = text.strip_prefix(|first| matches!(first, '_' | '*') || is_minus(first));
    rest == Some("")
}

/// Whatever its letter case, spaces and punctuation.
fn is_one_of(cell: &Cell, words: &[&str]) -> bool {
    let letters = cell.text.chars().filter(|c| c.is_alphanumeric());
    let letters = letters.map(|letter| letter.to_ascii_lowercase());
    words.iter().any(|word| word.chars().eq(letters.clone()))
}

fn bad_heading(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&SHEET_HEADING, span, message).help(help))
}

fn bad_cell(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&SHEET_CELL, span, message).help(help))
}
