//! Every scenario of a model, one by one.

use std::collections::BTreeMap;

use super::{Distribution, Formula, Kind, Model, Outcome, When};

type Place = (usize, i32);

/// When a failure node fails, and the state it then has; `None` for never.
pub type Fate = Option<(i32, usize)>;

pub struct Scenario {
    pub probability: f64,
    pub top: bool,
    /// Whether the constraints and `given` hold.
    pub allowed: bool,
    states: BTreeMap<Place, usize>,
    fates: BTreeMap<usize, Fate>,
}

pub struct Scenarios<'a> {
    pub model: &'a Model,
    pub all: Vec<Scenario>,
    /// Each random draw and initial state that is read.
    pub draws: BTreeMap<Place, Distribution>,
    /// Each failure node that is read, or is in a group with one that is.
    pub failures: Vec<usize>,
}

impl Scenario {
    /// A failure node has a state at every time, any other node where it is read.
    pub fn state(&self, node: usize, time: i32) -> usize {
        match self.fates.get(&node) {
            Some(fate) => fate
                .filter(|&(when, _)| when <= time)
                .map_or(0, |(_, state)| state),
            None => self.states[&(node, time)],
        }
    }

    pub fn fate(&self, node: usize) -> Fate {
        self.fates[&node]
    }

    pub fn holds(&self, formula: &Formula, t: i32) -> bool {
        match formula {
            Formula::Is(node, when, states) => {
                states.contains(&self.state(*node, resolve(*when, t)))
            }
            Formula::Not(inner) => !self.holds(inner, t),
            Formula::And(a, b) => self.holds(a, t) && self.holds(b, t),
            Formula::Or(a, b) => self.holds(a, t) || self.holds(b, t),
            Formula::Implies(a, b) => !self.holds(a, t) || self.holds(b, t),
        }
    }

    /// Whether a constraint holds at every `t` that puts its times between `start` and 0.
    pub fn keeps(&self, constraint: &Formula, start: i32) -> bool {
        instants(constraint, start)
            .into_iter()
            .all(|t| self.holds(constraint, t))
    }
}

fn resolve(when: When, t: i32) -> i32 {
    match when {
        When::At(time) => time,
        When::Relative(offset) => t + offset,
    }
}

fn instants(formula: &Formula, start: i32) -> Vec<i32> {
    let atoms = formula.atoms();
    let fits = |t: &i32| {
        atoms
            .iter()
            .all(|&(_, when)| (start..=0).contains(&resolve(when, *t)))
    };
    (start..=2).filter(fits).collect()
}

/// What is read, with every table after its inputs.
#[derive(Default)]
struct Plan {
    draws: BTreeMap<Place, Distribution>,
    failures: Vec<usize>,
    tables: Vec<Place>,
}

impl Plan {
    fn new(model: &Model, all_nodes: bool) -> Self {
        let mut plan = Self::default();
        for formula in model
            .constraints
            .iter()
            .chain(&model.given)
            .chain([&model.top])
        {
            for t in instants(formula, model.start) {
                for (node, when) in formula.atoms() {
                    plan.read(model, node, resolve(when, t));
                }
            }
        }
        for node in (0..model.nodes.len()).filter(|_| all_nodes) {
            (model.start..=0).for_each(|time| plan.read(model, node, time));
        }
        plan.failures.sort_unstable();
        plan.failures.dedup();
        plan
    }

    fn read(&mut self, model: &Model, node: usize, time: i32) {
        match &model.nodes[node].kind {
            Kind::Failure { .. } => match &model.group {
                Some(group) if group.members.contains(&node) => {
                    self.failures.extend(&group.members)
                }
                _ => self.failures.push(node),
            },
            Kind::Computed {
                init: Some(init), ..
            }
            | Kind::Random {
                init: Some(init), ..
            } if time <= model.start => {
                self.draws.insert((node, time), init.clone());
            }
            Kind::Random { each_step, .. } | Kind::Draw(each_step) => {
                self.draws.insert((node, time), each_step.clone());
            }
            Kind::Computed { .. } if self.tables.contains(&(node, time)) => {}
            Kind::Computed {
                columns,
                rows,
                otherwise,
                ..
            } => {
                for &(source, lag) in columns {
                    self.read(model, source, time - lag);
                }
                for outcome in rows.iter().map(|row| row.outcome).chain(*otherwise) {
                    if let Outcome::Draw(draw) = outcome {
                        self.read(model, draw, time);
                    }
                }
                self.tables.push((node, time));
            }
        }
    }

    /// Steps through time. At each step every cause of failure strikes or does not.
    fn fates(&self, model: &Model) -> BTreeMap<BTreeMap<usize, Fate>, f64> {
        let modes = |node: usize| match &model.nodes[node].kind {
            Kind::Failure { modes, .. } => modes.clone(),
            _ => unreachable!(),
        };
        let mut causes: Vec<(Vec<usize>, Vec<f64>)> = Vec::new();
        for &node in &self.failures {
            let group = model
                .group
                .as_ref()
                .filter(|group| group.members.contains(&node));
            let share = group.map_or(1.0, |group| group.share(1));
            causes.push((vec![node], modes(node).iter().map(|q| q * share).collect()));
        }
        if let Some(group) = model
            .group
            .as_ref()
            .filter(|group| self.failures.contains(&group.members[0]))
        {
            for members in group.combinations() {
                let mean = members.iter().map(|&member| modes(member)[0]).sum::<f64>()
                    / members.len() as f64;
                let chance = group.share(members.len()) * mean;
                causes.push((members, vec![chance]));
            }
        }
        let never: BTreeMap<usize, Fate> = self.failures.iter().map(|&node| (node, None)).collect();
        let mut fates = BTreeMap::from([(never, 1.0)]);
        for time in model.start + 1..=0 {
            for (victims, chances) in &causes {
                let mut next: BTreeMap<BTreeMap<usize, Fate>, f64> = BTreeMap::new();
                for (before, probability) in fates {
                    for (state, chance) in (1..).zip(chances) {
                        let mut after = before.clone();
                        for victim in victims {
                            after.insert(*victim, before[victim].or(Some((time, state))));
                        }
                        *next.entry(after).or_default() += probability * chance;
                    }
                    *next.entry(before).or_default() +=
                        probability * (1.0 - chances.iter().sum::<f64>());
                }
                fates = next;
            }
        }
        fates
    }

    fn compute(&self, model: &Model, scenario: &mut Scenario) {
        for &(node, time) in &self.tables {
            let Kind::Computed {
                columns,
                rows,
                otherwise,
                ..
            } = &model.nodes[node].kind
            else {
                unreachable!()
            };
            let inputs: Vec<usize> = columns
                .iter()
                .map(|&(source, lag)| scenario.state(source, time - lag))
                .collect();
            let row = rows.iter().find(|row| {
                row.cells
                    .iter()
                    .zip(&inputs)
                    .all(|(cell, state)| cell.contains(state))
            });
            let state = match row.map(|row| row.outcome).or(*otherwise).unwrap() {
                Outcome::State(state) => state,
                Outcome::Column(column) => inputs[column],
                Outcome::Draw(draw) => scenario.state(draw, time),
            };
            scenario.states.insert((node, time), state);
        }
        scenario.top = scenario.holds(&model.top, 0);
        scenario.allowed = model
            .constraints
            .iter()
            .chain(&model.given)
            .all(|each| scenario.keeps(each, model.start));
    }
}

impl<'a> Scenarios<'a> {
    /// Over what the top event and the constraints read.
    pub fn of(model: &'a Model) -> Self {
        Self::enumerate(model, Plan::new(model, false))
    }

    /// With the state of every node at every time from the start to 0.
    pub fn of_all_nodes(model: &'a Model) -> Self {
        Self::enumerate(model, Plan::new(model, true))
    }

    pub fn count(model: &Model, all_nodes: bool) -> usize {
        let plan = Plan::new(model, all_nodes);
        let fates =
            |&node: &usize| 1 + (model.nodes[node].states.len() - 1) * -model.start as usize;
        plan.draws
            .values()
            .map(Vec::len)
            .chain(plan.failures.iter().map(fates))
            .fold(1, usize::saturating_mul)
    }

    fn enumerate(model: &'a Model, plan: Plan) -> Self {
        let mut all = Vec::new();
        let draw_count: usize = plan.draws.values().map(Vec::len).product();
        for (fates, probability) in plan.fates(model) {
            for mut index in 0..draw_count {
                let mut scenario = Scenario {
                    probability,
                    top: false,
                    allowed: false,
                    states: BTreeMap::new(),
                    fates: fates.clone(),
                };
                for (&place, distribution) in &plan.draws {
                    let (state, weight) = distribution[index % distribution.len()];
                    index /= distribution.len();
                    scenario.states.insert(place, state);
                    scenario.probability *= weight;
                }
                plan.compute(model, &mut scenario);
                all.push(scenario);
            }
        }
        Self {
            model,
            all,
            draws: plan.draws,
            failures: plan.failures,
        }
    }

    /// None where the constraints contradict each other.
    pub fn allowed(&self) -> impl Iterator<Item = &Scenario> {
        self.all.iter().filter(|scenario| scenario.allowed)
    }

    /// The probability that the event and the constraints hold.
    pub fn joint(&self, event: impl Fn(&Scenario) -> bool) -> f64 {
        self.allowed()
            .filter(|scenario| event(scenario))
            .fold(0.0, |sum, scenario| sum + scenario.probability)
    }

    pub fn constraint_probability(&self) -> f64 {
        self.joint(|_| true)
    }

    /// The probability of the event given the constraints.
    pub fn probability(&self, event: impl Fn(&Scenario) -> bool) -> f64 {
        self.joint(event) / self.constraint_probability()
    }

    pub fn top_probability(&self) -> f64 {
        self.probability(|scenario| scenario.top)
    }
}
