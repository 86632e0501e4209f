//! Small random fault trees, and what `docs/reference/trees.md` says of them, worked out the plain way.

mod chain;
mod generate;
mod process;

#[allow(unused_imports, reason = "each test program uses a part")]
pub use {
    chain::Chain,
    generate::{Features, repeated_trees, trees},
    process::{History, State},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    And,
    Or,
    AtLeast(usize),
    Not,
    Xor,
    Pand { strict: bool },
    Por { strict: bool },
    Spare,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Rate {
        rate: f64,
        dormancy: f64,
        phases: u32,
    },
    Coin(f64),
    Gate(Gate, Vec<usize>),
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub trigger: usize,
    pub dependents: Vec<usize>,
    pub probability: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Restriction {
    /// Else a `seq`.
    pub is_mutex: bool,
    pub members: Vec<usize>,
}

/// A gate comes after its inputs.
#[derive(Clone, Default)]
pub struct Tree {
    pub elements: Vec<Element>,
    pub dependencies: Vec<Dependency>,
    pub restrictions: Vec<Restriction>,
    pub top: usize,
}

impl Tree {
    pub fn name(&self, element: usize) -> String {
        let prefix = if self.gate(element).is_some() {
            'g'
        } else {
            'e'
        };
        format!("{prefix}{element}")
    }

    pub fn gate(&self, element: usize) -> Option<Gate> {
        match self.elements[element] {
            Element::Gate(gate, _) => Some(gate),
            _ => None,
        }
    }

    pub fn inputs(&self, element: usize) -> &[usize] {
        match &self.elements[element] {
            Element::Gate(_, inputs) => inputs,
            _ => &[],
        }
    }

    pub fn events(&self) -> impl Iterator<Item = usize> {
        (0..self.elements.len()).filter(|&element| self.gate(element).is_none())
    }

    /// No `not` or `xor` is at or below it.
    pub fn is_monotone(&self, element: usize) -> bool {
        !matches!(self.gate(element), Some(Gate::Not | Gate::Xor))
            && self
                .inputs(element)
                .iter()
                .all(|&input| self.is_monotone(input))
    }

    /// The text of a `.dfm` file whose one query has the top event and `fields`, such as `time: 1;`.
    pub fn source(&self, fields: &str) -> String {
        let list = |elements: &[usize]| {
            let names: Vec<String> = elements.iter().map(|&element| self.name(element)).collect();
            names.join(", ")
        };
        let mut text = String::new();
        for (index, element) in self.elements.iter().enumerate() {
            let name = self.name(index);
            text += &match element {
                Element::Rate {
                    rate,
                    dormancy,
                    phases: 1,
                } => {
                    format!("event {name} rate {rate} dormancy {dormancy};\n")
                }
                Element::Rate {
                    rate,
                    dormancy,
                    phases,
                } => {
                    format!("event {name} rate {rate} dormancy {dormancy} phases {phases};\n")
                }
                Element::Coin(probability) => format!("event {name} prob {probability};\n"),
                Element::Gate(gate, inputs) => {
                    format!("gate {name} = {}{});\n", gate.opening(), list(inputs))
                }
            };
        }
        for dependency in &self.dependencies {
            let (trigger, dependents) =
                (self.name(dependency.trigger), list(&dependency.dependents));
            let coin = dependency.probability.map(|p| format!(" prob {p}"));
            text += &format!(
                "fdep {trigger} -> {dependents}{};\n",
                coin.unwrap_or_default()
            );
        }
        for restriction in &self.restrictions {
            let word = if restriction.is_mutex { "mutex" } else { "seq" };
            text += &format!("{word} {};\n", list(&restriction.members));
        }
        text + &format!("query q {{ top: {}; {fields} }}\n", self.name(self.top))
    }
}

impl Gate {
    fn opening(self) -> String {
        let word = match self {
            Self::AtLeast(count) => return format!("atleast({count}, "),
            Self::And => "and",
            Self::Or => "or",
            Self::Not => "not",
            Self::Xor => "xor",
            Self::Pand { strict: false } => "pand",
            Self::Pand { strict: true } => "pand_strict",
            Self::Por { strict: false } => "por",
            Self::Por { strict: true } => "por_strict",
            Self::Spare => "spare",
        };
        format!("{word}(")
    }
}

/// A failing case prints as a model that can be run.
impl std::fmt::Debug for Tree {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "\n{}", self.source("time: 1;"))
    }
}
