//! Formulas and equations in the language's own syntax. A helper node is written as what it stands for.

use std::borrow::Cow;

use crate::ir::{
    Column, Distribution, Expr, Flowgraph, Fold, Formula, Node, NodeId, NodeKind, Number, OK,
    Relation, Role, Scale, State, When, state_values,
};

/// How tightly each form binds.
const BRANCH: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 2;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const ATOM: u8 = 7;

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub flowgraph: &'a Flowgraph,
    pub name: fn(&str) -> Cow<'_, str>,
    pub state: fn(&str) -> Cow<'_, str>,
    pub number: &'a dyn Fn(&Number) -> String,
    /// Whether the text will be read back. Then a node always shows its time, so that no state can
    /// be taken for it, and `implies` is used.
    pub is_source: bool,
}

/// As results show it.
pub fn formula(formula: &Formula, flowgraph: &Flowgraph) -> String {
    Writer::plain(flowgraph, &|_| String::new()).formula(formula)
}

fn bracketed((own, text): (u8, String), tightness: u8) -> String {
    if own < tightness {
        format!("({text})")
    } else {
        text
    }
}

fn negation(text: String) -> (u8, String) {
    // `not -1` would subtract from something called `not`.
    let tightness = if text.starts_with('-') { ATOM } else { NOT };
    (NOT, format!("not {}", bracketed((NOT, text), tightness)))
}

fn time(when: When) -> String {
    match when {
        When::At(time) => time.to_string(),
        When::Relative(0) => "t".to_owned(),
        When::Relative(offset) => {
            format!("t {} {}", if offset < 0 { '-' } else { '+' }, offset.abs())
        }
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

/// What a value is wanted as.
#[derive(Clone, Copy)]
enum Wanted<'a> {
    Truth,
    Integer,
    StateOf(&'a Node),
}

impl<'a> Wanted<'a> {
    fn of(node: &'a Node) -> Self {
        match state_values(&node.states).0 {
            Scale::Truth => Self::Truth,
            Scale::Integers => Self::Integer,
            Scale::Names => Self::StateOf(node),
        }
    }
}

impl<'a> Writer<'a> {
    pub fn plain(flowgraph: &'a Flowgraph, number: &'a dyn Fn(&Number) -> String) -> Self {
        Self {
            flowgraph,
            name: super::name,
            state: super::name,
            number,
            is_source: false,
        }
    }

    pub fn formula(self, formula: &Formula) -> String {
        self.statement(formula).1
    }

    fn statement(self, formula: &Formula) -> (u8, String) {
        let within = |part: &Formula, tightness| match part {
            // By itself it stands for a query with no top event, and is left blank.
            Formula::And(parts) if parts.is_empty() => "all()".to_owned(),
            _ => bracketed(self.statement(part), tightness),
        };
        let join = |parts: &[Formula], word, tightness| {
            Vec::from_iter(parts.iter().map(|part| within(part, tightness))).join(word)
        };
        match formula {
            _ if let Some(kept) = formula.as_always() => {
                (ATOM, format!("always({})", self.formula(kept)))
            }
            Formula::Ever(inner) => (ATOM, format!("ever({})", self.formula(inner))),
            Formula::Is { node, when, states } => self.comparison(*node, *when, states),
            Formula::Not(inner) if self.is_source => negation(within(inner, NOT)),
            Formula::Not(inner) => match &**inner {
                Formula::Is { node, when, states }
                    if let ([state], true) =
                        (&states[..], self.flowgraph.node(*node).is_shown()) =>
                {
                    let node = self.flowgraph.node(*node);
                    (
                        COMPARISON,
                        format!(
                            "{}({}) != {}",
                            (self.name)(&node.name),
                            time(*when),
                            self.state_of(node, *state)
                        ),
                    )
                }
                inner => (
                    NOT,
                    format!(
                        "not {}",
                        within(
                            inner,
                            if matches!(inner, Formula::Is { .. }) {
                                NOT
                            } else {
                                ATOM
                            }
                        )
                    ),
                ),
            },
            Formula::And(parts) if parts.is_empty() && self.is_source => (ATOM, "all()".to_owned()),
            Formula::Or(parts) if parts.is_empty() => (ATOM, "any()".to_owned()),
            Formula::And(parts) => (AND, join(parts, " and ", AND)),
            Formula::Or(parts) => match &parts[..] {
                // The second part only says how far back the helper reads.
                [only, Formula::Is { node, .. }]
                    if matches!(only, Formula::Is { node: first, .. } if first == node)
                        && matches!(self.flowgraph.node(*node).role, Role::Helper) =>
                {
                    self.statement(only)
                }
                [Formula::Not(premise), conclusion] if self.is_source => (
                    BRANCH,
                    format!("{} implies {}", within(premise, OR), within(conclusion, OR)),
                ),
                _ => (OR, join(parts, " or ", OR)),
            },
        }
    }

    fn state_of(self, node: &Node, state: State) -> String {
        (self.state)(&node.states[state]).into_owned()
    }

    fn comparison(self, id: NodeId, when: When, states: &[State]) -> (u8, String) {
        let node = self.flowgraph.node(id);
        if let (Role::Helper, Some(equation)) = (&node.role, node.equation()) {
            return self.expr(&equation.expr, Wanted::Truth, Some(when));
        }
        let mut others = (0..node.states.len()).filter(|each| states.binary_search(each).is_err());
        let test = match (states, others.next(), others.next()) {
            ([only], ..) => format!("= {}", self.state_of(node, *only)),
            (_, Some(other), None) if self.is_source => {
                format!("!= {}", self.state_of(node, other))
            }
            _ => format!(
                "in {{ {} }}",
                list(states.iter().map(|&each| self.state_of(node, each)))
            ),
        };
        match node.role {
            Role::Link(_) => (COMPARISON, format!("{} {test}", (self.name)(&node.name))),
            _ => (
                COMPARISON,
                format!("{}({}) {test}", (self.name)(&node.name), time(when)),
            ),
        }
    }

    /// What stands after the `=` of a node with an equation, or of a dependent one.
    pub fn right_side(self, node: &Node) -> Option<String> {
        let Role::Dependent(dependence) = &node.role else {
            return Some(self.expr(&node.equation()?.expr, Wanted::of(node), None).1);
        };
        let selector = self.flowgraph.node(dependence.selector?).equation()?;
        Some(self.cases(&selector.expr, &|case| {
            match (&dependence.stand_in, &dependence.cases[case]) {
                (NodeKind::Failure { .. }, Distribution::Weighted(weights)) => self.modes(
                    node,
                    weights
                        .iter()
                        .filter(|entry| entry.0 != OK)
                        .map(|(state, weight)| (*state, weight)),
                ),
                (_, distribution) => self.distribution(node, distribution),
            }
        }))
    }

    fn cases(self, selector: &Expr, case: &dyn Fn(usize) -> String) -> String {
        match selector {
            Expr::If(parts) => {
                let condition = bracketed(self.expr(&parts[0], Wanted::Truth, None), OR);
                format!(
                    "if {condition} then {} else {}",
                    self.cases(&parts[1], case),
                    self.cases(&parts[2], case)
                )
            }
            _ => case(selector.constant().unwrap_or(0) as usize),
        }
    }

    pub fn modes<'n>(
        self,
        node: &Node,
        modes: impl Iterator<Item = (State, &'n Number)>,
    ) -> String {
        match &Vec::from_iter(modes)[..] {
            [(_, only)] if node.states[1..] == ["failed"] => (self.number)(only),
            modes => self.weights(node, modes.iter().copied()),
        }
    }

    pub fn weights<'n>(
        self,
        node: &Node,
        weights: impl Iterator<Item = (State, &'n Number)>,
    ) -> String {
        let entry =
            |(each, weight)| format!("{}: {}", self.state_of(node, each), (self.number)(weight));
        format!("{{ {} }}", list(weights.map(entry)))
    }

    pub fn distribution(self, node: &Node, distribution: &Distribution) -> String {
        let Distribution::Weighted(weights) = distribution else {
            return "any".into();
        };
        let even_share = Number::Constant(1.0 / node.states.len() as f64);
        let is_uniform = weights.iter().all(|(_, weight)| *weight == even_share);
        match &weights[..] {
            [(only, Number::Constant(1.0))] => self.state_of(node, *only),
            _ if is_uniform && !node.states.iter().any(|name| name == "uniform") => {
                "uniform".into()
            }
            _ => self.weights(node, weights.iter().map(|(state, weight)| (*state, weight))),
        }
    }

    /// The type that shows in `expr` itself.
    fn type_of(self, expr: &Expr) -> Option<Wanted<'a>> {
        match expr {
            Expr::Constant(_) => None,
            Expr::Read(column) => Some(Wanted::of(self.flowgraph.node(column.node))),
            Expr::If(parts) => self.type_of(&parts[1]).or_else(|| self.type_of(&parts[2])),
            _ => Some(if expr.is_test() {
                Wanted::Truth
            } else {
                Wanted::Integer
            }),
        }
    }

    /// Whether `value` is no state of the integer node in `expr`, which `=` would take for a slip.
    fn lacks(self, expr: &Expr, value: &Expr) -> bool {
        match (expr, value.constant()) {
            (Expr::Read(column), Some(value)) => {
                let (scale, values) = state_values(&self.flowgraph.node(column.node).states);
                matches!(scale, Scale::Integers) && !values.contains(&value)
            }
            (Expr::If(parts), _) => parts[1..].iter().any(|branch| self.lacks(branch, value)),
            _ => false,
        }
    }

    fn constant(self, value: i64, wanted: Wanted) -> (u8, String) {
        match wanted {
            Wanted::Truth => (ATOM, (value == 1).to_string()),
            // A case that the checker has ruled out may hold no state.
            Wanted::StateOf(node) => (
                ATOM,
                self.state_of(node, (value.max(0) as usize).min(node.states.len() - 1)),
            ),
            Wanted::Integer => (if value < 0 { SUM } else { ATOM }, value.to_string()),
        }
    }

    fn read(self, column: Column, now: Option<When>) -> String {
        let (node, lag) = (self.flowgraph.node(column.node), column.lag as i32);
        let name = (self.name)(&node.name);
        match (now, &node.kind) {
            (
                _,
                NodeKind::Random {
                    each_step,
                    drawn_for: Some(_),
                    ..
                },
            ) => self.distribution(node, each_step),
            _ if matches!(node.role, Role::Link(_)) => name.into_owned(),
            (None, _) if lag == 0 && !self.is_source => name.into_owned(),
            (Some(When::At(now)), _) => format!("{name}({})", now - lag),
            _ => format!(
                "{name}({})",
                time(When::Relative(now.map_or(0, |now| now.resolve(0)) - lag))
            ),
        }
    }

    /// `now` is the time that a lag of 0 stands for in a formula.
    fn expr(self, expr: &Expr, wanted: Wanted, now: Option<When>) -> (u8, String) {
        let within = |expr, wanted, tightness| bracketed(self.expr(expr, wanted, now), tightness);
        let join = |parts: &[Expr], word: &str, wanted, tightness| {
            Vec::from_iter(
                parts
                    .iter()
                    .map(|part| bracketed(self.expr(part, wanted, now), tightness)),
            )
            .join(word)
        };
        let is_condition = |expr: &Expr| matches!(self.type_of(expr), Some(Wanted::Truth));
        let chain = |parts: &[Expr], sign, own| {
            (
                own,
                format!(
                    "{} {sign} {}",
                    bracketed(self.expr(&parts[0], Wanted::Integer, now), own),
                    join(&parts[1..], &format!(" {sign} "), Wanted::Integer, own + 1)
                ),
            )
        };
        match expr {
            &Expr::Constant(value) => self.constant(value, wanted),
            Expr::If(parts) => {
                let (then, otherwise) = (
                    within(&parts[1], wanted, BRANCH),
                    within(&parts[2], wanted, BRANCH),
                );
                (
                    BRANCH,
                    format!(
                        "if {} then {then} else {otherwise}",
                        within(&parts[0], Wanted::Truth, OR)
                    ),
                )
            }
            _ if matches!(wanted, Wanted::Integer) && is_condition(expr) => (
                ATOM,
                format!("count({})", within(expr, Wanted::Truth, BRANCH)),
            ),
            Expr::Read(column) => (ATOM, self.read(*column, now)),
            Expr::Not(inner) => negation(within(inner, Wanted::Truth, NOT)),
            Expr::Abs(inner) => (
                ATOM,
                format!("abs({})", within(inner, Wanted::Integer, BRANCH)),
            ),
            Expr::In(inner, values) => {
                let kind = self.type_of(inner).unwrap_or(Wanted::Integer);
                let members = list(values.iter().map(|&value| self.constant(value, kind).1));
                (
                    COMPARISON,
                    format!("{} in {{ {members} }}", within(inner, kind, SUM)),
                )
            }
            Expr::Fold(Fold::Compare(relation @ (Relation::Equal | Relation::Unequal)), parts)
                if self.is_source && self.lacks(&parts[0], &parts[1]) =>
            {
                let [left, right] = [0, 1].map(|side| within(&parts[side], Wanted::Integer, SUM));
                (COMPARISON, format!("{left} + 0 {relation} {right}"))
            }
            Expr::Fold(fold, parts) => match fold {
                Fold::All => (AND, join(parts, " and ", Wanted::Truth, NOT)),
                Fold::Any => (OR, join(parts, " or ", Wanted::Truth, AND)),
                Fold::Sum if parts.iter().all(is_condition) => (
                    ATOM,
                    format!("count({})", join(parts, ", ", Wanted::Truth, BRANCH)),
                ),
                Fold::Sum => chain(parts, "+", SUM),
                Fold::Difference => chain(parts, "-", SUM),
                Fold::Product => chain(parts, "*", PRODUCT),
                Fold::Quotient => chain(parts, "div", PRODUCT),
                Fold::Remainder => chain(parts, "mod", PRODUCT),
                Fold::Min => (
                    ATOM,
                    format!("min({})", join(parts, ", ", Wanted::Integer, BRANCH)),
                ),
                Fold::Max => (
                    ATOM,
                    format!("max({})", join(parts, ", ", Wanted::Integer, BRANCH)),
                ),
                Fold::Compare(relation) => {
                    let types = Vec::from_iter(parts.iter().map(|part| self.type_of(part)));
                    let are_truths = parts.iter().zip(&types).all(|(part, kind)| {
                        matches!(kind, Some(Wanted::Truth))
                            || matches!(part.constant(), Some(0 | 1))
                    });
                    let named = types
                        .iter()
                        .flatten()
                        .find(|kind| matches!(kind, Wanted::StateOf(_)))
                        .copied();
                    let kind = named.unwrap_or(if are_truths {
                        Wanted::Truth
                    } else {
                        Wanted::Integer
                    });
                    (COMPARISON, join(parts, &format!(" {relation} "), kind, SUM))
                }
            },
        }
    }
}
