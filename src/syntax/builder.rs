//! What the grammar's actions need: names, numbers, documentation and error nodes.

use std::convert::Infallible;

use lalrpop_util::{ErrorRecovery, ParseError};

use super::ast::*;
use super::context::Tokens;
use super::errors::{self, Mistake};
use super::lexer::{self, Keyword, LINE_BREAKS, Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax as codes;
use crate::source::{FileId, Span};

pub type Recovery = ErrorRecovery<u32, Token, Infallible>;

pub struct Builder<'a> {
    file: FileId,
    text: &'a str,
    tokens: &'a Tokens,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Where the last syntax error was found.
    last_error: Option<usize>,
    /// How many cells to expect in a row of the current table.
    pub columns: usize,
}

impl<'a> Builder<'a> {
    pub fn new(
        file: FileId,
        text: &'a str,
        tokens: &'a Tokens,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            file,
            text,
            tokens,
            diagnostics,
            last_error: None,
            columns: 0,
        }
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span {
            file: self.file,
            start,
            end,
        }
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[start as usize..end as usize]
    }

    pub fn word(&self, start: u32, end: u32) -> Name {
        Name::new(self.slice(start, end), self.span(start, end))
    }

    pub fn quoted(&mut self, start: u32, end: u32) -> Name {
        let name = Name::new(
            lexer::unquote(self.slice(start, end)),
            self.span(start, end),
        );
        if name.text.is_empty() {
            self.diagnostics.push(
                Diagnostic::new(&codes::UNEXPECTED, name.span, "a name cannot be empty")
                    .help("write the name between the quotes"),
            );
        }
        name
    }

    /// `+01` and `1` are the same state.
    pub fn integer_state(&mut self, start: u32, negative: bool, digits: u32, end: u32) -> Name {
        let span = self.span(start, end);
        let written = self.slice(digits, end);
        let sign = if negative { "-" } else { "" };
        if !written.bytes().all(|byte| byte.is_ascii_digit()) {
            let text = format!("{sign}{written}");
            self.diagnostics.push(
                Diagnostic::new(
                    &codes::BAD_NUMBER,
                    span,
                    format!("`{text}` cannot be a state"),
                )
                .help(format!(
                    "a state is a name or an integer; write \"{text}\" in quotes"
                ))
                .fix("Quote the state", span, format!("\"{text}\"")),
            );
            return Name::new(text, span);
        }
        let text = match written.trim_start_matches('0') {
            "" => "0".to_owned(),
            magnitude => [sign, magnitude].concat(),
        };
        Name::new(text, span)
    }

    pub fn number(&mut self, start: u32, end: u32) -> ExprKind {
        let span = self.span(start, end);
        let written = self.slice(start, end);
        let error = if written.contains(',') {
            let mended = written.replace(',', ".");
            let message = format!("`{written}` has a decimal comma; write `{mended}`");
            Diagnostic::new(&codes::DECIMAL_COMMA, span, message)
                .help("numbers take a decimal point and no thousands separator; a comma between two numbers takes a space after it")
                .fix(format!("Write {mended}"), span, mended)
        } else {
            let plain = written.replace(|character: char| !character.is_ascii(), "-");
            let is_zero = !plain
                .bytes()
                .take_while(|byte| !b"eE".contains(byte))
                .any(|byte| byte > b'0');
            match plain.parse::<f64>() {
                Ok(value) if value.is_finite() && (value != 0.0 || is_zero) => {
                    return ExprKind::Number(value);
                }
                _ => Diagnostic::new(
                    &codes::BAD_NUMBER,
                    span,
                    "this number is too large or too small to hold",
                )
                .help("keep numbers between 1e-308 and 1e308 in size, or write 0"),
            }
        };
        self.diagnostics.push(error);
        ExprKind::Error
    }

    pub fn declaration(&self, start: u32, kind: DeclarationKind, end: u32) -> Declaration {
        Declaration {
            kind,
            span: self.span(start, end),
            doc: self.documentation(start),
        }
    }

    /// The `///` lines between the last token and `offset`.
    fn documentation(&self, offset: u32) -> Option<String> {
        let after = self
            .tokens
            .before(offset)
            .last()
            .map_or(0, |lexeme| lexeme.end);
        let comments = &self.tokens.comments;
        let lines: Vec<&str> = comments
            [comments.partition_point(|comment| comment.start < after)..]
            .iter()
            .take_while(|comment| comment.start < offset)
            .filter(|comment| comment.token == Token::DocComment)
            .map(|comment| self.slice(comment.start + 3, comment.end).trim())
            .collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    pub fn event(&mut self, name: Name, attributes: Vec<(Attribute, Span, Expr)>) -> Event {
        let mut event = Event::named(name);
        for (attribute, span, value) in attributes {
            if let Some(first) = event.get(attribute) {
                let message = format!("`{}` is given twice", attribute.word());
                self.diagnostics.push(
                    Diagnostic::new(&codes::UNEXPECTED, span, message)
                        .related(first.span, "first given here")
                        .help("keep one of the two"),
                );
            }
            event.set(attribute, Some(value));
        }
        event
    }

    /// `chance(p)` as the result of a row.
    pub fn chance(&mut self, word: Name, chance: Expr, span: Span) -> Weights {
        if !word.is_word("chance") {
            let message = format!("a row cannot give `{}(...)`", word.text);
            let help = "give a state, a column, or a distribution such as `chance(0.1)`; or define the node by an equation";
            self.diagnostics
                .push(Diagnostic::new(&codes::UNEXPECTED, word.span, message).help(help));
        }
        Weights::chance(chance, span)
    }

    /// A declaration that lacks nothing but its `;` is kept, so that its uses are checked.
    pub fn unterminated(
        &mut self,
        start: u32,
        kind: DeclarationKind,
        recovery: &Recovery,
        end: u32,
    ) -> Vec<Declaration> {
        if !recovery.dropped_tokens.is_empty() {
            return self.broken(start, recovery, end);
        }
        self.report(&recovery.error);
        vec![self.declaration(start, kind, end)]
    }

    /// An error node for each name that a stretch of faulty text seems to declare.
    pub fn broken(&mut self, start: u32, recovery: &Recovery, end: u32) -> Vec<Declaration> {
        self.report(&recovery.error);
        let stretch = &self.tokens.before(end.max(start))[self.tokens.before(start).len()..];
        let is_boundary = |lexeme: &Lexeme| {
            matches!(
                lexeme.token,
                Token::Semicolon
                    | Token::CloseBrace(_)
                    | Token::OpenBrace(lexer::Braces::Component)
            )
        };
        // Recovery resumes at a keyword, and so has passed over any that is misspelt.
        for statement in stretch.split(is_boundary).skip(1) {
            if let [word, name, ..] = *statement
                && word.token == Token::Word
                && name.token.is_name()
            {
                self.diagnostics.extend(errors::misspelt_declaration(
                    &self.word(word.start, word.end),
                ));
            }
        }
        let mut kinds: Vec<_> = stretch
            .split(is_boundary)
            .filter_map(|statement| self.remains(statement))
            .collect();
        if kinds.is_empty() {
            kinds.push(DeclarationKind::Error(None));
        }
        let span = self.span(start, end.max(start));
        kinds
            .into_iter()
            .map(|kind| Declaration {
                kind,
                span,
                doc: None,
            })
            .collect()
    }

    fn remains(&self, statement: &[Lexeme]) -> Option<DeclarationKind> {
        let name = match statement {
            [first, ..] if first.token == Token::Declaration(Keyword::Import) => {
                return Some(DeclarationKind::Unread);
            }
            [first, second, ..]
                if first.token == Token::Declaration(Keyword::Table) && !second.token.is_name() =>
            {
                return Some(DeclarationKind::Unread);
            }
            [first, ..] if first.token == Token::Declaration(Keyword::For) => {
                return Some(DeclarationKind::Unread);
            }
            [first, second, rest @ ..] if second.token.is_name() => {
                if first.token == Token::Word && rest.is_empty() && second.token == Token::Quoted {
                    return Some(DeclarationKind::Unread);
                }
                second
            }
            [first, second, ..]
                if first.token.is_name()
                    && matches!(second.token, Token::Colon | Token::Equals) =>
            {
                first
            }
            _ => return None,
        };
        let mut declared = self.word(name.start, name.end);
        if name.token == Token::Quoted {
            declared.text = lexer::unquote(&declared.text).into();
        }
        Some(DeclarationKind::Error(Some(declared)))
    }

    pub fn report(&mut self, error: &ParseError<u32, Token, Infallible>) {
        let (found, expected) = match error {
            ParseError::UnrecognizedToken {
                token: (start, token, end),
                expected,
            } => (
                Some(Lexeme {
                    token: *token,
                    start: *start,
                    end: *end,
                }),
                expected.as_slice(),
            ),
            ParseError::UnrecognizedEof { expected, .. } => (None, expected.as_slice()),
            _ => (None, [].as_slice()),
        };
        let offset = found.map_or(self.text.len(), |found| found.start as usize);
        let before = self.tokens.before(offset as u32);
        let declaration = self.tokens.declaration_before(offset as u32);
        let is_echo = self.last_error.replace(offset).is_some_and(|last| {
            (found.is_none() || !self.text[last.min(offset)..offset].contains(LINE_BREAKS))
                && declaration.is_none_or(|(start, _)| (start as usize) < last)
        });
        if !is_echo && (found.is_some() || !self.tokens.cut_short) {
            let mistake = Mistake {
                file: self.file,
                text: self.text,
                before,
                declaration: declaration.map(|(_, keyword)| keyword),
                found,
                expected,
            };
            self.diagnostics.push(mistake.diagnostic());
        }
    }
}

pub fn binary(left: Expr, operator: Operator, right: Expr) -> Expr {
    Expr {
        span: left.span.to(right.span),
        kind: ExprKind::Binary(Box::new(left), operator, Box::new(right)),
    }
}

/// `parts` is never empty; one part stands for itself.
pub fn join(parts: Vec<Expr>, span: Span, kind: fn(Vec<Expr>) -> ExprKind) -> Expr {
    match <[Expr; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => Expr {
            kind: kind(parts),
            span,
        },
    }
}

pub fn indexed(name: Name, indices: Vec<Expr>) -> Name {
    Name {
        indices: Some(Box::new(Indices(indices))),
        ..name
    }
}

pub fn with_interval(mut cell: Cell, interval: Interval) -> Cell {
    cell.span = cell.span.to(interval.last.span);
    cell.intervals = cell.intervals.into_iter().chain([interval]).collect();
    cell
}

pub fn row(cells: Vec<Cell>, outcome: Outcome, span: Span) -> Row {
    let is_else = matches!(cells.as_slice(), [cell] if cell.intervals.is_empty() && matches!(cell.states.as_slice(), [word] if word.is_word("else")));
    Row {
        cells: (!is_else).then_some(cells),
        outcome,
        span,
    }
}

pub fn column(node: Path, lag: Option<Box<Expr>>) -> Column {
    let span = lag.as_ref().map_or(node.span, |lag| node.span.to(lag.span));
    Column { node, lag, span }
}

/// A row that did not parse is `None`.
pub fn table(node: Name, columns: Vec<Column>, rows: Vec<Option<Row>>, body: Span) -> Table {
    let (written, mut read) = (rows.len(), Vec::with_capacity(rows.len()));
    read.extend(rows.into_iter().flatten());
    Table {
        node,
        columns,
        has_errors: read.len() < written,
        rows: read,
        body,
        from_sheet: false,
    }
}
