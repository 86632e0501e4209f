//! A flowgraph for NuSMV. Every variable is assigned a set that is never empty and nothing else
//! restricts a move, so there is no dead end to make a specification true in silence.

use super::equation::{Equations, by_cases, integer};
use std::collections::BTreeSet;

use super::history::{FOR_EVER, depths, needed_steps};
use super::monitor::Monitors;
use super::{
    Failures, Question, Signals, columns, conditions, heading, in_states, initial_distribution,
    lacks_init,
};
use crate::diagnostic::Diagnostic;
use crate::export::logic::{
    FALSE, Language, Logic, Relation, TRUE, all, any, compare, equal, word,
};
use crate::export::names::{comment, identifiers};
use crate::export::nusmv::{case, set};
use crate::export::text::{MADE_BY, emit, introduce, remark};
use crate::ir::{
    Column, Expr, Flowgraph, NodeId, NodeKind, OK, Outcome, Rule, Scale, State, Table, state_values,
};

struct Vocabulary<'a> {
    flowgraph: &'a Flowgraph,
    signals: Signals,
    /// Every state's name, in order, and the constant that stands for it.
    state_names: Vec<&'a str>,
    constants: Vec<String>,
    /// For each node, whether its states are written as the integers that they are.
    is_numeric: Vec<bool>,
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
        let has_equations = flowgraph.nodes.iter().any(|node| node.equation().is_some());
        let words = identifiers(state_names.iter().copied());
        Self {
            flowgraph,
            signals: Signals::new(flowgraph),
            state_names,
            is_numeric: (flowgraph.nodes.iter())
                .map(|node| has_equations && state_values(&node.states).0 == Scale::Integers)
                .collect(),
            constants: words.iter().map(|word| format!("s_{word}")).collect(),
        }
    }

    fn state(&self, id: NodeId, state: State) -> String {
        let name = self.flowgraph.node(id).states[state].as_str();
        if self.is_numeric[id.0] {
            return name.to_owned();
        }
        self.constants[self.state_names.partition_point(|&other| other < name)].clone()
    }

    fn states(&self, id: NodeId, states: impl IntoIterator<Item = State>) -> String {
        set(states.into_iter().map(|state| self.state(id, state)))
    }

    fn is_in(&self, variable: &str, id: NodeId, states: &[State]) -> Logic {
        let node = self.flowgraph.node(id);
        in_states(variable, states, node.states.len(), |state| {
            self.state(id, state)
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
            return emit!(text, "DEFINE {now} := {};\n", self.state(id, 0));
        }
        let domain = self.states(id, 0..count);
        let initial = self.states(
            id,
            initial_distribution(node).map_or(vec![OK], |init| init.possible_states(count)),
        );
        let cases = match &node.kind {
            NodeKind::Computed { rule, init } => {
                let read = |column: Column| match column.lag {
                    lag if init.is_none() => self.signals.variable(column.node, lag),
                    0 => format!("next({})", self.signals.variable(column.node, 0)),
                    lag => self.signals.variable(column.node, lag - 1),
                };
                match rule {
                    Rule::Table(table) => self.rows(id, table, read),
                    Rule::Equation(equation) => {
                        vec![(TRUE, self.equation(text, id, &equation.expr, &read))]
                    }
                }
            }
            NodeKind::Random { each_step, .. } => {
                vec![(TRUE, self.states(id, each_step.possible_states(count)))]
            }
            NodeKind::Failure { .. } => {
                let causes = failures.causes_of[id.0].iter();
                let struck =
                    any(causes.map(|&cause| word(format!("next({})", failures.variable(cause)))));
                vec![
                    (struck, self.state(id, 1)),
                    (equal(&now, self.state(id, OK)), domain.clone()),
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

    fn equation(
        &self,
        text: &mut String,
        id: NodeId,
        expr: &Expr,
        read: &dyn Fn(Column) -> String,
    ) -> String {
        let values = |id: NodeId| state_values(&self.flowgraph.node(id).states);
        let value = |column: Column| {
            let case = |(state, value)| {
                (
                    format!("{} = {}", read(column), self.state(column.node, state)),
                    integer(value),
                )
            };
            match self.is_numeric[column.node.0] {
                true => read(column),
                false => by_cases(
                    Language::Nusmv,
                    (0..).zip(values(column.node).1).map(case).collect(),
                ),
            }
        };
        let mut writer = Equations {
            flowgraph: self.flowgraph,
            language: Language::Nusmv,
            value: &value,
            is_in: &|column, states| self.is_in(&read(column), column.node, states),
            stem: self.signals.word(id).to_owned(),
            parts: Vec::new(),
        };
        let (scale, own) = values(id);
        let state_of =
            |value: i64| self.state(id, own.iter().position(|&each| each == value).unwrap_or(0));
        let result = writer.branches(expr, &|writer, leaf| match (scale, leaf) {
            (Scale::Integers, _) => writer.number(leaf),
            (_, &Expr::Constant(value)) => state_of(value),
            (_, &Expr::Read(column)) if values(column.node).0 == scale => read(column),
            _ => by_cases(
                Language::Nusmv,
                vec![
                    (writer.test(leaf), state_of(1)),
                    (String::new(), state_of(0)),
                ],
            ),
        });
        for (name, part) in writer.parts {
            emit!(text, "DEFINE {name} := {part};");
        }
        result
    }

    fn rows(
        &self,
        id: NodeId,
        table: &Table,
        read: impl Fn(Column) -> String,
    ) -> Vec<(Logic, String)> {
        let result = |outcome| match outcome {
            Outcome::State(state) => self.state(id, state),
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
