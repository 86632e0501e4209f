//! The document of `dfmc analyze`.

use num_bigint::BigUint;
use serde::{Serialize, Serializer};

use super::layout::{self, Verbatim};
use super::shared::{Document, Horizon, Literals, Parts};
use crate::budget::Exhausted;
use crate::engine::{Approximations, Quantity, Sets, Value};
use crate::ir::{Find, Model, Time};
use crate::query::{self, Findings, Importance};
use crate::report::{Answer, Report, summary, tables, words};

pub fn analysis(report: &Report) -> String {
    let queries = report
        .answers
        .iter()
        .map(|answer| query(answer, report.model));
    layout::by_lines(&Document::from_iter(queries))
}

#[derive(Serialize)]
struct Query<'a> {
    name: &'a str,
    top: String,
    #[serde(flatten)]
    horizon: Horizon,
    #[serde(skip_serializing_if = "Option::is_none")]
    stopped: Option<&'static str>,
    #[serde(flatten)]
    results: Results<'a>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Warning<'a>>,
}

/// Of a query, or of one of its parts.
#[derive(Serialize)]
struct Results<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<Probability<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimate: Option<Estimate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<Probability<'a>>,
    #[serde(flatten)]
    means: Keyed<&'static str, Plain>,
    #[serde(flatten)]
    details_of_means: Keyed<String, Method<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertainty: Option<Uncertainty<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    constraint_probability: Option<Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mttf: Option<Plain>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mttf_details: Option<Method<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    curve: Vec<CurvePoint>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sweep: Vec<SweepPoint<'a>>,
    #[serde(flatten)]
    sets: Keyed<String, OfSets<'a>>,
    #[serde(flatten)]
    importance: Keyed<&'static str, Vec<Measure<'a>>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    consequences: Vec<Consequence<'a>>,
    #[serde(flatten)]
    parts: Parts<'a, Results<'a>>,
}

#[derive(Serialize)]
struct Uncertainty<'a> {
    /// The key of the figure.
    of: &'static str,
    samples: usize,
    seed: u64,
    clipped: usize,
    mean: Figure,
    standard_error: Figure,
    p05: Figure,
    p50: Figure,
    p95: Figure,
    is_logarithmic: bool,
    histogram: Vec<Bin>,
    parameter_count: usize,
    parameters: Vec<Share<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    average: Option<Box<Uncertainty<'a>>>,
}

#[derive(Serialize)]
struct Bin {
    lower: Figure,
    upper: Figure,
    samples: usize,
}

#[derive(Serialize)]
struct Share<'a> {
    name: &'a str,
    share: Figure,
}

/// JSON has no infinity and no NaN, so those are words.
struct Figure(f64);

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() {
            // Adding 0 turns -0 into 0.
            serializer.serialize_f64(self.0 + 0.0)
        } else {
            serializer.serialize_str(&words::significant(self.0, 1))
        }
    }
}

/// An object whose keys are the model's own names, or names that CSV shares.
struct Keyed<Key, Item>(Vec<(Key, Item)>);

impl<Key: Serialize, Item: Serialize> Serialize for Keyed<Key, Item> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, item)| (key, item)))
    }
}

type Figures = Keyed<&'static str, Figure>;

#[derive(Serialize)]
struct Probability<'a> {
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    quantity: Option<&'static str>,
    #[serde(flatten)]
    method: Option<Method<'a>>,
}

#[derive(Serialize)]
struct Method<'a> {
    #[serde(flatten)]
    error: Option<NumericalError>,
    method: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    races: &'a [String],
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum NumericalError {
    ErrorBound(Figure),
    ErrorEstimate(Figure),
}

/// A bare number, unless only its ends are known.
#[derive(Serialize)]
#[serde(untagged)]
enum Plain {
    Exact(Figure),
    Ends(Figures),
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Abscissa {
    Time(f64),
    Steps(u32),
}

#[derive(Serialize)]
struct Estimate {
    value: f64,
    lower: f64,
    upper: f64,
    confidence: f64,
    runs: u64,
    method: &'static str,
}

#[derive(Serialize)]
struct CurvePoint {
    #[serde(flatten)]
    at: Abscissa,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<Figures>,
}

#[derive(Serialize)]
struct SweepPoint<'a> {
    params: Keyed<&'a str, Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<Figures>,
    #[serde(flatten)]
    means: Keyed<&'static str, Plain>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mttf: Option<Plain>,
}

/// The value of a key that is named after a kind of set.
#[derive(Serialize)]
#[serde(untagged)]
enum OfSets<'a> {
    Count(Option<Verbatim>),
    Truncation {
        cutoff: Option<f64>,
        max_length: Option<usize>,
        kept: Verbatim,
        dropped_probability: Option<Figure>,
    },
    Flag(bool),
    List(Vec<Set<'a>>),
}

#[derive(Serialize)]
struct Set<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    probability: Option<Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    probability_range: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    frequency: Option<Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tree: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<Figure>,
    literals: Literals<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Measure<'a> {
    OfState {
        node: &'a str,
        state: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        failure_state: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        time: Option<Time>,
        exact: Figure,
        #[serde(skip_serializing_if = "Option::is_none")]
        mcub: Option<Figure>,
    },
    OfEvent {
        event: &'a str,
        exact: Figure,
        #[serde(skip_serializing_if = "Option::is_none")]
        cut_sets: Option<Figure>,
    },
}

#[derive(Serialize)]
struct Consequence<'a> {
    node: &'a str,
    time: Time,
    states: Vec<PossibleState<'a>>,
}

#[derive(Serialize)]
struct PossibleState<'a> {
    state: &'a str,
    probability: Option<Figure>,
}

#[derive(Serialize)]
struct Warning<'a> {
    code: &'static str,
    message: &'a str,
}

fn query<'a>(answer: &Answer<'a>, model: &Model) -> Query<'a> {
    let Answer { query, findings } = *answer;
    let warnings = findings.warnings.iter().map(|each| Warning {
        code: each.code.id,
        message: &each.message,
    });
    Query {
        name: &query.name,
        top: summary::top_event(&query.target, model),
        horizon: Horizon::of(&query.target),
        stopped: findings.stopped.map(Exhausted::name),
        results: results(answer),
        notes: &findings.notes,
        warnings: warnings.collect(),
    }
}

fn results<'a>(answer: &Answer<'a>) -> Results<'a> {
    let Answer { query, findings } = *answer;
    let headline = |quantity: &'a Option<Quantity>, approximations, name: Option<&'static str>| {
        let figures = figures(quantity.as_ref().map(|each| each.value), approximations)?;
        Some(Probability {
            figures,
            quantity: name,
            method: quantity.as_ref().map(method),
        })
    };
    let curve = tables::curve_points([&findings.curve, &findings.frequency_curve]).map(
        |(time, [probability, frequency])| CurvePoint {
            at: if query.has_curve_of_steps() {
                Abscissa::Steps(time as u32)
            } else {
                Abscissa::Time(time)
            },
            probability: figures(probability, None),
            frequency: figures(frequency, None),
        },
    );
    let details = findings
        .means
        .iter()
        .map(|(find, mean)| (format!("{}_details", find.name()), method(mean)));
    Results {
        probability: headline(
            &findings.probability,
            findings.approximations,
            findings.is_unavailability.then_some("unavailability"),
        ),
        frequency: headline(&findings.frequency, findings.frequency_approximations, None),
        means: means(
            findings
                .means
                .iter()
                .map(|(find, mean)| (*find, mean.value)),
        ),
        details_of_means: Keyed(details.collect()),
        uncertainty: uncertainty(findings, &findings.uncertainty),
        estimate: findings.estimate.map(|each| Estimate {
            value: each.value,
            lower: each.lower,
            upper: each.upper,
            confidence: 0.95,
            runs: each.runs,
            method: "importance sampling",
        }),
        constraint_probability: findings.constraint_probability.map(Figure),
        mttf: findings.mttf.as_ref().and_then(|each| plain(each.value)),
        mttf_details: findings.mttf.as_ref().map(method),
        curve: curve.collect(),
        sweep: findings.sweep.iter().map(sweep_point).collect(),
        sets: Keyed(
            findings
                .sets
                .iter()
                .flat_map(|each| sets(answer, each))
                .collect(),
        ),
        importance: Keyed(findings.importance.iter().flat_map(importance).collect()),
        consequences: findings.consequences.iter().map(consequence).collect(),
        parts: answer
            .parts()
            .map(|(part, own)| (part, results(&own)))
            .collect(),
    }
}

fn means(all: impl Iterator<Item = (Find, Value)>) -> Keyed<&'static str, Plain> {
    Keyed(
        all.filter_map(|(find, value)| Some((find.name(), plain(value)?)))
            .collect(),
    )
}

/// The first, with any second inside it.
fn uncertainty<'a>(
    findings: &Findings,
    all: &'a [(Find, query::Uncertainty)],
) -> Option<Uncertainty<'a>> {
    let ((find, own), others) = all.split_first()?;
    let [p05, p50, p95] = own.percentiles.map(Figure);
    let bin = |&([lower, upper], samples): &([f64; 2], usize)| Bin {
        lower: Figure(lower),
        upper: Figure(upper),
        samples,
    };
    Some(Uncertainty {
        of: summary::result_key(findings, *find),
        samples: own.samples,
        seed: own.seed,
        clipped: own.clipped,
        mean: Figure(own.mean),
        standard_error: Figure(own.standard_error),
        p05,
        p50,
        p95,
        is_logarithmic: own.is_logarithmic,
        histogram: own.histogram.iter().map(bin).collect(),
        parameter_count: own.parameter_count,
        parameters: own
            .shares
            .iter()
            .map(|(name, share)| Share {
                name,
                share: Figure(*share),
            })
            .collect(),
        average: uncertainty(findings, others).map(Box::new),
    })
}

/// `None` where there is no figure at all.
fn figures(value: Option<Value>, approximations: Option<Approximations>) -> Option<Figures> {
    let figures = tables::figures(value, approximations);
    let keyed = figures.iter().map(|&(key, figure)| (key, Figure(figure)));
    (!figures.is_empty()).then(|| Keyed(keyed.collect()))
}

fn plain(value: Value) -> Option<Plain> {
    match value {
        Value::Exact(exact) => Some(Plain::Exact(Figure(exact))),
        _ => figures(Some(value), None).map(Plain::Ends),
    }
}

fn method(quantity: &Quantity) -> Method<'_> {
    let kind = if quantity.error_is_estimate {
        NumericalError::ErrorEstimate
    } else {
        NumericalError::ErrorBound
    };
    Method {
        error: quantity.error_bound.map(Figure).map(kind),
        method: &quantity.method,
        races: &quantity.races,
    }
}

fn sweep_point(point: &query::SweepPoint) -> SweepPoint<'_> {
    let params = point
        .params
        .iter()
        .map(|(name, value)| (name.as_str(), Figure(*value)));
    SweepPoint {
        params: Keyed(params.collect()),
        probability: figures(
            point.probability,
            point.approximations.filter(|_| point.frequency.is_none()),
        ),
        frequency: point
            .frequency
            .and(figures(point.frequency, point.approximations)),
        means: means(point.means.iter().copied()),
        mttf: point.mttf.and_then(plain),
    }
}

fn sets<'a>(
    answer: &Answer,
    sets: &'a Sets,
) -> impl Iterator<Item = (String, OfSets<'a>)> + use<'a> {
    let digits = |count: &BigUint| Verbatim(count.to_string());
    let by_length = (!sets.count_by_length.is_empty()).then(|| {
        let counts = sets.count_by_length.iter().map(BigUint::to_string);
        OfSets::Count(Some(Verbatim(format!(
            "[{}]",
            Vec::from_iter(counts).join(",")
        ))))
    });
    let truncation = sets.truncated.as_ref().map(|truncated| OfSets::Truncation {
        cutoff: answer.query.truncation.cutoff,
        max_length: answer.query.truncation.max_length,
        kept: digits(&truncated.kept),
        dropped_probability: truncated.dropped_probability.map(Figure),
    });
    let listed = sets.listed.iter().map(|set| Set {
        probability: set.probability.map(Figure),
        probability_range: figures(set.race(), None),
        frequency: set.frequency.map(Figure),
        tree: set.initiator.as_deref(),
        share: answer.share(set).map(Figure),
        literals: Literals(&set.literals),
    });
    [
        (
            "_count",
            Some(OfSets::Count(sets.count.as_ref().map(digits))),
        ),
        ("_count_by_length", by_length),
        ("_truncation", truncation),
        ("_list_is_cut", Some(OfSets::Flag(summary::is_cut(sets)))),
        (
            "_ranking_is_proved",
            Some(OfSets::Flag(summary::is_ranking_proved(
                answer.findings,
                sets,
            ))),
        ),
        ("s", Some(OfSets::List(listed.collect()))),
    ]
    .into_iter()
    .filter_map(|(suffix, value)| Some((words::set_key(sets.kind).to_owned() + suffix, value?)))
}

/// One list for each measure.
fn importance<'a>(importance: &'a Importance) -> Vec<(&'static str, Vec<Measure<'a>>)> {
    let of_state = |measure: &'a query::Measure| Measure::OfState {
        node: &measure.node,
        state: &measure.state,
        failure_state: measure.failure_state.as_deref(),
        time: measure.time,
        exact: Figure(measure.exact),
        mcub: Some(Figure(measure.mcub)),
    };
    let of_event = |each: tables::EventFigure<'a>| match each.state {
        Some(state) => Measure::OfState {
            node: each.event,
            state,
            failure_state: None,
            time: None,
            exact: Figure(each.exact),
            mcub: None,
        },
        None => Measure::OfEvent {
            event: each.event,
            exact: Figure(each.exact),
            cut_sets: each.cut_sets.map(Figure),
        },
    };
    match importance {
        Importance::Flowgraph(measures) => tables::flowgraph_measures(measures)
            .map(|(key, list)| (key, list.iter().map(of_state).collect()))
            .into(),
        Importance::Tree(events) => tables::event_measures(events)
            .map(|(key, list)| (key, list.into_iter().map(of_event).collect()))
            .into(),
    }
}

fn consequence(consequence: &query::Consequence) -> Consequence<'_> {
    let states = consequence
        .states
        .iter()
        .map(|(state, probability)| PossibleState {
            state,
            probability: probability.map(Figure),
        });
    Consequence {
        node: &consequence.node,
        time: consequence.time,
        states: states.collect(),
    }
}
