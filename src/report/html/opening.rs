//! The summary that opens the page: each query's figures, what kind they are, and their main causes.

use super::block::Chip;
use super::sets;
use crate::engine::{Quantity, SetKind, Value};
use crate::ir::{Model, Top};
use crate::query::{Illustration, Importance, Part};
use crate::report::summary::Fact;
use crate::report::{Answer, summary, tables, words};

const DIGITS: usize = 3;
const MOST_CONTRIBUTORS: usize = 5;

pub struct Opening {
    pub name: String,
    pub anchor: String,
    pub description: Option<String>,
    /// The top event, the end state or the event tree.
    pub top: Fact,
    pub figures: Vec<Figure>,
    pub caveats: Vec<String>,
    pub notes: Vec<String>,
    pub contributors: Vec<Contributors>,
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
    pub fn new(answer: &Answer, model: &Model, illustration: &Illustration, anchor: &str) -> Self {
        let Answer { query, findings } = *answer;
        let mut figures = Vec::new();
        let mut add = |quantity: &Option<Quantity>, meaning: String| {
            figures.extend(quantity.as_ref().map(|each| Figure::new(each, meaning)));
        };
        add(&findings.frequency, meaning("Frequency", answer, model));
        let quantity = if findings.is_unavailability {
            "Unavailability: the probability"
        } else {
            "Probability"
        };
        if findings.frequency.is_none() {
            add(&findings.probability, meaning(quantity, answer, model));
        }
        for (find, mean) in &findings.means {
            let meaning = summary::mean_meaning(findings, *find, mean.value);
            add(
                &Some(mean.clone()),
                format!("{}: {meaning}.", summary::mean_label(*find)),
            );
        }
        add(
            &findings.mttf,
            "Mean time until the top event first holds.".to_owned(),
        );
        for (find, sampled) in &findings.uncertainty {
            let [lower, _, upper] = sampled
                .percentiles
                .map(|each| words::significant(each, DIGITS));
            figures.push(Figure {
                text: format!("{lower} to {upper}"),
                meaning: format!(
                    "The 5th and the 95th percentile of the {}, whose mean is {}.",
                    summary::result_key(findings, *find),
                    words::significant(sampled.mean, DIGITS)
                ),
                standing: "Estimated by sampling.",
            });
        }
        for sets in findings
            .sets
            .iter()
            .filter(|_| findings.headline().is_none())
        {
            figures.push(Figure {
                text: summary::sets_title(sets),
                meaning: String::new(),
                standing: "",
            });
        }
        let mut caveats = summary::caveats(findings);
        let notes = caveats.split_off(caveats.len() - findings.notes.len());
        caveats.extend(findings.warnings.iter().map(super::results::warning));
        Self {
            name: query.name.clone(),
            anchor: anchor.to_owned(),
            description: query.origin.doc.clone(),
            top: summary::question(&query.target, model).swap_remove(0),
            notes,
            figures,
            caveats,
            contributors: by_parts(answer)
                .into_iter()
                .chain(by_sets(answer, model).or_else(|| {
                    by_importance(
                        findings
                            .importance
                            .as_ref()
                            .or(illustration.importance.as_ref())?,
                    )
                }))
                .collect(),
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

fn meaning(quantity: &str, answer: &Answer, model: &Model) -> String {
    let target = &answer.query.target;
    let mut sentence = match target.as_plant().map(|plant| plant.top) {
        Some(Top::EndState(_)) => format!("{quantity} of the end state"),
        Some(Top::EventTree(_)) => format!("{quantity} of each of its sequences, summed"),
        _ => format!("{quantity} of the top event"),
    };
    if let Some((formula, start)) = target.formula().zip(target.start()) {
        sentence += &match formula.spans() {
            true => format!(" over the whole span, from step {start} to 0"),
            false => format!(" at the steps that it names alone, in a run from step {start} to 0"),
        };
    }
    let begins = target
        .as_plant()
        .is_some_and(|plant| matches!(plant.top, Top::EndState(_) | Top::EventTree(_)));
    match target.times().last() {
        Some(&time) => {
            sentence += &format!(", at the mission time {}", words::significant(time, 10))
        }
        None if target.start().is_none() && !begins => sentence += ", on demand",
        None => {}
    }
    let is_constrained = target.start().is_some()
        && !(model.flowgraph.constraints.is_empty() && target.given().is_empty());
    let clauses = [
        (
            answer.findings.frequency.is_some(),
            ", in the unit of the initiating frequency",
        ),
        (
            begins && answer.findings.frequency.is_none(),
            ", given the initiating event",
        ),
        (is_constrained, ", given the constraints"),
        (
            !answer.query.phases.is_empty(),
            ", as the mean over the phases",
        ),
    ];
    sentence.extend(
        clauses
            .into_iter()
            .filter_map(|(applies, clause)| applies.then_some(clause)),
    );
    sentence + "."
}

/// The end states where it has them, or else the sequences, or else the phases.
fn by_parts(answer: &Answer) -> Option<Contributors> {
    let Value::Exact(total) = answer.findings.headline()?.value else {
        return None;
    };
    let kind = |part: &Part| match part {
        Part::EndState { .. } => (0, "end states"),
        Part::Sequence { .. } => (1, "sequences"),
        Part::Phase { .. } => (2, "phases"),
    };
    let best = answer
        .parts()
        .map(|(part, _)| kind(part))
        .min()
        .filter(|_| total > 0.0)?;
    let mut shares = Vec::new();
    for (part, own) in answer.parts().filter(|(part, _)| kind(part) == best) {
        let weight = if let Part::Phase { fraction, .. } = part {
            *fraction
        } else {
            1.0
        };
        shares.push((
            weight * own.findings.headline()?.value.ends().1 / total,
            part,
        ));
    }
    shares.sort_by(|a, b| b.0.total_cmp(&a.0));
    let row =
        |(share, part)| Contributor::of_share(share, vec![Chip::new("state", words::part(part))]);
    Some(Contributors {
        title: format!("The {} with the largest shares", best.1),
        rows: shares
            .into_iter()
            .take(MOST_CONTRIBUTORS)
            .map(row)
            .collect(),
    })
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

fn by_importance(importance: &Importance) -> Option<Contributors> {
    let shares: Vec<(String, f64)> = match importance {
        Importance::Tree(events) => tables::ranked_events(events)
            .map(|each| {
                (
                    tables::event_subject(&each.event, each.state.as_deref()),
                    each.fussell_vesely,
                )
            })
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
