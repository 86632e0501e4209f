//! Exports grow in step with the model.

use std::collections::HashMap;

use crate::Export;
use crate::traps::{without_comments, words};

/// The words of a PRISM file once each formula is replaced by its definition.
fn expanded_size(text: &str) -> usize {
    let code = without_comments(text);
    let mut sizes: HashMap<&str, usize> = HashMap::new();
    let mut total = 0;
    for statement in code.split(';') {
        let size = words(statement)
            .map(|word| sizes.get(word).unwrap_or(&1))
            .sum();
        match words(statement)
            .skip_while(|&word| word != "formula")
            .nth(1)
        {
            Some(name) => drop(sizes.insert(name, size)),
            None => total += size,
        }
    }
    total
}

#[track_caller]
fn assert_linear(targets: &[&str], model: impl Fn(usize) -> String) {
    for &target in targets {
        let [small, large] = [40, 400].map(|count| Export::new(&model(count), target).text());
        assert!(
            large.len() < 12 * small.len(),
            "{target}: {} and then {}",
            small.len(),
            large.len()
        );
        if target == "prism" {
            assert!(expanded_size(&large) < 11 * expanded_size(&small));
        }
    }
}

const TARGETS: &[&str] = &["prism", "nusmv", "prolog", "dot"];

/// Each node reads the two before it, so a formula for the last would double with each.
fn ladder(count: usize, lag: &str) -> String {
    let mut source = "random n0: bool = uniform; random n1: bool = uniform;\n".to_owned();
    for at in 2..count {
        let columns = format!("n{}{lag}, n{}", at - 1, at - 2);
        source += &format!(
            "node n{at}: bool; table n{at}({columns}) {{ true, false -> true; false, true -> true; else -> false; }}\n"
        );
    }
    source + &format!("query q {{ top: n{}(0) = true; start: -2; }}", count - 1)
}

#[test]
fn a_ladder_of_tables() {
    assert_linear(TARGETS, |count| ladder(count, ""));
}

#[test]
fn a_ladder_of_lags_without_init() {
    assert_linear(TARGETS, |count| ladder(count, " lag 1"));
}

#[test]
fn a_wide_table_is_not_expanded() {
    assert_linear(TARGETS, |count| {
        let inputs: String = (0..count)
            .map(|at| format!("random i{at}: {{ a, b, c }} = uniform;\n"))
            .collect();
        let columns: Vec<String> = (0..count).map(|at| format!("i{at}")).collect();
        let row = |cell| vec![cell; count].join(", ");
        let table = format!(
            "table out({}) {{ {} -> true; {} -> true; else -> false; }}",
            columns.join(", "),
            row("a | b"),
            row("b | c")
        );
        format!("{inputs} node out: bool; {table} query q {{ top: out(0) = true; start: -1; }}")
    });
}

#[test]
fn many_queries_and_constraints() {
    assert_linear(&["nusmv", "prolog", "dot"], |count| {
        let one = |at| {
            format!(
                "constraint c{at}: x(t) = a or x(t - 1) != b; query q{at} {{ top: x(0) = a and x(-1) = c; start: -{}; }}\n",
                at % 9 + 1
            )
        };
        "random x: { a, b, c } = uniform;\n".to_owned() + &(0..count).map(one).collect::<String>()
    });
}

#[test]
fn the_horizon_costs_nothing() {
    let source = crate::cases::example("slow_valve");
    for target in TARGETS {
        let [near, far] = ["-2", "-100000"].map(|start| {
            Export::with(&source, target, &["--start", start])
                .text()
                .len()
        });
        assert!(far < near + 100, "{target}");
    }
}

#[test]
fn a_tree_of_many_standby_pairs() {
    assert_linear(&["prism", "nusmv", "dot"], |count| {
        let pair = |at| {
            format!(
                "event a{at} rate 1; event b{at} rate 1 dormancy 0; event c{at} prob 0.1; fdep c{at} -> b{at}; gate s{at} = spare(a{at}, b{at});\n"
            )
        };
        let pairs: Vec<String> = (0..count).map(|at| format!("s{at}")).collect();
        let top = format!("gate top = atleast({}, {});", count / 2, pairs.join(", "));
        (0..count).map(pair).collect::<String>() + &top + "query q { top: top; time: 1; }"
    });
}
