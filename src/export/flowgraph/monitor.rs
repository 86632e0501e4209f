//! Formulas over several times, as conditions on one state of a model checker.
//!
//! They speak of the variables `time`, `step` (counted from the start) and, where there are
//! several questions, `query`.

use super::Question;
use crate::export::logic::{FALSE, Logic, Relation, TRUE, all, any, compare, equal, word};
use crate::ir::{Column, Constraint, Flowgraph, Formula, State, Time, When};
use crate::words;

/// Remembers the earlier parts of a formula. It starts false.
pub struct Latch {
    pub name: String,
    pub next: Logic,
}

/// A constraint, as what must hold at each step.
pub struct Check<'a> {
    pub constraint: &'a Constraint,
    pub name: String,
    pub heading: String,
    pub holds: Logic,
}

/// A variable that is 0 or 1 for a whole run: the truth of a part with fixed times inside a
/// constraint over `t`, which may lie in the future. A check rejects the run that guessed wrong,
/// so each scenario is kept once, and a fair guess leaves conditional probabilities as they are.
pub struct Guess {
    pub name: String,
    /// That the question which needs it is being asked.
    pub scope: Logic,
}

pub struct Monitors<'a> {
    pub latches: Vec<Latch>,
    pub guesses: Vec<Guess>,
    pub checks: Vec<Check<'a>>,
    /// For each question, its top event as known at time 0.
    pub tops: Vec<Logic>,
    pub reads: Vec<Column>,
    is_in: &'a dyn Fn(Column, &[State]) -> Logic,
    scope: Logic,
    /// Of the question whose formulas are being read.
    start: Time,
}

impl<'a> Monitors<'a> {
    /// `scopes` tell, for each question, that it is being asked.
    pub fn new(
        flowgraph: &'a Flowgraph,
        questions: &[Question<'a>],
        scopes: &[Logic],
        is_in: &'a dyn Fn(Column, &[State]) -> Logic,
    ) -> Self {
        let mut monitors = Self::empty(is_in);
        let longest = questions.iter().map(Question::horizon).max().unwrap_or(0);
        let (own, shared): (Vec<_>, Vec<_>) = flowgraph
            .constraints
            .iter()
            .partition(|each| each.formula.spans());
        for constraint in shared {
            monitors.check(constraint, flowgraph, longest);
        }
        for (question, scope) in questions.iter().zip(scopes) {
            (monitors.scope, monitors.start) = (scope.clone(), question.target.start);
            for given in own.iter().copied().chain(&question.target.given) {
                monitors.check(given, flowgraph, question.horizon());
            }
            let top = monitors.fixed(&question.target.top);
            let (_, top) = monitors.either(vec![top, (Some(0), FALSE)]);
            monitors.tops.push(top);
        }
        monitors
    }

    /// For a run without a clock or constraints: at each step, a top event is whether it would
    /// hold if that step were time 0.
    pub fn sliding(questions: &[Question], is_in: &'a dyn Fn(Column, &[State]) -> Logic) -> Self {
        let mut monitors = Self::empty(is_in);
        for question in questions {
            let top = monitors.over_lags(&question.target.top, 0, None);
            monitors.tops.push(top);
        }
        monitors
    }

    fn empty(is_in: &'a dyn Fn(Column, &[State]) -> Logic) -> Self {
        Self {
            latches: Vec::new(),
            guesses: Vec::new(),
            checks: Vec::new(),
            tops: Vec::new(),
            reads: Vec::new(),
            is_in,
            scope: TRUE,
            start: 0,
        }
    }

    /// That this step breaks no constraint.
    pub fn allowed(&self) -> Logic {
        all(self.checks.iter().map(|check| word(&check.name)))
    }

    fn check(&mut self, constraint: &'a Constraint, flowgraph: &Flowgraph, horizon: i64) {
        let formula = &constraint.formula;
        let mut demands = Vec::new();
        if is_fixed(formula) {
            self.demand(formula, &mut demands);
        } else {
            let instants = constraint.instants(0);
            let (latest, span) = (-instants.end(), instants.start() - instants.end());
            if i64::from(span) <= horizon {
                let holds = self.over_lags(formula, latest, Some(&mut demands));
                demands.push(compare("step", Relation::Less, span) | holds);
            }
        }
        self.checks.push(Check {
            constraint,
            name: format!("constraint_{}", self.checks.len() + 1),
            heading: format!(
                "Constraint {}: {}",
                words::name(&constraint.name),
                words::formula(formula, flowgraph)
            ),
            holds: !self.scope.clone() | all(demands),
        });
    }

    /// Each part of a conjunction is checked as soon as it is known.
    fn demand(&mut self, formula: &Formula, demands: &mut Vec<Logic>) {
        if let Formula::And(parts) = formula {
            parts.iter().for_each(|part| self.demand(part, demands));
        } else {
            let (due, holds) = self.fixed(formula);
            demands.push(!equal("time", due.unwrap_or(0)) | holds);
        }
    }

    fn read(&mut self, column: Column, states: &[State]) -> Logic {
        self.reads.push(column);
        (self.is_in)(column, states)
    }

    /// The formula over lagged nodes, at the step that it calls `now`. With `demands`, the parts
    /// with fixed times are guessed, and what makes the guesses right is added there.
    fn over_lags(
        &mut self,
        formula: &Formula,
        now: Time,
        mut demands: Option<&mut Vec<Logic>>,
    ) -> Logic {
        if let Some(demands) = demands.as_mut().filter(|_| is_fixed(formula)) {
            let (due, holds) = self.fixed(formula);
            let name = format!("guess_{}", self.guesses.len() + 1);
            let guess = equal(&name, 1);
            let is_right = (guess.clone() & holds.clone()) | (!guess.clone() & !holds);
            demands.push(!equal("time", due.unwrap_or(0)) | is_right);
            self.guesses.push(Guess {
                name,
                scope: self.scope.clone(),
            });
            return guess;
        }
        match formula {
            Formula::Is { node, when, states } => {
                let lag = now.abs_diff(when.resolve(0));
                self.read(Column { node: *node, lag }, states)
            }
            Formula::Not(inner) => !self.over_lags(inner, now, demands),
            Formula::Ever(_) => unreachable!("it counts as fixed, and its run has a clock"),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts: Vec<Logic> = parts
                    .iter()
                    .map(|part| self.over_lags(part, now, demands.as_deref_mut()))
                    .collect();
                if matches!(formula, Formula::And(_)) {
                    all(parts)
                } else {
                    any(parts)
                }
            }
        }
    }

    /// The last time that a formula speaks of, if any, and its truth as known at that time.
    fn fixed(&mut self, formula: &Formula) -> (Option<Time>, Logic) {
        let negate = |(due, holds): (Option<Time>, Logic)| (due, !holds);
        match formula {
            Formula::Is { node, when, states } => (
                Some(when.resolve(0)),
                self.read(
                    Column {
                        node: *node,
                        lag: 0,
                    },
                    states,
                ),
            ),
            Formula::Not(inner) => negate(self.fixed(inner)),
            Formula::Ever(inner) => {
                let Some((earliest, latest)) = inner.offsets().filter(|_| !inner.has_fixed_times())
                else {
                    return self.fixed(&formula.at(0, self.start));
                };
                let now = compare("step", Relation::AtLeast, latest - earliest)
                    & self.over_lags(inner, latest, None);
                let name = format!("latch_{}", self.latches.len() + 1);
                let held = word(&name) | now;
                let next = self.scope.clone() & compare("time", Relation::Less, 0) & held.clone();
                self.latches.push(Latch { name, next });
                (Some(0), held)
            }
            Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.fixed(part)).collect();
                self.either(parts)
            }
            Formula::And(parts) => {
                let parts = parts.iter().map(|part| negate(self.fixed(part))).collect();
                negate(self.either(parts))
            }
        }
    }

    /// One latch serves all the parts that are known before the last, however many times they
    /// span, and it clears when it has been read.
    fn either(&mut self, parts: Vec<(Option<Time>, Logic)>) -> (Option<Time>, Logic) {
        let last = parts.iter().filter_map(|&(due, _)| due).max();
        let (mut early, mut late) = (Vec::new(), Vec::new());
        for (due, holds) in parts {
            match due {
                Some(time) if due < last => early.push(equal("time", time) & holds),
                _ => late.push(holds),
            }
        }
        let early = any(early);
        if let Some(last) = last.filter(|_| early != FALSE) {
            let name = format!("latch_{}", self.latches.len() + 1);
            let is_open = self.scope.clone() & compare("time", Relation::Less, last);
            late.insert(0, word(&name));
            let next = is_open & (word(&name) | early);
            self.latches.push(Latch { name, next });
        }
        (last, any(late))
    }
}

fn is_fixed(formula: &Formula) -> bool {
    let mut fixed = true;
    formula.for_each_atom(&mut |_, when| fixed &= matches!(when, When::At(_)));
    fixed
}
