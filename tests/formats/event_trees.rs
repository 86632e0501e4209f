//! Open-PSA's event trees, against a walk of each tree in every state of the plant.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::open_psa::{TIME, check, define, event, float, gate, of, tag};
use crate::support;
use crate::{
    analyze, assert_near, assert_refused, conversions, export, failed, run, scram, sequences,
};

const CHANCES: [f64; 4] = [0.1, 0.25, 0.4, 0.7];
const GATES: [&str; 4] = ["g0", "g1", "g2", "h0"];

const VOTE: &str = "<atleast min='2'><event name='h0'/><event name='h1'/><event name='e3'/><event name='g0'/></atleast>";

fn plant(upper: &str) -> String {
    let events: String = (0..4)
        .map(|i| event(&format!("e{i}"), CHANCES[i]))
        .collect();
    let houses = define("house-event", "h0", &constant(false))
        + &define("house-event", "h1", &constant(true));
    let gates = gate("g0", "or", &["e0", "h0"])
        + &gate("g1", "and", &["g0", "e1", "h1"])
        + &define("gate", "g2", VOTE);
    format!(
        "<opsa-mef>\n{upper}\n{}</opsa-mef>",
        define("fault-tree", "ft", &(gates + &houses + &events))
    )
}

fn constant(holds: bool) -> String {
    format!("<constant value='{holds}'/>")
}

fn named(tag: &str, name: &str) -> String {
    format!("<{tag} name='{name}'/>")
}

fn collect(element: &str) -> String {
    tag("collect-formula", &named("event", element))
}

/// A tree `T` with the sequence `S`, begun by `I`.
fn one_tree(parts: &str, start: &str) -> String {
    let content = define("sequence", "S", "") + parts + &tag("initial-state", start);
    "<define-initiating-event name='I' event-tree='T'/>".to_owned()
        + &define("event-tree", "T", &content)
}

const END: &str = "<sequence name='S'/>";

#[derive(Clone, Debug)]
enum Step {
    House(usize, bool),
    /// `g0` becomes this basic event.
    Gate(usize),
    Factor(f64),
    /// If the last fork took its failed path.
    If(Box<[Step; 2]>),
    Rule(Box<Step>),
}

#[derive(Clone, Debug)]
struct Branch {
    steps: Vec<Step>,
    end: End,
}

#[derive(Clone, Debug)]
enum End {
    Sequence(usize),
    /// On one of `GATES`.
    Fork(usize, Box<[Branch; 2]>),
    Named(Box<Branch>),
    Link(Box<Branch>),
}

/// SCRAM has no `set-gate`, and no factors beside formulas.
fn branches(for_scram: bool) -> impl Strategy<Value = Branch> {
    let plain =
        (0..4usize, 0..4usize, any::<bool>()).prop_map(move |(kind, pick, state)| match kind {
            0 if !for_scram => Step::Gate(pick),
            1 if !for_scram => Step::Factor(CHANCES[pick]),
            _ => Step::House(pick % 2, state),
        });
    let step = plain.prop_recursive(2, 3, 2, |inner| {
        prop_oneof![
            [inner.clone(), inner.clone()].prop_map(|both| Step::If(both.into())),
            inner.prop_map(|step| Step::Rule(step.into()))
        ]
    });
    let steps = prop::collection::vec(step, 0..3);
    let leaf = (0..3usize).prop_map(|name| Branch {
        steps: Vec::new(),
        end: End::Sequence(name),
    });
    let fork = |inner: BoxedStrategy<Branch>| {
        (0..4usize, [inner.clone(), inner]).prop_map(|(gate, both)| End::Fork(gate, both.into()))
    };
    let any = leaf.prop_recursive(4, 16, 2, move |inner| {
        let end = prop_oneof![
            4 => fork(inner.clone()),
            1 => inner.clone().prop_map(|next| End::Named(next.into())),
            1 => inner.prop_map(|next| End::Link(next.into())),
        ];
        (steps.clone(), end).prop_map(|(steps, end)| Branch { steps, end })
    });
    fork(any.boxed()).prop_map(|end| Branch {
        steps: Vec::new(),
        end,
    })
}

#[derive(Default)]
struct Text {
    top_level: String,
    count: usize,
}

/// The functional events, sequences and branches of one tree.
type Parts = [String; 3];

impl Text {
    fn of(branch: &Branch) -> String {
        let mut text = Self::default();
        let sequences: String = (0..3)
            .map(|name| define("sequence", &format!("S{name}"), ""))
            .collect();
        text.tree("T", branch, sequences);
        plant(&("<define-initiating-event name='I' event-tree='T'/>".to_owned() + &text.top_level))
    }

    fn fresh(&mut self) -> String {
        self.count += 1;
        format!("n{}", self.count)
    }

    fn tree(&mut self, name: &str, branch: &Branch, sequences: String) {
        let mut parts = [String::new(), sequences, String::new()];
        let start = self.branch(branch, "none", &mut parts);
        self.top_level += &define(
            "event-tree",
            name,
            &(parts.concat() + &tag("initial-state", &start)),
        );
    }

    fn step(&mut self, step: &Step, last_fork: &str) -> String {
        match step {
            Step::House(house, state) => format!(
                "<set-house-event name='h{house}'>{}</set-house-event>",
                constant(*state)
            ),
            Step::Gate(event) => format!("<set-gate name='g0'><event name='e{event}'/></set-gate>"),
            Step::Factor(factor) => of("collect-expression", &[*factor]),
            Step::If(both) => {
                let test = format!("<test-functional-event name='{last_fork}' state='failed'/>");
                tag(
                    "if",
                    &(test
                        + &self.step(&both[0], last_fork)
                        + &tag("block", &self.step(&both[1], last_fork))),
                )
            }
            Step::Rule(inner) => {
                let (name, content) = (self.fresh(), self.step(inner, last_fork));
                self.top_level += &define("rule", &name, &content);
                named("rule", &name)
            }
        }
    }

    fn branch(&mut self, branch: &Branch, last_fork: &str, parts: &mut Parts) -> String {
        let steps: String = branch
            .steps
            .iter()
            .map(|step| self.step(step, last_fork))
            .collect();
        let name = self.fresh();
        steps
            + &match &branch.end {
                End::Sequence(name) => named("sequence", &format!("S{name}")),
                End::Fork(gate, both) => {
                    parts[0] += &define("functional-event", &name, "");
                    let gate = named("event", GATES[*gate]);
                    let ok = tag("collect-formula", &tag("not", &gate))
                        + &self.branch(&both[0], &name, parts);
                    let failed =
                        tag("collect-formula", &gate) + &self.branch(&both[1], &name, parts);
                    format!(
                        "<fork functional-event='{name}'><path state='ok'>{ok}</path><path state='failed'>{failed}</path></fork>"
                    )
                }
                End::Named(next) => {
                    let content = self.branch(next, last_fork, parts);
                    parts[2] += &define("branch", &name, &content);
                    named("branch", &name)
                }
                End::Link(next) => {
                    self.tree(&name, next, String::new());
                    parts[1] += &define("sequence", &name, &named("event-tree", &name));
                    named("sequence", &name)
                }
            }
    }
}

/// One state of the plant on its way through a tree.
struct Run {
    events: [bool; 4],
    houses: [bool; 2],
    stand_in: Option<usize>,
    weight: f64,
    last_failed: bool,
}

impl Run {
    fn step(&mut self, step: &Step) {
        match step {
            Step::House(house, state) => self.houses[*house] = *state,
            Step::Gate(event) => self.stand_in = Some(*event),
            Step::Factor(factor) => self.weight *= factor,
            Step::If(both) => self.step(&both[usize::from(!self.last_failed)]),
            Step::Rule(inner) => self.step(inner),
        }
    }

    fn sequence(&mut self, branch: &Branch) -> usize {
        branch.steps.iter().for_each(|step| self.step(step));
        let (events, [h0, h1]) = (self.events, self.houses);
        let g0 = self.stand_in.map_or(events[0] || h0, |event| events[event]);
        let gates = [
            g0,
            g0 && events[1] && h1,
            [h0, h1, events[3], g0].iter().filter(|&&each| each).count() >= 2,
            h0,
        ];
        match &branch.end {
            End::Sequence(name) => *name,
            End::Fork(gate, both) => {
                self.last_failed = gates[*gate];
                self.sequence(&both[usize::from(gates[*gate])])
            }
            End::Named(next) => self.sequence(next),
            End::Link(next) => {
                self.last_failed = false;
                self.sequence(next)
            }
        }
    }
}

fn expected(branch: &Branch) -> BTreeMap<String, f64> {
    let mut sums = BTreeMap::new();
    for state in 0..16 {
        let events = [0, 1, 2, 3].map(|i| state >> i & 1 == 1);
        let weight = events
            .iter()
            .zip(CHANCES)
            .map(|(&failed, chance)| if failed { chance } else { 1.0 - chance })
            .product();
        let mut run = Run {
            events,
            houses: [false, true],
            stand_in: None,
            weight,
            last_failed: false,
        };
        let name = format!("S{}", run.sequence(branch));
        *sums.entry(name).or_default() += run.weight;
    }
    sums
}

proptest! {
    #![proptest_config(support::seeded(25))]

    #[test]
    fn random_trees_match_a_walk_in_every_state(branch in branches(false)) {
        let expected = expected(&branch);
        for (file, text) in conversions(&Text::of(&branch)) {
            let found = sequences(&analyze(file, &text, &["--query", "I"]).first_query());
            for name in found.keys().chain(expected.keys()) {
                let [found, expected] = [&found, &expected].map(|all| all.get(name).copied().unwrap_or(0.0));
                assert_near(found, expected, 1e-12, &text);
            }
        }
    }

    #[test]
    #[ignore = "needs scram"]
    fn scram_agrees_on_random_trees_and_on_their_exports(branch in branches(true)) {
        // SCRAM 0.16.2 stops with an internal error where a house event is set above a vote.
        let text = Text::of(&branch).replace(VOTE, &VOTE.replace(" min='2'", "").replace("atleast", "or").replace("<event name='h1'/>", ""));
        let found = sequences(&analyze("t.xml", &text, &[]).first_query());
        for text in [export("t.xml", &text, "open-psa"), text] {
            let report = scram(&text, &[]);
            found.iter().for_each(|(name, &found)| assert_near(found, report.sequence(name), 1e-5, &text));
        }
    }
}

#[track_caller]
fn assert_sequence(text: &str, args: &[&str], expected: f64) {
    for (file, text) in conversions(text) {
        assert_near(
            sequences(&analyze(file, &text, args).first_query())["S"],
            expected,
            1e-12,
            &text,
        );
    }
}

#[test]
fn factors_may_be_sums_and_may_follow_parameters_and_the_time() {
    let sum = tag("add", &(named("parameter", "p") + &float(-0.1)));
    let steps = tag("collect-expression", &sum)
        + &tag(
            "collect-expression",
            &tag("exponential", &(float(0.1) + TIME)),
        );
    let parameter = tag("model-data", &define("parameter", "p", &float(0.3)));
    let text = plant(&(one_tree("", &(steps + &collect("e1") + END)) + &parameter));
    assert_sequence(
        &text,
        &["--time", "5", "--set", "p=0.6"],
        0.5 * failed(0.5) * 0.25,
    );
    assert_sequence(
        &plant(&(one_tree("", &(tag("collect-expression", &sum) + END)) + &parameter)),
        &[],
        0.2,
    );
}

#[test]
fn each_initiating_event_is_a_query_ahead_of_the_fault_trees() {
    let steps = tag(
        "if",
        &(named("test-initiating-event", "fires") + &collect("e0") + &collect("e1")),
    );
    let tree = define(
        "event-tree",
        "T",
        &(define("sequence", "S", "") + &tag("initial-state", &(steps + END))),
    );
    let text = plant(&format!(
        "{tree}<define-initiating-event name='g1' event-tree='T'><basic-event name='e2'/></define-initiating-event>
        <define-initiating-event name='fire'><parameter name='f'/></define-initiating-event>
        <define-initiating-event-group name='fires' event-tree='T'><initiating-event name='fire'/></define-initiating-event-group>{}",
        define("parameter", "f", &float(3.0))
    ));
    for (file, text) in [("t.dfm", export("t.xml", &text, "dfm")), ("t.xml", text)] {
        let report: serde_json::Value =
            serde_json::from_str(&analyze(file, &text, &[]).stdout).unwrap();
        let queries = report["queries"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(queries.iter().map(|query| &query["name"])),
            ["g1", "fire", "g1_gate", "g2"]
        );
        assert_near(sequences(&queries[0])["S"], 0.4 * 0.25, 1e-12, &text);
        support::assert_close(
            &queries[1]["sequences"][0]["frequency"]["exact"],
            0.3,
            1e-12,
        );
        support::assert_close(&queries[2]["probability"]["exact"], 0.025, 1e-12);
    }
}

#[test]
fn a_condition_follows_a_parameter_that_is_set() {
    let steps = tag(
        "if",
        &(tag("gt", &(named("parameter", "p") + &float(1.0))) + &collect("e0") + &collect("e1")),
    );
    let text = plant(&(one_tree("", &(steps + END)) + &define("parameter", "p", &float(0.0))));
    for (set, expected) in [("p=1", 0.25), ("p=2", 0.1)] {
        assert_near(
            sequences(&analyze("t.xml", &text, &["--set", set]).first_query())["S"],
            expected,
            1e-12,
            set,
        );
    }
    let uncertain = text.replace(&float(0.0), &of("uniform-deviate", &[0.0, 2.0]));
    assert_refused(&check(&uncertain), &["E0403", "no single value"]);
}

#[test]
fn linked_trees_keep_their_sequences_of_one_name_apart() {
    let fork = format!(
        "<fork functional-event='F'><path state='a'>{}{END}</path><path state='b'>{}<sequence name='L'/></path></fork>",
        collect("e0"),
        collect("e1")
    );
    let parts =
        define("functional-event", "F", "") + &define("sequence", "L", &named("event-tree", "U"));
    let other = define(
        "event-tree",
        "U",
        &(define("sequence", "S", "") + &tag("initial-state", END)),
    );
    let found =
        sequences(&analyze("t.xml", plant(&(one_tree(&parts, &fork) + &other)), &[]).first_query());
    assert_eq!(
        found,
        BTreeMap::from([("S".to_owned(), 0.1), ("U.S".to_owned(), 0.25)])
    );
}

#[test]
fn each_mistake_gets_one_error_at_its_place() {
    let fork =
        |inside: &str| format!("<fork functional-event='F'><path state='a'>{inside}</path></fork>");
    let parts = define("functional-event", "F", "")
        + &define("branch", "B", &named("branch", "B"))
        + &define("sequence", "L", &named("event-tree", "T"));
    let set = |head: &str, content: &str| {
        format!(
            "<{head}>{content}</{}>{}{END}",
            head.split(' ').next().unwrap(),
            collect("g1")
        )
    };
    for (start, cause) in [
        (named("sequence", "Z"), "no sequence `Z`"),
        (named("branch", "B"), "leads back"),
        (named("sequence", "L"), "leads back"),
        (named("rule", "R") + END, "leads back"),
        (named("rule", "Z") + END, "no rule `Z`"),
        (collect("e0"), "cannot end in"),
        (collect("z") + END, "`z`"),
        (
            tag("collect-expression", &named("parameter", "e0")) + END,
            "not a parameter",
        ),
        (of("collect-expression", &[-1.0]) + END, "must be"),
        (named("event-tree", "T") + END, "belongs in"),
        ("<collect/>".to_owned() + END, "no instruction"),
        (fork(&fork(END)), "already forked"),
        (fork(END).replace("'F'", "'G'"), "no functional event"),
        (fork(&format!("{END}</path><path state='a'>{END}")), "twice"),
        (
            set("set-house-event name='e0'", &constant(true)),
            "not a house event",
        ),
        (
            set(
                "set-house-event name='h0' direction='both'",
                &constant(true),
            ),
            "direction `both`",
        ),
        (
            set("set-gate name='g0'", &named("gate", "g1")),
            "reads itself",
        ),
        (
            set("set-basic-event name='e0'", &float(0.1)),
            "set-basic-event",
        ),
        (set("set-parameter name='p'", &float(0.1)), "set-parameter"),
    ] {
        let second = "<define-initiating-event name='J' event-tree='T'/>";
        let text =
            plant(&(one_tree(&parts, &start) + &define("rule", "R", &named("rule", "R")) + second));
        assert_refused(&check(&text), &["t.xml:2:", cause]);
    }
}

#[test]
fn what_has_no_effect_is_reported() {
    let test = tag(
        "if",
        &("<test-functional-event name='F' state='x'/>".to_owned() + &collect("e0")),
    );
    for (text, cause) in [
        (one_tree("", &(test + END)), "never holds"),
        (
            one_tree("", END).replace(" event-tree='T'", ""),
            "no initiating event leads",
        ),
        (
            one_tree("", END).replace(" event-tree='T'", ""),
            "has no event tree",
        ),
        (
            one_tree("", END) + &define("consequence", "C", ""),
            "not summed",
        ),
    ] {
        let messages = check(&plant(&text)).success().stderr;
        assert!(
            messages.contains("W0437") && messages.contains(cause),
            "{messages}"
        );
    }
}

#[test]
fn rules_that_multiply_have_a_limit() {
    let rules: String = (1..60)
        .map(|n| {
            define(
                "rule",
                &format!("r{n}"),
                &named("rule", &format!("r{}", n - 1)).repeat(2),
            )
        })
        .collect();
    let text = plant(
        &(one_tree("", &(named("rule", "r59") + END))
            + &rules
            + &define("rule", "r0", &collect("e0"))),
    );
    assert_refused(&run("check", "t.xml", text, &[]), &["E0404"]);
}
