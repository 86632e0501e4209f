//! Monte Carlo runs of a tree, with no reduction of its process.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rayon::prelude::*;

use super::process::{DORMANT, DUE, FAILED, GONE, PROGRESS, Process, Status, Step, Stepper};
use super::{Failure, Tally};
use crate::budget::{Budget, Exhausted};
use crate::ir::{Model, Query, TreeTarget};
use crate::lower::tree::{Id, Setting, lower};

/// Each block has its own random numbers, so that the threads do not matter.
const RUNS_A_BLOCK: u64 = 1024;

/// How often the top event holds at the mission time, and notes on what that assumes.
pub fn simulate(
    model: &Model,
    query: &Query,
    target: &TreeTarget,
    runs: u64,
    seed: u64,
    budget: &Budget,
) -> Result<(Tally, Vec<String>), Failure> {
    let (tree, top) = model.tree.with_common_causes_expanded(target.top);
    let net = lower(&tree, &Setting::fixed(&model.params.values()), top);
    crate::query::tree::mistakes::require_numbers(&tree, &net, query, "a simulation")?;
    crate::query::tree::mistakes::require_time(&net, query, target)?;
    let process = Process::new(&net);
    let start = process.start();
    let due: Vec<Id> = net.ids().filter(|&id| start[id] & DUE != 0).collect();
    let mission = target.times.last().copied().unwrap_or(0.0);
    let first_stream: u64 = Pcg64::seed_from_u64(seed).random();
    let block = |block: u64| -> Result<(u64, bool), Exhausted> {
        let mut run = Run::new(
            &process,
            Pcg64::seed_from_u64(first_stream.wrapping_add(block)),
            budget,
        );
        let mut hits = 0;
        for _ in 0..RUNS_A_BLOCK.min(runs - block * RUNS_A_BLOCK) {
            hits += u64::from(run.top_holds_at(&start, &due, mission)?);
        }
        budget.report("simulating", block * RUNS_A_BLOCK, runs);
        Ok((hits, run.chose))
    };
    let blocks = (0..runs.div_ceil(RUNS_A_BLOCK)).into_par_iter().map(block);
    let (hits, chose) = blocks.try_reduce(|| (0, false), |a, b| Ok((a.0 + b.0, a.1 || b.1)))?;
    let note = (chose && net.has(|kind| kind.is_dynamic())).then(|| {
        "Where the model leaves an order open, each run drew one at random. If the order matters, \
         the estimate lies between the least and the most that `dfmc analyze` gives."
            .to_owned()
    });
    Ok((
        Tally {
            accepted: runs,
            hits,
        },
        note.into_iter().collect(),
    ))
}

struct Run<'a> {
    process: &'a Process<'a>,
    stepper: Stepper<'a>,
    random: Pcg64,
    budget: &'a Budget,
    cells: Vec<Status>,
    now: f64,
    /// When each timer's stage ends. The bits of times sort as the times do.
    alarms: Vec<u64>,
    /// Holds alarms that have since been replaced, too.
    agenda: BinaryHeap<Reverse<(u64, Id)>>,
    due: Vec<Id>,
    /// Nodes that were blocked since the last step.
    waiting: Vec<Id>,
    /// Whether any run had a choice.
    chose: bool,
}

impl<'a> Run<'a> {
    fn new(process: &'a Process<'a>, random: Pcg64, budget: &'a Budget) -> Self {
        Self {
            process,
            stepper: Stepper::new(process),
            random,
            budget,
            cells: Vec::new(),
            now: 0.0,
            alarms: vec![0; process.net.nodes.len()],
            agenda: BinaryHeap::new(),
            due: Vec::new(),
            waiting: Vec::new(),
            chose: false,
        }
    }

    fn top_holds_at(
        &mut self,
        start: &[Status],
        due: &[Id],
        mission: f64,
    ) -> Result<bool, Exhausted> {
        self.budget.check()?;
        let (process, top) = (self.process, self.process.net.outputs[0]);
        start.clone_into(&mut self.cells);
        self.now = 0.0;
        self.agenda.clear();
        due.clone_into(&mut self.due);
        self.waiting.clear();
        process
            .timers
            .iter()
            .for_each(|&timer| self.wind(timer, mission));
        process.coins.iter().for_each(|&coin| self.toss(coin));
        while self.cells[top] != GONE {
            if !self.due.is_empty() {
                self.chose |= self.due.len() > 1;
                let id = self
                    .due
                    .swap_remove(self.random.random_range(0..self.due.len() as u64) as usize);
                self.fail(id, mission)?;
                continue;
            }
            let Some(Reverse((alarm, timer))) = self.agenda.pop() else {
                break;
            };
            self.now = f64::from_bits(alarm);
            match process
                .stage(&self.cells, timer)
                .filter(|_| self.alarms[timer] == alarm)
            {
                Some((_, true)) => self.fail(timer, mission)?,
                Some((_, false)) => {
                    self.cells[timer] += PROGRESS;
                    self.wind(timer, mission);
                }
                None => {}
            }
        }
        Ok(self.cells[top] & FAILED != 0)
    }

    /// Draws the end of the present stage afresh, which changes nothing as it has no memory.
    fn wind(&mut self, timer: Id, mission: f64) {
        self.alarms[timer] = u64::MAX;
        if let Some((rate, _)) = self.process.stage(&self.cells, timer) {
            let time = self.now - (-self.random.random::<f64>()).ln_1p() / rate.value;
            if time < mission {
                self.alarms[timer] = time.to_bits();
                self.agenda.push(Reverse((time.to_bits(), timer)));
            }
        }
    }

    fn toss(&mut self, coin: Id) {
        if let Some([up, down]) = self.process.toss(&self.cells, coin) {
            let is_up = self.random.random::<f64>() < up.0.value;
            self.cells[coin] = if is_up { up.1 } else { down.1 };
            self.due.extend(is_up.then_some(coin));
        }
    }

    fn fail(&mut self, id: Id, mission: f64) -> Result<(), Exhausted> {
        if self.cells[id] == GONE {
            return Ok(());
        }
        let changes = match self.stepper.fail(&mut self.cells, id) {
            Step::Taken => self.stepper.changes().to_vec(),
            Step::Blocked => Vec::new(),
            Step::Contested => self.contest(id)?,
        };
        if changes.is_empty() {
            self.waiting.push(id);
            return Ok(());
        }
        for (id, old) in changes {
            let cell = self.cells[id];
            if cell & !old & DUE != 0 {
                self.due.push(id);
            }
            if old & !cell & DORMANT != 0 {
                self.wind(id, mission);
            }
            if cell == GONE {
                self.process.links.parents[id]
                    .iter()
                    .for_each(|&parent| self.toss(parent));
            }
        }
        for id in std::mem::take(&mut self.waiting) {
            self.wind(id, mission);
            self.due.extend((self.cells[id] & DUE != 0).then_some(id));
        }
        Ok(())
    }

    /// Takes one result at random, and gives the cells that it changed with what they held.
    fn contest(&mut self, id: Id) -> Result<Vec<(Id, Status)>, Exhausted> {
        let results = self.stepper.contest(&self.cells, id, self.budget)?.results;
        self.chose |= results.len() > 1;
        let place = self.random.random_range(0..results.len().max(1) as u64);
        let Some(result) = results.into_iter().nth(place as usize) else {
            return Ok(Vec::new());
        };
        let old = std::mem::replace(&mut self.cells, result)
            .into_iter()
            .enumerate();
        Ok(old.filter(|&(id, cell)| self.cells[id] != cell).collect())
    }
}
