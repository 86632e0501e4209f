//! The examples against their expected files and the papers' figures.

use crate::reading::{
    PRECISION, SWITCHES, assert_same_implicants, expected, figure, implicants, items,
};
use crate::support::{analyze, assert_close};

#[test]
fn examples_match_their_expected_files() {
    for name in [
        "pump",
        "feedwater",
        "tank",
        "eccs1",
        "eccs2",
        "constraints",
        "slow_valve",
        "eccs2_ccf",
    ] {
        let expected = expected(name);
        for switches in SWITCHES {
            let answer = analyze(format!("examples/{name}.dfm"), switches);
            assert_eq!(
                answer["implicant_count"], expected["implicant_count"],
                "{name}"
            );
            assert_same_implicants(&implicants(&answer), &implicants(&expected));
            for key in ["exact", "mcub", "rare_event"] {
                assert_close(
                    &answer["probability"][key],
                    figure(&expected["probability"][key]),
                    PRECISION,
                );
            }
        }
    }
}

fn assert_horizon(name: &str, start: &str, count: u64, probability: f64) {
    let answer = analyze(
        format!("examples/{name}.dfm"),
        &["--start", start, "--limit", "100"],
    );
    assert_eq!(answer["implicant_count"], count);
    assert_eq!(items(&answer["implicants"]).len(), 100);
    assert_close(&answer["probability"]["exact"], probability, PRECISION);
}

#[test]
fn longer_horizons() {
    assert_horizon("eccs1", "-6", 903, 0.22490632346355577);
    assert_horizon("eccs2", "-6", 228, 0.0013425487759844313);
    assert_horizon("eccs2", "-8", 16_643, 0.0025105106246164632);
    assert_horizon("eccs4", "-5", 1_602, 2.3407248537472183e-06);
}

#[test]
#[ignore = "slow"]
fn nine_steps_of_two_pump_lines() {
    assert_horizon("eccs2", "-9", 94_472, 0.004065747677649496);
}

#[test]
fn one_component_used_twice_gives_the_same_implicants() {
    let renamed = |(literals, probability): (String, f64)| {
        let mut literals = literals;
        for (line, part) in [1, 2]
            .into_iter()
            .flat_map(|line| ["PL", "PM", "P", "V", "WLM"].map(|part| (line, part)))
        {
            literals = literals.replace(&format!("line{line}.{part}"), &format!("{part}{line}"));
        }
        let mut words: Vec<&str> = literals.split(' ').collect();
        words.sort_unstable();
        (words.join(" "), probability)
    };
    let answer = analyze("examples/eccs2_components.dfm", &[]);
    let expected = expected("eccs2_ccf");
    assert_eq!(answer["implicant_count"], 56);
    assert_same_implicants(
        &implicants(&answer).into_iter().map(renamed).collect(),
        &implicants(&expected).into_iter().map(renamed).collect(),
    );
    assert_close(
        &answer["probability"]["exact"],
        figure(&expected["probability"]["exact"]),
        PRECISION,
    );
}

/// Publication III of Tyrväinen 2017, tables 3 and 4.
#[test]
fn alpha_factors() {
    let listed = implicants(&analyze("examples/alpha_factors.dfm", &[]));
    let (demand, own_share) = (0.5, 0.5 / 0.9);
    let (first, second) = (own_share * 0.0199, own_share * 0.01);
    let table = [
        (
            "G1(-1)=failed G2(-2)=failed Z(-3)=true",
            first * second,
            1.0,
        ),
        ("Z(-3)=true pumps[G1(-1) G2(-2)]", 1.0, 8.31e-4),
        (
            "G2(-2)=failed Z(-3)=true pumps[G1(-1) G3(-1)]",
            second,
            1.11e-3,
        ),
        (
            "G1(-1)=failed Z(-3)=true pumps[G2(-2) G3(-2)]",
            first,
            5.56e-4,
        ),
        ("Z(-3)=true pumps[G1(-1) G2(-2) G3(-1)]", 1.0, 5.53e-3),
    ];
    assert_eq!(listed.len(), table.len());
    for (literals, others, printed) in table {
        assert_eq!(
            format!("{:.2e}", listed[literals] / demand / others),
            format!("{printed:.2e}"),
            "{literals}"
        );
    }
}

#[test]
fn a_sweep_of_triple_redundancy() {
    for finds in ["probability", "probability,implicants"] {
        let answer = analyze("examples/tmr.dfm", &["--find", finds]);
        assert_eq!(items(&answer["sweep"]).len(), 9);
        for point in items(&answer["sweep"]) {
            let p = 0.8 - figure(&point["params"]["x"]);
            let exact = figure(&point["probability"]["exact"]);
            assert!(
                (exact - (3.0 * p * p * (1.0 - p) + p.powi(3))).abs() < 1e-12,
                "{point}"
            );
            if finds.contains("implicants") {
                assert!(
                    (figure(&point["probability"]["rare_event"]) - 3.0 * p * p).abs() < 1e-12,
                    "{point}"
                );
            }
        }
    }
}
