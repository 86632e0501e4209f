//! The manual's examples.
//!
//! A `dfm` block is a whole model and must pass `dfmc check`. With a file name after `dfm`, it is
//! also saved for the page's later commands, and `faulty` after that spares it the check.
//! A `console` block holds commands with their output, where a line `...` skips any lines.

use std::path::{Path, PathBuf};

use crate::support::{Scratch, root};

fn pages() -> Vec<PathBuf> {
    let (mut pages, mut folders) = (vec![root().join("README.md")], vec![root().join("docs")]);
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "md") {
                pages.push(path);
            }
        }
    }
    pages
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
fn links_lead_to_files_and_headings_and_the_readme_lists_every_page() {
    let readme = std::fs::read_to_string(root().join("README.md")).unwrap();
    let mut faults = Vec::new();
    for page in pages() {
        let name = page.strip_prefix(root()).unwrap().to_str().unwrap();
        let name = name.replace('\\', "/");
        if name != "README.md" && !readme.contains(&format!("({name})")) {
            faults.push(format!("the README does not list {name}"));
        }
        let text = std::fs::read_to_string(&page).unwrap();
        let prose = String::from_iter(text.split('`').step_by(2));
        for link in prose.split("](").skip(1) {
            let link = link.split(')').next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let is_there = target.exists() && (anchor.is_empty() || has_heading(&target, anchor));
            if !is_there && !link.contains("://") {
                faults.push(format!("{name} links to {link}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let text = std::fs::read_to_string(page).unwrap();
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|line| {
        let mut title = line.trim_start_matches('#').trim().to_lowercase();
        title.retain(|c| c.is_alphanumeric() || " -_".contains(c));
        title.replace(' ', "-") == anchor
    })
}
