//! The cut sequences of a priority gate from those of its independent inputs.
//!
//! An input fails with the last event of one of its cut sequences. So `pand(x, y)` fails in every
//! order exactly if each event that may be the last of `x` precedes one that may be the last of `y`.
//! For `pand(and(a, b), and(c, d))`, `a` and `b` each choose between `c` and `d`. The four sequences
//! are the product of {a before c, a before d}, {b before c, b before d} and {c fails, d fails}.
//!
//! In these families each event has one fact: `Failed` if it may be the last, else `Before`.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::Fact;
use super::family::{Catalogue, Family, Shape};
use super::influences::Influences;
use crate::budget::Exhausted;
use crate::lower::tree::Kind;

/// Whether `root` is a priority gate below which every event can fail at any time, and nothing
/// orders them but priority gates with independent inputs.
pub fn applies(net: &Influences, root: usize, is_module: &[bool]) -> bool {
    let is_plain = |index: usize| {
        let node = &net.vertices[index];
        let has_independent_inputs = || {
            let inputs: FxHashSet<usize> = node.inputs.iter().copied().collect();
            inputs.len() == node.inputs.len() && inputs.iter().all(|&input| is_module[input])
        };
        node.activators.is_empty()
            && node.restrainers.is_empty()
            && match node.kind {
                Kind::AtLeast(count) => count > 0,
                _ if node.is_priority() => {
                    is_module[index] && node.triggers.is_empty() && has_independent_inputs()
                }
                _ => node.is_timed(),
            }
    };
    let mut holds = net.vertices[root].is_priority();
    let mut seen = FxHashSet::default();
    net.flood([root], |index| {
        let is_new = holds && seen.insert(index);
        holds &= !is_new || is_plain(index);
        is_new
    });
    holds
}

/// The sequences in which one of `earlier` ends before one of `later` does.
pub fn in_order(
    earlier: Family,
    later: Family,
    families: &mut Catalogue,
) -> Result<Family, Exhausted> {
    let mut parts = Vec::new();
    for (last, &later) in by_last(later, families, &mut FxHashMap::default())?.iter() {
        let earlier = before_one_of(earlier, last, families, &mut FxHashMap::default())?;
        parts.push(families.product(&[earlier, later])?);
    }
    families.union(parts)
}

/// A family's sequences, sorted by which of their events may be the last.
type ByLast = Rc<BTreeMap<Vec<usize>, Family>>;

fn by_last(
    family: Family,
    families: &mut Catalogue,
    known: &mut FxHashMap<Family, ByLast>,
) -> Result<ByLast, Exhausted> {
    if let Some(sorted) = known.get(&family) {
        return Ok(sorted.clone());
    }
    let mut parts: BTreeMap<Vec<usize>, Vec<Family>> = BTreeMap::new();
    match families.shape(family).clone() {
        Shape::One(member) => {
            let last = member.facts.iter().filter_map(|&fact| match fact {
                Fact::Failed(event) => Some(event),
                _ => None,
            });
            parts.insert(last.collect(), vec![family]);
        }
        Shape::Union(members) => {
            for member in members {
                for (last, &part) in by_last(member, families, known)?.iter() {
                    parts.entry(last.clone()).or_default().push(part);
                }
            }
        }
        Shape::Product(left, right) => {
            let rights = by_last(right, families, known)?;
            for (left_last, &left) in by_last(left, families, known)?.iter() {
                for (right_last, &right) in rights.iter() {
                    let mut last = [&left_last[..], right_last].concat();
                    last.sort_unstable();
                    let product = families.product(&[left, right])?;
                    parts.entry(last).or_default().push(product);
                }
            }
        }
    }
    let joined = |(last, parts)| Ok((last, families.union(parts)?));
    let sorted: ByLast = Rc::new(parts.into_iter().map(joined).collect::<Result<_, _>>()?);
    known.insert(family, sorted.clone());
    Ok(sorted)
}

/// Puts each event that may be the last before one of `targets`, in every way.
fn before_one_of(
    family: Family,
    targets: &[usize],
    families: &mut Catalogue,
    known: &mut FxHashMap<Family, Family>,
) -> Result<Family, Exhausted> {
    if let Some(&result) = known.get(&family) {
        return Ok(result);
    }
    let shape = families.shape(family).clone();
    let mut of_part = |part| before_one_of(part, targets, families, known);
    let result = match shape {
        Shape::One(member) if matches!(member.facts[..], [Fact::Before(..)]) => family,
        Shape::One(member) => {
            let mut factors = Vec::new();
            for &event in &member.events {
                let order = |&then: &usize| families.single(Fact::Before(event, then));
                let orders = targets.iter().map(order).collect();
                factors.push(families.union(orders)?);
            }
            families.product(&factors)?
        }
        Shape::Union(parts) => {
            let parts = parts.into_iter().map(of_part).collect::<Result<_, _>>()?;
            families.union(parts)?
        }
        Shape::Product(left, right) => {
            let factors = [of_part(left)?, of_part(right)?];
            families.product(&factors)?
        }
    };
    known.insert(family, result);
    Ok(result)
}
