//! Small random plants, in which trees and a flowgraph read each other, and all their scenarios.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const START: i32 = -2;
pub const EVENTS: [f64; 3] = [0.3, 0.05, 0.6];
pub const FAILURES: [f64; 2] = [0.2, 0.35];
const NOISE: f64 = 0.4;
pub const FREQUENCIES: [f64; 2] = [0.5, 3.0];

enum Expr {
    Element(usize),
    Failed(usize, i32),
    Noise(i32),
    Node(usize, i32),
    Not(Box<Expr>),
    Both(Box<[Expr; 2]>),
    Either(Box<[Expr; 2]>),
}

enum Element {
    Event,
    AtLeast(usize, Vec<usize>),
    Not(usize),
    /// At this time, or ever.
    When(usize, Option<i32>),
}

pub struct Plant {
    elements: Vec<Element>,
    /// Each with its `init`. One without reads an element alone.
    nodes: Vec<(Option<bool>, Expr)>,
    columns: [usize; 3],
    /// A node that must hold at time -1.
    pub given: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub struct Scenario {
    pub events: [bool; 3],
    /// The step at which each fails; 1 for never.
    pub failures: [i32; 2],
    /// From the start.
    pub noise: [bool; 3],
}

impl Scenario {
    pub fn all() -> Vec<Self> {
        let scenario = |code: usize| Self {
            events: [0, 1, 2].map(|bit| code >> bit & 1 == 1),
            noise: [3, 4, 5].map(|bit| code >> bit & 1 == 1),
            failures: [(code >> 6) % 3, (code >> 6) / 3].map(|step| START + 1 + step as i32),
        };
        (0..9 << 6).map(scenario).collect()
    }

    pub fn probability(&self) -> f64 {
        let coin = |holds: bool, chance: f64| if holds { chance } else { 1.0 - chance };
        let failure = |(&step, chance): (&i32, f64)| {
            (1.0 - chance).powi(step - START - 1) * if step > 0 { 1.0 } else { chance }
        };
        let events = self
            .events
            .iter()
            .zip(EVENTS)
            .map(|(&holds, chance)| coin(holds, chance));
        let noise = self.noise.iter().map(|&holds| coin(holds, NOISE));
        events
            .chain(noise)
            .chain(self.failures.iter().zip(FAILURES).map(failure))
            .product()
    }
}

impl Plant {
    pub fn new(seed: u64) -> Self {
        let random = &mut Pcg64::seed_from_u64(seed);
        let mut plant = Self {
            elements: Vec::from(EVENTS.map(|_| Element::Event)),
            nodes: Vec::new(),
            columns: [0; 3],
            given: None,
        };
        for _ in 0..3 {
            if random.random_bool(0.4) {
                plant
                    .nodes
                    .push((None, Expr::Element(plant.element(random))));
            }
            let equation = plant.expr(random, 2);
            plant.nodes.push((Some(random.random()), equation));
            let time = [Some(0), Some(-1), None][below(random, 3)];
            plant.elements.push(Element::When(
                plant.nodes.len() - 1 - below(random, plant.nodes.len().min(2)),
                time,
            ));
            let mut inputs = vec![
                plant.element(random),
                plant.element(random),
                plant.element(random),
            ];
            inputs.sort_unstable();
            inputs.dedup();
            plant.elements.push(match below(random, 4) {
                0 => Element::Not(inputs[0]),
                _ => Element::AtLeast(1 + below(random, inputs.len()), inputs),
            });
        }
        plant.columns = [3, 5, 7].map(|first| first + below(random, 2));
        plant.given = random
            .random_bool(0.4)
            .then(|| below(random, plant.nodes.len()));
        plant
    }

    fn element(&self, random: &mut Pcg64) -> usize {
        below(random, self.elements.len())
    }

    /// For the next node.
    fn expr(&self, random: &mut Pcg64, depth: u32) -> Expr {
        if depth > 0 {
            let parts = Box::new([self.expr(random, depth - 1), self.expr(random, depth - 1)]);
            let joined = if random.random() {
                Expr::Both(parts)
            } else {
                Expr::Either(parts)
            };
            return if random.random_bool(0.2) {
                Expr::Not(Box::new(joined))
            } else {
                joined
            };
        }
        match (below(random, 7), below(random, self.nodes.len() + 1)) {
            (0, _) => Expr::Element(self.element(random)),
            (1..=3, _) => Expr::Failed(below(random, 2), below(random, 2) as i32),
            (4, _) => Expr::Noise(below(random, 2) as i32),
            (_, own) if own == self.nodes.len() => Expr::Node(own, 1),
            // It reaches before the start, where a link must be as it is later.
            (_, node) if self.nodes[node].0.is_none() => Expr::Node(node, 2),
            (_, node) => Expr::Node(node, below(random, 2) as i32),
        }
    }

    pub fn text(&self) -> String {
        let mut text = format!("random noise: bool = chance({NOISE});\n");
        for (index, chance) in FAILURES.iter().enumerate() {
            writeln!(text, "failure f{index} = {chance} per step;").unwrap();
        }
        for (index, (init, expr)) in self.nodes.iter().enumerate() {
            let init = init
                .map(|init| format!(": bool init {init}"))
                .unwrap_or_default();
            writeln!(text, "node n{index}{init} = {};", expr.text()).unwrap();
        }
        for (index, element) in self.elements.iter().enumerate() {
            text += &match element {
                Element::Event => format!("event e{index} prob {};\n", EVENTS[index]),
                Element::Not(input) => format!("gate e{index} = not(e{input});\n"),
                Element::AtLeast(least, inputs) => {
                    let inputs =
                        String::from_iter(inputs.iter().map(|input| format!(", e{input}")));
                    format!("gate e{index} = atleast({least}{inputs});\n")
                }
                Element::When(node, Some(time)) => {
                    format!("event e{index} when n{node}({time});\n")
                }
                Element::When(node, None) => format!("event e{index} when ever(n{node});\n"),
            };
        }
        let ([a, b, c], [often, seldom]) = (self.columns, FREQUENCIES);
        let given = self
            .given
            .map(|node| format!("given: n{node}(-1);"))
            .unwrap_or_default();
        text + &format!(
            "event_tree one(e{a}, e{b}) frequency {often} {{ ok, ok -> safe; ok, failed -> damage; failed, _ -> two; }}
             event_tree two(e{b}, e{c}) frequency {seldom} {{ ok, ok -> safe; else -> damage; }}
             query q {{ top: damage; start: {START}; {given} }}"
        )
    }

    fn has_failed(&self, element: usize, scenario: &Scenario) -> bool {
        match &self.elements[element] {
            Element::Event => scenario.events[element],
            Element::Not(input) => !self.has_failed(*input, scenario),
            Element::AtLeast(least, inputs) => {
                inputs
                    .iter()
                    .filter(|&&input| self.has_failed(input, scenario))
                    .count()
                    >= *least
            }
            Element::When(node, time) => (time.unwrap_or(START)..=time.unwrap_or(0))
                .any(|time| self.node(*node, time, scenario)),
        }
    }

    fn node(&self, node: usize, time: i32, scenario: &Scenario) -> bool {
        let (init, expr) = &self.nodes[node];
        init.filter(|_| time <= START)
            .unwrap_or_else(|| self.holds(expr, time, scenario))
    }

    fn holds(&self, expr: &Expr, time: i32, scenario: &Scenario) -> bool {
        match expr {
            Expr::Element(element) => self.has_failed(*element, scenario),
            Expr::Failed(failure, lag) => scenario.failures[*failure] <= time - lag,
            Expr::Noise(lag) => scenario.noise[(time - lag - START) as usize],
            Expr::Node(node, lag) => self.node(*node, time - lag, scenario),
            Expr::Not(inner) => !self.holds(inner, time, scenario),
            Expr::Both(parts) => parts.iter().all(|part| self.holds(part, time, scenario)),
            Expr::Either(parts) => parts.iter().any(|part| self.holds(part, time, scenario)),
        }
    }

    pub fn is_kept(&self, scenario: &Scenario) -> bool {
        self.given.is_none_or(|node| self.node(node, -1, scenario))
    }

    /// For each event tree, the name of its sequence if that ends in damage.
    pub fn damage(&self, scenario: &Scenario) -> [Option<&'static str>; 2] {
        let [a, b, c] = self.columns.map(|column| self.has_failed(column, scenario));
        [
            if a {
                (b || c).then_some("3-2")
            } else {
                b.then_some("2")
            },
            (b || c).then_some("2"),
        ]
    }
}

impl Expr {
    fn text(&self) -> String {
        match self {
            Self::Element(element) => format!("e{element}"),
            Self::Failed(failure, lag) => format!("f{failure}(t - {lag}) = failed"),
            Self::Noise(lag) => format!("noise(t - {lag})"),
            Self::Node(node, lag) => format!("n{node}(t - {lag})"),
            Self::Not(inner) => format!("not {}", inner.text()),
            Self::Both(parts) => format!("({} and {})", parts[0].text(), parts[1].text()),
            Self::Either(parts) => format!("({} or {})", parts[0].text(), parts[1].text()),
        }
    }
}

fn below(random: &mut Pcg64, count: usize) -> usize {
    random.random_range(0..count as u64) as usize
}
