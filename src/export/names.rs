//! Users' names and text, made safe for a language that is stricter than ours.

use deunicode::deunicode_with_tofu;
use rustc_hash::{FxHashMap, FxHashSet};

/// Longer names are cut, because the tools' lexers have limits of their own.
const LONGEST_IDENTIFIER: usize = 100;
const LONGEST_COMMENT: usize = 2000;

/// Storm takes these letters for the end of a module even inside a longer word.
fn without_endmodule(text: &str) -> String {
    text.replace("endmodule", "end_module")
}

/// A distinct word of ASCII letters, digits and `_` for each name. One that starts with a digit
/// or is reserved stays so: the caller puts a prefix before it.
pub fn identifiers<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    distinct(names, identifier)
}

/// `legal(name)` for each name, with `_2`, `_3` and so on after those that would clash.
/// A name that is legal as it stands has the first claim to itself.
pub fn distinct<'a>(
    names: impl IntoIterator<Item = &'a str>,
    legal: impl Fn(&str) -> String,
) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let wishes: Vec<(String, bool)> = names
        .into_iter()
        .map(|name| {
            let wish = legal(name);
            let granted = wish == name && taken.insert(wish.clone());
            (wish, granted)
        })
        .collect();
    let mut clashes: FxHashMap<String, usize> = FxHashMap::default();
    wishes
        .into_iter()
        .map(|(wish, granted)| {
            let mut word = wish.clone();
            while !granted && !taken.insert(word.clone()) {
                let count = clashes.entry(wish.clone()).or_insert(1);
                *count += 1;
                word = format!("{wish}_{count}");
            }
            word
        })
        .collect()
}

pub fn identifier(name: &str) -> String {
    let mut latin = without_endmodule(&deunicode_with_tofu(name, "_"));
    if latin.starts_with('-') && latin[1..].starts_with(|c: char| c.is_ascii_digit()) {
        latin.replace_range(..1, "minus");
    }
    let word: String = latin
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
        .take(LONGEST_IDENTIFIER)
        .collect();
    if word.is_empty() { "_".into() } else { word }
}

/// Printable ASCII on one line, which cannot end a comment that runs to the end of its line.
pub fn comment(text: &str) -> String {
    let line: String = without_endmodule(&deunicode_with_tofu(text, "?"))
        .chars()
        .map(|c| if c.is_ascii_graphic() { c } else { ' ' })
        .take(LONGEST_COMMENT)
        .collect();
    // After a last backslash, a preprocessor would join the next line to the comment.
    line.trim_end_matches([' ', '\\']).to_owned()
}
