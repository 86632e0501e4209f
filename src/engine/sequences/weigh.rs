//! The probability that all the literals of a cut sequence hold at the mission time.
//!
//! Take "a before s, b fails", where `s` is the cold spare of `a`. Nothing ties `b` to the others,
//! so it is a piece of its own, with 1 - exp(-rate * time). For the other piece, what can affect `a`
//! and `s` is copied into a net with the output `pand(a, s)`, and a Markov chain gives its probability.
//! Other events in that net fail as they please.

use std::rc::Rc;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::fact::{Fact, events};
use super::influences::Influences;
use super::own_failure::own_failure;
use super::switches::TWINS;
use crate::budget::Exhausted;
use crate::engine::Options;
use crate::engine::dynamic_tree::event_chance;
use crate::engine::listing::cost;
use crate::engine::markov::{Demand, Limits, explore};
use crate::engine::switches::MERGE_EVENTS;
use crate::lower::tree::{Id, Kind, Links, Net, Node, connected, owners, simplify};

/// A chain of this size takes a few seconds.
const MOST_STATES: usize = 500_000;
/// Rough costs of the smallest net and the smallest chain, in steps of the ranking.
const STEPS_OF_A_NET: usize = 30;
const STEPS_OF_A_CHAIN: usize = 500;
/// Extremes that agree to this share differ by rounding only.
const ROUNDING: f64 = 1e-12;

/// Whether every event has a rate or a probability.
pub fn can_weigh(net: &Net) -> bool {
    let mut events = net.nodes.iter().filter(|node| node.is_event());
    events.all(|node| matches!(node.kind, Kind::Timer { .. } | Kind::Coin { .. }))
}

/// Over all ways to settle the races.
#[derive(Clone, Copy)]
pub struct Weight {
    pub least: f64,
    pub most: f64,
    /// That of `most`.
    pub cost: i128,
}

impl Weight {
    fn new(least: f64, most: f64) -> Self {
        let cost = cost(most);
        Self { least, most, cost }
    }

    fn times(self, other: Self) -> Self {
        Self {
            least: self.least * other.least,
            most: self.most * other.most,
            cost: self.cost + other.cost,
        }
    }
}

type Piece = SmallVec<[Fact; 8]>;

pub struct Scales<'a> {
    /// The whole tree, with its dormancies.
    net: Net,
    links: Links,
    /// For each vertex that is an event, its node.
    nodes: Vec<Id>,
    /// For each vertex, its weight if it wore at its faster rate throughout. A set is no likelier
    /// than the product of these.
    pub ceilings: Vec<Weight>,
    /// For each node, its place among the groups in which events can change each other's timing.
    spheres: Vec<Option<usize>>,
    cones: FxHashMap<Id, Rc<[Id]>>,
    pieces: FxHashMap<Piece, Weight>,
    by_signature: FxHashMap<Vec<u64>, Weight>,
    /// The work so far, in steps of the ranking.
    pub steps: usize,
    time: f64,
    options: &'a Options,
}

impl<'a> Scales<'a> {
    pub fn new(net: Net, influences: &Influences, time: f64, options: &'a Options) -> Self {
        let vertices = || influences.vertices.iter();
        let nodes = vertices()
            .zip(0..)
            .map(|(each, id)| each.coin_of.unwrap_or(id));
        let ceilings = vertices().map(|vertex| ceiling(vertex.kind, time));
        let mut scales = Self {
            links: Links::new(&net),
            net,
            nodes: nodes.collect(),
            ceilings: ceilings.map(|each| Weight::new(each, each)).collect(),
            spheres: Vec::new(),
            cones: FxHashMap::default(),
            pieces: FxHashMap::default(),
            by_signature: FxHashMap::default(),
            steps: 0,
            time,
            options,
        };
        let count = scales.net.nodes.len();
        let bound = scales.net.ids().filter(|&id| !scales.is_free(id));
        scales.spheres = owners(count, &connected(count, bound, |id| scales.influences(id)));
        scales
    }

    /// Events that have none, or different ones, fail independently.
    pub fn sphere(&self, vertex: usize) -> Option<usize> {
        self.spheres[self.nodes[vertex]]
    }

    /// Whether nothing can delay or hasten its own failure.
    fn is_free(&self, id: Id) -> bool {
        let node = &self.net.nodes[id];
        !matches!(node.kind, Kind::Timer { .. })
            || node.activators.is_empty() && !self.links.restricted[id]
    }

    fn influences(&self, id: Id) -> impl Iterator<Item = Id> {
        let (node, links) = (&self.net.nodes[id], &self.links);
        let spares = node.inputs.iter().filter(|_| node.kind == Kind::Spare);
        let rivals = spares.flat_map(|&input| &links.claimants[input]);
        let above = links.parents[id].iter().copied();
        (node.causes().chain(rivals.map(|&(gate, _)| gate)))
            .chain(above.filter(|&parent| links.restricted[parent]))
    }

    /// What can affect when the event fails by itself, unless it is free.
    fn cone(&mut self, event: Id) -> Option<Rc<[Id]>> {
        if self.is_free(event) {
            return None;
        } else if !self.cones.contains_key(&event) {
            let (mut seen, mut open) = (FxHashSet::default(), vec![event]);
            while let Some(id) = open.pop() {
                if seen.insert(id) {
                    open.extend(self.influences(id));
                }
            }
            self.cones.insert(event, seen.into_iter().collect());
        }
        self.cones.get(&event).cloned()
    }

    pub fn weigh(&mut self, set: &[Fact]) -> Result<Weight, Exhausted> {
        let events = events(set);
        let place = |event: usize| events.partition_point(|&other| other < event);
        let mut joined = UnionFind::<usize>::new(events.len());
        for [first, then] in set.iter().map(|fact| fact.events()) {
            joined.union(place(first), place(then));
        }
        let mut readers: FxHashMap<Id, usize> = FxHashMap::default();
        for (place, &event) in events.iter().enumerate() {
            let node = self.nodes[event];
            if self.spheres[node].is_some() {
                let cone = self.cone(node);
                for &id in cone.as_deref().unwrap_or(&[node]) {
                    joined.union(place, *readers.entry(id).or_insert(place));
                }
            }
        }
        let labelled = |&fact: &Fact| (joined.find_mut(place(fact.events()[0])), fact);
        let mut facts: Vec<(usize, Fact)> = set.iter().map(labelled).collect();
        facts.sort_unstable();
        let mut weight = Weight::new(1.0, 1.0);
        for piece in facts.chunk_by(|a, b| a.0 == b.0) {
            weight = weight.times(self.of_piece(piece.iter().map(|each| each.1).collect())?);
        }
        Ok(weight)
    }

    fn of_piece(&mut self, piece: Piece) -> Result<Weight, Exhausted> {
        if let [Fact::Failed(event)] = piece[..]
            && self.is_free(self.nodes[event])
        {
            return Ok(self.ceilings[event]);
        } else if let Some(&known) = self.pieces.get(&piece) {
            return Ok(known);
        }
        let (net, coins) = self.net_of(&piece);
        self.steps += STEPS_OF_A_NET + net.nodes.len();
        let signature = net.signature();
        let weight = match self.by_signature.get(&signature) {
            Some(&known) if self.options.uses(&TWINS) => known,
            _ => self.of_net(net)?,
        };
        self.by_signature.insert(signature, weight);
        self.pieces.insert(piece, weight.times(coins));
        Ok(weight.times(coins))
    }

    /// A net whose output says that the facts hold, given that their coins come up; and the
    /// weight of those coins.
    fn net_of(&mut self, piece: &[Fact]) -> (Net, Weight) {
        let events = events(piece);
        let mut members = Vec::new();
        for &event in &events {
            members.extend(self.cone(self.nodes[event]).as_deref().unwrap_or_default());
        }
        members.sort_unstable();
        members.dedup();
        let mut net = self.net.extract(&members, &[]);
        let element = self.net.nodes[self.nodes[events[0]]].element;
        let (mut own, mut coins) = (FxHashMap::default(), Weight::new(1.0, 1.0));
        let mut conditions = Vec::new();
        for event in events {
            let kind = self.net.nodes[self.nodes[event]].kind;
            let place = members.binary_search(&self.nodes[event]);
            let id = place.unwrap_or_else(|_| net.add(Node::new(kind, Vec::new(), element)));
            if let Kind::Coin { .. } = kind {
                net.nodes[id].kind = Kind::coin(1.0);
                coins = coins.times(self.ceilings[event]);
            } else {
                own.insert(event, counted_failure(&mut net, id));
            }
        }
        for &fact in piece {
            conditions.extend(match fact {
                Fact::Before(first, then) => {
                    let (kind, inputs) = (Kind::Pand { strict: false }, [own[&first], own[&then]]);
                    Some(net.add(Node::new(kind, inputs.into(), element)))
                }
                _ => own.get(&fact.events()[0]).copied(),
            });
        }
        let all = Kind::AtLeast(conditions.len());
        let output = net.add(Node::new(all, conditions, element));
        (net.slice(&[output]), coins)
    }

    fn of_net(&mut self, mut net: Net) -> Result<Weight, Exhausted> {
        if !can_weigh(&net) {
            return Err(Exhausted::Capacity);
        } else if self.options.uses(&MERGE_EVENTS) {
            simplify::hot_spares(&mut net);
            net = simplify::merge_events(net);
        }
        let demand = Demand {
            times: &[self.time],
            complete: false,
        };
        let limits = Limits {
            states: MOST_STATES,
            outcomes: usize::MAX,
        };
        let chain = explore(&net, demand, limits, self.options)?.ok_or(Exhausted::Quota)?;
        chain.stopped.map_or(Ok(()), Err)?;
        self.steps += STEPS_OF_A_CHAIN;
        let snapshot = chain.at(demand.times, &self.options.budget)?.remove(0);
        let (least, most) = (snapshot.least[0], snapshot.most[0].min(1.0));
        let is_race = least < most * (1.0 - ROUNDING - snapshot.relative_error);
        Ok(Weight::new(if is_race { least } else { most }, most))
    }
}

/// A spare stops wearing once a dependency has failed it. Otherwise its rate from then on would rest
/// on whether it was activated in that instant, a race that has no bearing on the system.
fn counted_failure(net: &mut Net, timer: Id) -> Id {
    let own = own_failure(net, timer);
    if own == timer || net.nodes[own].activators.is_empty() {
        return own;
    }
    let (comes_first, element) = (Kind::Por { strict: false }, net.nodes[own].element);
    net.add(Node::new(comes_first, vec![own, timer], element))
}

fn ceiling(mut kind: Kind, time: f64) -> f64 {
    match &mut kind {
        Kind::Timer {
            rate, dormant_rate, ..
        } => rate.value = rate.value.max(dormant_rate.value),
        Kind::Coin { .. } => {}
        _ => return 1.0,
    }
    event_chance(kind, time).failed
}
