//! Live diagnostics and their quick fixes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_types::{DiagnosticSeverity, Range, TextEdit};
use serde_json::{Value, json};

use super::workspace::{Places, Workspace};
use crate::diagnostic::Diagnostic;

/// An editor slows down under more, and they help no one.
const MOST_IN_A_FILE: usize = 1000;

/// What the editor shows now, by URI.
#[derive(Default)]
pub struct Published(BTreeMap<String, Vec<Value>>);

impl Published {
    /// One update for each edited buffer, and for each other file whose diagnostics changed.
    pub fn updates(&mut self, workspace: &Workspace, edited: &BTreeSet<PathBuf>) -> Vec<Value> {
        let edited: Vec<String> = edited
            .iter()
            .filter_map(|path| workspace.uri(path))
            .collect();
        let known = self.0.keys().chain(&edited);
        let mut current: BTreeMap<String, Vec<Value>> =
            known.map(|uri| (uri.clone(), Vec::new())).collect();
        for unit in workspace.units() {
            let places = workspace.places(unit);
            let (errors, warnings): (Vec<_>, Vec<_>) =
                unit.diagnostics.iter().partition(|each| each.is_error());
            for diagnostic in errors.into_iter().chain(warnings) {
                let Some(place) = places.locate(diagnostic.primary.span) else {
                    continue;
                };
                let shown = current.entry(place.uri).or_default();
                if shown.len() < MOST_IN_A_FILE {
                    let new = convert(workspace, &places, diagnostic, place.range);
                    shown.extend(Some(new).filter(|new| !shown.contains(new)));
                }
            }
        }
        let is_news = |(uri, diagnostics): &(&String, &Vec<_>)| {
            edited.contains(*uri) || self.0.get(*uri) != Some(diagnostics)
        };
        let update = |(uri, diagnostics): (&String, &Vec<_>)| {
            let mut update = json!({ "uri": uri, "diagnostics": diagnostics });
            if let Some(version) = workspace.version(uri) {
                update["version"] = version.into();
            }
            update
        };
        let updates = current.iter().filter(is_news).map(update).collect();
        current.retain(|_, diagnostics| !diagnostics.is_empty());
        self.0 = current;
        updates
    }
}

fn convert(workspace: &Workspace, places: &Places, diagnostic: &Diagnostic, range: Range) -> Value {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.notes.iter().chain(&diagnostic.help).cloned());
    let severity = if diagnostic.is_error() {
        DiagnosticSeverity::ERROR
    } else {
        DiagnosticSeverity::WARNING
    };
    let mut converted = json!({ "range": range, "severity": severity, "code": diagnostic.code.id, "source": "dfmc" });
    let related = diagnostic.related.iter();
    let related = related.filter_map(|label| Some((places.locate(label.span)?, &label.text)));
    if workspace
        .client
        .has("/publishDiagnostics/relatedInformation")
    {
        let related = related.map(|(place, text)| json!({ "location": place, "message": text }));
        converted["relatedInformation"] = related.collect();
    } else {
        lines.extend(related.map(|(place, text)| {
            let file = place.uri.rsplit('/').next().unwrap_or_default();
            format!("{file}:{}: {text}", place.range.start.line + 1)
        }));
    }
    converted["message"] = lines.join("\n").into();
    converted
}

/// The fixes of every diagnostic on the lines that the editor asks about, if it asks for no kind
/// of action or for theirs.
pub fn quick_fixes(
    workspace: &Workspace,
    uri: &str,
    asked: Range,
    only: Option<Vec<String>>,
) -> Option<Vec<Value>> {
    let (unit, file) = workspace.find(uri)?;
    let is_wanted = |kind: &String| matches!(kind.as_str(), "quickfix" | "");
    let mut actions = Vec::new();
    if !only.is_none_or(|kinds| kinds.iter().any(is_wanted))
        || !workspace.client.has("/codeAction/codeActionLiteralSupport")
    {
        return Some(actions);
    }
    let places = workspace.places(unit);
    for diagnostic in unit
        .diagnostics
        .iter()
        .filter(|each| each.primary.span.file == file)
    {
        let range = places.locate(diagnostic.primary.span)?.range;
        if range.start.line > asked.end.line || range.end.line < asked.start.line {
            continue;
        }
        for fix in &diagnostic.fixes {
            let place = places.locate(fix.span)?;
            let edits = vec![TextEdit::new(place.range, fix.replacement.clone())];
            let mut action = json!({
                "title": fix.title,
                "kind": "quickfix",
                "diagnostics": [convert(workspace, &places, diagnostic, range)],
                "edit": workspace.edit([(place.uri.as_str(), edits)].into()),
            });
            if workspace.client.has("/codeAction/isPreferredSupport") {
                action["isPreferred"] = (diagnostic.fixes.len() == 1).into();
            }
            actions.push(action);
        }
    }
    Some(actions)
}
