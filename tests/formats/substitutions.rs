//! Open-PSA's substitutions and alignments.

use crate::open_psa::{TIME, check, define, event, float, gate, model, tag};
use crate::support::{self, Scratch};
use crate::{
    analyze, assert_near, assert_probability, assert_refused, conversions, failed, probability,
    scram, sequences, sets,
};

/// Two trains, each lost by its pump or by its maintenance.
fn trains(upper: &str) -> String {
    let gates = gate("top", "and", &["left", "right"])
        + &gate("left", "or", &["a", "ma"])
        + &gate("right", "or", &["b", "mb"]);
    let events = [
        ("a", 0.01),
        ("b", 0.02),
        ("ma", 0.05),
        ("mb", 0.06),
        ("x", 0.3),
    ]
    .map(|(name, chance)| event(name, chance));
    tag(
        "opsa-mef",
        &(upper.to_owned() + &define("fault-tree", "ft", &(gates + &events.concat()))),
    )
}

fn events(names: &str) -> String {
    names
        .split_whitespace()
        .map(|name| format!("<basic-event name='{name}'/>"))
        .collect()
}

fn substitution(name: &str, hypothesis: &str, source: &str, target: &str) -> String {
    let source = if source.is_empty() {
        String::new()
    } else {
        tag("source", &events(source))
    };
    let target = if target == "x" {
        events(target)
    } else {
        format!("<constant value='{target}'/>")
    };
    define(
        "substitution",
        name,
        &(tag("hypothesis", &tag("and", &events(hypothesis))) + &source + &tag("target", &target)),
    )
}

const PLAIN: f64 = (1.0 - 0.99 * 0.95) * (1.0 - 0.98 * 0.94);
const BOTH_OUT: f64 = 0.05 * 0.06;

/// Each with the cut set that takes the place of `ma mb`, and the exact probability.
fn cases() -> [(String, &'static str, f64); 4] {
    // While both are out, the tree still fails without `mb` where `b` has failed.
    let without = PLAIN - BOTH_OUT * 0.98;
    [
        (
            substitution("s", "ma mb", "", "false"),
            "",
            PLAIN - BOTH_OUT,
        ),
        (
            substitution("s", "ma mb", "", "x"),
            "ma mb x",
            PLAIN - BOTH_OUT * 0.7,
        ),
        (
            substitution("s", "ma mb", "mb", "x"),
            "ma x",
            without + 0.05 * 0.98 * 0.3,
        ),
        (
            substitution("s", "ma mb", "ma mb", "x"),
            "x",
            0.3 + 0.7 * (PLAIN - BOTH_OUT * (1.0 - 0.01 * 0.02)),
        ),
    ]
}

#[test]
fn each_kind_changes_the_sets_and_says_what_it_does_to_the_figure() {
    for (rule, new_set, expected) in cases() {
        let mut wanted = Vec::from_iter(
            ["a b", "a mb", "b ma", new_set]
                .into_iter()
                .filter(|set| !set.is_empty()),
        );
        wanted.sort();
        for (place, (file, text)) in conversions(&trains(&rule)).into_iter().enumerate() {
            let run = analyze(file, &text, &["--find", "probability,cut_sets"]);
            assert_near(probability(&run), expected, 1e-12, &text);
            let name = |literal: &String| {
                serde_json::from_str::<serde_json::Value>(literal).unwrap()["event"]
                    .as_str()
                    .unwrap()
                    .to_owned()
            };
            let found = sets(&run.first_query(), "cut_sets");
            assert_eq!(
                Vec::from_iter(
                    found
                        .iter()
                        .map(|set| Vec::from_iter(set.iter().map(name)).join(" "))
                ),
                wanted
            );
            // In Open-PSA the note is a comment.
            assert!(
                if place == 2 { &text } else { &run.stdout }.contains("The substitution `s`"),
                "{text}"
            );
        }
        assert_probability(
            &analyze("t.xml", trains(&rule), &["--top", "top"]),
            expected,
        );
    }
}

#[test]
#[ignore = "needs scram"]
fn scram_finds_the_same_sets() {
    for (rule, ..) in cases() {
        let query =
            analyze("t.xml", trains(&rule), &["--find", "probability,cut_sets"]).first_query();
        let report = scram(&trains(&rule), &["--rare-event"]);
        support::assert_close(
            &query["cut_set_count"],
            report.figure("sum-of-products", &[], "products"),
            0.0,
        );
        support::assert_close(&query["probability"]["rare_event"], report.top(), 1e-5);
    }
}

#[test]
fn a_sequence_is_rewritten_once_and_as_a_whole() {
    let path = |state: &str, formula: &str| {
        format!(
            "<path state='{state}'>{}<sequence name='{state}'/></path>",
            tag("collect-formula", formula)
        )
    };
    let top = "<gate name='top'/>";
    let fork = format!(
        "<fork functional-event='F'>{}{}</fork>",
        path("lost", top),
        path("ok", &tag("not", top))
    );
    let parts = define("functional-event", "F", "")
        + &define("sequence", "lost", "")
        + &define("sequence", "ok", "");
    let tree = "<define-initiating-event name='I' event-tree='T'/>".to_owned()
        + &define("event-tree", "T", &(parts + &tag("initial-state", &fork)));
    for (rule, _, expected) in cases() {
        let found =
            sequences(&analyze("t.xml", trains(&(tree.clone() + &rule)), &[]).first_query());
        assert_near(found["lost"], expected, 1e-12, &rule);
        let lost = if rule.contains("<source>") {
            expected
        } else {
            PLAIN
        };
        assert_near(found["ok"], 1.0 - lost, 1e-12, &rule);
    }
}

#[test]
fn many_exchanges_on_one_tree_stay_small() {
    let names = Vec::from_iter((0..60).map(|n| format!("e{n}")));
    let exchanges: String = names
        .iter()
        .map(|name| substitution(name, &format!("{name} h"), name, "x"))
        .collect();
    let data: String = names.iter().map(|name| event(name, 0.01)).collect();
    let tree = gate("top", "and", &["h", "any"])
        + &gate(
            "any",
            "or",
            &Vec::from_iter(names.iter().map(String::as_str)),
        );
    let run = analyze(
        "t.xml",
        model(&(exchanges + &tree + &data + &event("h", 0.5) + &event("x", 0.3))),
        &[],
    );
    assert_eq!(run.stderr, "");
    assert_probability(&run, 0.15);
}

fn phased(alignments: &[&str], law: &str) -> String {
    let out = "<set-house-event name='out'><constant value='true'/></set-house-event>";
    let phases = format!(
        "<define-phase name='run' time-fraction='0.9'/><define-phase name='service' time-fraction='0.1'>{out}</define-phase>"
    );
    let alignments: String = alignments
        .iter()
        .map(|name| define("alignment", name, &phases))
        .collect();
    let tree = gate("top", "or", &["a", "out"])
        + &define("basic-event", "a", law)
        + &define("house-event", "out", "<constant value='false'/>");
    tag(
        "opsa-mef",
        &(alignments + &define("fault-tree", "ft", &tree)),
    )
}

#[test]
fn phases_are_weighed_at_the_whole_mission_time() {
    let text = phased(&["year"], &tag("exponential", &(float(0.1) + TIME)));
    assert!(
        analyze("t.xml", &text, &["--time", "2"])
            .stdout
            .contains("SCRAM would")
    );
    for (file, text) in conversions(&text) {
        let run = analyze(file, &text, &["--time", "2"]);
        assert_probability(&run, 0.9 * failed(0.2) + 0.1);
        assert_eq!(run.first_query()["phases"][1]["name"], "service");
    }
    assert_probability(
        &analyze(
            "t.xml",
            phased(&["year", "month"], &float(0.5)),
            &["--query", "top.month"],
        ),
        0.55,
    );
}

#[test]
fn mistakes_in_alignments_and_substitutions_are_refused() {
    let text = phased(&["year"], &float(0.5));
    for (from, to, cause) in [
        ("0.9", "0.8", "0.9"),
        ("0.9", "0,9", "not a number"),
        ("'service'", "'run'", "twice"),
        (
            "<set-house-event name='out'>",
            "<set-house-event name='in'>",
            "no house event `in`",
        ),
        (
            "<set-house-event",
            "<set-parameter/><set-house-event",
            "`<set-parameter>` in a phase",
        ),
    ] {
        assert_refused(&check(&text.replace(from, to)), &[cause]);
    }
    assert_refused(
        &check(&trains(&define("substitution", "s", ""))),
        &["malformed"],
    );
    assert_refused(
        &check(&trains(&substitution("s", "ma mb", "left", "x"))),
        &["not a basic event"],
    );
}

#[test]
fn a_written_query_is_told_that_it_has_no_phases() {
    let scratch = Scratch::new();
    scratch.write("t.xml", phased(&["year"], &float(0.5)));
    scratch.write("m.dfm", "import \"t.xml\"; query q { top: top; }");
    assert!(
        scratch
            .dfmc(&["check", "m.dfm"])
            .success()
            .stderr
            .contains("W0437")
    );
}
