//! The list of implicants or cut sets, each with its timeline.

use rustc_hash::FxHashMap;

use super::block::{Block, Chip, SetTable};
use crate::engine::{Literal, Set, Sets};
use crate::ir::{Find, Model, Node, NodeKind, OK, Time};
use crate::report::table::Cell;
use crate::report::{Answer, summary, words};

/// With more steps than this, a column for each no longer fits a page.
const MOST_STEP_COLUMNS: i64 = 8;

pub fn blocks(answer: &Answer, sets: &Sets, model: &Model) -> Vec<Block> {
    let mut blocks = vec![Block::Heading(summary::sets_title(sets))];
    blocks.extend(
        summary::sets_remarks(answer, sets)
            .into_iter()
            .map(Block::Caveat),
    );
    if sets.listed.is_empty() {
        return blocks;
    }
    let painter = Painter::new(model);
    let steps = step_columns(sets, &painter);
    let has_probabilities = sets.listed.iter().any(|set| set.probability.is_some());
    let has_shares = sets.listed.iter().any(|set| answer.share(set).is_some());
    let literals = || sets.listed.iter().flat_map(|set| &set.literals);
    let remarks = [
        has_shares.then_some("Share: the set's figure over that of the whole. Sets overlap, so shares may add up to more than 100%."),
        literals().any(|each| each.time().is_some()).then_some("A failure lasts. One “by -2” happened at step -2 or earlier, and “ok through -2” has not happened by then."),
    ];
    blocks.extend(
        remarks
            .into_iter()
            .flatten()
            .map(|text| Block::Remark(text.to_owned())),
    );
    let row = |(set, rank): (&Set, usize)| {
        let whole = |number: usize| Cell::Number(number as f64, number.to_string());
        let figure = |value: Option<f64>, text| match value {
            Some(value) => Cell::Number(value, text),
            None => Cell::Text(text),
        };
        let mut cells = vec![whole(rank)];
        cells.extend(has_probabilities.then(|| {
            figure(
                set.frequency.or(set.probability),
                words::probability_of(set),
            )
        }));
        cells.extend(has_shares.then(|| figure(answer.share(set), share(answer, set))));
        cells.push(whole(length(set)));
        let Some(&first) = steps.first() else {
            return (cells, vec![painter.in_a_row(set)]);
        };
        let mut columns = Vec::from_iter(steps.iter().map(|_| Vec::new()));
        for (time, chip) in painter.timed(set) {
            columns[(time - first) as usize].push(chip);
        }
        (cells, columns)
    };
    let headings = [
        Some("#"),
        has_probabilities.then_some(summary::result_key(answer.findings, Find::Probability)),
        has_shares.then_some("share"),
        Some("length"),
    ];
    blocks.push(Block::Sets(SetTable {
        headings: headings.into_iter().flatten().collect(),
        rows: sets.listed.iter().zip(1..).map(row).collect(),
        steps,
    }));
    blocks
}

pub fn share(answer: &Answer, set: &Set) -> String {
    let most = set.race().map(|_| "up to ").unwrap_or_default();
    let share = answer.share(set).map(words::percent);
    share
        .map(|share| format!("{most}{share}"))
        .unwrap_or_default()
}

/// None where they are too many, or where a literal belongs to no step.
fn step_columns(sets: &Sets, painter: &Painter) -> Vec<Time> {
    let mut literals = sets.listed.iter().flat_map(|set| &set.literals);
    let timed = sets.listed.iter().flat_map(|set| painter.timed(set));
    let times = Vec::from_iter(timed.map(|(time, _)| time));
    match times.iter().min().zip(times.iter().max()) {
        Some((&first, &last))
            if i64::from(last - first) < MOST_STEP_COLUMNS
                && sets.listed.iter().all(|set| set.initiator.is_none())
                && literals.all(|each| each.time().is_some()) =>
        {
            (first..=last).collect()
        }
        _ => Vec::new(),
    }
}

/// Its literals, but each event of an order counts once.
fn length(set: &Set) -> usize {
    let mut ordered: Vec<&str> = words::chains(set).concat();
    ordered.sort_unstable();
    ordered.dedup();
    let is_counted = |literal: &&Literal| match literal {
        Literal::Before { .. } => false,
        Literal::Event { event, .. } => !ordered.contains(&event.as_str()),
        _ => true,
    };
    set.literals.iter().filter(is_counted).count() + ordered.len()
}

/// Words and colours a literal by the kind of its node, whatever the states are called.
pub struct Painter<'a> {
    failures: FxHashMap<&'a str, &'a Node>,
}

impl<'a> Painter<'a> {
    pub fn new(model: &'a Model) -> Self {
        let nodes = model.flowgraph.nodes.iter();
        let failures =
            nodes.filter(|node| matches!(node.declared_kind(), NodeKind::Failure { .. }));
        Self {
            failures: failures.map(|node| (node.name.as_str(), node)).collect(),
        }
    }

    fn timed(&self, set: &Set) -> Vec<(Time, Chip)> {
        let mut chips = Vec::new();
        for literal in &set.literals {
            match literal {
                Literal::State { node, state, time } => {
                    let (class, word) = match self.failures.get(node.as_str()) {
                        Some(failure) if failure.states[OK] == *state => ("ok", "through"),
                        Some(_) => ("failed", "by"),
                        None => ("state", "at"),
                    };
                    let text = format!("{node} = {state} {word}\u{a0}{time}");
                    chips.push((*time, Chip::new(class, text)));
                }
                Literal::CommonCause { group, members } => {
                    for together in members.chunk_by(|a, b| a.1 == b.1) {
                        let names = Vec::from_iter(together.iter().map(|each| each.0.as_str()));
                        let (names, time) = (names.join(", "), together[0].1);
                        let text = format!("ccf {group} fails {names} by\u{a0}{time}");
                        chips.push((time, Chip::new("common", text)));
                    }
                }
                Literal::Event { .. } | Literal::Before { .. } => {}
            }
        }
        chips.sort_by_key(|&(time, _)| time);
        chips
    }

    pub fn in_a_row(&self, set: &Set) -> Vec<Chip> {
        let events = set.literals.iter().filter_map(|literal| match literal {
            Literal::Event {
                event,
                failed: true,
            } => Some(Chip::new("failed", format!("{event} fails"))),
            Literal::Event { event, .. } => Some(Chip::new("ok", format!("{event} works"))),
            _ => None,
        });
        let initiator = set
            .initiator
            .iter()
            .map(|tree| Chip::new("state", format!("{tree} begins")));
        let mut chips: Vec<Chip> = initiator.chain(events).collect();
        for chain in words::chains(set) {
            let text = format!("{} fails", chain.join(" fails, then "));
            chips.push(Chip::new("failed chain", text));
        }
        chips.extend(self.timed(set).into_iter().map(|(_, chip)| chip));
        if chips.is_empty() {
            chips.push(Chip::new("state", "always".to_owned()));
        }
        chips
    }
}
