//! A flowgraph as the logic program of Karanta (2013): a clause for each row of each table.

use super::{Failures, Question, conditions, heading, initial_distribution};
use crate::export::names::comment;
use crate::export::text::{Arithmetic, MADE_BY, emit, introduce, remark};
use crate::ir::{
    Column, Constraint, Distribution, Expr, Flowgraph, Fold, Formula, Model, Node, NodeId,
    NodeKind, Outcome, ParamId, Rule, State, Table, When,
};
use crate::words;

const ENGINE: &str = include_str!("engine.pl");

const EQUATIONS: &str = include_str!("equations.pl");

struct Program<'a> {
    flowgraph: &'a Flowgraph,
    arithmetic: Arithmetic<'a>,
    failures: Failures,
    text: String,
}

pub fn export(model: &Model, questions: &[Question]) -> String {
    let flowgraph = &model.flowgraph;
    let mut program = Program {
        flowgraph,
        arithmetic: Arithmetic {
            param: &|id: ParamId| format!("param({})", atom(&model.params.0[id.0].name)),
            dialect: crate::export::text::Dialect::Prolog,
            values: &model.params.values(),
        },
        failures: Failures::new(flowgraph),
        text: format!(
            "% {MADE_BY}: a dynamic flowgraph as a logic program, after Karanta (2013).\n"
        ),
    };
    program.text.push_str(ENGINE);
    if flowgraph.nodes.iter().any(|node| node.equation().is_some()) {
        program.text.push_str(EQUATIONS);
    }
    emit!(program.text, "\n% The model.\n");
    for param in &model.params.0 {
        let value = program.arithmetic.write(&param.definition);
        remark(
            &mut program.text,
            "%",
            param.origin.doc.as_deref().unwrap_or_default(),
        );
        emit!(program.text, "param({}, {value}).\n", atom(&param.name));
    }
    flowgraph
        .iter()
        .for_each(|(id, node)| program.node(id, node));
    (0..program.failures.causes.len()).for_each(|cause| program.common_cause(cause));
    flowgraph
        .constraints
        .iter()
        .filter(|each| !each.formula.spans())
        .for_each(|constraint| program.constraint("_", constraint));
    for question in questions {
        let name = atom(&question.query.name);
        let (start, spanning) = (
            question.target.start,
            flowgraph
                .constraints
                .iter()
                .filter(|each| each.formula.spans()),
        );
        for given in spanning.chain(&question.target.given) {
            let instants = given.instants(start).map(|t| given.formula.at(t, start));
            let formula = if given.formula.spans() {
                Formula::And(instants.collect())
            } else {
                given.formula.clone()
            };
            program.constraint(
                &name,
                &Constraint {
                    formula,
                    ..given.clone()
                },
            );
        }
        introduce(
            &mut program.text,
            "%",
            &question.summary(flowgraph),
            &question.query.origin,
        );
        let top = program.formula(&question.target.top.at(0, start));
        emit!(
            program.text,
            "query({name}, {}, {top}).\n",
            question.target.start
        );
    }
    program.text.truncate(program.text.trim_end().len() + 1);
    program.text
}

/// A Prolog term that is distinct for each name. It is only ever used as an argument, where even
/// an operator needs no brackets.
fn atom(name: &str) -> String {
    let is_word = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_word
        || name
            .parse::<i32>()
            .is_ok_and(|number| number.to_string() == name)
    {
        return name.to_owned();
    }
    let escape = |c: char| match c {
        '\'' | '\\' => format!("\\{c}"),
        _ if c.is_ascii_graphic() || c == ' ' || c.is_alphanumeric() => c.to_string(),
        _ => format!("\\x{:x}\\", u32::from(c)),
    };
    format!("'{}'", name.chars().map(escape).collect::<String>())
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn shifted(offset: i64) -> String {
    match offset {
        0 => "T".to_owned(),
        ..0 => format!("T - {}", -offset),
        _ => format!("T + {offset}"),
    }
}

impl Program<'_> {
    fn node(&mut self, id: NodeId, node: &Node) {
        let name = atom(&node.name);
        introduce(&mut self.text, "%", &heading(node), &node.origin);
        emit!(
            self.text,
            "states({name}, {}).",
            list(node.states.iter().map(|state| atom(state)))
        );
        if let Some(init) = initial_distribution(node) {
            emit!(
                self.text,
                "initial({name}, {}).",
                self.distribution(node, init)
            );
        }
        match &node.kind {
            NodeKind::Computed {
                rule: Rule::Table(table),
                ..
            } => self.table(node, table),
            NodeKind::Computed {
                rule: Rule::Equation(equation),
                ..
            } => {
                let term = self.term(&equation.expr);
                emit!(
                    self.text,
                    "row({name}, State, T, Start) -->\n    equation({name}, {term}, State, T, Start)."
                );
            }
            NodeKind::Random { each_step, .. } => {
                emit!(
                    self.text,
                    "each_step({name}, {}).",
                    self.distribution(node, each_step)
                );
            }
            NodeKind::Failure { .. } => {
                let modes = node.states[1..].iter().zip(&self.failures.own_modes[id.0]);
                let modes = modes.map(|(mode, chance)| {
                    format!("p({}, {})", atom(mode), self.arithmetic.write(chance))
                });
                emit!(self.text, "failure({name}, {}).", list(modes));
            }
        }
        let causes = &self.failures.causes_of[id.0];
        if !causes.is_empty() {
            let causes = list(causes.iter().map(|&cause| self.cause(cause)));
            emit!(self.text, "common_causes({name}, {causes}).");
        }
        emit!(self.text);
    }

    fn term(&self, expr: &Expr) -> String {
        let operands = list(expr.operands().iter().map(|operand| self.term(operand)));
        match expr {
            Expr::Constant(value) => value.to_string(),
            Expr::Read(column) => format!(
                "node({}, {})",
                atom(&self.flowgraph.node(column.node).name),
                column.lag
            ),
            Expr::Not(_) => format!("op(not, {operands})"),
            Expr::Abs(_) => format!("op(abs, {operands})"),
            Expr::In(_, values) => format!(
                "op(in({}), {operands})",
                list(values.iter().map(i64::to_string))
            ),
            Expr::If(_) => format!("if({operands})"),
            Expr::Fold(Fold::All, _) => format!("junction(0, {operands})"),
            Expr::Fold(Fold::Any, _) => format!("junction(1, {operands})"),
            Expr::Fold(Fold::Compare(relation), _) => {
                format!("op(compare('{relation}'), {operands})")
            }
            Expr::Fold(fold, _) => {
                format!("op({}, {operands})", format!("{fold:?}").to_lowercase())
            }
        }
    }

    fn cause(&self, cause: usize) -> String {
        format!("ccf({})", atom(&self.failures.words[cause]))
    }

    fn common_cause(&mut self, cause: usize) {
        remark(
            &mut self.text,
            "%",
            &comment(&self.failures.heading(cause, self.flowgraph)),
        );
        let chance = self.arithmetic.write(&self.failures.causes[cause].modes[0]);
        emit!(
            self.text,
            "failure({}, [p(failed, {chance})]).\n",
            self.cause(cause)
        );
    }

    fn distribution(&self, node: &Node, distribution: &Distribution) -> String {
        let term = |state: &str, chance: &str| format!("p({}, {chance})", atom(state));
        match distribution {
            Distribution::Any => list(node.states.iter().map(|state| term(state, "any"))),
            Distribution::Weighted(weights) => {
                list(weights.iter().map(|(state, weight)| {
                    term(&node.states[*state], &self.arithmetic.write(weight))
                }))
            }
        }
    }

    fn is_in(&self, id: NodeId, states: &[State], time: &str) -> String {
        let node = self.flowgraph.node(id);
        let states = list(states.iter().map(|&state| atom(&node.states[state])));
        format!("in({}, {states}, {time})", atom(&node.name))
    }

    fn table(&mut self, node: &Node, table: &Table) {
        let time = |column: Column| shifted(-i64::from(column.lag));
        let mut clauses = Vec::new();
        let mut rows = Vec::new();
        for row in &table.rows {
            let cells = conditions(table, row)
                .map(|(column, states)| self.is_in(column.node, states, &time(column)));
            let cells: Vec<String> = cells.collect();
            rows.push(format!("and({})", list(cells.iter().cloned())));
            clauses.push((row.outcome, cells));
        }
        if let Some(outcome) = table.otherwise {
            let no_row = format!("not(or([\n        {}\n    ]))", rows.join(",\n        "));
            clauses.push((
                outcome,
                if rows.is_empty() {
                    Vec::new()
                } else {
                    vec![no_row]
                },
            ));
        }
        for (outcome, mut goals) in clauses {
            let result = match outcome {
                Outcome::State(state) => atom(&node.states[state]),
                Outcome::Column(at) => {
                    let column = table.columns[at];
                    goals.push(format!(
                        "in({}, [State], {})",
                        atom(&self.flowgraph.node(column.node).name),
                        time(column)
                    ));
                    "State".to_owned()
                }
            };
            let head = format!("row({}, {result}", atom(&node.name));
            if goals.is_empty() {
                emit!(self.text, "{head}, _, _) --> [].");
            } else {
                let goals: Vec<String> = goals
                    .iter()
                    .map(|goal| format!("holds({goal}, Start)"))
                    .collect();
                emit!(
                    self.text,
                    "{head}, T, Start) -->\n    {}.",
                    goals.join(",\n    ")
                );
            }
        }
    }

    fn formula(&self, formula: &Formula) -> String {
        let parts = |parts: &[Formula]| list(parts.iter().map(|part| self.formula(part)));
        match formula {
            Formula::Is {
                node,
                when: When::At(time),
                states,
            } => self.is_in(*node, states, &time.to_string()),
            Formula::Is {
                node,
                when: When::Relative(offset),
                states,
            } => self.is_in(*node, states, &shifted(i64::from(*offset))),
            Formula::Not(inner) => format!("not({})", self.formula(inner)),
            Formula::Ever(_) => unreachable!("each has been written out for its query"),
            Formula::And(all) => format!("and({})", parts(all)),
            Formula::Or(any) => format!("or({})", parts(any)),
        }
    }

    fn constraint(&mut self, query: &str, constraint: &Constraint) {
        let in_words = words::formula(&constraint.formula, self.flowgraph);
        let heading = format!("Constraint {}: {in_words}", words::name(&constraint.name));
        introduce(&mut self.text, "%", &heading, &constraint.origin);
        let formula = self.formula(&constraint.formula);
        if constraint.instants(0) == constraint.instants(-1) {
            return emit!(self.text, "constraint({query}, _, {formula}).\n");
        }
        let (first, last) = constraint.instants(0).into_inner();
        emit!(self.text, "constraint({query}, Start, {formula}) :-");
        emit!(
            self.text,
            "    First is Start + ({first}),\n    between(First, {last}, T).\n"
        );
    }
}
