//! How much each event, and each state of a linked flowgraph, matters to each outcome.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::links::Runs;
use super::reading::{At, Effect, Effects};
use super::study::{HEADLINE, Study};
use crate::budget::Exhausted;
use crate::engine::forward::Setting;
use crate::engine::{Failure, Options};
use crate::ir::{Constraint, ElementId, Formula, NodeId, NodeKind, State, When};
use crate::query::flowgraph::chances_at;
use crate::query::{EventImportance, Findings, Importance};

impl Study<'_> {
    pub fn find_importance(
        &self,
        options: &Options,
        slots: &mut [Findings],
    ) -> Result<(), Failure> {
        let of_states = self.of_states(options)?;
        let of_slot = |(slot, findings): (usize, &mut Findings)| {
            let (effects, tree) = (self.effects(slot, options)?, &self.first().forest().tree);
            let unions = self.cut_set_unions(slot, options, findings)?;
            let row = |(event, effect): (&ElementId, &Effect)| EventImportance {
                cut_sets: unions.as_ref().map(|unions| {
                    self.share(unions.get(event).copied().unwrap_or(0.0) / effects.top)
                }),
                ..measures(&tree.element(*event).name, effect, effects.top)
            };
            let mut rows = Vec::from_iter(
                effects
                    .of_events
                    .iter()
                    .map(row)
                    .filter(|row| !row.event.is_empty()),
            );
            rows.extend(of_states.iter().map(|of_state| of_state[slot].clone()));
            findings.importance = Some(Importance::Tree(rows));
            Ok::<_, Exhausted>(())
        };
        slots
            .par_iter_mut()
            .enumerate()
            .filter(|(slot, _)| self.has_causes(*slot))
            .try_for_each(of_slot)?;
        if !self.first().net.is_static() {
            slots[0].note("Importance compares the tree with one in which the event has failed at time 0, and one in which it never fails by itself. Where there is a race, each probability is the most.");
        }
        if !of_states.is_empty() {
            slots[0].note("The importance of a node's state compares runs in which it holds from its first step on with runs in which it never does. The tree's events stay as they are.");
        }
        Ok(())
    }

    fn mission(&self) -> At<'_> {
        At::new(&self.values[0], self.first().mission())
    }

    fn effects(&self, slot: usize, options: &Options) -> Result<Effects, Exhausted> {
        let (at, mut sum) = (self.mission(), Effects::NONE);
        for (case, fraction) in self.cases_of(slot, at.values) {
            for term in &self.outcome(slot).terms {
                let weight = fraction * case.weights(term, at.values, at.times[0])[HEADLINE];
                sum = sum.plus(
                    weight,
                    &case.effects(term.output, at, &|_| true, options)?[0],
                );
            }
        }
        Ok(sum)
    }

    /// Only with negations can the cut sets be more probable than the top event.
    fn share(&self, share: f64) -> f64 {
        let is_coherent = self
            .first()
            .static_tree()
            .is_some_and(|tree| tree.is_coherent());
        share.clamp(0.0, if is_coherent { 1.0 } else { f64::INFINITY })
    }

    /// Of a static tree without links.
    fn cut_set_unions(
        &self,
        slot: usize,
        options: &Options,
        findings: &mut Findings,
    ) -> Result<Option<FxHashMap<ElementId, f64>>, Exhausted> {
        let (at, mut sums) = (self.mission(), FxHashMap::default());
        let among = self.cases.len() * self.first().forest().outputs.len();
        for (case, fraction) in self.cases_of(slot, at.values) {
            let Some(tree) = case.static_tree().filter(|_| case.coins.is_none()) else {
                return Ok(None);
            };
            for term in &self.outcome(slot).terms {
                let weight = fraction * case.weights(term, at.values, at.times[0])[HEADLINE];
                let reason =
                    match tree.cut_set_unions(case.forest(), term.output, among, at, options) {
                        Ok(unions) => {
                            unions.into_iter().for_each(|(event, union)| {
                                *sums.entry(event).or_default() += weight * union
                            });
                            continue;
                        }
                        Err(Exhausted::Quota) => {
                            "it would be slow. Ask for it with `--disable importance-quota`"
                        }
                        Err(exhausted) => exhausted
                            .unless_cancelled()
                            .map(|_| "it did not fit the limits")?,
                    };
                findings.note(format!(
                    "Fussell-Vesely by cut sets is left out, because {reason}."
                ));
                return Ok(None);
            }
        }
        Ok(Some(sums))
    }

    /// For each failure mode and each state of a random node, a row for each slot.
    fn of_states(&self, options: &Options) -> Result<Vec<Vec<EventImportance>>, Failure> {
        let Some(runs) = self.first().runs() else {
            return Ok(Vec::new());
        };
        let mut states = Vec::new();
        for (id, node) in self
            .model
            .flowgraph
            .shown()
            .filter(|(id, _)| runs.coins.groups.iter().any(|group| group.is_read[id.0]))
        {
            let (possible, first) = match node.declared_kind() {
                NodeKind::Failure { .. } if runs.start < 0 => (
                    Vec::from_iter(1..node.states.len()),
                    When::At(runs.start + 1),
                ),
                NodeKind::Random {
                    each_step, init, ..
                } => {
                    let possible = each_step.possible_states(node.states.len());
                    // With an `init`, the start is a draw of another kind.
                    (
                        if possible.len() > 1 {
                            possible
                        } else {
                            Vec::new()
                        },
                        When::Relative(init.is_some().into()),
                    )
                }
                _ => continue,
            };
            states.extend(possible.into_iter().map(|state| (id, state, first)));
        }
        let rows: Vec<_> = states
            .par_iter()
            .map(|&(node, state, first)| self.of_state(&runs, node, state, first, options))
            .collect();
        rows.into_iter().collect()
    }

    /// `first` is when the state is forced.
    fn of_state(
        &self,
        runs: &Runs,
        node: NodeId,
        state: State,
        first: When,
        options: &Options,
    ) -> Result<Vec<EventImportance>, Failure> {
        let is = |when, states| Formula::Is { node, when, states };
        // The part that never holds keeps it off the start, where that is wanted.
        let drawn = |formula| match first {
            When::Relative(_) => Formula::Or(vec![formula, is(When::Relative(0), Vec::new())]),
            When::At(_) => formula,
        };
        let last = if matches!(first, When::At(_)) {
            When::At(0)
        } else {
            first
        };
        let (always, never) = (
            drawn(is(first, vec![state])),
            drawn(is(last, vec![state]).negated()),
        );
        let headlines = |values| -> Result<Vec<f64>, Failure> {
            let row = self
                .figures(&[At::new(values, self.first().mission())], options)?
                .remove(0);
            Ok(row
                .iter()
                .map(|figure| figure[HEADLINE].value.ends().1)
                .collect())
        };
        let changed = |formula: &Formula| {
            let assumed = &Constraint {
                name: String::new(),
                formula: formula.clone(),
                origin: Default::default(),
            };
            Runs {
                assumed: Some(assumed),
                ..*runs
            }
            .changed(node, &self.values[0], options)
        };
        let assumed = [changed(&always)?, changed(&never)?];
        let [if_always, if_never] =
            assumed
                .each_ref()
                .map(|values| match values.as_ref().map(&headlines) {
                    None | Some(Err(Failure::Model(_))) => Ok(vec![f64::NAN; self.slots()]),
                    Some(found) => found,
                });
        let (tops, if_always, if_never) = (headlines(&self.values[0])?, if_always?, if_never?);
        // It has no probability of its own where that depends on the tree.
        let setting = Setting {
            flowgraph: &runs.flowgraph(&[], 0),
            target: &runs.target(Formula::Ever(Box::new(never.negated()))),
            points: &self.values[..1],
        };
        let own = match chances_at(setting, self.query, options) {
            Ok(chances) if !runs.coins.has_kept => chances[0].unwrap_or(f64::NAN),
            Ok(_) | Err(Failure::Model(_)) => f64::NAN,
            Err(limit) => return Err(limit),
        };
        let node = self.model.flowgraph.node(node);
        let row = |slot: usize| {
            let jointly = tops[slot]
                - if own < 1.0 {
                    (1.0 - own) * if_never[slot]
                } else {
                    1.0 - own
                };
            let effect =
                Effect::compared(own, [tops[slot], if_always[slot], if_never[slot]], jointly);
            EventImportance {
                state: Some(node.states[state].clone()),
                ..measures(&node.name, &effect, tops[slot])
            }
        };
        Ok((0..self.slots()).map(row).collect())
    }
}

fn measures(name: &str, effect: &Effect, top: f64) -> EventImportance {
    EventImportance {
        event: name.to_owned(),
        state: None,
        probability: effect.own,
        birnbaum: effect.birnbaum,
        // Rounding must not take a share above 1.
        fussell_vesely: (effect.removed / top).clamp(f64::NEG_INFINITY, 1.0),
        cut_sets: None,
        diagnostic: (effect.jointly / top).clamp(0.0, 1.0),
        risk_increase: effect.if_failed / top,
        risk_reduction: top / effect.if_working,
    }
}
