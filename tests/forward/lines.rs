//! Random systems of redundant lines with sticking failures, on which merging and symmetry have
//! much to do. Some have one line that differs slightly, and must not be taken for the others.

use proptest::prelude::*;

use crate::support::{analyze_source, assert_close, seeded};
use crate::{SWITCHES, run};

const STATES: [&str; 3] = ["a", "b", "c"];

struct System(String);

impl std::fmt::Debug for System {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "\n{}", self.0)
    }
}

fn line(index: usize, is_odd: bool, mut pick: impl FnMut(usize) -> usize) -> String {
    let oddity = pick(5);
    let differs = |kind: usize| usize::from(is_odd && oddity == kind);
    let (own, shared) = (1 + pick(2), pick(2));
    let mut text = format!(
        "failure F{index} = {} per step;\nrandom R{index}: bool = {{ true: 0.2, false: 0.8 }};\n\
         node X{index}: Three init {};\ntable X{index}(F{index}, R{index} lag {}, S lag {shared}, X{index} lag {own}) {{\n",
        [0.1, 0.11][differs(0)],
        ["a", "b", "uniform"][(pick(3) + differs(1)) % 3],
        pick(2) + differs(2),
    );
    let held = format!("X{index} lag {own}");
    let outcomes = ["a", "b", "c", &held, &held];
    text += &format!("    failed, _, _, _ -> {};\n", outcomes[pick(5)]);
    text += &format!(
        "    ok, true, _, _ -> {};\n",
        outcomes[(pick(5) + differs(3)) % 5]
    );
    for (shared, state) in STATES.iter().enumerate() {
        text += &format!(
            "    ok, false, {state}, _ -> {};\n",
            outcomes[(shared + pick(2)) % 4]
        );
    }
    text += "}\n";
    if pick(4) == 0 && differs(4) == 0 {
        text +=
            &format!("constraint c{index}: R{index}(t - 1) = true implies R{index}(t) = false;\n");
    }
    text
}

fn system(dice: &[usize]) -> System {
    let (mut own, line_dice) = (dice[..24].iter(), &dice[24..]);
    let mut pick = |sides: usize| own.next().unwrap() % sides;
    let (count, odd) = (2 + pick(2), pick(6));
    let each = |show: &dyn Fn(usize) -> String, separator: &str| {
        (0..count).map(show).collect::<Vec<_>>().join(separator)
    };
    let mut text =
        "type Three = { a, b, c };\nnode S: Three init b;\nnode vote: bool;\n".to_owned();
    for index in 0..count {
        let mut dice = line_dice.iter();
        text += &line(index, index == odd, |sides| dice.next().unwrap() % sides);
    }
    let (wanted, is_majority) = (STATES[pick(3)], pick(2) == 0);
    text += &format!(
        "table vote({}) {{\n",
        each(&|index| format!("X{index}"), ", ")
    );
    for row in 0..count {
        let cell = |index| {
            if (index == row) != is_majority {
                wanted
            } else {
                "_"
            }
            .to_owned()
        };
        text += &format!("    {} -> true;\n", each(&cell, ", "));
    }
    text += "    else -> false;\n}\ntable S(vote lag 1, S lag 1) {\n";
    for (index, state) in STATES.iter().enumerate() {
        text += &format!(
            "    true, {state} -> {};\n",
            STATES[(index + 1 + pick(2)) % 3]
        );
        text += &format!("    false, {state} -> {};\n", STATES[(index + pick(2)) % 3]);
    }
    let members = each(&|index| format!("F{index}"), ", ");
    text += &match pick(5) {
        0 => format!("}}\nccf group {{ {members} }} beta 0.2;\n"),
        1 => format!(
            "}}\nccf group {{ {members} }} alpha {:?};\n",
            &[0.8, 0.15, 0.05][..count]
        ),
        _ => "}\n".to_owned(),
    };
    let top = match pick(5) {
        0 => each(&|index| format!("X{index}(-1) = {wanted}"), " and "),
        1 => each(
            &|index| format!("X{index}(-2) = a and X{index}(0) = b"),
            " or ",
        ),
        2 => "S(0) = a and X0(-1) != b".to_owned(),
        _ => "S(-1) = a or S(0) = c".to_owned(),
    };
    let given = [
        "",
        "",
        "given: F0(-2) = ok;",
        "given: F0(-1) = failed or F1(-1) = failed;",
    ][pick(4)];
    System(text + &format!("query q {{ top: {top}; start: -4; {given} }}\n"))
}

fn systems() -> impl Strategy<Value = System> {
    prop::collection::vec(0..60usize, 40).prop_map(|dice| system(&dice))
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn all_ways_give_one_probability(system in systems()) {
        let find = |disabled| analyze_source(&system.0, &["--find", "probability", "--disable", disabled]);
        let expected = find(SWITCHES[0]);
        for disabled in &SWITCHES[1..] {
            let actual = find(disabled);
            assert_close(&actual["probability"]["exact"], expected["probability"]["exact"].as_f64().unwrap(), 1e-9);
            if let Some(expected) = expected["constraint_probability"].as_f64() {
                assert_close(&actual["constraint_probability"], expected, 1e-9);
            }
        }
    }

    #[test]
    fn both_engines_give_the_same_consequences(system in systems()) {
        let find = |disabled| {
            let args = ["--find", "consequences", "--start", "-3", "--disable", disabled];
            crate::consequences::cells(&run("analyze", &system.0, &args).success().first_query())
        };
        crate::consequences::assert_same(&find(SWITCHES[1]), &find(SWITCHES[0]));
    }
}
