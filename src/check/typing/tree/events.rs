//! An event's law of failure.

use crate::check::meaning::{Env, Rule};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::tree as codes;
use crate::ir::{Law, Number};
use crate::limits;
use crate::syntax::ast;

pub fn law(env: Env, event: &ast::Event) -> Option<Law> {
    let name = &event.name.text;
    let (span, message, help) = match (
        event.get(ast::Attribute::Rate),
        event.get(ast::Attribute::Prob),
    ) {
        (Some(rate), None) => {
            let rate = env.ranged(rate, Rule::Rate);
            let dormancy = event
                .get(ast::Attribute::Dormancy)
                .map_or(Some(Number::Constant(1.0)), |share| {
                    env.ranged(share, Rule::Dormancy)
                });
            let phases = event.get(ast::Attribute::Phases).map_or(Some(1), |phases| {
                env.whole(phases, "a number of phases", 1..=limits::PHASES.into())
            });
            return Some(Law::Rate {
                rate: rate?,
                dormancy: dormancy?,
                phases: phases? as u32,
            });
        }
        (None, Some(chance)) => {
            let chance = env.ranged(chance, Rule::Probability);
            // The coin is tossed at time 0, so a dormancy is harmless but changes nothing.
            event
                .get(ast::Attribute::Dormancy)
                .and_then(|share| env.ranged(share, Rule::Dormancy));
            let Some(phases) = event.get(ast::Attribute::Phases) else {
                return chance.map(Law::Probability);
            };
            (
                phases.span,
                format!("`{name}` has phases but no rate"),
                "remove `phases`, or give a `rate` in place of `prob`",
            )
        }
        (Some(_), Some(chance)) => (
            chance.span,
            format!("`{name}` has both a rate and a probability"),
            "keep one, or join two events with an `or` gate",
        ),
        (None, None) if event.get(ast::Attribute::Phases).is_none() => {
            let dormancy = match event.get(ast::Attribute::Dormancy) {
                Some(share) => env.ranged(share, Rule::Dormancy)?,
                None => Number::Constant(1.0),
            };
            return Some(Law::Unstated { dormancy });
        }
        (None, None) => return env.refuse(no_law(&event.name)),
    };
    env.refuse(Diagnostic::new(&codes::BAD_EVENT, span, message).help(help))
}

pub fn no_law(event: &ast::Name) -> Diagnostic {
    let message = format!("`{}` has neither a rate nor a probability", event.text);
    Diagnostic::new(&codes::BAD_EVENT, event.span, message)
        .help("give one, as in `rate 1e-4` or `prob 0.01`")
}
