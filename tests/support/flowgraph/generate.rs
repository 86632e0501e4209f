//! Models built from a list of choices. Smaller choices give simpler models, so cases shrink.

use proptest::prelude::*;

use super::{
    Distribution, Factors, Formula, Group, Kind, Model, Node, Outcome, Row, Scenarios, When,
};

#[derive(Clone, Copy)]
pub struct Features {
    /// Constraints may contradict each other: see `Scenarios::allowed`.
    pub constraints: bool,
    pub common_causes: bool,
    pub several_modes: bool,
    pub probabilistic_rows: bool,
    /// Whether a possible state may have probability 0.
    pub zero_probabilities: bool,
    /// Whether `max_scenarios` bounds `Scenarios::of_all_nodes` too.
    pub all_nodes: bool,
    pub max_scenarios: usize,
    /// Each model is the one with the most prime implicants out of this many.
    pub tries: usize,
    /// Distinct names for nodes, at least eight.
    pub names: &'static [&'static str],
}

impl Features {
    pub const PLAIN: Self = Self {
        constraints: false,
        common_causes: false,
        several_modes: false,
        probabilistic_rows: false,
        zero_probabilities: false,
        all_nodes: false,
        max_scenarios: 1500,
        tries: 4,
        names: &["A", "B", "C", "D", "E", "H", "J", "K"],
    };
    pub const ALL: Self = Self {
        constraints: true,
        common_causes: true,
        several_modes: true,
        probabilistic_rows: true,
        ..Self::PLAIN
    };
}

/// Nine in ten have a top event that holds in some allowed scenarios and not in others.
pub fn models(features: Features) -> impl Strategy<Value = Model> {
    prop::collection::vec(any::<u16>(), 400).prop_filter_map("no fitting model", move |choices| {
        let may_be_trivial = choices[0] % 10 == 9;
        // Each rotation of the choices is another try.
        let fitting = (1..100).filter_map(|first| {
            let model = Builder {
                choices: &choices,
                next: first,
                features,
                nodes: Vec::new(),
            }
            .model();
            if Scenarios::count(&model, features.all_nodes) > features.max_scenarios {
                return None;
            }
            let scenarios = Scenarios::of(&model);
            let occurs = |top: bool| scenarios.allowed().any(|each| each.top == top);
            let fits = may_be_trivial || occurs(true) && occurs(false);
            fits.then(|| (scenarios.prime_implicants().len(), model.clone()))
        });
        let richest = fitting
            .take(features.tries)
            .max_by_key(|(primes, _)| *primes);
        richest.map(|(_, model)| model)
    })
}

pub fn plain_states(count: usize) -> Vec<String> {
    (0..count).map(|state| format!("s{state}")).collect()
}

struct Builder<'a> {
    choices: &'a [u16],
    next: usize,
    features: Features,
    nodes: Vec<Node>,
}

impl Builder<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.next += 1;
        (usize::from(self.choices[self.next % self.choices.len()]) * bound) >> 16
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// Neither empty nor all.
    fn some_states(&mut self, count: usize) -> Vec<usize> {
        let mask = 1 + self.below((1 << count) - 2);
        (0..count).filter(|state| mask >> state & 1 == 1).collect()
    }

    fn weights(&mut self, states: Vec<usize>) -> Distribution {
        let mut left = 100;
        let mut weights = Vec::new();
        for &state in &states[1..] {
            let is_zero = self.features.zero_probabilities && self.one_in(6);
            let weight = if is_zero {
                0
            } else {
                1 + self.below(90 / states.len())
            };
            left -= weight;
            weights.push((state, weight as f64 / 100.0));
        }
        weights.insert(0, (states[0], left as f64 / 100.0));
        weights
    }

    fn distribution(&mut self, count: usize) -> Distribution {
        let states = if self.one_in(5) {
            self.some_states(count)
        } else {
            (0..count).collect()
        };
        self.weights(states)
    }

    fn init(&mut self, count: usize) -> Distribution {
        if self.one_in(2) {
            self.distribution(count)
        } else {
            vec![(self.below(count), 1.0)]
        }
    }

    fn add(&mut self, states: Vec<String>, kind: Kind) {
        let names = self.features.names;
        let first = self.below(names.len());
        let mut unused = (0..names.len())
            .map(|index| names[(first + index) % names.len()])
            .filter(|name| self.nodes.iter().all(|node| node.name != *name));
        let name = unused.next().expect("at least eight names").to_owned();
        self.nodes.push(Node { name, states, kind });
    }

    fn model(mut self) -> Model {
        let start = self.pick(&[-1, -2, -2, -3, -3, -4, 0]);
        let members = if self.features.common_causes {
            self.pick(&[0, 2, 2, 3])
        } else {
            0
        };
        let failures = members.max(self.pick(&[1, 0, 1, 2, 2, 3]));
        for index in 0..failures {
            let several = self.features.several_modes && index >= members && self.one_in(2);
            let states: &[&str] = if several {
                &["ok", "stuck", "dead"]
            } else {
                &["ok", "failed"]
            };
            let least = usize::from(!self.features.zero_probabilities);
            let modes = states[1..]
                .iter()
                .map(|_| (least + self.below(10)) as f64 / 40.0)
                .collect();
            self.add(
                states.iter().map(|&state| state.to_owned()).collect(),
                Kind::Failure { modes, of: None },
            );
        }
        for _ in 0..self.pick(&[1, 0, 1, 2]).max(usize::from(failures == 0)) {
            let count = self.pick(&[2, 2, 3]);
            let each_step = self.distribution(count);
            let init = self.one_in(3).then(|| self.init(count));
            self.add(plain_states(count), Kind::Random { each_step, init });
        }
        let first_computed = self.nodes.len();
        for _ in 0..self.pick(&[1, 2, 2, 3, 3, 0]) {
            let count = self.pick(&[2, 2, 3, 3, 4]);
            let init = (!self.one_in(3)).then(|| self.init(count));
            let kind = Kind::Computed {
                columns: Vec::new(),
                rows: Vec::new(),
                otherwise: None,
                init,
            };
            self.add(plain_states(count), kind);
        }
        let declared = self.nodes.len();
        for node in first_computed..declared {
            self.table(node, declared);
        }
        let top = self.formula(3, declared, start, false);
        let mut constraints = Vec::new();
        let mut given = None;
        if self.features.constraints {
            for _ in 0..self.pick(&[1, 0, 1, 2]) {
                constraints.push(self.constraint(declared, start));
            }
            given = self.one_in(3).then(|| self.constraint(declared, start));
        }
        let group = (members > 0).then(|| Group {
            members: (0..members).collect(),
            factors: match self.below(3) {
                0 => Factors::Beta(self.pick(&[0.1, 0.25])),
                1 if members == 2 => Factors::Alpha(vec![0.875, 0.125]),
                1 => Factors::Alpha(vec![0.75, 0.125, 0.125]),
                _ => Factors::Mgl([0.2, 0.4][..members - 1].to_vec()),
            },
        });
        Model {
            nodes: self.nodes,
            constraints,
            given,
            group,
            top,
            start,
        }
    }

    /// A later node, or the node itself, is read only with a lag and where it has `init`.
    fn table(&mut self, node: usize, declared: usize) {
        let mut inputs = Vec::new();
        for _ in 0..self.pick(&[2, 3, 3, 1, 4]) {
            let source = self.below(declared);
            let has_init = matches!(
                self.nodes[source].kind,
                Kind::Computed { init: Some(_), .. }
            );
            let input = match source < node {
                true => (source, self.pick(&[0, 0, 1, 1, 2])),
                false if has_init => (source, self.pick(&[1, 1, 1, 2])),
                false => (self.below(node), 0),
            };
            if !inputs.contains(&input) {
                inputs.push(input);
            }
        }
        for &(source, _) in &inputs {
            if self.one_in(2)
                && let Kind::Failure { of, .. } = &mut self.nodes[source].kind
            {
                *of = Some(node);
            }
        }
        let everything = inputs
            .iter()
            .map(|&(source, _)| (0..self.nodes[source].states.len()).collect());
        let mut table = Vec::new();
        self.split(node, &inputs, everything.collect(), 0, &mut table);
        let mut rest = None;
        let last = table[table.len() - 1].outcome;
        if self.one_in(2) && table.iter().any(|row| row.outcome != last) {
            table.retain(|row| row.outcome != last);
            rest = Some(last);
        }
        self.name_draws(node, table.iter().map(|row| row.outcome).chain(rest));
        if let Kind::Computed {
            columns,
            rows,
            otherwise,
            ..
        } = &mut self.nodes[node].kind
        {
            (*columns, *rows, *otherwise) = (inputs, table, rest);
        }
    }

    /// Rows are the leaves of a decision tree, so they cover every input and never conflict.
    fn split(
        &mut self,
        node: usize,
        inputs: &[(usize, i32)],
        cells: Vec<Vec<usize>>,
        column: usize,
        rows: &mut Vec<Row>,
    ) {
        if column == inputs.len() {
            let outcome = self.outcome(node, inputs);
            rows.push(Row { cells, outcome });
        } else if column > 0 && self.one_in(3) {
            self.split(node, inputs, cells, column + 1, rows);
        } else {
            let chosen = self.some_states(cells[column].len());
            for is_chosen in [true, false] {
                let mut cells = cells.clone();
                cells[column].retain(|state| chosen.contains(state) == is_chosen);
                self.split(node, inputs, cells, column + 1, rows);
            }
        }
    }

    fn outcome(&mut self, node: usize, inputs: &[(usize, i32)]) -> Outcome {
        let states = self.nodes[node].states.clone();
        let column = self.below(inputs.len());
        if self.one_in(3) && self.nodes[inputs[column].0].states == states {
            return Outcome::Column(column);
        }
        if !(self.features.probabilistic_rows && self.one_in(9)) {
            return Outcome::State(self.below(states.len()));
        }
        let first = self.below(states.len() - 1);
        let weight = self.pick(&[0.25, 0.5]);
        let distribution = vec![(first, weight), (first + 1, 1.0 - weight)];
        // A draw has no name until its table is whole.
        let is_same = |node: &Node| {
            node.name.is_empty()
                && matches!(&node.kind, Kind::Draw(other) if *other == distribution)
        };
        Outcome::Draw(self.nodes.iter().position(is_same).unwrap_or_else(|| {
            self.nodes.push(Node {
                name: String::new(),
                states,
                kind: Kind::Draw(distribution.clone()),
            });
            self.nodes.len() - 1
        }))
    }

    fn name_draws(&mut self, node: usize, outcomes: impl Iterator<Item = Outcome>) {
        let mut count = 0;
        for outcome in outcomes {
            if let Outcome::Draw(draw) = outcome
                && self.nodes[draw].name.is_empty()
            {
                count += 1;
                let suffix = if count == 1 {
                    String::new()
                } else {
                    format!("_{count}")
                };
                self.nodes[draw].name = format!("{}.draw{suffix}", self.nodes[node].name);
            }
        }
    }

    fn constraint(&mut self, declared: usize, start: i32) -> Formula {
        let relative = self.one_in(2);
        if self.one_in(4) {
            return self.formula(1, declared, start, relative);
        }
        let condition = self.formula(0, declared, start, relative);
        Formula::Implies(
            condition.into(),
            self.formula(1, declared, start, relative).into(),
        )
    }

    fn formula(&mut self, depth: usize, declared: usize, start: i32, relative: bool) -> Formula {
        let shape = if depth == 0 { 0 } else { self.below(9) };
        let mut part = || Box::new(self.formula(depth - 1, declared, start, relative));
        match shape {
            2..=4 => Formula::And(part(), part()),
            5..=7 => Formula::Or(part(), part()),
            8 => Formula::Not(part()),
            _ => {
                let node = self.below(declared).max(self.below(declared));
                let node = if self.one_in(4) {
                    self.below(declared)
                } else {
                    node
                };
                let back = self.pick(&[0, 0, 1, 1, 2, 3]);
                let when = if relative && !self.one_in(8) {
                    When::Relative((-back / 2).max(start))
                } else {
                    When::At((-back).max(start))
                };
                Formula::Is(node, when, self.some_states(self.nodes[node].states.len()))
            }
        }
    }
}
