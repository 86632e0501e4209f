//! The open buffers, and the models that they are parts of.
//!
//! A file that others import is checked as a part of them, for its names may be declared or used
//! there. Every path here is a file's identity.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, Uri,
};

use super::positions::{self, Positions};
use crate::check::index::Index;
use crate::check::{self, Compilation};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Files, Sources};
use crate::syntax::lexer::{self, Keyword, Token};

/// The search for importers must stay quick in a home folder.
const MOST_SEARCHED_ENTRIES: usize = 5000;

struct Buffer {
    uri: Uri,
    version: i32,
    text: String,
}

/// A main file, compiled with all that it imports.
pub struct Unit {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
    /// One for each source; the first is the main file.
    pub paths: Vec<PathBuf>,
}

impl Unit {
    pub fn compile(main: &Path, files: &dyn Files) -> Option<Self> {
        let Compilation {
            sources,
            diagnostics,
            index,
            ..
        } = check::compile_with_index(main, files).ok()?;
        let paths = sources
            .iter()
            .map(|(_, file)| files.identity(&file.path))
            .collect();
        Some(Self {
            sources,
            diagnostics,
            index: index?,
            paths,
        })
    }

    pub fn file(&self, path: &Path) -> Option<FileId> {
        self.paths
            .iter()
            .position(|known| known == path)
            .map(|index| FileId(index as u32))
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.paths[file.0 as usize]
    }

    /// One for each source.
    pub fn positions(&self) -> Vec<Positions<'_>> {
        self.sources
            .iter()
            .map(|(_, file)| Positions::new(&file.text))
            .collect()
    }
}

pub struct Workspace<'a> {
    disk: &'a dyn Files,
    folders: Vec<PathBuf>,
    buffers: BTreeMap<PathBuf, Buffer>,
    /// What each file imports.
    imports: BTreeMap<PathBuf, Vec<PathBuf>>,
    units: BTreeMap<PathBuf, Unit>,
    /// The buffers that changed since diagnostics were last published; `None` if nothing did.
    edited: Option<BTreeSet<PathBuf>>,
}

impl Files for Workspace<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.buffers.get(&self.identity(path)) {
            Some(buffer) => Ok(buffer.text.clone().into_bytes()),
            None => self.disk.read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.disk.identity(path)
    }
}

impl<'a> Workspace<'a> {
    pub fn new(disk: &'a dyn Files) -> Self {
        Self {
            disk,
            folders: Vec::new(),
            buffers: BTreeMap::new(),
            imports: BTreeMap::new(),
            units: BTreeMap::new(),
            edited: None,
        }
    }

    pub fn set_folders(&mut self, uris: impl Iterator<Item = Uri>) {
        self.folders = uris.map(|uri| self.path(&uri)).collect();
    }

    pub fn path(&self, uri: &Uri) -> PathBuf {
        self.identity(&positions::path_of(uri))
    }

    /// As the editor spells it, if the file is open.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        self.buffers
            .get(path)
            .map(|buffer| buffer.uri.clone())
            .or_else(|| positions::uri_of(path))
    }

    pub fn version(&self, path: &Path) -> Option<i32> {
        self.buffers.get(path).map(|buffer| buffer.version)
    }

    pub fn text(&self, uri: &Uri) -> Option<&str> {
        self.buffers
            .get(&self.path(uri))
            .map(|buffer| buffer.text.as_str())
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.units.values()
    }

    /// The first model that holds the file.
    pub fn find(&self, uri: &Uri) -> Option<(&Unit, FileId)> {
        let path = self.path(uri);
        self.units()
            .find_map(|unit| Some((unit, unit.file(&path)?)))
    }

    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let document = params.text_document;
        let path = self.path(&document.uri);
        self.buffers.insert(
            path.clone(),
            Buffer {
                uri: document.uri,
                version: document.version,
                text: document.text,
            },
        );
        self.reread_disk();
        self.touch(path);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let path = self.path(&params.text_document.uri);
        let Some(buffer) = self.buffers.get_mut(&path) else {
            return;
        };
        buffer.version = params.text_document.version;
        for change in params.content_changes {
            let replaced = change.range.map_or(0..buffer.text.len(), |range| {
                let positions = Positions::new(&buffer.text);
                let start = positions.offset(range.start);
                start..positions.offset(range.end).max(start)
            });
            buffer.text.replace_range(replaced, &change.text);
        }
        self.touch(path);
    }

    pub fn close(&mut self, params: &DidCloseTextDocumentParams) {
        self.buffers.remove(&self.path(&params.text_document.uri));
        self.reread_disk();
    }

    fn touch(&mut self, path: PathBuf) {
        self.units.retain(|_, unit| unit.file(&path).is_none());
        self.imports.insert(path.clone(), self.imports_of(&path));
        self.edited.get_or_insert_default().insert(path);
    }

    /// Forgets all that came from the disk.
    pub fn reread_disk(&mut self) {
        let mut files: BTreeSet<PathBuf> = self.buffers.keys().cloned().collect();
        let near: BTreeSet<&Path> = self
            .buffers
            .keys()
            .flat_map(|path| path.ancestors().skip(1).take(2))
            .collect();
        for folder in near {
            files.extend(entries(folder).into_iter().filter(|path| is_model(path)));
        }
        let mut found = self.folders.clone();
        for next in 0..MOST_SEARCHED_ENTRIES {
            match found.get(next) {
                Some(path) if is_model(path) => drop(files.insert(path.clone())),
                Some(path) => found.extend(entries(path)),
                None => break,
            }
        }
        self.imports = files
            .iter()
            .map(|path| (self.identity(path), self.imports_of(path)))
            .collect();
        self.units.clear();
        self.edited.get_or_insert_default();
    }

    fn imports_of(&self, path: &Path) -> Vec<PathBuf> {
        let mut sources = Sources::default();
        let file = self
            .read(path)
            .ok()
            .and_then(|bytes| crate::import::decode(path, bytes, &mut sources, &mut Vec::new()));
        let Some(text) = file
            .map(|file| &sources.file(file).text)
            .filter(|text| text.contains("import"))
        else {
            return Vec::new();
        };
        let code: Vec<_> = lexer::lex(text)
            .filter(|lexeme| !lexeme.token.is_comment())
            .collect();
        let imports = code.windows(2).filter(|pair| {
            pair[0].token == Token::Keyword(Keyword::Import) && pair[1].token == Token::Quoted
        });
        imports
            .map(|pair| {
                self.identity(
                    &path
                        .with_file_name("")
                        .join(lexer::unquote(&text[pair[1].range()])),
                )
            })
            .collect()
    }

    /// The files that lead to `path` by imports and that nothing imports; else `path` itself.
    pub fn main_files(&self, path: &Path) -> Vec<PathBuf> {
        let (mut reached, mut mains, mut next) = (vec![path], Vec::new(), 0);
        while let Some(&file) = reached.get(next) {
            let importers = self
                .imports
                .iter()
                .filter(|(_, imports)| imports.iter().any(|import| import == file));
            let importers: Vec<&Path> = importers.map(|(importer, _)| importer.as_path()).collect();
            if importers.is_empty() {
                mains.push(file.to_owned());
            }
            for importer in importers {
                if !reached.contains(&importer) {
                    reached.push(importer);
                }
            }
            next += 1;
        }
        if mains.is_empty() {
            vec![path.to_owned()]
        } else {
            mains
        }
    }

    pub fn compile_stale(&mut self) {
        let mut old = std::mem::take(&mut self.units);
        let mut units = BTreeMap::new();
        for path in self.buffers.keys() {
            // The file stands alone if its importers turn out not to reach it.
            for main in self.main_files(path).into_iter().map(Some).chain([None]) {
                let is_covered = || units.values().any(|unit: &Unit| unit.file(path).is_some());
                let Some(main) = main.or_else(|| (!is_covered()).then(|| path.clone())) else {
                    continue;
                };
                if !units.contains_key(&main) {
                    units.extend(
                        old.remove(&main)
                            .or_else(|| Unit::compile(&main, self))
                            .map(|unit| (main, unit)),
                    );
                }
            }
        }
        self.units = units;
    }

    /// Brings the models up to date and gives the edited buffers, unless nothing has happened.
    pub fn refresh(&mut self) -> Option<BTreeSet<PathBuf>> {
        let edited = self.edited.take()?;
        self.compile_stale();
        Some(edited)
    }
}

pub fn is_model(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("dfm"))
}

/// The folders and regular files in a folder, less hidden ones and those of builds.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let is_wanted = |entry: &std::fs::DirEntry| {
        let name = entry.file_name();
        let is_skipped =
            name.as_encoded_bytes().starts_with(b".") || name == "target" || name == "node_modules";
        !is_skipped
            && entry
                .file_type()
                .is_ok_and(|kind| kind.is_dir() || kind.is_file() && is_model(name.as_ref()))
    };
    let entries = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .take(MOST_SEARCHED_ENTRIES);
    entries
        .filter(is_wanted)
        .map(|entry| entry.path())
        .collect()
}
