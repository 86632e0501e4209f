//! What a reader needs to make the page again.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::block::Block;
use super::results::warning;
use crate::diagnostic::Diagnostic;

pub struct Provenance<'a> {
    /// Of the command, if one asked for the page.
    pub arguments: Option<&'a [String]>,
    /// Each file that was read, the main one first.
    pub inputs: &'a [(PathBuf, Vec<u8>)],
    pub warnings: &'a [Diagnostic],
}

impl Provenance<'_> {
    pub(super) fn file_name(&self) -> String {
        let name = self.inputs[0].0.file_name().unwrap_or_default();
        name.to_string_lossy().into_owned()
    }
}

pub fn blocks(provenance: &Provenance) -> Vec<Block> {
    let mut entries = vec![("Version", format!("dfmc {}", env!("CARGO_PKG_VERSION")))];
    entries.extend(provenance.arguments.map(|arguments| {
        let words = Vec::from_iter(arguments.iter().map(|each| for_a_shell(each)));
        ("Command", format!("dfmc {}", words.join(" ")))
    }));
    for (path, bytes) in provenance.inputs {
        let digest = Sha256::digest(bytes);
        let digits: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        entries.push(("SHA-256", format!("{digits}  {}", path.display())));
    }
    let warnings = provenance.warnings.iter();
    entries.extend(warnings.map(|each| ("Model check", warning(each))));
    vec![Block::Record(entries)]
}

fn for_a_shell(argument: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./=,:".contains(c);
    if argument.chars().all(is_plain) {
        argument.to_owned()
    } else {
        format!("'{}'", argument.replace('\'', r"'\''"))
    }
}
