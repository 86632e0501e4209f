//! URIs and the paths that they name. Editors encode them in many ways, some of which a strict
//! parser refuses, so a URI stays the text that the editor sent.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// A buffer that has no file gets its URI for a path.
pub fn path_of(uri: &str) -> PathBuf {
    file_path(uri, cfg!(windows)).map_or_else(|| uri.into(), PathBuf::from)
}

pub fn uri_of(path: &Path) -> Option<String> {
    Some(file_uri(path.to_str()?, cfg!(windows)))
}

fn file_path(uri: &str, on_windows: bool) -> Option<String> {
    let (scheme, rest) = uri.split_once(':')?;
    scheme.eq_ignore_ascii_case("file").then_some(())?;
    let rest = percent_decode_str(rest).decode_utf8_lossy();
    let local = ["//localhost/", "///"]
        .iter()
        .find_map(|host| rest.strip_prefix(host));
    Some(match local {
        Some(path) if on_windows && path.get(1..2) == Some(":") => path.to_owned(),
        Some(path) => format!("/{path}"),
        // With a host, this is the UNC path `//host/share/file`.
        None => rest.into_owned(),
    })
}

fn file_uri(path: &str, on_windows: bool) -> String {
    let mut path = path.to_owned();
    if on_windows {
        path = path
            .replace(r"\\?\UNC\", "//")
            .replace(r"\\?\", "")
            .replace('\\', "/");
    }
    let authority = match path.as_bytes() {
        [b'/', b'/', ..] => "",
        [b'/', ..] => "//",
        _ => "///",
    };
    format!("file:{authority}{}", utf8_percent_encode(&path, ESCAPED))
}

#[cfg(test)]
mod tests {
    use super::{file_path, file_uri};

    #[test]
    fn hosts_and_drives_survive_on_windows() {
        for (uri, path, canonical) in [
            (
                "file://host/share/a%20b.dfm",
                "//host/share/a b.dfm",
                r"\\?\UNC\host\share\a b.dfm",
            ),
            ("file:///C%3A/%C3%A9.dfm", "C:/é.dfm", r"\\?\C:\é.dfm"),
        ] {
            assert_eq!(file_path(uri, true).as_deref(), Some(path));
            assert_eq!(file_uri(canonical, true), uri);
        }
    }

    #[test]
    fn every_spelling_of_a_local_file_gives_its_path() {
        for uri in [
            "file:///a/[é]",
            "FILE:/a/%5B%c3%a9]",
            "file://localhost/a/[é]",
        ] {
            assert_eq!(file_path(uri, false).as_deref(), Some("/a/[é]"));
        }
        assert_eq!(file_path("untitled:1", false), None);
    }
}
