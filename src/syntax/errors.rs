//! Puts what the parser expected into plain words.

use super::ast::Name;
use super::lexer::{Braces, DECLARATION_KEYWORDS, Keyword, LINE_BREAKS, Lexeme, Token};
use super::nearest;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax as codes;
use crate::source::{FileId, Span};

/// These may follow any value, so naming them would not help.
const OPERATORS: [&str; 6] = ["div", "mod", "and", "or", "implies", "in"];

pub struct Mistake<'a> {
    pub file: FileId,
    pub text: &'a str,
    pub before: &'a [Lexeme],
    /// The last declaration begun.
    pub declaration: Option<Keyword>,
    /// `None` at the end of the text.
    pub found: Option<Lexeme>,
    /// The grammar's terminals, in their quotes.
    pub expected: &'a [String],
}

impl Mistake<'_> {
    pub fn diagnostic(&self) -> Diagnostic {
        if let Some(found) = self.found.filter(|found| found.token == Token::Unknown) {
            return self.unknown_token(found);
        }
        let previous = self.before.last().copied();
        let on_same_line = self.found.filter(|found| {
            previous.is_none_or(|previous| {
                !self.text[previous.end as usize..found.start as usize].contains(LINE_BREAKS)
            })
        });
        let ends_here = on_same_line.is_none_or(|found| {
            matches!(
                found.token,
                Token::Declaration(_) | Token::CloseBrace(Braces::Body | Braces::Component)
            )
        });
        if let Some(previous) =
            previous.filter(|_| ends_here && self.expects(";") && !self.expects("param"))
        {
            let end = Span::new(self.file, previous.end as usize..previous.end as usize);
            let message = format!("expected `;` after `{}`", self.shown(previous));
            return Diagnostic::new(&codes::UNEXPECTED, self.span(previous), message)
                .help("add the `;`")
                .fix("Add `;`", end, ";");
        }
        let found = self
            .found
            .map_or("the end of the text".to_owned(), |found| {
                format!("`{}`", self.shown(found))
            });
        let after = previous
            .filter(|previous| {
                !matches!(
                    previous.token,
                    Token::Semicolon | Token::CloseBrace(Braces::Body | Braces::Component)
                )
            })
            .map(|previous| format!(" after `{}`", self.shown(previous)));
        // What is missing belongs on the line that stops short, not on the next declaration's.
        let place = match self.found {
            Some(found)
                if on_same_line.is_some() || !matches!(found.token, Token::Declaration(_)) =>
            {
                Some(found)
            }
            _ => previous,
        };
        let span = place.map_or(Span::new(self.file, 0..0), |place| self.span(place));
        let message = format!(
            "expected {}{}, found {found}",
            self.choices(),
            after.unwrap_or_default()
        );
        self.advise(Diagnostic::new(&codes::UNEXPECTED, span, message))
    }

    fn span(&self, lexeme: Lexeme) -> Span {
        Span::new(self.file, lexeme.range())
    }

    fn shown(&self, lexeme: Lexeme) -> String {
        const LONGEST: usize = 40;
        let text = &self.text[lexeme.range()];
        match text.char_indices().nth(LONGEST) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text.to_owned(),
        }
    }

    /// A terminal may carry a note after a space, which tells it from another of the same text.
    fn terminals(&self) -> impl Iterator<Item = &str> {
        self.expected
            .iter()
            .filter_map(|terminal| terminal.trim_matches('"').split(' ').next())
    }

    fn expects(&self, terminal: &str) -> bool {
        self.terminals().any(|expected| expected == terminal)
    }

    /// The keywords that would act as keywords here.
    fn keywords(&self) -> impl Iterator<Item = &str> {
        let any_name = self.expects("Word");
        self.terminals()
            .filter(move |terminal| !any_name && terminal.starts_with(char::is_lowercase))
            .filter(|terminal| !OPERATORS.contains(terminal))
    }

    fn choices(&self) -> String {
        let mut choices: Vec<String> = Vec::new();
        let kind = match (self.expects("Word"), self.expects("Number")) {
            _ if self.expects("param") => Some("a declaration"),
            (true, true)
                if self.expects("_")
                    || self.declaration == Some(Keyword::Table)
                        && self
                            .before
                            .last()
                            .is_some_and(|last| last.token == Token::Bar) =>
            {
                Some("a state")
            }
            (true, true) if self.expects("(") => Some(self.kind_of_expression()),
            (true, true) => Some("a state"),
            (true, false) => Some("a name"),
            (false, true) => Some("an integer"),
            (false, false) if self.expects("Quoted") => Some("a name in quotes"),
            (false, false) => None,
        };
        choices.extend(kind.map(str::to_owned));
        if !self.expects("param") {
            choices.extend(self.keywords().map(|keyword| format!("`{keyword}`")));
        }
        for mark in [
            "=", "!=", "..", ":", ",", "|", "->", "(", ")", "[", "]", "{", "}", "_", ";",
        ] {
            let is_operator = self.expects("*") && matches!(mark, "(" | "[")
                || self.expects("<") && matches!(mark, "=" | "!=");
            let is_covered = kind.is_some() && matches!(mark, "(" | ";" | "{")
                || is_operator
                || mark == "[" && kind.is_none();
            if self.expects(mark) && !is_covered {
                choices.push(format!("`{mark}`"));
            }
        }
        match choices.as_slice() {
            [] => "nothing more".to_owned(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} or {last}", others.join(", ")),
        }
    }

    fn kind_of_expression(&self) -> &'static str {
        use Keyword::{And, Given, Implies, Not, Or, Top};
        let mut behind = self.before.iter().rev().map(|lexeme| lexeme.token);
        match (behind.next(), behind.next(), self.declaration) {
            (Some(Token::Keyword(And | Or | Implies | Not | Keyword::If | Keyword::When)), ..)
            | (Some(Token::Colon), Some(Token::Keyword(Top | Given)), _)
            | (Some(Token::Colon), _, Some(Keyword::Constraint))
            | (None, ..) => "a condition",
            (Some(Token::Colon), _, Some(Keyword::Node | Keyword::Component)) => "a type",
            (
                _,
                _,
                None
                | Some(
                    Keyword::Node
                    | Keyword::Random
                    | Keyword::Constraint
                    | Keyword::Instance
                    | Keyword::Gate
                    | Keyword::Type,
                ),
            ) => "a value",
            _ => "a number",
        }
    }

    fn advise(&self, diagnostic: Diagnostic) -> Diagnostic {
        if let Some(found) = self.found {
            let word = &self.text[found.range()];
            if let Some(keyword) = nearest(word, self.keywords()).filter(|_| found.token.is_name())
            {
                return diagnostic.did_you_mean(self.span(found), keyword);
            }
            if self.splits_a_name(found) {
                return diagnostic.help(
                    "a name that begins with a digit or holds a `-` needs quotes, as in \"P1-fail\"",
                );
            }
        }
        if self.expects("param") {
            return diagnostic.help(format!(
                "a declaration begins with one of: {}",
                DECLARATION_KEYWORDS.join(", ")
            ));
        }
        diagnostic.help(format!("the form is `{}`", example(self.declaration)))
    }

    fn splits_a_name(&self, found: Lexeme) -> bool {
        let touching = self
            .before
            .last()
            .filter(|previous| previous.end == found.start);
        let letter_follows = self.text[found.end as usize..].starts_with(char::is_alphanumeric);
        match (touching.map(|previous| previous.token), found.token) {
            (Some(Token::Number), Token::Word) => true,
            (Some(Token::Word), Token::Minus) | (_, Token::Number) => letter_follows,
            _ => false,
        }
    }

    fn unknown_token(&self, found: Lexeme) -> Diagnostic {
        let text = &self.text[found.range()];
        let span = self.span(found);
        if text.starts_with(['"', '“', '”', '„']) {
            return Diagnostic::new(&codes::UNCLOSED, span, "these quotes are never closed")
                .help("end the name with `\"` on the same line");
        }
        let shown = match text.chars().next() {
            Some(first) if first.escape_debug().len() > 1 && !first.is_ascii_graphic() => {
                format!("the character U+{:04X}", u32::from(first))
            }
            _ => format!("`{text}`"),
        };
        let diagnostic = Diagnostic::new(
            &codes::UNKNOWN_CHARACTER,
            span,
            format!("{shown} has no meaning here"),
        );
        let replacement = match text {
            "==" => "=",
            "<>" | "≠" => "!=",
            "&&" | "&" | "∧" => "and",
            "||" | "∨" => "or",
            "!" | "¬" => "not ",
            "=>" | "→" | "⇒" if self.expects("implies") => "implies",
            "=>" | "→" | "⇒" => "->",
            "×" | "·" => "*",
            "#" => "//",
            "%" => return diagnostic.help("write a share as a plain number: 0.05 for 5%"),
            "≤" => "<=",
            "≥" => ">=",
            "'" | "‘" | "’" => return diagnostic.help("a name takes double quotes"),
            _ => {
                return diagnostic
                    .help("remove it, or put the name that holds it in double quotes");
            }
        };
        let advice = format!("`{}`", replacement.trim_end());
        diagnostic
            .help(format!("write {advice}"))
            .fix(format!("Write {advice}"), span, replacement)
    }
}

/// The error for a word that is nearly the keyword of a declaration.
pub fn misspelt_declaration(word: &Name) -> Option<Diagnostic> {
    let keyword = nearest(&word.text, DECLARATION_KEYWORDS.iter().copied())?;
    let message = format!("expected a declaration, found `{}`", word.text);
    Some(Diagnostic::new(&codes::UNEXPECTED, word.span, message).did_you_mean(word.span, keyword))
}

fn example(declaration: Option<Keyword>) -> &'static str {
    match declaration {
        Some(Keyword::Param) => "param q = 0.005;",
        Some(Keyword::Type) => "type Level = { low, high };",
        Some(Keyword::Node) => "node V: Level init low;` or `node high = level >= 3;",
        Some(Keyword::Random) => "random R: bool = { true: 0.1, false: 0.9 };",
        Some(Keyword::Failure) => "failure F of V = 0.01 per step;",
        Some(Keyword::Lag) => "lag last = V by 1;",
        Some(Keyword::Table) => "table V(F, L lag 1) { ok, low | high -> open; else -> closed; }",
        Some(Keyword::Constraint) => "constraint c: V(t - 1) = open implies V(t) != shut;",
        Some(Keyword::Ccf) => "ccf pumps { F1, F2 } beta 0.1;",
        Some(Keyword::Component) => "component Pump(power: bool, q: number) { ... }",
        Some(Keyword::Instance) => "instance a = Pump(grid, 0.01);",
        Some(Keyword::Import) => "import \"pumps.dfm\";",
        Some(Keyword::Query) => {
            "query q { top: V(0) = open; start: -2; }` or `query q { top: gate; time: 1000; }"
        }
        Some(Keyword::Event) => "event A rate 1e-4;` or `event A prob 0.01;",
        Some(Keyword::Gate) => "gate g = and(a, b);",
        Some(Keyword::Fdep) => "fdep trigger -> a, b;",
        Some(Keyword::Seq) => "seq a, b;",
        Some(Keyword::Mutex) => "mutex a, b;",
        Some(Keyword::House) => "house maintenance = false;",
        Some(Keyword::EventTree) => {
            "event_tree trip(a, b) frequency 0.1 { ok, _ -> safe; else -> damage; }"
        }
        Some(Keyword::For) => "for i in 1..4 { event pump[i] rate 1e-4; }",
        _ => "V(-1) = open and F(0) != failed",
    }
}
