//! Bytes to text and back, for every text file that dfmc reads.

use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{GUESSED_ENCODING, NOT_TEXT};
use crate::source::{FileId, Sources, Span};

/// How a file stores its text.
#[derive(Clone, Copy, Debug)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    mark_length: usize,
    guessed: bool,
}

impl Encoding {
    pub fn detect(path: &Path, bytes: &[u8]) -> Self {
        let label = declared_label(path, bytes);
        let declared = label
            .as_ref()
            .map(|label| encoding_rs::Encoding::for_label(label.as_bytes()));
        // Editors leave a stale `UTF-8` or `UTF-16` there when they save in another encoding.
        let legacy = declared
            .flatten()
            .filter(|charset| charset.output_encoding() != UTF_8);
        let evident = encoding_rs::Encoding::for_bom(bytes)
            .or_else(|| Some((unmarked_utf16(bytes).or(legacy)?, 0)));
        let (charset, mark_length, guessed) = match evident {
            Some((charset, mark_length)) => (charset, mark_length, false),
            None if std::str::from_utf8(bytes).is_err() => (WINDOWS_1252, 0, true),
            None => (UTF_8, 0, declared == Some(None) && !bytes.is_ascii()),
        };
        Self {
            charset,
            mark_length,
            guessed,
        }
    }

    /// `text` stored in the same way, with the byte-order mark if there was one. `None` where
    /// the encoding lacks one of its characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mark = if self.mark_length > 0 { "\u{FEFF}" } else { "" };
        let text = format!("{mark}{text}");
        if self.charset == UTF_16LE {
            return Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.charset == UTF_16BE {
            return Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        let (bytes, _, lossy) = self.charset.encode(&text);
        (!lossy).then(|| bytes.into_owned())
    }
}

/// Decodes `bytes` and adds the text to `sources`. `None`, with an error, where they are no text.
pub fn decode(
    path: &Path,
    bytes: Vec<u8>,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<FileId> {
    let encoding = Encoding::detect(path, &bytes);
    let (text, malformed) = encoding
        .charset
        .decode_without_bom_handling(&bytes[encoding.mark_length..]);
    if let Some(kind) = binary_kind(&bytes, &text) {
        let file = sources.add(path.to_owned(), String::new());
        let message = format!("this is {kind}, not text that dfmc can read");
        diagnostics.push(
            Diagnostic::new(&NOT_TEXT, Span::new(file, 0..0), message)
                .help("save it as plain text in UTF-8"),
        );
        return None;
    }
    let file = sources.add(path.to_owned(), text.into_owned());
    let first = |wanted: fn(char) -> bool| {
        let text = &sources.file(file).text;
        let (start, found) = text.match_indices(wanted).next().unwrap_or((0, ""));
        (Span::new(file, start..start + found.len()), found)
    };
    if malformed {
        let (span, _) = first(|character| character == char::REPLACEMENT_CHARACTER);
        let name = encoding.charset.name();
        let message = format!("the file is marked as {name}, but these bytes are not {name}");
        diagnostics.push(
            Diagnostic::new(&NOT_TEXT, span, message)
                .help("the file may be damaged or cut short; save it again in UTF-8"),
        );
        return None;
    }
    if encoding.guessed {
        let (span, found) = first(|character| !character.is_ascii());
        let message = if encoding.charset == UTF_8 {
            "the file declares an unknown encoding, so it is read as UTF-8"
        } else {
            "the file is not UTF-8, so it is read as Windows-1252"
        };
        diagnostics.push(
            Diagnostic::new(&GUESSED_ENCODING, span, message)
                .label(format!("read as `{}`", found.escape_debug()))
                .help("save it in UTF-8"),
        );
    }
    Some(file)
}

/// Every format is mostly ASCII, which in UTF-16 leaves a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let prevails = |side: usize| zeros(side) * 8 > pairs.len() && zeros(side) > zeros(1 - side) * 4;
    [(0, UTF_16BE), (1, UTF_16LE)]
        .into_iter()
        .find_map(|(side, charset)| prevails(side).then_some(charset))
}

/// The encoding that an XML declaration names.
fn declared_label(path: &Path, bytes: &[u8]) -> Option<String> {
    if !super::is_open_psa(path) {
        return None;
    }
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, rest) = declaration.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1).map(str::to_owned)
}

fn binary_kind(bytes: &[u8], text: &str) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 7] = [
        (b"PK\x03\x04", "a zip archive or an Office document"),
        (b"\xD0\xCF\x11\xE0", "an Office document"),
        (b"\x1F\x8B", "a gzip archive"),
        (b"%PDF-", "a PDF document"),
        (b"{\\rtf", "a rich text document"),
        (b"\xFF\xFE\0\0", "UTF-32"),
        (b"\0\0\xFE\xFF", "UTF-32"),
    ];
    SIGNATURES
        .iter()
        .find(|(signature, _)| bytes.starts_with(signature))
        .map(|&(_, kind)| kind)
        .or_else(|| text.contains('\0').then_some("a binary file"))
}
