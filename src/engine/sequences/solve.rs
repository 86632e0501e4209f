//! The sets of a tree from those of its modules.

use rustc_hash::FxHashMap;

use super::fact::Fact;
use super::family::{Catalogue, Family, Member};
use super::influences::Influences;
use super::modules::{self, Part};
use super::oracle::Oracle;
use super::order_free::{OrderFree, Surveys};
use super::priority;
use super::search::{self, Harvest, Reach, Scope};
use super::structure::Structure;
use super::switches::{DIAGRAMS, MODULES, ORDER_FREE, PRIORITIES, PRUNING, TWINS};
use super::weigh::Weight;
use crate::budget::{Budget, Exhausted};
use crate::engine::static_tree::{TreeDiagram, simplified};
use crate::engine::{Options, SetKind};
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::tree::Kind;

/// Of the time that is left, so that the other modules and the listing get some. Once one has
/// stopped there will be no count, and the others need only find a few sets.
const SHARE_OF_A_MODULE: f64 = 0.9;
const SHARE_ONCE_STOPPED: f64 = 0.2;
/// A diagram that does not fit gives no set at all, so the solver keeps some time.
const SHARE_OF_ORDER_FREE: f64 = 0.6;

pub struct Wanted<'a> {
    pub kind: SetKind,
    pub max_length: Option<usize>,
    pub most_cost: Option<i128>,
    /// For each event, where the sets will be weighed.
    pub ceilings: Option<&'a [Weight]>,
}

pub struct Solution {
    pub family: Family,
    pub reach: Reach,
    pub stopped: Option<Exhausted>,
    /// For an event, those that a cut sequence must show after it, though the family does not.
    pub later: FxHashMap<usize, Vec<usize>>,
}

pub fn solve(
    net: &mut Influences,
    wanted: &Wanted,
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
        wanted,
        wants_failure: wanted.kind != SetKind::TieSets,
        families,
        options,
        surveys: Surveys::default(),
        harvests: FxHashMap::default(),
        solution: Solution {
            family: Family::EMPTY,
            reach: Reach::All,
            stopped: None,
            later: FxHashMap::default(),
        },
    };
    solver.solution.family = solver.module(net.top)?;
    Ok(solver.solution)
}

struct ModuleSolver<'a, 'b> {
    net: &'a Influences,
    is_module: Vec<bool>,
    wanted: &'a Wanted<'a>,
    wants_failure: bool,
    families: &'a mut Catalogue<'b>,
    options: &'a Options,
    surveys: Surveys,
    /// By the signature of a part and the costs of its variables.
    harvests: FxHashMap<(Vec<u64>, Vec<i128>), Harvest>,
    solution: Solution,
}

type Leaves = FxHashMap<usize, Family>;

impl ModuleSolver<'_, '_> {
    fn module(&mut self, root: usize) -> Result<Family, Exhausted> {
        if self.wants_failure
            && self.options.uses(&PRIORITIES)
            && priority::applies(self.net, root, &self.is_module)
        {
            return self.priority_gate(root);
        }
        let part = Part::new(self.net, root, &self.is_module);
        let mut leaves = Leaves::default();
        for &leaf in &part.leaves {
            let family = self.module(leaf)?;
            // A race at time 0 may fail it with no event. That is neither a constant nor a variable.
            if family != Family::UNIT && self.families.has_length(family, 0) {
                self.is_module[leaf] = false;
                return self.module(root);
            }
            leaves.insert(leaf, family);
        }
        let node = &self.net.vertices[root];
        if part.nodes.len() > 1 || !node.triggers.is_empty() {
            return self.part(&part, &leaves);
        }
        let inputs: Vec<Family> = part.leaves.iter().map(|leaf| leaves[leaf]).collect();
        match node.is_any() {
            Some(is_any) if is_any != self.wants_failure => self.families.product(&inputs),
            Some(_) if inputs.contains(&Family::UNIT) => Ok(Family::UNIT),
            Some(_) => self.families.union(inputs),
            None if node.is_event() => Ok(self.families.single(self.state(root))),
            _ => self.part(&part, &leaves),
        }
    }

    /// That the event is as the sets want it.
    fn state(&self, event: usize) -> Fact {
        match self.wants_failure {
            true => Fact::Failed(event),
            false => Fact::Works(event),
        }
    }

    fn priority_gate(&mut self, gate: usize) -> Result<Family, Exhausted> {
        let node = &self.net.vertices[gate];
        let mut family = self.module(node.inputs[0])?;
        // A `por` fails with its first input, as no other event fails.
        if let Kind::Pand { .. } = node.kind {
            for &input in &node.inputs[1..] {
                let later = self.module(input)?;
                family = priority::in_order(family, later, self.families)?;
            }
        }
        Ok(family)
    }

    /// Whether a leaf has failed, if that is so or not whatever happens.
    fn constants<'l>(&self, leaves: &'l Leaves) -> impl Fn(usize) -> Option<bool> + use<'l> {
        let wants_failure = self.wants_failure;
        move |leaf| match leaves[&leaf] {
            Family::UNIT => Some(wants_failure),
            Family::EMPTY => Some(!wants_failure),
            _ => None,
        }
    }

    fn part(&mut self, part: &Part, leaves: &Leaves) -> Result<Family, Exhausted> {
        let share = (self.solution.stopped).map_or(SHARE_OF_A_MODULE, |_| SHARE_ONCE_STOPPED);
        let options = self.options.with_time_share(share);
        if options.uses(&ORDER_FREE) && options.uses(&DIAGRAMS) {
            match self.order_free(part, leaves, &options.with_time_share(SHARE_OF_ORDER_FREE)) {
                Ok(Some(family)) => return Ok(family),
                Ok(None) => {}
                Err(exhausted) => _ = exhausted.unless_cancelled()?,
            }
        }
        let variables = part.variables(self.net, self.constants(leaves));
        let scope = self.scope(&variables, leaves);
        let signature = part.signature(self.net, self.constants(leaves));
        let key = (signature, scope.costs.clone());
        let harvest = match self.harvests.get(&key) {
            Some(known) if options.uses(&TWINS) => known.clone(),
            _ => {
                let (structure, mut circuit) =
                    Structure::new(self.net, part, self.constants(leaves), &options.budget)?;
                if self.suits_a_diagram(part, &structure) {
                    // Where no order matters, the variables are the circuit's only inputs.
                    circuit.outputs = vec![circuit.and(structure.possible, structure.fails)];
                    let kind = match self.wants_failure {
                        true => SetKind::CutSets,
                        false => SetKind::TieSets,
                    };
                    return self.by_diagram(circuit, kind, &variables, leaves, self.options);
                }
                self.search(&structure, circuit, &scope, &options.budget)?
            }
        };
        self.solution.reach = self.solution.reach.min(harvest.reach);
        let sets = (harvest.sets.iter()).map(|set| self.expand(set, &variables, leaves));
        let sets = sets.collect::<Result<_, _>>()?;
        self.harvests.insert(key, harvest);
        self.families.union(sets)
    }

    fn order_free(
        &mut self,
        part: &Part,
        leaves: &Leaves,
        options: &Options,
    ) -> Result<Option<Family>, Exhausted> {
        let constant = self.constants(leaves);
        let Some(free) = OrderFree::new(self.net, part, constant, &mut self.surveys, options)?
        else {
            return Ok(None);
        };
        let (circuit, orders) = match free.orders() {
            _ if !self.wants_failure => (free.working(&options.budget)?, Vec::new()),
            Some(orders) => (free.failing(&options.budget)?, orders),
            None => return Ok(None),
        };
        let family =
            self.by_diagram(circuit, SetKind::CutSets, &free.variables, leaves, options)?;
        for (first, then) in orders {
            self.solution.later.entry(first).or_default().push(then);
        }
        Ok(Some(family))
    }

    fn scope(&self, variables: &[usize], leaves: &Leaves) -> Scope {
        let prunes = self.options.uses(&PRUNING);
        let most_cost = self.wanted.most_cost.filter(|_| prunes);
        let cost = |index: &usize| match self.wanted.ceilings {
            Some(ceilings) if most_cost.is_some() && !leaves.contains_key(index) => {
                ceilings[*index].cost
            }
            _ => 0,
        };
        Scope {
            max_length: self.wanted.max_length.filter(|_| prunes),
            most_cost,
            costs: variables.iter().map(cost).collect(),
            counts: self.solution.reach == Reach::All,
            marks_contests: self.wanted.ceilings.is_some(),
        }
    }

    fn search(
        &mut self,
        structure: &Structure,
        circuit: Circuit,
        scope: &Scope,
        budget: &Budget,
    ) -> Result<Harvest, Exhausted> {
        let mut oracle = Oracle::new(structure, circuit, budget)?;
        let mut found = Harvest::default();
        let outcome = if self.wants_failure {
            search::cut_sequences(&mut oracle, scope, budget, &mut found)
        } else {
            search::tie_sets(&mut oracle, scope, budget, &mut found)
        };
        drop(oracle);
        (found.sets).sort_by(|a, b| (a.events.len(), &a.facts).cmp(&(b.events.len(), &b.facts)));
        match (outcome, found.reach) {
            (Ok(()), _) | (Err(Exhausted::Quota), Reach::Kept) => {}
            // The module might be a constant, and then the sets above it would not be minimal.
            (Err(exhausted), Reach::Some) if found.sets.is_empty() => return Err(exhausted),
            (Err(exhausted), reach) => {
                self.solution.stopped = Some(exhausted.unless_cancelled()?);
                if reach == Reach::Some {
                    found.sets.truncate(self.options.limit.max(1));
                }
            }
        }
        Ok(found)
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

    /// The sets of this `kind` of the circuit, whose inputs are the `variables`.
    fn by_diagram(
        &mut self,
        circuit: Circuit,
        kind: SetKind,
        variables: &[usize],
        leaves: &Leaves,
        options: &Options,
    ) -> Result<Family, Exhausted> {
        let diagram = TreeDiagram::new(&simplified(circuit, options), options)?;
        let item = |&index: &usize| match leaves.get(&index) {
            Some(&family) => family,
            None => self.families.single(self.state(index)),
        };
        let items: Vec<Family> = variables.iter().map(item).collect();
        let sets = diagram.family(0, kind, &options.budget)?;
        sets.rebuilt([Family::EMPTY, Family::UNIT], |item, without, with| {
            let with = self.families.product(&[items[item / 2], with])?;
            self.families.union(vec![with, without])
        })
    }

    /// The sets that one set of a part stands for, with each leaf's own sets in its place.
    fn expand(
        &mut self,
        set: &Member,
        variables: &[usize],
        leaves: &Leaves,
    ) -> Result<Family, Exhausted> {
        let (mut factors, mut own) = (Vec::new(), Vec::new());
        for fact in &set.facts {
            let fact = fact.renamed(|variable| variables[variable]);
            match leaves.get(&fact.events()[0]) {
                Some(&family) => factors.push(family),
                None => own.push(fact),
            }
        }
        factors.push(self.families.one(Member::new(own, set.is_contested)));
        self.families.product(&factors)
    }
}
