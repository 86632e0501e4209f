//! Output files are whole or absent, whatever happens.

use crate::support::{Scratch, root};

fn with_pump() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "pump.dfm",
        std::fs::read(root().join("examples/pump.dfm")).unwrap(),
    );
    scratch
}

fn names(scratch: &Scratch) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path()).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

#[test]
fn the_extension_chooses_the_format() {
    let scratch = with_pump();
    for (name, start) in [
        ("r.json", "{"),
        ("r.CSV", "query,"),
        ("r.html", "<!DOCTYPE"),
        ("r.txt", "Query"),
    ] {
        assert_eq!(
            scratch
                .dfmc(&["analyze", "pump.dfm", "-o", name])
                .success()
                .stdout,
            ""
        );
        assert!(scratch.read(name).starts_with(start), "{name}");
    }
    assert_eq!(names(&scratch).len(), 5);
}

#[test]
fn an_output_never_replaces_the_model() {
    let scratch = with_pump();
    let before = scratch.read("pump.dfm");
    for args in [
        &["analyze", "pump.dfm"][..],
        &["export", "pump.dfm", "--to", "dfm"],
    ] {
        assert_eq!(
            scratch.dfmc(&[args, &["-o", "./pump.dfm"]].concat()).status,
            Some(2)
        );
    }
    assert_eq!(scratch.read("pump.dfm"), before);
}

#[test]
fn a_failed_run_keeps_the_old_output() {
    let scratch = with_pump();
    scratch.write("out.txt", "old");
    assert_eq!(
        scratch
            .dfmc(&["analyze", "pump.dfm", "--start", "0", "-o", "out.txt"])
            .status,
        Some(1)
    );
    assert_eq!(scratch.read("out.txt"), "old");
}

#[test]
fn prism_gets_both_files_or_neither() {
    let scratch = with_pump();
    std::fs::create_dir(scratch.path().join("m.props")).unwrap();
    assert_eq!(
        scratch
            .dfmc(&["export", "pump.dfm", "--to", "prism", "-o", "m.pm"])
            .status,
        Some(2)
    );
    assert_eq!(names(&scratch), ["m.props", "pump.dfm"]);
    scratch
        .dfmc(&["export", "pump.dfm", "--to", "prism", "-o", "n.pm"])
        .success();
    assert!(scratch.read("n.props").contains("P=?"));
}

#[cfg(target_os = "linux")]
mod on_linux {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Output, Stdio};

    use super::*;
    use crate::support::command;

    fn shell(scratch: &Scratch, script: &str) -> Output {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script])
            .env("DFMC", env!("CARGO_BIN_EXE_dfmc"))
            .current_dir(scratch.path())
            .output()
            .unwrap()
    }

    #[test]
    fn a_write_that_fails_half_way_leaves_the_old_file_alone() {
        let scratch = with_pump();
        scratch.write("r.html", "old");
        let output = shell(
            &scratch,
            r#"ulimit -f 2; "$DFMC" analyze pump.dfm -o r.html"#,
        );
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).starts_with("error: cannot write r.html"));
        assert_eq!(scratch.read("r.html"), "old");
        assert_eq!(names(&scratch), ["pump.dfm", "r.html"]);
    }

    #[test]
    fn a_full_disk_is_an_error() {
        let output = shell(&with_pump(), r#""$DFMC" analyze pump.dfm > /dev/full"#);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).starts_with("error: cannot write"));
    }

    #[test]
    fn a_closed_pipe_ends_in_silence() {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(root())
            .args(["analyze", "examples/pump.dfm"])
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }

    #[test]
    fn an_interrupt_leaves_no_file() {
        let scratch = Scratch::new();
        let mut child = command(scratch.path())
            .arg("analyze")
            .arg(root().join("examples/eccs4.dfm"))
            .args(["--start", "-30", "--timeout", "20", "-o", "r.json"])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(std::time::Duration::from_millis(300));
        shell(&scratch, &format!("kill -TERM {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(15));
        assert_eq!(names(&scratch), [""; 0]);
    }

    #[test]
    fn an_interrupt_prints_what_is_proved() {
        let scratch = Scratch::new();
        // The first query ends at once, and the second would not in an hour.
        let source = std::fs::read_to_string(root().join("examples/trip.dfm")).unwrap();
        scratch.write(
            "m.dfm",
            format!("query quick {{ top: upset[1](0); start: 0; }} {source}"),
        );
        let child = command(scratch.path())
            .args(["analyze", "m.dfm", "-o", "r.json"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(std::time::Duration::from_secs(3));
        shell(&scratch, &format!("kill -INT {}", child.id()));
        let output = child.wait_with_output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert_eq!(output.status.code(), Some(130));
        assert!(
            text.contains("0.05") && text.contains("cancelled"),
            "{text}"
        );
        assert_eq!(names(&scratch), ["m.dfm"]);
    }

    #[test]
    fn a_cap_on_address_space_is_a_limit_and_no_crash() {
        let model = root().join("examples/eccs4.dfm");
        let script = format!(
            r#"ulimit -v 600000; "$DFMC" analyze '{}' --start -30 --threads 2 --timeout 5"#,
            model.display()
        );
        let output = shell(&Scratch::new(), &script);
        assert_eq!(
            output.status.code(),
            Some(3),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
