//! Which cells get an axis of the array, and which of those each other cell is a function of.
//!
//! A cell with a memory gets an axis, and so does a draw that several of them read. A draw with one
//! reader is summed out inside that reader's factor. Any other cell is worked out again by all that
//! read it, since an axis would double the array.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};
use crate::engine::wide::cells::{CellId, Cells, Rule};
use crate::engine::wide::effort::Effort;
use crate::engine::wide::stock::reserve;
use crate::engine::wide::tensor::{
    self, Axis, MOST_ENTRIES, entries, for_each_row, offsets, volume,
};
use crate::lower::flowgraph::Code;

/// A cell over more combinations of draws gets an axis, which keeps factors to some kilobytes.
const MOST_DRAWN: f64 = 256.0;

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Nobody,
    Cell(CellId),
    Several,
}

pub struct Axes {
    pub has_axis: Vec<bool>,
    /// For each cell that is read: the axes and draws that its table comes down to, ascending.
    pub supports: Vec<Vec<Axis>>,
    /// Cells with the same table over their supports share a number, as a node's do from step to step.
    shapes: Vec<usize>,
    /// The entries of all different tables.
    pub bulk: f64,
}

impl Axes {
    /// The cells that are `read` are needed besides, as functions of axes alone.
    pub fn new(
        cells: &Cells,
        read: &[CellId],
        held: Option<CellId>,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let (mut has_axis, mut drawn) = (Vec::new(), Vec::<f64>::new());
        for (id, cell) in cells.cells.iter().enumerate() {
            let inputs = cell
                .inputs
                .iter()
                .filter(|&&input| !has_axis.get(input).is_some_and(|&has: &bool| has));
            drawn.push(match cell.rule {
                Rule::Draw(_) => cell.size as f64,
                Rule::Table(_) => inputs.map(|&input| drawn[input]).product(),
            });
            has_axis.push(
                cell.size > 1 && (cell.is_memory || held == Some(id) || drawn[id] > MOST_DRAWN),
            );
        }
        let mut owners = vec![Owner::Nobody; cells.cells.len()];
        read.iter()
            .chain(&held)
            .for_each(|&cell| owners[cell] = Owner::Several);
        for (id, cell) in cells.cells.iter().enumerate().rev() {
            has_axis[id] = match owners[id] {
                Owner::Nobody => false,
                Owner::Cell(_) => has_axis[id],
                Owner::Several => has_axis[id] || drawn[id] > 1.0,
            };
            let owner = if has_axis[id] {
                Owner::Cell(id)
            } else {
                owners[id]
            };
            for &input in cell.inputs.iter().filter(|_| owner != Owner::Nobody) {
                let is_alone = [Owner::Nobody, owner].contains(&owners[input]);
                owners[input] = if is_alone { owner } else { Owner::Several };
            }
        }

        let mut axes = Self {
            has_axis,
            supports: Vec::new(),
            shapes: Vec::new(),
            bulk: 0.0,
        };
        let mut known = FxHashMap::default();
        for (id, cell) in cells.cells.iter().enumerate() {
            let inputs = || cell.inputs.iter().filter(|_| owners[id] != Owner::Nobody);
            let mut support = Vec::from_iter(inputs().flat_map(|&input| axes.reads(cells, input)));
            support.sort_unstable();
            support.dedup();
            effort.spend(200 + 30 * support.len())?;
            if volume(&support) > MOST_ENTRIES {
                return Err(Exhausted::Capacity);
            }
            let mut key = Vec::from_iter(support.iter().map(|axis| axis.size));
            for &input in inputs() {
                key.extend([
                    usize::MAX,
                    if axes.is_basic(cells, input) {
                        0
                    } else {
                        axes.shapes[input]
                    },
                ]);
                key.extend(
                    axes.reads(cells, input)
                        .iter()
                        .map(|axis| support.partition_point(|each| each < axis)),
                );
            }
            let next = known.len() + 1;
            let shape = *known.entry((&cell.rule, key)).or_insert(next);
            axes.bulk += if shape == next { volume(&support) } else { 0.0 };
            axes.shapes.push(shape);
            axes.supports.push(support);
        }
        Ok(axes)
    }

    fn is_basic(&self, cells: &Cells, cell: CellId) -> bool {
        self.has_axis[cell] || matches!(cells.cells[cell].rule, Rule::Draw(_))
    }

    /// What a reader of the cell depends on.
    pub fn reads(&self, cells: &Cells, cell: CellId) -> Vec<Axis> {
        match self.is_basic(cells, cell) {
            true => vec![cells.axis(cell)],
            false => self.supports[cell].clone(),
        }
    }
}

/// The cells' tables over their supports, each made when it is first wanted.
pub struct Tables<'a> {
    cells: &'a Cells,
    axes: &'a Axes,
    by_shape: FxHashMap<usize, Arc<[Code]>>,
    budget: &'a Budget,
}

impl<'a> Tables<'a> {
    pub fn new(cells: &'a Cells, axes: &'a Axes, budget: &'a Budget) -> Self {
        Self {
            cells,
            axes,
            by_shape: FxHashMap::default(),
            budget,
        }
    }

    /// The cell's value for each combination of what [`Axes::reads`] gives.
    pub fn read(&mut self, cell: CellId) -> Result<Arc<[Code]>, Exhausted> {
        match self.axes.is_basic(self.cells, cell) {
            true => Ok((0..self.cells.cells[cell].size)
                .map(|value| value as Code)
                .collect()),
            false => self.over_support(cell),
        }
    }

    pub fn over_support(&mut self, id: CellId) -> Result<Arc<[Code]>, Exhausted> {
        if let Some(known) = self.by_shape.get(&self.axes.shapes[id]) {
            return Ok(known.clone());
        }
        let (cell, support) = (&self.cells.cells[id], &self.axes.supports[id]);
        let Rule::Table(table) = &cell.rule else {
            unreachable!("a draw has no table");
        };
        let inputs = cell.inputs.iter().map(|&input| self.read(input));
        let inputs = inputs.collect::<Result<Vec<_>, _>>()?;
        reserve(entries(support), self.budget)?;
        let (outer, inner) = tensor::halves(support);
        let places = Vec::from_iter(cell.inputs.iter().map(|&input| {
            let layout = self.axes.reads(self.cells, input);
            [outer, inner].map(|axes| offsets(axes, &layout))
        }));
        let (mut values, length) = (vec![0; entries(support)], entries(inner));
        for_each_row(&mut values, length, length * inputs.len(), |row, values| {
            let mut cases = vec![0u32; length];
            for ((&input, own), [rows, columns]) in cell.inputs.iter().zip(&inputs).zip(&places) {
                let (size, own) = (
                    self.cells.cells[input].size as u32,
                    &own[rows[row] as usize..],
                );
                (cases.iter_mut().zip(columns)).for_each(|(case, &column)| {
                    *case = *case * size + u32::from(own[column as usize])
                });
            }
            (values.iter_mut().zip(cases)).for_each(|(value, case)| *value = table[case as usize]);
        });
        let values: Arc<[Code]> = values.into();
        self.by_shape.insert(self.axes.shapes[id], values.clone());
        Ok(values)
    }
}
