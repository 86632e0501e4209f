//! Gives every product of a family its probability.
//!
//! Literals are not independent: a failure's probability depends on how long the node is known to
//! have been `ok`, a common cause literal is made of several items, and constraints tie variables
//! together. So the family is unfolded into one in which each item carries its probability given
//! the items before it. Paths meet again as soon as what tells them apart no longer matters.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::budget::Exhausted;
use crate::engine::unrolled::{Causes, Layout};
use crate::ir::{Flowgraph, Values};
use crate::logic::diagram::{Edge, Family};
use crate::logic::multi::{Assembly, Diagrams, Factor, Item, Odds, Role};

/// The numbers at one value of the parameters.
pub struct Numbers {
    /// For each variable and value, with the failure probabilities as the model states them.
    pub stated: Vec<Vec<f64>>,
    /// The same in the actual view.
    pub actual: Vec<Vec<f64>>,
    pub odds: Odds,
    own_shares: Vec<f64>,
    common_shares: Vec<f64>,
}

impl Numbers {
    pub fn new(layout: &Layout, values: &Values) -> Option<Self> {
        let Flowgraph {
            common_causes: groups,
            ..
        } = layout.flowgraph;
        let actual = layout.distributions(values, Causes::Own)?;
        let share = |group: usize, size: usize| groups[group].share(size).probability(values);
        Some(Self {
            stated: layout.distributions(values, Causes::All)?,
            odds: Odds::new(&actual),
            actual,
            own_shares: (0..groups.len()).map(|group| share(group, 1)).collect(),
            common_shares: layout
                .failures
                .causes
                .iter()
                .map(|common| share(common.group, common.members.len()))
                .collect(),
        })
    }

    /// The same with other distributions for some variables that are in no group.
    pub fn with(&self, changes: &[(u32, Vec<f64>)]) -> Self {
        let (mut stated, mut actual) = (self.stated.clone(), self.actual.clone());
        for (variable, distribution) in changes {
            stated[*variable as usize].clone_from(distribution);
            actual[*variable as usize].clone_from(distribution);
        }
        let (own_shares, common_shares) = (self.own_shares.clone(), self.common_shares.clone());
        Self {
            stated,
            odds: Odds::new(&actual),
            actual,
            own_shares,
            common_shares,
        }
    }
}

/// A family whose items are labels.
pub struct Weighed {
    pub family: Family,
    /// The diagram's item for each label.
    pub items: Vec<u32>,
    /// The factor of probability for each label; all 1 where there are no numbers.
    pub weights: Vec<f64>,
}

impl Weighed {
    /// With every probability multiplied by `factor`. It cannot be listed any more.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.family = self.family.with_item(self.weights.len() as u32);
        self.weights.push(factor);
        self
    }
}

/// The probability of each product given `factors`, which are of the actual view.
pub fn weigh(
    diagrams: &mut Diagrams,
    layout: &Layout,
    numbers: Option<&mut Numbers>,
    factors: &[Factor],
    family: Edge,
) -> Result<Weighed, Exhausted> {
    let mut factor_of = vec![None; layout.variables.len()];
    for (index, factor) in factors.iter().enumerate() {
        factor
            .variables
            .iter()
            .for_each(|&variable| factor_of[variable as usize] = Some(index));
    }
    let mut unfolding = Unfolding {
        diagrams,
        layout,
        numbers,
        factors,
        factor_of,
        slots: FxHashMap::default(),
        needs: Vec::new(),
        contexts: vec![(Context::new(), 0)],
        context_ids: FxHashMap::from_iter([(Context::new(), 0)]),
        labels: FxHashMap::default(),
        items: Vec::new(),
        weights: Vec::new(),
        assembly: Assembly::default(),
        known: FxHashMap::default(),
    };
    unfolding
        .diagrams
        .budget()
        .reserve(family.index() * size_of::<u64>())?;
    unfolding.needs = vec![0; family.index() + 1];
    let root = unfolding.unfold(family, 0)?;
    let Unfolding {
        assembly,
        items,
        weights,
        ..
    } = unfolding;
    Ok(Weighed {
        family: assembly.finish(root),
        items,
        weights,
    })
}

/// Something that the items so far have settled and that later ones may need.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Slot {
    /// Of the failure node with this number.
    LastOk(u32),
    /// Of the common failure with this index.
    Members(u32),
    /// What is left of the factor with this index.
    Constraint(u32),
    /// What the items say of the members of this group, where a factor reads them.
    Group(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Note {
    Variable(u32),
    /// How many there were, and the bits of the sum of their probabilities.
    Members(u32, u64),
    Function(Edge),
}

/// In the order of the slots.
type Context = SmallVec<[(Slot, Note); 8]>;

/// Set in an entry of `needs` once it is known.
const KNOWN: u64 = 1 << 63;

struct Unfolding<'a> {
    diagrams: &'a mut Diagrams,
    layout: &'a Layout<'a>,
    numbers: Option<&'a mut Numbers>,
    factors: &'a [Factor],
    factor_of: Vec<Option<usize>>,
    /// A bit that the slot may share with others, and the last variable that reads it.
    slots: FxHashMap<Slot, (u64, u32)>,
    /// For each node, the bits of the slots that its products read.
    needs: Vec<u64>,
    /// Each with the bits of its slots.
    contexts: Vec<(Context, u64)>,
    context_ids: FxHashMap<Context, u32>,
    labels: FxHashMap<(u32, u64), u32>,
    items: Vec<u32>,
    weights: Vec<f64>,
    assembly: Assembly,
    known: FxHashMap<(Edge, u32), Edge>,
}

fn note(context: &Context, slot: Slot) -> Option<Note> {
    context
        .iter()
        .find(|(each, _)| *each == slot)
        .map(|&(_, note)| note)
}

fn function(context: &Context, slot: Slot) -> Option<Edge> {
    match note(context, slot) {
        Some(Note::Function(function)) => Some(function),
        _ => None,
    }
}

fn set(context: &mut Context, slot: Slot, note: Option<Note>) {
    context.retain(|(each, _)| *each != slot);
    if let Some(note) = note {
        context.insert(
            context.partition_point(|(each, _)| *each < slot),
            (slot, note),
        );
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

impl Unfolding<'_> {
    fn needs_of(&mut self, family: Edge) -> u64 {
        if family.constant().is_some() {
            return 0;
        } else if self.needs[family.index()] == 0 {
            let (id, low, high) = self.diagrams.parts(family);
            let mut needs = KNOWN | self.needs_of(low) | self.needs_of(high);
            let item = self.diagrams.space.item(id);
            let chain = self.diagrams.space.variable(item.variable).shape.chain;
            let factor = self.factor_of[item.variable as usize];
            let read = [
                chain.filter(|_| item.value > 0).map(Slot::LastOk),
                self.layout
                    .common_of(item)
                    .map(|common| Slot::Members(common as u32)),
                factor.map(|factor| Slot::Constraint(factor as u32)),
                factor
                    .and(self.layout.variable(item.variable).group)
                    .map(|group| Slot::Group(group as u32)),
            ];
            for slot in read.into_iter().flatten() {
                let unused_bit = 1 << (self.slots.len() % 63);
                let (bit, last) = self.slots.entry(slot).or_insert((unused_bit, 0));
                (needs, *last) = (needs | *bit, item.variable.max(*last));
            }
            self.needs[family.index()] = needs;
        }
        self.needs[family.index()]
    }

    /// The number of what `family` needs of `context`.
    fn enter(&mut self, mut context: Context, family: Edge) -> Result<u32, Exhausted> {
        if family.constant().is_some() {
            return Ok(0);
        }
        let needs = self.needs_of(family);
        let first = self
            .diagrams
            .space
            .item(self.diagrams.parts(family).0)
            .variable;
        let mut bits = 0;
        context.retain(|(slot, _)| {
            let needed = self
                .slots
                .get(slot)
                .filter(|&&(bit, last)| needs & bit != 0 && first <= last);
            needed.inspect(|(bit, _)| bits |= bit).is_some()
        });
        if let Some(&id) = self.context_ids.get(&context) {
            return Ok(id);
        }
        self.diagrams.make_room(&self.context_ids)?;
        self.context_ids
            .insert(context.clone(), self.contexts.len() as u32);
        self.contexts.push((context, bits));
        Ok(self.contexts.len() as u32 - 1)
    }

    fn unfold(&mut self, family: Edge, context: u32) -> Result<Edge, Exhausted> {
        if family.constant().is_some() {
            return Ok(family);
        } else if let Some(&result) = self.known.get(&(family, context)) {
            return Ok(result);
        }
        self.diagrams.step()?;
        self.needs_of(family);
        let (id, low, high) = self.diagrams.parts(family);
        let (mut notes, bits) = self.contexts[context as usize].clone();
        let needs_all = bits & !self.needs_of(low) == 0 && self.slots.len() <= 63;
        let without = if needs_all {
            context
        } else {
            self.enter(notes.clone(), low)?
        };
        let weight = self.take(self.diagrams.space.item(id), &mut notes)?;
        let with = self.enter(notes, high)?;
        let (low, high) = (self.unfold(low, without)?, self.unfold(high, with)?);
        let label = *self
            .labels
            .entry((id, weight.to_bits()))
            .or_insert_with(|| {
                self.items.push(id);
                self.weights.push(weight);
                self.items.len() as u32 - 1
            });
        let result = self.assembly.node(label, low, high);
        self.diagrams.make_room(&self.known)?;
        self.known.insert((family, context), result);
        Ok(result)
    }

    /// The factor that an item brings. Updates the context.
    fn take(&mut self, item: Item, context: &mut Context) -> Result<f64, Exhausted> {
        let Some(numbers) = self
            .numbers
            .as_deref()
            .filter(|_| item.role != Role::Pending)
        else {
            return Ok(1.0);
        };
        let space = &self.diagrams.space;
        let stated = |variable: u32, value: u32| numbers.stated[variable as usize][value as usize];
        let (mut first, mut weight) = (item.variable, stated(item.variable, item.value));
        match space.variable(item.variable).shape.chain.map(Slot::LastOk) {
            None => {}
            Some(slot) if item.value == 0 => {
                set(context, slot, Some(Note::Variable(item.variable)))
            }
            Some(slot) => {
                let last_ok = note(context, slot);
                for earlier in space
                    .backward(item.variable)
                    .skip(1)
                    .take_while(|&each| Some(Note::Variable(each)) != last_ok)
                {
                    (first, weight) = (
                        earlier,
                        stated(earlier, item.value) + stated(earlier, 0) * weight,
                    );
                }
                set(context, slot, None);
            }
        }
        let group = self.layout.variable(item.variable).group;
        if let Some(common) = self.layout.common_of(item) {
            let slot = Slot::Members(common as u32);
            let (count, sum) = match note(context, slot) {
                Some(Note::Members(count, sum)) => (count + 1, f64::from_bits(sum) + weight),
                _ => (1, weight),
            };
            let is_whole = count as usize == self.layout.failures.causes[common].members.len();
            set(
                context,
                slot,
                (!is_whole).then_some(Note::Members(count, sum.to_bits())),
            );
            weight = if is_whole {
                numbers.common_shares[common] * sum / f64::from(count)
            } else {
                1.0
            };
        } else if let Some(group) = group.filter(|_| item.value > 0) {
            weight *= numbers.own_shares[group];
        }
        match self.factor_of[item.variable as usize] {
            Some(factor) => Ok(weight * self.likelihood(item, first, factor, context)?),
            None => Ok(weight),
        }
    }

    fn probability(&mut self, function: Edge) -> Result<f64, Exhausted> {
        match &mut self.numbers {
            Some(numbers) => self.diagrams.probability(&mut numbers.odds, function),
            None => Ok(1.0),
        }
    }

    /// How many times more probable an item makes a factor. A failure may lie at `first` or later.
    fn likelihood(
        &mut self,
        item: Item,
        first: u32,
        factor: usize,
        context: &mut Context,
    ) -> Result<f64, Exhausted> {
        let slot = Slot::Constraint(factor as u32);
        let before = function(context, slot).unwrap_or(self.factors[factor].function);
        let mut of_item = 1.0;
        let after = if let Some(group) = self.layout.variable(item.variable).group {
            let slot = Slot::Group(group as u32);
            let literal = match item.role {
                Role::Value if item.value > 0 => {
                    self.diagrams.window(first, item.variable, |_| true)?
                }
                _ => self.survives(item.variable)?.negated_if(item.value > 0),
            };
            let said_before = function(context, slot).unwrap_or(Edge::TRUE);
            let said = self.diagrams.and(said_before, literal)?;
            set(context, slot, Some(Note::Function(said)));
            of_item = ratio(self.probability(said)?, self.probability(said_before)?);
            self.diagrams.and(before, literal)?
        } else {
            let restricted = self.diagrams.restrict(before, first, item.value)?;
            let window = match first == item.variable {
                true => Edge::FALSE,
                false => self
                    .diagrams
                    .window(first, item.variable, |value| value == item.value)?,
            };
            let joint = self.diagrams.and(before, window)?;
            // Where the time of the failure makes no difference, more paths share the result.
            if joint == self.diagrams.and(restricted, window)? {
                restricted
            } else {
                of_item = self.probability(window)?;
                joint
            }
        };
        set(context, slot, Some(Note::Function(after)));
        Ok(ratio(
            ratio(self.probability(after)?, self.probability(before)?),
            of_item,
        ))
    }

    /// Whether no cause has failed a member of a group by the time of this variable.
    fn survives(&mut self, variable: u32) -> Result<Edge, Exhausted> {
        let member = self.layout.variable(variable);
        let mut survives = Edge::TRUE;
        for (index, cause) in self.layout.variables.iter().enumerate().rev() {
            if cause.time <= member.time
                && (cause.source == member.source || self.layout.strikes(cause.source, member))
            {
                let strikes = self.diagrams.bit(index as u32, 1)?;
                survives = self.diagrams.and(survives, !strikes)?;
            }
        }
        Ok(survives)
    }
}
