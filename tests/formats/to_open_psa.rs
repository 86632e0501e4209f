//! `export --to open-psa`, read back by dfmc and by SCRAM.

use proptest::prelude::*;
use serde_json::Value;

use crate::support::tree::{self, Features};
use crate::support::{self, flowgraph};
use crate::{
    analyze, assert_near, assert_refused, example, export, probability, run, scram, sequences,
};

const STATIC: Features = Features {
    phases: false,
    priorities: false,
    spares: false,
    dependencies: false,
    restrictions: false,
    ..Features::ALL
};

const ODD_TREE: &str = r#"param q ~ lognormal(1e-3, 3); param "a.b" = 2 mod 1.5 + 7 div 2; house "<on>" = true;
    /// A & B -- "both"
    event "1" prob q * "a.b"; event "水--" rate q tested 40 first 7; event a_b rate 0.01 repair 0.1; event "a b" shape 2 scale 300;
    event f prob if time > "a.b" then min(ln(time + 1) / 10, 0.9) else 0;
    for i in 1..3 { event m[i] prob 0.1; event n[i] prob 0.1; event o[i] prob 0.1; event p[i] prob 0.1; event r[i] rate 1e-2 repair 0.1; }
    ccf M { for i in 1..3: m[i] } mgl [0.2, 0.1];
    ccf N { for i in 1..3: n[i] } alpha [0.8, 0.15, 0.05];
    ccf O { for i in 1..3: o[i] } beta 0.3;
    ccf P { for i in 1..3: p[i] } phi [0.7, 0.2, 0.1];
    ccf R { for i in 1..3: r[i] } beta 0.3;
    gate groups = or(and(m[1], m[2]), atleast(2, for i in 1..3: n[i]), atleast(3, for i in 1..3: o[i]), and(p[1], p[3]), and(r[1], r[2]));
    gate all = xor(groups, and("<on>", atleast(1, "1", "水--")), a_b, "a b", not(f));
    query whole { top: all; time: 100; }
    query part { top: groups; time: 100; }"#;

const PLANT: &str = "event bus prob 0.02; event pump rate 1e-2; event valve prob 0.3; event operator prob 0.05;
    gate no_feed = or(bus, pump); gate no_bleed = or(bus, valve);
    event_tree trip(no_feed, no_bleed, operator) frequency 0.1 { ok, _, _ -> safe; failed, ok, ok -> late; failed, failed, _ -> late; else -> damage; }
    event_tree late(valve, operator) { ok, _ -> safe; failed, _ -> damage; }
    query q { top: trip; time: 24; find: sequences; }";

/// `read_back` gives the probability of a gate of an export at a time.
fn assert_kept(read_back: impl Fn(&str, &str, &str) -> f64, relative: f64) {
    let xml = export("m.dfm", ODD_TREE, "open-psa");
    for (query, gate) in [("whole", "all"), ("part", "part")] {
        assert_near(
            read_back(&xml, gate, "100"),
            probability(&analyze("m.dfm", ODD_TREE, &["--query", query])),
            relative,
            &xml,
        );
    }
}

#[test]
fn odd_names_every_law_and_every_group_are_kept() {
    assert_kept(
        |xml, gate, time| probability(&analyze("t.xml", xml, &["--query", gate, "--time", time])),
        1e-12,
    );
}

#[test]
fn each_route_through_a_table_is_a_sequence() {
    let exported = run("export", "m.dfm", PLANT, &["--to", "open-psa"]).success();
    assert!(
        exported.stderr.contains("W0703") && exported.stdout.contains("must be multiplied"),
        "{}",
        exported.stderr
    );
    let (found, expected) = (
        sequences(&analyze("t.xml", &exported.stdout, &["--time", "24"]).first_query()),
        sequences(&analyze("m.dfm", PLANT, &[]).first_query()),
    );
    assert_eq!((found.len(), expected.len()), (6, 6));
    expected.iter().for_each(|(name, &expected)| {
        assert_near(found[&format!("trip-{name}")], expected, 1e-12, name)
    });
}

#[test]
#[ignore = "needs scram"]
fn scram_confirms_laws_groups_event_trees_and_phases() {
    assert_kept(
        |xml, gate, time| {
            scram(xml, &["--mission-time", time]).figure(
                "sum-of-products",
                &[("name", gate)],
                "probability",
            )
        },
        1e-5,
    );
    let report = scram(
        &export("m.dfm", PLANT, "open-psa"),
        &["--mission-time", "24"],
    );
    for (name, expected) in sequences(&analyze("m.dfm", PLANT, &[]).first_query()) {
        assert_near(
            report.sequence(&format!("trip-{name}")),
            expected,
            1e-5,
            &name,
        );
    }
    let phased =
        "house out = false; event a prob 0.1; event b prob 0.2; gate g = and(or(a, out), b);
        query q { top: g; phase: run = 0.9; phase: service = 0.1 with out = true; }";
    let report = scram(&export("m.dfm", phased, "open-psa"), &[]);
    assert_eq!(
        ["run", "service"].map(|phase| report.figure(
            "sum-of-products",
            &[("phase", phase)],
            "probability"
        )),
        [0.02, 0.2]
    );
}

#[test]
#[ignore = "needs scram"]
fn scram_finds_the_implicants_of_flowgraphs() {
    for name in ["pump.dfm", "tank.dfm", "eccs2_ccf.dfm"] {
        let source = example(name).replace(" start: -", " cutoff: 1e-7; start: -");
        let (query, xml) = (
            analyze("m.dfm", &source, &["--limit", "all"]).first_query(),
            export("m.dfm", &source, "open-psa"),
        );
        assert!(!xml.contains("tie the literals"), "{name}");
        let (report, listed) = (
            scram(&xml, &["--zbdd", "--rare-event", "-l", "100"]),
            probabilities(&query, "implicants"),
        );
        assert_eq!(
            report.figure("sum-of-products", &[], "products"),
            listed.len() as f64
        );
        assert_near(
            report.top(),
            listed.iter().sum::<f64>().min(1.0),
            1e-5,
            name,
        );
    }
}

/// Ascending.
fn probabilities(query: &Value, key: &str) -> Vec<f64> {
    let mut all = Vec::from_iter(
        query[key]
            .as_array()
            .unwrap()
            .iter()
            .map(|set| set["probability"].as_f64().unwrap()),
    );
    all.sort_by(f64::total_cmp);
    all
}

proptest! {
    #![proptest_config(support::seeded(40))]

    #[test]
    fn a_random_static_tree_keeps_its_probability(tree in tree::trees(STATIC)) {
        let (source, args) = (tree.source("time: 1;"), ["--time", "1"]);
        let xml = export("m.dfm", &source, "open-psa");
        assert_near(probability(&analyze("t.xml", &xml, &args)), probability(&analyze("m.dfm", &source, &args)), 1e-12, &xml);
    }

    #[test]
    #[ignore = "needs scram"]
    fn scram_agrees_on_random_static_trees(tree in tree::trees(STATIC)) {
        let source = tree.source("time: 1;");
        let xml = export("m.dfm", &source, "open-psa");
        assert_near(scram(&xml, &["--mission-time", "1"]).top(), probability(&analyze("m.dfm", &source, &[])), 1e-5, &xml);
    }

    #[test]
    fn each_implicant_of_a_random_flowgraph_keeps_its_probability(model in flowgraph::models(flowgraph::Features { tries: 2, ..flowgraph::Features::ALL })) {
        let source = model.text();
        let before = run("analyze", "m.dfm", &source, &["--format", "json", "--limit", "all"]);
        prop_assume!(before.status == Some(0) && before.first_query()["probability"].is_object());
        let exported = run("export", "m.dfm", &source, &["--to", "open-psa"]).success();
        prop_assert!(exported.stderr.contains("W0703") && exported.stdout.contains("taken as independent"));
        let after = analyze("t.xml", &exported.stdout, &["--find", "probability,cut_sets", "--limit", "all"]).first_query();
        let (before, after) = (probabilities(&before.first_query(), "implicants"), probabilities(&after, "cut_sets"));
        prop_assert_eq!(before.len(), after.len(), "{}", exported.stdout);
        before.into_iter().zip(after).for_each(|(before, after)| assert_near(after, before, 1e-9, &source));
        prop_assert!(exported.stderr.contains("constraints of") || !exported.stderr.contains("is one basic event"), "{}", source);
    }
}

#[test]
fn open_psa_names_what_it_cannot_hold() {
    for (rest, what) in [
        ("gate g = pand(a, b);", "`pand`"),
        ("gate g = or(a); fdep b -> a;", "`fdep`"),
        ("gate g = or(a); seq b, a;", "`seq`"),
        ("event g rate 1 phases 2;", "phases"),
        ("event g mu 1 sigma 2;", "log-normal"),
        (
            "failure f = 0.1 per step; event g when f(0) = failed;",
            "`when`",
        ),
    ] {
        let start = if rest.contains("when") {
            "start: -1;"
        } else {
            ""
        };
        let source = format!(
            "event a rate 1; event b rate 1; {rest} query q {{ top: g; time: 1; {start} }}"
        );
        assert_refused(
            &run("export", "m.dfm", source, &["--to", "open-psa"]),
            &["E0707", what],
        );
    }
}

#[test]
fn an_implicant_of_dependent_nodes_is_one_event_with_its_probability() {
    let source = example("load_sharing.dfm");
    let exported = run("export", "m.dfm", &source, &["--to", "open-psa"]).success();
    assert!(
        exported.stderr.contains("is one basic event"),
        "{}",
        exported.stderr
    );
    let expected = probability(&analyze("m.dfm", &source, &[]));
    assert_near(
        probability(&analyze("t.xml", &exported.stdout, &[])),
        expected,
        1e-12,
        &exported.stdout,
    );
}
