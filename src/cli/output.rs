//! Writing results. A file is written whole or not at all.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts;
use tempfile::NamedTempFile;

use super::guard;
use super::stop::Stop;
use crate::Model;

pub fn print(text: &str) -> Result<(), Stop> {
    guard::end();
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Stop::Usage(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes to `path`, or without one to standard output.
pub fn write(path: Option<&Path>, text: &str) -> Result<(), Stop> {
    match path.filter(|path| path.as_os_str() != "-") {
        Some(path) => write_files(&[(path, text.as_bytes())]),
        None => print(text),
    }
}

/// Refuses, before any long work, an output that would replace an input or has no folder.
pub fn check_destination(path: &Path, model: &Model) -> Result<(), Stop> {
    let refuse = |cause: &str| {
        Err(Stop::Usage(format!(
            "cannot write {}: {cause}",
            path.display()
        )))
    };
    if let Ok(existing) = path.canonicalize() {
        let is_existing = |file: &&Path| file.canonicalize().is_ok_and(|input| input == existing);
        if model.files().iter().any(is_existing) {
            return refuse("it is one of the model's own files");
        } else if existing.is_dir() {
            return refuse("it is a folder");
        }
    } else if !folder_of(path).is_dir() {
        return refuse("its folder does not exist");
    }
    Ok(())
}

/// Writes every file beside its place first, and only then moves them all there.
pub fn write_files(files: &[(&Path, &[u8])]) -> Result<(), Stop> {
    guard::end();
    let failed = |path: &Path, error: io::Error| {
        Stop::Usage(format!("cannot write {}: {error}", path.display()))
    };
    let mut staged = Vec::new();
    for &(path, bytes) in files {
        // A device or a pipe cannot be replaced.
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            std::fs::write(path, bytes).map_err(|error| failed(path, error))?;
        } else {
            staged.push(stage(path, bytes).map_err(|error| failed(path, error))?);
        }
    }
    if !staged.is_empty() && interruption().load(Ordering::SeqCst) {
        return Err(Stop::Interrupted);
    }
    for (file, path) in staged {
        file.persist(&path)
            .map_err(|error| failed(&path, error.error))?;
    }
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn stage(path: &Path, bytes: &[u8]) -> io::Result<(NamedTempFile, PathBuf)> {
    interruption();
    // Through a symbolic link, replace its target.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let create = |name: &Path| std::fs::File::create_new(name);
    let mut file = tempfile::Builder::new()
        .prefix(".dfmc-")
        .make_in(folder_of(&path), create)?;
    if let Ok(existing) = path.metadata() {
        if existing.permissions().readonly() {
            return Err(io::Error::new(
                ErrorKind::PermissionDenied,
                "it is read-only",
            ));
        }
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok((file, path))
}

/// From the first call on, a signal sets this flag and does not end the process, so that no
/// temporary file stays behind.
fn interruption() -> &'static AtomicBool {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    FLAG.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        let signals = [
            consts::SIGINT,
            consts::SIGTERM,
            consts::SIGHUP,
            consts::SIGXFSZ,
        ];
        #[cfg(not(unix))]
        let signals = [consts::SIGINT, consts::SIGTERM];
        for signal in signals {
            // Without the handler, the destination is still whole or untouched.
            drop(signal_hook::flag::register(signal, Arc::clone(&flag)));
        }
        flag
    })
}
