//! Boolean circuits, and a SAT solver that reads as much of one as its questions need.

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Exhausted};
use crate::ir::{Element, ElementId, ElementKind, GateKind, Law, Number, Origin, Tree};

/// A wire, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(usize);

impl Bit {
    pub const TRUE: Bit = Bit(0);
    pub const FALSE: Bit = Bit(1);

    /// In [`Circuit::as_tree`].
    pub fn element(self) -> ElementId {
        ElementId(self.0)
    }

    fn wire(self) -> usize {
        self.0 >> 1
    }

    fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The bit that says this one has `value`.
    pub fn is(self, value: bool) -> Bit {
        if value { self } else { !self }
    }
}

impl std::ops::Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

pub struct Circuit {
    /// Each wire is a conjunction, or else free.
    wires: Vec<Option<Vec<Bit>>>,
    known: FxHashMap<Vec<Bit>, Bit>,
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            wires: vec![Some(Vec::new())],
            known: FxHashMap::default(),
        }
    }

    pub fn free(&mut self) -> Bit {
        self.wires.push(None);
        Bit((self.wires.len() - 1) << 1)
    }

    /// Ties a free wire to `value`, which may close a loop.
    pub fn define(&mut self, free: Bit, value: Bit) {
        self.wires[free.wire()] = Some(vec![value]);
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let mut bits: Vec<Bit> = bits.into_iter().filter(|&bit| bit != Bit::TRUE).collect();
        bits.sort_unstable();
        bits.dedup();
        match bits[..] {
            [] => Bit::TRUE,
            [only] => only,
            [Bit::FALSE, ..] => Bit::FALSE,
            _ if bits.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            _ => *self.known.entry(bits).or_insert_with_key(|bits| {
                self.wires.push(Some(bits.clone()));
                Bit((self.wires.len() - 1) << 1)
            }),
        }
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(|bit| !bit))
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if then == otherwise {
            return then;
        }
        let cases = [
            self.all([condition, then]),
            self.all([!condition, otherwise]),
        ];
        self.any(cases)
    }

    pub fn odd(&mut self, bits: &[Bit]) -> Bit {
        bits.iter()
            .fold(Bit::FALSE, |odd, &bit| self.choose(bit, !odd, odd))
    }

    pub fn at_least(&mut self, count: usize, bits: &[Bit]) -> Bit {
        let mut reached = vec![Bit::FALSE; count + 1];
        reached[0] = Bit::TRUE;
        for &bit in bits {
            for level in (1..=count).rev() {
                let rises = self.all([reached[level - 1], bit]);
                reached[level] = self.any([reached[level], rises]);
            }
        }
        reached[count]
    }

    /// A static tree with an element for each bit. No wire may have been defined later.
    pub fn as_tree(&self) -> Tree {
        let gate = |kind, inputs| ElementKind::Gate { kind, inputs };
        let kinds = self.wires.iter().enumerate().flat_map(|(wire, inputs)| {
            let plain = match inputs {
                Some(inputs) => gate(
                    GateKind::And,
                    inputs.iter().map(|bit| bit.element()).collect(),
                ),
                None => ElementKind::Event(Law::Probability(Number::Constant(0.5))),
            };
            [plain, gate(GateKind::Not, vec![Bit(wire << 1).element()])]
        });
        let element = |kind| Element {
            name: String::new(),
            kind,
            origin: Origin::default(),
        };
        Tree {
            elements: kinds.map(element).collect(),
            ..Tree::default()
        }
    }
}

pub struct Solver {
    pub circuit: Circuit,
    sat: BasicSolver,
    /// For each wire that the solver has read.
    literals: Vec<Option<Lit>>,
    budget: Budget,
}

impl Solver {
    pub fn new(circuit: Circuit, budget: &Budget) -> Self {
        let mut sat = BasicSolver::default();
        let watched = budget.clone();
        sat.cb_mut().set_stop(move || watched.check().is_err());
        Self {
            circuit,
            sat,
            literals: Vec::new(),
            budget: budget.clone(),
        }
    }

    /// The solver will try false for this free wire first, so that where all wires are such,
    /// every model is minimal. It must not have read the wire yet.
    pub fn prefer_false(&mut self, free: Bit) {
        self.literals.resize(self.circuit.wires.len(), None);
        self.literals[free.wire()] = Some(Lit::new(self.sat.new_var(lbool::FALSE, true), true));
    }

    /// Reads what drives `bit`, so that models give it a value.
    pub fn read(&mut self, bit: Bit) -> Lit {
        self.literals.resize(self.circuit.wires.len(), None);
        let mut unread = Vec::new();
        let literal = self.literal(bit, &mut unread);
        while let Some((wire, output)) = unread.pop() {
            let Some(inputs) = self.circuit.wires[wire].clone() else {
                continue;
            };
            let mut some_input_is_false = vec![output];
            for input in inputs {
                let input = self.literal(input, &mut unread);
                self.sat.add_clause_reuse(&mut vec![!output, input]);
                some_input_is_false.push(!input);
            }
            self.sat.add_clause_reuse(&mut some_input_is_false);
        }
        literal
    }

    fn literal(&mut self, bit: Bit, unread: &mut Vec<(usize, Lit)>) -> Lit {
        let literal = *self.literals[bit.wire()].get_or_insert_with(|| {
            let literal = Lit::new(self.sat.new_var_default(), true);
            unread.push((bit.wire(), literal));
            literal
        });
        if bit.is_negated() { !literal } else { literal }
    }

    pub fn require_any(&mut self, bits: impl IntoIterator<Item = Bit>) {
        let mut clause = bits.into_iter().map(|bit| self.read(bit)).collect();
        self.sat.add_clause_reuse(&mut clause);
    }

    pub fn solve(&mut self, assumed: impl IntoIterator<Item = Bit>) -> Result<bool, Exhausted> {
        let assumed: Vec<Lit> = assumed.into_iter().map(|bit| self.read(bit)).collect();
        self.budget.check()?;
        let answer = self.sat.solve_limited(&assumed);
        if answer == lbool::UNDEF {
            // Time does not come back, so a budget that holds again was short of memory.
            return Err(self.budget.check().err().unwrap_or(Exhausted::Memory));
        }
        Ok(answer == lbool::TRUE)
    }

    /// In the last model. A wire that was never read is false.
    pub fn value(&self, bit: Bit) -> bool {
        let literal = self.literals.get(bit.wire()).copied().flatten();
        literal.is_some_and(|literal| self.sat.value_lit(literal) == lbool::TRUE)
            != bit.is_negated()
    }

    /// Whether the last refutation used this assumption.
    pub fn used(&self, bit: Bit) -> bool {
        self.literals[bit.wire()].is_some_and(|each| self.sat.unsat_core_contains_var(each.var()))
    }
}
