//! Decision tables in the form that is quick to evaluate and to reason about.

use crate::ir::{Outcome, State, for_each_combination};

/// A state, small enough to keep millions of them.
pub type Code = u16;

/// Tables with at most this many inputs are expanded: a kilobyte, which stays in the fastest cache.
pub const MOST_LOOKUP_ENTRIES: usize = 512;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Row {
    /// Each column that the row restricts, with the states it accepts.
    pub tests: Vec<(usize, Vec<State>)>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decisions {
    pub rows: Vec<Row>,
    pub otherwise: Option<Outcome>,
    sizes: Vec<usize>,
    /// The result for every input, the last column varying fastest. Empty for a large table.
    lookup: Vec<Code>,
}

/// What is left of a table when some columns are known.
pub enum Residue {
    Constant(Code),
    /// It depends on no columns but these.
    Reads(Vec<usize>),
}

impl Decisions {
    pub fn new(sizes: Vec<usize>, rows: Vec<Row>, otherwise: Option<Outcome>) -> Self {
        let mut decisions = Self {
            rows,
            otherwise,
            sizes,
            lookup: Vec::new(),
        };
        let entries = decisions
            .sizes
            .iter()
            .fold(1, |product: usize, &size| product.saturating_mul(size));
        if entries <= MOST_LOOKUP_ENTRIES {
            let mut lookup = Vec::with_capacity(entries);
            decisions
                .for_each_input(|_, input| lookup.push(decisions.search(|column| input[column])));
            decisions.lookup = lookup;
        }
        decisions
    }

    fn for_each_input(&self, mut visit: impl FnMut(usize, &[Code])) {
        let (mut index, mut input) = (0, Vec::new());
        for_each_combination(&self.sizes, |states| {
            input.clear();
            input.extend(states.iter().map(|&state| state as Code));
            visit(index, &input);
            index += 1;
        });
    }

    #[inline]
    pub fn evaluate(&self, input: impl Fn(usize) -> Code) -> Code {
        if self.lookup.is_empty() {
            return self.search(input);
        }
        let columns = self.sizes.iter().enumerate();
        self.lookup[columns.fold(0, |index, (column, size)| {
            index * size + usize::from(input(column))
        })]
    }

    fn search(&self, input: impl Fn(usize) -> Code) -> Code {
        let matches = |row: &&Row| {
            row.tests
                .iter()
                .all(|(column, states)| states.contains(&input(*column).into()))
        };
        match self
            .rows
            .iter()
            .find(matches)
            .map(|row| row.outcome)
            .or(self.otherwise)
        {
            Some(Outcome::State(state)) => state as Code,
            Some(Outcome::Column(column)) => input(column),
            None => unreachable!("the checker proves that a table covers every input"),
        }
    }

    /// A measure of the work of one pass over the rows.
    pub fn bulk(&self) -> usize {
        self.rows.iter().map(|row| row.tests.len() + 1).sum()
    }

    /// A measure of the work of one evaluation.
    pub fn effort(&self) -> usize {
        if self.lookup.is_empty() {
            self.rows.len() * 2
        } else {
            self.sizes.len()
        }
    }

    /// Exact for a small table. For a large one it may name columns that do not matter.
    pub fn restrict(&self, known: &[Option<Code>]) -> Residue {
        let mut matters = vec![false; self.sizes.len()];
        let constant = if self.lookup.is_empty() {
            self.restrict_rows(known, &mut matters)
        } else {
            self.restrict_lookup(known, &mut matters)
        };
        let columns =
            (0..matters.len()).filter(|&column| matters[column] && known[column].is_none());
        constant.map_or_else(|| Residue::Reads(columns.collect()), Residue::Constant)
    }

    fn restrict_lookup(&self, known: &[Option<Code>], matters: &mut [bool]) -> Option<Code> {
        let mut result = None;
        self.for_each_input(|index, input| {
            if input
                .iter()
                .zip(known)
                .any(|(code, known)| known.is_some_and(|known| known != *code))
            {
                return;
            }
            result = Some(self.lookup[index]);
            let mut stride = 1;
            for column in (0..input.len()).rev() {
                matters[column] |= known[column].is_none()
                    && input[column] > 0
                    && self.lookup[index] != self.lookup[index - stride];
                stride *= self.sizes[column];
            }
        });
        result.filter(|_| !matters.contains(&true))
    }

    fn restrict_rows(&self, known: &[Option<Code>], matters: &mut [bool]) -> Option<Code> {
        let may_match = |row: &&Row| {
            let fits = |(column, states): &(usize, Vec<State>)| {
                known[*column].is_none_or(|code| states.contains(&code.into()))
            };
            row.tests.iter().all(fits)
        };
        let mut open: Vec<&Row> = self.rows.iter().filter(may_match).collect();
        let is_sure = |row: &&Row| row.tests.iter().all(|(column, _)| known[*column].is_some());
        let sure = open.iter().position(is_sure);
        open.truncate(sure.map_or(open.len(), |place| place + 1));
        let otherwise = self.otherwise.filter(|_| sure.is_none());
        let mut outcomes: Vec<Outcome> = open
            .iter()
            .map(|row| row.outcome)
            .chain(otherwise)
            .collect();
        for outcome in &mut outcomes {
            if let Outcome::Column(column) = *outcome {
                matters[column] = true;
                *outcome = known[column].map_or(*outcome, |code| Outcome::State(code.into()));
            }
        }
        outcomes.dedup();
        match outcomes[..] {
            [Outcome::State(state)] => return Some(state as Code),
            [Outcome::Column(_)] => {}
            _ => open
                .iter()
                .flat_map(|row| &row.tests)
                .for_each(|(column, _)| matters[*column] = true),
        }
        None
    }
}
