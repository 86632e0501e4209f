//! The report for programs. `docs/output.md` lists the keys; a released key never changes.

use num_bigint::BigUint;
use serde_json::{Map, Value as Json, json};

use super::{Answer, Report, summary, tables, words};
use crate::engine::{Approximations, Literal, Quantity, Set, Sets, Value};
use crate::ir::{Model, Target};
use crate::query::{Consequence, EventImportance, Importance, Measure, SweepPoint};

pub fn json(report: &Report) -> String {
    let queries: Vec<String> = report
        .answers
        .iter()
        .map(|answer| query(answer, report.model))
        .collect();
    format!(
        "{{\"version\": \"{}\", \"queries\": [{}]}}\n",
        env!("CARGO_PKG_VERSION"),
        queries.join(", ")
    )
}

/// An object with one key, or one item of a list, on each line. It is written as it goes,
/// because a list of sets may be too long to hold as a tree of values.
#[derive(Default)]
struct Object(String);

impl Object {
    fn key(&mut self, key: &str) {
        self.0.extend([
            if self.0.is_empty() { "{" } else { "," },
            "\n \"",
            key,
            "\": ",
        ]);
    }

    fn field(&mut self, key: &str, value: impl std::fmt::Display) {
        self.key(key);
        self.0 += &value.to_string();
    }

    fn list(&mut self, key: &str, items: impl Iterator<Item = Json>) {
        self.key(key);
        self.0 += "[";
        let mut separator = "";
        for item in items {
            self.0.extend([separator, "\n  ", &item.to_string()]);
            separator = ",";
        }
        self.0 += if separator.is_empty() { "]" } else { "\n ]" };
    }
}

fn query(answer: &Answer, model: &Model) -> String {
    let findings = &answer.findings;
    let mut object = Object::default();
    object.field("name", json!(answer.query.name));
    object.field(
        "top",
        json!(summary::top_event(&answer.query.target, model)),
    );
    match &answer.query.target {
        Target::Flowgraph(target) => object.field("start", target.start),
        Target::Tree(target) => object.field("time", json!(target.times.last())),
    }
    if let Some(exhausted) = findings.stopped {
        object.field("stopped", json!(exhausted.name()));
    }
    if findings.probability.is_some() || findings.approximations.is_some() {
        let mut fields = probability(
            findings.probability.as_ref().map(|each| each.value),
            findings.approximations,
        );
        fields.extend(findings.probability.iter().flat_map(method));
        object.field("probability", Json::Object(fields));
    }
    if let Some(probability) = findings.constraint_probability {
        object.field("constraint_probability", number(probability));
    }
    if let Some(quantity) = &findings.mttf {
        object.field("mttf", mttf(quantity.value));
        object.field("mttf_details", Json::Object(method(quantity)));
    }
    if !findings.curve.is_empty() {
        let point = |&(time, value): &(f64, Value)| json!({ "time": time, "probability": probability(Some(value), None) });
        object.list("curve", findings.curve.iter().map(point));
    }
    if !findings.sweep.is_empty() {
        object.list("sweep", findings.sweep.iter().map(sweep_point));
    }
    for sets in &findings.sets {
        add_sets(&mut object, answer, sets);
    }
    match &findings.importance {
        Some(Importance::Flowgraph(importance)) => {
            for (key, measures) in tables::flowgraph_measures(importance) {
                object.list(key, measures.iter().map(measure));
            }
        }
        Some(Importance::Tree(events)) => add_event_importance(&mut object, events),
        None => {}
    }
    if !findings.consequences.is_empty() {
        object.list(
            "consequences",
            findings.consequences.iter().map(consequence),
        );
    }
    if !findings.notes.is_empty() {
        object.list("notes", findings.notes.iter().map(|note| json!(note)));
    }
    if !findings.warnings.is_empty() {
        object.list(
            "warnings",
            findings
                .warnings
                .iter()
                .map(|each| json!({ "code": each.code.id, "message": each.message })),
        );
    }
    object.0 + "\n}"
}

/// JSON has no infinity and no NaN.
fn number(value: f64) -> Json {
    // Adding 0 turns -0 into 0.
    if value.is_finite() {
        json!(value + 0.0)
    } else {
        json!(words::significant(value, 1))
    }
}

fn fields(pairs: impl IntoIterator<Item = (&'static str, f64)>) -> Map<String, Json> {
    pairs
        .into_iter()
        .map(|(key, value)| (key.to_owned(), number(value)))
        .collect()
}

fn probability(value: Option<Value>, approximations: Option<Approximations>) -> Map<String, Json> {
    fields(tables::figures(value, approximations))
}

fn mttf(value: Value) -> Json {
    match value {
        Value::Exact(exact) => number(exact),
        _ => Json::Object(probability(Some(value), None)),
    }
}

fn method(quantity: &Quantity) -> Map<String, Json> {
    let key = if quantity.error_is_estimate {
        "error_estimate"
    } else {
        "error_bound"
    };
    let mut fields = fields(quantity.error_bound.map(|bound| (key, bound)));
    fields.insert("method".to_owned(), json!(quantity.method));
    if !quantity.races.is_empty() {
        fields.insert("races".to_owned(), json!(quantity.races));
    }
    fields
}

fn sweep_point(point: &SweepPoint) -> Json {
    let params: Map<String, Json> = point
        .params
        .iter()
        .map(|(name, value)| (name.clone(), number(*value)))
        .collect();
    let mut object = json!({ "params": params });
    if point.probability.is_some() || point.approximations.is_some() {
        object["probability"] = Json::Object(probability(point.probability, point.approximations));
    }
    if let Some(value) = point.mttf {
        object["mttf"] = mttf(value);
    }
    object
}

fn add_sets(object: &mut Object, answer: &Answer, sets: &Sets) {
    let key = words::set_key(sets.kind);
    // Counts are written digit for digit, however large.
    object.field(
        &format!("{key}_count"),
        sets.count
            .as_ref()
            .map_or("null".to_owned(), BigUint::to_string),
    );
    if !sets.count_by_length.is_empty() {
        let counts: Vec<String> = sets
            .count_by_length
            .iter()
            .map(BigUint::to_string)
            .collect();
        object.field(
            &format!("{key}_count_by_length"),
            format!("[{}]", counts.join(",")),
        );
    }
    if let Some(truncated) = &sets.truncated {
        let truncation = answer.query.truncation;
        let text = format!(
            r#"{{"cutoff":{},"max_length":{},"kept":{},"dropped_probability":{}}}"#,
            json!(truncation.cutoff),
            json!(truncation.max_length),
            truncated.kept,
            json!(truncated.dropped_probability.map(number))
        );
        object.field(&format!("{key}_truncation"), text);
    }
    object.field(&format!("{key}_list_is_cut"), summary::is_cut(sets));
    object.field(
        &format!("{key}_ranking_is_proved"),
        summary::is_ranking_proved(sets),
    );
    let item = |set: &Set| {
        let figures = [
            ("probability", set.probability),
            ("share", answer.share(set)),
        ];
        let mut item = fields(
            figures
                .into_iter()
                .filter_map(|(key, figure)| Some((key, figure?))),
        );
        item.insert(
            "literals".to_owned(),
            set.literals.iter().map(literal).collect(),
        );
        Json::Object(item)
    };
    object.list(&format!("{key}s"), sets.listed.iter().map(item));
}

pub(super) fn literal(literal: &Literal) -> Json {
    match literal {
        Literal::State { node, state, time } => {
            json!({ "node": node, "state": state, "time": time })
        }
        Literal::CommonCause { group, members } => {
            let members: Vec<Json> = members
                .iter()
                .map(|(node, time)| json!({ "node": node, "time": time }))
                .collect();
            json!({ "ccf": group, "members": members })
        }
        Literal::Event { event, failed } => {
            json!({ "event": event, "state": if *failed { "failed" } else { "ok" } })
        }
        Literal::Before { first, then } => json!({ "first": first, "then": then }),
    }
}

fn measure(measure: &Measure) -> Json {
    let mut object = json!({ "node": measure.node, "state": measure.state });
    if let Some(state) = &measure.failure_state {
        object["failure_state"] = json!(state);
    }
    if let Some(time) = measure.time {
        object["time"] = json!(time);
    }
    object["exact"] = number(measure.exact);
    object["mcub"] = number(measure.mcub);
    object
}

/// One list for each measure, as for a flowgraph.
fn add_event_importance(object: &mut Object, events: &[EventImportance]) {
    for (key, figure) in tables::EVENT_MEASURES {
        object.list(
            key,
            events
                .iter()
                .map(|event| json!({ "event": event.event, "exact": number(figure(event)) })),
        );
    }
}

fn consequence(consequence: &Consequence) -> Json {
    let state = |(state, probability): &(String, Option<f64>)| json!({ "state": state, "probability": probability.map(number) });
    json!({ "node": consequence.node, "time": consequence.time, "states": consequence.states.iter().map(state).collect::<Vec<_>>() })
}
