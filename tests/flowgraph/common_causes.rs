//! The list with common cause literals, against the steps of publication III taken one by one.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::reading::{ALL, PRECISION, assert_same_implicants, implicants};
use crate::support::flowgraph::{Features, Kind, Literal, Model, Scenarios, models};
use crate::support::{analyze_source, assert_close, seeded};

/// A group of three has room for one common cause literal, which is a time for each member.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Implicant {
    literals: Vec<Literal>,
    common: BTreeMap<usize, i32>,
}

fn is_failure(model: &Model, node: usize) -> bool {
    matches!(model.nodes[node].kind, Kind::Failure { .. })
}

fn with_combination(prime: &[Literal], members: &[usize]) -> Option<Implicant> {
    let time_of = |node: usize, state: usize| {
        prime
            .iter()
            .find(|each| (each.node, each.state) == (node, state))
            .map(|each| each.time)
    };
    let latest = members
        .iter()
        .filter_map(|&member| time_of(member, 1))
        .max()?;
    let mut common = BTreeMap::new();
    for &member in members {
        let may_follow = time_of(member, 0).is_none_or(|ok| ok < latest);
        common.insert(member, time_of(member, 1).or(may_follow.then_some(latest))?);
    }
    let literals = prime
        .iter()
        .filter(|each| each.state == 0 || !members.contains(&each.node));
    Some(Implicant {
        literals: literals.copied().collect(),
        common,
    })
}

fn implies(model: &Model, narrow: &Implicant, wide: &Implicant) -> bool {
    let follows = |weak: &Literal, strong: &Literal| {
        let is_in_time = match (is_failure(model, weak.node), weak.state) {
            (false, _) => strong.time == weak.time,
            (true, 0) => strong.time >= weak.time,
            (true, _) => strong.time <= weak.time,
        };
        (weak.node, weak.state) == (strong.node, strong.state) && is_in_time
    };
    wide.common
        .iter()
        .all(|(member, time)| narrow.common[member] <= *time)
        && wide
            .literals
            .iter()
            .all(|weak| narrow.literals.iter().any(|strong| follows(weak, strong)))
}

fn described(scenarios: &Scenarios, implicant: &Implicant) -> (String, f64) {
    let (model, group) = (scenarios.model, scenarios.model.group.as_ref().unwrap());
    let chance = |literal: Literal| match &model.nodes[literal.node].kind {
        Kind::Failure { modes, .. } => {
            let (stays, ok) = (
                1.0 - modes.iter().sum::<f64>(),
                implicant
                    .literals
                    .iter()
                    .find(|each| each.node == literal.node && each.state == 0),
            );
            match literal.state {
                0 => stays.powi(literal.time - model.start),
                mode => (0..literal.time - ok.map_or(model.start, |ok| ok.time))
                    .map(|steps| stays.powi(steps) * modes[mode - 1])
                    .sum(),
            }
        }
        _ => {
            scenarios.draws[&(literal.node, literal.time)]
                .iter()
                .find(|(state, _)| *state == literal.state)
                .unwrap()
                .1
        }
    };
    let (mut words, mut probability) = (BTreeSet::new(), 1.0);
    for &literal in &implicant.literals {
        let node = &model.nodes[literal.node];
        words.insert(format!(
            "{}({})={}",
            node.name, literal.time, node.states[literal.state]
        ));
        let is_own = literal.state > 0 && group.members.contains(&literal.node);
        probability *= chance(literal) * if is_own { group.share(1) } else { 1.0 };
    }
    if !implicant.common.is_empty() {
        let members = implicant
            .common
            .iter()
            .map(|(&node, time)| format!("{}({time})", model.nodes[node].name));
        words.insert(format!("group[{}]", Vec::from_iter(members).join(" ")));
        let sum: f64 = implicant
            .common
            .iter()
            .map(|(&node, &time)| {
                chance(Literal {
                    node,
                    time,
                    state: 1,
                })
            })
            .sum();
        probability *= group.share(implicant.common.len()) * sum / implicant.common.len() as f64;
    }
    (Vec::from_iter(words).join(" "), probability)
}

fn check(model: &Model) -> Result<(), TestCaseError> {
    let Some(group) = &model.group else {
        return Err(TestCaseError::reject("no group"));
    };
    let scenarios = Scenarios::of(model);
    let primes: Vec<Vec<Literal>> = scenarios
        .prime_implicants()
        .into_iter()
        .map(|mut prime| prime.products.remove(0))
        .collect();
    let mut all: Vec<Implicant> = primes
        .iter()
        .map(|prime| Implicant {
            literals: prime.clone(),
            common: BTreeMap::new(),
        })
        .collect();
    for members in group.combinations() {
        let made: BTreeSet<Implicant> = primes
            .iter()
            .filter_map(|prime| with_combination(prime, &members))
            .collect();
        let is_minimal = |each: &&Implicant| {
            made.iter()
                .all(|other| other == *each || !implies(model, each, other))
        };
        all.extend(made.iter().filter(is_minimal).cloned());
    }
    let answer = analyze_source(&model.text(), &["--limit", "all"]);
    assert_same_implicants(
        &implicants(&answer),
        &all.iter().map(|each| described(&scenarios, each)).collect(),
    );
    assert_close(
        &answer["probability"]["exact"],
        scenarios.top_probability(),
        PRECISION,
    );
    Ok(())
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn list_and_exact_probability(model in models(Features { constraints: false, ..ALL })) {
        check(&model)?;
    }
}

#[test]
fn two_combinations_of_one_group_may_share_an_implicant() {
    let failures: String = ["A", "B", "C", "D"]
        .map(|name| format!("failure {name} = 0.01 per step;\n"))
        .concat();
    let rest = "ccf g { A, B, C, D } mgl [0.1, 0.2, 0.3];
        query q { top: A(0) = failed and B(0) = failed and C(0) = failed and D(0) = failed; start: -1; }";
    let listed = implicants(&analyze_source(&(failures + rest), &[]));
    // One for each partition of the four.
    assert_eq!(listed.len(), 15);
    let pair = 0.1 * 0.8 / 3.0 * 0.01;
    assert_close(
        &listed["g[A(0) C(0)] g[B(0) D(0)]"].into(),
        pair * pair,
        PRECISION,
    );
}

#[test]
fn a_known_failure_makes_its_common_cause_likely() {
    let model = "failure A = 0.001 per step; failure B = 0.001 per step; ccf g { A, B } beta 0.1;
        query q { top: B(0) = failed; start: -1; given: A(0) = failed; }";
    let answer = analyze_source(model, &[]);
    let (own, common) = (0.0009, 0.0001);
    let exact = (common + (1.0 - common) * own * own) / (common + (1.0 - common) * own);
    assert_close(&answer["probability"]["exact"], exact, PRECISION);
    assert_close(&implicants(&answer)["g[A(0) B(0)]"].into(), 0.1, 1e-3);
    assert_close(&answer["probability"]["mcub"], exact, 0.02);
}
