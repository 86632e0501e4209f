//! The open buffers, and the models that they are parts of.
//!
//! A file that others import is checked as a part of them, for its names may be declared or used
//! there. Every path here is a file's identity. That can change, as when a new file under a linked
//! folder is first saved, so a buffer is known by the editor's URI.

use crate::budget::Budget;
use crate::query::flowgraph::constraint_warnings;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use lsp_types::{Range, TextDocumentContentChangeEvent, TextEdit};
use serde_json::{Value, json};

use super::client::Client;
use super::positions::Positions;
use super::uris;
use crate::check::index::Index;
use crate::check::{self, Compilation};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Files, Sources, Span};
use crate::syntax::lexer::{self, Keyword, Token};

/// The search for importers must stay quick in a home folder.
const MOST_SEARCHED_ENTRIES: usize = 5000;

const MARK: &str = "\u{FEFF}";

struct Buffer {
    uri: String,
    path: PathBuf,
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
            mut diagnostics,
            index,
            model,
        } = check::compile_with_index(main, files).ok()?;
        let budget = Budget::new(None, usize::MAX);
        diagnostics.extend(
            model
                .iter()
                .flat_map(|model| constraint_warnings(model, &budget)),
        );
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
}

/// The URI and the positions of each source of a unit.
pub struct Places<'a>(Vec<(Option<String>, Positions<'a>)>);

#[derive(Clone, PartialEq, serde::Serialize)]
pub struct Location {
    pub uri: String,
    pub range: Range,
}

impl Places<'_> {
    pub fn locate(&self, span: Span) -> Option<Location> {
        let (uri, positions) = &self.0[span.file.0 as usize];
        Some(Location {
            uri: uri.clone()?,
            range: positions.range(span.range()),
        })
    }
}

pub struct Workspace<'a> {
    pub client: Client,
    disk: &'a dyn Files,
    folders: Vec<PathBuf>,
    /// The last used comes last. It speaks for a file that is open under several names.
    buffers: Vec<Buffer>,
    /// What each file imports.
    imports: BTreeMap<PathBuf, Vec<PathBuf>>,
    units: BTreeMap<PathBuf, Unit>,
    /// The buffers that changed since diagnostics were last published; `None` if nothing did.
    edited: Option<BTreeSet<PathBuf>>,
}

impl Files for Workspace<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.buffer_at(&self.identity(path)) {
            Some(buffer) => Ok(as_file(
                buffer.text.strip_prefix(MARK).unwrap_or(&buffer.text),
            )),
            None => self.disk.read(path),
        }
    }

    /// A file that is not saved yet has the identity that it will have.
    fn identity(&self, path: &Path) -> PathBuf {
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) if !path.exists() => self.identity(folder).join(name),
            _ => self.disk.identity(path),
        }
    }
}

/// The editor has decoded the text, so the mark overrules any encoding that it declares.
pub fn as_file(text: &str) -> Vec<u8> {
    [MARK, text].concat().into_bytes()
}

impl<'a> Workspace<'a> {
    pub fn new(disk: &'a dyn Files) -> Self {
        Self {
            client: Client::default(),
            disk,
            folders: Vec::new(),
            buffers: Vec::new(),
            imports: BTreeMap::new(),
            units: BTreeMap::new(),
            edited: None,
        }
    }

    pub fn set_folders<'u>(&mut self, uris: impl Iterator<Item = &'u str>) {
        self.folders = uris.map(|uri| self.path(uri)).collect();
    }

    fn path(&self, uri: &str) -> PathBuf {
        match self.buffer(uri) {
            Some(buffer) => buffer.path.clone(),
            None => self.identity(&uris::path_of(uri)),
        }
    }

    /// Some editors encode one URI in two ways.
    fn index_of(&self, uri: &str) -> Option<usize> {
        let exact = self.buffers.iter().position(|buffer| buffer.uri == uri);
        let is_alike = |buffer: &Buffer| uris::path_of(&buffer.uri) == uris::path_of(uri);
        exact.or_else(|| self.buffers.iter().position(is_alike))
    }

    fn buffer(&self, uri: &str) -> Option<&Buffer> {
        Some(&self.buffers[self.index_of(uri)?])
    }

    fn buffer_at(&self, path: &Path) -> Option<&Buffer> {
        self.buffers.iter().rfind(|buffer| buffer.path == path)
    }

    /// As the editor spells it, if the file is open.
    pub fn uri(&self, path: &Path) -> Option<String> {
        let open = self.buffer_at(path).map(|buffer| buffer.uri.clone());
        open.or_else(|| uris::uri_of(path))
    }

    pub fn version(&self, uri: &str) -> Option<i32> {
        self.buffer(uri).map(|buffer| buffer.version)
    }

    /// An open text without its byte-order mark, and its places.
    pub fn text(&self, uri: &str) -> Option<(&str, Positions<'_>)> {
        let whole = &self.buffer(uri)?.text;
        let text = whole.strip_prefix(MARK).unwrap_or(whole);
        Some((text, Positions::new(text, text.len() < whole.len())))
    }

    pub fn positions<'u>(&self, unit: &'u Unit, file: FileId) -> Positions<'u> {
        let buffer = self.buffer_at(unit.path(file));
        let follows_mark = buffer.is_some_and(|buffer| buffer.text.starts_with(MARK));
        Positions::new(&unit.sources.file(file).text, follows_mark)
    }

    pub fn places<'u>(&'u self, unit: &'u Unit) -> Places<'u> {
        let files = unit.sources.iter();
        let place = |(file, _)| (self.uri(unit.path(file)), self.positions(unit, file));
        Places(files.map(place).collect())
    }

    /// A `WorkspaceEdit` of the edits for each URI.
    pub fn edit(&self, edits: BTreeMap<&str, Vec<TextEdit>>) -> Value {
        if !self.client.takes_versioned_edits() {
            return json!({ "changes": edits });
        }
        let change = |(uri, edits)| json!({ "textDocument": { "uri": uri, "version": self.version(uri) }, "edits": edits });
        json!({ "documentChanges": edits.into_iter().map(change).collect::<Vec<_>>() })
    }

    pub fn units(&self) -> impl Iterator<Item = &Unit> {
        self.units.values()
    }

    /// The first model that holds the file.
    pub fn find(&self, uri: &str) -> Option<(&Unit, FileId)> {
        let path = self.path(uri);
        self.units()
            .find_map(|unit| Some((unit, unit.file(&path)?)))
    }

    pub fn open(&mut self, uri: String, version: i32, text: String) {
        self.buffers.retain(|buffer| buffer.uri != uri);
        let path = self.identity(&uris::path_of(&uri));
        self.buffers.push(Buffer {
            uri,
            path: path.clone(),
            version,
            text,
        });
        self.reread_disk();
        self.touch(path);
    }

    /// Lets the buffer speak for its file.
    pub fn focus(&mut self, uri: &str) -> Option<()> {
        let buffer = self.buffers.remove(self.index_of(uri)?);
        let path = buffer.path.clone();
        let rival = self.buffer_at(&path).map(|rival| rival.text != buffer.text);
        self.buffers.push(buffer);
        if rival == Some(true) {
            self.touch(path);
        }
        Some(())
    }

    /// `None` where the buffer is not open.
    pub fn change(
        &mut self,
        uri: &str,
        version: i32,
        changes: Vec<TextDocumentContentChangeEvent>,
    ) -> Option<()> {
        self.focus(uri)?;
        let buffer = self.buffers.last_mut()?;
        buffer.version = version;
        for change in changes {
            let replaced = change.range.map_or(0..buffer.text.len(), |range| {
                let positions = Positions::new(&buffer.text, false);
                let start = positions.offset(range.start);
                start..positions.offset(range.end).max(start)
            });
            buffer.text.replace_range(replaced, &change.text);
        }
        let path = buffer.path.clone();
        self.touch(path);
        Some(())
    }

    pub fn close(&mut self, uri: &str) {
        if let Some(index) = self.index_of(uri) {
            self.buffers.remove(index);
        }
        self.reread_disk();
    }

    fn touch(&mut self, path: PathBuf) {
        self.units.retain(|_, unit| unit.file(&path).is_none());
        self.imports.insert(path.clone(), self.imports_of(&path));
        self.edited.get_or_insert_default().insert(path);
    }

    /// Forgets all that came from the disk.
    pub fn reread_disk(&mut self) {
        for index in 0..self.buffers.len() {
            self.buffers[index].path = self.identity(&uris::path_of(&self.buffers[index].uri));
        }
        let open = || self.buffers.iter().map(|buffer| &buffer.path);
        let mut files: BTreeSet<PathBuf> = open().cloned().collect();
        let near: BTreeSet<&Path> = open()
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
        let open: BTreeSet<_> = self.buffers.iter().map(|buffer| &buffer.path).collect();
        for path in open {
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
