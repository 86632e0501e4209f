//! Rename, refused where it would change what a model means.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, TextEdit};
use serde_json::Value;

use super::navigation::{self, Uses};
use super::workspace::{self, Unit, Workspace};
use crate::check::index::SymbolKind;
use crate::source::Files;
use crate::syntax::{self, lexer};

pub fn prepare(workspace: &Workspace, uri: &str, at: Position) -> Option<Range> {
    navigation::pointed(workspace, uri, at).map(|pointed| pointed.range)
}

pub fn rename(
    workspace: &Workspace,
    uri: &str,
    at: Position,
    typed: &str,
) -> Result<Value, String> {
    let pointed =
        navigation::pointed(workspace, uri, at).ok_or("there is no declared name here")?;
    let typed = typed.trim();
    let is_quoted = typed.len() > 1 && typed.starts_with('"') && typed.ends_with('"');
    let name = if is_quoted {
        lexer::unquote(typed)
    } else {
        typed.to_owned()
    };
    if name.is_empty() || name.contains(char::is_control) {
        return Err("a name needs at least one character, and no line break".to_owned());
    }
    let spelt = if pointed.symbol.kind == SymbolKind::State {
        syntax::spell_state(&name)
    } else {
        syntax::spell(&name)
    };
    let Uses { units, places } = navigation::uses(workspace, &pointed, true);

    let mut renamed = Renamed {
        workspace,
        texts: BTreeMap::new(),
    };
    let mut edits: BTreeMap<&str, Vec<TextEdit>> = BTreeMap::new();
    // From the end, so that earlier offsets stay true.
    for ((path, start), (end, place)) in places.iter().rev() {
        if !workspace::is_model(path) && workspace.version(&place.uri).is_none() {
            return Err(format!(
                "the name is also used in {}, which dfmc does not edit",
                path.display()
            ));
        }
        let original = || {
            units
                .iter()
                .find_map(|unit| Some(unit.sources.file(unit.file(path)?).text.clone()))
                .unwrap_or_default()
        };
        renamed
            .texts
            .entry(path.clone())
            .or_insert_with(original)
            .replace_range(*start as usize..*end as usize, &spelt);
        edits
            .entry(&place.uri)
            .or_default()
            .push(TextEdit::new(place.range, spelt.to_string()));
    }
    for unit in &units {
        if let Some(harm) =
            Unit::compile(&unit.paths[0], &renamed).and_then(|after| harm(unit, &after))
        {
            return Err(format!("renaming to {spelt} would break the model: {harm}"));
        }
    }
    edits.values_mut().for_each(|edits| edits.reverse());
    Ok(workspace.edit(edits))
}

/// A new error, or a use that now means something else.
fn harm(before: &Unit, after: &Unit) -> Option<String> {
    let mut known: Vec<&str> = before.diagnostics.iter().map(|each| each.code.id).collect();
    for error in after.diagnostics.iter().filter(|each| each.is_error()) {
        match known.iter().position(|&code| code == error.code.id) {
            Some(index) => drop(known.swap_remove(index)),
            None => return Some(error.message.clone()),
        }
    }
    let meanings = |unit: &Unit| {
        unit.index
            .references
            .iter()
            .map(|&(_, symbol)| symbol)
            .collect::<Vec<_>>()
    };
    let was_sound = !before.diagnostics.iter().any(|each| each.is_error());
    (was_sound && meanings(before) != meanings(after))
        .then(|| "the name would hide another, or be hidden".to_owned())
}

/// The workspace as it would be after the rename.
struct Renamed<'a> {
    workspace: &'a Workspace<'a>,
    texts: BTreeMap<PathBuf, String>,
}

impl Files for Renamed<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.texts.get(&self.identity(path)) {
            Some(text) => Ok(workspace::as_file(text)),
            None => self.workspace.read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.workspace.identity(path)
    }
}
