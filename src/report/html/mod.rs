//! One self-contained page, to attach to a safety case.

mod graph;
mod layout;
mod plot;
mod sets;

use super::tables::{self, Cell, Table};
use super::{Answer, Report, summary, words};
use crate::diagnostic::Diagnostic;
use crate::ir::{ElementKind, Find, Law, Model, Query, Target};
use crate::query::Importance;

/// What a reader needs to make the page again.
pub struct Provenance<'a> {
    /// Of the command, if one asked for the page.
    pub arguments: Option<&'a [String]>,
    /// Each file that was read, the main one first.
    pub inputs: &'a [(std::path::PathBuf, Vec<u8>)],
    pub warnings: &'a [Diagnostic],
}

/// The plot of a lone mission time has so many steps.
const PLOT_INTERVALS: u32 = 20;

/// The page plots unreliability up to the mission time, though the query gives that time alone.
pub fn add_times_to_plot(model: &Model, query: &mut Query) {
    let ages = (model.tree.elements.iter())
        .any(|element| matches!(element.kind, ElementKind::Event(Law::Rate { .. })));
    if let Target::Tree(target) = &mut query.target
        && let [mission] = target.times[..]
        && ages
        && mission > 0.0
        && query.finds.contains(&Find::Probability)
        && query.sweep.is_empty()
    {
        let earlier =
            (0..PLOT_INTERVALS).map(|index| mission * f64::from(index) / f64::from(PLOT_INTERVALS));
        target.times = earlier.chain([mission]).collect();
    }
}

pub fn html(report: &Report, provenance: &Provenance) -> Result<String, std::fmt::Error> {
    let file = provenance.inputs[0]
        .0
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let file = &file;
    let title = escape(file);
    let queries: String = report
        .answers
        .iter()
        .map(|answer| query(answer, report.model))
        .collect();
    Ok(format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>{title}: dfmc report</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <h1>Reliability analysis of {title}</h1>\n{queries}{}<script>\n{}</script>\n</body>\n</html>\n",
        include_str!("../../../templates/page.css"),
        record(report, provenance),
        include_str!("../../../templates/page.js"),
    ))
}

/// Makes text safe in an element and in a quoted attribute, of HTML or SVG.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            _ if character.is_control() && !character.is_whitespace() => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn paragraphs(class: &str, texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let texts = texts.into_iter().filter(|text| !text.as_ref().is_empty());
    texts
        .map(|text| format!("<p class=\"{class}\">{}</p>\n", escape(text.as_ref())))
        .collect()
}

fn query(answer: &Answer, model: &Model) -> String {
    let findings = &answer.findings;
    let mut html = format!("<section>\n<h2>Query {}</h2>\n", escape(&answer.query.name));
    html += &paragraphs("doc", &answer.query.origin.doc);
    html += "<dl class=\"facts\">\n";
    for fact in summary::facts(answer, model) {
        let class = if matches!(fact.label, "Probability" | "MTTF") {
            "headline"
        } else {
            "plain"
        };
        html += &format!(
            "<dt>{}</dt><dd><span class=\"{class}\">{}</span> <span class=\"remark\">{}</span></dd>\n",
            fact.label.trim(),
            escape(&fact.text),
            escape(&fact.remark)
        );
    }
    html += "</dl>\n";
    html += &paragraphs("caveat", summary::caveats(findings));
    html += &paragraphs("caveat", findings.warnings.iter().map(warning));
    html += &graph::figure(model, &answer.query.target);
    html.extend(tables::curve(answer).map(|each| table(&each, &plot::curve(&findings.curve))));
    html.extend(
        tables::sweep(&findings.sweep).map(|each| table(&each, &plot::sweep(&findings.sweep))),
    );
    html.extend(findings.sets.iter().map(|sets| sets::list(answer, sets)));
    if let Some(importance) = &findings.importance {
        let mut picture = match importance {
            Importance::Flowgraph(measures) => plot::importance(&measures.fussell_vesely),
            Importance::Tree(_) => String::new(),
        };
        html.extend(
            tables::importance(importance)
                .iter()
                .map(|each| table(each, &std::mem::take(&mut picture))),
        );
    }
    html.extend(tables::consequences(&findings.consequences).map(|each| table(&each, "")));
    html + "</section>\n"
}

fn warning(warning: &Diagnostic) -> String {
    format!("Warning {}: {}", warning.code.id, warning.message)
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => format!("<td>{}</td>", escape(text)),
        Cell::Number(value, text) => {
            let value = value.clamp(f64::MIN, f64::MAX);
            format!(
                "<td class=\"number\" data-value=\"{value:e}\">{}</td>",
                escape(text)
            )
        }
    }
}

fn table(table: &Table, picture: &str) -> String {
    let is_numeric = |column: usize| {
        matches!(
            table.rows.first().and_then(|row| row.get(column)),
            Some(Cell::Number(..))
        )
    };
    let heading = |(column, name): (usize, &String)| {
        format!(
            "<th class=\"{}\">{}</th>",
            if is_numeric(column) { "number" } else { "text" },
            escape(name)
        )
    };
    let header: String = table.header.iter().enumerate().map(heading).collect();
    let rows: String = table
        .rows
        .iter()
        .map(|row| format!("<tr>{}</tr>\n", row.iter().map(cell).collect::<String>()))
        .collect();
    format!(
        "<h3>{}</h3>\n{}<div class=\"beside\">{picture}<div class=\"wide\"><table class=\"sortable\">\n\
         <thead><tr>{header}</tr></thead>\n<tbody>\n{rows}</tbody></table></div></div>\n",
        escape(&table.title),
        paragraphs("remark", [table.remark])
    )
}

fn record(report: &Report, provenance: &Provenance) -> String {
    let quoted = |option: &String| {
        let is_plain = option
            .chars()
            .all(|c| c.is_alphanumeric() || "-_./=,:".contains(c));
        if is_plain {
            option.clone()
        } else {
            format!("'{}'", option.replace('\'', r"'\''"))
        }
    };
    let command = provenance
        .arguments
        .unwrap_or_default()
        .iter()
        .map(quoted)
        .collect::<Vec<_>>()
        .join(" ");
    let mut entries = vec![
        ("Version", format!("dfmc {}", env!("CARGO_PKG_VERSION"))),
        ("Command", format!("dfmc {command}")),
    ];
    entries.extend(provenance.inputs.iter().map(|(path, bytes)| {
        (
            "SHA-256",
            format!(
                "{}  {}",
                <sha2::Sha256 as sha2::Digest>::digest(bytes)
                    .iter()
                    .map(|byte| format!("{byte:02x}"))
                    .collect::<String>(),
                path.display()
            ),
        )
    }));
    let params = &report.model.params;
    let values = params.0.iter().zip(params.values().0);
    let values: Vec<String> = values
        .map(|(param, value)| {
            format!(
                "{} = {}",
                words::name(&param.name),
                words::significant(value, 15)
            )
        })
        .collect();
    entries.extend((!values.is_empty()).then(|| ("Parameters", values.join(", "))));
    entries.extend(
        provenance
            .warnings
            .iter()
            .map(|each| ("Model check", warning(each))),
    );
    let entries: String = entries
        .iter()
        .map(|(label, text)| format!("<dt>{label}</dt><dd><code>{}</code></dd>\n", escape(text)))
        .collect();
    format!(
        "<section id=\"record\">\n<h2>Record</h2>\n<dl class=\"facts\">\n{entries}</dl>\n</section>\n"
    )
}
