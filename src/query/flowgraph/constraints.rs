//! Constraints: their independent parts, and the errors that they can lead to.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::budget::Exhausted;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::flowgraph_analysis as codes;
use crate::engine::unrolled::{Layout, Source};
use crate::ir::{Constraint, Time};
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

/// The error for constraints that no scenario keeps. It names a set of them from which none can be
/// left out. `can_hold` takes indices into `constraints`.
pub fn contradiction<E>(
    constraints: &[&Constraint],
    start: Time,
    mut can_hold: impl FnMut(&[usize]) -> Result<bool, E>,
) -> Result<Diagnostic, E> {
    let mut culprits: Vec<usize> = (0..constraints.len()).collect();
    for candidate in (0..constraints.len()).rev() {
        let others: Vec<usize> = culprits
            .iter()
            .copied()
            .filter(|&each| each != candidate)
            .collect();
        if !others.is_empty() && !can_hold(&others)? {
            culprits = others;
        }
    }
    let culprits: Vec<&Constraint> = culprits
        .into_iter()
        .map(|index| constraints[index])
        .collect();
    let (message, help) = match culprits.len() {
        1 => (
            "cannot hold",
            "check it against the tables and the initial states",
        ),
        _ => (
            "contradict each other",
            "without any one of them the others can hold: weaken or remove one",
        ),
    };
    let message = format!("{} {message}", named(&culprits));
    Ok(pointing_at(&culprits, &codes::CONTRADICTION, message)
        .note(format!("no scenario from step {start} to step 0 is left"))
        .help(help))
}

/// The error for constraints that only scenarios of probability 0 keep. `point` is that of a sweep.
pub fn improbable(constraints: &[&Constraint], point: &[(String, f64)]) -> Diagnostic {
    let verb = if constraints.len() == 1 {
        "has"
    } else {
        "together have"
    };
    let mut message = format!("{} {verb} probability 0", named(constraints));
    for (index, (param, value)) in point.iter().enumerate() {
        message += &format!("{} {param} = {value}", if index == 0 { " at" } else { "," });
    }
    pointing_at(constraints, &codes::IMPROBABLE_CONSTRAINTS, message)
        .note("every probability is conditional on the constraints, and so none is defined")
        .help("raise the probability of a state that they need, or ask only for `implicants`")
}

/// Whether a function has any probability, however small.
pub fn is_probable(
    diagrams: &mut Diagrams,
    distributions: &[Vec<f64>],
    function: Edge,
) -> Result<bool, Exhausted> {
    let mut conditions = vec![function];
    for (variable, distribution) in (0..).zip(distributions) {
        for (value, _) in (0..)
            .zip(distribution)
            .filter(|(_, chance)| **chance == 0.0)
        {
            conditions.push(!diagrams.has_value(variable, value)?);
        }
    }
    Ok(diagrams.all(&conditions)? != Edge::FALSE)
}

/// The error for constraints whose probability is above 0 but too small for a number.
pub fn too_improbable(constraints: &[&Constraint]) -> Diagnostic {
    let message = format!(
        "the probability of {} is too small to weigh implicants by",
        named(constraints)
    );
    pointing_at(constraints, &codes::IMPROBABLE_CONSTRAINTS, message)
        .note("it is above 0, but below 1e-307")
        .help("ask only for `probability`, or only for `implicants`")
}

fn named(constraints: &[&Constraint]) -> String {
    let names: Vec<String> = constraints
        .iter()
        .map(|each| format!("`{}`", each.name))
        .collect();
    match names.split_last() {
        Some((last, others @ [_, ..])) => {
            format!("the constraints {} and {last}", others.join(", "))
        }
        _ => format!("the constraint {}", names.concat()),
    }
}

fn pointing_at(
    constraints: &[&Constraint],
    code: &'static crate::diagnostic::Code,
    message: String,
) -> Diagnostic {
    let span = constraints
        .last()
        .map(|last| last.origin.span)
        .unwrap_or_default();
    let others = &constraints[..constraints.len().saturating_sub(1)];
    others
        .iter()
        .fold(Diagnostic::new(code, span, message), |diagnostic, other| {
            diagnostic.related(other.origin.span, "together with this one")
        })
}
