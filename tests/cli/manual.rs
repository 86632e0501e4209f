//! The manual's examples.
//!
//! A `dfm` block is a whole model and must pass `dfmc check`. With a file name after `dfm`, it is
//! also saved for the page's later commands, and `faulty` after that spares it the check.
//! A `console` block holds commands with their output, where a line `...` skips any lines.

use std::path::PathBuf;

use crate::support::{Scratch, root};

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root().join("README.md")])
        .collect()
}

fn with_examples() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(root().join("examples"))
        .unwrap()
        .map(Result::unwrap)
    {
        scratch.write(
            &format!("examples/{}", entry.file_name().display()),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    scratch
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.iter().all(|line| line.is_empty()),
        Some((first, rest)) if first.trim() == "..." => {
            (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..]))
        }
        Some((first, rest)) => actual.first() == Some(first) && matches(rest, &actual[1..]),
    }
}

/// Splits at spaces outside quotes.
fn words(command: &str) -> Vec<&str> {
    let quote = command
        .chars()
        .find(|c| matches!(c, '\'' | '"'))
        .unwrap_or('\'');
    let parts = command.split(quote).enumerate();
    parts
        .flat_map(|(index, part)| {
            if index % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        })
        .collect()
}

#[test]
fn a_skip_matches_any_lines_and_nothing_else_does() {
    assert!(matches(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(!matches(&["a", "...", "x"], &["a", "b"]) && !matches(&["a"], &["a", "b"]));
}

#[test]
fn models_check_and_commands_print_what_the_manual_says() {
    let (mut run_count, mut faults) = (0, Vec::new());
    for page in pages() {
        let scratch = with_examples();
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("\n```").skip(1).step_by(2) {
            let (info, body) = block.split_once('\n').unwrap();
            let info: Vec<&str> = info.split_whitespace().collect();
            if info.first() == Some(&"dfm") {
                let name = info.get(1).unwrap_or(&"block.dfm");
                scratch.write(name, format!("{body}\n"));
                let run = scratch.dfmc(&["check", name]);
                if run.status != Some(info.contains(&"faulty").into()) {
                    faults.push(format!("{}:\n{body}\n{}", page.display(), run.stderr));
                }
            } else if info == ["console"] {
                for transcript in format!("\n{body}").split("\n$ dfmc ").skip(1) {
                    let lines: Vec<&str> = transcript.trim_end().lines().collect();
                    let run = scratch.dfmc(&words(lines[0]));
                    let printed = run.stderr + &run.stdout;
                    run_count += 1;
                    if !matches(&lines[1..], &printed.lines().collect::<Vec<_>>()) {
                        faults.push(format!(
                            "{}: dfmc {} printed\n{printed}",
                            page.display(),
                            lines[0]
                        ));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(run_count > 10);
}

#[test]
fn links_lead_to_files_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || readme.contains(&format!("(docs/{name})")),
            "the README does not list {name}"
        );
        for link in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.contains("://") || page.with_file_name(target).exists() || target.is_empty(),
                "{name} links to {target}"
            );
        }
    }
}
