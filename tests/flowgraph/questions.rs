//! Odd questions, each with an answer that is plain to see.

use crate::reading::{PRECISION, implicants};
use crate::support::{Scratch, analyze_source, assert_close};

const UNKNOWN_DEMAND: &str = "random demand: bool = any; failure valve = 0.1 per step;
    query q { top: demand(0) = true and valve(0) = failed or valve(-1) = failed; start: -2; }";

#[test]
fn any_allows_implicants_shortest_first() {
    let answer = analyze_source(UNKNOWN_DEMAND, &[]);
    assert!(answer.get("probability").is_none());
    assert_eq!(
        Vec::from_iter(implicants(&answer).keys()),
        ["demand(0)=true valve(0)=failed", "valve(-1)=failed"]
    );
    for cut in [
        &["--limit", "1"][..],
        &["--max-length", "1"],
        &["--max-length", "1", "--disable", "all-implicants-first"],
    ] {
        assert_eq!(
            Vec::from_iter(implicants(&analyze_source(UNKNOWN_DEMAND, cut)).keys()),
            ["valve(-1)=failed"]
        );
    }
}

#[test]
fn any_refuses_what_needs_probabilities() {
    let scratch = Scratch::new();
    scratch.write("model.dfm", UNKNOWN_DEMAND);
    for asked in [
        ["--find", "probability"],
        ["--find", "importance"],
        ["--cutoff", "0.1"],
    ] {
        let run = scratch.dfmc(&[&["analyze", "model.dfm"][..], &asked].concat());
        assert_eq!(run.status, Some(1));
        assert!(
            run.stderr.contains("E0501") && run.stderr.contains("`demand`"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn implicants_need_no_probable_constraints() {
    let model = "failure valve = 0 per step;
        query q { top: valve(-1) = failed; start: -2; given: valve(0) = failed; find: implicants; }";
    let answer = analyze_source(model, &[]);
    assert!(answer.get("probability").is_none());
    assert_eq!(
        Vec::from_iter(implicants(&answer).keys()),
        ["valve(-1)=failed"]
    );
}

#[test]
fn rare_events_keep_their_digits() {
    let model = "failure A = 1e-18 per step; failure B = 1e-20 per step;
        query q { top: A(-1000) = ok and A(0) = failed and B(0) = failed; start: -50000; }";
    let answer = analyze_source(model, &[]);
    for key in ["exact", "mcub", "rare_event"] {
        assert_close(&answer["probability"][key], 1e-15 * 5e-16, PRECISION);
    }
}

/// Each constraint leaves two of three implicants of its stage: `y` names a part of what `x` does.
#[test]
fn constraints_do_not_list_the_implicants() {
    let (mut model, mut stages) = (String::new(), Vec::new());
    for n in 0..40 {
        model += &format!(
            "random x{n}: bool = uniform; random y{n}: bool = uniform; random z{n}: bool = uniform;
            constraint c{n}: y{n}(t) = true implies x{n}(t) = true;\n"
        );
        stages.push(format!(
            "(x{n}(0) = true or y{n}(0) = true or z{n}(0) = true)"
        ));
    }
    let answer = analyze_source(
        &format!(
            "{model}query q {{ top: {}; start: 0; }}",
            stages.join(" and ")
        ),
        &["--limit", "1"],
    );
    assert_eq!(answer["implicant_count"], 1u64 << 40);
    assert_close(
        &answer["probability"]["exact"],
        (5.0f64 / 6.0).powi(40),
        PRECISION,
    );
    assert_close(
        &answer["probability"]["rare_event"],
        (2.0f64 / 3.0 + 0.5).powi(40),
        PRECISION,
    );
    assert_close(
        &answer["implicants"][0]["probability"],
        (2.0f64 / 3.0).powi(40),
        PRECISION,
    );
}
