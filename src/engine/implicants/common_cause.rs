//! Adds the implicants with common cause literals (Tyrväinen 2017, publication III, section 4.3).
//!
//! Such a literal is one item for each member, at the member's time, tagged with the combination.

use crate::budget::Exhausted;
use crate::engine::unrolled::{Layout, Source};
use crate::ir::NodeId;
use crate::logic::diagram::Edge;
use crate::logic::multi::{Diagrams, Item, Rewrite, Role};

pub fn extended(
    diagrams: &mut Diagrams,
    layout: &Layout,
    mut family: Edge,
) -> Result<Edge, Exhausted> {
    for (index, common) in layout.failures.causes.iter().enumerate() {
        diagrams.budget().report(
            "common causes",
            index as u64,
            layout.failures.causes.len() as u64,
        );
        let tag = (index - layout.failures.causes_in(common.group).start) as u32;
        let added = with_combination(diagrams, layout, family, &common.members, tag)?;
        family = diagrams.union(family, added)?;
    }
    Ok(family)
}

fn with_combination(
    diagrams: &mut Diagrams,
    layout: &Layout,
    family: Edge,
    members: &[NodeId],
    tag: u32,
) -> Result<Edge, Exhausted> {
    let chains: Vec<Vec<u32>> = members
        .iter()
        .map(|&member| layout.variables_of(Source::Failure(member)))
        .collect();
    let mut steps = vec![None; layout.variables.len()];
    for chain in &chains {
        chain
            .iter()
            .enumerate()
            .for_each(|(step, &variable)| steps[variable as usize] = Some(step));
    }
    let failure_step = |item: Item| steps[item.variable as usize].filter(|_| item.value > 0);
    // A member fails by one cause, so combinations in one implicant do not overlap.
    let mut rest = diagrams.avoiding(family, |item| {
        failure_step(item).is_some() && item.role != Role::Value
    })?;
    rest = diagrams.holding(rest, |item| failure_step(item).is_some())?;
    let mut added = Edge::FALSE;
    for latest in (0..chains[0].len()).rev() {
        let mut products = diagrams.holding(rest, |item| failure_step(item) == Some(latest))?;
        rest = diagrams.difference(rest, products)?;
        for (chain, &member) in chains.iter().zip(members) {
            let fails = |item: Item| {
                item.value > 0 && layout.variable(item.variable).source == Source::Failure(member)
            };
            let intact = diagrams.avoiding(products, fails)?;
            let failed = diagrams.difference(products, intact)?;
            let failed = diagrams.rewrite(failed, &|item| match fails(item) {
                true => Rewrite::Recast(Role::Tagged(tag)),
                false => Rewrite::Keep,
            })?;
            // One that the implicant does not need to fail goes with the last that it does.
            let free = diagrams.avoiding(intact, |item| item.variable == chain[latest])?;
            let taken_along =
                diagrams.insert(free, diagrams.space.id(chain[latest], 1, Role::Tagged(tag)))?;
            products = diagrams.union(failed, taken_along)?;
        }
        added = diagrams.union(added, products)?;
    }
    diagrams.widest(added)
}
