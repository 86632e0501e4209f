//! The language: what `dfmc check` accepts and refuses, and what an accepted model means.

#[path = "../support/mod.rs"]
mod support;

mod diagnostics;
mod limits;
mod meaning;
mod mutations;
mod tables;

use serde_json::Value;
use support::Scratch;

/// The diagnostics of each source, from one run of `dfmc check`.
fn check_all(sources: &[String]) -> Vec<Vec<Value>> {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..sources.len())
        .map(|index| format!("{index}.dfm"))
        .collect();
    let mut args = vec!["check", "--message-format", "json"];
    for (name, source) in names.iter().zip(sources) {
        scratch.write(name, source);
        args.push(name);
    }
    let all = diagnostics_of(&scratch.dfmc(&args));
    let in_file = |name: &String| {
        all.iter()
            .filter(|diagnostic| diagnostic["file"] == *name)
            .cloned()
            .collect()
    };
    names.iter().map(in_file).collect()
}

fn check(source: &str) -> Vec<Value> {
    check_all(&[source.to_owned()]).remove(0)
}

/// Also asserts that the exit status says whether there is an error.
fn diagnostics_of(run: &support::Run) -> Vec<Value> {
    let document: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    let all = document["diagnostics"].as_array().unwrap().clone();
    assert_eq!(
        run.status,
        Some(all.iter().any(is_error).into()),
        "{}",
        run.stderr
    );
    all
}

fn is_error(diagnostic: &Value) -> bool {
    diagnostic["severity"] == "error"
}

fn text<'a>(value: &'a Value, key: &str) -> &'a str {
    value[key].as_str().unwrap_or_default()
}

fn line(value: &Value) -> usize {
    value["line"].as_u64().unwrap() as usize
}

fn error_codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics
        .iter()
        .filter(|diagnostic| is_error(diagnostic))
        .map(|diagnostic| text(diagnostic, "code"))
        .collect()
}

/// `source`, which is ASCII, after a diagnostic's first fix.
fn fixed(source: &str, diagnostic: &Value) -> String {
    let fix = &diagnostic["fixes"][0];
    let offset = |line: &str, column: &str| {
        let [line, column] = [line, column].map(|key| fix[key].as_u64().unwrap() as usize - 1);
        source
            .split_inclusive('\n')
            .take(line)
            .map(str::len)
            .sum::<usize>()
            + column
    };
    [
        &source[..offset("line", "column")],
        text(fix, "replacement"),
        &source[offset("end_line", "end_column")..],
    ]
    .concat()
}

/// The `.dfm` files in a folder of the project, in order.
fn models_in(folder: &str) -> Vec<std::path::PathBuf> {
    let entries = std::fs::read_dir(support::root().join(folder)).unwrap();
    let mut paths: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "dfm"))
        .collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}
