//! Phrases that many messages share.

const MOST_LISTED: usize = 12;

/// `1 cell`, `2 cells`
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Joins the items, and says so where it leaves some out.
pub fn joined<T: AsRef<str>>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items
        .by_ref()
        .take(MOST_LISTED)
        .map(|item| item.as_ref().to_owned())
        .collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("({more} more)")),
    }
    shown.join(separator)
}

/// `a -> b -> a`
pub fn round_trip<T: AsRef<str>>(steps: &[T]) -> String {
    let first = steps.first().map_or("", AsRef::as_ref);
    format!("{} -> {first}", joined(steps, " -> "))
}

/// A number without the noise of rounding.
pub fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded.is_nan() {
        "undefined".to_owned()
    } else if rounded.is_infinite() {
        "infinite".to_owned()
    } else if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The message for an option that names no `noun` of the model.
pub fn unknown_in_option(option: &str, noun: &str, name: &str, known: &[&str]) -> String {
    let advice = match crate::syntax::nearest(name, known.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if known.is_empty() => "it has none".to_owned(),
        None => format!("it has {}", joined(known, ", ")),
    };
    format!("{option}: the model has no {noun} `{name}`; {advice}")
}

/// A node's documentation, then its table's.
pub fn paragraphs(docs: [Option<&str>; 2]) -> Option<String> {
    let docs: Vec<&str> = docs.into_iter().flatten().collect();
    (!docs.is_empty()).then(|| docs.join("\n"))
}
