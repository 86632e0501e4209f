//! Importance measures (Tyrväinen 2013), each exact and from the implicants' `mcub`.

use super::dependence::Process;
use super::subject::{Figure, Subject};
use crate::budget::Exhausted;
use crate::engine::implicants;
use crate::engine::implicants::{Conditions, Implicants, Numbers, factors};
use crate::engine::unrolled::{NodeAt, Source, Unrolled, View};
use crate::ir::{Distribution, Flowgraph, NodeId, NodeKind, OK, State, Time};
use crate::logic::diagram::Edge;
use crate::logic::multi::{Covers, Item};
use crate::lower::flowgraph::Code;
use crate::query::{FlowgraphImportance, Measure};

/// The places that the measures read besides the top event.
pub fn watched(flowgraph: &Flowgraph, start: Time) -> Vec<NodeAt> {
    let mut places = Vec::new();
    for (id, node) in flowgraph.iter() {
        if let NodeKind::Failure { of, .. } = node.kind {
            for node in std::iter::once(id).chain(of) {
                places.extend((start + 1..=0).map(|time| (node, time)));
            }
        }
    }
    places
}

/// Something assumed besides the constraints.
struct Assumption {
    conditions: Conditions,
    /// Distributions that say the same, and keep figures defined where it has probability 0.
    distributions: Vec<(u32, Vec<f64>)>,
}

struct Study<'a, 'b> {
    unrolled: &'a mut Unrolled<'b>,
    numbers: &'a mut Numbers,
    implicants: &'a Implicants,
    covers: Covers,
    allowed: Edge,
    /// Of the top event, given the constraints.
    top: Figure,
    found: FlowgraphImportance,
    /// Where probabilities depend on the state, every figure comes from this, and none by `mcub`.
    process: Option<Process<'a>>,
}

pub fn measures<'a>(
    unrolled: &'a mut Unrolled,
    numbers: &'a mut Numbers,
    implicants: &'a Implicants,
    mut top: Figure,
    mut process: Option<Process<'a>>,
) -> Result<FlowgraphImportance, Exhausted> {
    let flowgraph = unrolled.layout.flowgraph;
    let (covers, allowed) = (implicants::covers(unrolled)?, unrolled.allowed()?);
    if let Some(process) = &mut process {
        top = [
            process.probability(unrolled, unrolled.actual().top)?,
            f64::NAN,
        ];
    }
    let mut study = Study {
        process,
        unrolled,
        numbers,
        implicants,
        covers,
        allowed,
        top,
        found: FlowgraphImportance::default(),
    };
    for (id, node) in flowgraph.shown() {
        study.unrolled.diagrams.budget().report(
            "importance",
            id.0 as u64,
            flowgraph.nodes.len() as u64,
        );
        match &node.kind {
            NodeKind::Random {
                each_step, init, ..
            } => {
                let possible =
                    |distribution: &Distribution| distribution.possible_states(node.states.len());
                let mut states: Vec<State> =
                    init.iter().chain([each_step]).flat_map(possible).collect();
                states.sort_unstable();
                states.dedup();
                if states.len() > 1 {
                    states
                        .into_iter()
                        .try_for_each(|state| study.random(id, state))?;
                }
            }
            NodeKind::Failure { of, .. } if study.unrolled.layout.start < 0 => {
                study.failure(id, *of)?
            }
            _ => {}
        }
    }
    Ok(study.found)
}

impl<'b> Study<'_, 'b> {
    fn row(&self, subject: Subject, time: Option<Time>, figure: Figure) -> Measure {
        subject.row(self.unrolled.layout.flowgraph, time, figure)
    }

    fn random(&mut self, node: NodeId, state: State) -> Result<(), Exhausted> {
        let subject = Subject::new(node, state);
        let layout = &self.unrolled.layout;
        let mut draws = Vec::new();
        for variable in layout.variables_of(Source::Draw(node)) {
            let laid = layout.variable(variable);
            draws.extend(
                laid.law
                    .outcomes
                    .binary_search(&(state as Code))
                    .map(|value| (variable, value, laid.time)),
            );
        }
        let first = draws
            .first()
            .map_or(layout.start, |&(.., time)| time.min(layout.start));
        let mut figure = self.share([Edge::FALSE; 2], Edge::TRUE)?;
        for time in first..=0 {
            if let Some(last) = draws.iter().position(|draw| draw.2 == time) {
                let is_drawn = |item: Item| {
                    draws[..=last]
                        .iter()
                        .any(|draw| (draw.0, draw.1) == (item.variable, item.value as usize))
                };
                let holders = self.holders(is_drawn)?;
                figure = self.share(holders, Edge::TRUE)?;
            }
            self.found
                .fussell_vesely
                .push(self.row(subject, Some(time), figure));
        }
        let mut figures = Vec::new();
        for holds in [true, false] {
            let (mut conditions, mut distributions) = (Vec::new(), Vec::new());
            for &(variable, value, _) in &draws {
                conditions.push(
                    self.unrolled
                        .diagrams
                        .has_value(variable, value as u32)?
                        .negated_if(!holds),
                );
                distributions.extend(self.confined(variable, |each| (each == value) == holds));
            }
            let conditions = Conditions {
                actual: conditions.clone(),
                independent: conditions,
            };
            figures.push(self.top_given(Assumption {
                conditions,
                distributions,
            })?);
        }
        self.add_risks(subject, figures[0], figures[1]);
        Ok(())
    }

    fn failure(&mut self, node: NodeId, component: Option<NodeId>) -> Result<(), Exhausted> {
        let (flowgraph, start) = (self.unrolled.layout.flowgraph, self.unrolled.layout.start);
        let chain = self.unrolled.layout.variables_of(Source::Failure(node));
        for (&variable, time) in chain.iter().zip(start + 1..) {
            let holders = self.holders(|item| item.variable == variable && item.value == 0)?;
            let figure = self.share(holders, Edge::TRUE)?;
            let subject = Subject::new(node, OK);
            self.found
                .fussell_vesely
                .push(self.row(subject, Some(time), figure));
        }
        for state in 1..flowgraph.node(node).states.len() {
            let holders = self.holders(|item| {
                item.value as usize == state && chain.binary_search(&item.variable).is_ok()
            })?;
            for subject in Subject::new(node, state).by_state_of(component, flowgraph) {
                self.failed(subject, &chain, holders)?;
            }
        }
        Ok(())
    }

    fn failed(
        &mut self,
        subject: Subject,
        chain: &[u32],
        holders: [Edge; 2],
    ) -> Result<(), Exhausted> {
        let actual = self.failed_by(subject, Unrolled::actual)?;
        let independent = self.failed_by(subject, Unrolled::independent)?;
        let last = actual.len() - 1;
        // A state that the component cannot fail into gets no rows.
        let allowed = self.allowed;
        let mut is_idle = |condition| {
            Ok(subject.failure_state.is_some()
                && self.unrolled.diagrams.and(condition, allowed)? == Edge::FALSE)
        };
        let (has_shares, has_risks) = (!is_idle(actual[last])?, !is_idle(actual[0])?);
        for (&by_then, time) in actual
            .iter()
            .zip(self.unrolled.layout.start + 1..)
            .filter(|_| has_shares)
        {
            let figure = self.share(holders, by_then)?;
            self.found
                .fussell_vesely
                .push(self.row(subject, Some(time), figure));
        }
        if has_risks {
            let conditions = Conditions {
                actual: vec![actual[0]],
                independent: vec![independent[0]],
            };
            let distributions = self
                .confined(chain[0], |value| value == subject.state)
                .into_iter()
                .collect();
            let always = self.top_given(Assumption {
                conditions,
                distributions,
            })?;
            let conditions = Conditions {
                actual: vec![!actual[last]],
                independent: vec![!independent[last]],
            };
            let never_fails = subject.failure_state.is_none()
                && self.numbers.stated[chain[0] as usize].len() == 2;
            let sound = chain
                .iter()
                .filter(|_| never_fails)
                .filter_map(|&variable| self.confined(variable, |value| value == OK));
            let never = self.top_given(Assumption {
                conditions,
                distributions: sound.collect(),
            })?;
            self.add_risks(subject, always, never);
        }
        Ok(())
    }

    /// For each step after the start, where the subject's failure has happened by then.
    fn failed_by(
        &mut self,
        subject: Subject,
        view: for<'v> fn(&'v Unrolled<'b>) -> &'v View,
    ) -> Result<Vec<Edge>, Exhausted> {
        let (mut was_ok, mut so_far, mut by_step) = (Edge::TRUE, Edge::FALSE, Vec::new());
        for time in self.unrolled.layout.start + 1..=0 {
            let watched = &view(self.unrolled).watched;
            let own = &watched[&(subject.node, time)];
            let component = subject
                .failure_state
                .map_or(Edge::TRUE, |(of, state)| watched[&(of, time)][state]);
            let parts = [
                std::mem::replace(&mut was_ok, own[OK]),
                own[subject.state],
                component,
            ];
            let now = self.unrolled.diagrams.all(&parts)?;
            so_far = self.unrolled.diagrams.or(so_far, now)?;
            by_step.push(so_far);
        }
        Ok(by_step)
    }

    /// A variable's distribution given that its value is accepted, where that needs no other.
    fn confined(&self, variable: u32, accepts: impl Fn(usize) -> bool) -> Option<(u32, Vec<f64>)> {
        let stated = &self.numbers.stated[variable as usize];
        let is_forced = (0..stated.len()).filter(|&value| accepts(value)).count() == 1;
        let chance = |value: usize| {
            if !accepts(value) {
                0.0
            } else if is_forced {
                1.0
            } else {
                stated[value]
            }
        };
        let total: f64 = (0..stated.len()).map(chance).sum();
        (total > 0.0 && self.unrolled.layout.variable(variable).group.is_none()).then(|| {
            (
                variable,
                (0..stated.len())
                    .map(|value| chance(value) / total)
                    .collect(),
            )
        })
    }

    /// The primes, and the listed implicants, that hold such an item.
    fn holders(&mut self, is_sought: impl Fn(Item) -> bool) -> Result<[Edge; 2], Exhausted> {
        let Implicants { primes, listed, .. } = *self.implicants;
        let diagrams = &mut self.unrolled.diagrams;
        let of_primes = diagrams.holding(primes, &is_sought)?;
        Ok([
            of_primes,
            if listed == primes {
                of_primes
            } else {
                diagrams.holding(listed, &is_sought)?
            },
        ])
    }

    /// The share of the top event's probability in which one of `holders` holds, and `joined` too.
    fn share(&mut self, [primes, listed]: [Edge; 2], joined: Edge) -> Result<Figure, Exhausted> {
        let mut conditions = self.unrolled.actual().conditions.clone();
        conditions.push(joined);
        let Unrolled {
            diagrams, layout, ..
        } = self.unrolled;
        let covered = self.covers.of(diagrams, primes)?;
        let joined = diagrams.and(joined, self.allowed)?;
        let both = diagrams.and(covered, joined)?;
        if let Some(process) = &mut self.process {
            return Ok([
                process.probability(self.unrolled, both)? / self.top[0],
                f64::NAN,
            ]);
        }
        let odds = &mut self.numbers.odds;
        let allowed = diagrams.probability(odds, self.allowed)?;
        let (exact, scale) = (
            diagrams.probability(odds, both)? / allowed,
            diagrams.probability(odds, joined)? / allowed,
        );
        let mut mcub = 0.0;
        if scale > 0.0 && listed != Edge::FALSE {
            let factors = factors(diagrams, layout, &conditions)?;
            let weighed =
                implicants::weigh(diagrams, layout, Some(self.numbers), &factors, listed)?;
            mcub = weighed.scaled(scale).approximations(diagrams)?.mcub;
        }
        Ok([exact / self.top[0], mcub / self.top[1]])
    }

    fn top_given(&mut self, assumption: Assumption) -> Result<Figure, Exhausted> {
        let Assumption {
            conditions: assumed,
            distributions,
        } = assumption;
        if assumed.actual.is_empty() {
            return Ok(self.top);
        }
        let mut numbers = self.numbers.with(&distributions);
        let mut conditions = Conditions::of_constraints(self.unrolled);
        conditions.actual.extend(assumed.actual);
        conditions.independent.extend(assumed.independent);
        let top = self.unrolled.actual().top;
        let diagrams = &mut self.unrolled.diagrams;
        let allowed = diagrams.all(&conditions.actual)?;
        let both = diagrams.and(top, allowed)?;
        if let Some(process) = &mut self.process {
            return Ok([
                process.probability(self.unrolled, both)?
                    / process.probability(self.unrolled, allowed)?,
                f64::NAN,
            ]);
        }
        let whole = diagrams.probability(&mut numbers.odds, allowed)?;
        if whole == 0.0 {
            return Ok([f64::NAN; 2]);
        }
        let exact = diagrams.probability(&mut numbers.odds, both)? / whole;
        let weighed = Implicants::all(self.unrolled, &conditions)?
            .weighed(self.unrolled, Some(&mut numbers))?;
        Ok([exact, weighed.approximations(&self.unrolled.diagrams)?.mcub])
    }

    fn add_risks(&mut self, subject: Subject, always: Figure, never: Figure) {
        let flowgraph = self.unrolled.layout.flowgraph;
        subject.add_risks(flowgraph, [self.top, always, never], &mut self.found);
    }
}
