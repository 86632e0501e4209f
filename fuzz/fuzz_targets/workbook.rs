//! A checksum guards each part of a workbook, so the input is packed here: its cells and, after
//! a zero byte, its shared strings. An input that is an archive already is read as it stands.
#![no_main]

use std::io::{Cursor, Write};

use zip::CompressionMethod::Stored;
use zip::write::{SimpleFileOptions, ZipWriter};

const MODEL: &[u8] = include_bytes!("../../examples/feedwater_sheet.dfm");

fn pack(bytes: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let link = |kind: &str, target: &str| {
        let types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!(
            "<Relationships><Relationship Id='r' Type='{types}/{kind}' Target='{target}'/></Relationships>"
        )
    };
    let book = "<workbook><sheets><sheet name='Valve' sheetId='1' r:id='r'/></sheets></workbook>";
    let mut halves = bytes.splitn(2, |&byte| byte == 0);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in [
        (
            "_rels/.rels",
            link("officeDocument", "xl/workbook.xml").as_bytes(),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/1.xml").as_bytes(),
        ),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/worksheets/1.xml", halves.next().unwrap_or_default()),
        ("xl/sharedStrings.xml", halves.next().unwrap_or(b"<sst/>")),
    ] {
        zip.start_file(
            path,
            SimpleFileOptions::default().compression_method(Stored),
        )?;
        zip.write_all(content)?;
    }
    Ok(zip.finish()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let workbook = if bytes.starts_with(b"PK") {
        bytes.to_vec()
    } else {
        pack(bytes).unwrap()
    };
    // The reader knows a workbook by its first bytes, whatever its name.
    dfmc::fuzzing::check(&[("model.dfm", MODEL), ("valve.csv", &workbook)]);
});
