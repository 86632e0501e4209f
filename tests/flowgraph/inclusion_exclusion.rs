//! The exact probability again, from the list alone, by the method of Karanta 2013.

use proptest::prelude::*;

use crate::reading::{PLAIN, PRECISION, figure, items, product};
use crate::support::flowgraph::{Features, Kind, Literal, Model, Scenarios, models};
use crate::support::{analyze_source, is_close, seeded};

const LONGEST_LIST: usize = 12;

/// `None` where the literals contradict each other.
fn probability(scenarios: &Scenarios, literals: &[Literal]) -> Option<f64> {
    let model = scenarios.model;
    let mut probability = 1.0;
    for (&(node, time), distribution) in &scenarios.draws {
        let mut said = literals
            .iter()
            .filter(|each| (each.node, each.time) == (node, time));
        if let Some(first) = said.next() {
            let (_, chance) = distribution
                .iter()
                .find(|(state, _)| *state == first.state)?;
            probability *= said.all(|other| other == first).then_some(chance)?;
        }
    }
    for (node, declared) in model.nodes.iter().enumerate() {
        let Kind::Failure { modes, .. } = &declared.kind else {
            continue;
        };
        let said = || literals.iter().filter(|each| each.node == node);
        let survives = |time: i32| (1.0 - modes.iter().sum::<f64>()).powi(time - model.start);
        let last_ok = said()
            .filter(|each| each.state == 0)
            .map(|each| each.time)
            .max()
            .unwrap_or(model.start);
        probability *= match said().filter(|each| each.state > 0).min() {
            None => survives(last_ok),
            Some(failed)
                if failed.time <= last_ok
                    || said().any(|each| ![0, failed.state].contains(&each.state)) =>
            {
                return None;
            }
            Some(failed) => (last_ok..failed.time)
                .map(|time| survives(time) * modes[failed.state - 1])
                .sum(),
        };
    }
    Some(probability)
}

/// The probability that `given` holds together with any of `products`. A contradiction prunes
/// every larger subset.
fn union(scenarios: &Scenarios, given: &[Literal], products: &[Vec<Literal>]) -> f64 {
    let term = |(index, product): (usize, &Vec<Literal>)| {
        let both = [given, product].concat();
        Some(probability(scenarios, &both)? - union(scenarios, &both, &products[index + 1..]))
    };
    products.iter().enumerate().filter_map(term).sum()
}

fn check(model: &Model) -> Result<(), TestCaseError> {
    let answer = analyze_source(&model.text(), &[]);
    let products: Vec<_> = items(&answer["implicants"])
        .iter()
        .map(|each| product(model, each))
        .collect();
    prop_assume!(products.len() <= LONGEST_LIST);
    let (exact, again) = (
        figure(&answer["probability"]["exact"]),
        union(&Scenarios::of(model), &[], &products),
    );
    prop_assert!(is_close(exact, again, PRECISION), "{exact} is not {again}");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn agrees_on_short_lists(model in models(Features { several_modes: true, ..PLAIN })) {
        check(&model)?;
    }
}
