//! What the PRISM exports of flowgraphs and of trees share.

use super::logic::{Language, Logic};
use super::names::identifiers;
use super::text::{Arithmetic, chain, emit, remark};
use crate::ir::{Number, ParamId, Params, Query, Values};

/// Numbers are kept valid at the ends of this many sweeps.
const GUARDED_SWEEPS: usize = 16;

/// A model's parameters as PRISM constants.
pub struct Constants<'a> {
    params: &'a Params,
    names: Vec<String>,
    /// The values that the model states, then those at the ends of each sweep.
    settings: Vec<Values>,
    sweeps: Vec<&'a Query>,
}

impl<'a> Constants<'a> {
    pub fn new(params: &'a Params, queries: impl IntoIterator<Item = &'a Query>) -> Self {
        let words = identifiers(params.0.iter().map(|param| param.name.as_str()));
        let sweeps: Vec<&Query> = queries
            .into_iter()
            .filter(|q| !q.sweep.is_empty())
            .collect();
        let ends = sweeps
            .iter()
            .take(GUARDED_SWEEPS)
            .flat_map(|query| [query.sweep.first(), query.sweep.last()])
            .flatten()
            .map(|point| params.values_at(point));
        Self {
            params,
            names: words.iter().map(|word| format!("p_{word}")).collect(),
            settings: std::iter::once(params.values()).chain(ends).collect(),
            sweeps,
        }
    }

    pub fn declare(&self, text: &mut String) {
        let Some(example) = self.names.first() else {
            return;
        };
        emit!(
            text,
            "// Parameters. To sweep one in an experiment, leave it open: write"
        );
        emit!(
            text,
            "// `const double {example};` and run PRISM with `-const {example}=FROM:STEP:TO`."
        );
        for query in &self.sweeps {
            let swept: Vec<&str> = query.sweep[0]
                .iter()
                .map(|(id, _)| &*self.names[id.0])
                .collect();
            let words = format!(
                "That gives the sweep of query {:?} over {}.",
                query.name,
                swept.join(", ")
            );
            remark(text, "//", &words);
        }
        for (param, name) in self.params.0.iter().zip(&self.names) {
            remark(text, "//", param.origin.doc.as_deref().unwrap_or_default());
            emit!(
                text,
                "const double {name} = {};",
                self.write(&param.definition)
            );
        }
        emit!(text);
    }

    fn spell(&self, spell: impl FnOnce(Arithmetic) -> String) -> String {
        spell(Arithmetic {
            param: &|id: ParamId| self.names[id.0].clone(),
            dialect: super::text::Dialect::Prism,
            values: &self.settings[0],
        })
    }

    pub fn write(&self, number: &Number) -> String {
        self.spell(|arithmetic| arithmetic.write(number))
    }

    pub fn operand(&self, number: &Number) -> String {
        self.spell(|arithmetic| arithmetic.operand(number))
    }

    pub fn value(&self, number: &Number) -> f64 {
        number.value(&self.settings[0])
    }

    /// dfmc accepts a probability that rounding left just outside 0 to 1, and PRISM does not.
    pub fn probability(&self, number: &Number) -> String {
        let reaches =
            |beyond: fn(f64) -> bool| self.settings.iter().any(|at| beyond(number.value(at)));
        match number {
            Number::Constant(value) => self.write(&Number::Constant(value.clamp(0.0, 1.0).abs())),
            _ if reaches(|value| value < 0.0) || reaches(|value| value > 1.0) => {
                format!("min(1.0, max(0.0, {}))", self.write(number))
            }
            _ => self.operand(number),
        }
    }

    /// What `others` leave of 1.
    pub fn remainder(&self, others: &[&Number]) -> String {
        let terms: Vec<String> = others.iter().map(|other| self.probability(other)).collect();
        let rest = match &terms[..] {
            [term] => format!("1 - {term}"),
            _ => format!("1 - ({})", chain(terms, " + ")),
        };
        let is_used_up =
            |at: &Values| others.iter().map(|o| o.probability(at)).sum::<f64>() > 1.0 - 1e-12;
        if self.settings.iter().any(is_used_up) {
            format!("max(0.0, {rest})")
        } else {
            format!("({rest})")
        }
    }

    /// A random choice. The update `last` takes the probability that the others leave.
    pub fn choice(&self, others: &[(&Number, String)], last: &str) -> String {
        let weights: Vec<&Number> = others.iter().map(|&(weight, _)| weight).collect();
        if weights.is_empty() {
            return last.to_owned();
        }
        let mut branches: Vec<String> = others
            .iter()
            .map(|(weight, update)| format!("{} : {update}", self.probability(weight)))
            .collect();
        branches.push(format!("{} : {last}", self.remainder(&weights)));
        alternatives(&branches)
    }
}

/// The branches of a command, on one line if they fit.
pub fn alternatives(branches: &[String]) -> String {
    let is_short = branches.iter().map(String::len).sum::<usize>() < 70;
    branches.join(if is_short { " + " } else { "\n        + " })
}

pub fn assign(variable: &str, value: impl std::fmt::Display) -> String {
    format!("({variable}' = {value})")
}

pub fn assign_logic(variable: &str, value: &Logic) -> String {
    match value {
        Logic::Compare(..) => assign(variable, format!("({})", value.prism())),
        _ => assign(variable, value.operand(Language::Prism)),
    }
}

/// Assignments that happen at once.
pub fn update(assignments: impl IntoIterator<Item = String>) -> String {
    let assignments: Vec<String> = assignments.into_iter().collect();
    if assignments.is_empty() {
        "true".to_owned()
    } else {
        assignments.join(" & ")
    }
}

/// Writes nothing where the guard never holds.
pub fn command(text: &mut String, action: &str, guard: &Logic, effect: &str) {
    if *guard != Logic::Constant(false) {
        emit!(text, "    [{action}] {} -> {effect};", guard.prism());
    }
}
