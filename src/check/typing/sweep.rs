//! Ranges of numbers, and the check that a model stays valid as its parameters vary.

use crate::check::log::every;
use crate::check::meaning::{Demand, Env, Meaning};
use crate::check::scope::Sort;
use crate::check::wording::{self, figure};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{Number, ParamId};
use crate::limits;
use crate::source::Span;
use crate::syntax::ast;

type Point = Vec<(ParamId, f64)>;

/// Never empty.
pub fn points(env: Env, points: &ast::Points, span: Span) -> Option<Vec<f64>> {
    let fixed = |exprs: Vec<&ast::Expr>| every(exprs.iter().map(|expr| env.fixed(expr, "a time")));
    let (message, help) = match points {
        ast::Points::List(list) => match env.items(list, |env, item| env.fixed(item, "a time"))? {
            values if values.len() > limits::SWEEP_POINTS => return too_many_points(env, span),
            values if values.is_empty() => {
                ("this list is empty".to_owned(), "give at least one value")
            }
            values => return Some(values),
        },
        ast::Points::Range { from, to, by } => {
            let [from, to, by] = fixed(vec![from, to, by])?[..] else {
                return None;
            };
            let steps = (to - from) / by;
            if by != 0.0 && steps >= 0.0 {
                let fits = steps.ceil() < limits::SWEEP_POINTS as f64;
                return fits
                    .then(|| decimal_range(from, to, by))
                    .or_else(|| too_many_points(env, span));
            }
            (
                format!(
                    "steps of {} never lead from {} to {}",
                    figure(by),
                    figure(from),
                    figure(to)
                ),
                "change the number after `by`",
            )
        }
    };
    env.refuse(Diagnostic::new(&codes::OUT_OF_RANGE, span, message).help(help))
}

fn too_many_points<T>(env: Env, span: Span) -> Option<T> {
    let message = format!("this gives more than {} points", limits::SWEEP_POINTS);
    env.refuse(Diagnostic::new(&codes::TOO_LARGE, span, message).help("take longer steps"))
}

/// The grid of all the axes; the last varies fastest.
pub fn sweep(env: Env, axes: &[ast::Axis], span: Span) -> Option<Vec<Point>> {
    let mut is_swept = vec![false; env.known.params.0.len()];
    let before = env.known.dependents.borrow().len();
    let axes = every(axes.iter().map(|axis| {
        let values = points(env, &axis.points, axis.param.span);
        let &Meaning::Number(Number::Param(param)) = env.meaning_of(&axis.param, Sort::Number)?
        else {
            return None;
        };
        if std::mem::replace(&mut is_swept[param.0], true) {
            let diagnostic = Diagnostic::new(
                &codes::DUPLICATE,
                axis.param.span,
                format!("`{}` is swept twice", axis.param),
            )
            .help("list each parameter once");
            return env.refuse(diagnostic);
        }
        Some((param, values?))
    }));
    // The ends of a range are read once, before anything varies.
    env.known.dependents.borrow_mut().truncate(before);
    let axes = axes?;
    let count = axes.iter().fold(1usize, |count, (_, values)| {
        count.saturating_mul(values.len())
    });
    if count > limits::SWEEP_POINTS || count.saturating_mul(axes.len()) > limits::EXPANDED_ITEMS {
        return too_many_points(env, span);
    }
    let point = |mut index: usize| {
        let mut point: Point = Vec::with_capacity(axes.len());
        for (param, values) in axes.iter().rev() {
            point.push((*param, values[index % values.len()]));
            index /= values.len();
        }
        point.reverse();
        point
    };
    let points: Vec<Point> = (0..count).map(point).collect();
    check_points(env, &points, is_swept, span).map(|()| points)
}

fn check_points(env: Env, points: &[Point], mut varies: Vec<bool>, span: Span) -> Option<()> {
    let params = &env.known.params.0;
    let mut derived = Vec::new();
    let mut terms = 0;
    for (index, param) in params.iter().enumerate() {
        if let Some(size) = size_if_varying(&param.definition, &varies).filter(|_| !varies[index]) {
            varies[index] = true;
            derived.push(index);
            terms += size;
        }
    }
    let mut outcome = Some(());
    let dependents = env.known.dependents.borrow();
    let mut pending = Vec::new();
    for dependent in dependents.iter() {
        let Some(size) = size_if_varying(&dependent.number, &varies) else {
            continue;
        };
        terms += size;
        match dependent.demand {
                Demand::Obeys(rule) => pending.push((dependent, rule)),
                Demand::Fixed(what) => outcome = env.expansion.scope(dependent.scope).refuse(
                    Diagnostic::new(&codes::BAD_SWEEP, dependent.span, format!("{what} cannot depend on a swept parameter"))
                        .related(span, "the sweep is here")
                        .help("a sweep varies probabilities, rates and factors; for this, run once for each value with `--set`")),
            }
    }
    if terms.saturating_mul(points.len()) > limits::SWEEP_CHECKS {
        let message = "this sweep has too many points for a model of this size";
        return env
            .refuse(Diagnostic::new(&codes::TOO_LARGE, span, message).help("take longer steps"));
    }
    let mut values = env.known.values.clone();
    for point in points {
        point
            .iter()
            .for_each(|&(param, value)| values.0[param.0] = value);
        derived
            .iter()
            .for_each(|&index| values.0[index] = params[index].definition.value(&values));
        // The first fault is often the cause of all the others.
        if let Some((dependent, rule)) = pending
            .iter()
            .find(|(dependent, rule)| !rule.allows(dependent.number.value(&values)))
        {
            let place = wording::joined(
                point
                    .iter()
                    .map(|(param, value)| format!("{} = {}", params[param.0].name, figure(*value))),
                ", ",
            );
            let mut fault = rule.violation(dependent.span, dependent.number.value(&values));
            fault.message += &format!(", where the sweep has {place}");
            outcome = env.expansion.scope(dependent.scope).refuse(
                fault
                    .related(span, "the sweep is here")
                    .help("narrow the sweep, or change the number"),
            );
            break;
        }
    }
    outcome
}

/// What a sample of the uncertain parameters must keep.
pub fn demands(env: Env) -> Vec<crate::ir::Demand> {
    let uncertain = env.known.params.uncertain();
    let dependents = env.known.dependents.borrow();
    let varying = dependents
        .iter()
        .filter(|each| each.number.params().any(|id| uncertain[id.0]));
    let demands = varying.filter_map(|each| match each.demand {
        Demand::Obeys(rule) => Some(rule.demand(each.number.clone())),
        Demand::Fixed(_) => None,
    });
    demands.collect()
}

/// Refuses a number that shapes the model and that samples would vary. `query` asks for them.
pub fn refuse_uncertain_shapes(env: Env, query: Span) {
    let uncertain = env.known.params.uncertain();
    for each in env.known.dependents.borrow().iter() {
        if let Demand::Fixed(what) = each.demand
            && each.number.params().any(|id| uncertain[id.0])
        {
            env.expansion.scope(each.scope).report(
                Diagnostic::new(&codes::BAD_SWEEP, each.span, format!("{what} cannot depend on an uncertain parameter"))
                    .related(query, "this query finds `uncertainty`")
                    .help("samples vary probabilities, rates and factors; give this a parameter with one value"),
            );
        }
    }
}

/// The number of terms in `number`, if one of them is a parameter that varies.
fn size_if_varying(number: &Number, varies: &[bool]) -> Option<usize> {
    let is_varying = number
        .terms()
        .any(|term| matches!(term, Number::Param(param) if varies[param.0]));
    is_varying.then(|| number.terms().count())
}

/// Both ends are included, so the last step may be shorter.
pub fn decimal_range(from: f64, to: f64, by: f64) -> Vec<f64> {
    const SLACK: f64 = 1e-9;
    let inner = (0..((to - from) / by - SLACK).ceil() as usize).map(|step| {
        let offset = step as f64 * by;
        let value = from + offset;
        // Fifteen digits give back the decimal that was meant: 0.3, not 0.30000000000000004.
        let decimals = 14.0 - from.abs().max(offset.abs()).log10().floor();
        match step > 0 && decimals >= 0.0 {
            true => {
                format!("{value:.*}", decimals as usize)
                    .parse()
                    .unwrap_or(value)
                    + 0.0
            }
            false => value,
        }
    });
    inner.chain([to]).collect()
}
