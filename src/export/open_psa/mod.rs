//! A model in the Open-PSA Model Exchange Format, within the part of it that SCRAM reads.
//!
//! The file holds what the queries read. A flowgraph first becomes a fault tree, by its implicants.

mod event_trees;
mod fault_tree;
mod implicants;
mod numbers;
mod xml;

use super::text::MADE_BY;
use super::{Exported, Refusal, lacks, names, refuse_link};
use crate::budget::Budget;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::export::{LOST_IN_EXPORT, MIXED_QUERIES};
use crate::ir::{ElementId, EventTree, Law, Model, Query, Target, Top, Tree, trees_from};
use crate::source::Span;
use fault_tree::FaultTree;
use numbers::Numbers;
use xml::{Xml, empty, named};

const TOOL: &str = "Open-PSA";

pub fn export(model: &Model, budget: &Budget) -> Result<Exported, Refusal> {
    let mut remarks = Remarks::default();
    let (mut tree, mut tops, mut initiators) = (model.tree.clone(), Vec::new(), Vec::new());
    for query in &model.queries {
        remarks.query(query);
        match &query.target {
            Target::Tree(target) => tops.push((query, target.top)),
            Target::Flowgraph(target) => tops.push((
                query,
                implicants::add(&mut tree, model, query, target, budget, &mut remarks)?,
            )),
            Target::Plant(target) if target.start.is_some() => {
                return Err(refuse_link(model, query, TOOL).into());
            }
            Target::Plant(target) => match target.top {
                Top::Element(top) => tops.push((query, top)),
                _ => initiators.extend(target.top.initiators(&model.event_trees)),
            },
        }
    }
    let mut roots = Vec::new();
    if model.queries.is_empty() {
        roots.extend(tree.iter().map(|(id, _)| id));
        let targets = Vec::from_iter(model.event_trees.iter().flat_map(EventTree::transfers));
        initiators.extend((0..model.event_trees.len()).filter(|place| {
            model.event_trees[*place].frequency.is_some() || !targets.contains(place)
        }));
        if let Some((_, node)) = model.flowgraph.shown().next() {
            remarks.warn(
                node.origin.span,
                "the flowgraph is left out, since no query gives it a top event".to_owned(),
            );
        }
    }
    initiators.sort_unstable();
    initiators.dedup();
    let reached = initiators
        .iter()
        .flat_map(|&first| trees_from(&model.event_trees, first));
    roots.extend(reached.flat_map(|each| model.event_trees[each].elements()));
    let phased = phased_query(model)?;
    roots.extend(
        phased
            .iter()
            .flat_map(|query| &query.phases)
            .flat_map(|phase| &phase.houses)
            .map(|&(house, _)| house),
    );

    let numbers = Numbers::new(&model.params);
    let fault_tree = FaultTree::new(tree, roots, &tops, &numbers)?;
    let mut xml = Xml::default();
    event_trees::write(
        &mut xml,
        model,
        &initiators,
        &fault_tree,
        &numbers,
        &mut remarks,
    )?;
    if let Some(query) = phased {
        alignment(&mut xml, query, &fault_tree, &numbers);
        if reads_time(&model.tree) {
            remarks.warn(
                query.origin.span,
                "SCRAM multiplies the mission time by each phase's fraction, and dfmc does not"
                    .to_owned(),
            );
        }
    }
    fault_tree.write(&mut xml, &mut remarks);
    xml.open("model-data", &[]);
    fault_tree.write_events(&mut xml);
    numbers.define(&mut xml);
    xml.close();
    Ok(Exported {
        text: xml.document(&remarks.lines),
        properties: None,
        warnings: remarks.warnings,
    })
}

/// What the format has no place for. It opens the file.
struct Remarks {
    lines: Vec<String>,
    warnings: Vec<Diagnostic>,
}

impl Default for Remarks {
    fn default() -> Self {
        Self {
            lines: vec![format!("{MADE_BY}.")],
            warnings: Vec::new(),
        }
    }
}

impl Remarks {
    fn say(&mut self, sentence: String) {
        if !self.lines.contains(&sentence) {
            self.lines.push(sentence);
        }
    }

    fn warn(&mut self, span: Span, message: String) {
        self.say(format!("Warning: {message}."));
        self.warnings
            .push(Diagnostic::new(&LOST_IN_EXPORT, span, message));
    }

    fn query(&mut self, query: &Query) {
        if let Some(time) = query.target.times().last() {
            self.say(format!(
                "The mission time of the query {} is {time}.",
                query.name
            ));
        }
        query.notes.iter().for_each(|note| self.say(note.clone()));
    }
}

fn reads_time(tree: &Tree) -> bool {
    tree.laws()
        .any(|(_, law)| matches!(law, Law::Rate { .. } | Law::Timed(_)))
}

/// A query with the phases that all share, if they have any. An alignment holds for a whole file.
fn phased_query(model: &Model) -> Result<Option<&Query>, Box<Diagnostic>> {
    let Some(first) = model.queries.iter().find(|query| !query.phases.is_empty()) else {
        return Ok(None);
    };
    if let Target::Flowgraph(_) = first.target {
        return Err(lacks(
            TOOL,
            first.origin.span,
            format!("`{}` has phases of a flowgraph", first.name),
            "remove the phases, and choose one with `--set`",
        ));
    }
    let Some(other) = model
        .queries
        .iter()
        .find(|query| query.phases != first.phases)
    else {
        return Ok(Some(first));
    };
    let message = format!(
        "an alignment holds for a whole file, but `{}` and `{}` differ in their phases",
        first.name, other.name
    );
    Err(Diagnostic::new(&MIXED_QUERIES, other.origin.span, message)
        .help("choose one with `--query NAME`")
        .into())
}

fn alignment(xml: &mut Xml, query: &Query, fault_tree: &FaultTree, numbers: &Numbers) {
    xml.open("define-alignment", &[("name", "phases")]);
    for (phase, name) in query.phases.iter().zip(legal_names(
        query.phases.iter().map(|phase| phase.name.as_str()),
    )) {
        xml.open(
            "define-phase",
            &[
                ("name", &name),
                (
                    "time-fraction",
                    &format!("{:?}", numbers.value(&phase.fraction)),
                ),
            ],
        );
        for &(house, state) in &phase.houses {
            xml.line(&named(
                "set-house-event",
                fault_tree.name(house),
                &constant(state),
            ));
        }
        xml.close();
    }
    xml.close();
}

fn constant(holds: bool) -> String {
    empty("constant", &[("value", &holds.to_string())])
}

/// A distinct identifier for each. A `-` may stand between its words, and a `.` nowhere.
fn legal_names<'a>(wishes: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    names::distinct(wishes, |wish| {
        let is_legal = wish.split('-').all(|word| {
            !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        });
        let word = if is_legal {
            wish.to_owned()
        } else {
            names::identifier(wish)
        };
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            format!("n{word}")
        } else {
            word
        }
    })
}

type Tops<'a> = [(&'a Query, ElementId)];
