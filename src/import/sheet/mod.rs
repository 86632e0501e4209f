//! Decision tables kept in CSV files and Excel workbooks.

mod grid;
mod table;
mod workbook;

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{decode, has_extension};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{SHEET_HEADING, TOO_LARGE, UNREADABLE_SHEET};
use crate::source::{FileId, Sheet, Sources, Span};
use crate::syntax::ast::{SheetTable, Table};
use grid::Rows;
use table::Heading;
use workbook::{Refusal, Worksheet};

/// The table that `declaration` names, from the `bytes` of its file. `None` after an error.
pub fn read_sheet(
    declaration: &SheetTable,
    path: &Path,
    bytes: Vec<u8>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Table> {
    let is_workbook = has_extension(path, &["xlsx", "xlsm", "xls", "xlsb", "ods"])
        || bytes.starts_with(b"PK\x03\x04");
    let (file, sheet) = if is_workbook {
        let chosen = choose_worksheet(declaration, &bytes);
        let Worksheet { name, text, .. } = chosen.map_err(|error| diagnostics.push(*error)).ok()?;
        let delimiter = ',';
        (
            sources.add(path.to_owned(), text),
            Sheet { name, delimiter },
        )
    } else if let Some(sheet) = &declaration.sheet {
        let message = format!("`{}` is no workbook, so it has no sheets", path.display());
        let error = Diagnostic::new(&UNREADABLE_SHEET, sheet.span, message);
        diagnostics.push(error.help("remove `sheet` and the name"));
        return None;
    } else {
        let file = decode(path, bytes, sources, diagnostics)?;
        let name = path.file_name().unwrap_or_default().display().to_string();
        let delimiter = delimiter(&sources.file(file).text);
        (file, Sheet { name, delimiter })
    };
    let delimiter = sheet.delimiter;
    sources.mark_sheet(file, sheet);
    let mut rows = Rows::new(file, &sources.file(file).text, delimiter);
    let Some(heading) = Heading::find(&mut rows) else {
        let message = "the sheet has no row of nodes with a `Time lag` row under it";
        let node = &declaration.node;
        diagnostics.push(
            Diagnostic::new(&SHEET_HEADING, Span::new(file, 0..0), message)
                .related(node.span, "the sheet is read for this node")
                .help(format!(
                    "head it with the rows `Node,{},A,B` and `Time lag,,0,1`, for inputs A and B",
                    node.text
                )),
        );
        return None;
    };
    table::read(&declaration.node, &heading, rows, diagnostics)
}

fn heading(text: &str, delimiter: char) -> Option<Heading<'_>> {
    Heading::find(&mut Rows::new(FileId::default(), text, delimiter))
}

/// The one under which the text has a heading.
fn delimiter(text: &str) -> char {
    let mut candidates = [',', ';', '\t', '|'].into_iter();
    let found = candidates.find(|&delimiter| heading(text, delimiter).is_some());
    found.unwrap_or(',')
}

/// The sheet that is named, or else the only one that can be meant.
fn choose_worksheet(declaration: &SheetTable, bytes: &[u8]) -> Result<Worksheet, Box<Diagnostic>> {
    let (file, node) = (&declaration.file, &declaration.node.text);
    let named = declaration.sheet.as_ref();
    let fold = |name: &str| name.trim().to_lowercase();
    let wanted = |name: &str| named.is_none_or(|named| fold(&named.text) == fold(name));
    let (mut sheets, names) = workbook::read(bytes, wanted).map_err(|refusal| match refusal {
        Refusal::Damaged(cause) => {
            let message = format!("`{}` cannot be read as an .xlsx workbook", file.text);
            Diagnostic::new(&UNREADABLE_SHEET, file.span, message)
                .note(cause)
                .help("save it as .xlsx, without a password, or as CSV")
        }
        Refusal::TooLarge(limit) => {
            let message = format!("`{}` passes the limit of {limit}", file.text);
            Diagnostic::new(&TOO_LARGE, file.span, message)
                .help("copy the table into a workbook of its own")
        }
    })?;
    let computes_node =
        |sheet: &Worksheet| heading(&sheet.text, ',').is_some_and(|it| it.computes(node));
    let preferences: [&dyn Fn(&Worksheet) -> bool; 3] =
        [&|sheet| !sheet.text.is_empty(), &computes_node, &|sheet| {
            !sheet.hidden
        }];
    for preferred in preferences {
        if sheets.iter().any(preferred) {
            sheets.retain(preferred);
        }
    }
    if sheets.len() == 1 {
        return Ok(sheets.remove(0));
    }
    let problem = match named {
        Some(named) if sheets.is_empty() => format!("has no sheet `{}`", named.text),
        _ if sheets.iter().any(computes_node) => format!("has several tables for `{node}`"),
        _ => format!("has no sheet whose output is `{node}`"),
    };
    let message = format!("`{}` {problem}", file.text);
    let error = Diagnostic::new(&UNREADABLE_SHEET, named.unwrap_or(file).span, message)
        .note(format!("its sheets are `{}`", names.join("`, `")))
        .help("name one after the file, as in `sheet \"Sheet1\"`");
    Err(error.into())
}

/// Puts the sheet, row and column before each message that points into a sheet. It also drops
/// the fixes there, which are written for .dfm text.
pub fn locate_in_sheets(sources: &Sources, diagnostics: &mut [Diagnostic]) {
    let mut cell_ends: FxHashMap<FileId, Vec<(u32, u32, u16)>> = FxHashMap::default();
    let mut place = |span: Span| {
        let source = sources.file(span.file);
        let sheet = source.sheet.as_ref()?;
        let ends = cell_ends.entry(span.file).or_insert_with(|| {
            let rows = (1..).zip(Rows::new(span.file, &source.text, sheet.delimiter));
            rows.flat_map(|(number, row)| {
                let cells = (0..).zip(row.0);
                cells.map(move |(column, cell)| (cell.span.end, number, column))
            })
            .collect()
        });
        let index = ends.partition_point(|&(end, ..)| end < span.start);
        let (_, row, column) = ends.get(index).copied().unwrap_or((0, 1, 0));
        let column = grid::column_letters(column.into());
        Some(format!(
            "sheet `{}`, row {row}, column {column}",
            sheet.name
        ))
    };
    for diagnostic in diagnostics {
        if let Some(place) = place(diagnostic.primary.span) {
            diagnostic.message = format!("{place}: {}", diagnostic.message);
        }
        for label in &mut diagnostic.related {
            if let Some(place) = place(label.span) {
                label.text = format!("{} ({place})", label.text);
            }
        }
        let is_in_text = |span: Span| sources.file(span.file).sheet.is_none();
        diagnostic.fixes.retain(|fix| is_in_text(fix.span));
    }
}
