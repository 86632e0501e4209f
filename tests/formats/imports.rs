//! A file means the same when it is imported, and shows only the names that it declares.

use crate::open_psa::{
    TIME, check, define, event, float, gate, model, one_event, tag, timed_group,
};
use crate::support::{Run, Scratch};
use crate::{analyze, assert_probability, assert_refused, failed, run};

/// Analyses a .dfm file that imports each of `files` and goes on with `rest`.
fn imported(files: &[(&str, &str)], rest: &str, args: &[&str]) -> Run {
    let scratch = Scratch::new();
    let mut text = String::new();
    for (name, content) in files {
        scratch.write(name, content);
        text += &format!("import \"{name}\";\n");
    }
    scratch.write("m.dfm", text + rest);
    let command = [
        "analyze",
        "m.dfm",
        "--format",
        "json",
        "--message-format",
        "short",
    ];
    scratch.dfmc(&[&command, args].concat())
}

fn either(common: f64, own: f64) -> f64 {
    common + (1.0 - common) * own * own
}

fn weibull() -> String {
    one_event(&tag(
        "Weibull",
        &(float(20.0) + "<parameter name='q'/>" + &float(0.0) + TIME),
    ))
}

#[test]
fn the_mission_time_is_that_of_the_option_or_of_the_query() {
    for (text, expected) in [
        (timed_group(), either(0.2 * failed(1.0), 0.8 * failed(1.0))),
        (weibull(), failed(0.5f64.powf(0.25))),
    ] {
        let files = [("t.xml", &*text)];
        let other = "event x rate 1; query r { top: x; time: [1, 2]; find: mttf, probability; }";
        for (rest, args) in [
            ("", &["--time", "10"][..]),
            ("", &["--time", "10", "--find", "cut_sets,probability"]),
            ("query q { top: top; time: 3; }", &["--time", "10"]),
            (
                "param T = 1; query q { top: top; time: 2 * T; }",
                &["--set", "T=5"],
            ),
            (&format!("query q {{ top: top; time: 10; }} {other}"), &[]),
            (
                "query p { top: top; time: 3; } query q { top: top; time: 10; }",
                &["--query", "q"],
            ),
        ] {
            assert_probability(&imported(&files, rest, args).success(), expected);
        }
        let rest = "query q { top: top; time: 10; } query p { top: top; time: 3; }";
        assert_probability(&imported(&files, rest, &[]).success(), expected);
    }
}

#[test]
fn a_probability_at_one_time_never_stands_in_for_a_time_of_failure() {
    let rest = "event never rate 0; gate p = por(top, never); query q { top: p; time: 10; }";
    let group = imported(&[("t.xml", &timed_group())], rest, &[]).success();
    assert!(group.stderr.contains("W0427"), "{}", group.stderr);
    assert_probability(&group, either(failed(0.2), failed(0.8)));
    assert_refused(&imported(&[("t.xml", &weibull())], rest, &[]), &["Weibull"]);
}

#[test]
fn a_sweep_obeys_the_ranges_of_an_imported_law() {
    let rest = "query s { top: top; time: 10; sweep: q in [1, -1]; }";
    assert_refused(
        &imported(&[("t.xml", &weibull())], rest, &[]),
        &["the shape must be above 0"],
    );
}

#[test]
fn imported_files_share_their_parameters() {
    let tree =
        model(&(gate("top", "or", &["a"]) + &define("basic-event", "a", "<parameter name='a'/>")));
    let data = model(&define(
        "parameter",
        "a",
        &tag("exponential", &(float(0.1) + TIME)),
    ));
    let files = [("tree.xml", &*tree), ("data.xml", &*data)];
    assert_probability(
        &imported(&files, "", &["--time", "10"]).success(),
        failed(1.0),
    );
    let data = model(&define("parameter", "p", TIME));
    assert_refused(
        &imported(&[("d.xml", &data)], "param p = 1;", &[]),
        &["E0103"],
    );
}

#[test]
fn no_text_reaches_a_helper_gate() {
    let nested = |more: &str| {
        let both = tag("and", "<event name='a'/><event name='b'/>");
        model(
            &(define("gate", "G", &tag("or", &(both + more)))
                + &event("a", 0.1)
                + &event("b", 0.2)),
        )
    };
    assert_refused(
        &check(&nested("<event name='G_and'/>")),
        &["no event or gate `G_and`"],
    );
    let vote = "toplevel G; G 2of3 a b a; a prob=0.1; b prob=0.2;";
    assert_refused(
        &run("check", "t.dft", format!("{vote} H or G_a_again;"), &[]),
        &["`G_a_again`"],
    );
    for (file, text, helper, top) in [
        ("t.xml", &*nested(""), "G_and", 0.02),
        ("t.dft", vote, "G_a_again", 0.1),
    ] {
        let query = format!("query q {{ top: {helper}; }}");
        assert_refused(&imported(&[(file, text)], &query, &[]), &[helper]);
        assert_ne!(
            run("analyze", file, text, &["--top", helper]).status,
            Some(0)
        );

        let own = format!(
            "event {helper} prob 0.5; gate all = and(G, {helper}); query q {{ top: all; }}"
        );
        assert_probability(&imported(&[(file, text)], &own, &[]).success(), top / 2.0);
        let scratch = Scratch::new();
        scratch.write(file, text);
        scratch.write("m.dfm", format!("import \"{file}\"; {own}"));
        let converted = scratch
            .dfmc(&["export", "m.dfm", "--to", "dfm"])
            .success()
            .stdout;
        assert_probability(&analyze("m.dfm", converted, &[]), top / 2.0);
    }
}

#[test]
fn a_renamed_parameter_is_set_by_the_name_in_its_file() {
    let xml = |used: &str| {
        let law = format!("<parameter name='{used}'/>");
        model(
            &(gate("top", "or", &["P"])
                + &define("basic-event", "P", &law)
                + &define("parameter", "P", &float(0.1))),
        )
    };
    let dft = "param P; param P_param = 0.5; toplevel P; P prob=P*P_param*2;";
    for (file, text) in [("t.xml", &*xml("P")), ("t.dft", dft)] {
        assert_probability(&analyze(file, text, &["--set", "P=0.3"]), 0.3);
        assert_probability(
            &imported(&[(file, text)], "", &["--set", "P=0.3"]).success(),
            0.3,
        );
    }
    assert_refused(&check(&xml("P_param")), &["no parameter `P_param`"]);
    let dft = "param P = 0.1; toplevel P; P prob=P_param;";
    assert_refused(
        &run("check", "t.dft", dft, &[]),
        &["no parameter `P_param`"],
    );
}

#[test]
fn an_href_is_percent_encoded_and_a_file_is_not() {
    let scratch = Scratch::new();
    scratch.write("é 1/a.xml", model(&event("a", 0.1)));
    scratch.write("b%20.xml", model(&event("b", 0.2)));
    let includes = "<xi:include href='%C3%A9%201/a.xml'/><include file='b%20.xml'/>";
    scratch.write(
        "t.xml",
        model(&(gate("top", "and", &["a", "b"]) + includes)),
    );
    assert_probability(
        &scratch
            .dfmc(&["analyze", "t.xml", "--format", "json"])
            .success(),
        0.02,
    );
}
