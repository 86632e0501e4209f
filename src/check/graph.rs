//! Orders and cycles of directed graphs, without recursion. A graph is a list of successors
//! for each vertex.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};

pub struct Sorted {
    /// Every vertex, after its successors where no cycle prevents it, and otherwise ascending.
    pub order: Vec<usize>,
    /// For each knot of cycles, a shortest one through its lowest vertex, which comes first.
    pub cycles: Vec<Vec<usize>>,
}

pub fn sort(successors: &[Vec<usize>]) -> Sorted {
    let mut order = Vec::with_capacity(successors.len());
    let mut entered = vec![false; successors.len()];
    let mut finished = entered.clone();
    let mut has_cycle = false;
    let mut path = Vec::new();
    for root in 0..successors.len() {
        if !std::mem::replace(&mut entered[root], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((vertex, remaining)) = path.last_mut() {
            match remaining.next() {
                Some(&next) if entered[next] => has_cycle |= !finished[next],
                Some(&next) => {
                    entered[next] = true;
                    path.push((next, successors[next].iter()));
                }
                None => {
                    finished[*vertex] = true;
                    order.push(*vertex);
                    path.pop();
                }
            }
        }
    }
    let cycles = if has_cycle {
        cycles(successors)
    } else {
        Vec::new()
    };
    Sorted { order, cycles }
}

fn cycles(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let edges = successors.iter().enumerate().flat_map(|(from, targets)| {
        targets
            .iter()
            .map(move |&to| (NodeIndex::new(from), NodeIndex::new(to)))
    });
    let knots = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
    let mut knot_of = vec![usize::MAX; successors.len()];
    for (number, knot) in knots.iter().enumerate() {
        knot.iter()
            .for_each(|vertex| knot_of[vertex.index()] = number);
    }
    let mut reached_from = vec![None; successors.len()];
    let mut shortest_cycle = |first: usize| {
        let mut queue = VecDeque::from([first]);
        while let Some(vertex) = queue.pop_front() {
            for &next in &successors[vertex] {
                if next == first {
                    let mut cycle: Vec<usize> =
                        std::iter::successors(Some(vertex), |&step| reached_from[step]).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                if knot_of[next] == knot_of[first] && reached_from[next].is_none() {
                    reached_from[next] = Some(vertex);
                    queue.push_back(next);
                }
            }
        }
        None
    };
    knots
        .iter()
        .filter_map(|knot| shortest_cycle(knot.iter().min()?.index()))
        .collect()
}

/// Marks what `seeds` reach, stopping at marked vertices, and returns the newly marked.
pub fn mark<'a>(
    seeds: impl IntoIterator<Item = usize>,
    marked: &mut [bool],
    successors: impl Fn(usize) -> &'a [usize],
) -> Vec<usize> {
    let mut pending: Vec<usize> = seeds.into_iter().collect();
    let mut newly = Vec::new();
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut marked[vertex], true) {
            newly.push(vertex);
            pending.extend(successors(vertex));
        }
    }
    newly
}

/// The inverse of an order: where each vertex stands in it.
pub fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order
        .iter()
        .enumerate()
        .for_each(|(position, &vertex)| positions[vertex] = position);
    positions
}
