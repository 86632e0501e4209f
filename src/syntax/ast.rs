//! The syntax tree. The readers of Galileo and Open-PSA build it too, so one checker serves all.

use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
}

/// A name without its quotes. An integer state is a name too.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// `a.b.c`; never empty.
#[derive(Clone, Debug)]
pub struct Path {
    pub segments: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub span: Span,
    pub doc: Option<String>,
}

#[derive(Clone, Debug)]
pub enum DeclarationKind {
    Param(Param),
    Ccf(Ccf),
    Query(Query),
    Event(Event),
    Gate(Gate),
    Dependency(Dependency),
    Restriction(Restriction),
    /// Did not parse, and has been reported. Uses of its name pass in silence.
    Error(Option<Name>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(f64),
    Name(Path),
    Negate(Box<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
    /// Did not parse, and has been reported.
    Error,
}

pub use crate::ir::{CcfModel, Operator, RestrictionKind};

/// `param q = 0.005;`. Without a value, `--set` must give one.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub value: Option<Expr>,
}

/// `ccf pumps { F1, F2 } beta 0.1;`
#[derive(Clone, Debug)]
pub struct Ccf {
    pub name: Name,
    pub members: Vec<Path>,
    pub model: CcfModel,
    pub factors: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub kind: FieldKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum FieldKind {
    Top(Formula),
}

#[derive(Clone, Debug)]
pub struct Formula {
    pub kind: FormulaKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum FormulaKind {
    /// An element of a tree.
    Element(Path),
}

/// `event B rate 5e-5 dormancy 0.5 phases 2;` or `event X prob 0.01;`
#[derive(Clone, Debug)]
pub struct Event {
    pub name: Name,
    pub rate: Option<Expr>,
    pub probability: Option<Expr>,
    pub dormancy: Option<Expr>,
    pub phases: Option<Expr>,
}

/// `gate g = atleast(2, a, b, c);`
#[derive(Clone, Debug)]
pub struct Gate {
    pub name: Name,
    /// `and`, `pand_strict` and so on.
    pub kind: Name,
    /// Inputs are `ExprKind::Name`; the first argument of `atleast` is a number.
    pub arguments: Vec<Expr>,
}

/// `fdep trigger -> a, b;` or `fdep trigger -> a, b prob 0.2;`
#[derive(Clone, Debug)]
pub struct Dependency {
    pub trigger: Path,
    pub dependents: Vec<Path>,
    pub probability: Option<Expr>,
}

/// `seq a, b, c;` or `mutex a, b;`
#[derive(Clone, Debug)]
pub struct Restriction {
    pub kind: RestrictionKind,
    pub members: Vec<Path>,
}
