//! One PRISM module for each node. A node is a variable and never a formula, because the tools
//! replace a formula by its definition, which is exponential along a chain of tables.

use crate::export::flowgraph::equation::{Equations, by_cases, integer};
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Chain, is_in};
use crate::export::flowgraph::{columns, conditions, heading, initial_distribution};
use crate::export::logic::{Language, Logic, Relation, TRUE, all, any, compare, equal};
use crate::export::names::comment;
use crate::export::prism::{assign, command, update};
use crate::export::text::{chain, emit, introduce, remark};
use crate::ir::{
    Column, Distribution, Expr, Node, NodeId, NodeKind, Number, OK, Outcome, Rule, State, Table,
    state_values,
};

/// The value of a variable that is not in use, so that states which differ only there are one.
const UNUSED: i32 = -1;

/// For each node, the last phase that reads it as it is now, and as it was at its longest lag.
#[derive(Clone, Copy, Default)]
struct LastReads {
    now: usize,
    oldest: usize,
}

impl Chain<'_> {
    pub(super) fn nodes(&self, text: &mut String) {
        let last_reads = self.last_reads();
        let mut is_written = vec![false; self.failures.causes.len()];
        for &id in &self.schedule.order {
            for &cause in &self.failures.causes_of[id.0] {
                if !std::mem::replace(&mut is_written[cause], true) {
                    self.common_cause(text, cause);
                }
            }
            self.node(text, id, last_reads[id.0]);
        }
    }

    fn last_reads(&self) -> Vec<LastReads> {
        let mut last = vec![LastReads::default(); self.flowgraph.nodes.len()];
        let mut read = |column: Column, phase: usize| {
            let last = &mut last[column.node.0];
            if column.lag == 0 {
                last.now = last.now.max(phase);
            } else if column.lag == self.depths[column.node.0] {
                last.oldest = last.oldest.max(phase);
            }
        };
        for (id, node) in self.flowgraph.iter() {
            let phase = self.schedule.written[id.0];
            columns(node).iter().for_each(|&column| read(column, phase));
            if matches!(node.kind, NodeKind::Failure { .. }) {
                read(Column { node: id, lag: 1 }, phase);
            }
            let is_kept = self.depths[id.0] > 0;
            read(
                Column { node: id, lag: 0 },
                if is_kept {
                    self.schedule.settled
                } else {
                    phase + 1
                },
            );
        }
        self.monitors
            .reads
            .iter()
            .for_each(|&column| read(column, self.schedule.settled));
        last
    }

    fn node(&self, text: &mut String, id: NodeId, last_reads: LastReads) {
        let node = self.flowgraph.node(id);
        let depth = self.depths[id.0];
        let variable = |lag| self.signals.variable(id, lag);
        let now = variable(0);

        introduce(text, "//", &heading(node), &node.origin);
        let states: Vec<String> = (0..)
            .zip(&node.states)
            .map(|(at, state)| format!("{at} = {state}"))
            .collect();
        for line in states.chunks(8) {
            remark(text, "//", &comment(&line.join(", ")));
        }
        if let NodeKind::Computed { rule, .. } = &node.kind {
            let body = match rule {
                Rule::Table(table) => self.table(node, table),
                Rule::Equation(equation) => self.equation(text, id, &equation.expr),
            };
            emit!(text, "formula table_{} =\n{}", self.signals.word(id), body);
        }
        emit!(text, "module node_{}", self.signals.word(id));
        for lag in 0..=depth {
            emit!(
                text,
                "    {} : [{UNUSED}..{}] init {UNUSED};",
                variable(lag),
                node.states.len() - 1
            );
        }

        let mut updates: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        let mut strikes: BTreeMap<usize, Vec<Logic>> = BTreeMap::new();
        for &cause in &self.failures.causes_of[id.0] {
            let happens = equal(self.failures.variable(cause), 1);
            strikes
                .entry(self.schedule.causes[cause] + 1)
                .or_default()
                .push(happens);
        }
        for (phase, causes) in strikes {
            let struck = format!("({} ? 1 : {now})", any(causes).operand(Language::Prism));
            updates.entry(phase).or_default().push(assign(&now, struck));
        }
        let forget_now = assign(&now, format!("(keep_nodes ? {now} : {UNUSED})"));
        let forget_oldest = assign(&variable(depth), UNUSED);
        for (phase, forget) in [
            (last_reads.now, forget_now),
            (last_reads.oldest, forget_oldest),
        ] {
            if (1..self.schedule.settled).contains(&phase) {
                updates.entry(phase).or_default().push(forget);
            }
        }
        let written = self.schedule.written[id.0];
        updates.entry(written).or_default();
        for (phase, assignments) in updates {
            let action = format!("phase_{phase}");
            if phase == written {
                self.write_node(text, &action, id, &assignments);
            } else {
                command(text, &action, &TRUE, &update(assignments));
            }
        }
        let shift = (1..=depth).map(|lag| assign(&variable(lag), variable(lag - 1)));
        command(
            text,
            "next_step",
            &TRUE,
            &update(shift.chain([assign(&now, UNUSED)])),
        );
        if self.restarts() {
            command(
                text,
                "restart",
                &TRUE,
                &update((0..=depth).map(|lag| assign(&variable(lag), UNUSED))),
            );
        }
        emit!(text, "endmodule\n");
    }

    /// The commands that give a node its state, each of which also makes the updates `besides`.
    fn write_node(&self, text: &mut String, action: &str, id: NodeId, besides: &[String]) {
        let node = self.flowgraph.node(id);
        let now = self.signals.variable(id, 0);
        let set = |value: String| update([assign(&now, value)].into_iter().chain(besides.to_vec()));
        let draw = |distribution| self.draw(distribution, &|state| set(state.to_string()));
        let needed = self.needed[id.0].hold(self.warm_up);
        let is_initial = compare("step", Relation::AtMost, 0);
        let by_table = || set(format!("table_{}", self.signals.word(id)));

        let mut cases = match (&node.kind, initial_distribution(node)) {
            (NodeKind::Computed { .. }, None) => vec![(needed.clone(), by_table())],
            (NodeKind::Computed { .. }, Some(init)) => {
                vec![
                    (is_initial.clone() & needed.clone(), draw(init)),
                    (!is_initial, by_table()),
                ]
            }
            (NodeKind::Random { each_step, .. }, Some(init)) if init != each_step => {
                vec![
                    (is_initial.clone() & needed.clone(), draw(init)),
                    (!is_initial, draw(each_step)),
                ]
            }
            (NodeKind::Random { each_step, .. }, _) => vec![(needed.clone(), draw(each_step))],
            (NodeKind::Failure { .. }, _) => {
                let before = self.signals.variable(id, 1);
                let modes = self.failures.own_modes[id.0].iter().zip(1..);
                let modes: Vec<_> = modes
                    .map(|(chance, state): (_, State)| (chance, set(state.to_string())))
                    .collect();
                vec![
                    (is_initial.clone() & needed.clone(), set(OK.to_string())),
                    (
                        !is_initial.clone() & equal(&before, OK),
                        self.constants.choice(&modes, &set(OK.to_string())),
                    ),
                    (!is_initial & !equal(&before, OK), set(before)),
                ]
            }
        };
        cases.push((!needed, update(besides.to_vec())));
        for (guard, effect) in cases {
            command(text, action, &guard, &effect);
        }
    }

    /// The likeliest state takes what the others leave, so that a rare one keeps its digits.
    fn draw(&self, distribution: &Distribution, set: &dyn Fn(State) -> String) -> String {
        let Distribution::Weighted(weights) = distribution else {
            unreachable!("`any` has been refused")
        };
        let value = |at: usize| self.constants.value(&weights[at].1);
        let likeliest = (0..weights.len())
            .max_by(|&a, &b| value(a).total_cmp(&value(b)))
            .unwrap_or(0);
        let others: Vec<(&Number, String)> = weights
            .iter()
            .enumerate()
            .filter(|&(at, _)| at != likeliest)
            .map(|(_, (state, weight))| (weight, set(*state)))
            .collect();
        self.constants.choice(&others, &set(weights[likeliest].0))
    }

    /// A variable holds the place of a state, which differs from its value by a constant, as a rule.
    fn equation(&self, text: &mut String, id: NodeId, expr: &Expr) -> String {
        let values = |id: NodeId| state_values(&self.flowgraph.node(id).states).1;
        let offset = |values: &[i64]| {
            values
                .iter()
                .zip(values[0]..)
                .all(|(value, next)| *value == next)
                .then_some(values[0])
        };
        let value = |column: Column| {
            let (variable, values) = (
                self.signals.variable(column.node, column.lag),
                values(column.node),
            );
            match offset(&values) {
                Some(0) => variable,
                Some(first) => format!("({variable} + {})", integer(first)),
                None => by_cases(
                    Language::Prism,
                    (0..)
                        .zip(values)
                        .map(|(state, value)| (format!("{variable} = {state}"), integer(value)))
                        .collect(),
                ),
            }
        };
        let mut writer = Equations {
            flowgraph: self.flowgraph,
            language: Language::Prism,
            value: &value,
            is_in: &|column, states| is_in(self.flowgraph, self.signals, column, states),
            stem: self.signals.word(id).to_owned(),
            parts: Vec::new(),
        };
        let state = match offset(&values(id)) {
            Some(0) => writer.number(expr),
            Some(first) => format!("{} - {}", writer.number(expr), integer(first)),
            None => {
                let result = writer.shared(expr);
                by_cases(
                    Language::Prism,
                    (0..)
                        .zip(values(id))
                        .map(|(state, value): (State, _)| {
                            (format!("{result} = {}", integer(value)), state.to_string())
                        })
                        .collect(),
                )
            }
        };
        for (name, part) in writer.parts {
            emit!(text, "formula {name} = {part};");
        }
        format!("    {state};")
    }

    /// Rows that overlap agree, so they may be grouped by their results in any order.
    fn table(&self, node: &Node, table: &Table) -> String {
        let mut groups: Vec<(Outcome, Vec<String>)> = Vec::new();
        let mut places: FxHashMap<Outcome, usize> = FxHashMap::default();
        for row in &table.rows {
            let place = *places.entry(row.outcome).or_insert(groups.len());
            if place == groups.len() {
                groups.push((row.outcome, Vec::new()));
            }
            let cells = conditions(table, row)
                .map(|(column, states)| is_in(self.flowgraph, self.signals, column, states));
            groups[place].1.push(all(cells).operand(Language::Prism));
        }
        let result = |outcome, end: &str| match outcome {
            Outcome::State(state) => format!("{state}{end} // {}", comment(&node.states[state])),
            Outcome::Column(at) => {
                self.signals
                    .variable(table.columns[at].node, table.columns[at].lag)
                    + end
            }
        };
        let last = table
            .otherwise
            .or_else(|| groups.pop().map(|(outcome, _)| outcome));
        let mut text = String::new();
        for (outcome, rows) in groups {
            emit!(
                text,
                "    {} ? {}",
                chain(rows, "\n    | "),
                result(outcome, " :")
            );
        }
        text + "    " + &result(last.unwrap_or(Outcome::State(0)), ";")
    }

    fn common_cause(&self, text: &mut String, cause: usize) {
        let variable = self.failures.variable(cause);
        let phase = self.schedule.causes[cause];
        remark(
            text,
            "//",
            &comment(&self.failures.heading(cause, self.flowgraph)),
        );
        emit!(
            text,
            "module draw_{variable}\n    {variable} : [0..1] init 0;"
        );
        let happens = [(&self.failures.causes[cause].modes[0], assign(&variable, 1))];
        let has_started = compare("step", Relation::Greater, 0);
        let action = format!("phase_{phase}");
        command(
            text,
            &action,
            &has_started,
            &self.constants.choice(&happens, "true"),
        );
        command(text, &action, &!has_started, "true");
        command(
            text,
            &format!("phase_{}", phase + 1),
            &TRUE,
            &assign(&variable, 0),
        );
        emit!(text, "endmodule\n");
    }
}
