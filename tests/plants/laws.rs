//! Repair, tests and wear-out, against closed forms and against the simulator.

use std::f64::consts::PI;

use proptest::prelude::*;
use serde_json::Value;

use crate::support::{analyze_source, assert_close, seeded};
use crate::{assert_plausible, exact, refusal, simulated};

fn of(law: &str, time: f64, finds: &str) -> Value {
    analyze_source(
        &format!("event e {law}; query q {{ top: e; time: {time}; find: {finds}; }}"),
        &[],
    )
}

const MEANS: &str = "probability, average, failure_frequency, steady_state";

#[test]
fn a_repaired_event_has_its_closed_forms() {
    // The second has a transient that lasts a millionth of the mission.
    for (rate, repair, time) in [(0.02f64, 0.3, 10.0), (1e-6, 10.0, 1e5)] {
        let (answer, both) = (
            of(&format!("rate {rate} repair {repair}"), time, MEANS),
            rate + repair,
        );
        let (limit, risen) = (rate / both, 1.0 - (-both * time).exp());
        let average = limit * (1.0 - risen / (both * time));
        assert_close(&answer["probability"]["exact"], limit * risen, 1e-12);
        assert_eq!(answer["probability"]["quantity"], "unavailability");
        assert_close(&answer["average"], average, 1e-10);
        assert_close(&answer["failure_frequency"], rate * (1.0 - average), 1e-10);
        assert_close(&answer["steady_state"], limit, 1e-12);
        assert!(
            answer["average_details"]["error_estimate"]
                .as_f64()
                .unwrap()
                <= 1e-8 * average
        );
    }
}

#[test]
fn a_tested_event_has_its_closed_forms() {
    let (rate, period) = (0.3f64, 0.1);
    let (answer, risen) = (
        of("rate 0.3 tested 0.1", 0.7, MEANS),
        -(-rate * period).exp_m1(),
    );
    // At the very time of a test, that test has not been made.
    assert_close(&answer["probability"]["exact"], risen, 1e-12);
    assert_close(&answer["average"], 1.0 - risen / (rate * period), 1e-10);
    assert_close(
        &answer["steady_state"],
        1.0 - risen / (rate * period),
        1e-10,
    );
    assert_close(&answer["failure_frequency"], risen / period, 1e-10);
}

#[test]
fn staggered_tests_give_five_eighths_of_the_average() {
    let average = |first: &str| {
        let source = format!(
            "event a rate 1e-12 tested 100; event b rate 1e-12 tested 100 {first}; query q {{ top: a and b; find: steady_state; }}"
        );
        analyze_source(&source, &[])["steady_state"].clone()
    };
    assert_close(&average(""), 1e-20 / 3.0, 1e-8);
    assert_close(&average("first 50"), 1e-20 * 5.0 / 24.0, 1e-8);
}

#[test]
fn a_tested_event_with_repair_fails_at_its_rate_while_it_works() {
    let answer = of("rate 0.01 tested 50 first 20 repair 2", 1000.0, MEANS);
    assert_close(
        &answer["failure_frequency"],
        0.01 * (1.0 - answer["average"].as_f64().unwrap()),
        1e-9,
    );
    let long = of("rate 0.01 tested 50 first 20 repair 2", 2e5, "average");
    assert_close(
        &long["average"],
        answer["steady_state"].as_f64().unwrap(),
        1e-3,
    );
}

#[test]
fn wear_out_has_its_mean_times() {
    let cases = [
        ("shape 2 scale 900", 450.0 * PI.sqrt()),
        ("prob 1 - exp(-(time / 900) ^ 2)", 450.0 * PI.sqrt()),
        ("shape 0.5 scale 3", 6.0),
        ("mu 5 sigma 1.5", (5.0 + 1.125f64).exp()),
        ("prob if time < 70 then 0 else 1", 70.0),
    ];
    for (law, expected) in cases {
        assert_close(&of(law, 1.0, "mttf")["mttf"], expected, 1e-8);
    }
    assert_eq!(
        of("prob 0.5 * weibull(9, 2, 0, time)", 1.0, "mttf")["mttf"],
        "inf"
    );
    assert_close(
        &of("mu 5 sigma 1.5", 5f64.exp(), "probability")["probability"]["exact"],
        0.5,
        1e-9,
    );
}

#[test]
fn laws_work_beside_a_dynamic_module() {
    let source = |law: &str| {
        format!(
            "event a rate 1; event b rate 1 dormancy 0; event c {law}; gate g = or(spare(a, b), c); query q {{ top: g; time: [1, 2]; }}"
        )
    };
    let answer = analyze_source(
        &source("rate 0.5 repair 2"),
        &[
            "--find",
            "probability,failure_frequency,steady_state,importance",
        ],
    );
    let works = |time: f64| (1.0 + time) * (-time).exp() * (0.8 + 0.2 * (-2.5 * time).exp());
    assert_close(
        &answer["curve"][0]["probability"]["exact"],
        1.0 - works(1.0),
        1e-9,
    );
    assert_close(&answer["probability"]["exact"], 1.0 - works(2.0), 1e-9);
    assert_close(&answer["steady_state"], 1.0, 1e-9);
    // While it works it fails at the rate of `c`, and at that of the spare once that runs.
    let flow = |step: u32| {
        let time = (f64::from(step) + 0.5) / 1e4;
        works(time) * (0.5 + time / (1.0 + time))
    };
    assert_close(
        &answer["failure_frequency"],
        (0..20_000).map(flow).sum::<f64>() / 2e4,
        1e-7,
    );
    let mttf = |law| {
        analyze_source(&source(law), &["--find", "mttf"])["mttf"]
            .as_f64()
            .unwrap()
    };
    assert_close(&mttf("shape 1 scale 2").into(), mttf("rate 0.5"), 1e-8);
}

#[test]
fn a_common_cause_has_the_law_of_its_members() {
    for (law, own, common) in [
        (
            "rate 0.1 repair 1",
            "rate 0.08 repair 1",
            "rate 0.02 repair 1",
        ),
        (
            "rate 0.1 tested 2",
            "rate 0.08 tested 2",
            "rate 0.02 tested 2",
        ),
        (
            "shape 2 scale 10",
            "shape 2 scale 10 / sqrt(0.8)",
            "shape 2 scale 10 / sqrt(0.2)",
        ),
    ] {
        let query = "query q { top: g; time: 5; find: average; }";
        let grouped = format!(
            "event a {law}; event b {law}; ccf twins {{ a, b }} beta 0.2; gate g = and(a, b); {query}"
        );
        let by_hand = format!(
            "event a {own}; event b {own}; event c {common}; gate g = or(c, and(a, b)); {query}"
        );
        assert_close(
            &analyze_source(&grouped, &[])["average"],
            analyze_source(&by_hand, &[])["average"].as_f64().unwrap(),
            1e-10,
        );
    }
}

#[test]
fn a_shared_probability_has_the_mttf_of_a_shared_rate() {
    let source = "event a prob 1 - exp(-(2 * time)); event b prob 1 - exp(-(2 * time)); ccf twins { a, b } beta 0.5;
        query q { top: a and b; time: 1; find: probability, mttf; }";
    let (answer, half) = (analyze_source(source, &[]), 0.5 * (1.0 - (-2f64).exp()));
    assert_close(
        &answer["probability"]["exact"],
        half + (1.0 - half) * half * half,
        1e-12,
    );
    assert_close(&answer["mttf"], 2.0 / 2.0 - 1.0 / 3.0, 1e-8);
    assert_eq!(answer["warnings"][0]["code"], "W0427");
}

#[test]
fn the_time_between_tests_can_be_swept() {
    let source = "param every = 1; event e rate 1e-9 tested every; query q { top: e; time: 100; find: average; sweep: every in [10, 50]; }";
    let answer = analyze_source(source, &[]);
    assert_close(&answer["sweep"][0]["average"], 5e-9, 1e-7);
    assert_close(&answer["sweep"][1]["average"], 25e-9, 1e-7);
}

#[test]
fn what_a_law_cannot_give_is_refused_by_name() {
    let cases = [
        ("event e rate 1 repair 1;", "mttf", "`e` has repair"),
        ("event e rate 1 tested 1;", "mttf", "`tested`"),
        ("event e prob exp(-time);", "mttf", "falls"),
        (
            "event e prob exp(-time);",
            "failure_frequency",
            "comes back",
        ),
        (
            "event f rate 1 repair 1; gate e = not(f);",
            "failure_frequency",
            "negations",
        ),
        (
            "event f rate 1 tested 1; event g rate 1 tested sqrt(2); gate e = or(f, g);",
            "steady_state",
            "common cycle",
        ),
        ("event e prob time;", "probability", "is 2 at time 2"),
        ("event e prob time * (2 - time) * 2;", "average", "E0613"),
    ];
    for (model, find, words) in cases {
        let said = refusal(
            &format!("{model} query q {{ top: e; time: 2; }}"),
            &["--find", find],
        );
        assert!(said.contains(words), "{model}\n{said}");
    }
}

fn laws() -> impl Strategy<Value = String> {
    (0..8, prop::array::uniform5(0.2f64..2.0), prop::array::uniform3(0.0f64..1.0)).prop_map(|(kind, [a, b, c, d, e], [p, q, r])| match kind {
        0 => format!("rate {a} repair {b}"),
        1 => format!("rate {a} repair {b} prob {p}"),
        2 => format!("rate {a} tested {b} first {c}"),
        3 => format!("rate {a} tested {b} repair {c}"),
        4 => format!("shape {a} scale 3 * {b}"),
        5 => format!("mu {a} sigma {b}"),
        6 => format!("prob periodic_test({a} / 3, {b}, {c}, {d}, {e}, {p} / 4, {d} * {q}, 0, {r}, {p} / 3, time)"),
        _ => format!("prob periodic_test({a} / 3, {b}, {c}, {d}, {e}, {p} / 4, {d} * {q}, 1, {r}, {p} / 3, time)"),
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_simulated_process_has_the_unavailability_of_the_formulas(a in laws(), b in laws(), time in 0.1f64..6.0) {
        let source = format!("event a {a}; event b {b}; event c rate 0.1; fdep c -> b prob 0.5;
            gate g = xor(a, b); query q {{ top: g; time: {time}; }}");
        let expected = exact(&analyze_source(&source, &[])["probability"]);
        assert_plausible(&simulated(&source, 20_000, &[])["simulation"], expected, &source);
    }
}
