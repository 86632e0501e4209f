//! A tree for NuSMV: the orders in which things can fail, one step a move, without rates.

use super::definitions::Definitions;
use super::races::Races;
use super::state::{Bit, State, Variables};
use super::step::Stepper;
use super::{Question, commented, introduction};
use crate::export::Exported;
use crate::export::logic::{FALSE, Logic, TRUE, any, equal, word};
use crate::export::nusmv::{case, set};
use crate::export::text::{MADE_BY, emit, remark};
use crate::ir::{Law, Number, Values};
use crate::lower::tree::Id;

pub fn export(variables: &Variables, values: &Values, questions: &[Question]) -> Exported {
    let warnings = Races::new(&variables.shape).warnings();
    let mut text = String::new();
    emit!(
        text,
        "-- {MADE_BY}: the orders in which a fault tree can fail, without rates or times.\n--"
    );
    emit!(
        text,
        "-- f_X says that X has failed. In a move, the element that `fails` names does so, if it"
    );
    emit!(
        text,
        "-- can. What is due to fail does so first, in any order, and then the state is `settled`."
    );
    for warning in &warnings {
        remark(&mut text, "--", &format!("Warning: {}.", warning.message));
    }
    emit!(text, "\nMODULE main\n");

    let mut stepper = Stepper::new(variables, Definitions::default());
    let mut initial = State::default();
    let elements: Vec<Id> = variables.shape.elements().collect();
    stepper.begin(&mut initial, &elements);
    let now = coins(&mut text, variables, values);

    let mut dues = Vec::new();
    let mut strikes = Vec::new();
    for &id in &elements {
        let works = !variables.failed(&now, id);
        let mut due = stepper.is_due(&now, id);
        if due != FALSE {
            let name = format!("due_{}", variables.word(id));
            dues.push((
                name.clone(),
                due & works.clone() & stepper.may_fail(&now, id),
            ));
            due = word(name);
        }
        let can_fail = due | (word("settled") & works & wears(variables, &now, id, values));
        if can_fail != FALSE {
            strikes.push((
                id,
                equal("fails", format!("e_{}", variables.word(id))) & can_fail,
            ));
        }
    }
    if !strikes.is_empty() {
        let choices = strikes
            .iter()
            .map(|&(id, _)| format!("e_{}", variables.word(id)));
        emit!(
            text,
            "IVAR fails : {};\n",
            set(choices.chain(["nothing".to_owned()]))
        );
    }
    let mut next = now.clone();
    let changes = stepper.step(&mut next, strikes);
    let allowed = stepper.keeps_restrictions(&next, &changes);

    for bit in elements.iter().flat_map(|&id| variables.bits(id)) {
        if !matches!(bit, Bit::Coin(_)) {
            let name = variables.name(bit);
            let is_allowed = if allowed == TRUE {
                TRUE
            } else {
                word("allowed")
            };
            let value = case([
                (is_allowed, variables.get(&next, bit).nusmv()),
                (TRUE, name.clone()),
            ]);
            emit!(
                text,
                "VAR {name} : boolean;{}",
                commented("--", variables.meaning(bit))
            );
            emit!(
                text,
                "ASSIGN init({name}) := {};",
                variables.get(&initial, bit).nusmv()
            );
            emit!(text, "ASSIGN next({name}) := {value};\n");
        }
    }
    let roots = next
        .changes
        .values()
        .chain(dues.iter().map(|(_, due)| due))
        .chain([&allowed]);
    let mut definitions = stepper.definitions.take(roots);
    let settled = !any(dues.iter().map(|(name, _)| word(name)));
    definitions.extend(dues);
    definitions.push(("settled".to_owned(), settled));
    definitions.extend((allowed != TRUE).then(|| ("allowed".to_owned(), allowed)));
    for (name, logic) in definitions {
        emit!(text, "DEFINE {name} := {};", logic.nusmv());
    }
    let (failures, derived) = variables.failures();
    for (id, logic) in derived {
        let meaning = commented("--", variables.meaning(Bit::Failed(id)));
        emit!(
            text,
            "DEFINE {} := {};{meaning}",
            failures[id].nusmv(),
            logic.nusmv()
        );
    }
    for question in questions {
        emit!(text);
        introduction(&mut text, "--", variables.shape.tree, question);
        emit!(
            text,
            "-- A counterexample is a sequence of failures that leads to this top event."
        );
        let occurs = word("settled") & failures[question.target.top.0].clone();
        emit!(
            text,
            "DEFINE top_{0} := {1};\nINVARSPEC !top_{0};",
            question.word,
            occurs.nusmv()
        );
    }
    emit!(
        text,
        "\n-- Add your own CTLSPEC and LTLSPEC here. This one says that the top event can always come:"
    );
    emit!(text, "-- CTLSPEC AG EF top_{};", questions[0].word);
    Exported {
        text,
        properties: None,
        warnings,
    }
}

/// Declares the coins, which are all tossed before the first move, and gives the state with them.
fn coins(text: &mut String, variables: &Variables, values: &Values) -> State {
    let shape = &variables.shape;
    let coin = |id: Id| Some((Bit::Coin(id), shape.chance(id)?));
    let mut state = State::symbolic();
    for (bit, probability) in shape.net.ids().filter_map(coin) {
        let side = match probability.probability(values) {
            0.0 => FALSE,
            1.0 => TRUE,
            _ => {
                let name = variables.name(bit);
                emit!(
                    text,
                    "FROZENVAR {name} : boolean;{}",
                    commented("--", variables.meaning(bit))
                );
                word(name)
            }
        };
        state.changes.insert(bit, side);
    }
    state
}

/// That it can fail by itself as time passes.
fn wears(variables: &Variables, state: &State, id: Id, values: &Values) -> Logic {
    let is_positive = |number: &Number| Logic::Constant(number.value(values) > 0.0);
    let is_awake = |dormancy| is_positive(dormancy) | variables.is_active(state, id);
    match variables.shape.law(id) {
        Some(Law::Rate { rate, dormancy, .. }) => is_positive(rate) & is_awake(dormancy),
        Some(Law::Unstated { dormancy }) => is_awake(dormancy),
        _ => FALSE,
    }
}
