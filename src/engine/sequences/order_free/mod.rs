//! Finds that a part with spare gates is as good as static, and writes it as a circuit.
//!
//! Three gates share one cold spare, and two of them must fail. Which gate gets the spare depends on
//! the order, but the vote does not: it fails with any three of the four events. A `survey` of the
//! vote's states proves that, and that no failure ever keeps those three from following. Then no
//! order can keep the system working, and none is needed to fail it. The same holds for any `and`,
//! `or` or `atleast` above such votes, whatever triggers they share. So each vote is surveyed alone,
//! and a decision diagram gives the sets.

mod survey;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::influences::Influences;
use super::modules::Part;
use super::own_failure::own_failure;
use super::structure::settle;
use super::switches::TWINS;
use crate::budget::{Budget, Exhausted};
use crate::engine::Options;
use crate::ir::ElementId;
use crate::logic::circuit::Circuit;
use crate::logic::diagram::Edge;
use crate::lower::tree::{Amount, Kind, Net, Node};
use survey::{Events, Survey, members, survey};

/// For all the surveys of one part. About a second, which is what is lost where the order matters.
const MOST_STEPS: usize = 2_000_000;

/// By the signature of their nets.
pub type Surveys = FxHashMap<Vec<u64>, Option<Rc<Survey>>>;

/// A gate or a cold event, with all that can affect it.
struct Cone {
    root: usize,
    /// The vertex of each of the survey's events.
    events: Vec<usize>,
    survey: Rc<Survey>,
}

pub struct OrderFree<'a> {
    net: &'a Influences,
    root: usize,
    /// The events and the leaves that are no constants, one for each input of a circuit.
    pub variables: Vec<usize>,
    constants: Vec<(usize, bool)>,
    cones: Vec<Cone>,
    /// The nodes above and beside the cones, each after its inputs.
    plain: Vec<usize>,
}

impl<'a> OrderFree<'a> {
    /// `None` unless the part has spare gates whose order is proved not to matter. `constant` says
    /// which leaves have failed, or work, whatever happens.
    pub fn new(
        net: &'a Influences,
        part: &Part,
        constant: impl Fn(usize) -> Option<bool>,
        surveys: &mut Surveys,
        options: &Options,
    ) -> Result<Option<Self>, Exhausted> {
        if !has_only_spares(net, part) {
            return Ok(None);
        }
        let mut surveyor = Surveyor {
            net,
            root: part.root,
            leaves: part.leaves.iter().copied().collect(),
            verdicts: FxHashMap::default(),
            cones: FxHashMap::default(),
            quota: MOST_STEPS,
            surveys,
            options,
        };
        surveyor.is_order_free(part.root)?;
        let (mut cones, mut plain) = (Vec::new(), Vec::new());
        let (mut seen, mut holds) = (surveyor.leaves, true);
        net.flood([part.root], |index| {
            if !holds || !seen.insert(index) {
                return false;
            } else if let Some(cone) = surveyor.cones.remove(&index) {
                cones.push(cone);
                return false;
            }
            plain.push(index);
            holds = surveyor.verdicts.get(&index) == Some(&true);
            holds
        });
        plain.sort_unstable_by_key(|&index| net.vertices[index].height);
        let fixed = |&leaf: &usize| Some((leaf, constant(leaf)?));
        Ok(holds.then(|| Self {
            net,
            root: part.root,
            variables: part.variables(net, &constant),
            constants: part.leaves.iter().filter_map(fixed).collect(),
            cones,
            plain,
        }))
    }

    /// The orders that hold wherever both events fail. `None` where cut sequences show others too.
    pub fn orders(&self) -> Option<Vec<(usize, usize)>> {
        let mut all = Vec::new();
        for Cone { events, survey, .. } in &self.cones {
            let orders = survey.orders.as_ref()?.iter();
            all.extend(orders.map(|&(first, then)| (events[first], events[then])));
        }
        Some(all)
    }

    /// Its inputs say which variables fail, and its least solutions are the cut sequences.
    pub fn failing(&self, budget: &Budget) -> Result<Circuit, Exhausted> {
        let mut circuit = Circuit::default();
        let own = self.wires(|| circuit.input());
        circuit.outputs = vec![self.fails(&own, &mut circuit, budget)?];
        Ok(circuit)
    }

    /// Its inputs say which variables work, and its least solutions are the tie sets.
    ///
    /// In `spare(a, s)` with a cold `s`, "a works" is enough, but "s works" says less. So an event
    /// that lets others fail may be named only if the root needs it even while those still work.
    pub fn working(&self, budget: &Budget) -> Result<Circuit, Exhausted> {
        let mut circuit = Circuit::default();
        let unnamed = self.wires(|| !circuit.input());
        let mut conditions = vec![!self.fails(&unnamed, &mut circuit, budget)?];
        let (mut can_fail, mut enabling) = (unnamed.clone(), Vec::new());
        for cone in &self.cones {
            for (event, sets) in cone.events.iter().zip(&cone.survey.enablers) {
                let is_enabled = cone.any_of(sets, &unnamed, &mut circuit);
                can_fail.insert(*event, circuit.and(unnamed[event], is_enabled));
                let others = members(sets.iter().fold(0, |all, set| all | set));
                enabling.extend(others.map(|other| cone.events[other]));
            }
        }
        enabling.sort_unstable();
        enabling.dedup();
        for event in enabling {
            let mut with_event = can_fail.clone();
            with_event.insert(event, Edge::TRUE);
            let is_needed = self.fails(&with_event, &mut circuit, budget)?;
            conditions.push(circuit.or(unnamed[&event], is_needed));
        }
        circuit.outputs = vec![circuit.all(conditions)];
        Ok(circuit)
    }

    fn wires(&self, mut input: impl FnMut() -> Edge) -> FxHashMap<usize, Edge> {
        let constants = (self.constants.iter()).map(|&(leaf, value)| (leaf, Edge::of(value)));
        let variables = self.variables.iter().map(|&index| (index, input()));
        variables.chain(constants).collect()
    }

    /// Whether the root can fail, from which events may do so by themselves.
    fn fails(
        &self,
        own: &FxHashMap<usize, Edge>,
        circuit: &mut Circuit,
        budget: &Budget,
    ) -> Result<Edge, Exhausted> {
        let mut failed = own.clone();
        for cone in &self.cones {
            failed.insert(cone.root, cone.any_of(&cone.survey.cuts, own, circuit));
        }
        settle(self.net, &self.plain, own, &mut failed, circuit, budget)?;
        Ok(failed[&self.root])
    }
}

impl Cone {
    /// Whether all the events of one of the sets have failed.
    fn any_of(&self, sets: &[Events], own: &FxHashMap<usize, Edge>, circuit: &mut Circuit) -> Edge {
        let all = |&set: &Events| circuit.all(members(set).map(|event| own[&self.events[event]]));
        let each: Vec<Edge> = sets.iter().map(all).collect();
        circuit.any(each)
    }
}

/// Whether spare gates order it, and all else is monotone. No coin may affect a spare gate, as a
/// coin cannot fail later.
fn has_only_spares(net: &Influences, part: &Part) -> bool {
    let nodes = || part.nodes.iter().copied();
    let is_spare_gate = |index: &usize| net.vertices[*index].is_spare_gate();
    let mut affecting = FxHashSet::default();
    net.flood(nodes().filter(is_spare_gate), |index| {
        affecting.insert(index)
    });
    !affecting.is_empty()
        && nodes().all(|index| match net.vertices[index].kind {
            Kind::AtLeast(0) | Kind::Coin { .. } => !affecting.contains(&index),
            Kind::AtLeast(_) | Kind::Spare => true,
            _ => net.vertices[index].is_timed(),
        })
}

struct Surveyor<'a> {
    net: &'a Influences,
    root: usize,
    leaves: FxHashSet<usize>,
    verdicts: FxHashMap<usize, bool>,
    cones: FxHashMap<usize, Cone>,
    quota: usize,
    surveys: &'a mut Surveys,
    options: &'a Options,
}

impl Surveyor<'_> {
    /// Surveys the lowest nodes that will do. In a loop of dependencies a verdict may rest on one
    /// that is later withdrawn, so all that the root needs must be looked at again.
    fn is_order_free(&mut self, index: usize) -> Result<bool, Exhausted> {
        if self.leaves.contains(&index) {
            return Ok(true);
        } else if let Some(&verdict) = self.verdicts.get(&index) {
            return Ok(verdict);
        }
        self.verdicts.insert(index, true);
        let node = &self.net.vertices[index];
        let mut verdict = !node.orders && node.activators.is_empty();
        for other in node.influences() {
            verdict = verdict && self.is_order_free(other)?;
        }
        // A gate that can lose a spare to a rival depends on the order. One above both may not.
        if !verdict
            && (node.rivals.is_empty() || index == self.root)
            && let Some(cone) = self.cone(index)?
        {
            self.cones.insert(index, cone);
            verdict = true;
        }
        self.verdicts.insert(index, verdict);
        Ok(verdict)
    }

    fn cone(&mut self, root: usize) -> Result<Option<Cone>, Exhausted> {
        if self.quota == 0 {
            return Ok(None);
        }
        let mut net = self.net_of(root);
        let timers = Vec::from_iter(net.of_kind(|kind| matches!(kind, Kind::Timer { .. })));
        // Each set of the hot events is a state, with about a step for every second event.
        let hot = (timers.iter()).filter(|&&id| net.nodes[id].activators.is_empty());
        let least_steps = (timers.len() as f64 / 2.0) * (hot.count() as f64).exp2();
        self.quota = self.quota.saturating_sub(net.nodes.len());
        if timers.len() > Events::BITS as usize || least_steps > self.quota as f64 {
            return Ok(None);
        }
        let events = timers.iter().map(|&id| net.nodes[id].element.0).collect();
        let mut outputs = net.outputs.clone();
        outputs.extend(timers.into_iter().map(|id| own_failure(&mut net, id)));
        let net = net.slice(&outputs);
        let signature = net.signature();
        let survey = match self.surveys.get(&signature) {
            Some(known) if self.options.uses(&TWINS) => known.clone(),
            _ => survey(&net, &mut self.quota, self.options)?.map(Rc::new),
        };
        if self.quota > 0 {
            self.surveys.insert(signature, survey.clone());
        }
        Ok(survey.map(|survey| Cone {
            root,
            events,
            survey,
        }))
    }

    /// Each node's element is its vertex. Events and leaves are timers, either hot or cold.
    fn net_of(&self, root: usize) -> Net {
        let (mut vertices, mut places) = (Vec::new(), FxHashMap::default());
        self.net.flood([root], |index| {
            let is_new = *places.entry(index).or_insert(vertices.len()) == vertices.len();
            vertices.extend(is_new.then_some(index));
            is_new && !self.leaves.contains(&index)
        });
        let timer = |is_cold: bool| Kind::Timer {
            rate: Amount::fixed(1.0),
            dormant_rate: Amount::fixed(f64::from(!is_cold)),
            phases: 1,
        };
        let local = |indices: &[usize]| indices.iter().map(|index| places[index]).collect();
        let node = |index: usize| {
            let vertex = &self.net.vertices[index];
            if self.leaves.contains(&index) {
                return Node::new(timer(false), Vec::new(), ElementId(index));
            }
            let kind = match vertex.is_event() {
                true => timer(!vertex.activators.is_empty()),
                false => vertex.kind,
            };
            let activators = vertex.activators.iter();
            Node {
                triggers: local(&vertex.triggers),
                activators: activators.map(|(gate, at)| (places[gate], *at)).collect(),
                ..Node::new(kind, local(&vertex.inputs), ElementId(index))
            }
        };
        let net = Net {
            nodes: vertices.into_iter().map(node).collect(),
            outputs: Vec::new(),
            formulas: Default::default(),
        };
        net.slice(&[0])
    }
}
