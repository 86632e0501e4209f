use crate::support::Run;
use crate::{analyze, assert_probability, assert_refused, failed, run};

const A_AND_B: &str = "A lambda=1; B lambda=1;";

fn at_one(text: &str) -> Run {
    analyze("tree.dft", text, &["--time", "1"])
}

/// Of k stages of rate 1, at time 1.
fn erlang(stages: u32) -> f64 {
    let factorial = |n: u32| f64::from((1..=n).product::<u32>());
    1.0 - (0..stages)
        .map(|n| (-1f64).exp() / factorial(n))
        .sum::<f64>()
}

#[test]
fn every_kind_of_gate_has_its_meaning() {
    let p = failed(1.0);
    let first = failed(2.0) / 2.0;
    for (kinds, expected) in [
        ("and AND 2of2 2OF2 vot2 hsp", p * p),
        ("or 1of2 Vot1", failed(2.0)),
        ("pand pand-incl pand<= pand-excl pand< PAND", p * p / 2.0),
        ("por por-incl por<= por-excl por<", first),
        ("csp", erlang(2)),
    ] {
        for kind in kinds.split(' ') {
            let run = at_one(&format!("T {kind} A B; {A_AND_B} TopLevel T;"));
            assert_eq!(run.stderr, "", "{kind}");
            assert_eq!(run.first_query()["name"], "T");
            assert_probability(&run, expected);
        }
    }
}

#[test]
fn only_the_inclusive_forms_count_ties() {
    for gate in ["pand", "por"] {
        for (form, counts) in [
            ("", 1.0),
            ("-incl", 1.0),
            ("<=", 1.0),
            ("-excl", 0.0),
            ("<", 0.0),
        ] {
            let text = format!("toplevel T; T {gate}{form} X Y; X or A; Y or A; A lambda=1;");
            assert_probability(&at_one(&text), counts * failed(1.0));
        }
    }
}

#[test]
fn a_spare_without_dorm_takes_it_from_its_gate() {
    for warm in ["wsp", "spare"] {
        let run = at_one(&format!("toplevel T; T {warm} A B; {A_AND_B}"));
        assert!(run.stderr.contains("W0405"), "{}", run.stderr);
        assert_probability(&run, failed(1.0).powi(2));
    }
    let phased = "toplevel T; T csp A B; A lambda=1; B lambda=1 phases=2;";
    assert_probability(&at_one(phased), erlang(3));
    let nested = format!("toplevel T; T csp C S; S or N; N csp A B; C lambda=1; {A_AND_B}");
    assert_probability(&at_one(&nested), erlang(3));
}

#[test]
fn a_stated_dorm_wins_over_the_gate_with_a_warning() {
    for (gate, dorm, expected) in [("csp", 1, failed(1.0).powi(2)), ("hsp", 0, erlang(2))] {
        let run = at_one(&format!(
            "toplevel T; T {gate} A B; A lambda=1; B lambda=1 dorm={dorm};"
        ));
        assert!(run.stderr.contains("W0413"), "{}", run.stderr);
        assert_probability(&run, expected);
    }
}

#[test]
fn a_dependency_or_restriction_under_a_gate_is_no_input() {
    let run = at_one(&format!("toplevel T; T or F B; F pdep=0.5 A B; {A_AND_B}"));
    assert_eq!(run.stderr, "");
    assert_probability(&run, (failed(1.0) + failed(2.0)) / 2.0);
    let run = at_one(&format!("toplevel T; T and S A B; S seq A B; {A_AND_B}"));
    assert!(run.stderr.contains("W0406"), "{}", run.stderr);
    assert_probability(&run, erlang(2));
    assert_probability(
        &at_one(&format!("toplevel T; T and A B; M mutex A B; {A_AND_B}")),
        0.0,
    );
}

#[test]
fn repeated_inputs_count_only_in_votes() {
    let tree = |gate: &str| format!("toplevel T; T {gate} A B A; A prob=0.1; B prob=0.2 dorm=0;");
    assert_probability(&at_one(&tree("and")), 0.02);
    assert_probability(&at_one(&tree("2of3")), 0.1);
}

#[test]
fn names_comments_numbers_and_parameters() {
    let text = "/* a; \"b */ param x; // \"c;\n toplevel \"a b;//\";\n\"a b;//\" or RK-1 x \"or\";\n\
                RK-1 lambda = 100*x dorm=.5 phases=1 interval=1 repair=0 res=0 cov=1 repl=1;\n\
                x LAMBDA=2.0E-1; \"or\" lambda=(1 - 3*x) / 2^-1;";
    let set = analyze("tree.dft", text, &["--time", "1", "--set", "x_param=0.01"]);
    assert_probability(&set, failed(1.0 + 0.2 + 1.94));
    assert_refused(
        &run("check", "tree.dft", text, &[]),
        &["tree.dft:1:19", "--set"],
    );
}

#[test]
fn what_would_change_the_result_is_refused_by_name() {
    for key in [
        "cov", "repl", "aph", "shape", "rate", "mean", "stddev", "prob",
    ] {
        let text = format!("toplevel A;\nA lambda=1 {key}=0.5;");
        assert_refused(
            &run("check", "t.dft", text, &[]),
            &["t.dft:2:", "E0403", key],
        );
    }
    for (kind, name) in [
        ("rdep=2", "rdep"),
        ("2insp4", "inspection"),
        ("ru", "repair"),
    ] {
        let text = format!("toplevel A;\nR {kind} B A; {A_AND_B}");
        assert_refused(
            &run("check", "t.dft", text, &[]),
            &["t.dft:2:3", "E0403", name],
        );
    }
}

#[test]
fn each_mistake_gets_one_error_at_its_place() {
    for (text, place, cause) in [
        ("", "1:1", "no `toplevel`"),
        ("toplevel A\nA lambda=1;", "1:11", "expected `;`"),
        ("toplevel A;\nA lambda=1", "2:11", "expected `;`"),
        ("toplevel A;\nA lambda=0,5;", "2:10", "with a point"),
        ("toplevel A;\nA lambda=-1;", "2:10", "rate"),
        ("toplevel A;\nA lambda=1 lambda=2;", "2:12", "twice"),
        ("toplevel A;\nA lamda=1;", "2:3", "no attribute"),
        ("toplevel A;\nA dorm=1;", "2:1", "neither"),
        ("toplevel A;\nA lambda=1; /* B", "2:13", "never closed"),
        ("toplevel A;\n\"A lambda=1;", "2:1", "closing quote"),
        (
            "toplevel G;\nG or A\nH and A;\nA lambda=1;",
            "2:7",
            "expected `;`",
        ),
        (
            "toplevel G;\nG nand A;\nA lambda=1;",
            "2:3",
            "no kind of gate",
        ),
        ("toplevel G;\nG and;", "2:3", "at least one input"),
        ("toplevel G;\nG or Pmp;\nPump lambda=1;", "2:6", "Pump"),
        (
            "toplevel F;\nF fdep A B; A prob=1; B prob=0;",
            "1:10",
            "cannot fail",
        ),
        (
            "toplevel A; A prob=1;\ntoplevel A;",
            "2:10",
            "more than one",
        ),
    ] {
        let run = run("check", "t.dft", text, &[]);
        assert_refused(&run, &[&format!("t.dft:{place}:"), cause]);
    }
}

#[test]
fn independent_mistakes_are_all_reported() {
    let text = "toplevel G;\nG ore A B;\nA lambda=1 cov=0;\nB lambda=;\n";
    let stderr = run("check", "t.dft", text, &[]).stderr;
    let lines: Vec<&str> = stderr.lines().map(|line| &line[..7]).collect();
    assert_eq!(lines, ["t.dft:2", "t.dft:3", "t.dft:4"]);
}

#[test]
fn a_value_cannot_nest_without_end() {
    let text = format!("toplevel A; A lambda={}1;", "(".repeat(100_000));
    assert_refused(&run("check", "t.dft", text, &[]), &["E0404"]);
}
