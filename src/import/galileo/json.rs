//! Storm's JSON form of a tree, as the statements of a Galileo file.

use rustc_hash::{FxHashMap, FxHashSet};

use super::laws::Keys;
use super::scanner::{Parsed, Scanner};
use super::statements::{Kind, Node, Statement, Warmth};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::{AMBIGUOUS_INPUT, JSON_STRUCTURE, UNKNOWN_KEY};
use crate::import::build;
use crate::import::json::{self, Json};
use crate::source::{FileId, Span};
use crate::syntax::ast::{Event, Expr, Name, RestrictionKind};

/// What drawing programs and Storm keep beside the tree.
const IDLE_KEYS: [&str; 6] = [
    "label", "parent", "relevant", "classes", "position", "group",
];

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let read = json::parse(file, text).and_then(|root| statements(&root, diagnostics));
    read.unwrap_or_else(|error| {
        diagnostics.push(*error);
        vec![Statement::Unread]
    })
}

fn statements(root: &Json, diagnostics: &mut Vec<Diagnostic>) -> Parsed<Vec<Statement>> {
    let mut root = Object::new(root)?;
    let mut nodes = Vec::new();
    let mut names: FxHashMap<_, Name> = FxHashMap::default();
    for node in list(root.required("nodes")?)? {
        let mut data = Object::new(Object::new(node)?.required("data")?)?;
        let (id, kind) = (data.text("id")?, data.text("type")?);
        // A box that a drawing puts round other nodes.
        if kind.text == "compound" {
            continue;
        }
        let name = data.text("name")?;
        if let Some(first) = names.insert(id.text.clone(), name.clone()) {
            let message = format!("two nodes have the id `{}`", id.text);
            let error = invalid(id.span, message, "give each node an id of its own");
            return Err(error.related(first.span, "this is the first").into());
        }
        nodes.push((name, kind, data));
    }
    let named = |id: &Json| {
        let id = text(id)?;
        let name = names.get(&id.text).ok_or_else(|| {
            let message = format!("no node has the id `{}`", id.text);
            invalid(
                id.span,
                message,
                "refer to a node by its `id`, not by its name",
            )
        })?;
        Ok(Name::new(name.text.clone(), id.span))
    };
    let mut statements = vec![Statement::Top(named(root.required("toplevel")?)?)];
    let parameters: Vec<Name> = match root.take("parameters") {
        None => Vec::new(),
        Some(Json {
            kind: json::Kind::Object(old),
            ..
        }) => old.iter().map(|(key, _)| key.clone()).collect(),
        Some(names) => list(names)?.iter().map(text).collect::<Parsed<_>>()?,
    };
    statements.extend(
        parameters
            .into_iter()
            .map(|name| Statement::Param(name, None)),
    );
    for (name, kind, mut data) in nodes {
        let statement = match kind.text.as_str() {
            "be" | "be_exp" => lasting(&name, &mut data, diagnostics)
                .and_then(|()| event(name, &mut data))
                .map(Statement::Event),
            _ => node(name, kind, &mut data, &named).map(Statement::Node),
        };
        match statement {
            Ok(statement) => {
                statements.push(statement);
                diagnostics.extend(data.unread());
            }
            Err(error) => {
                statements.push(Statement::Unread);
                diagnostics.push(*error);
            }
        }
    }
    Ok(statements)
}

fn event(name: Name, data: &mut Object) -> Parsed<Event> {
    let span = name.span;
    let mut keys = Keys::new(name);
    let law = data.take("distribution").map(text).transpose()?;
    let law = law.unwrap_or_else(|| Name::new("exponential", span));
    // Each key, and what Galileo calls it.
    let needed: &[(&str, &str)] = match law.text.as_str() {
        "exponential" | "exp" => &[("rate", "lambda")],
        "erlang" => &[("rate", "lambda"), ("phases", "phases")],
        "probability" => &[("prob", "prob")],
        "weibull" => &[("shape", "shape"), ("rate", "rate")],
        "lognormal" => &[("mean", "mean"), ("stddev", "stddev")],
        "const" => {
            let failed = truth(data.required("failed")?)?;
            keys.read(&Name::new("prob", law.span), || {
                Ok(build::number(failed.into(), law.span))
            })?;
            &[]
        }
        other => {
            let help =
                "use `exponential`, `erlang`, `probability`, `weibull`, `lognormal` or `const`";
            return Err(invalid(
                law.span,
                format!("`{other}` is no distribution"),
                help,
            ));
        }
    };
    for (key, in_galileo) in needed {
        let given = data.required(key)?;
        keys.read(&Name::new(*in_galileo, given.span), || value(given))?;
    }
    for key in ["dorm", "repair"] {
        if let Some(given) = data.take(key)
            && text(given)?.text != "false"
        {
            keys.read(&Name::new(key, given.span), || value(given))?;
        }
    }
    keys.finish()
}

/// A transient failure is read as Galileo, which has no such thing, would hold it.
fn lasting(name: &Name, data: &mut Object, diagnostics: &mut Vec<Diagnostic>) -> Parsed<()> {
    if let Some(given) = data.take("transient")
        && truth(given)?
    {
        let message = format!(
            "the transient failure of `{}` is read as lasting",
            name.text
        );
        diagnostics.push(
            Diagnostic::new(&AMBIGUOUS_INPUT, given.span, message).help(
                "Storm forgets it unless it fails the system at once, so its figure may differ",
            ),
        );
    }
    Ok(())
}

fn node(
    name: Name,
    keyword: Name,
    data: &mut Object,
    named: &impl Fn(&Json) -> Parsed<Name>,
) -> Parsed<Node> {
    let mut is_inclusive = || data.take("inclusive").map_or(Ok(true), truth);
    let kind = match keyword.text.as_str() {
        "and" => Kind::Gate("and"),
        "or" => Kind::Gate("or"),
        "pand" => Kind::Gate(if is_inclusive()? {
            "pand"
        } else {
            "pand_strict"
        }),
        "por" => Kind::Gate(if is_inclusive()? { "por" } else { "por_strict" }),
        "spare" => Kind::Spare(Warmth::Warm),
        "seq" => Kind::Restriction(RestrictionKind::Sequence),
        "mutex" => Kind::Restriction(RestrictionKind::Mutex),
        "fdep" => Kind::Dependency(None),
        // Storm once called it `prob`.
        "pdep" => Kind::Dependency(Some(
            data.take("prob")
                .map_or_else(|| data.value("probability"), value)?,
        )),
        "vot" => {
            let voting = data.text("voting")?;
            let least = voting.text.parse().map_err(|_| {
                let message = format!("`{}` is not a whole number", voting.text);
                invalid(
                    voting.span,
                    message,
                    "give the number of inputs that must fail",
                )
            })?;
            Kind::Vote { least, of: None }
        }
        other => {
            let help = "use be, and, or, vot, pand, por, spare, seq, mutex, fdep or pdep";
            return Err(invalid(
                keyword.span,
                format!("`{other}` is no type of node"),
                help,
            ));
        }
    };
    let children = list(data.required("children")?)?.iter().map(named);
    Node::new(name, kind, keyword, children.collect::<Parsed<_>>()?)
}

/// The entries of an object that have not been read yet.
struct Object<'a> {
    entries: Vec<&'a (Name, Json)>,
    span: Span,
}

impl<'a> Object<'a> {
    fn new(json: &'a Json) -> Parsed<Self> {
        let json::Kind::Object(entries) = &json.kind else {
            return Err(invalid(json.span, "expected an object here", FORM));
        };
        let mut seen = FxHashSet::default();
        if let Some((key, _)) = entries.iter().find(|(key, _)| !seen.insert(&key.text)) {
            return Err(invalid(
                key.span,
                format!("`{}` is given twice", key.text),
                "keep one",
            ));
        }
        Ok(Self {
            entries: entries.iter().collect(),
            span: json.span,
        })
    }

    fn take(&mut self, key: &str) -> Option<&'a Json> {
        let index = self.entries.iter().position(|(name, _)| name.text == key)?;
        let (_, value) = self.entries.remove(index);
        Some(value).filter(|value| !matches!(value.kind, json::Kind::Null))
    }

    fn required(&mut self, key: &str) -> Parsed<&'a Json> {
        self.take(key)
            .ok_or_else(|| invalid(self.span, format!("this object has no `{key}`"), FORM))
    }

    fn text(&mut self, key: &str) -> Parsed<Name> {
        text(self.required(key)?)
    }

    fn value(&mut self, key: &str) -> Parsed<Expr> {
        value(self.required(key)?)
    }

    fn unread(&self) -> impl Iterator<Item = Diagnostic> {
        let has_meaning = |(key, value): &&&(Name, Json)| {
            let is_empty = matches!(&value.kind, json::Kind::List(items) if items.is_empty());
            !is_empty && !IDLE_KEYS.contains(&key.text.as_str())
        };
        self.entries.iter().filter(has_meaning).map(|(key, _)| {
            let message = format!("`{}` means nothing on this node, and is ignored", key.text);
            Diagnostic::new(&UNKNOWN_KEY, key.span, message).help("correct it, or remove it")
        })
    }
}

const FORM: &str = "Storm's form is `{toplevel, nodes: [{data: {id, name, type, ...}}]}`";

fn invalid(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&JSON_STRUCTURE, span, message).help(help))
}

fn list(json: &Json) -> Parsed<&[Json]> {
    match &json.kind {
        json::Kind::List(items) => Ok(items),
        _ => Err(invalid(json.span, "expected a list here", FORM)),
    }
}

fn text(json: &Json) -> Parsed<Name> {
    match &json.kind {
        json::Kind::Scalar(text) if !text.is_empty() && !text.contains(char::is_control) => {
            Ok(Name::new(text, json.span))
        }
        _ => Err(invalid(
            json.span,
            "expected a number or one line of text here",
            FORM,
        )),
    }
}

fn value(json: &Json) -> Parsed<Expr> {
    Scanner::lone_value(&text(json)?)
}

fn truth(json: &Json) -> Parsed<bool> {
    let help = "write `true` or `false`";
    text(json)?
        .text
        .parse()
        .map_err(|_| invalid(json.span, "expected a truth value here", help))
}
