//! The edges of a chain, as a sparse matrix.

/// A rate or a probability, and where it leads.
pub type Edge = (f64, u32);

/// Lists of edges, end to end.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    ends: Vec<usize>,
    pub edges: Vec<Edge>,
}

impl Rows {
    pub fn row(&self, node: usize) -> &[Edge] {
        &self.edges[self.start(node)..self.ends[node]]
    }

    pub fn start(&self, node: usize) -> usize {
        node.checked_sub(1).map_or(0, |earlier| self.ends[earlier])
    }

    pub fn push(&mut self, row: &[Edge]) {
        self.edges.extend(row);
        self.ends.push(self.edges.len());
    }

    /// With every edge turned round, and the nodes numbered from the other end.
    pub fn mirrored(&self) -> Rows {
        let last = self.ends.len() - 1;
        let mut ends = vec![0; last + 2];
        for &(_, target) in &self.edges {
            ends[last - target as usize + 1] += 1;
        }
        for node in 0..=last {
            ends[node + 1] += ends[node];
        }
        let mut edges = self.edges.clone();
        for node in 0..=last {
            for &(weight, target) in self.row(node) {
                let end = &mut ends[last - target as usize];
                edges[*end] = (weight, (last - node) as u32);
                *end += 1;
            }
        }
        ends.pop();
        Rows { ends, edges }
    }
}

pub fn weighted_sum(row: &[Edge], values: &[f64]) -> f64 {
    row.iter().fold(0.0, |sum, &(weight, node)| {
        sum + weight * values[node as usize]
    })
}

pub fn pick_option(row: &[Edge], values: &[f64], pick: fn(f64, f64) -> f64) -> f64 {
    row.iter()
        .map(|&(_, option)| values[option as usize])
        .reduce(pick)
        .unwrap_or(0.0)
}

/// By more than rounding.
pub fn options_differ(row: &[Edge], values: &[f64]) -> bool {
    pick_option(row, values, f64::min) < pick_option(row, values, f64::max) * (1.0 - 1e-12)
}
