//! The tables that text and HTML share: sweeps, curves, importance and consequences.

use super::table::{Cell, Table, table};
use super::{Answer, words};
use crate::engine::{Approximations, Value};
use crate::query::{
    Consequence, EventImportance, FlowgraphImportance, Importance, Measure, SweepPoint,
};

/// A value and its approximations by their JSON and CSV names.
pub fn figures(
    value: Option<Value>,
    approximations: Option<Approximations>,
) -> Vec<(&'static str, f64)> {
    let mut figures = match value {
        Some(Value::Exact(exact)) => vec![("exact", exact)],
        Some(Value::Race { min, max }) => vec![("min", min), ("max", max)],
        Some(Value::Bounds { lower, upper }) => vec![("lower", lower), ("upper", upper)],
        None => Vec::new(),
    };
    figures.extend(
        approximations
            .iter()
            .flat_map(|each| [("mcub", each.mcub), ("rare_event", each.rare_event)]),
    );
    figures
}

pub fn all(answer: &Answer) -> Vec<Table> {
    let findings = answer.findings;
    let mut tables = super::plant_tables::of_parts(findings);
    tables.extend(super::plant_tables::of_uncertainty(findings));
    tables.extend(curve(answer, [&findings.curve, &findings.frequency_curve]));
    tables.extend(sweep(&findings.sweep));
    tables.extend(findings.importance.iter().flat_map(importance));
    tables.extend(consequences(&findings.consequences));
    tables
}

/// Each abscissa, with the probability and the frequency there.
pub fn curve_points(
    curves: [&[(f64, Value)]; 2],
) -> impl Iterator<Item = (f64, [Option<Value>; 2])> {
    let longer = curves[usize::from(curves[0].is_empty())].iter().enumerate();
    longer.map(move |(place, &(abscissa, _))| {
        (abscissa, curves.map(|curve| Some(curve.get(place)?.1)))
    })
}

/// Of the probability, the frequency, or both.
pub fn curve(answer: &Answer, curves: [&[(f64, Value)]; 2]) -> Option<Table> {
    let findings = answer.findings;
    let (title, abscissa) = match findings.frequency {
        _ if answer.query.has_curve_of_steps() => ("Probability for each horizon", "steps"),
        Some(_) => ("Frequency for each mission time", "time"),
        None if findings.is_unavailability => ("Unavailability over time", "time"),
        None => ("Unreliability over time", "time"),
    };
    let (_, first) = curve_points(curves).next()?;
    let header = [
        Some(abscissa),
        first[0].map(|_| "probability"),
        first[1].map(|_| "frequency"),
    ];
    let rows = curve_points(curves).map(|(time, values)| {
        [Cell::number(time, 10)]
            .into_iter()
            .chain(values.into_iter().flatten().map(Cell::value))
            .collect()
    });
    Some(table(
        title,
        "",
        &Vec::from_iter(header.into_iter().flatten()),
        rows,
    ))
}

pub fn sweep(points: &[SweepPoint]) -> Option<Table> {
    let first = points.first()?;
    let mut header: Vec<&str> = first.params.iter().map(|(name, _)| name.as_str()).collect();
    header.extend(first.probability.map(|_| "probability"));
    header.extend(first.frequency.map(|_| "frequency"));
    header.extend(
        first
            .approximations
            .iter()
            .flat_map(|_| ["mcub", "rare_event"]),
    );
    header.extend(first.means.iter().map(|(find, _)| find.name()));
    header.extend(first.mttf.map(|_| "mttf"));
    let row = |point: &SweepPoint| {
        let mut cells: Vec<Cell> = point
            .params
            .iter()
            .map(|&(_, value)| Cell::number(value, 10))
            .collect();
        cells.extend(
            point
                .probability
                .into_iter()
                .chain(point.frequency)
                .map(Cell::value),
        );
        let approximations = point
            .approximations
            .iter()
            .flat_map(|each| [each.mcub, each.rare_event]);
        cells.extend(approximations.map(|value| Cell::number(value, 10)));
        cells.extend(point.means.iter().map(|&(_, mean)| Cell::value(mean)));
        cells.extend(point.mttf.map(Cell::value));
        cells
    };
    let remark = if first.approximations.is_some() {
        "mcub and rare_event are approximations."
    } else {
        ""
    };
    Some(table("Sweep", remark, &header, points.iter().map(row)))
}

pub fn importance(importance: &Importance) -> Vec<Table> {
    match importance {
        Importance::Tree(events) => vec![event_importance(events)],
        Importance::Flowgraph(measures) => flowgraph_importance(measures),
    }
}

/// Largest first, and the undefined last.
fn descending(a: f64, b: f64) -> std::cmp::Ordering {
    // Equal by symmetry must not be ranked by rounding.
    let key = |value: f64| {
        if value.is_nan() {
            f64::NEG_INFINITY
        } else {
            format!("{value:.9e}").parse().unwrap_or(value)
        }
    };
    key(b).total_cmp(&key(a))
}

/// By Fussell-Vesely.
pub fn ranked_events(events: &[EventImportance]) -> impl Iterator<Item = &EventImportance> {
    let mut events: Vec<&EventImportance> = events.iter().collect();
    events.sort_by(|a, b| descending(a.fussell_vesely, b.fussell_vesely));
    events.into_iter()
}

fn event_importance(events: &[EventImportance]) -> Table {
    let has_cut_sets = events.iter().any(|event| event.cut_sets.is_some());
    let row = |event: &EventImportance| {
        let mut cells = vec![Cell::Text(event_subject(
            &event.event,
            event.state.as_deref(),
        ))];
        cells.extend(EVENT_MEASURES.map(|(_, figure)| Cell::number(figure(event), 5)));
        cells.extend(event.cut_sets.map(|share| Cell::number(share, 5)));
        cells
    };
    let mut header = vec![
        "event",
        "probability",
        "Fussell-Vesely",
        "Birnbaum",
        "diagnostic",
        "risk increase",
        "risk reduction",
    ];
    header.extend(has_cut_sets.then_some("by cut sets"));
    let remark = match has_cut_sets {
        true => {
            "Ranked by Fussell-Vesely: the share of the risk that goes if the event cannot fail. By cut sets: its textbook form, the share in which a cut set with the event has failed."
        }
        false => {
            "Ranked by Fussell-Vesely: the share of the risk that goes if the event cannot fail."
        }
    };
    table(
        "Importance",
        remark,
        &header,
        ranked_events(events).map(row),
    )
}

/// `pump`, or `sensor = failed` for a node.
pub fn event_subject(name: &str, state: Option<&str>) -> String {
    let state = state.map(|state| format!(" = {}", words::name(state)));
    format!("{}{}", words::name(name), state.unwrap_or_default())
}

type EventMeasure = fn(&EventImportance) -> f64;

/// An event's figures by their JSON and CSV names.
const EVENT_MEASURES: [(&str, EventMeasure); 6] = [
    ("event_probability", |event| event.probability),
    ("fussell_vesely", |event| event.fussell_vesely),
    ("birnbaum", |event| event.birnbaum),
    ("diagnostic", |event| event.diagnostic),
    ("risk_increase", |event| event.risk_increase),
    ("risk_reduction", |event| event.risk_reduction),
];

pub struct EventFigure<'a> {
    pub event: &'a str,
    /// Where `event` is a node.
    pub state: Option<&'a str>,
    pub exact: f64,
    /// The other form of Fussell-Vesely.
    pub cut_sets: Option<f64>,
}

/// Each measure by its JSON and CSV name, with each event's figure.
pub fn event_measures(events: &[EventImportance]) -> [(&'static str, Vec<EventFigure<'_>>); 6] {
    EVENT_MEASURES.map(|(key, figure)| {
        let figures = events.iter().map(|each| EventFigure {
            event: &each.event,
            state: each.state.as_deref(),
            exact: figure(each),
            cut_sets: each.cut_sets.filter(|_| key == "fussell_vesely"),
        });
        (key, figures.collect())
    })
}

/// A flowgraph's measures by their JSON and CSV names.
pub fn flowgraph_measures(importance: &FlowgraphImportance) -> [(&'static str, &[Measure]); 4] {
    [
        ("fussell_vesely", &importance.fussell_vesely),
        ("risk_increase", &importance.risk_increase),
        ("risk_reduction", &importance.risk_reduction),
        ("birnbaum", &importance.birnbaum),
    ]
}

/// `V_fail = failed (closed)`.
pub fn subject(measure: &Measure) -> String {
    let stuck = measure
        .failure_state
        .as_ref()
        .map(|state| format!(" ({})", words::name(state)))
        .unwrap_or_default();
    format!(
        "{} = {}{stuck}",
        words::name(&measure.node),
        words::name(&measure.state)
    )
}

/// Each state's Fussell-Vesely over time, the state with the highest peak first.
pub fn histories(measures: &[Measure]) -> Vec<(String, Vec<&Measure>)> {
    let mut by_subject: Vec<(String, &Measure)> = measures
        .iter()
        .map(|measure| (subject(measure), measure))
        .collect();
    by_subject.sort_by(|a, b| (&a.0, a.1.time).cmp(&(&b.0, b.1.time)));
    let mut histories: Vec<(String, Vec<&Measure>)> = by_subject
        .chunk_by(|a, b| a.0 == b.0)
        .map(|chunk| {
            (
                chunk[0].0.clone(),
                chunk.iter().map(|&(_, measure)| measure).collect(),
            )
        })
        .collect();
    histories.sort_by(|a, b| descending(peak(&a.1), peak(&b.1)));
    histories
}

pub fn peak(history: &[&Measure]) -> f64 {
    let figures = history.iter().map(|measure| measure.exact);
    figures.fold(f64::NAN, f64::max)
}

fn flowgraph_importance(importance: &FlowgraphImportance) -> Vec<Table> {
    let histories = histories(&importance.fussell_vesely);
    let mut times: Vec<_> = importance
        .fussell_vesely
        .iter()
        .map(|measure| measure.time)
        .collect();
    times.sort_unstable();
    times.dedup();
    let over_time = |title: &str, remark: &'static str, figure: fn(&Measure) -> f64| {
        let row = |(subject, history): &(String, Vec<&Measure>)| {
            let at = |time| history.iter().find(|measure| measure.time == time);
            let cell = |&time| {
                at(time).map_or(Cell::Number(f64::NAN, String::new()), |each| {
                    Cell::number(figure(each), 4)
                })
            };
            std::iter::once(Cell::Text(subject.clone()))
                .chain(times.iter().map(cell))
                .collect()
        };
        let mut table = table(title, remark, &["state"], histories.iter().map(row));
        table.header.extend(
            times
                .iter()
                .map(|time| format!("t = {}", time.unwrap_or_default())),
        );
        table
    };
    // Without the implicants there are no such figures.
    let has_mcub = (importance.birnbaum.iter()).any(|measure| !measure.mcub.is_nan());
    let ranked = |title: &str, remark: &'static str, measures: &[Measure]| {
        let mut measures: Vec<&Measure> = measures.iter().collect();
        measures.sort_by(|a, b| descending(a.exact, b.exact));
        let header = &["state", "exact", "by mcub"][..2 + usize::from(has_mcub)];
        let row = |each: &Measure| {
            let mut cells = vec![Cell::Text(subject(each)), Cell::number(each.exact, 5)];
            cells.extend(has_mcub.then(|| Cell::number(each.mcub, 5)));
            cells
        };
        table(title, remark, header, measures.into_iter().map(row))
    };
    let mut tables = vec![
        over_time(
            "Fussell-Vesely, exact",
            "The share of the risk that the state, by that step, takes part in. In brackets: the failed component's state.",
            |measure| measure.exact,
        ),
        over_time(
            "Fussell-Vesely, by mcub",
            "An approximation, as Tyrväinen 2013 computes it.",
            |measure| measure.mcub,
        ),
        ranked(
            "Risk increase",
            match has_mcub {
                true => "The risk with the state forced, over the risk. mcub is an approximation.",
                false => "The risk with the state forced, over the risk.",
            },
            &importance.risk_increase,
        ),
        ranked(
            "Risk reduction",
            "The risk, over the risk with the state ruled out.",
            &importance.risk_reduction,
        ),
        ranked(
            "Birnbaum",
            "The risk with the state forced, less the risk with it ruled out.",
            &importance.birnbaum,
        ),
    ];
    tables.retain(|table| !table.rows.is_empty());
    tables
}

pub fn consequences(consequences: &[Consequence]) -> Option<Table> {
    let row = |each: &Consequence| {
        let state = |(state, probability): &(String, Option<f64>)| match probability {
            Some(probability) if each.states.len() > 1 => {
                format!(
                    "{} {}",
                    words::name(state),
                    words::significant(*probability, 6)
                )
            }
            _ => words::name(state).into_owned(),
        };
        let states = each.states.iter().map(state).collect::<Vec<_>>().join(", ");
        vec![
            Cell::number(each.time.into(), 10),
            Cell::Text(words::name(&each.node).into_owned()),
            Cell::Text(states),
        ]
    };
    let mut in_order: Vec<&Consequence> = consequences.iter().collect();
    in_order.sort_by_key(|each| each.time);
    let remark = "The states that each node can be in, with their exact probabilities. A lone state is certain.";
    (!consequences.is_empty()).then(|| {
        table(
            "Consequences",
            remark,
            &["step", "node", "states"],
            in_order.into_iter().map(row),
        )
    })
}
