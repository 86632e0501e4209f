//! Large models are accepted, and those past a limit are refused with one error.

use crate::support::Scratch;
use crate::{check, error_codes, text};

const LONG: usize = 100_000;

fn repeat(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

#[track_caller]
fn assert_accepted(source: &str) {
    assert_eq!(check(source).first(), None);
}

#[track_caller]
fn assert_refused(source: &str, code: &str, words: &str) {
    let diagnostics = check(source);
    assert_eq!(error_codes(&diagnostics), [code]);
    assert!(
        diagnostics
            .iter()
            .any(|diagnostic| text(diagnostic, "message").contains(words)),
        "{diagnostics:?}"
    );
}

#[test]
#[ignore = "slow"]
fn long_chains_are_accepted() {
    let chain =
        |link: fn(usize, usize) -> String| repeat(LONG, "\n", |index| link(index, index + 1));
    assert_accepted(&format!(
        "{}\nrandom n{LONG}: bool = uniform; query q {{ top: n0(0) = true; start: 0; }}",
        chain(|this, next| format!(
            "node n{this}: bool; table n{this}(n{next}) {{ _ -> n{next}; }}"
        ))
    ));
    assert_accepted(&format!(
        "{}\n{}\nparam p{LONG} = 0.1; event g{LONG} prob p0; query q {{ top: g0; }}",
        chain(|this, next| format!("param p{this} = p{next};")),
        chain(|this, next| format!("gate g{this} = or(g{next});"))
    ));
}

#[test]
fn long_sums_and_formulas_are_accepted() {
    let sum = vec!["p"; LONG].join(" + ");
    let [all, implied] =
        [" and ", " implies "].map(|operator| vec!["not F(0) = ok"; LONG / 4].join(operator));
    assert_accepted(&format!(
        "param p = 1e-6; failure F = {sum} per step; query q {{ top: {all} or {implied}; start: -1; }}"
    ));
}

#[test]
#[ignore = "slow"]
fn a_long_cycle_is_one_short_error() {
    let gates = repeat(LONG, "\n", |index| {
        format!("gate g{index} = or(g{});", (index + 1) % LONG)
    });
    assert_refused(&gates, "E0305", "g11 -> (99988 more) -> g0");
}

#[test]
fn deep_text_is_refused() {
    assert_accepted(&format!(
        "param p = {}1{};",
        "(".repeat(250),
        ")".repeat(250)
    ));
    for (opening, repeated) in [
        ("param p = ", "("),
        ("param p = ", "-"),
        ("constraint c: ", "not "),
        ("", "component C {"),
    ] {
        assert_refused(
            &format!("{opening}{} x", repeated.repeat(LONG)),
            "E0006",
            "256 deep",
        );
    }
    assert_refused(
        &format!("param p = {}1;", "1^".repeat(3 * LONG)),
        "E0006",
        "operators",
    );
}

#[test]
fn runaway_components_are_refused() {
    let levels = |count: usize, instances: usize| {
        let level = |level| {
            format!(
                "component C{} {{ {} }}",
                level + 1,
                repeat(instances, " ", |index| format!(
                    "instance i{index} = C{level};"
                ))
            )
        };
        format!(
            "component C0 {{ event e prob 0.1; }}\n{}\ninstance all = C{count};",
            repeat(count, "\n", level)
        )
    };
    assert_accepted(&levels(250, 1));
    assert_refused(&levels(1000, 1), "E0111", "256 deep");
    assert_refused(&levels(100, 2), "E0111", "expands");
}

#[test]
fn deep_imports_are_refused() {
    let scratch = Scratch::new();
    for index in 0..300 {
        scratch.write(
            &format!("{index}.dfm"),
            format!("import \"{}.dfm\";", index + 1),
        );
    }
    let run = scratch.dfmc(&["check", "0.dfm"]);
    assert!(
        run.status == Some(1) && run.stderr.contains("imports nest more than 256 deep"),
        "{}",
        run.stderr
    );
}

#[test]
fn large_numbers_are_refused() {
    let query = |fields: &str| {
        format!(
            "param p = 0; param r = 0; failure F = p per step; query q {{ top: F(0) = ok; {fields} }}"
        )
    };
    assert_refused(&query("start: -1e12;"), "E0110", "the start");
    assert_refused(
        &query("start: 0; sweep: p from 0 to 1 by 1e-300;"),
        "E0111",
        "points",
    );
    assert_refused(
        &query("start: 0; sweep: p from 0 to 1 by 0.001, r from 0 to 1 by 0.001;"),
        "E0111",
        "points",
    );
    assert_refused("event e rate 1 phases 1e9;", "E0110", "phases");
    assert_refused(
        &format!(
            "type T = {{ {} }};",
            repeat(5000, ", ", |state| state.to_string())
        ),
        "E0110",
        "5000 states",
    );
    assert_refused(
        "random R: bool = uniform; node A: bool; node B: bool;
         table A(R lag 60000) { _ -> R lag 60000; } table B(A lag 60000) { _ -> A lag 60000; }",
        "E0110",
        "add up",
    );
}

/// A table of truth values; each row is the columns that it confines, and a result.
fn table(columns: usize, rows: impl Iterator<Item = (Vec<(usize, bool)>, bool)>) -> String {
    let rows: String = rows
        .map(|(confined, result)| {
            let mut cells = vec!["_"; columns];
            confined
                .into_iter()
                .for_each(|(column, state)| cells[column] = if state { "true" } else { "false" });
            format!("{} -> {result};\n", cells.join(", "))
        })
        .collect();
    let inputs = repeat(columns, "\n", |column| {
        format!("random c{column}: bool = uniform;")
    });
    format!(
        "{inputs}\nnode V: bool;\ntable V({}) {{\n{rows}}}",
        repeat(columns, ", ", |column| format!("c{column}"))
    )
}

#[test]
fn wide_tables_are_checked_without_listing_their_inputs() {
    let first_true = |first: usize| {
        (
            (0..=first)
                .map(|column| (column, column == first))
                .collect(),
            first.is_multiple_of(2),
        )
    };
    let source = table(100, (0..100).map(first_true));
    assert_refused(
        &source,
        "E0203",
        &format!("({})", vec!["false"; 100].join(", ")),
    );
    assert_accepted(&source.replace("}", "else -> true; }"));
}

#[test]
#[ignore = "slow"]
fn long_tables_are_checked_without_comparing_every_pair() {
    let parity = |input: usize| {
        (
            (0..15)
                .map(|column| (column, input >> column & 1 == 1))
                .collect(),
            input.count_ones().is_multiple_of(2),
        )
    };
    assert_accepted(&table(15, (0..1 << 15).map(parity)));
    assert_refused(
        &table(15, (1..1 << 15).map(parity)),
        "E0203",
        "false, false)",
    );
    assert_refused(
        &table(15, (0..1 << 15).map(parity).chain([(parity(0).0, false)])),
        "E0204",
        "false, false)",
    );
}

/// Its rows cover every input only because 13 pigeons do not fit in 12 holes, which no search
/// by cases proves quickly.
#[test]
#[ignore = "slow"]
fn a_table_that_is_too_hard_to_verify_is_refused() {
    const HOLES: usize = 12;
    let sits = |pigeon: usize, hole: usize| pigeon * HOLES + hole;
    let homeless =
        (0..=HOLES).map(|pigeon| (0..HOLES).map(|hole| (sits(pigeon, hole), false)).collect());
    let pairs = (0..=HOLES).flat_map(|one| (0..one).map(move |other| (one, other)));
    let crowded = pairs.flat_map(|(one, other)| {
        (0..HOLES).map(move |hole| vec![(sits(one, hole), true), (sits(other, hole), true)])
    });
    let source = table(
        sits(HOLES + 1, 0),
        homeless.chain(crowded).map(|cells| (cells, true)),
    );
    assert_refused(&source, "E0111", "too intricate");
}
