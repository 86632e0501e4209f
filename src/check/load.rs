//! Gathers the declarations of a file and of all that it imports.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Overrides, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::import::MissionTime;
use crate::ir::Find;
use crate::source::{FileId, Files, Sources, Span};
use crate::syntax::ast::{Declaration, DeclarationKind, Name, SheetTable};
use crate::{import, limits, syntax};

/// Each import is replaced by its declarations, and each sheet by its table.
pub fn load(
    path: &Path,
    files: &dyn Files,
    overrides: &Overrides,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> io::Result<Vec<Declaration>> {
    let mut loader = Loader {
        files,
        sources,
        diagnostics,
        declarations: Vec::new(),
        implied_queries: Vec::new(),
        open: Vec::new(),
        seen: FxHashSet::default(),
    };
    let wants_mttf = overrides
        .finds
        .iter()
        .flatten()
        .any(|&find| find == Find::Mttf);
    let context = import::Context {
        files,
        companions: &overrides.companions,
        mission_time: match overrides.times.as_deref() {
            Some(&[time]) if !wants_mttf => MissionTime::Single(time),
            _ if overrides.only_checks => MissionTime::Undecided,
            _ => MissionTime::Any,
        },
        is_imported: false,
    };
    loader.add_file(path, files.read(path)?, &context);
    if !loader.declarations.iter().any(is_query) {
        loader.declarations.append(&mut loader.implied_queries);
    }
    Ok(loader.declarations)
}

fn is_query(declaration: &Declaration) -> bool {
    matches!(declaration.kind, DeclarationKind::Query(_))
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    declarations: Vec<Declaration>,
    /// The top events of Galileo and Open-PSA files, which serve where no query is written.
    implied_queries: Vec<Declaration>,
    /// The chain of imports that is being read.
    open: Vec<(PathBuf, FileId)>,
    seen: FxHashSet<PathBuf>,
}

impl Loader<'_> {
    fn add_file(&mut self, path: &Path, bytes: Vec<u8>, context: &import::Context) {
        let Some(file) = import::decode(path, bytes, self.sources, self.diagnostics) else {
            return self.declarations.push(Declaration {
                kind: DeclarationKind::Unread,
                span: Span::default(),
                doc: None,
            });
        };
        let foreign = import::read_tree(file, context, self.sources, self.diagnostics);
        let is_foreign = foreign.is_some();
        let tree = foreign.unwrap_or_else(|| {
            syntax::parse(file, &self.sources.file(file).text, self.diagnostics)
        });
        let identity = self.files.identity(path);
        self.seen.insert(identity.clone());
        self.open.push((identity, file));
        for mut declaration in tree.declarations {
            if let DeclarationKind::Import(name) = &declaration.kind {
                if self.import(name).is_some() {
                    continue;
                }
                declaration.kind = DeclarationKind::Unread;
            }
            self.read_sheets(&mut declaration);
            if is_foreign && is_query(&declaration) {
                self.implied_queries.push(declaration);
            } else {
                self.declarations.push(declaration);
            }
        }
        self.open.pop();
    }

    /// `None` where the file's declarations are lost.
    fn import(&mut self, name: &Name) -> Option<()> {
        let path = self.locate(name);
        let identity = self.files.identity(&path);
        if let Some(first) = self.open.iter().position(|(open, _)| *open == identity) {
            let chain: Vec<_> = self.open[first..]
                .iter()
                .map(|&(_, file)| self.sources.file(file).path.to_string_lossy())
                .collect();
            let message = format!(
                "these imports form a cycle: {}",
                wording::round_trip(&chain)
            );
            self.diagnostics.push(
                Diagnostic::new(&codes::IMPORT_CYCLE, name.span, message).help(
                    "remove this import; all the files of a model see each other's declarations",
                ),
            );
        } else if self.open.len() > limits::NESTING {
            let message = format!("imports nest more than {} deep", limits::NESTING);
            self.diagnostics.push(
                Diagnostic::new(&codes::TOO_LARGE, name.span, message)
                    .help("import the files from the main one"),
            );
            return None;
        } else if !self.seen.contains(&identity) {
            let bytes = self.read(name, &path)?;
            let context = import::Context {
                files: self.files,
                companions: &[],
                mission_time: MissionTime::Any,
                is_imported: true,
            };
            self.add_file(&path, bytes, &context);
        }
        Some(())
    }

    fn locate(&self, name: &Name) -> PathBuf {
        self.sources
            .file(name.span.file)
            .path
            .with_file_name("")
            .join(&name.text)
    }

    fn read(&mut self, name: &Name, path: &Path) -> Option<Vec<u8>> {
        let report = |error: io::Error| {
            let cause = match error.kind() {
                io::ErrorKind::NotFound => "there is no such file".to_owned(),
                _ => error.to_string(),
            };
            let message = format!("cannot read `{}`: {cause}", path.display());
            self.diagnostics.push(
                Diagnostic::new(&codes::UNREADABLE, name.span, message)
                    .help("a path starts from the folder of the file that holds it"),
            );
        };
        self.files.read(path).map_err(report).ok()
    }

    fn read_sheets(&mut self, declaration: &mut Declaration) {
        match &mut declaration.kind {
            DeclarationKind::Component(component) => {
                component
                    .declarations
                    .iter_mut()
                    .for_each(|inner| self.read_sheets(inner));
            }
            DeclarationKind::SheetTable(sheet) => {
                let unread = DeclarationKind::Error(Some(sheet.node.clone()));
                declaration.kind = self.read_sheet(sheet).unwrap_or(unread);
            }
            _ => {}
        }
    }

    fn read_sheet(&mut self, sheet: &SheetTable) -> Option<DeclarationKind> {
        let path = self.locate(&sheet.file);
        let bytes = self.read(&sheet.file, &path)?;
        import::read_sheet(sheet, &path, bytes, self.sources, self.diagnostics)
            .map(DeclarationKind::Table)
    }
}
