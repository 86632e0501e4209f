//! The catalogue behind `dfmc explain`. A released code keeps its meaning for ever.

use super::Severity;

#[derive(Debug, PartialEq)]
pub struct Code {
    /// `E` for an error or `W` for a warning, then four digits.
    pub id: &'static str,
    pub title: &'static str,
    /// Why it is a fault, and how to mend it.
    pub explanation: &'static str,
    /// The arguments of `dfmc` that show it, given the files of `example`.
    pub command: &'static str,
    /// File names and their texts.
    pub example: &'static [(&'static str, &'static str)],
}

impl Code {
    pub fn severity(&self) -> Severity {
        if self.id.starts_with('W') {
            Severity::Warning
        } else {
            Severity::Error
        }
    }
}

/// Declares one static for each code, and `ALL`, the list of them.
macro_rules! codes {
    ($($name:ident = $id:literal, $title:literal, $explanation:literal,
       $command:literal, [$($file:literal => $text:expr),* $(,)?];)*) => {
        $(pub static $name: super::Code = super::Code {
            id: $id,
            title: $title,
            explanation: $explanation,
            command: $command,
            example: &[$(($file, $text)),*],
        };)*
        pub static ALL: &[&super::Code] = &[$(&$name),*];
    };
}

pub mod export;
pub mod flowgraph_analysis;
pub mod import;
pub mod model;
pub mod syntax;
pub mod tree;
pub mod tree_analysis;

pub fn all() -> impl Iterator<Item = &'static Code> {
    [
        syntax::ALL,
        model::ALL,
        tree::ALL,
        import::ALL,
        flowgraph_analysis::ALL,
        tree_analysis::ALL,
        export::ALL,
    ]
    .into_iter()
    .flatten()
    .copied()
}
