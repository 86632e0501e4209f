//! The probability of a net's output over time: a Markov chain for each dynamic module, and a
//! decision diagram for the crown above them.

mod crown;
mod evaluate;
mod priority;
mod split;

pub use evaluate::{Estimate, event_chance};

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crown::Crown;
use priority::Priority;
use split::Split;

use super::chain::{Chain, Demand, Limits, Outcome, Snapshot, explore};
use super::net::{Id, Net, simplify};
use super::structure::Structure;
use super::switches::{DEPENDENCY_GATES, DYNAMIC_MODULES, MERGE_EVENTS, PRIORITY_INTEGRALS};
use crate::analysis::Options;
use crate::budget::{Budget, Exhausted};

/// A module with more outcomes than this grows until it has one port.
const MOST_OUTCOMES: usize = 4096;
/// Up to this size a chain, whose error is proved, is preferred to an integral.
const SMALL_CHAIN: usize = 4000;
/// How often modules may grow before the whole net becomes one.
const MOST_GROWTHS: usize = 8;

enum Engine {
    Chain(Chain),
    Priority(Priority),
}

impl Engine {
    fn chain(&self) -> Option<&Chain> {
        match self {
            Self::Chain(chain) => Some(chain),
            Self::Priority(_) => None,
        }
    }

    fn outcomes(&self) -> &[Outcome] {
        match self {
            Self::Chain(chain) => &chain.outcomes,
            Self::Priority(priority) => &priority.outcomes,
        }
    }

    /// For ascending times, or for the one time infinity.
    fn at(&self, times: &[f64], budget: &Budget) -> Result<Vec<Snapshot>, Exhausted> {
        match self {
            Self::Chain(chain) if times == [f64::INFINITY] => Ok(vec![chain.limit()]),
            Self::Chain(chain) => chain.at(times, budget),
            Self::Priority(priority) => Ok(times.iter().map(|&time| priority.at(time)).collect()),
        }
    }

    fn has_choices(&self) -> bool {
        self.chain().is_some_and(Chain::has_choices)
    }
}

/// A module on its own, with its ports as outputs.
struct Part {
    net: Net,
    /// Modules that differ only in names share one.
    engine: usize,
}

#[derive(Default)]
struct Engines {
    all: Vec<Arc<Engine>>,
    by_signature: FxHashMap<Vec<u64>, usize>,
}

pub struct Solver {
    split: Split,
    parts: Vec<Part>,
    engines: Engines,
    crown: Crown,
    structure: Result<Arc<Structure>, Exhausted>,
}

impl Solver {
    /// What `earlier` has in common with `net` is used again; it must be for the same times.
    pub fn new(
        net: &Net,
        demand: Demand,
        earlier: Option<&Solver>,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let mut net = net.clone();
        if options.uses(&MERGE_EVENTS) {
            simplify::hot_spares(&mut net);
        }
        let mut seeds = Vec::new();
        if !options.uses(&DYNAMIC_MODULES) {
            seeds.push(net.outputs[0]);
        } else if options.uses(&DEPENDENCY_GATES) {
            net = simplify::lift_triggers(net);
        } else {
            seeds.extend(net.ids().filter(|&id| !net.nodes[id].triggers.is_empty()));
        }
        Builder {
            demand,
            earlier,
            options,
            engines: Engines::default(),
        }
        .build(&net, seeds)
    }

    /// The net as one chain, with no crown.
    pub fn whole(
        net: &Net,
        earlier: Option<&Solver>,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let demand = Demand {
            times: &[],
            complete: true,
        };
        let disabled = [
            &options.disabled[..],
            &[&DYNAMIC_MODULES, &PRIORITY_INTEGRALS],
        ]
        .concat();
        Self::new(
            net,
            demand,
            earlier,
            &Options {
                disabled,
                ..options.clone()
            },
        )
    }

    /// The chain, with its net, if it alone gives the top event.
    pub fn only_chain(&self) -> Option<(&Chain, &Net)> {
        let part = &self.parts[self.split.owner[self.split.top()]?];
        Some((self.engines.all[part.engine].chain()?, &part.net))
    }

    pub fn chains(&self) -> impl Iterator<Item = (&Chain, &Net)> {
        self.parts
            .iter()
            .filter_map(|part| Some((self.engines.all[part.engine].chain()?, &part.net)))
    }

    pub fn has_choices(&self) -> bool {
        self.engines.all.iter().any(|engine| engine.has_choices())
    }

    pub fn stopped(&self) -> Option<Exhausted> {
        let mut chains = self.engines.all.iter().filter_map(|engine| engine.chain());
        chains
            .find_map(|chain| chain.stopped)
            .or(self.missing_diagram())
    }

    /// Why the crown has no diagram.
    pub fn missing_diagram(&self) -> Option<Exhausted> {
        self.structure.as_ref().err().copied()
    }

    pub fn method(&self) -> &'static str {
        let has_integrals = self
            .engines
            .all
            .iter()
            .any(|engine| engine.chain().is_none());
        match self.parts.len() {
            _ if has_integrals => "integration over modules",
            0 => "decision diagram",
            _ if self.only_chain().is_some() => "Markov chain",
            _ => "decision diagram over Markov chains",
        }
    }
}

struct Builder<'a> {
    demand: Demand<'a>,
    earlier: Option<&'a Solver>,
    options: &'a Options,
    engines: Engines,
}

impl Builder<'_> {
    fn build(mut self, net: &Net, mut seeds: Vec<Id>) -> Result<Solver, Exhausted> {
        let mut growths = 0;
        loop {
            let split = Split::new(net.clone(), &seeds);
            let negated = split.negated();
            let (mut parts, mut unfit) = (Vec::new(), Vec::new());
            for (index, module) in split.modules.iter().enumerate() {
                let mut net = split.net.extract(&module.members, &module.ports);
                if self.options.uses(&MERGE_EVENTS) {
                    net = simplify::merge_events(net);
                }
                // The extremes of a module give those of the top event only if that rises with
                // its one port.
                let may_race = matches!(module.ports[..], [port] if !negated[port]);
                match self.engine(&net)? {
                    Some(engine) if may_race || !self.engines.all[engine].has_choices() => {
                        parts.push(Part { net, engine });
                    }
                    _ => unfit.push(index),
                }
            }
            if unfit.is_empty() {
                return self.finish(split, parts);
            }
            growths += 1;
            seeds.extend(split.dominators(&unfit));
            seeds.extend((growths >= MOST_GROWTHS).then_some(split.top()));
        }
    }

    /// `None` where the net has too many outcomes.
    fn engine(&mut self, net: &Net) -> Result<Option<usize>, Exhausted> {
        let signature = net.signature();
        if let Some(&known) = self.engines.by_signature.get(&signature) {
            return Ok(Some(known));
        }
        let earlier = self.earlier.and_then(|solver| {
            let engine = &solver.engines.all[*solver.engines.by_signature.get(&signature)?];
            (!self.demand.complete || engine.chain().is_some_and(Chain::is_complete))
                .then_some(engine)
        });
        let engine = match earlier {
            Some(engine) => Some(Arc::clone(engine)),
            None => self.new_engine(net)?.map(Arc::new),
        };
        Ok(engine.map(|engine| {
            self.engines
                .by_signature
                .insert(signature, self.engines.all.len());
            self.engines.all.push(engine);
            self.engines.all.len() - 1
        }))
    }

    fn new_engine(&self, net: &Net) -> Result<Option<Engine>, Exhausted> {
        let chain = |states: usize| {
            let limits = Limits {
                states,
                outcomes: MOST_OUTCOMES,
            };
            Ok(explore(net, self.demand, limits, self.options)?.map(Engine::Chain))
        };
        if self.options.uses(&PRIORITY_INTEGRALS)
            && let Some(gate) = priority::over_modules(net)
        {
            if let Some(small) = chain(SMALL_CHAIN)? {
                return Ok(Some(small));
            } else if let Ok(Some(priority)) = Priority::new(net, gate, self.demand, self.options) {
                return Ok(Some(Engine::Priority(priority)));
            }
        }
        chain(usize::MAX)
    }

    fn finish(self, split: Split, mut parts: Vec<Part>) -> Result<Solver, Exhausted> {
        // Modules that have since grown leave engines behind.
        let mut engines = Engines::default();
        for part in &mut parts {
            let engine = &self.engines.all[part.engine];
            part.engine = *engines
                .by_signature
                .entry(part.net.signature())
                .or_insert_with(|| {
                    engines.all.push(Arc::clone(engine));
                    engines.all.len() - 1
                });
        }
        let outcomes: Vec<_> = parts
            .iter()
            .map(|part| engines.all[part.engine].outcomes())
            .collect();
        let crown = Crown::new(&split, &outcomes, &self.options.budget)?;
        let structure = match self
            .earlier
            .filter(|solver| solver.crown.shape == crown.shape)
        {
            Some(solver) => solver.structure.clone(),
            None => Structure::new(
                &crown.tree(),
                crown.top(),
                &|_| false,
                &self.options.with_time_share(0.7),
            )
            .map(Arc::new),
        };
        Ok(Solver {
            split,
            parts,
            engines,
            crown,
            structure,
        })
    }
}
