//! Valid trees from a tape of random numbers. A tape that shrinks gives a simpler tree.

use proptest::prelude::*;

use super::{Dependency, Element, Gate, Restriction, Tree};

/// What a tree may hold beside `rate` events, `and`, `or` and `atleast`.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub max_events: usize,
    pub coins: bool,
    pub phases: bool,
    pub negations: bool,
    pub priorities: bool,
    pub spares: bool,
    pub dependencies: bool,
    pub dependency_coins: bool,
    pub gate_dependents: bool,
    pub restrictions: bool,
}

impl Features {
    pub const ALL: Self = Self {
        max_events: 6,
        coins: true,
        phases: true,
        negations: true,
        priorities: true,
        spares: true,
        dependencies: true,
        dependency_coins: true,
        gate_dependents: true,
        restrictions: true,
    };
}

pub fn trees(features: Features) -> impl Strategy<Value = Tree> {
    builders(features).prop_map(|mut builder| {
        let events = 2 + builder.below(builder.features.max_events - 1);
        builder.events(events);
        let gates = 1 + builder.below(events);
        builder.gates(gates, builder.features.negations);
        builder.links(0);
        builder.finish(builder.features.negations)
    })
}

/// Copies of one part below one gate, which may share events, spares and triggers. Now and then
/// one copy differs a little.
pub fn repeated_trees(features: Features) -> impl Strategy<Value = Tree> {
    builders(features).prop_map(|mut builder| {
        let shared = builder.below(3);
        builder.events(shared);
        let copies = 2 + builder.below(2);
        let room = (builder.features.max_events - shared) / copies;
        let (events, gates) = (room.max(1), 1 + builder.below(2));
        let part = builder.position;
        let mut outputs = Vec::new();
        for _ in 0..copies {
            builder.position = part;
            let first = builder.tree.elements.len();
            builder.visible.truncate(shared);
            builder.events(events);
            builder.gates(gates, false);
            builder.links(first);
            outputs.push(builder.tree.elements.len() - 1);
        }
        builder.visible = (0..builder.tree.elements.len()).collect();
        let gate = builder.gate(copies, false);
        builder.add(Element::Gate(gate, outputs));
        if builder.one_in(4) {
            builder.links(0);
        }
        if builder.one_in(6) {
            builder.tree.elements[shared] = builder.event();
        }
        builder.finish(builder.features.negations)
    })
}

fn builders(features: Features) -> impl Strategy<Value = Builder> {
    proptest::collection::vec(any::<u8>(), 160).prop_map(move |tape| Builder {
        tape,
        position: 0,
        features,
        tree: Tree::default(),
        visible: Vec::new(),
    })
}

#[derive(Debug)]
struct Builder {
    tape: Vec<u8>,
    position: usize,
    features: Features,
    tree: Tree,
    /// The elements that new gates and links may use.
    visible: Vec<usize>,
}

impl Builder {
    fn below(&mut self, bound: usize) -> usize {
        self.position += 1;
        usize::from(self.tape[self.position % self.tape.len()]) * bound / 256
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// Up to `count` distinct ones.
    fn several(&mut self, mut options: Vec<usize>, count: usize) -> Vec<usize> {
        (0..count.min(options.len()))
            .map(|_| options.remove(self.below(options.len())))
            .collect()
    }

    fn visible_where(&self, wanted: impl Fn(&Tree, usize) -> bool) -> Vec<usize> {
        let visible = self.visible.iter().copied();
        visible
            .filter(|&element| wanted(&self.tree, element))
            .collect()
    }

    fn add(&mut self, mut element: Element) {
        if let Element::Gate(gate @ Gate::Spare, inputs) = &mut element
            && !self.may_be_spares(inputs)
        {
            *gate = Gate::And;
        }
        self.visible.push(self.tree.elements.len());
        self.tree.elements.push(element);
    }

    /// No primary serves two gates, and inputs of spare gates are the same or disjoint.
    fn may_be_spares(&self, inputs: &[usize]) -> bool {
        let tree = &self.tree;
        let others: Vec<&[usize]> = tree.spare_gates().map(|gate| tree.inputs(gate)).collect();
        let all = [&others.concat(), inputs].concat();
        let overlap = |a: usize, b: usize| tree.unit(a).iter().any(|x| tree.unit(b).contains(x));
        others.iter().all(|other| other[0] != inputs[0])
            && (inputs.iter()).all(|&a| all.iter().all(|&b| a == b || !overlap(a, b)))
    }

    fn event(&mut self) -> Element {
        if self.features.coins && self.one_in(6) {
            return Element::Coin(self.pick(&[0.5, 0.25, 0.5, 1.0]));
        }
        Element::Rate {
            rate: self.pick(&[1.0, 1.0, 0.5, 2.0, 0.25, 1.0, 0.5, 0.0]),
            dormancy: self.pick(&[1.0, 0.0, 0.5]),
            phases: if self.features.phases && self.one_in(8) {
                2
            } else {
                1
            },
        }
    }

    fn events(&mut self, count: usize) {
        for _ in 0..count {
            let event = self.event();
            self.add(event);
        }
    }

    /// A kind of gate for two or more inputs.
    fn gate(&mut self, inputs: usize, static_only: bool) -> Gate {
        let mut kinds = vec![Gate::Or, Gate::And, Gate::AtLeast(1 + self.below(inputs))];
        let strict = self.one_in(3);
        if self.features.priorities && !static_only {
            kinds.extend([Gate::Pand { strict }, Gate::Por { strict }]);
        }
        if self.features.spares && !static_only {
            kinds.extend([Gate::Spare; 3]);
        }
        self.pick(&kinds)
    }

    fn gates(&mut self, count: usize, negations: bool) {
        for _ in 0..count {
            let width = 2 + usize::from(self.one_in(3));
            let mut inputs = self.several(self.visible.clone(), width);
            let monotone = inputs.iter().all(|&input| self.tree.is_monotone(input));
            let gate = if negations && self.one_in(10) {
                self.pick(&[Gate::Not, Gate::Xor])
            } else if inputs.len() == 1 {
                Gate::Or
            } else {
                self.gate(inputs.len(), !monotone)
            };
            if gate == Gate::Not {
                inputs.truncate(1);
            }
            self.add(Element::Gate(gate, inputs));
        }
    }

    /// Dependencies and restrictions. Dependents are taken from `first` on.
    fn links(&mut self, first: usize) {
        let features = self.features;
        for _ in 0..self.pick(&[0, 0, 1, 1, 2, 3]) * usize::from(features.dependencies) {
            let trigger = self.pick(&self.visible_where(Tree::is_monotone));
            let gates = features.gate_dependents && self.one_in(4);
            let options = self.visible_where(|tree, element| {
                element >= first && element != trigger && (gates || tree.gate(element).is_none())
            });
            let count = 1 + self.below(3);
            let dependents = self.several(options, count);
            let probability = (features.dependency_coins && self.one_in(4)).then_some(0.25);
            if !dependents.is_empty() {
                let dependency = Dependency {
                    trigger,
                    dependents,
                    probability,
                };
                self.tree.dependencies.push(dependency);
            }
        }
        for _ in 0..self.pick(&[0, 0, 0, 0, 1, 1, 2]) * usize::from(features.restrictions) {
            let count = 2 + usize::from(self.one_in(4));
            let members = self.several(self.visible_where(Tree::is_monotone), count);
            let is_mutex = self.one_in(2);
            if members.len() > 1 {
                self.tree
                    .restrictions
                    .push(Restriction { is_mutex, members });
            }
        }
    }

    /// Puts a top gate over most of what no gate reads yet.
    fn finish(&mut self, negations: bool) -> Tree {
        let last = self.tree.elements.len() - 1;
        let mut inputs = self.visible_where(|tree, element| {
            (0..=last).all(|gate| !tree.inputs(gate).contains(&element))
        });
        inputs.retain(|&input| input == last || !self.one_in(4));
        let count = inputs.len();
        if count > 1 {
            let inputs = self.several(inputs, count);
            let monotone = inputs.iter().all(|&input| self.tree.is_monotone(input));
            let gate = if negations && self.one_in(12) {
                Gate::Xor
            } else {
                let static_only = !monotone || self.one_in(2);
                self.gate(count, static_only)
            };
            self.add(Element::Gate(gate, inputs));
        }
        self.tree.top = self.tree.elements.len() - 1;
        std::mem::take(&mut self.tree)
    }
}
