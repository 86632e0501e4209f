//! Other people's files.

use std::path::PathBuf;

use serde_json::Value;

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

/// The query about an initiating event: in the files, and in their conversions.
fn initiating_event(files: &[PathBuf], name: &str, args: &[&str]) -> Vec<Value> {
    let (scratch, files) = (
        Scratch::new(),
        Vec::from_iter(files.iter().map(|file| file.to_str().unwrap())),
    );
    let convert = |(format, file)| {
        let run =
            support::dfmc(&[&["export", "--query", name, "--to", format], &files[..]].concat());
        support::analyze(
            scratch.write(file, run.success().stdout),
            &[&["--query", name], args].concat(),
        )
    };
    let original = support::analyze(files[0], &[&files[1..], &["--query", name], args].concat());
    [original]
        .into_iter()
        .chain([("dfm", "m.dfm"), ("open-psa", "m.xml")].map(convert))
        .collect()
}

/// Rows that end in a sequence and its probability, and begin alike for one initiating event.
fn assert_sequences(set: &str, relative: f64) {
    let rows = rows(&format!("{set}.tsv"));
    assert!(!rows.is_empty());
    for rows in rows.chunk_by(|one, other| one[..one.len() - 2] == other[..one.len() - 2]) {
        let files = Vec::from_iter(
            rows[0][0]
                .split(' ')
                .map(|file| support::peers().join(set).join(file)),
        );
        let name = if rows[0].len() == 4 {
            &rows[0][1]
        } else {
            "IE"
        };
        for query in initiating_event(&files, name, &[]) {
            let found = crate::sequences(&query);
            assert_eq!(found.len(), rows.len(), "{files:?}");
            for row in rows {
                crate::assert_near(
                    found[&row[row.len() - 2]],
                    row[row.len() - 1].parse().unwrap(),
                    relative,
                    &row.join(" "),
                );
            }
        }
    }
}

#[test]
#[ignore = "needs the peers folder"]
fn event_trees_give_the_answers_of_scram() {
    assert_sequences("event-trees", 1e-5);
}

#[test]
#[ignore = "needs the peers folder"]
fn every_sequence_of_a_real_plant_is_exact() {
    assert_sequences("pwr", 1e-9);
}

#[test]
#[ignore = "needs the peers folder"]
fn a_real_plant_has_the_cut_sets_that_saphire_published() {
    let rows = rows("pwr-published.tsv");
    assert!(!rows.is_empty());
    for row in rows {
        let [frequency, count, by_mcub] =
            [1, 2, 3].map(|column| row[column].parse::<f64>().unwrap());
        let cutoff = format!("{:e}", 1e-20 / frequency);
        let args = [
            "--query",
            "IE",
            "--find",
            "sequences,cut_sets",
            "--cutoff",
            &cutoff,
        ];
        let query = support::analyze(support::peers().join("pwr").join(&row[0]), &args);
        let sum = |figure: fn(&Value) -> &Value| {
            query["sequences"]
                .as_array()
                .unwrap()
                .iter()
                .map(|each| figure(each).as_f64().unwrap())
                .sum::<f64>()
        };
        assert_eq!(
            sum(|each| &each["cut_set_truncation"]["kept"]),
            count,
            "{}",
            row[0]
        );
        // It is published to four digits.
        crate::assert_near(
            frequency * sum(|each| &each["probability"]["mcub"]),
            by_mcub,
            5e-4,
            &row[0],
        );
    }
}
