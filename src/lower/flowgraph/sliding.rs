//! A question as one more node, whose state at each step is the answer if that step were time 0.
//!
//! For `top: x(-1) = a or ever(y = b)` the node reads `x` a step ago, and a latch that remembers
//! whether `y` has been `b`. One pass over time then answers the question for every horizon.

use crate::ir::{
    Column, Distribution, Expr, Flowgraph, FlowgraphTarget, Fold, Formula, Node, NodeId, NodeKind,
    Origin, Role, Rule, State, Time, When, state_values,
};

/// The states of the verdict.
pub const FORBIDDEN: State = 0;
pub const MISS: State = 1;
pub const HIT: State = 2;

pub struct Sliding {
    /// Without constraints, and with the new nodes at its end.
    pub flowgraph: Flowgraph,
    pub verdict: NodeId,
}

/// How far back the fixed times of a question lie. No shorter horizon has an answer.
pub fn reach(flowgraph: &Flowgraph, target: &FlowgraphTarget) -> u32 {
    fn of(formula: &Formula) -> u32 {
        match formula {
            Formula::Is {
                when: When::At(time),
                ..
            } => time.unsigned_abs(),
            Formula::Is { .. } => 0,
            Formula::Not(inner) | Formula::Ever(inner) => of(inner),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().map(of).max().unwrap_or(0),
        }
    }
    target
        .constraints(flowgraph)
        .map(|each| of(&each.formula))
        .fold(of(&target.top), u32::max)
}

impl Sliding {
    /// `None` where a formula over `t` has fixed times too, since those move with the horizon.
    pub fn new(flowgraph: &Flowgraph, target: &FlowgraphTarget) -> Option<Self> {
        let mut sliding = Self {
            flowgraph: Flowgraph {
                constraints: Vec::new(),
                ..flowgraph.clone()
            },
            verdict: NodeId(0),
        };
        let mut kept = Vec::new();
        for constraint in target.constraints(flowgraph) {
            kept.push(match constraint.formula.offsets() {
                Some(_) => sliding
                    .ever(&constraint.formula.clone().negated())?
                    .negated(),
                None => sliding.seen_from(0, &constraint.formula)?,
            });
        }
        let [forbidden, miss, hit] =
            [FORBIDDEN, MISS, HIT].map(|state| Expr::Constant(state as i64));
        let top = Expr::choose(sliding.seen_from(0, &target.top)?, hit, miss);
        sliding.verdict = sliding.add(
            &["0", "1", "2"],
            Expr::choose(Expr::fold(Fold::All, kept), top, forbidden),
            None,
        );
        Some(sliding)
    }

    fn add(&mut self, states: &[&str], expr: Expr, init: Option<State>) -> NodeId {
        self.flowgraph.nodes.push(Node {
            name: String::new(),
            states: states.iter().map(|&state| state.to_owned()).collect(),
            kind: NodeKind::Computed {
                rule: Rule::Equation(expr.into()),
                init: init.map(Distribution::certain),
            },
            role: Role::Helper,
            origin: Origin::default(),
        });
        NodeId(self.flowgraph.nodes.len() - 1)
    }

    fn seen_from(&mut self, now: Time, formula: &Formula) -> Option<Expr> {
        let mut join = |fold, parts: &[Formula]| {
            let parts = parts.iter().map(|part| self.seen_from(now, part));
            Some(Expr::fold(fold, parts.collect::<Option<_>>()?))
        };
        match formula {
            Formula::And(parts) => join(Fold::All, parts),
            Formula::Or(parts) => join(Fold::Any, parts),
            Formula::Not(inner) => Some(self.seen_from(now, inner)?.negated()),
            Formula::Ever(inner) if inner.offsets().is_none() => self.seen_from(now, inner),
            Formula::Ever(inner) => self.ever(inner),
            Formula::Is { node, when, states } => {
                let (_, values) = state_values(&self.flowgraph.node(*node).states);
                let read = Expr::Read(Column {
                    node: *node,
                    lag: now.abs_diff(when.resolve(0)),
                });
                Some(read.among(states.iter().map(|&state| values[state]).collect()))
            }
        }
    }

    fn ever(&mut self, formula: &Formula) -> Option<Expr> {
        const TRUTH: &[&str] = &["false", "true"];
        let (earliest, latest) = formula.offsets().filter(|_| !formula.has_fixed_times())?;
        let mut now = vec![self.seen_from(latest, formula)?];
        if let Some(lag) = latest.abs_diff(earliest).checked_sub(1) {
            // Up to the start this is false, so the formula counts only once all its times are past that.
            let node = self.add(TRUTH, Expr::Constant(1), Some(0));
            now.push(Expr::Read(Column { node, lag }));
        }
        let latch = NodeId(self.flowgraph.nodes.len() + 1);
        let node = self.add(
            TRUTH,
            Expr::Read(Column {
                node: latch,
                lag: 1,
            }),
            Some(0),
        );
        let held = vec![
            Expr::Read(Column { node, lag: 0 }),
            Expr::fold(Fold::All, now),
        ];
        Some(Expr::Read(Column {
            node: self.add(TRUTH, Expr::fold(Fold::Any, held), None),
            lag: 0,
        }))
    }
}
