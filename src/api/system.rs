//! All that the library reads from the machine: a model's files, and how much memory there is.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::limits;
use crate::source::Files;

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        check_size(size)?;
        let mut bytes = Vec::with_capacity(size as usize);
        // A device or a pipe states no size, so reading is bounded too.
        file.take(limits::FILE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)?;
        check_size(bytes.len() as u64)?;
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

pub fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > limits::FILE_BYTES as u64 {
        let most = limits::FILE_BYTES >> 20;
        return Err(io::Error::other(format!(
            "it is larger than the limit of {most} MiB"
        )));
    }
    Ok(())
}

/// The machine's memory or the container's, where the system says.
pub fn total_memory() -> Option<u64> {
    let machine = number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10);
    let container = number_after("/sys/fs/cgroup/memory.max", "")
        .or_else(|| number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    machine.into_iter().chain(container).min()
}

/// What `ulimit -v` allows.
pub fn address_space() -> usize {
    number_after("/proc/self/limits", "Max address space")
        .and_then(|bytes| bytes.try_into().ok())
        .unwrap_or(usize::MAX)
}

fn number_after(path: &str, label: &str) -> Option<u64> {
    // These files state no size, and without room to begin with they would be read in crumbs.
    let mut text = String::with_capacity(4096);
    File::open(path).ok()?.read_to_string(&mut text).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}
