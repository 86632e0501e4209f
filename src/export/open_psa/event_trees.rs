//! Event trees. A table becomes forks on its columns, and named paths become one fork.
//!
//! Each transfer leads to a copy of its own, so that the sequence `4-2` stays apart from `5-2`.

use super::fault_tree::FaultTree;
use super::numbers::Numbers;
use super::xml::{Xml, element, label, named, plain};
use super::{Remarks, legal_names};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::export::TOO_LARGE;
use crate::ir::{ElementId, Ending, EventTree, Model, Number, Path};

/// A path takes about 250 bytes, so this keeps the file within what dfmc itself reads.
const MOST_PATHS: usize = 100_000;

/// An event tree, as one initiating event reaches it by one chain of transfers.
struct Copy<'a> {
    tree: &'a EventTree,
    /// The initiating event, and the row of each transfer.
    route: String,
    /// For each path, its sequence among all, and the copy that it transfers to.
    ends: Vec<(usize, Option<usize>)>,
}

pub fn write(
    xml: &mut Xml,
    model: &Model,
    initiators: &[usize],
    fault_tree: &FaultTree,
    numbers: &Numbers,
    remarks: &mut Remarks,
) -> Result<(), Box<Diagnostic>> {
    let (copies, sequences) = unfold(&model.event_trees, initiators)?;
    let mut writer = Writer {
        xml,
        fault_tree,
        numbers,
        trees: legal_names(copies.iter().map(|copy| copy.route.as_str())),
        sequences: legal_names(sequences.iter().map(String::as_str)),
        paths_left: MOST_PATHS,
    };
    for (Copy { tree, .. }, name) in copies.iter().zip(&writer.trees).take(initiators.len()) {
        let frequency = tree
            .frequency
            .as_ref()
            .map(|each| format!("{:?}", numbers.value(each)));
        // The standard's way to give one is a parameter, which SCRAM refuses.
        let attributes = frequency.iter().map(|value| {
            plain(
                "attributes",
                &element("attribute", &[("name", "frequency"), ("value", value)], ""),
            )
        });
        let content =
            label(&tree.name, name, tree.origin.doc.as_deref()) + &attributes.collect::<String>();
        writer.xml.line(&element(
            "define-initiating-event",
            &[("name", name), ("event-tree", name)],
            &content,
        ));
        if let Some(frequency) = frequency {
            let message = format!(
                "the sequences of `{}` get probabilities, which must be multiplied by its frequency, {frequency}",
                tree.name
            );
            remarks.warn(tree.origin.span, message);
        }
    }
    let mixes =
        |tree: &&EventTree| tree.elements().next().is_some() && tree.paths.iter().any(has_factor);
    if let Some(tree) = copies.iter().map(|copy| copy.tree).find(mixes) {
        remarks.say(format!("The event tree {} collects both formulas and expressions, which the standard allows and SCRAM does not.", tree.name));
    }
    copies
        .iter()
        .enumerate()
        .try_for_each(|(place, copy)| writer.tree(place, copy))
}

fn has_factor(path: &Path) -> bool {
    path.factor != Number::Constant(1.0)
}

fn too_large(tree: &EventTree) -> Box<Diagnostic> {
    let message = format!(
        "written out as forks, the event trees pass {MOST_PATHS} paths at `{}`",
        tree.name
    );
    Diagnostic::new(&TOO_LARGE, tree.origin.span, message)
        .help("export one event tree at a time, with `--top`")
        .into()
}

/// The copies, with those of the initiators first, and the name of each sequence.
fn unfold<'a>(
    trees: &'a [EventTree],
    initiators: &[usize],
) -> Result<(Vec<Copy<'a>>, Vec<String>), Box<Diagnostic>> {
    let copy = |tree: usize, route| Copy {
        tree: &trees[tree],
        route,
        ends: Vec::new(),
    };
    let mut copies = Vec::from_iter(
        initiators
            .iter()
            .map(|&tree| copy(tree, trees[tree].name.clone())),
    );
    let (mut sequences, mut place) = (Vec::new(), 0);
    while let Some(&Copy { tree, .. }) = copies.get(place) {
        let mut own = rustc_hash::FxHashMap::default();
        for path in &tree.paths {
            let route = format!("{}-{}", copies[place].route, path.name);
            let sequence = *own.entry(&path.name).or_insert_with(|| {
                sequences.push(if tree.columns.is_some() {
                    route.clone()
                } else {
                    path.name.clone()
                });
                sequences.len() - 1
            });
            let link = match path.ending {
                Ending::Transfer(next) => {
                    copies.push(copy(next, route));
                    Some(copies.len() - 1)
                }
                Ending::State(_) => None,
            };
            copies[place].ends.push((sequence, link));
        }
        if sequences.len() > MOST_PATHS {
            return Err(too_large(tree));
        }
        place += 1;
    }
    Ok((copies, sequences))
}

struct Writer<'a> {
    xml: &'a mut Xml,
    fault_tree: &'a FaultTree<'a>,
    numbers: &'a Numbers<'a>,
    trees: Vec<String>,
    sequences: Vec<String>,
    paths_left: usize,
}

impl Writer<'_> {
    fn tree(&mut self, place: usize, copy: &Copy) -> Result<(), Box<Diagnostic>> {
        let tree = copy.tree;
        self.xml
            .open("define-event-tree", &[("name", &self.trees[place])]);
        let events = tree.columns.as_ref().map_or(vec!["path"], |columns| {
            columns
                .iter()
                .map(|&each| self.fault_tree.name(each))
                .collect()
        });
        events
            .iter()
            .for_each(|event| self.xml.line(&named("define-functional-event", event, "")));
        let mut defined = rustc_hash::FxHashSet::default();
        for (path, &(sequence, link)) in tree
            .paths
            .iter()
            .zip(&copy.ends)
            .filter(|(_, end)| defined.insert(end.0))
        {
            let name = &self.sequences[sequence];
            let content = match &path.ending {
                Ending::State(state) => label(state, name, None),
                Ending::Transfer(_) => link
                    .map(|link| named("event-tree", &self.trees[link], ""))
                    .unwrap_or_default(),
            };
            self.xml.line(&named("define-sequence", name, &content));
        }
        self.xml.open("initial-state", &[]);
        match &tree.columns {
            Some(columns) => self.forks(copy, columns, &Vec::from_iter(0..tree.paths.len()))?,
            None => self.named_paths(copy),
        }
        self.xml.close();
        self.xml.close();
        Ok(())
    }

    fn collect(&mut self, element: ElementId, has_failed: bool) {
        self.xml.line(&plain(
            "collect-formula",
            &self.fault_tree.condition(element, has_failed),
        ));
    }

    fn end(&mut self, copy: &Copy, path: usize) {
        self.xml
            .line(&named("sequence", &self.sequences[copy.ends[path].0], ""));
    }

    /// `rows` are those that fit the forks so far. The `else` row is the last, and fits all.
    fn forks(
        &mut self,
        copy: &Copy,
        columns: &[ElementId],
        rows: &[usize],
    ) -> Result<(), Box<Diagnostic>> {
        let cell = |row: usize, column| {
            copy.tree.paths[row]
                .conditions
                .iter()
                .flatten()
                .find(|each| each.0 == column)
                .map(|each| each.1)
        };
        let Some(place) = columns
            .iter()
            .position(|&column| rows.iter().any(|&row| cell(row, column).is_some()))
        else {
            let row = rows
                .iter()
                .min_by_key(|&&row| copy.tree.paths[row].conditions.is_none());
            row.into_iter().for_each(|&row| self.end(copy, row));
            return Ok(());
        };
        let column = columns[place];
        self.xml.open(
            "fork",
            &[("functional-event", self.fault_tree.name(column))],
        );
        for (state, has_failed) in [("ok", false), ("failed", true)] {
            self.paths_left = self
                .paths_left
                .checked_sub(1)
                .ok_or_else(|| too_large(copy.tree))?;
            self.xml.open("path", &[("state", state)]);
            self.collect(column, has_failed);
            let fitting = Vec::from_iter(
                rows.iter()
                    .copied()
                    .filter(|&row| cell(row, column) != Some(!has_failed)),
            );
            self.forks(copy, &columns[place + 1..], &fitting)?;
            self.xml.close();
        }
        self.xml.close();
        Ok(())
    }

    fn named_paths(&mut self, copy: &Copy) {
        self.xml.open("fork", &[("functional-event", "path")]);
        for (place, path) in copy.tree.paths.iter().enumerate() {
            self.xml
                .open("path", &[("state", &format!("path-{}", place + 1))]);
            if has_factor(path) {
                self.xml
                    .line(&self.numbers.apply("collect-expression", [&path.factor]));
            }
            path.conditions
                .iter()
                .flatten()
                .for_each(|&(element, has_failed)| self.collect(element, has_failed));
            self.end(copy, place);
            self.xml.close();
        }
        self.xml.close();
    }
}
