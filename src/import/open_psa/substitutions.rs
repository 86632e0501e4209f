//! Substitutions, as rewritings of a top event or a sequence `f`.
//!
//! With a hypothesis `H` and a target `t`, one without a source gives `f and (H implies t)`, as the
//! standard says. One with a source `S` has no Boolean meaning there. Here each `s` of `S` becomes
//! `(s and not H) or (t and H[S:=1])`: where `H` holds, `t` stands for `S`. In a coherent tree that
//! is `f[S:=0] or (f and not H) or (t and H[S:=1] and f[S:=1])`, whose cut sets have `t` for `S`.
//! But it takes one copy of `f` however many substitutions there are, and it leaves a success
//! branch the complement of its failure.

use super::variants::{Key, Variant, key};
use super::xml::{Element, Parsed};
use super::{Reader, arguments, boolean, invalid, required};
use crate::import::build::{self, drop_repeats};
use crate::source::Span;
use crate::syntax::ast::{FieldKind, Name};

#[derive(Default)]
pub struct Substitutions {
    /// What each does to the figures.
    pub notes: Vec<FieldKind>,
    /// `H implies t`, for each without a source.
    constraints: Vec<Name>,
    /// What each event of a source has become, after those with a source so far.
    exchanged: Vec<(Key, Name)>,
    variant: Variant,
}

const FORM: &str = "a substitution holds a `<hypothesis>`, perhaps a `<source>`, and a `<target>`";

impl Reader<'_> {
    pub(super) fn read_substitutions(&mut self) {
        for (element, scope) in self.definitions.of_tag("define-substitution") {
            let read = self.substitution(element, scope);
            self.reported(read);
        }
        self.substitutions.variant = Variant::exchanging(self.substitutions.exchanged.clone());
    }

    fn substitution(&mut self, element: &Element, scope: &str) -> Parsed<()> {
        let (name, span) = (required(element, "name")?, element.span);
        let (hypothesis, source, target) = match element.content().collect::<Vec<_>>()[..] {
            [first, last] if [&first.tag, &last.tag] == ["hypothesis", "target"] => {
                (first, None, last)
            }
            [first, source, last]
                if [&first.tag, &source.tag, &last.tag] == ["hypothesis", "source", "target"] =>
            {
                (first, Some(source), last)
            }
            _ => return Err(invalid(span, "this substitution is malformed", FORM)),
        };
        let owner = &name.text;
        let hypothesis = self.formula(arguments(hypothesis, 1..=1)?[0], owner, scope)?;
        let is_idle = self
            .output
            .helper(owner, "not", None, vec![hypothesis.clone()], span);
        let target = arguments(target, 1..=1)?[0];
        let (target, constant) = match target.tag.as_str() {
            "constant" => (
                self.constant_gate(boolean(target)?, target.span),
                Some(boolean(target)?),
            ),
            _ => (self.basic_event_in(target, scope)?, None),
        };
        let sources = source.map_or(Ok(Vec::new()), |source| arguments(source, 1..=usize::MAX))?;
        let sources = sources
            .into_iter()
            .map(|each| self.basic_event_in(each, scope))
            .collect::<Parsed<Vec<_>>>()?;
        self.substitutions.notes.push(build::note(
            note(name, &sources, &target, constant),
            name.span,
        ));
        if sources.is_empty() {
            let holds = self
                .output
                .helper(owner, "or", None, vec![is_idle, target], span);
            self.substitutions.constraints.push(holds);
            return Ok(());
        }
        let always = self.constant_gate(true, span);
        let mut all_failed =
            Variant::exchanging(sources.iter().map(|source| (key(source), always.clone())));
        let mut parts = vec![target, self.vary(&hypothesis, &mut all_failed, span)?];
        drop_repeats(&mut parts);
        let stands_in = self.output.helper(owner, "and", None, parts, span);
        let exchange = |source: Name| {
            let kept = self.output.helper(
                &source.text,
                "and",
                None,
                vec![source.clone(), is_idle.clone()],
                span,
            );
            (
                key(&source),
                self.output.helper(
                    &source.text,
                    "or",
                    None,
                    vec![kept, stands_in.clone()],
                    span,
                ),
            )
        };
        let pairs = Vec::from_iter(sources.into_iter().map(exchange));
        self.exchange_next(pairs, span)
    }

    /// A substitution edits what the earlier ones have made.
    fn exchange_next(&mut self, mut pairs: Vec<(Key, Name)>, span: Span) -> Parsed<()> {
        let mut variant = Variant::exchanging(pairs.clone());
        for (source, earlier) in std::mem::take(&mut self.substitutions.exchanged) {
            let now = self.vary(&earlier, &mut variant, span)?;
            pairs.retain(|each| each.0 != source);
            self.substitutions.exchanged.push((source, now));
        }
        self.substitutions.exchanged.extend(pairs);
        Ok(())
    }

    fn basic_event_in(&mut self, element: &Element, scope: &str) -> Parsed<Name> {
        let found = self
            .reference(element, scope)?
            .filter(|_| element.tag == "basic-event");
        let message = format!("expected `<basic-event>`, found `<{}>`", element.tag);
        found.ok_or_else(|| {
            invalid(
                element.span,
                message,
                "a source is basic events, and a target is one or a `<constant>`",
            )
        })
    }

    /// The conjunction `conditions` after every substitution. Those without a source come first,
    /// as they are part of the logic that the others edit.
    pub(super) fn substitute(
        &mut self,
        mut conditions: Vec<(Name, bool)>,
        span: Span,
    ) -> Parsed<Vec<(Name, bool)>> {
        conditions.extend(
            self.substitutions
                .constraints
                .iter()
                .map(|holds| (holds.clone(), true)),
        );
        let mut variant = std::mem::take(&mut self.substitutions.variant);
        let varied = conditions
            .iter()
            .map(|(element, holds)| Ok((self.vary(element, &mut variant, span)?, *holds)))
            .collect();
        self.substitutions.variant = variant;
        varied
    }
}

fn note(name: &Name, sources: &[Name], target: &Name, constant: Option<bool>) -> String {
    let effect = match (sources, constant) {
        ([], Some(true)) => "changes nothing, since it has no source and its target is true".to_owned(),
        ([], Some(false)) => "takes every state in which its hypothesis holds out of the exact figure, and does not scale up the rest".to_owned(),
        ([], None) => format!("counts a state in which its hypothesis holds only if `{}` has failed too, in the exact figure as in the sets", target.text),
        _ => {
            let sources = Vec::from_iter(sources.iter().map(|each| format!("`{}`", each.text))).join(" and ");
            let target = constant.map_or(format!("`{}`", target.text), |constant| constant.to_string());
            format!(
                "has no Boolean meaning in Open-PSA. The figure is exact for the tree in which {target} stands for {sources} wherever the \
                 hypothesis holds, and can differ from that of a tool that edits the minimal cut sets"
            )
        }
    };
    format!("The substitution `{}` {effect}.", name.text)
}
