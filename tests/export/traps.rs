//! PRISM itself cannot be installed from a registry, and Storm accepts more than it does. So the
//! exports are read here for each form that PRISM is known to refuse or to take differently.

use std::collections::{BTreeMap, BTreeSet};

use crate::Export;
use crate::cases::{SMALL_FLOWGRAPHS, example, flowgraphs, model, trees};

const RESERVED: &str = "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule \
    endobservables endrewards endsystem false formula filter func F global G init invariant I int \
    label max mdp min module X nondeterministic observable observables of Pmax Pmin P pomdp popta \
    probabilistic prob pta rate rewards Rmax Rmin R S stochastic system true U W ma smg floor ceil \
    pow mod log";

fn is_reserved(word: &str) -> bool {
    RESERVED.split_whitespace().any(|each| each == word)
}

pub fn without_comments(text: &str) -> String {
    text.lines()
        .map(|line| line.split("//").next().unwrap().to_owned() + "\n")
        .collect()
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.')
        .filter(|word| !word.is_empty())
}

/// Every trap in a model's text.
fn traps(text: &str) -> Vec<String> {
    let mut found = Vec::new();
    if !text
        .chars()
        .all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic())
    {
        found.push("a character that is not printable ASCII".to_owned());
    }
    let code = without_comments(text);
    for form in ["<-", "=+", "= +", "endinit", "global"] {
        let is_word = form.chars().all(char::is_alphabetic);
        if is_word && words(&code).any(|word| word == form) || !is_word && code.contains(form) {
            found.push(form.to_owned());
        }
    }
    for word in words(&code).filter(|word| word.bytes().all(|byte| byte.is_ascii_digit())) {
        found.extend(
            word.parse::<i32>()
                .is_err()
                .then(|| format!("the integer {word}")),
        );
    }
    let mut names = BTreeSet::new();
    let mut owners = BTreeMap::new();
    let mut module = "";
    for line in code.lines().map(str::trim) {
        let declared = match line.split(' ').collect::<Vec<_>>()[..] {
            ["module", name] => {
                module = name;
                Some(name)
            }
            ["const", _, name, ..] | ["formula" | "label" | "rewards", name, ..] => Some(name),
            [name, ":", domain, "init", _] => {
                let range = domain.trim_matches(['[', ']']).split_once("..");
                found.extend(
                    range
                        .filter(|(low, high)| low == high)
                        .map(|_| format!("the range {domain}")),
                );
                owners.insert(name, module);
                Some(name)
            }
            _ => None,
        };
        if let Some(name) = declared {
            let bare = name.trim_matches('"');
            let is_legal = words(bare).eq([bare])
                && !bare.contains('.')
                && !bare.starts_with(|c: char| c.is_ascii_digit());
            if !is_legal || is_reserved(bare) || !names.insert(name) {
                found.push(format!("the name {name}"));
            }
        }
        for target in line
            .rsplit('\'')
            .skip(1)
            .filter_map(|before| words(before).last())
        {
            found.extend(
                (owners.get(target) != Some(&module)).then(|| format!("{module} writes {target}")),
            );
        }
    }
    if code.contains("\ndtmc\n") {
        for (_, effect) in code
            .split(';')
            .filter_map(|statement| statement.split_once("->"))
        {
            let effect = effect.split_whitespace().collect::<Vec<_>>().join(" ");
            let last = effect.rsplit_once(") + ").map_or("", |(_, last)| last);
            let is_choice = last.contains('\'') || last.ends_with(": true");
            if is_choice && !effect.contains("+ (1 - ") && !effect.contains("+ max(0.0, 1 - ") {
                found.push(format!("no remainder in {effect}"));
            }
        }
    }
    found
}

#[test]
fn the_scan_finds_each_trap() {
    let frame = |body: &str| format!("\ndtmc\nmodule m\n x : [0..1] init 0;\n{body}\nendmodule\n");
    assert_eq!(
        traps(&frame("[] x < -1 -> 0.5 : (x' = 1) + (1 - 0.5) : true;")),
        [""; 0]
    );
    for body in [
        "[] x<-1 -> true;",
        "[] x=+1 -> true;",
        "y : [0..0] init 0;",
        "[] x = 4294967296 -> true;",
        "rate : bool init false;",
        "x : bool init false;",
        "formula a-b = 1;",
        "label \"F\" = true;",
        "[a] true -> (g' = 1);",
        "init x = 0 endinit",
        "[] true -> 0.5 : (x' = 1) + 0.5 : (x' = 0);",
        "// насос",
    ] {
        assert_eq!(traps(&frame(body)).len(), 1, "{body}");
    }
}

#[test]
fn prism_exports_hold_no_trap() {
    let examples = SMALL_FLOWGRAPHS
        .into_iter()
        .chain(["eccs2_ccf", "hcas"])
        .map(example);
    let models = ["odd_names", "deep_lags", "common_causes", "odd_tree"].map(model);
    let huge = "param big = 1e12; random x: bool = { true: 5000000000 / big, false: 1 - 5000000000 / big };
        query q { top: x(0) = true; start: 0; }";
    let long = example("tank").replace("start: -3", "start: -100");
    let flowgraphs = flowgraphs(50).into_iter().map(|case| case.source);
    let trees = trees(40).into_iter().map(|tree| tree.source("time: 1;"));
    for source in examples
        .chain(models)
        .chain([huge.to_owned(), long])
        .chain(flowgraphs)
        .chain(trees)
    {
        let export = Export::new(&source, "prism");
        assert_eq!(traps(&export.text()), [""; 0], "{source}");
        assert_eq!(traps(&export.properties()), [""; 0], "{source}");
        assert!(export.properties().starts_with("P=? [ F"), "{source}");
    }
}

#[test]
fn nusmv_exports_cannot_make_a_dead_end() {
    for source in flowgraphs(20)
        .into_iter()
        .map(|case| case.source)
        .chain([model("odd_names"), model("odd_tree")])
    {
        let text = Export::new(&source, "nusmv").text();
        let code: String = text
            .lines()
            .map(|line| line.split("--").next().unwrap().to_owned() + "\n")
            .collect();
        assert!(text.is_ascii());
        assert!(
            !words(&code).any(|word| ["INVAR", "TRANS", "INIT"].contains(&word)),
            "{text}"
        );
        assert_eq!(
            code.matches("case\n").count(),
            code.matches("\n    TRUE : ").count(),
            "{text}"
        );
        assert!(
            !code
                .lines()
                .any(|line| line.starts_with("DEFINE") && line.contains('{')),
            "{text}"
        );
    }
}

#[test]
#[ignore = "needs stormpy"]
fn storm_reads_names_that_hold_endmodule() {
    let tree = "param endmodule = 0.5;
        /// The backendmodule.
        event backendmodule rate endmodule; event backend_module rate 1;
        gate \"éndmodule\" = and(backendmodule, backend_module);
        query endmodules { top: \"éndmodule\"; time: 1; find: probability; }";
    let flowgraph = "failure frontendmodule = 0.5 per step; failure endmodule = 0.5 per step;
        ccf endmodules { frontendmodule, endmodule } beta 0.2;
        random x: { endmodule_on, off } = uniform;
        query backendmodule { top: endmodule(0) = failed and x(0) = off; start: -1; }";
    let exports = [tree, flowgraph].map(|source| crate::Export::new(source, "prism"));
    for export in &exports {
        let text = export.text() + &export.properties();
        let mut mentions = text.lines().filter(|line| line.contains("endmodule"));
        assert!(mentions.all(|line| line == "endmodule"), "{text}");
    }
    let values = crate::storm(&exports);
    let both = (-0.5f64).exp_m1() * (-1f64).exp_m1();
    crate::assert_agrees(values[0][0], both, tree);
    crate::assert_agrees(values[1][0], (1.0 - 0.6 * 0.9) / 2.0, flowgraph);
}
