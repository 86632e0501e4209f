//! Packed states and their successors, with the reductions applied.

use super::forget::Forgetter;
use super::orders::Orders;
use super::symmetry::{SortSpace, Symmetry};
use super::{DUE, FAILED, GONE, PROGRESS, Process, Status, Step, Stepper};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::engine::switches::{COMMUTING_ORDERS, DONT_CARE, SYMMETRY};
use crate::lower::tree::{Amount, Id, Kind};

/// About a tenth of a millisecond. A look at the clock and at memory costs as much as a small state.
const CELLS_BETWEEN_CHECKS: usize = 1 << 14;

/// What a choice is between.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Race {
    /// Nodes that are due together.
    pub due: Vec<Id>,
    /// What made them due, unless it was time 0.
    pub triggers: Vec<Id>,
    /// Spare gates that claim in one step.
    pub claimants: Vec<Id>,
}

pub struct Branch {
    /// A rate in a settled state, else a probability.
    pub weight: Amount,
    /// How many states it may lead to.
    pub options: usize,
    pub race: Option<Box<Race>>,
}

#[derive(Default)]
pub struct Expansion {
    pub settled: bool,
    pub branches: Vec<Branch>,
    /// The packed states of all the branches, one after another.
    pub states: Vec<u64>,
}

pub struct Generator<'a> {
    process: &'a Process<'a>,
    /// The word, the shift and the mask of each cell.
    layout: Vec<(usize, u32, u64)>,
    cells_a_word: Vec<usize>,
    /// The length of a packed state.
    pub words: usize,
    can_be_due: Vec<Id>,
    forgets: bool,
    orders: Option<Orders>,
    symmetry: Symmetry,
}

impl<'a> Generator<'a> {
    pub fn new(process: &'a Process<'a>, options: &Options) -> Self {
        let net = process.net;
        let (mut word, mut shift) = (0, 0);
        let place = |id: Id| {
            let width = process.width(id);
            if shift + width > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            shift += width;
            (word, shift - width, (1 << width) - 1)
        };
        let layout: Vec<_> = net.ids().map(place).collect();
        let cells_a_word = layout.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).collect();
        let can_be_due = |&id: &Id| {
            !net.nodes[id].triggers.is_empty() || matches!(net.nodes[id].kind, Kind::Coin { .. })
        };
        Self {
            process,
            layout,
            cells_a_word,
            words: word + 1,
            can_be_due: net.ids().filter(can_be_due).collect(),
            forgets: options.uses(&DONT_CARE),
            orders: options
                .uses(&COMMUTING_ORDERS)
                .then(|| Orders::new(process)),
            symmetry: if options.uses(&SYMMETRY) {
                Symmetry::new(net)
            } else {
                Symmetry::default()
            },
        }
    }

    pub fn start(&self, budget: &Budget) -> Result<Vec<u64>, Exhausted> {
        let mut packed = Vec::new();
        self.worker(budget)
            .emit(&mut self.process.start(), &mut packed)?;
        Ok(packed)
    }

    /// Which outputs have failed.
    pub fn outcome(&self, state: &[u64]) -> impl Iterator<Item = bool> {
        self.process.net.outputs.iter().map(|&output| {
            let (word, shift, _) = self.layout[output];
            state[word] >> shift & u64::from(FAILED) != 0
        })
    }

    pub fn expand<'s>(
        &self,
        states: impl Iterator<Item = &'s [u64]>,
        budget: &Budget,
    ) -> Result<Vec<Expansion>, Exhausted> {
        let mut worker = self.worker(budget);
        let (mut cells, mut next) = (Vec::new(), Vec::new());
        let expand = |state: &[u64]| {
            cells.clear();
            cells.extend(
                self.layout
                    .iter()
                    .map(|&(word, shift, mask)| (state[word] >> shift & mask) as Status),
            );
            worker.expand(&mut cells, &mut next)
        };
        states.map(expand).collect()
    }

    fn worker<'w>(&'w self, budget: &'w Budget) -> Worker<'w> {
        Worker {
            generator: self,
            budget,
            unchecked: CELLS_BETWEEN_CHECKS,
            stepper: Stepper::new(self.process),
            forgetter: Forgetter::new(self.process),
            sort_space: SortSpace::default(),
        }
    }
}

struct Worker<'a> {
    generator: &'a Generator<'a>,
    budget: &'a Budget,
    /// The cells that were gone through since the last look at the budget.
    unchecked: usize,
    stepper: Stepper<'a>,
    forgetter: Forgetter<'a>,
    sort_space: SortSpace,
}

impl Worker<'_> {
    fn expand(
        &mut self,
        cells: &mut Vec<Status>,
        next: &mut Vec<Status>,
    ) -> Result<Expansion, Exhausted> {
        let process = self.generator.process;
        let mut expansion = Expansion::default();
        if let Some((coin, sides)) = self.next_toss(cells) {
            for (weight, cell) in sides.into_iter().filter(|side| side.0.value > 0.0) {
                next.clone_from(cells);
                next[coin] = cell;
                self.emit(next, &mut expansion.states)?;
                expansion.branches.push(Branch {
                    weight,
                    options: 1,
                    race: None,
                });
            }
            return Ok(expansion);
        }
        let due = self.first_moves(cells)?;
        if !due.is_empty() {
            self.branch(cells, next, Amount::fixed(1.0), &due, &mut expansion)?;
            return Ok(expansion);
        }
        expansion.settled = true;
        for &timer in &process.timers {
            match process.stage(cells, timer) {
                Some((rate, true)) => self.branch(cells, next, rate, &[timer], &mut expansion)?,
                Some((weight, false)) => {
                    next.clone_from(cells);
                    next[timer] += PROGRESS;
                    self.emit(next, &mut expansion.states)?;
                    expansion.branches.push(Branch {
                        weight,
                        options: 1,
                        race: None,
                    });
                }
                None => {}
            }
        }
        Ok(expansion)
    }

    /// Adds a branch in which one of `failing` fails, unless all are blocked.
    fn branch(
        &mut self,
        cells: &Vec<Status>,
        next: &mut Vec<Status>,
        weight: Amount,
        failing: &[Id],
        expansion: &mut Expansion,
    ) -> Result<(), Exhausted> {
        let first = expansion.states.len();
        let mut claimants = Vec::new();
        for &id in failing {
            next.clone_from(cells);
            match self.stepper.fail(next, id) {
                Step::Taken => self.emit(next, &mut expansion.states)?,
                Step::Blocked => {}
                Step::Contested => {
                    let contest = self.stepper.contest(cells, id, self.budget)?;
                    claimants.extend(contest.gates);
                    for mut result in contest.results {
                        self.emit(&mut result, &mut expansion.states)?;
                    }
                }
            }
        }
        let options = (expansion.states.len() - first) / self.generator.words;
        let race = (options > 1).then(|| {
            let due = if failing.len() > 1 {
                failing.to_vec()
            } else {
                Vec::new()
            };
            claimants.sort_unstable();
            claimants.dedup();
            let triggers = due
                .iter()
                .flat_map(|&id| &self.generator.process.net.nodes[id].triggers);
            let triggers = triggers
                .copied()
                .filter(|&trigger| cells[trigger] == GONE)
                .collect();
            Box::new(Race {
                due,
                triggers,
                claimants,
            })
        });
        if options > 0 {
            expansion.branches.push(Branch {
                weight,
                options,
                race,
            });
        }
        Ok(())
    }

    fn next_toss(&self, cells: &[Status]) -> Option<(Id, [(Amount, Status); 2])> {
        let process = self.generator.process;
        process
            .coins
            .iter()
            .find_map(|&coin| Some((coin, process.toss(cells, coin)?)))
    }

    /// The nodes that are due and not blocked, or enough of them to cover all orders.
    fn first_moves(&mut self, cells: &mut [Status]) -> Result<Vec<Id>, Exhausted> {
        let generator = self.generator;
        let due: Vec<Id> = generator
            .can_be_due
            .iter()
            .copied()
            .filter(|&id| cells[id] & DUE != 0)
            .collect();
        let mut able = Vec::with_capacity(due.len());
        for &id in &due {
            if !generator.process.links.restricted[id] || self.is_allowed(cells, id)? {
                able.push(id);
            }
        }
        Ok(match &generator.orders {
            Some(orders) if able.len() > 1 => orders.first_moves(&due, &able),
            _ => able,
        })
    }

    fn is_allowed(&mut self, cells: &mut [Status], id: Id) -> Result<bool, Exhausted> {
        Ok(match self.stepper.fail(cells, id) {
            Step::Taken => {
                self.stepper.undo(cells);
                true
            }
            Step::Blocked => false,
            Step::Contested => !self
                .stepper
                .contest(cells, id, self.budget)?
                .results
                .is_empty(),
        })
    }

    /// Takes the steps about which there is no choice, and appends the state, reduced and packed.
    fn emit(&mut self, cells: &mut [Status], packed: &mut Vec<u64>) -> Result<(), Exhausted> {
        let generator = self.generator;
        loop {
            self.unchecked += cells.len();
            if self.unchecked >= CELLS_BETWEEN_CHECKS {
                self.unchecked = 0;
                self.budget.check()?;
            }
            if let Some(orders) = &generator.orders {
                let mut stepped = false;
                for &id in &generator.can_be_due {
                    if cells[id] & DUE != 0 && orders.is_harmless(id) {
                        stepped |= self.stepper.fail(cells, id) == Step::Taken;
                    }
                }
                if stepped {
                    continue;
                }
            }
            if self.next_toss(cells).is_some() {
                break;
            }
            match self.first_moves(cells)?[..] {
                [only] if self.stepper.fail(cells, only) == Step::Taken => {}
                _ => break,
            }
        }
        if generator.forgets {
            self.forgetter.forget(cells);
        }
        generator.symmetry.sort(cells, &mut self.sort_space);
        let mut fields = cells.iter().zip(&generator.layout);
        for &count in &generator.cells_a_word {
            let of_word = fields.by_ref().take(count);
            packed.push(of_word.fold(0, |word, (&cell, &(_, shift, _))| {
                word | u64::from(cell) << shift
            }));
        }
        Ok(())
    }
}
