//! The question, the headline figures and their caveats, in the words that text and HTML share.

use super::{Answer, words};
use crate::engine::{Quantity, SetKind, Sets, Value};
use crate::ir::{Model, Target, Truncation};
use crate::query::Findings;

pub struct Fact {
    pub label: &'static str,
    pub text: String,
    /// How far the figure can be trusted.
    pub remark: String,
}

impl Fact {
    pub fn plain(label: &'static str, text: String) -> Self {
        Self::new(label, text, "")
    }

    fn new(label: &'static str, text: String, remark: &str) -> Self {
        Self {
            label,
            text,
            remark: remark.to_owned(),
        }
    }
}

pub fn top_event(target: &Target, model: &Model) -> String {
    match target {
        Target::Flowgraph(target) => words::formula(&target.top, &model.flowgraph),
        Target::Tree(target) => words::name(&model.tree.element(target.top).name).into_owned(),
    }
}

/// What was asked.
pub fn question(target: &Target, model: &Model) -> Vec<Fact> {
    let mut facts = vec![Fact::plain("Top event", top_event(target, model))];
    match target {
        Target::Flowgraph(target) => {
            let reading = match target.top.spans() {
                true => "the figure is for the whole span",
                false => "the figure is for the times in the top event alone",
            };
            facts.push(Fact::plain(
                "Steps",
                format!("{} to 0; {reading}", target.start),
            ));
            let names: Vec<_> = (model.flowgraph.constraints)
                .iter()
                .map(|each| words::name(&each.name))
                .collect();
            if !names.is_empty() {
                facts.push(Fact::plain("Constraints", names.join(", ")));
            }
            for given in &target.given {
                facts.push(Fact::plain(
                    "Given",
                    words::formula(&given.formula, &model.flowgraph),
                ));
            }
        }
        Target::Tree(target) => {
            facts.extend(
                target
                    .times
                    .last()
                    .map(|&time| Fact::plain("Mission time", words::significant(time, 10))),
            );
        }
    }
    facts
}

pub fn facts(answer: &Answer, model: &Model) -> Vec<Fact> {
    let (target, findings) = (&answer.query.target, answer.findings);
    let mut facts = question(target, model);
    let is_conditional = match target {
        Target::Flowgraph(target) => target.constraints(&model.flowgraph).next().is_some(),
        Target::Tree(_) => false,
    };
    if let Some(probability) = &findings.probability {
        let condition = if is_conditional {
            ", given the constraints"
        } else {
            ""
        };
        facts.push(Fact::new(
            "Probability",
            words::value(probability.value),
            &(method(probability) + condition),
        ));
    }
    if let Some(approximations) = findings.approximations {
        let figure = |value: f64| words::significant(value, 10);
        facts.push(Fact::new(
            "  mcub",
            figure(approximations.mcub),
            "approximation",
        ));
        facts.push(Fact::new(
            "  rare_event",
            figure(approximations.rare_event),
            "approximation",
        ));
    }
    if let Some(probability) = findings.constraint_probability {
        facts.push(Fact::new(
            "Constraints hold",
            words::significant(probability, 10),
            "their own probability",
        ));
    }
    if let Some(mttf) = &findings.mttf {
        facts.push(Fact::new("MTTF", words::value(mttf.value), &method(mttf)));
    }
    facts
}

pub fn method(quantity: &Quantity) -> String {
    let method = &quantity.method;
    let error = quantity.error_bound.filter(|&bound| bound > 0.0);
    let how = if quantity.error_is_estimate {
        "estimated at"
    } else {
        "at most"
    };
    let within = error
        .map(|bound| format!(", error {how} {bound:.1e}"))
        .unwrap_or_default();
    match quantity.value {
        Value::Exact(_) if error.is_none() => format!("exact; {method}"),
        Value::Exact(_) => format!("{method}{within}"),
        Value::Race { .. } => format!("over the orders of a race; {method}{within}"),
        Value::Bounds { .. } => format!("proved bounds, not the exact value; {method}"),
    }
}

/// Sentences on what limits the whole answer.
pub fn caveats(findings: &Findings) -> Vec<String> {
    let stopped = findings
        .stopped
        .map(|exhausted| format!("Incomplete: {exhausted}. What is not shown was not computed."));
    let mut caveats: Vec<String> = stopped.into_iter().collect();
    for race in findings
        .probability
        .iter()
        .chain(&findings.mttf)
        .flat_map(|quantity| &quantity.races)
    {
        let sentence = format!("Race: {race}");
        if !caveats.contains(&sentence) {
            caveats.push(sentence);
        }
    }
    caveats.extend(findings.notes.iter().cloned());
    caveats
}

pub fn sets_title(sets: &Sets) -> String {
    let noun = words::set_noun(sets.kind);
    match &sets.count {
        Some(count) => words::counted(count, noun),
        None => format!(
            "{} listed, of an unknown number",
            words::counted(sets.listed.len(), noun)
        ),
    }
}

/// Whether `--limit` or a resource limit left sets out of the list.
pub fn is_cut(sets: &Sets) -> bool {
    let available = sets
        .truncated
        .as_ref()
        .map(|truncated| &truncated.kept)
        .or(sets.count.as_ref());
    available.is_none_or(|available| *available > sets.listed.len().into())
}

/// Whether no set outside the list, of those that the truncation keeps, ranks higher than one on it.
pub fn is_ranking_proved(findings: &Findings, sets: &Sets) -> bool {
    !findings.ranking_is_a_guess
        && (sets.is_ranking_proved || sets.count.is_some() || sets.truncated.is_some())
}

/// Such as "a probability of at least 1e-6 and at most 4 literals"; empty without a truncation.
fn truncation_rule(truncation: Truncation, kind: SetKind) -> String {
    let cutoff = truncation.cutoff.map(|cutoff| {
        format!(
            "a probability of at least {}",
            words::significant(cutoff, 10)
        )
    });
    let unit = match kind {
        SetKind::Implicants => "literal",
        _ => "event",
    };
    let length = truncation
        .max_length
        .map(|length| format!("at most {}", words::counted(length, unit)));
    let rule: Vec<String> = cutoff.into_iter().chain(length).collect();
    rule.join(" and ")
}

/// Sentences on what the list leaves out.
pub fn sets_remarks(answer: &Answer, sets: &Sets) -> Vec<String> {
    let mut remarks = Vec::new();
    let rule = truncation_rule(answer.query.truncation, sets.kind);
    if let Some(truncated) = &sets.truncated {
        let kept = words::counted(&truncated.kept, "set");
        let mut remark = format!("Truncated to the {kept} with {rule}.");
        if let Some(dropped) = truncated.dropped_probability {
            remark += &format!(
                " The probability left out is at most {}.",
                words::significant(dropped, 6)
            );
        }
        remarks.push(remark);
    } else if sets.count.is_none() && !rule.is_empty() {
        remarks.push(format!("Truncated to sets with {rule}."));
    }
    if answer.findings.ranking_is_a_guess {
        remarks.push("The list is cut, and its ranking is not proved: probabilities depend on the state, and not all implicants were weighed. `--limit all` weighs every one.".to_owned());
    } else if !is_ranking_proved(answer.findings, sets) {
        remarks.push(
            "The search was cut short: others exist or may exist, and may rank higher.".to_owned(),
        );
    } else if is_cut(sets) {
        let by_probability = sets.listed.iter().any(|set| set.probability.is_some());
        let which = match sets.listed.len() {
            0 => "none is shown".to_owned(),
            shown if by_probability => format!("it shows the {shown} most probable"),
            shown => format!("it shows the {shown} shortest"),
        };
        let others = match sets.is_ranking_proved {
            true => "Any others were not counted, and none ranks higher.",
            false => "`--limit all` lists every one.",
        };
        remarks.push(format!("The list is cut: {which}. {others}"));
    }
    remarks
}
