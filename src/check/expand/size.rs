//! Measures components before they are expanded, and refuses those that would never end.

use rustc_hash::FxHashSet;

use crate::check::log::{CELLS_PER_ITEM, Log};
use crate::check::scope::{BodyId, FILE_BODY, Member, Namespace, Outline};
use crate::check::{graph, wording};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind};

/// So much text takes about the memory of one declaration: long formulas, documentation and the
/// paths of deep instances.
const BYTES_PER_ITEM: usize = 256;

pub struct Sizes {
    /// The share of `limits::EXPANDED_ITEMS` that each body takes once expanded.
    pub of_body: Vec<usize>,
    /// The names of the instances that must not be expanded.
    pub refused: FxHashSet<Span>,
    /// The name of the file's largest instance.
    pub largest: Span,
}

/// An instance within a body.
struct Use<'a> {
    instance: &'a ast::Instance,
    of: BodyId,
    /// Then it is counted with each turn, and not with the body.
    is_in_loop: bool,
}

/// Of a body with all its instances expanded.
#[derive(Clone, Copy, Default)]
struct Measure {
    /// Its share of `limits::EXPANDED_ITEMS`, in bytes.
    bytes: usize,
    members: usize,
    depth: usize,
}

impl Measure {
    fn add_member(&mut self, member: Member) {
        let (rows, text) = match member {
            Member::Parameter(parameter) => (0, parameter.name.text.len()),
            Member::Index(_) => (0, 0),
            Member::Declared(declaration) => match &declaration.kind {
                DeclarationKind::Table(table) => (
                    table.rows.len() + table.rows.len() * table.columns.len() / CELLS_PER_ITEM,
                    declaration.span.range().len(),
                ),
                DeclarationKind::Component(_) | DeclarationKind::Loop(_) => (0, 0),
                _ => (
                    0,
                    declaration.span.range().len()
                        + declaration.doc.as_ref().map_or(0, String::len),
                ),
            },
        };
        self.bytes += text.max((1 + rows) * BYTES_PER_ITEM);
        self.members += 1;
    }

    /// Each member inside the instance carries its name.
    fn add_instance(&mut self, name: &ast::Name, inner: Measure) {
        let paths = inner
            .members
            .saturating_mul(name.text.len() + size_of::<String>());
        self.bytes = self.bytes.saturating_add(inner.bytes).saturating_add(paths);
        self.members = self.members.saturating_add(inner.members);
        self.depth = self.depth.max(inner.depth + 1);
    }
}

pub fn measure(outline: &Outline, log: &Log) -> Sizes {
    let bodies = &outline.bodies;
    let uses: Vec<_> = (0..bodies.len())
        .map(|body| instances_in(outline, body))
        .collect();
    let successors: Vec<Vec<_>> = uses
        .iter()
        .map(|uses| uses.iter().map(|used| used.of).collect())
        .collect();
    let sorted = graph::sort(&successors);
    for fault in sorted
        .cycles
        .iter()
        .filter_map(|cycle| recursion(outline, cycle, &uses))
    {
        log.add(fault, |fault| fault);
    }

    let mut measures: Vec<Option<Measure>> = vec![None; bodies.len()];
    let mut refused = FxHashSet::default();
    let mut too_deep = None;
    for body in sorted.order {
        let mut measure = Measure::default();
        bodies[body]
            .members
            .iter()
            .for_each(|&member| measure.add_member(member));
        for Use {
            instance,
            of,
            is_in_loop,
        } in &uses[body]
        {
            match measures[*of] {
                Some(inner) if inner.depth < limits::NESTING && *is_in_loop => {
                    measure.depth = measure.depth.max(inner.depth + 1)
                }
                Some(inner) if inner.depth < limits::NESTING => {
                    measure.add_instance(&instance.name, inner)
                }
                inner => {
                    too_deep = too_deep.or(inner.map(|_| instance.name.span));
                    refused.insert(instance.name.span);
                }
            }
        }
        measures[body] = Some(measure);
    }
    if let Some(span) = too_deep {
        let message = format!("instances nest more than {} deep", limits::NESTING);
        log.add(Diagnostic::new(&codes::TOO_LARGE, span, message), |fault| {
            fault.help("use fewer levels of components")
        });
    }
    let sizes: Vec<_> = measures
        .iter()
        .map(|measure| measure.unwrap_or_default().bytes / BYTES_PER_ITEM)
        .collect();
    let largest = uses[FILE_BODY].iter().max_by_key(|used| sizes[used.of]);
    Sizes {
        largest: largest.map_or_else(Span::default, |used| used.instance.name.span),
        of_body: sizes,
        refused,
    }
}

fn instances_in<'a>(outline: &Outline<'a>, body: BodyId) -> Vec<Use<'a>> {
    let used = |member: &Member<'a>| {
        let DeclarationKind::Instance(instance) = member.kind()? else {
            return None;
        };
        let (holder, member) =
            outline.find(body, Namespace::Component, &instance.component.text)?;
        Some(Use {
            instance,
            of: *holder.inner.get(&member)?,
            is_in_loop: false,
        })
    };
    let loops = outline.bodies[body]
        .inner
        .values()
        .filter(|&&inner| outline.bodies[inner].index.is_some());
    let in_loops = loops
        .flat_map(|&inner| instances_in(outline, inner))
        .map(|used| Use {
            is_in_loop: true,
            ..used
        });
    outline.bodies[body]
        .members
        .iter()
        .filter_map(used)
        .chain(in_loops)
        .collect()
}

fn recursion(outline: &Outline, cycle: &[BodyId], uses: &[Vec<Use>]) -> Option<Diagnostic> {
    let bodies = &outline.bodies;
    let names: Vec<_> = cycle
        .iter()
        .filter_map(|&body| Some(&bodies[body].component?.name.text))
        .collect();
    let closing = uses[cycle[cycle.len() - 1]]
        .iter()
        .find(|used| used.of == cycle[0])?;
    let message = format!(
        "a component contains itself: {}",
        wording::round_trip(&names)
    );
    let diagnostic = Diagnostic::new(
        &codes::RECURSIVE_COMPONENT,
        closing.instance.component.span,
        message,
    )
    .help("remove this instance, or pass what it gives as an argument");
    Some(diagnostic)
}
