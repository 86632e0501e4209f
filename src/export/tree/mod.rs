//! Fault trees for model checkers and Graphviz.

mod definitions;
mod instant;
mod nusmv;
mod prism;
mod races;
mod shape;
mod shorten;
mod state;
mod step;

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fitting::Fitting;
use super::laws::Form;
use super::logic::Language;
use super::names::comment;
use super::text::{introduce, remark};
use super::{Exported, Refusal};
use crate::diagnostic::{Diagnostic, codes};
use crate::ir::{
    Element, ElementId, ElementKind, GateKind, Law, Model, Number, Tree, TreeTarget, Values,
};
use crate::lower::tree::{Id, Net};
use crate::source::Sources;
use crate::words;

pub type Question<'a> = super::Question<'a, TreeTarget>;

type Repairs = FxHashMap<Id, Number>;

pub fn export(
    model: &Model,
    questions: &[Question],
    language: Language,
    sources: &Sources,
) -> Result<Exported, Refusal> {
    let tool = if language == Language::Prism {
        "PRISM"
    } else {
        "NuSMV"
    };
    let mut fitting = Fitting::new(tool, &model.queries, sources);
    let declared = fitting.share_rates(&model.tree);
    let (mut tree, new_ids) = declared.expand_common_causes();
    let mut tops = Vec::from_iter(
        questions
            .iter()
            .map(|question| new_ids[question.target.top.0]),
    );
    let forced = FxHashSet::from_iter(
        tree.dependencies
            .iter()
            .flat_map(|each| each.dependents.iter().copied()),
    );
    fitting.fit(&mut tree, &mut tops, |id, law| match Form::of(law) {
        Some(Form::Repaired {
            on_demand: None, ..
        }) => language == Language::Prism && !forced.contains(&id),
        Some(Form::Weibull { .. } | Form::LogNormal { .. }) => language == Language::Nusmv,
        _ => false,
    })?;
    if language == Language::Prism {
        require_numbers(&model.tree, tool)?;
    }
    let repairs = without_timed_laws(&mut tree);
    let renumber = |(question, top): (&Question, ElementId)| TreeTarget {
        top,
        ..question.target.clone()
    };
    let targets: Vec<TreeTarget> = questions.iter().zip(tops).map(renumber).collect();
    let questions: Vec<Question> = questions
        .iter()
        .zip(&targets)
        .map(|(question, target)| Question {
            query: question.query,
            target,
            word: question.word.clone(),
        })
        .collect();
    let values = model.params.values();
    let net = shared_net(&tree, &values, &questions)?;
    let variables = state::Variables::new(shape::Shape::new(&tree, net));
    let mut exported = match language {
        Language::Prism => prism::export(&variables, &model.params, &questions, &repairs)?,
        Language::Nusmv => nusmv::export(&variables, &values, &questions),
    };
    for warning in &fitting.warnings {
        let marker = if language == Language::Prism {
            "//"
        } else {
            "--"
        };
        remark(
            &mut exported.text,
            marker,
            &format!("Warning: {}.", warning.message),
        );
    }
    exported.warnings.extend(fitting.warnings);
    Ok(exported)
}

/// Gives the rate of repair of each event that has one, which is left with its rate of failure.
/// Any other law is one that NuSMV holds, to which it only says that the event may fail.
fn without_timed_laws(tree: &mut Cow<Tree>) -> Repairs {
    let mut repairs = Repairs::default();
    for id in (0..tree.elements.len()).map(ElementId) {
        let dormancy = Number::Constant(1.0);
        let law = match tree.element(id).law().and_then(Form::of) {
            None => continue,
            Some(Form::Repaired { rate, repair, .. }) => {
                repairs.insert(id.0, repair.clone());
                Law::Rate {
                    rate: rate.clone(),
                    dormancy,
                    phases: 1,
                }
            }
            Some(_) => Law::Unstated { dormancy },
        };
        tree.to_mut().elements[id.0].kind = ElementKind::Event(law);
    }
    repairs
}

/// An export holds the whole tree, so that is every event's.
pub fn require_numbers(tree: &Tree, tool: &str) -> Result<(), Box<Diagnostic>> {
    let is_unstated =
        |each: &&Element| matches!(each.kind, ElementKind::Event(Law::Unstated { .. }));
    let mut events = tree.elements.iter().filter(is_unstated);
    let Some(Element { name, origin, .. }) = events.next() else {
        return Ok(());
    };
    let message = format!("{tool} needs a number for `{name}`, which has none");
    let error = Diagnostic::new(&codes::export::NO_PROBABILITIES, origin.span, message)
        .help("give it a probability or a rate, or export with `--to nusmv`, which needs none");
    Err(Box::new(match events.count() {
        0 => error,
        others => error.note(format!("{} events have no number", others + 1)),
    }))
}

/// What the top event reads is active from the start, so two top events may mean two processes.
fn shared_net(
    tree: &Tree,
    values: &Values,
    questions: &[Question],
) -> Result<Net, Box<Diagnostic>> {
    let first = &questions[0];
    let net = shape::net(tree, values, first.target.top);
    let sleeps = |net: &Net, id: usize| !net.nodes[id].activators.is_empty();
    for other in &questions[1..] {
        let others = shape::net(tree, values, other.target.top);
        if let Some(at) = net
            .ids()
            .find(|&id| sleeps(&others, id) != sleeps(&net, id))
        {
            let message = format!(
                "one model cannot serve both `{}` and `{}`, because `{}` starts dormant in one of them alone",
                first.query.name, other.query.name, tree.elements[at].name
            );
            let error = Diagnostic::new(
                &codes::export::MIXED_QUERIES,
                other.query.origin.span,
                message,
            )
            .related(first.query.origin.span, "the other query")
            .help("choose one with `--query NAME`");
            return Err(error.into());
        }
    }
    Ok(net)
}

fn introduction(text: &mut String, marker: &str, tree: &Tree, question: &Question) {
    let (query, top) = (question.query, tree.element(question.target.top));
    let heading = format!(
        "Query {}: {} has failed",
        words::name(&query.name),
        words::name(&top.name)
    );
    introduce(text, marker, &heading, &query.origin);
    query
        .notes
        .iter()
        .for_each(|note| remark(text, marker, note));
}

/// A comment for the end of a line, if there are words for one.
fn commented(marker: &str, words: Option<String>) -> String {
    words.map_or(String::new(), |words| {
        format!(" {marker} {}", comment(&words))
    })
}

pub fn gate_word(kind: GateKind) -> String {
    let word = match kind {
        GateKind::And => "and",
        GateKind::Or => "or",
        GateKind::Not => "not",
        GateKind::Xor => "xor",
        GateKind::AtLeast(count) => return format!("atleast {count}"),
        GateKind::Pand { strict: false } => "pand",
        GateKind::Pand { strict: true } => "pand_strict",
        GateKind::Por { strict: false } => "por",
        GateKind::Por { strict: true } => "por_strict",
        GateKind::Spare => "spare",
    };
    word.to_owned()
}
