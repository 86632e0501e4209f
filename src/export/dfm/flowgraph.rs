//! The declarations of a flowgraph.

use super::{Writer, list};
use crate::export::text::emit;
use crate::ir::{
    Cell, Column, Distribution, Formula, Node, NodeId, NodeKind, Number, Outcome, Role, Rule,
    Scale, State, Table, state_values,
};
use crate::syntax::{spell, spell_state};
use crate::words;

impl<'a> Writer<'a> {
    pub(super) fn flowgraph(&mut self) {
        let flowgraph = &self.model.flowgraph;
        self.paragraph();
        for node in &flowgraph.nodes {
            if let Some(declaration) = self.node_declaration(node) {
                self.declare(&node.origin, &declaration);
            }
        }
        for node in &flowgraph.nodes {
            if let NodeKind::Computed {
                rule: Rule::Table(table),
                ..
            } = &node.kind
            {
                self.table(node, table);
            }
        }
        self.paragraph();
        for constraint in &flowgraph.constraints {
            let (name, formula) = (spell(&constraint.name), self.formula(&constraint.formula));
            self.declare(
                &constraint.origin,
                &format!("constraint {name}: {formula};"),
            );
        }
        for group in flowgraph
            .common_causes
            .iter()
            .chain(&flowgraph.groups_with_modes)
        {
            self.group(group, |id| spell(&flowgraph.node(id).name).into_owned());
        }
    }

    fn node(&self, id: NodeId) -> &'a Node {
        self.model.flowgraph.node(id)
    }

    /// `None` for the draw behind a table's probabilistic rows, which those rows declare.
    fn node_declaration(&self, node: &Node) -> Option<String> {
        let (name, number) = (spell(&node.name), |number: &Number| self.number(number));
        let (words, (scale, values)) = (self.words(&number), state_values(&node.states));
        let states = if node.states == ["false", "true"] {
            "bool".to_owned()
        } else if let (Scale::Integers, values @ [first, _, _, _, .., last]) = (scale, &values[..])
            && values.iter().copied().eq(*first..=*last)
        {
            format!("{first}..{last}")
        } else {
            format!(
                "{{ {} }}",
                list((0..node.states.len()).map(|each| state(node, each)))
            )
        };
        let init = |init: &Option<Distribution>| match init {
            Some(init) => format!(" init {}", words.distribution(node, init)),
            None => String::new(),
        };
        let written = words.right_side(node);
        Some(match node.declared_kind() {
            _ if matches!(node.role, Role::Helper | Role::Link(_)) => return None,
            NodeKind::Computed { init: first, .. } => {
                let equation = written.map(|equation| format!(" = {equation}"));
                format!(
                    "node {name}: {states}{}{};",
                    init(first),
                    equation.unwrap_or_default()
                )
            }
            NodeKind::Random {
                drawn_for: Some(_), ..
            } => return None,
            NodeKind::Random {
                each_step,
                init: first,
                ..
            } => {
                let each_step = written.unwrap_or_else(|| words.distribution(node, each_step));
                format!("random {name}: {states} = {each_step}{};", init(first))
            }
            NodeKind::Failure { modes, of } => {
                let of = of.map(|of| format!(" of {}", spell(&self.node(of).name)));
                let modes = written.unwrap_or_else(|| words.modes(node, (1..).zip(modes)));
                format!(
                    "failure {name}{} = {modes} per step;",
                    of.unwrap_or_default()
                )
            }
        })
    }

    fn words<'w>(&'w self, number: &'w dyn Fn(&Number) -> String) -> words::Writer<'w> {
        words::Writer {
            flowgraph: &self.model.flowgraph,
            name: spell,
            state: spell_state,
            number,
            is_source: true,
        }
    }

    fn draw(&self, column: Column) -> Option<&'a Distribution> {
        match &self.node(column.node).kind {
            NodeKind::Random {
                each_step,
                drawn_for: Some(_),
                ..
            } => Some(each_step),
            _ => None,
        }
    }

    fn table(&mut self, node: &Node, table: &Table) {
        // A component that is given one node twice reads it in two columns, which become one.
        let mut columns: Vec<(Column, Vec<usize>)> = Vec::new();
        for (index, &column) in table.columns.iter().enumerate() {
            match columns.iter_mut().find(|(known, _)| *known == column) {
                Some((_, indices)) => indices.push(index),
                None if self.draw(column).is_none() => columns.push((column, vec![index])),
                None => {}
            }
        }
        let headings = list(
            columns
                .iter()
                .map(|&(column, _)| self.column(table, column)),
        );
        self.paragraph();
        emit!(self.text, "table {}({headings}) {{", spell(&node.name));
        let mut otherwise = table.otherwise;
        for row in &table.rows {
            let cell = |(column, indices): &(Column, Vec<usize>)| {
                let cells: Vec<&Cell> = indices.iter().map(|&index| &row.cells[index]).collect();
                common_states(self.node(column.node), &cells)
            };
            match columns.iter().map(cell).collect::<Option<Vec<String>>>() {
                Some(cells) if cells.is_empty() => otherwise = Some(row.outcome),
                Some(cells) => {
                    let outcome = self.outcome(node, table, row.outcome);
                    emit!(self.text, "    {} -> {outcome};", cells.join(", "));
                }
                None => {}
            }
        }
        if let Some(outcome) = otherwise {
            let outcome = self.outcome(node, table, outcome);
            emit!(self.text, "    else -> {outcome};");
        }
        emit!(self.text, "}}");
    }

    fn column(&self, table: &Table, column: Column) -> String {
        let node = self.node(column.node);
        let name = spell(&node.name);
        let draws_any = |&other: &Column| self.draw(other) == Some(&Distribution::Any);
        match column.lag {
            // A bare heading would take the result `any` for itself.
            0 if node.name == "any" && table.columns.iter().any(draws_any) => {
                format!("{name} lag 1 - 1")
            }
            0 => name.into_owned(),
            lag => format!("{name} lag {lag}"),
        }
    }

    /// A word that is both a state and a column is written in a form that only one of them has.
    fn outcome(&self, node: &Node, table: &Table, outcome: Outcome) -> String {
        let is_both = |column: &Column, state: &String| {
            column.lag == 0 && self.node(column.node).name == *state
        };
        match outcome {
            Outcome::State(result) => {
                let name = &node.states[result];
                if table.columns.iter().any(|column| is_both(column, name)) {
                    return format!("{{ {}: 1 }}", state(node, result));
                }
                state(node, result)
            }
            Outcome::Column(index) => {
                let column = table.columns[index];
                match self.draw(column) {
                    // Never `uniform`, which may name a column.
                    Some(Distribution::Weighted(weights)) => self
                        .words(&|number| self.number(number))
                        .weights(node, weights.iter().map(|(state, weight)| (*state, weight))),
                    Some(Distribution::Any) => "any".into(),
                    None if node.states.iter().any(|name| is_both(&column, name)) => {
                        format!("{} lag 0", self.column(table, column))
                    }
                    None => self.column(table, column),
                }
            }
        }
    }

    pub(super) fn formula(&self, formula: &Formula) -> String {
        self.words(&|number| self.number(number)).formula(formula)
    }
}

fn state(node: &Node, state: State) -> String {
    spell_state(&node.states[state]).into_owned()
}

/// The cell that matches what all of `cells` do. `None` where no state does.
fn common_states(node: &Node, cells: &[&Cell]) -> Option<String> {
    let Some(Cell::OneOf(listed)) = cells.iter().find(|cell| ***cell != Cell::Any) else {
        return Some("_".into());
    };
    let common = listed
        .iter()
        .filter(|&&each| cells.iter().all(|cell| cell.matches(each)));
    let names: Vec<String> = common.map(|&each| state(node, each)).collect();
    (!names.is_empty()).then(|| names.join(" | "))
}
