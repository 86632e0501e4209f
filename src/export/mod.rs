//! A model in another tool's language.

mod dfm;
mod dot;
mod fitting;
mod flowgraph;
mod galileo;
mod laws;
mod logic;
mod names;
mod nusmv;
mod open_psa;
mod prism;
mod text;
mod tree;

use crate::budget::{Budget, Exhausted};
use crate::diagnostic::codes::export::NOT_IN_TARGET;
use crate::diagnostic::{Diagnostic, codes};
use crate::ir::{Law, Model, PlantTarget, Query, Role, Target, Top};
use crate::source::{Sources, Span};
pub use dfm::number as number_as_dfm;
pub use laws::Form;
use logic::Language;

/// A language that a model can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A Markov chain for PRISM or Storm, and its properties
    Prism,
    /// A model and specifications for NuSMV
    Nusmv,
    /// A logic program for SWI-Prolog (flowgraphs)
    Prolog,
    /// A picture for Graphviz
    Dot,
    /// A Galileo file (trees)
    Galileo,
    /// dfmc's own language
    Dfm,
    /// The Open-PSA Model Exchange Format (static trees and event trees; a flowgraph's implicants)
    OpenPsa,
}

impl Format {
    /// Whether the other tool will answer the queries of a flowgraph.
    pub(crate) fn is_for_a_checker(self) -> bool {
        matches!(self, Self::Prism | Self::Nusmv | Self::Prolog)
    }
}

pub struct Exported {
    pub text: String,
    /// PRISM's properties file.
    pub properties: Option<String>,
    pub warnings: Vec<Diagnostic>,
}

impl From<String> for Exported {
    fn from(text: String) -> Self {
        Self {
            text,
            properties: None,
            warnings: Vec::new(),
        }
    }
}

pub enum Refusal {
    Model(Vec<Diagnostic>),
    Stopped(Exhausted),
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Self {
        Self::Model(errors)
    }
}

impl From<Box<Diagnostic>> for Refusal {
    fn from(error: Box<Diagnostic>) -> Self {
        Self::Model(vec![*error])
    }
}

/// The model with its queries, which are all that it has or the one that `--query` names.
pub fn export(
    model: &Model,
    format: Format,
    sources: &Sources,
    budget: &Budget,
) -> Result<Exported, Refusal> {
    let queries = &model.queries;
    let mut exported = match format {
        Format::Prism => match sort(model, "PRISM")? {
            Questions::Flowgraph(questions) => flowgraph::prism::export(model, &questions)?,
            Questions::Tree(questions) => {
                tree::export(model, &questions, Language::Prism, sources)?
            }
        },
        Format::Nusmv => match sort(model, "NuSMV")? {
            Questions::Flowgraph(questions) => {
                flowgraph::nusmv::export(&model.flowgraph, &questions)?.into()
            }
            Questions::Tree(questions) => {
                tree::export(model, &questions, Language::Nusmv, sources)?
            }
        },
        Format::Prolog => match sort(model, "Prolog")? {
            Questions::Flowgraph(questions) => flowgraph::prolog::export(model, &questions).into(),
            Questions::Tree(questions) => {
                return Err(Refusal::Model(
                    questions.iter().map(|q| tree_in_prolog(q.query)).collect(),
                ));
            }
        },
        Format::Dot => dot::export(model, queries).into(),
        Format::Galileo => galileo::export(model, sources)?,
        Format::Dfm => dfm::export(model).into(),
        Format::OpenPsa => open_psa::export(model, budget)?,
    };
    exported
        .warnings
        .extend(laws::replaced_numbers(model, format));
    Ok(exported)
}

/// The whole model in dfmc's own language, which can say all of it.
pub fn as_dfm(model: &Model) -> String {
    dfm::export(model)
}

fn lacks(tool: &str, span: Span, fact: String, help: &str) -> Box<Diagnostic> {
    Box::new(
        Diagnostic::new(
            &NOT_IN_TARGET,
            span,
            format!("{fact}, which {tool} cannot hold"),
        )
        .help(help),
    )
}

/// For a query that reaches both a tree and the flowgraph.
fn refuse_link(model: &Model, query: &Query, tool: &str) -> Box<Diagnostic> {
    let when = model
        .tree
        .laws()
        .find(|(_, law)| matches!(law, Law::When(_)));
    let link = match when.map(|(id, _)| model.tree.element(id)) {
        Some(event) => format!("such as the `when` of `{}`", event.name),
        None => "where a node reads an event or a gate".to_owned(),
    };
    let fact = format!(
        "`{}` needs a link between the tree and the flowgraph, {link}",
        query.name
    );
    lacks(
        tool,
        query.origin.span,
        fact,
        "export a query about one of the two that reaches no link, with `--query NAME`",
    )
}

fn refuse_plant(model: &Model, query: &Query, target: &PlantTarget, tool: &str) -> Box<Diagnostic> {
    let (Top::EndState(_) | Top::EventTree(_), Some(&first)) = (
        &target.top,
        target.top.initiators(&model.event_trees).first(),
    ) else {
        return refuse_link(model, query, tool);
    };
    let fact = format!(
        "`{}` asks about the event tree `{}`",
        query.name, model.event_trees[first].name
    );
    lacks(
        tool,
        query.origin.span,
        fact,
        "export with `--to open-psa`, or choose a fault tree with `--query` or `--top`",
    )
}

/// A query whose kind is known.
struct Question<'a, Kind> {
    query: &'a Query,
    target: &'a Kind,
    /// Its name as an identifier.
    word: String,
}

/// At least one.
enum Questions<'a> {
    Flowgraph(Vec<flowgraph::Question<'a>>),
    Tree(Vec<tree::Question<'a>>),
}

fn sort<'a>(model: &'a Model, tool: &str) -> Result<Questions<'a>, Vec<Diagnostic>> {
    let queries = &model.queries;
    let has_links = model
        .flowgraph
        .nodes
        .iter()
        .any(|node| matches!(node.role, Role::Link(_)));
    let words = names::identifiers(queries.iter().map(|query| query.name.as_str()));
    let (mut flowgraphs, mut trees) = (Vec::new(), Vec::new());
    for (query, word) in queries.iter().zip(words) {
        match &query.target {
            _ if let Some(phase) = query.phases.first() => {
                let fact = format!("`{}` has phases, such as `{}`", query.name, phase.name);
                return Err(vec![*lacks(
                    tool,
                    query.origin.span,
                    fact,
                    "export with `--to open-psa`; or remove the phases, and choose one with `--set`",
                )]);
            }
            Target::Plant(target) => return Err(vec![*refuse_plant(model, query, target, tool)]),
            Target::Flowgraph(_) if has_links => {
                return Err(vec![*refuse_link(model, query, tool)]);
            }
            Target::Flowgraph(target) => flowgraphs.push(Question {
                query,
                target,
                word,
            }),
            Target::Tree(target) => trees.push(Question {
                query,
                target,
                word,
            }),
        }
    }
    let error = match (flowgraphs.first(), trees.first()) {
        (Some(_), None) => return Ok(Questions::Flowgraph(flowgraphs)),
        (None, Some(_)) => return Ok(Questions::Tree(trees)),
        (None, None) => {
            let message = format!("an export to {tool} needs a query, and the model has none");
            Diagnostic::new(&codes::export::NO_QUERY, Span::default(), message)
                .help("add one, such as `query q { top: X(0) = failed; start: -3; }`")
        }
        (Some(flowgraph), Some(tree)) => {
            let (flowgraph, tree) = (flowgraph.query, tree.query);
            let message = format!(
                "one {tool} model cannot serve both the flowgraph query `{}` and the tree query `{}`",
                flowgraph.name, tree.name
            );
            Diagnostic::new(&codes::export::MIXED_QUERIES, tree.origin.span, message)
                .label("time is continuous here")
                .related(flowgraph.origin.span, "and runs in steps here")
                .help("choose one with `--query NAME`")
        }
    };
    Err(vec![error])
}

fn tree_in_prolog(query: &Query) -> Diagnostic {
    let message = format!(
        "the Prolog export is for flowgraphs, and `{}` asks about a fault tree",
        query.name
    );
    Diagnostic::new(&codes::export::TREE_IN_PROLOG, query.origin.span, message)
        .help("a tree exports to `prism`, `nusmv`, `galileo`, `open-psa` and `dot`")
}
