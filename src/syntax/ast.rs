//! The syntax tree. The readers of Galileo and Open-PSA build it too, so one checker serves all.

use compact_str::CompactString;
use smallvec::SmallVec;

pub use crate::ir::{CcfModel, Operator, RestrictionKind};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub declarations: Vec<Declaration>,
}

/// A name without its quotes. An integer state is a name too.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: CompactString,
    pub span: Span,
    /// A reader made it up, so no name that a user wrote can mean it.
    pub is_generated: bool,
}

impl Name {
    pub fn new(text: impl Into<CompactString>, span: Span) -> Self {
        Self {
            text: text.into(),
            span,
            is_generated: false,
        }
    }

    pub fn generated(text: impl Into<CompactString>, span: Span) -> Self {
        Self {
            is_generated: true,
            ..Self::new(text, span)
        }
    }

    /// Whether this is `word`, written without quotes.
    pub fn is_word(&self, word: &str) -> bool {
        self.text == word && self.span.range().len() == word.len()
    }
}

/// `a.b.c`; never empty.
#[derive(Clone, Debug)]
pub struct Path {
    pub segments: Vec<Name>,
    pub span: Span,
}

impl Path {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.segments.iter().map(|name| name.text.as_str())
    }

    /// Its only segment.
    pub fn single(&self) -> Option<&Name> {
        match self.segments.as_slice() {
            [name] => Some(name),
            _ => None,
        }
    }
}

impl From<Name> for Path {
    fn from(name: Name) -> Self {
        Self {
            span: name.span,
            segments: vec![name],
        }
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.texts().collect::<Vec<_>>().join("."))
    }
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
    Type(TypeDefinition),
    Node(Node),
    Random(Random),
    Failure(Failure),
    Lag(Lag),
    Table(Table),
    SheetTable(SheetTable),
    Constraint(Constraint),
    Component(Component),
    Instance(Instance),
    /// The name is the file's path.
    Import(Name),
    Ccf(Ccf),
    Query(Query),
    Event(Event),
    Gate(Gate),
    Dependency(Dependency),
    Restriction(Restriction),
    Require(Require),
    /// Did not parse, and has been reported. Uses of its name pass in silence.
    Error(Option<Name>),
    /// Text that could not be read at all, and has been reported. It may have declared anything,
    /// so every unknown name passes in silence.
    Unread,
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

/// `param q = 0.005;`. Without a value, `--set` must give one.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub value: Option<Expr>,
}

/// `type Level = { low, medium, high };`
#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub name: Name,
    pub states: Vec<Name>,
}

#[derive(Clone, Debug)]
pub enum Type {
    Named(Name),
    Inline(Vec<Name>),
}

/// `node V: Level init medium;`
#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    pub states: Type,
    pub init: Option<Distribution>,
}

/// `random PL: bool = { true: 0.1, false: 0.9 } init uniform;`
#[derive(Clone, Debug)]
pub struct Random {
    pub name: Name,
    pub states: Type,
    pub each_step: Distribution,
    pub init: Option<Distribution>,
}

#[derive(Clone, Debug)]
pub enum Distribution {
    /// A state, `uniform` or `any`.
    Named(Name),
    Weighted(Weights),
}

/// `{ low: 0.2, high: 0.8 }`
#[derive(Clone, Debug)]
pub struct Weights {
    pub entries: Vec<(Name, Expr)>,
    pub span: Span,
}

/// `failure VF of V = 0.02 per step;`
#[derive(Clone, Debug)]
pub struct Failure {
    pub name: Name,
    pub of: Option<Path>,
    pub modes: Modes,
}

#[derive(Clone, Debug)]
pub enum Modes {
    /// The mode is called `failed`.
    Single(Expr),
    Named(Weights),
}

/// `lag last = V by 1;`
#[derive(Clone, Debug)]
pub struct Lag {
    pub name: Name,
    pub node: Path,
    pub steps: Expr,
}

/// `V` or `V lag 1`
#[derive(Clone, Debug)]
pub struct Column {
    pub node: Path,
    pub lag: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub node: Name,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// From `{` to `}`; for a sheet, its heading.
    pub body: Span,
    /// A row could not be read, and has been reported.
    pub has_errors: bool,
    /// Its states may then differ from the model's in letter case.
    pub from_sheet: bool,
}

/// `table V from "plant.xlsx" sheet "Valve";`, which the loader replaces by a `Table`.
#[derive(Clone, Debug)]
pub struct SheetTable {
    pub node: Name,
    pub file: Name,
    pub sheet: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct Row {
    /// `None` in the `else` row.
    pub cells: Option<Vec<Cell>>,
    pub outcome: Outcome,
    pub span: Span,
}

/// `low | medium`, or `_`, which has no states.
#[derive(Clone, Debug)]
pub struct Cell {
    pub states: SmallVec<[Name; 1]>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    /// A state, a column, `uniform` or `any`.
    Named(Name),
    /// A column with a dot or a lag.
    Column(Box<Column>),
    Weighted(Weights),
}

impl Outcome {
    pub fn span(&self) -> Span {
        match self {
            Self::Named(name) => name.span,
            Self::Column(column) => column.span,
            Self::Weighted(weights) => weights.span,
        }
    }
}

/// `constraint c: V(t - 1) = open implies V(t) != shut;`
#[derive(Clone, Debug)]
pub struct Constraint {
    pub name: Name,
    pub formula: Formula,
}

/// `component Pump(power: bool, q: number) { ... }`
#[derive(Clone, Debug)]
pub struct Component {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    /// A node's type, `number`, or `event` for an element of a tree.
    pub kind: Type,
}

/// `instance a = Pump(grid lag 1, 0.01);`
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub component: Name,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub value: Expr,
    pub lag: Option<Expr>,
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
    Start(Expr),
    Time(Points),
    Find(Vec<Name>),
    Given(Formula),
    Sweep(Vec<Axis>),
    Cutoff(Expr),
    MaxLength(Expr),
    /// Did not parse, and has been reported.
    Error,
}

#[derive(Clone, Debug)]
pub enum Points {
    /// `1000` or `[10, 100]`
    List(Vec<Expr>),
    /// `from 0 to 1000 by 100`
    Range {
        from: Box<Expr>,
        to: Box<Expr>,
        by: Box<Expr>,
    },
}

/// `x from 0 to 0.8 by 0.1` or `x in [0.1, 0.2]`
#[derive(Clone, Debug)]
pub struct Axis {
    pub param: Path,
    pub points: Points,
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
    Comparison(Box<Comparison>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// `a implies b implies c`, which groups from the right.
    Implies(Vec<Formula>),
}

/// `X(-1) = s`, `X(t) != s` or `X(0) in { a, b }`
#[derive(Clone, Debug)]
pub struct Comparison {
    pub node: Path,
    pub time: Expr,
    pub negated: bool,
    pub states: Vec<Name>,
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

impl Event {
    /// With no attribute yet.
    pub fn named(name: Name) -> Self {
        Self {
            name,
            rate: None,
            probability: None,
            dormancy: None,
            phases: None,
        }
    }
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

/// What a reader demands of a number whose value it cannot know. It has no syntax.
#[derive(Clone, Debug)]
pub struct Require {
    pub value: Expr,
    /// As in "the scale".
    pub what: &'static str,
    /// Without one, the number must not vary in a sweep.
    pub range: Option<Range>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Range {
    NotNegative,
    Positive,
    Probability,
    AboveZeroBelowOne,
    AtLeastOne,
}

impl Range {
    pub fn allows(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::NotNegative => value >= 0.0,
                Self::Positive => value > 0.0,
                Self::Probability => (0.0..=1.0).contains(&value),
                Self::AboveZeroBelowOne => 0.0 < value && value < 1.0,
                Self::AtLeastOne => value >= 1.0,
            }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::NotNegative => "0 or more",
            Self::Positive => "above 0",
            Self::Probability => "from 0 to 1",
            Self::AboveZeroBelowOne => "above 0 and below 1",
            Self::AtLeastOne => "1 or more",
        }
    }
}
