//! Turns a circuit into diagrams, under whichever order of the variables finishes first.

use std::collections::VecDeque;

use super::circuit::{Circuit, Gate};
use super::layout::Layout;
use super::{GARBAGE_COLLECTION, Halt, Request, Unrolled};
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;

const FIRST_TURN: u64 = 1 << 14;
/// A diagram of no more nodes is taken without a look at the other orders.
const SMALL_ENOUGH: usize = 10_000;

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
            if self.collects {
                self.diagrams.functions.collect_if_due(&mut self.functions);
            }
        }
        Ok(())
    }

    fn finish(self, circuit: &Circuit) -> Unrolled<'a> {
        let Self {
            layout,
            mut diagrams,
            functions,
            ..
        } = self;
        diagrams.allow_work(u64::MAX);
        let mut unrolled = Unrolled {
            layout,
            diagrams,
            views: circuit.views.clone(),
        };
        unrolled.set_roots(
            circuit
                .roots()
                .map(|root| root.through(&functions))
                .collect(),
        );
        unrolled
    }
}

/// Work is counted and not timed, so the same order always wins. `quota` is for all together.
///
/// Implicants cost far more than the diagram, and the more the larger it is. For them the other
/// orders get as much work again after the first has finished, and the smallest diagram wins.
pub(super) fn race<'a>(
    request: &Request<'a>,
    circuit: &Circuit,
    orders: &[Vec<usize>],
    mut quota: u64,
    options: &Options,
    budget: &Budget,
) -> Result<Unrolled<'a>, Halt> {
    let last_readers = last_readers(circuit);
    let attempt = |order: &Vec<usize>| Attempt::new(request, circuit, order, options, budget);
    let mut waiting: VecDeque<Attempt> = orders.iter().map(attempt).collect();
    let (mut spent, mut best, mut halt) = (0, None::<Unrolled>, Halt::Exhausted(Exhausted::Memory));
    while let Some(mut attempt) = waiting.pop_front() {
        let turn = if waiting.is_empty() {
            u64::MAX
        } else {
            (spent / 8).max(FIRST_TURN)
        };
        let (before, allowed) = (
            attempt.diagrams.work(),
            turn.min(quota.saturating_sub(spent)),
        );
        attempt.diagrams.allow_work(allowed);
        let outcome = attempt.resume(&circuit.gates, &last_readers);
        let work = attempt.diagrams.work() - before;
        spent += work;
        match outcome {
            Ok(()) if !request.for_implicants => return Ok(attempt.finish(circuit)),
            Ok(()) => {
                let mut unrolled = attempt.finish(circuit);
                unrolled.renew(budget)?;
                if unrolled.diagrams.size() <= SMALL_ENOUGH {
                    return Ok(unrolled);
                }
                quota = quota.min(2 * spent);
                best = best
                    .into_iter()
                    .chain([unrolled])
                    .min_by_key(|each| each.diagrams.size());
            }
            Err(Exhausted::Quota) if spent < quota => waiting.push_back(attempt),
            Err(Exhausted::Cancelled) => return Err(Exhausted::Cancelled.into()),
            Err(reason @ (Exhausted::Quota | Exhausted::Time)) => {
                halt = if spent >= quota {
                    Halt::Quota
                } else {
                    reason.into()
                };
                break;
            }
            Err(_) => {
                // The order that has come least far makes room for the others.
                waiting.push_front(attempt);
                let last = (0..waiting.len()).min_by_key(|&index| waiting[index].functions.len());
                waiting.remove(last.unwrap_or(0));
            }
        }
    }
    best.ok_or(halt)
}
