//! The module `dfmc._native`: the library's calls, without the interpreter's lock and open to Ctrl-C.
//! `python/dfmc` builds the public interface on it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;

use crate::cli::request::{Job, Request};
use crate::{Analysis, Cancel, Diagnostics, Error, Format, Limits, Overrides, Simulation, Source};

/// How soon a signal is noticed.
const POLL: Duration = Duration::from_millis(50);

type File = (PathBuf, Vec<u8>);

#[pymodule(name = "_native")]
fn native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Outcome>()?;
    module.add_function(wrap_pyfunction!(read, module)?)?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}

/// Runs `job` on another thread, and cancels it if a signal's handler raises an exception.
fn interruptible<T: Send>(
    py: Python,
    job: impl FnOnce(&Cancel) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (cancel, (done, mut outcome)) = (&Cancel::new(), mpsc::channel());
    thread::scope(|scope| {
        let worker =
            thread::Builder::new().spawn_scoped(scope, move || drop(done.send(job(cancel))))?;
        loop {
            let outcome = &mut outcome;
            match py.detach(move || outcome.recv_timeout(POLL)) {
                Ok(outcome) => return outcome.or_else(|error| Err(exception(py, error)?)),
                Err(RecvTimeoutError::Timeout) => {}
                // Only a panic ends it without an outcome, and the scope passes that on.
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("dfmc failed; this is a bug"));
                }
            }
            if let Err(raised) = py.check_signals() {
                cancel.cancel();
                drop(py.detach(|| worker.join()));
                return Err(raised);
            }
        }
    })
}

fn exception(py: Python, error: Error) -> PyResult<PyErr> {
    let errors = py.import("dfmc._errors")?;
    let made = match &error {
        Error::Model(found) => {
            errors.call_method1("ModelError", (found.human(false), found.json()))
        }
        Error::Usage(message) => errors.call_method1("UsageError", (message,)),
        Error::Stopped(cause) => {
            errors.call_method1("LimitError", (cause.to_string(), cause.name()))
        }
        Error::Unreadable(path, cause) => {
            return Ok(match cause.raw_os_error() {
                Some(code) => {
                    PyOSError::new_err((code, cause.to_string(), path.clone().into_os_string()))
                }
                None => PyOSError::new_err(error.to_string()),
            });
        }
    };
    Ok(PyErr::from_value(made?))
}

/// `paths` has the main file and its companions. Without `files`, they are on the disk.
fn source(paths: &[PathBuf], files: Option<Vec<File>>) -> Result<Source, Error> {
    let (main, companions) = paths
        .split_first()
        .ok_or_else(|| Error::Usage("no file is named".to_owned()))?;
    let source = match files {
        None => Source::file(main),
        Some(files) => (files.into_iter()).fold(Source::text(main, ""), |source, (path, bytes)| {
            source.with_file(path, bytes)
        }),
    };
    Ok(companions.iter().fold(source, Source::with_companion))
}

/// Checks a model, and gives each file that it is made of, and its warnings as JSON.
#[pyfunction]
fn read(
    py: Python,
    paths: Vec<PathBuf>,
    files: Option<Vec<File>>,
    values: Vec<(String, f64)>,
) -> PyResult<(Vec<File>, String)> {
    interruptible(py, |cancel| {
        let overrides =
            (values.into_iter()).fold(Overrides::new(), |all, (name, value)| all.set(name, value));
        let limits = Limits::new().cancel(cancel);
        let (found, files) =
            crate::api::model::check_and_keep(&source(&paths, files)?, &overrides, &limits)?;
        match found.error_count() {
            0 => Ok((files, found.json())),
            _ => Err(Error::Model(found)),
        }
    })
}

/// Does what the command line's `arguments` ask, on files in memory.
#[pyfunction]
fn run(
    py: Python,
    paths: Vec<PathBuf>,
    files: Vec<File>,
    arguments: Vec<OsString>,
) -> PyResult<Outcome> {
    interruptible(py, |cancel| {
        let request = Request::parse(&arguments)?;

        let (limits, _) = request.limits.clone().cancel(cancel).started()?;
        let model = crate::compile(&source(&paths, Some(files))?, &request.overrides, &limits)?;
        let mut warnings = vec![model.warnings().json()];
        let mut warn = |found: &Diagnostics| warnings.push(found.json());
        let found = match request.job {
            Job::Analyse(options) => {
                let analysis = model.analyse(&options, &limits)?;
                warn(analysis.warnings());
                Found::Analysis(analysis, request.limits, request.recorded)
            }
            Job::Simulate(what) => Found::Simulation(model.simulate(what, &limits)?),
            Job::Export(language) => {
                let export = model.export(language, &limits)?;
                warn(&export.warnings);
                Found::Export(export.text, export.properties)
            }
        };
        Ok(Outcome {
            warnings,
            found: found.into(),
        })
    })
}

enum Found {
    /// With the limits and the arguments for its page.
    Analysis(Analysis, Limits, Vec<String>),
    Simulation(Simulation),
    Export(String, Option<String>),
}

#[pyclass(frozen, module = "dfmc._native")]
struct Outcome {
    /// A JSON document for each phase.
    #[pyo3(get)]
    warnings: Vec<String>,
    found: Mutex<Found>,
}

#[pymethods]
impl Outcome {
    /// Works out the figures that only an analysis's page shows.
    fn illustrate(&self, py: Python) -> PyResult<()> {
        interruptible(py, |cancel| {
            match &mut *self.found.lock().unwrap_or_else(PoisonError::into_inner) {
                Found::Analysis(analysis, limits, _) => {
                    analysis.illustrate(&limits.clone().cancel(cancel))
                }
                _ => Ok(()),
            }
        })
    }

    /// As `text`, `json`, `csv` or `html`; an export as `text` or `properties`.
    fn render(&self, py: Python, form: &str) -> PyResult<String> {
        let format = match form {
            "json" => Format::Json,
            "csv" => Format::Csv,
            "html" => Format::Html,
            _ => Format::Text,
        };
        interruptible(py, |_| {
            match &*self.found.lock().unwrap_or_else(PoisonError::into_inner) {
                Found::Analysis(analysis, _, arguments) => {
                    analysis.render_for(format, Some(arguments))
                }
                Found::Simulation(simulation) => simulation.render(format),
                Found::Export(_, properties) if form == "properties" => {
                    Ok(properties.clone().unwrap_or_default())
                }
                Found::Export(text, _) => Ok(text.clone()),
            }
        })
    }
}

/// Runs the `dfmc` command, and gives its exit status. It may end the process.
#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::cli::exit_status(&arguments, None))
}
