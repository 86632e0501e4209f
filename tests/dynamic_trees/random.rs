//! Random trees against the plain Markov chain.

use proptest::prelude::*;

use crate::support::tree::{Chain, Features, Tree, repeated_trees, trees};
use crate::support::{analyze_source, seeded};
use crate::{OPTIMISATIONS, assert_range, range};

/// With every optimisation, with none, with all but one, and with only that one.
fn check(tree: &Tree, singled_out: usize) {
    let chain = Chain::new(tree);
    let (probability, mttf) = (chain.unreliability(1.0), chain.mttf());
    let source = tree.source("time: 1; find: probability, mttf;");
    let mut others = OPTIMISATIONS.to_vec();
    let one = others.remove(singled_out);
    let first = analyze_source(&source, &[]);
    assert_range(&first["probability"], probability, 1e-5);
    assert_range(&first["mttf"], mttf, 1e-9);
    let names_a_race = first["probability"].get("races").is_some_and(|races| races[0].is_string());
    assert_eq!(names_a_race, first["probability"].get("min").is_some());
    for disabled in ["all", one, &others.join(",")] {
        let query = analyze_source(&source, &["--disable", disabled]);
        assert_range(&query["probability"], range(&first["probability"]), 1e-8);
        assert_range(&query["mttf"], mttf, 1e-9);
    }
}

const RACY: Features = Features { negations: false, phases: false, ..Features::ALL };

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn small_trees_agree_with_the_plain_chain(tree in trees(Features::ALL), one in 0..7usize) {
        check(&tree, one);
    }

    #[test]
    fn trees_without_restrictions_agree(tree in trees(Features { restrictions: false, ..RACY }), one in 0..7usize) {
        check(&tree, one);
    }

    #[test]
    fn repeated_trees_agree(tree in repeated_trees(Features { max_events: 7, ..RACY }), one in 0..7usize) {
        check(&tree, one);
    }
}
