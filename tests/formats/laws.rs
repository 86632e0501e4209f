//! Laws of failure and distributions, through the readers and the exports.

use proptest::prelude::*;

use crate::open_psa::{TIME, define, float, gate, model, of, one_event, tag, timed_group};
use crate::support;
use crate::{
    analyze, assert_near, assert_probability, assert_refused, conversions, export, failed,
    probability, run, scram,
};

fn timed(name: &str, values: &[f64]) -> String {
    tag(
        name,
        &(values.iter().copied().map(float).collect::<String>() + TIME),
    )
}

/// Each of Open-PSA's laws and deviates, for times up to some hundreds.
fn laws() -> impl Strategy<Value = String> {
    (0..14, [0.05..0.95f64, 0.05..0.95, 0.05..0.95, 0.05..0.95]).prop_map(|(kind, [a, b, c, d])| {
        let (rate, repair, period) = (a / 200.0, b / 10.0, 20.0 + 100.0 * c);
        match kind {
            0 => float(a),
            1 => timed("exponential", &[rate]),
            2 => timed("GLM", &[c / 10.0, rate, repair]),
            3 => timed("Weibull", &[100.0 + 500.0 * a, 0.5 + 3.0 * b, 50.0 * c]),
            4 => timed("periodic-test", &[rate, period, 100.0 * d]),
            5 => timed("periodic-test", &[rate, repair, period, 100.0 * d]),
            6 => timed(
                "periodic-test",
                &[
                    rate,
                    2.0 * rate,
                    repair,
                    period,
                    100.0 * d,
                    b / 10.0,
                    10.0 * a,
                    b.round(),
                    1.0 - d / 5.0,
                    c / 10.0,
                ],
            ),
            7 => tag(
                "exponential",
                &(of("lognormal-deviate", &[rate, 1.5 + b, 0.95]) + TIME),
            ),
            8 => of("uniform-deviate", &[a * b, a]),
            9 => of("beta-deviate", &[1.0 + a, 20.0 + b]),
            10 => tag(
                "mul",
                &(of("gamma-deviate", &[1.0 + a, b / 100.0])
                    + &of("normal-deviate", &[c, c / 100.0])),
            ),
            11 => tag(
                "histogram",
                &(float(0.0) + &of("bin", &[a * b, c]) + &of("bin", &[a, d])),
            ),
            12 => tag(
                "ite",
                &(tag("lt", &(TIME.to_owned() + &float(300.0 * a)))
                    + &float(b)
                    + &timed("exponential", &[rate])),
            ),
            _ => of("lognormal-deviate", &[-6.0 + a, b / 2.0]),
        }
    })
}

/// Five events and four gates, each of which reads the one before it and two events.
fn trees() -> impl Strategy<Value = String> {
    let gates = prop::collection::vec((0..5usize, 0..5usize, 1..5usize), 4);
    (prop::collection::vec(laws(), 5), gates).prop_map(|(laws, gates)| {
        let mut content = gate("g0", "or", &["e0", "e1"]);
        for (at, (kind, first, gap)) in (1..).zip(gates) {
            let inputs = [
                format!("g{}", at - 1),
                format!("e{first}"),
                format!("e{}", (first + gap) % 5),
            ];
            let inputs = inputs.each_ref().map(String::as_str);
            content += &match ["and", "or", "atleast", "xor", "nand"][kind] {
                "xor" => gate(&format!("g{at}"), "xor", &inputs[..2]),
                kind => {
                    gate(&format!("g{at}"), kind, &inputs).replace("<atleast>", "<atleast min='2'>")
                }
            };
        }
        content.extend(
            laws.iter()
                .enumerate()
                .map(|(at, law)| define("basic-event", &format!("e{at}"), law)),
        );
        model(&content)
    })
}

proptest! {
    #![proptest_config(support::seeded(25))]

    #[test]
    fn conversions_keep_every_law(text in trees(), time in 1..400u32) {
        let args = ["--time", &time.to_string()];
        let [first, others @ ..] = conversions(&text).map(|(file, text)| probability(&analyze(file, text, &args)));
        others.into_iter().for_each(|other| assert_near(other, first, 1e-12, &text));
    }
}

proptest! {
    #![proptest_config(support::seeded(50))]

    #[test]
    #[ignore = "needs scram"]
    fn scram_agrees_on_random_trees_with_every_law(text in trees(), time in 1..400u32) {
        let time = time.to_string();
        let found = probability(&analyze("t.xml", &text, &["--time", &time]));
        for text in [export("t.xml", &text, "open-psa"), text] {
            assert_near(found, scram(&text, &["--mission-time", &time]).top(), 1e-5, &text);
        }
    }
}

#[test]
fn a_file_means_the_same_whatever_is_asked_of_it() {
    let text = one_event(&timed("Weibull", &[20.0, 2.0, 0.0]));
    let query = analyze(
        "t.xml",
        &text,
        &["--time", "5:10:5", "--find", "probability,mttf"],
    )
    .first_query();
    support::assert_close(
        &query["curve"][0]["probability"]["exact"],
        failed(1.0 / 16.0),
        1e-12,
    );
    support::assert_close(&query["mttf"], 10.0 * std::f64::consts::PI.sqrt(), 1e-7);
}

#[test]
fn a_group_shares_out_the_probability_of_any_law() {
    let text = timed_group().replace(
        &timed("exponential", &[0.1]),
        &timed("Weibull", &[10.0, 2.0, 0.0]),
    );
    let (common, own) = (0.2 * failed(1.0), 0.8 * failed(1.0));
    for (file, text) in conversions(&text) {
        assert_probability(
            &analyze(file, text, &["--time", "10"]),
            common + (1.0 - common) * own * own,
        );
    }
}

#[test]
fn deviates_keep_their_distributions() {
    let (z, moving) = (1.644_853_626_951_472, tag("mul", &(float(0.001) + TIME)));
    for (law, p95) in [
        (
            of("lognormal-deviate", &[-6.0, 0.5]),
            (-6.0 + 0.5f64 * z).exp(),
        ),
        (
            tag("mul", &(float(0.5) + &of("uniform-deviate", &[0.1, 0.3]))),
            0.145,
        ),
        (
            tag(
                "histogram",
                &(float(0.0) + &of("bin", &[0.1, 3.0]) + &of("bin", &[0.2, 1.0])),
            ),
            0.18,
        ),
        (
            tag("uniform-deviate", &(moving.clone() + &float(0.11))),
            0.105,
        ),
        (
            tag("normal-deviate", &(moving.clone() + &float(0.001))),
            0.01 + 0.001 * z,
        ),
        (
            tag("lognormal-deviate", &(moving + &float(3.0) + &float(0.95))),
            0.03 * (-(3f64.ln() / z).powi(2) / 2.0).exp(),
        ),
    ] {
        for (file, text) in conversions(&one_event(&law)) {
            let query =
                analyze(file, text, &["--time", "10", "--find", "uncertainty"]).first_query();
            support::assert_close(&query["uncertainty"]["p95"], p95, 0.01);
        }
    }
}

#[test]
fn a_parameter_may_have_the_name_of_a_built_in_word() {
    let law = tag(
        "Weibull",
        &format!(
            "<parameter name='time'/><parameter name='weibull'/>{}{TIME}",
            float(0.0)
        ),
    );
    let parameters =
        define("parameter", "time", &float(20.0)) + &define("parameter", "weibull", &float(2.0));
    let text = model(
        &(gate("top", "or", &["a", "true"])
            + &define("basic-event", "a", &law)
            + &define("house-event", "true", "")
            + &parameters),
    );
    for (file, text) in conversions(&text) {
        assert_probability(&analyze(file, text, &["--time", "10"]), failed(0.25));
    }
}

#[test]
fn a_condition_guards_the_branch_that_it_does_not_take() {
    let q = "<parameter name='q'/>";
    let law = tag(
        "ite",
        &(tag("gt", &(q.to_owned() + &float(0.0))) + &tag("div", &(float(0.1) + q)) + &float(0.7)),
    );
    for (file, text) in conversions(&one_event(&law)) {
        assert_probability(&analyze(file, &text, &[]), 0.4);
        assert_probability(&analyze(file, &text, &["--set", "q=0"]), 0.7);
    }
    let remainder = tag(
        "neg",
        &tag("mod", &(tag("sub", &(q.to_owned() + TIME)) + &float(0.5))),
    );
    assert_probability(
        &analyze("t.xml", one_event(&remainder), &["--time", "1.1"]),
        0.35,
    );
}

#[test]
fn no_option_reaches_a_parameter_that_the_reader_made() {
    let text = one_event(&of("uniform-deviate", &[0.1, 0.3]));
    assert!(export("t.xml", &text, "dfm").contains("param a_value ~ uniform(0.1, 0.3);"));
    assert_eq!(
        run("analyze", "t.xml", &text, &["--set", "a_value=0.5"]).status,
        Some(2)
    );
}

#[test]
fn galileo_and_storm_have_repair_and_lifetimes() {
    for (keys, json, expected) in [
        (
            "lambda=0.2 repair=0.3 dorm=0",
            r#""rate": 0.2, "repair": 0.3"#,
            0.4 * failed(1.0),
        ),
        (
            "lambda=0.4 res=0.5 repair=0.3",
            r#""rate": 0.2, "repair": "3/10""#,
            0.4 * failed(1.0),
        ),
        (
            "shape=2 rate=4 dorm=1",
            r#""distribution": "weibull", "shape": 2, "rate": 4"#,
            failed(0.25),
        ),
        (
            "mean=0.19314718055994531 stddev=0.5",
            r#""distribution": "lognormal", "mean": 0.19314718055994531, "stddev": 0.5"#,
            0.841_344_746_068_542_9,
        ),
    ] {
        let galileo = format!("toplevel A; A {keys};");
        let json = format!(
            r#"{{"toplevel": "0", "nodes": [{{"data": {{"id": "0", "name": "A", "type": "be", {json}}}}}]}}"#
        );
        let converted = export("t.dft", &galileo, "dfm");
        for (file, text) in [
            ("t.json", json),
            ("t.dft", export("t.dfm", &converted, "galileo")),
            ("t.dft", galileo),
        ] {
            let run = analyze(file, &text, &["--time", "2"]);
            assert_probability(&run, expected);
            assert_eq!(run.stdout.contains("DFTCalc"), keys.contains("repair"));
            assert_eq!(run.stderr.contains("W0406"), !keys.contains("repair"));
        }
    }
    for (rest, cause) in [
        ("T csp A B; A lambda=1; B lambda=1 repair=2;", "repair"),
        ("T pand A B; A lambda=1; B shape=1 rate=2;", "Weibull"),
        ("T lambda=1 phases=2 repair=1;", "beside `phases`"),
        ("T prob=0.1 res=0.5;", "beside `prob`"),
        ("T lambda=1 res=1.5;", "from 0 to 1"),
        ("T shape=2;", "both keys"),
    ] {
        assert_refused(
            &run("check", "t.dft", format!("toplevel T; {rest}"), &[]),
            &[cause],
        );
    }
}

#[test]
fn a_target_without_an_open_psa_law_gets_it_at_one_time() {
    let export = |text: &str, args: &[&str]| {
        run(
            "export",
            "t.xml",
            text,
            &[&["--to", "galileo"], args].concat(),
        )
    };
    let tested = one_event(&timed("periodic-test", &[0.01, 4.0, 3.0]));
    let (common, own) = (0.2 * failed(1.0), 0.8 * failed(1.0));
    for (text, expected) in [
        (&tested, failed(0.03)),
        (&timed_group(), common + (1.0 - common) * own * own),
    ] {
        let fixed = export(text, &["--time", "10"]).success();
        assert!(fixed.stderr.contains("W0425") && fixed.stdout.contains("fixed at time 10"));
        assert_probability(&analyze("t.dft", fixed.stdout, &[]), expected);
    }
    for args in [&[][..], &["--time", "5:10:5"]] {
        assert_refused(&export(&tested, args), &["E0424", "periodic tests"]);
    }
    let shared = export(&timed_group(), &[]).success();
    assert!(shared.stderr.contains("W0427"));
    assert_probability(
        &analyze("t.dft", shared.stdout, &["--time", "10"]),
        failed(0.2) + (1.0 - failed(0.2)) * failed(0.8).powi(2),
    );
    assert!(
        export(&one_event(&of("beta-deviate", &[1.0, 9.0])), &[])
            .success()
            .stderr
            .contains("W0426")
    );
}
