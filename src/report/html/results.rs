//! A query's figures in full: its facts, plots, tables and sets.

use super::block::Block;
use super::{plot, sets};
use crate::diagnostic::Diagnostic;
use crate::ir::Model;
use crate::query::{Illustration, Importance};
use crate::report::{Answer, summary, tables};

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
            .map(|_| Block::Remark(APPROXIMATIONS.to_owned())),
    );
    blocks.extend(caveats.map(Block::Caveat));
    blocks
}

pub fn findings(answer: &Answer, model: &Model, illustration: &Illustration) -> Vec<Block> {
    let (findings, mut blocks) = (answer.findings, Vec::new());
    let curve = match &findings.curve[..] {
        [] => &illustration.curve,
        asked => asked,
    };
    if let Some(table) = tables::curve(answer, [curve, &findings.frequency_curve]) {
        let picture = plot::curve(&table.header[0], &table.header[1], curve);
        blocks.extend(Block::titled(table, picture));
    }
    if let Some(table) = tables::sweep(&findings.sweep) {
        blocks.extend(Block::titled(table, plot::sweep(&findings.sweep)));
    }
    for each in &findings.sets {
        blocks.extend(sets::blocks(answer, each, model));
    }
    if let Some(importance) = &findings.importance {
        let mut picture = match importance {
            Importance::Flowgraph(measures) => plot::histories(&measures.fussell_vesely),
            Importance::Tree(events) => plot::ranking(
                "Fussell-Vesely",
                tables::ranked_events(events).map(|each| (&*each.event, each.fussell_vesely)),
            ),
        };
        for table in tables::importance(importance) {
            blocks.extend(Block::titled(table, picture.take()));
        }
    }
    if let Some(table) = tables::consequences(&findings.consequences) {
        blocks.extend(Block::titled(table, None));
    }
    blocks
}
