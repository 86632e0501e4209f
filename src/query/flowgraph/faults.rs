//! What the analysis finds wrong with a question.

use super::question::Question;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::flowgraph_analysis as codes;
use crate::ir::{Flowgraph, NodeId, Query};

const MOST_POINTED_AT: usize = 8;

/// `nodes` are those with a draw from `any` that the question reads.
pub fn no_probabilities(flowgraph: &Flowgraph, query: &Query, nodes: &[NodeId]) -> Diagnostic {
    let mut nodes = nodes.iter().map(|&id| flowgraph.node(id));
    let (name, span) = nodes.next().map_or(("", query.origin.span), |node| {
        (&node.name, node.origin.span)
    });
    let diagnostic = Diagnostic::new(&codes::NO_PROBABILITIES, span, format!("`{name}` may be in `any` state, and none has a probability"))
        .related(query.origin.span, "this query needs probabilities")
        .help("give the node a distribution, such as `uniform`, or ask only for `implicants`, with no cutoff or sweep");
    nodes
        .take(MOST_POINTED_AT)
        .fold(diagnostic, |diagnostic, node| {
            diagnostic.related(node.origin.span, format!("nor has `{}` any", node.name))
        })
}

/// The same as a note, for a query that can do without them.
pub fn unweighted(no_probabilities: &Diagnostic) -> String {
    format!("There are no probabilities: {}.", no_probabilities.message)
}

pub fn certain_top(question: &Question, holds: bool) -> Diagnostic {
    let (code, verdict) = match holds {
        true => (&codes::TOP_ALWAYS_HOLDS, "always holds"),
        false => (&codes::TOP_NEVER_HOLDS, "never holds"),
    };
    let scope = if question.constraints().is_empty() {
        ""
    } else {
        " under the constraints"
    };
    let message = format!(
        "the top event of `{}` {verdict}{scope}",
        question.query.name
    );
    let help = match holds {
        true => "check the top event against the initial states and the tables",
        false => "check the top event against the tables, or start earlier to give it time",
    };
    Diagnostic::new(code, question.query.origin.span, message).help(help)
}
