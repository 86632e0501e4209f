//! One PRISM module for each independent part of a tree, with a command for each event.

use super::Chain;
use crate::diagnostic::Diagnostic;
use crate::export::logic::{FALSE, Language, Logic, Relation, TRUE, compare, equal, word};
use crate::export::prism::{alternatives, assign, assign_logic, command, update};
use crate::export::text::{chain, emit};
use crate::export::tree::commented;
use crate::export::tree::instant::{Excess, Outcome, times};
use crate::export::tree::state::{Bit, State};
use crate::ir::{Law, Number};
use crate::lower::tree::Id;

/// An event that has a rate, and can fail by itself.
struct Wear<'a> {
    id: Id,
    rate: &'a Number,
    dormancy: &'a Number,
    phases: u32,
}

/// A module that is being written.
#[derive(Default)]
struct Module {
    commands: String,
    /// The expressions in the commands.
    used: Vec<Logic>,
}

type Refusal = Box<Diagnostic>;

impl<'a> Chain<'a> {
    pub(super) fn part(&mut self, number: usize, part: &[Id]) -> Result<(), Refusal> {
        let variables = self.variables;
        let wear = |&id: &Id| match variables.shape.law(id)? {
            Law::Rate {
                rate,
                dormancy,
                phases,
            } if *rate != Number::Constant(0.0) => Some(Wear {
                id,
                rate,
                dormancy,
                phases: *phases,
            }),
            _ => None,
        };
        let events: Vec<Wear> = part.iter().filter_map(wear).collect();
        let last = part[part.len() - 1];
        let starts = self
            .instants
            .at_time_zero(part)
            .map_err(|excess| self.refuse(last, excess))?;

        let mut module = Module::default();
        let (mut initial, mut is_running) = (State::default(), TRUE);
        let mut flag = None;
        if let [only] = &starts[..] {
            initial = only.state.clone();
        } else if events.is_empty() {
            self.shares_toss = true;
            let toss = |start: &Outcome| {
                format!(
                    "{} : {}",
                    self.constants.probability(&start.chance),
                    update(self.assignments(&start.state))
                )
            };
            command(
                &mut module.commands,
                "toss",
                &TRUE,
                &alternatives(&Vec::from_iter(starts.iter().map(toss))),
            );
        } else {
            let name = flag.insert(format!("tossed_{number}"));
            self.first_move(&mut module, name, &starts, &events)?;
            is_running = word(&*name);
            self.tossed.push(is_running.clone());
        }
        for event in &events {
            self.commands(&mut module, event, &is_running)?;
            // Nothing whose order matters lies above it, so its variable is all that remembers it.
            if let Some(repair) = self.repairs.get(&event.id) {
                let failed = variables.name(Bit::Failed(event.id));
                let effect = format!(
                    "{} : {}",
                    self.constants.operand(repair),
                    assign(&failed, false)
                );
                command(&mut module.commands, "", &word(failed), &effect);
            }
        }

        let text = &mut self.modules;
        for (name, logic) in self.instants.stepper.definitions.take(&module.used) {
            emit!(text, "formula {name} = {};", logic.prism());
        }
        emit!(text, "module part_{}", variables.word(last));
        if let Some(flag) = flag {
            emit!(text, "    {flag} : bool init false;");
        }
        for bit in part.iter().flat_map(|&id| variables.bits(id)) {
            let (name, value) = (variables.name(bit), variables.get(&initial, bit).prism());
            emit!(
                text,
                "    {name} : bool init {value};{}",
                commented("//", variables.meaning(bit))
            );
        }
        for event in events.iter().filter(|event| event.phases > 1) {
            emit!(
                text,
                "    stage_{} : [1..{}] init 1;",
                variables.word(event.id),
                event.phases
            );
        }
        emit!(text, "{}endmodule\n", module.commands);
        Ok(())
    }

    fn refuse(&self, id: Id, excess: Excess) -> Refusal {
        self.too_large(
            id,
            match excess {
                Excess::Coins => "too many coins are tossed in one instant to list their outcomes",
                Excess::Work => "too much can follow from one failure to write it as one move",
            },
        )
    }

    fn assignments(&self, state: &State) -> Vec<String> {
        let changes = state
            .changes
            .iter()
            .filter(|&(_, value)| state.is_symbolic || *value == TRUE);
        changes
            .map(|(&bit, value)| assign_logic(&self.variables.name(bit), value))
            .collect()
    }

    fn commands(
        &mut self,
        module: &mut Module,
        event: &Wear,
        is_running: &Logic,
    ) -> Result<(), Refusal> {
        let state = State::symbolic();
        let is_active = self.variables.is_active(&state, event.id);
        let is_cold = *event.dormancy == Number::Constant(0.0);
        let wears = is_running.clone() & if is_cold { is_active.clone() } else { TRUE };
        let (can_fail, outcomes) = self
            .instants
            .after(&state, event.id)
            .map_err(|excess| self.refuse(event.id, excess))?;
        for logic in outcomes
            .iter()
            .flat_map(|outcome| outcome.state.changes.values())
            .chain([&can_fail])
        {
            self.count(event.id, logic)?;
            module.used.push(logic.clone());
        }
        let rate = |chance: &Number| {
            let active = times(chance, event.rate);
            if is_cold || is_active == TRUE {
                return self.constants.operand(&active);
            }
            let [active, dormant] =
                [&active, &times(&active, event.dormancy)].map(|rate| self.constants.write(rate));
            format!(
                "({} ? {active} : {dormant})",
                is_active.operand(Language::Prism)
            )
        };

        let mut is_last_stage = TRUE;
        if event.phases > 1 {
            let stage = format!("stage_{}", self.variables.word(event.id));
            is_last_stage = equal(&stage, event.phases);
            let ages = wears.clone()
                & !self.variables.failed(&state, event.id)
                & compare(&stage, Relation::Less, event.phases);
            let effect = format!(
                "{} : {}",
                rate(&Number::Constant(1.0)),
                assign(&stage, format!("{stage} + 1"))
            );
            command(&mut module.commands, "", &ages, &effect);
        }
        let branch = |outcome: &Outcome| {
            let assignments = self.assignments(&outcome.state);
            let separator = if assignments.len() > 1 {
                "\n        & "
            } else {
                ""
            };
            format!(
                "{} : {}",
                rate(&outcome.chance),
                assignments.join(separator)
            )
        };
        let branches: Vec<String> = outcomes.iter().map(branch).collect();
        command(
            &mut module.commands,
            "",
            &(wears & is_last_stage & can_fail),
            &alternatives(&branches),
        );
        Ok(())
    }

    /// The first move of the uniformised chain: it comes at one rate whatever the coins say, tosses
    /// them, and then is the failure of an event with that event's share of the rate, or nothing.
    /// So the events run from time 0, and not from the toss.
    fn first_move(
        &mut self,
        module: &mut Module,
        flag: &str,
        starts: &[Outcome],
        events: &[Wear],
    ) -> Result<(), Refusal> {
        let constants = &self.constants;
        let fastest = |event: &Wear| match event.dormancy {
            Number::Constant(dormancy) if *dormancy <= 1.0 => constants.operand(event.rate),
            dormancy => format!(
                "{} * max(1.0, {})",
                constants.operand(event.rate),
                constants.write(dormancy)
            ),
        };
        let total = format!("first_rate_{flag}");
        let fastest = chain(events.iter().map(fastest).collect(), " + ");
        emit!(
            self.modules,
            "const double {total} = toss_rate + {fastest};"
        );

        let mut branches = Vec::new();
        for start in starts {
            let mut rates = Vec::new();
            let mut moves: Vec<(String, Vec<String>)> = Vec::new();
            for event in events {
                let is_active = self.variables.is_active(&start.state, event.id) == TRUE;
                let rate = if is_active {
                    event.rate.clone()
                } else {
                    times(event.rate, event.dormancy)
                };
                if self.variables.failed(&start.state, event.id) == TRUE
                    || *event.dormancy == Number::Constant(0.0) && !is_active
                {
                    continue;
                }
                let weight = times(&start.chance, &rate);
                if event.phases > 1 {
                    let mut assignments = self.assignments(&start.state);
                    assignments.push(assign(
                        &format!("stage_{}", self.variables.word(event.id)),
                        2,
                    ));
                    moves.push((self.constants.operand(&weight), assignments));
                } else {
                    let (can_fail, outcomes) = self
                        .instants
                        .after(&start.state, event.id)
                        .map_err(|excess| self.refuse(event.id, excess))?;
                    if can_fail == FALSE {
                        continue;
                    }
                    for outcome in outcomes {
                        let weight = times(&weight, &outcome.chance);
                        moves.push((
                            self.constants.operand(&weight),
                            self.assignments(&outcome.state),
                        ));
                    }
                }
                rates.push(self.constants.operand(&rate));
            }
            let idle = if rates.is_empty() {
                total.clone()
            } else {
                format!("({total} - ({}))", chain(rates, " + "))
            };
            moves.push((
                format!("{} * {idle}", self.constants.probability(&start.chance)),
                self.assignments(&start.state),
            ));
            for (rate, mut assignments) in moves {
                assignments.push(assign(flag, true));
                branches.push(format!("{rate} : {}", update(assignments)));
            }
        }
        emit!(
            module.commands,
            "    // Each fall of the coins, alone or with the first failure, so that no event waits."
        );
        // Several commands, as the tools recurse over the branches of one.
        for branches in branches.chunks(100) {
            command(
                &mut module.commands,
                "",
                &!word(flag),
                &alternatives(branches),
            );
        }
        Ok(())
    }
}
