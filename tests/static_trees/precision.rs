//! Rare and nearly certain events, times and sweeps, against closed forms.

use crate::support::{Scratch, analyze_source, assert_close, is_close};
use crate::{literals, measure};

#[test]
fn the_negation_of_a_nearly_certain_gate_keeps_its_digits() {
    let model =
        "event a rate 1; event b rate 2; gate either = or(a, b); gate neither = not(either);
        query q { top: neither; time: 100; }";
    assert_close(
        &analyze_source(model, &[])["probability"]["exact"],
        f64::exp(-300.0),
        1e-12,
    );
}

#[test]
fn a_rare_event_beside_a_common_one_keeps_its_importance() {
    let model = "event a prob 1e-20; event b prob 1e-20; event c prob 1e-20; event d prob 0.25;
        gate ab = and(a, b); gate bc = and(b, c); gate ca = and(c, a); gate cd = and(c, d);
        gate g = or(ab, bc, ca, d, cd); query q { top: g; find: importance; }";
    for args in [&[][..], &["--disable", "all"]] {
        let answer = analyze_source(model, args);
        for event in ["a", "b", "c"] {
            assert!(is_close(
                measure(&answer, "birnbaum", event),
                1.5e-20,
                1e-12
            ));
        }
        assert!(is_close(
            measure(&answer, "risk_reduction", "d"),
            0.25 / 3e-40,
            1e-12
        ));
    }
}

#[test]
fn one_diagram_serves_every_time_and_every_point_of_a_sweep() {
    let model = "param x = 0.5; event a rate 0.1; event b prob x; event c prob 0.2;
        gate ab = and(a, b); gate g = or(ab, c);
        query q { top: g; time: from 0 to 10 by 5; sweep: x in [0.1, 1]; find: probability, cut_sets; }";
    let answer = analyze_source(model, &[]);
    let both = |time: f64, x: f64| x * (1.0 - f64::exp(-0.1 * time));
    assert_close(
        &answer["probability"]["exact"],
        0.2 + 0.8 * both(10.0, 0.5),
        1e-12,
    );
    for (point, time) in [0.0, 5.0, 10.0].into_iter().enumerate() {
        assert_close(
            &answer["curve"][point]["probability"]["exact"],
            0.2 + 0.8 * both(time, 0.5),
            1e-12,
        );
    }
    for (point, x) in [0.1, 1.0].into_iter().enumerate() {
        let figures = &answer["sweep"][point]["probability"];
        assert_close(&figures["exact"], 0.2 + 0.8 * both(10.0, x), 1e-12);
        assert_close(&figures["rare_event"], 0.2 + both(10.0, x), 1e-12);
    }
}

#[test]
fn without_a_time_the_shortest_sets_come_first() {
    let model = "event a rate 9; event b rate 9; event c rate 1e-9; gate ab = and(a, b); gate g = or(ab, c);
        query q { top: g; find: cut_sets; }";
    let answer = analyze_source(model, &["--limit", "1"]);
    assert_eq!(answer["cut_set_count"], 2);
    assert_eq!(
        literals(&answer["cut_sets"][0]),
        [("c".to_owned(), true)].into()
    );
    assert!(answer["cut_sets"][0]["probability"].is_null());

    let scratch = Scratch::new();
    scratch.write("model.dfm", model);
    let run = scratch.dfmc(&["analyze", "model.dfm", "--cutoff=0.1"]);
    assert!(
        run.status == Some(1) && run.stderr.contains("no mission time"),
        "{}",
        run.stderr
    );
}
