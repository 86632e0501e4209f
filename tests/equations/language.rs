//! Loops, arguments and names.

use crate::support::{Scratch, example, is_close};
use crate::{answers, converted, exact};

#[track_caller]
fn assert_probability(source: &str, arguments: &[&str], expected: f64) {
    for model in [source.to_owned()]
        .into_iter()
        .chain(arguments.is_empty().then(|| converted(source)))
    {
        let found = exact(&answers(&model, arguments)[0]);
        assert!(is_close(found, expected, 1e-12), "{found}: {model}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    for word in "if then else for div mod count any all sum min max abs clamp exp ever always chance house event_tree when repair tested first shape scale mu sigma frequency samples seed phase with note time not".split(' ') {
        let name = if word == "any" { "\"any\"" } else { word };
        assert_probability(&format!("param {word} = 0.5; event e prob {word} - {word} / 2; query q {{ top: e; }}"), &[], 0.25);
        assert_probability(&format!("random {word}: {{ 2, 3 }} = uniform; query q {{ top: {word}(0) = 3; start: 0; }}"), &[], 0.5);
        assert_probability(&format!("random x: {{ {name}, other }} = {{ {name}: 0.25, other: 0.75 }}; param {word} = 1; query q {{ top: x(0) = {name} and x(-1) = {name}; start: -1; }}"), &[], 0.0625);
        assert_probability(&format!("event {word} prob 0.5; gate g = and({word}); query q {{ top: g; }}"), &[], 0.5);
    }
}

#[test]
fn a_lag_may_be_a_sum() {
    let source = "param n = 1; failure f = 0.5 per step;
        component Copy(from: { ok, failed }) { node out: { ok, failed }; table out(from lag n - 1) { _ -> from lag n - 1; } }
        instance c = Copy(f lag n + 1);
        query q { top: c.out(0) = failed; start: -3; }";
    assert_probability(source, &[], 0.5);
}

#[test]
fn loops_nest_and_follow_parameters_and_arguments() {
    let source = "param n = 3;
        component Bank(size: number, supply: event) {
            for i in 1..size { event unit[i] prob 1 / (i + 1); }
            gate lost = or(supply, and(for i in 1..size: unit[i]));
        }
        event bus prob 0; house off = false;
        for k in 1..n { instance bank[k] = Bank(k, or(bus, off)); }
        query q { top: all(for k in 1..n: bank[k].lost); }";
    assert_probability(source, &[], 1.0 / (2.0 * 6.0 * 24.0));
    assert_probability(source, &["--set", "n=2"], 1.0 / 12.0);
    assert_probability(source, &["--set", "off=true"], 1.0);
    assert_probability(source, &["--top", "bank[2].unit[2]"], 1.0 / 3.0);
}

#[test]
fn a_branch_that_an_index_rules_out_is_not_read() {
    let source = "for i in 1..3 { random r[i]: bool = chance(0.5); node chain[i] = r[i] and (if i = 1 then true else chain[i - 1]); }
        query q { top: chain[3](0); start: 0; }";
    assert_probability(source, &[], 0.125);
}

#[test]
fn cells_may_be_ranges_and_named_states_have_an_order() {
    let source = "param top = 5; random n: 0..top = uniform; random size: { small, medium, large } = uniform;
        node low: bool; table low(n, size) { 0..1 | top..top, medium..large -> chance(0.5); else -> false; }
        query q { top: low(0) and size(0) < large; start: 0; }";
    assert_probability(source, &[], 0.5 * 0.5 / 3.0);
}

#[test]
fn a_parameter_orders_states_by_its_own_type() {
    let source = "random x: { a, b } = { a: 0.2, b: 0.8 };
        component Last(p: { b, a }) { node is = p > b; }
        instance last = Last(x);
        query q { top: last.is(0); start: 0; }";
    assert_probability(source, &[], 0.2);
}

#[test]
fn a_conversion_keeps_comparisons_that_a_user_could_not_write() {
    let source = "random x: 0..3 = uniform; random y: 0..1 = uniform;
        node n = count(x + 0 = -1, not (-1 < x - 2), y = 1);
        query q { top: n(0) = 2; start: 0; }";
    assert_probability(source, &[], 0.25);
}

#[test]
fn a_count_of_many_inputs_is_binomial() {
    let source = "for i in 1..200 { random r[i]: bool = chance(0.01); }
        query q { top: count(for i in 1..200: r[i](0)) >= 2; start: 0; find: probability; }";
    assert_probability(
        source,
        &[],
        1.0 - 0.99f64.powi(200) - 2.0 * 0.99f64.powi(199),
    );
}

#[test]
fn helpers_never_show() {
    let scratch = Scratch::new();
    scratch.write(
        "m.dfm",
        example("holdup") + "query two { top: level(0) + net_flow(-1) = 0; start: -2; }",
    );
    let commands: [&[&str]; 4] = [
        &[
            "analyze",
            "m.dfm",
            "--query",
            "two",
            "--find",
            "implicants,importance,consequences",
        ],
        &["analyze", "m.dfm", "--query", "two", "--format", "html"],
        &["simulate", "m.dfm", "--query", "two"],
        &["export", "m.dfm", "--to", "dot"],
    ];
    for command in commands {
        let text = scratch.dfmc(command).success().stdout;
        assert!(
            text.contains("position") && !text.contains("test\\n") && !text.contains("n_test"),
            "{text}"
        );
        assert!(
            command.contains(&"html") || !text.contains("switch_on"),
            "{text}"
        );
    }
}

#[test]
fn a_loop_past_the_limits_is_refused_before_it_is_written_out() {
    let scratch = Scratch::new();
    for source in [
        "for i in 1..1e9 { event e[i]; }",
        "for i in 1..1000 { for j in 1..1000 { for k in 1..1000 { event e[i][j][k]; } } }",
        "param n = sum(for i in 1..1e4: for j in 1..1e4: for k in 1..1e4: 1);",
    ] {
        scratch.write("m.dfm", source);
        let run = scratch.dfmc(&["check", "m.dfm", "--message-format", "short"]);
        assert!(
            run.status == Some(1)
                && run.stderr.lines().count() == 1
                && run.stderr.contains("expands to more"),
            "{}",
            run.stderr
        );
    }
}
