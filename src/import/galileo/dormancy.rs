//! The dormancy that `csp`, `hsp` and `wsp` give to events that state none.

use rustc_hash::FxHashMap;

use super::statements::{Kind, Node, Statement, Warmth};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{ASSUMED_VALUE, DORMANCY_CONFLICT, DORMANCY_OVERRIDES};
use crate::import::build;
use crate::syntax::ast::{Attribute, Event, Expr, ExprKind};

/// The spare gates that an element waits under, one for each `Warmth`.
#[derive(Clone, Copy, Default)]
struct Waiting<'a>([Option<&'a Node>; 3]);

impl<'a> Waiting<'a> {
    fn under(self, warmth: Warmth) -> Option<&'a Node> {
        self.0[warmth as usize]
    }
}

/// Gives a dormancy to each event with a rate that is, or lies inside, a spare.
pub fn make_explicit(statements: &mut [Statement], diagnostics: &mut Vec<Diagnostic>) {
    let gates: Vec<&Node> = statements
        .iter()
        .filter_map(|statement| match statement {
            Statement::Node(node) if node.is_gate() => Some(node),
            _ => None,
        })
        .collect();
    let direct = spares(&gates);
    let waiting = spread(&gates, &direct);
    let mut own_gate: FxHashMap<&str, Waiting> = FxHashMap::default();
    for &(name, warmth, gate) in &direct {
        own_gate.entry(name).or_default().0[warmth as usize] = Some(gate);
    }
    let mut defaults = Vec::new();
    for (index, statement) in statements.iter().enumerate() {
        let Statement::Event(event) = statement else {
            continue;
        };
        if !super::laws::can_be_dormant(event) {
            continue;
        }
        let name = event.name.text.as_str();
        match (
            event.get(Attribute::Dormancy),
            own_gate.get(name),
            waiting.get(name),
        ) {
            (Some(stated), Some(&gates), _) => diagnostics.extend(overrides(event, stated, gates)),
            (None, _, Some(&gates)) => defaults.push((index, default(event, gates, diagnostics))),
            _ => {}
        }
    }
    for (index, dormancy) in defaults {
        if let Statement::Event(event) = &mut statements[index] {
            event.set(Attribute::Dormancy, Some(dormancy));
        }
    }
}

/// Every input of a spare gate but the first.
fn spares<'a>(gates: &[&'a Node]) -> Vec<(&'a str, Warmth, &'a Node)> {
    let mut spares = Vec::new();
    for &gate in gates {
        if let Kind::Spare(warmth) = gate.kind {
            let waiting = gate.children.iter().skip(1);
            spares.extend(waiting.map(|child| (child.text.as_str(), warmth, gate)));
        }
    }
    spares
}

/// Passes each spare's warmth down its subtree. A nested gate decides for its own spares, but a
/// cold gate above it still counts, since nothing in a cold spare should age.
fn spread<'a>(
    gates: &[&'a Node],
    spares: &[(&'a str, Warmth, &'a Node)],
) -> FxHashMap<&'a str, Waiting<'a>> {
    let by_name: FxHashMap<&str, &Node> = gates
        .iter()
        .map(|&gate| (gate.name.text.as_str(), gate))
        .collect();
    let mut waiting: FxHashMap<&str, Waiting> = FxHashMap::default();
    let mut pending = spares.to_vec();
    while let Some((name, warmth, source)) = pending.pop() {
        let slot = &mut waiting.entry(name).or_default().0[warmth as usize];
        if slot.replace(source).is_some() {
            continue;
        }
        let Some(gate) = by_name.get(name) else {
            continue;
        };
        let reached = match gate.kind {
            Kind::Spare(_) if warmth != Warmth::Cold => 1,
            _ => gate.children.len(),
        };
        let children = gate.children.iter().take(reached);
        pending.extend(children.map(|child| (child.text.as_str(), warmth, source)));
    }
    waiting
}

fn default(event: &Event, gates: Waiting, diagnostics: &mut Vec<Diagnostic>) -> Expr {
    let (name, span) = (&event.name.text, event.name.span);
    let warm = gates.under(Warmth::Warm);
    match (gates.under(Warmth::Cold), warm.or(gates.under(Warmth::Hot))) {
        (Some(cold), Some(other)) => {
            let message = format!(
                "`{name}` has no `dorm`, and waits under both `{}` and `{}`",
                cold.keyword.text, other.keyword.text
            );
            diagnostics.push(
                Diagnostic::new(&DORMANCY_CONFLICT, span, message)
                    .related(cold.keyword.span, "this makes it cold")
                    .related(other.keyword.span, "this makes it hot")
                    .help("give it `dorm=0` for cold, `dorm=1` for hot, or a factor between"),
            );
            let kind = ExprKind::Error;
            Expr { kind, span }
        }
        (Some(_), None) => build::number(0.0, span),
        (None, _) => {
            diagnostics.extend(warm.map(|gate| {
                let message =
                    format!("the warm spare `{name}` has no `dorm`, so it is taken as hot");
                Diagnostic::new(&ASSUMED_VALUE, span, message)
                    .related(gate.keyword.span, "it waits under this gate")
                    .help("give it `dorm=1` for hot, `dorm=0` for cold, or a factor between")
            }));
            build::number(1.0, span)
        }
    }
}

/// A stated dormancy wins over the gate's keyword, as in other tools, but not in silence.
fn overrides(event: &Event, stated: &Expr, gates: Waiting) -> Option<Diagnostic> {
    let (gate, implied) = [(Warmth::Cold, 0.0), (Warmth::Hot, 1.0)]
        .into_iter()
        .filter(|&(_, implied)| build::constant(stated) != Some(implied))
        .find_map(|(warmth, implied)| Some((gates.under(warmth)?, implied)))?;
    let message = format!(
        "the `dorm` of `{}` is used, although `{}` implies {implied}",
        event.name.text, gate.keyword.text
    );
    let diagnostic = Diagnostic::new(&DORMANCY_OVERRIDES, stated.span, message)
        .related(gate.keyword.span, "it is a spare of this gate")
        .help("make the gate a `wsp`, or remove the `dorm`");
    Some(diagnostic)
}
