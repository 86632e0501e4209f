//! What both methods take and give, and how a mass of 0 is explained.

use super::cells::Cells;
use super::request::Confinement;
use super::tensor::Tensor;
use crate::budget::{Budget, Exhausted};
use crate::engine::SMALLEST;
use crate::ir::Values;

/// Dividing by at least this leaves every figure down to 1e-290 its digits.
const SAFE_DIVISOR: f64 = 1e-10;

/// Probabilities together with the constraints: where the top event does not hold, and where it
/// does. Negative zero stands for what cannot happen, as in the forward pass.
pub struct Masses {
    pub top: [f64; 2],
    /// For each watch and state.
    pub watched: Vec<Vec<[f64; 2]>>,
}

impl Masses {
    pub(super) fn new(cells: &Cells, top: [f64; 2]) -> Self {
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
pub struct Odds {
    pub laws: Vec<Vec<f64>>,
    /// Whether all are 0 or 1, and a result only tells whether it is 0.
    are_marks: bool,
}

impl Odds {
    pub(super) fn new(cells: &Cells, values: &Values) -> Self {
        let laws = cells.laws.iter().map(|law| law.probabilities(values));
        Self {
            laws: laws.collect(),
            are_marks: false,
        }
    }

    /// `None` where the condition has probability 0.
    pub(super) fn confined(mut self, cells: &Cells, confinement: &Confinement) -> Option<Self> {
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

    pub(super) fn tamed(&self, mut tensor: Tensor) -> Tensor {
        if self.are_marks {
            tensor.saturate();
        }
        tensor
    }
}

/// A plan, which holds for any parameters.
pub trait Method {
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
