use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

use crate::encodings::savings;
use crate::support::{self, Run, Scratch};
use crate::{assert_probability, assert_refused, example, sets};

/// Analyses `model` with its table in `source`, such as `"a.xlsx" sheet "b"`.
fn analyze_with(model: &str, source: &str, sheet: impl AsRef<[u8]>) -> Run {
    let scratch = Scratch::new();
    scratch.write("m.dfm", model.replace("\"valve.csv\"", source));
    scratch.write(source.split('"').nth(1).unwrap(), sheet);
    scratch.dfmc(&[
        "analyze",
        "m.dfm",
        "--format",
        "json",
        "--message-format",
        "short",
    ])
}

fn feedwater(source: &str, sheet: impl AsRef<[u8]>) -> Run {
    analyze_with(&example("feedwater_sheet.dfm"), source, sheet)
}

#[track_caller]
fn assert_is_feedwater(run: Run, way: &str) {
    assert_eq!(run.status, Some(0), "{way}: {}", run.stderr);
    let expected = support::analyze("examples/feedwater.dfm", &[]);
    assert_eq!(run.first_query()["implicant_count"], 22, "{way}");
    assert_eq!(
        sets(&run.first_query(), "implicants"),
        sets(&expected, "implicants"),
        "{way}"
    );
    assert_probability(&run, expected["probability"]["exact"].as_f64().unwrap());
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

/// A worksheet's cells from CSV, each stored with the type that Excel would give it.
fn cells(csv: &str) -> String {
    let row = |(number, line): (u32, &str)| {
        let cell = |(column, text): (char, &str)| match text {
            "" => String::new(),
            "TRUE" | "FALSE" => {
                format!(
                    "<c r='{column}{number}' t='b'><v>{}</v></c>",
                    u8::from(text == "TRUE")
                )
            }
            _ if text.parse::<f64>().is_ok() => {
                format!("<c r='{column}{number}'><v>{text}</v></c>")
            }
            _ => format!("<c r='{column}{number}' t='inlineStr'><is><t>{text}</t></is></c>"),
        };
        let cells: String = ('A'..).zip(line.split(',')).map(cell).collect();
        format!("<row r='{number}'>{cells}</row>")
    };
    (1..).zip(csv.lines()).map(row).collect()
}

fn unfinished_workbook(sheets: &[(&str, String)]) -> ZipWriter<Cursor<Vec<u8>>> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut part = |path: &str, text: String| {
        zip.start_file(path, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    };
    let link = |id: usize, kind: &str, target: &str| {
        format!("<Relationship Id='r{id}' Type='{TYPES}/{kind}' Target='{target}'/>")
    };
    let (mut listed, mut links) = (String::new(), String::new());
    for (id, (name, cells)) in (1..).zip(sheets) {
        let path = format!("worksheets/sheet{id}.xml");
        listed += &format!("<sheet name='{name}' sheetId='{id}' r:id='r{id}'/>");
        links += &link(id, "worksheet", &path);
        part(
            &format!("xl/{path}"),
            format!("<worksheet><sheetData>{cells}</sheetData></worksheet>"),
        );
    }
    let main = link(1, "officeDocument", "xl/workbook.xml");
    part(
        "_rels/.rels",
        format!("<Relationships>{main}</Relationships>"),
    );
    part(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{links}</Relationships>"),
    );
    part(
        "xl/workbook.xml",
        format!("<workbook xmlns:r='{TYPES}'><sheets>{listed}</sheets></workbook>"),
    );
    zip
}

fn workbook(sheets: &[(&str, String)]) -> Vec<u8> {
    unfinished_workbook(sheets).finish().unwrap().into_inner()
}

#[test]
fn a_csv_file_gives_the_same_implicants_however_it_is_saved() {
    let clean = example("valve.csv");
    let swap_output = |line: &str| {
        let mut cells: Vec<&str> = line.split(',').collect();
        cells[1..].rotate_left(1);
        cells.join(",")
    };
    let compact =
        "Node,V,VF,WLM,V\nTime lag,,0,0,1\n,closed,ok,low,*\n,open,ok,high,closed | open\n";
    let layouts = [
        ("as it is", clean.clone()),
        (
            "semicolons",
            clean.replace(',', ";").replace(";1\n", ";1,0\n"),
        ),
        ("tabs", clean.replace(',', "\t")),
        (
            "a title",
            format!("\"Table 3, the \"\"valve\"\";\nsecond line\"\n\n{clean}"),
        ),
        ("empty rows", clean.replace('\n', "\n,,,,\n\n")),
        ("spaces", clean.replace(',', " ,\u{A0}")),
        (
            "quotes",
            each_line(&clean, |line| format!("\"{}\"", line.replace(',', "\",\""))),
        ),
        ("capitals", clean.to_uppercase()),
        ("lower case", clean.to_lowercase()),
        ("1.0", clean.replace(",0,0,1", ",0.0,0.0,1.0")),
        ("margins", each_line(&clean, |line| format!(",{line},,"))),
        ("row numbers", clean.replace("\n,", "\n7,")),
        (
            "notes",
            each_line(&clean, |line| {
                line.to_owned()
                    + if line.starts_with("Time") {
                        ""
                    } else {
                        ",Notes"
                    }
            }),
        ),
        ("the output last", each_line(&clean, swap_output)),
        (
            "any",
            format!("{compact},V lag 1,failed,_,-\n,v LAG 1,ok,medium,\u{2013}\n"),
        ),
        ("else", format!("{compact},V lag 1,else\n")),
    ];
    let layouts = layouts.map(|(way, text)| (way, text.into_bytes()));
    for (way, bytes) in layouts
        .into_iter()
        .chain(savings(&format!("Ventil für Wasser\n{clean}")))
    {
        assert_is_feedwater(feedwater("\"VALVE.CSV\"", bytes), way);
    }
}

#[test]
fn truth_values_and_integers_are_states() {
    let model = "random on: bool = { true: 0.25, false: 0.75 }; node n: { -1, 0, 1 };
        table n from \"valve.csv\"; query q { top: n(0) = -1; start: 0; }";
    let csv = "Node,n,on\nTime lag,,0\n,-1.0,TRUE\n,1.0,FALSE\n";
    assert_probability(
        &analyze_with(model, "\"a.csv\"", csv.replace('-', "\u{2212}")).success(),
        0.25,
    );
    let book = workbook(&[("Sheet1", cells(csv))]);
    assert_probability(&analyze_with(model, "\"a.xlsx\"", book).success(), 0.25);
}

#[test]
fn the_sheet_is_chosen_by_its_name_or_its_output() {
    let valve = || cells(&example("valve.csv"));
    let other = cells("Node,WL,V\nTime lag,,1\n,low,_");
    let book = workbook(&[
        ("Cover", cells("Plant tables")),
        ("Level", other),
        ("Valve", valve()),
    ]);
    assert_is_feedwater(feedwater("\"p.XLSX\"", &book), "by its output");
    assert_refused(
        &feedwater("\"p.xlsx\" sheet \"Level\"", &book),
        &["output is `WL`, not `V`"],
    );
    assert_refused(
        &feedwater("\"p.xlsx\" sheet \"Pump\"", &book),
        &["no sheet `Pump`"],
    );
    let twice = workbook(&[("Old", valve()), ("New", valve())]);
    assert_refused(&feedwater("\"p.xlsx\"", &twice), &["several tables"]);
    assert_is_feedwater(feedwater("\"p.xlsx\" sheet \"new\"", &twice), "by its name");
}

#[test]
fn errors_name_the_sheet_row_and_column() {
    let clean = format!("Valve\n\n{}", example("valve.csv"));
    let row = ",closed,failed,low,closed";
    for (from, to, place, cause) in [
        (row, ",closed,failed,lwo,closed", "row 7, column D", "`low`"),
        (row, ",closed,,low,closed", "row 7, column C", "empty"),
        (row, ",,failed,low,closed", "row 7, column B", "empty"),
        (
            row,
            ",closed,failed,low",
            "row 7, column D",
            "before column E",
        ),
        (
            row,
            ",closed,failed,low,closed,x",
            "row 7, column F",
            "no heading",
        ),
        (
            row,
            ",closed,failed,low|,closed",
            "row 7, column D",
            "each side",
        ),
        (
            row,
            ",_,failed,low,closed",
            "row 7, column B",
            "not one state",
        ),
        (
            row,
            ",open,ok,low,closed\n,closed,failed,low,closed",
            "row 7, column B",
            "row",
        ),
        ("V,VF,", "V,FV,", "row 4, column C", "`FV`"),
        (",0,0,1", ",0,,1", "row 5, column D", "no time lag"),
        (",0,0,1", ",0,0,-1", "row 5, column E", "`-1`"),
        ("Time lag,,0,0,1\n", "", "row 1, column A", "`Time lag`"),
    ] {
        let text = clean.replacen(from, to, 1);
        let csv = feedwater("\"v.csv\"", text.replace(',', ";"));
        assert_refused(&csv, &[&format!("sheet `v.csv`, {place}"), cause]);
        let xlsx = feedwater("\"v.xlsx\"", workbook(&[("Valve", cells(&text))]));
        assert_refused(&xlsx, &[&format!("sheet `Valve`, {place}"), cause]);
    }
}

#[test]
fn a_damaged_workbook_is_refused() {
    let book = workbook(&[("Valve", cells(&example("valve.csv")))]);
    assert_refused(
        &feedwater("\"v.xlsx\"", &book[..book.len() / 2]),
        &["E0440"],
    );
}

#[test]
fn a_workbook_cannot_expand_without_bound() {
    let corner = "<row r='1048576'><c r='XFD1048576'><v>1</v></c></row>";
    let book = workbook(&[("Valve", cells(&example("valve.csv")) + corner)]);
    assert_refused(&feedwater("\"v.xlsx\"", book), &["row 1048576, column XFD"]);

    let far = |row: u32| format!("<row r='{row}'><c r='XFD{row}'><v>1</v></c></row>");
    let book = workbook(&[("Valve", (1..5000).map(far).collect())]);
    assert_refused(&feedwater("\"v.xlsx\"", book), &["E0404", "of cells"]);

    let mut zip = unfinished_workbook(&[]);
    zip.start_file("0", SimpleFileOptions::default()).unwrap();
    zip.write_all(&vec![b' '; 1 << 20]).unwrap();
    (1..300).for_each(|copy| zip.deep_copy_file("0", &copy.to_string()).unwrap());
    let book = zip.finish().unwrap().into_inner();
    assert_refused(&feedwater("\"v.xlsx\"", book), &["E0404", "unpacked"]);
}

const VALVE: &str = "random A: { low, mid, high } = uniform; node V: { closed, open };
    table V from \"valve.csv\"; query q { top: V(0) = open; start: 0; }";

#[test]
fn rows_between_stray_quotes_are_not_lost() {
    let with = |rows: &str| format!("Node,V,A,Notes\nTime lag,,0{rows}\n,closed,else\n");
    for rows in [
        "\n,open,high,\"see drawing\n,open,mid,6\" pipe",
        "\n,open,high,\"see drawing\n,open,mid,a pipe of 6\"",
        "\n1,open,high,\"\n2,open,mid,\"",
        "\n\"a,open,high\nb\" c,open,mid",
        ",\"steps\n,open,high,6\"\n,open,mid",
    ] {
        for text in [
            with(rows),
            with(rows).replace(',', ";").replace('\n', "\r\n"),
        ] {
            assert_refused(&analyze_with(VALVE, "\"v.csv\"", text), &["E0444"]);
        }
    }
    let note = with("\n,open,high,\"two\nlines, of \"\"text\"\"\"\n,open,mid,6\" pipe");
    let run = analyze_with(VALVE, "\"v.csv\"", note).success();
    assert_eq!(run.stderr, "");
    assert_probability(&run, 2.0 / 3.0);
}

#[test]
fn a_row_that_is_not_read_gets_a_warning() {
    let heading = "Node,V,A,Notes\nTime lag,,0";
    for text in [
        format!(",open,mid\n{heading}\n,open,high"),
        format!("{heading}\n,open,high\n,,,open if mid"),
        format!("{heading}\nfirst,open,high,\"see\nsecond,open,mid,6\""),
    ] {
        let run = analyze_with(VALVE, "\"v.csv\"", format!("{text}\n,closed,else")).success();
        assert_eq!(run.stderr.matches("W0443").count(), 1, "{text}");
    }
}

#[test]
fn a_formula_gives_its_stored_result_or_is_reported() {
    let with = |kind: &str, output: &str, input: &str| {
        let row =
            format!("<row r='5'><c r='B5' {kind}>{output}</c><c r='C5' {kind}>{input}</c></row>");
        let rows = cells("Node,V,A\nTime lag,,0\n,closed,else\n,open,high") + &row;
        analyze_with(VALVE, "\"v.xlsx\"", workbook(&[("Valve", rows)]))
    };
    let stored = with("t='str'", "<f>B4</f><v>open</v>", "<f>X1</f><v>mid</v>");
    assert_probability(&stored.success(), 2.0 / 3.0);
    for (kind, formula) in [
        ("", "<f>B4</f><v/>"),
        ("t='str'", "<f>B4</f>"),
        ("", "<f t='shared' si='0'/>"),
        ("", "<f t='array' ref='B5:C5'>X1:Y1</f>"),
    ] {
        assert_refused(
            &with(kind, formula, formula),
            &["row 5, column B", "no stored result"],
        );
    }
    let empty = with("t='str'", "<f>X1</f><v/>", "<f>X1</f><v/>").success();
    assert!(empty.stderr.contains("W0443"), "{}", empty.stderr);
}
