//! What a target cannot express is named, and no file is written.

use crate::Export;
use crate::cases::example;
use crate::support::Scratch;

#[track_caller]
pub fn assert_refused(source: &str, target: &str, code: &str, names: &[&str]) {
    let export = Export::attempt(source, target, &[]);
    let stderr = &export.run.stderr;
    assert_eq!(export.run.status, Some(1), "{stderr}");
    assert!(stderr.contains(&format!("error[{code}]")), "{stderr}");
    for name in names {
        assert!(stderr.contains(&format!("`{name}`")), "{stderr}");
    }
    assert!(!export.path.exists());
}

#[test]
fn each_node_without_probabilities_is_named() {
    let source = example("pump")
        .replace("{ low: 0.2, normal: 0.3, high: 0.5 }", "any")
        .replace("{ no: 0.9, yes: 0.1 }", "any");
    assert_refused(&source, "prism", "E0704", &["level", "pump_failure"]);
    assert!(
        Export::new(&source, "nusmv")
            .text()
            .contains("init(n_level) := {s_low, s_normal, s_high};")
    );
}

#[test]
fn a_file_with_both_kinds_needs_a_choice() {
    let source = example("pump") + &example("hcas");
    for target in ["prism", "nusmv", "prolog"] {
        assert_refused(&source, target, "E0702", &["runs_dry", "mission"]);
    }
    assert!(
        Export::with(&source, "prism", &["--query", "mission"])
            .text()
            .contains("\nctmc\n")
    );
    assert!(
        Export::with(&source, "prism", &["--query", "runs_dry"])
            .text()
            .contains("\ndtmc\n")
    );
    assert_refused(&example("hcas"), "prolog", "E0703", &["mission"]);
}

#[test]
fn top_events_that_wake_different_spares_need_a_choice() {
    let source = example("hcas") + "query backup { top: BP; time: 1; }";
    assert_refused(&source, "prism", "E0702", &["mission", "backup", "BP"]);
}

#[test]
fn a_picture_alone_needs_no_query() {
    let source = "random x: bool = uniform;";
    assert_refused(source, "prism", "E0701", &[]);
    assert!(Export::new(source, "dot").text().contains("n_x"));
}

#[test]
fn formulas_that_prism_could_not_expand_are_refused() {
    let gates: String = (2..80)
        .map(|at| format!("gate g{at} = xor(g{}, g{});\n", at - 1, at - 2))
        .collect();
    let source =
        format!("event g0 rate 1; event g1 rate 1; {gates} query q {{ top: g79; time: 1; }}");
    assert_refused(&source, "prism", "E0705", &["g79"]);
    Export::new(&source, "nusmv");
}

#[test]
fn too_many_coins_below_one_dynamic_gate_are_refused() {
    let events: String = (0..40).map(|at| format!("event c{at} prob 0.5;")).collect();
    let inputs: Vec<String> = (0..40).map(|at| format!("c{at}")).collect();
    let tree = |gate| {
        format!(
            "{events} gate g = {gate}({}); query q {{ top: g; time: 1; }}",
            inputs.join(", ")
        )
    };
    assert_refused(&tree("pand"), "prism", "E0705", &["g"]);
    Export::new(&tree("and"), "prism");
}

#[test]
fn a_race_is_stated_in_the_file_and_in_a_warning() {
    let source = "event t rate 1; event a rate 1; event b rate 1; fdep t -> a, b;
        gate g = pand(a, b); query q { top: g; time: 1; }";
    let prism = Export::new(source, "prism");
    assert!(prism.warns("W0701"));
    assert!(
        prism
            .text()
            .contains("// Warning: `a` and `b` may be due to fail in the same instant")
    );
    // NuSMV follows every order.
    assert_eq!(Export::new(source, "nusmv").run.stderr, "");
}

#[test]
fn constraints_that_leave_no_scenario_are_not_exported_as_a_proof() {
    let scratch = Scratch::new();
    let model = |q: &str, given: &str| {
        format!(
            "failure f = {q} per step; query q {{ top: f(0) = failed; start: -2; given: {given}; }}"
        )
    };
    scratch.write("none.dfm", model("0.1", "f(-2) = failed"));
    scratch.write("zero.dfm", model("0", "f(-1) = failed"));
    for (file, language, code) in [
        ("none.dfm", "nusmv", "E0502"),
        ("none.dfm", "prolog", "E0502"),
        ("none.dfm", "prism", "E0502"),
        ("zero.dfm", "prism", "E0503"),
    ] {
        let run = scratch.dfmc(&["export", file, "--to", language]);
        assert!(run.status == Some(1) && run.stderr.contains(code) && run.stdout.is_empty());
    }
    scratch
        .dfmc(&["export", "zero.dfm", "--to", "nusmv"])
        .success();
    assert!(
        scratch
            .dfmc(&["check", "none.dfm"])
            .success()
            .stderr
            .contains("W0506")
    );
}
