//! The prime implicants of a top event: the least sets of facts that force it.
//!
//! Say that a pump must run at -1 and at 0, and fails to if its motor has failed or the power is
//! off. "The motor has failed by -1" forces the top event, but so does the weaker "by 0", so only
//! the latter is prime. With "no power at -1" and "no power at 0", that makes three primes.
//!
//! They are read from the top event's diagram into a second diagram, which holds a family of sets
//! and can count and sum billions without listing them. Constraints, in independent `factors`, drop
//! some and merge others. `common_cause` adds those in which one cause fails several nodes, and
//! `weigh` gives each its probability. Where the family is too large, `pruning` seeks only what a
//! cutoff keeps; where even the top event's diagram is, `search` finds the most probable without it.

mod common_cause;
mod factors;
mod pruning;
mod search;
mod weigh;

pub use factors::factors;
pub use search::{COUNTERS, most_probable};
pub use weigh::{Numbers, Weighed, weigh};

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::listing::Lister;
use super::unrolled::{Layout, Unrolled};
use super::{Approximations, Literal, Options, Set, SetKind, Sets, Truncated};
use crate::budget::Exhausted;
use crate::ir::Truncation;
use crate::logic::diagram::Edge;
use crate::logic::multi::{Covers, Diagrams, Factor, Role, Space};

/// How much the cutoff falls in each round of the search for the most probable implicants: a power
/// of ten, so that the note on how far a list is complete names a round figure.
const CUTOFF_STEP: f64 = 0.1;

/// Conditions that scenarios must meet, as functions of each view.
#[derive(Clone)]
pub struct Conditions {
    pub actual: Vec<Edge>,
    pub independent: Vec<Edge>,
}

impl Conditions {
    pub fn of_constraints(unrolled: &Unrolled) -> Self {
        Self {
            actual: unrolled.actual().conditions.clone(),
            independent: unrolled.independent().conditions.clone(),
        }
    }
}

pub struct Implicants {
    /// By the definition, whatever the cause of each failure.
    pub primes: Edge,
    /// With the common cause literals.
    pub listed: Edge,
    /// Of the actual view.
    factors: Vec<Factor>,
}

impl Implicants {
    pub fn all(unrolled: &mut Unrolled, conditions: &Conditions) -> Result<Self, Exhausted> {
        Self::find(unrolled, conditions, |diagrams, _, _, function| {
            diagrams.primes(function)
        })
    }

    /// All those that the truncation keeps. Other products are among them, and not all are prime.
    fn kept_by(
        unrolled: &mut Unrolled,
        numbers: Option<&Numbers>,
        truncation: Truncation,
    ) -> Result<Self, Exhausted> {
        Self::find(
            unrolled,
            &Conditions::of_constraints(unrolled),
            |diagrams, layout, factors, function| {
                let (costs, allowance) =
                    pruning::costs(&diagrams.space, layout, numbers, factors, truncation);
                diagrams.primes_within(function, &costs, allowance)
            },
        )
    }

    fn find(
        unrolled: &mut Unrolled,
        conditions: &Conditions,
        primes_of: impl FnOnce(&mut Diagrams, &Layout, &[Factor], Edge) -> Result<Edge, Exhausted>,
    ) -> Result<Self, Exhausted> {
        let top = unrolled.independent().top;
        let Unrolled {
            diagrams, layout, ..
        } = unrolled;
        diagrams.budget().report("prime implicants", 0, 0);
        let parts = factors(diagrams, layout, &conditions.independent)?;
        let allowed = diagrams.all(&conditions.independent)?;
        let unless_forbidden = diagrams.or(top, !allowed)?;
        let actual = if layout.has_groups() {
            factors(diagrams, layout, &conditions.actual)?
        } else {
            parts.clone()
        };
        let candidates = primes_of(
            diagrams,
            layout,
            &[&parts[..], &actual].concat(),
            unless_forbidden,
        )?;
        let primes = largest(diagrams, layout, candidates, &parts)?;
        let mut listed = primes;
        if layout.has_groups() {
            listed = common_cause::extended(diagrams, layout, primes)?;
            for part in &parts {
                listed = diagrams.compatible(listed, part.function)?;
            }
        }
        Ok(Self {
            primes,
            listed,
            factors: actual,
        })
    }

    pub fn weighed(
        &self,
        unrolled: &mut Unrolled,
        numbers: Option<&mut Numbers>,
    ) -> Result<Weighed, Exhausted> {
        unrolled
            .diagrams
            .budget()
            .report("probabilities of implicants", 0, 0);
        weigh(
            &mut unrolled.diagrams,
            &unrolled.layout,
            numbers,
            &self.factors,
            self.listed,
        )
    }
}

impl Weighed {
    pub fn approximations(&self, diagrams: &Diagrams) -> Result<Approximations, Exhausted> {
        let [rare_event, mcub] = self
            .family
            .sum_and_union(&self.weights, diagrams.budget())?;
        Ok(Approximations { mcub, rare_event })
    }

    pub fn lister<'a>(
        &'a self,
        space: &'a Space,
        layout: &'a Layout,
        has_probabilities: bool,
        truncation: Truncation,
    ) -> Lister<'a> {
        Lister {
            weights: has_probabilities.then(|| self.weights.clone()),
            lengths: self
                .items
                .iter()
                .map(|&item| u32::from(adds_literal(space, layout, item)))
                .collect(),
            truncation,
            literals: Box::new(|labels| {
                literals(
                    space,
                    layout,
                    labels.iter().map(|&label| self.items[label as usize]),
                )
            }),
        }
    }
}

/// Of the `candidates`, a shortest for each largest set of allowed scenarios, with the earliest literals.
fn largest(
    diagrams: &mut Diagrams,
    layout: &Layout,
    candidates: Edge,
    factors: &[Factor],
) -> Result<Edge, Exhausted> {
    diagrams.maximal(candidates, factors, |variable| {
        let variable = layout.variable(variable);
        (variable.time, variable.source)
    })
}

/// A common cause literal counts at its first member.
fn adds_literal(space: &Space, layout: &Layout, id: u32) -> bool {
    let item = space.item(id);
    let is_first = |common: usize| {
        layout.variable(item.variable).node() == Some(layout.failures.causes[common].members[0])
    };
    space.adds_literal(item) && layout.common_of(item).is_none_or(is_first)
}

fn literals(space: &Space, layout: &Layout, items: impl Iterator<Item = u32>) -> Vec<Literal> {
    let mut items: Vec<u32> = items.collect();
    items.sort_unstable();
    let mut literals = Vec::new();
    let mut commons: BTreeMap<usize, BTreeMap<_, _>> = BTreeMap::new();
    for item in items
        .iter()
        .map(|&id| space.item(id))
        .filter(|item| item.role != Role::Pending)
    {
        let variable = layout.variable(item.variable);
        let stays_ok = |next: u32| {
            item.value == 0 && items.binary_search(&space.id(next, 0, Role::Value)).is_ok()
        };
        let Some(id) = variable
            .node()
            .filter(|_| !space.variable(item.variable).next.is_some_and(stays_ok))
        else {
            continue;
        };
        let node = layout.flowgraph.node(id);
        match layout.common_of(item) {
            Some(common) => _ = commons.entry(common).or_default().insert(id, variable.time),
            None => literals.push(Literal::State {
                node: node.name.clone(),
                state: node.states[usize::from(variable.law.outcomes[item.value as usize])].clone(),
                time: variable.time,
            }),
        }
    }
    for (common, times) in commons {
        let common = &layout.failures.causes[common];
        literals.push(Literal::CommonCause {
            group: layout.flowgraph.common_causes[common.group].name.clone(),
            members: common
                .members
                .iter()
                .map(|id| (layout.flowgraph.node(*id).name.clone(), times[id]))
                .collect(),
        });
    }
    literals.sort();
    literals
}

/// Orders equally probable implicants by their literals, whatever the order of the variables.
pub fn ranked(mut sets: Sets) -> Sets {
    // Products of other factors can differ in their last bits alone.
    let rank = |set: &Set| {
        set.probability
            .map(|probability| Reverse((probability.to_bits() + (1 << 7)) >> 8))
    };
    sets.listed.sort_by(|a, b| {
        (rank(a), a.literals.len(), &a.literals).cmp(&(rank(b), b.literals.len(), &b.literals))
    });
    sets
}

fn uncounted(listed: Vec<Set>, truncated: Option<Truncated>) -> Sets {
    ranked(Sets {
        kind: SetKind::Implicants,
        count: None,
        count_by_length: Vec::new(),
        truncated,
        is_ranking_proved: false,
        listed,
    })
}

/// What the truncation keeps, found without the others, which are therefore not counted.
pub fn pruned(
    unrolled: &mut Unrolled,
    mut numbers: Option<&mut Numbers>,
    truncation: Truncation,
    with_rest: bool,
    options: &Options,
) -> Result<Sets, Exhausted> {
    let weighed = Implicants::kept_by(unrolled, numbers.as_deref(), truncation)?
        .weighed(unrolled, numbers.as_deref_mut())?;
    let lister = weighed.lister(
        &unrolled.diagrams.space,
        &unrolled.layout,
        numbers.is_some(),
        truncation,
    );
    let kept = lister.truncate(&weighed.family, &options.budget)?;
    let kept = kept.as_ref().map_or(&weighed.family, |(kept, _)| kept);
    let (count, listed) = (kept.count(&options.budget)?, lister.list(kept, options)?);
    drop(lister);
    let mut dropped_probability = None;
    if let Some(numbers) = numbers.filter(|_| with_rest) {
        let (top, allowed) = (unrolled.actual().top, unrolled.allowed()?);
        let mut covers = covers(unrolled)?;
        let diagrams = &mut unrolled.diagrams;
        let products = diagrams.import(kept, &weighed.items)?;
        let products = diagrams.avoiding(products, |item| matches!(item.role, Role::Tagged(_)))?;
        let covered = covers.of(diagrams, products)?;
        let rest = diagrams.all(&[top, !covered, allowed])?;
        let [rest, allowed] =
            [rest, allowed].map(|function| diagrams.probability(&mut numbers.odds, function));
        dropped_probability = Some(rest? / allowed?);
    }
    Ok(uncounted(
        listed,
        Some(Truncated {
            kept: count,
            dropped_probability,
        }),
    ))
}

/// Turns families of `Implicants::primes` into functions of the actual view.
pub fn covers(unrolled: &mut Unrolled) -> Result<Covers, Exhausted> {
    let Unrolled {
        diagrams, layout, ..
    } = unrolled;
    let mut struck = vec![Edge::FALSE; layout.variables.len()];
    for (member, struck) in layout
        .variables
        .iter()
        .zip(&mut struck)
        .filter(|(member, _)| member.group.is_some())
    {
        for (index, cause) in layout.variables.iter().enumerate().rev() {
            if cause.time == member.time && layout.strikes(cause.source, member) {
                let strikes = diagrams.bit(index as u32, 1)?;
                *struck = diagrams.or(*struck, strikes)?;
            }
        }
    }
    Ok(Covers::new(struck))
}

/// By probability where there is one, and else by length.
fn complete_as_far_as(probability: Option<f64>, length: usize) -> String {
    let reach = match probability {
        // Rounding must not make the claim stronger.
        Some(least) => {
            let unit = 10f64.powf(least.log10().floor() - 1.0);
            let rounded = (least / unit * (1.0 - 1e-12)).ceil() * unit;
            format!("a probability of {:.1e}", rounded.max(f64::MIN_POSITIVE))
        }
        None => format!("a length of {length}"),
    };
    format!("The list of implicants is complete as far as {reach}.")
}

/// The most probable implicants that the budget allows, or the shortest where there are no numbers,
/// and a sentence that says how far the list is complete.
pub fn best_found(
    unrolled: &mut Unrolled,
    mut numbers: Option<&mut Numbers>,
    asked: Truncation,
    options: &Options,
) -> (Sets, Option<String>) {
    let mut best = (uncounted(Vec::new(), None), None);
    for round in 1..=300 {
        let cutoff = CUTOFF_STEP.powi(round).max(asked.cutoff.unwrap_or(0.0));
        let length = asked.max_length.unwrap_or(usize::MAX).min(round as usize);
        let truncation = match numbers {
            Some(_) => Truncation {
                cutoff: Some(cutoff),
                ..asked
            },
            None => Truncation {
                max_length: Some(length),
                ..asked
            },
        };
        let Ok(Sets { listed, .. }) =
            pruned(unrolled, numbers.as_deref_mut(), truncation, false, options)
        else {
            break;
        };
        let is_full = listed.len() >= options.limit;
        let sets = Sets {
            is_ranking_proved: is_full,
            ..uncounted(listed, None)
        };
        let note = complete_as_far_as(truncation.cutoff, length);
        best = (sets, (!is_full).then_some(note));
        if is_full || truncation == asked {
            break;
        }
    }
    best
}
