//! The sets of a tree from those of its modules.

use rustc_hash::{FxHashMap, FxHashSet};

use super::family::{Catalogue, Family};
use super::influences::Influences;
use super::modules::{self, Part};
use super::oracle::{Fact, Oracle};
use super::search;
use super::structure::Structure;
use super::switches::{DIAGRAMS, MODULES};
use crate::budget::Exhausted;
use crate::engine::static_tree::{TreeDiagram, simplified};
use crate::engine::{Literal, Options, SetKind};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;

/// Of the time that is left, so that the other modules and the listing get some. Once one has
/// stopped there will be no count, and the others need only find a few sets.
const SHARE_OF_A_MODULE: f64 = 0.9;
const SHARE_ONCE_STOPPED: f64 = 0.2;

pub struct Solution {
    pub family: Family,
    /// With this, the family holds only some of the sets.
    pub stopped: Option<Exhausted>,
}

pub fn solve(
    net: &mut Influences,
    kind: SetKind,
    families: &mut Catalogue,
    options: &Options,
) -> Result<Solution, Exhausted> {
    let is_module = if options.uses(&MODULES) {
        modules::split(net)
    } else {
        vec![false; net.vertices.len()]
    };
    let mut solver = ModuleSolver {
        net,
        is_module,
        wants_failure: kind != SetKind::TieSets,
        families,
        options,
        stopped: None,
    };
    Ok(Solution {
        family: solver.module(net.top)?,
        stopped: solver.stopped,
    })
}

struct ModuleSolver<'a, 'b> {
    net: &'a Influences,
    is_module: Vec<bool>,
    wants_failure: bool,
    families: &'a mut Catalogue<'b>,
    options: &'a Options,
    stopped: Option<Exhausted>,
}

type Leaves = FxHashMap<usize, Family>;

impl ModuleSolver<'_, '_> {
    fn module(&mut self, root: usize) -> Result<Family, Exhausted> {
        let part = Part::new(self.net, root, &self.is_module);
        let mut leaves = Leaves::default();
        for &leaf in &part.leaves {
            leaves.insert(leaf, self.module(leaf)?);
        }
        let node = &self.net.vertices[root];
        if part.nodes.len() > 1 || !node.triggers.is_empty() {
            return self.search(&part, &leaves);
        }
        let inputs: Vec<Family> = part.leaves.iter().map(|leaf| leaves[leaf]).collect();
        let failed = self.wants_failure;
        match node.is_any() {
            Some(is_any) if is_any != failed => self.families.product(&inputs),
            Some(_) if inputs.contains(&Family::UNIT) => Ok(Family::UNIT),
            Some(_) => self.families.union(inputs),
            None if node.is_event() => {
                let event = node.name.clone();
                Ok(self.families.one(vec![Literal::Event { event, failed }], 1))
            }
            _ => self.search(&part, &leaves),
        }
    }

    fn search(&mut self, part: &Part, leaves: &Leaves) -> Result<Family, Exhausted> {
        let share = self
            .stopped
            .map_or(SHARE_OF_A_MODULE, |_| SHARE_ONCE_STOPPED);
        let budget = self.options.budget.with_time_share(share);
        let constant = |leaf: usize| match leaves[&leaf] {
            Family::UNIT => Some(self.wants_failure),
            Family::EMPTY => Some(!self.wants_failure),
            _ => None,
        };
        let (structure, circuit) = Structure::new(self.net, part, constant, &budget)?;
        if self.suits_a_diagram(part, &structure) {
            return self.by_diagram(&structure, circuit, leaves);
        }
        let mut oracle = Oracle::new(&structure, circuit, &budget)?;
        let mut found = Vec::new();
        let outcome = if self.wants_failure {
            search::cut_sequences(&mut oracle, &budget, &mut found)
        } else {
            search::tie_sets(&mut oracle, &budget, &mut found)
        };
        drop(oracle);
        found.sort_by_cached_key(|set| (events(set).len(), set.clone()));
        match outcome {
            // The module might be a constant, and then the sets above it would not be minimal.
            Err(exhausted) if found.is_empty() => return Err(exhausted),
            Err(exhausted) => {
                self.stopped = Some(exhausted.unless_cancelled()?);
                found.truncate(self.options.limit.max(1));
            }
            Ok(()) => {}
        }
        let sets = found.iter().map(|set| self.expand(set, &structure, leaves));
        let sets = sets.collect::<Result<_, _>>()?;
        self.families.union(sets)
    }

    /// Where no order matters, sets are those of a static tree; tie sets only if it is a plain one.
    fn suits_a_diagram(&self, part: &Part, structure: &Structure) -> bool {
        let negates = part
            .nodes
            .iter()
            .any(|&index| self.net.vertices[index].kind.is_negation());
        self.options.uses(&DIAGRAMS)
            && structure.groups.is_empty()
            && (self.wants_failure || structure.possible == Edge::TRUE && !negates)
    }

    fn by_diagram(
        &mut self,
        structure: &Structure,
        mut circuit: Circuit,
        leaves: &Leaves,
    ) -> Result<Family, Exhausted> {
        circuit.outputs = vec![circuit.and(structure.possible, structure.fails)];
        let diagram = TreeDiagram::new(&simplified(circuit, self.options), self.options)?;
        let (kind, fact): (_, fn(usize) -> Fact) = if self.wants_failure {
            (SetKind::CutSets, Fact::Failed)
        } else {
            (SetKind::TieSets, Fact::Works)
        };
        // Where no order matters, the variables are the circuit's only inputs.
        let variables = 0..structure.variables.len();
        let items = variables.map(|variable| self.expand(&[fact(variable)], structure, leaves));
        let items: Vec<Family> = items.collect::<Result<_, _>>()?;
        let sets = diagram.family(0, kind, &self.options.budget)?;
        sets.rebuilt([Family::EMPTY, Family::UNIT], |item, without, with| {
            let with = self.families.product(&[items[item / 2], with])?;
            self.families.union(vec![with, without])
        })
    }

    /// The sets that one set of a part stands for, with each leaf's own sets in its place.
    fn expand(
        &mut self,
        set: &[Fact],
        structure: &Structure,
        leaves: &Leaves,
    ) -> Result<Family, Exhausted> {
        let node = |variable: usize| structure.variables[variable].node;
        let name = |variable: usize| self.net.vertices[node(variable)].name.clone();
        let mut factors = Vec::new();
        let mut literals = Vec::new();
        for &fact in set {
            match fact {
                Fact::Before(first, then) => literals.push(Literal::Before {
                    first: name(first),
                    then: name(then),
                }),
                Fact::Works(variable) | Fact::Failed(variable) => match leaves.get(&node(variable))
                {
                    Some(&family) => factors.push(family),
                    None => literals.push(Literal::Event {
                        event: name(variable),
                        failed: fact == Fact::Failed(variable),
                    }),
                },
            }
        }
        let length = events(set).len() - factors.len();
        factors.push(self.families.one(literals, length));
        self.families.product(&factors)
    }
}

fn events(set: &[Fact]) -> FxHashSet<usize> {
    let named = set.iter().flat_map(|&fact| match fact {
        Fact::Works(event) | Fact::Failed(event) => [event, event],
        Fact::Before(first, then) => [first, then],
    });
    named.collect()
}
