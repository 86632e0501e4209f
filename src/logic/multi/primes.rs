//! The prime implicants of a function: Coudert and Madre 1992, extended to values and chains.

use rustc_hash::FxHashMap;

use super::products::Operation;
use super::{Built, Diagrams, Rewrite, Role};
use crate::logic::diagram::Edge;

const UNKNOWN: Edge = Edge(u32::MAX);

/// The recursion joins the same few functions over and over, and makes few new nodes.
const CACHE_FACTOR: usize = 4;

/// Two amounts that add up over the items of a product, each with its own limit.
pub type Cost = [u32; 2];

struct Search<'a> {
    costs: &'a [Cost],
    floors: FxHashMap<Edge, Cost>,
    known: FxHashMap<(Edge, Cost), Edge>,
}

fn combined(a: Cost, b: Cost, combine: impl Fn(u32, u32) -> u32) -> Cost {
    [combine(a[0], b[0]), combine(a[1], b[1])]
}

fn exceeds(cost: Cost, allowance: Cost) -> bool {
    cost[0] > allowance[0] || cost[1] > allowance[1]
}

impl Diagrams {
    pub fn primes(&mut self, f: Edge) -> Built {
        if f.constant().is_some() {
            return Ok(f);
        }
        let place = f.0 as usize;
        if place >= self.primes.len() {
            self.functions.table.cache_factor = CACHE_FACTOR;
            let length = 2 * self.functions.table.capacity() + 2;
            self.budget().reserve(length * size_of::<Edge>())?;
            self.primes.resize(length, UNKNOWN);
        } else if self.primes[place] != UNKNOWN {
            return Ok(self.primes[place]);
        }
        let result = self.decompose(f, |this, part, _| this.primes(part))?;
        self.primes[place] = result;
        Ok(result)
    }

    /// The prime implicants whose items cost at most `allowance`, without a look at the others.
    /// Along a chain, the cost of a value other than 0 must not rise.
    pub fn primes_within(&mut self, f: Edge, costs: &[Cost], allowance: Cost) -> Built {
        let (floors, known) = Default::default();
        self.search(
            f,
            allowance,
            &mut Search {
                costs,
                floors,
                known,
            },
        )
    }

    fn search(&mut self, f: Edge, allowance: Cost, search: &mut Search) -> Built {
        if f.constant().is_some() {
            return Ok(f);
        } else if exceeds(self.floor(f, search), allowance) {
            return Ok(Edge::FALSE);
        } else if let Some(&result) = search.known.get(&(f, allowance)) {
            return Ok(result);
        }
        let result = self.decompose(f, |this, part, item| {
            let cost = item.map_or([0; 2], |item| search.costs[item as usize]);
            if exceeds(cost, allowance) {
                return Ok(Edge::FALSE);
            }
            this.search(part, combined(allowance, cost, u32::saturating_sub), search)
        })?;
        self.make_room(&search.known)?;
        self.make_room(&search.floors)?;
        search.known.insert((f, allowance), result);
        Ok(result)
    }

    /// No implicant costs less.
    fn floor(&self, f: Edge, search: &mut Search) -> Cost {
        if let Some(value) = f.constant() {
            return if value { [0; 2] } else { [u32::MAX; 2] };
        } else if let Some(&floor) = search.floors.get(&f) {
            return floor;
        }
        let variable = self.first_variable(f);
        let laid = self.space.variable(variable);
        let may_avoid_values = laid.next.is_some() && laid.shape.values > 2;
        let (mut open, mut fixed) = ([0; 2], [u32::MAX; 2]);
        for (value, child) in (0..).zip(self.children(f, variable)) {
            let floor = self.floor(child, search);
            if value == 0 || !may_avoid_values {
                open = combined(open, floor, u32::max);
            }
            let cost = search.costs[self.space.id(variable, value, Role::Value) as usize];
            fixed = combined(fixed, combined(floor, cost, u32::saturating_add), u32::min);
        }
        let floor = combined(open, fixed, u32::min);
        search.floors.insert(f, floor);
        floor
    }

    /// A prime either leaves the first variable open, or gives it a value and cannot be widened
    /// to one that leaves it open. `primes_of` is told which item its primes would be joined with.
    #[inline]
    fn decompose(
        &mut self,
        f: Edge,
        mut primes_of: impl FnMut(&mut Self, Edge, Option<u32>) -> Built,
    ) -> Built {
        self.families.table.step()?;
        let variable = self.first_variable(f);
        let next = self.space.variable(variable).next;
        let children = self.children(f, variable);
        let open = self.left_open(variable, &children)?;
        let wider = primes_of(self, open, None)?;
        let mut result = match next {
            Some(next) if children.len() > 2 => self.with_pending(wider, variable, next)?,
            _ => wider,
        };
        for value in (0..children.len() as u32).rev() {
            let child = children[value as usize];
            if child == open {
                continue;
            }
            let item = self.space.id(variable, value, Role::Value);
            let own = primes_of(self, child, Some(item))?;
            let needed = match next {
                Some(next) if value > 0 => {
                    self.not_postponed(own, wider, self.space.id(next, value, Role::Value))?
                }
                _ => self.difference(own, wider)?,
            };
            result = self.families.node(item, result, needed)?;
        }
        Ok(result)
    }

    /// Notes at `variable` the value that each product awaits at the `next` of the chain.
    fn with_pending(&mut self, mut family: Edge, variable: u32, next: u32) -> Built {
        let mut awaiting = Vec::new();
        for value in 1..self.space.variable(variable).shape.values {
            let others = self.rewrite_up_to(family, next, &|item| {
                Rewrite::drop_if(item.variable == next && item.value == value)
            })?;
            awaiting.push((value, self.difference(family, others)?));
            family = others;
        }
        for (value, products) in awaiting.into_iter().rev() {
            let item = self.space.id(variable, value, Role::Pending);
            family = self.families.node(item, family, products)?;
        }
        Ok(family)
    }

    /// The products of `own`, which say nothing of the chain, that are not in `wider`: neither as
    /// they are, nor joined with `event` or with the same at a later variable.
    fn not_postponed(&mut self, own: Edge, mut wider: Edge, event: u32) -> Built {
        if own == Edge::FALSE {
            return Ok(own);
        }
        let node = self.families.table.nodes[own.index()];
        let mut other = self.families.table.nodes[wider.index()];
        let event_item = self.space.item(event);
        while other.variable < node.variable
            && !self
                .space
                .continues(event_item, self.space.item(other.variable))
        {
            wider = other.low;
            other = self.families.table.nodes[wider.index()];
        }
        if wider == Edge::FALSE {
            return Ok(own);
        } else if own == wider {
            return Ok(Edge::FALSE);
        }
        let key = Operation::NotPostponed.key(own, wider, event);
        if let Some(result) = self.families.table.cached(key) {
            return Ok(result);
        }
        self.families.table.step()?;
        let result = if other.variable < node.variable {
            let rest = match self.space.item(other.variable).role {
                Role::Pending => self.not_postponed(own, other.high, event)?,
                _ => self.difference(own, other.high)?,
            };
            self.not_postponed(rest, other.low, event)?
        } else {
            let (high, rest) = if other.variable == node.variable {
                (self.not_postponed(node.high, other.high, event)?, other.low)
            } else {
                (node.high, wider)
            };
            let low = self.not_postponed(node.low, rest, event)?;
            self.rebuilt(own, low, high)?
        };
        Ok(self.families.table.remember(key, result))
    }
}
