//! Boolean functions as reduced, ordered diagrams. No low edge is negated.

use std::sync::Arc;

use super::table::{Edge, Node, Table};
use crate::budget::{Budget, Exhausted};

/// One function, which no longer changes.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub(in crate::logic) nodes: Arc<Vec<Node>>,
    pub(in crate::logic) root: Edge,
}

/// Several functions that share their nodes, and no longer change.
#[derive(Clone, Debug)]
pub struct SharedDiagram {
    pub(super) nodes: Arc<Vec<Node>>,
    pub(super) roots: Vec<Edge>,
}

impl SharedDiagram {
    pub fn function(&self, number: usize) -> Diagram {
        Diagram {
            nodes: Arc::clone(&self.nodes),
            root: self.roots[number],
        }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }
}

impl Diagram {
    pub fn constant(&self) -> Option<bool> {
        self.root.constant()
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn value(&self, assignment: &[bool]) -> bool {
        let mut edge = self.root;
        while edge.constant().is_none() {
            let (variable, children) = branches(&self.nodes, edge);
            edge = children[usize::from(assignment[variable as usize])];
        }
        edge == Edge::TRUE
    }
}

/// The first variable of a function, and the function where that is false and where it is true.
#[inline]
pub(in crate::logic) fn branches(nodes: &[Node], edge: Edge) -> (u32, [Edge; 2]) {
    let node = nodes[edge.index()];
    let negate = edge.is_negated();
    (
        node.variable,
        [node.low.negated_if(negate), node.high.negated_if(negate)],
    )
}

/// The same for several functions, at the first variable of any.
#[inline]
pub(in crate::logic) fn split<const N: usize>(
    nodes: &[Node],
    edges: [Edge; N],
) -> (u32, [[Edge; 2]; N]) {
    let mut first = u32::MAX;
    for edge in edges {
        first = first.min(nodes[edge.index()].variable);
    }
    let mut children = [[Edge::FALSE; 2]; N];
    for (pair, edge) in children.iter_mut().zip(edges) {
        let (variable, own) = branches(nodes, edge);
        *pair = if variable == first { own } else { [edge; 2] };
    }
    (first, children)
}

/// The conjunction, where it takes no recursion.
#[inline]
pub(in crate::logic) fn plain_and(f: Edge, g: Edge) -> Option<Edge> {
    let (f, g) = (f.min(g), f.max(g));
    if f == Edge::TRUE || f == g {
        Some(g)
    } else if f == Edge::FALSE || f == !g {
        Some(Edge::FALSE)
    } else {
        None
    }
}

pub struct Functions {
    pub(in crate::logic) table: Table,
}

impl Functions {
    pub fn new(budget: &Budget) -> Self {
        Self {
            table: Table::new(budget),
        }
    }

    /// Steps taken so far. It depends on the operations alone, not on the machine.
    pub fn work(&self) -> u64 {
        self.table.work
    }

    /// Operations give [`Exhausted::Quota`] once [`Self::work`] reaches it. They can be tried again.
    pub fn set_quota(&mut self, quota: u64) {
        self.table.set_quota(quota);
    }

    /// Frees what `roots` do not need, and updates them. Other edges become invalid.
    #[cfg(test)]
    pub fn collect(&mut self, roots: &mut [Edge]) {
        self.table.collect(roots);
    }

    /// Collects only if the table is filling up, and says whether it did.
    pub fn collect_if_due(&mut self, roots: &mut [Edge]) -> bool {
        self.table.collect_if_due(roots)
    }

    /// One function, while the others stay.
    pub fn copy(&self, root: Edge) -> Result<Diagram, Exhausted> {
        let mut roots = vec![root];
        let nodes = Arc::new(self.table.copy(&mut roots)?);
        Ok(SharedDiagram { nodes, roots }.function(0))
    }

    pub fn freeze(self, root: Edge) -> Diagram {
        self.freeze_all(vec![root]).function(0)
    }

    pub fn freeze_all(self, mut roots: Vec<Edge>) -> SharedDiagram {
        let nodes = Arc::new(self.table.freeze(&mut roots));
        SharedDiagram { nodes, roots }
    }

    pub(in crate::logic) fn load(&mut self, diagram: &Diagram) -> Result<Edge, Exhausted> {
        let mut images = vec![Edge::FALSE];
        for node in &diagram.nodes[1..=diagram.root.index()] {
            let (low, high) = (node.low.through(&images), node.high.through(&images));
            images.push(self.node(node.variable, low, high)?);
        }
        Ok(diagram.root.through(&images))
    }

    /// The first variable of any of these functions, and each where that is false and where true.
    pub fn cofactors<const N: usize>(&self, edges: [Edge; N]) -> (u32, [[Edge; 2]; N]) {
        split(&self.table.nodes, edges)
    }

    pub fn variable(&mut self, variable: u32) -> Result<Edge, Exhausted> {
        self.node(variable, Edge::FALSE, Edge::TRUE)
    }

    #[inline]
    pub(in crate::logic) fn node(
        &mut self,
        variable: u32,
        low: Edge,
        high: Edge,
    ) -> Result<Edge, Exhausted> {
        if low == high {
            return Ok(low);
        }
        let negate = low.is_negated();
        let node = Node {
            variable,
            low: low.negated_if(negate),
            high: high.negated_if(negate),
        };
        Ok(self.table.intern(node)?.negated_if(negate))
    }

    #[inline]
    pub fn and(&mut self, f: Edge, g: Edge) -> Result<Edge, Exhausted> {
        match plain_and(f, g) {
            Some(result) => Ok(result),
            None => self.and_nodes(f.min(g), f.max(g)),
        }
    }

    fn and_nodes(&mut self, f: Edge, g: Edge) -> Result<Edge, Exhausted> {
        let key = [f.0, g.0, 0];
        let (variable, [f, g]) = split(&self.table.nodes, [f, g]);
        if let Some(result) = self.table.cached(key) {
            return Ok(result);
        }
        self.table.step()?;
        let low = self.and(f[0], g[0])?;
        let high = self.and(f[1], g[1])?;
        let result = self.node(variable, low, high)?;
        Ok(self.table.remember(key, result))
    }

    /// `then` where `condition` holds, and `otherwise` elsewhere.
    pub fn choose(
        &mut self,
        condition: Edge,
        then: Edge,
        otherwise: Edge,
    ) -> Result<Edge, Exhausted> {
        if condition == Edge::TRUE || then == otherwise {
            return Ok(then);
        } else if condition == Edge::FALSE {
            return Ok(otherwise);
        } else if let Some(value) = otherwise.constant() {
            return Ok(self
                .and(condition, then.negated_if(value))?
                .negated_if(value));
        } else if then.constant().is_some() {
            return self.choose(!condition, otherwise, then);
        }
        let key = [condition.0, then.0, otherwise.0];
        if let Some(result) = self.table.cached(key) {
            return Ok(result);
        }
        self.table.step()?;
        let (variable, [c, t, o]) = split(&self.table.nodes, [condition, then, otherwise]);
        let low = self.choose(c[0], t[0], o[0])?;
        let high = self.choose(c[1], t[1], o[1])?;
        let result = self.node(variable, low, high)?;
        Ok(self.table.remember(key, result))
    }
}
