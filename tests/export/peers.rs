//! Public trees, whose answers come from Storm's own reading of Galileo.

use crate::read;
use crate::support::{Scratch, checkers, dfmc, is_close, peers};

/// The whole chain of a tree with more events is too large for a quick test.
const MOST_EVENTS: usize = 13;

#[test]
#[ignore = "needs stormpy and the peers folder"]
fn the_chains_of_small_galileo_trees_give_the_published_answers() {
    let scratch = Scratch::new();
    let (mut chains, mut answers) = (Vec::new(), Vec::new());
    for row in read(&peers().join("galileo.tsv")).lines().skip(1) {
        let cells: Vec<&str> = row.split('\t').collect();
        let tree = peers().join("galileo").join(cells[0]);
        let text = read(&tree);
        let events = text.matches("lambda").count() + text.matches("prob").count();
        let Some(answer) = cells[2]
            .parse::<f64>()
            .ok()
            .filter(|_| events <= MOST_EVENTS)
        else {
            continue;
        };
        let chain = scratch.path().join(cells[0]).with_extension("pm");
        let [from, to] = [&tree, &chain].map(|path| path.to_str().unwrap());
        let run = dfmc(&[
            "export", from, "--time", cells[1], "--to", "prism", "-o", to,
        ])
        .success();
        // The table gives the least of a race, and the chain one order.
        answers.push((answer, run.stderr.contains("W0701")));
        chains.push(chain);
    }
    assert!(chains.len() >= 10);
    let results = checkers::storm(&chains, &["--first"]);
    for ((chain, result), (answer, has_race)) in chains.iter().zip(results).zip(answers) {
        let value = result.values[0];
        let agrees = is_close(value, answer, 1e-5) || has_race && value > answer;
        assert!(agrees, "{}: {value} is not {answer}", chain.display());
    }
}
