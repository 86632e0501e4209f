//! A flowgraph for NuSMV. Every variable is assigned a set that is never empty and nothing else
//! restricts a move, so there is no dead end to make a specification true in silence.

use std::collections::BTreeSet;

use super::history::{FOR_EVER, depths, needed_steps};
use super::monitor::Monitors;
use super::{
    Failures, Question, Signals, columns, conditions, heading, in_states, initial_distribution,
    lacks_init,
};
use crate::diagnostic::Diagnostic;
use crate::export::logic::{FALSE, Logic, Relation, TRUE, all, any, compare, equal, word};
use crate::export::names::{comment, identifiers};
use crate::export::nusmv::{case, set};
use crate::export::text::{MADE_BY, emit, introduce, remark};
use crate::ir::{Column, Flowgraph, Node, NodeId, NodeKind, OK, Outcome, State, Table};

struct Vocabulary<'a> {
    flowgraph: &'a Flowgraph,
    signals: Signals,
    /// Every state's name, in order, and the constant that stands for it.
    state_names: Vec<&'a str>,
    constants: Vec<String>,
}

pub fn export(flowgraph: &Flowgraph, questions: &[Question]) -> Result<String, Vec<Diagnostic>> {
    let vocabulary = Vocabulary::new(flowgraph);
    let is_in = |column: Column, states: &[State]| {
        vocabulary.is_in(
            &vocabulary.signals.variable(column.node, column.lag),
            column.node,
            states,
        )
    };
    let scope = |question: &Question| match questions {
        [_] => TRUE,
        _ => equal("query", format!("q_{}", question.word)),
    };
    let scopes: Vec<Logic> = questions.iter().map(scope).collect();
    let monitors = Monitors::new(flowgraph, questions, &scopes, &is_in);
    // A node with `init` is assigned its next state, and so reads each column one step sooner.
    let reads = flowgraph.nodes.iter().flat_map(|node| {
        let sooner = u32::from(!lacks_init(node));
        columns(node).iter().map(move |column| Column {
            lag: column.lag.saturating_sub(sooner),
            ..*column
        })
    });
    let depths = depths(flowgraph, reads.chain(monitors.reads.iter().copied()))
        .map_err(|error| vec![*error])?;
    // The first state can hold any past of a node with `init`, but not that of a table.
    let needed = needed_steps(flowgraph, FOR_EVER);
    let tables = flowgraph.iter().filter(|(_, node)| lacks_init(node));
    let warm_up = tables.map(|(id, _)| needed[id.0].lead()).max().unwrap_or(0);

    let mut text = String::new();
    emit!(
        text,
        "-- {MADE_BY}: the scenarios of a dynamic flowgraph, without their probabilities.\n--"
    );
    emit!(
        text,
        "-- A move is one step. `time` runs from `start` to 0 and then stays 1, while the system"
    );
    emit!(
        text,
        "-- goes on. n_X is node X, lagK_X is X as it was K steps ago, and s_Y is the state Y."
    );
    emit!(
        text,
        "-- `allowed` says that the run has kept every constraint so far."
    );
    if warm_up > 0 {
        emit!(
            text,
            "-- Runs begin at step -{warm_up}, to fill the lags of nodes without `init`. Such a node means"
        );
        emit!(
            text,
            "-- nothing before the start, so put `step >= 0` in a specification of your own."
        );
    }
    emit!(text, "\nMODULE main\n");
    emit!(text, "CONSTANTS {};\n", vocabulary.constants.join(", "));
    clock(&mut text, questions, &scopes, warm_up);
    let failures = Failures::new(flowgraph);
    for cause in 0..failures.causes.len() {
        let variable = failures.variable(cause);
        remark(
            &mut text,
            "--",
            &comment(&failures.heading(cause, flowgraph)),
        );
        emit!(
            text,
            "VAR {variable} : boolean;\nASSIGN init({variable}) := FALSE;"
        );
        let cases = [
            (before_start(), FALSE.nusmv()),
            (TRUE, "{FALSE, TRUE}".to_owned()),
        ];
        emit!(text, "ASSIGN next({variable}) := {};\n", case(cases));
    }
    for (id, _) in flowgraph.iter() {
        vocabulary.node(&mut text, id, depths[id.0], &failures);
    }
    checks(&mut text, &monitors);
    for ((question, scope), top) in questions.iter().zip(scopes).zip(&monitors.tops) {
        introduce(
            &mut text,
            "--",
            &question.summary(flowgraph),
            &question.query.origin,
        );
        emit!(
            text,
            "-- A counterexample is a scenario that leads to this top event."
        );
        let occurs = scope & equal("time", 0) & word("allowed") & top.clone();
        emit!(
            text,
            "DEFINE top_{0} := {1};\nINVARSPEC !top_{0};\n",
            question.word,
            occurs.nusmv()
        );
    }
    emit!(
        text,
        "-- Add your own CTLSPEC and LTLSPEC here. This one says that every run leads to the top event:"
    );
    emit!(
        text,
        "-- LTLSPEC (G allowed) -> F top_{};",
        questions[0].word
    );
    Ok(text)
}

/// That the next step is the start or an earlier one.
fn before_start() -> Logic {
    compare("step", Relation::Less, 0)
}

fn clock(text: &mut String, questions: &[Question], scopes: &[Logic], warm_up: i64) {
    if questions.len() > 1 {
        emit!(text, "-- A run serves one of the queries.");
        emit!(
            text,
            "FROZENVAR query : {};",
            set(questions.iter().map(|q| format!("q_{}", q.word)))
        );
    }
    let starts = scopes
        .iter()
        .cloned()
        .zip(questions.iter().map(|q| q.target.start.to_string()));
    let horizon = questions.iter().map(Question::horizon).max().unwrap_or(0);
    emit!(text, "VAR time : {}..1;", -horizon - warm_up);
    emit!(
        text,
        "DEFINE start := {};\nDEFINE step := time - start;",
        case(starts)
    );
    match warm_up {
        0 => emit!(text, "ASSIGN init(time) := start;"),
        _ => emit!(text, "ASSIGN init(time) := start - {warm_up};"),
    }
    let cases = [
        (compare("time", Relation::Less, 1), "time + 1".to_owned()),
        (TRUE, "1".to_owned()),
    ];
    emit!(text, "ASSIGN next(time) := {};\n", case(cases));
}

fn checks(text: &mut String, monitors: &Monitors) {
    if !monitors.latches.is_empty() {
        emit!(
            text,
            "-- What the queries and constraints remember of earlier times."
        );
    }
    for latch in &monitors.latches {
        let name = &latch.name;
        emit!(text, "VAR {name} : boolean;\nASSIGN init({name}) := FALSE;");
        emit!(text, "ASSIGN next({name}) := {};\n", latch.next.nusmv());
    }
    for guess in &monitors.guesses {
        emit!(
            text,
            "-- A guess at a part of a constraint that has fixed times. A wrong one is not allowed."
        );
        emit!(text, "FROZENVAR {} : 0..1;\n", guess.name);
    }
    if monitors.checks.is_empty() {
        return emit!(text, "DEFINE allowed := TRUE;\n");
    }
    for check in &monitors.checks {
        introduce(text, "--", &check.heading, &check.constraint.origin);
        emit!(text, "DEFINE {} := {};", check.name, check.holds.nusmv());
    }
    let allowed =
        word("was_allowed") & (compare("time", Relation::Greater, 0) | monitors.allowed());
    emit!(text, "DEFINE allowed := {};", allowed.nusmv());
    emit!(
        text,
        "VAR was_allowed : boolean;\nASSIGN init(was_allowed) := TRUE;"
    );
    emit!(text, "ASSIGN next(was_allowed) := allowed;\n");
}

impl<'a> Vocabulary<'a> {
    fn new(flowgraph: &'a Flowgraph) -> Self {
        let states = flowgraph.nodes.iter().flat_map(|node| &node.states);
        let state_names = Vec::from_iter(states.map(String::as_str).collect::<BTreeSet<_>>());
        let words = identifiers(state_names.iter().copied());
        Self {
            flowgraph,
            signals: Signals::new(flowgraph),
            state_names,
            constants: words.iter().map(|word| format!("s_{word}")).collect(),
        }
    }

    fn state(&self, node: &Node, state: State) -> String {
        let name = node.states[state].as_str();
        self.constants[self.state_names.partition_point(|&other| other < name)].clone()
    }

    fn states(&self, node: &Node, states: impl IntoIterator<Item = State>) -> String {
        set(states.into_iter().map(|state| self.state(node, state)))
    }

    fn is_in(&self, variable: &str, id: NodeId, states: &[State]) -> Logic {
        let node = self.flowgraph.node(id);
        in_states(variable, states, node.states.len(), |state| {
            self.state(node, state)
        })
    }

    fn node(&self, text: &mut String, id: NodeId, depth: u32, failures: &Failures) {
        let node = self.flowgraph.node(id);
        let count = node.states.len();
        let variable = |lag| self.signals.variable(id, lag);
        let now = variable(0);
        introduce(text, "--", &heading(node), &node.origin);
        if count == 1 {
            // NuSMV cannot assign to a variable with one state.
            return emit!(text, "DEFINE {now} := {};\n", self.state(node, 0));
        }
        let domain = self.states(node, 0..count);
        let initial = self.states(
            node,
            initial_distribution(node).map_or(vec![OK], |init| init.possible_states(count)),
        );
        let cases = match &node.kind {
            NodeKind::Computed { table, init: None } => self.rows(node, table, |column| {
                self.signals.variable(column.node, column.lag)
            }),
            NodeKind::Computed { table, .. } => self.rows(node, table, |column| match column.lag {
                0 => format!("next({})", self.signals.variable(column.node, 0)),
                lag => self.signals.variable(column.node, lag - 1),
            }),
            NodeKind::Random { each_step, .. } => {
                vec![(TRUE, self.states(node, each_step.possible_states(count)))]
            }
            NodeKind::Failure { .. } => {
                let causes = failures.causes_of[id.0].iter();
                let struck =
                    any(causes.map(|&cause| word(format!("next({})", failures.variable(cause)))));
                vec![
                    (struck, self.state(node, 1)),
                    (equal(&now, self.state(node, OK)), domain.clone()),
                    (TRUE, now.clone()),
                ]
            }
        };
        if lacks_init(node) {
            emit!(text, "DEFINE {now} := {};", case(cases));
        } else {
            emit!(
                text,
                "VAR {now} : {domain};\nASSIGN init({now}) := {initial};"
            );
            let is_always_initial = matches!(&cases[..], [(_, only)] if *only == initial);
            let early = (
                if is_always_initial {
                    FALSE
                } else {
                    before_start()
                },
                initial.clone(),
            );
            emit!(
                text,
                "ASSIGN next({now}) := {};",
                case([early].into_iter().chain(cases))
            );
        }
        for lag in 1..=depth {
            let (past, later) = (variable(lag), variable(lag - 1));
            emit!(
                text,
                "VAR {past} : {domain};\nASSIGN init({past}) := {initial};"
            );
            emit!(text, "ASSIGN next({past}) := {later};");
        }
        emit!(text);
    }

    fn rows(
        &self,
        node: &Node,
        table: &Table,
        read: impl Fn(Column) -> String,
    ) -> Vec<(Logic, String)> {
        let result = |outcome| match outcome {
            Outcome::State(state) => self.state(node, state),
            Outcome::Column(at) => read(table.columns[at]),
        };
        let rows = table.rows.iter().map(|row| {
            let cells = conditions(table, row)
                .map(|(column, states)| self.is_in(&read(column), column.node, states));
            (all(cells), result(row.outcome))
        });
        rows.chain(table.otherwise.map(|outcome| (TRUE, result(outcome))))
            .collect()
    }
}
