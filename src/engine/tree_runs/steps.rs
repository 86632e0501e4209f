//! One run of a net's process, step by step, with no reduction of it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::budget::{Budget, Exhausted};
use crate::engine::process::{
    DORMANT, DUE, FAILED, GONE, PROGRESS, Process, Status, Step, Stepper,
};
use crate::lower::tree::Id;

pub struct Run<'a> {
    process: &'a Process<'a>,
    stepper: Stepper<'a>,
    pub random: Pcg64,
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
    pub chose: bool,
}

impl<'a> Run<'a> {
    pub fn new(process: &'a Process<'a>, random: Pcg64, budget: &'a Budget) -> Self {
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

    pub fn has_failed(&self, output: usize) -> bool {
        self.cells[self.process.net.outputs[output]] & FAILED != 0
    }

    /// From `start`, where `due` are due, to the mission time or until every output has failed.
    pub fn run(&mut self, start: &[Status], due: &[Id], mission: f64) -> Result<(), Exhausted> {
        self.budget.check()?;
        let process = self.process;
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
        while process
            .net
            .outputs
            .iter()
            .any(|&output| self.cells[output] != GONE)
        {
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
        Ok(())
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
