//! A question in one phase of the plant, with the method that gives its outputs.

use std::borrow::Cow;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::dynamic_tree::{DynamicTree, name_races};
use super::links::Runs;
use super::reading::{At, Effects, Reading};
use super::static_tree::StaticTree;
use crate::budget::Exhausted;
use crate::engine::dynamic_tree::Solver;
use crate::engine::{Failure, Options, Value};
use crate::ir::{
    ElementId, Find, Law, Model, Number, Param, ParamId, Params, Phase, PlantTarget, Query, Values,
};
use crate::lower::plant::{Coins, Forest, Plant, Term};
use crate::lower::tree::{Kind, Net, Setting, lower, lower_whole};
use crate::query::flowgraph;

pub struct Case<'a> {
    pub plant: Plant<'a>,
    pub query: &'a Query,
    pub phase: Option<&'a Phase>,
    pub coins: Option<Coins>,
    /// With those of the coins.
    params: Cow<'a, Params>,
    /// All that the question reaches, for its shape.
    pub net: Net,
    method: OnceLock<Method>,
    /// The first limit that left a figure as bounds.
    pub stopped: OnceLock<Exhausted>,
}

enum Method {
    Static(Box<StaticTree>),
    /// One for each output.
    Dynamic(Vec<DynamicTree>),
}

impl<'a> Case<'a> {
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        target: &'a PlantTarget,
        phase: Option<&'a Phase>,
    ) -> Result<Self, Failure> {
        let plant = Plant::new(model, query, target, phase).map_err(Failure::Model)?;
        let coins = target
            .start
            .map(|_| Coins::new(&plant, &query.origin))
            .transpose()
            .map_err(Failure::Model)?;
        let mut params = Cow::Borrowed(&model.params);
        if let Some(coins) = &coins {
            let mass = Param {
                name: String::new(),
                definition: Number::Constant(1.0),
                deviate: None,
                origin: Default::default(),
            };
            params.to_mut().0.resize(coins.param_count, mass);
        }
        let forest = coins.as_ref().map_or(&plant.forest, |coins| &coins.forest);
        let net = lower(&forest.tree, &Setting::fixed(&params.values()), forest.hub);
        Ok(Self {
            plant,
            query,
            phase,
            coins,
            params,
            net,
            method: OnceLock::new(),
            stopped: OnceLock::new(),
        })
    }

    /// With coins for its links.
    pub fn forest(&self) -> &Forest<'a> {
        self.coins
            .as_ref()
            .map_or(&self.plant.forest, |coins| &coins.forest)
    }

    /// Those of the query. A tree of `prob` events needs none.
    pub fn times(&self) -> &'a [f64] {
        match &self.plant.target.times[..] {
            [] => &[0.0],
            times => times,
        }
    }

    pub fn mission(&self) -> &'a [f64] {
        &self.times()[self.times().len() - 1..]
    }

    /// Of the events that it reaches.
    pub fn laws(&self) -> impl Iterator<Item = (ElementId, &Law)> {
        let events = self.net.nodes.iter().filter(|node| node.is_event());
        events.filter_map(|node| {
            Some((
                node.element,
                self.forest().tree.element(node.element).law()?,
            ))
        })
    }

    pub fn timed_laws(&self) -> impl Iterator<Item = (ElementId, &Number)> {
        self.laws().filter_map(|(id, law)| {
            if let Law::Timed(number) = law {
                Some((id, number))
            } else {
                None
            }
        })
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.plant
            .outcomes
            .iter()
            .flat_map(|outcome| &outcome.terms)
    }

    /// All that its figures depend on.
    pub fn numbers(&self) -> Vec<&Number> {
        let (flowgraph, declared) = (&self.plant.model.flowgraph, &self.plant.forest.tree);
        let mut numbers = flowgraph.numbers(&flowgraph.read_by(self.plant.named_nodes()));
        let events = self
            .laws()
            .filter(|&(id, _)| !self.forest().tree.element(id).name.is_empty());
        numbers.extend(events.flat_map(|(_, law)| law.numbers()));
        numbers.extend(
            declared
                .dependencies
                .iter()
                .flat_map(|each| &each.probability),
        );
        numbers.extend(
            self.terms()
                .flat_map(|term| self.plant.frequency(term).into_iter().chain([&term.factor])),
        );
        numbers.extend(self.phase.map(|phase| &phase.fraction));
        numbers
    }

    pub fn runs(&self) -> Option<Runs<'_>> {
        let (coins, start) = self.coins.as_ref().zip(self.plant.target.start)?;
        Some(Runs {
            plant: &self.plant,
            coins,
            query: self.query,
            start,
            assumed: None,
        })
    }

    /// Each point of the model's parameters, with those of the coins.
    pub fn extended<'v>(
        &self,
        points: &'v [Values],
        options: &Options,
    ) -> Result<Cow<'v, [Values]>, Failure> {
        let Some(runs) = self.runs() else {
            return Ok(Cow::Borrowed(points));
        };
        Ok(Cow::Owned(
            runs.extended(points, options)?
                .ok_or_else(|| improbable(&self.plant))?,
        ))
    }

    /// Builds what all its figures come from.
    pub fn prepare(&self, options: &Options) -> Result<(), Exhausted> {
        let method = match self.net.is_static() {
            true => Method::Static(Box::new(StaticTree::new(self.forest(), options)?)),
            false => {
                let is_timed = self.timed_laws().next().is_some();
                Method::Dynamic(
                    self.forest()
                        .outputs
                        .iter()
                        .map(|_| DynamicTree::new(self.times(), is_timed))
                        .collect(),
                )
            }
        };
        if let Method::Static(tree) = &method
            && let Err(exhausted) = &tree.diagram
        {
            self.stopped.get_or_init(|| *exhausted);
        }
        self.method.get_or_init(|| method);
        Ok(())
    }

    pub fn static_tree(&self) -> Option<&StaticTree> {
        match self.method.get()? {
            Method::Static(tree) => Some(tree),
            Method::Dynamic(_) => None,
        }
    }

    pub fn dynamic_trees(&self) -> &[DynamicTree] {
        match self.method.get() {
            Some(Method::Dynamic(trees)) => trees,
            _ => &[],
        }
    }

    /// The rates that the query varies stay symbols, so that their states are found once.
    pub fn net_at(&self, output: usize, at: At, time: f64) -> Net {
        let (forest, query) = (self.forest(), self.query);
        let is_sampled = query.finds.contains(&Find::Uncertainty);
        let varies = |id: ParamId| {
            let is_swept = query
                .sweep
                .iter()
                .take(1)
                .flatten()
                .any(|each| each.0 == id);
            is_swept
                || id.0 >= self.plant.model.params.0.len()
                || is_sampled && self.params.0[id.0].deviate.is_some()
        };
        let setting = match query.sweep.is_empty() && !is_sampled && self.coins.is_none() {
            true => Setting::fixed(at.values),
            false => Setting::varying(&self.params, at.values, varies),
        };
        lower_whole(&forest.tree, &setting.at(time, at.is_settled), forest.hub)
            .slice(&[forest.outputs[output].0])
    }

    /// The output in which the constraints hold, where they read the tree.
    fn kept(&self) -> Option<usize> {
        self.coins
            .as_ref()
            .filter(|coins| coins.has_kept)
            .map(|coins| coins.forest.outputs.len() - 1)
    }

    /// For each time of each point, one for each output, given the constraints.
    pub fn outputs(&self, points: &[At], options: &Options) -> Result<Vec<Vec<Reading>>, Failure> {
        let mut rows = match self.static_tree() {
            Some(tree) => tree.at(self.forest(), points, options)?,
            None => self.dynamic_outputs(points, options)?,
        };
        for row in rows.iter_mut().filter(|_| self.kept().is_some()) {
            let kept = row
                .pop()
                .filter(|kept| kept.value.ends().1 > 0.0)
                .ok_or_else(|| improbable(&self.plant))?;
            row.iter_mut()
                .for_each(|reading| *reading = reading.given(kept));
        }
        Ok(rows)
    }

    fn dynamic_outputs(
        &self,
        points: &[At],
        options: &Options,
    ) -> Result<Vec<Vec<Reading>>, Exhausted> {
        let of_output = |(output, tree): (usize, &DynamicTree)| {
            let mut column = Vec::new();
            for &at in points {
                let (readings, stopped) =
                    tree.at(&|time| self.net_at(output, at, time), at, options)?;
                stopped.map(|exhausted| self.stopped.get_or_init(|| exhausted));
                column.extend(readings);
            }
            Ok(column)
        };
        let columns: Vec<Vec<Reading>> = self
            .dynamic_trees()
            .par_iter()
            .enumerate()
            .map(of_output)
            .collect::<Result<_, Exhausted>>()?;
        Ok((0..columns[0].len())
            .map(|row| columns.iter().map(|column| column[row]).collect())
            .collect())
    }

    /// For each time, given the constraints. It may leave out the events that are not `wanted`.
    pub fn effects(
        &self,
        output: usize,
        at: At,
        wanted: &(dyn Fn(&Law) -> bool + Sync),
        options: &Options,
    ) -> Result<Vec<Effects>, Exhausted> {
        let of = |output: usize| match self.static_tree() {
            Some(tree) => tree.effects(self.forest(), output, at, options),
            None => self.dynamic_trees()[output].effects(
                &self.forest().tree,
                &|time| self.net_at(output, at, time),
                at,
                wanted,
                options,
            ),
        };
        let Some(kept) = self.kept() else {
            return of(output);
        };
        Ok(of(output)?
            .iter()
            .zip(of(kept)?)
            .map(|(both, kept)| both.given(&kept))
            .collect())
    }

    fn solvers(&self, terms: &[Term]) -> impl Iterator<Item = &Solver> {
        (terms.iter()).filter_map(|term| self.dynamic_trees().get(term.output)?.solver())
    }

    /// In a few words.
    pub fn method(&self, terms: &[Term]) -> String {
        let of_solvers = self
            .solvers(terms)
            .map(|solver| solver.method())
            .max_by_key(|method| method.len());
        let method = of_solvers
            .or(self.static_tree().map(StaticTree::method))
            .unwrap_or("decision diagram");
        let links = if self.coins.is_some() {
            ", linked to the flowgraph"
        } else {
            ""
        };
        format!("{method}{links}")
    }

    /// One sentence for each race that has made one of `values` a range.
    pub fn races(&self, terms: &[Term], mut values: impl Iterator<Item = Value>) -> Vec<String> {
        if !values.any(|value| matches!(value, Value::Race { .. })) {
            return Vec::new();
        }
        name_races(
            &self.forest().tree,
            self.solvers(terms)
                .flat_map(|solver| solver.deciding_races()),
        )
    }

    /// Of a term in a probability, and in a frequency if it has one.
    pub fn weights(&self, term: &Term, values: &Values, time: f64) -> [f64; 2] {
        let factor = term.factor.value_at(values, time).max(0.0);
        [
            factor,
            factor
                * self
                    .plant
                    .frequency(term)
                    .map_or(1.0, |frequency| frequency.value(values).max(0.0)),
        ]
    }

    pub fn fraction(&self, values: &Values) -> f64 {
        self.phase
            .map_or(1.0, |phase| phase.fraction.probability(values))
    }
}

/// Whether it has a mission time, if it needs one.
pub fn has_time(case: &Case) -> bool {
    let ages = case.net.has(|kind| matches!(kind, Kind::Timer { .. }))
        || case.timed_laws().next().is_some()
        || case.terms().any(|term| term.factor.reads_time());
    !ages || !case.plant.target.times.is_empty()
}

fn improbable(plant: &Plant) -> Failure {
    flowgraph::improbable(&Vec::from_iter(plant.constraints()), &[]).into()
}
