//! Files as people save them give the clean file's result.

use serde_json::Value;

use crate::{analyze, assert_refused, example, run};

pub fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

/// `text` saved in each way that changes nothing, with a name for the way.
pub fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("Windows-1252", windows_1252(text)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last line break", text.trim_end().into()),
    ]
}

fn results(file: &str, bytes: impl AsRef<[u8]>) -> (Value, String) {
    let run = analyze(
        file,
        bytes,
        &["--time", "1000", "--find", "probability,importance"],
    );
    (run.first_query(), run.stderr)
}

#[test]
fn every_reader_takes_every_saving() {
    for (file, name) in [
        ("hcas.dfm", "MC"),
        ("power.dft", "Engine"),
        ("sprinkler.xml", "Valve"),
    ] {
        let text = example(file).replace(name, "Kühlœl");
        let (clean, _) = results(file, &text);
        assert!(clean.to_string().contains("Kühlœl"));
        let mut variants = savings(&text);
        variants.push(("non-breaking spaces", text.replace(' ', "\u{A0}").into()));
        variants.push(("minus signs", text.replace("1e-", "1e\u{2212}").into()));
        variants.push(("dashes", text.replace("1e-", "1e\u{2013}").into()));
        for (way, bytes) in variants {
            let (query, stderr) = results(&file.to_uppercase(), bytes);
            assert_eq!(query, clean, "{file} in {way}");
            assert_eq!(
                stderr.contains("W0402"),
                way == "Windows-1252",
                "{way}: {stderr}"
            );
        }
    }
}

#[test]
fn galileo_takes_typographic_quotes() {
    let text = "toplevel “A”; “A” lambda=1e-3;";
    let plain = text.replace(['“', '”'], "\"");
    assert_eq!(results("t.dft", text), results("t.dft", plain));
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let text = example("sprinkler.xml").replace("Valve", "Клапан");
    let declared = text.replace("UTF-8", "windows-1251");
    let (bytes, ..) = encoding_rs::WINDOWS_1251.encode(&declared);
    assert_eq!(results("t.xml", bytes), results("t.xml", &text));
    assert_eq!(
        results("t.xml", text.replace("UTF-8", "UTF-16")),
        results("t.xml", &text)
    );
}

#[test]
fn what_is_not_text_gets_one_error() {
    let cut_short = &utf16("\u{FEFF}toplevel A;", u16::to_le_bytes)[..9];
    for file in ["t.dfm", "t.dft", "t.xml"] {
        for (bytes, cause) in [
            (&b"\x7FELF\x02\x01\0\0\0\0\0\0"[..], "binary"),
            (b"PK\x03\x04\x14\0", "zip archive"),
            (b"\xFF\xFE\0\0a\0\0\0", "UTF-32"),
            (b"\xEF\xBB\xBF// K\xFChler", "not UTF-8"),
            (cut_short, "not UTF-16"),
        ] {
            assert_refused(&run("check", file, bytes, &[]), &["E0401", cause]);
        }
    }
}
