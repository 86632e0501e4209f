//! Sequences, end states, phases and their sets, against figures worked out by hand.

use crate::support::{analyze_source, assert_close};
use crate::{assert_plausible, exact, named, simulated};

const TWO_INITIATORS: &str = "
    param f = 2;
    event a prob 0.1; event b prob 0.2; event c prob 0.3;
    gate cooling = or(a, b);
    gate venting = or(a, c);
    event_tree leak(cooling, venting) frequency f {
        ok, _ -> safe;  failed, ok -> vented;  failed, failed -> damage;
    }
    event_tree fire(venting) frequency 0.01 { ok -> safe; failed -> damage; }
    query q { top: damage; }";

#[test]
fn an_event_tree_gives_each_sequence_and_end_state() {
    let answer = analyze_source(TWO_INITIATORS, &["--top", "leak"]);
    for (name, end_state, probability) in [
        ("1", "safe", 0.72),
        ("2", "vented", 0.9 * 0.2 * 0.7),
        ("3", "damage", 0.1 + 0.9 * 0.06),
    ] {
        let sequence = named(&answer["sequences"], "name", name);
        assert_eq!(
            (&sequence["tree"], &sequence["end_state"]),
            (&"leak".into(), &end_state.into())
        );
        assert_close(&sequence["probability"]["exact"], probability, 1e-12);
        assert_close(
            &named(&answer["end_states"], "name", end_state)["frequency"]["exact"],
            2.0 * probability,
            1e-12,
        );
    }
}

#[test]
fn an_end_state_adds_up_its_initiating_events() {
    let answer = analyze_source(
        TWO_INITIATORS,
        &["--find", "cut_sets,importance", "--cutoff", "0.002"],
    );
    let total = 2.0 * 0.154 + 0.01 * 0.37;
    assert_close(&answer["frequency"]["exact"], total, 1e-12);
    assert!(answer["probability"].is_null());
    assert_eq!(
        (
            &answer["cut_set_count"],
            &answer["cut_set_truncation"]["kept"]
        ),
        (&4.into(), &3.into())
    );
    assert_close(
        &answer["cut_set_truncation"]["dropped_probability"],
        0.001,
        1e-12,
    );
    for (set, (tree, frequency)) in answer["cut_sets"].as_array().unwrap().iter().zip([
        ("leak", 0.2),
        ("leak", 0.12),
        ("fire", 0.003),
    ]) {
        assert_eq!(set["tree"], tree);
        assert_close(&set["frequency"], frequency, 1e-12);
    }
    assert_close(
        &named(&answer["risk_increase"], "event", "b")["exact"],
        2.01 * 0.37 / total,
        1e-12,
    );
    assert_close(
        &named(&answer["fussell_vesely"], "event", "b")["exact"],
        2.0 * 0.054 / total,
        1e-12,
    );
}

#[test]
fn a_frequency_can_be_swept() {
    let answer = analyze_source(
        &TWO_INITIATORS.replace("top: damage;", "top: damage; sweep: f in [0, 1];"),
        &[],
    );
    assert_close(&answer["sweep"][0]["frequency"]["exact"], 0.0037, 1e-12);
    assert_close(&answer["sweep"][1]["frequency"]["exact"], 0.1577, 1e-12);
}

#[test]
fn a_rare_sequence_keeps_its_digits() {
    let source = "event b rate 40; event c prob 1e-30;
        event_tree t(b, c) { ok, failed -> rare; else -> usual; } query q { top: rare; time: 1; }";
    let answer = analyze_source(source, &[]);
    assert_close(
        &answer["probability"]["exact"],
        1e-30 * (-40f64).exp(),
        1e-12,
    );
    assert!(answer["frequency"].is_null());
}

#[test]
fn dynamic_gates_may_be_columns() {
    let source = "event a rate 1; event b rate 2; event c rate 0.5 repair 1;
        gate ordered = pand(a, b);
        event_tree t(a, ordered, c) frequency 1 { ok, _, _ -> safe; failed, ok, _ -> late; failed, failed, ok -> held; else -> lost; }
        query q { top: t; time: 1; }";
    let (a, c) = (1.0 - (-1f64).exp(), (1.0 - (-1.5f64).exp()) / 3.0);
    let ordered = (1.0 - (-3f64).exp()) / 3.0 - (-2f64).exp() * a;
    let (answer, runs) = (analyze_source(source, &[]), simulated(source, 20_000, &[]));
    for (place, expected) in [1.0 - a, a - ordered, ordered * (1.0 - c), ordered * c]
        .into_iter()
        .enumerate()
    {
        assert_close(
            &answer["sequences"][place]["probability"]["exact"],
            expected,
            1e-9,
        );
        assert_plausible(&runs["sequences"][place]["simulation"], expected, source);
    }
}

#[test]
fn named_sequences_join_plain_paths_and_add_weighted_ones() {
    let source = "event a prob 0.1; event b prob 0.2;
        event_tree t frequency 2 { lost = a + b + 0.5 * (not a) * (not b); kept = 0.25; }
        query q { top: t; }";
    let (answer, runs) = (analyze_source(source, &[]), simulated(source, 20_000, &[]));
    for (place, expected) in [0.28 + 0.5 * 0.72, 0.25].into_iter().enumerate() {
        assert_close(
            &answer["sequences"][place]["frequency"]["exact"],
            2.0 * expected,
            1e-12,
        );
        assert_plausible(&runs["sequences"][place]["simulation"], expected, source);
    }
}

#[test]
fn phases_are_weighed_by_their_fractions() {
    let source = "event a prob 0.1; event b prob 0.2; house out = false;
        gate lost = and(or(a, out), b);
        query q { top: lost; find: probability, cut_sets, importance; phase: run = 0.9; phase: service = 0.1 with out = true; }";
    let answer = analyze_source(source, &[]);
    assert_close(&answer["probability"]["exact"], 0.038, 1e-12);
    assert_close(
        &named(&answer["birnbaum"], "event", "b")["exact"],
        0.19,
        1e-12,
    );
    let service = named(&answer["phases"], "name", "service");
    assert_eq!(
        (exact(&service["probability"]), service["fraction"].as_f64()),
        (0.2, Some(0.1))
    );
    assert_eq!(
        service["cut_sets"][0]["literals"].as_array().unwrap().len(),
        1
    );
    assert_plausible(&simulated(source, 50_000, &[])["simulation"], 0.038, source);
}
