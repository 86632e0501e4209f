//! Live diagnostics and their quick fixes.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, DiagnosticRelatedInformation, DiagnosticSeverity,
    Location, NumberOrString, PublishDiagnosticsParams, TextEdit, WorkspaceEdit,
};

use super::positions::Positions;
use super::workspace::{Unit, Workspace};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// An editor slows down under more, and they help no one.
const MOST_IN_A_FILE: usize = 1000;

/// What the editor shows now, by file.
#[derive(Default)]
pub struct Published(BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>);

impl Published {
    /// One update for each edited buffer, and for each other file whose diagnostics changed.
    pub fn updates(
        &mut self,
        workspace: &Workspace,
        edited: &BTreeSet<PathBuf>,
    ) -> Vec<PublishDiagnosticsParams> {
        let mut current: BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>> = self
            .0
            .keys()
            .chain(edited)
            .map(|path| (path.clone(), Vec::new()))
            .collect();
        for unit in workspace.units() {
            let positions = unit.positions();
            let (errors, warnings): (Vec<_>, Vec<_>) =
                unit.diagnostics.iter().partition(|each| each.is_error());
            for diagnostic in errors.into_iter().chain(warnings) {
                let shown = current
                    .entry(unit.path(diagnostic.primary.span.file).to_owned())
                    .or_default();
                if shown.len() < MOST_IN_A_FILE {
                    shown.extend(
                        Some(convert(workspace, unit, &positions, diagnostic))
                            .filter(|new| !shown.contains(new)),
                    );
                }
            }
        }
        let is_news = |(path, diagnostics): &(&PathBuf, &Vec<_>)| {
            edited.contains(*path) || self.0.get(*path) != Some(diagnostics)
        };
        let update = |(path, diagnostics): (&PathBuf, &Vec<_>)| {
            Some(PublishDiagnosticsParams::new(
                workspace.uri(path)?,
                diagnostics.clone(),
                workspace.version(path),
            ))
        };
        let updates = current.iter().filter(is_news).filter_map(update).collect();
        current.retain(|_, diagnostics| !diagnostics.is_empty());
        self.0 = current;
        updates
    }
}

pub fn locate(
    workspace: &Workspace,
    unit: &Unit,
    positions: &[Positions],
    span: Span,
) -> Option<Location> {
    Some(Location::new(
        workspace.uri(unit.path(span.file))?,
        positions[span.file.0 as usize].range(span.range()),
    ))
}

fn convert(
    workspace: &Workspace,
    unit: &Unit,
    positions: &[Positions],
    diagnostic: &Diagnostic,
) -> lsp_types::Diagnostic {
    let span = diagnostic.primary.span;
    let lines: Vec<&str> = std::iter::once(&diagnostic.message)
        .chain(&diagnostic.notes)
        .chain(&diagnostic.help)
        .map(String::as_str)
        .collect();
    let related = diagnostic.related.iter().filter_map(|label| {
        Some(DiagnosticRelatedInformation {
            location: locate(workspace, unit, positions, label.span)?,
            message: label.text.clone(),
        })
    });
    lsp_types::Diagnostic {
        range: positions[span.file.0 as usize].range(span.range()),
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.id.to_owned())),
        source: Some("dfmc".to_owned()),
        message: lines.join("\n"),
        related_information: Some(related.collect()),
        ..lsp_types::Diagnostic::default()
    }
}

/// The fixes of every diagnostic on the lines that the editor asks about.
pub fn quick_fixes(workspace: &Workspace, params: &CodeActionParams) -> Option<Vec<CodeAction>> {
    let (unit, file) = workspace.find(&params.text_document.uri)?;
    let positions = unit.positions();
    let is_asked = |span: Span| {
        let range = positions[file.0 as usize].range(span.range());
        range.start.line <= params.range.end.line && params.range.start.line <= range.end.line
    };
    let mut actions = Vec::new();
    for diagnostic in unit
        .diagnostics
        .iter()
        .filter(|each| each.primary.span.file == file && is_asked(each.primary.span))
    {
        for fix in &diagnostic.fixes {
            let Location { uri, range } = locate(workspace, unit, &positions, fix.span)?;
            let edits = vec![TextEdit::new(range, fix.replacement.clone())];
            actions.push(CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![convert(workspace, unit, &positions, diagnostic)]),
                edit: Some(WorkspaceEdit::new([(uri, edits)].into())),
                is_preferred: Some(diagnostic.fixes.len() == 1),
                ..CodeAction::default()
            });
        }
    }
    Some(actions)
}
