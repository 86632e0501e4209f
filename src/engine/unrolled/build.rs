//! Turns a circuit into diagrams, under whichever order of the variables finishes first.

use std::cell::Cell;

use super::diagram::Unrolled;
use super::layout::Layout;
use super::order;
use super::wired::{Request, Wired};
use crate::budget::{Budget, Exhausted};
use crate::engine::{Optimisation, Options};
use crate::logic::circuit::{Circuit, through};
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;
use crate::logic::race::{self, Runner};

pub static VARIABLE_ORDERS: Optimisation = Optimisation {
    name: "variable-orders",
    summary: "Race several orders of a flowgraph's variables; without it, they go by time and declaration",
};
pub static GARBAGE_COLLECTION: Optimisation = Optimisation {
    name: "unrolled-garbage",
    summary: "While a flowgraph is unrolled, free the diagrams that no later step reads",
};

/// About a millisecond, in which a small model ends under the first order that it tries.
const FIRST_TURN: u64 = 1 << 14;
/// A diagram that a first turn could have made is taken without a look at the other orders.
const SMALL_ENOUGH: usize = 10_000;

struct Attempt<'a, 'b> {
    wired: &'b Wired<'a>,
    last_readers: &'b [usize],
    /// By all attempts together.
    spent: &'b Cell<u64>,
    layout: Layout<'a>,
    diagrams: Diagrams,
    /// Of each of the circuit's variables, in the order.
    positions: Vec<u32>,
    /// Of the nodes done so far; false for those that are no longer needed.
    functions: Vec<Edge>,
    collects: bool,
}

/// The last gate that reads each node; 0 for one that no output needs.
fn last_readers(circuit: &Circuit) -> Vec<usize> {
    let mut readers = vec![0; circuit.nodes()];
    (circuit.outputs.iter()).for_each(|output| readers[output.index()] = usize::MAX);
    for (node, gate) in circuit.gates().rev() {
        if readers[node] > 0 {
            for argument in gate.arguments {
                readers[argument.index()] = readers[argument.index()].max(node);
            }
        }
    }
    readers
}

impl Runner for Attempt<'_, '_> {
    fn run(&mut self, quota: u64) -> Result<(), Exhausted> {
        let before = self.diagrams.work();
        self.diagrams.allow_work(quota);
        let outcome = self.resume();
        (self.spent).update(|spent| spent + self.diagrams.work() - before);
        outcome
    }

    fn promise(&self) -> usize {
        self.functions.len()
    }
}

impl<'a> Attempt<'a, '_> {
    fn resume(&mut self) -> Result<(), Exhausted> {
        let Wired { circuit, bits, .. } = self.wired;
        for node in self.functions.len()..circuit.nodes() {
            let function = match (circuit.input_at(node), circuit.arguments(node)) {
                _ if self.last_readers[node] == 0 => Edge::FALSE,
                (Some(input), _) => {
                    let (variable, value) = bits[input];
                    self.diagrams
                        .bit(self.positions[variable as usize], value)?
                }
                (_, &[a, b]) => {
                    let functions = &mut self.functions;
                    let both = (self.diagrams).and(a.through(functions), b.through(functions))?;
                    for argument in [a.index(), b.index()] {
                        if self.last_readers[argument] == node {
                            functions[argument] = Edge::FALSE;
                        }
                    }
                    both
                }
                _ => Edge::FALSE,
            };
            self.functions.push(function);
            if node % 64 == 0 {
                let budget = self.diagrams.budget();
                budget.report("decision diagram", node as u64, circuit.nodes() as u64);
            }
            if self.collects {
                self.diagrams.functions.collect_if_due(&mut self.functions);
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Unrolled<'a> {
        self.diagrams.allow_work(u64::MAX);
        let mut unrolled = Unrolled {
            layout: self.layout,
            diagrams: self.diagrams,
            views: self.wired.views.clone(),
        };
        unrolled.set_roots(through(&self.wired.circuit.outputs, &self.functions));
        unrolled
    }
}

impl<'a> Unrolled<'a> {
    /// `quota` is in steps, each of which makes at most one node, for all orders together.
    ///
    /// Implicants cost far more than the diagram, and the more the larger it is. For them the other
    /// orders get as much work again after the first has finished, and the smallest diagram wins.
    pub fn new(
        request: &Request<'a>,
        quota: u64,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        Self::with_pauses(request, quota, options, budget, &mut |_| Ok(()))
    }

    /// The same, and calls `pause` with the steps so far between turns, until one order has finished.
    pub fn with_pauses(
        request: &Request<'a>,
        quota: u64,
        options: &Options,
        budget: &Budget,
        pause: &mut dyn FnMut(u64) -> Result<(), Exhausted>,
    ) -> Result<Self, Exhausted> {
        budget.report("unrolling", 0, 0);
        let wired = Wired::new(request, quota, budget)?;
        let orders = match options.uses(&VARIABLE_ORDERS) {
            true => order::candidates(&wired),
            false => vec![order::plain(&wired)],
        };
        let (last_readers, spent) = (last_readers(&wired.circuit), Cell::new(0));
        let attempt = |order: Vec<usize>| {
            let layout = wired.layout.reordered(order.iter().map(|&old| old as u32));
            let mut positions = vec![0; order.len()];
            ((0..).zip(order)).for_each(|(position, variable)| positions[variable] = position);
            Attempt {
                wired: &wired,
                last_readers: &last_readers,
                spent: &spent,
                diagrams: Diagrams::new(layout.space(), budget),
                layout,
                positions,
                functions: Vec::new(),
                collects: options.uses(&GARBAGE_COLLECTION),
            }
        };
        let mut attempts: Vec<Attempt> = orders.into_iter().map(attempt).collect();
        let (mut quota, mut best) = (quota - wired.work, None::<Self>);
        while !attempts.is_empty() && spent.get() < quota {
            // A turn is an eighth of all the work so far, so no loser gets far ahead of the winner.
            let turn = match attempts.len() {
                1 => u64::MAX,
                _ => (spent.get() / 8).max(FIRST_TURN),
            };
            if best.is_none() {
                pause(spent.get())?;
            }
            let waiting = attempts.len();
            let mut unrolled = match race::round(&mut attempts, &[turn.min(quota - spent.get())]) {
                Ok(Some(winner)) => winner.finish(),
                Ok(None) => {
                    let has_had_its_turn = attempts.len() == waiting;
                    attempts.rotate_left(has_had_its_turn.into());
                    continue;
                }
                Err(reason) => {
                    return best
                        .filter(|_| reason != Exhausted::Cancelled)
                        .ok_or(reason);
                }
            };
            if !request.for_implicants {
                return Ok(unrolled);
            }
            unrolled.renew(budget)?;
            if unrolled.diagrams.size() <= SMALL_ENOUGH {
                return Ok(unrolled);
            }
            quota = quota.min(2 * spent.get());
            best = (best.into_iter().chain([unrolled])).min_by_key(|each| each.diagrams.size());
        }
        best.ok_or(Exhausted::Quota)
    }
}
