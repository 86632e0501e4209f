//! The probabilities of the coins that stand for `when` events, from runs of the flowgraph.

use rayon::prelude::*;

use crate::engine::forward::Setting;
use crate::engine::{Failure, Options};
use crate::ir::{Constraint, Flowgraph, FlowgraphTarget, Formula, NodeId, Query, Time, Values};
use crate::lower::plant::{Coins, LinkGroup, LinkedEvent, Plant};
use crate::query::flowgraph::chances_at;

pub struct Runs<'a> {
    pub plant: &'a Plant<'a>,
    pub coins: &'a Coins,
    pub query: &'a Query,
    pub start: Time,
    /// A condition besides the constraints, which leaves the tree as it is.
    pub assumed: Option<&'a Constraint>,
}

impl Runs<'_> {
    /// Each point with the parameters of the coins. `None` where the conditions have probability 0.
    pub fn extended(
        &self,
        points: &[Values],
        options: &Options,
    ) -> Result<Option<Vec<Values>>, Failure> {
        let mut extended = points.to_vec();
        extended
            .iter_mut()
            .for_each(|values| values.0.resize(self.coins.param_count, 0.0));
        for group in &self.coins.groups {
            if self.fill(group, points, &mut extended, options)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(extended))
    }

    /// The same for the one group that reads `node`, in `values` that have them already.
    pub fn changed(
        &self,
        node: NodeId,
        values: &Values,
        options: &Options,
    ) -> Result<Option<Values>, Failure> {
        let mut changed = [values.clone()];
        for group in self
            .coins
            .groups
            .iter()
            .filter(|group| group.is_read[node.0])
        {
            if self
                .fill(group, std::slice::from_ref(values), &mut changed, options)?
                .is_none()
            {
                return Ok(None);
            }
        }
        let [changed] = changed;
        Ok(Some(changed))
    }

    /// With these links fixed by the bits of `states`.
    pub fn flowgraph(&self, links: &[NodeId], states: usize) -> Flowgraph {
        let mut flowgraph = self.plant.model.flowgraph.clone();
        if self.coins.has_kept {
            flowgraph.constraints.clear();
        }
        for (bit, &link) in links.iter().enumerate() {
            flowgraph.fix(link, states >> bit & 1);
        }
        flowgraph
    }

    pub fn target(&self, top: Formula) -> FlowgraphTarget {
        let given = self
            .plant
            .target
            .given
            .iter()
            .filter(|_| !self.coins.has_kept);
        FlowgraphTarget {
            top,
            start: self.start,
            given: given.chain(self.assumed).cloned().collect(),
        }
    }

    fn fill(
        &self,
        group: &LinkGroup,
        points: &[Values],
        extended: &mut [Values],
        options: &Options,
    ) -> Result<Option<()>, Failure> {
        let (links, events) = (group.links.len(), group.events.len());
        // The low bits of a case are the states of the links, and the others those of the events.
        let mass = |case: usize| {
            let literal = |(bit, event): (usize, &LinkedEvent)| match case >> (links + bit) & 1 {
                1 => event.formula.clone(),
                _ => event.formula.clone().negated(),
            };
            let target = &self.target(Formula::And(
                group.events.iter().enumerate().map(literal).collect(),
            ));
            let flowgraph = &self.flowgraph(&group.links, case);
            let masses = chances_at(
                Setting {
                    flowgraph,
                    target,
                    points,
                },
                self.query,
                options,
            )?;
            Ok(masses.into_iter().collect::<Option<Vec<f64>>>())
        };
        options
            .budget
            .reserve((points.len() * size_of::<f64>()) << (links + events))?;
        let masses: Vec<Result<_, Failure>> = (0..1 << (links + events))
            .into_par_iter()
            .map(mass)
            .collect();
        let Some(masses) = masses.into_iter().collect::<Result<Option<Vec<_>>, _>>()? else {
            return Ok(None);
        };
        for (point, values) in extended.iter_mut().enumerate() {
            for (place, event) in group.events.iter().enumerate() {
                let coins = &mut values.0[event.first_param..][..2 << (event.links + place)];
                coins.fill(0.0);
                // Later links cannot change this event, so one state of theirs tells all.
                for (read, outcome) in (0..1 << event.links)
                    .flat_map(|read| (0..1 << events).map(move |outcome| (read, outcome)))
                {
                    let coin = read | (outcome % (1 << place)) << event.links;
                    coins[2 * coin + 1 - (outcome >> place & 1)] +=
                        masses[read | outcome << links][point];
                }
                // Where the earlier events cannot be so, any coin will do.
                coins
                    .chunks_mut(2)
                    .filter(|pair| *pair == [0.0; 2])
                    .for_each(|pair| pair[1] = 1.0);
            }
        }
        Ok(Some(()))
    }
}
