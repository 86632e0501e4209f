//! Runs the built `dfmc` as a user would.
#![allow(dead_code, reason = "each test program uses a part")]

pub mod checkers;
pub mod flowgraph;
pub mod tree;

use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn success(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn first_query(&self) -> Value {
        let mut report: Value = serde_json::from_str(&self.stdout).expect(&self.stderr);
        report["queries"][0].take()
    }
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The text of `examples/NAME.dfm`.
pub fn example(name: &str) -> String {
    std::fs::read_to_string(root().join(format!("examples/{name}.dfm"))).unwrap()
}

pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dfmc"));
    command.current_dir(folder).env("NO_COLOR", "1");
    command
}

pub fn dfmc_in(folder: &Path, args: &[&str]) -> Run {
    let output = command(folder).args(args).output().unwrap();
    Run {
        status: output.status.code(),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

/// Runs in the project's root, so `examples/pump.dfm` is found.
pub fn dfmc(args: &[&str]) -> Run {
    dfmc_in(root(), args)
}

/// The first query of `dfmc analyze FILE --format json ARGS`.
#[track_caller]
pub fn analyze(file: impl AsRef<Path>, args: &[&str]) -> Value {
    let file = file.as_ref().to_str().unwrap();
    dfmc(&[&["analyze", file, "--format", "json"], args].concat())
        .success()
        .first_query()
}

/// The same for the text of a `.dfm` file.
#[track_caller]
pub fn analyze_source(source: &str, args: &[&str]) -> Value {
    let scratch = Scratch::new();
    analyze(scratch.write("model.dfm", source), args)
}

/// A folder that is removed when dropped.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path().join(name)).unwrap()
    }

    pub fn dfmc(&self, args: &[&str]) -> Run {
        dfmc_in(self.path(), args)
    }
}

/// The folder of public benchmark trees, for tests marked `#[ignore]`.
pub fn peers() -> PathBuf {
    std::env::var_os("DFMC_PEERS")
        .expect("set DFMC_PEERS to the folder of peer files")
        .into()
}

/// The same cases on every run. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` search further.
pub fn seeded(cases: u32) -> Config {
    let number = |name: &str| {
        std::env::var(name)
            .ok()
            .and_then(|text| text.parse::<u32>().ok())
    };
    Config {
        cases: number("PROPTEST_CASES").unwrap_or(cases),
        rng_seed: RngSeed::Fixed(number("PROPTEST_RNG_SEED").unwrap_or(1).into()),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

pub fn is_close(actual: f64, expected: f64, relative: f64) -> bool {
    actual == expected
        || (actual - expected).abs() <= relative * expected.abs() && expected.is_finite()
}

#[track_caller]
pub fn assert_close(actual: &Value, expected: f64, relative: f64) {
    let actual = actual
        .as_f64()
        .unwrap_or_else(|| panic!("{actual} is no number; expected {expected}"));
    assert!(
        is_close(actual, expected, relative),
        "{actual} is not {expected}"
    );
}
