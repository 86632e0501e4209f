//! The report for a spreadsheet: one table, with one figure in each row.

use std::io;

use super::{Answer, Report, summary, tables, words};
use crate::engine::{Approximations, Sets, Value};
use crate::query::Importance;

const HEADER: [&str; 9] = [
    "query", "result", "rank", "subject", "time", "form", "value", "share", "note",
];

#[derive(Clone, Default)]
struct Row {
    result: String,
    rank: Option<usize>,
    subject: String,
    time: Option<f64>,
    form: &'static str,
    value: String,
    share: Option<f64>,
    note: String,
}

impl Row {
    fn new(result: &str, subject: String) -> Self {
        Self {
            result: result.to_owned(),
            subject,
            ..Self::default()
        }
    }

    fn figure(&self, form: &'static str, value: f64) -> Self {
        Self {
            form,
            value: number(value),
            ..self.clone()
        }
    }

    fn figures(
        self,
        value: Option<Value>,
        approximations: Option<Approximations>,
    ) -> impl Iterator<Item = Self> {
        tables::figures(value, approximations)
            .into_iter()
            .map(move |(form, value)| {
                let mut row = self.figure(form, value);
                match form {
                    "mcub" | "rare_event" => row.note = "approximation".to_owned(),
                    "lower" | "upper" => row.note = "proved bound, not the exact value".to_owned(),
                    _ => {}
                }
                row
            })
    }
}

pub fn csv(report: &Report) -> io::Result<String> {
    let mut writer = ::csv::Writer::from_writer(Vec::new());
    writer.write_record(HEADER)?;
    for answer in &report.answers {
        let name = &answer.query.name;
        let of_parts = answer
            .all_parts()
            .into_iter()
            .map(|(title, part)| (format!("{name}: {title}"), rows(&part)));
        let all = [(name.clone(), rows(answer))].into_iter().chain(of_parts);
        for (name, row) in
            all.flat_map(|(name, rows)| rows.into_iter().map(move |row| (name.clone(), row)))
        {
            writer.write_record([
                as_text(&name),
                row.result,
                row.rank.map(|rank| rank.to_string()).unwrap_or_default(),
                as_text(&row.subject),
                row.time.map(number).unwrap_or_default(),
                row.form.to_owned(),
                row.value,
                row.share.map(number).unwrap_or_default(),
                as_text(&row.note),
            ])?;
        }
    }
    String::from_utf8(writer.into_inner().map_err(|error| error.into_error())?)
        .map_err(io::Error::other)
}

fn number(value: f64) -> String {
    words::significant(value, 17)
}

/// A spreadsheet takes a cell that starts with one of `=+-@` for a formula, and may start a new
/// cell at a semicolon or a tab. An apostrophe before the sign keeps it text.
fn as_text(text: &str) -> String {
    let mut guarded = String::with_capacity(text.len());
    let mut at_start = true;
    for character in text.chars() {
        if at_start && matches!(character, '=' | '+' | '-' | '@') {
            guarded.push('\'');
        }
        at_start = matches!(character, ';' | '\t' | '\r' | '\n')
            || at_start && (character.is_whitespace() || character == '"');
        guarded.push(character);
    }
    guarded
}

fn rows(answer: &Answer) -> Vec<Row> {
    let findings = answer.findings;
    let plain = |result: &str| Row::new(result, String::new());
    let mut rows: Vec<Row> = summary::caveats(answer.findings)
        .into_iter()
        .map(|note| Row {
            note,
            ..plain("note")
        })
        .collect();
    let headlines = [
        (
            "probability",
            findings.probability.as_ref(),
            findings.approximations,
        ),
        (
            "frequency",
            findings.frequency.as_ref(),
            findings.frequency_approximations,
        ),
    ];
    let means = findings
        .means
        .iter()
        .map(|(find, mean)| (find.name(), Some(mean), None));
    for (key, quantity, approximations) in headlines.into_iter().chain(means) {
        let kind = if key == "probability" && findings.is_unavailability {
            "unavailability; "
        } else {
            ""
        };
        let note = quantity
            .map(|each| kind.to_owned() + &summary::method(each))
            .unwrap_or_default();
        rows.extend(
            Row { note, ..plain(key) }.figures(quantity.map(|each| each.value), approximations),
        );
    }
    for (find, sampled) in &findings.uncertainty {
        let note = format!(
            "estimate from {} samples with seed {}",
            sampled.samples, sampled.seed
        );
        let key = summary::result_key(findings, *find);
        let row = Row {
            note,
            ..Row::new("uncertainty", key.to_owned())
        };
        let figures = [sampled.mean, sampled.standard_error]
            .into_iter()
            .chain(sampled.percentiles);
        rows.extend(
            ["mean", "standard_error", "p05", "p50", "p95"]
                .into_iter()
                .zip(figures)
                .map(|(form, figure)| row.figure(form, figure)),
        );
        for ((name, share), rank) in sampled.shares.iter().zip(1..) {
            rows.push(Row {
                result: format!("{key}_parameter"),
                rank: Some(rank),
                subject: name.clone(),
                share: Some(*share),
                ..row.clone()
            });
        }
    }
    if let Some(estimate) = findings.estimate {
        let row = Row {
            note: "not proved; importance sampling, with its 95% interval".to_owned(),
            ..plain("estimate")
        };
        let figures = [
            ("value", estimate.value),
            ("lower", estimate.lower),
            ("upper", estimate.upper),
        ];
        rows.extend(figures.map(|(form, value)| row.figure(form, value)));
    }
    rows.extend(
        findings
            .constraint_probability
            .map(|value| plain("constraint_probability").figure("exact", value)),
    );
    if let Some(mttf) = &findings.mttf {
        rows.extend(
            Row {
                note: summary::method(mttf),
                ..plain("mttf")
            }
            .figures(Some(mttf.value), None),
        );
    }
    for (key, curve) in [
        ("curve", &findings.curve),
        ("frequency_curve", &findings.frequency_curve),
    ] {
        for &(time, value) in curve {
            rows.extend(
                Row {
                    time: Some(time),
                    ..plain(key)
                }
                .figures(Some(value), None),
            );
        }
    }
    for point in &findings.sweep {
        let params = point
            .params
            .iter()
            .map(|(name, value)| format!("{} = {}", words::name(name), number(*value)));
        let subject = params.collect::<Vec<_>>().join(", ");
        let approximations = |is_headline: bool| point.approximations.filter(|_| is_headline);
        rows.extend(
            Row::new("sweep", subject.clone())
                .figures(point.probability, approximations(point.frequency.is_none())),
        );
        rows.extend(
            Row::new("sweep_frequency", subject.clone())
                .figures(point.frequency, approximations(point.frequency.is_some())),
        );
        for &(find, mean) in &point.means {
            rows.extend(
                Row::new(&format!("sweep_{}", find.name()), subject.clone())
                    .figures(Some(mean), None),
            );
        }
        rows.extend(Row::new("sweep_mttf", subject).figures(point.mttf, None));
    }
    for sets in &findings.sets {
        add_sets(&mut rows, answer, sets);
    }
    if let Some(importance) = &findings.importance {
        add_importance(&mut rows, importance);
    }
    for each in &findings.consequences {
        for (state, probability) in &each.states {
            let subject = format!("{} = {}", words::name(&each.node), words::name(state));
            let row = Row {
                time: Some(each.time.into()),
                ..Row::new("consequence", subject)
            };
            rows.push(
                probability
                    .map(|value| row.figure("exact", value))
                    .unwrap_or(row),
            );
        }
    }
    rows
}

fn add_sets(rows: &mut Vec<Row>, answer: &Answer, sets: &Sets) {
    let key = words::set_key(sets.kind);
    rows.push(Row {
        value: sets
            .count
            .as_ref()
            .map(ToString::to_string)
            .unwrap_or_default(),
        note: summary::sets_remarks(answer, sets).join(" "),
        ..Row::new(&format!("{key}_count"), String::new())
    });
    for (set, rank) in sets.listed.iter().zip(1..) {
        let row = Row {
            rank: Some(rank),
            value: set.probability.map(number).unwrap_or_default(),
            share: answer.share(set),
            ..Row::new(key, words::phrases(set, sets.kind).join(", "))
        };
        let of_frequency = set
            .frequency
            .map(|frequency| row.figure("frequency", frequency));
        match set.race() {
            Some(race) => rows.extend(Row { share: None, ..row }.figures(Some(race), None)),
            None => rows.push(row),
        }
        rows.extend(of_frequency);
    }
}

fn add_importance(rows: &mut Vec<Row>, importance: &Importance) {
    match importance {
        Importance::Flowgraph(importance) => {
            for (key, measures) in tables::flowgraph_measures(importance) {
                for measure in measures {
                    let row = Row {
                        time: measure.time.map(f64::from),
                        ..Row::new(key, tables::subject(measure))
                    };
                    rows.push(row.figure("exact", measure.exact));
                    rows.push(Row {
                        note: "approximation".to_owned(),
                        ..row.figure("mcub", measure.mcub)
                    });
                }
            }
        }
        Importance::Tree(events) => {
            for (key, figures) in tables::event_measures(events) {
                for each in figures {
                    let row = Row::new(
                        key,
                        each.state.map_or(each.event.to_owned(), |state| {
                            tables::event_subject(each.event, Some(state))
                        }),
                    );
                    rows.push(row.figure("exact", each.exact));
                    rows.extend(each.cut_sets.map(|share| row.figure("cut_sets", share)));
                }
            }
        }
    }
}
