//! A model as one .dfm file, with its components, imports and sheets written out.

mod flowgraph;
mod tree;

use rustc_hash::FxHashSet;

use super::text::{Arithmetic, MADE_BY, emit};
use crate::ir::{CcfGroup, CcfModel, Find, Formula, Model, Number, Origin, Query, Target};
use crate::source::FileId;
use crate::syntax::format::format;
use crate::syntax::spell;

pub fn export(model: &Model, queries: &[Query]) -> String {
    let mut writer = Writer {
        model,
        text: format!("// {MADE_BY}.\n\n"),
    };
    for param in &model.params.0 {
        let value = writer.number(&param.definition);
        let line = format!("param {} = {value};", spell(&param.name));
        writer.declare(&param.origin, &line);
    }
    writer.flowgraph();
    writer.tree();
    queries.iter().for_each(|query| writer.query(query));
    format(FileId::default(), &writer.text).unwrap_or(writer.text)
}

struct Writer<'a> {
    model: &'a Model,
    text: String,
}

impl Writer<'_> {
    fn paragraph(&mut self) {
        if !self.text.ends_with("\n\n") {
            emit!(self.text);
        }
    }

    fn declare(&mut self, origin: &Origin, declaration: &str) {
        for line in origin.doc.iter().flat_map(|doc| doc.lines()) {
            let line = format!("/// {}", line.replace(char::is_control, " "));
            emit!(self.text, "{}", line.trim_end());
        }
        emit!(self.text, "{declaration}");
    }

    fn number(&self, number: &Number) -> String {
        if let Number::Constant(value) = number {
            return figure(*value);
        }
        let arithmetic = Arithmetic {
            param: &|id| spell(&self.model.params.0[id.0].name).into_owned(),
            dialect: super::text::Dialect::Dfm,
        };
        arithmetic.write(number)
    }

    fn group<Member: Copy>(&mut self, group: &CcfGroup<Member>, name: impl Fn(Member) -> String) {
        let members = list(group.members.iter().map(|&member| name(member)));
        let factors = list(group.factors.iter().map(|factor| self.number(factor)));
        let factors = match group.model {
            CcfModel::Beta => format!("beta {factors}"),
            CcfModel::Alpha => format!("alpha [{factors}]"),
            CcfModel::Mgl => format!("mgl [{factors}]"),
            CcfModel::Phi => format!("phi [{factors}]"),
        };
        let line = format!("ccf {} {{ {members} }} {factors};", spell(&group.name));
        self.declare(&group.origin, &line);
    }

    fn query(&mut self, query: &Query) {
        let mut fields = Vec::new();
        match &query.target {
            Target::Plant(_) => todo!(), // formats:
            Target::Flowgraph(target) => {
                let has_no_top = matches!(&target.top, Formula::And(parts) if parts.is_empty())
                    && query.finds == [Find::Consequences];
                if !has_no_top {
                    fields.push(format!("top: {}", self.formula(&target.top)));
                }
                fields.push(format!("start: {}", target.start));
                let given = target
                    .given
                    .iter()
                    .map(|given| self.formula(&given.formula));
                fields.extend(given.map(|formula| format!("given: {formula}")));
            }
            Target::Tree(target) => {
                fields.push(format!("top: {}", self.element(target.top)));
                match &target.times[..] {
                    [] => {}
                    [time] => fields.push(format!("time: {}", figure(*time))),
                    times => fields.push(format!("time: [{}]", figures(times.iter().copied()))),
                }
            }
        }
        let finds = query.finds.iter().map(|find| find.name().to_owned());
        fields.push(format!("find: {}", list(finds)));
        fields.extend(self.sweep(query));
        let (cutoff, length) = (query.truncation.cutoff, query.truncation.max_length);
        fields.extend(cutoff.map(|cutoff| format!("cutoff: {}", figure(cutoff))));
        fields.extend(length.map(|length| format!("max_length: {length}")));
        self.paragraph();
        self.declare(&query.origin, &format!("query {} {{", spell(&query.name)));
        for field in fields {
            emit!(self.text, "    {field};");
        }
        emit!(self.text, "}}");
    }

    /// The points of a sweep are every combination of the values on its axes.
    fn sweep(&self, query: &Query) -> Option<String> {
        let axes = query.sweep.first()?.iter().enumerate();
        let axes = axes.map(|(axis, &(param, _))| {
            let mut seen = FxHashSet::default();
            let values = query.sweep.iter().map(|point| point[axis].1);
            let values = figures(values.filter(|value| seen.insert(value.to_bits())));
            format!(
                "{} in [{values}]",
                spell(&self.model.params.0[param.0].name)
            )
        });
        Some(format!("sweep: {}", list(axes)))
    }
}

/// The fewest digits that read back as the same number.
fn figure(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

fn figures(values: impl Iterator<Item = f64>) -> String {
    list(values.map(figure))
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}
