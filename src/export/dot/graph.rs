//! The nodes, edges and clusters of a picture, in Graphviz's language.

use crate::export::text::emit;
use crate::ir::{CcfGroup, CcfModel, Origin};

/// Graphviz's lexer has a limit, and a longer label could not be read anyway.
const LONGEST_LABEL: usize = 200;

/// Edges point from a cause to its effect.
#[derive(Default)]
pub struct Graph<'a> {
    /// Each statement, after the instances that enclose it.
    nodes: Vec<(&'a [String], String)>,
    pub edges: String,
    notes: usize,
}

/// A string that Graphviz shows as it is, one line for each of `lines`.
pub fn quoted(lines: &[&str]) -> String {
    let escape = |line: &&str| {
        let mut escaped = String::new();
        for (at, c) in line.chars().enumerate() {
            match c {
                _ if at == LONGEST_LABEL => return escaped + "...",
                '"' | '\\' => escaped.extend(['\\', c]),
                '&' => escaped.push_str("&amp;"),
                '\u{2028}' | '\u{2029}' | '\u{fffe}' | '\u{ffff}' => escaped.push(' '),
                _ if c.is_control() => escaped.push(' '),
                _ => escaped.push(c),
            }
        }
        escaped
    };
    format!(
        "\"{}\"",
        lines.iter().map(escape).collect::<Vec<_>>().join("\\n")
    )
}

/// A name without the instances that enclose it, which the clusters show.
pub fn local_name<'a>(name: &'a str, origin: &Origin) -> &'a str {
    let mut path = origin.instances.iter();
    let strip =
        |rest: &'a str, instance: &String| rest.strip_prefix(instance.as_str())?.strip_prefix('.');
    let innermost = origin
        .instances
        .last()
        .and_then(|instance| strip(name, instance));
    path.try_fold(name, strip).or(innermost).unwrap_or(name)
}

impl<'a> Graph<'a> {
    /// `id` is a prefix and a word of ASCII.
    pub fn node(&mut self, id: &str, lines: &[&str], style: &str, origin: &'a Origin) {
        let tooltip = origin
            .doc
            .as_ref()
            .map(|doc| format!(", tooltip={}", quoted(&[doc])));
        let statement = format!(
            "{id} [label={}, {style}{}];",
            quoted(lines),
            tooltip.unwrap_or_default()
        );
        self.nodes.push((&origin.instances, statement));
    }

    /// A node that no other refers to by name. Returns its id.
    pub fn note(&mut self, lines: &[&str], style: &str, origin: &'a Origin) -> String {
        self.notes += 1;
        let id = format!("note_{}", self.notes);
        self.node(&id, lines, style, origin);
        id
    }

    pub fn edge(&mut self, from: &str, to: &str, style: &str) {
        match style {
            "" => emit!(self.edges, "    {from} -> {to};"),
            _ => emit!(self.edges, "    {from} -> {to} [{style}];"),
        }
    }

    pub fn common_cause<Member>(
        &mut self,
        group: &'a CcfGroup<Member>,
        id: impl Fn(&Member) -> String,
    ) {
        let model = match group.model {
            CcfModel::Beta => "ccf, beta",
            CcfModel::Alpha => "ccf, alpha",
            CcfModel::Mgl => "ccf, mgl",
            CcfModel::Phi => "ccf, phi",
        };
        let name = local_name(&group.name, &group.origin);
        let note = self.note(&[name, model], "shape=diamond, style=dashed", &group.origin);
        for member in &group.members {
            self.edge(&note, &id(member), "style=dashed");
        }
    }

    pub fn write_nodes(&mut self, text: &mut String) {
        self.nodes.sort_by_key(|&(instances, _)| instances);
        let indent = |depth: usize| "    ".repeat(depth + 1);
        let mut open: &[String] = &[];
        let mut clusters = 0;
        let end: (&[String], String) = (&[], String::new());
        for (instances, statement) in self.nodes.iter().chain([&end]) {
            let shared = open
                .iter()
                .zip(*instances)
                .take_while(|(a, b)| a == b)
                .count();
            (shared..open.len())
                .rev()
                .for_each(|depth| emit!(text, "{}}}", indent(depth)));
            for (depth, instance) in instances.iter().enumerate().skip(shared) {
                clusters += 1;
                emit!(text, "{}subgraph cluster_{clusters} {{", indent(depth));
                emit!(text, "{}label={};", indent(depth + 1), quoted(&[instance]));
            }
            open = instances;
            if !statement.is_empty() {
                emit!(text, "{}{statement}", indent(open.len()));
            }
        }
    }
}

pub const QUERY: &str = "shape=note, style=filled, fillcolor=lightyellow";
