//! The tables of sequences, end states, phases and uncertainty, which text and HTML share.

use super::table::{Cell, Table, table};
use super::{summary, words};
use crate::engine::Value;
use crate::query::{Findings, Part, Uncertainty};

pub fn of_parts(findings: &Findings) -> Vec<Table> {
    let kinds = findings
        .parts
        .chunk_by(|a, b| std::mem::discriminant(&a.0) == std::mem::discriminant(&b.0));
    kinds.map(|own| parts(findings, own)).collect()
}

/// The spread of the figures, and then its causes.
pub fn of_uncertainty(findings: &Findings) -> Vec<Table> {
    let mut tables = Vec::from_iter(spread(findings));
    for (find, sampled) in findings
        .uncertainty
        .iter()
        .filter(|(_, each)| !each.shares.is_empty())
    {
        tables.push(parameters(summary::result_key(findings, *find), sampled));
    }
    tables
}

/// Of parts of one kind.
fn parts(whole: &Findings, parts: &[(Part, Findings)]) -> Table {
    let (title, remark, names): (_, _, &[&str]) = match parts[0].0 {
        Part::Sequence { .. } => (
            "Sequences",
            "Each probability is given the initiating event.",
            &["event tree", "sequence", "end state"],
        ),
        Part::EndState { .. } => ("End states", "", &["end state"]),
        Part::Phase { .. } => (
            "Phases",
            "The query's figures are the means over these, by their fractions of the time.",
            &["phase", "fraction"],
        ),
    };
    let figures = |findings: &Findings| -> Vec<(&str, Value)> {
        let plain = [
            ("probability", &findings.probability),
            ("frequency", &findings.frequency),
            ("mttf", &findings.mttf),
        ];
        let plain = plain
            .into_iter()
            .filter_map(|(key, quantity)| Some((key, quantity.as_ref()?.value)));
        plain
            .chain(
                findings
                    .means
                    .iter()
                    .map(|(find, mean)| (find.name(), mean.value)),
            )
            .collect()
    };
    let total = whole
        .headline()
        .map(|each| each.value.ends().1)
        .filter(|&total| total > 0.0);
    let row = |(part, findings): &(Part, Findings)| {
        let text = |name: &str| Cell::Text(words::name(name).into_owned());
        let (mut cells, weight) = match part {
            Part::Sequence {
                tree,
                name,
                end_state,
            } => (
                vec![text(tree), Cell::Text(name.clone()), text(end_state)],
                1.0,
            ),
            Part::EndState { name } => (vec![text(name)], 1.0),
            Part::Phase { name, fraction } => {
                (vec![text(name), Cell::number(*fraction, 10)], *fraction)
            }
        };
        cells.extend(
            figures(findings)
                .into_iter()
                .map(|(_, value)| Cell::value(value)),
        );
        let share = findings
            .headline()
            .zip(total)
            .map(|(own, total)| weight * own.value.ends().1 / total);
        cells.extend(share.map(|share| Cell::Number(share, words::percent(share))));
        cells
    };
    let keys = figures(&parts[0].1).into_iter().map(|(key, _)| key);
    let header = Vec::from_iter(
        names
            .iter()
            .copied()
            .chain(keys)
            .chain(total.map(|_| "share")),
    );
    table(title, remark, &header, parts.iter().map(row))
}

fn spread(findings: &Findings) -> Option<Table> {
    let (_, first) = findings.uncertainty.first()?;
    let row = |(find, sampled): &(_, Uncertainty)| {
        let figures = [(sampled.mean, 5), (sampled.standard_error, 2)]
            .into_iter()
            .chain(sampled.percentiles.map(|each| (each, 5)));
        let name = Cell::Text(summary::result_key(findings, *find).to_owned());
        [name]
            .into_iter()
            .chain(figures.map(|(figure, digits)| Cell::number(figure, digits)))
            .collect()
    };
    Some(table(
        &format!(
            "Uncertainty, from {} samples with seed {}",
            first.samples, first.seed
        ),
        "Estimates, by Latin hypercube sampling.",
        &["of the", "mean", "standard error", "5%", "50%", "95%"],
        findings.uncertainty.iter().map(row),
    ))
}

fn parameters(key: &str, sampled: &Uncertainty) -> Table {
    let cut = match sampled.shares.len() {
        shown if shown < sampled.parameter_count => {
            format!(": the first {shown} of {}", sampled.parameter_count)
        }
        _ => String::new(),
    };
    let row = |(name, share): &(String, f64)| {
        vec![
            Cell::Text(words::name(name).into_owned()),
            Cell::Number(*share, words::percent(*share)),
        ]
    };
    table(
        &format!("Parameters, by their share of the spread of the {key}{cut}"),
        match sampled.is_logarithmic {
            true => {
                "An estimate of the share of the variance of its logarithm that would go if the parameter were known."
            }
            false => {
                "An estimate of the share of its variance that would go if the parameter were known."
            }
        },
        &["parameter", "share"],
        sampled.shares.iter().map(row),
    )
}
