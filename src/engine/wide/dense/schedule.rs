//! The order of the dense pass: step by step, and within a step whatever keeps the array smallest.

use std::collections::BTreeMap;

use super::axes::Axes;
use super::tile::MOST_ROWS;
use crate::budget::Exhausted;
use crate::engine::wide::cells::{CellId, Cells};
use crate::engine::wide::effort::Effort;
use crate::engine::wide::tensor::{Axis, MOST_ENTRIES, volume};

/// The measured work for each entry of the array: of a multiplication in a sweep, with its share
/// of moving the tiles, and of any other pass.
pub const PER_MULTIPLICATION: f64 = 0.15;
const PER_ENTRY: f64 = 1.5;
/// And of preparing an action, and each of its rows.
const PER_ACTION: f64 = 2000.0;
const PER_ROW: f64 = 15.0;

#[derive(Clone)]
pub enum Action {
    /// Adds the cell's axis, and sums out those that it is the last to read.
    Add(CellId, Vec<Axis>),
    Sum(Axis),
    /// Removes the mass that breaks this one of the required cells.
    Require(usize),
    /// Sets aside the mass for which this one of the deciders holds.
    Settle(usize),
    /// Takes the distributions of these watched cells.
    Look(Vec<usize>),
}

#[derive(Default)]
pub struct Schedule {
    pub actions: Vec<Action>,
    pub cost: f64,
    pub most_entries: f64,
}

struct Task {
    action: Action,
    reads: Vec<Axis>,
}

struct Scheduler<'a> {
    cells: &'a Cells,
    schedule: Schedule,
    /// For each cell, how many tasks are still to read its axis.
    readers: Vec<usize>,
    /// For each cell, when its axis was last touched, if it has been added.
    touched: Vec<Option<usize>>,
    entries: f64,
    /// Looks that are due, and wait until one of their axes is about to go.
    waiting: Vec<(usize, Vec<Axis>)>,
}

/// With `settles`, mass leaves once the top event is decided. Without, its axis stays to the end.
pub fn schedule(
    cells: &Cells,
    axes: &Axes,
    settles: bool,
    effort: &mut Effort,
) -> Result<Schedule, Exhausted> {
    let reading = |action, cell| Task {
        action,
        reads: axes.reads(cells, cell),
    };
    let mut tasks = Vec::from_iter(
        (0..)
            .zip(&cells.required)
            .map(|(index, view)| reading(Action::Require(index), view.cell)),
    );
    tasks.extend(
        (0..)
            .zip(&cells.deciders.0)
            .filter(|_| settles)
            .map(|(index, view)| reading(Action::Settle(index), view.cell)),
    );
    tasks.extend(
        (0..)
            .zip(&cells.watched)
            .map(|(index, (view, _))| reading(Action::Look(vec![index]), view.cell)),
    );
    for cell in (0..cells.cells.len())
        .rev()
        .filter(|&cell| axes.has_axis[cell])
    {
        let reads = axes.supports[cell]
            .iter()
            .copied()
            .filter(|axis| axes.has_axis[axis.id]);
        tasks.push(Task {
            action: Action::Add(cell, Vec::new()),
            reads: reads.collect(),
        });
    }

    // A cell that reads no axis is added only in the step of its first reader.
    let (mut needed, mut readers) = (
        vec![i64::MAX; cells.cells.len()],
        vec![0; cells.cells.len()],
    );
    readers[cells.top.cell] += usize::from(!settles);
    let mut steps = BTreeMap::<i64, Vec<Task>>::new();
    for task in tasks {
        let time = match task.action {
            Action::Add(cell, _) if task.reads.is_empty() => needed[cell],
            Action::Add(cell, _) => cells.cells[cell].time,
            _ => (task
                .reads
                .iter()
                .map(|axis| cells.cells[axis.id].time)
                .max())
            .unwrap_or(i64::MIN),
        };
        for axis in &task.reads {
            needed[axis.id] = needed[axis.id].min(time);
            readers[axis.id] += 1;
        }
        steps.entry(time).or_default().push(task);
    }

    let mut scheduler = Scheduler {
        cells,
        schedule: Schedule::default(),
        readers,
        touched: vec![None; cells.cells.len()],
        entries: 1.0,
        waiting: Vec::new(),
    };
    for mut tasks in steps.into_values() {
        while !tasks.is_empty() {
            effort.spend(tasks.len() * 20)?;
            let ranks = tasks
                .iter()
                .enumerate()
                .filter_map(|(place, task)| Some((scheduler.rank(task)?, place)));
            let Some((_, place)) = ranks.max() else {
                unreachable!("a task comes no earlier than the axes that it reads");
            };
            scheduler.perform(tasks.remove(place));
            if scheduler.entries > MOST_ENTRIES / 2.0 {
                return Err(Exhausted::Capacity);
            }
        }
    }
    scheduler.look();
    Ok(scheduler.schedule)
}

impl Scheduler<'_> {
    /// The higher the sooner, or `None` if it is not ready. Among equals, one that shares an axis
    /// with the last action can share its sweep.
    fn rank(&self, task: &Task) -> Option<(u64, usize)> {
        let latest = task
            .reads
            .iter()
            .try_fold(0, |latest, axis| Some(self.touched[axis.id]?.max(latest)))?;
        let Action::Add(cell, _) = task.action else {
            return Some((u64::MAX, 0));
        };
        let freed = volume(task.reads.iter().filter(|axis| self.readers[axis.id] == 1));
        Some((
            (freed / self.cells.cells[cell].size as f64).to_bits(),
            latest,
        ))
    }

    fn perform(&mut self, Task { action, reads }: Task) {
        reads.iter().for_each(|axis| self.readers[axis.id] -= 1);
        let freed = Vec::from_iter(
            reads
                .iter()
                .copied()
                .filter(|axis| self.readers[axis.id] == 0),
        );
        match action {
            Action::Add(cell, _) => {
                if self
                    .waiting
                    .iter()
                    .any(|(_, reads)| freed.iter().any(|axis| reads.contains(axis)))
                {
                    self.look();
                }
                let own = self.cells.axis(cell);
                for axis in reads.iter().chain([&own]) {
                    self.touched[axis.id] = Some(self.schedule.actions.len());
                }
                let (products, rows) = (
                    self.entries * own.size as f64,
                    volume(&reads) * own.size as f64,
                );
                self.entries = products / volume(&freed);
                let work = match rows <= MOST_ROWS as f64 {
                    true => {
                        PER_MULTIPLICATION * products
                            + PER_ROW * products.min(2.0 * MOST_ROWS as f64)
                    }
                    false => PER_ENTRY * (products + 2.0 * rows),
                };
                return self.push(Action::Add(cell, freed), work);
            }
            Action::Look(watched) => self.waiting.push((watched[0], reads)),
            action => self.push(action, PER_ENTRY * self.entries),
        }
        if !freed.is_empty() {
            self.look();
        }
        for axis in freed {
            self.push(Action::Sum(axis), PER_MULTIPLICATION * self.entries);
            self.entries /= axis.size as f64;
        }
    }

    fn look(&mut self) {
        let watched = Vec::from_iter(self.waiting.drain(..).map(|(index, _)| index));
        if !watched.is_empty() {
            let work = watched.len() as f64 * (PER_ENTRY * self.entries + PER_ACTION);
            self.push(Action::Look(watched), work);
        }
    }

    fn push(&mut self, action: Action, work: f64) {
        self.schedule.actions.push(action);
        self.schedule.cost += PER_ACTION + work;
        self.schedule.most_entries = self.schedule.most_entries.max(self.entries);
    }
}
