//! The dense pass: the distribution of the state as one array, with an axis for each memory.
//!
//! Take two machines `a` and `b` that each break or are mended by chance. The array has four
//! entries, and one step is two small products along one axis each:
//!
//! ```text
//! P(a', b)  = sum over a of  P(a' | a) P(a, b)
//! P(a', b') = sum over b of  P(b' | b) P(a', b)
//! ```
//!
//! So n machines cost 2n multiplications for each state and step, with no hashing and no stored
//! transitions. `axes` says which cells get an axis, the `schedule` when each comes and goes, and a
//! `sweep` applies several products at once. What is watched needs, besides, the probability of the
//! constraints and the top event from each state on: the same products, taken backwards.

mod axes;
mod factor;
mod program;
mod schedule;
mod sift;
mod sweep;
#[cfg(test)]
mod tests;
mod tile;

use std::ops::Range;

use super::cells::{CellId, Cells, Grain, Rule, View};
use super::effort::Effort;
use super::method::{Masses, Method, Odds};
use super::request::Request;
use super::stock::{Stock, reserve};
use super::tensor::{self, Axis, Tensor, gather};
use crate::budget::{Budget, Exhausted};
use crate::lower::flowgraph::Code;
use axes::{Axes, Tables};
use factor::Factor;
pub use schedule::PER_MULTIPLICATION;
use schedule::{Action, Schedule};
use sift::Lookup;
use sweep::Sweep;

pub const METHOD: &str = "dense pass";
/// The measured work of making one entry of a cell's table.
const PER_TABLE_ENTRY: f64 = 4.0;
/// Going backwards needs the forward arrays again. This many are kept at each level of a
/// recursion, and those between are recomputed.
const CHECKPOINTS: usize = 8;

pub struct Dense {
    cells: Cells,
    axes: Axes,
    schedule: Schedule,
    settles: bool,
}

impl Dense {
    pub fn new(request: &Request, effort: &mut Effort) -> Result<Self, Exhausted> {
        let cells = Cells::new(request, Grain::Steps, effort)?;
        let settles = cells.required.is_empty() && cells.watched.is_empty();
        let views = cells
            .required
            .iter()
            .chain(cells.watched.iter().map(|(view, _)| view));
        let views = views.chain(cells.deciders.0.iter().filter(|_| settles));
        let read = Vec::from_iter(views.map(|view| view.cell));
        let axes = Axes::new(&cells, &read, (!settles).then_some(cells.top.cell), effort)?;
        let schedule = schedule::schedule(&cells, &axes, settles, effort)?;
        Ok(Self {
            cells,
            axes,
            schedule,
            settles,
        })
    }

    /// The places of the looks, if what comes after them has a bearing on them.
    fn stops(&self) -> Vec<usize> {
        let matters = !self.cells.required.is_empty() || self.axes.has_axis[self.cells.top.cell];
        let is_stop =
            |&place: &usize| matters && matches!(self.schedule.actions[place], Action::Look(_));
        (0..self.schedule.actions.len()).filter(is_stop).collect()
    }

    /// How deep the recursion of the backward pass goes.
    fn levels(&self) -> f64 {
        self.stops()
            .len()
            .checked_ilog(CHECKPOINTS)
            .map_or(0.0, |levels| f64::from(levels + 1))
    }
}

impl Method for Dense {
    fn name(&self) -> &'static str {
        METHOD
    }

    fn cells(&self) -> &Cells {
        &self.cells
    }

    fn cost(&self) -> f64 {
        let passes = if self.levels() > 0.0 {
            self.levels() + 3.0
        } else {
            1.0
        };
        self.schedule.cost * passes + self.axes.bulk * PER_TABLE_ENTRY
    }

    fn entries(&self) -> f64 {
        self.schedule.most_entries * (2.0 + self.levels() * (CHECKPOINTS + 4) as f64)
            + self.axes.bulk
    }

    fn weigh(&self, odds: &Odds, budget: &Budget) -> Result<Masses, Exhausted> {
        let mut pass = Pass {
            plan: self,
            odds,
            budget,
            tables: Tables::new(&self.cells, &self.axes, budget),
            stock: Stock::new(budget),
            masses: Masses::new(&self.cells, [0.0; 2]),
            looks_at_once: self.stops().is_empty(),
        };
        pass.stock.least_room = self.schedule.most_entries as usize;
        let (end, top) = (self.schedule.actions.len(), &self.cells.top);
        let last = pass.advance(Tensor::one(), 0..end, Direction::Forward)?;
        let outcomes = match self.settles {
            true => vec![Code::from(!self.cells.deciders.1)],
            false => top.states.to_vec(),
        };
        for (&outcome, mass) in outcomes.iter().zip(&last.data) {
            pass.masses.top[usize::from(outcome)] += mass;
        }
        if !pass.looks_at_once {
            let data = outcomes
                .iter()
                .flat_map(|&outcome| [0, 1].map(|asked| f64::from(outcome == asked)));
            let ahead = Tensor {
                axes: [&last.axes[..], &[ASKED]].concat(),
                data: data.collect(),
            };
            pass.look_back(&self.stops(), (0, Tensor::one()), (end, ahead))?;
        }
        Ok(pass.masses)
    }
}

/// In the backward pass, the outcome of the top event.
const ASKED: Axis = Axis {
    id: usize::MAX,
    size: 2,
};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

/// An array, with the number of actions that lie before it.
type Placed = (usize, Tensor);

struct Pass<'a> {
    plan: &'a Dense,
    odds: &'a Odds,
    budget: &'a Budget,
    tables: Tables<'a>,
    stock: Stock<'a>,
    masses: Masses,
    /// Whether a look needs nothing from the future.
    looks_at_once: bool,
}

impl Pass<'_> {
    fn advance(
        &mut self,
        mut array: Tensor,
        actions: Range<usize>,
        direction: Direction,
    ) -> Result<Tensor, Exhausted> {
        let Dense {
            cells, schedule, ..
        } = self.plan;
        let (is_forward, mut sweep) = (direction == Direction::Forward, Sweep::default());
        for done in 0..actions.len() {
            let place = if is_forward {
                actions.start + done
            } else {
                actions.end - 1 - done
            };
            let factor = match &schedule.actions[place] {
                Action::Add(cell, freed) => Factor {
                    tensor: self.factor(*cell)?,
                    summed: if is_forward {
                        freed.clone()
                    } else {
                        vec![cells.axis(*cell)]
                    },
                },
                Action::Sum(axis) => Factor {
                    tensor: Tensor {
                        axes: vec![*axis],
                        data: vec![1.0; axis.size],
                    },
                    summed: Vec::from_iter(is_forward.then_some(*axis)),
                },
                Action::Look(_) if !self.looks_at_once => continue,
                action => {
                    self.flush(&mut sweep, &mut array, place)?;
                    self.sift(action, &mut array)?;
                    continue;
                }
            };
            if let Err(factor) = sweep.add(factor, &array) {
                self.flush(&mut sweep, &mut array, place)?;
                if let Err(factor) = sweep.add(factor, &array) {
                    array = self
                        .odds
                        .tamed(sweep::apply_alone(&factor, array, &mut self.stock)?);
                }
            }
        }
        self.flush(&mut sweep, &mut array, actions.end)?;
        Ok(array)
    }

    fn flush(
        &mut self,
        sweep: &mut Sweep,
        array: &mut Tensor,
        place: usize,
    ) -> Result<(), Exhausted> {
        self.budget.report(
            METHOD,
            place as u64,
            self.plan.schedule.actions.len() as u64,
        );
        std::mem::take(sweep).run(array, &mut self.stock)?;
        *array = self.odds.tamed(std::mem::take(array));
        Ok(())
    }

    /// The probability of each of the cell's values, given the axes that it reads.
    fn factor(&mut self, cell: CellId) -> Result<Tensor, Exhausted> {
        let Dense { cells, axes, .. } = self.plan;
        let law = |cell: CellId| match cells.cells[cell].rule {
            Rule::Draw(law) => Some(&self.odds.laws[law]),
            Rule::Table(_) => None,
        };
        let own = cells.axis(cell);
        if let Some(law) = law(cell) {
            return Ok(Tensor {
                axes: vec![own],
                data: law.clone(),
            });
        }
        let (mut read, drawn): (Vec<Axis>, Vec<Axis>) = axes.supports[cell]
            .iter()
            .partition(|axis| axes.has_axis[axis.id]);
        let chances =
            drawn
                .iter()
                .filter_map(|axis| law(axis.id))
                .fold(vec![1.0], |chances, law| {
                    chances
                        .iter()
                        .flat_map(|chance| law.iter().map(move |each| chance * each))
                        .collect()
                });
        let (table, support) = (self.tables.over_support(cell)?, &axes.supports[cell]);
        let mut values = vec![0; table.len()];
        gather(&table, support, &[&read[..], &drawn].concat(), &mut values);
        read.push(own);
        reserve(tensor::entries(&read), self.budget)?;
        let mut data = vec![0.0; tensor::entries(&read)];
        for (sums, values) in data
            .chunks_exact_mut(own.size)
            .zip(values.chunks_exact(chances.len()))
        {
            values
                .iter()
                .zip(&chances)
                .for_each(|(&value, chance)| sums[usize::from(value)] += chance);
        }
        Ok(self.odds.tamed(Tensor { axes: read, data }))
    }

    fn with_lookup<T>(
        &mut self,
        view: &View,
        work: impl FnOnce(Lookup) -> T,
    ) -> Result<T, Exhausted> {
        self.budget.check()?;
        let axes = &self.plan.axes.reads(&self.plan.cells, view.cell);
        Ok(work(Lookup {
            axes,
            values: &self.tables.read(view.cell)?,
        }))
    }

    fn sift(&mut self, action: &Action, array: &mut Tensor) -> Result<(), Exhausted> {
        let cells = &self.plan.cells;
        let mut remove = |view: &View, state: Code| {
            let goes = Vec::from_iter(view.states.iter().map(|&each| each == state));
            self.with_lookup(view, |lookup| lookup.remove(array, &goes))
        };
        match action {
            Action::Require(index) => _ = remove(&cells.required[*index], 0)?,
            Action::Settle(index) => {
                let settled = remove(&cells.deciders.0[*index], 1)?;
                self.masses.top[usize::from(cells.deciders.1)] += settled;
            }
            Action::Look(watched) => self.record(watched, array, cells.top.states[0].into())?,
            Action::Add(..) | Action::Sum(_) => {}
        }
        Ok(())
    }

    fn record(
        &mut self,
        watched: &[usize],
        array: &Tensor,
        outcome: usize,
    ) -> Result<(), Exhausted> {
        for &index in watched {
            let view = &self.plan.cells.watched[index].0;
            let sums = self.with_lookup(view, |lookup| lookup.sums(array, view.states.len()))?;
            for (&state, sum) in view.states.iter().zip(sums) {
                self.masses.watched[index][usize::from(state)][outcome] += sum;
            }
        }
        Ok(())
    }

    /// Takes the looks at `stops`, given the mass before them and what lies ahead after them.
    /// Gives what lies ahead of the first.
    fn look_back(
        &mut self,
        stops: &[usize],
        mut mass: Placed,
        mut ahead: Placed,
    ) -> Result<Placed, Exhausted> {
        let mut checkpoints = Vec::new();
        for stops in stops.chunks(stops.len().div_ceil(CHECKPOINTS)) {
            mass = (
                stops[0],
                self.advance(mass.1, mass.0..stops[0], Direction::Forward)?,
            );
            let copy = mass.1.laid_out(mass.1.axes.clone(), &mut self.stock)?;
            checkpoints.push((stops, (mass.0, copy)));
        }
        self.stock.give(mass.1.data);
        for (stops, mass) in checkpoints.into_iter().rev() {
            let (&[stop], Action::Look(watched)) = (stops, &self.plan.schedule.actions[stops[0]])
            else {
                ahead = self.look_back(stops, mass, ahead)?;
                continue;
            };
            ahead = (
                stop,
                self.advance(ahead.1, stop..ahead.0, Direction::Backward)?,
            );
            for outcome in 0..2 {
                let pick = Tensor {
                    axes: vec![ASKED],
                    data: Vec::from([0, 1].map(|asked| f64::from(asked == outcome))),
                };
                if self.plan.cells.top.states.contains(&(outcome as Code)) {
                    let own = ahead.1.times(&pick, &mass.1.axes, &mut self.stock)?;
                    let both = mass.1.times(&own, &mass.1.axes, &mut self.stock)?;
                    self.record(watched, &both, outcome)?;
                    [own, both]
                        .into_iter()
                        .for_each(|array| self.stock.give(array.data));
                }
            }
            self.stock.give(mass.1.data);
        }
        Ok(ahead)
    }
}
