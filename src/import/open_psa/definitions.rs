//! What an Open-PSA model defines, and which definition a name refers to.

use rustc_hash::FxHashMap;

use super::xml::{Element, Parsed};
use super::{defined_twice, invalid, required, unsupported};
use crate::diagnostic::Diagnostic;
use crate::syntax::ast::Name;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Gate,
    BasicEvent,
    /// A basic event that its common cause group defines.
    Member,
    HouseEvent,
    Parameter,
    Group,
}

pub const EVENTS: [Kind; 4] = [Kind::Gate, Kind::BasicEvent, Kind::Member, Kind::HouseEvent];

impl Kind {
    /// Events of all kinds share their names; parameters and groups each have their own.
    pub fn is_event(self) -> bool {
        !matches!(self, Self::Parameter | Self::Group)
    }
}

pub struct Definition<'a> {
    pub kind: Kind,
    /// In the model: a public name as it stands, a private one after its containers.
    pub name: Name,
    pub element: &'a Element,
    /// The dotted path of the fault tree and components round it.
    pub scope: String,
    /// Which of the model's imported files holds or includes it.
    pub part: usize,
}

#[derive(Default)]
pub struct Definitions<'a> {
    /// In the order of the files; a group comes just before its members.
    pub all: Vec<Definition<'a>>,
    /// What lies above the fault trees, each with its scope.
    upper: Vec<(&'a Element, String)>,
    public: FxHashMap<&'a str, Vec<usize>>,
    by_path: FxHashMap<String, Vec<usize>>,
    part: usize,
    /// Something was refused that may have defined a name.
    pub incomplete: bool,
}

impl<'a> Definitions<'a> {
    pub fn collect(parts: &'a [Vec<Element>], diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut definitions = Self::default();
        for content in parts {
            definitions.container(content, "", false, diagnostics);
            definitions.part += 1;
        }
        definitions
    }

    fn container(
        &mut self,
        content: &'a [Element],
        scope: &str,
        private: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        for element in content {
            if let Err(error) = self.element(element, scope, private, diagnostics) {
                diagnostics.push(*error);
                self.incomplete = true;
            }
        }
    }

    fn element(
        &mut self,
        element: &'a Element,
        scope: &str,
        private: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Parsed<()> {
        let private = is_private(element)?.unwrap_or(private);
        let kind = match element.tag.as_str() {
            "label" | "attributes" => return Ok(()),
            "model-data" => {
                self.container(&element.children, scope, private, diagnostics);
                return Ok(());
            }
            "define-fault-tree" | "define-component" => {
                let inner = join(scope, &required(element, "name")?.text);
                self.container(&element.children, &inner, private, diagnostics);
                return Ok(());
            }
            "define-gate" => Kind::Gate,
            "define-basic-event" => Kind::BasicEvent,
            "define-house-event" => Kind::HouseEvent,
            "define-parameter" => Kind::Parameter,
            "define-CCF-group" => Kind::Group,
            "define-event-tree"
            | "define-initiating-event"
            | "define-initiating-event-group"
            | "define-rule"
            | "define-consequence"
            | "define-consequence-group"
            | "define-substitution"
            | "define-alignment" => {
                self.upper.push((element, scope.to_owned()));
                return Ok(());
            }
            _ => return Err(refusal(element)),
        };
        self.define(kind, element, scope, private)?;
        if kind == Kind::Group {
            let lists = element.content().filter(|child| child.tag == "members");
            for member in lists.flat_map(Element::content) {
                if !matches!(member.tag.as_str(), "basic-event" | "event") {
                    let message = format!("`<{}>` cannot be a member of a group", member.tag);
                    return Err(invalid(
                        member.span,
                        message,
                        "write `<basic-event name=\"...\"/>`",
                    ));
                }
                self.define(Kind::Member, member, scope, private)?;
            }
        }
        Ok(())
    }

    fn define(
        &mut self,
        kind: Kind,
        element: &'a Element,
        scope: &str,
        private: bool,
    ) -> Parsed<()> {
        let written = required(element, "name")?;
        let path = join(scope, &written.text);
        let index = self.all.len();
        let mut name = written.clone();
        let is_rival =
            |other: &&Definition| other.kind == kind || other.kind.is_event() && kind.is_event();
        let namesakes = self.public.get(written.text.as_str()).filter(|_| !private);
        let namesakes = self
            .by_path
            .get(&path)
            .into_iter()
            .chain(namesakes)
            .flatten();
        if let Some(rival) = namesakes.map(|&other| &self.all[other]).find(is_rival) {
            return Err(defined_twice(written, rival.name.span));
        }
        if private {
            name.text = path.as_str().into();
        } else {
            self.public.entry(&written.text).or_default().push(index);
        }
        self.by_path.entry(path).or_default().push(index);
        self.all.push(Definition {
            kind,
            name,
            element,
            scope: scope.to_owned(),
            part: self.part,
        });
        Ok(())
    }

    /// The definitions above the fault trees that have this tag, each with its scope.
    pub fn of_tag(&self, tag: &'static str) -> impl Iterator<Item = (&'a Element, &str)> {
        let found = self
            .upper
            .iter()
            .filter(move |(element, _)| element.tag == tag);
        found.map(|(element, scope)| (*element, scope.as_str()))
    }

    /// Looks in the scope itself, then among public names, then at full paths and in the
    /// containers further out.
    pub fn find(&self, name: &str, scope: &str, kinds: &[Kind]) -> Option<usize> {
        let suitable = |indices: Option<&Vec<usize>>| {
            let mut indices = indices?.iter().copied();
            indices.find(|&index| kinds.contains(&self.all[index].kind))
        };
        let inside = |scope: &str| suitable(self.by_path.get(&join(scope, name)));
        inside(scope)
            .or_else(|| suitable(self.public.get(name)))
            .or_else(|| inside(""))
            .or_else(|| {
                let mut outer = scope.rmatch_indices('.');
                outer.find_map(|(end, _)| inside(&scope[..end]))
            })
    }
}

fn join(scope: &str, name: &str) -> String {
    match scope {
        "" => name.to_owned(),
        _ => [scope, ".", name].concat(),
    }
}

fn is_private(element: &Element) -> Parsed<Option<bool>> {
    let Some(role) = element.attribute("role") else {
        return Ok(None);
    };
    match role.text.as_str() {
        "private" => Ok(Some(true)),
        "public" => Ok(Some(false)),
        other => {
            let message = format!("`{other}` is no role");
            Err(invalid(role.span, message, "use `public` or `private`"))
        }
    }
}

fn refusal(element: &Element) -> Box<Diagnostic> {
    let tag = element.tag.as_str();
    if tag.starts_with("define-extern-") {
        return unsupported(
            element.span,
            &format!("`<{tag}>` (outside code)"),
            "write its values as numbers or as arithmetic",
        );
    }
    let help = "expected a fault tree, an event tree, or the definition of a part of one";
    invalid(
        element.span,
        format!("`<{tag}>` defines nothing in Open-PSA"),
        help,
    )
}
