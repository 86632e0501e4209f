//! Trees that no plain chain could hold, each of which needs one optimisation.

use serde_json::Value;

use crate::support::Scratch;
use crate::{ask, assert_exact, assert_range, number, range};

/// Far too little for the chains that the optimisations avoid.
const LITTLE_MEMORY: [&str; 2] = ["--max-memory", "100M"];

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect::<Vec<_>>().join(separator)
}

fn names(prefix: &str, count: usize) -> String {
    each(count, ", ", |index| format!("{prefix}{index}"))
}

fn rate(index: usize) -> f64 {
    1.0 + index as f64 / 16.0
}

/// From 0 to 1, by Simpson's rule.
fn integral(function: impl Fn(f64) -> f64) -> f64 {
    let steps = 4000;
    let term = |step: i32| {
        let at = |offset: f64| function((f64::from(step) + offset) / f64::from(steps));
        (at(0.0) + 4.0 * at(0.5) + at(1.0)) / 6.0 / f64::from(steps)
    };
    (0..steps).map(term).sum()
}

/// `a1` to `aN` with distinct rates, all of which fail before `last`.
fn all_before_last(count: usize, scale: f64) -> (String, f64) {
    let events = each(count, "\n", |index| {
        format!("event a{index} rate {};", scale * rate(index))
    });
    let tree = format!(
        "{events} event last rate 1; gate all = and({}); gate top = pand(all, last);",
        names("a", count)
    );
    let all_by = |time: f64| {
        (1..=count)
            .map(|index| -(-scale * rate(index) * time).exp_m1())
            .product::<f64>()
    };
    (tree, integral(|time| all_by(time) * (-time).exp()))
}

#[test]
fn a_chain_of_100_000_gates_may_lie_below_and_above_a_dynamic_gate() {
    let links = |prefix: &str| {
        each(50_000, "\n", |index| {
            format!("gate {prefix}{index} = or({prefix}{}, c);", index - 1)
        })
    };
    let tree = format!(
        "event g0 rate 1; event b rate 1; event c rate 0; {} gate h0 = pand(g50000, b); {} gate top = or(h50000);",
        links("g"),
        links("h"),
    );
    assert_exact(
        &ask(&tree, "time: 1;", &[])["probability"],
        (-1f64).exp_m1().powi(2) / 2.0,
        1e-12,
    );
}

#[test]
fn a_priority_over_large_modules_is_integrated() {
    for scale in [1.0, 1e-4] {
        let (tree, expected) = all_before_last(30, scale);
        assert_exact(
            &ask(&tree, "time: 1;", &LITTLE_MEMORY)["probability"],
            expected,
            1e-9,
        );
    }
}

#[test]
fn like_parts_are_merged() {
    let parts = each(30, "\n", |n| {
        format!("event p{n} rate 3; event s{n} rate 3 dormancy 0; gate g{n} = spare(p{n}, s{n});")
    });
    let tree = format!(
        "{parts} event last rate 1; gate all = and({}); gate top = pand(all, last);",
        names("g", 30)
    );
    let expected =
        integral(|time| (1.0 - (1.0 + 3.0 * time) * (-3.0 * time).exp()).powi(30) * (-time).exp());
    let args = [&LITTLE_MEMORY[..], &["--disable", "priority-integrals"]].concat();
    assert_exact(
        &ask(&tree, "time: 1;", &args)["probability"],
        expected,
        1e-9,
    );
}

#[test]
fn a_wide_pool_of_spares_is_merged() {
    let gates = each(24, "\n", |n| {
        format!(
            "event p{n} rate 0.1; gate g{n} = spare(p{n}, s); event x{n} rate 0; gate u{n} = or(g{n}, x{n});"
        )
    });
    let tree = format!(
        "{gates} event s rate 0 dormancy 0; gate top = atleast(12, {});",
        names("u", 24)
    );
    // The first to fail gets the spare, so thirteen must.
    let mttf: f64 = (12..=24).map(|working| 10.0 / f64::from(working)).sum();
    assert_exact(
        &ask(&tree, "find: mttf;", &LITTLE_MEMORY)["mttf"],
        mttf,
        1e-9,
    );
}

#[test]
fn modules_that_share_an_event_are_conditioned_on_it() {
    let gates = each(30, "\n", |n| {
        format!(
            "event a{n} rate {}; gate g{n} = pand(shared, a{n});",
            rate(n) / 20.0
        )
    });
    let tree = format!(
        "event shared rate 2; {gates} gate top = or({});",
        names("g", 30)
    );
    let none = |moment: f64| -> f64 {
        (1..=30)
            .map(|n| 1.0 - (-rate(n) / 20.0 * moment).exp() + (-rate(n) / 20.0).exp())
            .product()
    };
    let expected = integral(|moment| 2.0 * (-2.0 * moment).exp() * (1.0 - none(moment)));
    assert_exact(
        &ask(&tree, "time: 1;", &LITTLE_MEMORY)["probability"],
        expected,
        1e-9,
    );
}

#[test]
fn a_trigger_that_fails_whole_modules_does_not_join_them() {
    let gates = each(30, "\n", |n| {
        let rate = 4.0 * rate(n);
        format!(
            "event p{n} rate {rate}; event s{n} rate {rate} dormancy 0; gate g{n} = spare(p{n}, s{n}); fdep power -> p{n}, s{n};"
        )
    });
    let tree = format!(
        "event power rate 0.1; {gates} gate top = and({});",
        names("g", 30)
    );
    let all: f64 = (1..=30)
        .map(|n| 1.0 - (1.0 + 4.0 * rate(n)) * (-4.0 * rate(n)).exp())
        .product();
    let args = [&LITTLE_MEMORY[..], &["--disable", "conditioning"]].concat();
    assert_exact(
        &ask(&tree, "time: 1;", &args)["probability"],
        1.0 - (-0.1f64).exp() * (1.0 - all),
        1e-11,
    );
}

#[test]
fn unlikely_states_are_left_out_within_the_error_bound() {
    // The top event needs two failures, so states with many of the 24 hardly count.
    let events = each(24, "\n", |n| format!("event a{n} rate {};", 1e-6 * rate(n)));
    let tree = format!(
        "{events} event x rate 1e-6; event y rate 1e-6; gate most = atleast(20, {});
         gate first = or(most, x); gate top = pand(first, y);",
        names("a", 24)
    );
    let args = [&LITTLE_MEMORY[..], &["--disable", "priority-integrals"]].concat();
    let probability = &ask(&tree, "time: 1;", &args)["probability"];
    assert_exact(probability, (-1e-6f64).exp_m1().powi(2) / 2.0, 1e-10);
    assert!(number(&probability["error_bound"]) <= 1.1e-10 * range(probability).0);
}

#[test]
fn a_race_in_one_module_leaves_the_others_apart() {
    let others = each(30, "\n", |n| {
        format!(
            "event x{n} rate {}; event y{n} rate 1; gate g{n} = and(x{n}, y{n});",
            rate(n) / 100.0
        )
    });
    let tree = format!(
        "event s rate 1; event a rate 0; event b rate 0; fdep s -> a, b; gate race = pand(a, b);
         {others} gate rest = or({}); gate top = or(race, rest);",
        names("g", 30)
    );
    let mttf = |tree: &str| ask(tree, "find: mttf;", &LITTLE_MEMORY)["mttf"].take();
    let fixed = |top: &str| number(&mttf(&tree.replace("or(race, rest)", top)));
    assert_range(
        &mttf(&tree),
        (fixed("or(s, rest)"), fixed("or(rest)")),
        1e-9,
    );
}

#[test]
fn past_the_memory_limit_bounds_hold_the_exact_value() {
    let (tree, _) = all_before_last(24, 0.5);
    let tree = tree.replace("= and(", "= atleast(6, ");
    let scratch = Scratch::new();
    scratch.write(
        "tree.dfm",
        format!("{tree} query q {{ top: top; time: 0.2; }}"),
    );
    let run = |args: &[&str]| {
        scratch.dfmc(&[&["analyze", "tree.dfm", "--format", "json"], args].concat())
    };
    let value = number(&run(&[]).success().first_query()["probability"]["exact"]);

    let stopped = run(&["--disable", "priority-integrals", "--max-memory", "12M"]);
    assert_eq!(stopped.status, Some(3), "{}", stopped.stderr);
    let bounds: &Value = &stopped.first_query()["probability"];
    let (lower, upper) = (number(&bounds["lower"]), number(&bounds["upper"]));
    assert!(
        lower <= value && value <= upper && upper < 0.5,
        "{bounds} for {value}"
    );
}
