//! Questions about a model, with the command line's overrides applied.

use super::{Constraint, ElementId, Flowgraph, Formula, NodeId, Number, Origin, ParamId, Time};

#[derive(Clone, Debug)]
pub struct Query {
    pub name: String,
    pub target: Target,
    /// Never empty, and each suits the target.
    pub finds: Vec<Find>,
    /// The points of a sweep; none without one. The model is valid at each.
    pub sweep: Vec<Vec<(ParamId, f64)>>,
    pub truncation: Truncation,
    pub sampling: Sampling,
    /// None, or some whose fractions add up to 1.
    pub phases: Vec<Phase>,
    /// Sentences for the results.
    pub notes: Vec<String>,
    pub origin: Origin,
}

/// How `uncertainty` draws the parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    pub samples: usize,
    pub seed: u64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            samples: 1000,
            seed: 1,
        }
    }
}

/// A configuration in which the plant spends a fraction of its time.
#[derive(Clone, Debug, PartialEq)]
pub struct Phase {
    pub name: String,
    pub fraction: Number,
    /// Each is one of `Tree::houses`.
    pub houses: Vec<(ElementId, bool)>,
}

impl Query {
    /// Whether its curve is over the steps of a flowgraph, and not over time.
    pub fn has_curve_of_steps(&self) -> bool {
        self.finds.contains(&Find::Curve) || matches!(self.target, Target::Flowgraph(_))
    }

    /// Whether the two differ in nothing but their names and places.
    pub fn asks_the_same(&self, other: &Query) -> bool {
        let same_target = match (&self.target, &other.target) {
            (Target::Tree(one), Target::Tree(other)) => one == other,
            (Target::Flowgraph(one), Target::Flowgraph(other)) => {
                let given = other.given.iter().map(|given| &given.formula);
                (&one.top, one.start) == (&other.top, other.start)
                    && one.given.iter().map(|given| &given.formula).eq(given)
            }
            (Target::Plant(one), Target::Plant(other)) => {
                let given = other.given.iter().map(|given| &given.formula);
                (&one.top, one.start, &one.times) == (&other.top, other.start, &other.times)
                    && one.given.iter().map(|given| &given.formula).eq(given)
            }
            _ => false,
        };
        same_target
            && (self.sampling, &self.phases, &self.notes)
                == (other.sampling, &other.phases, &other.notes)
            && (&self.finds, &self.sweep, self.truncation)
                == (&other.finds, &other.sweep, other.truncation)
    }
}

#[derive(Clone, Debug)]
pub enum Target {
    Flowgraph(FlowgraphTarget),
    Tree(TreeTarget),
    /// It asks about event trees, or reaches a link between the tree and the flowgraph.
    Plant(PlantTarget),
}

impl Target {
    /// Where it reaches the flowgraph.
    pub fn start(&self) -> Option<Time> {
        match self {
            Self::Flowgraph(target) => Some(target.start),
            Self::Tree(_) => None,
            Self::Plant(target) => target.start,
        }
    }

    /// Where it reaches the tree.
    pub fn as_plant(&self) -> Option<PlantTarget> {
        match self {
            Self::Flowgraph(_) => None,
            Self::Tree(target) => Some(target.into()),
            Self::Plant(target) => Some(target.clone()),
        }
    }

    /// The query's own constraints.
    pub fn given(&self) -> &[Constraint] {
        match self {
            Self::Flowgraph(FlowgraphTarget { given, .. })
            | Self::Plant(PlantTarget { given, .. }) => given,
            Self::Tree(_) => &[],
        }
    }

    /// The top event, where that is a formula over nodes.
    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Flowgraph(FlowgraphTarget { top, .. })
            | Self::Plant(PlantTarget {
                top: Top::Formula(top),
                ..
            }) => Some(top),
            _ => None,
        }
    }

    /// As in `TreeTarget`.
    pub fn times(&self) -> &[f64] {
        match self {
            Self::Flowgraph(_) => &[],
            Self::Tree(TreeTarget { times, .. }) | Self::Plant(PlantTarget { times, .. }) => times,
        }
    }
}

#[derive(Clone, Debug)]
pub struct PlantTarget {
    pub top: Top,
    /// As in `TreeTarget`.
    pub times: Vec<f64>,
    /// Set exactly where it reaches a link.
    pub start: Option<Time>,
    pub given: Vec<Constraint>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Top {
    Element(ElementId),
    Formula(Formula),
    /// Over all its [initiators](super::initiators_of). If there are several, each has a frequency.
    EndState(String),
    /// Every sequence of the tree at this place.
    EventTree(usize),
}

impl Top {
    /// The event trees that its sequences begin in.
    pub fn initiators(&self, trees: &[super::EventTree]) -> Vec<usize> {
        match self {
            Self::EndState(name) => super::initiators_of(trees, name),
            Self::EventTree(tree) => vec![*tree],
            Self::Element(_) | Self::Formula(_) => Vec::new(),
        }
    }
}

impl From<&TreeTarget> for PlantTarget {
    fn from(target: &TreeTarget) -> Self {
        Self {
            top: Top::Element(target.top),
            times: target.times.clone(),
            start: None,
            given: Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct FlowgraphTarget {
    pub top: Formula,
    /// 0 or less.
    pub start: Time,
    pub given: Vec<Constraint>,
}

impl FlowgraphTarget {
    /// The model's constraints, then the query's own.
    pub fn constraints<'a>(
        &'a self,
        flowgraph: &'a Flowgraph,
    ) -> impl Iterator<Item = &'a Constraint> {
        flowgraph.constraints.iter().chain(&self.given)
    }

    /// The nodes that the constraints name, then those of the top event. Some may come twice.
    pub fn nodes(&self, flowgraph: &Flowgraph) -> Vec<NodeId> {
        let formulas = self.constraints(flowgraph).map(|each| &each.formula);
        formulas
            .chain([&self.top])
            .flat_map(Formula::nodes)
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TreeTarget {
    pub top: ElementId,
    /// Ascending; the last is the mission time. Empty where the user gave none, and then
    /// whatever needs one is an error.
    pub times: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Find {
    Probability,
    Implicants,
    Importance,
    Consequences,
    CutSets,
    CutSequences,
    TieSets,
    Mttf,
    Curve,
    Sequences,
    Average,
    FailureFrequency,
    SteadyState,
    Uncertainty,
}

impl Find {
    pub const ALL: [Find; 14] = [
        Self::Probability,
        Self::Implicants,
        Self::Importance,
        Self::Consequences,
        Self::CutSets,
        Self::CutSequences,
        Self::TieSets,
        Self::Mttf,
        Self::Curve,
        Self::Sequences,
        Self::Average,
        Self::FailureFrequency,
        Self::SteadyState,
        Self::Uncertainty,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Probability => "probability",
            Self::Implicants => "implicants",
            Self::Importance => "importance",
            Self::Consequences => "consequences",
            Self::CutSets => "cut_sets",
            Self::CutSequences => "cut_sequences",
            Self::TieSets => "tie_sets",
            Self::Mttf => "mttf",
            Self::Curve => "curve",
            Self::Sequences => "sequences",
            Self::Average => "average",
            Self::FailureFrequency => "failure_frequency",
            Self::SteadyState => "steady_state",
            Self::Uncertainty => "uncertainty",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|find| find.name() == name)
    }
}

/// Which sets are kept for listing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Truncation {
    /// Keep sets of at least this probability.
    pub cutoff: Option<f64>,
    /// Keep sets of at most this many literals.
    pub max_length: Option<usize>,
}
