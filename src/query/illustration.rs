//! The figures that only the HTML page shows: a tree's curve, and the probability of each gate.
//!
//! They are found after the query is answered, so they can neither change nor cost it a result.

use rustc_hash::FxHashMap;

use super::Findings;
use super::tree::elements;
use crate::engine::{Options, Value};
use crate::ir::{ElementId, Find, Model, Query, Target, TreeTarget};

/// The plot of a lone mission time has so many steps.
const PLOT_INTERVALS: u32 = 20;
/// Of the time that is left, what each part may take.
const TIME_SHARE: f64 = 0.4;

#[derive(Debug, Default)]
pub struct Illustration {
    /// Up to the mission time, where the query gives that time alone.
    pub curve: Vec<(f64, Value)>,
    /// That each has failed at the mission time.
    pub elements: FxHashMap<ElementId, Value>,
    /// Sentences on what is left out.
    pub notes: Vec<String>,
}

pub fn illustrate(
    model: &Model,
    query: &Query,
    findings: &Findings,
    options: &Options,
) -> Illustration {
    let mut illustration = Illustration::default();
    let (Target::Tree(target), Some(top)) = (&query.target, &findings.probability) else {
        return illustration;
    };
    let mut is_whole = false;
    if findings.stopped.is_none() {
        illustration.curve = curve(model, query, target, &options.with_time_share(TIME_SHARE));
        is_whole = elements::probabilities(
            model,
            target,
            &options.with_time_share(TIME_SHARE),
            &mut illustration.elements,
        );
    }
    illustration.elements.insert(target.top, top.value);
    if !is_whole {
        let note = "Some gates show no probability, as it would take too long to find. `--top GATE` gives that of one.";
        illustration.notes.push(note.to_owned());
    }
    illustration
}

/// Empty where time changes nothing.
fn curve(
    model: &Model,
    query: &Query,
    target: &TreeTarget,
    options: &Options,
) -> Vec<(f64, Value)> {
    let [mission] = target.times[..] else {
        return Vec::new();
    };
    if mission == 0.0 || !query.sweep.is_empty() || !elements::any_ages(model) {
        return Vec::new();
    }
    let earlier =
        (0..PLOT_INTERVALS).map(|index| mission * f64::from(index) / f64::from(PLOT_INTERVALS));
    let mut target = target.clone();
    target.times = earlier.chain([mission]).collect();
    let query = Query {
        target: Target::Tree(target),
        finds: vec![Find::Probability],
        ..query.clone()
    };
    let curve = super::analyse(model, &query, options).map_or(Vec::new(), |found| found.curve);
    if curve.windows(2).all(|pair| pair[0].1 == pair[1].1) {
        Vec::new()
    } else {
        curve
    }
}
