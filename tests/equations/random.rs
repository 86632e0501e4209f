//! Random equations against an evaluator of their own, and against the tables that list them.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::support::{Scratch, is_close, seeded};
use crate::{answers, converted, exact};

/// The ends of the inputs. Together they have more states than dfmc lists in one table.
const INPUTS: [(i64, i64); 5] = [(-2, 2), (0, 3), (1, 3), (-3, 0), (0, 2)];

#[derive(Clone, Debug)]
enum Term {
    Constant(i64),
    Input(usize),
    Operator(&'static str, Box<[Term; 2]>),
    Abs(Box<Term>),
    Count(Vec<Test>),
    If(Box<(Test, Term, Term)>),
}

#[derive(Clone, Debug)]
enum Test {
    Compare(&'static str, Term, Term),
    Within(Term, i64, i64),
    Not(Box<Test>),
    Join(bool, Vec<Test>),
}

impl Term {
    fn text(&self) -> String {
        match self {
            Self::Constant(value) => format!("({value})"),
            Self::Input(input) => format!("x{input}"),
            Self::Operator(name @ ("min" | "max"), sides) => {
                format!("{name}({}, {})", sides[0].text(), sides[1].text())
            }
            Self::Operator(name @ ("div" | "mod"), sides) => {
                let [left, right] = sides.each_ref().map(Term::text);
                format!(
                    "(if {right} + x0 - x0 in 0..0 then 1 else {left} {name} (if {right} < 0 then min({right}, -1) else max({right}, 1)))"
                )
            }
            Self::Operator(sign, sides) => {
                format!("({} {sign} {})", sides[0].text(), sides[1].text())
            }
            Self::Abs(inner) => format!("abs({})", inner.text()),
            Self::Count(tests) => format!(
                "count({})",
                Vec::from_iter(tests.iter().map(Test::text)).join(", ")
            ),
            Self::If(parts) => format!(
                "(if {} then {} else {})",
                parts.0.text(),
                parts.1.text(),
                parts.2.text()
            ),
        }
    }

    fn value(&self, inputs: &[i64]) -> i64 {
        match self {
            Self::Constant(value) => *value,
            Self::Input(input) => inputs[*input],
            Self::Operator(name, sides) => {
                let [a, b] = sides.each_ref().map(|side| side.value(inputs));
                let floor = || (a as f64 / b as f64).floor() as i64;
                match *name {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "min" => a.min(b),
                    "max" => a.max(b),
                    _ if b == 0 => 1,
                    "div" => floor(),
                    _ => a - b * floor(),
                }
            }
            Self::Abs(inner) => inner.value(inputs).abs(),
            Self::Count(tests) => tests.iter().filter(|test| test.holds(inputs)).count() as i64,
            Self::If(parts) => if parts.0.holds(inputs) {
                &parts.1
            } else {
                &parts.2
            }
            .value(inputs),
        }
    }
}

impl Test {
    fn text(&self) -> String {
        match self {
            Self::Compare(sign, left, right) => {
                format!("{} + 0 {sign} {}", left.text(), right.text())
            }
            Self::Within(term, low, high) => format!("{} in {low}..{high}", term.text()),
            Self::Not(inner) => format!("not ({})", inner.text()),
            Self::Join(is_and, parts) => format!(
                "({})",
                Vec::from_iter(parts.iter().map(Self::text)).join(if *is_and {
                    " and "
                } else {
                    " or "
                })
            ),
        }
    }

    fn holds(&self, inputs: &[i64]) -> bool {
        match self {
            Self::Compare(sign, left, right) => {
                match left.value(inputs).cmp(&right.value(inputs)) {
                    std::cmp::Ordering::Less => ["<", "<=", "!="].contains(sign),
                    std::cmp::Ordering::Equal => ["=", "<=", ">="].contains(sign),
                    std::cmp::Ordering::Greater => [">", ">=", "!="].contains(sign),
                }
            }
            Self::Within(term, low, high) => (*low..=*high).contains(&term.value(inputs)),
            Self::Not(inner) => !inner.holds(inputs),
            Self::Join(true, parts) => parts.iter().all(|part| part.holds(inputs)),
            Self::Join(false, parts) => parts.iter().any(|part| part.holds(inputs)),
        }
    }
}

fn terms() -> impl Strategy<Value = Term> {
    let leaf = prop_oneof![1 => (-2..4i64).prop_map(Term::Constant), 5 => (0..INPUTS.len()).prop_map(Term::Input)];
    let inner = leaf.prop_recursive(3, 24, 3, |term| {
        let sign = proptest::sample::select(&["<", "<=", "=", "!=", ">=", ">"][..]);
        let test = prop_oneof![
            3 => (sign, term.clone(), term.clone()).prop_map(|(sign, a, b)| Test::Compare(sign, a, b)),
            1 => (term.clone(), -2..2i64, 0..3i64).prop_map(|(term, low, width)| Test::Within(term, low, low + width)),
        ];
        let test = test.prop_recursive(1, 4, 3, |test| prop_oneof![
            test.clone().prop_map(|test| Test::Not(Box::new(test))),
            (any::<bool>(), prop::collection::vec(test, 2..4)).prop_map(|(is_and, parts)| Test::Join(is_and, parts)),
        ]);
        let operator = proptest::sample::select(&["+", "+", "-", "*", "min", "max", "div", "mod"][..]);
        prop_oneof![
            5 => (operator, term.clone(), term.clone()).prop_map(|(name, a, b)| Term::Operator(name, Box::new([a, b]))),
            1 => term.clone().prop_map(|term| Term::Abs(Box::new(term))),
            2 => prop::collection::vec(test.clone(), 1..4).prop_map(Term::Count),
            3 => (test, term.clone(), term).prop_map(|parts| Term::If(Box::new(parts))),
        ]
    });
    (inner.clone(), inner).prop_map(|(a, b)| Term::Operator("+", Box::new([a, b])))
}

/// Unlike weights, so that no two states can be mixed up unseen.
fn weight(input: usize, value: i64) -> f64 {
    let (low, high) = INPUTS[input];
    let raw = |value: i64| (value - low + 1 + input as i64) as f64;
    raw(value) / (low..=high).map(raw).sum::<f64>()
}

fn declarations() -> String {
    String::from_iter(INPUTS.iter().enumerate().map(|(input, &(low, high))| {
        let weights =
            Vec::from_iter((low..=high).map(|value| format!("{value}: {}", weight(input, value))));
        format!(
            "random x{input}: {low}..{high} = {{ {} }};\n",
            weights.join(", ")
        )
    }))
}

fn every_input() -> Vec<Vec<i64>> {
    INPUTS
        .iter()
        .fold(vec![Vec::new()], |inputs, &(low, high)| {
            inputs
                .iter()
                .flat_map(|input| (low..=high).map(move |value| [&input[..], &[value]].concat()))
                .collect()
        })
}

fn distribution(term: &Term) -> BTreeMap<i64, f64> {
    let mut masses = BTreeMap::new();
    for input in every_input() {
        let mass: f64 = input
            .iter()
            .enumerate()
            .map(|(place, &value)| weight(place, value))
            .product();
        *masses.entry(term.value(&input)).or_default() += mass;
    }
    masses
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_equation_is_its_table_and_its_definition(term in terms()) {
        let masses = distribution(&term);
        let values = Vec::from_iter(masses.keys().copied());
        let (low, middle, high) = (values[0], values[values.len() / 2], values[values.len() - 1]);
        let queries = format!("query sets {{ top: y(0) >= {middle}; start: 0; }} query states {{ start: 0; find: consequences; }}");
        let equation = format!("{}node y = {};\n{queries}", declarations(), term.text());
        let rows = String::from_iter(every_input().iter().map(|input| {
            format!("{} -> {};\n", Vec::from_iter(input.iter().map(i64::to_string)).join(", "), term.value(input))
        }));
        let table = format!("{}node y: {low}..{high}; table y(x0, x1, x2, x3, x4) {{ {rows} }} {queries}", declarations());

        let (found, listed) = (answers(&equation, &[]), answers(&table, &[]));
        let expected: f64 = masses.range(middle..).map(|(_, mass)| mass).sum();
        prop_assert!(is_close(exact(&found[0]), expected, 1e-9), "{equation}");
        prop_assert_eq!(&found[0]["implicant_count_by_length"], &listed[0]["implicant_count_by_length"], "{}", equation);
        let literals = |answer: &serde_json::Value| std::collections::BTreeSet::from_iter(answer["implicants"].as_array().unwrap().iter().map(|set| set["literals"].to_string()));
        prop_assert_eq!(literals(&found[0]), literals(&listed[0]), "{}", equation);

        let consequences = found[1]["consequences"].as_array().unwrap();
        prop_assert_eq!(consequences.len(), INPUTS.len() + 1);
        let states = consequences.iter().find(|each| each["node"] == "y").unwrap()["states"].as_array().unwrap();
        prop_assert_eq!(states.len(), masses.len(), "{}", equation);
        for state in states {
            let mass = masses[&state["state"].as_str().unwrap().parse().unwrap()];
            prop_assert!(is_close(state["probability"].as_f64().unwrap(), mass, 1e-9), "{equation}");
        }
        let again = answers(&converted(&equation), &["--query", "sets", "--find", "probability"]);
        prop_assert!(is_close(exact(&again[0]), expected, 1e-9), "{equation}");
    }

    #[test]
    fn the_proof_of_a_range_is_exact_and_its_input_breaks_it(term in terms()) {
        let masses = distribution(&term);
        let (low, high) = (*masses.keys().next().unwrap(), *masses.keys().last().unwrap());
        let scratch = Scratch::new();
        let check = |low: i64, high: i64| {
            scratch.write("model.dfm", format!("{}node y: {low}..{high} = {};", declarations(), term.text()));
            scratch.dfmc(&["check", "model.dfm", "--message-format", "short"])
        };
        check(low, high).success();
        let error = check(low + 1, high + 1).stderr;
        prop_assert!(error.contains("E0124") && error.contains(&format!("can give {low};")), "{error}");
        if let Some((_, input)) = error.split_once("it does so where ") {
            let mut values = INPUTS.map(|ends| ends.0);
            for (name, value) in input.split(';').next().unwrap().split(", ").filter_map(|each| each.split_once(" = ")) {
                values[name[1..].parse::<usize>().unwrap()] = value.parse().unwrap();
            }
            prop_assert_eq!(term.value(&values), low, "{}", error);
        }
    }
}
