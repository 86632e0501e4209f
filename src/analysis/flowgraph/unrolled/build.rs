//! Turns a circuit into diagrams, under whichever order of the variables finishes first.

use super::circuit::{Circuit, Gate};
use super::layout::Layout;
use super::{GARBAGE_COLLECTION, Halt, Request, Unrolled};
use crate::analysis::Options;
use crate::budget::{Budget, Exhausted};
use crate::diagram::binary::Edge;
use crate::diagram::binary::multi::Diagrams;

/// The work that the first order gets before any other is tried.
const HEAD_START: u64 = 1 << 20;
const FIRST_TURN: u64 = 1 << 14;

struct Attempt<'a> {
    layout: Layout<'a>,
    diagrams: Diagrams,
    /// Of each of the circuit's variables, in the order.
    positions: Vec<u32>,
    /// Of the gates done so far; false for those that are no longer needed.
    functions: Vec<Edge>,
    collects: bool,
}

/// The last gate that reads each gate; 0 for one that no root needs.
fn last_readers(circuit: &Circuit) -> Vec<usize> {
    let mut readers = vec![0; circuit.gates.len()];
    circuit
        .roots()
        .for_each(|root| readers[root.index()] = usize::MAX);
    for (index, gate) in circuit.gates.iter().enumerate().rev() {
        if let (Gate::And(a, b), 1..) = (gate, readers[index]) {
            for input in [a.index(), b.index()] {
                readers[input] = readers[input].max(index);
            }
        }
    }
    readers
}

impl<'a> Attempt<'a> {
    fn new(
        request: &Request<'a>,
        circuit: &Circuit,
        order: &[usize],
        options: &Options,
        budget: &Budget,
    ) -> Self {
        let layout = Layout::new(
            request.flowgraph,
            request.target.start,
            &circuit.cone,
            order,
        );
        let mut positions = vec![0; order.len()];
        (0..)
            .zip(order)
            .for_each(|(position, &variable)| positions[variable] = position);
        Self {
            diagrams: Diagrams::new(layout.space(), budget),
            layout,
            positions,
            functions: Vec::new(),
            collects: options.uses(&GARBAGE_COLLECTION),
        }
    }

    /// Can be called again after it has run out of work.
    fn resume(&mut self, gates: &[Gate], last_readers: &[usize]) -> Result<(), Exhausted> {
        for (index, &gate) in gates.iter().enumerate().skip(self.functions.len()) {
            let function = match gate {
                _ if last_readers[index] == 0 => Edge::FALSE,
                Gate::False => Edge::FALSE,
                Gate::Bit { variable, value } => {
                    self.diagrams.bit(self.positions[variable], value)?
                }
                Gate::And(a, b) => {
                    let both = self
                        .diagrams
                        .and(a.through(&self.functions), b.through(&self.functions))?;
                    for input in [a.index(), b.index()]
                        .into_iter()
                        .filter(|&input| last_readers[input] == index)
                    {
                        self.functions[input] = Edge::FALSE;
                    }
                    both
                }
            };
            self.functions.push(function);
            if index % 64 == 0 {
                self.diagrams
                    .budget()
                    .report("decision diagram", index as u64, gates.len() as u64);
            }
            if self.collects
                && self.diagrams.functions.size()
                    > self.diagrams.functions.capacity().max(1 << 22) - 1024
            {
                self.diagrams.functions.collect(&mut self.functions);
            }
        }
        Ok(())
    }
}

/// Work is counted and not timed, so the same order always wins. `quota` is for all together.
pub(super) fn race<'a>(
    request: &Request<'a>,
    circuit: &Circuit,
    orders: &[Vec<usize>],
    quota: u64,
    options: &Options,
    budget: &Budget,
) -> Result<Unrolled<'a>, Halt> {
    let last_readers = last_readers(circuit);
    let mut waiting: std::collections::VecDeque<(&[usize], Option<Attempt>)> =
        orders.iter().map(|order| (&order[..], None)).collect();
    let mut spent = 0;
    let mut turn = HEAD_START.min(quota / 2).max(1);
    while let Some((order, attempt)) = waiting.pop_front() {
        let mut attempt =
            attempt.unwrap_or_else(|| Attempt::new(request, circuit, order, options, budget));
        let before = attempt.diagrams.work();
        let allowed = if waiting.is_empty() {
            quota - spent
        } else {
            turn.min(quota - spent)
        };
        attempt.diagrams.allow_work(allowed);
        let outcome = attempt.resume(&circuit.gates, &last_readers);
        let work = attempt.diagrams.work() - before;
        spent += work;
        turn = (spent / 4).max(FIRST_TURN);
        match outcome {
            Ok(()) => {
                let Attempt {
                    layout,
                    mut diagrams,
                    functions,
                    ..
                } = attempt;
                diagrams.allow_work(u64::MAX);
                let mut views = circuit.views.clone();
                views
                    .iter_mut()
                    .flat_map(|view| view.edges_mut())
                    .for_each(|edge| *edge = edge.through(&functions));
                return Ok(Unrolled {
                    layout,
                    diagrams,
                    views,
                });
            }
            Err(_) if spent >= quota => return Err(Halt::Quota),
            Err(Exhausted::Time) if work >= allowed => waiting.push_back((order, Some(attempt))),
            Err(Exhausted::Time) => return Err(Exhausted::Time.into()),
            Err(Exhausted::Memory) => {
                // The order that has come least far makes room for the others.
                waiting.push_front((order, Some(attempt)));
                let progress = |index: &usize| {
                    waiting[*index]
                        .1
                        .as_ref()
                        .map_or(usize::MAX, |each| each.functions.len())
                };
                let last = (0..waiting.len()).min_by_key(progress).unwrap_or(0);
                waiting.remove(last);
            }
        }
    }
    Err(Exhausted::Memory.into())
}
