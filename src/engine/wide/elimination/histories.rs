//! Finds the histories that each gate can have. A latch over five steps has 6, not 32.
//!
//! At first every cell may take any of its values. A gate's histories are then those that its
//! table gives for all histories of its inputs, and that is repeated while any set shrinks. Each
//! set holds all that can occur, and perhaps more, so stopping early costs only time.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::{SmallVec, smallvec};

use crate::budget::Exhausted;
use crate::engine::wide::cells::{CellId, Cells, Rule};
use crate::engine::wide::effort::Effort;
use crate::engine::wide::tensor::Axis;
use crate::ir::for_each_combination;
use crate::lower::flowgraph::Code;

/// With more, one table over a gate and two inputs would pass 16 million entries.
const MOST_HISTORIES: usize = 256;
/// Past so many combinations of its inputs' histories, the input with the most counts as free.
const MOST_COMBINATIONS: usize = 4096;
/// Separate cells leave the order more freedom, so a history must save at least a quarter.
const MOST_SHARE: f64 = 0.75;
/// What a round finds has gone once round each feedback loop; later rounds seldom add to it.
const MOST_ROUNDS: usize = 3;

/// A cell's value, as a function of the variable that it belongs to.
#[derive(Clone)]
pub struct Reading {
    /// A history has the number of its first cell.
    pub axis: Axis,
    pub values: Vec<Code>,
}

/// One for each cell.
pub fn readings(
    cells: &Cells,
    is_read: &[bool],
    effort: &mut Effort,
) -> Result<Vec<Reading>, Exhausted> {
    let alone = |cell| Reading {
        axis: cells.axis(cell),
        values: (0..cells.cells[cell].size)
            .map(|value| value as Code)
            .collect(),
    };
    let mut readings = Vec::from_iter((0..cells.cells.len()).map(alone));
    let mut by_gate = BTreeMap::<_, Vec<CellId>>::new();
    for (id, cell) in cells
        .cells
        .iter()
        .enumerate()
        .filter(|(id, _)| is_read[*id])
    {
        cell.gate
            .into_iter()
            .for_each(|gate| by_gate.entry(gate).or_default().push(id));
    }
    let mut tracks = Vec::from_iter(
        by_gate
            .into_values()
            .filter(|track| (2..MOST_HISTORIES).contains(&track.len())),
    );
    tracks.sort_unstable();
    let mut is_joined = vec![false; cells.cells.len()];
    let mut last_inputs = vec![None; tracks.len()];
    for _ in 0..MOST_ROUNDS {
        for (track, last) in tracks.iter().zip(&mut last_inputs) {
            let inputs = track.iter().flat_map(|&cell| &cells.cells[cell].inputs);
            let joined = inputs.filter(|&&input| is_joined[input] && !track.contains(&input));
            let mut axes = Vec::from_iter(BTreeSet::from_iter(
                joined.map(|&input| readings[input].axis),
            ));
            if last.replace(axes.clone()).as_ref() == Some(&axes) {
                continue;
            }
            axes.sort_by_key(|axis| axis.size);
            let mut combinations = 1;
            axes.retain(|axis| {
                combinations = axis.size.saturating_mul(combinations);
                combinations <= MOST_COMBINATIONS
            });
            let apart: f64 = track
                .iter()
                .map(|&cell| cells.cells[cell].size as f64)
                .product();
            let most = match is_joined[track[0]] {
                true => readings[track[0]].axis.size - 1,
                false => MOST_HISTORIES.min((apart * MOST_SHARE) as usize),
            };
            let Some(histories) = image(cells, track, &axes, &readings, most, effort)? else {
                continue;
            };
            let axis = Axis {
                id: track[0],
                size: histories.len(),
            };
            for (step, &cell) in track.iter().enumerate() {
                readings[cell] = Reading {
                    axis,
                    values: histories.iter().map(|history| history[step]).collect(),
                };
                is_joined[cell] = true;
            }
        }
    }
    Ok(readings)
}

#[derive(Clone, Copy)]
enum Source {
    /// An earlier step of the track.
    Own(usize),
    /// The history with this place among the axes.
    History(usize),
    Free,
}

/// The histories of the track for all values of `axes` and of its other inputs, if at most `most`.
fn image(
    cells: &Cells,
    track: &[CellId],
    axes: &[Axis],
    readings: &[Reading],
    most: usize,
    effort: &mut Effort,
) -> Result<Option<Vec<Vec<Code>>>, Exhausted> {
    let source = |input: &CellId| match track.binary_search(input) {
        Ok(step) => Source::Own(step),
        Err(_) => (axes.iter().position(|&axis| axis == readings[*input].axis))
            .map_or(Source::Free, Source::History),
    };
    let sources = Vec::from_iter(
        track
            .iter()
            .map(|&cell| Vec::from_iter(cells.cells[cell].inputs.iter().map(source))),
    );
    let (mut found, mut outcome) = (BTreeSet::<Vec<Code>>::new(), Ok(()));
    let (mut pending, mut history) = (Vec::new(), Vec::new());
    for_each_combination(
        &Vec::from_iter(axes.iter().map(|axis| axis.size)),
        |chosen| {
            pending.push(None);
            while let Some(choice) = pending
                .pop()
                .filter(|_| found.len() <= most && outcome.is_ok())
            {
                history.truncate(choice.map_or(0, |(step, _)| step));
                history.extend(choice.map(|(_, value): (usize, Code)| value));
                let step = history.len();
                let Some(cell) = track.get(step).map(|&cell| &cells.cells[cell]) else {
                    if !found.contains(&history) {
                        found.insert(history.clone());
                    }
                    continue;
                };
                let Rule::Table(table) = &cell.rule else {
                    unreachable!("a draw is part of no history");
                };
                let mut entries: SmallVec<[usize; 16]> = smallvec![0];
                for (&input, source) in cell.inputs.iter().zip(&sources[step]) {
                    let size = cells.cells[input].size;
                    let value = match *source {
                        Source::Own(step) => history[step],
                        Source::History(place) => readings[input].values[chosen[place]],
                        Source::Free => {
                            entries = entries
                                .iter()
                                .flat_map(|entry| entry * size..(entry + 1) * size)
                                .collect();
                            continue;
                        }
                    };
                    entries
                        .iter_mut()
                        .for_each(|entry| *entry = *entry * size + usize::from(value));
                }
                outcome = effort.spend(50 + 5 * entries.len());
                entries
                    .iter_mut()
                    .for_each(|entry| *entry = table[*entry].into());
                entries.sort_unstable();
                entries.dedup();
                pending.extend(entries.iter().map(|&value| Some((step, value as Code))));
            }
        },
    );
    outcome.map(|()| (found.len() <= most).then(|| found.into_iter().collect()))
}
