//! Builds a module's diagram, racing several variable orders against each other.

use super::arrange::{Arrangement, OrderSearch};
use super::frontier::Frontier;
use super::order::{heuristics, order};
use super::program::Program;
use super::switches::ORDER_SEARCH;
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::logic::circuit::{Circuit, through};
use crate::logic::diagram::{Edge, Functions, SharedDiagram};
use crate::logic::race::{Runner, round_side_by_side};

/// About a millisecond. Within it an order is good enough, and no other is worked out.
const FIRST_QUOTA: u64 = 10_000;
/// An order that lags still gets one step in this many, because the last gates may favour it.
const MOST_HANDICAP: f64 = 64.0;
/// A rival that has done less than this share of an order's steps tells nothing about its lag.
/// Heeding all rivals made a plant's event trees 4% slower.
const CLOSE: f64 = 0.8;
/// The most that a wide frontier counts against an order: at first, and once the search has had to
/// be repeated. The estimate has then misled, and the work done so far says more.
const MOST_PREJUDICE: [f64; 2] = [8.0, 2.0];
/// A turn takes an order to at most this many times its work so far, so that a newcomer shows its
/// lag before it has caught up with the rest.
const MOST_SPURT: u64 = 4;
/// Room for every heuristic and two improved orders. Each holds a diagram in memory.
const MOST_ATTEMPTS: usize = 7;

struct Attempt {
    program: Program,
    functions: Functions,
    registers: Vec<Edge>,
    /// The work done by the end of each step.
    milestones: Vec<u64>,
    /// How many orders did better in the last round.
    rank: usize,
    /// What the frontier of its order costs.
    estimate: f64,
}

impl Attempt {
    fn new(program: Program, budget: &Budget) -> Result<Self, Exhausted> {
        let mut functions = Functions::new(budget);
        let registers = program.first_registers(&mut functions)?;
        Ok(Self {
            program,
            functions,
            registers,
            milestones: Vec::new(),
            rank: 0,
            estimate: 1.0,
        })
    }

    fn steps_done(&self) -> usize {
        self.milestones.len()
    }

    /// How many times more work this order has needed than the best of `rivals`, so far.
    fn lag(&self, rivals: &[Attempt]) -> f64 {
        let done = self.steps_done();
        let ratio =
            |own: u64, theirs: u64| (own + FIRST_QUOTA) as f64 / (theirs + FIRST_QUOTA) as f64;
        let against = |rival: &Attempt| {
            // At the last step that both have done, so that a leader is judged too.
            let common = done.min(rival.steps_done());
            let is_close = common > 0 && common as f64 >= CLOSE * done as f64;
            let finished =
                is_close.then(|| ratio(self.milestones[common - 1], rival.milestones[common - 1]));
            let current =
                (rival.milestones.get(done)).map(|&theirs| ratio(self.functions.work(), theirs));
            [finished, current]
        };
        rivals
            .iter()
            .flat_map(against)
            .flatten()
            .fold(1.0, f64::max)
    }

    fn finish(self) -> (SharedDiagram, Vec<usize>) {
        let roots = through(&self.program.outputs, &self.registers).collect();
        (self.functions.freeze_all(roots), self.program.order)
    }
}

impl Runner for Attempt {
    fn run(&mut self, quota: u64) -> Result<(), Exhausted> {
        if self.functions.work() >= quota {
            return Err(Exhausted::Quota);
        }
        self.functions.set_quota(quota);
        for number in self.steps_done()..self.program.steps.len() {
            let [condition, then, otherwise] =
                self.program.steps[number].map(|operand| operand.through(&self.registers));
            (self.registers).push(self.functions.choose(condition, then, otherwise)?);
            self.milestones.push(self.functions.work());
            for register in self.program.spent(number) {
                self.registers[register] = Edge::FALSE;
            }
            if number + 1 < self.program.steps.len() {
                self.functions.collect_if_due(&mut self.registers);
            }
        }
        Ok(())
    }

    fn promise(&self) -> usize {
        usize::MAX - self.rank
    }
}

/// The diagram, and the input that each of its variables stands for.
pub fn race(
    circuit: &Circuit,
    constants: &[Option<bool>],
    most_work: u64,
    options: &Options,
) -> Result<(SharedDiagram, Vec<usize>), Exhausted> {
    let (budget, heuristics) = (&options.budget, heuristics(options));
    let attempt = |order| Attempt::new(Program::new(circuit, constants, order, budget)?, budget);
    let mut quota = FIRST_QUOTA + 4 * circuit.wires() as u64;
    let mut first = attempt(order(circuit, heuristics[0]))?;
    match first.run(quota) {
        Err(Exhausted::Quota) => {}
        outcome => return outcome.map(|()| first.finish()),
    }
    let mut attempts = vec![first];
    for &heuristic in &heuristics[1..] {
        attempts.push(attempt(order(circuit, heuristic))?);
    }
    let frontier = Frontier::of(circuit).filter(|_| options.uses(&ORDER_SEARCH));
    let mut arrangements = Vec::new();
    if let Some(frontier) = &frontier {
        for attempt in &mut attempts {
            let arrangement = Arrangement::new(frontier, attempt.program.order.clone());
            attempt.estimate = arrangement.cost();
            arrangements.push(arrangement);
        }
    }
    let mut search = OrderSearch::new(arrangements);
    while quota <= most_work {
        if search.is_due(quota) {
            for (order, estimate) in search.better_orders(budget)? {
                attempts.push(Attempt {
                    estimate,
                    ..attempt(order)?
                });
            }
        }
        quota = quota.saturating_add(quota / 3);
        let handicaps = rank(
            &mut attempts,
            MOST_PREJUDICE[usize::from(search.was_repeated())],
        );
        let allowed = |(attempt, handicap): (&Attempt, f64)| {
            let spurt = MOST_SPURT * (attempt.functions.work() + FIRST_QUOTA);
            spurt.min((quota as f64 / handicap) as u64)
        };
        let quotas = Vec::from_iter(attempts.iter().zip(handicaps).map(allowed));
        let (done, total) = (attempts[0].steps_done(), attempts[0].program.steps.len());
        budget.report("building the decision diagram", done as u64, total as u64);
        if let Some(winner) = round_side_by_side(&mut attempts, &quotas, budget)? {
            return Ok(winner.finish());
        }
    }
    Err(Exhausted::Quota)
}

/// Puts the most promising first and drops the worst. Gives how many times less each may work.
fn rank(attempts: &mut Vec<Attempt>, most_prejudice: f64) -> Vec<f64> {
    let estimates = attempts.iter().map(|attempt| attempt.estimate);
    let least = estimates.fold(f64::INFINITY, f64::min);
    let doubt = |attempt: &Attempt| {
        attempt.lag(attempts).powi(2) * most_prejudice.min(attempt.estimate / least)
    };
    let doubts = Vec::from_iter(attempts.iter().map(doubt));
    let mut ranked = Vec::from_iter(doubts.into_iter().zip(attempts.drain(..)));
    ranked.sort_by(|(a, first), (b, second)| {
        (a.total_cmp(b)).then(first.estimate.total_cmp(&second.estimate))
    });
    ranked.truncate(MOST_ATTEMPTS);
    let (least_doubt, mut handicaps) = (ranked[0].0, Vec::new());
    for (rank, (doubt, attempt)) in ranked.into_iter().enumerate() {
        handicaps.push(MOST_HANDICAP.min((1 + rank) as f64 * doubt / least_doubt));
        attempts.push(Attempt { rank, ..attempt });
    }
    handicaps
}
