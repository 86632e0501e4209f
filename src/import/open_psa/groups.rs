//! Common cause groups, which also define their members.

use super::definitions::Kind;
use super::expressions::Value;
use super::xml::{Element, Parsed};
use super::{Reader, arguments, invalid, required, whole_number};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::RATE_SHARED;
use crate::import::MissionTime;
use crate::syntax::ast::{Ccf, CcfModel, DeclarationKind, Expr, Name, Path};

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
        let factors = self.factors(&factors, model, members.len(), &group.scope)?;
        let distribution = arguments(distribution, 1..=1)?[0];
        // Open-PSA shares out the members' probability, which no sharing of a rate equals.
        let law = match self.value(distribution, &group.scope)? {
            law @ Value::Exponential(_) if self.mission_time == MissionTime::Any => {
                let message = format!(
                    "the factors of `{}` share out its failure rate, where Open-PSA shares out \
                     its probability",
                    group.name.text
                );
                self.diagnostics.push(
                    Diagnostic::new(&RATE_SHARED, distribution.span, message)
                        .note("the two agree while the rate times the mission time is small")
                        .help("for Open-PSA's figure, give a single `--time` and leave out `mttf`"),
                );
                law
            }
            law => Value::Number(self.at_mission_time(law, distribution.span)?),
        };
        for member in &members {
            self.event(member.clone(), law.clone())?;
        }
        let ccf = Ccf {
            name: group.name.clone(),
            members: members.into_iter().map(Path::from).collect(),
            model,
            factors,
        };
        let kind = DeclarationKind::Ccf(ccf);
        self.output.push(kind, group.element.span);
        Ok(())
    }

    /// In the order of their levels. A factor with no level follows the one before it.
    fn factors(
        &mut self,
        factors: &[&Element],
        model: CcfModel,
        members: usize,
        scope: &str,
    ) -> Parsed<Vec<Expr>> {
        let lowest = match model {
            CcfModel::Beta => members,
            CcfModel::Mgl => 2,
            CcfModel::Alpha | CcfModel::Phi => 1,
        };
        let mut levelled = Vec::new();
        let mut next = lowest;
        for &factor in factors {
            let stated = factor.attribute("level").map(whole_number);
            let level = stated.transpose()?.unwrap_or(next);
            next = level.saturating_add(1);
            let value = self.number(arguments(factor, 1..=1)?[0], scope)?;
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
