//! A question as cells: draws, and small tables over earlier cells, each at one time.
//!
//! A cell has only the values that can occur. What is constant, another cell under other names, or
//! equal to an earlier cell gets none of its own, so `not a` and a copy of `a` are views of the cell of `a`.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::chains::{self, Parts};
use super::effort::Effort;
use super::request::{Request, Watch};
use super::tensor::Axis;
use crate::budget::Exhausted;
use crate::ir::NodeId;
use crate::lower::flowgraph::{Builder, Claim, Code, GateId, Kind, Law, LawId, Network, Unrolling};

/// The measured work of making a cell, its table aside.
pub const WORK_PER_CELL: usize = 700;
/// No plan is made for more places: its own tables would take a gigabyte.
const MOST_PLACES: usize = 1 << 21;
/// Nor with a larger table, which no chain could split.
const MOST_ENTRIES: usize = 1 << 20;

pub type CellId = usize;
/// The cell with one value, of which every constant is a view.
pub const CONSTANT: CellId = 0;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Rule {
    /// The value is the number of the outcome.
    Draw(LawId),
    /// The value for each combination of the inputs, the last varying fastest.
    Table(Arc<[Code]>),
}

pub struct Cell {
    pub size: usize,
    /// Ascending.
    pub inputs: SmallVec<[CellId; 4]>,
    pub rule: Rule,
    pub time: i64,
    /// The gate whose history it is part of.
    pub gate: Option<GateId>,
    /// Whether it carries something from step to step.
    pub is_memory: bool,
}

#[derive(Clone)]
pub struct View {
    pub cell: CellId,
    /// The state that each of the cell's values stands for.
    pub states: SmallVec<[Code; 8]>,
}

impl View {
    fn constant(state: Code) -> Self {
        Self {
            cell: CONSTANT,
            states: smallvec![state],
        }
    }

    fn map(mut self, change: impl Fn(Code) -> Code) -> Self {
        self.states
            .iter_mut()
            .for_each(|state| *state = change(*state));
        self
    }
}

/// Which method the cells are cut for.
#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    /// A formula takes one part after another. A gate that happens to read one cell in some step
    /// keeps its own, so that its history is whole; so does a test, which is smaller than a history.
    Parts,
    /// A formula takes one step after another, and its tests are views.
    Steps,
}

pub struct Cells {
    /// Each comes after its inputs. Some may be read by nothing.
    pub cells: Vec<Cell>,
    pub laws: Vec<Law>,
    /// Those that each node draws from, which it shares with no other.
    pub laws_of: FxHashMap<NodeId, Vec<LawId>>,
    /// 1 where the top event holds.
    pub top: View,
    /// The top event has the value `.1` exactly where any of these is 1. There is one for each time.
    pub deciders: (Vec<View>, bool),
    /// All are 1 where the constraints hold.
    pub required: Vec<View>,
    /// Each with its number of states.
    pub watched: Vec<(View, usize)>,
}

impl Cells {
    /// A draw from `any` ends in [`Exhausted::Capacity`].
    pub fn new(request: &Request, grain: Grain, effort: &mut Effort) -> Result<Self, Exhausted> {
        let Request {
            flowgraph,
            target,
            watched,
        } = *request;
        let mut network = Builder::network(flowgraph, request.nodes());
        effort.spend(network.gates.len() * 4 * WORK_PER_CELL)?;
        let mut parts = Parts::new(&network);

        chains::split(&mut network, &mut parts, effort)?;

        let mut unrolling = Unrolling::new(&network, target.start, effort.budget);
        let affordable = effort.left() / WORK_PER_CELL;
        unrolling.most_places = affordable.min(MOST_PLACES);
        let mut claims = || {
            let top = unrolling.claim(&target.top, 0)?;
            let kept = unrolling.all_kept(target.constraints(flowgraph))?;
            let seen = watched.iter().map(|watch| match watch {
                Watch::Node(node, time) => unrolling.place(*node, (*time).into()).map(Ok),
                Watch::Event(formula) => unrolling.claim(formula, 0).map(Err),
            });
            Ok((top, kept, seen.collect::<Result<Vec<_>, _>>()?))
        };
        let (top, kept, seen) = claims().map_err(|reason| match reason {
            Exhausted::Quota if affordable >= MOST_PLACES => Exhausted::Capacity,
            reason => reason,
        })?;
        if !unrolling.unweighted_nodes().is_empty() {
            return Err(Exhausted::Capacity);
        }

        let mut maker = Maker {
            unrolling: &unrolling,
            cells: Vec::new(),
            known: FxHashMap::default(),
            views: Vec::new(),
            parts,
            grain,
            effort,
        };
        maker.add(
            Rule::Table(Arc::new([0])),
            SmallVec::new(),
            1,
            i64::MIN,
            None,
        );
        maker.places(&network)?;
        let (deciders, decided) = maker.deciders(&top)?;
        let top = maker
            .any(deciders.clone())?
            .map(|any| Code::from((any == 1) == decided));
        let (mut required, mut conjuncts) = (Vec::new(), Vec::new());
        operands(&kept, false, &mut conjuncts);
        for (claim, is_broken) in conjuncts {
            required.push(maker.claim(claim, !is_broken)?);
        }
        required.retain(|view| view.states.contains(&0));
        let watched = seen.iter().map(|seen| match seen {
            Ok(place) => Ok((
                maker.views[*place].clone(),
                network.gates[unrolling.places[*place].gate].size,
            )),
            Err(claim) => Ok((maker.claim(claim, true)?, 2)),
        });
        let laws_of = network.gates.iter().filter_map(|gate| {
            Some((
                gate.node?,
                gate.init.into_iter().chain(gate.law()).collect(),
            ))
        });
        Ok(Self {
            laws_of: laws_of.collect(),
            watched: watched.collect::<Result<_, Exhausted>>()?,
            cells: maker.cells,
            laws: network.laws,
            top,
            deciders: (deciders, decided),
            required,
        })
    }

    pub fn axis(&self, cell: CellId) -> Axis {
        Axis {
            id: cell,
            size: self.cells[cell].size,
        }
    }

    /// Whether each cell is one of `roots`, or is read by one.
    pub fn read_by(&self, roots: impl IntoIterator<Item = CellId>) -> Vec<bool> {
        let mut is_read = vec![false; self.cells.len()];
        roots.into_iter().for_each(|root| is_read[root] = true);
        for (id, cell) in self.cells.iter().enumerate().rev() {
            if is_read[id] {
                cell.inputs.iter().for_each(|&input| is_read[input] = true);
            }
        }
        is_read
    }
}

fn is_one_to_one(table: &[Code]) -> bool {
    (1..table.len()).all(|entry| !table[..entry].contains(&table[entry]))
}

/// Claims with a value each, such that `claim` has `value` exactly where one of them has its own.
fn operands<'c, 'f>(claim: &'c Claim<'f>, value: bool, found: &mut Vec<(&'c Claim<'f>, bool)>) {
    match (claim, value) {
        (Claim::Not(inner), _) => operands(inner, !value, found),
        (Claim::Or(parts), true) | (Claim::And(parts), false) => {
            parts.iter().for_each(|part| operands(part, value, found))
        }
        (Claim::Or(parts) | Claim::And(parts), _) if parts.len() == 1 => {
            operands(&parts[0], value, found)
        }
        _ => found.push((claim, value)),
    }
}

struct Maker<'a, 'e> {
    unrolling: &'a Unrolling<'a>,
    cells: Vec<Cell>,
    known: FxHashMap<(SmallVec<[CellId; 4]>, Rule), CellId>,
    /// Of the places so far.
    views: Vec<View>,
    parts: Parts,
    grain: Grain,
    effort: &'a mut Effort<'e>,
}

impl Maker<'_, '_> {
    fn add(
        &mut self,
        rule: Rule,
        inputs: SmallVec<[CellId; 4]>,
        size: usize,
        time: i64,
        gate: Option<GateId>,
    ) -> CellId {
        self.cells.push(Cell {
            size,
            inputs,
            rule,
            time,
            gate,
            is_memory: false,
        });
        self.cells.len() - 1
    }

    fn places(&mut self, network: &Network) -> Result<(), Exhausted> {
        for place in &self.unrolling.places {
            let gate = &network.gates[place.gate];
            let mut inputs = Vec::from_iter(
                place
                    .inputs
                    .iter()
                    .map(|&input| self.views[input as usize].clone()),
            );
            inputs.extend(self.unrolling.law(place).map(|law| {
                match &network.laws[law].outcomes[..] {
                    &[only] => View::constant(only),
                    outcomes => View {
                        cell: self.add(
                            Rule::Draw(law),
                            SmallVec::new(),
                            outcomes.len(),
                            place.time,
                            None,
                        ),
                        states: outcomes.into(),
                    },
                }
            }));
            let is_drawn = place.init.is_some() || matches!(gate.kind, Kind::Draw(_));
            let view = self.table(
                &inputs,
                Some((place.gate, place.time)),
                |states| match is_drawn {
                    true => states[0],
                    false => gate
                        .evaluate(|column| states[column])
                        .unwrap_or_else(|_| states[states.len() - 1]),
                },
            )?;
            self.cells[view.cell].is_memory |= gate.init.is_some() && !is_drawn;
            self.views.push(view);
        }
        Ok(())
    }

    /// `result` is given the state of each of the `views`.
    fn table(
        &mut self,
        views: &[View],
        place: Option<(GateId, i64)>,
        result: impl Fn(&[Code]) -> Code,
    ) -> Result<View, Exhausted> {
        let mut inputs: SmallVec<[CellId; 4]> = views.iter().map(|view| view.cell).collect();
        inputs.sort_unstable();
        inputs.dedup();
        let sizes: SmallVec<[usize; 4]> =
            inputs.iter().map(|&input| self.cells[input].size).collect();
        let entries = sizes.iter().try_fold(1, |entries, size| {
            Some(entries * size).filter(|&it| it <= MOST_ENTRIES)
        });
        let entries = entries.ok_or(Exhausted::Capacity)?;
        self.effort
            .spend(WORK_PER_CELL + entries * 8 * views.len())?;
        let columns: SmallVec<[usize; 4]> = views
            .iter()
            .map(|view| inputs.partition_point(|&input| input < view.cell))
            .collect();
        let (mut table, mut states) = (Vec::with_capacity(entries), SmallVec::<[Code; 8]>::new());
        crate::ir::for_each_combination(&sizes, |values| {
            states.clear();
            states.extend(
                views
                    .iter()
                    .zip(&columns)
                    .map(|(view, &column)| view.states[values[column]]),
            );
            table.push(result(&states));
        });

        let mut stride = 1;
        for (column, &size) in sizes.iter().enumerate().rev() {
            let blocks = || table.chunks(stride * size);
            if blocks().all(|block| block[stride..] == block[..block.len() - stride]) {
                table = blocks()
                    .flat_map(|block| &block[..stride])
                    .copied()
                    .collect();
                inputs.remove(column);
            } else {
                stride *= size;
            }
        }
        let is_view = |table: &[Code]| match self.grain {
            Grain::Parts => place.is_some() && views.len() == 1 && is_one_to_one(table),
            Grain::Steps => place.is_none() || is_one_to_one(table),
        };
        match inputs[..] {
            [] => return Ok(View::constant(table[0])),
            [cell] if is_view(&table) => {
                return Ok(View {
                    cell,
                    states: table.into(),
                });
            }
            _ => {}
        }
        let mut states = SmallVec::<[Code; 8]>::new();
        for entry in &mut table {
            let value = states
                .iter()
                .position(|state| state == entry)
                .unwrap_or(states.len());
            states.extend((value == states.len()).then_some(*entry));
            *entry = value as Code;
        }
        let key = (inputs, Rule::Table(table.into()));
        if let Some(&cell) = self.known.get(&key) {
            return Ok(View { cell, states });
        }
        let times = key.0.iter().map(|&input| self.cells[input].time);
        let time = times.chain(place.map(|place| place.1)).max().unwrap_or(0);
        let cell = self.add(
            key.1.clone(),
            key.0.clone(),
            states.len(),
            time,
            place.map(|place| place.0),
        );
        self.known.insert(key, cell);
        Ok(View { cell, states })
    }

    /// 1 where the claim has this value.
    fn claim(&mut self, claim: &Claim, value: bool) -> Result<View, Exhausted> {
        if let Claim::Is(place, accepted) = claim {
            let view = [self.views[*place].clone()];
            return self.table(&view, None, |states| {
                Code::from(accepted.contains(&states[0].into()) == value)
            });
        }
        let (deciders, decided) = self.deciders(claim)?;
        Ok(self
            .any(deciders)?
            .map(|any| Code::from((any == 1) == (decided == value))))
    }

    /// Views of which any that is 1 gives the claim the value beside them.
    fn deciders(&mut self, claim: &Claim) -> Result<(Vec<View>, bool), Exhausted> {
        let mut ways = [false, true].map(|value| (Vec::new(), value));
        ways.iter_mut()
            .for_each(|(found, value)| operands(claim, *value, found));
        let [fails, holds] = ways;
        let (found, decided) = if holds.0.len() == 1 { fails } else { holds };
        let (mut gates, mut views) = (Vec::new(), Vec::new());
        for (operand, value) in found {
            let mut gate = None;
            operand.for_each_place(&mut |place| {
                gate = gate.or(Some(self.unrolling.places[place].gate))
            });
            gates.extend(gate);
            views.push((gate, self.claim(operand, value)?));
        }
        gates.sort_unstable();
        gates.dedup();
        if views.len() > 2 {
            let part = self.parts.among(gates.len());
            views.sort_by_key(|(gate, _)| gate.map(|gate| part[gate]));
        }
        let mut views = Vec::from_iter(views.into_iter().map(|(_, view)| view));
        if self.grain == Grain::Steps {
            views.sort_by_key(|view| self.cells[view.cell].time);
            let steps = views.chunk_by(|a, b| self.cells[a.cell].time == self.cells[b.cell].time);
            let steps = Vec::from_iter(steps.map(<[View]>::to_vec));
            views = steps
                .into_iter()
                .map(|step| self.any(step))
                .collect::<Result<_, _>>()?;
        }
        Ok((views, decided))
    }

    fn any(&mut self, views: Vec<View>) -> Result<View, Exhausted> {
        let mut so_far = View::constant(0);
        for view in views {
            let Cell { size, time, .. } = self.cells[so_far.cell];
            if self.grain == Grain::Steps && size > 1 && self.cells[view.cell].time > time {
                // A copy of its own, since other readers of the same cell need not remember it.
                let copy = Rule::Table(so_far.states[..].into());
                let cell = self.add(copy, smallvec![so_far.cell], 2, time, None);
                self.cells[cell].is_memory = true;
                so_far = View {
                    cell,
                    states: smallvec![0, 1],
                };
            }
            so_far = match so_far.states[..] {
                [0] => view,
                _ => self.table(&[so_far, view], None, |states| states[0] | states[1])?,
            };
        }
        Ok(so_far)
    }
}
