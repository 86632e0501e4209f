//! Elimination: the probability as a sum of products, summed one part of the model after another.
//!
//! Take stations that each go down under one weather, and ask whether any is down at the end. With
//! `w` for the weather's history and `c1`, `c2`, ... for "one of the first so many is down",
//!
//! ```text
//! P(c3) = sum over w of  P(w) * sum over c2 of  P(c3 | c2, w) * sum over c1 of  P(c2 | c1, w) P(c1 | w)
//! ```
//!
//! and each station's own states are summed out inside its factor. No table is larger than four
//! times the histories of the weather, however many stations there are, where the forward pass would
//! hold all stations at once. The `histories` make the variables small, `greedy` finds such an order
//! from the graph, and annealing on the `tree` improves it.

mod greedy;
mod histories;
mod tree;

use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::cells::{CellId, Cells, Grain, Rule, View};
use super::effort::Effort;
use super::method::{Masses, Method, Odds};
use super::request::Request;
use super::stock::{Stock, reserve};
use super::tensor::{self, Axis, MOST_ENTRIES, Tensor, volume};
use crate::budget::{Budget, Exhausted};
use crate::ir::for_each_combination;
use greedy::Forest;
use histories::Reading;
use tree::{Scope, Tree, WORK_PER_ROTATION};

pub const METHOD: &str = "elimination over histories";
/// Each round of annealing is twice as long as the last, from this many sweeps.
const FIRST_SWEEPS: usize = 16;
/// Longer rounds gained nothing on the examples.
const MOST_SWEEPS: usize = 2048;
/// A round is worth making while it takes less than this share of the cost of the best order.
const SEARCH_SHARE: f64 = 0.2;

enum Leaf {
    /// The probability of the cell's value, given its inputs.
    Cell(CellId),
    Required(usize),
    /// All ones, so that the derivative by it is the mass of each value.
    Watched(usize),
    /// Ties the top event's cell to the axis that is left open.
    Top,
}

pub struct Elimination {
    cells: Cells,
    readings: Vec<Reading>,
    leaves: Vec<Leaf>,
    forest: Forest,
    /// The hubs that are still to be tried.
    thresholds: Vec<usize>,
    /// The cheapest first.
    orders: Vec<(f64, Tree)>,
    sweeps: usize,
    random: Pcg64Mcg,
}

impl Elimination {
    pub fn new(request: &Request, effort: &mut Effort) -> Result<Self, Exhausted> {
        let cells = Cells::new(request, Grain::Parts, effort)?;
        let views = cells
            .required
            .iter()
            .chain(cells.watched.iter().map(|(view, _)| view));
        let is_read = cells.read_by(views.chain([&cells.top]).map(|view| view.cell));
        let readings = histories::readings(&cells, &is_read, effort)?;
        let read = (0..is_read.len())
            .filter(|&cell| is_read[cell])
            .map(Leaf::Cell);
        let leaves = read.chain((0..cells.required.len()).map(Leaf::Required));
        let leaves = Vec::from_iter(
            leaves
                .chain((0..cells.watched.len()).map(Leaf::Watched))
                .chain([Leaf::Top]),
        );
        let open = cells.cells.len();
        let mut elimination = Self {
            cells,
            readings,
            leaves,
            forest: Forest::new(Vec::new(), 0, open),
            thresholds: Vec::new(),
            orders: Vec::new(),
            sweeps: FIRST_SWEEPS,
            random: Pcg64Mcg::seed_from_u64(0),
        };
        let scopes = elimination
            .leaves
            .iter()
            .map(|leaf| elimination.scope(leaf))
            .collect();
        elimination.forest = Forest::new(scopes, open + 1, open);
        elimination.forest.simplify(effort)?;
        elimination.thresholds = elimination.forest.thresholds();
        Ok(elimination)
    }

    /// Seeks a better order while that is likely to pay. After [`Exhausted::Quota`] it can go on.
    pub fn search(&mut self, runs: usize, effort: &mut Effort) -> Result<(), Exhausted> {
        while let Some(&threshold) = self.thresholds.last() {
            let tree = self.forest.clone().finish(threshold, effort)?;
            self.thresholds.pop();
            self.orders.push((tree.cost(), tree));
            self.orders.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let first = self.forest.tree.nodes.len();
        while self.sweeps <= MOST_SWEEPS {
            let work = self.orders.len()
                * self.sweeps
                * (self.orders[0].1.nodes.len() - first)
                * WORK_PER_ROTATION;
            if work as f64 > SEARCH_SHARE * self.cost() * runs as f64 {
                break;
            } else if work > effort.left() {
                return Err(Exhausted::Quota);
            }
            for (cost, tree) in &mut self.orders {
                let mut annealed = tree.clone();
                annealed.anneal(first, self.sweeps, &mut self.random, effort)?;
                if annealed.cost() < *cost {
                    (*cost, *tree) = (annealed.cost(), annealed);
                }
            }
            self.orders.sort_by(|a, b| a.0.total_cmp(&b.0));
            self.orders.truncate(self.orders.len().div_ceil(2));
            self.sweeps *= 2;
        }
        Ok(())
    }

    fn outcome(&self) -> Axis {
        Axis {
            id: self.cells.cells.len(),
            size: 2,
        }
    }

    fn scope(&self, leaf: &Leaf) -> Scope {
        let axis = |cell: &CellId| self.readings[*cell].axis;
        let mut scope: Scope = match *leaf {
            Leaf::Cell(cell) => self.cells.cells[cell]
                .inputs
                .iter()
                .chain([&cell])
                .map(axis)
                .collect(),
            Leaf::Required(index) => [axis(&self.cells.required[index].cell)]
                .into_iter()
                .collect(),
            Leaf::Watched(index) => [axis(&self.cells.watched[index].0.cell)]
                .into_iter()
                .collect(),
            Leaf::Top => [axis(&self.cells.top.cell), self.outcome()]
                .into_iter()
                .collect(),
        };
        scope.sort_unstable();
        scope.dedup();
        scope
    }

    /// For each value of its variable.
    fn states(&self, view: &View) -> impl Iterator<Item = usize> {
        let values = self.readings[view.cell].values.iter();
        values.map(|&value| view.states[usize::from(value)].into())
    }

    fn factor(&self, leaf: &Leaf, axes: &[Axis], odds: &Odds) -> Tensor {
        let data = match *leaf {
            Leaf::Cell(id) => match &self.cells.cells[id].rule {
                Rule::Draw(law) => odds.laws[*law].clone(),
                Rule::Table(table) => {
                    let column = |cell: CellId| {
                        let reading = &self.readings[cell];
                        (
                            axes.partition_point(|&axis| axis < reading.axis),
                            &reading.values,
                            self.cells.cells[cell].size,
                        )
                    };
                    let (own, inputs) = (
                        column(id),
                        Vec::from_iter(self.cells.cells[id].inputs.iter().copied().map(column)),
                    );
                    let mut data = Vec::with_capacity(tensor::entries(axes));
                    for_each_combination(
                        &Vec::from_iter(axes.iter().map(|axis| axis.size)),
                        |chosen| {
                            let entry = inputs.iter().fold(0, |entry, (place, values, size)| {
                                entry * size + usize::from(values[chosen[*place]])
                            });
                            data.push(f64::from(table[entry] == own.1[chosen[own.0]]));
                        },
                    );
                    data
                }
            },
            Leaf::Required(index) => self
                .states(&self.cells.required[index])
                .map(|state| state as f64)
                .collect(),
            Leaf::Watched(_) => vec![1.0; tensor::entries(axes)],
            Leaf::Top => self
                .states(&self.cells.top)
                .flat_map(|state| [1.0 - state as f64, state as f64])
                .collect(),
        };
        Tensor {
            axes: axes.to_vec(),
            data,
        }
    }

    /// Whether each node lies above a watched leaf, and so has a part in the backward pass.
    fn leads_to_watched(&self, tree: &Tree, sequence: &[usize]) -> Vec<bool> {
        let mut leads = vec![false; tree.nodes.len()];
        for &node in sequence {
            leads[node] = match tree.nodes[node].operands {
                Some([one, other]) => leads[one] || leads[other],
                None => matches!(self.leaves[node], Leaf::Watched(_)),
            };
        }
        leads
    }
}

impl Method for Elimination {
    fn name(&self) -> &'static str {
        METHOD
    }

    fn cells(&self) -> &Cells {
        &self.cells
    }

    fn cost(&self) -> f64 {
        // Going back takes two products for each, and those for both outcomes of the top event.
        let passes = if self.cells.watched.is_empty() {
            1.0
        } else {
            5.0
        };
        self.orders
            .first()
            .map_or(f64::INFINITY, |order| order.0 * passes)
    }

    fn entries(&self) -> f64 {
        let Some((_, tree)) = self.orders.first() else {
            return f64::INFINITY;
        };
        let (sequence, room) = tree.sequence();
        let (leads, size) = (self.leads_to_watched(tree, &sequence), |node: usize| {
            volume(&tree.nodes[node].scope)
        });
        if sequence.iter().any(|&node| 2.0 * size(node) > MOST_ENTRIES) {
            return f64::INFINITY;
        }
        let pairs = tree.nodes.iter().filter_map(|node| node.operands);
        let kept: f64 = pairs
            .map(|[a, b]| f64::from(leads[a]) * size(b) + f64::from(leads[b]) * size(a))
            .sum();
        kept + room
            * if self.cells.watched.is_empty() {
                1.0
            } else {
                2.0
            }
    }

    fn weigh(&self, odds: &Odds, budget: &Budget) -> Result<Masses, Exhausted> {
        let tree = &self.orders[0].1;
        let (sequence, _) = tree.sequence();
        let leads = self.leads_to_watched(tree, &sequence);
        let stock = &mut Stock::new(budget);
        let mut tensors = vec![Tensor::default(); tree.nodes.len()];
        for (done, &id) in sequence.iter().enumerate() {
            let node = &tree.nodes[id];
            if done % 64 == 0 {
                budget.report("elimination", done as u64, sequence.len() as u64);
                budget.check()?;
            }
            let Some([one, other]) = node.operands else {
                reserve(tensor::entries(&node.scope), budget)?;
                tensors[id] = self.factor(&self.leaves[id], &node.scope, odds);
                continue;
            };
            tensors[id] = odds.tamed(tensors[one].times(&tensors[other], &node.scope, stock)?);
            for (operand, sibling) in [(one, other), (other, one)] {
                if !leads[sibling] {
                    stock.give(std::mem::take(&mut tensors[operand]).data);
                }
            }
        }
        let root = tree.nodes.len() - 1;
        let mut masses = Masses::new(
            &self.cells,
            [0, 1].map(|outcome| tensors[root].data[outcome]),
        );

        // The derivative of both outcomes by each node, from the root down.
        let asked = Axis {
            id: self.outcome().id + 1,
            size: 2,
        };
        let seed = Tensor {
            axes: vec![self.outcome(), asked],
            data: vec![1.0, 0.0, 0.0, 1.0],
        };
        let mut pending = Vec::from_iter(leads[root].then_some((root, seed)));
        while let Some((node, derivative)) = pending.pop() {
            if let Some([one, other]) = tree.nodes[node].operands {
                let pairs = [(one, other), (other, one)];
                for (operand, sibling) in pairs.into_iter().filter(|pair| leads[pair.0]) {
                    let kept = [&tree.nodes[operand].scope[..], &[asked]].concat();
                    let sibling = std::mem::take(&mut tensors[sibling]);
                    pending.push((
                        operand,
                        odds.tamed(derivative.times(&sibling, &kept, stock)?),
                    ));
                    stock.give(sibling.data);
                }
                stock.give(derivative.data);
            } else if let Leaf::Watched(index) = self.leaves[node] {
                let by_value =
                    derivative.laid_out(vec![tree.nodes[node].scope[0], asked], stock)?;
                for (state, pair) in self
                    .states(&self.cells.watched[index].0)
                    .zip(by_value.data.chunks(2))
                {
                    (0..2)
                        .for_each(|outcome| masses.watched[index][state][outcome] += pair[outcome]);
                }
            }
        }
        Ok(masses)
    }
}
