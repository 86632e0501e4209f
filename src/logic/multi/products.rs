//! Operations on families of products.

use rustc_hash::FxHashMap;

use super::{Built, Diagrams, Item, Role};
use crate::budget::Exhausted;
use crate::logic::diagram::table::{Key, Node};
use crate::logic::diagram::{Edge, Family};

#[derive(Clone, Copy)]
pub(super) enum Operation {
    NotPostponed = 8,
    Union,
    Insert,
    Outside,
    Release,
    Widest,
}

impl Operation {
    pub fn key(self, f: Edge, g: Edge, parameter: u32) -> Key {
        [f.0, g.0, parameter << 4 | self as u32]
    }
}

/// What becomes of an item and the products that hold it.
#[derive(Clone, Copy)]
pub enum Rewrite {
    Keep,
    DropProducts,
    Erase,
    Recast(Role),
}

impl Rewrite {
    pub fn drop_if(condition: bool) -> Self {
        if condition {
            Self::DropProducts
        } else {
            Self::Keep
        }
    }

    pub fn erase_if(condition: bool) -> Self {
        if condition { Self::Erase } else { Self::Keep }
    }
}

pub(super) type Known<K> = FxHashMap<K, Edge>;

impl Diagrams {
    /// Call before adding to a map that may have to grow.
    pub fn make_room<K, V>(&self, map: &FxHashMap<K, V>) -> Result<(), Exhausted> {
        if map.len() == map.capacity() {
            self.budget().reserve(3 * map.len() * size_of::<(K, V)>())?;
        }
        Ok(())
    }

    pub fn step(&mut self) -> Result<(), Exhausted> {
        self.families.table.step()
    }

    /// The first item of a family, the products without it, and the rest of those with it.
    pub fn parts(&self, family: Edge) -> (u32, Edge, Edge) {
        let Node {
            variable,
            low,
            high,
        } = self.families.table.nodes[family.index()];
        (variable, low, high)
    }

    /// The first node of `family` with other children.
    #[inline]
    pub(super) fn rebuilt(&mut self, family: Edge, low: Edge, high: Edge) -> Built {
        let node = self.families.table.nodes[family.index()];
        if (low, high) == (node.low, node.high) {
            return Ok(family);
        }
        self.families.node(node.variable, low, high)
    }

    /// Runs `operation` unless its result is in the cache.
    fn cached(&mut self, key: Key, operation: impl FnOnce(&mut Self) -> Built) -> Built {
        if let Some(result) = self.families.table.cached(key) {
            return Ok(result);
        }
        self.step()?;
        let result = operation(self)?;
        Ok(self.families.table.remember(key, result))
    }

    /// The same with a map of the caller's own.
    pub(super) fn remembered<K: std::hash::Hash + Eq>(
        &mut self,
        key: K,
        known: &mut Known<K>,
        operation: impl FnOnce(&mut Self, &mut Known<K>) -> Built,
    ) -> Built {
        if let Some(&result) = known.get(&key) {
            return Ok(result);
        }
        self.step()?;
        let result = operation(self, known)?;
        self.make_room(known)?;
        known.insert(key, result);
        Ok(result)
    }

    #[inline]
    pub fn difference(&mut self, f: Edge, g: Edge) -> Built {
        self.families.remove::<false>(f, g)
    }

    pub fn union(&mut self, f: Edge, g: Edge) -> Built {
        if f == Edge::FALSE || g == Edge::FALSE || f == g {
            return Ok(f.max(g));
        }
        let (f, g) = if (self.parts(f).0, f) < (self.parts(g).0, g) {
            (f, g)
        } else {
            (g, f)
        };
        self.cached(Operation::Union.key(f, g, 0), |this| {
            let ((item, low, high), (other, other_low, other_high)) =
                (this.parts(f), this.parts(g));
            let (rest, with) = if item == other {
                (other_low, other_high)
            } else {
                (g, Edge::FALSE)
            };
            let (low, high) = (this.union(low, rest)?, this.union(high, with)?);
            this.rebuilt(f, low, high)
        })
    }

    /// Adds an item that no product holds to each.
    pub fn insert(&mut self, family: Edge, item: u32) -> Built {
        let (first, low, high) = self.parts(family);
        if item < first {
            return self.families.node(item, Edge::FALSE, family);
        }
        self.cached(Operation::Insert.key(family, Edge::FALSE, item), |this| {
            let (low, high) = (this.insert(low, item)?, this.insert(high, item)?);
            this.rebuilt(family, low, high)
        })
    }

    pub fn rewrite(&mut self, family: Edge, rule: &impl Fn(Item) -> Rewrite) -> Built {
        self.rewrite_up_to(family, u32::MAX, rule)
    }

    /// Keeps the items of the variables after `last`.
    pub fn rewrite_up_to(
        &mut self,
        family: Edge,
        last: u32,
        rule: &impl Fn(Item) -> Rewrite,
    ) -> Built {
        self.rewritten(family, last, rule, &mut Known::default())
    }

    fn rewritten(
        &mut self,
        family: Edge,
        last: u32,
        rule: &impl Fn(Item) -> Rewrite,
        known: &mut Known<Edge>,
    ) -> Built {
        let (id, low, high) = self.parts(family);
        if family.constant().is_some() || self.space.item(id).variable > last {
            return Ok(family);
        }
        self.remembered(family, known, |this, known| {
            let (item, low) = (this.space.item(id), this.rewritten(low, last, rule, known)?);
            let action = rule(item);
            let high = match action {
                Rewrite::DropProducts => return Ok(low),
                _ => this.rewritten(high, last, rule, known)?,
            };
            match action {
                Rewrite::Erase => this.union(low, high),
                Rewrite::Recast(role) => {
                    let high = this.insert(high, this.space.id(item.variable, item.value, role))?;
                    this.union(low, high)
                }
                _ => this.rebuilt(family, low, high),
            }
        })
    }

    pub fn avoiding(&mut self, family: Edge, is_sought: impl Fn(Item) -> bool) -> Built {
        self.rewrite(family, &|item| Rewrite::drop_if(is_sought(item)))
    }

    pub fn holding(&mut self, family: Edge, is_sought: impl Fn(Item) -> bool) -> Built {
        let others = self.avoiding(family, is_sought)?;
        self.difference(family, others)
    }

    /// The products that imply no other.
    pub fn widest(&mut self, family: Edge) -> Built {
        if family.constant().is_some() {
            return Ok(family);
        }
        self.cached(Operation::Widest.key(family, Edge::FALSE, 0), |this| {
            let (item, low, high) = this.parts(family);
            let (low, high) = (this.widest(low)?, this.widest(high)?);
            let rivals = this.released(low, item)?;
            let high = this.outside(high, rivals)?;
            this.rebuilt(family, low, high)
        })
    }

    /// The products of `f` that imply none of `g`.
    fn outside(&mut self, f: Edge, g: Edge) -> Built {
        if f == Edge::FALSE || g == Edge::FALSE {
            return Ok(f);
        } else if f == g || g == Edge::TRUE {
            return Ok(Edge::FALSE);
        }
        self.cached(Operation::Outside.key(f, g, 0), |this| {
            let ((item, low, high), (other, other_low, other_high)) =
                (this.parts(f), this.parts(g));
            if other <= item && this.space.item(other).role == Role::Pending {
                let rest = this.outside(f, other_high)?;
                return this.outside(rest, other_low);
            } else if other < item {
                return this.outside(f, other_low);
            }
            let (rest, high) = if other == item {
                (other_low, this.outside(high, other_high)?)
            } else {
                (g, high)
            };
            let rivals = this.released(rest, item)?;
            let (low, high) = (this.outside(low, rest)?, this.outside(high, rivals)?);
            this.rebuilt(f, low, high)
        })
    }

    /// Erases the later items that `id` implies.
    fn released(&mut self, family: Edge, id: u32) -> Built {
        let event = self.space.item(id);
        if family.constant().is_some() || !self.space.is_event(event) {
            return Ok(family);
        }
        self.cached(Operation::Release.key(family, Edge::FALSE, id), |this| {
            let (item, low, high) = this.parts(family);
            let (low, high) = (this.released(low, id)?, this.released(high, id)?);
            if this.space.continues(event, this.space.item(item)) {
                this.union(low, high)
            } else {
                this.rebuilt(family, low, high)
            }
        })
    }

    /// The products that hold together with `f` for some values of the variables.
    pub fn compatible(&mut self, family: Edge, f: Edge) -> Built {
        self.meeting(family, f, &mut Known::default())
    }

    fn meeting(&mut self, family: Edge, f: Edge, known: &mut Known<(Edge, Edge)>) -> Built {
        if f == Edge::FALSE {
            return Ok(Edge::FALSE);
        } else if f == Edge::TRUE || family.constant().is_some() {
            return Ok(family);
        }
        self.remembered((family, f), known, |this, known| {
            let (id, low, high) = this.parts(family);
            let (item, variable) = (this.space.item(id), this.first_variable(f));
            let children = this.children(f, variable);
            if variable < item.variable {
                let any = children
                    .iter()
                    .try_fold(Edge::FALSE, |any, &child| this.or(any, child))?;
                return this.meeting(family, any, known);
            }
            let rest = match item.role {
                _ if variable > item.variable => f,
                Role::Implied => f,
                Role::Pending => this.or(children[0], children[item.value as usize])?,
                Role::Value | Role::Tagged(_) => children[item.value as usize],
            };
            let (low, high) = (
                this.meeting(low, f, known)?,
                this.meeting(high, rest, known)?,
            );
            this.rebuilt(family, low, high)
        })
    }

    /// A family whose items stand for `items` of this space, and come in their order on each path.
    pub fn import(&mut self, family: &Family, items: &[u32]) -> Built {
        let mut images = vec![Edge::FALSE];
        for node in &family.nodes[1..] {
            let (low, high) = (node.low.through(&images), node.high.through(&images));
            images.push(
                self.families
                    .node(items[node.variable as usize], low, high)?,
            );
        }
        Ok(family.root.through(&images))
    }
}

impl Family {
    /// Adds an item to every set. There must be a set.
    pub fn with_item(self, item: u32) -> Self {
        let mut assembly = Assembly(self.nodes);
        let root = assembly.node(item, Edge::FALSE, self.root);
        assembly.finish(root)
    }
}

/// Puts a family together node by node, children first. Every node must end up under the root.
pub struct Assembly(Vec<Node>);

impl Default for Assembly {
    fn default() -> Self {
        Self(vec![Node {
            variable: u32::MAX,
            low: Edge::FALSE,
            high: Edge::FALSE,
        }])
    }
}

impl Assembly {
    pub fn node(&mut self, item: u32, low: Edge, high: Edge) -> Edge {
        self.0.push(Node {
            variable: item,
            low,
            high,
        });
        Edge::to(self.0.len() - 1)
    }

    pub fn finish(self, root: Edge) -> Family {
        Family {
            nodes: self.0,
            root,
        }
    }
}
