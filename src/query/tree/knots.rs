//! The times at which laws jump, bend or change fast. An integral starts from pieces between them.

use super::case::Case;
use crate::budget::Exhausted;
use crate::ir::{Ageing, Arguments, Function, Number, Operator, Tests, Values};
use crate::lower::tree::{Kind, Setting, event};

/// Tests of all events together. Each costs at least seven evaluations of the tree.
const MOST_TESTS: f64 = 2e6;
/// Times that agree to this share are one, and a time this share away is before or after a test.
pub const INSTANT: f64 = 1e-13;
/// Multiples of a time constant, after which e^-2, e^-8 and e^-32 of a transient are left. A piece
/// that is far longer than a transient would miss it.
const TRANSIENT: [f64; 3] = [2.0, 8.0, 32.0];
/// A formula may do anything, so it is looked at all along.
const FORMULA_PIECES: u32 = 64;

/// Each built-in law in the case's laws, with its arguments.
pub fn ageings(case: &Case, values: &Values) -> Vec<(Ageing, Arguments)> {
    let terms = case.timed_laws().flat_map(|(_, number)| number.terms());
    let mut all = Vec::from_iter(terms.filter_map(|term| term.ageing_at(values)));
    all.dedup();
    all
}

pub fn tests(case: &Case, values: &Values) -> Vec<Tests> {
    let tested = ageings(case, values)
        .into_iter()
        .filter(|each| each.0 == Ageing::Tested);
    tested
        .filter_map(|(_, arguments)| Tests::of(&arguments))
        .collect()
}

/// The starts of tests before `end`. In the long run they have begun long before time 0.
pub fn instants(tests: &Tests, end: f64, is_settled: bool) -> impl Iterator<Item = f64> + use<> {
    let (first, period) = (
        if is_settled {
            tests.first % tests.period - tests.period
        } else {
            tests.first
        },
        tests.period,
    );
    (0u32..)
        .map(move |count| first + f64::from(count) * period)
        .take_while(move |&time| time < end * (1.0 - 2.0 * INSTANT))
}

/// From 0 to `end`, ascending and distinct.
pub fn knots(
    case: &Case,
    values: &Values,
    end: f64,
    is_settled: bool,
) -> Result<Vec<f64>, Exhausted> {
    let (mut knots, mut fastest) = (Vec::new(), 0f64);
    let mut schedules = Vec::new();
    for tests in tests(case, values) {
        let transients = [tests.repair, tests.rate]
            .into_iter()
            .flat_map(|rate| TRANSIENT.map(|multiple| multiple / rate));
        let offsets = [0.0]
            .into_iter()
            .chain(transients)
            .flat_map(|offset| [offset, offset + tests.duration]);
        let mut offsets = Vec::from_iter(offsets.filter(|&offset| offset < tests.period));
        offsets.sort_by(f64::total_cmp);
        offsets.dedup();
        schedules.push((tests, offsets));
        fastest = fastest.max(tests.rate);
    }
    schedules.sort_by(|a, b| {
        (a.0.period, a.0.first, &a.1)
            .partial_cmp(&(b.0.period, b.0.first, &b.1))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    schedules.dedup_by(|a, b| (a.0.period, a.0.first, &a.1) == (b.0.period, b.0.first, &b.1));
    if schedules
        .iter()
        .map(|(tests, _)| end / tests.period)
        .sum::<f64>()
        > MOST_TESTS
    {
        return Err(Exhausted::Capacity);
    }
    for (tests, offsets) in &schedules {
        knots.extend(
            instants(tests, end, is_settled)
                .flat_map(|start| offsets.iter().map(move |offset| start + offset)),
        );
    }
    for (ageing, arguments) in ageings(case, values) {
        match (ageing, &arguments[..]) {
            (Ageing::Repaired, &[_, rate, repair]) => fastest = fastest.max(rate + repair),
            (Ageing::Weibull, &[scale, shape, shift]) => knots.extend(
                TRANSIENT
                    .iter()
                    .flat_map(|&level| [level, 1.0 / level])
                    .chain([0.0])
                    .map(|level| shift + scale * level.powf(1.0 / shape)),
            ),
            (Ageing::LogNormal, &[mu, sigma, _]) => knots
                .extend([-6.0, -2.0, 2.0, 6.0].map(|deviations| (mu + sigma * deviations).exp())),
            _ => {}
        }
    }
    let formulas = case
        .timed_laws()
        .map(|(_, number)| number)
        .filter(|number| number.ageing().is_none());
    for formula in formulas.chain(
        case.terms()
            .map(|term| &term.factor)
            .filter(|factor| factor.reads_time()),
    ) {
        knots.extend(
            (1..FORMULA_PIECES).map(|piece| end * f64::from(piece) / f64::from(FORMULA_PIECES)),
        );
        formula
            .terms()
            .try_for_each(|term| add_jumps(term, values, end, &mut knots))?;
    }
    let setting = Setting::fixed(values);
    for (_, law) in case.laws() {
        if let Kind::Timer { rate, .. } = event(law, &setting) {
            fastest = fastest.max(rate.value);
        }
    }
    let from_the_start =
        std::iter::successors(Some(TRANSIENT[0] / fastest), |time| Some(4.0 * time));
    knots.extend(from_the_start.take_while(|&time| 0.0 < time && time < end && !is_settled));
    knots.retain(|&time| 0.0 < time && time < end * (1.0 - INSTANT));
    knots.extend([0.0, end]);
    Ok(distinct(knots))
}

pub fn distinct(mut times: Vec<f64>) -> Vec<f64> {
    times.sort_unstable_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= 0.5 * INSTANT * *later);
    times
}

/// Where a term compares the time with a number, or counts periods of it.
fn add_jumps(
    term: &Number,
    values: &Values,
    end: f64,
    knots: &mut Vec<f64>,
) -> Result<(), Exhausted> {
    match term {
        Number::Call(Function::Compare(_) | Function::Min | Function::Max, sides)
            if sides.contains(&Number::Time) =>
        {
            knots.extend(
                sides
                    .iter()
                    .filter(|side| !side.reads_time())
                    .map(|side| side.value(values)),
            );
        }
        Number::Binary(time, Operator::Remainder | Operator::Quotient, period)
            if **time == Number::Time && !period.reads_time() =>
        {
            let period = period.value(values).abs();
            let count = Some(end / period)
                .filter(|&count| count <= MOST_TESTS)
                .ok_or(Exhausted::Capacity)?;
            knots.extend((1..=count as u32).map(|multiple| f64::from(multiple) * period));
        }
        _ => {}
    }
    Ok(())
}
