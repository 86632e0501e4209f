//! What is left when memory runs out.

use serde_json::Value;

use crate::reading::{PRECISION, figure, implicants, items};
use crate::support::{Scratch, analyze, assert_close, dfmc};

#[test]
fn the_most_probable_implicants_survive_a_memory_limit() {
    let arguments = ["--start", "-10", "--limit", "10"];
    let whole = analyze("examples/eccs2.dfm", &arguments);
    let run = dfmc(
        &[
            &[
                "analyze",
                "examples/eccs2.dfm",
                "--format",
                "json",
                "--max-memory",
                "24M",
            ][..],
            &arguments,
        ]
        .concat(),
    );
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    let answer = run.first_query();
    assert!(answer["implicant_count"].is_null());
    assert_close(
        &answer["probability"]["exact"],
        figure(&whole["probability"]["exact"]),
        PRECISION,
    );
    assert_eq!(items(&answer["implicants"]).len(), 10);
    for (found, expected) in items(&answer["implicants"])
        .iter()
        .zip(items(&whole["implicants"]))
    {
        assert_close(
            &found["probability"],
            figure(&expected["probability"]),
            PRECISION,
        );
    }
}

/// Pairs of failures along the edges of an expander, whose diagram is huge in any order. One of
/// each pair must have failed at the second step exactly, so the implicants are plain to see.
fn true_primes_without_the_diagram(max_memory: &str) -> Value {
    let count = 150;
    let mut model: String = (0..count)
        .map(|n| format!("failure A{n} = 0.001 per step; failure B{n} = 0.001 per step;\n"))
        .collect();
    let edges: Vec<(usize, usize)> = (0..count)
        .flat_map(|a| [1, 7, 31, 67].map(|factor| (a, (a * factor + factor / 2) % count)))
        .collect();
    let term = |&(a, b): &(usize, usize)| {
        format!("A{a}(-2) = ok and A{a}(-1) = failed and B{b}(0) = failed")
    };
    model += &format!(
        "query q {{ top: {}; start: -3; }}",
        edges.iter().map(term).collect::<Vec<_>>().join(" or ")
    );
    let scratch = Scratch::new();
    scratch.write("model.dfm", model);
    let run = scratch.dfmc(&[
        "analyze",
        "model.dfm",
        "--format",
        "json",
        "--limit",
        "30",
        "--max-memory",
        max_memory,
    ]);
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    let answer: Value = run.first_query();
    let listed = implicants(&answer);
    assert_eq!(listed.len(), 30);
    for (literals, probability) in listed {
        assert!(
            edges
                .iter()
                .any(|(a, b)| literals == format!("A{a}(-1)=failed A{a}(-2)=ok B{b}(0)=failed")),
            "{literals}"
        );
        assert_close(
            &probability.into(),
            0.999 * 0.001 * (1.0 - 0.999f64.powi(3)),
            PRECISION,
        );
    }
    answer
}

#[test]
fn true_primes_are_found_without_the_diagram() {
    let answer = true_primes_without_the_diagram("24M");
    assert_eq!(answer["implicant_ranking_is_proved"], true);
}

/// The two solvers take 8 MB as they start, which leaves no room for the proof.
#[test]
fn a_search_that_is_cut_short_still_gives_true_primes() {
    let answer = true_primes_without_the_diagram("11M");
    assert_eq!(answer["implicant_ranking_is_proved"], false);
}
