//! A fault tree in the Galileo format, in the forms that Storm reads.

use super::fitting::Fitting;
use super::laws::Form;
use super::text::{MADE_BY, emit, remark};
use super::tree::require_numbers;
use super::{Exported, Questions, names, sort};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::export::{GALILEO_REWRITE, NOT_IN_GALILEO};
use crate::ir::{
    Element, ElementId, ElementKind, GateKind, Law, Model, Query, RestrictionKind, Tree, Values,
};
use crate::source::{Sources, Span};

pub fn export(model: &Model, sources: &Sources) -> Result<Exported, Vec<Diagnostic>> {
    let (query, top, time) = only_top(model)?;
    require_numbers(&model.tree, "Galileo").map_err(|error| vec![*error])?;
    let mut fitting = Fitting::new("Galileo", &model.queries, sources);
    let declared = fitting.share_rates(&model.tree);
    // A common cause inside two spares would make them overlap, which Galileo forbids.
    let spares = || model.tree.spare_gates().flatten().copied();
    let (mut tree, ids) = declared.expand_common_causes_keeping(spares());
    let (mut top, values) = ([ids[top.0]], model.params.values());
    fitting.fit(&mut tree, &mut top, |_, law| {
        timed_keys(law, &values).is_some()
    })?;
    let in_spares = model.tree.at_or_below(spares());
    let mut writer = Writer::new(&tree, values);
    writer.refuse_inexpressible(top[0])?;
    for group in &model.tree.common_causes {
        if group.members.iter().any(|member| in_spares[member.0]) {
            let message = format!(
                "the group `{}` has members under spare gates, which it fails through dependencies",
                group.name
            );
            let note = "they then fail one after another, not at once; where their order matters, \
                        the export has a race that the model has not";
            writer.warn(group.origin.span, message, note);
        }
    }
    remark(&mut writer.text, "//", &heading(model, query, time));
    for warning in &fitting.warnings {
        remark(
            &mut writer.text,
            "//",
            &format!("Warning: {}.", warning.message),
        );
    }
    writer.warnings.extend(fitting.warnings);
    emit!(writer.text, "toplevel \"{}\";", writer.names[top[0].0]);
    writer.write();
    Ok(Exported {
        text: writer.text,
        properties: None,
        warnings: writer.warnings,
    })
}

fn inexpressible(span: Span, message: String, help: &str) -> Diagnostic {
    Diagnostic::new(&NOT_IN_GALILEO, span, message).help(help)
}

fn only_top(model: &Model) -> Result<(&Query, ElementId, Option<f64>), Vec<Diagnostic>> {
    let questions = match sort(model, "Galileo")? {
        Questions::Tree(questions) => questions,
        Questions::Flowgraph(questions) => {
            let query = questions[0].query;
            let message = format!(
                "Galileo holds fault trees, and `{}` asks about a flowgraph",
                query.name
            );
            let help = "a flowgraph exports to `prism`, `nusmv`, `prolog`, `open-psa` and `dot`";
            return Err(vec![inexpressible(query.origin.span, message, help)]);
        }
    };
    let first = &questions[0];
    if let Some(other) = questions
        .iter()
        .find(|each| each.target.top != first.target.top)
    {
        let message = format!(
            "a Galileo file has one top event, but `{}` and `{}` differ in theirs",
            first.query.name, other.query.name
        );
        let help = "choose one with `--query NAME`";
        return Err(vec![inexpressible(other.query.origin.span, message, help)]);
    }
    Ok((
        first.query,
        first.target.top,
        first.target.times.last().copied(),
    ))
}

/// What the format has no place for.
fn heading(model: &Model, query: &Query, time: Option<f64>) -> String {
    let mut heading = format!("{MADE_BY} for the query {}.\n", names::comment(&query.name));
    if let Some(time) = time {
        emit!(heading, "Its mission time is {time}.");
    }
    query
        .notes
        .iter()
        .for_each(|note| emit!(heading, "{}", names::comment(note)));
    for (param, value) in model.params.0.iter().zip(model.params.values().0) {
        emit!(
            heading,
            "The numbers are for {} = {value:?}.",
            names::comment(&param.name)
        );
    }
    heading
}

/// A distinct word for each wish. Galileo also takes `-` inside a name.
fn legal_names(wishes: &[String]) -> Vec<String> {
    let identifiers = names::identifiers(wishes.iter().map(String::as_str));
    let words = wishes.iter().zip(&identifiers).map(|(wish, identifier)| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-');
        if wish.chars().all(is_plain) {
            wish
        } else {
            identifier
        }
        .as_str()
    });
    names::distinct(words, |word| {
        let starts_well = word.starts_with(|c: char| c.is_ascii_alphabetic());
        format!("{}{word}", if starts_well { "" } else { "n" })
    })
}

struct Writer<'a> {
    tree: &'a Tree,
    values: Values,
    /// Of the elements, then of the dependencies, the restrictions and the parts of forced gates.
    names: Vec<String>,
    /// For a gate that a dependency forces, the index of the name of the event that it fails
    /// instead. The next name is that of the gate's own logic.
    forced: Vec<Option<usize>>,
    /// A `not` or `xor`, or a gate above one.
    negated: Vec<bool>,
    text: String,
    warnings: Vec<Diagnostic>,
}

impl<'a> Writer<'a> {
    fn new(tree: &'a Tree, values: Values) -> Self {
        let mut wishes: Vec<String> = tree.iter().map(|(_, each)| each.name.clone()).collect();
        wishes.extend((1..=tree.dependencies.len()).map(|count| format!("dependency{count}")));
        wishes.extend((1..=tree.restrictions.len()).map(|count| format!("restriction{count}")));
        let mut forced = vec![None; tree.elements.len()];
        for &id in tree.dependencies.iter().flat_map(|each| &each.dependents) {
            let Element { name, .. } = tree.element(id);
            if !tree.element(id).inputs().is_empty() && forced[id.0].is_none() {
                forced[id.0] = Some(wishes.len());
                wishes.extend([format!("{name}_forced"), format!("{name}_itself")]);
            }
        }
        let mut negated: Vec<bool> = Vec::new();
        for element in &tree.elements {
            let above_one = element.inputs().iter().any(|input| negated[input.0]);
            negated.push(above_one || matches!(gate(element), Some(GateKind::Not | GateKind::Xor)));
        }
        Self {
            tree,
            values,
            names: legal_names(&wishes),
            forced,
            negated,
            text: String::new(),
            warnings: Vec::new(),
        }
    }

    fn refuse_inexpressible(&self, top: ElementId) -> Result<(), Vec<Diagnostic>> {
        let tree = self.tree;
        let below_top = tree.at_or_below([top]);
        let dynamic = tree
            .iter()
            .filter(|(_, each)| gate(each).is_some_and(GateKind::is_dynamic));
        let members = tree.restrictions.iter().flat_map(|each| &each.members);
        let ordered = tree.at_or_below(dynamic.map(|(id, _)| id).chain(members.copied()));
        let refusal = |(id, element): (ElementId, &Element)| {
            let what = match gate(element)? {
                GateKind::Not if below_top[id.0] => "a `not` gate",
                GateKind::Xor if below_top[id.0] => "an `xor` gate",
                GateKind::Spare if self.forced[id.0].is_some() => {
                    "a spare gate that a dependency fails"
                }
                GateKind::And if element.inputs().is_empty() && ordered[id.0] => {
                    "failed from the start, in a place where the order of failures matters"
                }
                _ => return None,
            };
            let message = format!("`{}` is {what}, which Galileo cannot express", element.name);
            let help = "export to `prism` or `nusmv` instead";
            Some(inexpressible(element.origin.span, message, help))
        };
        let errors: Vec<Diagnostic> = tree.iter().filter_map(refusal).collect();
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }

    fn warn(&mut self, span: Span, message: String, note: &str) {
        let warning = Diagnostic::new(&GALILEO_REWRITE, span, message);
        self.warnings.push(warning.note(note));
    }

    fn statement(&mut self, name: usize, kind: &str, children: impl IntoIterator<Item = usize>) {
        let quoted = |index: usize| format!(" \"{}\"", self.names[index]);
        let children: String = children.into_iter().map(quoted).collect();
        emit!(self.text, "\"{}\" {kind}{children};", self.names[name]);
    }

    fn write(&mut self) {
        let tree = self.tree;
        let is_gate = |index: &usize| !tree.elements[*index].inputs().is_empty();
        let (gates, events): (Vec<usize>, Vec<usize>) = (0..tree.elements.len()).partition(is_gate);
        gates.into_iter().rev().for_each(|gate| self.element(gate));
        let mut name = tree.elements.len();
        for dependency in &tree.dependencies {
            let kind = match &dependency.probability {
                Some(coin) => format!("pdep={:?}", coin.probability(&self.values)),
                None => "fdep".into(),
            };
            let dependents = dependency
                .dependents
                .iter()
                .filter(|id| !self.negated[id.0]);
            let mut children = vec![dependency.trigger.0];
            children.extend(dependents.map(|id| self.forced[id.0].unwrap_or(id.0)));
            if children.len() > 1 {
                self.statement(name, &kind, children);
            }
            name += 1;
        }
        for restriction in &tree.restrictions {
            let kind = match restriction.kind {
                RestrictionKind::Sequence => "seq",
                RestrictionKind::Mutex => "mutex",
            };
            self.statement(name, kind, restriction.members.iter().map(|id| id.0));
            name += 1;
        }
        events.into_iter().for_each(|event| self.element(event));
    }

    fn element(&mut self, index: usize) {
        const IN_SETS: &str = "probabilities are the same, but cut sets will list the event";
        let Element { name, kind, origin } = &self.tree.elements[index];
        if self.negated[index] {
            let words = format!("Left out, as the top event does not read it: {name}");
            return remark(&mut self.text, "//", &names::comment(&words));
        }
        if self.names[index] != *name {
            remark(&mut self.text, "//", &names::comment(name));
        }
        remark(
            &mut self.text,
            "//",
            origin.doc.as_deref().unwrap_or_default(),
        );
        let (kind, inputs) = match kind {
            ElementKind::Event(law) => return self.statement(index, &self.law(law), []),
            ElementKind::Gate { kind, inputs } => (*kind, inputs),
        };
        if inputs.is_empty() {
            let chance = u8::from(kind == GateKind::And);
            let message =
                format!("the constant `{name}` is written as an event with `prob={chance}`");
            self.warn(origin.span, message, IN_SETS);
            return self.statement(index, &format!("prob={chance} dorm=1"), []);
        }
        let mut own_name = index;
        if let Some(event) = self.forced[index] {
            let message = format!(
                "a dependency fails the gate `{name}`, so it gets the event `{}` to be failed by",
                self.names[event]
            );
            self.warn(origin.span, message, IN_SETS);
            own_name = event + 1;
            self.statement(index, "or", [own_name, event]);
            self.statement(event, "lambda=0 dorm=1", []);
        }
        let keyword = match kind {
            GateKind::And => "and",
            GateKind::Or => "or",
            GateKind::AtLeast(least) => &format!("{least}of{}", inputs.len()),
            GateKind::Pand { strict: false } => "pand",
            GateKind::Pand { strict: true } => "pand-excl",
            GateKind::Por { strict: false } => "por",
            GateKind::Por { strict: true } => "por-excl",
            GateKind::Spare => "wsp",
            GateKind::Not | GateKind::Xor => return,
        };
        self.statement(own_name, keyword, inputs.iter().map(|id| id.0));
    }

    fn law(&self, law: &Law) -> String {
        match law {
            Law::Unstated { .. } | Law::When(_) | Law::Timed(_) => timed_keys(law, &self.values)
                .unwrap_or_else(|| unreachable!("any other law has been refused")),
            Law::Probability(chance) => {
                format!("prob={:?} dorm=1", chance.probability(&self.values))
            }
            Law::Rate {
                rate,
                dormancy,
                phases,
            } => {
                let (rate, dormancy) = (rate.value(&self.values), dormancy.value(&self.values));
                let phases = (*phases > 1).then(|| format!(" phases={phases}"));
                format!(
                    "lambda={rate:?}{} dorm={dormancy:?}",
                    phases.unwrap_or_default()
                )
            }
        }
    }
}

/// `rate` is the Weibull scale, and `mean` and `stddev` are of the logarithm, as in Storm.
fn timed_keys(law: &Law, values: &Values) -> Option<String> {
    let keys = match Form::of(law)? {
        Form::Repaired {
            on_demand: None,
            rate,
            repair,
        } => [("lambda", rate), ("repair", repair)],
        // A common cause with no share has an infinite scale.
        Form::Weibull { scale, .. } if scale.value(values).is_infinite() => {
            return Some("lambda=0 dorm=1".to_owned());
        }
        Form::Weibull { scale, shape } => [("shape", shape), ("rate", scale)],
        Form::LogNormal {
            mu,
            sigma,
            share: None,
        } => [("mean", mu), ("stddev", sigma)],
        _ => return None,
    };
    Some(
        keys.map(|(key, number)| format!("{key}={:?} ", number.value(values)))
            .concat()
            + "dorm=1",
    )
}

fn gate(element: &Element) -> Option<GateKind> {
    match element.kind {
        ElementKind::Gate { kind, .. } => Some(kind),
        ElementKind::Event(_) => None,
    }
}
