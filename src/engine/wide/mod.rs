//! Two exact methods for flowgraphs with many parts that each have a memory.
//!
//! Both take the question as `cells`, whose joint probability is a product of small tables, and
//! both sum that product with dense arrays. `elimination` goes part by part, and suits a short
//! horizon with few shared signals. The `dense` pass goes step by step, and suits some twenty bits
//! of state that are nearly all reachable. Unlike the forward pass and the diagram, each knows its
//! cost before it starts, so the `planner` can tell when one is worth running.

mod cells;
mod chains;
mod dense;
mod effort;
mod elimination;
mod planner;
mod stock;
mod tensor;

pub use dense::METHOD as BY_DENSE_PASS;
pub use elimination::METHOD as BY_ELIMINATION;
pub use planner::{DENSE_PASS, ELIMINATION, Planner};

use crate::budget::{Budget, Exhausted};
use crate::engine::SMALLEST;
use crate::ir::{Flowgraph, FlowgraphTarget, Formula, NodeId, State, Time, Values};
use cells::Cells;
use tensor::Tensor;

/// Dividing by at least this leaves every figure down to 1e-290 its digits.
const SAFE_DIVISOR: f64 = 1e-10;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub flowgraph: &'a Flowgraph,
    pub target: &'a FlowgraphTarget,
    pub watched: &'a [Watch],
}

impl Request<'_> {
    fn nodes(&self) -> Vec<NodeId> {
        let mut nodes = self.target.nodes(self.flowgraph);
        nodes.extend(self.watched.iter().flat_map(Watch::nodes));
        nodes
    }
}

/// Something whose distribution is wanted, jointly with the top event.
pub enum Watch {
    Node(NodeId, Time),
    /// Its states are false and true.
    Event(Formula),
}

impl Watch {
    fn nodes(&self) -> Vec<NodeId> {
        match self {
            Self::Node(node, _) => vec![*node],
            Self::Event(formula) => formula.nodes(),
        }
    }
}

/// That each draw of a random node gives one of these states, if it can give any of them. Draws are
/// independent, so this condition changes only numbers, and needs no plan of its own.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Confinement {
    pub node: NodeId,
    pub states: Vec<State>,
}

/// Probabilities together with the constraints: where the top event does not hold, and where it
/// does. Negative zero stands for what cannot happen, as in the forward pass.
pub struct Masses {
    pub top: [f64; 2],
    /// For each watch and state.
    pub watched: Vec<Vec<[f64; 2]>>,
}

impl Masses {
    fn new(cells: &Cells, top: [f64; 2]) -> Self {
        Self {
            top,
            watched: cells
                .watched
                .iter()
                .map(|(_, size)| vec![[0.0; 2]; *size])
                .collect(),
        }
    }

    /// 1 where the cells have the values for a mass, and 0 where no scenario can lead to it.
    fn conceivable(cells: &Cells) -> Self {
        let top = [0, 1].map(|outcome| f64::from(cells.top.states.contains(&outcome)));
        let mut masses = Self::new(cells, top);
        for (states, (view, _)) in masses.watched.iter_mut().zip(&cells.watched) {
            (view.states.iter()).for_each(|&state| states[usize::from(state)] = top);
        }
        masses
    }

    fn all(&mut self) -> impl Iterator<Item = &mut f64> {
        self.watched
            .iter_mut()
            .flatten()
            .flatten()
            .chain(&mut self.top)
    }
}

/// The weight of each outcome of each law.
struct Odds {
    laws: Vec<Vec<f64>>,
    /// Whether all are 0 or 1, and a result only tells whether it is 0.
    are_marks: bool,
}

impl Odds {
    fn new(cells: &Cells, values: &Values) -> Self {
        let laws = cells.laws.iter().map(|law| law.probabilities(values));
        Self {
            laws: laws.collect(),
            are_marks: false,
        }
    }

    /// `None` where the condition has probability 0.
    fn confined(mut self, cells: &Cells, confinement: &Confinement) -> Option<Self> {
        for &law in cells.laws_of.get(&confinement.node).into_iter().flatten() {
            let outcomes = cells.laws[law].outcomes.iter();
            let stays = Vec::from_iter(outcomes.map(|&it| confinement.states.contains(&it.into())));
            if stays.contains(&true) {
                let chances = &mut self.laws[law];
                (chances.iter_mut().zip(stays)).for_each(|(own, stays)| *own *= f64::from(stays));
                let whole = Some(chances.iter().sum::<f64>()).filter(|&whole| whole > 0.0)?;
                chances.iter_mut().for_each(|chance| *chance /= whole);
            }
        }
        Some(self)
    }

    fn marking(&self, is_marked: impl Fn(f64) -> bool) -> Self {
        let marks = |law: &Vec<f64>| law.iter().map(|&chance| is_marked(chance).into()).collect();
        Self {
            laws: self.laws.iter().map(marks).collect(),
            are_marks: true,
        }
    }

    fn tamed(&self, mut tensor: Tensor) -> Tensor {
        if self.are_marks {
            tensor.saturate();
        }
        tensor
    }
}

/// A plan, which holds for any parameters.
trait Method {
    fn name(&self) -> &'static str;
    fn cells(&self) -> &Cells;
    /// The work of one call of `weigh`.
    fn cost(&self) -> f64;
    /// The most numbers that it holds at once.
    fn entries(&self) -> f64;
    fn weigh(&self, odds: &Odds, budget: &Budget) -> Result<Masses, Exhausted>;

    /// Weighs again where a mass is 0, to tell the impossible from the improbable and from underflow.
    fn masses(&self, odds: &Odds, budget: &Budget) -> Result<Masses, Exhausted> {
        let mut masses = self.weigh(odds, budget)?;
        if masses.top[0] + masses.top[1] < SAFE_DIVISOR && masses.all().any(|mass| *mass < SMALLEST)
        {
            let mut probable = self.weigh(&odds.marking(|chance| chance > 0.0), budget)?;
            if masses
                .all()
                .zip(probable.all())
                .any(|(mass, mark)| *mass < SMALLEST && *mark > 0.0)
            {
                return Err(Exhausted::Underflow);
            }
        }
        let mut possible = Masses::conceivable(self.cells());
        if (masses.all().zip(possible.all())).any(|(mass, mark)| *mass == 0.0 && *mark > 0.0) {
            possible = self.weigh(&odds.marking(|_| true), budget)?;
        }
        for (mass, mark) in masses.all().zip(possible.all()) {
            *mass = if *mark == 0.0 { -0.0 } else { mass.abs() };
        }
        Ok(masses)
    }
}
