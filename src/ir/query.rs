//! Questions about a model, with the command line's overrides applied.

use super::{Constraint, ElementId, Flowgraph, Formula, Origin, ParamId, Time};

#[derive(Clone, Debug)]
pub struct Query {
    pub name: String,
    pub target: Target,
    /// Never empty, and each suits the target.
    pub finds: Vec<Find>,
    /// The points of a sweep; none without one. The model is valid at each.
    pub sweep: Vec<Vec<(ParamId, f64)>>,
    pub truncation: Truncation,
    pub origin: Origin,
}

impl Query {
    /// Whether the two differ in nothing but their names and places.
    pub fn asks_the_same(&self, other: &Query) -> bool {
        let same_target = match (&self.target, &other.target) {
            (Target::Tree(one), Target::Tree(other)) => one == other,
            (Target::Flowgraph(one), Target::Flowgraph(other)) => {
                let given = other.given.iter().map(|given| &given.formula);
                (&one.top, one.start) == (&other.top, other.start)
                    && one.given.iter().map(|given| &given.formula).eq(given)
            }
            _ => false,
        };
        same_target
            && (&self.finds, &self.sweep, self.truncation)
                == (&other.finds, &other.sweep, other.truncation)
    }
}

#[derive(Clone, Debug)]
pub enum Target {
    Flowgraph(FlowgraphTarget),
    Tree(TreeTarget),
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
}

impl Find {
    pub const ALL: [Find; 9] = [
        Self::Probability,
        Self::Implicants,
        Self::Importance,
        Self::Consequences,
        Self::CutSets,
        Self::CutSequences,
        Self::TieSets,
        Self::Mttf,
        Self::Curve,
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
