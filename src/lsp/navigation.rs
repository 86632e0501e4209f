//! Hover, go to definition, references and the outline.

use std::collections::BTreeMap;
use std::path::PathBuf;

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, Position, Range};
use serde_json::{Value, json};

use super::workspace::{Location, Unit, Workspace};
use crate::check::index::{Symbol, SymbolId, SymbolKind};
use crate::source::Span;
use crate::syntax::{spell, spell_state};

const MOST_READERS: usize = 20;

/// The name under the cursor.
pub struct Pointed<'a> {
    pub unit: &'a Unit,
    pub symbol: &'a Symbol,
    pub range: Range,
}

pub fn pointed<'a>(workspace: &'a Workspace, uri: &str, at: Position) -> Option<Pointed<'a>> {
    let (unit, file) = workspace.find(uri)?;
    let positions = workspace.positions(unit, file);
    let offset = positions.offset(at) as u32;
    let touches = |(span, _): &(Span, SymbolId)| {
        span.file == file && (span.start..=span.end).contains(&offset)
    };
    let (span, symbol) = occurrences(unit)
        .filter(touches)
        .max_by_key(|(span, _)| span.start)?;
    Some(Pointed {
        unit,
        symbol: &unit.index.symbols[symbol],
        range: positions.range(span.range()),
    })
}

/// Every definition, then every use.
pub fn occurrences(unit: &Unit) -> impl Iterator<Item = (Span, SymbolId)> {
    let definitions = unit
        .index
        .symbols
        .iter()
        .enumerate()
        .map(|(id, symbol)| (symbol.span, id));
    definitions.chain(unit.index.references.iter().copied())
}

/// The word for a kind, and its number in the protocol.
fn describe(kind: SymbolKind) -> (&'static str, lsp_types::SymbolKind) {
    use lsp_types::SymbolKind as Lsp;
    match kind {
        SymbolKind::Param => ("param", Lsp::CONSTANT),
        SymbolKind::Type => ("type", Lsp::ENUM),
        SymbolKind::State => ("state", Lsp::ENUM_MEMBER),
        SymbolKind::Node => ("node", Lsp::VARIABLE),
        SymbolKind::Random => ("random", Lsp::VARIABLE),
        SymbolKind::Failure => ("failure", Lsp::EVENT),
        SymbolKind::Lag => ("lag", Lsp::VARIABLE),
        SymbolKind::Constraint => ("constraint", Lsp::BOOLEAN),
        SymbolKind::CommonCause => ("ccf", Lsp::ARRAY),
        SymbolKind::Component => ("component", Lsp::CLASS),
        SymbolKind::Instance => ("instance", Lsp::OBJECT),
        SymbolKind::Query => ("query", Lsp::FUNCTION),
        SymbolKind::Event => ("event", Lsp::EVENT),
        SymbolKind::Gate => ("gate", Lsp::OPERATOR),
        SymbolKind::House => ("house", Lsp::BOOLEAN),
        SymbolKind::EventTree => ("event_tree", Lsp::FUNCTION),
    }
}

/// `node V: { closed, open }`
pub fn signature(symbol: &Symbol) -> String {
    let integers: Option<Vec<i64>> = symbol.states.iter().map(|each| each.parse().ok()).collect();
    let states = match (&symbol.states[..], integers.as_deref()) {
        ([], _) => String::new(),
        (names, _) if names == ["false", "true"] => ": bool".to_owned(),
        (_, Some(all @ [first, .., last]))
            if all.is_sorted_by(|a, b| a.checked_add(1) == Some(*b)) =>
        {
            format!(": {first}..{last}")
        }
        (names, _) => {
            let names: Vec<_> = names.iter().map(|state| spell_state(state)).collect();
            format!(": {{ {} }}", names.join(", "))
        }
    };
    format!(
        "{} {}{states}",
        describe(symbol.kind).0,
        spell_state(&symbol.name)
    )
}

pub fn hover(workspace: &Workspace, uri: &str, at: Position) -> Option<Hover> {
    let Pointed {
        unit,
        symbol,
        range,
    } = pointed(workspace, uri, at)?;
    let symbols = &unit.index.symbols;
    let mut heading = signature(symbol);
    if let Some(owner) = symbol.parent.filter(|_| symbol.kind == SymbolKind::State) {
        heading += &format!(" of {}", signature(&symbols[owner]));
    }
    let (kind, heading, tick) = if workspace.client.lists("/hover/contentFormat", "markdown") {
        (MarkupKind::Markdown, format!("```dfm\n{heading}\n```"), "`")
    } else {
        (MarkupKind::PlainText, heading, "")
    };
    let mut parts = vec![heading, symbol.detail.clone()];
    parts.extend(symbol.doc.clone());
    if !symbol.readers.is_empty() {
        let readers = symbol
            .readers
            .iter()
            .take(MOST_READERS)
            .map(|&reader| format!("{tick}{}{tick}", spell(&symbols[reader].name)));
        let more = if symbol.readers.len() > MOST_READERS {
            " and more"
        } else {
            ""
        };
        parts.push(format!(
            "Read by {}{more}",
            readers.collect::<Vec<_>>().join(", ")
        ));
    }
    parts.retain(|part| !part.is_empty());
    let contents = HoverContents::Markup(MarkupContent {
        kind,
        value: parts.join("\n\n"),
    });
    Some(Hover {
        contents,
        range: Some(range),
    })
}

pub fn definition(workspace: &Workspace, uri: &str, at: Position) -> Option<Location> {
    let Pointed { unit, symbol, .. } = pointed(workspace, uri, at)?;
    workspace.places(unit).locate(symbol.span)
}

/// A symbol's places in every model that holds its definition.
pub struct Uses {
    pub units: Vec<Unit>,
    /// By file and first byte: the last byte's end, and the place in the protocol's terms.
    pub places: BTreeMap<(PathBuf, u32), (u32, Location)>,
}

pub fn uses(workspace: &Workspace, pointed: &Pointed, with_definition: bool) -> Uses {
    let home = pointed.unit.path(pointed.symbol.span.file);
    let mut mains = workspace.main_files(home);
    mains.extend(Some(pointed.unit.paths[0].clone()).filter(|main| !mains.contains(main)));
    let units: Vec<Unit> = mains
        .iter()
        .filter_map(|main| Unit::compile(main, workspace))
        .collect();
    let mut places = BTreeMap::new();
    for unit in &units {
        let Some(file) = unit.file(home) else {
            continue;
        };
        let defined = Span {
            file,
            ..pointed.symbol.span
        };
        let located = workspace.places(unit);
        for (span, symbol) in occurrences(unit) {
            if unit.index.symbols[symbol].span == defined
                && (with_definition || span != defined)
                && let Some(place) = located.locate(span)
            {
                places.insert(
                    (unit.path(span.file).to_owned(), span.start),
                    (span.end, place),
                );
            }
        }
    }
    Uses { units, places }
}

pub fn references(
    workspace: &Workspace,
    uri: &str,
    at: Position,
    with_definition: bool,
) -> Option<Vec<Location>> {
    let places = uses(workspace, &pointed(workspace, uri, at)?, with_definition).places;
    Some(places.into_values().map(|(_, place)| place).collect())
}

pub fn outline(workspace: &Workspace, uri: &str) -> Option<Vec<Value>> {
    let (unit, file) = workspace.find(uri)?;
    let positions = workspace.positions(unit, file);
    let nests = workspace
        .client
        .has("/documentSymbol/hierarchicalDocumentSymbolSupport");
    let knows_all_kinds = workspace.client.has("/documentSymbol/symbolKind/valueSet");
    let mut symbols: Vec<(SymbolId, &Symbol)> = unit
        .index
        .symbols
        .iter()
        .enumerate()
        .filter(|(_, each)| each.span.file == file)
        .collect();
    // Backwards, so that each symbol's children are complete when it is reached.
    symbols.sort_by_key(|(_, symbol)| std::cmp::Reverse(symbol.span));
    let mut children: BTreeMap<Option<SymbolId>, Vec<Value>> = BTreeMap::new();
    for (id, symbol) in symbols {
        let (word, kind) = describe(symbol.kind);
        // The protocol's first version ends with `ARRAY`.
        let is_known =
            knows_all_kinds || json!(kind).as_u64() <= json!(lsp_types::SymbolKind::ARRAY).as_u64();
        let kind = if is_known {
            kind
        } else {
            lsp_types::SymbolKind::VARIABLE
        };
        let range = positions.range(symbol.extent.range());
        let mut entry = json!({ "name": spell_state(&symbol.name), "kind": kind });
        if nests {
            entry["detail"] = word.into();
            entry["range"] = json!(range);
            entry["selectionRange"] = json!(positions.range(symbol.span.range()));
            entry["children"] = children
                .remove(&Some(id))
                .into_iter()
                .flatten()
                .rev()
                .collect();
        } else {
            entry["location"] = json!({ "uri": uri, "range": range });
            if let Some(parent) = symbol.parent {
                entry["containerName"] = json!(spell(&unit.index.symbols[parent].name));
            }
        }
        children
            .entry(symbol.parent.filter(|_| nests))
            .or_default()
            .push(entry);
    }
    Some(children.remove(&None).into_iter().flatten().rev().collect())
}
