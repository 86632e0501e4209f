//! Small trees whose figures are published or can be worked out by hand.

use serde_json::Value;

use crate::support::{Scratch, analyze, analyze_source, assert_close};
use crate::{ask, assert_exact, assert_range, number, range};

const BOTH: &str = "time: 1; find: probability, mttf;";

/// That an event of rate 1 has failed by `time`.
fn failed_by(time: f64) -> f64 {
    -(-time).exp_m1()
}

fn galileo(text: &str) -> Value {
    let scratch = Scratch::new();
    analyze(scratch.write("tree.dft", text), &["--time", "1"])["probability"].take()
}

#[test]
fn the_cardiac_assist_system_has_the_figures_that_storm_gives() {
    let answer = analyze("examples/hcas.dfm", &["--find", "probability,mttf"]);
    assert_exact(&answer["probability"], 0.6840094955, 1e-9);
    assert_exact(&answer["mttf"], 8338.272929, 1e-9);
    assert!(number(&answer["probability"]["error_bound"]) < 1e-12);
}

#[test]
fn a_csp_gate_makes_a_spare_without_dormancy_cold() {
    let probability = galileo("toplevel T; T csp A B; A lambda=1; B lambda=1;");
    assert_exact(&probability, 1.0 - 2.0 * (-1f64).exp(), 1e-12);
}

#[test]
fn a_cold_spare_with_phases_does_not_age_unused() {
    let probability =
        galileo("toplevel T; T csp A B; A lambda=1 dorm=0; B lambda=1 dorm=0 phases=2;");
    assert_exact(&probability, 1.0 - 2.5 * (-1f64).exp(), 1e-12);
}

#[test]
fn gates_that_fail_on_one_event_tie() {
    let tree = |gate: &str| format!("toplevel T; T {gate} G H; G or A; H or A; A lambda=1;");
    assert_exact(&galileo(&tree("pand-excl")), 0.0, 0.0);
    assert_exact(&galileo(&tree("pand")), failed_by(1.0), 1e-12);
}

#[test]
fn a_race_between_separate_dependencies_is_found_and_named() {
    let probability = galileo(
        "toplevel T; T or P N; P pand A B; N and W Z; F1 fdep S A; F2 fdep S W; F3 fdep S B;
         S lambda=1; A lambda=0; B lambda=0; W lambda=0; Z lambda=0;",
    );
    assert_range(&probability, (0.0, failed_by(1.0)), 1e-12);
    assert_eq!(
        probability["races"][0],
        "After `S`, `A` and `B` can fail in any order."
    );
}

#[test]
fn spare_gates_that_claim_in_one_step_race() {
    // A common cause fails both primaries at once. `top` is saved only if it gets the spare.
    let answer = ask(
        "event a rate 1; event b rate 1; event s rate 0 dormancy 0; ccf both { a, b } beta 1;
         gate top = spare(a, s); gate other = spare(b, s);",
        BOTH,
        &[],
    );
    assert_range(&answer["probability"], (0.0, failed_by(1.0)), 1e-12);
    assert_range(&answer["mttf"], (1.0, f64::INFINITY), 1e-12);
    let race = "`top` and `other` can need a spare in the same step, and claim in any order.";
    assert_eq!(answer["probability"]["races"][0], race);
}

#[test]
fn the_best_order_may_change_with_the_time_that_is_left() {
    let answer = ask(
        "event s rate 1; event a rate 0; event b rate 0; fdep s -> a, b;
         event x rate 1; event y1 rate 3; event y2 rate 3 dormancy 0; gate y = spare(y1, y2);
         seq a, x; seq b, y1;
         gate ab = pand(a, b, x); gate ba = pand(b, a, y); gate top = or(ab, ba);",
        "time: 2;",
        &[],
    );
    // With `left` to go, the order leads to x alone or to y alone.
    let integral = |pick: fn(f64, f64) -> f64| -> f64 {
        let steps = 200_000;
        let term = |step: i32| {
            let left = 2.0 * (f64::from(step) + 0.5) / f64::from(steps);
            let y = 1.0 - (1.0 + 3.0 * left) * (-3.0 * left).exp();
            (left - 2.0).exp() * pick(failed_by(left), y) * 2.0 / f64::from(steps)
        };
        (0..steps).map(term).sum()
    };
    assert_range(
        &answer["probability"],
        (integral(f64::min), integral(f64::max)),
        1e-8,
    );
    assert!(number(&answer["probability"]["error_estimate"]) < 1e-7);
}

#[test]
fn rare_events_keep_their_digits() {
    let tree =
        "event a rate 1e-12; event b rate 2e-12 dormancy 0; event c rate 3e-12 dormancy 0 phases 3;
                gate top = spare(a, b, c);";
    assert_exact(
        &ask(tree, "time: 1;", &[])["probability"],
        54e-60 / 120.0,
        1e-10,
    );
}

#[test]
fn stiff_chains_are_solved() {
    let tree = "event a rate 1e-9; event b rate 1e6 dormancy 0; event c rate 1e-9 dormancy 0;
                event d rate 1e-9; gate s = spare(a, b, c); gate top = and(s, d);";
    let answer = ask(tree, "time: 1e9; find: probability, mttf;", &[]);
    assert_exact(
        &answer["probability"],
        (1.0 - 2.0 * (-1f64).exp()) * failed_by(1.0),
        1e-8,
    );
    assert_exact(&answer["mttf"], 2.25e9, 1e-8);
    assert_exact(&ask(tree, "time: 1e300;", &[])["probability"], 1.0, 1e-8);
}

#[test]
fn the_mttf_is_infinite_however_unlikely_survival_is() {
    let tree = "event a rate 1; event b rate 1e-30; event c rate 1; gate p = pand(a, b);
                gate o = por(c, b); gate top = or(o, p);";
    assert_exact(&ask(tree, "find: mttf;", &[])["mttf"], f64::INFINITY, 0.0);
}

#[test]
fn a_static_tree_has_an_mttf() {
    let tree = "event a rate 1; event b rate 1e-6; event c rate 2 phases 1000; event d prob 1;
                gate pair = and(a, b); gate top = and(c, d);";
    assert_exact(&ask(tree, "find: mttf;", &[])["mttf"], 500.0, 1e-9);
    let pair = tree.replace("top", "other").replace("pair", "top");
    assert_exact(
        &ask(&pair, "find: mttf;", &[])["mttf"],
        1.0 + 1e6 - 1.0 / 1.000001,
        1e-10,
    );
}

#[test]
fn curves_and_sweeps_give_each_point() {
    let tree = "param d = 0; event a rate 1; event b rate 1 dormancy d; gate top = spare(a, b);";
    let answer = ask(
        tree,
        "time: from 0 to 2 by 1; sweep: d in [0, 1]; find: probability, mttf;",
        &[],
    );
    let cold = |time: f64| 1.0 - (1.0 + time) * (-time).exp();
    for time in 0..3 {
        assert_exact(
            &answer["curve"][time]["probability"],
            cold(time as f64),
            1e-12,
        );
    }
    for (point, probability, mttf) in [(0, cold(2.0), 2.0), (1, failed_by(2.0).powi(2), 1.5)] {
        assert_exact(&answer["sweep"][point]["probability"], probability, 1e-12);
        assert_exact(&answer["sweep"][point]["mttf"], mttf, 1e-10);
    }
}

#[test]
fn importance_is_the_static_one_where_the_tree_is_static_in_effect() {
    let tree = |gate: &str| {
        format!(
            "event a rate 1; event b rate 2 dormancy 1; event c prob 0.1;
             gate g = {gate}(a, b); gate top = or(g, c);"
        )
    };
    let fields = "time: 1; find: importance;";
    let (dynamic, fixed) = (
        ask(&tree("spare"), fields, &["--disable", "all"]),
        ask(&tree("and"), fields, &[]),
    );
    for measure in [
        "birnbaum",
        "fussell_vesely",
        "diagnostic",
        "risk_increase",
        "risk_reduction",
    ] {
        for expected in fixed[measure].as_array().unwrap() {
            let mut entries = dynamic[measure].as_array().unwrap().iter();
            let entry = entries
                .find(|entry| entry["event"] == expected["event"])
                .unwrap();
            assert_close(&entry["exact"], range(expected).0, 1e-10);
        }
    }
}

#[test]
fn a_tree_of_coins_needs_no_time() {
    let tree = "event a prob 0.2; event b prob 0.4; seq a, b; gate top = or(b);";
    assert_exact(&ask(tree, "", &[])["probability"], 0.08, 1e-12);
}

#[test]
fn errors_say_what_to_ask_instead() {
    let scratch = Scratch::new();
    scratch.write(
        "tree.dft",
        "toplevel T; T pand A B; A lambda=1; B lambda=1;",
    );
    for (find, advice) in [("probability", "--time"), ("cut_sets", "cut_sequences")] {
        let run = scratch.dfmc(&["analyze", "tree.dft", "--find", find]);
        assert_eq!(run.status, Some(1));
        assert!(run.stderr.contains(advice), "{}", run.stderr);
    }
}

#[test]
fn a_house_event_has_failed_before_anything_is_activated_or_ordered() {
    // The first input has failed from the start, so its cold event is never used.
    let unused = "event cold rate 1 dormancy 0; event standby rate 1 dormancy 0; event x rate 0;
        gate yes = and(); gate first = or(yes, cold); gate pumps = spare(first, standby);
        fdep cold -> x; gate top = or(pumps, x);";
    let together = "gate yes = and(); gate also = and(); event c prob 0.5;
        gate top = pand(yes, also, c);";
    let trigger = "gate yes = and(); event a rate 0; event b rate 1; fdep yes -> a;
        gate top = pand(a, b);";
    for (declarations, expected) in [
        (unused, failed_by(1.0)),
        (together, 0.5),
        (trigger, failed_by(1.0)),
    ] {
        for disabled in ["small-chains", "all"] {
            let answer = ask(declarations, "time: 1;", &["--disable", disabled]);
            assert_exact(&answer["probability"], expected, 1e-9);
        }
    }
}

#[test]
fn a_sweep_over_rates_gives_what_each_point_gives_alone() {
    let model = |tail: &str| {
        format!(
            "
        param r = 1; param c = 0.5;
        event a rate r; event b rate 1 dormancy c; event d rate 2 * r dormancy c; event e rate 1;
        gate s = spare(a, b, d); gate g = pand(e, s);
        fdep e -> b prob c;
        query q {{ top: g; time: 1; {tail} }}"
        )
    };
    let swept = analyze_source(
        &model("sweep: r in [0, 0.25, 1, 40], c in [0, 0.3, 1];"),
        &[],
    );
    let points = swept["sweep"].as_array().unwrap();
    assert_eq!(points.len(), 12);
    for point in points {
        let [r, c] = ["r", "c"].map(|name| format!("{name}={}", point["params"][name]));
        let alone = analyze_source(&model(""), &["--set", &r, "--set", &c, "--disable", "all"]);
        assert_close(
            &point["probability"]["exact"],
            alone["probability"]["exact"].as_f64().unwrap(),
            1e-9,
        );
    }
}
