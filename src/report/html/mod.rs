//! One self-contained page, to attach to a safety case.
//!
//! Each file here turns a part of the report into [`Block`]s of plain text and numbers. Only the
//! templates write markup, and they escape all that they are given.

mod block;
mod drawings;
mod event_tree;
mod fault_tree;
mod flowgraph;
mod inputs;
mod opening;
mod picture;
mod plot;
mod record;
mod results;
mod sets;

use askama::Template;

use super::Report;
use crate::query::Illustration;
use block::Block;
use drawings::{Drawings, drawings};
use fault_tree::Gallery;
use opening::Opening;
pub use record::Provenance;

/// More pictures than this follow the results, where fewer come before them.
const MOST_LEADING_PICTURES: usize = 4;

#[derive(Template)]
#[template(path = "page.html")]
struct Page {
    file: String,
    openings: Vec<Opening>,
    sections: Vec<Section>,
}

struct Section {
    anchor: String,
    title: String,
    blocks: Vec<Block>,
}

/// `illustrations` has one for each answer, or none.
pub fn html(
    report: &Report,
    illustrations: &[Illustration],
    provenance: &Provenance,
) -> Result<String, askama::Error> {
    let model = report.model;
    let plain = Illustration {
        notes: vec!["The gates' probabilities were not worked out for this page.".to_owned()],
        ..Illustration::default()
    };
    let mut page = Page {
        file: provenance.file_name(),
        openings: Vec::new(),
        sections: Vec::new(),
    };
    let mut gallery = Gallery::new(model);
    for (index, answer) in report.answers.iter().enumerate() {
        let anchor = format!("query-{}", index + 1);
        let illustration = illustrations.get(index).unwrap_or(&plain);
        let Drawings { events, rest } =
            drawings(answer, model, illustration, &anchor, &mut gallery);
        let mut parts = [rest, results::findings(answer, model, illustration)];
        if parts[0].iter().map(Block::pictures).sum::<usize>() > MOST_LEADING_PICTURES
            || !events.is_empty()
        {
            parts.reverse();
        }
        let mut blocks = results::facts(answer, model);
        blocks.extend(events.into_iter().chain(parts.into_iter().flatten()));
        page.openings
            .push(Opening::new(answer, model, illustration, &anchor));
        page.sections.push(Section {
            anchor,
            title: format!("Query {}", answer.query.name),
            blocks,
        });
    }
    let closing = [
        ("Inputs", inputs::blocks(model)),
        ("Record", record::blocks(provenance)),
    ];
    page.sections.extend(closing.map(|(title, blocks)| Section {
        anchor: title.to_lowercase(),
        title: title.to_owned(),
        blocks,
    }));
    // HTML has no way to write these, escaped or not.
    let is_unwritable = |c: char| c.is_control() && !c.is_whitespace();
    Ok(page.render()?.replace(is_unwritable, "\u{fffd}") + "\n")
}
