//! Exit statuses, message formats and the small commands.

use serde_json::Value;

use crate::support::{Scratch, analyze, assert_close, dfmc};

const UNUSED_NODE: &str = "random A: bool = uniform;\nrandom B: bool = uniform;\nquery q { top: A(0) = true; start: 0; }\n";

#[test]
fn wrong_usage_and_unreadable_files_exit_with_2() {
    for (args, cause) in [
        (&["analyze", "missing.dfm"][..], "cannot read missing.dfm"),
        (&["check", "examples"], "cannot read examples"),
        (
            &["analyze", "examples/pump.dfm", "--query", "run_dry"],
            "runs_dry",
        ),
        (
            &["analyze", "examples/eccs2.dfm", "--set", "nothing=1"],
            "nothing",
        ),
        (
            &["analyze", "examples/eccs2.dfm", "--set", "q=0,1"],
            "not a number",
        ),
        (
            &["analyze", "examples/pump.dfm", "--limit", "some"],
            "`all`",
        ),
        (
            &["analyze", "examples/pump.dfm", "--find", "cuts"],
            "cut_sets",
        ),
        (
            &["analyze", "examples/pump.dfm", "--max-memory", "lots"],
            "500M",
        ),
        (
            &["analyze", "examples/pump.dfm", "--timeout", "0"],
            "above 0",
        ),
        (
            &["analyze", "examples/hcas.dfm", "--time", "-1"],
            "negative",
        ),
        (
            &["analyze", "examples/hcas.dfm", "--time", "1,500"],
            "not a number",
        ),
        (
            &["analyze", "examples/hcas.dfm", "--time", "0:1e9:1"],
            "limit",
        ),
        (&["explain", "E9999"], "no code"),
    ] {
        let run = dfmc(args);
        assert_eq!(run.status, Some(2), "{args:?}: {}", run.stderr);
        assert!(run.stderr.contains(cause), "{args:?}: {}", run.stderr);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn a_faulty_model_exits_with_1_and_gives_no_results() {
    for command in [&["check"][..], &["analyze"], &["export", "--to", "dot"]] {
        let run = dfmc(&[command, &["tests/cases/bad/bad_sum.dfm"]].concat());
        assert_eq!(
            (run.status, run.stdout.as_str()),
            (Some(1), ""),
            "{command:?}"
        );
    }
}

#[test]
fn check_goes_on_after_a_file_that_it_cannot_read() {
    let run = dfmc(&["check", "missing.dfm", "tests/cases/bad/bad_sum.dfm"]);
    assert_eq!(run.status, Some(2));
    assert!(
        run.stderr.contains("missing.dfm") && run.stderr.contains("bad_sum.dfm:2:"),
        "{}",
        run.stderr
    );
}

#[test]
fn warnings_fail_a_check_only_when_denied() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", UNUSED_NODE);
    assert!(
        scratch
            .dfmc(&["check", "m.dfm"])
            .success()
            .stderr
            .starts_with("warning[W")
    );
    assert_eq!(
        scratch.dfmc(&["check", "m.dfm", "--deny-warnings"]).status,
        Some(1)
    );
}

#[test]
fn short_and_json_messages_give_the_same_places() {
    let file = "tests/cases/bad/three_mistakes.dfm";
    let short = dfmc(&["check", file, "--message-format", "short"]).stderr;
    let json: Value =
        serde_json::from_str(&dfmc(&["check", file, "--message-format", "json"]).stdout).unwrap();
    let diagnostics = json["diagnostics"].as_array().unwrap();
    assert_eq!(
        (short.lines().count(), diagnostics.len()),
        (3, 3),
        "{short}"
    );
    for (line, each) in short.lines().zip(diagnostics) {
        let start = format!(
            "{file}:{}:{}: error[{}]: ",
            each["line"],
            each["column"],
            each["code"].as_str().unwrap()
        );
        assert!(line.starts_with(&start), "{line}");
    }
}

#[test]
fn columns_count_characters() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", "\r\n/* é😀 */ param q = r;\r\n");
    let run = scratch.dfmc(&["check", "m.dfm", "--message-format", "short"]);
    assert!(
        run.stderr.starts_with("m.dfm:2:20: error"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_file_cannot_steer_the_terminal() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", "param q = r; // \u{1b}[2J\n");
    let run = scratch.dfmc(&["check", "m.dfm"]);
    assert!(
        run.stderr.contains("[2J") && !run.stderr.contains('\u{1b}'),
        "{}",
        run.stderr
    );
}

#[test]
fn start_takes_a_space_or_an_equals_sign() {
    for args in [&["--start", "-6"][..], &["--start=-6"]] {
        assert_eq!(analyze("examples/eccs2.dfm", args)["implicant_count"], 228);
    }
}

#[test]
fn a_range_of_times_includes_both_ends() {
    let scratch = Scratch::new();
    let file = scratch.write("m.dfm", "event A rate 2; query q { top: A; }");
    let answer = analyze(file, &["--time", "0:0.35:0.1"]);
    let curve = answer["curve"].as_array().unwrap();
    let times: Vec<f64> = curve
        .iter()
        .map(|point| point["time"].as_f64().unwrap())
        .collect();
    assert_eq!(times, [0.0, 0.1, 0.2, 0.3, 0.35]);
    for (point, time) in curve.iter().zip(times) {
        assert_close(
            &point["probability"]["exact"],
            -(-2.0 * time).exp_m1(),
            1e-9,
        );
    }
}

#[test]
fn new_writes_a_clean_model_and_never_replaces_one() {
    for extra in [&[][..], &["--tree"]] {
        let scratch = Scratch::new();
        scratch.dfmc(&[&["new", "plant"], extra].concat()).success();
        scratch
            .dfmc(&["check", "--deny-warnings", "plant.dfm"])
            .success();
        assert!(
            analyze(scratch.path().join("plant.dfm"), &[])["probability"]["exact"]
                .as_f64()
                .unwrap()
                > 0.0
        );
        scratch.write("plant.dfm", "// mine");
        assert_eq!(scratch.dfmc(&["new", "plant.dfm"]).status, Some(2));
        assert_eq!(scratch.read("plant.dfm"), "// mine");
    }
}

#[test]
fn help_completions_and_man_pages_cover_the_commands() {
    let completions = dfmc(&["completions", "bash"]).success().stdout;
    let man = dfmc(&["man"]).success().stdout;
    for command in [
        "check", "analyze", "export", "simulate", "fmt", "explain", "lsp", "new",
    ] {
        assert!(
            completions.contains(command) && man.contains(command),
            "{command}"
        );
        assert!(
            dfmc(&[command, "--help"])
                .success()
                .stdout
                .contains("Example"),
            "{command}"
        );
    }
    assert!(
        dfmc(&["man", "analyze"])
            .success()
            .stdout
            .contains(r"\-\-limit")
    );
}

/// util-linux's `script` gives the command a terminal.
#[cfg(target_os = "linux")]
fn on_a_terminal(arguments: &str, no_color: &str) -> String {
    let output = std::process::Command::new("script")
        .args([
            "-qc",
            &format!("'{}' {arguments}", env!("CARGO_BIN_EXE_dfmc")),
            "/dev/null",
        ])
        .current_dir(crate::support::root())
        .envs([("NO_COLOR", no_color), ("TERM", "xterm")])
        .output()
        .unwrap();
    String::from_utf8_lossy(&output.stdout).into_owned()
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs script"]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let has_colour =
        |no_color| on_a_terminal("check tests/cases/bad/bad_sum.dfm", no_color).contains('\u{1b}');
    assert!(has_colour("") && !has_colour("1"));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs script"]
fn a_terminal_shows_the_progress_of_long_work() {
    let screen = on_a_terminal("analyze examples/eccs4.dfm --start -30 --timeout 3", "1");
    assert!(
        screen.contains(" s, ") && screen.contains("iB)"),
        "{screen}"
    );
}
