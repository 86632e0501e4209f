//! Chooses the modules of a net, and the engine of each.

use std::sync::Arc;

use super::pivot::{self, Conditioned};
use super::priority::{self, Priority};
use super::split::Split;
use super::static_part::StaticPart;
use super::{Engine, Engines, Part, Solver};
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::markov::{Chain, Demand, Limits, explore};
use crate::engine::static_tree::{TreeDiagram, simplified};
use crate::engine::switches::{CONDITIONING, MERGE_EVENTS, PRIORITY_INTEGRALS, SMALL_CHAINS};
use crate::lower::tree::{Id, Net, simplify};

/// A module with more outcomes than this grows until it has one port.
const MOST_OUTCOMES: usize = 4096;
/// Up to this size a chain, whose error is proved, is preferred to an integral.
const SMALL_CHAIN: usize = 4000;
/// Only a module with one port can be integrated, and growing to one takes in other modules.
const NOT_WORTH_GROWING: usize = 50_000;
/// An integral solves a module that has a pivot many times, once for each of its outcomes.
const WITH_PIVOT: Limits = Limits {
    states: SMALL_CHAIN,
    outcomes: 64,
};
/// How often modules may grow before the whole net becomes one.
const MOST_GROWTHS: usize = 8;

/// Of the time that is left. The rest is kept for a chain's bounds, and for the static part's.
const INTEGRAL_TIME_SHARE: f64 = 0.6;
const DIAGRAM_TIME_SHARE: f64 = 0.7;

pub struct Builder<'a> {
    demand: Demand<'a>,
    earlier: Option<&'a Solver>,
    options: &'a Options,
    engines: Engines,
    may_grow: bool,
}

impl<'a> Builder<'a> {
    pub fn new(demand: Demand<'a>, earlier: Option<&'a Solver>, options: &'a Options) -> Self {
        Self {
            demand,
            earlier,
            options,
            engines: Engines::default(),
            may_grow: true,
        }
    }

    /// `seeds` are nodes that must lie in modules.
    pub fn build(mut self, net: &Net, mut seeds: Vec<Id>) -> Result<Solver, Exhausted> {
        let mut growths = 0;
        loop {
            let split = Split::new(net.clone(), &seeds);
            let (parts, unfit) = self.parts(&split)?;
            if unfit.is_empty() {
                return self.finish(split, parts);
            }
            growths += 1;
            seeds.extend(split.dominators(&unfit));
            seeds.extend((growths >= MOST_GROWTHS).then_some(split.top()));
        }
    }

    /// `None` where a module would have to grow.
    fn build_as_split(mut self, net: &Net) -> Result<Option<Solver>, Exhausted> {
        self.may_grow = false;
        let split = Split::new(net.clone(), &[]);
        let (parts, unfit) = self.parts(&split)?;
        unfit
            .is_empty()
            .then(|| self.finish(split, parts))
            .transpose()
    }

    /// Those of the modules that will do, and the places of those that must grow.
    fn parts(&mut self, split: &Split) -> Result<(Vec<Part>, Vec<usize>), Exhausted> {
        let negated = split.negated();
        let (mut parts, mut unfit) = (Vec::new(), Vec::new());
        for (index, module) in split.modules.iter().enumerate() {
            let mut net = split.net.extract(&module.members, &module.ports);
            if self.options.uses(&MERGE_EVENTS) {
                net = simplify::merge_events(net);
            }
            // The extremes of a module give those of the top event only if that rises with its
            // one port.
            let may_race = matches!(module.ports[..], [port] if !negated[port]);
            match self.engine(&net)? {
                Some(engine) if may_race || !self.engines.all[engine].has_choices() => {
                    parts.push(Part { net, engine });
                }
                _ => unfit.push(index),
            }
        }
        Ok((parts, unfit))
    }

    /// `None` where the module should grow.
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
            None => self
                .rebound(net)?
                .map_or_else(|| self.new_engine(net), |engine| Ok(Some(engine)))?
                .map(Arc::new),
        };
        Ok(engine.map(|engine| {
            self.engines
                .by_signature
                .insert(signature, self.engines.all.len());
            self.engines.all.push(engine);
            self.engines.all.len() - 1
        }))
    }

    /// The states of an earlier module that differs in its rates alone, with the rates of this one.
    fn rebound(&self, net: &Net) -> Result<Option<Engine>, Exhausted> {
        let earlier = self.earlier.and_then(|solver| {
            solver.engines.all[*solver.engines.by_shape.get(&net.shape()?)?].chain()
        });
        let chain = earlier.map(|chain| chain.with_rates_of(net, self.demand, self.options));
        Ok(chain
            .transpose()?
            .flatten()
            .map(Box::new)
            .map(Engine::Chain))
    }

    fn new_engine(&self, net: &Net) -> Result<Option<Engine>, Exhausted> {
        let (demand, options) = (self.demand, self.options);
        let chain = |limits: Limits| {
            Ok(explore(net, demand, limits, options)?
                .map(Box::new)
                .map(Engine::Chain))
        };
        let up_to = |states: usize| Limits {
            states,
            outcomes: MOST_OUTCOMES,
        };
        if net.nodes.iter().any(|node| node.is_pivot) {
            return chain(WITH_PIVOT);
        }
        let gate = options
            .uses(&PRIORITY_INTEGRALS)
            .then(|| priority::over_modules(net))
            .flatten();
        let has_one_port = net.outputs.len() == 1;
        let may_condition = options.uses(&CONDITIONING) && (has_one_port || self.may_grow);
        let pivot = may_condition.then(|| pivot::find(net)).flatten();
        if gate.is_some() || pivot.is_some() {
            let states = if has_one_port {
                SMALL_CHAIN
            } else {
                NOT_WORTH_GROWING
            };
            let small = if options.uses(&SMALL_CHAINS) {
                chain(up_to(states))?
            } else {
                None
            };
            if small.is_some() || !has_one_port {
                return Ok(small);
            }
        }
        // Where an integral fails or runs out of its share, a chain can still give bounds.
        let options = &options.with_time_share(INTEGRAL_TIME_SHARE);
        if let Some(Ok(Some(priority))) = gate.map(|gate| Priority::new(net, gate, demand, options))
        {
            return Ok(Some(Engine::Priority(priority)));
        }
        let demand = Demand {
            complete: true,
            ..demand
        };
        let solve = |net: &Net| Builder::new(demand, None, options).build_as_split(net);
        if let Some(Ok(Some(given))) = pivot.map(|pivot| Conditioned::new(net, pivot, solve)) {
            return Ok(Some(Engine::Conditioned(Box::new(given))));
        }
        chain(up_to(usize::MAX))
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
            engines
                .by_shape
                .extend(part.net.shape().map(|shape| (shape, part.engine)));
        }
        let outcomes: Vec<_> = parts
            .iter()
            .map(|part| engines.all[part.engine].outcomes())
            .collect();
        let static_part = StaticPart::new(&split, &outcomes, &self.options.budget)?;
        let options = &self.options.with_time_share(DIAGRAM_TIME_SHARE);
        let diagram = match self
            .earlier
            .filter(|solver| solver.static_part.circuit == static_part.circuit)
        {
            Some(solver) => solver.diagram.clone(),
            None => TreeDiagram::new(&simplified(static_part.circuit.clone(), options), options)
                .map(Arc::new),
        };
        Ok(Solver {
            split,
            parts,
            engines,
            static_part,
            diagram,
        })
    }
}
