//! Names and numbers of a Galileo file. A `-` is part of a name but an operator in a value, so
//! the parser asks for the one that it expects.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::import::UNSUPPORTED;
use crate::diagnostic::codes::import::{GALILEO_SYNTAX, TOO_LARGE};
use crate::import::{build, is_blank, is_minus, parse_number};
use crate::limits;
use crate::source::{FileId, Span};
use crate::syntax::ast::{Expr, Name, Operator};

pub type Parsed<T> = Result<T, Box<Diagnostic>>;

const QUOTES: [char; 4] = ['"', '“', '”', '„'];
const LINE_BREAKS: [char; 2] = ['\n', '\r'];

pub struct Word {
    pub name: Name,
    pub quoted: bool,
}

impl Word {
    pub fn is_keyword(&self, keyword: &str) -> bool {
        !self.quoted && self.name.text.eq_ignore_ascii_case(keyword)
    }
}

pub struct Scanner<'a> {
    file: FileId,
    text: &'a str,
    position: usize,
    /// Where the last token ended.
    end: usize,
    /// In the value being read.
    operands: usize,
    /// Where the text lies, if it is not that of the whole file.
    place: Option<Span>,
}

impl<'a> Scanner<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        Self {
            file,
            text,
            position: 0,
            end: 0,
            operands: 0,
            place: None,
        }
    }

    /// Reads a text that is one value and no more.
    pub fn lone_value(text: &'a Name) -> Parsed<Expr> {
        let mut scanner = Self::new(text.span.file, &text.text);
        scanner.place = Some(text.span);
        let value = scanner.value()?;
        match scanner.peek()? {
            None => Ok(value),
            Some(_) => Err(scanner.expected("the end of the value", "write one number or formula")),
        }
    }

    fn span(&self, range: std::ops::Range<usize>) -> Span {
        self.place.unwrap_or(Span::new(self.file, range))
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn take(&mut self, length: usize) -> Span {
        let start = self.position;
        self.position += length;
        self.end = self.position;
        self.span(start..self.end)
    }

    /// The first character of the next token.
    pub fn peek(&mut self) -> Parsed<Option<char>> {
        loop {
            self.position = self.text.len() - self.rest().trim_start_matches(is_blank).len();
            let rest = self.rest();
            if rest.starts_with("//") {
                self.position += rest.find(LINE_BREAKS).unwrap_or(rest.len());
            } else if let Some(inside) = rest.strip_prefix("/*") {
                let Some(length) = inside.find("*/") else {
                    let opener = self.take(2);
                    self.position = self.text.len();
                    return Err(error(opener, "this comment is never closed", "add `*/`"));
                };
                self.position += length + 4;
            } else {
                return Ok(rest.chars().next());
            }
        }
    }

    fn eat_if(&mut self, wanted: impl Fn(char) -> bool) -> Parsed<Option<Span>> {
        let next = self.peek()?.filter(|&next| wanted(next));
        Ok(next.map(|next| self.take(next.len_utf8())))
    }

    pub fn eat(&mut self, wanted: char) -> Parsed<bool> {
        Ok(self.eat_if(|next| next == wanted)?.is_some())
    }

    /// The empty span just after the last token.
    pub fn after_last(&self) -> Span {
        self.span(self.end..self.end)
    }

    pub fn has_line_break_between(&self, first: Span, second: Span) -> bool {
        self.text[first.end as usize..second.start as usize].contains(LINE_BREAKS)
    }

    pub fn expected(&self, what: &str, help: &str) -> Box<Diagnostic> {
        let Some(next) = self.rest().chars().next() else {
            let message = format!(
                "expected {what}, but the {} ends",
                self.place.map_or("file", |_| "text")
            );
            return error(self.after_last(), message, help);
        };
        let span = self.span(self.position..self.position + next.len_utf8());
        error(span, format!("expected {what}, found `{next}`"), help)
    }

    /// Moves past the next `;`, after an error.
    pub fn skip_statement(&mut self) {
        loop {
            match self.word() {
                Ok(None) => {
                    let next = self.rest().chars().next();
                    self.take(next.map_or(0, char::len_utf8));
                    if matches!(next, None | Some(';')) {
                        return;
                    }
                }
                Err(_) if self.text[..self.position].trim_end().ends_with(';') => return,
                _ => {}
            }
        }
    }

    /// A quoted or bare word, if one is next.
    pub fn word(&mut self) -> Parsed<Option<Word>> {
        let Some(first) = self.peek()? else {
            return Ok(None);
        };
        let rest = self.rest();
        if QUOTES.contains(&first) {
            return self.quoted(first).map(Some);
        }
        let ends_word = |&(index, character): &(usize, char)| {
            is_blank(character)
                || QUOTES.contains(&character)
                || character == ';'
                || character == '=' && !rest[..index].ends_with('<')
                || rest[index..].starts_with("//")
                || rest[index..].starts_with("/*")
        };
        let end = rest.char_indices().find(ends_word);
        let length = end.map_or(rest.len(), |(index, _)| index);
        if let Some(control) = rest[..length].chars().find(|next| next.is_control()) {
            let message = format!("the character U+{:04X} has no meaning here", control as u32);
            return Err(error(self.take(length), message, "remove it"));
        }
        Ok((length > 0).then(|| Word {
            name: build::word(&rest[..length], self.take(length)),
            quoted: false,
        }))
    }

    fn quoted(&mut self, opener: char) -> Parsed<Word> {
        let inside = &self.rest()[opener.len_utf8()..];
        let closers = if opener == '"' { &QUOTES[..1] } else { &QUOTES };
        let length = inside
            .find(|next| closers.contains(&next) || LINE_BREAKS.contains(&next))
            .unwrap_or(inside.len());
        let closer = inside[length..].chars().next();
        let Some(closer) = closer.filter(|closer| closers.contains(closer)) else {
            let span = self.take(opener.len_utf8() + length);
            return Err(error(span, "this name has no closing quote", "add `\"`"));
        };
        let span = self.take(opener.len_utf8() + length + closer.len_utf8());
        if length == 0 {
            return Err(error(span, "a name cannot be empty", "write a name"));
        }
        Ok(Word {
            name: build::word(&inside[..length], span),
            quoted: true,
        })
    }

    /// Arithmetic over numbers and parameters.
    pub fn value(&mut self) -> Parsed<Expr> {
        self.operands = 0;
        self.operations(0)
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn operations(&mut self, loosest: u8) -> Parsed<Expr> {
        let mut left = self.operand()?;
        while let Some(next) = self.peek()? {
            let (operator, tightness, of_right) = match next {
                '+' => (Operator::Add, 0, 1),
                '*' => (Operator::Multiply, 1, 2),
                '/' => (Operator::Divide, 1, 2),
                '^' => (Operator::Power, 2, 2),
                _ if is_minus(next) => (Operator::Subtract, 0, 1),
                _ => break,
            };
            if tightness < loosest {
                break;
            }
            self.take(next.len_utf8());
            let right = self.operations(of_right)?;
            let span = left.span.to(right.span);
            left = build::binary(left, operator, right, span);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expr> {
        const HELP: &str = "write a number such as `2e-5`, or arithmetic such as `100*x`";
        self.operands += 1;
        if self.operands > limits::NESTING {
            let message = format!(
                "this value has more than the limit of {} terms and brackets",
                limits::NESTING
            );
            let diagnostic = Diagnostic::new(&TOO_LARGE, self.after_last(), message);
            return Err(diagnostic.help("simplify it").into());
        }
        if let Some(sign) = self.eat_if(is_minus)? {
            let inner = self.operations(2)?;
            let span = sign.to(inner.span);
            return Ok(build::negate(inner, span));
        }
        if self.eat('+')? {
            return self.operand();
        }
        if let Some(opener) = self.eat_if(|next| next == '(')? {
            let inner = self.operations(0)?;
            let closer = self.eat_if(|next| next == ')')?;
            let span = opener.to(closer.ok_or_else(|| self.expected("`)`", HELP))?);
            return Ok(Expr { span, ..inner });
        }
        let rest = self.rest();
        let is_number = rest.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let ends = |&(index, next): &(usize, char)| {
            let signs_exponent =
                (next == '+' || is_minus(next)) && rest[..index].ends_with(['e', 'E']);
            let in_number = matches!(next, '.' | ',') || signs_exponent;
            !(next.is_alphanumeric() || next == '_' || is_number && in_number)
        };
        let end = rest.char_indices().find(ends);
        let text = &rest[..end.map_or(rest.len(), |(index, _)| index)];
        if text.is_empty() {
            return Err(self.expected("a value", HELP));
        }
        let span = self.take(text.len());
        if !is_number {
            return Ok(build::reference(build::word(text, span)));
        }
        let help = if text.contains(',') {
            "write decimals with a point, and no commas"
        } else {
            HELP
        };
        parse_number(text)
            .map(|value| build::number(value, span))
            .ok_or_else(|| error(span, format!("`{text}` is not a number"), help))
    }
}

pub fn error(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(&GALILEO_SYNTAX, span, message).help(help))
}

pub fn unsupported(what: &Name, meaning: &str, help: &str) -> Box<Diagnostic> {
    let message = format!("`{}` ({meaning}) is not supported", what.text);
    Box::new(Diagnostic::new(&UNSUPPORTED, what.span, message).help(help))
}
