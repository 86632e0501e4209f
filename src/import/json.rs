//! JSON text to a tree of values that remember their places.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::is_blank;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::JSON_SYNTAX;
use crate::source::{FileId, Span};
use crate::syntax::ast::Name;

pub struct Json {
    pub kind: Kind,
    /// Of a plain string. Any other value has the place of the nearest key.
    pub span: Span,
}

pub enum Kind {
    Null,
    /// A string, a number or a truth value, as text.
    Scalar(String),
    List(Vec<Json>),
    Object(Vec<(Name, Json)>),
}

pub fn parse(file: FileId, text: &str) -> Result<Json, Box<Diagnostic>> {
    let body = text.trim_start_matches(is_blank);
    let start = text.len() - body.len();
    let place = Place {
        text,
        near: Span::new(file, start..start),
    };
    let mut parser = serde_json::Deserializer::from_str(body);
    let parsed = place.deserialize(&mut parser);
    parsed
        .and_then(|json| parser.end().map(|()| json))
        .map_err(|error| {
            let lines = body
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            let offset =
                start + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let range = text.floor_char_boundary(offset)..text.ceil_char_boundary(offset + 1);
            let cause = error.to_string();
            let cause = cause.split(" at line ").next().unwrap_or_default();
            let message = format!("this is not well-formed JSON: {cause}");
            let error = Diagnostic::new(&JSON_SYNTAX, Span::new(file, range), message);
            error
                .help("check the quotes, commas and brackets up to here")
                .into()
        })
}

/// The parser lends out each string that has no escape, and its address gives its place.
#[derive(Clone, Copy)]
struct Place<'a> {
    text: &'a str,
    near: Span,
}

impl Place<'_> {
    fn holding<E>(self, kind: Kind) -> Result<Json, E> {
        Ok(Json {
            kind,
            span: self.near,
        })
    }
}

impl<'a> DeserializeSeed<'a> for Place<'a> {
    type Value = Json;

    fn deserialize<D: Deserializer<'a>>(self, parser: D) -> Result<Json, D::Error> {
        parser.deserialize_any(self)
    }
}

macro_rules! scalars {
    ($($method:ident $type:ty),*) => {$(
        fn $method<E>(self, value: $type) -> Result<Json, E> {
            self.holding(Kind::Scalar(value.to_string()))
        }
    )*};
}

impl<'a> Visitor<'a> for Place<'a> {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value")
    }

    scalars!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str);

    fn visit_borrowed_str<E>(self, value: &'a str) -> Result<Json, E> {
        let start = value.as_ptr().addr() - self.text.as_ptr().addr();
        let near = Span::new(self.near.file, start..start + value.len());
        Self { near, ..self }.holding(Kind::Scalar(value.to_owned()))
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        self.holding(Kind::Null)
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut list: A) -> Result<Json, A::Error> {
        let items = std::iter::from_fn(|| list.next_element_seed(self).transpose());
        self.holding(Kind::List(items.collect::<Result<_, _>>()?))
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut object: A) -> Result<Json, A::Error> {
        let mut entries = Vec::new();
        while let Some(Json {
            kind: Kind::Scalar(key),
            span,
        }) = object.next_key_seed(self)?
        {
            if entries.is_empty() {
                self.near = span;
            }
            let value = object.next_value_seed(Self { near: span, ..self })?;
            entries.push((Name::new(key, span), value));
        }
        self.holding(Kind::Object(entries))
    }
}
