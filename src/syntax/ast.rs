//! The syntax tree. The readers of Galileo and Open-PSA build it too, so one checker serves all.

use compact_str::CompactString;
use smallvec::SmallVec;

pub use crate::ir::{CcfModel, Operator, Relation, RestrictionKind};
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
    /// As in `channel[v][d]`. Boxed, as the many cells of a table have none.
    pub indices: Option<Box<Indices>>,
}

#[derive(Clone, Debug)]
pub struct Indices(pub Vec<Expr>);

impl Name {
    pub fn new(text: impl Into<CompactString>, span: Span) -> Self {
        Self {
            text: text.into(),
            span,
            is_generated: false,
            indices: None,
        }
    }

    pub fn generated(text: impl Into<CompactString>, span: Span) -> Self {
        Self {
            is_generated: true,
            ..Self::new(text, span)
        }
    }

    pub fn indices(&self) -> &[Expr] {
        self.indices.as_ref().map_or(&[], |indices| &indices.0)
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

    /// Its only segment, if that has no index.
    pub fn single(&self) -> Option<&Name> {
        match self.segments.as_slice() {
            [name] if name.indices.is_none() => Some(name),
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
    House(House),
    EventTree(EventTree),
    Loop(Loop),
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
    Compare(Box<Expr>, Relation, Box<Expr>),
    In(Box<Expr>, Box<Members>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// `a implies b implies c`, which groups from the right.
    Implies(Vec<Expr>),
    If(Box<[Expr; 3]>),
    /// `max(a, b)`, a node at a time as in `level(t - 1)`, or a gate within a gate.
    Call(Box<Path>, Vec<Expr>),
    /// Only an item of a list is one.
    For(Box<Turns>, Box<Expr>),
    Weights(Weights),
    /// Did not parse, and has been reported.
    Error,
}

impl From<Path> for Expr {
    fn from(path: Path) -> Self {
        Self {
            span: path.span,
            kind: ExprKind::Name(path),
        }
    }
}

impl From<Name> for Expr {
    fn from(name: Name) -> Self {
        Path::from(name).into()
    }
}

impl Expr {
    /// What may be its whole value.
    pub fn branches(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let next = pending.pop()?;
                match &next.kind {
                    ExprKind::If(parts) => pending.extend([&parts[2], &parts[1]]),
                    _ => return Some(next),
                }
            }
        })
    }

    /// The name that it is, if that has no dot and no index.
    pub fn word(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Name(path) => path.single(),
            _ => None,
        }
    }
}

/// `1..n`, with both ends.
#[derive(Clone, Debug)]
pub struct Interval {
    pub first: Expr,
    pub last: Expr,
}

#[derive(Clone, Debug)]
pub enum Members {
    Listed(Vec<Name>),
    Between(Interval),
}

/// `for i in 1..n`
#[derive(Clone, Debug)]
pub struct Turns {
    pub index: Name,
    pub over: Interval,
}

/// `for i in 1..n { ... }`
#[derive(Clone, Debug)]
pub struct Loop {
    pub turns: Turns,
    pub declarations: Vec<Declaration>,
}

/// `param q = 0.005;`. Without a value, `--set` must give one.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: Name,
    pub value: Option<Expr>,
    /// Written with `~`, so that `value` is a distribution such as `lognormal(1e-3, 3)`.
    pub is_uncertain: bool,
}

/// `type Level = { low, medium, high };`
#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub name: Name,
    pub states: Members,
}

#[derive(Clone, Debug)]
pub enum Type {
    Named(Name),
    Inline(Members),
}

/// `node V: Level init medium;` or `node high = level >= 3;`
#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    pub states: Option<Type>,
    pub init: Option<Expr>,
    pub equation: Option<Expr>,
}

/// `random PL: bool = { true: 0.1, false: 0.9 } init uniform;`
#[derive(Clone, Debug)]
pub struct Random {
    pub name: Name,
    pub states: Type,
    pub each_step: Expr,
    pub init: Option<Expr>,
}

/// `{ low: 0.2, high: 0.8 }`
#[derive(Clone, Debug)]
pub struct Weights {
    pub entries: Vec<(Name, Expr)>,
    pub span: Span,
}

impl Weights {
    /// What `chance(p)` is short for.
    pub fn chance(chance: Expr, span: Span) -> Self {
        let at = |kind| Expr {
            kind,
            span: chance.span,
        };
        let rest = at(ExprKind::Binary(
            Box::new(at(ExprKind::Number(1.0))),
            Operator::Subtract,
            Box::new(chance.clone()),
        ));
        let entries = vec![
            (Name::generated("true", span), chance),
            (Name::generated("false", span), rest),
        ];
        Self { entries, span }
    }
}

/// `failure VF of V = 0.02 per step;`
#[derive(Clone, Debug)]
pub struct Failure {
    pub name: Name,
    pub of: Option<Path>,
    /// Weights that name the modes, or the probability of the one mode `failed`.
    pub modes: Expr,
}

impl Failure {
    /// In the order in which its branches name them, if any does.
    pub fn mode_names(&self) -> Option<Vec<&Name>> {
        let mut names: Option<Vec<&Name>> = None;
        for branch in self.modes.branches() {
            if let ExprKind::Weights(weights) = &branch.kind {
                let names = names.get_or_insert_default();
                let earlier = names.clone();
                let modes = weights.entries.iter().map(|(mode, _)| mode);
                names.extend(
                    modes.filter(|mode| earlier.iter().all(|known| known.text != mode.text)),
                );
            }
        }
        names
    }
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
    pub lag: Option<Box<Expr>>,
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

/// `low | medium`, `1..3`, or `_`, which has neither states nor intervals.
#[derive(Clone, Debug)]
pub struct Cell {
    pub states: SmallVec<[Name; 1]>,
    pub intervals: Box<[Interval]>,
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
    pub formula: Expr,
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
    pub lag: Option<Box<Expr>>,
}

/// `ccf pumps { F1, F2 } beta 0.1;`
#[derive(Clone, Debug)]
pub struct Ccf {
    pub name: Name,
    pub members: Vec<Expr>,
    pub model: CcfModel,
    pub factors: Vec<Expr>,
    /// As in Open-PSA: where members have rates, the factors share out their probability at each
    /// time, unless the order of their failures matters. It has no syntax.
    pub shares_probability: bool,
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
    Top(Expr),
    Start(Expr),
    Time(Points),
    Find(Vec<Name>),
    Given(Expr),
    Sweep(Vec<Axis>),
    Cutoff(Expr),
    MaxLength(Expr),
    Samples(Expr),
    Seed(Expr),
    Phase(Box<Phase>),
    /// A sentence for the results.
    Note(Name),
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

/// `phase: service = 0.1 with out = true;`
#[derive(Clone, Debug)]
pub struct Phase {
    pub name: Name,
    pub fraction: Expr,
    pub houses: Vec<(Path, Expr)>,
}

/// `event B rate 5e-5 dormancy 0.5 phases 2;` or `event X prob 0.01;`
#[derive(Clone, Debug)]
pub struct Event {
    pub name: Name,
    /// Each once.
    pub attributes: Vec<(Attribute, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    Rate,
    Prob,
    Dormancy,
    Phases,
    Repair,
    Tested,
    First,
    Shape,
    Scale,
    Mu,
    Sigma,
    When,
}

impl Attribute {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl Event {
    /// With no attribute yet.
    pub fn named(name: Name) -> Self {
        Self {
            name,
            attributes: Vec::new(),
        }
    }

    pub fn get(&self, attribute: Attribute) -> Option<&Expr> {
        Some(&self.attributes.iter().find(|each| each.0 == attribute)?.1)
    }

    pub fn set(&mut self, attribute: Attribute, value: Option<Expr>) {
        self.attributes.retain(|each| each.0 != attribute);
        self.attributes
            .extend(value.map(|value| (attribute, value)));
    }
}

/// `house maintenance = false;`
#[derive(Clone, Debug)]
pub struct House {
    pub name: Name,
    pub value: Expr,
}

/// `event_tree trip(a, b) frequency 0.1 { ok, _ -> safe; else -> damage; }`
#[derive(Clone, Debug)]
pub struct EventTree {
    pub name: Name,
    pub frequency: Option<Expr>,
    pub paths: Paths,
}

#[derive(Clone, Debug)]
pub enum Paths {
    Table(Table),
    /// `damage = g1 + 0.3 * g2;`: each sequence by its name, as a sum of weighted elements.
    Named(Vec<(Name, Expr)>),
}

/// `gate g = atleast(2, a, b, c);`
#[derive(Clone, Debug)]
pub struct Gate {
    pub name: Name,
    /// `and`, `pand_strict` and so on.
    pub kind: Name,
    /// Inputs are names or gates; the first argument of `atleast` is a number.
    pub arguments: Vec<Expr>,
}

/// `fdep trigger -> a, b;` or `fdep trigger -> a, b prob 0.2;`
#[derive(Clone, Debug)]
pub struct Dependency {
    pub trigger: Path,
    pub dependents: Vec<Expr>,
    pub probability: Option<Expr>,
}

/// `seq a, b, c;` or `mutex a, b;`
#[derive(Clone, Debug)]
pub struct Restriction {
    pub kind: RestrictionKind,
    pub members: Vec<Expr>,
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
