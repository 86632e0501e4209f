//! Large trees whose counts follow from their shape.

use serde_json::Value;

use crate::sets;
use crate::support::analyze_source;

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
