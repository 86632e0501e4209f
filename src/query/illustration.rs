//! The figures that only the HTML page shows: a tree's curve and main causes, and those of each gate
//! and sequence.
//!
//! They are found after the query is answered, so they can neither change nor cost it a result.

use rustc_hash::FxHashMap;

use super::tree::elements::{self, Effort};
use super::{Findings, Importance, Part};
use crate::engine::{Options, SetKind, Value};
use crate::ir::{Ageing, ElementId, Find, Law, Model, PlantTarget, Query, Target, Tests, Top};

/// The plot of a lone mission time has so many steps: enough for constant rates.
const FEW_INTERVALS: u32 = 20;
/// The same for other laws, which may bend sharply: one for every two or three pixels.
const MANY_INTERVALS: u32 = 200;
/// Of the time that is left, what each part may take.
const TIME_SHARE: f64 = 0.4;

#[derive(Debug, Default)]
pub struct Illustration {
    /// Of the headline figure up to the mission time, where the query gives that time alone.
    pub curve: Vec<(f64, Value)>,
    /// That each has failed at the mission time.
    pub elements: FxHashMap<ElementId, Value>,
    /// The headline figure of each sequence that is drawn, by the names of its first tree and its own.
    pub sequences: FxHashMap<(String, String), Value>,
    /// For the summary, where the query ranks no causes and the tree makes that cheap.
    pub importance: Option<Importance>,
    /// Sentences on what the fault tree leaves out.
    pub notes: Vec<String>,
}

pub fn illustrate(
    model: &Model,
    query: &Query,
    findings: &Findings,
    options: &Options,
) -> Illustration {
    let mut illustration = Illustration::default();
    let (Some(target), Some(headline)) = (query.target.as_plant(), findings.headline()) else {
        return illustration;
    };
    let (share, mut is_whole) = (|| options.with_time_share(TIME_SHARE), false);
    if findings.stopped.is_none() {
        if let Top::EndState(_) = target.top {
            for tree in target.top.initiators(&model.event_trees) {
                let whole = PlantTarget {
                    top: Top::EventTree(tree),
                    ..target.clone()
                };
                let found = asked(model, query, whole, Find::Sequences, &share());
                illustration
                    .sequences
                    .extend(found.iter().flat_map(sequences));
            }
        }
        if query.sweep.is_empty() && matches!(target.top, Top::Element(_)) {
            illustration.curve = curve(model, query, &target, &share()).unwrap_or_default();
        }
        let found = &mut illustration.elements;
        let effort = elements::probabilities(model, query, &target, &share(), found);
        is_whole = matches!(effort, Ok(Effort::OneDiagram | Effort::OneByOne));
        let has_causes = findings.importance.is_some()
            || findings
                .sets
                .iter()
                .any(|sets| sets.kind != SetKind::TieSets);
        if matches!(effort, Ok(Effort::OneDiagram))
            && !has_causes
            && !matches!(target.top, Top::EventTree(_))
        {
            let found = asked(model, query, target.clone(), Find::Importance, &share());
            illustration.importance = found.and_then(|found| found.importance);
        }
    }
    illustration.sequences.extend(sequences(findings));
    match target.top {
        _ if !query.phases.is_empty() => illustration.notes.push("The fault tree and its figures have the house events as they are declared, not as the phases set them.".to_owned()),
        Top::Element(top) => drop(illustration.elements.insert(top, headline.value)),
        _ => {}
    }
    if !is_whole {
        let note = "Some gates show no probability, as that needs an analysis of its own. `--top GATE` gives that of one.";
        illustration.notes.push(note.to_owned());
    }
    illustration
}

/// Another question under the query's conditions.
fn asked(
    model: &Model,
    query: &Query,
    target: PlantTarget,
    find: Find,
    options: &Options,
) -> Option<Findings> {
    let query = Query {
        target: Target::Plant(target),
        finds: vec![find],
        sweep: Vec::new(),
        ..query.clone()
    };
    super::analyse(model, &query, options).ok()
}

fn sequences(findings: &Findings) -> impl Iterator<Item = ((String, String), Value)> {
    findings.parts.iter().filter_map(|(part, own)| match part {
        Part::Sequence { tree, name, .. } => {
            Some(((tree.clone(), name.clone()), own.headline()?.value))
        }
        _ => None,
    })
}

/// `None` where time changes nothing.
fn curve(
    model: &Model,
    query: &Query,
    target: &PlantTarget,
    options: &Options,
) -> Option<Vec<(f64, Value)>> {
    let [mission] = target.times[..] else {
        return None;
    };
    let times = times_to_plot(model, mission)?;
    let curve = asked(
        model,
        query,
        PlantTarget {
            times,
            ..target.clone()
        },
        Find::Probability,
        options,
    )?
    .curve;
    curve
        .windows(2)
        .any(|pair| pair[0].1 != pair[1].1)
        .then_some(curve)
}

/// Even steps, and both sides of each test, where the curve drops. `None` where nothing ages, or
/// where the tests are too many to draw.
fn times_to_plot(model: &Model, mission: f64) -> Option<Vec<f64>> {
    let intervals = model.tree.laws().filter_map(|(_, law)| match law {
        Law::Rate { .. } => Some(FEW_INTERVALS),
        Law::Timed(_) => Some(MANY_INTERVALS),
        _ => None,
    });
    let (intervals, values) = (intervals.max()?, model.params.values());
    let step = |index| mission * f64::from(index) / f64::from(intervals);
    let mut times = Vec::from_iter((0..intervals).map(step).chain([mission]));
    let numbers = model.tree.laws().flat_map(|(_, law)| law.numbers());
    for term in numbers.flat_map(|number| number.terms()) {
        let Some((Ageing::Tested, arguments)) = term.ageing_at(&values) else {
            continue;
        };
        let tests = Tests::of(&arguments)?;
        let starts =
            (0..=MANY_INTERVALS).map(|index| tests.first + f64::from(index) * tests.period);
        for start in starts.take_while(|&start| start < mission) {
            let sides = [start, start + tests.duration].map(|time| [time, time + 1e-9 * mission]);
            times.extend(sides.as_flattened().iter().filter(|&&time| time < mission));
        }
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        (times.len() <= 3 * MANY_INTERVALS as usize - 2).then_some(())?;
    }
    Some(times)
}
