//! What the targets in `fuzz/` call.

use std::io;
use std::path::{Path, PathBuf};

use crate::check::{self, Compilation, Overrides};
use crate::diagnostic::render::Renderer;
use crate::export::{self, Format};
use crate::source::Files;

struct Memory<'a>(&'a [(&'a str, &'a [u8])]);

impl Files for Memory<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = self.0.iter().find(|(name, _)| Path::new(name) == path);
        Ok(file.ok_or(io::ErrorKind::NotFound)?.1.to_vec())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

fn compile(files: &[(&str, &[u8])]) -> Option<Compilation> {
    let overrides = Overrides::default();
    check::compile(Path::new(files[0].0), &Memory(files), &overrides).ok()
}

/// Checks the first of `files` and renders its diagnostics. Panics where one points outside its
/// file, or where a sound model does not survive its conversion to .dfm.
pub fn check(files: &[(&str, &[u8])]) {
    let Some(compilation) = compile(files) else {
        return;
    };
    for diagnostic in &compilation.diagnostics {
        for label in diagnostic.related.iter().chain([&diagnostic.primary]) {
            let text = &compilation.sources.file(label.span.file).text;
            assert!(text.get(label.span.range()).is_some(), "{diagnostic:?}");
        }
    }
    let renderer = Renderer::new(&compilation.sources);
    renderer.short(&compilation.diagnostics);
    renderer.human(
        &compilation.diagnostics[..compilation.diagnostics.len().min(1)],
        false,
    );
    if let Some(model) = &compilation.model
        && let Ok(exported) = export::export(
            model,
            Format::Dfm,
            &compilation.sources,
            &crate::budget::Budget::new(None, usize::MAX),
        )
        && let Some(again) = compile(&[("again.dfm", exported.text.as_bytes())])
    {
        let errors = Renderer::new(&again.sources).short(&again.diagnostics);
        assert!(again.model.is_some(), "{}\n{errors}", exported.text);
    }
}
