//! A question in all its phases, and the figures of its outcomes.
//!
//! Each outcome has a *slot* in a row of figures. With phases the means over them come first, and then
//! the outcomes of each phase.

use super::case::Case;
use super::reading::{At, Reading};
use crate::budget::Exhausted;
use crate::engine::{Failure, Options, SetKind};
use crate::ir::{Find, Model, PlantTarget, Query, Top, Values};
use crate::lower::plant::{Label, Outcome};
use crate::query::sweep::{self, Point};
use crate::query::{Findings, Part};

/// The first that is wanted, but for tie sets, gives the approximations.
pub const KINDS: [(Find, SetKind); 4] = [
    (Find::CutSets, SetKind::CutSets),
    (Find::CutSequences, SetKind::CutSequences),
    (Find::Implicants, SetKind::Implicants),
    (Find::TieSets, SetKind::TieSets),
];

/// Of the time that is left, what one result may take while others are still wanted.
pub const SHARE_OF_ONE: f64 = 0.7;

pub struct Study<'a> {
    pub model: &'a Model,
    pub query: &'a Query,
    pub target: &'a PlantTarget,
    /// One for each phase, or one alone.
    pub cases: Vec<Case<'a>>,
    /// The declared point, and then those of the sweep, with the parameters of any coins. Empty where
    /// there are no numbers to give figures.
    pub values: Vec<Values>,
}

/// An outcome's probability, and its *headline*: its frequency if it has one, or else that again.
pub type Figure = [Reading; 2];
pub const HEADLINE: usize = 1;

impl<'a> Study<'a> {
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        target: &'a PlantTarget,
    ) -> Result<Self, Failure> {
        let phases = query
            .phases
            .iter()
            .map(Some)
            .chain(query.phases.is_empty().then_some(None));
        let cases = phases
            .map(|phase| Case::new(model, query, target, phase))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            model,
            query,
            target,
            cases,
            values: Vec::new(),
        })
    }

    /// All the cases have its shape, its outcomes and its coins.
    pub fn first(&self) -> &Case<'a> {
        &self.cases[0]
    }

    pub fn wants(&self, find: Find) -> bool {
        self.query.finds.contains(&find)
    }

    pub fn points(&self) -> Vec<Point<'a>> {
        sweep::points(&self.model.params, self.query)
    }

    pub fn weigh_links(&mut self, options: &Options) -> Result<(), Failure> {
        let points = Vec::from_iter(self.points().into_iter().map(Point::values));
        self.values = self.first().extended(&points, options)?.into_owned();
        Ok(())
    }

    /// The first limit that left a figure of any case as bounds.
    pub fn stopped(&self) -> Option<Exhausted> {
        (self.cases.iter()).find_map(|case| case.stopped.get().copied())
    }

    pub fn outcomes(&self) -> &[Outcome] {
        &self.first().plant.outcomes
    }

    /// The slot of the first outcome of a case.
    pub fn first_slot(&self, case: usize) -> usize {
        (case + usize::from(!self.query.phases.is_empty())) * self.outcomes().len()
    }

    pub fn slots(&self) -> usize {
        self.first_slot(self.cases.len())
    }

    pub fn outcome(&self, slot: usize) -> &Outcome {
        &self.outcomes()[slot % self.outcomes().len()]
    }

    /// The cases that a slot adds up, each with its weight there.
    pub fn cases_of(&self, slot: usize, values: &Values) -> Vec<(&Case<'a>, f64)> {
        match slot.checked_sub(self.first_slot(0)) {
            Some(later) => vec![(&self.cases[later / self.outcomes().len()], 1.0)],
            None => self
                .cases
                .iter()
                .map(|case| (case, case.fraction(values)))
                .collect(),
        }
    }

    /// A row for each time of each point.
    pub fn figures(&self, points: &[At], options: &Options) -> Result<Vec<Vec<Figure>>, Failure> {
        let moments = Vec::from_iter(
            points
                .iter()
                .flat_map(|at| at.times.iter().map(move |&time| (at, time))),
        );
        let mut rows = vec![vec![[Reading::ZERO; 2]; self.slots()]; moments.len()];
        for (place, case) in self.cases.iter().enumerate() {
            let options = options.with_time_share(1.0 / (self.cases.len() - place) as f64);
            for ((row, &(at, time)), outputs) in rows
                .iter_mut()
                .zip(&moments)
                .zip(case.outputs(points, &options)?)
            {
                let time = if at.is_settled { f64::INFINITY } else { time };
                for (index, outcome) in case.plant.outcomes.iter().enumerate() {
                    let add = |sum: Figure, weights: [f64; 2], added: Figure| {
                        [0, 1].map(|form| sum[form].plus(weights[form], added[form]))
                    };
                    let terms = outcome.terms.iter();
                    let own = terms.fold([Reading::ZERO; 2], |sum, term| {
                        add(
                            sum,
                            case.weights(term, at.values, time),
                            [outputs[term.output]; 2],
                        )
                    });
                    row[self.first_slot(place) + index] = own;
                    if case.phase.is_some() {
                        row[index] = add(row[index], [case.fraction(at.values); 2], own);
                    }
                }
            }
        }
        Ok(rows)
    }

    /// The findings of the slots as one, whose parts are the others.
    pub fn nested(&self, mut slots: Vec<Findings>) -> Findings {
        let (mut notes, mut stopped) = (Vec::new(), None);
        for each in &mut slots {
            notes.append(&mut each.notes);
            stopped = stopped.or(each.stopped.take());
        }
        let (values, mut slots) = (self.model.params.values(), slots.into_iter());
        let mut next_whole = || {
            let mut whole = slots.next().unwrap_or_default();
            let parts = self
                .outcomes()
                .iter()
                .filter_map(|outcome| self.part(&outcome.label));
            whole.parts = parts.zip(&mut slots).collect();
            whole
        };
        let mut whole = next_whole();
        for phase in &self.query.phases {
            let part = Part::Phase {
                name: phase.name.clone(),
                fraction: phase.fraction.probability(&values),
            };
            whole.parts.push((part, next_whole()));
        }
        notes.into_iter().for_each(|note| whole.note(note));
        whole.stopped = self.stopped().or(stopped);
        whole
    }

    pub fn part(&self, label: &Label) -> Option<Part> {
        Some(match label.clone() {
            Label::Top => return None,
            Label::Sequence {
                tree,
                name,
                end_state,
            } => Part::Sequence {
                tree: self.model.event_trees[tree].name.clone(),
                name,
                end_state,
            },
            Label::EndState(name) => Part::EndState { name },
        })
    }

    /// Whether sets and importance are wanted of a slot. All the sequences of a tree have none together.
    pub fn has_causes(&self, slot: usize) -> bool {
        !matches!(
            (&self.outcome(slot).label, &self.target.top),
            (Label::Top, Top::EventTree(_))
        )
    }
}
