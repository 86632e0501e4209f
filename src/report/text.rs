//! The report for a terminal.

use unicode_width::UnicodeWidthStr;

use super::table::{Cell, Table};
use super::tables;
use super::{Answer, Report, summary, words};
use crate::engine::Sets;
use crate::ir::{Find, Model};

pub(super) const WIDTH: usize = 100;

pub fn text(report: &Report) -> String {
    report
        .answers
        .iter()
        .map(|answer| answer_text(answer, report.model))
        .collect::<Vec<_>>()
        .join("\n")
}

fn answer_text(answer: &Answer, model: &Model) -> String {
    let mut text = format!("Query {}\n", words::name(&answer.query.name));
    text += &sentences(answer.query.origin.doc.iter());
    text += &facts_text(&summary::facts(answer, model));
    let caveats = summary::caveats(answer.findings);
    if !caveats.is_empty() {
        text += "\n";
        text += &sentences(caveats.iter());
    }
    text += &details(answer);
    for (title, part) in answer.all_parts() {
        let details = details(&part);
        if !details.is_empty() {
            text += &format!(
                "\n{title}\n{}{details}",
                facts_text(&summary::figures(part.findings, ""))
            );
        }
    }
    text
}

/// The sets and the tables.
fn details(answer: &Answer) -> String {
    let sets = answer
        .findings
        .sets
        .iter()
        .map(|sets| sets_text(answer, sets));
    sets.chain(tables::all(answer).iter().map(table_text))
        .collect()
}

pub fn facts_text(facts: &[summary::Fact]) -> String {
    let mut text = String::new();
    let label_width = facts.iter().map(|fact| fact.label.len()).max().unwrap_or(0);
    let figures = facts.iter().filter(|fact| !fact.remark.is_empty());
    let figure_width = figures.map(|fact| fact.text.len()).max().unwrap_or(0);
    for fact in facts {
        let lines = if fact.remark.is_empty() {
            words::wrap(fact.text.split(' '), " ", WIDTH - label_width - 4)
        } else {
            let (remark, room) = (
                format!("({})", fact.remark),
                WIDTH.saturating_sub(label_width + figure_width + 6),
            );
            let figures = std::iter::once(fact.text.as_str()).chain(std::iter::repeat(""));
            let lines = figures.zip(words::wrap(remark.split(' '), " ", room.max(WIDTH / 2)));
            lines
                .map(|(figure, line)| format!("{figure:figure_width$}  {line}"))
                .collect()
        };
        text += &hanging(&format!("  {:label_width$}  ", fact.label), &lines);
    }
    text
}

/// `lines` after `lead`, and then under each other.
fn hanging(lead: &str, lines: &[String]) -> String {
    format!(
        "{lead}{}\n",
        lines.join(&format!("\n{}", " ".repeat(lead.width())))
    )
}

pub(super) fn sentences(sentences: impl Iterator<Item = impl AsRef<str>>) -> String {
    let paragraph = |sentence: &str| {
        let words = sentence
            .split(|c: char| c.is_whitespace() || c.is_control())
            .filter(|word| !word.is_empty());
        words::wrap(words, " ", WIDTH - 2)
    };
    sentences
        .flat_map(|sentence| paragraph(sentence.as_ref()))
        .map(|line| format!("  {line}\n"))
        .collect()
}

fn sets_text(answer: &Answer, sets: &Sets) -> String {
    let mut text = format!("\n{}\n", summary::sets_title(sets));
    let rank_width = sets.listed.len().to_string().len();
    let has_probabilities = sets.listed.iter().any(|set| set.probability.is_some());
    let has_shares = sets.listed.iter().any(|set| answer.share(set).is_some());
    let probabilities: Vec<String> = sets.listed.iter().map(words::probability_of).collect();
    let width = (probabilities.iter().map(String::len)).fold("probability".len(), usize::max);
    let lead = |rank: &str, probability: &str, share: &str| {
        let mut lead = format!("  {rank:>rank_width$}  ");
        lead.extend(has_probabilities.then(|| format!("{probability:>width$}  ")));
        lead.extend(has_shares.then(|| format!("{share:>6}  ")));
        lead
    };
    if has_probabilities {
        text += &(lead(
            "#",
            summary::result_key(answer.findings, Find::Probability),
            "share",
        ) + "literals\n");
    }
    for (index, (set, probability)) in sets.listed.iter().zip(probabilities).enumerate() {
        let lead = lead(
            &(index + 1).to_string(),
            &probability,
            &answer.share(set).map(words::percent).unwrap_or_default(),
        );
        text += &hanging(
            &lead,
            &words::wrap(words::phrases(set, sets.kind), ", ", WIDTH - lead.len()),
        );
    }
    text + &sentences(summary::sets_remarks(answer, sets).iter())
}

pub(super) fn table_text(table: &Table) -> String {
    let mut widths: Vec<usize> = table.header.iter().map(|name| name.width()).collect();
    let mut is_numeric = vec![false; widths.len()];
    for row in &table.rows {
        for ((cell, width), is_numeric) in row.iter().zip(&mut widths).zip(&mut is_numeric) {
            *width = cell.text().width().max(*width);
            *is_numeric = matches!(cell, Cell::Number(..));
        }
    }
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let mut line = String::new();
        for ((cell, width), &is_numeric) in cells.zip(&widths).zip(&is_numeric) {
            let padding = " ".repeat(width - cell.width());
            line.extend(if is_numeric {
                ["  ", &padding, cell]
            } else {
                ["  ", cell, &padding]
            });
        }
        line.trim_end().to_owned() + "\n"
    };
    let mut text = format!(
        "\n{}\n{}",
        table.title,
        sentences([table.remark].into_iter())
    );
    text += &line(&mut table.header.iter().map(String::as_str));
    text.extend(
        table
            .rows
            .iter()
            .map(|row| line(&mut row.iter().map(Cell::text))),
    );
    text
}
