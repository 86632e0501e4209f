//! Every diagnostic code is explained, and its example gives it.

use std::collections::BTreeSet;

use crate::support::{Scratch, dfmc};

#[test]
fn the_example_of_every_code_gives_that_code() {
    let list = dfmc(&["explain"]).success().stdout;
    let codes: Vec<&str> = list
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert!(codes.len() > 40);
    assert_eq!(
        codes.iter().collect::<BTreeSet<_>>().len(),
        codes.len(),
        "two codes are the same"
    );
    for code in codes {
        let page = dfmc(&["explain", code]).success().stdout;
        let (examples, command) = page
            .split_once("To see it, run: dfmc ")
            .unwrap_or_else(|| panic!("{code} has no example"));
        let scratch = Scratch::new();
        let mut sources = String::new();
        for example in examples.split("Example file ").skip(1) {
            let (name, indented) = example.split_once(":\n\n").unwrap();
            let text: String = indented
                .lines()
                .filter_map(|line| line.strip_prefix("    "))
                .map(|line| format!("{line}\n"))
                .collect();
            sources += &format!("--- {name}\n{text}");
            scratch.write(name, text);
        }
        let run = scratch.dfmc(&command.split_whitespace().collect::<Vec<_>>());
        assert!(
            run.stderr.contains(&format!("[{code}]")),
            "{code}: {}",
            run.stderr
        );
        assert_eq!(
            run.status,
            Some(code.starts_with('E').into()),
            "{code}: {}",
            run.stderr
        );
        insta::assert_snapshot!(
            code,
            format!("{sources}--- dfmc {command}{}", run.stderr),
            code
        );
    }
}
