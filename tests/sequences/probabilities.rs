//! The probabilities of cut sequences, against closed forms, a plain chain and simulation.

use std::collections::BTreeMap;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

use crate::definition::Orders;
use crate::support::tree::{Chain, Element, Features, Gate, State, Tree, repeated_trees, trees};
use crate::support::{Scratch, analyze_source, assert_close, is_close, seeded};
use crate::{sets, spelled};

const FIELDS: &str = "time: 1; find: cut_sequences;";

fn query(declarations: &str, args: &[&str]) -> Value {
    let source = format!("{declarations} query q {{ top: top; {FIELDS} }}");
    analyze_source(&source, args)
}

/// Each listed sequence with its least and its most probability, in the order of the list.
fn ranked(query: &Value) -> Vec<(String, f64, f64)> {
    let entry = |set: &Value| {
        let most = set["probability"].as_f64().unwrap();
        let least = set["probability_range"]["min"].as_f64();
        (spelled(set), least.unwrap_or(most), most)
    };
    let listed = query["cut_sequences"].as_array().unwrap();
    listed.iter().map(entry).collect()
}

#[track_caller]
fn check(declarations: &str, expected: &[(&str, f64, f64)]) {
    let found = ranked(&query(declarations, &[]));
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (found, expected) in found.iter().zip(expected) {
        let agrees = is_close(found.1, expected.1, 1e-9) && is_close(found.2, expected.2, 1e-9);
        assert!(found.0 == expected.0 && agrees, "{found:?}, {expected:?}");
    }
}

/// That an event of this rate has failed at time 1.
fn failed(rate: f64) -> f64 {
    -(-rate).exp_m1()
}

#[test]
fn closed_forms() {
    let events = "event a rate 1; event b rate 2;";
    let in_order = failed(2.0) - 2.0 / 3.0 * failed(3.0);
    check(
        &format!("{events} event p prob 0.5; gate g = pand(a, b); gate top = or(g, p);"),
        &[("-p", 0.5, 0.5), ("a<b", in_order, in_order)],
    );
    // The sum of two stages of rate 1 and 2.
    let cold = failed(1.0).powi(2);
    check(
        "event a rate 1; event s rate 2 dormancy 0; gate top = spare(a, s);",
        &[("a<s", cold, cold)],
    );
    // The first of the two fails at rate 1.5, and the other then at rate 1.
    let warm = 3.0 * failed(1.0) - 2.0 * failed(1.5);
    check(
        "event a rate 1; event s rate 1 dormancy 0.5; gate top = spare(a, s);",
        &[("-a -s", warm, warm)],
    );
}

#[test]
fn an_event_runs_on_after_a_dependency_has_failed_it() {
    let (own, forced) = (failed(1.0), 0.25 * failed(2.0));
    check(
        "event a rate 1; event t rate 2; fdep t -> a prob 0.25; gate top = or(a);",
        &[("-a", own, own), ("-fdep t -> a -t", forced, forced)],
    );
}

#[test]
fn a_spare_stops_wearing_once_a_dependency_has_failed_it() {
    // Two stages of rate 2, each of which `t` ends with even odds.
    let before_the_trigger = (1.0 - 3.0 * (-2.0f64).exp()) / 4.0;
    check(
        "event a rate 1; event s rate 1 dormancy 0; event t rate 1;
         fdep t -> a, s; gate top = spare(a, s);",
        &[
            ("-t", failed(1.0), failed(1.0)),
            ("a<s", before_the_trigger, before_the_trigger),
        ],
    );
}

#[test]
fn a_rare_sequence_keeps_its_digits() {
    let events = "event a rate 1e-12; event s rate 1e-12 dormancy 0; gate top = spare(a, s);";
    check(events, &[("a<s", 0.5e-24, 0.5e-24)]);
}

const RACE: &str = "event a rate 1; event b rate 1; event c rate 1;
    fdep c -> a, b; gate top = pand(a, b);";

#[test]
fn a_race_gives_a_range() {
    let in_order = failed(1.0).powi(2) / 2.0;
    check(
        RACE,
        &[("-c", 0.0, failed(1.0)), ("a<b", in_order, in_order)],
    );
    let scratch = Scratch::new();
    scratch.write("m.dfm", format!("{RACE} query q {{ top: top; {FIELDS} }}"));
    let text = scratch.dfmc(&["analyze", "m.dfm"]).success().stdout;
    assert!(text.contains("0 to 6.321e-1  c fails"), "{text}");
    let csv = scratch.dfmc(&["analyze", "m.dfm", "--format", "csv"]);
    let csv = csv.success().stdout;
    assert!(csv.contains("1,c fails,,min,0,") && csv.contains("1,c fails,,max,0.632"));
}

#[test]
fn a_race_at_time_0_reaches_the_gates_above() {
    check(
        "event a rate 1; event b rate 1; event c rate 1; gate always = and(); fdep always -> a, b;
         gate g = pand(a, b); gate top = and(g, c);",
        &[("-c", 0.0, failed(1.0))],
    );
}

#[test]
fn the_best_of_a_huge_product_are_found_without_weighing_the_rest() {
    const UNITS: i32 = 40;
    let unit = |unit: i32| {
        "event a# rate 1; event s# rate 1 dormancy 0.5; event b# rate 0.1;
         gate g# = spare(a#, s#); gate u# = or(g#, b#);"
            .replace('#', &unit.to_string())
    };
    let inputs = Vec::from_iter((0..UNITS).map(|unit| format!("u{unit}"))).join(", ");
    let units: String = (0..UNITS).map(unit).collect();
    let query = query(
        &format!("{units} gate top = and({inputs});"),
        &["--limit", "2"],
    );
    assert_eq!(query["cut_sequence_count"], 1u64 << UNITS);
    let warm = 3.0 * failed(1.0) - 2.0 * failed(1.5);
    let listed = &query["cut_sequences"];
    assert_close(&listed[0]["probability"], warm.powi(UNITS), 1e-9);
    let second = warm.powi(UNITS - 1) * failed(0.1);
    assert_close(&listed[1]["probability"], second, 1e-9);
}

#[test]
fn without_a_time_the_sequences_have_no_probabilities_and_say_so() {
    let source = format!("{RACE} query q {{ top: top; find: cut_sequences; }}");
    let query = analyze_source(&source, &[]);
    assert!(query["cut_sequences"][0]["probability"].is_null());
    assert!(query["notes"].to_string().contains("no mission time"));
    let scratch = Scratch::new();
    scratch.write("m.dfm", source);
    let run = scratch.dfmc(&["analyze", "m.dfm", "--cutoff", "0.1"]);
    assert_eq!(run.status, Some(1));
    assert!(run.stderr.contains("mission time"), "{}", run.stderr);
}

/// The events and the orders that a spelled sequence names.
fn parse(sequence: &str) -> (Vec<usize>, Vec<(usize, usize)>) {
    let number = |name: &str| name.trim_start_matches(['-', 'e']).parse().unwrap();
    let (mut events, mut orders) = (Vec::new(), Vec::new());
    for literal in sequence.split_whitespace() {
        events.extend(literal.split('<').map(number));
        orders.extend(literal.split_once('<').map(|(a, b)| (number(a), number(b))));
    }
    (events, orders)
}

/// From the whole chain of the tree, with a `pand` for each order. Only gates may be dependents,
/// since that chain stops an event once it has failed.
fn by_chain(tree: &Tree, sequence: &str) -> (f64, f64) {
    let (events, orders) = parse(sequence);
    let mut watched = tree.clone();
    let gate = |(a, b)| Element::Gate(Gate::Pand { strict: false }, vec![a, b]);
    watched.elements.extend(orders.into_iter().map(gate));
    Chain::new(&watched).probability(1.0, |state| {
        (events.iter()).all(|&event| state.coin[event] || state.failed[event])
            && state.failed[tree.elements.len()..].iter().all(|&is| is)
    })
}

/// Puts an `or` gate in the place of each event that is a dependent.
fn with_gates_as_dependents(tree: &Tree) -> Tree {
    let mut changed = Tree::default();
    let mut places: Vec<usize> = Vec::new();
    for (index, element) in tree.elements.iter().enumerate() {
        let mut element = element.clone();
        if let Element::Gate(_, inputs) = &mut element {
            inputs.iter_mut().for_each(|input| *input = places[*input]);
        }
        changed.elements.push(element);
        let is_dependent = (tree.dependencies.iter()).any(|each| each.dependents.contains(&index));
        if is_dependent && tree.gate(index).is_none() {
            let own = changed.elements.len() - 1;
            changed.elements.push(Element::Gate(Gate::Or, vec![own]));
        }
        places.push(changed.elements.len() - 1);
    }
    changed.dependencies = tree.dependencies.clone();
    changed.restrictions = tree.restrictions.clone();
    let dependencies = changed.dependencies.iter_mut();
    let links = dependencies.flat_map(|each| each.dependents.iter_mut().chain([&mut each.trigger]));
    let members = (changed.restrictions.iter_mut()).flat_map(|each| &mut each.members);
    links.chain(members).for_each(|each| *each = places[*each]);
    changed.top = places[tree.top];
    changed
}

/// One run to time 1, with races settled at random. Gives the coins that came up, and then the
/// events that failed by themselves, in order.
fn simulate(tree: &Tree, starts: &[(f64, State)], random: &mut Pcg64) -> Vec<usize> {
    fn pick<T>(mut options: Vec<(f64, T)>, random: &mut Pcg64) -> T {
        let mut rest = random.random::<f64>() * options.iter().map(|each| each.0).sum::<f64>();
        let is_hit = |each: &(f64, T)| {
            rest -= each.0;
            rest < 0.0
        };
        let place = options.iter().position(is_hit).unwrap_or(0);
        options.swap_remove(place).1
    }
    let mut state = pick(starts.to_vec(), random);
    let mut order: Vec<usize> = tree.events().filter(|&event| state.coin[event]).collect();
    let (mut stages, mut time) = (vec![0; tree.elements.len()], 0.0);
    let mut next = vec![state.clone()];
    loop {
        if !next.is_empty() {
            let settled = tree.settle(next.drain(..)).into_iter();
            state = pick(settled.map(|each| (1.0, each)).collect(), random);
        }
        let clock = |event: usize| match tree.elements[event] {
            Element::Rate {
                rate,
                dormancy,
                phases,
            } if !order.contains(&event) => {
                let is_spare = dormancy != 1.0 && !starts[0].1.active[event];
                if is_spare && state.failed[event] {
                    return None;
                }
                let factor = if state.active[event] { 1.0 } else { dormancy };
                Some((rate * factor, (event, phases))).filter(|each| each.0 > 0.0)
            }
            _ => None,
        };
        let clocks: Vec<_> = tree.events().filter_map(clock).collect();
        time -= (1.0 - random.random::<f64>()).ln() / clocks.iter().map(|c| c.0).sum::<f64>().abs();
        if clocks.is_empty() || time > 1.0 {
            return order;
        }
        let (event, phases) = pick(clocks, random);
        if stages[event] + 1 < phases {
            stages[event] += 1;
        } else {
            next.extend(tree.step(&state, event));
            order.extend((!next.is_empty()).then_some(event));
        }
    }
}

const WITHOUT_DEPENDENCY_COINS: Features = Features {
    max_events: 4,
    dependency_coins: false,
    ..Features::ALL
};

/// The lists of a truncated or cut query are the start of the whole ranking.
fn truncations_agree_with_the_whole_list(tree: &Tree, cut: usize) -> Result<(), TestCaseError> {
    let source = tree.source(FIELDS);
    let whole = ranked(&analyze_source(&source, &["--disable", "all"]));
    let ends: BTreeMap<_, _> = whole
        .iter()
        .map(|each| (&each.0, (each.1, each.2)))
        .collect();
    prop_assert!(whole.is_sorted_by(|a, b| a.2 >= b.2 * (1.0 - 1e-9)));
    let Some(middle) = whole.get(cut % whole.len().max(1)) else {
        return Ok(());
    };
    let cutoff = middle.2 * 0.999;
    let length = |set: &str| {
        let named = set.split(" -> ").count() - 1;
        let literals = set.split(' ').flat_map(|each| each.split('<'));
        let events = literals.map(|each| each.trim_start_matches('-'));
        let events = std::collections::BTreeSet::from_iter(events.filter(|e| !e.is_empty()));
        (named == 0).then_some(events.len())
    };
    let texts = [cutoff.to_string(), (cut % 3 + 1).to_string()];
    let mut rules = vec![("--cutoff", &texts[0]), ("--limit", &texts[1])];
    if whole.iter().all(|each| length(&each.0).is_some()) {
        rules.push(("--max-length", &texts[1]));
    }
    for (flag, value) in rules {
        let query = analyze_source(&source, &[flag, value]);
        let is_kept = |&(place, each): &(usize, &(String, f64, f64))| match flag {
            "--cutoff" => each.2 >= cutoff,
            "--limit" => place <= cut % 3,
            _ => length(&each.0) <= Some(cut % 3 + 1),
        };
        let expected: Vec<_> = whole.iter().enumerate().filter(is_kept).collect();
        let found = ranked(&query);
        prop_assert_eq!(found.len(), expected.len(), "{} {}", flag, value);
        for (found, (_, expected)) in found.iter().zip(expected) {
            let (least, most) = ends[&found.0];
            let pairs = [(found.2, expected.2), (found.2, most), (found.1, least)];
            prop_assert!(
                pairs.iter().all(|&(a, b)| is_close(a, b, 1e-7)),
                "{pairs:?}"
            );
        }
        prop_assert_eq!(&query["cut_sequence_count"], whole.len());
        if flag != "--limit" && query.get("cut_sequence_truncation").is_some() {
            prop_assert_eq!(&query["cut_sequence_truncation"]["kept"], found.len());
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn probabilities_and_ranges_agree_with_a_plain_chain(tree in trees(WITHOUT_DEPENDENCY_COINS)) {
        let tree = with_gates_as_dependents(&tree);
        let query = analyze_source(&tree.source(FIELDS), &[]);
        let orders = Orders::of(&tree);
        prop_assert_eq!(sets(&query, "cut_sequences"), orders.cut_sequences());
        for (sequence, least, most) in ranked(&query) {
            let (mut expected_least, expected_most) = by_chain(&tree, &sequence);
            let (events, before) = parse(&sequence);
            if orders.can_survive(&events, &before) {
                expected_least = 0.0;
            }
            let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-4 * b + 1e-12;
            prop_assert!(
                is_near(least, expected_least) && is_near(most, expected_most),
                "{sequence}: {least} to {most}, not {expected_least} to {expected_most}"
            );
        }
    }

    #[test]
    fn truncations_of_trees_with_every_construct(tree in trees(Features::ALL), cut in 0..12usize) {
        truncations_agree_with_the_whole_list(&tree, cut)?;
    }

    #[test]
    fn truncations_of_several_modules(tree in repeated_trees(Features::ALL), cut in 0..12usize) {
        truncations_agree_with_the_whole_list(&tree, cut)?;
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn probabilities_agree_with_simulation(
        tree in trees(Features { max_events: 5, ..WITHOUT_DEPENDENCY_COINS })
    ) {
        const RUNS: usize = 3000;
        let (starts, mut random) = (tree.starts(), Pcg64::seed_from_u64(1));
        let runs: Vec<_> = (0..RUNS).map(|_| simulate(&tree, &starts, &mut random)).collect();
        for (sequence, least, most) in ranked(&analyze_source(&tree.source(FIELDS), &[])) {
            let (events, orders) = parse(&sequence);
            let matches = |run: &&Vec<usize>| {
                let place = |event: usize| run.iter().position(|&each| each == event);
                events.iter().all(|event| run.contains(event))
                    && orders.iter().all(|&(first, then)| place(first) < place(then))
            };
            let share = runs.iter().filter(matches).count() as f64 / RUNS as f64;
            // Five standard errors, and two runs for the sequences that are hardly ever seen.
            let slack = 5.0 * (most / RUNS as f64).sqrt() + 2.0 / RUNS as f64;
            prop_assert!(
                least - slack <= share && share <= most + slack,
                "{sequence}: {least} to {most}, but {share} of the runs"
            );
        }
    }
}
