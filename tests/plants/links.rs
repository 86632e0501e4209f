//! Links in both directions, against exhaustive search.

use proptest::prelude::*;
use serde_json::Value;

use crate::exhaustive::{FREQUENCIES, Plant, START, Scenario};
use crate::support::{analyze_source, assert_close, example, seeded};
use crate::{assert_plausible, exact, named, refusal, simulated};

/// The scenarios that keep the constraint.
struct Kept<'a>(&'a Plant, Vec<Scenario>);

impl<'a> Kept<'a> {
    fn of(plant: &'a Plant) -> Self {
        Self(
            plant,
            Vec::from_iter(
                Scenario::all()
                    .into_iter()
                    .filter(|each| plant.is_kept(each)),
            ),
        )
    }

    fn mass(&self, holds: impl Fn(&Scenario) -> bool) -> f64 {
        self.1
            .iter()
            .filter(|each| holds(each))
            .map(Scenario::probability)
            .sum()
    }

    fn probability(&self, holds: impl Fn(&Scenario) -> bool) -> f64 {
        self.mass(holds) / self.mass(|_| true)
    }

    fn frequency_given(&self, condition: impl Fn(&Scenario) -> bool) -> f64 {
        let of_tree = |tree: usize| {
            FREQUENCIES[tree]
                * self.mass(|each| condition(each) && self.0.damage(each)[tree].is_some())
        };
        (of_tree(0) + of_tree(1)) / self.mass(&condition)
    }
}

fn index(name: &Value) -> usize {
    name.as_str().unwrap()[1..].parse().unwrap()
}

fn satisfies(scenario: &Scenario, set: &Value) -> bool {
    set["literals"].as_array().unwrap().iter().all(|literal| {
        let time = literal["time"].as_i64().unwrap_or(0) as i32;
        match literal["node"].as_str() {
            None => scenario.events[index(&literal["event"])] == (literal["state"] == "failed"),
            Some("noise") => {
                scenario.noise[(time - START) as usize] == (literal["state"] == "true")
            }
            Some(_) => {
                (scenario.failures[index(&literal["node"])] <= time)
                    == (literal["state"] == "failed")
            }
        }
    })
}

#[track_caller]
fn assert_near(actual: &Value, expected: f64, context: &str) {
    match actual.as_f64() {
        Some(actual) => assert!(
            (actual - expected).abs() <= 1e-10,
            "{actual} for {expected}\n{context}"
        ),
        None => assert!(!expected.is_finite(), "{actual} for {expected}\n{context}"),
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn figures_and_importance_agree_with_exhaustive_search(seed: u64) {
        let plant = Plant::new(seed);
        let (text, kept) = (plant.text(), Kept::of(&plant));
        if kept.1.is_empty() {
            prop_assert!(refusal(&text, &[]).contains("probability 0"));
            return Ok(());
        }
        let answer = analyze_source(&text, &["--find", "sequences,importance"]);
        assert_near(&answer["frequency"]["exact"], kept.frequency_given(|_| true), &text);
        let sequences = answer["sequences"].as_array().unwrap();
        prop_assert_eq!(sequences.len(), 3);
        for sequence in sequences {
            let tree = usize::from(sequence["tree"] == "two");
            let expected = kept.probability(|each| plant.damage(each)[tree] == sequence["name"].as_str());
            assert_near(&sequence["probability"]["exact"], expected, &text);
            assert_near(&sequence["frequency"]["exact"], FREQUENCIES[tree] * expected, &text);
        }
        for row in answer["birnbaum"].as_array().unwrap() {
            let given = |holds: bool| kept.frequency_given(|each| match row["node"].as_str() {
                None => each.events[index(&row["event"])] == holds,
                Some("noise") => each.noise == [holds == (row["state"] == "true"); 3],
                Some(_) => each.failures[index(&row["node"])] == if holds { START + 1 } else { 1 },
            });
            assert_near(&row["exact"], given(true) - given(false), &format!("{row}\n{text}"));
        }
    }

    #[test]
    fn sets_mix_events_and_timed_literals(seed: u64) {
        let plant = Plant::new(seed);
        let (text, kept) = (plant.text(), Kept::of(&plant));
        prop_assume!(!kept.1.is_empty());
        let answer = analyze_source(&text, &["--find", "implicants,cut_sets", "--limit", "all"]);
        for (tree, name) in ["one", "two"].into_iter().enumerate() {
            let of_tree = |key: &str| Vec::from_iter(answer[key].as_array().unwrap().iter().filter(|set| set["tree"] == name));
            let (implicants, cut_sets) = (of_tree("implicants"), of_tree("cut_sets"));
            for set in implicants.iter().chain(&cut_sets) {
                assert_near(&set["frequency"], FREQUENCIES[tree] * kept.probability(|each| satisfies(each, set)), &text);
            }
            let harmful = Vec::from_iter(Scenario::all().into_iter().filter(|each| plant.damage(each)[tree].is_some()));
            for scenario in &kept.1 {
                let is_covered = |sets: &[&Value]| sets.iter().any(|set| satisfies(scenario, set));
                prop_assert_eq!(is_covered(&implicants), harmful.contains(scenario), "{}", text);
                let fails_less = |other: &Scenario| {
                    other.noise == scenario.noise
                        && (0..3).all(|event| other.events[event] <= scenario.events[event])
                        && (0..2).all(|node| other.failures[node] >= scenario.failures[node])
                };
                prop_assert_eq!(is_covered(&cut_sets), harmful.iter().any(fails_less), "{}", text);
            }
        }
    }

    #[test]
    fn simulation_agrees_with_exhaustive_search(seed: u64) {
        let plant = Plant::new(seed);
        let (text, kept) = (plant.text(), Kept::of(&plant));
        prop_assume!(!kept.1.is_empty());
        let share = kept.frequency_given(|_| true) / FREQUENCIES.iter().sum::<f64>();
        assert_plausible(&simulated(&text, 4000, &[])["simulation"], share, &text);
    }
}

const SHARED_SUPPLY: &str = "
    param q = 0.1;
    event bus prob 0.2;
    failure sensor = q per step;
    node blind = bus or sensor = failed;
    event a when blind(0);
    event b when blind(-1);
    query both { top: a and b; start: -2; }";

#[test]
fn two_events_that_read_one_flowgraph_are_dependent() {
    assert_close(
        &analyze_source(SHARED_SUPPLY, &[])["probability"]["exact"],
        0.2 + 0.8 * 0.1,
        1e-12,
    );
    let swept = analyze_source(
        &SHARED_SUPPLY.replace("start:", "sweep: q in [0, 0.5]; start:"),
        &[],
    );
    assert_close(&swept["sweep"][0]["probability"]["exact"], 0.2, 1e-12);
    assert_close(&swept["sweep"][1]["probability"]["exact"], 0.6, 1e-12);
}

#[test]
fn a_formula_that_reads_the_tree_has_a_curve() {
    let answer = analyze_source(
        SHARED_SUPPLY,
        &["--top", "blind(0)", "--start", "-3", "--find", "curve"],
    );
    for steps in 0..=3 {
        assert_eq!(answer["curve"][steps]["steps"], steps);
        assert_close(
            &answer["curve"][steps]["probability"]["exact"],
            1.0 - 0.8 * 0.9f64.powi(steps as i32),
            1e-12,
        );
    }
}

#[test]
fn a_common_cause_ties_events_that_share_no_node() {
    let source = "failure f = 0.1 per step; failure g = 0.1 per step; ccf twins { f, g } beta 0.5;
        event a when f(0) = failed; event b when g(0) = failed;
        query q { top: a and b; start: -1; }";
    assert_close(
        &analyze_source(source, &[])["probability"]["exact"],
        0.05 + 0.95 * 0.05 * 0.05,
        1e-12,
    );
}

#[test]
fn a_rare_success_keeps_its_digits() {
    let source = "random sound: bool = chance(1e-20); event lost when not sound(0);
        query q { top: not lost; start: 0; }";
    assert_close(
        &analyze_source(source, &[])["probability"]["exact"],
        1e-20,
        1e-12,
    );
}

#[test]
fn a_flowgraph_reads_a_dynamic_gate() {
    let source = "event a rate 1; event b rate 1 dormancy 0; gate supply = spare(a, b);
        failure sensor = 0.5 per step; node blind = supply or sensor = failed;
        query q { top: blind(0); start: -1; time: 1; }";
    let expected = 1.0 - 0.5 * 2.0 * (-1f64).exp();
    assert_close(
        &analyze_source(source, &[])["probability"]["exact"],
        expected,
        1e-9,
    );
    assert_plausible(
        &simulated(source, 20_000, &[])["simulation"],
        expected,
        source,
    );
    assert!(refusal(source, &["--find", "cut_sets"]).contains("E0602"));
    assert!(refusal(source, &["--find", "consequences"]).contains("reads a tree"));
}

#[test]
fn cut_sets_name_no_part_that_works() {
    let answer = analyze_source(
        &example("feed"),
        &["--query", "damage", "--find", "sequences,cut_sets"],
    );
    let first = &named(&answer["sequences"], "name", "3")["cut_sets"][0];
    let events = Vec::from_iter(
        first["literals"]
            .as_array()
            .unwrap()
            .iter()
            .map(|each| each["event"].as_str().unwrap()),
    );
    assert_eq!(events, ["pump[1]", "pump[2]", "relief"]);
    assert_close(
        &first["frequency"],
        0.1 * 0.003 * (1.0 - (-0.024f64).exp()).powi(2),
        1e-12,
    );
}

#[test]
fn top_may_name_any_part_of_a_plant() {
    let source = example("feed");
    let of = |top: &str| analyze_source(&source, &["--query", "damage", "--top", top]);
    assert_close(&of("bus")["probability"]["exact"], 0.002, 1e-12);
    assert_close(
        &of("not tripped(0)")["probability"]["exact"],
        exact(&of("no_trip")["probability"]),
        1e-12,
    );
    assert_close(
        &of("safe")["frequency"]["exact"],
        0.1 - exact(&of("core_damage")["frequency"]),
        1e-12,
    );
}
