//! The probability of a net's output over time: a Markov chain for each dynamic module, and a
//! decision diagram for the static part above them.
//!
//! In `or(fuse, spare(a, b), spare(c, d))` the two spare gates share nothing, so `split` makes each
//! a module. Each is a chain of three states, and if their rates are the same it is one chain. Say
//! that it has failed by the mission time with 0.2, and the fuse with 0.1. The `static_part` is an
//! `or` of three independent leaves, and gives 1 - 0.9 * 0.8 * 0.8. One chain over all five events
//! would have had 18 states. Where a module is too large, `pivot` or `priority` integrates instead.

mod build;
mod evaluate;
mod pivot;
mod priority;
mod split;
mod static_part;

pub use evaluate::{Estimate, event_chance};

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use build::Builder;
use pivot::Conditioned;
use priority::Priority;
use split::Split;
use static_part::StaticPart;

use super::Options;
use super::markov::{Chain, Demand, Outcome, Snapshot};
use super::process::Race;
use super::static_tree::TreeDiagram;
use super::switches::{
    CONDITIONING, DEPENDENCY_GATES, DYNAMIC_MODULES, MERGE_EVENTS, PRIORITY_INTEGRALS,
};
use crate::budget::Exhausted;
use crate::lower::tree::{Net, simplify};

/// What gives the outcomes of a module over time. Only a chain can have several outputs.
enum Engine {
    Chain(Box<Chain>),
    Priority(Priority),
    Conditioned(Box<Conditioned>),
}

impl Engine {
    fn chain(&self) -> Option<&Chain> {
        match self {
            Self::Chain(chain) => Some(chain),
            _ => None,
        }
    }

    fn outcomes(&self) -> &[Outcome] {
        static OF_ONE: LazyLock<[Outcome; 2]> = LazyLock::new(|| [vec![true], vec![false]]);
        self.chain().map_or(&*OF_ONE, |chain| &chain.outcomes)
    }

    /// For ascending times, or for the one time infinity.
    fn at(&self, times: &[f64], options: &Options) -> Result<Vec<Snapshot>, Exhausted> {
        match self {
            Self::Chain(chain) if times == [f64::INFINITY] => Ok(vec![chain.limit()]),
            Self::Chain(chain) => chain.at(times, &options.budget),
            Self::Priority(priority) => Ok(times.iter().map(|&time| priority.at(time)).collect()),
            Self::Conditioned(given) => times.iter().map(|&time| given.at(time, options)).collect(),
        }
    }

    fn horizon(&self) -> f64 {
        match self {
            Self::Chain(chain) => chain.horizon(),
            Self::Priority(priority) => priority.horizon,
            Self::Conditioned(given) => given.solver.horizon(),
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
    by_shape: FxHashMap<Vec<u64>, usize>,
}

pub struct Solver {
    split: Split,
    parts: Vec<Part>,
    engines: Engines,
    static_part: StaticPart,
    diagram: Result<Arc<TreeDiagram>, Exhausted>,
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
        Builder::new(demand, earlier, options).build(&net, seeds)
    }

    /// The net as one chain, with no static part.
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
            &[&DYNAMIC_MODULES, &PRIORITY_INTEGRALS, &CONDITIONING],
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

    /// The races that have mattered in what was computed, each with the net that it speaks of.
    pub fn deciding_races(&self) -> impl Iterator<Item = (&Race, &Net)> {
        self.chains().flat_map(|(chain, net)| {
            chain
                .deciding_races()
                .into_iter()
                .map(move |race| (race, net))
        })
    }

    fn chains(&self) -> impl Iterator<Item = (&Chain, &Net)> {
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

    /// Why the static part has no diagram.
    pub fn missing_diagram(&self) -> Option<Exhausted> {
        self.diagram.as_ref().err().copied()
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
