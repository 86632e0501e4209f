//! One query with the overrides that apply to it: what it finds, and how.

use super::Parts;
use super::fields::{Fields, Subject};
use crate::check::log::every;
use crate::check::meaning::{Env, Rule, sum};
use crate::check::overrides::Overrides;
use crate::check::typing::drafts::{NodeDraft, Nodes};
use crate::check::typing::sweep;
use crate::check::typing::tree::{Elements, is_free_house};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::model as codes;
use crate::ir::{
    Distribution, ElementId, Find, NodeKind, Origin, Phase, PlantTarget, Query, Sampling, Target,
    Top, Truncation,
};
use crate::limits;
use crate::syntax::ast;

pub struct Request<'e, 'a> {
    pub env: Env<'e>,
    pub name: &'a ast::Name,
    pub origin: Origin,
    pub subject: Subject,
    pub fields: Fields<'a>,
    pub overrides: &'a Overrides,
    pub given: &'a [ast::Expr],
}

impl<'e> Request<'e, '_> {
    /// With what it turns out to be about.
    pub fn lower(mut self, parts: &mut Parts<'e, '_>) -> (Subject, Option<Query>) {
        // Its own numbers bind its own sweep alone.
        let shared = self.env.known.dependents.borrow().len();
        let target = self.target(parts);
        let query = self.query(target, parts);
        self.env.known.dependents.borrow_mut().truncate(shared);
        (self.subject, query)
    }

    fn query(&self, target: Option<Target>, parts: &Parts) -> Option<Query> {
        let (env, fields, overrides) = (self.env, &self.fields, self.overrides);
        let finds = self.finds(target.as_ref(), parts.nodes);
        let (sampling, phases) = (self.sampling(), self.phases(parts.elements));
        let cutoff = fields.cutoff.and_then(|(cutoff, _)| {
            env.ranged(cutoff, Rule::Probability)?;
            env.fixed(cutoff, "a cutoff")
        });
        let max_length = fields.max_length.and_then(|(length, _)| {
            Some(env.whole(length, "a length", 0..=i64::from(i32::MAX))? as usize)
        });
        let sweep = (fields.sweep).map_or(Some(Vec::new()), |(axes, span)| {
            sweep::sweep(env, axes, span)
        });
        if finds.as_ref()?.contains(&Find::Uncertainty) {
            sweep::refuse_uncertain_shapes(env, self.name.span);
        }
        Some(Query {
            name: self.name.text.to_string(),
            target: target?,
            finds: finds?,
            sweep: sweep?,
            truncation: Truncation {
                cutoff: overrides.truncation.cutoff.or(cutoff),
                max_length: overrides.truncation.max_length.or(max_length),
            },
            sampling: sampling?,
            phases: phases?,
            notes: fields.notes.clone(),
            origin: self.origin.clone(),
        })
    }

    /// Empty where `--find` asks only for what other queries offer.
    fn finds(&self, target: Option<&Target>, nodes: &Nodes) -> Option<Vec<Find>> {
        let subject = self.subject;
        let suits = |name: &&ast::Name| {
            !self.fields.is_retargeted
                || Find::from_name(&name.text).is_none_or(|find| subject.offers(find))
        };
        let names = Vec::from_iter(
            self.fields
                .find
                .iter()
                .flat_map(|(names, _)| names.iter().filter(suits)),
        );
        let written = match target {
            _ if !names.is_empty() => every(names.into_iter().map(|name| self.find(name)))?,
            Some(Target::Plant(PlantTarget {
                top: Top::EventTree(_),
                ..
            })) => vec![Find::Sequences],
            _ if subject != Subject::Flowgraph => vec![Find::Probability],
            _ if nodes.drafts.iter().any(lacks_probabilities) => vec![Find::Implicants],
            _ => vec![Find::Probability, Find::Implicants],
        };
        let mut finds = Vec::new();
        for &find in self.overrides.finds.as_ref().unwrap_or(&written) {
            if subject.offers(find) && !finds.contains(&find) {
                finds.push(find);
            }
        }
        Some(finds)
    }

    fn find(&self, name: &ast::Name) -> Option<Find> {
        let subject = self.subject;
        let diagnostic =
            |message| Diagnostic::new(&codes::BAD_FIELD, name.span, message).help(subject.offer());
        let diagnostic = match Find::from_name(&name.text) {
            Some(find) if subject.offers(find) => return Some(find),
            Some(_) => diagnostic(format!(
                "`{}` cannot be found for {}",
                name.text,
                subject.noun()
            )),
            None => {
                let diagnostic = diagnostic(format!("there is no analysis `{}`", name.text));
                match crate::syntax::nearest(&name.text, Find::ALL.map(Find::name)) {
                    Some(nearest) => diagnostic.did_you_mean(name.span, nearest),
                    None => diagnostic,
                }
            }
        };
        self.env.refuse(diagnostic)
    }

    fn sampling(&self) -> Option<Sampling> {
        let (env, usual) = (self.env, Sampling::default());
        let samples = self
            .fields
            .samples
            .map_or(Some(usual.samples), |(samples, _)| {
                Some(
                    env.whole(samples, "the number of samples", 2..=limits::SAMPLES as i64)?
                        as usize,
                )
            });
        let seed = self.fields.seed.map_or(Some(usual.seed), |(seed, _)| {
            Some(env.whole(seed, "a seed", 0..=1 << f64::MANTISSA_DIGITS)? as u64)
        });
        Some(Sampling {
            samples: self.overrides.samples.or(samples)?,
            seed: self.overrides.seed.or(seed)?,
        })
    }

    fn phases(&self, elements: &Elements) -> Option<Vec<Phase>> {
        let (env, Some(&(_, span))) = (self.env, self.fields.phases.last()) else {
            return Some(Vec::new());
        };
        if self.subject == Subject::Flowgraph {
            self.refuse_field(
                span,
                "phase",
                "run it once for each value of the house event, with `--set`",
            );
        }
        let setting = |(path, value): &(ast::Path, ast::Expr)| {
            let (house, value) = (env.element(path), env.truth(value));
            if is_free_house(env, elements, house?) {
                return Some((ElementId(house?), value?));
            }
            let message = format!("a phase cannot set `{path}`");
            env.refuse(
                Diagnostic::new(&codes::BAD_FIELD, path.span, message)
                    .help("name a house event that only gates read"),
            )
        };
        let phases = every(self.fields.phases.iter().map(|(phase, _)| {
            let (fraction, houses) = (
                env.ranged(&phase.fraction, Rule::Weight),
                every(phase.houses.iter().map(setting)),
            );
            Some(Phase {
                name: phase.name.text.to_string(),
                fraction: fraction?,
                houses: houses?,
            })
        }))?;
        env.require(
            span,
            sum(phases.iter().map(|phase| &phase.fraction)),
            Rule::SumIsOne,
        )?;
        Some(phases)
    }
}

fn lacks_probabilities(draft: &NodeDraft) -> bool {
    let (each_step, init) = match &draft.kind {
        Some(NodeKind::Computed { init, .. }) => (None, init.as_ref()),
        Some(NodeKind::Random {
            each_step, init, ..
        }) => (Some(each_step), init.as_ref()),
        _ => return false,
    };
    draft.item.is_real()
        && !matches!(draft.role, crate::ir::Role::Link(_))
        && [each_step, init].contains(&Some(&Distribution::Any))
}
