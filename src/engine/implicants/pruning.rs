//! Costs for the items of a search that visits only what a truncation may keep. They never
//! overstate: an implicant that the truncation keeps is within the allowance, and so is every
//! implicant that it has to be compared with.

use super::weigh::Numbers;
use crate::engine::unrolled::Layout;
use crate::ir::Truncation;
use crate::logic::multi::{Cost, Factor, Item, Space};

/// The cost of one literal where members of a common cause group have to share it. Groups
/// of 2, 3, 4 or 6 divide it evenly; for others the shares round down, which is safe.
const SHARED_LITERAL: u32 = 12;
/// More halvings than any positive number can take.
const IMPOSSIBLE: f64 = 2000.0;

fn halvings(probability: f64) -> f64 {
    (-probability.log2()).clamp(0.0, IMPOSSIBLE)
}

/// A cost for each item, and the allowance: first in literals, then in halvings of probability.
pub fn costs(
    space: &Space,
    layout: &Layout,
    numbers: Option<&Numbers>,
    factors: &[Factor],
    truncation: Truncation,
) -> (Vec<Cost>, Cost) {
    let literal = if layout.has_groups() {
        SHARED_LITERAL
    } else {
        1
    };
    let mut is_constrained = vec![false; layout.variables.len()];
    factors
        .iter()
        .flat_map(|factor| &factor.variables)
        .for_each(|&variable| is_constrained[variable as usize] = true);
    let most_probable = |item: Item| {
        let stated = |variable: u32| {
            numbers.map_or(1.0, |numbers| {
                numbers.stated[variable as usize][item.value as usize]
            })
        };
        if item.value > 0 {
            space.backward(item.variable).map(stated).sum()
        } else {
            stated(item.variable)
        }
    };
    let groups = &layout.flowgraph.common_causes;
    let mut most_probable_member = vec![0.0f64; groups.len()];
    for &item in space.items().iter().filter(|&&item| space.is_event(item)) {
        if let Some(group) = layout.variable(item.variable).group {
            most_probable_member[group] = most_probable_member[group].max(most_probable(item));
        }
    }
    // With constraints on a group, the mean in its literals can make a product gain probability.
    let is_group_constrained = layout
        .variables
        .iter()
        .zip(&is_constrained)
        .any(|(variable, &is_constrained)| is_constrained && variable.group.is_some());
    let cutoff = truncation
        .cutoff
        .filter(|&cutoff| cutoff > 0.0 && !is_group_constrained);
    let cost = |&item: &Item| {
        let [length, improbability] = match layout.variable(item.variable).group {
            // A constraint can make a literal certain, and let a longer product name a larger set.
            _ if is_constrained[item.variable as usize] => [0; 2],
            Some(group) if item.value > 0 => {
                let members = groups[group].members.len() as u32;
                [
                    literal / members,
                    halvings(most_probable_member[group]) as u32 / members,
                ]
            }
            _ => [
                literal * u32::from(space.adds_literal(item)),
                halvings(most_probable(item)) as u32,
            ],
        };
        [
            truncation.max_length.map_or(0, |_| length),
            cutoff.map_or(0, |_| improbability),
        ]
    };
    let length = truncation
        .max_length
        .map_or(0, |most| most.min(1 << 24) as u32 * literal);
    let improbability = cutoff.map_or(0, |cutoff| (halvings(cutoff) + 1e-6) as u32);
    (
        space.items().iter().map(cost).collect(),
        [length, improbability],
    )
}
