//! Public trees, against the answers of other tools.

use std::collections::BTreeMap;

use serde_json::json;

use crate::support::{analyze, assert_close, dfmc, is_close, peers};
use crate::{measure, number};

fn rows(table: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .quoting(false)
        .from_path(peers().join(table))
        .unwrap();
    let rows: Vec<_> = reader.deserialize().map(Result::unwrap).collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
#[ignore = "needs the peers folder"]
fn aralia_probabilities_and_counts() {
    for row in rows("aralia.tsv")
        .iter()
        .filter(|row| !row["probability"].is_empty())
    {
        println!("{}", row["file"]);
        let answer = analyze(
            peers().join("aralia").join(&row["file"]),
            &["--find=probability,cut_sets"],
        );
        assert_close(
            &answer["probability"]["exact"],
            row["probability"].parse().unwrap(),
            1e-11,
        );
        assert_eq!(answer["cut_set_count"].to_string(), row["cut_sets"]);
    }
}

#[test]
#[ignore = "needs the peers folder"]
fn prime_implicants_of_das9601() {
    let answer = analyze(peers().join("aralia/das9601.xml"), &["--find=implicants"]);
    assert_eq!(answer["implicant_count"], 130_977_463_280u64);
}

#[test]
#[ignore = "needs the peers folder"]
fn nus9601_is_bounded_within_one_percent() {
    let file = peers().join("aralia/nus9601.xml");
    let run = dfmc(&[
        "analyze",
        file.to_str().unwrap(),
        "--format=json",
        "--max-memory=200M",
    ]);
    assert_eq!(run.status, Some(3), "{}", run.stderr);
    let [lower, upper] =
        ["lower", "upper"].map(|key| number(&run.first_query()["probability"][key]));
    assert!(
        lower <= 9.944_533_21e-6 && 9.944_533_21e-6 <= upper && upper < 1.01 * lower,
        "{lower} {upper}"
    );
}

#[test]
#[ignore = "needs the peers folder"]
fn open_psa_sets_and_importance() {
    for row in rows("open-psa.tsv") {
        println!("{} {}", row["file"], row["event"]);
        let answer = analyze(
            peers().join("open-psa").join(&row["file"]),
            &["--find=probability,cut_sets,importance"],
        );
        let figure = |column: &str| row[column].parse::<f64>().unwrap();
        assert_close(
            &answer["probability"]["exact"],
            figure("top_probability"),
            1e-5,
        );
        assert_eq!(answer["cut_set_count"].to_string(), row["products"]);
        let by_order = row["count_by_order"]
            .split(' ')
            .map(|count| count.parse().unwrap());
        let by_length: Vec<u64> = [0].into_iter().chain(by_order).collect();
        assert_eq!(answer["cut_set_count_by_length"], json!(by_length));
        let columns = [
            ("event_probability", "p"),
            ("birnbaum", "MIF"),
            ("fussell_vesely", "CIF"),
            ("diagnostic", "DIF"),
            ("risk_increase", "RAW"),
            ("risk_reduction", "RRW"),
        ];
        for (key, column) in columns {
            // SCRAM writes a ratio over zero as 0.
            let expected = if figure(column) == 0.0 {
                f64::INFINITY
            } else {
                figure(column)
            };
            let actual = measure(&answer, key, &row["event"]);
            assert!(
                is_close(actual, expected, 1e-5),
                "{key} is {actual}, not {expected}"
            );
        }
    }
}
