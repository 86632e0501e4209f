//! Looks for a better order of the variables by sifting (Rudell 1993).
//! Two variables of one chain never pass each other.

use rustc_hash::FxHashMap;

use super::space::Variable;
use super::{Built, Diagrams, Space};
use crate::budget::{Budget, Exhausted};
use crate::logic::diagram::Edge;
use crate::logic::diagram::table::Node;

/// A variable goes no further once the diagram is this much larger than at its best place.
const MOST_GROWTH: f64 = 1.2;
/// Sifting ends after a round that leaves more than this share of the nodes.
const LEAST_GAIN: f64 = 0.95;

#[derive(Clone, Copy)]
struct Entry {
    bit: u32,
    children: [Edge; 2],
    uses: u32,
}

/// Diagrams whose nodes can change in place. Variables and bits keep their first numbers.
pub struct Sifter {
    space: Space,
    budget: Budget,
    cells: Vec<Entry>,
    free: Vec<usize>,
    /// The nodes of each bit, by their children.
    tables: Vec<FxHashMap<[Edge; 2], u32>>,
    roots: Vec<Edge>,
    /// The variables as they now lie.
    pub order: Vec<u32>,
    work: u64,
}

impl Sifter {
    pub fn new(diagrams: &Diagrams, roots: Vec<Edge>) -> Result<Self, Exhausted> {
        let (nodes, space) = (&diagrams.functions.table.nodes, diagrams.space.clone());
        let order: Vec<u32> = (0..space.variable_count()).collect();
        let bits = order.last().map_or(0, |&last| space.bits(last).end);
        let mut sifter = Self {
            space,
            budget: diagrams.budget().clone(),
            cells: vec![Entry {
                bit: u32::MAX,
                children: [Edge::FALSE; 2],
                uses: 0,
            }],
            free: Vec::new(),
            tables: vec![FxHashMap::default(); bits as usize],
            roots: Vec::new(),
            order,
            work: 0,
        };
        let used = &nodes[..=roots.iter().map(|root| root.index()).max().unwrap_or(0)];
        sifter.budget.reserve(used.len() * size_of::<Edge>())?;
        let mut images = vec![Edge::FALSE; used.len()];
        for root in roots {
            let image = sifter.load(used, root, &mut images)?;
            sifter.cells[image.index()].uses += 1;
            sifter.roots.push(image);
        }
        Ok(sifter)
    }

    fn load(&mut self, nodes: &[Node], edge: Edge, images: &mut [Edge]) -> Built {
        if edge.constant().is_none() && images[edge.index()] == Edge::FALSE {
            let Node {
                variable,
                low,
                high,
            } = nodes[edge.index()];
            let (low, high) = (
                self.load(nodes, low, images)?,
                self.load(nodes, high, images)?,
            );
            self.spend(1)?;
            images[edge.index()] = self.node(variable, low, high);
        }
        Ok(edge.through(images))
    }

    fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        let before = self.work;
        self.work += work as u64;
        if before >> 14 != self.work >> 14 {
            self.budget.reserve(size_of_val(&self.cells[..]))?;
        }
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.cells.len() - self.free.len()
    }

    /// Sifts for about `work` steps. Returns whether more work would gain little.
    pub fn improve(&mut self, work: u64) -> Result<bool, Exhausted> {
        let quota = self.work.saturating_add(work);
        loop {
            let before = self.size();
            // Taken in these orders, each variable makes room for its neighbour in a chain.
            for down_first in [true, false] {
                let mut variables = self.order.clone();
                if down_first {
                    variables.reverse();
                }
                for variable in variables {
                    if self.work >= quota {
                        return Ok(false);
                    }
                    self.sift(variable, down_first)?;
                }
            }
            if self.size() as f64 > LEAST_GAIN * before as f64 {
                return Ok(true);
            }
        }
    }

    /// Moves one variable to its best place.
    fn sift(&mut self, variable: u32, down_first: bool) -> Result<(), Exhausted> {
        let home = self
            .order
            .iter()
            .position(|&each| each == variable)
            .unwrap_or(0);
        self.spend(home / 8)?;
        let Variable { previous, next, .. } = *self.space.variable(variable);
        let (mut place, mut best) = (home, (self.size(), home));
        for (step, barrier) in
            [down_first, !down_first].map(|down| if down { (1, next) } else { (-1, previous) })
        {
            self.bring(&mut place, home)?;
            while let Some(goal) = place.checked_add_signed(step)
                && self
                    .order
                    .get(goal)
                    .is_some_and(|&other| Some(other) != barrier)
                && self.size() as f64 <= MOST_GROWTH * best.0 as f64
            {
                self.bring(&mut place, goal)?;
                if self.size() < best.0 {
                    best = (self.size(), place);
                }
            }
        }
        self.bring(&mut place, best.1)
    }

    fn bring(&mut self, place: &mut usize, goal: usize) -> Result<(), Exhausted> {
        while *place != goal {
            let next = if goal > *place {
                *place + 1
            } else {
                *place - 1
            };
            let upper = next.min(*place);
            for above in self.space.bits(self.order[upper]).rev() {
                self.space
                    .bits(self.order[upper + 1])
                    .try_for_each(|below| self.swap(above, below))?;
            }
            self.order.swap(upper, upper + 1);
            *place = next;
        }
        Ok(())
    }

    /// Exchanges two neighbouring bits. Every node keeps its index and its function.
    fn swap(&mut self, above: u32, below: u32) -> Result<(), Exhausted> {
        self.spend(1 + self.tables[above as usize].len())?;
        let (table, cells) = (&mut self.tables[above as usize], &self.cells);
        if table.capacity() > 4 * table.len() + 16 {
            table.shrink_to_fit();
        }
        let tangled = table.extract_if(|children, _| {
            children
                .iter()
                .any(|child| cells[child.index()].bit == below)
        });
        let tangled: Vec<([Edge; 2], u32)> = tangled.collect();
        for (old, index) in tangled {
            let [low, high] = old.map(|child| match self.cells[child.index()] {
                Entry { bit, children, .. } if bit == below => {
                    children.map(|each| each.negated_if(child.is_negated()))
                }
                _ => [child; 2],
            });
            let children = [0, 1].map(|value| self.node(above, low[value], high[value]));
            children
                .iter()
                .for_each(|child| self.cells[child.index()].uses += 1);
            let cell = &mut self.cells[index as usize];
            (cell.bit, cell.children) = (below, children);
            self.tables[below as usize].insert(children, index);
            old.into_iter().for_each(|child| self.release(child));
        }
        Ok(())
    }

    /// The caller counts its own use of the result.
    fn node(&mut self, bit: u32, low: Edge, high: Edge) -> Edge {
        let mut edge = low;
        if low != high {
            let children = [low, high].map(|child| child.negated_if(low.is_negated()));
            let index = *self.tables[bit as usize]
                .entry(children)
                .or_insert_with(|| {
                    children
                        .iter()
                        .for_each(|child| self.cells[child.index()].uses += 1);
                    let (cell, index) = (
                        Entry {
                            bit,
                            children,
                            uses: 0,
                        },
                        self.free.pop().unwrap_or(self.cells.len()),
                    );
                    match self.cells.get_mut(index) {
                        Some(unused) => *unused = cell,
                        None => self.cells.push(cell),
                    }
                    index as u32
                });
            edge = Edge::to(index as usize).negated_if(low.is_negated());
        }
        edge
    }

    fn release(&mut self, edge: Edge) {
        let cell = &mut self.cells[edge.index()];
        cell.uses -= 1;
        if cell.uses == 0 && edge.constant().is_none() {
            let Entry { bit, children, .. } = *cell;
            self.tables[bit as usize].remove(&children);
            self.free.push(edge.index());
            children.into_iter().for_each(|child| self.release(child));
        }
    }

    /// The diagrams in the present order, and the roots in them.
    pub fn diagrams(&self) -> Result<(Diagrams, Vec<Edge>), Exhausted> {
        let shapes = self
            .order
            .iter()
            .map(|&variable| self.space.variable(variable).shape);
        let mut diagrams = Diagrams::new(Space::new(shapes), &self.budget);
        let mut levels = vec![0; self.tables.len()];
        let bits = self
            .order
            .iter()
            .flat_map(|&variable| self.space.bits(variable));
        bits.zip(0..)
            .for_each(|(bit, level)| levels[bit as usize] = level);
        let mut images = vec![Edge::FALSE; self.cells.len()];
        let roots = self
            .roots
            .iter()
            .map(|&root| self.copy(root, &levels, &mut images, &mut diagrams));
        let roots = roots.collect::<Result<_, _>>()?;
        Ok((diagrams, roots))
    }

    fn copy(&self, edge: Edge, levels: &[u32], images: &mut [Edge], into: &mut Diagrams) -> Built {
        if edge.constant().is_none() && images[edge.index()] == Edge::FALSE {
            let Entry {
                bit,
                children: [low, high],
                ..
            } = self.cells[edge.index()];
            let (low, high) = (
                self.copy(low, levels, images, into)?,
                self.copy(high, levels, images, into)?,
            );
            images[edge.index()] = into.functions.node(levels[bit as usize], low, high)?;
        }
        Ok(edge.through(images))
    }
}
