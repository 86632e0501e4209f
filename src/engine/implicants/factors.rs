//! The independent parts of the constraints.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::budget::Exhausted;
use crate::engine::unrolled::{Layout, Source};
use crate::logic::diagram::Edge;
use crate::logic::multi::{Diagrams, Factor};

/// Joins the conditions that depend on each other. The variables of one failure node count as
/// one, and so do those of one common cause group.
pub fn factors(
    diagrams: &mut Diagrams,
    layout: &Layout,
    conditions: &[Edge],
) -> Result<Vec<Factor>, Exhausted> {
    if conditions.is_empty() {
        return Ok(Vec::new());
    }
    let mut classes = UnionFind::<u32>::new(layout.variables.len());
    let mut firsts = FxHashMap::default();
    for (index, variable) in (0..).zip(&layout.variables) {
        if let Some(previous) = diagrams.space.variable(index).previous {
            classes.union(previous, index);
        }
        if let Some(group) = variable.group {
            classes.union(*firsts.entry(group).or_insert(index), index);
        }
    }
    let mut anchored = Vec::new();
    for &condition in conditions
        .iter()
        .filter(|&&condition| condition != Edge::TRUE)
    {
        diagrams.budget().check()?;
        let support = diagrams.support(condition);
        let Some(&first) = support.first() else {
            return Ok(vec![Factor {
                function: Edge::FALSE,
                variables: Vec::new(),
            }]);
        };
        support
            .iter()
            .for_each(|&variable| _ = classes.union(first, variable));
        anchored.push((first, condition));
    }
    let mut parts: BTreeMap<u32, (Vec<Edge>, Vec<u32>)> = BTreeMap::new();
    for (first, condition) in anchored {
        parts
            .entry(classes.find_mut(first))
            .or_default()
            .0
            .push(condition);
    }
    for (index, variable) in (0..).zip(&layout.variables) {
        if let Some((_, variables)) = parts.get_mut(&classes.find_mut(index)) {
            variables.extend((!matches!(variable.source, Source::Common(_))).then_some(index));
        }
    }
    let factor = |(conditions, variables): (Vec<Edge>, _)| {
        Ok(Factor {
            function: diagrams.all(&conditions)?,
            variables,
        })
    };
    parts.into_values().map(factor).collect()
}
