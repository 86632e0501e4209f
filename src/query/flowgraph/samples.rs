//! A formula's exact probability at many values of the parameters.

use super::question::Question;
use super::{constraints, faults};
use crate::engine::forward::{self, Chances, Setting, Solution};
use crate::engine::{Failure, Options, Value};
use crate::ir::{Find, Query, Values};
use crate::query::Findings;
use crate::query::uncertainty::{self, Sampler};

/// Given the constraints; `None` at a point where they have probability 0.
pub fn chances_at(
    setting: Setting,
    query: &Query,
    options: &Options,
) -> Result<Vec<Option<f64>>, Failure> {
    let (points, stopped) = match forward::probability(setting, options, true)? {
        Solution::Found {
            points, stopped, ..
        } => (points, stopped),
        Solution::Unweighted(nodes) => {
            return Err(faults::no_probabilities(setting.flowgraph, query, &nodes).into());
        }
    };
    stopped.map_or(Ok(()), Err)?;
    let exact = |chances| match chances {
        Chances::Known {
            top: Value::Exact(top),
            ..
        } => Some(top),
        _ => None,
    };
    Ok(points.into_iter().map(exact).collect())
}

impl Question<'_> {
    pub fn find_uncertainty(&self, findings: &mut Findings) -> Result<(), Failure> {
        let Self {
            model,
            query,
            target,
            options,
            ..
        } = *self;
        let flowgraph = &model.flowgraph;
        let is_read = flowgraph.read_by(target.nodes(flowgraph));
        let sampler = Sampler::new(model, query, flowgraph.numbers(&is_read));
        findings.notes.extend(sampler.note());
        if !self.wants(Find::Uncertainty) {
            return Ok(());
        }
        let evaluate = |points: &[Values]| {
            let chances = chances_at(
                Setting {
                    flowgraph,
                    target,
                    points,
                },
                query,
                options,
            )?;
            let chances: Option<Vec<f64>> = chances.into_iter().collect();
            chances.ok_or_else(|| {
                constraints::improbable(&self.constraints(), &[])
                    .note("that is so in a sample of the parameters")
                    .into()
            })
        };
        let found = sampler.run(1, f64::NAN, &evaluate, options);
        if let Some(mut found) = findings.keep(found, uncertainty::TITLE)? {
            findings
                .uncertainty
                .push((Find::Probability, found.remove(0)));
        }
        Ok(())
    }
}
