//! `dfmc fmt`.

use proptest::prelude::*;

use crate::support::flowgraph::{Features, models};
use crate::support::{Scratch, dfmc, root, seeded};

fn formatted(text: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("m.dfm", text);
    scratch.dfmc(&["fmt", "m.dfm"]).success();
    scratch.read("m.dfm")
}

#[test]
fn it_lays_out_a_cramped_model() {
    let cramped = "\n\nparam q=-1+2*(3- -4) ;node V:{a,b}init a;\n\n\n\n\
                   table V(F,\"弁\",V lag 1){// why\n\nok,低|high,_->a;failed,\n_,_->V lag 1;// stuck\nelse->{a:q,\nb:1-q};}\n\
                   gate g=and(a,\nb\n);component C(){}query q{top:not(V(-1)=a)and V(0)in{a,b};start:-2;}";
    insta::assert_snapshot!(formatted(cramped));
}

#[test]
fn it_lays_out_equations_loops_and_event_trees() {
    let text = include_str!("every_keyword.dfm");
    let (_, text) = text.split_once("mutex A, B;\n\n").unwrap();
    let mut cramped = text.replace("    ", "");
    for sign in ["=", "<", ">", "~", ",", ":", "+", "*", "/", "|", "{"] {
        cramped = cramped
            .replace(&format!(" {sign}"), sign)
            .replace(&format!("{sign} "), sign);
    }
    assert_eq!(
        formatted(&cramped.replace("..", " .. ").replace('[', " [ ")),
        text
    );
}

#[test]
fn the_examples_are_formatted() {
    let examples = std::fs::read_dir(root().join("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let examples = examples.filter(|path| path.extension().unwrap() == "dfm");
    for path in examples.chain([root().join("tests/editors/every_keyword.dfm")]) {
        assert_eq!(
            dfmc(&["fmt", "--check", path.to_str().unwrap()]).status,
            Some(0),
            "{}",
            path.display()
        );
    }
}

#[test]
fn check_and_syntax_errors_change_nothing() {
    for (text, args) in [
        ("param  q=1;", &["fmt", "--check", "m.dfm"][..]),
        ("param  q=;", &["fmt", "m.dfm"]),
    ] {
        let scratch = Scratch::new();
        scratch.write("m.dfm", text);
        assert_eq!(scratch.dfmc(args).status, Some(1));
        assert_eq!(scratch.read("m.dfm"), text);
    }
}

#[test]
fn a_file_keeps_its_encoding_and_line_breaks() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{FEFF}{text}").into_bytes(),
        |text| {
            format!("\u{FEFF}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| {
            text.chars()
                .map(|character| u8::try_from(character).unwrap())
                .collect()
        },
    ];
    for encode in encodings {
        let scratch = Scratch::new();
        let path = scratch.write("m.DFM", encode("// Tyrväinen\r\nparam\u{a0}größe=1;"));
        scratch.dfmc(&["fmt", "m.DFM"]).success();
        assert_eq!(
            std::fs::read(path).unwrap(),
            encode("// Tyrväinen\r\nparam größe = 1;\r\n")
        );
    }
}

/// Replaces each space by other space or a numbered comment, and puts some around punctuation.
fn scatter(text: &str, choices: &[u8]) -> String {
    let spaced = text
        .replace(',', " , ")
        .replace(';', " ; ")
        .replace('(', " ( ")
        .replace(')', " ) ");
    let mut scattered = String::new();
    for (index, (word, choice)) in spaced
        .split_whitespace()
        .zip(choices.iter().cycle())
        .enumerate()
    {
        scattered += word;
        scattered += &match choice {
            0 => format!(" // <{index}>\n"),
            1 => format!("/* <{index}> */"),
            2 => format!("\n/* <{index}>\n  , -> */\n"),
            3 => format!("\n/// <{index}>\n"),
            4 => format!(" /// <{index}>\n\n"),
            5..=7 => "\n".to_owned(),
            8 => "\n\n\n\t".to_owned(),
            9 => "\u{a0}  ".to_owned(),
            _ => " ".to_owned(),
        };
    }
    scattered
}

/// The IR with its documentation, as the writer of .dfm files prints it.
fn lowered(text: &str) -> (Option<i32>, String) {
    let scratch = Scratch::new();
    scratch.write("m.dfm", text);
    let run = scratch.dfmc(&["export", "m.dfm", "--to", "dfm"]);
    (run.status, run.stdout)
}

fn sources() -> impl Strategy<Value = String> {
    let fixed = [
        include_str!("every_keyword.dfm"),
        include_str!("../../examples/tmr.dfm"),
        include_str!("../../examples/hcas.dfm"),
    ];
    let without_comments = |text: &str| {
        text.lines()
            .map(|line| {
                line.split("//")
                    .next()
                    .unwrap()
                    .replace("/* A comment. */", "")
                    + "\n"
            })
            .collect::<String>()
    };
    prop_oneof![
        models(Features::ALL).prop_map(|model| model.text()),
        prop::sample::select(fixed.map(without_comments).to_vec())
    ]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn formatting_is_idempotent_and_keeps_the_ir_and_the_comments(source in sources(), choices in prop::collection::vec(0..40u8, 1..97)) {
        let text = scatter(&source, &choices);
        let once = formatted(&text);
        prop_assert_eq!(&formatted(&once), &once);
        prop_assert_eq!(lowered(&once), lowered(&text));
        let without_space = |text: &str| text.split_whitespace().collect::<String>();
        prop_assert_eq!(without_space(&once), without_space(&text));
    }
}
