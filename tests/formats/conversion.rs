//! `export --to dfm` and `--to galileo` keep a model's results.

use proptest::prelude::*;
use serde_json::Value;

use crate::support::tree::{self, Chain, Features, Gate};
use crate::support::{self, Scratch, checkers, flowgraph};
use crate::{analyze, assert_refused, example, export, range, run, sets};

#[track_caller]
fn assert_same_range(actual: (f64, f64), expected: (f64, f64), context: &str) {
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-6 * b + 1e-12;
    let is_same = is_close(actual.0, expected.0) && is_close(actual.1, expected.1);
    assert!(is_same, "{actual:?} is not {expected:?}\n{context}");
}

fn at_one(file: &str, text: &str) -> (f64, f64) {
    range(&analyze(file, text, &["--time", "1", "--find", "probability"]).first_query())
}

fn fits_galileo(tree: &tree::Tree) -> bool {
    let mut dependents = tree.dependencies.iter().flat_map(|each| &each.dependents);
    tree.is_monotone(tree.top) && dependents.all(|&each| tree.gate(each) != Some(Gate::Spare))
}

const AWKWARD_NAMES: &[&str] = &[
    "else", "any", "uniform", "not", "t", "lag", "query", "a b", "水", "1",
];

proptest! {
    #![proptest_config(support::seeded(40))]

    #[test]
    fn a_random_tree_keeps_its_unreliability(tree in tree::trees(Features::ALL)) {
        let source = tree.source("time: 1;");
        let expected = at_one("m.dfm", &source);
        let converted = export("m.dfm", &source, "dfm");
        assert_same_range(at_one("m.dfm", &converted), expected, &converted);
        if !fits_galileo(&tree) {
            let refused = run("export", "m.dfm", &source, &["--to", "galileo"]);
            prop_assert!(refused.status == Some(1) && refused.stderr.contains("E0750"));
            return Ok(());
        }
        let galileo = export("m.dfm", &source, "galileo");
        assert_same_range(at_one("m.dft", &galileo), expected, &galileo);
        let back = export("m.dft", &galileo, "dfm");
        assert_same_range(at_one("m.dfm", &back), expected, &back);
    }

    #[test]
    fn a_random_tree_keeps_its_sets(
        tree in tree::trees(Features { negations: false, gate_dependents: false, ..Features::ALL })
    ) {
        let listed = |text: &str| {
            let args = ["--find", "tie_sets,cut_sequences", "--limit", "all"];
            let query = analyze("m.dfm", text, &args).first_query();
            (sets(&query, "tie_sets"), sets(&query, "cut_sequences"))
        };
        let source = tree.source("");
        let back = export("m.dft", &export("m.dfm", &source, "galileo"), "dfm");
        prop_assert_eq!(listed(&back), listed(&source), "{}", back);
    }

    #[test]
    fn a_random_flowgraph_keeps_its_implicants(
        model in flowgraph::models(flowgraph::Features { names: AWKWARD_NAMES, tries: 2, ..flowgraph::Features::ALL })
    ) {
        let source = model.text();
        let args = ["--format", "json", "--limit", "all"];
        let before = run("analyze", "m.dfm", &source, &args);
        prop_assume!(before.status != Some(1));
        let converted = export("m.dfm", &source, "dfm");
        let (before, after) = (before.success().first_query(), run("analyze", "m.dfm", &converted, &args).success().first_query());
        prop_assert_eq!(&after["implicant_count"], &before["implicant_count"], "{}", converted);
        prop_assert_eq!(sets(&after, "implicants"), sets(&before, "implicants"), "{}", converted);
        assert_same_range(range(&after), range(&before), &converted);
    }
}

/// Equal but for rounding.
fn is_alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(a), Value::Number(b)) => {
            support::is_close(a.as_f64().unwrap(), b.as_f64().unwrap(), 1e-9)
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_alike(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| is_alike(a, &right[key]))
        }
        _ => left == right,
    }
}

#[test]
fn the_examples_keep_their_whole_reports() {
    let flowgraphs =
        "constraints eccs2_ccf feedwater_sheet pump slow_valve tank tmr hcas".split(' ');
    let files = flowgraphs.map(|name| (format!("{name}.dfm"), &[][..]));
    let foreign =
        ["power.dft", "sprinkler.xml"].map(|name| (name.to_owned(), &["--time", "1000"][..]));
    for (file, args) in files.chain(foreign) {
        let path = format!("examples/{file}");
        let converted = support::dfmc(&[&["export", &path, "--to", "dfm"], args].concat())
            .success()
            .stdout;
        let after = analyze("m.dfm", &converted, &[]);
        assert_eq!(after.stderr, "", "{file}");
        assert!(
            is_alike(&after.first_query(), &support::analyze(&path, args)),
            "{converted}"
        );
    }
}

#[test]
fn parameters_and_labels_reach_the_source() {
    let converted = export("t.xml", &example("sprinkler.xml"), "dfm");
    for line in [
        "param detector = 0.02;",
        "/// A fire is not sprayed\ngate NoWater = ",
        "* detector;",
    ] {
        assert!(converted.contains(line), "{converted}");
    }
}

#[test]
fn a_node_passed_twice_becomes_one_column() {
    let source = "component Pick(a: bool, b: bool) {
            node out: bool;
            table out(a, b) { true, false -> true; true, true -> b; false, _ -> { true: 0.5, false: 0.5 }; }
        }
        random x: bool = { true: 0.2, false: 0.8 };
        instance p = Pick(x, x);
        query q { top: p.out(0) = true; start: 0; }";
    crate::assert_probability(&analyze("m.dfm", export("m.dfm", source, "dfm"), &[]), 0.6);
}

const ODD_TREE: &str = r#"param x = 0.5;
    event "toplevel" rate x; event "a;b" rate 0.3; event "a\"b" rate 0.2; event "1" prob 0.1;
    event "水=1" rate 0.7 dormancy 0.5; event "lambda" rate 0.4; event dependency1 rate 0.9;
    event "and" rate 0.4; event a_b rate 0.1;
    ccf g { "lambda", "and" } beta 0.3;
    gate "//" = spare("toplevel", "水=1");
    gate both = pand("lambda", "and");
    gate on = and();
    gate vote = atleast(3, "a;b", "a\"b", "1", on, a_b);
    fdep dependency1 -> vote prob 0.5;
    gate "the top" = atleast(2, "//", both, vote);
    query q { top: "the top"; time: 1; }"#;

const GROUP_IN_A_SPARE: &str = "event a rate 1; event b rate 1 dormancy 0; ccf g { a, b } beta 0.2;
    gate s = spare(a, b); query q { top: s; time: 1; }";

#[test]
fn odd_names_and_groups_survive_galileo() {
    for source in [ODD_TREE, GROUP_IN_A_SPARE] {
        let exported = run("export", "m.dfm", source, &["--to", "galileo"]).success();
        assert!(exported.stderr.contains("W0751"), "{}", exported.stderr);
        assert_same_range(
            at_one("m.dft", &exported.stdout),
            at_one("m.dfm", source),
            &exported.stdout,
        );
    }
}

#[test]
fn galileo_names_what_it_cannot_express() {
    for (source, what) in [
        (&*example("pump.dfm"), "flowgraph"),
        (
            "event a prob 0.1; gate g = xor(a); query q { top: g; }",
            "`xor`",
        ),
        (
            "event a prob 0.1; gate on = and(); gate g = pand(a, on); query q { top: g; }",
            "`on`",
        ),
        (
            "event a prob 0.1; event b prob 0.2; query p { top: a; } query q { top: b; }",
            "--query",
        ),
    ] {
        assert_refused(
            &run("export", "m.dfm", source, &["--to", "galileo"]),
            &["E0750", what],
        );
    }
}

fn storm(source: &str) -> f64 {
    let scratch = Scratch::new();
    let file = scratch.write("m.dft", export("m.dfm", source, "galileo"));
    checkers::storm_galileo(&file, 1.0, &["--no-sym", "--no-mod", "--all-orders"])
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_on_chosen_trees() {
    for source in [
        ODD_TREE,
        GROUP_IN_A_SPARE,
        &example("hcas.dfm").replace("e-5", "e-1").replace("e-4", ""),
    ] {
        let (least, _) = at_one("m.dfm", source);
        assert!(support::is_close(storm(source), least, 1e-5), "{source}");
    }
}

/// Storm counts ties in the strict gates, and wakes a whole spare that another gate reads in part.
fn storm_reads_alike(tree: &tree::Tree) -> bool {
    let all = 0..tree.elements.len();
    let mut in_spare = vec![false; all.len()];
    for gate in all.clone().rev() {
        if in_spare[gate] || tree.gate(gate) == Some(Gate::Spare) {
            tree.inputs(gate)
                .iter()
                .for_each(|&input| in_spare[input] = true);
        }
    }
    all.into_iter().all(|element| match tree.gate(element) {
        Some(Gate::Pand { strict: true } | Gate::Por { strict: true }) => false,
        Some(Gate::Spare) => true,
        _ => in_spare[element] || tree.inputs(element).iter().all(|&input| !in_spare[input]),
    })
}

proptest! {
    #![proptest_config(support::seeded(30))]

    #[test]
    #[ignore = "needs stormpy"]
    fn storm_agrees_on_random_trees(
        tree in tree::trees(Features { negations: false, phases: false, ..Features::ALL })
    ) {
        prop_assume!(fits_galileo(&tree) && storm_reads_alike(&tree));
        let source = tree.source("");
        let (least, most) = Chain::new(&tree).unreliability(1.0);
        let answer = storm(&source);
        prop_assert!(least - 1e-5 <= answer && answer <= most + 1e-5, "{answer} {least} {most}\n{source}");
    }
}
