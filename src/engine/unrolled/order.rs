//! Orders of the variables. No single one suits every model, so several are tried side by side.

use rustc_hash::FxHashMap;

use super::layout::Source;
use super::wired::Wired;

/// Each lists every variable once, and those of a failure in time order.
pub fn candidates(wired: &Wired) -> Vec<Vec<usize>> {
    let deep = walk(wired, true);
    let mut orders: Vec<Vec<usize>> = Vec::new();
    for order in [
        by_time(wired, deep.clone()),
        by_node(wired, deep.clone()),
        deep,
        walk(wired, false),
    ] {
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    orders
}

/// By time, and then as declared.
pub fn plain(wired: &Wired) -> Vec<usize> {
    let variables = &wired.layout.variables;
    let mut order: Vec<usize> = (0..variables.len()).collect();
    order.sort_by_key(|&index| (variables[index].time, variables[index].source));
    order
}

/// Step by step: the diagram is then about as wide as the model has states.
fn by_time(wired: &Wired, mut order: Vec<usize>) -> Vec<usize> {
    order.sort_by_key(|&index| wired.layout.variables[index].time);
    order
}

/// Node by node: this suits wide models with a short horizon.
fn by_node(wired: &Wired, mut order: Vec<usize>) -> Vec<usize> {
    let variables = &wired.layout.variables;
    let mut firsts = FxHashMap::default();
    for (position, &index) in order.iter().enumerate() {
        firsts.entry(variables[index].source).or_insert(position);
    }
    order.sort_by_key(|&index| (firsts[&variables[index].source], variables[index].time));
    order
}

/// As a walk from the roots meets them, which keeps together what is used together.
fn walk(wired: &Wired, deepest_first: bool) -> Vec<usize> {
    let variables = &wired.layout.variables;
    let circuit = &wired.circuit;
    let mut depths = vec![0u32; circuit.nodes()];
    for (index, gate) in circuit.gates() {
        if let [a, b] = gate.arguments {
            depths[index] = 1 + depths[a.index()].max(depths[b.index()]);
        }
    }
    let (mut order, mut is_placed) = (Vec::new(), vec![false; variables.len()]);
    let mut place = |last: usize| {
        let source = variables[last].source;
        let is_due = |&earlier: &usize| {
            !is_placed[earlier]
                && (earlier == last
                    || matches!(source, Source::Failure(_)) && variables[earlier].source == source)
        };
        let first = (0..=last)
            .rev()
            .take_while(is_due)
            .last()
            .unwrap_or(last + 1);
        is_placed[first..=last].fill(true);
        order.extend(first..=last);
    };
    let mut is_seen = vec![false; circuit.nodes()];
    let mut pending: Vec<usize> = circuit.outputs.iter().map(|root| root.index()).collect();
    pending.reverse();
    while let Some(index) = pending.pop() {
        match (circuit.input_at(index), circuit.arguments(index)) {
            _ if std::mem::replace(&mut is_seen[index], true) => {}
            (Some(input), _) => place(wired.bits[input].0 as usize),
            (_, [a, b]) => {
                let (a, b) = (a.index(), b.index());
                let b_first = depths[a] != depths[b] && (depths[b] > depths[a]) == deepest_first;
                pending.extend(if b_first { [a, b] } else { [b, a] });
            }
            _ => {}
        }
    }
    (0..variables.len()).for_each(place);
    order
}
