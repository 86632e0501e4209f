//! What Open-PSA's numbers must obey: ranges, units, factors and single definitions.

use crate::open_psa::{TIME, check, define, event, float, gate, model, of, one_event, tag};
use crate::{analyze, assert_probability, assert_refused, failed, probability, run, sets};

fn with(law: &str, definitions: &str) -> String {
    one_event(law).replace(
        "</define-fault-tree>",
        &format!("{definitions}</define-fault-tree>"),
    )
}

const P: &str = "<parameter name='p'/>";

#[test]
fn every_argument_has_a_range_whether_written_or_set() {
    for (law, sound, faulty) in [
        ("exponential", &[0.1, 2.0][..], &[-0.1, -2.0][..]),
        ("GLM", &[0.1, 0.1, 0.1, 9.0], &[2.0, -0.01, -0.01, -0.1]),
        ("Weibull", &[9.0, 2.0, 1.0, 5.0], &[-9.0, 0.0, -1.0, -5.0]),
        (
            "periodic-test",
            &[0.1, 2.0, 1.0, 6.0],
            &[-0.1, -2.0, -1.0, -6.0],
        ),
        ("uniform-deviate", &[0.2, 0.4], &[0.5, 0.1]),
        ("normal-deviate", &[0.2, 0.1], &[f64::NAN, -0.1]),
        ("lognormal-deviate", &[-5.0, 0.1], &[f64::NAN, -0.1]),
        ("lognormal-deviate", &[0.1, 3.0, 0.95], &[0.0, 0.5, 95.0]),
        ("gamma-deviate", &[2.0, 0.1], &[0.0, 0.0]),
        ("beta-deviate", &[1.0, 9.0], &[0.0, -0.0]),
    ] {
        for (index, &bad) in faulty.iter().enumerate().filter(|(_, bad)| !bad.is_nan()) {
            let argument = |at: usize| {
                if at == index {
                    P.to_owned()
                } else {
                    float(sound[at])
                }
            };
            let law = tag(law, &(0..sound.len()).map(argument).collect::<String>());
            let written = one_event(&law.replace(P, &float(bad)));
            assert_refused(&check(&written), &["E0110"]);
            let text = with(&law, &define("parameter", "p", &float(sound[index])));
            check(&text).success();
            assert_refused(
                &run("check", "t.xml", &text, &["--set", &format!("p={bad}")]),
                &["E0110"],
            );
        }
    }
}

#[test]
fn an_undefined_result_cannot_hide_in_a_larger_expression() {
    for inner in [
        of("log", &[-1.0]),
        of("sqrt", &[-1.0]),
        of("mod", &[1.0, 0.0]),
        of("log", &[0.0]),
    ] {
        assert_refused(
            &check(&one_event(&tag("max", &(inner + &float(0.1))))),
            &["has no value"],
        );
    }
    let nested = format!("<system-mission-time>{}</system-mission-time>", float(5.0));
    assert_refused(
        &check(&one_event(&tag("exponential", &(float(0.1) + &nested)))),
        &["E0421"],
    );
}

#[test]
fn a_switch_follows_its_parameter() {
    let case =
        |level: f64, rate: f64| tag("case", &(tag("eq", &(float(level) + P)) + &float(rate)));
    let rate = tag("switch", &(case(1.0, 0.1) + &case(2.0, 0.2) + &float(0.3)));
    let text = with(
        &tag("exponential", &(rate + TIME)),
        &define("parameter", "p", &float(2.0)),
    );
    for (set, rate) in [("q=0", 0.2), ("p=1", 0.1), ("p=7", 0.3)] {
        assert_probability(
            &analyze("t.xml", &text, &["--time", "1", "--set", set]),
            failed(rate),
        );
    }
}

#[test]
fn units_are_checked_wherever_they_stand() {
    let in_unit = |unit: &str| {
        if unit.is_empty() {
            String::new()
        } else {
            format!(" unit='{unit}'")
        }
    };
    for (defined, used, time, code) in [
        ("hours-1", "hours-1", "hours", ""),
        ("float", "", "", ""),
        ("per hour", "", "", "W0430"),
        ("", "FIT", "", "W0430"),
        ("", "", "days", "W0430"),
        ("", "years-1", "", "W0428"),
        ("", "", "years", "W0428"),
        ("hours-1", "", "years", "W0431"),
        ("hours-1", "float", "", "W0431"),
        ("hours", "", "", "W0431"),
        ("", "demands", "", "W0431"),
        ("", "", "hours-1", "W0431"),
    ] {
        let law = format!(
            "<parameter name='p'{}/><system-mission-time{}/>",
            in_unit(used),
            in_unit(time)
        );
        let rate = format!(
            "<define-parameter name='p'{}>{}</define-parameter>",
            in_unit(defined),
            float(0.1)
        );
        let messages = check(&with(&tag("exponential", &law), &rate))
            .success()
            .stderr;
        assert!(
            messages.contains(code),
            "{defined} {used} {time}: {messages}"
        );
        assert_eq!(messages.contains("warning"), !code.is_empty(), "{messages}");
    }
}

#[test]
fn nothing_is_defined_twice() {
    let (timed, plain) = (tag("exponential", &(float(0.1) + TIME)), float(0.1));
    for (first, second) in [
        (&*timed, &*timed),
        (&timed, &plain),
        (&plain, &timed),
        (TIME, TIME),
    ] {
        let (first, second) = (
            define("parameter", "p", first),
            define("parameter", "p", second),
        );
        for second in [second.replace("'p'", "'p' role='private'"), second] {
            assert_refused(
                &check(&with(&plain, &(first.clone() + &second))),
                &["E0103"],
            );
        }
    }
    let private = event("a", 0.5).replace("'a'", "'a' role='private'");
    assert_refused(&check(&with(&plain, &private)), &["E0103"]);
}

fn group(kind: &str, factors: &[f64]) -> String {
    let members = ["a", "b", "c"].map(|name| format!("<basic-event name='{name}'/>"));
    let factors: String = factors
        .iter()
        .map(|&factor| of("factor", &[factor]))
        .collect();
    let content =
        tag("members", &members.concat()) + &of("distribution", &[0.1]) + &tag("factors", &factors);
    model(&format!(
        "{}<define-CCF-group name='g' model='{kind}'>{content}</define-CCF-group>",
        gate("top", "or", &["a"])
    ))
}

#[test]
fn short_and_rounded_factors_are_read_with_a_warning() {
    for (kind, factors) in [
        ("MGL", &[0.2, 0.0][..]),
        ("alpha-factor", &[0.9, 0.1, 0.0]),
        ("phi-factor", &[1.0, 0.0, 0.0]),
    ] {
        let short = analyze("t.xml", group(kind, &factors[..factors.len() - 1]), &[]);
        assert!(short.stderr.contains("W0432"), "{}", short.stderr);
        assert_probability(
            &short,
            probability(&analyze("t.xml", group(kind, factors), &[])),
        );
    }
    let rounded = analyze("t.xml", group("phi-factor", &[0.33; 3]), &[]);
    assert!(
        rounded.stderr.contains("add up to 0.99"),
        "{}",
        rounded.stderr
    );
    assert_probability(&rounded, 1.0 - (1.0 - 0.033f64).powi(4));
    assert_refused(&check(&group("phi-factor", &[0.3; 3])), &["0.9"]);
    assert_refused(&check(&group("MGL", &[0.1; 3])), &["takes 2 factors"]);
}

#[test]
fn a_tree_needs_no_probabilities_for_its_sets() {
    let top = define(
        "gate",
        "top",
        &tag("or", "<basic-event name='a'/><basic-event name='b'/>"),
    );
    let bare = define("basic-event", "a", "") + &event("b", 0.1);
    for text in [model(&top), model(&(top.clone() + &bare))] {
        let query = analyze("t.xml", &text, &["--find", "cut_sets"]).first_query();
        assert_eq!(sets(&query, "cut_sets").len(), 2);
        assert_refused(&run("analyze", "t.xml", &text, &[]), &["`a`"]);
    }
    assert_refused(
        &check(&model(&(top + &event("b", 0.1)))),
        &["no event or gate `a`"],
    );
}

#[test]
fn a_misspelt_attribute_is_reported() {
    let text = one_event("<parameter name='q' units='years' id='7'/>");
    assert_eq!(check(&text).success().stderr.matches("W0434").count(), 1);
    assert_refused(
        &check(&model(&define("gate", "g", "<event name='a' type='gat'/>"))),
        &["no type of event"],
    );
}
