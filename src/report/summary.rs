//! The question, the headline figures and their caveats, in the words that text and HTML share.

use super::{Answer, words};
use crate::engine::{Quantity, SetKind, Sets, Value};
use crate::ir::{
    Find, FlowgraphTarget, Formula, Model, PlantTarget, Target, Top, TreeTarget, Truncation,
};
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
    let name = match target {
        Target::Flowgraph(FlowgraphTarget { top, .. })
        | Target::Plant(PlantTarget {
            top: Top::Formula(top),
            ..
        }) => return words::formula(top, &model.flowgraph),
        Target::Tree(TreeTarget { top, .. })
        | Target::Plant(PlantTarget {
            top: Top::Element(top),
            ..
        }) => &model.tree.element(*top).name,
        Target::Plant(PlantTarget {
            top: Top::EndState(name),
            ..
        }) => name,
        Target::Plant(PlantTarget {
            top: Top::EventTree(tree),
            ..
        }) => &model.event_trees[*tree].name,
    };
    words::name(name).into_owned()
}

/// Whether its figures are the sums over all the sequences of one event tree.
pub fn is_whole_event_tree(target: &Target) -> bool {
    matches!(
        target,
        Target::Plant(PlantTarget {
            top: Top::EventTree(_),
            ..
        })
    )
}

/// What was asked.
pub fn question(target: &Target, model: &Model) -> Vec<Fact> {
    let label = match target {
        Target::Plant(PlantTarget {
            top: Top::EndState(_),
            ..
        }) => "End state",
        _ if is_whole_event_tree(target) => "Event tree",
        _ => "Top event",
    };
    let mut facts = vec![Fact::plain(label, top_event(target, model))];
    if let Some(start) = target.start() {
        let reading = match target.formula().map(Formula::spans) {
            Some(true) => "the figure is for the whole span",
            Some(false) => "the figure is for the times in the top event alone",
            None => "the flowgraph runs once, at the mission time",
        };
        facts.push(Fact::plain("Steps", format!("{start} to 0; {reading}")));
        let names = Vec::from_iter(
            model
                .flowgraph
                .constraints
                .iter()
                .map(|each| words::name(&each.name)),
        );
        if !names.is_empty() {
            facts.push(Fact::plain("Constraints", names.join(", ")));
        }
        facts.extend(
            target.given().iter().map(|given| {
                Fact::plain("Given", words::formula(&given.formula, &model.flowgraph))
            }),
        );
    }
    facts.extend(
        target
            .times()
            .last()
            .map(|&time| Fact::plain("Mission time", words::significant(time, 10))),
    );
    facts
}

pub fn facts(answer: &Answer, model: &Model) -> Vec<Fact> {
    let target = &answer.query.target;
    let is_conditional = target.start().is_some()
        && !(model.flowgraph.constraints.is_empty() && target.given().is_empty());
    let mut facts = question(target, model);
    facts.extend(figures(
        answer.findings,
        match is_conditional {
            _ if is_whole_event_tree(target) => ", summed over its sequences",
            true => ", given the constraints",
            false => "",
        },
    ));
    facts
}

/// What a mean over time is called.
pub fn mean_label(find: Find) -> &'static str {
    match find {
        Find::Average => "Average",
        Find::SteadyState => "Steady state",
        _ => "Failure frequency",
    }
}

/// Which quantity a mean over time is.
pub fn mean_meaning(findings: &Findings, find: Find, value: Value) -> String {
    let quantity = match findings.frequency {
        Some(_) => "frequency",
        None if findings.is_unavailability => "unavailability",
        None => "probability",
    };
    match find {
        Find::Average if findings.frequency.is_none() => format!(
            "PFDavg, the mean {quantity} from time 0; {}",
            band(value.ends().1)
        ),
        Find::Average => format!("the mean {quantity} from time 0"),
        Find::SteadyState => format!("the mean {quantity} in the long run"),
        _ => "PFH, the mean number of failures in a unit of time".to_owned(),
    }
}

/// By table 2 of IEC 61508-1, for a low demand. The figure alone gives no function that level.
fn band(average: f64) -> String {
    match [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]
        .iter()
        .filter(|&&end| average < end)
        .count()
    {
        0 => "above the IEC 61508 band of SIL 1".to_owned(),
        5 => "below the IEC 61508 band of SIL 4".to_owned(),
        level => format!("in the IEC 61508 band of SIL {level}"),
    }
}

/// The JSON key of a result. For `Probability`, that of the headline figure.
pub fn result_key(findings: &Findings, find: Find) -> &'static str {
    match find {
        Find::Probability if findings.frequency.is_some() => "frequency",
        _ => find.name(),
    }
}

/// `condition` ends the remark on each headline figure.
pub fn figures(findings: &Findings, condition: &str) -> Vec<Fact> {
    let label = if findings.is_unavailability {
        "Unavailability"
    } else {
        "Probability"
    };
    let given = if findings.frequency.is_some() {
        ", given the initiating event"
    } else {
        ""
    };
    let headlines = [
        (
            "Frequency",
            &findings.frequency,
            findings.frequency_approximations,
            "",
        ),
        (label, &findings.probability, findings.approximations, given),
    ];
    let mut facts = Vec::new();
    for (label, quantity, approximations, given) in headlines {
        facts.extend(quantity.as_ref().map(|each| {
            Fact::new(
                label,
                words::value(each.value),
                &(method(each) + given + condition),
            )
        }));
        let approximations = approximations
            .iter()
            .flat_map(|each| [("  mcub", each.mcub), ("  rare_event", each.rare_event)]);
        facts.extend(approximations.map(|(label, figure)| {
            Fact::new(label, words::significant(figure, 10), "approximation")
        }));
    }
    if let Some(estimate) = findings.estimate {
        let [value, lower, upper] = [estimate.value, estimate.lower, estimate.upper]
            .map(|figure| words::significant(figure, 3));
        let remark = format!("not proved; importance sampling, 95% interval {lower} to {upper}");
        facts.push(Fact::new("  estimate", value, &remark));
    }
    for (find, mean) in &findings.means {
        let remark = format!(
            "{}; {}",
            mean_meaning(findings, *find, mean.value),
            method(mean)
        );
        facts.push(Fact::new(
            mean_label(*find),
            words::value(mean.value),
            &remark,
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
        .chain(&findings.frequency)
        .chain(&findings.mttf)
        .chain(
            findings
                .parts
                .iter()
                .filter_map(|(_, part)| part.headline()),
        )
        .flat_map(|quantity| &quantity.races)
    {
        let sentence = format!("Race: {race}");
        if !caveats.contains(&sentence) {
            caveats.push(sentence);
        }
    }
    caveats.extend(findings.notes.iter().cloned());
    if let Some((_, sampled)) = findings
        .uncertainty
        .first()
        .filter(|(_, each)| each.clipped > 0)
    {
        caveats.push(format!("{} of the {} samples made the model invalid, as by a probability above 1. They were clipped, and count in the figures.", sampled.clipped, sampled.samples));
    }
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
fn truncation_rule(truncation: Truncation, kind: SetKind, quantity: &str) -> String {
    let cutoff = truncation.cutoff.map(|cutoff| {
        format!(
            "a {quantity} of at least {}",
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
    let quantity = result_key(answer.findings, Find::Probability);
    let rule = truncation_rule(answer.query.truncation, sets.kind, quantity);
    if let Some(truncated) = &sets.truncated {
        let kept = words::counted(&truncated.kept, "set");
        let mut remark = format!("Truncated to the {kept} with {rule}.");
        if let Some(dropped) = truncated.dropped_probability {
            remark += &format!(
                " The {quantity} left out is at most {}.",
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
