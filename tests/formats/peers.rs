//! Other people's files.

use crate::support::{self, Scratch};

/// The rows of a table of reference answers, without its heading.
fn rows(table: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(support::peers().join(table)).unwrap();
    let row = |line: &str| line.split('\t').map(str::to_owned).collect();
    text.lines().skip(1).map(row).collect()
}

#[test]
#[ignore = "needs the peers folder"]
fn every_file_is_read_and_converts_to_dfm() {
    for set in ["galileo", "aralia", "open-psa"] {
        let mut rows = rows(&format!("{set}.tsv"));
        rows.dedup_by_key(|row| row[0].clone());
        assert!(!rows.is_empty());
        for row in rows {
            let file = support::peers().join(set).join(&row[0]);
            let run = support::dfmc(&["export", file.to_str().unwrap(), "--to", "dfm"]);
            if row.iter().any(|note| note.contains("should not overlap")) {
                assert!(run.stderr.contains("E0306"), "{}", run.stderr);
                continue;
            }
            crate::run("check", "m.dfm", run.success().stdout, &[]).success();
        }
    }
}

#[test]
#[ignore = "needs the peers folder"]
fn open_psa_examples_keep_their_answers_as_dfm() {
    let mut rows = rows("open-psa.tsv");
    rows.dedup_by_key(|row| row[0].clone());
    for row in rows {
        let file = support::peers().join("open-psa").join(&row[0]);
        let converted = support::dfmc(&["export", file.to_str().unwrap(), "--to", "dfm"]).success();
        let scratch = Scratch::new();
        for file in [file, scratch.write("m.dfm", converted.stdout)] {
            let query = support::analyze(file, &["--find", "probability,cut_sets"]);
            assert_eq!(query["name"], row[1]);
            assert_eq!(query["cut_set_count"].to_string(), row[2]);
            support::assert_close(
                &query["probability"]["exact"],
                row[4].parse().unwrap(),
                1e-5,
            );
        }
    }
}
