//! The statements of a Galileo file, as they are written.

use super::laws::Keys;
use super::scanner::{Parsed, Scanner, Word, error, unsupported};
use crate::diagnostic::Diagnostic;
use crate::import::is_minus;
use crate::source::{FileId, Span};
use crate::syntax::ast::{Event, Expr, Name, RestrictionKind};

pub enum Statement {
    Top(Name),
    Param(Name, Option<Expr>),
    Event(Event),
    Node(Node),
    /// Has been reported.
    Unread,
}

/// A gate, a dependency or a restriction.
pub struct Node {
    pub name: Name,
    pub kind: Kind,
    pub keyword: Name,
    pub children: Vec<Name>,
}

impl Node {
    pub fn new(name: Name, kind: Kind, keyword: Name, children: Vec<Name>) -> Parsed<Self> {
        let (least, needs) = match kind {
            Kind::Dependency(_) => (2, "a trigger and at least one dependent"),
            _ => (1, "at least one input"),
        };
        if children.len() < least {
            let message = format!("`{}` needs {needs}", name.text);
            return Err(error(keyword.span, message, "list them after this word"));
        }
        Ok(Self {
            name,
            kind,
            keyword,
            children,
        })
    }

    pub fn is_gate(&self) -> bool {
        !matches!(self.kind, Kind::Dependency(_) | Kind::Restriction(_))
    }
}

pub enum Kind {
    /// By its name in dfmc.
    Gate(&'static str),
    Vote {
        least: usize,
        of: Option<usize>,
    },
    Spare(Warmth),
    Dependency(Option<Expr>),
    Restriction(RestrictionKind),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Warmth {
    Cold,
    Warm,
    Hot,
}

pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Statement> {
    let mut scanner = Scanner::new(file, text);
    let mut statements = Vec::new();
    loop {
        match statement(&mut scanner) {
            Ok(Some(statement)) => statements.push(statement),
            Ok(None) => return statements,
            Err(diagnostic) => {
                diagnostics.push(*diagnostic);
                statements.push(Statement::Unread);
                scanner.skip_statement();
            }
        }
    }
}

fn statement(scanner: &mut Scanner) -> Parsed<Option<Statement>> {
    while scanner.eat(';')? {}
    if scanner.peek()?.is_none() {
        return Ok(None);
    }
    let first = word(scanner, "a name")?;
    let statement = if first.is_keyword("toplevel") {
        Statement::Top(word(scanner, "the name of the top element")?.name)
    } else if first.is_keyword("param") {
        let name = word(scanner, "the name of a parameter")?.name;
        let value = scanner.eat('=')?.then(|| scanner.value());
        Statement::Param(name, value.transpose()?)
    } else {
        let second = word(scanner, "a kind of gate or `lambda=`")?;
        if begins_event(scanner, &second)? {
            Statement::Event(event(scanner, first.name, second.name)?)
        } else {
            Statement::Node(node(scanner, first.name, second.name)?)
        }
    };
    let end = scanner.after_last();
    if !scanner.eat(';')? {
        return Err(missing_semicolon(end));
    }
    Ok(Some(statement))
}

fn word(scanner: &mut Scanner, what: &str) -> Parsed<Word> {
    const HELP: &str =
        "write `\"G\" and \"A\" \"B\";` for a gate, `\"A\" lambda=0.1;` for an event";
    scanner.word()?.ok_or_else(|| scanner.expected(what, HELP))
}

fn begins_event(scanner: &mut Scanner, second: &Word) -> Parsed<bool> {
    let names_dependency = second.is_keyword("pdep") || second.is_keyword("rdep");
    Ok(!names_dependency && scanner.peek()? == Some('='))
}

fn missing_semicolon(after: Span) -> Box<Diagnostic> {
    let end = Span {
        start: after.end,
        ..after
    };
    let diagnostic = error(end, "expected `;` at the end of the statement", "add `;`");
    Box::new(diagnostic.fix("Add `;`", end, ";"))
}

fn event(scanner: &mut Scanner, name: Name, mut key: Name) -> Parsed<Event> {
    let mut keys = Keys::new(name);
    loop {
        scanner.eat('=')?;
        keys.read(&key, || scanner.value())?;
        let end = scanner.after_last();
        let Some(next) = scanner.word()? else { break };
        if scanner.peek()? != Some('=') {
            if next.quoted || scanner.has_line_break_between(end, next.name.span) {
                return Err(missing_semicolon(end));
            }
            let message = format!("expected `=` and a value after `{}`", next.name.text);
            return Err(error(next.name.span, message, "write `key=value`"));
        }
        key = next.name;
    }
    keys.finish()
}

fn node(scanner: &mut Scanner, name: Name, keyword: Name) -> Parsed<Node> {
    let kind = if keyword.text.eq_ignore_ascii_case("pdep") {
        if !scanner.eat('=')? {
            return Err(scanner.expected("`=` and a probability", "write `pdep=0.2`"));
        }
        Kind::Dependency(Some(scanner.value()?))
    } else {
        kind(&keyword.text).ok_or_else(|| unknown_kind(&keyword))?
    };
    let mut children: Vec<Name> = Vec::new();
    while let Some(child) = scanner.word()? {
        // Without its `;`, a statement runs on into the name and the keyword of the next.
        if !child.quoted
            && let [.., last, next] = &children[..]
            && scanner.has_line_break_between(last.span, next.span)
            && (scanner.peek()? == Some('=') || self::kind(&child.name.text).is_some())
        {
            return Err(missing_semicolon(last.span));
        }
        if !child.quoted && child.name.text.starts_with(',') {
            let message = "inputs are not separated by commas";
            return Err(error(child.name.span, message, "use spaces"));
        }
        children.push(child.name);
    }
    Node::new(name, kind, keyword, children)
}

fn kind(keyword: &str) -> Option<Kind> {
    let keyword = keyword.to_ascii_lowercase().replace(is_minus, "-");
    Some(match keyword.as_str() {
        "and" => Kind::Gate("and"),
        "or" => Kind::Gate("or"),
        "pand" | "pand-incl" | "pand<=" => Kind::Gate("pand"),
        "pand-excl" | "pand<" => Kind::Gate("pand_strict"),
        "por" | "por-incl" | "por<=" => Kind::Gate("por"),
        "por-excl" | "por<" => Kind::Gate("por_strict"),
        "csp" => Kind::Spare(Warmth::Cold),
        "wsp" | "spare" => Kind::Spare(Warmth::Warm),
        "hsp" => Kind::Spare(Warmth::Hot),
        "fdep" => Kind::Dependency(None),
        "seq" => Kind::Restriction(RestrictionKind::Sequence),
        "mutex" => Kind::Restriction(RestrictionKind::Mutex),
        vote => {
            let (least, of) = match vote.strip_prefix("vot") {
                Some(least) => (least, None),
                None => {
                    let (least, of) = vote.split_once("of")?;
                    (least, Some(of.parse().ok()?))
                }
            };
            let least = least.parse().ok()?;
            Kind::Vote { least, of }
        }
    })
}

fn unknown_kind(keyword: &Name) -> Box<Diagnostic> {
    const NO_MAINTENANCE: &str =
        "each event is repaired by itself, at the rate that its `repair` gives";
    let lower = keyword.text.to_ascii_lowercase();
    match lower.as_str() {
        "rdep" => unsupported(
            keyword,
            "a rate dependency",
            "only `fdep` and `pdep` dependencies are read",
        ),
        "ru" | "ru_f" | "ru_p" | "ru_nd" | "rep" => {
            unsupported(keyword, "a repair unit", NO_MAINTENANCE)
        }
        _ if lower.contains("insp") => unsupported(keyword, "an inspection module", NO_MAINTENANCE),
        "lambda" | "prob" | "dorm" | "phases" => error(
            keyword.span,
            format!("expected `=` and a value after `{}`", keyword.text),
            "write `key=value`",
        ),
        _ => error(
            keyword.span,
            format!("`{}` is no kind of gate", keyword.text),
            "use and, or, 2of3, vot2, pand, por, csp, wsp, hsp, fdep, pdep=P, seq or mutex",
        ),
    }
}
