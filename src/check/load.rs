//! Gathers the declarations of a file and of all that it imports.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Overrides, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::import::Imported;
use crate::source::{FileId, Files, Sources, Span};
use crate::syntax::ast::{self, Declaration, DeclarationKind, Name, SheetTable};
use crate::{import, limits, syntax};

/// Each import is replaced by its declarations, and each sheet by its table.
pub fn load(
    path: &Path,
    files: &dyn Files,
    overrides: &Overrides,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> io::Result<Imported> {
    let mut loader = Loader {
        files,
        sources,
        diagnostics,
        loaded: Imported::default(),
        implied_queries: Vec::new(),
        open_psa: Vec::new(),
        open_psa_position: 0,
        open: Vec::new(),
        seen: FxHashSet::default(),
    };
    loader.add_file(path, files.read(path)?);
    if !loader.open_psa.is_empty() {
        let context = import::Context {
            files,
            companions: &overrides.companions,
            set: &overrides.params,
            others: &loader.loaded.declarations,
        };
        let read = import::read_open_psa(
            &loader.open_psa,
            &context,
            loader.sources,
            loader.diagnostics,
        );
        loader.insert(loader.open_psa_position, read);
    }
    let mut loaded = loader.loaded;
    if !loaded.declarations.iter().any(is_query) {
        loaded.declarations.append(&mut loader.implied_queries);
    }
    Ok(loaded)
}

/// `overrides`, where `--set` may call a renamed parameter by its name in the file.
pub fn with_renamed_parameters(overrides: &Overrides, loaded: &Imported) -> Overrides {
    let mut overrides = overrides.clone();
    for (name, _) in &mut overrides.params {
        if let Some((_, new)) = loaded.renamed.iter().find(|(old, _)| old == name) {
            name.clone_from(new);
        }
    }
    overrides
}

fn is_query(declaration: &Declaration) -> bool {
    matches!(declaration.kind, DeclarationKind::Query(_))
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    loaded: Imported,
    /// The top events of Galileo and Open-PSA files, which serve where no query is written.
    implied_queries: Vec<Declaration>,
    /// These are read last and together, and their declarations go where the first was met.
    open_psa: Vec<FileId>,
    open_psa_position: usize,
    /// The chain of imports that is being read.
    open: Vec<(PathBuf, FileId)>,
    seen: FxHashSet<PathBuf>,
}

impl Loader<'_> {
    fn add_file(&mut self, path: &Path, bytes: Vec<u8>) {
        let Some(file) = import::decode(path, bytes, self.sources, self.diagnostics) else {
            return self.loaded.declarations.push(Declaration {
                kind: DeclarationKind::Unread,
                span: Span::default(),
                doc: None,
            });
        };
        let identity = self.files.identity(path);
        self.seen.insert(identity.clone());
        let position = self.loaded.declarations.len();
        if import::is_open_psa(path) {
            if self.open_psa.is_empty() {
                self.open_psa_position = position;
            }
            return self.open_psa.push(file);
        }
        if let Some(read) = import::read_galileo(file, self.sources, self.diagnostics) {
            return self.insert(position, read);
        }
        let tree = syntax::parse(file, &self.sources.file(file).text, self.diagnostics);
        self.open.push((identity, file));
        for mut declaration in tree.declarations {
            if let DeclarationKind::Import(name) = &declaration.kind {
                if self.import(name).is_some() {
                    continue;
                }
                declaration.kind = DeclarationKind::Unread;
            }
            self.read_sheets(&mut declaration);
            self.loaded.declarations.push(declaration);
        }
        self.open.pop();
    }

    fn insert(&mut self, position: usize, mut read: Imported) {
        self.implied_queries
            .extend(read.declarations.extract_if(.., |each| is_query(each)));
        self.loaded
            .declarations
            .splice(position..position, read.declarations);
        self.loaded.renamed.extend(read.renamed);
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
            self.add_file(&path, bytes);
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
            DeclarationKind::Component(ast::Component { declarations, .. })
            | DeclarationKind::Loop(ast::Loop { declarations, .. }) => {
                declarations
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
