//! Public Galileo trees against the answers of Storm and DFTCalc.

use serde_json::Value;

use crate::support::{analyze, dfmc, is_close, peers};
use crate::{assert_exact, assert_range, number, range};

fn answer(file: &str, time: &str, finds: &str) -> Value {
    analyze(
        peers().join("galileo").join(file),
        &["--time", time, "--find", finds],
    )
}

#[test]
#[ignore = "needs the folder of peer files"]
fn every_reference_answer_is_met() {
    let table = std::fs::read_to_string(peers().join("galileo.tsv")).unwrap();
    let mut compared = 0;
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split('\t').collect();
        for (find, expected) in [("probability", cells[2]), ("mttf", cells[3])] {
            if let Ok(expected) = expected.parse::<f64>() {
                let (least, most) = range(&answer(cells[0], cells[1], find)[find]);
                assert!(
                    is_close(least, expected, 1e-5),
                    "{}: {find} {least}, not {expected}",
                    cells[0]
                );
                assert!(
                    least == most || line.contains("NONDETERMINISTIC"),
                    "{} has a race",
                    cells[0]
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= 75);
}

#[test]
#[ignore = "needs the folder of peer files"]
fn a_race_has_both_of_storms_extremes() {
    let answer = answer("pdep4.dft", "1", "probability");
    assert_range(
        &answer["probability"],
        (0.008122157897066247, 0.05991348055383759),
        1e-5,
    );
}

#[test]
#[ignore = "needs the folder of peer files"]
fn symmetry_leaves_the_parallel_processor_as_it_is() {
    let file = peers().join("galileo/ftpp_standard.dft");
    let unreduced = analyze(&file, &["--time", "1", "--disable", "symmetry"]);
    assert_exact(&unreduced["probability"], 0.0192186, 1e-5);
    assert_range(
        &analyze(&file, &["--time", "1"])["probability"],
        range(&unreduced["probability"]),
        1e-10,
    );
}

#[test]
#[ignore = "needs the folder of peer files"]
fn trees_that_storm_does_not_finish_meet_what_is_known_of_them() {
    let bounds = [
        ("vgs_7.dft", 0.017095312, 0.017953051),
        ("vgs_8.dft", 0.017104044, 0.017795442),
    ];
    for (file, lower, upper) in bounds {
        let (value, _) = range(&answer(file, "10000", "probability")["probability"]);
        assert!(lower <= value && value <= upper, "{file}: {value}");
    }
    assert_exact(
        &answer("ftpp_large.dft", "1", "probability")["probability"],
        0.0030616,
        2e-5,
    );
    assert_exact(
        &answer("ftpp_complex.dft", "1", "probability")["probability"],
        0.0213576,
        1e-5,
    );
}

#[test]
#[ignore = "needs the folder of peer files"]
fn simulation_confirms_the_trees_that_have_no_exact_reference() {
    for (file, time) in [
        ("hecs_3_2_2_up.dft", "200"),
        ("vgs_7.dft", "10000"),
        ("vgs_8.dft", "10000"),
    ] {
        let (exact, _) = range(&answer(file, time, "probability")["probability"]);
        let path = peers().join("galileo").join(file);
        let args = ["--time", time, "--runs", "1e6", "--format", "json"];
        let run = dfmc(&[&["simulate", path.to_str().unwrap()], &args[..]].concat()).success();
        let estimate = number(&run.first_query()["simulation"]["hits"]) / 1e6;
        assert!(
            (estimate - exact).abs() < 4.0 * (exact / 1e6).sqrt(),
            "{file}: {estimate}, not {exact}"
        );
    }
}

#[test]
#[ignore = "needs the folder of peer files"]
fn overlapping_spares_are_refused_by_name() {
    let file = peers().join("galileo/ftpp.2-2-false.dft");
    let run = dfmc(&["analyze", file.to_str().unwrap(), "--time", "3000"]);
    assert_eq!(run.status, Some(1));
    assert!(run.stderr.contains("both hold `NED`"), "{}", run.stderr);
}
