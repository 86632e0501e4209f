//! Random trees against the plain Markov chain. One run of `dfmc` takes a batch of them.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::Value;

use crate::support::tree::{Chain, Element, Features, Gate, Tree, repeated_trees, trees};
use crate::support::{Scratch, is_close, seeded};
use crate::{number, range};

const REDUCTIONS: [&str; 8] = [
    "dynamic-modules",
    "dependency-gates",
    "merge-events",
    "dont-care",
    "symmetry",
    "commuting-orders",
    "lumping",
    "lazy-chains",
];

const MONOTONE: Features = Features {
    negations: false,
    ..Features::ALL
};
const UNRESTRICTED: Features = Features {
    restrictions: false,
    phases: false,
    ..MONOTONE
};

/// A file in which each tree is an instance of a component, with a query of its own. Each
/// component ends with the declarations `more`.
fn batch(trees: &[Tree], more: &str, fields: &str) -> Scratch {
    let mut text = String::new();
    for (index, tree) in trees.iter().enumerate() {
        let source = tree.source("");
        let (declarations, _) = source.split_once("query").unwrap();
        let top = tree.name(tree.top);
        text += &format!(
            "component T{index}() {{\n{declarations}{more}\n}}\ninstance t{index} = T{index}();\n"
        );
        text += &format!("query q{index} {{ top: t{index}.{top}; {fields} }}\n");
    }
    let scratch = Scratch::new();
    scratch.write("batch.dfm", text);
    scratch
}

fn answers(batch: &Scratch, command: &str, args: &[&str]) -> Vec<Value> {
    let run = batch
        .dfmc(&[&[command, "batch.dfm", "--format", "json"], args].concat())
        .success();
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    report["queries"].as_array().unwrap().clone()
}

#[track_caller]
fn agree(figure: &Value, expected: (f64, f64), relative: f64, tree: &Tree, disabled: &str) {
    let (min, max) = range(figure);
    assert!(
        is_close(min, expected.0, relative) && is_close(max, expected.1, relative),
        "{figure} is not {expected:?} with [{disabled}] disabled: {tree:?}"
    );
}

/// With every optimisation, with none, with integrals for chains, with all reductions but one, and
/// with only that one.
fn check(trees: &[Tree], singled_out: usize) {
    check_as(trees, "", trees, singled_out);
}

/// `written`, with `more` declarations, must mean what `trees` do.
fn check_as(written: &[Tree], more: &str, trees: &[Tree], singled_out: usize) {
    let batch = batch(written, more, "time: 1; find: probability, mttf;");
    let mut others = REDUCTIONS.to_vec();
    let one = others.remove(singled_out);
    let first = answers(&batch, "analyze", &[]);
    assert_eq!(first.len(), trees.len());
    for (tree, answer) in trees.iter().zip(&first) {
        let (chain, probability) = (Chain::new(tree), &answer["probability"]);
        agree(probability, chain.unreliability(1.0), 1e-5, tree, "");
        agree(&answer["mttf"], chain.mttf(), 1e-9, tree, "");
        assert_eq!(
            probability["races"][0].is_string(),
            probability.get("min").is_some(),
            "{tree:?}"
        );
    }
    for disabled in ["all", "small-chains", one, &others.join(",")] {
        let again = answers(&batch, "analyze", &["--disable", disabled]);
        for ((tree, first), again) in trees.iter().zip(&first).zip(again) {
            for figure in ["probability", "mttf"] {
                agree(&again[figure], range(&first[figure]), 1e-8, tree, disabled);
            }
        }
    }
}

fn check_importance(trees: &[Tree]) {
    let answers = answers(
        &batch(trees, "", "time: 1; find: importance;"),
        "analyze",
        &[],
    );
    for (index, (tree, answer)) in trees.iter().zip(answers).enumerate() {
        let chain = Chain::new(tree);
        let top = chain.unreliability(1.0).1;
        for event in tree.events().filter(|_| top > 0.0) {
            let given = |probability: f64| {
                let mut changed = tree.clone();
                changed.elements[event] = Element::Coin(probability);
                Chain::new(&changed).unreliability(1.0).1
            };
            let (if_failed, if_sound) = (given(1.0), given(0.0));
            let both = chain
                .probability(1.0, |state| state.failed[event] && state.failed[tree.top])
                .1;
            let name = format!("t{index}.{}", tree.name(event));
            let measures = [
                ("birnbaum", if_failed - if_sound, Some(0.0)),
                ("fussell_vesely", 1.0 - if_sound / top, Some(0.0)),
                ("risk_increase", if_failed / top, Some(1.0)),
                ("risk_reduction", top / if_sound, Some(1.0)),
                ("diagnostic", both / top, None),
            ];
            let figure = |key: &str| {
                let mut entries = answer[key].as_array().unwrap().iter();
                Some(number(
                    &entries.find(|entry| entry["event"] == *name)?["exact"],
                ))
            };
            for (key, expected, without_influence) in measures {
                // An event is listed under every measure, or else it has no influence.
                let actual = match (figure("birnbaum"), without_influence) {
                    (Some(_), _) => figure(key).unwrap(),
                    (None, Some(neutral)) => neutral,
                    (None, None) => continue,
                };
                assert!(
                    is_close(actual, expected, 1e-4) || (actual - expected).abs() < 1e-5,
                    "{key} of {name} is {actual}, not {expected}: {tree:?}"
                );
            }
        }
    }
}

/// Puts the elements of `tree` after those of `first`, whose links stay.
fn appended(mut first: Tree, tree: Tree) -> Tree {
    let offset = first.elements.len();
    let shift = |ids: &mut Vec<usize>| ids.iter_mut().for_each(|id| *id += offset);
    for mut element in tree.elements {
        if let Element::Gate(_, inputs) = &mut element {
            shift(inputs);
        }
        first.elements.push(element);
    }
    for mut dependency in tree.dependencies {
        dependency.trigger += offset;
        shift(&mut dependency.dependents);
        first.dependencies.push(dependency);
    }
    Tree {
        top: tree.top + offset,
        ..first
    }
}

fn in_order(left: Tree, right: Tree, gate: Gate) -> Tree {
    let first = left.top;
    let mut tree = appended(left, right);
    tree.elements
        .push(Element::Gate(gate, vec![first, tree.top]));
    Tree {
        top: tree.elements.len() - 1,
        ..tree
    }
}

const COMMON_CAUSE: &str = "ccf common { e0, e1, e2 } beta 0.5;";

/// What `COMMON_CAUSE` makes of a tree. It is the one way for spare gates to claim in one step.
fn with_common_cause(tree: &Tree) -> Tree {
    let (mut elements, mut total) = (tree.elements[..3].to_vec(), 0.0);
    for element in &mut elements {
        if let Element::Rate { rate, .. } = element {
            *rate /= 2.0;
            total += *rate;
        }
    }
    elements.push(Element::Rate {
        rate: total / 3.0,
        dormancy: 1.0,
        phases: 1,
    });
    let mut tree = appended(
        Tree {
            elements,
            ..Tree::default()
        },
        tree.clone(),
    );
    for member in 0..3 {
        tree.elements[4 + member] = Element::Gate(Gate::Or, vec![member, 3]);
    }
    tree
}

/// Three spare gates that share two spares. The last may have the first as its primary.
fn pools() -> impl Strategy<Value = Tree> {
    let event =
        (select(&[1.0, 1.0, 0.5][..]), select(&[0.0, 0.5][..])).prop_map(|(rate, dormancy)| {
            Element::Rate {
                rate,
                dormancy,
                phases: 1,
            }
        });
    let spares = select(vec![vec![3], vec![4], vec![3, 4], vec![4, 3]]);
    let tops = [
        Gate::Or,
        Gate::And,
        Gate::AtLeast(2),
        Gate::Pand { strict: false },
        Gate::Por { strict: true },
    ];
    let inputs = select(vec![vec![6, 7], vec![7, 6], vec![5, 6], vec![5, 6, 7]]);
    (
        vec(event, 5),
        vec(spares, 3),
        select(&[2, 2, 5][..]),
        select(tops.to_vec()),
        inputs,
    )
        .prop_map(|(mut elements, spares, last_primary, top, inputs)| {
            for (primary, spares) in [0, 1, last_primary].into_iter().zip(spares) {
                elements.push(Element::Gate(Gate::Spare, [vec![primary], spares].concat()));
            }
            elements.push(Element::Gate(top, inputs));
            Tree {
                elements,
                top: 8,
                ..Tree::default()
            }
        })
}

/// Within five standard deviations of the range.
fn check_simulation(written: &[Tree], more: &str, trees: &[Tree]) {
    let batch = batch(written, more, "time: 1;");
    let run = |threads: &str| {
        answers(
            &batch,
            "simulate",
            &["--runs", "4000", "--threads", threads],
        )
    };
    let answers = run("2");
    assert_eq!(answers, run("1"));
    for (tree, answer) in trees.iter().zip(answers) {
        let (least, most) = Chain::new(tree).unreliability(1.0);
        let estimate = number(&answer["simulation"]["hits"]) / 4000.0;
        let nearest = estimate.min(most).max(least);
        let slack = 5.0 * (nearest * (1.0 - nearest) / 4000.0).abs().sqrt() + 5e-4;
        assert!(
            (estimate - nearest).abs() <= slack,
            "{estimate} for {least} to {most}: {tree:?}"
        );
    }
}

fn priorities() -> impl Strategy<Value = Tree> {
    let left = Features {
        max_events: 3,
        ..MONOTONE
    };
    let right = Features {
        coins: false,
        restrictions: false,
        ..left
    };
    let gate = |(pand, strict)| {
        if pand {
            Gate::Pand { strict }
        } else {
            Gate::Por { strict }
        }
    };
    (
        trees(left),
        trees(right),
        any::<(bool, bool)>().prop_map(gate),
    )
        .prop_map(|(left, right, gate)| in_order(left, right, gate))
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(2) })]

    #[test]
    fn small_trees_agree_with_the_plain_chain(batch in vec(trees(Features::ALL), 40), one in 0..8usize) {
        check(&batch, one);
    }

    #[test]
    fn trees_without_restrictions_agree(batch in vec(trees(UNRESTRICTED), 40), one in 0..8usize) {
        check(&batch, one);
    }

    #[test]
    fn trees_of_repeated_parts_agree(
        batch in vec(repeated_trees(Features { max_events: 6, ..UNRESTRICTED }), 12),
        restricted in vec(repeated_trees(Features { max_events: 6, ..Features::ALL }), 6),
        one in 0..8usize,
    ) {
        check(&[batch, restricted].concat(), one);
    }

    #[test]
    fn priorities_over_independent_trees_agree(batch in vec(priorities(), 10), one in 0..8usize) {
        check(&batch, one);
    }

    #[test]
    fn claims_in_one_step_agree(batch in vec(pools(), 6), one in 0..8usize) {
        let meant: Vec<Tree> = batch.iter().map(with_common_cause).collect();
        check_as(&batch, COMMON_CAUSE, &meant, one);
        check_simulation(&batch, COMMON_CAUSE, &meant);
    }

    #[test]
    fn simulation_agrees(batch in vec(trees(Features::ALL), 20)) {
        check_simulation(&batch, "", &batch);
    }

    #[test]
    fn importance_follows_its_definition(batch in vec(trees(Features { max_events: 5, ..Features::ALL }), 10)) {
        check_importance(&batch);
    }
}
