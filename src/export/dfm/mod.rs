//! A model as one .dfm file, with its components, imports and sheets written out.

mod event_tree;
mod flowgraph;
mod tree;

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::text::{Arithmetic, MADE_BY, emit};
use crate::ir::{
    CcfGroup, CcfModel, Constraint, Find, Formula, Function, Model, Number, Origin, Query,
    Sampling, Target, Time, Top, Values,
};
use crate::source::FileId;
use crate::syntax::format::format;
use crate::syntax::spell;

pub fn export(model: &Model) -> String {
    let model = &*unambiguous(model);
    let mut writer = Writer {
        model,
        text: format!("// {MADE_BY}.\n\n"),
    };
    for param in &model.params.0 {
        let value = match &param.deviate {
            Some(deviate) => format!(
                "~ {}({})",
                deviate.spread.name(),
                list(deviate.arguments.iter().map(|each| writer.number(each)))
            ),
            None => format!("= {}", writer.number(&param.definition)),
        };
        writer.declare(
            &param.origin,
            &format!("param {} {value};", spell(&param.name)),
        );
    }
    writer.flowgraph();
    writer.tree();
    model
        .event_trees
        .iter()
        .for_each(|tree| writer.event_tree(tree));
    model.queries.iter().for_each(|query| writer.query(query));
    format(FileId::default(), &writer.text).unwrap_or(writer.text)
}

/// Another format may give a thing the name of a built-in word that the model needs, such as
/// `time`, or give an event tree the name of a gate. Here that would hide one of the two.
fn unambiguous(model: &Model) -> Cow<'_, Model> {
    let word = |term: &Number| match term {
        Number::Time => Some("time"),
        Number::Call(Function::Compare(_) | Function::If, _) => None,
        Number::Call(function, _) => Some(function.name()),
        _ => None,
    };
    let mut words = FxHashSet::from_iter(
        super::laws::numbers(model)
            .into_iter()
            .flat_map(Number::terms)
            .filter_map(word),
    );
    words.extend(
        ["true", "false"]
            .iter()
            .filter(|_| !model.tree.houses.is_empty()),
    );
    let values = model
        .params
        .0
        .iter()
        .map(|each| &*each.name)
        .chain(model.tree.elements.iter().map(|each| &*each.name));
    let values =
        FxHashSet::from_iter(values.chain(model.flowgraph.nodes.iter().map(|each| &*each.name)));
    if words.is_disjoint(&values)
        && model
            .event_trees
            .iter()
            .all(|tree| !values.contains(&*tree.name))
    {
        return Cow::Borrowed(model);
    }
    let avoid = |name: &mut String, hidden: &FxHashSet<&str>| {
        if hidden.contains(name.as_str()) {
            while values.contains(name.as_str())
                || model.event_trees.iter().any(|tree| tree.name == *name)
            {
                name.push('_');
            }
        }
    };
    let mut renamed = model.clone();
    renamed
        .params
        .0
        .iter_mut()
        .for_each(|each| avoid(&mut each.name, &words));
    renamed
        .tree
        .elements
        .iter_mut()
        .for_each(|each| avoid(&mut each.name, &words));
    renamed
        .flowgraph
        .nodes
        .iter_mut()
        .for_each(|each| avoid(&mut each.name, &words));
    renamed
        .event_trees
        .iter_mut()
        .for_each(|each| avoid(&mut each.name, &values));
    Cow::Owned(renamed)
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
            values: &Values::default(),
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
        let mut fields = self.target(&query.target);
        let has_no_top = matches!(&query.target, Target::Flowgraph(target) if target.top == Formula::And(Vec::new()));
        if has_no_top && query.finds == [Find::Consequences] {
            fields.remove(0);
        }
        match query.target.times() {
            [] => {}
            [time] => fields.push(format!("time: {}", figure(*time))),
            times => fields.push(format!("time: [{}]", figures(times.iter().copied()))),
        }
        let finds = query.finds.iter().map(|find| find.name().to_owned());
        fields.push(format!("find: {}", list(finds)));
        fields.extend(self.sweep(query));
        let (cutoff, length) = (query.truncation.cutoff, query.truncation.max_length);
        fields.extend(cutoff.map(|cutoff| format!("cutoff: {}", figure(cutoff))));
        fields.extend(length.map(|length| format!("max_length: {length}")));
        let (sampling, usual) = (query.sampling, Sampling::default());
        fields.extend(
            (sampling.samples != usual.samples).then(|| format!("samples: {}", sampling.samples)),
        );
        fields.extend((sampling.seed != usual.seed).then(|| format!("seed: {}", sampling.seed)));
        for phase in &query.phases {
            let houses = list(
                phase
                    .houses
                    .iter()
                    .map(|&(house, state)| format!("{} = {state}", self.element(house))),
            );
            let with = if houses.is_empty() { "" } else { " with " };
            fields.push(format!(
                "phase: {} = {}{with}{houses}",
                spell(&phase.name),
                self.number(&phase.fraction)
            ));
        }
        fields.extend(
            query
                .notes
                .iter()
                .map(|note| format!("note: {}", crate::syntax::quote(note))),
        );
        self.paragraph();
        self.declare(&query.origin, &format!("query {} {{", spell(&query.name)));
        for field in fields {
            emit!(self.text, "    {field};");
        }
        emit!(self.text, "}}");
    }

    /// Its fields, but for the times.
    fn target(&self, target: &Target) -> Vec<String> {
        let (top, start, given): (String, Option<Time>, &[Constraint]) = match target {
            Target::Flowgraph(target) => {
                (self.formula(&target.top), Some(target.start), &target.given)
            }
            Target::Tree(target) => (self.element(target.top), None, &[]),
            Target::Plant(target) => {
                let top = match &target.top {
                    Top::Element(element) => self.element(*element),
                    Top::Formula(formula) => self.formula(formula),
                    Top::EndState(name) => spell(name).into_owned(),
                    Top::EventTree(tree) => spell(&self.model.event_trees[*tree].name).into_owned(),
                };
                (top, target.start, &target.given)
            }
        };
        let start = start.map(|start| format!("start: {start}"));
        let given = given
            .iter()
            .map(|given| format!("given: {}", self.formula(&given.formula)));
        [format!("top: {top}")]
            .into_iter()
            .chain(start)
            .chain(given)
            .collect()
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

pub fn number(model: &Model, number: &Number) -> String {
    let text = String::new();
    Writer { model, text }.number(number)
}
