//! Plots of lines and of bars.

use super::picture::{Picture, shortened};
use crate::engine::Value;
use crate::query::{Measure, SweepPoint, Uncertainty};
use crate::report::{tables, words};

/// The style sheet has a colour and a dash for each.
const PENS: [&str; 8] = [
    "pen1", "pen2", "pen3", "pen4", "pen5", "pen6", "pen7", "pen8",
];
const MOST_LINES: usize = PENS.len();
const MOST_MARKERS: usize = 40;
const MOST_BARS: usize = 12;
/// Of a line's name, in characters.
const LEGEND_WIDTH: usize = 64;
const LEFT: f64 = 72.0;
const RIGHT: f64 = 540.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 270.0;

struct Line {
    name: String,
    points: Vec<(f64, f64)>,
}

/// One line for exact values, and one for each end of a race or of bounds.
fn lines_of(name: &str, points: &[(f64, Value)]) -> Vec<Line> {
    let line = |suffix: &str, end: fn((f64, f64)) -> f64| Line {
        name: format!("{name} {suffix}").trim().to_owned(),
        points: points
            .iter()
            .map(|&(x, value)| (x, end(value.ends())))
            .collect(),
    };
    if points
        .iter()
        .all(|(_, value)| matches!(value, Value::Exact(_)))
    {
        vec![line("", |ends| ends.0)]
    } else {
        vec![
            line("at least", |ends| ends.0),
            line("at most", |ends| ends.1),
        ]
    }
}

pub fn curve(x_label: &str, y_label: &str, curve: &[(f64, Value)]) -> Option<Picture> {
    let is_whole = curve.iter().all(|(x, _)| x.fract() == 0.0);
    figure(x_label, y_label, lines_of("", curve), is_whole)
}

/// One for each figure, but for a probability that comes with its frequency.
pub fn sweeps(points: &[SweepPoint]) -> Vec<Picture> {
    let figures = |point: &SweepPoint| {
        let frequency = point.frequency.map(|value| ("frequency", value));
        let mut all =
            Vec::from_iter(frequency.or(point.probability.map(|value| ("probability", value))));
        all.extend(
            point
                .means
                .iter()
                .map(|&(find, value)| (find.name(), value)),
        );
        all.extend(point.mttf.map(|value| ("MTTF", value)));
        all
    };
    let labels = points.first().into_iter().flat_map(figures);
    let of = |label| {
        sweep(points, label, |point| {
            Some(figures(point).iter().find(|each| each.0 == label)?.1)
        })
    };
    labels.filter_map(|(label, _)| of(label)).collect()
}

/// The first parameter runs along the axis, and each setting of the others is a line.
fn sweep(
    points: &[SweepPoint],
    label: &str,
    value: impl Fn(&SweepPoint) -> Option<Value>,
) -> Option<Picture> {
    let first = points.first()?;
    let (axis, _) = first.params.first()?;
    let mut settings: Vec<(String, Vec<(f64, Value)>)> = Vec::new();
    for point in points {
        let Some(value) = value(point) else {
            continue;
        };
        let others = point.params[1..]
            .iter()
            .map(|(name, value)| format!("{name} = {}", words::significant(*value, 6)));
        let name = others.collect::<Vec<_>>().join(", ");
        let sample = (point.params[0].1, value);
        match settings.iter().position(|(known, _)| *known == name) {
            Some(index) => settings[index].1.push(sample),
            None if settings.len() <= MOST_LINES => settings.push((name, vec![sample])),
            None => {}
        }
    }
    let lines = settings
        .iter()
        .flat_map(|(name, samples)| lines_of(name, samples))
        .collect();
    figure(axis, label, lines, false)
}

/// States whose Fussell-Vesely is the same at every step share a line, and those with none have none.
pub fn histories(fussell_vesely: &[Measure]) -> Option<Picture> {
    let mut alike: Vec<(Line, Vec<String>)> = Vec::new();
    for (name, history) in tables::histories(fussell_vesely) {
        let point = |each: &&Measure| (f64::from(each.time.unwrap_or_default()), each.exact);
        let points = Vec::from_iter(history.iter().map(point));
        if points.iter().all(|point| point.1 == 0.0) {
            continue;
        }
        let is_same = |line: &Line| {
            let is_near = |(a, b): (&(f64, f64), &(f64, f64))| {
                a.0 == b.0 && (a.1 - b.1).abs() <= 1e-9 * a.1.abs()
            };
            line.points.len() == points.len() && line.points.iter().zip(&points).all(is_near)
        };
        match alike.iter().position(|(line, _)| is_same(line)) {
            Some(known) => alike[known].1.push(name),
            None if alike.len() <= MOST_LINES => alike.push((Line { name, points }, Vec::new())),
            None => {}
        }
    }
    let named = |(mut line, others): (Line, Vec<String>)| {
        let fits = |name: &&String| {
            let fits = line.name.len() + name.len() + 14 <= LEGEND_WIDTH;
            line.name.extend(fits.then(|| format!(", {name}")));
            fits
        };
        let left_out = others.len() - others.iter().take_while(fits).count();
        line.name
            .extend((left_out > 0).then(|| format!(" and {left_out} alike")));
        line
    };
    figure(
        "step",
        "Fussell-Vesely",
        alike.into_iter().map(named).collect(),
        true,
    )
}

/// A bar for each of the first positive shares.
pub fn ranking(measure: &str, shares: impl Iterator<Item = (String, f64)>) -> Option<Picture> {
    const BASE: f64 = 190.0;
    const PITCH: f64 = 20.0;
    let shares = shares.filter(|(_, share)| *share > 0.0 && share.is_finite());
    let shares = Vec::from_iter(shares.take(MOST_BARS));
    let most = shares.iter().map(|each| each.1).reduce(f64::max)?;
    let mut picture = Picture {
        class: "plot",
        label: measure.to_owned(),
        caption: format!("{measure}: the {} largest.", shares.len()),
        width: 440.0,
        height: shares.len() as f64 * PITCH + 4.0,
        ..Picture::default()
    };
    for ((name, share), row) in shares.into_iter().zip(0..) {
        let (top, length) = (f64::from(row) * PITCH + 4.0, 190.0 * share / most);
        picture.text("end", (BASE - 6.0, top + 11.0), shortened(&name, 24));
        picture.frame("bar", (BASE, top), (length, 14.0));
        picture.text("", (BASE + length + 5.0, top + 11.0), words::percent(share));
    }
    Some(picture)
}

/// `None` where all the samples are the same.
pub fn histogram(label: &str, sampled: &Uncertainty) -> Option<Picture> {
    let bins = Some(&sampled.histogram).filter(|bins| bins.len() > 1)?;
    let scaled = |value: f64| {
        if sampled.is_logarithmic {
            value.log10()
        } else {
            value
        }
    };
    let ends = bins.iter().flat_map(|bin| bin.0).map(scaled);
    let x = Axis {
        is_logarithmic: sampled.is_logarithmic,
        ..Axis::new(ends, f64::from(sampled.is_logarithmic), (LEFT, RIGHT))
    };
    let y = Axis::new(
        bins.iter().map(|bin| 1.15 * bin.1 as f64).chain([0.0]),
        1.0,
        (BOTTOM, TOP),
    );
    let mut picture = frame(label, &x, "samples", &y);
    for &(ends, samples) in bins {
        let ([left, right], top) = (
            ends.map(|end| x.place(scaled(end))),
            y.place(samples as f64),
        );
        picture.frame("bin", (left, top), (right - left, BOTTOM - top));
    }
    let [p05, p50, p95] = sampled.percentiles;
    for (name, value, row) in [
        ("5%", p05, 0),
        ("50%", p50, 1),
        ("mean", sampled.mean, 2),
        ("95%", p95, 0),
    ] {
        let (at, depth) = (x.place(scaled(value)), TOP + 12.0 + 13.0 * f64::from(row));
        picture.path(
            if name == "mean" {
                "wire"
            } else {
                "wire dashed"
            },
            format!("M{at:.1} {}V{BOTTOM}", depth - 9.0),
        );
        picture.text("", (at + 3.0, depth), name);
    }
    Some(picture)
}

struct Axis {
    /// Whether its ticks and the values placed on it are powers of ten.
    is_logarithmic: bool,
    ticks: Vec<f64>,
    pixels: (f64, f64),
}

impl Axis {
    /// Round ticks that enclose `values`.
    fn new(values: impl Iterator<Item = f64>, least_step: f64, pixels: (f64, f64)) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let range = if high - low > (high.abs() * 1e-9).max(1e-300) {
            high - low
        } else {
            high.abs().max(1.0)
        };
        let power = 10f64.powf((range / 6.0).log10().floor());
        let factor = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|factor| factor * power * 6.0 >= range)
            .unwrap_or(10.0);
        let step = (factor * power).max(least_step);
        let first = (low / step + 1e-9).floor();
        let intervals = ((high / step - 1e-9).ceil() - first).clamp(1.0, 12.0) as u32;
        Self {
            ticks: (0..=intervals)
                .map(|index| (first + f64::from(index)) * step)
                .collect(),
            pixels,
            is_logarithmic: false,
        }
    }

    fn place(&self, value: f64) -> f64 {
        let (low, high) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.pixels.0 + (value - low) / (high - low) * (self.pixels.1 - self.pixels.0)
    }
}

/// An empty plot with its grid and its labels.
fn frame(x_label: &str, x: &Axis, y_label: &str, y: &Axis) -> Picture {
    let mut picture = Picture {
        class: "plot",
        label: format!("{y_label} against {x_label}"),
        width: RIGHT + 30.0,
        height: BOTTOM + 46.0,
        ..Picture::default()
    };
    for &tick in &x.ticks {
        let at = x.place(tick);
        picture.path("grid", format!("M{at:.1} {TOP}V{BOTTOM}"));
        let tick = if x.is_logarithmic {
            10f64.powf(tick)
        } else {
            tick
        };
        picture.text("middle", (at, BOTTOM + 17.0), words::significant(tick, 10));
    }
    for &tick in &y.ticks {
        let at = y.place(tick);
        picture.path("grid", format!("M{LEFT} {at:.1}H{RIGHT}"));
        picture.text("end", (LEFT - 7.0, at + 4.0), words::significant(tick, 10));
    }
    picture.text("middle", ((LEFT + RIGHT) / 2.0, BOTTOM + 36.0), x_label);
    picture.group("", (13.0, (TOP + BOTTOM) / 2.0), "", |picture| {
        picture.text("middle upright", (0.0, 0.0), y_label);
    });
    picture
}

fn figure(
    x_label: &str,
    y_label: &str,
    mut lines: Vec<Line>,
    whole_steps: bool,
) -> Option<Picture> {
    let is_cut = lines.len() > MOST_LINES;
    lines.truncate(MOST_LINES);
    for line in &mut lines {
        line.points.retain(|(_, y)| y.is_finite());
        line.points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let points = || lines.iter().flat_map(|line| &line.points);
    points().next()?;
    let x = Axis::new(
        points().map(|point| point.0),
        f64::from(whole_steps),
        (LEFT, RIGHT),
    );
    let y = Axis::new(
        points().map(|point| point.1).chain([0.0]),
        0.0,
        (BOTTOM, TOP),
    );
    let mut picture = frame(x_label, &x, y_label, &y);
    if is_cut {
        picture.caption = format!("The first {MOST_LINES} lines are drawn. The table has all.");
    }
    for (line, pen) in lines.iter().zip(PENS) {
        let placed =
            |&(at, value): &(f64, f64)| format!("{:.1} {:.1}", x.place(at), y.place(value));
        let placed = Vec::from_iter(line.points.iter().map(placed));
        picture.group(pen, (0.0, 0.0), &line.name, |picture| {
            if !placed.is_empty() {
                picture.path("line", format!("M{}", placed.join("L")));
            }
            if (1..=MOST_MARKERS).contains(&placed.len()) {
                picture.path("dots", format!("M{}h0", placed.join("h0M")));
            }
            if !line.name.is_empty() {
                picture.height += 17.0;
                let depth = picture.height - 10.0;
                picture.path("key", format!("M{LEFT} {depth}h34"));
                picture.text(
                    "",
                    (LEFT + 42.0, depth + 4.0),
                    shortened(&line.name, LEGEND_WIDTH),
                );
            }
        });
    }
    Some(picture)
}
