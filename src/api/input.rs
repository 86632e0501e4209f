//! Where a model's files come from.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};

use super::system::{self, Disk};
use crate::budget::Budget;
use crate::source::Files;

/// A model's main file, and the place to look for the files that it imports.
///
/// The extension gives the language: `.dfm`, Galileo's `.dft` or Open-PSA's `.xml`.
///
/// ```
/// use dfmc::{Limits, Overrides, Source};
///
/// let source = Source::text("plant.dfm", r#"import "parts/pump.dfm"; query q { top: pump; }"#)
///     .with_file("parts/pump.dfm", "event pump prob 0.01;");
/// let model = dfmc::compile(&source, &Overrides::new(), &Limits::new())?;
/// assert_eq!(model.files().len(), 2);
/// # Ok::<(), dfmc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Source {
    pub(super) main: PathBuf,
    pub(super) companions: Vec<PathBuf>,
    in_memory: BTreeMap<PathBuf, Vec<u8>>,
    reads_disk: bool,
}

impl Source {
    /// A model on the disk.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self {
            main: path.into(),
            companions: Vec::new(),
            in_memory: BTreeMap::new(),
            reads_disk: true,
        }
    }

    /// A model in memory. It can import only what [`with_file`](Self::with_file) adds, and
    /// nothing from the disk.
    pub fn text(name: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> Self {
        let name = name.into();
        Self {
            reads_disk: false,
            ..Self::file(&name)
        }
        .with_file(name, text)
    }

    /// Supplies a file from memory: an import, a CSV sheet or a workbook. It hides any file of
    /// that path on the disk. The path starts where the main file's path does.
    pub fn with_file(mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Self {
        self.in_memory.insert(tidied(path.as_ref()), bytes.into());
        self
    }

    /// Names a further file of an Open-PSA model that is split.
    pub fn with_companion(mut self, path: impl Into<PathBuf>) -> Self {
        self.companions.push(path.into());
        self
    }
}

/// Without `.`, and without any `..` that a folder before it undoes.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}

type FileBytes = (PathBuf, Vec<u8>);

/// The files of one compilation.
pub struct Reader<'a> {
    pub source: &'a Source,
    pub budget: &'a Budget,
    /// Where it is wanted: the very bytes that were read from each file, the main one first.
    pub record: Option<RefCell<Vec<FileBytes>>>,
}

impl Files for Reader<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.budget.is_cancelled() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let bytes = match self.source.in_memory.get(&tidied(path)) {
            Some(bytes) => system::check_size(bytes.len() as u64).map(|()| bytes.clone())?,
            None if self.source.reads_disk => Disk.read(path)?,
            None => return Err(io::ErrorKind::NotFound.into()),
        };
        if let Some(mut record) = self.record.as_ref().map(RefCell::borrow_mut)
            && !record
                .iter()
                .any(|(known, old)| known == path && *old == bytes)
        {
            record.push((path.to_owned(), bytes.clone()));
        }
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        let tidy = tidied(path);
        if self.source.reads_disk && !self.source.in_memory.contains_key(&tidy) {
            Disk.identity(path)
        } else {
            tidy
        }
    }
}
