//! `ever`, `always` and `curve` against formulas that are written out time by time.

use crate::support::{assert_close, is_close};
use crate::{answers, converted, exact};

const WALK: &str = "
    random up: bool = chance(0.4);
    failure stuck = 0.1 per step;
    node x: 0..3 init 1 = if stuck = failed then x(t - 1) else clamp(x(t - 1) + (if up then 1 else -1), 0, 3);
";

/// Each with the same written out for a start of `s`.
const TOPS: [(&str, &str); 6] = [
    ("ever(x = 3)", "any(for i in s..0: x(i) = 3)"),
    ("always(x > 0)", "all(for i in s..0: x(i) > 0)"),
    (
        "ever(x(t - 2) + x(t) = 4)",
        "any(for i in s + 2..0: x(i - 2) + x(i) = 4)",
    ),
    (
        "ever(x = 0 and x(t + 1) = 1) and not up(0)",
        "any(for i in s..-1: x(i) = 0 and x(i + 1) = 1) and not up(0)",
    ),
    (
        "ever(x = 2 and stuck(0) = failed)",
        "any(for i in s..0: x(i) = 2) and stuck(0) = failed",
    ),
    (
        "x(0) = 0 or not ever(up)",
        "x(0) = 0 or all(for i in s..0: not up(i))",
    ),
];

#[test]
fn a_span_is_every_instant_and_a_curve_is_every_horizon() {
    for (top, written_out) in TOPS {
        for given in [
            "",
            "given: not (up(t) and up(t - 1) and up(t - 2));",
            "given: ever(up);",
        ] {
            let model = format!(
                "{WALK} query q {{ top: {top}; start: -5; {given} find: probability, implicants, curve; }}"
            );
            let each = String::from_iter((0..=5).map(|steps| {
                let top = written_out.replace("in s", &format!("in -{steps}"));
                format!("query q{steps} {{ top: {top}; start: -{steps}; {given} }}")
            }));
            let (found, expected) = (
                &answers(&model, &[])[0],
                answers(&format!("{WALK}{each}"), &[]),
            );
            assert_eq!(found["implicants"], expected[5]["implicants"], "{model}");
            for (steps, expected) in expected.iter().enumerate() {
                assert_eq!(found["curve"][steps]["steps"], steps, "{model}");
                assert_close(
                    &found["curve"][steps]["probability"]["exact"],
                    exact(expected),
                    1e-9,
                );
            }
            let by_pass = answers(
                &converted(&model),
                &["--find", "probability", "--disable", "unrolled-diagram"],
            );
            assert!(
                is_close(exact(&by_pass[0]), exact(&expected[5]), 1e-9),
                "{model}"
            );
        }
    }
}

#[test]
fn a_curve_begins_where_the_fixed_times_fit() {
    let found = &answers(
        "failure f = 0.1 per step; query q { top: f(-2) = failed; start: -4; find: curve; }",
        &[],
    )[0];
    assert_eq!(found["curve"][0]["steps"], 2);
    assert_close(&found["curve"][2]["probability"]["exact"], 0.19, 1e-12);
}
