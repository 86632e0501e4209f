//! No damage to a model makes the compiler panic or hang.

use std::fs::{File, read_to_string};
use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::models_in;
use crate::support::{Scratch, command, seeded};

const SCRAPS: &str = "; , . : { } ( ) [ ] | _ -> = != - + * / ^ \" “ /* // /// \r \u{a0} \u{0} é 𝛼 − 0 -1 0,5 \
    1e999 1e308 99999999999 t lag init any uniform else not from by in and implies node table \
    component instance query import ccf gate event spare number sweep time";

#[derive(Clone, Debug)]
enum Edit {
    Truncate,
    Delete(usize),
    Insert(&'static str),
    Replace(&'static str),
    /// With a word from elsewhere, which most often still parses.
    Borrow(Index),
    Repeat(usize),
}

fn edits() -> impl Strategy<Value = Vec<(Index, Edit)>> {
    let scraps = || select(SCRAPS.split(' ').collect::<Vec<_>>());
    let edit = prop_oneof![
        1 => Just(Edit::Truncate),
        2 => (1..20usize).prop_map(Edit::Delete),
        2 => scraps().prop_map(Edit::Insert),
        2 => scraps().prop_map(Edit::Replace),
        5 => any::<Index>().prop_map(Edit::Borrow),
        1 => (1..60usize).prop_map(Edit::Repeat),
    ];
    vec((any::<Index>(), edit), 1..5)
}

fn mutate(source: &str, edits: &[(Index, Edit)]) -> String {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let characters: Vec<char> = source.chars().collect();
    let mut pieces: Vec<String> = characters
        .chunk_by(|&a, &b| is_word(a) && is_word(b))
        .map(String::from_iter)
        .collect();
    let words: Vec<usize> = (0..pieces.len())
        .filter(|&index| pieces[index].starts_with(is_word))
        .collect();
    for (place, edit) in edits {
        let at = place.index(pieces.len());
        let stretch = |length: usize| at..pieces.len().min(at + length);
        match *edit {
            Edit::Truncate => pieces[at..].fill(String::new()),
            Edit::Delete(length) => {
                let stretch = stretch(length);
                pieces[stretch].fill(String::new());
            }
            Edit::Insert(scrap) => pieces[at] += scrap,
            Edit::Replace(scrap) => pieces[at] = scrap.to_owned(),
            Edit::Borrow(other) => pieces[*place.get(&words)] = pieces[*other.get(&words)].clone(),
            Edit::Repeat(length) => pieces[at] = pieces[stretch(length)].concat() + &pieces[at],
        }
    }
    pieces.concat()
}

/// Checks the sources in one run, which must end by itself with status 0 or 1.
fn survives(sources: impl Iterator<Item = String>) -> Result<(), TestCaseError> {
    let scratch = Scratch::new();
    let paths: Vec<_> = sources
        .enumerate()
        .map(|(index, source)| scratch.write(&format!("{index}.dfm"), source))
        .collect();
    let log = File::create(scratch.path().join("log")).unwrap();
    let mut child = command(scratch.path())
        .arg("check")
        .args(paths)
        .stderr(log)
        .spawn()
        .unwrap();
    let hung = Instant::now() + Duration::from_secs(300);
    while child.try_wait().unwrap().is_none() && Instant::now() < hung {
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    let status = child.wait().unwrap();
    let log = scratch.read("log");
    let ending: Vec<_> = log.lines().rev().take(8).collect();
    prop_assert!(
        matches!(status.code(), Some(0 | 1)) && !log.contains("panicked"),
        "{status}: {ending:#?}"
    );
    Ok(())
}

fn originals() -> Vec<String> {
    let paths = ["examples", "tests/front_end/cases"]
        .into_iter()
        .flat_map(models_in);
    paths.map(|path| read_to_string(path).unwrap()).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn mutated_models_get_an_answer(edits in edits()) {
        survives(originals().iter().map(|source| mutate(source, &edits)))?;
    }
}

#[test]
fn every_truncation_gets_an_answer() {
    let source = read_to_string(crate::support::root().join("examples/tmr.dfm")).unwrap();
    survives(
        source
            .char_indices()
            .map(|(end, _)| source[..end].to_owned()),
    )
    .unwrap();
}
