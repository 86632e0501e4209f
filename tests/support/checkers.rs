//! Runs the outside tools that `tools/install-checkers.sh` installs. A missing tool is a failure.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::root;

fn tools() -> PathBuf {
    std::env::var_os("DFMC_TOOLS").map_or_else(|| root().join(".tools"), PathBuf::from)
}

/// Standard output and standard error of a run that succeeds.
#[track_caller]
fn run(command: &mut Command) -> (String, String) {
    let output = command
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; run tools/install-checkers.sh"));
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "{command:?}\n{stdout}\n{stderr}");
    (stdout, stderr)
}

/// A script of `tools/`, under the Python that has stormpy.
fn storm_script(name: &str) -> Command {
    let mut command = Command::new(tools().join("venv/bin/python"));
    command.arg(root().join("tools").join(name));
    command
}

#[derive(Debug)]
pub struct StormAnswer {
    /// One for each property.
    pub values: Vec<f64>,
    pub states: u64,
    pub deadlocks: u64,
}

/// Checks each `.pm` file against the `.props` file beside it, all in one process.
#[track_caller]
pub fn storm(models: &[PathBuf], options: &[&str]) -> Vec<StormAnswer> {
    let (stdout, _) = run(storm_script("storm_prism.py").args(options).args(models));
    let answers: Vec<StormAnswer> = stdout
        .lines()
        .filter(|line| line.starts_with('{'))
        .map(|line| {
            let answer: Value = serde_json::from_str(line).unwrap();
            // Infinity comes as a string, since JSON has no such number.
            let number = |value: &Value| match value.as_str() {
                Some(text) => text.parse().unwrap(),
                None => value.as_f64().unwrap(),
            };
            let values = answer["values"].as_array().unwrap();
            StormAnswer {
                values: values.iter().map(number).collect(),
                states: answer["states"].as_u64().unwrap(),
                deadlocks: answer["deadlocks"].as_u64().unwrap(),
            }
        })
        .collect();
    assert_eq!(answers.len(), models.len(), "{stdout}");
    answers
}

/// Storm's unreliability of a Galileo file. `options` are those of `tools/storm_dft.py`.
#[track_caller]
pub fn storm_galileo(file: &Path, time: f64, options: &[&str]) -> f64 {
    let mut command = storm_script("storm_dft.py");
    let (stdout, _) = run(command.arg(file).arg(time.to_string()).args(options));
    let last = stdout.lines().last().unwrap();
    last.split('\t').next().unwrap().parse().expect(last)
}

/// Whether each specification holds: those in CTL, then LTL, then the invariants.
/// Fails on a dead end or a warning.
#[track_caller]
pub fn nusmv(model: &Path) -> Vec<bool> {
    let mut command = Command::new(tools().join("nusmv/NuSMV"));
    let (stdout, stderr) = run(command.args(["-dcx", "-ctt"]).arg(model));
    let report = format!("{}\n{stdout}\n{stderr}", model.display());
    assert!(stdout.contains("No deadlock state exists"), "{report}");
    assert!(stderr.trim().is_empty(), "{report}");
    stdout
        .lines()
        .filter(|line| line.starts_with("-- invariant") || line.starts_with("-- specification"))
        .map(|line| line.trim_end().ends_with("is true"))
        .collect()
}

/// What `goal` prints in SWI-Prolog. Fails on a warning.
#[track_caller]
pub fn swipl(program: &Path, goal: &str) -> String {
    let mut command = Command::new("swipl");
    command.env("LC_ALL", "C.UTF-8");
    let (stdout, stderr) = run(command.args(["-q", "-g", goal, "-t", "halt"]).arg(program));
    assert!(stderr.is_empty(), "{}\n{stderr}", program.display());
    stdout
}

/// The graph as Graphviz renders it in `format`. Fails on a warning.
#[track_caller]
pub fn dot(graph: &Path, format: &str) -> String {
    let (stdout, stderr) = run(Command::new("dot").arg(format!("-T{format}")).arg(graph));
    assert!(stderr.is_empty(), "{}\n{stderr}", graph.display());
    stdout
}

/// SCRAM's report on Open-PSA files, with exact probabilities and common causes.
#[track_caller]
pub fn scram(files: &[PathBuf], options: &[&str]) -> ScramReport {
    let mut command = Command::new("scram");
    command
        .args(["--probability", "true", "--ccf", "true"])
        .args(options);
    ScramReport(run(command.args(files)).0)
}

pub struct ScramReport(pub String);

impl ScramReport {
    /// The attribute `key` of the first element `tag` that has all these attributes.
    #[track_caller]
    pub fn figure(&self, tag: &str, having: &[(&str, &str)], key: &str) -> f64 {
        let fits = |line: &&str| {
            line.trim_start().starts_with(&format!("<{tag} "))
                && having
                    .iter()
                    .all(|(key, value)| line.contains(&format!(" {key}=\"{value}\"")))
        };
        let line = self.0.lines().find(fits).expect(&self.0);
        let (_, value) = line.split_once(&format!(" {key}=\"")).expect(line);
        value.split('"').next().unwrap().parse().unwrap()
    }

    #[track_caller]
    pub fn top(&self) -> f64 {
        self.figure("sum-of-products", &[], "probability")
    }

    #[track_caller]
    pub fn sequence(&self, name: &str) -> f64 {
        self.figure("sequence", &[("name", name)], "value")
    }
}
