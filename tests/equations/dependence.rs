//! Probabilities that depend on the state, against a sum over every run.

use serde_json::Value;

use crate::support::{Scratch, assert_close, is_close};
use crate::{answers, converted, exact};

const PLANT: &str = "
    param q = 0.1;
    random load: 0..2 = if load(t - 1) = 0 then { 0: 0.5, 1: 0.5 } else { 0: 0.2, 1: 0.3, 2: 0.5 } init 0;
    failure a = q * (1 + load) per step;
    failure b = if a(t - 1) = failed then 0.5 else q per step;
    query q { top: b(0) = failed and (a(-1) = failed or load(0) = 2); start: -3; find: probability, implicants, importance; }
";

/// For each step from the start: the load, and whether `a` and `b` have failed.
type Run = Vec<[usize; 3]>;

fn runs(q: f64) -> Vec<(Run, f64)> {
    (0..3).fold(vec![(vec![[0; 3]], 1.0)], |runs, _| {
        let mut longer = Vec::new();
        for (run, mass) in runs {
            let [was, a, b] = run[run.len() - 1];
            for next in 0..12 {
                let next = [next / 4, next / 2 % 2, next % 2];
                let fails = |before: usize, now: usize, chance: f64| {
                    [[1.0 - chance, chance], [0.0, 1.0]][before][now]
                };
                let load = if was == 0 {
                    [0.5, 0.5, 0.0]
                } else {
                    [0.2, 0.3, 0.5]
                }[next[0]];
                let step = load
                    * fails(a, next[1], q * (1 + next[0]) as f64)
                    * fails(b, next[2], if a == 1 { 0.5 } else { q });
                longer.extend((step > 0.0).then(|| ([&run[..], &[next]].concat(), mass * step)));
            }
        }
        longer
    })
}

fn top(run: &Run) -> bool {
    run[3][2] == 1 && (run[2][1] == 1 || run[3][0] == 2)
}

fn mass(q: f64, holds: impl Fn(&Run) -> bool) -> f64 {
    runs(q)
        .iter()
        .filter(|(run, _)| holds(run))
        .map(|(_, mass)| mass)
        .sum()
}

fn holds(set: &Value, run: &Run) -> bool {
    set["literals"].as_array().unwrap().iter().all(|literal| {
        let node = ["load", "a", "b"]
            .iter()
            .position(|name| literal["node"] == *name)
            .unwrap();
        let state = literal["state"].as_str().unwrap();
        run[(literal["time"].as_i64().unwrap() + 3) as usize][node]
            == state.parse().unwrap_or(usize::from(state == "failed"))
    })
}

#[test]
fn implicants_and_importance_follow_the_true_process() {
    for model in [PLANT.to_owned(), converted(PLANT)] {
        let found = &answers(&model, &[])[0];
        let (sets, risk) = (found["implicants"].as_array().unwrap(), mass(0.1, top));
        assert!(is_close(exact(found), risk, 1e-12));
        assert!(
            runs(0.1)
                .iter()
                .all(|(run, _)| top(run) == sets.iter().any(|set| holds(set, run)))
        );
        for set in sets {
            assert_close(&set["probability"], mass(0.1, |run| holds(set, run)), 1e-12);
        }
        let of_a = |key: &str, time: Option<i64>| {
            let mut rows = found[key].as_array().unwrap().iter();
            rows.find(|row| {
                row["node"] == "a" && row["state"] == "failed" && row["time"].as_i64() == time
            })
            .unwrap()["exact"]
                .clone()
        };
        assert_close(
            &of_a("fussell_vesely", Some(-1)),
            mass(0.1, |run| run[2][1] == 1 && run[3][2] == 1) / risk,
            1e-12,
        );
        let given_early =
            mass(0.1, |run| run[1][1] == 1 && top(run)) / mass(0.1, |run| run[1][1] == 1);
        assert_close(&of_a("risk_increase", None), given_early / risk, 1e-12);
    }
}

#[test]
fn sweeps_and_runs_follow_it_too() {
    let swept = &answers(&PLANT.replace("find:", "sweep: q in [0, 0.3]; find:"), &[])[0];
    assert_close(
        &swept["sweep"][1]["probability"]["exact"],
        mass(0.3, top),
        1e-12,
    );
    let scratch = Scratch::new();
    scratch.write("model.dfm", PLANT);
    let run = |arguments: &[&str]| {
        scratch
            .dfmc(&[&["simulate", "model.dfm"], arguments].concat())
            .success()
    };
    assert_close(
        &run(&["--runs", "200000", "--format", "json"]).first_query()["simulation"]["estimate"],
        mass(0.1, top),
        0.02,
    );
    let timeline = run(&["--implicant", "1"]).stdout;
    assert!(
        timeline.contains("b = failed")
            && !timeline.contains("draw\n")
            && !timeline.contains(".case"),
        "{timeline}"
    );
}

const MODES: &str = "
    for i in 1..2 { failure v[i] = { open: 0.1, shut: 0.2 } per step; }
    ccf valves { for i in 1..2: v[i] } beta 0.25;
    query q { top: v[1](0) = shut and v[2](0) = shut; start: -1; }
";

#[test]
fn a_common_cause_strikes_all_members_in_one_mode() {
    let expected = 0.05 + (1.0 - 0.075) * 0.15 * 0.15;
    for model in [MODES.to_owned(), converted(MODES)] {
        let found = &answers(&model, &[])[0];
        assert!(is_close(exact(found), expected, 1e-12));
        assert_close(&found["implicants"][0]["probability"], expected, 1e-12);
    }
}
