//! The files of one model, joined into one list of elements.

use std::path::{Path, PathBuf};

use super::faults::too_large;
use super::xml::{self, Element, Parsed};
use super::{Context, invalid, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{BAD_INCLUDE, UNKNOWN_KEY};
use crate::import::decode;
use crate::limits;
use crate::source::{FileId, Files, Sources, Span};

const ROOTS: [&str; 2] = ["opsa-mef", "open-psa"];

/// Every attribute that is read.
const ATTRIBUTES: [&str; 17] = [
    "name",
    "role",
    "unit",
    "value",
    "type",
    "min",
    "max",
    "model",
    "level",
    "file",
    "href",
    "xpointer",
    "event-tree",
    "functional-event",
    "state",
    "direction",
    "time-fraction",
];

/// What the root of each of `files` holds, the first with its companions. `None` after an error.
pub fn load(
    files: &[FileId],
    context: &Context,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Vec<Element>>> {
    let mut loader = Loader {
        files: context.files,
        sources,
        diagnostics,
        reading: Vec::new(),
        room: limits::XML_ELEMENTS,
        included_files: 0,
        included_bytes: 0,
    };
    let parts: Vec<_> = files.iter().map(|&file| loader.model(file)).collect();
    let mut parts = parts.into_iter().collect::<Option<Vec<_>>>()?;
    for path in context.companions {
        let companion = loader.open(path, Span::default())?;
        parts.first_mut()?.extend(loader.model(companion)?);
    }
    Some(parts)
}

struct Loader<'a> {
    files: &'a dyn Files,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The files whose includes are being read, outermost first.
    reading: Vec<PathBuf>,
    room: usize,
    included_files: usize,
    included_bytes: usize,
}

impl Loader<'_> {
    fn reported<T>(&mut self, result: Parsed<T>) -> Option<T> {
        result.map_err(|error| self.diagnostics.push(*error)).ok()
    }

    fn model(&mut self, file: FileId) -> Option<Vec<Element>> {
        let root = self.document(file, 0)?;
        if !ROOTS.contains(&root.tag.as_str()) {
            let message = format!("this is no Open-PSA model: its root is `<{}>`", root.tag);
            let error = invalid(root.span, message, "the root must be `<opsa-mef>`");
            return self.reported(Err(error));
        }
        Some(root.children)
    }

    fn document(&mut self, file: FileId, depth: usize) -> Option<Element> {
        let source = self.sources.file(file);
        self.reading.push(self.files.identity(&source.path));
        let root = xml::parse(file, &source.text, &mut self.room);
        let mut root = self.reported(root)?;
        self.splice(&mut root, depth)?;
        self.reading.pop();
        Some(root)
    }

    fn splice(&mut self, parent: &mut Element, depth: usize) -> Option<()> {
        if depth > limits::NESTING {
            let limit = format!("{} levels of elements and includes", limits::NESTING);
            return self.reported(Err(too_large(parent.span, limit)));
        }
        self.diagnostics.extend(misspelt_attributes(parent));
        let is_include = |child: &Element| child.tag == "include";
        for child in &mut parent.children {
            if !is_include(child) {
                self.splice(child, depth + 1)?;
            }
        }
        if parent.children.iter().any(is_include) {
            for child in std::mem::take(&mut parent.children) {
                if is_include(&child) {
                    parent.children.extend(self.include(&child, depth + 1)?);
                } else {
                    parent.children.push(child);
                }
            }
        }
        Some(())
    }

    /// Open-PSA's `<include file>`, or XInclude's `<xi:include href xpointer>`.
    fn include(&mut self, include: &Element, depth: usize) -> Option<Vec<Element>> {
        let Some(target) = include.attribute("file").or(include.attribute("href")) else {
            let help = "write `<include file=\"data.xml\"/>`";
            return self.reported(Err(invalid(
                include.span,
                "this include names no file",
                help,
            )));
        };
        if target.text.contains("://") {
            let help = "save the file beside the model, and include it by its path";
            return self.reported(Err(unsupported(target.span, "an include by URL", help)));
        }
        let including = &self.sources.file(include.span.file).path;
        let path = including
            .with_file_name("")
            .join(&*match include.attribute("file") {
                Some(path) => path.text.as_str().into(),
                None => percent_encoding::percent_decode_str(&target.text).decode_utf8_lossy(),
            });
        let file = self.open(&path, target.span)?;
        let root = self.document(file, depth)?;
        match include.attribute("xpointer") {
            Some(pointer) => self.reported(select(root, &pointer.text, pointer.span)),
            None if ROOTS.contains(&root.tag.as_str()) => Some(root.children),
            None => Some(vec![root]),
        }
    }

    fn open(&mut self, path: &Path, span: Span) -> Option<FileId> {
        let bytes = self.bytes(path, span);
        decode(path, self.reported(bytes)?, self.sources, self.diagnostics)
    }

    fn bytes(&mut self, path: &Path, span: Span) -> Parsed<Vec<u8>> {
        let refuse = |message: String, help: &str| {
            Box::new(Diagnostic::new(&BAD_INCLUDE, span, message).help(help))
        };
        if self.reading.contains(&self.files.identity(path)) {
            let message = format!("`{}` includes itself", path.display());
            return Err(refuse(message, "remove an include to break the cycle"));
        }
        let bytes = self.files.read(path).map_err(|error| {
            let message = format!("cannot read `{}`: {error}", path.display());
            refuse(
                message,
                "an included path is relative to the file that names it",
            )
        })?;
        self.included_files += 1;
        self.included_bytes += bytes.len();
        if self.included_files > limits::XML_INCLUDES || self.included_bytes > limits::FILE_BYTES {
            let (files, mebibytes) = (limits::XML_INCLUDES, limits::FILE_BYTES >> 20);
            let limit = format!("{files} included files, of {mebibytes} MiB in all");
            return Err(too_large(span, limit));
        }
        Ok(bytes)
    }
}

/// Tools add attributes of their own, so only a near miss is reported.
fn misspelt_attributes(element: &Element) -> impl Iterator<Item = Diagnostic> {
    let unknown = element
        .attributes
        .iter()
        .filter(|(key, _)| !ATTRIBUTES.contains(&key.as_str()));
    unknown.filter_map(|(key, value)| {
        let meant = crate::syntax::nearest(key, ATTRIBUTES)
            .filter(|meant| element.attribute(meant).is_none())?;
        let message = format!("the attribute `{key}` means nothing in Open-PSA, and is ignored");
        Some(
            Diagnostic::new(&UNKNOWN_KEY, value.span, message)
                .help(format!("did you mean `{meant}`?")),
        )
    })
}

/// The elements that a pointer such as `xpointer(/opsa-mef/*)` picks.
fn select(root: Element, pointer: &str, span: Span) -> Parsed<Vec<Element>> {
    const HELP: &str = "use a plain path, such as `xpointer(/opsa-mef/*)`";
    let is_step = |step: &str| {
        step == "*" || !step.is_empty() && step.chars().all(|c| c.is_alphanumeric() || c == '-')
    };
    let path = pointer
        .strip_prefix("xpointer(/")
        .and_then(|path| path.strip_suffix(')'))
        .filter(|path| path.split('/').all(is_step))
        .ok_or_else(|| unsupported(span, "this form of `xpointer`", HELP))?;
    let mut picked = vec![root];
    for (index, step) in path.split('/').enumerate() {
        if index > 0 {
            picked = picked.into_iter().flat_map(|one| one.children).collect();
        }
        picked.retain(|element| step == "*" || element.tag == step);
    }
    if picked.is_empty() {
        return Err(invalid(span, "this `xpointer` picks nothing", HELP));
    }
    Ok(picked)
}
