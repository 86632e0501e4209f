//! A query's figures in full: its facts, plots, tables and sets.

use super::block::Block;
use super::{plot, sets};
use crate::diagnostic::Diagnostic;
use crate::engine::Value;
use crate::ir::Model;
use crate::query::{Illustration, Importance};
use crate::report::table::Table;
use crate::report::{Answer, plant_tables, summary, tables};

const APPROXIMATIONS: &str = "For comparison with other tools: `mcub`, the minimal cut upper bound, treats the sets as independent, and `rare_event` adds their probabilities.";

pub fn warning(warning: &Diagnostic) -> String {
    format!("Warning {}: {}", warning.code.id, warning.message)
}

pub fn facts(answer: &Answer, model: &Model) -> Vec<Block> {
    let findings = answer.findings;
    let caveats = summary::caveats(findings).into_iter();
    let caveats = caveats.chain(findings.warnings.iter().map(warning));
    let mut blocks = vec![Block::Facts(summary::facts(answer, model))];
    blocks.extend(
        findings
            .approximations
            .or(findings.frequency_approximations)
            .map(|_| Block::Remark(APPROXIMATIONS.to_owned())),
    );
    blocks.extend(caveats.map(Block::Caveat));
    blocks
}

/// Those of the query, and then of each of its parts that has more than its row in a table.
pub fn findings(answer: &Answer, model: &Model, illustration: &Illustration) -> Vec<Block> {
    let mut blocks = details(answer, model, &illustration.curve);
    for (title, part) in answer.all_parts() {
        let details = details(&part, model, &[]);
        if !details.is_empty() {
            blocks.extend([
                Block::Part(title),
                Block::Facts(summary::figures(part.findings, "")),
            ]);
            blocks.extend(details);
        }
    }
    blocks
}

/// `unasked` is plotted where the query has no curve of its own.
fn details(answer: &Answer, model: &Model, unasked: &[(f64, Value)]) -> Vec<Block> {
    let (findings, mut blocks) = (answer.findings, Vec::new());
    for table in plant_tables::of_parts(findings) {
        blocks.extend(Block::titled(table, []));
    }
    let histogram =
        |(find, sampled): &(_, _)| plot::histogram(summary::result_key(findings, *find), sampled);
    let mut histograms = findings.uncertainty.iter().filter_map(histogram);
    for table in plant_tables::of_uncertainty(findings) {
        blocks.extend(Block::titled(table, Vec::from_iter(&mut histograms)));
    }
    let curves = [&findings.curve[..], &findings.frequency_curve];
    if let Some(table) = tables::curve(answer, curves) {
        let (label, curve) = (
            &table.header[table.header.len() - 1],
            curves[usize::from(!curves[1].is_empty())],
        );
        let picture = plot::curve(&table.header[0], label, curve);
        blocks.extend(Block::titled(table, picture));
    } else if let Some(Table { title, header, .. }) = tables::curve(answer, [unasked, &[]]) {
        let picture = plot::curve(&header[0], &header[1], unasked);
        blocks.extend([
            Block::Heading(title),
            Block::Pictures(picture.into_iter().collect()),
        ]);
    }
    if let Some(table) = tables::sweep(&findings.sweep) {
        blocks.extend(Block::titled(table, plot::sweeps(&findings.sweep)));
    }
    for each in &findings.sets {
        blocks.extend(sets::blocks(answer, each, model));
    }
    if let Some(importance) = &findings.importance {
        let mut picture = match importance {
            Importance::Flowgraph(measures) => plot::histories(&measures.fussell_vesely),
            Importance::Tree(events) => plot::ranking(
                "Fussell-Vesely",
                tables::ranked_events(events).map(|each| {
                    (
                        tables::event_subject(&each.event, each.state.as_deref()),
                        each.fussell_vesely,
                    )
                }),
            ),
        };
        for table in tables::importance(importance) {
            blocks.extend(Block::titled(table, picture.take()));
        }
    }
    if let Some(table) = tables::consequences(&findings.consequences) {
        blocks.extend(Block::titled(table, []));
    }
    blocks
}
