//! What the NuSMV exports of flowgraphs and of trees share.

use super::logic::{FALSE, Logic, TRUE};
use super::text::emit;

/// A free choice among `values`.
pub fn set(values: impl IntoIterator<Item = String>) -> String {
    let mut values: Vec<String> = values.into_iter().collect();
    match values.len() {
        1 => values.remove(0),
        _ => format!("{{{}}}", values.join(", ")),
    }
}

/// The value of the first condition that holds. One of them always does in a state that can be
/// reached; NuSMV wants the same of the other states, so the last is written as `TRUE`.
pub fn case(cases: impl IntoIterator<Item = (Logic, String)>) -> String {
    let mut cases: Vec<(Logic, String)> = cases.into_iter().collect();
    cases.retain(|(condition, _)| *condition != FALSE);
    if let Some(certain) = cases.iter().position(|(condition, _)| *condition == TRUE) {
        cases.truncate(certain + 1);
    }
    let last = cases.pop().map(|(_, value)| value).unwrap_or_default();
    if cases.is_empty() {
        return last;
    }
    let mut text = "case\n".to_owned();
    for (condition, value) in cases {
        emit!(text, "    {} : {value};", condition.nusmv());
    }
    text + &format!("    TRUE : {last};\nesac")
}
