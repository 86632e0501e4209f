//! `dfmc export` to PRISM, NuSMV, Prolog and DOT. The ignored tests run the real tools.

#[path = "../support/mod.rs"]
mod support;

mod cases;
mod flowgraph_tools;
mod laws;
mod peers;
mod pictures;
mod refusals;
mod size;
mod text;
mod traps;
mod tree_tools;

use std::path::{Path, PathBuf};

use support::{Run, Scratch};

/// A model and its export, in a folder of their own.
struct Export {
    source: String,
    path: PathBuf,
    run: Run,
    _scratch: Scratch,
}

impl Export {
    /// The run may have failed.
    fn attempt(source: &str, target: &str, args: &[&str]) -> Self {
        let scratch = Scratch::new();
        scratch.write("model.dfm", source);
        let name = match target {
            "prism" => "model.pm",
            "nusmv" => "model.smv",
            "prolog" => "model.pl",
            _ => "model.dot",
        };
        let command = [
            "export",
            "model.dfm",
            "--message-format",
            "short",
            "--to",
            target,
            "-o",
            name,
        ];
        Self {
            source: source.to_owned(),
            path: scratch.path().join(name),
            run: scratch.dfmc(&[&command, args].concat()),
            _scratch: scratch,
        }
    }

    #[track_caller]
    fn new(source: &str, target: &str) -> Self {
        Self::with(source, target, &[])
    }

    #[track_caller]
    fn with(source: &str, target: &str, args: &[&str]) -> Self {
        let export = Self::attempt(source, target, args);
        assert_eq!(
            export.run.status,
            Some(0),
            "{source}\n{}",
            export.run.stderr
        );
        export
    }

    fn text(&self) -> String {
        read(&self.path)
    }

    fn properties(&self) -> String {
        read(&self.path.with_extension("props"))
    }

    /// Changes the file as a user would.
    fn edit(&self, change: impl FnOnce(String) -> String) {
        let (old, new) = (self.text(), change(self.text()));
        assert_ne!(old, new);
        std::fs::write(&self.path, new).unwrap();
    }

    fn warns(&self, code: &str) -> bool {
        self.run.stderr.contains(&format!("warning[{code}]"))
    }
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// Storm's values for each export, none of which may have a deadlock.
fn storm<'a>(exports: impl IntoIterator<Item = &'a Export>) -> Vec<Vec<f64>> {
    let paths: Vec<PathBuf> = exports
        .into_iter()
        .map(|export| export.path.clone())
        .collect();
    let answers = support::checkers::storm(&paths, &[])
        .into_iter()
        .zip(&paths);
    answers
        .map(|(answer, path)| {
            assert_eq!(answer.deadlocks, 0, "{}", read(path));
            answer.values
        })
        .collect()
}

#[track_caller]
fn assert_agrees(actual: f64, expected: f64, source: &str) {
    let agrees =
        support::is_close(actual, expected, 1e-6) || expected == 0.0 && actual.abs() < 1e-15;
    assert!(
        agrees,
        "the tool gives {actual}, not {expected}, for\n{source}"
    );
}

/// The report of `dfmc analyze` on each query.
#[track_caller]
fn analyses(source: &str, args: &[&str]) -> Vec<serde_json::Value> {
    let scratch = Scratch::new();
    scratch.write("model.dfm", source);
    let run = scratch.dfmc(&[&["analyze", "model.dfm", "--format", "json"], args].concat());
    assert_eq!(run.status, Some(0), "{source}\n{}", run.stderr);
    let report: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    report["queries"].as_array().unwrap().clone()
}
