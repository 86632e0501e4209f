//! Dynamic fault trees, in continuous time. `docs/reference/trees.md` gives their meaning.

use super::{Ageing, CcfGroup, Formula, Number, Origin};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementId(pub usize);

#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// A gate comes after its inputs, and a `When` event after the elements that its nodes read.
    pub elements: Vec<Element>,
    pub dependencies: Vec<Dependency>,
    pub restrictions: Vec<Restriction>,
    /// Members are events, all with one kind of law.
    pub common_causes: Vec<CcfGroup<ElementId>>,
    /// The gates without inputs that were declared with `house`, and that no expression reads.
    pub houses: Vec<ElementId>,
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

    pub fn add(&mut self, name: String, kind: ElementKind, origin: &Origin) -> ElementId {
        self.elements.push(Element {
            name,
            kind,
            origin: origin.clone(),
        });
        ElementId(self.elements.len() - 1)
    }

    pub fn laws(&self) -> impl Iterator<Item = (ElementId, &Law)> {
        self.iter()
            .filter_map(|(id, element)| Some((id, element.law()?)))
    }

    /// Those outside the elements themselves.
    pub fn for_each_outer_id(&mut self, visit: &mut impl FnMut(&mut ElementId)) {
        let dependencies = self.dependencies.iter_mut();
        let ids =
            dependencies.flat_map(|each| each.dependents.iter_mut().chain([&mut each.trigger]));
        ids.chain(
            self.restrictions
                .iter_mut()
                .flat_map(|each| &mut each.members),
        )
        .chain(
            self.common_causes
                .iter_mut()
                .flat_map(|each| &mut each.members),
        )
        .chain(&mut self.houses)
        .for_each(visit);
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
    pub fn law(&self) -> Option<&Law> {
        match &self.kind {
            ElementKind::Event(law) => Some(law),
            ElementKind::Gate { .. } => None,
        }
    }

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
    /// The probability of being down, which reads the time: a [built-in law](Number::ageing), or
    /// any formula. Nothing whose order matters lies above it.
    Timed(Number),
    /// It has failed where the formula holds in a run of the flowgraph. Nothing whose order matters
    /// lies above it either.
    When(Formula),
}

impl Law {
    pub fn numbers(&self) -> Vec<&Number> {
        match self {
            Self::Probability(number)
            | Self::Timed(number)
            | Self::Unstated { dormancy: number } => vec![number],
            Self::Rate { rate, dormancy, .. } => vec![rate, dormancy],
            Self::When(_) => Vec::new(),
        }
    }

    /// What it has that a constant rate has not, as in "`pump` has repair".
    pub fn feature(&self) -> Option<&'static str> {
        Some(match self {
            Self::When(_) => "a `when` link to the flowgraph",
            Self::Timed(number) => match number.ageing() {
                Some((Ageing::Repaired, _)) => "repair",
                Some((Ageing::Tested | Ageing::Settled, _)) => "periodic tests (`tested`)",
                Some((Ageing::Weibull, _)) => "a Weibull law",
                Some((Ageing::LogNormal, _)) => "a log-normal law",
                None => "a probability that depends on `time`",
            },
            _ => return None,
        })
    }

    /// Whether a built-in law in it lets the event come back.
    pub fn recovers(&self) -> bool {
        let recovers = |term: &Number| {
            matches!(
                term.ageing(),
                Some((Ageing::Repaired | Ageing::Tested | Ageing::Settled, _))
            )
        };
        matches!(self, Self::Timed(number) if number.terms().any(recovers))
    }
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
