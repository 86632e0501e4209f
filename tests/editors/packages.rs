//! The editor packages, in the real editors and VS Code's own tokenizer.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Scratch, root};

/// Runs an editor that finds this build of dfmc on its PATH.
fn run(program: &str, args: &[&str], folder: &Path) -> String {
    let built = Path::new(env!("CARGO_BIN_EXE_dfmc"))
        .parent()
        .unwrap()
        .to_owned();
    let path = std::env::var_os("PATH").unwrap();
    let output = Command::new(program)
        .args(args)
        .current_dir(folder)
        .env(
            "PATH",
            std::env::join_paths([built].into_iter().chain(std::env::split_paths(&path))).unwrap(),
        )
        .env("XDG_CACHE_HOME", folder)
        .env("DFMC_ROOT", root())
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
    assert!(
        output.status.success(),
        "{program}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn vim(scratch: &Scratch, file: &str, commands: &str) -> String {
    let setup =
        "let &runtimepath .= ',' . $DFMC_ROOT . '/editors/vim'\nfiletype plugin on\nsyntax on";
    scratch.write("test.vim", format!("{setup}\nedit {file}\nlet lines = []\n{commands}\ncall writefile(lines, 'out')\nqall!\n"));
    run(
        "vim",
        &["-N", "-u", "NONE", "-i", "NONE", "-es", "-S", "test.vim"],
        scratch.path(),
    );
    scratch.read("out")
}

/// The words in the lexer's table of keywords.
fn lexer_keywords() -> Vec<&'static str> {
    let (_, table) = include_str!("../../src/syntax/lexer.rs")
        .split_once("\nkeywords! {")
        .unwrap();
    let keywords: Vec<&str> = table
        .split_once('}')
        .unwrap()
        .0
        .split('"')
        .skip(1)
        .step_by(2)
        .collect();
    assert!(keywords.contains(&"table") && keywords.len() > 50);
    keywords
}

const PLAIN_NAMES: &str = "table t(x) {\n    event, rate -> time; // node x\n}\n";

/// `styled` holds lines of a style, a tab and a text.
fn assert_highlights(
    styled: impl Fn(&str) -> String,
    keyword_styles: &[&str],
    others: [(&str, &str); 3],
) {
    let has = |lines: &str, style: &str, word: &str| {
        lines
            .lines()
            .filter_map(|line| line.split_once('\t'))
            .any(|(seen, text)| seen.starts_with(style) && text.split(' ').any(|each| each == word))
    };
    let sample = styled(include_str!("every_keyword.dfm"));
    for keyword in lexer_keywords() {
        assert!(
            keyword_styles
                .iter()
                .any(|style| has(&sample, style, keyword)),
            "`{keyword}` is not highlighted"
        );
    }
    for (style, word) in others {
        assert!(has(&sample, style, word), "`{word}` is not {style}");
    }
    let names = styled(PLAIN_NAMES);
    for name in ["event", "rate", "time", "node"] {
        assert!(
            !keyword_styles.iter().any(|style| has(&names, style, name)),
            "`{name}` is no keyword here"
        );
    }
}

#[test]
#[ignore = "needs node, and `npm ci` in editors/vscode"]
fn the_textmate_grammar_knows_every_keyword() {
    let styled = |text: &str| {
        let scratch = Scratch::new();
        scratch.write("m.dfm", text);
        run(
            "node",
            &[
                root()
                    .join("editors/vscode/test/tokenize.js")
                    .to_str()
                    .unwrap(),
                "m.dfm",
            ],
            scratch.path(),
        )
    };
    let others = [
        ("comment.line.doc", "Documentation."),
        ("constant.numeric", "1e-3"),
        ("string", "\"parts.dfm\""),
    ];
    assert_highlights(
        styled,
        &["keyword", "support.type", "constant.language"],
        others,
    );
}

#[test]
#[ignore = "needs vim"]
fn the_vim_syntax_knows_every_keyword() {
    let styled = |text: &str| {
        let scratch = Scratch::new();
        scratch.write("m.dfm", text);
        let commands = r#"
            for row in range(1, line('$'))
              let [word, start, end] = matchstrpos(getline(row), '\w\+')
              while start >= 0
                call add(lines, synIDattr(synID(row, start + 1, 1), 'name') . "\t" . word)
                let [word, start, end] = matchstrpos(getline(row), '\w\+', end)
              endwhile
            endfor"#;
        vim(&scratch, "m.dfm", commands)
    };
    let others = [
        ("dfmDocComment", "Documentation"),
        ("dfmNumber", "1e"),
        ("dfmString", "parts"),
    ];
    assert_highlights(
        styled,
        &["dfmKeyword", "dfmDeclaration", "dfmType", "dfmConstant"],
        others,
    );
}

#[test]
#[ignore = "needs vim"]
fn make_fills_the_quickfix_list() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", include_str!("../cases/bad/misspelt_state.dfm"));
    let commands = "silent make!\nlet lines = map(getqflist(), {_, e -> join([bufname(e.bufnr), e.lnum, e.col, e.type])})";
    assert_eq!(vim(&scratch, "m.dfm", commands), "m.dfm 3 23 e\n");
}

#[test]
#[ignore = "needs nvim"]
fn neovim_gets_a_diagnostic_adds_the_missing_rows_and_renames() {
    let scratch = Scratch::new();
    scratch.write("m.dfm", include_str!("../cases/bad/missing_rows.dfm"));
    let script = root().join("tests/editors/neovim.lua");
    run(
        "nvim",
        &[
            "--headless",
            "-n",
            "-u",
            "NONE",
            "-i",
            "NONE",
            "-S",
            script.to_str().unwrap(),
        ],
        scratch.path(),
    );
    let saved = scratch.read("m.dfm");
    assert!(
        saved.contains("table valve(F, L)")
            && saved.contains("top: valve(0)")
            && saved.contains("failed, high ->"),
        "{saved}"
    );
    scratch.dfmc(&["check", "m.dfm"]).success();
}
