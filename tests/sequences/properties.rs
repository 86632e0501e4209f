//! Random trees against the definition, with optimisations on and off.

use proptest::prelude::*;

use crate::definition::Orders;
use crate::sets;
use crate::support::tree::{Features, Tree, repeated_trees, trees};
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
    fn trees_of_several_modules(tree in repeated_trees(SMALL)) {
        agrees_with_the_definition(&tree)?;
    }
}
