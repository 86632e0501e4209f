//! The most probable sets of a circuit whose diagram, or whose family of sets, is too large.
//!
//! Whether a set is minimal depends on its subsets alone, and they are all more probable. So a
//! diagram that is right for the probable combinations of events yields truly minimal sets.

use super::bracket::{Bracketer, FIRST_TOLERANCE, TIGHTENING};
use super::circuit::Circuit;
use super::modules::modules;
use super::order::{heuristics, order};
use super::program::{Logic, Program};
use super::shrink::add_primes;
use crate::budget::{Budget, Exhausted};
use crate::engine::listing::Lister;
use crate::engine::{Options, Set, SetKind};
use crate::logic::diagram::{Edge, Families, Family, Functions, Near, Weight};

/// Of the time that is left to each stage.
const WIDENING_SHARE: f64 = 0.4;
const SEEDING_SHARE: f64 = 0.5;
const SHRINKING_SHARE: f64 = 0.8;
/// The cost of an event of median probability.
const MEDIAN_COST: f64 = 4.0;
const MOST_COST: f64 = 256.0;
/// Without a time limit, no further round starts after this many steps.
const MOST_WORK: u64 = 100_000_000;
/// Rounds smaller than this are cheap, so they go on even when there are enough seeds.
const LEAST_SEEDING_WORK: u64 = 1_000_000;

pub fn probable_sets(
    circuit: &Circuit,
    kind: SetKind,
    lister: &Lister,
    options: &Options,
) -> Vec<Set> {
    let failed = kind != SetKind::TieSets;
    // The budget is what ends each stage, and what was found until then stands.
    let mut minimal = Vec::new();
    let is_complete = widen(
        circuit,
        failed,
        lister,
        &options.with_time_share(WIDENING_SHARE),
        &mut minimal,
    ) == Ok(true);

    // The sets of a coherent circuit are the prime implicants of its failing, or of its working.
    let is_coherent = circuit.is_coherent();
    let (mut seeds, found) = match kind {
        SetKind::Implicants if !is_coherent => (minimal, Vec::new()),
        _ => (Vec::new(), minimal),
    };
    let mut found = found.into_iter().collect();
    if (is_coherent && !is_complete) || (!is_coherent && kind == SetKind::Implicants) {
        if failed && !is_complete {
            let _ = likely_failures(
                circuit,
                lister,
                &options.with_time_share(SEEDING_SHARE),
                &mut seeds,
            );
        }
        let (weights, options) = (
            lister.weights_or_ones(),
            options.with_time_share(SHRINKING_SHARE),
        );
        let _ = add_primes(
            circuit,
            failed,
            &weights,
            seeds.into_iter(),
            &options,
            &mut found,
        );
    }
    lister
        .describe(found.into_iter().collect(), options)
        .unwrap_or_default()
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
    let program = Program::new(circuit, &vec![None; circuit.inputs], order, budget)?;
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
            near: Near {
                functions: Functions::new(budget),
                costs: &costs,
            },
            allowance,
        };
        let registers = program.first_registers(&mut round.near.functions)?;
        let variables = registers[1..]
            .iter()
            .map(|variable| variable.negated_if(!failed));
        let output = program.run(
            &mut round,
            [Edge::FALSE].into_iter().chain(variables).collect(),
        )?;
        work += round.near.functions.work();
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
        None => vec![[0.99, 0.01]; circuit.inputs],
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
        let family = Families::minimal(&part.diagrams[0], true, &base, false, budget)?;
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
    near: Near<'a>,
    allowance: u32,
}

impl Round<'_> {
    fn minimal_sets(self, function: Edge, budget: &Budget) -> Result<Family, Exhausted> {
        let Near { functions, costs } = self.near;
        let base = vec![false; costs.len()];
        let family = Families::minimal(&functions.freeze(function), true, &base, false, budget)?;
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
        self.near.and(f, g, self.allowance)
    }

    fn negated_if(value: Edge, negate: bool) -> Edge {
        value.negated_if(negate)
    }

    fn end_step(&mut self, registers: &mut [Edge]) -> Result<(), Exhausted> {
        self.near.functions.collect_if_due(registers);
        Ok(())
    }
}
