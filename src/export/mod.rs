//! A model in another tool's language.

mod dfm;
mod dot;
mod flowgraph;
mod galileo;
mod logic;
mod names;
mod nusmv;
mod prism;
mod text;
mod tree;

use crate::diagnostic::{Diagnostic, codes};
use crate::ir::{Model, Query, Target};
use crate::source::Span;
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

/// `queries` is all the model's queries, or the one that `--query` names.
pub fn export(
    model: &Model,
    queries: &[Query],
    format: Format,
) -> Result<Exported, Vec<Diagnostic>> {
    match format {
        Format::Prism => match sort(queries, "PRISM")? {
            Questions::Flowgraph(questions) => flowgraph::prism::export(model, &questions),
            Questions::Tree(questions) => {
                tree::export(model, &questions, Language::Prism).map_err(|error| vec![*error])
            }
        },
        Format::Nusmv => match sort(queries, "NuSMV")? {
            Questions::Flowgraph(questions) => {
                flowgraph::nusmv::export(&model.flowgraph, &questions).map(Into::into)
            }
            Questions::Tree(questions) => {
                tree::export(model, &questions, Language::Nusmv).map_err(|error| vec![*error])
            }
        },
        Format::Prolog => match sort(queries, "Prolog")? {
            Questions::Flowgraph(questions) => {
                Ok(flowgraph::prolog::export(model, &questions).into())
            }
            Questions::Tree(questions) => {
                Err(questions.iter().map(|q| tree_in_prolog(q.query)).collect())
            }
        },
        Format::Dot => Ok(dot::export(model, queries).into()),
        Format::Galileo => galileo::export(model, queries),
        Format::Dfm => Ok(dfm::export(model, queries).into()),
    }
}

/// The whole model in dfmc's own language, which can say all of it.
pub fn as_dfm(model: &Model) -> String {
    dfm::export(model, &model.queries)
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

fn sort<'a>(queries: &'a [Query], tool: &str) -> Result<Questions<'a>, Vec<Diagnostic>> {
    let words = names::identifiers(queries.iter().map(|query| query.name.as_str()));
    let (mut flowgraphs, mut trees) = (Vec::new(), Vec::new());
    for (query, word) in queries.iter().zip(words) {
        match &query.target {
            Target::Plant(_) => todo!(), // formats:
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
        .help("a tree exports to `prism`, `nusmv`, `galileo` and `dot`")
}
