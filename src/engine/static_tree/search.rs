//! The most probable sets of a circuit whose diagram, or whose family of sets, is too large.
//!
//! Whether a set is minimal depends on its subsets alone, and they are all more probable. So a
//! diagram that is right for the probable combinations of events yields truly minimal sets.

use super::bracket::{Bracketer, FIRST_TOLERANCE, TIGHTENING};
use super::modules::modules;
use super::order::{heuristics, order};
use super::program::{Logic, Program};
use super::shrink::add_primes;
use crate::budget::{Budget, Exhausted};
use crate::engine::listing::Lister;
use crate::engine::{Options, Set, SetKind};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::{Edge, Families, Family, Functions, Weight, WithinAllowance};

/// Of the time that is left to each stage. They are a matter of judgement: each leaves time for the
/// stages after it, and the last for listing.
const WIDENING_SHARE: f64 = 0.4;
const SEEDING_SHARE: f64 = 0.5;
const SHRINKING_SHARE: f64 = 0.8;
/// The cost of an event of median probability. Finer costs would rank better, but each further
/// value of the allowance is cached apart.
const MEDIAN_COST: f64 = 4.0;
/// The cost of an event that cannot happen, which must be finite for its sets to be found at all.
const MOST_COST: f64 = 256.0;
/// Without a time limit, no further round starts after this many steps: some tens of seconds.
const MOST_WORK: u64 = 100_000_000;
/// Rounds smaller than this are cheap, so they go on even when there are enough seeds.
const LEAST_SEEDING_WORK: u64 = 1_000_000;

pub fn probable_sets(
    circuit: &Circuit,
    output: usize,
    kind: SetKind,
    lister: &Lister,
    options: &Options,
) -> Result<Vec<Set>, Exhausted> {
    let circuit = &circuit.with_outputs(&[circuit.outputs[output]]);
    let failed = kind != SetKind::TieSets;
    let mut minimal = Vec::new();
    let share = options.with_time_share(WIDENING_SHARE);
    let is_complete = so_far(widen(circuit, failed, lister, &share, &mut minimal))?;

    // The sets of a coherent circuit are the prime implicants of its failing, or of its working.
    let is_coherent = circuit.is_monotone();
    let (mut seeds, found) = match kind {
        SetKind::Implicants if !is_coherent => (minimal, Vec::new()),
        _ => (Vec::new(), minimal),
    };
    let mut found = found.into_iter().collect();
    if (is_coherent && !is_complete) || (!is_coherent && kind == SetKind::Implicants) {
        if failed && !is_complete {
            let share = options.with_time_share(SEEDING_SHARE);
            so_far(likely_failures(circuit, lister, &share, &mut seeds))?;
        }
        let (weights, share) = (
            lister.weights_or_ones(),
            options.with_time_share(SHRINKING_SHARE),
        );
        so_far(add_primes(
            circuit, failed, &weights, seeds, &share, &mut found,
        ))?;
    }
    so_far(lister.describe(found.into_iter().collect(), options))
}

/// The budget is what ends each stage, and what was found until then stands.
fn so_far<T: Default>(outcome: Result<T, Exhausted>) -> Result<T, Exhausted> {
    outcome.or_else(|exhausted| exhausted.unless_cancelled().map(|_| T::default()))
}

/// Looks for sets of events that are `failed`, or else working, under a growing allowance.
/// Says whether it has found as many as are wanted.
fn widen(
    circuit: &Circuit,
    failed: bool,
    lister: &Lister,
    options: &Options,
    sets: &mut Vec<Vec<u32>>,
) -> Result<bool, Exhausted> {
    let budget = &options.budget;
    let order = order(circuit, heuristics(options)[0]);
    let program = Program::new(circuit, &vec![None; circuit.inputs().len()], order, budget)?;
    let items: Vec<u32> = program
        .order
        .iter()
        .map(|&leaf| 2 * leaf as u32 + u32::from(failed))
        .collect();
    let weights = lister.weights_or_ones();
    let costs = costs(
        &items
            .iter()
            .map(|&item| weights[item as usize])
            .collect::<Vec<_>>(),
    );
    let cheapest = costs.iter().copied().min().unwrap_or(1);
    let (mut allowance, mut work) = (0, 0);
    let mut earlier_counts = None;
    loop {
        budget.report("finding the most probable sets", sets.len() as u64, 0);
        let mut round = Round {
            within: WithinAllowance {
                functions: Functions::new(budget),
                costs: &costs,
            },
            allowance,
        };
        let registers = program.first_registers(&mut round.within.functions)?;
        let variables = registers[1..]
            .iter()
            .map(|variable| variable.negated_if(!failed));
        let output = program.run(
            &mut round,
            [Edge::FALSE].into_iter().chain(variables).collect(),
        )?;
        work += round.within.functions.work();
        let found = round.minimal_sets(output.negated_if(!failed), budget)?;
        let found = found.renamed(&items.iter().flat_map(|&item| [item; 2]).collect::<Vec<_>>());
        let truncated = lister.truncate(&found, budget)?;
        let kept = truncated.as_ref().map_or(&found, |(kept, _)| kept);
        *sets = lister.most_probable(kept, options)?;

        let counts = (found.count(budget)?, kept.count(budget)?);
        let all_new_ones_are_dropped = (earlier_counts.replace(counts.clone()))
            .is_some_and(|(found, kept)| counts.0 > found && counts.1 == kept);
        let is_complete = sets.len() >= options.limit
            || all_new_ones_are_dropped
            || allowance >= costs.iter().sum();
        if is_complete || (work > MOST_WORK && !budget.has_deadline()) {
            return Ok(is_complete);
        }
        allowance += cheapest.max(allowance / 6);
    }
}

/// Probable sets of failures that cause the top event, from a diagram that implies it. They need
/// not be minimal.
fn likely_failures(
    circuit: &Circuit,
    lister: &Lister,
    options: &Options,
    sets: &mut Vec<Vec<u32>>,
) -> Result<(), Exhausted> {
    let budget = &options.budget;
    let guide: Vec<Weight> = match &lister.weights {
        Some(weights) => weights.as_chunks().0.to_vec(),
        None => vec![[0.99, 0.01]; circuit.inputs().len()],
    };
    let module = &modules(circuit, false)[0];
    let mut bracketer = Bracketer::new(module, heuristics(options)[0], budget)?;
    let mut tolerance = FIRST_TOLERANCE;
    loop {
        let part = bracketer.bracket(module, &guide, tolerance, budget)?;
        let items: Vec<u32> = part
            .sources
            .iter()
            .flat_map(|&leaf| [2 * leaf as u32 + 1; 2])
            .collect();
        let base = vec![false; part.sources.len()];
        let family = Families::new(budget).minimal(&part.diagrams[0], true, &base, false)?;
        *sets = lister.most_probable(&family.renamed(&items), options)?;
        let has_enough = sets.len() >= options.limit && part.work > LEAST_SEEDING_WORK;
        if part.is_exact || has_enough || part.work > MOST_WORK / 4 {
            return Ok(());
        }
        tolerance = part.largest_loss / TIGHTENING;
    }
}

/// Small whole numbers, roughly in proportion to -ln p.
fn costs(probabilities: &[f64]) -> Vec<u32> {
    let mut surprises: Vec<f64> = probabilities
        .iter()
        .map(|p| -p.ln())
        .filter(|&s| s > 0.0 && s.is_finite())
        .collect();
    surprises.sort_unstable_by(f64::total_cmp);
    let unit = surprises
        .get(surprises.len() / 2)
        .map_or(1.0, |median| median / MEDIAN_COST);
    probabilities
        .iter()
        .map(|p| (-p.ln() / unit).round().clamp(1.0, MOST_COST) as u32)
        .collect()
}

struct Round<'a> {
    within: WithinAllowance<'a>,
    allowance: u32,
}

impl Round<'_> {
    fn minimal_sets(self, function: Edge, budget: &Budget) -> Result<Family, Exhausted> {
        let WithinAllowance { functions, costs } = self.within;
        let base = vec![false; costs.len()];
        let family =
            Families::new(budget).minimal(&functions.freeze(function), true, &base, false)?;
        let costs: Vec<i128> = costs.iter().flat_map(|&cost| [cost.into(); 2]).collect();
        Ok(family
            .within(
                &costs,
                self.allowance.into(),
                &vec![0.0; costs.len()],
                budget,
            )?
            .0)
    }
}

impl Logic for Round<'_> {
    type Value = Edge;

    fn and(&mut self, f: Edge, g: Edge) -> Result<Edge, Exhausted> {
        self.within.and(f, g, self.allowance)
    }

    fn negated_if(value: Edge, negate: bool) -> Edge {
        value.negated_if(negate)
    }

    fn end_step(&mut self, registers: &mut [Edge]) -> Result<(), Exhausted> {
        self.within.functions.collect_if_due(registers);
        Ok(())
    }
}
