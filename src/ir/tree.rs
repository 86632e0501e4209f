//! Dynamic fault trees, in continuous time. `docs/reference/trees.md` gives their meaning.

use super::{CcfGroup, Number, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// A gate comes after its inputs.
    pub elements: Vec<Element>,
    pub dependencies: Vec<Dependency>,
    pub restrictions: Vec<Restriction>,
    /// Members are events, all with rates or all with probabilities.
    pub common_causes: Vec<CcfGroup<ElementId>>,
}

impl Tree {
    pub fn element(&self, id: ElementId) -> &Element {
        &self.elements[id.0]
    }

    pub fn iter(&self) -> impl Iterator<Item = (ElementId, &Element)> {
        self.elements
            .iter()
            .enumerate()
            .map(|(index, element)| (ElementId(index), element))
    }

    /// The inputs of each spare gate.
    pub fn spare_gates(&self) -> impl Iterator<Item = &[ElementId]> {
        self.elements
            .iter()
            .filter_map(|element| match &element.kind {
                ElementKind::Gate {
                    kind: GateKind::Spare,
                    inputs,
                } => Some(&inputs[..]),
                _ => None,
            })
    }

    /// Whether each element is one of `roots` or lies below one.
    pub fn at_or_below(&self, roots: impl IntoIterator<Item = ElementId>) -> Vec<bool> {
        let mut marked = vec![false; self.elements.len()];
        roots.into_iter().for_each(|root| marked[root.0] = true);
        for (index, element) in self.elements.iter().enumerate().rev() {
            if marked[index] {
                element.inputs().iter().for_each(|id| marked[id.0] = true);
            }
        }
        marked
    }
}

#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    pub kind: ElementKind,
    pub origin: Origin,
}

impl Element {
    pub fn inputs(&self) -> &[ElementId] {
        match &self.kind {
            ElementKind::Event(_) => &[],
            ElementKind::Gate { inputs, .. } => inputs,
        }
    }
}

#[derive(Clone, Debug)]
pub enum ElementKind {
    Event(Law),
    /// No input is listed twice. Only `And` (always failed) and `Or` (never failed) may have
    /// none; they stand for house events.
    Gate {
        kind: GateKind,
        inputs: Vec<ElementId>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Law {
    /// One coin at time 0.
    Probability(Number),
    /// `phases` stages, each of `rate` when active and `dormancy * rate` when dormant.
    Rate {
        rate: Number,
        dormancy: Number,
        phases: u32,
    },
    /// No number is given. It may fail at any time, and while dormant unless `dormancy` is 0. Sets
    /// can be found; whatever needs its probability is an error that names it.
    Unstated { dormancy: Number },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum GateKind {
    And,
    Or,
    /// One input.
    Not,
    /// An odd number of inputs have failed.
    Xor,
    /// From 1 to the number of inputs.
    AtLeast(usize),
    /// With `strict`, inputs that fail in the same step are out of order.
    Pand {
        strict: bool,
    },
    Por {
        strict: bool,
    },
    Spare,
}

impl GateKind {
    /// The gate without inputs that has always failed, or never does.
    pub fn of_house(has_failed: bool) -> Self {
        if has_failed { Self::And } else { Self::Or }
    }

    pub fn is_dynamic(self) -> bool {
        matches!(self, Self::Pand { .. } | Self::Por { .. } | Self::Spare)
    }
}

#[derive(Clone, Debug)]
pub struct Dependency {
    pub trigger: ElementId,
    /// Events or gates. A gate is forced to fail, and its inputs are left as they are.
    pub dependents: Vec<ElementId>,
    /// One coin serves all the dependents.
    pub probability: Option<Number>,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RestrictionKind {
    /// Members fail from left to right only.
    Sequence,
    /// At most one member fails.
    Mutex,
}

#[derive(Clone, Debug)]
pub struct Restriction {
    pub kind: RestrictionKind,
    pub members: Vec<ElementId>,
    pub origin: Origin,
}
