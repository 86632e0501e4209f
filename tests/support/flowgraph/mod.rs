//! Random flowgraphs and their answers by exhaustive search. Nothing here shares code with `src`.

mod generate;
mod primes;
mod scenarios;

#[allow(unused_imports, reason = "each test program uses a part")]
pub use {
    generate::{Features, models},
    primes::{Literal, Prime},
    scenarios::{Scenario, Scenarios},
};

/// Shows as its `.dfm` text, which has one query, `q`.
#[derive(Clone)]
pub struct Model {
    pub nodes: Vec<Node>,
    /// Named `c0`, `c1` and so on.
    pub constraints: Vec<Formula>,
    pub given: Option<Formula>,
    /// Named `group`.
    pub group: Option<Group>,
    pub top: Formula,
    pub start: i32,
}

#[derive(Clone)]
pub struct Node {
    pub name: String,
    pub states: Vec<String>,
    pub kind: Kind,
}

/// The possible states, each with its probability.
pub type Distribution = Vec<(usize, f64)>;

#[derive(Clone)]
pub enum Kind {
    Computed {
        /// Nodes and their lags.
        columns: Vec<(usize, i32)>,
        rows: Vec<Row>,
        otherwise: Option<Outcome>,
        init: Option<Distribution>,
    },
    Random {
        each_step: Distribution,
        init: Option<Distribution>,
    },
    /// The chance in probabilistic rows: a random node that the text does not declare.
    Draw(Distribution),
    Failure {
        modes: Vec<f64>,
        of: Option<usize>,
    },
}

#[derive(Clone)]
pub struct Row {
    /// The states that each column may have.
    pub cells: Vec<Vec<usize>>,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    State(usize),
    Column(usize),
    /// The state of this `Kind::Draw` node.
    Draw(usize),
}

#[derive(Clone, Copy)]
pub enum When {
    At(i32),
    Relative(i32),
}

#[derive(Clone)]
pub enum Formula {
    Is(usize, When, Vec<usize>),
    Not(Box<Formula>),
    And(Box<Formula>, Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
}

#[derive(Clone)]
pub struct Group {
    pub members: Vec<usize>,
    pub factors: Factors,
}

#[derive(Clone)]
pub enum Factors {
    Beta(f64),
    Alpha(Vec<f64>),
    Mgl(Vec<f64>),
}

impl Group {
    /// The share of one combination of `size` members.
    pub fn share(&self, size: usize) -> f64 {
        let count = self.members.len();
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let ways = factorial(count - 1) / factorial(size - 1) / factorial(count - size);
        match &self.factors {
            Factors::Beta(beta) if size == 1 => 1.0 - beta,
            Factors::Beta(beta) if size == count => *beta,
            Factors::Beta(_) => 0.0,
            Factors::Alpha(alphas) => {
                let total: f64 = (1..).zip(alphas).map(|(k, alpha)| k as f64 * alpha).sum();
                size as f64 / ways * alphas[size - 1] / total
            }
            Factors::Mgl(letters) => {
                let next = letters.get(size - 1).unwrap_or(&0.0);
                letters[..size - 1].iter().product::<f64>() * (1.0 - next) / ways
            }
        }
    }

    /// The sets of two or more nodes that can fail together, smallest first.
    pub fn combinations(&self) -> Vec<Vec<usize>> {
        let mut sets = vec![Vec::new()];
        for &member in &self.members {
            let with: Vec<_> = sets
                .iter()
                .map(|set| [&set[..], &[member]].concat())
                .collect();
            sets.extend(with);
        }
        let least = match self.factors {
            Factors::Beta(_) => self.members.len(),
            _ => 2,
        };
        sets.retain(|set| set.len() >= least);
        sets.sort_by_key(|set| (set.len(), set.clone()));
        sets
    }
}

impl Formula {
    pub fn atoms(&self) -> Vec<(usize, When)> {
        match self {
            Self::Is(node, when, _) => vec![(*node, *when)],
            Self::Not(inner) => inner.atoms(),
            Self::And(a, b) | Self::Or(a, b) | Self::Implies(a, b) => {
                [a.atoms(), b.atoms()].concat()
            }
        }
    }
}

fn joined<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

impl Model {
    pub fn node_named(&self, name: &str) -> usize {
        self.nodes
            .iter()
            .position(|node| node.name == name)
            .expect(name)
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for count in 2..=4 {
            let states = generate::plain_states(count);
            if self.nodes.iter().any(|node| node.states == states) {
                text += &format!("type Of{count} = {{ {} }};\n", states.join(", "));
            }
        }
        text.extend((0..self.nodes.len()).map(|node| self.declaration(node)));
        for (index, formula) in self.constraints.iter().enumerate() {
            text += &format!("constraint c{index}: {};\n", self.formula(formula));
        }
        if let Some(group) = &self.group {
            let factors = match &group.factors {
                Factors::Beta(beta) => format!("beta {beta}"),
                Factors::Alpha(alphas) => format!("alpha {alphas:?}"),
                Factors::Mgl(letters) => format!("mgl {letters:?}"),
            };
            let members = joined(&group.members, ", ", |&member| self.spelt(member));
            text += &format!("ccf group {{ {members} }} {factors};\n");
        }
        let given = self
            .given
            .as_ref()
            .map(|given| format!(" given: {};", self.formula(given)));
        let (top, start) = (self.formula(&self.top), self.start);
        text + &format!(
            "query q {{ top: {top}; start: {start};{} }}\n",
            given.unwrap_or_default()
        )
    }

    fn spelt(&self, node: usize) -> String {
        let name = &self.nodes[node].name;
        let is_plain = name.starts_with(|first: char| first.is_ascii_uppercase())
            && name
                .chars()
                .all(|each| each.is_ascii_alphanumeric() || each == '_');
        if is_plain {
            name.clone()
        } else {
            format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
        }
    }

    fn declaration(&self, index: usize) -> String {
        let (node, name) = (&self.nodes[index], self.spelt(index));
        let weights = |weights: &Distribution| {
            let show =
                |&(state, weight): &(usize, f64)| format!("{}: {weight}", node.states[state]);
            format!("{{ {} }}", joined(weights, ", ", show))
        };
        let initially = |init: &Option<Distribution>| match init.as_deref() {
            None => String::new(),
            Some([(state, _)]) => format!(" init {}", node.states[*state]),
            Some(init) => format!(" init {}", weights(&init.to_vec())),
        };
        let count = node.states.len();
        match &node.kind {
            Kind::Draw(_) => String::new(),
            Kind::Random { each_step, init } => {
                format!(
                    "random {name}: Of{count} = {}{};\n",
                    weights(each_step),
                    initially(init)
                )
            }
            Kind::Failure { modes, of } => {
                let of = of.map(|of| format!(" of {}", self.spelt(of)));
                let chances = match modes[..] {
                    [only] => only.to_string(),
                    _ => weights(&(1..).zip(modes.iter().copied()).collect()),
                };
                format!(
                    "failure {name}{} = {chances} per step;\n",
                    of.unwrap_or_default()
                )
            }
            Kind::Computed {
                columns,
                rows,
                otherwise,
                init,
            } => {
                let column = |&(node, lag): &(usize, i32)| match lag {
                    0 => self.spelt(node),
                    _ => format!("{} lag {lag}", self.spelt(node)),
                };
                let outcome = |outcome: Outcome| match outcome {
                    Outcome::State(state) => node.states[state].clone(),
                    Outcome::Column(index) => column(&columns[index]),
                    Outcome::Draw(draw) => match &self.nodes[draw].kind {
                        Kind::Draw(distribution) => weights(distribution),
                        _ => unreachable!(),
                    },
                };
                let cell = |&(states, &(node, _)): &(&Vec<usize>, &(usize, i32))| {
                    let names = &self.nodes[node].states;
                    if states.len() == names.len() {
                        "_".to_owned()
                    } else {
                        joined(states, " | ", |&state| names[state].clone())
                    }
                };
                let mut text = format!("node {name}: Of{count}{};\n", initially(init));
                text += &format!("table {name}({}) {{\n", joined(columns, ", ", column));
                for row in rows {
                    let cells: Vec<_> = row.cells.iter().zip(columns).collect();
                    text += &format!(
                        "    {} -> {};\n",
                        joined(&cells, ", ", cell),
                        outcome(row.outcome)
                    );
                }
                text.extend(otherwise.map(|each| format!("    else -> {};\n", outcome(each))));
                text + "}\n"
            }
        }
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let binary = |a: &Formula, word: &str, b: &Formula| {
            format!("({} {word} {})", self.formula(a), self.formula(b))
        };
        match formula {
            Formula::Is(node, when, states) => {
                let time = match *when {
                    When::At(time) => time.to_string(),
                    When::Relative(0) => "t".to_owned(),
                    When::Relative(offset) => format!("t - {}", -offset),
                };
                let names = &self.nodes[*node].states;
                let others: Vec<_> = (0..names.len())
                    .filter(|each| !states.contains(each))
                    .collect();
                let test = match (&states[..], &others[..]) {
                    ([only], _) => format!("= {}", names[*only]),
                    (_, [0]) => format!("!= {}", names[0]),
                    _ => format!(
                        "in {{ {} }}",
                        joined(states, ", ", |&each| names[each].clone())
                    ),
                };
                format!("{}({time}) {test}", self.spelt(*node))
            }
            Formula::Not(inner) => format!("(not {})", self.formula(inner)),
            Formula::And(a, b) => binary(a, "and", b),
            Formula::Or(a, b) => binary(a, "or", b),
            Formula::Implies(a, b) => binary(a, "implies", b),
        }
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "\n{}", self.text())
    }
}
