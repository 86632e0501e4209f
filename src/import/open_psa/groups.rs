//! Common cause groups, which also define their members.

use super::definitions::Kind;
use super::expressions::Value;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, invalid, required, whole_number};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::INEXACT_FACTORS;
use crate::import::build::{binary, number};
use crate::syntax::ast::{Ccf, CcfModel, DeclarationKind, Expr, Name, Operator};

/// How far rounding to two decimals moves a factor.
const ROUNDING: f64 = 0.005;

impl Reader<'_> {
    pub(super) fn group(&mut self, index: usize) -> Parsed<()> {
        let definitions = self.definitions;
        let group = &definitions.all[index];
        let members: Vec<Name> = definitions.all[index + 1..]
            .iter()
            .take_while(|definition| definition.kind == Kind::Member)
            .map(|member| member.name.clone())
            .collect();
        let model = model(required(group.element, "model")?)?;
        let (distribution, factors) = parts(group.element)?;
        let mut factors = self.factors(&factors, model, members.len(), &group.scope)?;
        let total = (model == CcfModel::Phi)
            .then(|| self.rounded_total(&group.name, &factors))
            .flatten();
        self.pad(&group.name, &mut factors, model, members.len());
        let distribution = arguments(distribution, 1..=1)?[0];
        let span = distribution.span;
        let scaled = |value, operator, by| binary(value, operator, number(by, span), span);
        // A model's factors add up to 1. Each combination keeps the share that the file gives it.
        // And it is a share of a probability, where the group would share out a bare law's rate.
        let law = match (self.probability(distribution, &group.scope)?, total) {
            (rate @ Value::Exponential(_), None) => rate,
            (Value::Number(fixed), None) if !self.reads_time(&fixed) => Value::Number(fixed),
            (law, total) => Value::Number(scaled(
                law.into_number(span),
                Operator::Multiply,
                total.unwrap_or(1.0),
            )),
        };
        if let Some(total) = total {
            factors = factors
                .into_iter()
                .map(|factor| scaled(factor, Operator::Divide, total))
                .collect();
        }
        for member in &members {
            self.event(member.clone(), law.clone());
        }
        let ccf = Ccf {
            name: group.name.clone(),
            members: members.into_iter().map(Expr::from).collect(),
            model,
            factors,
            shares_probability: true,
        };
        let kind = DeclarationKind::Ccf(ccf);
        self.output.push(kind, group.element.span);
        Ok(())
    }

    /// The sum of phi factors, where it misses 1 by no more than rounding them would.
    fn rounded_total(&mut self, group: &Name, factors: &[Expr]) -> Option<f64> {
        let total: f64 = factors
            .iter()
            .map(|factor| self.value_of(factor))
            .sum::<Option<_>>()?;
        let most = ROUNDING * factors.len() as f64;
        (1e-9..=most + 1e-9)
            .contains(&(total - 1.0).abs())
            .then_some(())?;
        let message = format!(
            "the factors of `{}` add up to {}, not 1",
            group.text, total as f32
        );
        let warning = Diagnostic::new(&INEXACT_FACTORS, group.span, message)
            .note("they are used as they stand");
        self.diagnostics
            .push(warning.help("give them to more digits"));
        Some(total)
    }

    fn pad(&mut self, group: &Name, factors: &mut Vec<Expr>, model: CcfModel, members: usize) {
        let first_missing = lowest_level(model, members) + factors.len();
        if !factors.is_empty() && first_missing <= members {
            let message = format!(
                "`{}` has no factors from level {first_missing} up, so they are 0",
                group.text
            );
            let help = format!("give one factor for each level up to {members}");
            self.diagnostics
                .push(Diagnostic::new(&INEXACT_FACTORS, group.span, message).help(help));
            factors.extend((first_missing..=members).map(|_| number(0.0, group.span)));
        }
    }

    /// In the order of their levels. A factor with no level follows the one before it.
    fn factors(
        &mut self,
        factors: &[&Element],
        model: CcfModel,
        members: usize,
        scope: &str,
    ) -> Parsed<Vec<Expr>> {
        let lowest = lowest_level(model, members);
        let mut levelled = Vec::new();
        let mut next = lowest;
        for &factor in factors {
            let stated = factor.attribute("level").map(whole_number);
            let level = stated.transpose()?.unwrap_or(next);
            next = level.saturating_add(1);
            let value = self.probability(arguments(factor, 1..=1)?[0], scope)?;
            let value = value.into_number(factor.span);
            levelled.push((level, factor.span, value));
        }
        levelled.sort_by_key(|&(level, ..)| level);
        for (expected, &(level, span, _)) in (lowest..).zip(&levelled) {
            if level != expected {
                let message = format!("expected a factor of level {expected}, found level {level}");
                let help = format!("give one factor for each level from {lowest} to {members}");
                return Err(invalid(span, message, &help));
            }
        }
        Ok(levelled.into_iter().map(|(.., value)| value).collect())
    }
}

fn lowest_level(model: CcfModel, members: usize) -> usize {
    match model {
        CcfModel::Beta => members,
        CcfModel::Mgl => 2,
        CcfModel::Alpha | CcfModel::Phi => 1,
    }
}

fn model(name: &Name) -> Parsed<CcfModel> {
    match name.text.to_ascii_lowercase().as_str() {
        "beta-factor" => Ok(CcfModel::Beta),
        "alpha-factor" => Ok(CcfModel::Alpha),
        "mgl" => Ok(CcfModel::Mgl),
        "phi-factor" => Ok(CcfModel::Phi),
        _ => Err(invalid(
            name.span,
            format!("`{}` is no common cause model", name.text),
            "use beta-factor, alpha-factor, MGL or phi-factor",
        )),
    }
}

/// A group's distribution and its factors.
fn parts(group: &Element) -> Parsed<(&Element, Vec<&Element>)> {
    const HELP: &str = "a group holds `<members>`, one `<distribution>`, and `<factors>`";
    let mut distribution = None;
    let mut factors = Vec::new();
    for child in group.content() {
        match child.tag.as_str() {
            "members" => {}
            "distribution" if distribution.is_none() => distribution = Some(child),
            "factors" => factors.extend(child.content()),
            _ => factors.push(child),
        }
    }
    if let Some(stray) = factors.iter().find(|factor| factor.tag != "factor") {
        let message = format!("`<{}>` does not belong here", stray.tag);
        return Err(invalid(stray.span, message, HELP));
    }
    let missing = || invalid(group.span, "this group has no `<distribution>`", HELP);
    Ok((distribution.ok_or_else(missing)?, factors))
}
