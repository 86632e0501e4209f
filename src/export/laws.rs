//! Laws of failure and other numbers, in the forms that targets have for them.

use super::Format;
use super::text::Dialect;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::export::LOST_IN_EXPORT;
use crate::diagnostic::codes::import::MEAN_USED;
use crate::ir::{Ageing, Law, Model, Number, Operator};

/// A built-in law, by the numbers that an event's attributes give.
pub enum Form<'a> {
    /// `on_demand` is `None` where it starts working.
    Repaired {
        on_demand: Option<&'a Number>,
        rate: &'a Number,
        repair: &'a Number,
    },
    Tested {
        rate: &'a Number,
        repair: Option<&'a Number>,
        period: &'a Number,
        first: &'a Number,
    },
    Weibull {
        scale: &'a Number,
        shape: &'a Number,
    },
    /// `share` is `None` but for a share of the hazard, which a common cause has.
    LogNormal {
        mu: &'a Number,
        sigma: &'a Number,
        share: Option<&'a Number>,
    },
}

/// Whatever the parameters are.
fn is_zero(number: &Number) -> bool {
    match number {
        Number::Binary(left, Operator::Multiply, right) => is_zero(left) || is_zero(right),
        _ => *number == Number::Constant(0.0),
    }
}

impl<'a> Form<'a> {
    pub fn of(law: &'a Law) -> Option<Self> {
        let Law::Timed(number) = law else { return None };
        Some(match number.ageing()? {
            (Ageing::Repaired, [on_demand, rate, repair]) => Self::Repaired {
                on_demand: Some(on_demand).filter(|each| !is_zero(each)),
                rate,
                repair,
            },
            (Ageing::Tested, [rate, period, first]) => Self::Tested {
                rate,
                repair: None,
                period,
                first,
            },
            (Ageing::Tested, [rate, repair, period, first]) => Self::Tested {
                rate,
                repair: Some(repair),
                period,
                first,
            },
            (Ageing::Weibull, [scale, shape, shift]) if is_zero(shift) => {
                Self::Weibull { scale, shape }
            }
            (Ageing::LogNormal, [mu, sigma, share]) => Self::LogNormal {
                mu,
                sigma,
                share: Some(share).filter(|each| **each != Number::Constant(1.0)),
            },
            _ => return None,
        })
    }

    /// As dfmc's language has them.
    pub fn attributes(&self) -> Vec<(&'static str, &'a Number)> {
        let all: &[(&str, Option<&Number>)] = match *self {
            Self::Repaired {
                on_demand,
                rate,
                repair,
            } => &[
                ("prob", on_demand),
                ("rate", Some(rate)),
                ("repair", Some(repair)),
            ],
            Self::Tested {
                rate,
                repair,
                period,
                first,
            } => &[
                ("rate", Some(rate)),
                ("repair", repair),
                ("tested", Some(period)),
                ("first", (first != period).then_some(first)),
            ],
            Self::Weibull { scale, shape } => &[("shape", Some(shape)), ("scale", Some(scale))],
            Self::LogNormal { mu, sigma, .. } => &[("mu", Some(mu)), ("sigma", Some(sigma))],
        };
        all.iter()
            .filter_map(|&(word, number)| Some((word, number?)))
            .collect()
    }
}

/// `r` and `t`, if it is `1 - exp(0 - r * t)`.
pub fn exposure(number: &Number) -> Option<[&Number; 2]> {
    let Number::Binary(one, Operator::Subtract, power) = number else {
        return None;
    };
    let Number::Binary(zero, Operator::Subtract, product) = power.exponent_of_e()? else {
        return None;
    };
    let Number::Binary(rate, Operator::Multiply, time) = &**product else {
        return None;
    };
    (**one == Number::Constant(1.0) && is_zero(zero)).then_some([rate, time])
}

/// What a law has that a target may lack, as in "`pump` has repair".
pub fn feature(law: &Law) -> &'static str {
    match (Form::of(law), law) {
        (
            Some(Form::Repaired {
                on_demand: Some(_), ..
            }),
            _,
        ) => "repair together with a probability on demand",
        (Some(Form::LogNormal { share: Some(_), .. }), _) => {
            "a common cause's share of a log-normal law"
        }
        (None, Law::Timed(number)) if matches!(number.ageing(), Some((Ageing::Weibull, _))) => {
            "a Weibull law with a time shift"
        }
        _ => law.feature().unwrap_or("several phases"),
    }
}

/// Every number that a model states, but for those of its queries.
pub fn numbers(model: &Model) -> Vec<&Number> {
    let (tree, params) = (&model.tree, &model.params.0);
    let mut all = model
        .flowgraph
        .numbers(&vec![true; model.flowgraph.nodes.len()]);
    all.extend(params.iter().flat_map(|param| {
        param
            .deviate
            .iter()
            .flat_map(|each| &each.arguments)
            .chain([&param.definition])
    }));
    all.extend(tree.laws().flat_map(|(_, law)| law.numbers()));
    all.extend(tree.dependencies.iter().flat_map(|each| &each.probability));
    all.extend(tree.common_causes.iter().flat_map(|group| &group.factors));
    all.extend(model.event_trees.iter().flat_map(|each| {
        each.paths
            .iter()
            .map(|path| &path.factor)
            .chain(&each.frequency)
    }));
    all
}

/// Says where the target gets a plain value for a distribution, or for a function that it lacks.
pub fn replaced_numbers(model: &Model, format: Format) -> Vec<Diagnostic> {
    let dialect = match format {
        Format::Prism => Some(Dialect::Prism),
        Format::Prolog => Some(Dialect::Prolog),
        Format::Galileo | Format::Dot => None,
        Format::Nusmv | Format::Dfm | Format::OpenPsa => return Vec::new(),
    };
    let mut warnings = Vec::new();
    if let Some(first) = model.params.0.iter().find(|param| param.deviate.is_some()) {
        let warning = Diagnostic::new(
            &MEAN_USED,
            first.origin.span,
            "uncertain values are replaced by their means",
        );
        warnings.push(
            warning
                .label("this is the first")
                .help("`--to dfm` and `--to open-psa` keep the distributions"),
        );
    }
    let missing = |term: &Number| match term {
        Number::Call(function, _) if dialect?.lacks(*function) && !term.reads_time() => {
            Some((function.name(), term.params().next()?))
        }
        _ => None,
    };
    if let Some((function, param)) = numbers(model)
        .into_iter()
        .flat_map(Number::terms)
        .find_map(missing)
    {
        let param = &model.params.0[param.0];
        let message = format!(
            "the target has no `{function}`, so its value is written, and does not follow `{}`",
            param.name
        );
        warnings.push(
            Diagnostic::new(&LOST_IN_EXPORT, param.origin.span, message)
                .help("to change it, export again with `--set`"),
        );
    }
    warnings
}
