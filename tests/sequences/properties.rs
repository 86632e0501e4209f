//! Random trees against the definition, with optimisations on and off.

use proptest::prelude::*;

use crate::definition::Orders;
use crate::sets;
use crate::support::tree::{Dependency, Element, Features, Gate, Tree, repeated_trees, trees};
use crate::support::{analyze_source, seeded};

const SMALL: Features = Features {
    max_events: 5,
    ..Features::ALL
};

fn agrees_with_the_definition(tree: &Tree) -> Result<(), TestCaseError> {
    let orders = Orders::of(tree);
    let (tie_sets, cut_sequences) = (orders.tie_sets(), orders.cut_sequences());
    let source = tree.source("find: tie_sets, cut_sequences;");
    for switches in [
        &[][..],
        &["--disable", "sequence-diagrams"],
        &["--disable", "all"],
    ] {
        let query = analyze_source(&source, &[&["--limit", "all"], switches].concat());
        prop_assert_eq!(
            &sets(&query, "cut_sequences"),
            &cut_sequences,
            "{:?}",
            switches
        );
        prop_assert_eq!(&query["cut_sequence_count"], cut_sequences.len());
        // A static tree with negations has tie sets of another kind.
        if query["notes"]
            .to_string()
            .contains("when all other events have failed")
        {
            continue;
        }
        prop_assert_eq!(&sets(&query, "tie_sets"), &tie_sets, "{:?}", switches);
        prop_assert_eq!(&query["tie_set_count"], tie_sets.len());
    }
    Ok(())
}

/// The first pass of a truncated search finds every short tie set.
fn short_tie_sets_agree(tree: &Tree, most: usize) -> Result<(), TestCaseError> {
    let source = tree.source("find: tie_sets;");
    let options = ["--max-length", &most.to_string(), "--disable"];
    let with = |switch| analyze_source(&source, &[&options[..], &[switch]].concat());
    let (pruned, plain) = (with("sequence-diagrams"), with("all"));
    prop_assert_eq!(sets(&pruned, "tie_sets"), sets(&plain, "tie_sets"));
    prop_assert_eq!(&pruned["tie_set_count"], &plain["tie_set_count"]);
    Ok(())
}

fn event(dormancy: f64) -> Element {
    Element::Rate {
        rate: 1.0,
        dormancy,
        phases: 1,
    }
}

/// Takes numbers below a bound from a tape.
fn reader(tape: Vec<u8>) -> impl FnMut(usize) -> usize {
    let mut tape = tape.into_iter().cycle();
    move |bound| usize::from(tape.next().unwrap()) % bound
}

/// Votes over gates that share spares, with triggers anywhere. Many need no order, and some do.
fn spare_pools() -> impl Strategy<Value = Tree> {
    proptest::collection::vec(any::<u8>(), 40).prop_map(|tape| {
        let (mut below, mut tree) = (reader(tape), Tree::default());
        let mut add = |element| {
            tree.elements.push(element);
            tree.elements.len() - 1
        };
        let (outside, width) = (add(event(1.0)), 1 + below(3));
        let mut spare = add(event([0.0, 0.0, 1.0][below(3)]));
        if below(3) == 0 {
            let kind = [Gate::Or, Gate::And, Gate::Spare][below(3)];
            let inputs = vec![spare, add(event(0.0))];
            spare = add(Element::Gate(kind, inputs));
        }
        let mut gates = Vec::new();
        for _ in 0..width {
            let inputs = vec![add(event(1.0)), spare];
            gates.push(add(Element::Gate(Gate::Spare, inputs)));
        }
        let vote = add(Element::Gate(Gate::AtLeast(1 + below(width)), gates));
        let other = [outside, below(vote)][below(2)];
        let kind = [Gate::Or, Gate::And][below(2)];
        tree.top = add(Element::Gate(kind, vec![vote, other]));
        for _ in 0..below(3) {
            let trigger = [outside, below(vote)][below(2)];
            let dependent = (trigger + 1 + below(vote)) % (vote + 1);
            tree.dependencies.push(Dependency {
                trigger,
                dependents: vec![dependent],
                probability: None,
            });
        }
        tree
    })
}

/// Priority and static gates in which each element is read once.
fn nested_priorities() -> impl Strategy<Value = Tree> {
    proptest::collection::vec(any::<u8>(), 40).prop_map(|tape| {
        let (mut below, mut tree) = (reader(tape), Tree::default());
        let mut unread: Vec<usize> = (0..4 + below(2)).collect();
        tree.elements.resize(unread.len(), event(1.0));
        while unread.len() > 1 {
            let width = (2 + below(4) / 3).min(unread.len());
            let inputs = (0..width).map(|_| unread.remove(below(unread.len())));
            let (inputs, strict) = (inputs.collect(), below(2) == 0);
            let (pand, por) = (Gate::Pand { strict }, Gate::Por { strict });
            let kind = [pand, pand, por, Gate::And, Gate::Or, Gate::AtLeast(2)][below(6)];
            unread.push(tree.elements.len());
            tree.elements.push(Element::Gate(kind, inputs));
        }
        tree.top = unread[0];
        tree
    })
}

proptest! {
    #![proptest_config(seeded(70))]

    #[test]
    fn trees_with_every_construct(tree in trees(SMALL)) {
        agrees_with_the_definition(&tree)?;
    }

    #[test]
    fn trees_of_dynamic_gates_alone(
        tree in trees(Features { coins: false, dependencies: false, restrictions: false, negations: false, ..SMALL })
    ) {
        agrees_with_the_definition(&tree)?;
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn priority_gates_over_independent_inputs(tree in nested_priorities()) {
        agrees_with_the_definition(&tree)?;
    }

    #[test]
    fn votes_over_shared_spares(tree in spare_pools()) {
        agrees_with_the_definition(&tree)?;
    }

    #[test]
    fn tie_sets_of_a_limited_length(tree in trees(SMALL), most in 1..4usize) {
        short_tie_sets_agree(&tree, most)?;
    }

    #[test]
    fn trees_of_several_modules(tree in repeated_trees(SMALL)) {
        agrees_with_the_definition(&tree)?;
    }
}
