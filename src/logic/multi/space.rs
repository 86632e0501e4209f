//! The variables in their order, and the items that products are made of.

/// What is known of a variable before it is laid out.
#[derive(Clone, Copy)]
pub struct Shape {
    /// At least 2, and the same throughout a chain.
    pub values: u32,
    pub chain: Option<u32>,
    pub tags: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The variable has the value. In a chain, 0 comes with a 0 for each earlier variable, and
    /// any other value means "by this variable at the latest".
    Value,
    /// The same as value 1, but told apart from it.
    Tagged(u32),
    /// The variable is 0 or has the value, which the chain takes by a later variable. Only chains
    /// with three or more values need to say so.
    Pending,
    /// A note that the product and a constraint imply the value.
    Implied,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Item {
    pub variable: u32,
    pub value: u32,
    pub role: Role,
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub shape: Shape,
    pub previous: Option<u32>,
    pub next: Option<u32>,
    pub(super) first_bit: u32,
    first_item: u32,
}

#[derive(Clone)]
pub struct Space {
    variables: Vec<Variable>,
    owners: Vec<u32>,
    items: Vec<Item>,
}

impl Space {
    pub fn new(shapes: impl IntoIterator<Item = Shape>) -> Self {
        let (mut variables, mut owners, mut items) = (Vec::<Variable>::new(), vec![], vec![]);
        let mut chain_ends = rustc_hash::FxHashMap::default();
        for (variable, shape) in (0..).zip(shapes) {
            let previous = shape
                .chain
                .and_then(|chain| chain_ends.insert(chain, variable));
            if let Some(previous) = previous {
                variables[previous as usize].next = Some(variable);
            }
            variables.push(Variable {
                shape,
                previous,
                next: None,
                first_bit: owners.len() as u32,
                first_item: items.len() as u32,
            });
            owners.extend((1..shape.values).map(|_| variable));
            let item = |value, role| Item {
                variable,
                value,
                role,
            };
            items.extend((0..shape.values).map(|value| item(value, Role::Value)));
            items.extend((0..shape.tags).map(|tag| item(1, Role::Tagged(tag))));
            items.extend((1..shape.values).map(|value| item(value, Role::Pending)));
            items.extend((0..shape.values).map(|value| item(value, Role::Implied)));
        }
        Self {
            variables,
            owners,
            items,
        }
    }

    pub fn variable_count(&self) -> u32 {
        self.variables.len() as u32
    }

    pub fn variable(&self, variable: u32) -> &Variable {
        &self.variables[variable as usize]
    }

    pub(super) fn bits(&self, variable: u32) -> std::ops::Range<u32> {
        let Variable {
            shape, first_bit, ..
        } = *self.variable(variable);
        first_bit..first_bit + shape.values - 1
    }

    /// The variable of a bit, or `u32::MAX` for that of a constant.
    pub(super) fn owner(&self, bit: u32) -> u32 {
        self.owners.get(bit as usize).copied().unwrap_or(u32::MAX)
    }

    pub fn items(&self) -> &[Item] {
        &self.items
    }

    pub fn item(&self, id: u32) -> Item {
        self.items[id as usize]
    }

    pub fn id(&self, variable: u32, value: u32, role: Role) -> u32 {
        let Variable {
            shape, first_item, ..
        } = self.variable(variable);
        first_item
            + match role {
                Role::Value => value,
                Role::Tagged(tag) => shape.values + tag,
                Role::Pending => shape.values + shape.tags + value - 1,
                Role::Implied => 2 * shape.values + shape.tags + value - 1,
            }
    }

    /// This variable and the later ones of its chain.
    pub fn onward(&self, variable: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(variable), |&each| self.variable(each).next)
    }

    /// This variable and the earlier ones of its chain, the latest first.
    pub fn backward(&self, variable: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(variable), |&each| self.variable(each).previous)
    }

    /// Whether the item says that a chain has left 0.
    pub fn is_event(&self, item: Item) -> bool {
        item.value > 0
            && matches!(item.role, Role::Value | Role::Tagged(_))
            && self.variable(item.variable).shape.chain.is_some()
    }

    /// Whether `other` speaks of the same chain and way of leaving 0 as `event`.
    pub(super) fn continues(&self, event: Item, other: Item) -> bool {
        let chain = |item: Item| self.variable(item.variable).shape.chain;
        other.value == event.value
            && (other.role == event.role || other.role == Role::Pending)
            && chain(other) == chain(event)
    }

    /// Whether the item adds a literal to a product. A chain's run of zeros is one literal.
    pub fn adds_literal(&self, item: Item) -> bool {
        match item.role {
            Role::Value => item.value > 0 || self.variable(item.variable).previous.is_none(),
            Role::Tagged(_) => true,
            Role::Pending | Role::Implied => false,
        }
    }
}
