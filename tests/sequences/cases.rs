//! The published examples, and one small tree for each rule.

use std::collections::BTreeSet;

use crate::support::{Scratch, analyze, analyze_source, dfmc};
use crate::{sets, spell};

/// Commas part the sets, and spaces their literals.
fn family(text: &str) -> BTreeSet<String> {
    let set = |set: &str| spell(set.split_whitespace().map(str::to_owned));
    text.split(',').map(set).collect()
}

#[test]
fn the_cardiac_assist_system() {
    let query = analyze("examples/hcas.dfm", &["--find", "tie_sets,cut_sequences"]);
    let mut expected = Vec::new();
    for processor in ["+P", "+B"] {
        for motor in ["+M", "+MC"] {
            for pumps in ["+P1", "+P2", "+BP", "P1<P2 P2<BP", "P2<BP BP<P1"] {
                expected.push(format!("+CS +SS {processor} {motor} {pumps}"));
            }
        }
    }
    assert_eq!(query["tie_set_count"], 20);
    assert_eq!(sets(&query, "tie_sets"), family(&expected.join(",")));
    let cuts = "-CS, -SS, -P -B, -M -MC, P1<BP BP<P2, P2<P1 P1<BP";
    assert_eq!(sets(&query, "cut_sequences"), family(cuts));
    assert_eq!(
        query["cut_sequence_count_by_length"],
        serde_json::json!([0, 2, 2, 2])
    );
}

#[test]
fn two_spare_gates() {
    let query = analyze(
        "examples/two_spares.dfm",
        &["--find", "tie_sets,cut_sequences"],
    );
    let ties = "+C1, +C3, +C2 +C4, +C4 C1<C2 C3<C2";
    assert_eq!(sets(&query, "tie_sets"), family(ties));
    let cuts = "-C1 -C3 -C4, -C1 C2<C3, -C3 C2<C1";
    assert_eq!(sets(&query, "cut_sequences"), family(cuts));
}

/// `a` to `d` are hot events, `s` is a cold one, and `p` has a probability.
fn model(declarations: &str) -> String {
    let hot = ["a", "b", "c", "d"].map(|name| format!("event {name} rate 1 dormancy 1;"));
    format!(
        "{} event s rate 1 dormancy 0; event p prob 0.5; {declarations}
         query q {{ top: top; find: tie_sets, cut_sequences; }}",
        hot.join(" ")
    )
}

#[track_caller]
fn check(declarations: &str, tie_sets: &str, cut_sequences: &str) {
    let query = analyze_source(&model(declarations), &[]);
    assert_eq!(sets(&query, "tie_sets"), family(tie_sets));
    assert_eq!(sets(&query, "cut_sequences"), family(cut_sequences));
}

#[test]
fn priority_gates() {
    check("gate top = pand(a, b);", "+a, +b, b<a", "a<b");
    check("gate top = por(a, b);", "+a, b<a", "-a");
    check("gate top = por(a, p);", "+a, -p", "-a");
    check(
        "gate g = or(b, c); gate top = pand(a, g);",
        "+a, +b +c, b<a, c<a",
        "a<b, a<c",
    );
}

#[test]
fn a_cold_spare_outlasts_its_primary() {
    check("gate top = spare(a, s);", "+s", "a<s");
    check(
        "gate g = or(a, b); gate top = spare(g, s);",
        "+s",
        "a<s, b<s",
    );
}

#[test]
fn a_race_counts_against_the_system() {
    check(
        "fdep c -> a, b; gate top = pand(a, b);",
        "+a +c, +b +c, b<a b<c, +a b<c, b<a +c",
        "-c, a<b",
    );
}

#[test]
fn a_dependency_with_a_probability_is_named() {
    let query = analyze_source(&model("fdep c -> a prob 0.1; gate top = and(a, b);"), &[]);
    let cuts = ["-a -b", "-b -c -fdep c -> a"];
    assert_eq!(
        sets(&query, "cut_sequences"),
        cuts.map(str::to_owned).into()
    );
}

#[test]
fn a_negation_puts_failures_into_tie_sets() {
    check(
        "gate g = pand(a, b); gate n = not(c); gate top = and(g, n);",
        "+a, +b, b<a, -c",
        "a<b",
    );
}

#[test]
fn house_events_are_constants() {
    let gates = "gate always = and(); gate g = or(always, a); gate top = spare(g, s);";
    check(gates, "+s", "-s");
}

#[test]
fn a_common_cause_is_one_failure() {
    let query = analyze_source(
        &model("ccf G { a, b } beta 0.1; gate top = pand(a, b);"),
        &[],
    );
    let cuts = ["-G[a b]", "G[a]<G[b]"];
    assert_eq!(
        sets(&query, "cut_sequences"),
        cuts.map(str::to_owned).into()
    );
}

#[test]
fn lists_are_cut_most_probable_first() {
    let find = ["--find", "cut_sequences"];
    let query = analyze(
        "examples/hcas.dfm",
        &[&find[..], &["--limit", "3"]].concat(),
    );
    assert_eq!(sets(&query, "cut_sequences"), family("-M -MC, -CS, -SS"));
    assert_eq!(query["cut_sequence_count"], 6);

    let query = analyze(
        "examples/hcas.dfm",
        &[&find[..], &["--max-length", "2"]].concat(),
    );
    assert_eq!(
        sets(&query, "cut_sequences"),
        family("-CS, -SS, -P -B, -M -MC")
    );
    assert_eq!(query["cut_sequence_truncation"]["kept"], 4);
    assert_eq!(query["cut_sequence_count"], 6);
}

#[test]
fn a_cutoff_is_refused_for_tie_sets() {
    let run = dfmc(&["analyze", "examples/hcas.dfm", "--cutoff", "1e-3"]);
    assert_eq!(run.status, Some(1));
    assert!(run.stderr.contains("max_length"), "{}", run.stderr);
}

#[test]
fn a_limit_leaves_the_sets_that_were_found() {
    // Each guard works or outlasts the demand: 2^26 tie sets, none of which splits into modules.
    let guards: Vec<String> = (0..26).map(|index| format!("g{index}")).collect();
    let events: String = guards
        .iter()
        .map(|name| format!("event {name} rate 1;"))
        .collect();
    let gates = format!("gate g = or({}); gate top = pand(g, a);", guards.join(", "));
    let scratch = Scratch::new();
    scratch.write("m.dfm", model(&(events + &gates)));
    let options = "analyze m.dfm --find tie_sets --format json --limit 1 --timeout 2";
    let run = scratch.dfmc(&options.split(' ').collect::<Vec<_>>());
    assert_eq!(run.status, Some(3));
    let query = run.first_query();
    assert!(query["tie_set_count"].is_null());
    assert_eq!(query["stopped"], "time");
    assert_eq!(sets(&query, "tie_sets"), family("+a"));
}
