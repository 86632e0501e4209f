//! A tree as a continuous-time Markov chain: the frame of the file, and the properties.

mod parts;

use super::instant::Instants;
use super::state::{Bit, Variables};
use super::{Question, Repairs, commented, introduction};
use crate::diagnostic::{Diagnostic, codes};
use crate::export::Exported;
use crate::export::logic::{Logic, TRUE, all, word};
use crate::export::names::comment;
use crate::export::prism::{Constants, assign, command};
use crate::export::text::{MADE_BY, emit, remark};
use crate::ir::{Find, Params};
use crate::lower::tree::{Id, Kind};

/// The tools replace each formula by its definition, and cannot load more operands than this.
const MOST_OPERANDS: u64 = 5_000_000;

/// A chain has one initial state, so coins are tossed by its first move. That move has come by
/// time t but for exp(-rate * t), and at rate * t = 40 this is below the precision of a double.
const TOSS_RATE_BY_TIME: f64 = 40.0;

struct Chain<'a> {
    variables: &'a Variables<'a>,
    repairs: &'a Repairs,
    constants: Constants<'a>,
    instants: Instants<'a>,
    modules: String,
    /// The variables that say that coins have been tossed.
    tossed: Vec<Logic>,
    /// Whether some part has coins and no rates, and so tosses on the action `toss`.
    shares_toss: bool,
    operands: u64,
}

pub fn export(
    variables: &Variables,
    params: &Params,
    questions: &[Question],
    repairs: &Repairs,
) -> Result<Exported, Box<Diagnostic>> {
    let mut chain = Chain {
        variables,
        repairs,
        constants: Constants::new(params, questions.iter().map(|question| question.query)),
        instants: Instants::new(variables),
        modules: String::new(),
        tossed: Vec::new(),
        shares_toss: false,
        operands: 0,
    };
    for (index, part) in variables.shape.parts.iter().enumerate() {
        chain.part(index + 1, part)?;
    }
    chain
        .tossed
        .extend(chain.shares_toss.then(|| word("tossed")));
    let gates = chain.gates(questions)?;
    let mut warnings = chain.instants.races.warnings();
    let properties = chain.properties(questions, &mut warnings)?;

    let mut text = String::new();
    emit!(
        text,
        "// {MADE_BY}: a fault tree as a continuous-time Markov chain.\n//"
    );
    emit!(
        text,
        "// f_X says that X has failed. One move is the failure of an event together with all that"
    );
    emit!(
        text,
        "// follows in that instant, and formulas named newN_ hold the values on the way."
    );
    for warning in &warnings {
        remark(&mut text, "//", &format!("Warning: {}.", warning.message));
    }
    emit!(text, "\nctmc\n");
    chain.constants.declare(&mut text);
    chain.clock(&mut text, questions);
    text += &chain.modules;
    text += &gates;
    emit!(text, "\nrewards \"elapsed\"\n    true : 1;\nendrewards");
    Ok(Exported {
        text,
        properties: Some(properties),
        warnings,
    })
}

impl Chain<'_> {
    fn too_large(&self, id: Id, what: &str) -> Box<Diagnostic> {
        let element = &self.variables.shape.tree.elements[id];
        let message = format!("PRISM cannot hold this tree: at `{}`, {what}", element.name);
        let error = Diagnostic::new(&codes::export::TOO_LARGE, element.origin.span, message);
        error
            .help("export with `--to galileo`, which Storm reads as a fault tree")
            .into()
    }

    /// Counts an expression about `id` that the tools will expand.
    fn count(&mut self, id: Id, logic: &Logic) -> Result<(), Box<Diagnostic>> {
        self.operands = self.operands.saturating_add(logic.inlined_size());
        if self.operands > MOST_OPERANDS {
            let what =
                format!("its formulas pass {MOST_OPERANDS} operands once PRISM expands them");
            return Err(self.too_large(id, &what));
        }
        Ok(())
    }

    /// The mission time first. Where nothing has a rate, any time gives the same probability.
    fn times(&self, question: &Question) -> Vec<f64> {
        let net = &self.variables.shape.net;
        if !net.has(|kind| matches!(kind, Kind::Timer { .. })) {
            return vec![1.0];
        }
        let mut times = question.target.times.clone();
        times.rotate_right(usize::from(!question.target.times.is_empty()));
        times
    }

    /// The mission time, where the query wants its `average` and the chain can give it.
    fn span_of_average(&self, question: &Question) -> Option<f64> {
        let time = *question.target.times.last()?;
        (question.query.finds.contains(&Find::Average) && self.tossed.is_empty() && time > 0.0)
            .then_some(time)
    }

    fn clock(&self, text: &mut String, questions: &[Question]) {
        if !self.tossed.is_empty() {
            let times = questions.iter().flat_map(|question| self.times(question));
            let earliest = times.filter(|&time| time > 0.0).fold(f64::MAX, f64::min);
            emit!(
                text,
                "// A chain has one initial state, so its first move tosses the coins of time 0. No rate"
            );
            emit!(
                text,
                "// waits for that move, and it has come by earliest_time but for a share of 4e-18."
            );
            emit!(
                text,
                "// Ask about no earlier time than this, and for no mean time."
            );
            emit!(text, "const double earliest_time = {earliest:?};");
            emit!(
                text,
                "const double toss_rate = {TOSS_RATE_BY_TIME:?} / earliest_time;\n"
            );
        }
        emit!(
            text,
            "module background\n    tossed : bool init {};",
            !self.shares_toss
        );
        if self.shares_toss {
            command(
                text,
                "toss",
                &!word("tossed"),
                &format!("toss_rate : {}", assign("tossed", true)),
            );
        }
        emit!(
            text,
            "    // This changes nothing. It keeps a state in which no more can fail from being a deadlock."
        );
        command(text, "", &TRUE, "1e-9 : true");
        emit!(text, "endmodule\n");
    }

    fn gates(&mut self, questions: &[Question]) -> Result<String, Box<Diagnostic>> {
        let mut text = String::new();
        let (failures, derived) = self.variables.failures();
        for (id, logic) in derived {
            let meaning = commented("//", self.variables.meaning(Bit::Failed(id)));
            emit!(
                text,
                "formula {} = {};{meaning}",
                failures[id].prism(),
                logic.prism()
            );
        }
        for question in questions {
            let top = question.target.top.0;
            let occurs = all(self.tossed.iter().cloned()) & failures[top].clone();
            self.count(top, &occurs)?;
            introduction(&mut text, "//", self.variables.shape.tree, question);
            emit!(
                text,
                "label \"top_{}\" = {};",
                question.word,
                occurs.prism()
            );
            if let Some(time) = self.span_of_average(question) {
                emit!(
                    text,
                    "rewards \"average_{}\"\n    {} : 1 / {time:?};\nendrewards",
                    question.word,
                    occurs.prism()
                );
            }
        }
        Ok(text)
    }

    fn properties(
        &self,
        questions: &[Question],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<String, Box<Diagnostic>> {
        let has_coins = !self.tossed.is_empty();
        let mut text = String::new();
        for question in questions {
            let (query, label) = (question.query, format!("\"top_{}\"", question.word));
            let about = comment(&query.name);
            let mut leave_out = |what: &str, why: &str| {
                let message = format!(
                    "the properties leave out {what} of `{}`, because {why}",
                    query.name
                );
                warnings.push(Diagnostic::new(
                    &codes::export::PROPERTY_LEFT_OUT,
                    query.origin.span,
                    message,
                ));
            };
            let coins = "the chain needs some time to toss the coins of `prob` events";
            let written = text.len();
            let times = self.times(question);
            let below_top = self.variables.shape.net.slice(&[question.target.top.0]);
            let is_read = self.variables.shape.tree.at_or_below([question.target.top]);
            let has_repair = self.repairs.keys().any(|&event| is_read[event]);
            for &time in &times {
                let bound = match below_top.is_monotone() && !has_repair {
                    true => format!("<={time:?}"),
                    false => format!("[{time:?},{time:?}]"),
                };
                if has_coins && time == 0.0 {
                    leave_out("time 0", coins);
                } else {
                    emit!(
                        text,
                        "P=? [ F{bound} {label} ]; // The probability of query {about}"
                    );
                }
            }
            let wants_mttf = query.finds.contains(&Find::Mttf);
            if times.is_empty() && (!wants_mttf || query.finds.contains(&Find::Probability)) {
                leave_out(
                    "the probability",
                    "it has no mission time; give one with `--time`",
                );
            }
            if has_coins && wants_mttf {
                leave_out("the mean time to failure", coins);
            } else if !has_coins && (wants_mttf || times.is_empty() && !has_repair) {
                emit!(
                    text,
                    "R{{\"elapsed\"}}=? [ F {label} ]; // The mean time to failure of query {about}"
                );
            }
            if let Some(time) = self.span_of_average(question) {
                emit!(
                    text,
                    "R{{\"average_{}\"}}=? [ C<={time:?} ]; // The average unavailability of query {about}",
                    question.word
                );
            } else if query.finds.contains(&Find::Average) {
                leave_out(
                    "the average",
                    if has_coins {
                        coins
                    } else {
                        "it has no mission time above 0"
                    },
                );
            }
            if query.finds.contains(&Find::SteadyState) || times.is_empty() && has_repair {
                emit!(
                    text,
                    "S=? [ {label} ]; // The long-run unavailability of query {about}"
                );
            }
            if query.finds.contains(&Find::FailureFrequency) {
                leave_out(
                    "the failure frequency",
                    "the chain has no reward for the moves that fail the top event",
                );
            }
            if text.len() == written {
                let message = format!(
                    "PRISM needs a mission time above 0 for `{}`, because {coins}",
                    query.name
                );
                let error = Diagnostic::new(&codes::export::NO_TIME, query.origin.span, message);
                return Err(error
                    .help("give the query a `time`, or use `--time`")
                    .into());
            }
        }
        Ok(text)
    }
}
