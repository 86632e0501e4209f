//! Events that have neither a probability nor a rate.

use crate::support::Scratch;
use crate::{ask, assert_exact};

const STATIC: &str =
    "event a; event b; event c prob 0.5; gate ab = and(a, b); gate top = or(ab, c);";
const DYNAMIC: &str = "event a; event b dormancy 0; event c prob 0.5; event d;
    gate ab = spare(a, b); gate late = pand(ab, d); gate top = or(late, c);";

fn with_rates(declarations: &str) -> String {
    (declarations.replace("event a;", "event a rate 1;"))
        .replace("event b", "event b rate 1")
        .replace("event d;", "event d rate 1;")
}

#[test]
fn the_sets_are_those_of_the_same_tree_with_rates() {
    for (declarations, finds) in [
        (
            STATIC,
            &["cut_sets", "implicants", "cut_sequences", "tie_sets"][..],
        ),
        (DYNAMIC, &["cut_sequences", "tie_sets"]),
    ] {
        for find in finds {
            let fields = format!("find: {find};");
            let answer = ask(declarations, &fields, &[]);
            assert!(!answer[find].as_array().unwrap().is_empty(), "{answer}");
            assert_eq!(
                answer[find],
                ask(&with_rates(declarations), &fields, &[])[find]
            );
            let timed = ask(declarations, &fields, &["--time", "1"]);
            assert_eq!(timed[find], answer[find]);
            assert!(timed["probability"].is_null(), "{timed}");
        }
    }
}

#[test]
fn whatever_needs_a_probability_names_the_event() {
    for declarations in [STATIC, DYNAMIC] {
        let scratch = Scratch::new();
        scratch.write(
            "m.dfm",
            format!("{declarations} query q {{ top: top; time: 1; }}"),
        );
        for (command, code) in [
            ("analyze m.dfm --find probability", "E0611"),
            ("analyze m.dfm --find mttf", "E0611"),
            ("analyze m.dfm --find importance", "E0611"),
            ("analyze m.dfm --find tie_sets --cutoff 0.1", "E0611"),
            ("simulate m.dfm --runs 10", "E0611"),
            ("export m.dfm --to prism -o m.pm", "E0704"),
            ("export m.dfm --to galileo", "E0704"),
        ] {
            let run = scratch.dfmc(&Vec::from_iter(command.split(' ')));
            assert_eq!(run.status, Some(1), "{command}: {}", run.stderr);
            assert!(run.stderr.contains(code), "{command}: {}", run.stderr);
            assert!(run.stderr.contains("number for `a`"), "{}", run.stderr);
        }
    }
}

#[test]
fn an_event_that_cannot_influence_the_top_needs_no_number() {
    let answer = ask("event a; event top prob 0.25;", "find: probability;", &[]);
    assert_exact(&answer["probability"], 0.25, 1e-12);
}

#[test]
fn the_other_exports_need_no_numbers() {
    let scratch = Scratch::new();
    let query = "query q { top: top; find: cut_sequences; }";
    scratch.write("m.dfm", format!("{DYNAMIC} {query}"));
    scratch.write("rates.dfm", format!("{} {query}", with_rates(DYNAMIC)));
    let export = |file, target| {
        scratch
            .dfmc(&["export", file, "--to", target])
            .success()
            .stdout
    };
    assert_eq!(export("m.dfm", "nusmv"), export("rates.dfm", "nusmv"));
    assert_eq!(
        export("m.dfm", "dfm"),
        export("rates.dfm", "dfm").replace(" rate 1", "")
    );
    assert_eq!(
        export("m.dfm", "dot"),
        export("rates.dfm", "dot").replace("\\nrate 1", "")
    );
}
