//! Counts true literals in clauses (totalizers; Bailleux and Boufkhad 2003).

use batsat::{Lit, lbool};

use super::encoding::Encoding;
use super::vocabulary::Cost;
use crate::budget::Exhausted;

/// Cheaper literals come in too great numbers to count.
const DEAR: Cost = 0.5;
/// Literals whose costs lie within this factor share a counter.
const ALIKE: f64 = 1.4;

/// Moves most of each dear literal's cost to a counter. The solver then learns "this takes three
/// failures" once, and not for each three by name. A sum up to `most` stays the same, and a higher
/// one stays higher.
pub fn counted(
    encoding: &mut Encoding,
    costs: &[(Lit, Cost)],
    most: Cost,
) -> Result<Vec<(Lit, Cost)>, Exhausted> {
    let mut bases: Vec<Cost> = costs.iter().map(|&(_, cost)| cost).collect();
    bases.retain(|&cost| cost >= DEAR);
    bases.sort_by(f64::total_cmp);
    bases.dedup_by(|cost, base| *cost < *base * ALIKE);
    let mut classes = vec![Vec::new(); bases.len()];
    let mut moved = costs.to_vec();
    for (lit, cost) in &mut moved {
        if let Some(class) = bases.iter().rposition(|base| base <= cost) {
            classes[class].push(*lit);
            *cost -= bases[class];
        }
    }
    for (members, base) in classes.iter().zip(bases) {
        let counts = more_than(encoding, members, (most / base) as usize + 2)?;
        moved.extend(counts.into_iter().map(|lit| (lit, base)));
    }
    Ok(moved)
}

/// At each index k below `height`, a literal that is true where more than k of `members` are.
pub fn more_than(
    encoding: &mut Encoding,
    members: &[Lit],
    height: usize,
) -> Result<Vec<Lit>, Exhausted> {
    if members.len() <= 1 {
        return Ok(members.to_vec());
    }
    let (left, right) = members.split_at(members.len() / 2);
    let (left, right) = (
        more_than(encoding, left, height)?,
        more_than(encoding, right, height)?,
    );
    encoding.reserve(left.len() * right.len())?;
    let sums: Vec<Lit> = (0..members.len().min(height))
        .map(|_| encoding.fresh(lbool::FALSE))
        .collect();
    for (index, &sum) in sums.iter().enumerate() {
        let total = index + 1;
        for in_left in total.saturating_sub(right.len())..=total.min(left.len()) {
            let parts = [left[..in_left].last(), right[..total - in_left].last()];
            encoding.add(parts.into_iter().flatten().map(|&part| !part).chain([sum]));
        }
    }
    sums.windows(2)
        .for_each(|pair| encoding.add([!pair[1], pair[0]]));
    Ok(sums)
}
