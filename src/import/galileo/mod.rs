//! Dynamic fault trees in the Galileo format, as text or in Storm's JSON form.

mod dormancy;
mod json;
mod laws;
mod scanner;
mod statements;

use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{self, Imported, Output};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{AMBIGUOUS_INPUT, GALILEO_STRUCTURE};
use crate::source::{FileId, Span};
use crate::syntax::ast::{
    Attribute, Declaration, DeclarationKind, Dependency, Event, Expr, ExprKind, Name, Param,
    Restriction,
};
pub use json::parse as parse_json;
pub use statements::parse as parse_text;
use statements::{Kind, Node, Statement};

const REPAIR: &str = "With `repair`, a probability is that of being down at that time. DFTCalc by default gives the chance of a first failure by then, which is higher.";

pub fn read(
    file: FileId,
    mut statements: Vec<Statement>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Imported {
    let events = statements.iter().filter_map(|statement| match statement {
        Statement::Event(event) => Some(event),
        _ => None,
    });
    diagnostics.extend(laws::doubts(events.clone()));
    let mut reader = Reader {
        has_repair: events
            .clone()
            .any(|event| event.get(Attribute::Repair).is_some()),
        start: Span::new(file, 0..0),
        output: Output::default(),
        diagnostics,
        outputless: FxHashSet::default(),
        params: FxHashMap::default(),
    };
    reader.collect_names(&statements);
    reader.check_top(&statements);
    for statement in &mut statements {
        if let Statement::Node(node) = statement {
            reader.drop_outputless(node);
        }
    }
    dormancy::make_explicit(&mut statements, reader.diagnostics);
    for statement in statements {
        reader.declare(statement);
    }
    reader.output.imported
}

struct Reader<'a> {
    start: Span,
    has_repair: bool,
    output: Output,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Dependencies and restrictions have names, but do not fail.
    outputless: FxHashSet<String>,
    /// From the file's name of each parameter to the model's.
    params: FxHashMap<String, String>,
}

impl Reader<'_> {
    fn refuse(&mut self, span: Span, message: String, help: &str) {
        let diagnostic = Diagnostic::new(&GALILEO_STRUCTURE, span, message);
        self.diagnostics.push(diagnostic.help(help));
    }

    fn collect_names(&mut self, statements: &[Statement]) {
        let mut elements = FxHashSet::default();
        let mut others = Vec::new();
        for statement in statements {
            match statement {
                Statement::Node(node) if !node.is_gate() => others.push(&node.name),
                Statement::Node(Node { name, .. }) | Statement::Event(Event { name, .. }) => {
                    self.output.reserve(&name.text);
                    elements.insert(&name.text);
                }
                _ => {}
            }
        }
        for name in others {
            if elements.contains(&name.text) || !self.outputless.insert(name.text.to_string()) {
                let message = format!("`{}` is defined twice", name.text);
                self.refuse(name.span, message, "rename one of the two");
            }
        }
        let params = statements.iter().filter_map(|statement| match statement {
            Statement::Param(name, _) => Some(name),
            _ => None,
        });
        self.params = self.output.name_parameters(params);
    }

    fn check_top(&mut self, statements: &[Statement]) {
        let mut tops = statements.iter().filter_map(|statement| match statement {
            Statement::Top(name) => Some(name),
            _ => None,
        });
        let is_unread = |statement: &Statement| matches!(statement, Statement::Unread);
        match tops.next() {
            Some(top) => self.require_output(top),
            None if statements.iter().any(is_unread) => {}
            None => self.refuse(
                self.start,
                "the file has no `toplevel` statement".into(),
                "name the top element, as in `toplevel \"System\";`",
            ),
        }
        for extra in tops {
            let message = "the file has more than one `toplevel` statement";
            self.refuse(extra.span, message.into(), "keep one");
        }
    }

    fn require_output(&mut self, name: &Name) {
        if self.outputless.contains(name.text.as_str()) {
            let message = format!(
                "`{}` is a dependency or a restriction, which cannot fail",
                name.text
            );
            self.refuse(name.span, message, "name a gate or an event here");
            let kind = DeclarationKind::Unread;
            self.output.push(kind, name.span);
        }
    }

    /// Drawings hang a dependency or a restriction under a gate only to show where it belongs.
    fn drop_outputless(&mut self, node: &mut Node) {
        let is_outputless = |child: &Name| self.outputless.contains(child.text.as_str());
        let is_or = matches!(node.kind, Kind::Gate("or"));
        if !node.is_gate() || !is_or && node.children.iter().all(is_outputless) {
            node.children
                .iter()
                .for_each(|child| self.require_output(child));
            return;
        }
        let listed = node.children.len();
        for child in node.children.extract_if(.., |child| is_outputless(child)) {
            if !is_or {
                let message = format!(
                    "`{}` cannot fail, so it is left out of the inputs of `{}`",
                    child.text, node.name.text
                );
                self.diagnostics.push(
                    Diagnostic::new(&AMBIGUOUS_INPUT, child.span, message)
                        .note("some tools read it as an input that never fails")
                        .help("remove it here; it takes effect without a parent"),
                );
            }
        }
        if let Kind::Vote { of: Some(of), .. } = node.kind
            && of != listed
            && of != node.children.len()
        {
            let message = format!(
                "`{}` is a `{}` gate, but its inputs number {listed}",
                node.name.text, node.keyword.text
            );
            self.refuse(
                node.keyword.span,
                message,
                "correct the count or the inputs",
            );
        }
    }

    fn rename_params(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Name(path) => {
                let name = &mut path.segments[0];
                if let Some(renamed) = self.params.get(name.text.as_str()) {
                    name.text = renamed.into();
                } else if let Err(error) = self.output.undeclared_parameter(name) {
                    self.diagnostics.push(*error);
                    expr.kind = ExprKind::Error;
                }
            }
            ExprKind::Negate(inner) => self.rename_params(inner),
            ExprKind::Binary(left, _, right) => {
                self.rename_params(left);
                self.rename_params(right);
            }
            _ => {}
        }
    }

    fn declare(&mut self, statement: Statement) {
        match statement {
            Statement::Top(name) => {
                let is_query =
                    |earlier: &Declaration| matches!(earlier.kind, DeclarationKind::Query(_));
                if !self.output.imported.declarations.iter().rev().any(is_query) {
                    let note = self
                        .has_repair
                        .then(|| build::note(REPAIR.to_owned(), name.span));
                    self.output.query(name.clone(), name, note);
                }
            }
            Statement::Param(mut name, mut value) => {
                name.text = self.params[name.text.as_str()].as_str().into();
                value.iter_mut().for_each(|value| self.rename_params(value));
                let span = name.span;
                let kind = DeclarationKind::Param(Param {
                    name,
                    value,
                    is_uncertain: false,
                });
                self.output.push(kind, span);
            }
            Statement::Event(mut event) => {
                for (_, value) in &mut event.attributes {
                    self.rename_params(value);
                }
                let span = event.name.span;
                self.output.push(DeclarationKind::Event(event), span);
            }
            Statement::Node(node) => self.declare_node(node),
            Statement::Unread => self.output.push(DeclarationKind::Unread, self.start),
        }
    }

    fn declare_node(&mut self, node: Node) {
        let (name, mut children) = (node.name, node.children);
        let (kind, least) = match node.kind {
            Kind::Gate(kind) => {
                if matches!(kind, "and" | "or") {
                    build::drop_repeats(&mut children);
                }
                (kind, None)
            }
            Kind::Vote { least, .. } => {
                self.output
                    .count_repeats(&name, &mut children, self.diagnostics);
                ("atleast", Some(least))
            }
            Kind::Spare(_) => ("spare", None),
            Kind::Dependency(mut probability) => {
                probability
                    .iter_mut()
                    .for_each(|value| self.rename_params(value));
                let trigger = children.remove(0).into();
                build::drop_repeats(&mut children);
                let dependency = Dependency {
                    trigger,
                    dependents: children.into_iter().map(Expr::from).collect(),
                    probability,
                };
                let kind = DeclarationKind::Dependency(dependency);
                return self.output.push(kind, name.span);
            }
            Kind::Restriction(kind) => {
                let members = children.into_iter().map(Expr::from).collect();
                let kind = DeclarationKind::Restriction(Restriction { kind, members });
                return self.output.push(kind, name.span);
            }
        };
        let kind = build::word(kind, node.keyword.span);
        self.output.gate(name, kind, least, children);
    }
}
