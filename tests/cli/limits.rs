//! Limits on time, memory and file size.

use crate::support::{Scratch, dfmc};

#[test]
fn a_limit_ends_with_status_3_and_advice() {
    for (flag, value) in [("--timeout", "300ms"), ("--max-memory", "20M")] {
        let run = dfmc(&[
            "analyze",
            "examples/eccs4.dfm",
            "--start",
            "-30",
            "--limit",
            "0",
            flag,
            value,
        ]);
        assert_eq!(run.status, Some(3), "{}", run.stderr);
        assert!(
            run.stderr.contains(&format!("help: raise {flag}")),
            "{}",
            run.stderr
        );
        assert!(
            run.stdout.is_empty() || run.stdout.contains("Incomplete"),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn a_huge_file_is_refused_unread() {
    let scratch = Scratch::new();
    std::fs::File::create(scratch.path().join("huge.dfm"))
        .unwrap()
        .set_len((64 << 20) + 1)
        .unwrap();
    let run = scratch.dfmc(&["check", "huge.dfm"]);
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("limit of 64 MiB"), "{}", run.stderr);
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    for model in [
        "examples/eccs2_ccf.dfm",
        "examples/hcas.dfm",
        "examples/tmr.dfm",
    ] {
        for format in ["json", "html"] {
            let with = |threads| {
                dfmc(&["analyze", model, "--format", format, "--threads", threads])
                    .success()
                    .stdout
            };
            assert!(with("1") == with("3"), "{model} as {format}");
        }
    }
}
