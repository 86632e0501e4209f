//! The declaration of an event tree.

use super::{Writer, list};
use crate::export::text::emit;
use crate::ir::{ElementId, Ending, EventTree, Number, Path};
use crate::syntax::spell;

impl Writer<'_> {
    pub(super) fn event_tree(&mut self, tree: &EventTree) {
        let columns = tree
            .columns
            .as_ref()
            .map(|columns| format!("({})", self.elements(columns)));
        let frequency = tree
            .frequency
            .as_ref()
            .map(|each| format!(" frequency {}", self.number(each)));
        let heading = format!(
            "event_tree {}{}{} {{",
            spell(&tree.name),
            columns.unwrap_or_default(),
            frequency.unwrap_or_default()
        );
        self.paragraph();
        self.declare(&tree.origin, &heading);
        for path in &tree.paths {
            let line = match &tree.columns {
                Some(columns) => self.row(path, columns),
                None => self.product(path),
            };
            emit!(self.text, "    {line};");
        }
        emit!(self.text, "}}");
    }

    fn row(&self, path: &Path, columns: &[ElementId]) -> String {
        let cells = path.conditions.as_ref().map(|conditions| {
            list(columns.iter().map(|&column| {
                match conditions.iter().find(|each| each.0 == column) {
                    Some((_, true)) => "failed",
                    Some((_, false)) => "ok",
                    None => "_",
                }
                .to_owned()
            }))
        });
        let ending = match &path.ending {
            Ending::State(name) => name,
            Ending::Transfer(tree) => &self.model.event_trees[*tree].name,
        };
        format!(
            "{} -> {}",
            cells.as_deref().unwrap_or("else"),
            spell(ending)
        )
    }

    fn product(&self, path: &Path) -> String {
        let literal = |&(element, has_failed): &(ElementId, bool)| match has_failed {
            true => self.element(element),
            false => format!("(not {})", self.element(element)),
        };
        let mut operands = Vec::from_iter(path.conditions.iter().flatten().map(literal));
        match &path.factor {
            Number::Constant(1.0) if !operands.is_empty() => {}
            // Brackets alone would not keep a sum from being read as several paths.
            sum @ Number::Binary(..) => operands.insert(0, format!("1 * ({})", self.number(sum))),
            factor => operands.insert(0, self.number(factor)),
        }
        format!("{} = {}", spell(&path.name), operands.join(" * "))
    }
}
