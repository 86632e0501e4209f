//! The keys of a Galileo event, as the attributes of one of ours.

use super::scanner::{Parsed, error, unsupported};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::AMBIGUOUS_INPUT;
use crate::diagnostic::codes::model::OUT_OF_RANGE;
use crate::import::build::{self, binary, number};
use crate::syntax::ast::{Attribute, Event, Expr, Name, Operator, Range};

const LAWS: &str = "use `lambda`, `prob`, `shape` with `rate`, or `mean` with `stddev`";

/// The keys that make each law, and those that may go with it.
const FORMS: [(&[&str], &[&str]); 5] = [
    (&["lambda", "phases"], &[]),
    (&["lambda"], &["repair", "res"]),
    (&["prob"], &[]),
    (&["shape", "rate"], &[]),
    (&["mean", "stddev"], &[]),
];

/// The attribute that a key gives, its meaning, and the value at which it changes nothing.
fn meaning(key: &str) -> Option<(Option<Attribute>, &'static str, Option<f64>)> {
    Some(match key {
        "lambda" => (Some(Attribute::Rate), "a failure rate", None),
        "prob" => (Some(Attribute::Prob), "a probability", None),
        "dorm" => (Some(Attribute::Dormancy), "dormancy", None),
        "phases" => (Some(Attribute::Phases), "phases", Some(1.0)),
        "repair" => (Some(Attribute::Repair), "repair", Some(0.0)),
        "shape" => (Some(Attribute::Shape), "a Weibull distribution", None),
        "rate" => (Some(Attribute::Scale), "a Weibull distribution", None),
        "mean" => (Some(Attribute::Mu), "a log-normal distribution", None),
        "stddev" => (Some(Attribute::Sigma), "a log-normal distribution", None),
        "res" => (None, "restoration", Some(0.0)),
        "cov" => (None, "imperfect coverage", Some(1.0)),
        "repl" => (None, "replication", Some(1.0)),
        "interval" => (None, "the phase from which an inspection sees wear", None),
        _ => return None,
    })
}

/// The keys of one event that have been read.
pub struct Keys {
    event: Event,
    /// Those that change something, in lower case, each with its meaning.
    given: Vec<(Name, &'static str)>,
    seen: Vec<Name>,
    restoration: Option<Expr>,
}

impl Keys {
    pub fn new(name: Name) -> Self {
        Self {
            event: Event::named(name),
            given: Vec::new(),
            seen: Vec::new(),
            restoration: None,
        }
    }

    pub fn read(&mut self, written: &Name, value: impl FnOnce() -> Parsed<Expr>) -> Parsed<()> {
        let key = Name::new(written.text.to_ascii_lowercase(), written.span);
        let (attribute, meaning, neutral) =
            meaning(&key.text).ok_or_else(|| match key.text.as_str() {
                "aph" => unsupported(written, "a phase-type distribution", LAWS),
                _ => error(
                    key.span,
                    format!("`{}` is no attribute of an event", written.text),
                    "use lambda, prob, dorm, phases, repair, res, shape, rate, mean or stddev",
                ),
            })?;
        let value = value()?;
        if self.seen.iter().any(|earlier| earlier.text == key.text) {
            return Err(error(
                key.span,
                format!("`{}` is given twice", written.text),
                "keep one",
            ));
        }
        self.seen.push(key.clone());
        match (key.text.as_str(), attribute, neutral) {
            // Inspections are refused, so it is idle.
            ("interval", ..) => return Ok(()),
            _ if neutral.is_some() && build::constant(&value) == neutral => return Ok(()),
            ("res", ..) => self.restoration = Some(value),
            (_, Some(attribute), _) => self.event.set(attribute, Some(value)),
            _ => {
                let help = format!(
                    "only `{}={}`, which changes nothing, is read",
                    written.text,
                    neutral.unwrap_or_default()
                );
                return Err(unsupported(written, meaning, &help));
            }
        }
        if attribute != Some(Attribute::Dormancy) {
            self.given.push((key, meaning));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Parsed<Event> {
        let has = |key: &&str| self.given.iter().any(|(given, _)| given.text == *key);
        let Some((needed, allowed)) = FORMS.iter().find(|(needed, _)| needed.iter().all(has))
        else {
            let name = &self.event.name;
            let message = format!(
                "`{}` has neither `lambda` nor `prob`, nor both keys of another law",
                name.text
            );
            return Err(error(name.span, message, LAWS));
        };
        let fits = |key: &Name| needed.iter().chain(*allowed).any(|each| key.text == *each);
        if let Some((key, meaning)) = self.given.iter().find(|(key, _)| !fits(key)) {
            let meaning = format!(
                "{meaning}, beside `{}` on one event",
                needed[needed.len() - 1]
            );
            return Err(unsupported(
                key,
                &meaning,
                "tools disagree on its meaning; use two events and a gate",
            ));
        }
        // Files give a `dorm` to every event, but only one with a plain rate can wait as a spare.
        if !can_be_dormant(&self.event) {
            self.event.set(Attribute::Dormancy, None);
        }
        if let Some((share, rate)) = self
            .restoration
            .zip(self.event.get(Attribute::Rate).cloned())
        {
            let span = share.span;
            let Some(share) = build::constant(&share) else {
                return Err(unsupported(
                    &build::word("res", span),
                    "restoration, by a parameter",
                    "multiply `lambda` by 1 less that parameter",
                ));
            };
            if !Range::Probability.allows(share) {
                let message = format!("the probability `res` must be from 0 to 1, but is {share}");
                return Err(Diagnostic::new(&OUT_OF_RANGE, span, message)
                    .help("give the share of failures that are undone at once")
                    .into());
            }
            let span = rate.span;
            self.event.set(
                Attribute::Rate,
                Some(binary(
                    rate,
                    Operator::Multiply,
                    number(1.0 - share, span),
                    span,
                )),
            );
        }
        Ok(self.event)
    }
}

pub fn can_be_dormant(event: &Event) -> bool {
    event.get(Attribute::Rate).is_some() && event.get(Attribute::Repair).is_none()
}

/// One for the first use of each law whose keys could be read in another way.
pub fn doubts<'a>(
    events: impl Iterator<Item = &'a Event> + Clone,
) -> impl Iterator<Item = Diagnostic> {
    let readings = [
        (
            Attribute::Scale,
            "`rate` beside `shape` is read as the Weibull scale, as in Storm",
            "if it is a rate, write its inverse",
        ),
        (
            Attribute::Mu,
            "`mean` and `stddev` are read as those of the lifetime's logarithm, as in Storm",
            "if they are those of the lifetime, convert them",
        ),
    ];
    readings
        .into_iter()
        .filter_map(move |(attribute, message, help)| {
            let first = events.clone().find_map(|event| event.get(attribute))?;
            Some(
                Diagnostic::new(&AMBIGUOUS_INPUT, first.span, message)
                    .label("this is the first")
                    .help(help),
            )
        })
}
