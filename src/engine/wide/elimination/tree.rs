//! An order of elimination, as a binary tree of products whose leaves are the factors.

use rand::Rng;
use rand_pcg::Pcg64Mcg;
use smallvec::SmallVec;

use crate::budget::Exhausted;
use crate::engine::wide::effort::Effort;
use crate::engine::wide::tensor::{Axis, volume};

/// The measured work of a multiplication, of an entry that is written and later read, and of a product's start.
const PER_MULTIPLICATION: f64 = 0.3;
const PER_ENTRY: f64 = 2.0;
const PER_PRODUCT: f64 = 1500.0;
/// The measured work of trying one rotation.
pub const WORK_PER_ROTATION: usize = 150;
/// A rotation that makes its two products r times dearer is taken with probability r to the minus
/// this, which rises from the first to the second. Hotter starts lose the parts that were found.
const COLDNESS: [f64; 2] = [3.0, 30.0];

/// Ascending.
pub type Scope = SmallVec<[Axis; 8]>;

#[derive(Clone)]
pub struct Node {
    /// The axes that are also outside it.
    pub scope: Scope,
    pub operands: Option<[usize; 2]>,
}

#[derive(Clone, Default)]
pub struct Tree {
    /// The leaves come first, and the root last.
    pub nodes: Vec<Node>,
}

pub fn union(one: &[Axis], other: &[Axis]) -> Scope {
    let (mut all, mut rest) = (Scope::new(), other);
    for &axis in one {
        while let Some((&next, later)) = rest.split_first().filter(|(next, _)| next.id <= axis.id) {
            all.extend((next.id < axis.id).then_some(next));
            rest = later;
        }
        all.push(axis);
    }
    all.extend_from_slice(rest);
    all
}

/// Whether the scope has each axis. They are asked in ascending order, so one walk answers all.
fn is_in(mut scope: &[Axis]) -> impl FnMut(&Axis) -> bool {
    move |axis| {
        scope = &scope[scope.iter().take_while(|each| each.id < axis.id).count()..];
        scope.first().is_some_and(|first| first.id == axis.id)
    }
}

fn cost(one: &[Axis], other: &[Axis], result: &[Axis]) -> f64 {
    let mut is_shared = is_in(one);
    let multiplications = volume(one) * volume(other.iter().filter(|axis| !is_shared(axis)));
    // Capped, so that hopeless orders can still be added up and compared.
    (PER_MULTIPLICATION * multiplications + PER_ENTRY * volume(result)).min(1e200)
}

impl Tree {
    fn cost_of(&self, node: usize) -> f64 {
        let scope = |node: usize| &self.nodes[node].scope[..];
        self.nodes[node].operands.map_or(0.0, |[one, other]| {
            cost(scope(one), scope(other), scope(node))
        })
    }

    pub fn cost(&self) -> f64 {
        let own = |(id, node): (usize, &Node)| match node.operands {
            Some(_) => PER_PRODUCT + self.cost_of(id),
            None => PER_PRODUCT + 2.0 * PER_ENTRY * volume(&node.scope),
        };
        self.nodes.iter().enumerate().map(own).sum()
    }

    /// Each node after its operands, and the operand that needs more room first. Also gives the
    /// most entries that are held at once.
    pub fn sequence(&self) -> (Vec<usize>, f64) {
        let walk = |operands: &dyn Fn(usize) -> Option<[usize; 2]>| {
            let (mut order, mut pending) = (Vec::new(), vec![self.nodes.len() - 1]);
            while let Some(node) = pending.pop() {
                order.push(node);
                pending.extend(operands(node).into_iter().flatten());
            }
            order.reverse();
            order
        };
        let size = |node: usize| volume(&self.nodes[node].scope);
        let (mut room, mut sorted) = (vec![0.0; self.nodes.len()], vec![None; self.nodes.len()]);
        for node in walk(&|node| self.nodes[node].operands) {
            let spare = |node: usize| room[node] - size(node);
            sorted[node] = self.nodes[node]
                .operands
                .map(|[a, b]| if spare(a) >= spare(b) { [a, b] } else { [b, a] });
            // A product may copy each operand into another layout.
            room[node] = sorted[node].map_or(size(node), |[a, b]| {
                f64::max(room[a], size(a) + room[b]).max(2.0 * (size(a) + size(b)) + size(node))
            });
        }
        (walk(&|node| sorted[node]), room[self.nodes.len() - 1])
    }

    /// Simulated annealing on the nodes from `first` on (Kalachev, Panteleev and Yung 2021).
    pub fn anneal(
        &mut self,
        first: usize,
        sweeps: usize,
        random: &mut Pcg64Mcg,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        for sweep in 0..sweeps {
            effort.spend((self.nodes.len() - first) * WORK_PER_ROTATION)?;
            let coldness =
                COLDNESS[0] * (COLDNESS[1] / COLDNESS[0]).powf(sweep as f64 / sweeps as f64);
            for node in first..self.nodes.len() {
                self.try_rotation(node, first, coldness, random.next_u64());
            }
        }
        Ok(())
    }

    /// Makes `(stays * leaves) * joins` into `(stays * joins) * leaves`, if the dice allow.
    fn try_rotation(&mut self, node: usize, first: usize, coldness: f64, dice: u64) {
        let pick = |[a, b]: [usize; 2], bit: u64| if dice & bit == 0 { [a, b] } else { [b, a] };
        let Some([mut inner, mut joins]) = self.nodes[node].operands.map(|pair| pick(pair, 1))
        else {
            return;
        };
        if inner < first {
            (inner, joins) = (joins, inner);
        }
        let Some([stays, leaves]) = self.nodes[inner]
            .operands
            .filter(|_| inner >= first)
            .map(|pair| pick(pair, 2))
        else {
            return;
        };
        let scope = |node: usize| &self.nodes[node].scope[..];
        let mut joined = union(scope(stays), scope(joins));
        let (mut is_left, mut is_outside) = (is_in(scope(leaves)), is_in(scope(node)));
        joined.retain(move |axis| is_left(axis) || is_outside(axis));
        let before = self.cost_of(inner) + self.cost_of(node);
        let after =
            cost(scope(stays), scope(joins), &joined) + cost(&joined, scope(leaves), scope(node));
        let chance = (dice >> 11) as f64 / (1u64 << 53) as f64;
        if after <= before || chance < (before / after).powi(coldness as i32) {
            self.nodes[inner] = Node {
                scope: joined,
                operands: Some([stays, joins]),
            };
            self.nodes[node].operands = Some([inner, leaves]);
        }
    }
}
