//! A flowgraph as a discrete-time Markov chain: the clock, the constraints and the properties.

mod clock;
mod nodes;
mod schedule;

use super::history::{FOR_EVER, Steps, depths, needed_steps};
use super::monitor::Monitors;
use super::{Failures, Question, Signals, columns, in_states};
use crate::diagnostic::{Diagnostic, codes};
use crate::export::Exported;
use crate::export::logic::{Logic, Relation, TRUE, compare, equal, word};
use crate::export::names::comment;
use crate::export::prism::{Constants, assign, assign_logic, command, update};
use crate::export::text::{MADE_BY, emit, introduce};
use crate::ir::{Column, Distribution, Flowgraph, Model, NodeKind, State};
use schedule::Schedule;

/// A clock multiplies the states by the horizon, and without one the chain holds every state
/// that any horizon reaches. From this many steps on, doing without is the smaller.
const LONG_HORIZON: i64 = 16;

struct Chain<'a> {
    flowgraph: &'a Flowgraph,
    questions: &'a [Question<'a>],
    constants: Constants<'a>,
    signals: &'a Signals,
    failures: Failures,
    schedule: Schedule,
    monitors: Monitors<'a>,
    /// For each question, that it is being asked.
    scopes: Vec<Logic>,
    needed: Vec<Steps>,
    depths: Vec<u32>,
    /// The steps that run before the start.
    warm_up: i64,
    has_clock: bool,
}

pub fn export(model: &Model, questions: &[Question]) -> Result<Exported, Vec<Diagnostic>> {
    let flowgraph = &model.flowgraph;
    refuse_any(flowgraph)?;
    let signals = Signals::new(flowgraph);
    let is_in = |column: Column, states: &[State]| is_in(flowgraph, &signals, column, states);
    let failures = Failures::new(flowgraph);
    let schedule = Schedule::new(flowgraph, &failures);
    let horizon = questions.iter().map(Question::horizon).max().unwrap_or(0);
    let has_clock = needs_clock(flowgraph, questions, horizon, schedule.settled);
    let scope = |at: usize| {
        if has_clock && questions.len() > 1 {
            equal("query", at + 1)
        } else {
            TRUE
        }
    };
    let scopes: Vec<Logic> = (0..questions.len()).map(scope).collect();
    let monitors = if has_clock {
        Monitors::new(flowgraph, questions, &scopes, &is_in)
    } else {
        Monitors::sliding(questions, &is_in)
    };
    let needed = needed_steps(flowgraph, if has_clock { horizon } else { FOR_EVER });
    let own_past = flowgraph
        .iter()
        .filter(|(_, node)| matches!(node.kind, NodeKind::Failure { .. }))
        .map(|(node, _)| Column { node, lag: 1 });
    let reads = flowgraph
        .nodes
        .iter()
        .flat_map(columns)
        .chain(&monitors.reads);
    let chain = Chain {
        flowgraph,
        questions,
        constants: Constants::new(&model.params, questions.iter().map(|q| q.query)),
        signals: &signals,
        failures,
        schedule,
        depths: depths(flowgraph, reads.copied().chain(own_past)).map_err(|error| vec![*error])?,
        monitors,
        scopes,
        warm_up: needed.iter().map(Steps::lead).max().unwrap_or(0),
        needed,
        has_clock,
    };
    Ok(Exported {
        text: chain.model(),
        properties: Some(chain.properties()),
        warnings: Vec::new(),
    })
}

fn is_in(flowgraph: &Flowgraph, signals: &Signals, column: Column, states: &[State]) -> Logic {
    let count = flowgraph.node(column.node).states.len();
    in_states(
        &signals.variable(column.node, column.lag),
        states,
        count,
        |state| state.to_string(),
    )
}

fn refuse_any(flowgraph: &Flowgraph) -> Result<(), Vec<Diagnostic>> {
    let errors: Vec<Diagnostic> = flowgraph
        .nodes
        .iter()
        .filter(|node| {
            matches!(
                node.kind,
                NodeKind::Computed {
                    init: Some(Distribution::Any),
                    ..
                } | NodeKind::Random {
                    init: Some(Distribution::Any),
                    ..
                } | NodeKind::Random {
                    each_step: Distribution::Any,
                    ..
                }
            )
        })
        .map(|node| {
            let message = format!(
                "PRISM needs probabilities, and `{}` is drawn from `any`",
                node.name
            );
            Diagnostic::new(&codes::export::NO_PROBABILITIES, node.origin.span, message)
                .help("give it a distribution, or export with `--to nusmv`, which needs none")
        })
        .collect();
    if errors.is_empty() {
        Ok(())
    } else {
        Err(errors)
    }
}

/// Without a clock, a property counts the moves and the top event reads lagged nodes. That
/// fails where a run may begin again, and is no gain where the top event reaches far back.
fn needs_clock(flowgraph: &Flowgraph, questions: &[Question], horizon: i64, phases: usize) -> bool {
    let mut reach = vec![0; flowgraph.nodes.len()];
    for question in questions {
        question.target.top.for_each_atom(&mut |node, when| {
            reach[node.0] = reach[node.0].max(-when.resolve(0));
        });
    }
    let pasts: f64 = flowgraph
        .iter()
        .map(|(id, node)| (node.states.len() as f64).powi(reach[id.0]))
        .product();
    // The warm-up is shorter than the sum of the lags, which `depths` bounds.
    let most_moves = (horizon + 1 + crate::limits::EXPANDED_ITEMS as i64) * phases as i64;
    horizon < LONG_HORIZON
        || pasts > horizon as f64
        || most_moves > i64::from(i32::MAX)
        || questions
            .iter()
            .any(|q| q.target.top.spans() || q.target.constraints(flowgraph).next().is_some())
}

impl Chain<'_> {
    fn has_checks(&self) -> bool {
        !self.monitors.checks.is_empty()
    }

    fn takes_turns(&self) -> bool {
        self.has_clock && self.questions.len() > 1
    }

    fn restarts(&self) -> bool {
        self.has_checks() || self.takes_turns()
    }

    fn is_settled(&self) -> Logic {
        equal("phase", self.schedule.settled)
    }

    fn allowed(&self) -> Logic {
        if self.has_checks() {
            word("allowed")
        } else {
            TRUE
        }
    }

    /// That a run has reached time 0 within the constraints.
    fn has_ended(&self) -> Logic {
        self.is_settled() & equal("time", 0) & self.allowed()
    }

    fn has_finished(&self) -> Logic {
        self.has_ended() & self.scopes.last().cloned().unwrap_or(TRUE)
    }

    fn model(&self) -> String {
        let mut text = String::new();
        self.header(&mut text);
        emit!(text, "dtmc\n");
        self.constants.declare(&mut text);
        emit!(
            text,
            "// Set this to true to compare nodes with each other. It costs states."
        );
        emit!(text, "const bool keep_nodes = false;\n");
        self.clock(&mut text);
        self.nodes(&mut text);
        self.checks(&mut text);
        self.labels(&mut text);
        text
    }

    fn header(&self, text: &mut String) {
        let settled = self.schedule.settled;
        emit!(
            text,
            "// {MADE_BY}: a dynamic flowgraph as a discrete-time Markov chain.\n//"
        );
        emit!(
            text,
            "// A step takes {settled} moves, or phases, so that draws come a few at a time. `step` is 0"
        );
        emit!(
            text,
            "// at the start. n_X is node X in this step, and lagK_X is X as it was K steps ago."
        );
        emit!(
            text,
            "// A variable is -1 until its phase and again after its last reader, unless keep_nodes"
        );
        emit!(
            text,
            "// is set: then every n_X holds in the last phase, which has the label \"settled\"."
        );
        if self.warm_up > 0 {
            emit!(
                text,
                "// The run begins at step -{}, to fill the lags that reach before the start.",
                self.warm_up
            );
        }
        if !self.has_clock {
            emit!(
                text,
                "// There is no clock, and `step` stops at 1: step N is settled after exactly"
            );
            emit!(text, "// {settled} * (N + {}) - 1 moves.", self.warm_up + 1);
        }
        if self.has_checks() {
            emit!(
                text,
                "// A run that breaks a constraint begins again, so the probability of reaching a top"
            );
            emit!(
                text,
                "// event is conditional on the constraints. Other states are also met on rejected runs."
            );
        }
        if self.takes_turns() {
            emit!(
                text,
                "// The queries run one after another; `query` tells which."
            );
        }
        emit!(text);
    }

    fn checks(&self, text: &mut String) {
        let Monitors {
            latches,
            guesses,
            checks,
            ..
        } = &self.monitors;
        if !latches.is_empty() {
            emit!(
                text,
                "// What the queries and constraints remember of earlier times.\nmodule latches"
            );
            latches
                .iter()
                .for_each(|latch| emit!(text, "    {} : bool init false;", latch.name));
            let updates: Vec<String> = latches
                .iter()
                .map(|latch| assign_logic(&latch.name, &latch.next))
                .collect();
            command(text, "next_step", &TRUE, &updates.join("\n        & "));
            if self.restarts() {
                command(
                    text,
                    "restart",
                    &TRUE,
                    &update(latches.iter().map(|latch| assign(&latch.name, false))),
                );
            }
            emit!(text, "endmodule\n");
        }
        for guess in guesses {
            let name = &guess.name;
            emit!(
                text,
                "// A fair guess at a part of a constraint that has fixed times. A wrong one is rejected."
            );
            emit!(text, "module make_{name}\n    {name} : [-1..1] init -1;");
            let is_due = equal(name, -1) & guess.scope.clone();
            command(
                text,
                "phase_1",
                &is_due,
                &format!(
                    "0.5 : {} + (1 - 0.5) : {}",
                    assign(name, 0),
                    assign(name, 1)
                ),
            );
            command(text, "phase_1", &!is_due, "true");
            command(text, "restart", &TRUE, &assign(name, -1));
            emit!(text, "endmodule\n");
        }
        for check in checks {
            introduce(text, "//", &check.heading, &check.constraint.origin);
            emit!(text, "formula {} = {};", check.name, check.holds.prism());
        }
        if self.has_checks() {
            emit!(
                text,
                "formula allowed = {};\n",
                self.monitors.allowed().prism()
            );
        }
    }

    fn labels(&self, text: &mut String) {
        let from_start = self.is_settled() & compare("step", Relation::AtLeast, 0);
        emit!(text, "label \"settled\" = {};", from_start.prism());
        if self.has_checks() {
            emit!(
                text,
                "label \"finished\" = {};",
                self.has_finished().prism()
            );
        }
        for ((question, scope), top) in self
            .questions
            .iter()
            .zip(&self.scopes)
            .zip(&self.monitors.tops)
        {
            introduce(
                text,
                "//",
                &question.summary(self.flowgraph),
                &question.query.origin,
            );
            let moment = if self.has_clock {
                self.has_ended()
            } else {
                self.is_settled()
            };
            let label = moment & scope.clone() & top.clone();
            emit!(text, "label \"top_{}\" = {};", question.word, label.prism());
        }
    }

    fn properties(&self) -> String {
        let mut text = String::new();
        for question in self.questions {
            let moves = (self.warm_up + question.horizon() + 1) * self.schedule.settled as i64 - 1;
            let bound = if self.has_clock {
                String::new()
            } else {
                format!("[{moves},{moves}]")
            };
            let about = comment(&question.query.name);
            emit!(
                text,
                "P=? [ F{bound} \"top_{}\" ]; // The probability of query {about}",
                question.word
            );
        }
        if self.has_checks() {
            emit!(
                text,
                "P=? [ F \"finished\" ]; // 1, or the constraints cannot be met and the above mean nothing"
            );
        }
        text
    }
}
