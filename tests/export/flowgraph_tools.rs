//! Storm, NuSMV and SWI-Prolog on exported flowgraphs.

use serde_json::Value;

use crate::cases::{SMALL_FLOWGRAPHS, example, flowgraphs, model};
use crate::support::checkers::{nusmv, swipl};
use crate::{Export, analyses, assert_agrees, storm};

fn written_models() -> Vec<String> {
    let models = [
        "odd_names",
        "deep_lags",
        "common_causes",
        "arithmetic",
        "spans",
    ]
    .map(model);
    SMALL_FLOWGRAPHS
        .map(example)
        .into_iter()
        .chain(models)
        .collect()
}

fn probabilities(source: &str, args: &[&str]) -> Vec<f64> {
    let queries = analyses(source, &[&["--find", "probability"], args].concat());
    queries
        .iter()
        .map(|query| query["probability"]["exact"].as_f64().unwrap())
        .collect()
}

fn has_implicants(source: &str) -> Vec<bool> {
    let queries = analyses(source, &["--find", "implicants"]);
    queries
        .iter()
        .map(|query| query["implicant_count"].as_u64().unwrap() > 0)
        .collect()
}

/// After the queries there may be one more property, that the constraints can be met.
#[track_caller]
fn assert_all_agree(values: &[f64], expected: &[f64], source: &str) {
    assert!(
        (expected.len()..=expected.len() + 1).contains(&values.len()),
        "{source}"
    );
    for (&value, &expected) in values.iter().zip(expected.iter().chain(&[1.0])) {
        assert_agrees(value, expected, source);
    }
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_on_the_examples() {
    let exports: Vec<Export> = written_models()
        .iter()
        .map(|source| Export::new(source, "prism"))
        .collect();
    for (export, values) in exports.iter().zip(storm(&exports)) {
        assert_all_agree(&values, &probabilities(&export.source, &[]), &export.source);
    }
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_on_random_models() {
    let cases = flowgraphs(80);
    let exports: Vec<Export> = cases
        .iter()
        .map(|case| Export::new(&case.source, "prism"))
        .collect();
    let answers = storm(&exports);
    for (case, values) in cases.iter().zip(&answers) {
        assert_all_agree(values, &case.probabilities, &case.source);
    }
    for (case, values) in cases.iter().zip(&answers) {
        assert_all_agree(values, &probabilities(&case.source, &[]), &case.source);
    }
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_at_long_horizons() {
    let start = ["--start", "-40"];
    let mut sources = ["pump", "feedwater", "tank", "tmr", "slow_valve"]
        .map(example)
        .to_vec();
    sources.extend(
        flowgraphs(40)
            .into_iter()
            .map(|case| case.source)
            .filter(|source| !source.contains("given") && !source.contains("constraint")),
    );
    let exports: Vec<Export> = sources
        .iter()
        .map(|source| Export::with(source, "prism", &start))
        .collect();
    assert!(
        exports
            .iter()
            .filter(|export| export.properties().contains("F["))
            .count()
            > 4
    );
    for (export, values) in exports.iter().zip(storm(&exports)) {
        assert_all_agree(
            &values,
            &probabilities(&export.source, &start),
            &export.source,
        );
    }
}

#[test]
#[ignore = "needs stormpy"]
fn a_long_lag_keeps_only_the_draws_that_are_read() {
    let source = "random x: bool = { true: 0.25, false: 0.75 }; node y: bool;
        table y(x lag 200) { _ -> x lag 200; }
        query q { top: y(0) = true and y(-1) = false; start: -1; }";
    assert_agrees(
        storm([&Export::new(source, "prism")])[0][0],
        0.25 * 0.75,
        source,
    );
}

#[test]
#[ignore = "needs stormpy"]
fn a_constant_can_be_swept_in_the_exported_file() {
    let points = [0.0, 0.3, 0.8];
    let exports = points.map(|x| {
        let export = Export::new(&example("tmr"), "prism");
        export.edit(|text| {
            text.replace(
                "const double p_x = 0.05;",
                &format!("const double p_x = {x:?};"),
            )
        });
        export
    });
    for (x, values) in points.into_iter().zip(storm(&exports)) {
        let p = 0.8 - x;
        assert_agrees(values[0], 3.0 * p * p * (1.0 - p) + p * p * p, "tmr");
    }
}

#[test]
#[ignore = "needs stormpy"]
fn users_can_ask_storm_about_any_nodes() {
    let export = Export::new(&example("pump"), "prism");
    export.edit(|text| text.replace("keep_nodes = false", "keep_nodes = true"));
    let property =
        "P=? [ F \"settled\" & time = -1 & n_flow = 1 & n_pump_failure = 0 & n_level = 2 ]";
    std::fs::write(export.path.with_extension("props"), property).unwrap();
    // The level was normal, and the pump works.
    assert_agrees(storm([&export])[0][0], 0.3 * 0.9, property);
}

fn reachable(export: &Export) -> Vec<bool> {
    nusmv(&export.path)
        .into_iter()
        .map(|holds| !holds)
        .collect()
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_the_examples() {
    let open = example("pump").replace("{ low: 0.2, normal: 0.3, high: 0.5 }", "any");
    let safe = example("pump").replace("{ no: 0.9, yes: 0.1 }", "{ no: 1 }");
    for source in written_models().into_iter().chain([open, safe]) {
        assert_eq!(
            reachable(&Export::new(&source, "nusmv")),
            has_implicants(&source),
            "{source}"
        );
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_random_models() {
    let cases = flowgraphs(80);
    let impossible = cases
        .iter()
        .flat_map(|case| &case.can_occur)
        .filter(|&&can| !can);
    assert!(impossible.count() * 10 > cases.len());
    for case in &cases {
        let reachable = reachable(&Export::new(&case.source, "nusmv"));
        assert_eq!(reachable, case.can_occur, "{}", case.source);
    }
    for case in &cases {
        assert_eq!(
            has_implicants(&case.source),
            case.can_occur,
            "{}",
            case.source
        );
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_confirms_the_implicants_of_feedwater() {
    let source = example("feedwater");
    let report = analyses(&source, &["--limit", "all"]).remove(0);
    let in_ltl = |literal: &Value| {
        let [node, state] = ["node", "state"].map(|key| literal[key].as_str().unwrap());
        format!("F (time = {} & n_{node} = s_{state})", literal["time"])
    };
    let implicants: Vec<String> = (report["implicants"].as_array().unwrap().iter())
        .map(|implicant| {
            let literals: Vec<String> = implicant["literals"]
                .as_array()
                .unwrap()
                .iter()
                .map(in_ltl)
                .collect();
            format!("({})", literals.join(" & "))
        })
        .collect();
    assert_eq!(implicants.len(), 22);

    let export = Export::new(&source, "nusmv");
    export.edit(|mut text| {
        for implicant in &implicants {
            text += &format!("LTLSPEC {implicant} -> F top_overflow;\n");
        }
        // All of them cover the top event, and the last alone does not.
        text += &format!(
            "LTLSPEC (F top_overflow) -> ({});\n",
            implicants.join(" | ")
        );
        text + &format!("LTLSPEC (F top_overflow) -> {};\n", implicants[21])
    });
    assert_eq!(
        nusmv(&export.path),
        [[true; 23].as_slice(), &[false, false]].concat()
    );
}

fn prolog_probabilities(source: &str) -> Vec<f64> {
    let printed = swipl(&Export::new(source, "prolog").path, "main");
    printed
        .lines()
        .map(|line| line.rsplit(": ").next().unwrap().parse().expect(line))
        .collect()
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn prolog_solves_the_pump() {
    let export = Export::new(&example("pump"), "prolog");
    assert_eq!(swipl(&export.path, "main"), "runs_dry: 0.005\n");
    assert_eq!(
        swipl(
            &export.path,
            "forall(top_event(runs_dry, I), (print(I), nl))"
        ),
        "[i(level,low,-2),i(pump_failure,yes,-1),i(pump_failure,yes,0)]\n\
         [i(level,normal,-2),i(pump_failure,yes,-1),i(pump_failure,yes,0)]\n"
    );
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn prolog_lists_implicants_but_gives_no_probability_with_any() {
    let source = example("pump").replace("{ low: 0.2, normal: 0.3, high: 0.5 }", "any");
    let goal = "implicants(_, Is), length(Is, N), print(N), \
                catch(probability_of_top_event(_, _), error(E, _), (nl, print(E)))";
    assert_eq!(
        swipl(&Export::new(&source, "prolog").path, goal),
        "2\nexistence_error(probability,level)"
    );
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn prolog_agrees_on_the_examples() {
    let too_large = example("eccs1");
    for source in written_models()
        .into_iter()
        .filter(|source| *source != too_large)
    {
        assert_all_agree(
            &prolog_probabilities(&source),
            &probabilities(&source, &[]),
            &source,
        );
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn prolog_agrees_on_random_models() {
    for case in flowgraphs(60) {
        assert_all_agree(
            &prolog_probabilities(&case.source),
            &case.probabilities,
            &case.source,
        );
    }
}
