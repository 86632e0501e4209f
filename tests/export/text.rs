//! How the exports read. That they mean the right thing is for the real tools to say.

use crate::Export;
use crate::cases::{example, model};

fn prism(source: &str) -> String {
    let export = Export::new(source, "prism");
    format!("{}\n---\n{}", export.text(), export.properties())
}

#[test]
fn pump() {
    let source = example("pump");
    insta::assert_snapshot!("pump_prism", prism(&source));
    insta::assert_snapshot!("pump_nusmv", Export::new(&source, "nusmv").text());
    insta::assert_snapshot!("pump_dot", Export::new(&source, "dot").text());
    let program = Export::new(&source, "prolog").text();
    insta::assert_snapshot!("pump_prolog", program.split_once("% The model.").unwrap().1);
}

#[test]
fn constraints() {
    insta::assert_snapshot!("slow_valve_prism", prism(&example("slow_valve")));
}

#[test]
fn hcas() {
    let source = example("hcas");
    insta::assert_snapshot!("hcas_prism", prism(&source));
    insta::assert_snapshot!("hcas_nusmv", Export::new(&source, "nusmv").text());
}

#[test]
fn odd_names() {
    let source = model("odd_names");
    insta::assert_snapshot!("odd_names_dot", Export::new(&source, "dot").text());
    let text = Export::new(&source, "prism").text();
    for line in [
        "// Failure node P1_fail\n// 0 = ok, 1 = failed\nmodule node_P1_fail\n",
        "// Failure node \"P1-fail\"\n// 0 = ok, 1 = failed\nmodule node_P1_fail_2\n",
        "module node_nasos\n",
        "const double p_ra_te_2 = p_rate * 0.5;\n",
        "const double p_ra_te = pow((1.0 - p_ra_te_2), 0.5);\n",
    ] {
        assert!(text.contains(line), "{line}\n{text}");
    }
}

#[test]
fn a_value_set_on_the_command_line_is_the_constant() {
    let export = Export::with(&example("eccs2"), "prism", &["--set", "q=0.01"]);
    assert!(export.text().contains("const double p_q = 0.01;"));
    assert!(export.text().contains("p_q : (n_P1_fail' = 1)"));
}
