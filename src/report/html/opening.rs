//! The summary that opens the page: each query's figures, what kind they are, and their main causes.

use super::sets::{self, Chip};
use crate::engine::{Quantity, SetKind, Value};
use crate::ir::{Model, Target};
use crate::query::Importance;
use crate::report::{Answer, summary, tables, words};

const DIGITS: usize = 3;
const MOST_CONTRIBUTORS: usize = 5;

pub struct Opening {
    pub name: String,
    pub anchor: String,
    pub description: Option<String>,
    pub top: String,
    pub figures: Vec<Figure>,
    pub caveats: Vec<String>,
    pub contributors: Option<Contributors>,
}

pub struct Figure {
    pub text: String,
    /// Which quantity it is.
    pub meaning: String,
    /// How far it can be trusted.
    pub standing: &'static str,
}

pub struct Contributors {
    pub title: String,
    pub rows: Vec<Contributor>,
}

pub struct Contributor {
    pub figure: String,
    /// Of its bar, in percent.
    pub length: f64,
    pub chips: Vec<Chip>,
}

impl Opening {
    pub fn new(answer: &Answer, model: &Model, anchor: &str) -> Self {
        let Answer { query, findings } = *answer;
        let mut figures = Vec::new();
        let mut add = |quantity: &Option<Quantity>, meaning: String| {
            figures.extend(quantity.as_ref().map(|each| Figure::new(each, meaning)));
        };
        add(&findings.probability, meaning(&query.target, model));
        add(
            &findings.mttf,
            "Mean time until the top event first holds.".to_owned(),
        );
        for sets in findings
            .sets
            .iter()
            .filter(|_| findings.probability.is_none())
        {
            figures.push(Figure {
                text: summary::sets_title(sets),
                meaning: String::new(),
                standing: "",
            });
        }
        let mut caveats = summary::caveats(findings);
        // The notes on methods stand with the full results.
        caveats.truncate(caveats.len() - findings.notes.len());
        caveats.extend(findings.warnings.iter().map(super::results::warning));
        Self {
            name: query.name.clone(),
            anchor: anchor.to_owned(),
            description: query.origin.doc.clone(),
            top: summary::top_event(&query.target, model),
            figures,
            caveats,
            contributors: by_sets(answer, model).or_else(|| by_importance(answer)),
        }
    }
}

impl Figure {
    fn new(quantity: &Quantity, meaning: String) -> Self {
        let standing = match quantity.value {
            Value::Exact(_) if quantity.error_bound.is_some_and(|error| error > 0.0) => {
                "Solved numerically, and rounded here."
            }
            Value::Exact(_) => "Exact, and rounded here.",
            Value::Race { .. } => "The least and the most over the orders of a race.",
            Value::Bounds { .. } => "Proved bounds, not the exact value.",
        };
        Self {
            text: rounded(quantity.value),
            meaning,
            standing,
        }
    }
}

fn meaning(target: &Target, model: &Model) -> String {
    match target {
        Target::Plant(_) => todo!(), // report:
        Target::Flowgraph(target) => {
            let span = format!("from step {} to 0", target.start);
            let reading = match target.top.spans() {
                true => format!("over the whole span, {span}"),
                false => format!("at the steps that it names alone, in a run {span}"),
            };
            let condition = match target.constraints(&model.flowgraph).next() {
                Some(_) => ", given the constraints",
                None => "",
            };
            format!("Probability of the top event {reading}{condition}.")
        }
        Target::Tree(target) => match target.times.last() {
            Some(&time) => format!(
                "Probability that the top event holds at the mission time, {}.",
                words::significant(time, 10)
            ),
            None => "Probability of the top event, on demand.".to_owned(),
        },
    }
}

/// To a few digits. A range is rounded outwards, so that it stays true.
pub fn rounded(value: Value) -> String {
    let outwards = |value: f64, sign: f64| {
        let nearest: f64 = format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value);
        let unit = 10f64.powf(value.log10().floor() + 1.0 - DIGITS as f64);
        let is_inside = (nearest - value) * sign < 0.0;
        words::significant(
            if is_inside {
                nearest + sign * unit
            } else {
                nearest
            },
            DIGITS,
        )
    };
    match value {
        Value::Exact(exact) => words::significant(exact, DIGITS),
        _ => {
            let (least, most) = value.ends();
            format!("{} to {}", outwards(least, -1.0), outwards(most, 1.0))
        }
    }
}

impl Contributor {
    pub fn of_share(share: f64, chips: Vec<Chip>) -> Self {
        Self {
            figure: words::percent(share),
            length: 100.0 * share.clamp(0.0, 1.0),
            chips,
        }
    }
}

fn by_sets(answer: &Answer, model: &Model) -> Option<Contributors> {
    let mut all = answer.findings.sets.iter();
    let sets = all.find(|sets| sets.kind != SetKind::TieSets)?;
    let (first, painter) = (sets.listed.first()?, sets::Painter::new(model));
    let rows = sets.listed.iter().take(MOST_CONTRIBUTORS).map(|set| {
        let chips = painter.in_a_row(set);
        match answer.share(set) {
            Some(share) => Contributor {
                figure: sets::share(answer, set),
                ..Contributor::of_share(share, chips)
            },
            None => Contributor {
                figure: words::probability_of(set),
                length: 0.0,
                chips,
            },
        }
    });
    let rank = match first.probability {
        _ if !summary::is_ranking_proved(answer.findings, sets) => "first listed",
        Some(_) => "most probable",
        None => "shortest",
    };
    let shares = answer
        .share(first)
        .map(|_| ", with their shares, which overlap");
    let noun = words::set_noun(sets.kind);
    Some(Contributors {
        title: format!("The {rank} {noun}s{}", shares.unwrap_or_default()),
        rows: rows.collect(),
    })
}

fn by_importance(answer: &Answer) -> Option<Contributors> {
    let shares: Vec<(String, f64)> = match answer.findings.importance.as_ref()? {
        Importance::Tree(events) => tables::ranked_events(events)
            .map(|each| (each.event.clone(), each.fussell_vesely))
            .collect(),
        Importance::Flowgraph(measures) => tables::histories(&measures.fussell_vesely)
            .into_iter()
            .filter(|(_, history)| history.iter().all(|each| each.failure_state.is_none()))
            .map(|(name, history)| (name, tables::peak(&history)))
            .collect(),
    };
    let rows = shares.into_iter().filter(|&(_, share)| share > 0.0);
    let rows =
        rows.map(|(name, share)| Contributor::of_share(share, vec![Chip::new("state", name)]));
    Some(Contributors {
        title: "The largest shares of the risk, by Fussell-Vesely importance".to_owned(),
        rows: rows.take(MOST_CONTRIBUTORS).collect(),
    })
    .filter(|found| !found.rows.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_rounded_outwards() {
        let bounds = |lower, upper| rounded(Value::Bounds { lower, upper });
        assert_eq!(bounds(0.12371, 0.12412), "0.123 to 0.125");
        assert_eq!(bounds(9.9996e-6, 1.0001e-5), "9.99e-6 to 1.01e-5");
        assert_eq!(bounds(0.0, 0.25), "0 to 0.25");
        assert_eq!(bounds(12.0, f64::INFINITY), "12 to inf");
    }
}
