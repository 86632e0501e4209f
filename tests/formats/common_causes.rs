//! Common cause groups in trees, against closed forms.

use crate::support::Run;
use crate::{analyze, assert_probability, failed};

/// Each of `a` and `b` fails alone at rate 0.8, and both fail together at rate 0.2.
fn pair(rest: &str) -> Run {
    let group = "event a rate 1; event b rate 1 dormancy 0; ccf g { a, b } beta 0.2;";
    let text = format!("{group} {rest} query q {{ top: system; time: 1; }}");
    analyze("m.dfm", text, &[])
}

#[test]
fn combinations_are_events_named_after_their_members() {
    let text = "event a prob 0.1; event b prob 0.1; event c prob 0.1;
        ccf g { a, b, c } mgl [0.2, 0.1]; gate both = and(a, b);
        query q { top: both; find: probability, cut_sets; }";
    let run = analyze("m.dfm", text, &[]);
    let alone = 1.0 - (1.0 - 0.08) * (1.0 - 0.009);
    let together = 1.0 - (1.0 - 0.009) * (1.0 - 0.002);
    assert_probability(&run, together + (1.0 - together) * alone * alone);
    assert_eq!(run.first_query()["cut_set_count"], 6);
    for name in ["g[a]", "g[a b]", "g[b c]", "g[a b c]"] {
        assert!(run.stdout.contains(&format!("\"{name}\"")), "{name}");
    }
}

#[test]
fn a_member_keeps_its_whole_rate() {
    assert_probability(&pair("gate system = or(a);"), failed(1.0));
}

#[test]
fn members_fail_at_the_same_moment() {
    let tie = 0.2 / 1.8 * failed(1.8);
    let first_alone = 0.8 / 1.8 * failed(1.8);
    assert_probability(&pair("gate system = por_strict(a, b);"), first_alone);
    assert_probability(&pair("gate system = por(a, b);"), first_alone + tie);
}

#[test]
fn a_common_cause_strikes_a_cold_spare() {
    let survives_alone = (-0.8f64).exp() * 1.8;
    assert_probability(
        &pair("gate system = spare(a, b);"),
        1.0 - survives_alone * (-0.2f64).exp(),
    );
}

#[test]
fn a_member_that_is_held_back_does_not_spare_the_other() {
    assert_probability(
        &pair("event never rate 0; seq never, b; gate system = or(a);"),
        failed(1.0),
    );
}

#[test]
fn a_dependency_on_one_member_leaves_the_other() {
    let rest = "event t rate 5; fdep t -> a; gate system = or(b);";
    assert_probability(&pair(rest), failed(1.0));
    assert_probability(&pair(&rest.replace("or(b)", "or(a)")), failed(6.0));
}
