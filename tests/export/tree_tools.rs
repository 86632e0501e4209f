//! Storm and NuSMV on exported trees.

use std::collections::BTreeSet;

use crate::cases::{example, model, trees};
use crate::support::checkers::nusmv;
use crate::support::tree::{Chain, Tree};
use crate::{Export, analyses, assert_agrees, storm};

#[test]
#[ignore = "needs stormpy"]
fn storm_gives_the_figures_of_hcas() {
    let export = Export::new(&example("hcas"), "prism");
    assert_eq!(export.run.stderr, "");
    let values = &storm([&export])[0];
    assert_agrees(values[0], 0.6840094955, "hcas");
    assert_agrees(values[1], 8338.272929, "hcas");
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_on_parameters_groups_and_several_times() {
    let source = model("odd_tree");
    let values = &storm([&Export::new(&source, "prism")])[0];
    let at = |time, query: usize| {
        analyses(&source, &["--time", time])[query]["probability"]["exact"]
            .as_f64()
            .unwrap()
    };
    let expected = [
        at("2", 0),
        at("0.5", 0),
        at("1", 0),
        at("1.5", 0),
        at("3", 1),
    ];
    assert_eq!(values.len(), expected.len());
    values
        .iter()
        .zip(expected)
        .for_each(|(&value, expected)| assert_agrees(value, expected, &source));
}

#[test]
#[ignore = "needs stormpy"]
fn coins_are_exact_to_the_last_digits() {
    let source = "event a prob 1e-9; event b prob 0.25; event c rate 2; event d rate 3 dormancy 0;
        gate standby = spare(b, d); gate rare = and(a, c, standby);
        query q { top: rare; time: 0.5; }";
    let exact = 1e-9 * (1.0 - (-1.0f64).exp()) * 0.25 * (1.0 - (-1.5f64).exp());
    let value = storm([&Export::new(source, "prism")])[0][0];
    assert!(
        crate::support::is_close(value, exact, 1e-9),
        "{value} is not {exact}"
    );
}

#[test]
#[ignore = "needs stormpy"]
fn storm_agrees_on_random_trees() {
    let trees = trees(120);
    let exports: Vec<Export> = trees
        .iter()
        .map(|tree| Export::new(&tree.source("time: 1; find: probability, mttf;"), "prism"))
        .collect();
    for ((tree, export), values) in trees.iter().zip(&exports).zip(storm(&exports)) {
        let chain = Chain::new(tree);
        let mut ranges = vec![chain.unreliability(1.0)];
        ranges.extend((!export.warns("W0702")).then(|| chain.mttf()));
        assert_eq!(values.len(), ranges.len());
        for (&value, (least, most)) in values.iter().zip(ranges) {
            // The plain chain integrates by steps, and is the less precise of the two.
            let is_within = least * (1.0 - 2e-5) <= value && value <= most * (1.0 + 2e-5) + 1e-15;
            assert!(is_within, "{value} is not in {least}..{most} for {tree:?}");
            assert!(
                export.warns("W0701") || most <= least * (1.0 + 1e-9),
                "a race is missed in {tree:?}"
            );
        }
        if let Some(exact) =
            analyses(&tree.source("time: 1;"), &[])[0]["probability"]["exact"].as_f64()
        {
            assert_agrees(values[0], exact, &export.source);
        }
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_knows_the_orders_of_hcas() {
    let export = Export::new(&example("hcas"), "nusmv");
    export.edit(|text| {
        text + "INVARSPEC f_BP -> f_P1 | f_P2;\n\
                INVARSPEC settled & f_trigger -> f_cpu;\n\
                INVARSPEC f_pump1 & f_pump2 -> f_pumps;\n"
    });
    assert_eq!(nusmv(&export.path), [false, true, true, false]);
    assert_eq!(
        nusmv(&Export::new(&model("odd_tree"), "nusmv").path),
        [false, false]
    );
}

/// That exactly these elements have failed.
fn condition(tree: &Tree, failed: &[bool]) -> String {
    let literal = |(element, &failed): (usize, &bool)| {
        format!("{}f_{}", if failed { "" } else { "!" }, tree.name(element))
    };
    failed
        .iter()
        .enumerate()
        .map(literal)
        .collect::<Vec<_>>()
        .join(" & ")
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_reaches_exactly_the_states_of_random_trees() {
    for tree in trees(75) {
        let settled = tree
            .histories()
            .into_iter()
            .flat_map(|history| history.states);
        let states: BTreeSet<Vec<bool>> = settled.map(|state| state.failed).collect();
        let conditions: Vec<String> = states
            .iter()
            .map(|failed| format!("({})", condition(&tree, failed)))
            .collect();
        let export = Export::new(&tree.source("time: 1;"), "nusmv");
        export.edit(|mut text| {
            text += &format!("INVARSPEC settled -> {};\n", conditions.join(" | "));
            conditions.iter().fold(text, |text, each| {
                text + &format!("INVARSPEC !(settled & {each});\n")
            })
        });
        let verdicts = nusmv(&export.path);
        assert_eq!(verdicts.len(), 2 + states.len());
        assert!(verdicts[1], "NuSMV reaches too much in {tree:?}");
        if !export.warns("W0701") {
            assert_eq!(
                !verdicts[0],
                states.iter().any(|failed| failed[tree.top]),
                "{tree:?}"
            );
            assert!(
                !verdicts[2..].contains(&true),
                "NuSMV reaches too little in {tree:?}"
            );
        }
    }
}
