//! What a name means in an expression: a state, a number, or a node at some time.

use std::rc::Rc;

use super::{Expected, Place, Typer, Value};
use crate::check::log::every;
use crate::check::meaning::{Env, Meaning, Signal, States, too_far_back};
use crate::check::scope::{Item, Lookup, Namespace, Sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Column, Expr, NodeId, Number, Operator, Scale, Time, When};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind, ExprKind, Name, Path};

/// The name of the state that a number would be, if it is written as an integer.
pub fn integer_text(env: Env, expr: &ast::Expr) -> Option<String> {
    let (sign, magnitude) = match &expr.kind {
        ExprKind::Negate(inner) => ("-", &**inner),
        _ => ("", expr),
    };
    let ExprKind::Number(value) = magnitude.kind else {
        return None;
    };
    let digits = env.text(magnitude.span).trim_start_matches(['+', ' ']);
    // The text keeps the digits that a float would lose.
    digits
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then_some(())?;
    digits.parse().ok().filter(|read: &f64| *read == value)?;
    Some(match digits.trim_start_matches('0') {
        "" => "0".to_owned(),
        digits => [sign, digits].concat(),
    })
}

/// The first term of a sum, and the others with their signs.
fn terms(mut expr: &ast::Expr) -> (&ast::Expr, Vec<(i64, &ast::Expr)>) {
    let mut others = Vec::new();
    while let ExprKind::Binary(left, operator @ (Operator::Add | Operator::Subtract), right) =
        &expr.kind
    {
        others.push((if *operator == Operator::Add { 1 } else { -1 }, &**right));
        expr = left;
    }
    (expr, others)
}

impl Typer<'_> {
    /// Whether it is made of words that can only be states.
    pub(super) fn needs_type(self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::If(parts) => self.needs_type(&parts[1]) && self.needs_type(&parts[2]),
            _ => expr
                .word()
                .is_some_and(|word| !self.env.declares(word) && !self.is_time(word)),
        }
    }

    fn is_time(self, word: &Name) -> bool {
        matches!(self.place, Place::Law)
            && word.text == "time"
            && (word.is_generated || !self.env.declares(word))
    }

    pub(super) fn state(self, word: &Name, states: &Rc<States>) -> Option<Value> {
        let state = states.look_up(self.env.scope, word)?;
        Some(Value::of_type(Expr::Constant(states.values[state]), states))
    }

    /// Where names and integers are mixed in a type, an integer is the state of that name.
    pub(super) fn integer_state(
        self,
        expr: &ast::Expr,
        expected: Expected,
    ) -> Option<Option<Value>> {
        let states = expected.filter(|states| states.scale == Scale::Names)?;
        self.state(&Name::new(integer_text(self.env, expr)?, expr.span), states)
            .map(Some)
    }

    fn reads_nodes(self) -> bool {
        matches!(self.place, Place::Equation | Place::Formula { .. })
    }

    pub(super) fn name(self, path: &Path, expected: Expected) -> Option<Value> {
        let env = self.env;
        if let Some(word) = path.single() {
            if let Some(index) = env.index(word) {
                return Some(Number::Constant(index as f64).into());
            } else if self.is_time(word) {
                return Some(Number::Time.into());
            }
            match (
                expected.and_then(|states| self.state(word, states)),
                env.visible(Namespace::Value.of(word), &word.text),
            ) {
                (Some(_), Lookup::Found(item)) if item.sort != Sort::Instance => {
                    return self.ambiguous(word, item);
                }
                (Some(state), _) => return Some(state),
                (None, Lookup::Missing) if word.is_word("true") || word.is_word("false") => {
                    return Some(Value::Flag(Number::Constant(word.is_word("true").into())));
                }
                (None, Lookup::Missing)
                    if let Some(states) =
                        expected.filter(|states| states.scale == Scale::Names) =>
                {
                    let message = format!("`{}` is neither a state here nor a name", word.text);
                    let unknown = states.unknown(env.scope, &"", word, &[]);
                    return (!env.expansion.outline.has_unread)
                        .then(|| env.refuse(Diagnostic { message, ..unknown }))?;
                }
                _ => {}
            }
        }
        let is_house = path.single().is_some_and(|word| {
            matches!(env.visible(Namespace::Value, &word.text), Lookup::Found(item) if matches!(item.kind(), Some(DeclarationKind::House(_))))
        });
        let sorts: &[Sort] = match self.place {
            _ if self.reads_nodes() => &[Sort::Node, Sort::Number, Sort::Element],
            Place::Number | Place::Law if is_house => &[Sort::Element],
            _ => &[Sort::Number],
        };
        match env.meaning(env.resolve(&path.segments, sorts)?)? {
            Meaning::Number(number) => self
                .unless_timed(path.span, number)
                .map(|()| number.clone().into()),
            &Meaning::Element(element) => self.element(path, element),
            &Meaning::Signal(signal) => self.read(path, signal, None),
            Meaning::Type(_) => None,
        }
    }

    pub(super) fn unless_timed(self, span: Span, number: &Number) -> Option<()> {
        if matches!(self.place, Place::Law) || !number.reads_time() {
            return Some(());
        }
        let message = format!(
            "`{}` depends on `time`, which only the probability of an event may",
            self.env.excerpt(span)
        );
        self.env
            .refuse(Diagnostic::new(&codes::BAD_TIME, span, message).help("use it after `prob`"))
    }

    fn ambiguous<T>(self, word: &Name, item: Item) -> Option<T> {
        let message = format!(
            "`{}` could be the state, or {} of that name",
            word.text,
            item.describe()
        );
        self.env.refuse(
            Diagnostic::new(&codes::AMBIGUOUS, word.span, message)
                .related(item.span(), "declared here")
                .help("rename one of the two"),
        )
    }

    fn element(self, path: &Path, element: usize) -> Option<Value> {
        let env = self.env;
        let item = env.expansion.item(env.known.elements[element]);
        if let Some(DeclarationKind::House(house)) = item.kind() {
            env.known.houses_read.borrow_mut().insert(element);
            return Some(Value::Flag(Number::Constant(
                env.at(item.scope).house(item, house)?.into(),
            )));
        }
        let when = match self.place {
            Place::Formula { times, .. } => {
                times.borrow_mut().push((When::At(0), path.span));
                times.borrow().len() - 1
            }
            _ => 0,
        };
        // The links are the first nodes, in the order of their elements.
        let link = Column {
            node: NodeId(element),
            lag: when as u32,
        };
        (!env.known.nodes.is_empty()).then(|| Value::of_type(Expr::Read(link), &env.known.bool))
    }

    /// `path(time)`, or `path` alone.
    pub(super) fn read(
        self,
        path: &Path,
        signal: Signal,
        time: Option<&ast::Expr>,
    ) -> Option<Value> {
        let (env, span) = (self.env, time.map_or(path.span, |time| time.span));
        let when = match (time, self.place) {
            (Some(time), _) => self.when(time, signal.lag as Time),
            (
                None,
                Place::Formula {
                    implies_t: false, ..
                },
            ) if env.known.nodes[signal.node].constant().is_none() => {
                let name = env.excerpt(path.span);
                let help = format!(
                    "give the time after the node, as in `{name}(0)`, or write `ever(...)` round the formula"
                );
                env.refuse(
                    Diagnostic::new(&codes::WRONG_KIND, span, format!("`{name}` needs a time"))
                        .help(help),
                )
            }
            (None, _) => Some(When::Relative(-(signal.lag as Time))),
        };
        let (states, when) = (env.states(signal.node)?, when?);
        if let Some(value) = env.known.nodes[signal.node].constant() {
            return Some(Value::of_type(Expr::Constant(value), states));
        }
        let lag = match (self.place, when) {
            (Place::Formula { times, .. }, _) => {
                times.borrow_mut().push((when, span));
                times.borrow().len() as u32 - 1
            }
            (_, When::Relative(offset @ ..=0)) => offset.unsigned_abs(),
            _ => {
                let message = "an equation reads a node at `t` or before it";
                return env.refuse(
                    Diagnostic::new(&codes::BAD_TIME, span, message)
                        .help("write `t`, `t - 1` and so on"),
                );
            }
        };
        Some(Value::of_type(
            Expr::Read(Column {
                node: NodeId(signal.node),
                lag,
            }),
            states,
        ))
    }

    fn when(self, written: &ast::Expr, lag: Time) -> Option<When> {
        let (env, horizon) = (self.env, i64::from(limits::HORIZON));
        let has_t = !matches!(self.place, Place::Formula { has_t: false, .. });
        let is_t = |expr: &ast::Expr| {
            expr.word()
                .is_some_and(|word| word.is_word("t") && env.index(word).is_none())
        };
        let refuse = |message: &str, help: &str| {
            env.refuse(Diagnostic::new(&codes::BAD_TIME, written.span, message).help(help))
        };
        let (first, others) = terms(written);
        if is_t(first) && has_t {
            let offsets =
                every(others.iter().map(|(sign, term)| {
                    Some(sign * env.whole(term, "a time", -horizon..=horizon)?)
                }))?;
            return match offsets.iter().sum::<i64>() - i64::from(lag) {
                offset if offset.abs() > horizon => env.refuse(too_far_back(written.span)),
                offset => Some(When::Relative(offset as Time)),
            };
        }
        let t_is_a_parameter = || matches!(env.visible(Namespace::Value, "t"), Lookup::Found(item) if item.sort == Sort::Number);
        if is_t(first) || others.iter().any(|(_, term)| is_t(term)) {
            if has_t {
                return refuse(
                    "`t` must come first in a time",
                    "write `t`, `t - 1`, `t + 1` and so on",
                );
            } else if !t_is_a_parameter() {
                return refuse(
                    "a top event needs fixed times, not `t`",
                    "write a time from the start to 0, as in `X(-1)`, or write `ever(...)` round the formula",
                );
            }
        }
        match env.whole(written, "a time", -horizon..=horizon)? as Time {
            time @ 1.. if !matches!(self.place, Place::Equation) => refuse(
                &format!("time {time} is after the last step, 0"),
                &format!("time runs from the start up to 0; did you mean `-{time}`?"),
            ),
            time => Some(When::At(time - lag)),
        }
    }
}
