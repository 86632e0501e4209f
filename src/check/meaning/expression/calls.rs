//! The built-in functions. A name that the model declares wins over each.

use super::{Cases, Place, Typer, Value};
use crate::check::log::every;
use crate::check::meaning::Meaning;
use crate::check::scope::Sort;
use crate::check::wording;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Ageing, Expr, Fold, Function, Number, Operator};
use crate::source::Span;
use crate::syntax::ast::{self, Path};

/// Besides those of [`Function::of_one`].
const FUNCTIONS: [&str; 10] = [
    "count", "any", "all", "sum", "min", "max", "clamp", "chance", "ever", "always",
];

impl Typer<'_> {
    pub(super) fn call(self, span: Span, callee: &Path, arguments: &[ast::Expr]) -> Option<Value> {
        let env = self.env;
        let Some(word) = callee
            .single()
            .filter(|word| word.is_generated || !env.declares(word))
        else {
            return self.node_at(span, callee, arguments);
        };
        let numbers = || {
            self.items(arguments, |typer, item| {
                Some((typer.value(item, None)?, item.span))
            })
        };
        match word.text.as_str() {
            "any" => self.connect(Fold::Any, self.conditions(arguments)?),
            "all" => self.connect(Fold::All, self.conditions(arguments)?),
            "count" => Some(Value::integer(Expr::fold(
                Fold::Sum,
                self.items(arguments, |typer, item| typer.test(item))?,
            ))),
            "sum" => {
                let zero = Value::from(Number::Constant(0.0));
                numbers()?.into_iter().try_fold(zero, |sum, term| {
                    self.combine((sum, span), Operator::Add, term)
                })
            }
            name @ ("min" | "max") => match numbers()? {
                none if none.is_empty() => self.wrong_count(word, "at least one argument", 0),
                numbers => self.extreme(span, name == "min", numbers),
            },
            "clamp" => match <[_; 3]>::try_from(numbers()?) {
                Ok([value, least, most]) => {
                    let raised = self.extreme(span, false, vec![value, least])?;
                    self.extreme(span, true, vec![(raised, span), most])
                }
                Err(others) => self.wrong_count(word, "a value and its two ends", others.len()),
            },
            "chance" => self.misplaced_distribution(span),
            name @ ("ever" | "always") => {
                let help = "use it in a query, a constraint or a `when`; a node remembers through `init`, as in `node seen: bool init false = x or seen(t - 1);`";
                self.misplaced(span, &format!("`{name}` speaks of the whole run"), help)
            }
            name if let Some(&ageing) =
                Ageing::CALLABLE.iter().find(|each| each.name() == name) =>
            {
                let number = |typer: Typer, item: &ast::Expr| {
                    Some((
                        Typer {
                            place: Place::Law,
                            ..typer
                        }
                        .number(item)?,
                        item.span,
                    ))
                };
                let mut arguments = self.items(arguments, number)?;
                let time = arguments.pop();
                let mut arguments = env.ageing_arguments(ageing, word.span, arguments)?;
                arguments.extend(time.map(|(time, _)| time));
                let law = Number::call(Function::Law(ageing), arguments);
                self.unless_timed(span, &law).map(|()| law.into())
            }
            name if let Some(function) = Function::of_one(name) => {
                match <[_; 1]>::try_from(numbers()?) {
                    Ok([(value, span)]) if function == Function::ABS && value.scale().is_some() => {
                        Some(Value::integer(Expr::Abs(Box::new(
                            self.to_integer(value, span)?,
                        ))))
                    }
                    Ok([(value, span)]) => Some(Value::Real(
                        self.to_cases(value, span)?
                            .map(|number| Number::call(function, vec![number])),
                    )),
                    Err(others) => self.wrong_count(word, "one argument", others.len()),
                }
            }
            name => {
                match env.nearest(name, FUNCTIONS.into_iter().chain(Function::names_of_one())) {
                    Some(nearest)
                        if arguments.len() != 1
                            || matches!(self.place, Place::Number | Place::Law) =>
                    {
                        let message = format!("there is no function `{name}`");
                        env.refuse(
                            Diagnostic::new(&codes::UNKNOWN_NAME, word.span, message)
                                .did_you_mean(word.span, nearest),
                        )
                    }
                    _ => self.node_at(span, callee, arguments),
                }
            }
        }
    }

    fn wrong_count<T>(self, function: &ast::Name, wanted: &str, given: usize) -> Option<T> {
        let message = format!(
            "`{}` takes {wanted}, but is given {}",
            function.text,
            wording::count(given, "argument")
        );
        self.env.refuse(
            Diagnostic::new(&codes::WRONG_TYPE, function.span, message)
                .help("change the list between the brackets"),
        )
    }

    fn node_at(self, span: Span, node: &Path, arguments: &[ast::Expr]) -> Option<Value> {
        let env = self.env;
        let &Meaning::Signal(signal) = env.meaning_of(node, Sort::Node)? else {
            return None;
        };
        let refuse = |message: &str, help: &str| {
            env.refuse(Diagnostic::new(&codes::WRONG_KIND, span, message).help(help))
        };
        match (self.place, arguments) {
            (Place::Equation | Place::Formula { .. }, [time]) => {
                self.read(node, signal, Some(time))
            }
            (Place::Equation | Place::Formula { .. }, _) => refuse(
                "a node is read at one time",
                "write `X(t - 1)` in an equation, or `X(-1)` in a query",
            ),
            _ => refuse(
                "this number cannot depend on a node",
                "write a number, or name a parameter",
            ),
        }
    }

    fn extreme(self, span: Span, is_min: bool, numbers: Vec<(Value, Span)>) -> Option<Value> {
        let values = || numbers.iter().map(|(value, _)| value);
        if values().any(|value| value.scale().is_some())
            && values().all(|value| self.is_integral(value))
        {
            let operands = every(
                numbers
                    .into_iter()
                    .map(|(value, span)| self.fix(value, span)),
            )?;
            return Some(Value::integer(Expr::fold(
                if is_min { Fold::Min } else { Fold::Max },
                operands,
            )));
        }
        let all = every(
            numbers
                .into_iter()
                .map(|(value, span)| self.to_cases(value, span)),
        )?;
        let function = if is_min { Function::Min } else { Function::Max };
        Some(Value::Real(
            self.gather(span, all)?
                .map(|arguments| Number::call(function, arguments)),
        ))
    }

    /// Each combination of the cases of several numbers.
    pub fn gather(self, span: Span, numbers: Vec<Cases<Number>>) -> Option<Cases<Vec<Number>>> {
        numbers
            .into_iter()
            .try_fold(Cases::only(Vec::new()), |mut so_far, mut next| {
                if let ([list], [_]) = (&mut so_far.items[..], &next.items[..]) {
                    list.append(&mut next.items);
                    return Some(so_far);
                }
                self.zip(span, so_far, next, |list, number| {
                    [list, std::slice::from_ref(number)].concat()
                })
            })
    }
}
