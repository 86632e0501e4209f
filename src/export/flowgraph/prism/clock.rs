//! The module that counts phases and steps, and begins a run again.

use super::Chain;
use crate::export::flowgraph::Question;
use crate::export::logic::{Relation, compare, equal};
use crate::export::prism::{assign, command, update};
use crate::export::text::emit;

impl Chain<'_> {
    pub(super) fn clock(&self, text: &mut String) {
        let settled = self.schedule.settled;
        let first_step = -self.warm_up;
        let first_time = |question: &Question| first_step - question.horizon();
        let horizon = self
            .questions
            .iter()
            .map(Question::horizon)
            .max()
            .unwrap_or(0);
        // No range may have one value alone.
        let last_step = if self.has_clock { horizon.max(1) } else { 1 };
        emit!(text, "module schedule");
        emit!(
            text,
            "    phase : [{}..{settled}] init 1;",
            u8::from(!self.takes_turns())
        );
        emit!(
            text,
            "    step : [{first_step}..{last_step}] init {first_step};"
        );
        if self.has_clock {
            let (earliest, first) = (first_step - horizon, first_time(&self.questions[0]));
            emit!(text, "    time : [{}..0] init {first};", earliest.min(-1));
        }
        if self.takes_turns() {
            emit!(text, "    query : [1..{}] init 1;", self.questions.len());
        }
        for phase in 1..settled {
            command(
                text,
                &format!("phase_{phase}"),
                &equal("phase", phase),
                &assign("phase", phase + 1),
            );
        }
        let mut advance = vec![
            assign("phase", 1),
            assign("step", format!("min(step + 1, {last_step})")),
        ];
        let mut goes_on = self.is_settled();
        if self.has_clock {
            advance.push(assign("time", "time + 1"));
            goes_on = goes_on & compare("time", Relation::Less, 0) & self.allowed();
        }
        command(text, "next_step", &goes_on, &update(advance));

        let begin = |question| {
            update([
                assign("phase", 1),
                assign("step", first_step),
                assign("time", first_time(question)),
            ])
        };
        let rejected = self.is_settled() & !self.allowed();
        if self.takes_turns() {
            command(text, "restart", &rejected, &assign("phase", 0));
            let another = self.has_ended() & compare("query", Relation::Less, self.questions.len());
            command(
                text,
                "restart",
                &another,
                &update([assign("phase", 0), assign("query", "query + 1")]),
            );
            for (question, scope) in self.questions.iter().zip(&self.scopes) {
                command(
                    text,
                    "",
                    &(equal("phase", 0) & scope.clone()),
                    &begin(question),
                );
            }
        } else {
            command(text, "restart", &rejected, &begin(&self.questions[0]));
        }
        if self.has_clock {
            command(text, "", &self.has_finished(), "true");
        }
        emit!(text, "endmodule\n");
    }
}
