//! Loops: the values of their indices, the items that they stand for, and indexed names.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::env::Env;
use crate::check::log::{CELLS_PER_ITEM, every};
use crate::check::scope::{Binding, Item, Lookup, Namespace, Sort};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Interval, Name, Path};

impl<'a> Env<'a> {
    pub fn interval(self, interval: &Interval, what: &'static str) -> Option<RangeInclusive<i64>> {
        let end = |end| self.whole(end, what, -limits::INTEGER..=limits::INTEGER);
        let (first, last) = (end(&interval.first), end(&interval.last));
        Some(first?..=last?)
    }

    /// The value of the index of a `for` in a list.
    pub fn index(self, word: &Name) -> Option<i64> {
        let binding = self
            .bound
            .iter()
            .rfind(|binding| binding.name == word.text)?;
        self.log().note_use(word.span, binding.span);
        Some(binding.value)
    }

    pub fn declares(self, word: &Name) -> bool {
        self.index(word).is_some()
            || !matches!(
                self.visible(Namespace::Value.of(word), &word.text),
                Lookup::Missing
            )
    }

    /// The arguments, if `expr` calls the built-in of this name.
    pub fn built_in<'e>(self, expr: &'e Expr, name: &str) -> Option<&'e [Expr]> {
        let ExprKind::Call(callee, arguments) = &expr.kind else {
            return None;
        };
        callee
            .single()
            .filter(|word| word.text == name && (word.is_generated || !self.declares(word)))
            .map(|_| &arguments[..])
    }

    /// One result for each item of a list, with its `for`s written out.
    pub fn items<'e, T>(
        self,
        list: &'e [Expr],
        mut each: impl FnMut(Env, &'e Expr) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut results = Vec::with_capacity(list.len());
        every(
            list.iter()
                .map(|item| self.add_items(item, &mut each, &mut results)),
        )?;
        Some(results)
    }

    fn add_items<'e, T>(
        self,
        item: &'e Expr,
        each: &mut dyn FnMut(Env, &'e Expr) -> Option<T>,
        results: &mut Vec<T>,
    ) -> Option<()> {
        let ExprKind::For(turns, inner) = &item.kind else {
            return each(self, item).map(|result| results.push(result));
        };
        self.log().note_index(&turns.index);
        let values = self.interval(&turns.over, "the end of a loop")?;
        let (count, mut bound) = (values.clone().size_hint().0, self.bound.to_vec());
        let span = turns.over.first.span.to(turns.over.last.span);
        self.take_room(span, count.div_ceil(CELLS_PER_ITEM / 4))?;
        let (room, mut is_whole) = (self.log().room(), true);
        for (value, done) in values.zip(1..) {
            bound.truncate(self.bound.len());
            bound.push(Binding {
                name: turns.index.text.clone(),
                span: turns.index.span,
                value,
            });
            is_whole &= Env {
                bound: &bound,
                ..self
            }
            .add_items(inner, each, results)
            .is_some();
            self.foresee_room(span, room, done, count)?;
        }
        is_whole.then_some(())
    }

    /// With its indices written into its text, as in `channel[1][2]`.
    pub fn spelt<'n>(self, name: &'n Name) -> Option<Cow<'n, Name>> {
        if name.indices.is_none() {
            return Some(Cow::Borrowed(name));
        }
        let index = |index| {
            Some(format!(
                "[{}]",
                self.whole(index, "an index", -limits::INTEGER..=limits::INTEGER)?
            ))
        };
        let indices = every(name.indices().iter().map(index))?;
        Some(Cow::Owned(Name::new(
            name.text.to_string() + &indices.concat(),
            name.span,
        )))
    }

    /// For messages, which can do without an index that has errors.
    pub fn path_text(self, path: &Path) -> String {
        let text = |name: &Name| {
            self.spelt(name)
                .map_or_else(|| name.text.clone(), |name| name.text.clone())
        };
        Vec::from_iter(path.segments.iter().map(text)).join(".")
    }

    /// Finds a thing of any of these sorts, which share a namespace.
    pub fn resolve(self, segments: &[Name], sorts: &[Sort]) -> Option<Item<'a>> {
        let is_plain = segments.iter().all(|name| name.indices.is_none());
        let spelt = || {
            every(
                segments
                    .iter()
                    .map(|name| Some(self.spelt(name)?.into_owned())),
            )
        };
        let segments = if is_plain {
            Cow::Borrowed(segments)
        } else {
            Cow::Owned(spelt()?)
        };
        self.scope
            .resolve(&segments, sorts, &|fault| self.report(fault))
    }

    /// Reports a fault once, with the indices at which it first arose.
    pub fn report(self, diagnostic: Diagnostic) {
        self.scope
            .report(self.bound.iter().fold(diagnostic, |diagnostic, each| {
                diagnostic.related(
                    each.span,
                    format!("where `{}` is {}", each.name, each.value),
                )
            }));
    }

    pub fn refuse<T>(self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// The text at `span`, on one short line.
    pub fn excerpt(self, span: Span) -> String {
        const LONGEST: usize = 60;
        let words = Vec::from_iter(self.text(span).split_whitespace().take(LONGEST)).join(" ");
        match words.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("{}...", &words[..end]),
            None => words,
        }
    }
}
