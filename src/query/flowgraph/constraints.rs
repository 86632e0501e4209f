//! The errors that constraints can lead to.

use rustc_hash::FxHashSet;

use crate::budget::{Budget, Exhausted};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::flowgraph_analysis as codes;
use crate::engine::{Failure, scenario};
use crate::ir::{Constraint, Flowgraph, FlowgraphTarget, Model, Target};
use crate::logic::diagram::Edge;
use crate::logic::multi::Diagrams;

/// Places and conflicts that `check` may spend on one query: some milliseconds.
const CHEAP_SEARCH: usize = 20_000;

fn constrained_targets(model: &Model) -> impl Iterator<Item = &FlowgraphTarget> {
    let targets = model
        .queries
        .iter()
        .filter_map(|query| match &query.target {
            Target::Flowgraph(target) => Some(target),
            Target::Tree(_) | Target::Plant(_) => None,
        });
    // Without a `given`, the start alone decides which scenarios there are.
    let mut starts = FxHashSet::default();
    targets.filter(move |target| {
        target.constraints(&model.flowgraph).next().is_some()
            && (!target.given.is_empty() || starts.insert(target.start))
    })
}

/// Refuses what another tool would take for a proof of safety: constraints that no scenario keeps,
/// or, for a tool that `weighs` scenarios, none that has any probability.
pub fn require_scenarios(model: &Model, weighs: bool, budget: &Budget) -> Result<(), Failure> {
    let (flowgraph, values) = (&model.flowgraph, model.params.values());
    for target in constrained_targets(model) {
        if let Some(error) = find_contradiction(flowgraph, target, usize::MAX, budget)? {
            return Err(error.into());
        }
        if weighs
            && let Some(culprits) =
                scenario::contradictory(flowgraph, target, Some(&values), usize::MAX, budget)?
        {
            let all = Vec::from_iter(target.constraints(flowgraph));
            return Err(
                improbable(&Vec::from_iter(culprits.into_iter().map(|at| all[at])), &[]).into(),
            );
        }
    }
    Ok(())
}

/// The contradictions that a short search finds.
pub fn constraint_warnings(model: &Model, budget: &Budget) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for target in constrained_targets(model) {
        if let Ok(Some(error)) = find_contradiction(&model.flowgraph, target, CHEAP_SEARCH, budget)
        {
            let warning = Diagnostic {
                code: &codes::NO_SCENARIO,
                ..error
            };
            warnings.extend((!warnings.contains(&warning)).then_some(warning));
        }
    }
    warnings
}

/// The error for constraints that an engine has found no scenario to keep.
pub fn contradiction(flowgraph: &Flowgraph, target: &FlowgraphTarget, budget: &Budget) -> Failure {
    match find_contradiction(flowgraph, target, usize::MAX, budget) {
        Ok(Some(error)) => error.into(),
        Ok(None) => unreachable!("the solver and the engines read the same gates"),
        Err(exhausted) => exhausted.into(),
    }
}

/// An error, if no scenario keeps the constraints. It names some of which none can be left out.
pub fn find_contradiction(
    flowgraph: &Flowgraph,
    target: &FlowgraphTarget,
    quota: usize,
    budget: &Budget,
) -> Result<Option<Diagnostic>, Exhausted> {
    let Some(culprits) = scenario::contradictory(flowgraph, target, None, quota, budget)? else {
        return Ok(None);
    };
    let (constraints, start) = (Vec::from_iter(target.constraints(flowgraph)), target.start);
    let culprits: Vec<&Constraint> = culprits.into_iter().map(|at| constraints[at]).collect();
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
    Ok(Some(
        pointing_at(&culprits, &codes::CONTRADICTION, message)
            .note(format!("no scenario from step {start} to step 0 is left"))
            .help(help),
    ))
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
