//! Laws of failure, distributions and plants: carried where the target has them, and else refused.

use crate::refusals::assert_refused;
use crate::support::checkers::{dot, nusmv};
use crate::{Export, analyses, assert_agrees, storm};

const SUPPLIES: &str = "param mu = 0.5; event mains rate 0.01 repair mu; event bearing shape 2.5 scale 1000;
    event diesel1 rate 0.02 repair 0.25; event diesel2 rate 0.02 repair 0.25; ccf diesels { diesel1, diesel2 } beta 0.1;
    event pump rate 0.01; event standby rate 0.01 dormancy 0.1; gate pumps = spare(pump, standby);
    gate blackout = and(mains, diesel1, diesel2); gate dry = or(blackout, and(pumps, mains)); gate worn = or(bearing, pump);
    fdep pump -> worn;";

const PLANT: &str = "event bus prob 0.002; house out = false; event valve rate 1e-3 tested 720;
    failure sensor = 0.02 per step;
    node tripped: bool init false = tripped(t - 1) or (sensor = ok and not bus);
    event no_trip when not tripped(0);
    gate no_feed = or(bus, valve, out);
    event_tree loss(no_trip, no_feed) frequency 0.1 { ok, ok -> safe; ok, failed -> damage; else -> no_scram; }
    event_tree no_scram(no_feed) { ok -> safe; failed -> damage; }
    query plant { top: damage; start: -3; time: 24; find: probability, sequences; note: \"As \\\"built\\\".\"; }
    query trip { top: no_trip; start: -3; time: 24; }
    query steps { top: tripped(0); start: -2; time: 24; given: sensor(-1) = ok; find: probability; }
    query feed { top: no_feed; time: 24; phase: run = 0.9; phase: service = 0.1 with out = true; samples: 10; seed: 7; }";

#[test]
#[ignore = "needs stormpy"]
fn storm_confirms_unavailability_its_average_and_its_long_run() {
    for top in ["blackout", "dry"] {
        let source = format!(
            "{SUPPLIES} query q {{ top: {top}; time: 30; find: probability, average, steady_state; }}"
        );
        let (values, query) = (
            &storm([&Export::new(&source, "prism")])[0],
            &analyses(&source, &[])[0],
        );
        let expected = [
            &query["probability"]["exact"],
            &query["average"],
            &query["steady_state"],
        ];
        assert_eq!(values.len(), 3);
        values.iter().zip(expected).for_each(|(&value, expected)| {
            assert_agrees(value, expected.as_f64().unwrap(), &source)
        });
    }
    let source = format!(
        "{SUPPLIES} event demand prob 0.3; gate g = and(demand, mains); query q {{ top: g; time: 3; }}"
    );
    assert_agrees(
        storm([&Export::new(&source, "prism")])[0][0],
        0.3 * 0.01 / 0.51 * (1.0 - (-1.53f64).exp()),
        &source,
    );
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_needs_only_that_wear_can_fail_an_event() {
    assert_eq!(
        nusmv(&Export::new(&format!("{SUPPLIES} query q {{ top: bearing; }}"), "nusmv").path),
        [false]
    );
}

#[test]
fn a_law_that_the_target_lacks_is_refused_by_name() {
    for (law, what, targets) in [
        ("rate 1 tested 2", "tested", "prism nusmv galileo"),
        ("prob time / 10", "time", "prism nusmv galileo"),
        (
            "rate 1 repair 2 prob 0.1",
            "on demand",
            "prism nusmv galileo",
        ),
        ("shape 2 scale 3", "Weibull", "prism"),
        ("mu 2 sigma 3", "log-normal", "prism"),
        ("rate 1 repair 2", "repair", "nusmv"),
    ] {
        let source = format!("event e {law}; query q {{ top: e; time: 1; }}");
        for target in targets.split(' ') {
            assert_refused(&source, target, "E0707", &["e"]);
            assert!(
                Export::attempt(&source, target, &[])
                    .run
                    .stderr
                    .contains(what)
            );
        }
    }
}

#[test]
fn event_trees_links_and_phases_are_refused_by_name() {
    for (query, what) in [
        ("plant", "event tree `loss`"),
        ("trip", "`when`"),
        ("steps", "link"),
        ("feed", "phases"),
    ] {
        for target in ["prism", "nusmv", "prolog", "galileo"] {
            let run = Export::attempt(PLANT, target, &["--query", query]).run;
            assert!(
                run.status == Some(1) && run.stderr.contains("E0707") && run.stderr.contains(what),
                "{}",
                run.stderr
            );
        }
    }
}

#[test]
fn a_plant_and_every_law_convert_to_the_same_figures() {
    let laws = "param q ~ beta(2, 98); param r ~ histogram(0, 0.1, 3, 0.2, 1);
        event a rate q tested 10 first 3 repair 2; event b prob 0.1 rate r repair 1; event c mu 2 sigma 1; event d shape 2 scale 30;
        event e prob weibull(30, 2, 5, time) / 2; gate g = atleast(2, a, b, c, d, e);
        query q { top: g; time: 24; find: probability, average, uncertainty; samples: 20; seed: 3; }";
    for source in [PLANT, laws] {
        let converted = Export::new(source, "dfm").text();
        assert_eq!(
            analyses(&converted, &[]),
            analyses(source, &[]),
            "{converted}"
        );
    }
}

#[test]
fn a_mean_or_a_value_in_place_of_more_is_stated() {
    let source = "param q ~ beta(2, 98); param x = 0.1; failure f = q * sin(x) per step; query q { top: f(0) = failed; start: -1; }";
    let export = Export::new(source, "prism");
    assert!(export.warns("W0426") && export.warns("W0703") && !export.text().contains("sin("));
    assert!(
        Export::new(source, "prolog").warns("W0426")
            && !Export::new(source, "nusmv").warns("W0426")
    );
}

#[test]
fn the_picture_joins_the_tree_the_flowgraph_and_the_event_trees() {
    let text = Export::new(PLANT, "dot").text();
    for part in [
        "e_bus -> n_tripped [style=bold",
        "-> e_no_trip [style=bold",
        "e_no_feed -> tree_1",
        "-> tree_1;",
        "sequence 2\\nno_trip ok\\nno_feed failed",
        "tested 720",
        "shape=house",
    ] {
        assert!(text.contains(part), "no {part} in {text}");
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_a_plant() {
    assert!(dot(&Export::new(PLANT, "dot").path, "svg").contains("frequency 0.1"));
}
