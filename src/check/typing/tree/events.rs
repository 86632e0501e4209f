//! An event's law of failure.

use crate::check::log::every;
use crate::check::meaning::{Env, Place, Rule};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::{Ageing, Law, Number};
use crate::limits;
use crate::syntax::ast::{self, Attribute, Attribute::*};

/// Each form: the attributes that it needs, and those that it may have besides a `dormancy`.
const FORMS: [(&[Attribute], &[Attribute]); 7] = [
    (&[When], &[]),
    (&[Tested, Rate], &[First, Repair]),
    (&[Repair, Rate], &[Prob]),
    (&[Shape, Scale], &[]),
    (&[Mu, Sigma], &[]),
    (&[Rate], &[Phases]),
    (&[Prob], &[]),
];

/// `when` reads the formula of a link.
pub fn law(
    env: Env,
    event: &ast::Event,
    when: impl FnOnce(&ast::Expr) -> Option<Law>,
) -> Option<Law> {
    // It is harmless where the law has no dormant rate.
    let dormancy = (event.get(Dormancy)).map_or(Some(Number::Constant(1.0)), |share| {
        env.ranged(share, Rule::Dormancy)
    });
    let span = event.name.span;
    let stated = |attribute| {
        let written = event.get(attribute)?;
        Some((env.number(written)?, written.span))
    };
    let constant = |value: f64| Some((Number::Constant(value), span));
    let stated_or = |attribute, otherwise| {
        event
            .get(attribute)
            .map_or(otherwise, |_| stated(attribute))
    };
    let (ageing, arguments) = match form(env, event)? {
        None => {
            return Some(Law::Unstated {
                dormancy: dormancy?,
            });
        }
        Some(When) => return when(event.get(When)?),
        Some(Rate) => {
            let rate = env.ranged(event.get(Rate)?, Rule::Rate);
            let phases = event.get(Phases).map_or(Some(1), |phases| {
                env.whole(phases, "a number of phases", 1..=limits::PHASES.into())
            });
            return Some(Law::Rate {
                rate: rate?,
                dormancy: dormancy?,
                phases: phases? as u32,
            });
        }
        Some(Prob) => return probability(env, event.get(Prob)?),
        Some(Tested) => {
            let repair = event.get(Repair).map(|_| stated(Repair));
            let schedule = [stated(Tested), stated_or(First, stated(Tested))];
            (
                Ageing::Tested,
                [stated(Rate)]
                    .into_iter()
                    .chain(repair)
                    .chain(schedule)
                    .collect(),
            )
        }
        Some(Repair) => (
            Ageing::Repaired,
            vec![stated_or(Prob, constant(0.0)), stated(Rate), stated(Repair)],
        ),
        Some(Shape) => (
            Ageing::Weibull,
            vec![stated(Scale), stated(Shape), constant(0.0)],
        ),
        Some(_) => (
            Ageing::LogNormal,
            vec![stated(Mu), stated(Sigma), constant(1.0)],
        ),
    };
    let arguments = env.ageing_arguments(ageing, span, every(arguments.into_iter())?)?;
    Some(Law::Timed(ageing.over_time(arguments)))
}

fn probability(env: Env, written: &ast::Expr) -> Option<Law> {
    let chance = match written.kind {
        ast::ExprKind::Number(_) => env.number(written),
        _ => env.typer(Place::Law).number(written),
    }?;
    match chance.reads_time() {
        true => Some(Law::Timed(chance)),
        false => env
            .require(written.span, chance, Rule::Probability)
            .map(Law::Probability),
    }
}

/// The first attribute of the form that the event has, if it states any law.
fn form(env: Env, event: &ast::Event) -> Option<Option<Attribute>> {
    let (name, has) = (&event.name.text, |attribute: &Attribute| {
        event.get(*attribute).is_some()
    });
    let mut stated = event.attributes.iter().filter(|each| each.0 != Dormancy);
    let refuse = |span, message: String, help: &str| {
        env.refuse(Diagnostic::new(&codes::BAD_EVENT, span, message).help(help))
    };
    let lacks = |(present, written): &(Attribute, ast::Expr), missing: Attribute| {
        let message = format!(
            "`{name}` has `{}` but no `{}`",
            present.word(),
            missing.word()
        );
        refuse(
            written.span,
            message,
            &format!("add `{}`, or remove `{}`", missing.word(), present.word()),
        )
    };
    let Some((needed, allowed)) = FORMS.iter().find(|(needed, _)| has(&needed[0])) else {
        return match stated.next() {
            None => Some(None),
            Some((Phases, _)) => env.refuse(no_law(&event.name)),
            Some(only @ (Scale, _)) => lacks(only, Shape),
            Some(only @ (Sigma, _)) => lacks(only, Mu),
            Some(only) => lacks(only, Tested),
        };
    };
    if let Some(&missing) = needed.iter().find(|each| !has(each)) {
        return lacks(stated.find(|each| each.0 == needed[0])?, missing);
    }
    match (
        needed[0],
        stated.find(|each| !needed.contains(&each.0) && !allowed.contains(&each.0)),
    ) {
        (form, None) => Some(Some(form)),
        (Rate, Some((Prob, chance))) => refuse(
            chance.span,
            format!("`{name}` has both a rate and a probability"),
            "keep one, or join two events with an `or` gate",
        ),
        (Prob, Some((Phases, phases))) => refuse(
            phases.span,
            format!("`{name}` has phases but no rate"),
            "remove `phases`, or give a `rate` in place of `prob`",
        ),
        (_, Some(stray @ (First, _))) => lacks(stray, Tested),
        (form, Some((stray, written))) => {
            let message = format!(
                "`{name}` has both `{}` and `{}`, which are parts of different laws",
                form.word(),
                stray.word()
            );
            refuse(
                written.span,
                message,
                "keep one law, or join two events with an `or` gate",
            )
        }
    }
}

pub fn no_law(event: &ast::Name) -> Diagnostic {
    let message = format!("`{}` has neither a rate nor a probability", event.text);
    Diagnostic::new(&codes::BAD_EVENT, event.span, message)
        .help("give one, as in `rate 1e-4` or `prob 0.01`")
}
