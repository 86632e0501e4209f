use std::f64::consts::PI;

use proptest::prelude::*;

use crate::support::{self, Run, Scratch};
use crate::{analyze, assert_probability, assert_refused, example, failed, probability, run};

pub const TIME: &str = "<system-mission-time/>";

pub fn model(content: &str) -> String {
    format!("<opsa-mef><define-fault-tree name='ft'>\n{content}\n</define-fault-tree></opsa-mef>")
}

pub fn float(value: f64) -> String {
    format!("<float value='{value}'/>")
}

pub fn tag(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

pub fn of(name: &str, values: &[f64]) -> String {
    tag(name, &values.iter().copied().map(float).collect::<String>())
}

pub fn define(kind: &str, name: &str, content: &str) -> String {
    format!("<define-{kind} name='{name}'>{content}</define-{kind}>")
}

pub fn event(name: &str, chance: f64) -> String {
    define("basic-event", name, &float(chance))
}

pub fn gate(name: &str, connective: &str, inputs: &[&str]) -> String {
    let reference = |input: &&str| format!("<event name='{input}'/>");
    define(
        "gate",
        name,
        &tag(
            connective,
            &inputs.iter().map(reference).collect::<String>(),
        ),
    )
}

/// A model whose top event is one basic event. The parameter `q` is 0.25.
pub fn one_event(law: &str) -> String {
    let top = define("gate", "top", "<basic-event name='a'/>");
    model(&(top + &define("basic-event", "a", law) + &define("parameter", "q", &float(0.25))))
}

pub fn check(text: &str) -> Run {
    run("check", "t.xml", text, &[])
}

const CHANCES: [f64; 4] = [0.1, 0.25, 0.4, 0.7];

/// A formula over four events, and its truth table with one bit for each of their 16 states.
fn formulas() -> impl Strategy<Value = (String, u16)> {
    let table = |holds: &dyn Fn(usize) -> bool| (0..16).map(|s| u16::from(holds(s)) << s).sum();
    let leaf = (0..10usize).prop_map(move |pick| match pick {
        8 => ("<constant value='true'/>".to_owned(), u16::MAX),
        9 => ("<constant value='false'/>".to_owned(), 0),
        _ => (
            format!("<event name='e{}'/>", pick % 4),
            table(&|s| s >> (pick % 4) & 1 == 1),
        ),
    });
    leaf.prop_recursive(3, 20, 4, move |inner| {
        let parts = (
            0..10usize,
            0..4usize,
            0..3usize,
            prop::collection::vec(inner, 2..5),
        );
        parts.prop_map(move |(pick, least, spread, mut parts)| {
            let name = "not iff imply and or nand nor xor atleast cardinality"
                .split(' ')
                .nth(pick)
                .unwrap();
            parts.truncate([1, 4, 2].get(pick).copied().unwrap_or(4));
            let (all, least) = (parts.len(), least.min(parts.len()));
            let holds = |state: usize| {
                let values: Vec<bool> = parts.iter().map(|part| part.1 >> state & 1 == 1).collect();
                let count = values.iter().filter(|&&value| value).count();
                match name {
                    "not" | "nor" => count == 0,
                    "iff" => values.iter().copied().reduce(|a, b| a == b).unwrap(),
                    "imply" => !values[0] || values[1],
                    "and" => count == all,
                    "or" => count > 0,
                    "nand" => count < all,
                    "xor" => count % 2 == 1,
                    "atleast" => count >= least,
                    _ => (least..=least + spread).contains(&count),
                }
            };
            let inside: String = parts.iter().map(|part| part.0.as_str()).collect();
            let most = least + spread;
            (
                format!("<{name} min='{least}' max='{most}'>{inside}</{name}>"),
                table(&holds),
            )
        })
    })
}

proptest! {
    #![proptest_config(support::seeded(60))]

    #[test]
    fn nested_formulas_match_their_truth_tables((formula, table) in formulas()) {
        let events: String = (0..4).map(|i| event(&format!("e{i}"), CHANCES[i])).collect();
        let weight = |state: usize| -> f64 {
            (0..4).map(|i| if state >> i & 1 == 1 { CHANCES[i] } else { 1.0 - CHANCES[i] }).product()
        };
        let expected: f64 = (0..16).filter(|state| table >> state & 1 == 1).map(weight).sum();
        let text = model(&(define("gate", "top", &formula) + &events));
        assert_probability(&analyze("t.xml", text, &[]), expected);
    }
}

#[test]
fn the_example_has_its_closed_form() {
    let detectors = 0.02 * 0.02 + 2.0 * 0.02 * 0.04 - 2.0 * 0.02 * 0.02 * 0.04;
    let pumps = 0.003 + 0.997 * 0.027 * 0.027;
    let expected = 1.0 - (1.0 - detectors) * (1.0 - pumps) * (1.0 - failed(1e-3));
    let run = analyze("t.xml", example("sprinkler.xml"), &["--time", "1000"]);
    assert_eq!(run.stderr, "");
    assert_probability(&run, expected);
}

/// Each with its value at time 10.
fn expressions() -> Vec<(String, f64)> {
    let q = "<parameter name='q'/>";
    let timed = |name: &str, values: &[f64]| of(name, values).replace("</", &format!("{TIME}</"));
    vec![
        (tag("add", &(float(0.1) + q + &float(0.2))), 0.55),
        (of("sub", &[0.9, 0.2, 0.1]), 0.6),
        (tag("div", &(q.to_owned() + "<int value='5'/>")), 0.05),
        (tag("mul", &(tag("neg", q) + &float(-2.0))), 0.5),
        (tag("pow", &(q.to_owned() + &float(2.0))), 0.0625),
        (tag("sqrt", q), 0.5),
        (tag("exp", &tag("neg", q)), (-0.25f64).exp()),
        (tag("div", &(float(1.0) + "<pi/>")), 1.0 / PI),
        (of("log10", &[2.0]), 2f64.log10()),
        (of("min", &[0.3, 0.2]), 0.2),
        (
            tag("ite", &(tag("lt", &(float(5.0) + TIME)) + q + &float(0.5))),
            0.25,
        ),
        (
            tag(
                "ite",
                &(tag("not", &tag("geq", &q.repeat(2))) + q + &float(0.5)),
            ),
            0.5,
        ),
        (
            tag(
                "ite",
                &(tag("and", &(of("df", &[1.0, 2.0]) + &of("gt", &[1.0, 2.0]))) + q + &float(0.5)),
            ),
            0.5,
        ),
        (
            tag(
                "ite",
                &(tag("or", &(of("leq", &[1.0, 2.0]) + &of("eq", &[1.0, 2.0]))) + q + &float(0.5)),
            ),
            0.25,
        ),
        (
            tag("periodic-test", &(float(0.1) + q + &float(0.1) + TIME)),
            failed(0.015),
        ),
        (of("mean", &[0.1, 0.2, 0.6]), 0.3),
        (of("uniform-deviate", &[0.1, 0.3]), 0.2),
        (of("normal-deviate", &[0.1, 0.01]), 0.1),
        (of("lognormal-deviate", &[0.01, 3.0, 0.95]), 0.01),
        (of("lognormal-deviate", &[-5.0, 0.5]), (-4.875f64).exp()),
        (of("gamma-deviate", &[2.0, 0.01]), 0.02),
        (of("beta-deviate", &[1.0, 99.0]), 0.01),
        (of("exponential", &[0.01, 5.0]), failed(0.05)),
        (timed("exponential", &[0.01]), failed(0.1)),
        (
            tag("mul", &(q.to_owned() + &timed("exponential", &[0.01]))),
            failed(0.1) / 4.0,
        ),
        (timed("GLM", &[0.1, 0.01, 0.09]), 0.1),
        (timed("GLM", &[0.0, 0.01, 0.09]), 0.1 * failed(1.0)),
        (timed("Weibull", &[20.0, 2.0, 4.0]), failed(0.09)),
        (timed("periodic-test", &[0.01, 4.0, 3.0]), failed(0.03)),
        (timed("periodic-test", &[0.01, 4.0, 2.0]), failed(0.04)),
        (timed("periodic-test", &[0.01, 4.0, 30.0]), failed(0.1)),
    ]
}

#[test]
fn expressions_have_their_values() {
    for (law, expected) in expressions() {
        assert_probability(
            &analyze("t.xml", one_event(&law), &["--time", "10"]),
            expected,
        );
    }
}

pub fn timed_group() -> String {
    let law = tag("exponential", &(float(0.1) + TIME));
    model(&format!(
        "{}<define-CCF-group name='g' model='beta-factor'>{}{}{}</define-CCF-group>",
        gate("top", "and", &["a", "b"]),
        tag("members", "<basic-event name='a'/><basic-event name='b'/>"),
        tag("distribution", &law),
        of("factor", &[0.2]),
    ))
}

#[test]
#[ignore = "needs scram"]
fn scram_gives_the_same_values() {
    let laws = expressions().into_iter().map(|(law, _)| one_event(&law));
    for text in laws.chain([timed_group(), example("sprinkler.xml")]) {
        let expected = crate::scram(&text, &["--mission-time", "10"]).top();
        let actual = probability(&analyze("t.xml", &text, &["--time", "10"]));
        assert!(
            support::is_close(actual, expected, 1e-5),
            "{actual} {expected} {text}"
        );
    }
}

#[test]
fn a_group_shares_out_a_probability_at_every_time() {
    let (common, own) = (0.2 * failed(1.0), 0.8 * failed(1.0));
    for times in ["10", "5:10:5"] {
        assert_probability(
            &analyze("t.xml", timed_group(), &["--time", times]),
            common + (1.0 - common) * own * own,
        );
    }
}

#[test]
fn parameters_can_be_set_and_keep_their_precision() {
    let law = tag(
        "exponential",
        &("<parameter name='q'/>".to_owned() + &float(2.0)),
    );
    assert_probability(
        &analyze("t.xml", one_event(&law), &["--set", "q=1e-15"]),
        2e-15,
    );
}

#[test]
fn a_rate_is_seen_through_parameters() {
    let text = model(
        &[
            gate("top", "or", &["a"]),
            define("basic-event", "a", "<parameter name='p'/>"),
            define(
                "parameter",
                "p",
                &tag("exponential", "<parameter name='a'/><parameter name='t'/>"),
            ),
            define("parameter", "a", &float(0.5)),
            define("parameter", "t", TIME),
        ]
        .concat(),
    );
    let query = analyze("t.xml", text, &["--find", "mttf"]).first_query();
    support::assert_close(&query["mttf"], 2.0, 1e-8);
}

#[test]
fn private_names_hide_public_ones_in_their_own_scope() {
    let component = |name: &str, chance: f64| {
        let content = gate("out", "and", &["a", "shared"]) + &event("a", chance);
        format!("<define-component name='{name}' role='private'>{content}</define-component>")
    };
    let text = model(
        &[
            gate("top", "and", &["x.out", "ft.y.out", "a"]),
            component("x", 0.1),
            component("y", 0.2),
            event("a", 0.3),
            event("shared", 0.5),
        ]
        .concat(),
    );
    let run = analyze("t.xml", text, &["--find", "probability,cut_sets"]);
    assert_probability(&run, 0.1 * 0.2 * 0.3 * 0.5);
    assert!(run.stdout.contains("\"ft.x.a\""), "{}", run.stdout);
}

#[test]
fn each_top_gate_is_a_query_and_generated_names_are_distinct() {
    let nested = tag("or", &tag("not", "<event name='g_not'/>"));
    let text = model(
        &(define("gate", "g", &nested) + &gate("h", "or", &["g_not"]) + &event("g_not", 0.1)),
    );
    for (query, expected) in [("g", 0.9), ("h", 0.1)] {
        assert_probability(&analyze("t.xml", &text, &["--query", query]), expected);
    }
}

#[test]
fn a_model_may_be_split_over_files() {
    let scratch = Scratch::new();
    let tree = |include: &str| model(&(gate("top", "and", &["a", "b"]) + include));
    scratch.write(
        "data/a.xml",
        tag("opsa-mef", &(event("a", 0.1) + "<include file='b.xml'/>")),
    );
    scratch.write("data/b.xml", tag("model-data", &event("b", 0.2)));
    scratch.write("bare.xml", tree(""));
    scratch.write("own.xml", tree("<include file='data/a.xml'/>"));
    scratch.write(
        "xi.xml",
        tree("<xi:include href='data/a.xml' xpointer='xpointer(/opsa-mef/*)'/>"),
    );
    scratch.write("both.dfm", "import \"bare.xml\"; import \"data/a.xml\";");
    for files in [
        &["own.xml"][..],
        &["xi.xml"],
        &["bare.xml", "data/a.xml"],
        &["both.dfm"],
    ] {
        let run = scratch.dfmc(&[&["analyze", "--format", "json"], files].concat());
        assert_probability(&run.success(), 0.02);
    }
    assert_refused(&check(&tree("")), &["nor is any basic event"]);
    assert_refused(
        &check(&tree("<include file='t.xml'/>")),
        &["includes itself"],
    );
}

#[test]
fn outside_code_is_refused_by_name() {
    assert_refused(
        &check(&model(&define("extern-function", "x", ""))),
        &["t.xml:2:1", "E0403", "outside code"],
    );
    assert_refused(
        &check(&one_event("<extern-function name='x'/>")),
        &["E0403", "outside code"],
    );
}

#[test]
fn each_mistake_gets_one_error_at_its_place() {
    for (formula, cause) in [
        ("<gate name='a'/>", "not a gate"),
        ("<event/>", "has no `name`"),
        ("<event name='b'/>", "no event or gate `b`"),
        ("<event name='top'/>", "top"),
        ("<or/>", "at least 1"),
        ("<pand/>", "no formula"),
        (
            "<atleast min='1.5'><event name='a'/></atleast>",
            "whole number",
        ),
        (
            "<atleast min='2'><event name='a'/></atleast>",
            "inputs needed",
        ),
        ("<or>a</or>", "found text"),
        ("<or><event name=a/></or>", "attributes"),
        ("<or><event name='a'/></and>", "well-formed"),
    ] {
        let text = model(&(define("gate", "top", formula) + "\n" + &event("a", 0.1)));
        assert_refused(&check(&text), &["t.xml:2:", cause]);
    }
    assert_refused(&check(&one_event(&float(1.5))), &["t.xml:2:", "1.5"]);
    assert_refused(&check("<html/>"), &["no Open-PSA model"]);
    assert_refused(&check("<opsa-mef><model-data>"), &["never closed"]);
}

#[test]
fn entities_expand_within_limits() {
    let with = |entities: &str| {
        format!(
            "<!DOCTYPE opsa-mef [{entities}]>{}",
            one_event("<float value='&e;'/>")
        )
    };
    let plain = with("<!ENTITY half '5'><!ENTITY e '0.&half;&#48;'>");
    assert_probability(&analyze("t.xml", plain, &[]), 0.5);
    assert_refused(
        &check(&with("<!ENTITY e SYSTEM 'other.txt'>")),
        &["external entity"],
    );
    assert_refused(&check(&with("<!ENTITY e '&e;'>")), &["not defined"]);
    let doubling = (1..60).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1));
    let bomb = format!("<!ENTITY e0 'x'>{}", doubling.collect::<String>());
    assert_refused(&check(&with(&bomb)), &["E0404", "entities"]);
}

#[test]
fn nesting_and_includes_have_limits() {
    assert_refused(
        &check(&model(&"<not>".repeat(100_000))),
        &["E0404", "levels"],
    );
    let scratch = Scratch::new();
    scratch.write("0.xml", "<opsa-mef/>");
    for level in 1..=40 {
        let include = format!("<include file='{}.xml'/>", level - 1);
        scratch.write(&format!("{level}.xml"), tag("opsa-mef", &include.repeat(2)));
    }
    let run = scratch.dfmc(&["check", "40.xml", "--message-format", "short"]);
    assert_refused(&run, &["E0404", "included files"]);
}
