//! Large trees whose counts follow from their shape.

use serde_json::Value;

use crate::sets;
use crate::support::{Scratch, analyze_source};

/// The pumps of `examples/hcas.dfm`: 5 tie sets and 2 cut sequences.
fn pumps(unit: usize) -> String {
    "event a# rate 1; event b# rate 1; event s# rate 1 dormancy 0;
     gate left# = spare(a#, s#); gate right# = spare(b#, s#); gate u# = pand(left#, right#);"
        .replace('#', &unit.to_string())
}

fn in_series(
    declarations: impl Iterator<Item = String>,
    inputs: impl Iterator<Item = String>,
) -> Value {
    let source = format!(
        "{} gate top = or({}); query q {{ top: top; find: tie_sets, cut_sequences; }}",
        declarations.collect::<String>(),
        inputs.collect::<Vec<_>>().join(", ")
    );
    analyze_source(&source, &["--limit", "50"])
}

#[test]
fn a_ring_of_dynamic_modules_is_counted_without_listing() {
    const UNITS: usize = 29;
    let pair =
        |unit| pumps(unit) + &format!("gate p{unit} = and(u{unit}, u{});", (unit + 1) % UNITS);
    let query = in_series(
        (0..UNITS).map(pair),
        (0..UNITS).map(|unit| format!("p{unit}")),
    );
    // Between two units that a minimal tie set leaves out stand one or two that it holds.
    let mut counts = vec![3u64, 0, 10];
    for size in 3..=UNITS {
        counts.push(5 * counts[size - 2] + 25 * counts[size - 3]);
    }
    assert_eq!(query["tie_set_count"], counts[UNITS]);
    assert_eq!(sets(&query, "tie_sets").len(), 50);
    assert_eq!(query["cut_sequence_count"], 4 * UNITS);
}

#[test]
fn gates_that_share_spares_make_modules_without_a_gate_of_their_own() {
    const UNITS: usize = 25;
    let gates = ["left", "right"].map(|side| (0..UNITS).map(move |unit| format!("{side}{unit}")));
    let query = in_series((0..UNITS).map(pumps), gates.into_iter().flatten());
    // The spare and either pump work; or both pumps fail, or one and then the spare.
    assert_eq!(query["tie_set_count"], 2u64.pow(UNITS as u32));
    assert_eq!(query["cut_sequence_count"], 3 * UNITS);
}

fn list(names: impl Iterator<Item = String>) -> String {
    Vec::from_iter(names).join(", ")
}

/// Hot events, and a gate of this kind over them.
fn gate_over_events(name: &str, kind: &str, size: usize) -> String {
    let events = || (0..size).map(|index| format!("{name}{index}"));
    let declared: String = events().map(|e| format!("event {e} rate 1;")).collect();
    format!("{declared} gate {name} = {kind}({});", list(events()))
}

#[test]
fn a_priority_gate_is_counted_from_its_inputs() {
    let inputs = ["a", "b", "c"].map(|name| gate_over_events(name, "and", 10));
    let source = inputs.concat()
        + "gate g = pand(b, c); gate top = pand(a, g); query q { top: top; find: cut_sequences; }";
    let query = analyze_source(&source, &["--limit", "5"]);
    // Each event of `a` and `b` comes before one of `c`.
    assert_eq!(query["cut_sequence_count"], 1e20);
    assert_eq!(sets(&query, "cut_sequences").len(), 5);
}

#[test]
fn votes_over_cold_spares_on_shared_triggers_need_no_search() {
    const VOTES: u32 = 8;
    let vote = |vote: u32| {
        "event a# rate 1; event b# rate 1; event c# rate 1; event s# rate 1 dormancy 0;
         gate x# = spare(a#, s#); gate y# = spare(b#, s#); gate z# = spare(c#, s#);
         gate v# = atleast(2, x#, y#, z#); fdep A -> a#; fdep B -> b#; fdep C -> c#; fdep S -> s#;"
            .replace('#', &vote.to_string())
    };
    let triggers = ["A", "B", "C", "S"].map(|name| format!("event {name} rate 1;"));
    let query = in_series(
        triggers.into_iter().chain((0..VOTES).map(vote)),
        (0..VOTES).map(|vote| format!("v{vote}")),
    );
    // Each vote keeps two of its four units, and is lost with three, by themselves or by triggers.
    assert_eq!(query["tie_set_count"], 6u64.pow(VOTES));
    assert_eq!(query["cut_sequence_count"], 4 * (7 * VOTES + 1));
}

#[test]
fn a_truncation_spares_the_search_for_long_sets() {
    // Each guard works or outlasts the demand, in 2^20 tie sets of 20 events or more.
    let source = gate_over_events("g", "or", 20)
        + "event demand rate 1; gate top = pand(g, demand); query q { top: top; find: tie_sets; }";
    let scratch = Scratch::new();
    scratch.write("m.dfm", source);
    // The limit ends the attempt to count the others.
    let options = "analyze m.dfm --format json --max-length 1 --timeout 2";
    let run = scratch.dfmc(&options.split(' ').collect::<Vec<_>>());
    let query = run.first_query();
    assert_eq!(sets(&query, "tie_sets"), ["+demand".to_owned()].into());
    assert_eq!(query["tie_set_truncation"]["kept"], 1);
    assert_eq!(query["tie_set_ranking_is_proved"], true);
    assert!(query["tie_set_count"].is_null());
}
