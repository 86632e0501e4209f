//! A tree as a graph in which each node points at everything that can affect it.

use rustc_hash::FxHashMap;

use crate::ir::{ElementId, ElementKind, GateKind, Law, RestrictionKind, Tree, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An event with a rate.
    Timed,
    /// An event with a probability.
    Drawn,
    /// Whether a dependency with a probability acts.
    Coin,
    Gate(GateKind),
    /// Its inputs are its members.
    Restriction(RestrictionKind),
}

#[derive(Clone, Copy, Debug)]
pub struct Cause {
    pub trigger: usize,
    pub coin: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: String,
    pub kind: Kind,
    pub inputs: Vec<usize>,
    /// Sorts a node after its inputs.
    pub height: (usize, usize),
    /// The dependencies that can make it fail.
    pub causes: Vec<Cause>,
    /// The gates that can activate it, where a cold event waits for that.
    pub wakers: Vec<usize>,
    /// The next steps up to the restrictions that its failure might break.
    pub restrainers: Vec<usize>,
    /// For each input that a spare gate shares, the next gate in the ring of those that do.
    pub rivals: Vec<usize>,
    /// Whether it makes the order of failures matter.
    pub orders: bool,
}

impl Node {
    pub fn new(kind: Kind, inputs: Vec<usize>, height: (usize, usize)) -> Self {
        Self {
            name: String::new(),
            kind,
            inputs,
            height,
            causes: Vec::new(),
            wakers: Vec::new(),
            restrainers: Vec::new(),
            rivals: Vec::new(),
            orders: false,
        }
    }

    pub fn influences(&self) -> impl Iterator<Item = usize> {
        let causes = self.causes.iter();
        let others = [&self.inputs, &self.wakers, &self.restrainers, &self.rivals];
        (others.into_iter().flatten().copied())
            .chain(causes.flat_map(|cause| cause.coin.into_iter().chain([cause.trigger])))
    }

    pub fn is_event(&self) -> bool {
        matches!(self.kind, Kind::Timed | Kind::Drawn | Kind::Coin)
    }

    fn is_house_event(&self) -> bool {
        !self.is_event() && self.inputs.is_empty()
    }

    pub fn is_spare_gate(&self) -> bool {
        self.kind == Kind::Gate(GateKind::Spare)
    }

    pub fn negates(&self) -> bool {
        matches!(self.kind, Kind::Gate(GateKind::Not | GateKind::Xor))
    }

    pub fn can_be_due(&self) -> bool {
        self.kind == Kind::Drawn || !self.causes.is_empty()
    }
}

/// The tree's elements keep their indices.
pub struct Net {
    pub nodes: Vec<Node>,
    pub top: usize,
}

impl Net {
    pub fn new(tree: &Tree, values: &Values, top: ElementId) -> Self {
        let node = |(id, element): (ElementId, &crate::ir::Element)| {
            let kind = match element.kind {
                ElementKind::Event(Law::Rate { .. } | Law::Unstated { .. }) => Kind::Timed,
                ElementKind::Event(Law::Probability(_)) => Kind::Drawn,
                ElementKind::Gate { kind, .. } => Kind::Gate(kind),
            };
            Node {
                name: element.name.clone(),
                ..Node::new(kind, indices(element.inputs()), (id.0, usize::MAX))
            }
        };
        let mut net = Self {
            nodes: tree.iter().map(node).collect(),
            top: top.0,
        };
        net.link_wakers(tree, values);
        net.link_rivals();
        net.link_dependencies(tree);
        net.link_restrictions(tree);
        for index in 0..net.nodes.len() {
            for waker in net.nodes[index].wakers.clone() {
                net.nodes[waker].orders |= net.nodes[waker].is_spare_gate();
            }
        }
        for node in &mut net.nodes {
            node.orders |= !node.rivals.is_empty();
            match node.kind {
                Kind::Gate(GateKind::Spare) if !node.orders => {
                    node.kind = Kind::Gate(GateKind::And)
                }
                Kind::Gate(kind) => node.orders = kind.is_dynamic(),
                _ => {}
            }
        }
        net
    }

    /// Calls `enter` on each of `starts`, and on what can affect a node for which it said true.
    pub fn flood(
        &self,
        starts: impl IntoIterator<Item = usize>,
        mut enter: impl FnMut(usize) -> bool,
    ) {
        let mut open: Vec<usize> = starts.into_iter().collect();
        while let Some(index) = open.pop() {
            if enter(index) {
                open.extend(self.nodes[index].influences());
            }
        }
    }

    fn push(&mut self, kind: Kind, inputs: Vec<usize>) -> usize {
        let index = self.nodes.len();
        let level = if inputs.is_empty() { 0 } else { index };
        self.nodes.push(Node::new(kind, inputs, (level, index)));
        index
    }

    fn link_wakers(&mut self, tree: &Tree, values: &Values) {
        let count = self.nodes.len();
        // A primary with a house event below it may have failed before it is ever used.
        let mut has_house_event = vec![false; count];
        for (index, node) in self.nodes.iter().enumerate() {
            has_house_event[index] =
                node.is_house_event() || node.inputs.iter().any(|&input| has_house_event[input]);
        }
        let mut in_spare_unit = vec![false; count];
        let mut activated = vec![false; count];
        let mut wakers = vec![Vec::new(); count];
        activated[self.top] = true;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            for (place, &input) in node.inputs.iter().enumerate() {
                activated[input] |= if node.is_spare_gate() {
                    let is_active = activated[index] || !in_spare_unit[index];
                    is_active && place == 0 && !has_house_event[input]
                } else {
                    activated[index]
                };
                if node.is_spare_gate() || in_spare_unit[index] {
                    in_spare_unit[input] = true;
                    wakers[input].push(index);
                }
            }
        }
        let mut is_awaited = vec![false; count];
        for (id, element) in tree.iter() {
            let is_cold = matches!(&element.kind,
                ElementKind::Event(Law::Rate { dormancy, .. } | Law::Unstated { dormancy }) if dormancy.value(values) <= 0.0);
            if (is_cold || is_awaited[id.0]) && !activated[id.0] {
                for &waker in &wakers[id.0] {
                    is_awaited[waker] = true;
                }
                self.nodes[id.0].wakers = std::mem::take(&mut wakers[id.0]);
            }
        }
    }

    fn link_rivals(&mut self) {
        let mut users = vec![Vec::new(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            for &input in node.inputs.iter().filter(|_| node.is_spare_gate()) {
                users[input].push(index);
            }
        }
        for ring in users.iter().filter(|ring| ring.len() > 1) {
            for (place, &gate) in ring.iter().enumerate() {
                self.nodes[gate].rivals.push(ring[(place + 1) % ring.len()]);
            }
        }
    }

    fn link_dependencies(&mut self, tree: &Tree) {
        let mut namesakes: FxHashMap<String, usize> = FxHashMap::default();
        for dependency in &tree.dependencies {
            let coin = dependency.probability.as_ref().map(|_| {
                let name = |id: &ElementId| tree.element(*id).name.as_str();
                let dependents: Vec<&str> = dependency.dependents.iter().map(name).collect();
                let trigger = name(&dependency.trigger);
                let name = format!("fdep {trigger} -> {}", dependents.join(", "));
                let coin = self.push(Kind::Coin, Vec::new());
                let count = namesakes.entry(name.clone()).or_default();
                *count += 1;
                self.nodes[coin].name = match *count {
                    1 => name,
                    count => format!("{name} ({count})"),
                };
                coin
            });
            let trigger = dependency.trigger.0;
            for dependent in &dependency.dependents {
                self.nodes[dependent.0].causes.push(Cause { trigger, coin });
            }
        }
    }

    fn link_restrictions(&mut self, tree: &Tree) {
        let mut can_wait = vec![false; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            can_wait[index] = node.can_be_due()
                || node.is_house_event()
                || node.inputs.iter().any(|&input| can_wait[input]);
        }
        for restriction in &tree.restrictions {
            let members = indices(&restriction.members);
            // Unless it holds back what is due, or starts broken, a mutex speaks of the last state alone.
            let orders = restriction.kind == RestrictionKind::Sequence
                || members.iter().any(|&member| can_wait[member]);
            let index = self.push(Kind::Restriction(restriction.kind), members);
            self.nodes[index].orders = orders;
        }
        for index in (0..self.nodes.len()).rev() {
            let node = &self.nodes[index];
            if matches!(node.kind, Kind::Restriction(_)) || !node.restrainers.is_empty() {
                for input in node.inputs.clone() {
                    self.nodes[input].restrainers.push(index);
                }
            }
        }
    }
}

fn indices(ids: &[ElementId]) -> Vec<usize> {
    ids.iter().map(|id| id.0).collect()
}
