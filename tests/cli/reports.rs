//! What the text, CSV and HTML reports hold.

use sha2::{Digest, Sha256};

use crate::support::{Scratch, analyze, dfmc, root};

/// Names that a careless report would run as markup or as a formula.
pub const HOSTILE: &str = r#"
/// </title><script>document.title = "run"</script>
random "=1+1</text><script>document.title='run'</script>": { "<b>", "@x" } = uniform;
query "=cmd;+2\"><img src=x onerror=alert(1)>" {
    top: "=1+1</text><script>document.title='run'</script>"(0) = "<b>";
    start: 0;
    find: implicants, importance, consequences;
}
"#;

fn csv_rows(text: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(text.as_bytes())
        .records()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn text_reports() {
    for (name, args) in [
        (
            "common_causes",
            &["examples/eccs2_ccf.dfm", "--limit", "6"][..],
        ),
        (
            "truncated",
            &[
                "examples/feedwater.dfm",
                "--cutoff",
                "0.004",
                "--limit",
                "3",
            ],
        ),
        (
            "constraints",
            &[
                "examples/slow_valve.dfm",
                "--find",
                "implicants,importance,consequences",
            ],
        ),
        ("sweep", &["examples/tmr.dfm"]),
    ] {
        insta::assert_snapshot!(name, dfmc(&[&["analyze"], args].concat()).success().stdout);
    }
}

#[test]
fn every_format_says_when_the_list_is_cut() {
    for format in ["text", "csv", "html"] {
        let with = |limit| {
            dfmc(&[
                "analyze",
                "examples/eccs2.dfm",
                "--format",
                format,
                "--limit",
                limit,
            ])
            .success()
            .stdout
        };
        assert!(
            with("41").contains("The list is cut") && !with("42").contains("The list is cut"),
            "{format}"
        );
    }
    let cut = analyze("examples/eccs2.dfm", &["--limit", "5"]);
    assert_eq!(
        (&cut["implicant_count"], &cut["implicant_list_is_cut"]),
        (&42.into(), &true.into())
    );
    assert_eq!(cut["implicants"].as_array().unwrap().len(), 5);
    assert_eq!(
        analyze("examples/eccs2.dfm", &[])["implicant_list_is_cut"],
        false
    );
}

#[test]
fn a_rank_names_the_same_implicant_in_a_short_and_a_long_list() {
    let list = |limit| analyze("examples/eccs2.dfm", &["--limit", limit])["implicants"].take();
    assert_eq!(
        list("6").as_array().unwrap()[..],
        list("all").as_array().unwrap()[..6]
    );
}

#[test]
fn csv_holds_the_very_numbers_of_json() {
    let json = analyze("examples/eccs2.dfm", &[]);
    let rows = csv_rows(
        &dfmc(&["analyze", "examples/eccs2.dfm", "--format", "csv"])
            .success()
            .stdout,
    );
    let values = |result: &str| -> Vec<f64> {
        rows.iter()
            .filter(|row| &row[1] == result)
            .map(|row| row[6].parse().unwrap())
            .collect()
    };
    let implicants: Vec<f64> = json["implicants"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each["probability"].as_f64().unwrap())
        .collect();
    assert_eq!(values("implicant"), implicants);
    assert_eq!(
        values("probability"),
        ["exact", "mcub", "rare_event"].map(|form| json["probability"][form].as_f64().unwrap())
    );
}

#[test]
fn no_csv_cell_is_a_formula() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", HOSTILE);
    let rows = csv_rows(
        &scratch
            .dfmc(&["analyze", "m.dfm", "--format", "csv"])
            .success()
            .stdout,
    );
    assert!(rows[0][0].starts_with("'=cmd;'+2"));
    for cell in rows.iter().flatten().flat_map(|cell| cell.split(';')) {
        assert!(
            cell.parse::<f64>().is_ok() || !cell.starts_with(['=', '+', '-', '@']),
            "{cell}"
        );
    }
}

#[test]
fn names_stay_text_in_html() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", HOSTILE);
    let page = scratch
        .dfmc(&["analyze", "m.dfm", "--format", "html"])
        .success()
        .stdout;
    assert_eq!(page.matches("<script>").count(), 1);
    assert!(!page.contains("<img") && page.contains("&#60;img"));
}

#[test]
fn the_page_records_how_it_was_made_and_needs_no_network() {
    let page = dfmc(&[
        "analyze",
        "examples/eccs2.dfm",
        "--format",
        "html",
        "--set",
        "q=0.01",
    ])
    .success()
    .stdout;
    let digest = Sha256::digest(std::fs::read(root().join("examples/eccs2.dfm")).unwrap());
    let hash: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    for fact in [
        &hash,
        concat!("dfmc ", env!("CARGO_PKG_VERSION")),
        "--set q=0.01",
        "<td>q</td><td>0.01</td>",
    ] {
        assert!(page.contains(fact), "{fact}");
    }
    for reference in ["http", "src=", "href=", "url("] {
        assert!(
            !page
                .replace("http-equiv", "")
                .replace("href=\"#", "")
                .contains(reference),
            "{reference}"
        );
    }
}
