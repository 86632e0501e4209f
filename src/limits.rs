//! Bounds on input, set well above real use. `docs/reference/limits.md` lists them.

pub const FILE_BYTES: usize = 64 << 20;
/// Depth of brackets, formulas, XML elements, imports and components.
pub const NESTING: usize = 256;
/// Declarations and table rows after every component is expanded.
pub const EXPANDED_ITEMS: usize = 2_000_000;
/// Steps from the start to time 0, and the longest lag.
pub const HORIZON: u32 = 100_000;
/// Points of a sweep or of a range of times.
pub const SWEEP_POINTS: usize = 100_000;
pub const STATES: usize = 4096;
/// A group of n members has up to 2^n - 1 combinations; a beta group has one and no limit.
pub const CCF_MEMBERS: usize = 12;
pub const PHASES: u32 = 1000;
/// Arithmetic operators in one expression.
pub const OPERATORS: usize = 250_000;
/// Comparisons of rows spent on proving that one table is complete and consistent.
pub const TABLE_STEPS: usize = 200_000_000;
/// Numbers to check over all the points of a sweep.
pub const SWEEP_CHECKS: usize = 200_000_000;
/// In all the files of one Open-PSA model.
pub const XML_ELEMENTS: usize = 4_000_000;
/// Instructions, conditions and copied gates in the paths and substitutions of one Open-PSA model.
pub const EVENT_TREE_STEPS: usize = 10_000_000;
pub const XML_INCLUDES: usize = 10_000;
/// Text that the entities of one XML file expand to.
pub const XML_ENTITY_BYTES: usize = 8 << 20;
/// All the parts of a workbook, unpacked.
pub const WORKBOOK_BYTES: u64 = 256 << 20;
/// As in Excel.
pub const SHEET_COLUMNS: usize = 16_384;
/// The `if`s and `for`s of one statement.
pub const BRANCHES: usize = 10_000;
/// The size of an integer state, an index, or any step of an equation.
pub const INTEGER: i64 = 1_000_000_000;
/// Pairs of values that one operator of an equation may combine.
pub const OPERAND_PAIRS: usize = 1 << 20;
/// Operators evaluated to prove that one equation stays within its type.
pub const RANGE_STEPS: usize = 20_000_000;
/// Of `uncertainty`.
pub const SAMPLES: usize = 10_000_000;
/// The sequences of one query, with every transfer followed.
pub const SEQUENCES: usize = 1_000_000;
/// The `when` events, and the elements that their nodes read, that depend on each other. Each
/// doubles the runs of the flowgraph.
pub const LINKS: usize = 16;
