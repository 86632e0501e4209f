//! A tree's net, with each node pointing at everything that can affect it.

use rustc_hash::FxHashMap;

use crate::ir::{ElementId, ElementKind, Law, Tree, Values};
use crate::lower::tree::simplify::hot_spares;
use crate::lower::tree::{Id, Kind, Node, Setting, coins, graph};

#[derive(Clone, Debug)]
pub struct Vertex {
    pub name: String,
    pub kind: Kind,
    pub inputs: Vec<Id>,
    pub triggers: Vec<Id>,
    /// Only where a cold event waits for them.
    pub activators: Vec<(Id, usize)>,
    /// The next steps up to the restrictions that its failure might break.
    pub restrainers: Vec<Id>,
    /// For each input that a spare gate shares, the next gate in the ring of those that do.
    pub rivals: Vec<Id>,
    /// Sorts a vertex after its inputs.
    pub height: (usize, usize),
    /// Whether it makes the order of failures matter.
    pub orders: bool,
    /// If it says whether a dependency acts, the node of the net that tosses that coin.
    pub coin_of: Option<Id>,
}

impl Vertex {
    pub fn new(kind: Kind, inputs: Vec<Id>, height: (usize, usize)) -> Self {
        Self {
            name: String::new(),
            kind,
            inputs,
            triggers: Vec::new(),
            activators: Vec::new(),
            restrainers: Vec::new(),
            rivals: Vec::new(),
            height,
            orders: false,
            coin_of: None,
        }
    }

    pub fn influences(&self) -> impl Iterator<Item = Id> {
        let lists = [
            &self.inputs,
            &self.restrainers,
            &self.rivals,
            &self.triggers,
        ];
        (lists.into_iter().flatten().copied()).chain(self.activators.iter().map(|&(gate, _)| gate))
    }

    pub fn is_event(&self) -> bool {
        self.is_timed() || matches!(self.kind, Kind::Coin { .. })
    }

    /// Whether it is an event that can fail at any time, and so has a place in an order.
    pub fn is_timed(&self) -> bool {
        matches!(self.kind, Kind::Timer { .. } | Kind::Unstated { .. })
    }

    /// Whether it is an event with a probability.
    pub fn is_drawn(&self) -> bool {
        matches!(self.kind, Kind::Coin { .. }) && self.coin_of.is_none()
    }

    pub fn is_spare_gate(&self) -> bool {
        self.kind == Kind::Spare
    }

    pub fn is_priority(&self) -> bool {
        matches!(self.kind, Kind::Pand { .. } | Kind::Por { .. })
    }

    pub fn can_be_due(&self) -> bool {
        self.is_drawn() || !self.triggers.is_empty()
    }

    /// Whether it is an `or`, if it is that or an `and`.
    pub fn is_any(&self) -> Option<bool> {
        match self.kind {
            Kind::AtLeast(count) if count == 1 || count == self.inputs.len() => Some(count == 1),
            _ => None,
        }
    }
}

/// The net's nodes keep their places.
#[derive(Clone)]
pub struct Influences {
    pub vertices: Vec<Vertex>,
    pub top: Id,
}

impl Influences {
    pub fn new(tree: &Tree, values: &Values, top: ElementId) -> Self {
        let mut net = graph(tree, &Setting::fixed(values), top);
        // Of all the numbers, only a dormancy of 0 bears on the sets.
        net.keep_activators(|node| {
            matches!(&tree.element(node.element).kind,
                ElementKind::Event(Law::Rate { dormancy, .. } | Law::Unstated { dormancy })
                if dormancy.value(values) <= 0.0)
        });
        hot_spares(&mut net);
        let claimants = net.claimants();
        let vertex = |(id, node): (Id, Node)| Vertex {
            name: tree
                .elements
                .get(id)
                .map(|each| each.name.clone())
                .unwrap_or_default(),
            triggers: node.triggers,
            activators: node.activators,
            orders: node.kind.is_dynamic(),
            ..Vertex::new(node.kind, node.inputs, (id, usize::MAX))
        };
        let mut influences = Self {
            top: net.outputs[0],
            vertices: net.nodes.into_iter().enumerate().map(vertex).collect(),
        };
        for ring in claimants.iter().filter(|ring| ring.len() > 1) {
            for (place, &(gate, _)) in ring.iter().enumerate() {
                influences.vertices[gate]
                    .rivals
                    .push(ring[(place + 1) % ring.len()].0);
            }
        }
        influences.link_restrictions();
        influences.toss_coins_first(tree);
        influences
    }

    /// Calls `enter` on each of `starts`, and on what can affect a vertex for which it said true.
    pub fn flood(&self, starts: impl IntoIterator<Item = Id>, mut enter: impl FnMut(Id) -> bool) {
        let mut open: Vec<Id> = starts.into_iter().collect();
        while let Some(id) = open.pop() {
            if enter(id) {
                open.extend(self.vertices[id].influences());
            }
        }
    }

    /// A set names the coin of a dependency like an event. So it becomes one, and the dependency
    /// acts when that and the trigger have failed.
    fn toss_coins_first(&mut self, tree: &Tree) {
        let mut namesakes: FxHashMap<String, usize> = FxHashMap::default();
        for (id, place) in coins(tree) {
            let dependency = &tree.dependencies[place];
            let name = |id: &ElementId| tree.element(*id).name.as_str();
            let dependents: Vec<&str> = dependency.dependents.iter().map(name).collect();
            let name = format!(
                "fdep {} -> {}",
                name(&dependency.trigger),
                dependents.join(", ")
            );
            let count = namesakes.entry(name.clone()).or_default();
            *count += 1;
            let coin = self.vertices.len();
            let kind = std::mem::replace(&mut self.vertices[id].kind, Kind::AtLeast(2));
            self.vertices[id].inputs.push(coin);
            self.vertices.push(Vertex {
                name: if *count == 1 {
                    name
                } else {
                    format!("{name} ({count})")
                },
                coin_of: Some(id),
                ..Vertex::new(kind, Vec::new(), (0, coin))
            });
        }
    }

    fn link_restrictions(&mut self) {
        let mut can_wait = vec![false; self.vertices.len()];
        for (id, vertex) in self.vertices.iter_mut().enumerate() {
            can_wait[id] = vertex.can_be_due()
                || vertex.inputs.is_empty() && !vertex.is_event()
                || vertex.inputs.iter().any(|&input| can_wait[input]);
            // Unless it holds back what is due, or starts broken, a mutex speaks of the last state alone.
            vertex.orders &= vertex.kind != Kind::Mutex || can_wait[id];
        }
        for id in (0..self.vertices.len()).rev() {
            let vertex = &self.vertices[id];
            if vertex.kind.is_restriction() || !vertex.restrainers.is_empty() {
                for input in vertex.inputs.clone() {
                    self.vertices[input].restrainers.push(id);
                }
            }
        }
    }
}
