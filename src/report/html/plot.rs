//! Line plots in SVG.

use super::escape;
use crate::engine::Value;
use crate::query::{Measure, SweepPoint};
use crate::report::{tables, words};

const MOST_LINES: usize = 8;
const MOST_MARKERS: usize = 40;
/// Okabe and Ito's colours, with dashes too, so that lines differ in grey print.
const COLOURS: [&str; MOST_LINES] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777",
];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];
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
            .map(|&(x, value)| (x, end(tables::ends(value))))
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

pub fn curve(curve: &[(f64, Value)]) -> String {
    figure("time", "unreliability", lines_of("", curve), false)
}

/// The first parameter runs along the axis, and each setting of the others is a line.
pub fn sweep(points: &[SweepPoint]) -> String {
    let Some((first, (axis, _))) = points
        .first()
        .and_then(|first| Some((first, first.params.first()?)))
    else {
        return String::new();
    };
    let mut settings: Vec<(String, Vec<(f64, Value)>)> = Vec::new();
    for point in points {
        let Some(value) = point.probability.or(point.mttf) else {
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
    figure(
        axis,
        if first.probability.is_some() {
            "probability"
        } else {
            "MTTF"
        },
        lines,
        false,
    )
}

pub fn importance(fussell_vesely: &[Measure]) -> String {
    let line = |(name, history): (String, Vec<&Measure>)| Line {
        name,
        points: history
            .iter()
            .map(|each| (f64::from(each.time.unwrap_or_default()), each.exact))
            .collect(),
    };
    figure(
        "step",
        "Fussell-Vesely",
        tables::histories(fussell_vesely)
            .into_iter()
            .map(line)
            .collect(),
        true,
    )
}

struct Axis {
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
        }
    }

    fn place(&self, value: f64) -> f64 {
        let (low, high) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.pixels.0 + (value - low) / (high - low) * (self.pixels.1 - self.pixels.0)
    }
}

fn figure(x_label: &str, y_label: &str, mut lines: Vec<Line>, whole_steps: bool) -> String {
    let caption = if lines.len() > MOST_LINES {
        format!(
            "<figcaption>The first {MOST_LINES} lines are drawn. The table has all.</figcaption>"
        )
    } else {
        String::new()
    };
    lines.truncate(MOST_LINES);
    for line in &mut lines {
        line.points.retain(|(_, y)| y.is_finite());
        line.points.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let points = || lines.iter().flat_map(|line| &line.points);
    if points().next().is_none() {
        return String::new();
    }
    let x = Axis::new(
        points().map(|point| point.0),
        if whole_steps { 1.0 } else { 0.0 },
        (LEFT, RIGHT),
    );
    let y = Axis::new(
        points().map(|point| point.1).chain([0.0]),
        0.0,
        (BOTTOM, TOP),
    );
    let (x_label, y_label) = (escape(x_label), escape(y_label));
    let mut svg = String::new();
    for &tick in &x.ticks {
        let (at, text) = (x.place(tick), words::significant(tick, 10));
        svg += &format!(
            r#"<path class="grid" d="M{at:.1} {TOP}V{BOTTOM}"/><text x="{at:.1}" y="{}" text-anchor="middle">{text}</text>"#,
            BOTTOM + 17.0
        );
    }
    for &tick in &y.ticks {
        let (at, text) = (y.place(tick), words::significant(tick, 10));
        svg += &format!(
            r#"<path class="grid" d="M{LEFT} {at:.1}H{RIGHT}"/><text x="{}" y="{:.1}" text-anchor="end">{text}</text>"#,
            LEFT - 7.0,
            at + 4.0
        );
    }
    svg += &format!(
        r#"<text x="{}" y="{}" text-anchor="middle">{x_label}</text><text transform="translate(13 {}) rotate(-90)" text-anchor="middle">{y_label}</text>"#,
        (LEFT + RIGHT) / 2.0,
        BOTTOM + 36.0,
        (TOP + BOTTOM) / 2.0
    );
    let mut height = BOTTOM + 46.0;
    for (index, line) in lines.iter().enumerate() {
        let colour = COLOURS[index];
        let pen = format!(
            r#"class="line" stroke="{colour}" stroke-dasharray="{}""#,
            DASHES[index % DASHES.len()]
        );
        let placed: Vec<(f64, f64)> = line
            .points
            .iter()
            .map(|&(at, value)| (x.place(at), y.place(value)))
            .collect();
        svg += &format!(
            "\n<polyline {pen} points=\"{}\"/>",
            placed
                .iter()
                .map(|(x, y)| format!("{x:.1},{y:.1} "))
                .collect::<String>()
        );
        if placed.len() <= MOST_MARKERS {
            svg.extend(placed.iter().map(|(x, y)| {
                format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.5" fill="{colour}"/>"#)
            }));
        }
        if !line.name.is_empty() {
            height += 17.0;
            let name = escape(&line.name);
            svg += &format!(
                r#"<path {pen} d="M{LEFT} {}h34"/><text x="{}" y="{}">{name}</text>"#,
                height - 10.0,
                LEFT + 42.0,
                height - 6.0
            );
        }
    }
    let width = RIGHT + 30.0;
    format!(
        "<figure class=\"plot\"><svg role=\"img\" aria-label=\"{y_label} against {x_label}\" viewBox=\"0 0 {width} {height}\" width=\"{width}\">\n{svg}\n</svg>{caption}</figure>\n"
    )
}
