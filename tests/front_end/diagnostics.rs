//! Each mistake is reported once, in its place, and hides no other.

use std::fmt::Write;
use std::fs::read_to_string;

use serde_json::Value;

use crate::support::{Scratch, dfmc};
use crate::{check, diagnostics_of, error_codes, fixed, is_error, line, models_in, text};

#[test]
fn the_examples_have_no_errors_and_no_warnings() {
    for path in models_in("examples") {
        dfmc(&["check", "--deny-warnings", path.to_str().unwrap()]).success();
    }
}

#[test]
fn bad_cases_are_refused_at_the_lines_they_name() {
    for path in models_in("tests/cases/bad") {
        let source = read_to_string(&path).unwrap();
        let expectation = source.split(':').next().unwrap();
        let places: Vec<Vec<usize>> = expectation
            .split("at line")
            .skip(1)
            .map(|place| {
                place
                    .split([' ', ','])
                    .filter_map(|word| word.parse().ok())
                    .collect()
            })
            .collect();
        let diagnostics = check(&source);
        assert_eq!(
            diagnostics.len(),
            places.len(),
            "{path:?}: {diagnostics:#?}"
        );
        for (diagnostic, lines) in diagnostics.iter().zip(places) {
            assert!(
                is_error(diagnostic) && lines.contains(&line(diagnostic)),
                "{path:?}: {diagnostic}"
            );
        }
    }
}

/// A case marks each line that gets a diagnostic with `//~` and its codes. The snapshot sets
/// the words of each under its line.
#[test]
fn cases_give_the_marked_diagnostics_and_no_others() {
    let mut mismatches = String::new();
    for path in models_in("tests/front_end/cases") {
        let diagnostics = check(&read_to_string(&path).unwrap());
        let mut annotated = String::new();
        for (number, source) in (1..).zip(read_to_string(&path).unwrap().lines()) {
            let (source, marked) = source.split_once("//~").unwrap_or((source, ""));
            let here: Vec<_> = diagnostics
                .iter()
                .filter(|diagnostic| line(diagnostic) == number)
                .collect();
            let codes: Vec<_> = here
                .iter()
                .map(|diagnostic| text(diagnostic, "code"))
                .collect();
            if codes.join(" ") != marked.trim() {
                writeln!(mismatches, "{path:?}:{number}: got {codes:?}").unwrap();
            }
            writeln!(annotated, "{}", format!("{number:2} {source}").trim_end()).unwrap();
            here.into_iter()
                .for_each(|diagnostic| annotate(&mut annotated, diagnostic));
        }
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), annotated);
    }
    assert!(mismatches.is_empty(), "{mismatches}");
}

fn annotate(out: &mut String, diagnostic: &Value) {
    let [column, end] =
        ["column", "end_column"].map(|key| diagnostic[key].as_u64().unwrap() as usize);
    let marks = format!(
        "  {:column$}{} {}",
        "",
        "^".repeat(end.saturating_sub(column).max(1)),
        text(diagnostic, "label")
    );
    writeln!(out, "{}", marks.trim_end()).unwrap();
    writeln!(
        out,
        "     {}: {}",
        text(diagnostic, "code"),
        text(diagnostic, "message")
    )
    .unwrap();
    let list = |key: &str| diagnostic[key].as_array().unwrap();
    for related in list("related") {
        writeln!(
            out,
            "     see {}:{}: {}{}",
            line(related),
            related["column"],
            text(related, "label"),
            text(related, "message")
        )
        .unwrap();
    }
    for note in list("notes") {
        writeln!(out, "     note: {}", note.as_str().unwrap()).unwrap();
    }
    writeln!(
        out,
        "     help: {}",
        diagnostic["help"]
            .as_str()
            .expect("every diagnostic names a mend")
    )
    .unwrap();
    for fix in list("fixes") {
        writeln!(
            out,
            "     fix: {}: {}",
            text(fix, "title"),
            fix["replacement"]
        )
        .unwrap();
    }
}

#[test]
fn fixes_mend_the_model() {
    let mut source = "param rate = 0,01\nfailure Pump = rate per step;\nnode V: { closed, open };\n\
        table V(Pump) { ok -> opne; }\nquery q { top: Pmup(0) = failed and V(0) == open; strat: -1; }\n"
        .to_owned();
    let mut applied = 0;
    while let Some(error) = check(&source)
        .iter()
        .find(|diagnostic| is_error(diagnostic))
    {
        source = fixed(&source, error);
        applied += 1;
        assert!(applied <= 7, "{source}");
    }
    assert_eq!(applied, 7, "{source}");
}

#[test]
fn an_error_in_an_import_points_into_that_file() {
    let scratch = Scratch::new();
    scratch.write(
        "parts/pump.dfm",
        "component Pump(q: number) {\n    failure F = 2 * q per step;\n}\n",
    );
    scratch.write(
        "model.dfm",
        "import \"parts/pump.dfm\";\ninstance a = Pump(0.1);\ninstance b = Pump(0.6);\n",
    );
    let diagnostics =
        diagnostics_of(&scratch.dfmc(&["check", "--message-format", "json", "model.dfm"]));
    assert_eq!(error_codes(&diagnostics), ["E0108"]);
    let instance = &diagnostics[0]["related"][0];
    assert!(text(&diagnostics[0], "file").ends_with("pump.dfm") && line(&diagnostics[0]) == 2);
    assert_eq!((text(instance, "file"), line(instance)), ("model.dfm", 3));
}

#[test]
fn text_that_was_not_read_causes_no_further_errors() {
    let uses =
        "node V: Level;\ninstance a = Pump();\nquery q { top: a.F(0) = failed; start: -1; }\n";
    assert_eq!(
        error_codes(&check(&format!("import \"missing.dfm\";\n{uses}"))),
        ["E0112"]
    );
    assert_eq!(
        error_codes(&check(&format!("import missing.dfm;\n{uses}"))),
        ["E0001"]
    );
    assert_eq!(
        error_codes(&check(&format!("{uses}/* type Level = {{ low }};"))),
        ["E0003"]
    );
}

#[test]
fn an_option_that_does_not_fit_the_model_is_wrong_usage() {
    for (file, option, value, advice) in [
        ("tmr", "--set", "X=0.1", "did you mean `x`?"),
        ("tmr", "--query", "work", "did you mean `works`?"),
        ("pump", "--start", "3", "to 0"),
        ("pump", "--time", "10", "use --start"),
        ("pump", "--find", "mttf", "a flowgraph offers"),
        ("hcas", "--start", "-1", "use --time"),
        (
            "hcas",
            "--given",
            "P(0) = failed",
            "does not apply to a tree",
        ),
    ] {
        let run = dfmc(&["analyze", &format!("examples/{file}.dfm"), option, value]);
        assert_eq!(run.status, Some(2), "{option}");
        assert!(run.stderr.contains(advice), "{}", run.stderr);
    }
}

#[test]
fn an_option_that_breaks_the_model_is_an_error_in_it() {
    for (option, value, message) in [
        ("--start", "0", "time -1 is before the start, 0"),
        ("--given", "level(-1) = lwo", "--given:1:13: error[E0102]"),
        ("--given", "level(-1) =", "--given:1:11: error[E0001]"),
    ] {
        let run = dfmc(&[
            "analyze",
            "examples/pump.dfm",
            "--message-format",
            "short",
            option,
            value,
        ]);
        assert_eq!(run.status, Some(1), "{value}");
        assert!(run.stderr.contains(message), "{}", run.stderr);
    }
}
