//! What accepted text means, shown by probabilities that can be worked out on paper.

use serde_json::Value;

use crate::support::{Scratch, analyze, analyze_source, assert_close, dfmc, root};
use crate::{check_all, error_codes};

#[track_caller]
fn assert_probability(source: &str, args: &[&str], expected: f64) {
    assert_close(
        &analyze_source(source, args)["probability"]["exact"],
        expected,
        1e-12,
    );
}

#[test]
fn arithmetic_has_the_usual_precedence() {
    for (expression, expected) in [
        ("1 - 0.5 - 0.25", 0.25),
        ("1 / 2 / 4 + 2 * 0.25", 0.625),
        ("2 ^ 3 ^ 0 / 10", 0.2),
        ("1 + -0.5 ^ 2", 0.75),
        ("10 ^ -half ^ 0 * (1 + +2)", 0.3),
        (".5 * 5. * 1E−1 – half / 10", 0.2),
    ] {
        let source = format!(
            "failure F = {expression} per step; param half = 0.5; query q {{ top: F(0) = failed; start: -1; }}"
        );
        assert_probability(&source, &[], expected);
    }
}

#[test]
fn formulas_have_the_stated_precedence() {
    let (a, b, c) = (0.1, 0.2, 0.3);
    for (formula, expected) in [
        ("A or B and C", 1.0 - (1.0 - a) * (1.0 - b * c)),
        ("(A or B) and C", (1.0 - (1.0 - a) * (1.0 - b)) * c),
        ("not A and B", (1.0 - a) * b),
        ("not (A and B)", 1.0 - a * b),
        (
            "A or B implies C",
            1.0 - (1.0 - (1.0 - a) * (1.0 - b)) * (1.0 - c),
        ),
        ("A implies B implies C", 1.0 - a * b * (1.0 - c)),
    ] {
        let top = formula
            .replace('A', "a(0) = failed")
            .replace('B', "b(0) != ok")
            .replace('C', "c(0) in { failed }");
        let source = format!(
            "failure a = {a} per step; failure b = {b} per step; failure c = {c} per step; query q {{ top: {top}; start: -1; }}"
        );
        assert_probability(&source, &[], expected);
    }
}

#[test]
fn no_word_is_reserved() {
    let words = "param type node random failure lag table constraint ccf component instance import query event gate \
        fdep seq mutex init of per step by from to sheet in not and or implies rate prob dormancy phases beta alpha \
        mgl phi top start time find given sweep cutoff max_length bool number xor spare t true ok value input уровень 水位";
    let templates = [
        "type # = { #, other }; node #: # init #; lag last = # by 1; failure F of # = 0.1 per step;
         table #(# lag 1, F) { #, ok -> # lag 1; other | #, failed -> { #: 0.5, other: 0.5 }; else -> #; }
         constraint #: #(t - 1) = # implies not #(t) != # or #(t) in { #, other };
         query # { top: #(0) = # and not (#(-1) = #) and not #(0) = other; given: #(-1) = #; start: -1; }",
        "param # = 1; random R: bool = uniform; lag L = R by #; event E rate # dormancy # phases #; gate G = atleast(#, E);
         query q { top: G; time: from # to # by #; } query r { top: E; time: #; }
         event F rate #; query s { top: L(-#) = true; start: -3; sweep: other from # to # by #; } param other = #;",
        "param # = 0.1; failure F = # per step; query q { top: F(0) = ok; start: 0; sweep: # from 0 to 1 by 1; }",
        "event # rate 1; event E rate 1; fdep # -> E, # prob 0.5; seq #, E; mutex E, #; ccf # { #, E } beta 0.1;
         gate G = and(#, E); query q { top: #; }",
        "component #(#: { a, b }) { lag out = # by 1; } random R: { a, b } = uniform; instance # = #(R lag 1);
         query q { top: #.#(0) = a or #.out(0) = b; start: -2; }",
    ];
    let sources: Vec<_> = words
        .split(' ')
        .flat_map(|word| templates.map(|template| template.replace('#', word)))
        .collect();
    for (source, diagnostics) in sources.iter().zip(check_all(&sources)) {
        assert!(
            error_codes(&diagnostics).is_empty(),
            "{source}\n{diagnostics:#?}"
        );
    }
}

#[test]
fn pasted_text_means_the_same() {
    let clean = std::fs::read_to_string(root().join("examples/tank.dfm")).unwrap();
    let expected = analyze("examples/tank.dfm", &[]);
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" ", "\u{a0}"),
        (" ", "\u{2009}\u{200b}"),
        ("-", "−"),
        ("-", "–"),
        ("N", "“N”"),
        (", ", ","),
        ("1 ->", "01 ->"),
    ] {
        let report = analyze_source(&clean.replace(from, to), &[]);
        assert_eq!(
            (&report["implicants"], &report["probability"]),
            (&expected["implicants"], &expected["probability"]),
            "{to:?}"
        );
    }
}

const TRAINS: &str = "
    param q = 0.1;
    component Train(power: { failed, ok }, share: number) {
        component Pump(weight: number) { failure F = q * share * weight per step; }
        instance one = Pump(1);
        instance two = Pump(2);
        node runs: bool;
        table runs(power, one.F, two.F) { failed, _, _ -> false; _, failed, failed -> false; else -> true; }
    }
    failure grid = 0.5 per step;
    instance a = Train(grid, 1);
    instance b = Train(grid lag 1, 2 * a.share);
    query only_b { top: a.runs(0) = false and b.runs(0) = true; start: -1; }";

#[test]
fn instances_have_their_own_nodes_and_arguments() {
    assert_probability(
        TRAINS,
        &[],
        (1.0 - 0.5 * (1.0 - 0.1 * 0.2)) * (1.0 - 0.2 * 0.4),
    );
    assert_probability(
        TRAINS,
        &["--set", "q=0.2", "--set", "b.share=1"],
        (1.0 - 0.5 * (1.0 - 0.2 * 0.4)) * (1.0 - 0.2 * 0.4),
    );
    assert_probability(
        TRAINS,
        &["--given", "grid(0) = ok", "--given", "b.one.F(t) = ok"],
        0.1 * 0.2,
    );
    assert!(
        analyze_source(TRAINS, &[])["implicants"]
            .to_string()
            .contains("a.two.F")
    );
}

#[test]
fn components_serve_trees() {
    let source = "
        component Unit(supply: event, p: number) { event own prob p; gate down = or(own, supply); }
        component Unused() { event e prob 1; fdep e -> grid; }
        event grid prob 0.1;
        instance a = Unit(grid, 0.2);
        instance b = Unit(grid, 0.3);
        gate always = and();
        gate never = or();
        gate both = atleast(3, a.down, b.down, always, never);
        query q { top: both; time: 1; }";
    assert_probability(source, &[], 0.1 + 0.9 * 0.2 * 0.3);
}

#[test]
fn a_file_that_is_imported_twice_is_read_once() {
    let scratch = Scratch::new();
    scratch.write("parts/data.dfm", "param q = 0.25;");
    scratch.write(
        "parts/pump.dfm",
        "import \"data.dfm\"; failure F = q per step; query theirs { top: F(0) = ok; start: -1; }",
    );
    let model = scratch.write("model.dfm", "import \"parts/pump.dfm\"; import \"./parts/data.dfm\"; query own { top: F(0) = failed; start: -1; }");
    assert_close(&analyze(&model, &[])["probability"]["exact"], 0.25, 1e-12);
    assert_close(
        &analyze(&model, &["--query", "theirs"])["probability"]["exact"],
        0.75,
        1e-12,
    );
}

#[test]
fn a_sweep_is_a_grid_of_the_decimals_meant() {
    let source = "param x = 0; param y = 1; param p = x * y; failure F = p per step;
        query q { top: F(0) = failed; start: -1; find: probability; sweep: x from 0 to 0.75 by 0.1, y in [1, 0.5]; }";
    let report = analyze_source(source, &[]);
    let xs = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75];
    let points = report["sweep"].as_array().unwrap();
    assert_eq!(points.len(), 2 * xs.len());
    for (point, (x, y)) in points
        .iter()
        .zip(xs.into_iter().flat_map(|x| [(x, 1.0), (x, 0.5)]))
    {
        assert_eq!(
            [&point["params"]["x"], &point["params"]["y"]].map(Value::as_f64),
            [Some(x), Some(y)]
        );
        assert_close(&point["probability"]["exact"], x * y, 1e-12);
    }
}

#[test]
fn each_distinct_distribution_of_a_table_is_one_named_draw() {
    let source = "random R: { a, b, c } = uniform; random \"V.draw_2\": bool = uniform; node V: bool;
        table V(R) { a | b -> { true: 0.1, false: 0.9 }; b -> { false: 0.9, true: 0.1 }; c -> uniform; }
        query q { top: V(0) = true; start: 0; }";
    assert_probability(source, &[], (0.1 + 0.1 + 0.5) / 3.0);
    let implicants = analyze_source(source, &[])["implicants"].to_string();
    assert!(
        implicants.contains("\"V.draw\"")
            && implicants.contains("V.draw_3")
            && !implicants.contains("V.draw_2"),
        "{implicants}"
    );
}

#[test]
fn a_model_without_probabilities_gives_implicants_alone() {
    let report = analyze_source(
        "random R: bool = any; query q { top: R(0) = true; start: 0; }",
        &[],
    );
    assert_eq!(report["implicant_count"], 1);
    assert!(report["probability"]["exact"].is_null());
}

#[test]
fn set_gives_a_value_to_a_parameter_without_one() {
    let scratch = Scratch::new();
    let model = scratch.write(
        "model.dfm",
        "param n; failure F = 0.5 per step; query q { top: F(0) = ok; start: -n; }",
    );
    assert_eq!(dfmc(&["check", model.to_str().unwrap()]).status, Some(1));
    assert_close(
        &analyze(&model, &["--set", "n=3"])["probability"]["exact"],
        0.125,
        1e-12,
    );
}
