//! Decides, from its neighbours, what each token is in its place.
//!
//! No word is reserved, yet recovery from an error needs landmarks that no name can be taken
//! for. So the start of each declaration and each kind of brace get tokens of their own here.

use std::convert::Infallible;

use super::lexer::{self, Braces, Keyword, LINE_BREAKS, Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::codes::syntax as codes;
use crate::limits;
use crate::source::{FileId, Span};

#[derive(Default)]
pub struct Tokens {
    pub code: Vec<Lexeme>,
    pub comments: Vec<Lexeme>,
    /// Where each declaration begins.
    pub declarations: Vec<(u32, Keyword)>,
    /// The rest of the text has been refused.
    pub cut_short: bool,
}

impl Tokens {
    pub fn triples(&self) -> impl Iterator<Item = Result<(u32, Token, u32), Infallible>> {
        self.code
            .iter()
            .map(|lexeme| Ok((lexeme.start, lexeme.token, lexeme.end)))
    }

    /// The last declaration that begins before `offset`.
    pub fn declaration_before(&self, offset: u32) -> Option<(u32, Keyword)> {
        self.declarations[..self
            .declarations
            .partition_point(|&(start, _)| start < offset)]
            .last()
            .copied()
    }

    /// The tokens that start before `offset`.
    pub fn before(&self, offset: u32) -> &[Lexeme] {
        &self.code[..self.code.partition_point(|lexeme| lexeme.start < offset)]
    }
}

/// `within` is the declaration that the text is a part of, if it is no whole file.
pub fn read(
    file: FileId,
    text: &str,
    within: Option<Keyword>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Tokens {
    let (comments, mut code): (Vec<_>, Vec<_>) =
        lexer::lex(text).partition(|lexeme| lexeme.token.is_comment());
    let mut reader = Reader {
        text,
        recent: [None; 2],
        braces: Vec::new(),
        brackets: Vec::new(),
        declaration: within,
        awaits_body: false,
        prefixes: 0,
        operators: 0,
        branches: 0,
        last_then: None,
    };
    let mut tokens = Tokens {
        comments,
        ..Tokens::default()
    };
    // A large table has millions of tokens, so they are rewritten in place.
    let (mut kept, mut next) = (0, 0);
    while let [first, following @ ..] = &code[next..] {
        let mut lexeme = *first;
        next += 1;
        if let Some(fraction) = reader.decimal_fraction(lexeme, following) {
            lexeme.end = fraction.end;
            next += 2;
        }
        lexeme.token = reader.classify(lexeme, following);
        if let Some(refusal) = reader.refusal(lexeme, Span::new(file, lexeme.range())) {
            diagnostics.push(refusal);
            tokens.cut_short = true;
            break;
        }
        if let Token::Declaration(keyword) = lexeme.token {
            tokens.declarations.push((lexeme.start, keyword));
        }
        reader.recent = [Some(lexeme), reader.recent[0]];
        code[kept] = lexeme;
        kept += 1;
    }
    code.truncate(kept);
    Tokens { code, ..tokens }
}

struct Reader<'a> {
    text: &'a str,
    /// The last token that was read, and the one before it.
    recent: [Option<Lexeme>; 2],
    braces: Vec<Braces>,
    /// The open round and square brackets.
    brackets: Vec<Token>,
    declaration: Option<Keyword>,
    awaits_body: bool,
    /// The length of the current run of signs and `not`s.
    prefixes: usize,
    /// Arithmetic operators in the current expression.
    operators: usize,
    /// The `if`s and `for`s of the current statement, each of which nests what follows it.
    branches: usize,
    /// Where the statement's last `then` is, or 0, once that has been sought.
    last_then: Option<u32>,
}

fn token_at(lexemes: &[Lexeme], index: usize) -> Option<Token> {
    lexemes.get(index).map(|lexeme| lexeme.token)
}

/// Whether the word may follow a number or a state.
fn is_infix(keyword: Keyword) -> bool {
    use Keyword::*;
    matches!(
        keyword,
        And | Or
            | Implies
            | In
            | Div
            | Mod
            | Then
            | Else
            | From
            | To
            | By
            | Lag
            | Init
            | Of
            | Per
            | Rate
            | Prob
            | Dormancy
            | Phases
    )
}

/// Where the statement's last `then` between two operands is, or 0.
fn last_then(following: &[Lexeme]) -> u32 {
    use Keyword::{And, By, From, Implies, Lag, Or, Then, To};
    let is_between = |three: &&[Lexeme]| {
        let follows_operand = match three[0].token {
            Token::Keyword(keyword) => !matches!(
                keyword,
                And | Or | Implies | From | To | By | Lag | Keyword::Not
            ),
            token => matches!(
                token,
                Token::Word
                    | Token::Quoted
                    | Token::Number
                    | Token::CloseParen
                    | Token::CloseBracket
                    | Token::CloseBrace(_)
            ),
        };
        three[1].token == Token::Keyword(Then)
            && follows_operand
            && three[2].token != Token::Semicolon
    };
    let statement = following
        .windows(3)
        .take_while(|three| three[0].token != Token::Semicolon);
    statement
        .filter(is_between)
        .last()
        .map_or(0, |three| three[1].start)
}

impl Reader<'_> {
    /// The token one or two places back.
    fn behind(&self, distance: usize) -> Option<Token> {
        Some(self.recent[distance - 1]?.token)
    }

    fn classify(&mut self, lexeme: Lexeme, following: &[Lexeme]) -> Token {
        match lexeme.token {
            Token::Keyword(keyword) => return self.classify_keyword(keyword, following),
            Token::OpenBrace(_) => {
                let kind = self.opening_braces();
                self.braces.push(kind);
                return Token::OpenBrace(kind);
            }
            Token::CloseBrace(_) => {
                return Token::CloseBrace(self.braces.pop().unwrap_or(Braces::Set));
            }
            Token::OpenParen | Token::OpenBracket => self.brackets.push(lexeme.token),
            Token::CloseParen | Token::CloseBracket => drop(self.brackets.pop()),
            Token::Semicolon => {
                self.abandon(&[Braces::Set]);
                (self.branches, self.last_then) = (0, None);
            }
            _ => {}
        }
        lexeme.token
    }

    /// Forgets the brackets, and the braces of these kinds, that a faulty text left open.
    fn abandon(&mut self, kinds: &[Braces]) {
        self.brackets.clear();
        while self.braces.pop_if(|open| kinds.contains(open)).is_some() {}
    }

    fn opening_braces(&mut self) -> Braces {
        let lists_states = self.behind(1) == Some(Token::Keyword(Keyword::In))
            && self.declaration == Some(Keyword::For);
        if !self.awaits_body || self.behind(1) == Some(Token::Colon) || lists_states {
            return Braces::Set;
        }
        self.awaits_body = false;
        match self.declaration {
            Some(Keyword::Component | Keyword::For) => Braces::Component,
            _ => Braces::Body,
        }
    }

    fn classify_keyword(&mut self, keyword: Keyword, following: &[Lexeme]) -> Token {
        match keyword {
            _ if keyword.begins_declaration() && self.declaration_begins(keyword, following) => {
                self.abandon(&[Braces::Set, Braces::Body]);
                self.declaration = Some(keyword);
                self.awaits_body = matches!(
                    keyword,
                    Keyword::Table
                        | Keyword::Query
                        | Keyword::Component
                        | Keyword::For
                        | Keyword::EventTree
                );
                Token::Declaration(keyword)
            }
            Keyword::Lag => Token::Keyword(keyword),
            Keyword::For if self.turns_begin(following) => Token::Keyword(keyword),
            Keyword::If if !self.branches_here(following) => Token::Word,
            _ if keyword.begins_declaration() => Token::Word,
            Keyword::Not if !self.negates(following) => Token::Word,
            Keyword::From if self.times_begin(following) => Token::TimesFrom,
            _ => Token::Keyword(keyword),
        }
    }

    fn declaration_begins(&self, keyword: Keyword, following: &[Lexeme]) -> bool {
        let follows_declaration = match self.behind(1) {
            None => self.declaration.is_none(),
            Some(Token::Semicolon) => true,
            Some(Token::OpenBrace(kind) | Token::CloseBrace(kind)) => kind != Braces::Set,
            _ => false,
        };
        if follows_declaration && matches!(self.braces.last(), None | Some(Braces::Component)) {
            return true;
        }
        // In a sound text a name never precedes a name, so this mends a faulty one alone.
        matches!(token_at(following, 0), Some(Token::Word | Token::Quoted))
            && match keyword {
                Keyword::Lag => token_at(following, 1) == Some(Token::Equals),
                _ => keyword != Keyword::For,
            }
    }

    fn turns_begin(&self, following: &[Lexeme]) -> bool {
        token_at(following, 0).is_some_and(Token::is_name)
            && token_at(following, 1) == Some(Token::Keyword(Keyword::In))
    }

    /// Whether a word here can only be a name.
    fn names_here(&self) -> bool {
        let calls = matches!(self.declaration, Some(Keyword::Gate | Keyword::Instance));
        match self.behind(1) {
            Some(Token::Declaration(_) | Token::Dot) => true,
            Some(Token::Equals) => calls && self.brackets.is_empty(),
            _ => false,
        }
    }

    /// Whether an `if` is the keyword. Where a name could stand too, a `then` must follow.
    fn branches_here(&mut self, following: &[Lexeme]) -> bool {
        match token_at(following, 0) {
            _ if self.names_here() => false,
            Some(Token::Word | Token::Quoted | Token::Number) => true,
            Some(Token::Keyword(_) | Token::OpenParen | Token::Minus | Token::Plus) => {
                *self.last_then.get_or_insert_with(|| last_then(following)) > following[0].start
            }
            _ => false,
        }
    }

    /// Whether a `not` is the operator, and no node or state of that name.
    fn negates(&self, following: &[Lexeme]) -> bool {
        use Keyword::{And, Constraint, Implies, In, Not, Or, Query};
        let holds_formulas = match self.declaration {
            Some(Query) => !self.begins_field(Keyword::Sweep),
            other => other == Some(Constraint),
        };
        let formula_may_begin = holds_formulas
            && matches!(
                self.behind(1),
                None | Some(
                    Token::Colon | Token::OpenParen | Token::Keyword(And | Or | Implies | Not)
                )
            );
        let in_condition = matches!(
            self.behind(1),
            Some(Token::Keyword(
                And | Or | Implies | Not | Keyword::If | Keyword::When
            ))
        );
        let is_compared = || {
            let mut depth = 0;
            let close = following.iter().take(limits::NESTING).position(|lexeme| {
                depth += i32::from(lexeme.token == Token::OpenParen);
                depth -= i32::from(lexeme.token == Token::CloseParen);
                depth == 0
            });
            matches!(
                close.and_then(|close| token_at(following, close + 1)),
                Some(Token::Equals | Token::NotEquals | Token::Keyword(In))
            )
        };
        match token_at(following, 0) {
            _ if self.names_here() => false,
            Some(Token::Word | Token::Quoted | Token::Number) => true,
            Some(Token::Minus) => in_condition,
            Some(Token::OpenParen) => !(formula_may_begin && is_compared()),
            Some(Token::Keyword(next)) => formula_may_begin || in_condition || !is_infix(next),
            _ => false,
        }
    }

    fn begins_field(&self, field: Keyword) -> bool {
        (self.behind(2), self.behind(1)) == (Some(Token::Keyword(field)), Some(Token::Colon))
            && self.braces.last() == Some(&Braces::Body)
    }

    fn times_begin(&self, following: &[Lexeme]) -> bool {
        self.begins_field(Keyword::Time)
            && token_at(following, 0).is_some_and(|next| {
                next.is_name() || matches!(next, Token::Number | Token::Minus | Token::OpenParen)
            })
    }

    /// The digits after the comma, where `whole` begins a number such as `0,01`.
    fn decimal_fraction(&self, whole: Lexeme, following: &[Lexeme]) -> Option<Lexeme> {
        let &[comma, fraction, ..] = following else {
            return None;
        };
        let is_tight = (whole.token, comma.token, fraction.token)
            == (Token::Number, Token::Comma, Token::Number)
            && whole.end + 1 == fraction.start;
        if !is_tight || self.text[whole.start as usize..fraction.end as usize].contains('.') {
            return None;
        }
        let is_decimal = if self.brackets.is_empty() {
            let sign = usize::from(matches!(self.behind(1), Some(Token::Minus | Token::Plus)));
            let previous = self.recent[sign]?;
            let lists_states = matches!(
                previous.token,
                Token::OpenBrace(_) | Token::Semicolon | Token::Comma | Token::Bar | Token::Dots
            );
            !lists_states
                && !self.text[previous.end as usize..whole.start as usize].contains(LINE_BREAKS)
                && token_at(following, 2) != Some(Token::Colon)
        } else {
            let digits = self.text[fraction.range()].as_bytes();
            let others_are_spaced = self.text[fraction.end as usize..].starts_with(", 0,")
                || self.text[..whole.start as usize].ends_with(", ");
            matches!(digits, [b'0', b'0'..=b'9', ..])
                || others_are_spaced
                    && self.brackets.last() == Some(&Token::OpenBracket)
                    && &self.text[whole.range()] == "0"
                    && digits != b"0"
        };
        is_decimal.then_some(fraction)
    }

    /// Why the text cannot be read past this token.
    fn refusal(&mut self, lexeme: Lexeme, span: Span) -> Option<Diagnostic> {
        use Token::{Caret, Comma, Minus, Plus, Semicolon, Slash, Star};
        let is_prefix = matches!(lexeme.token, Plus | Minus | Token::Keyword(Keyword::Not));
        self.prefixes = if is_prefix { self.prefixes + 1 } else { 0 };
        match lexeme.token {
            Plus | Minus | Star | Slash | Caret | Token::Keyword(Keyword::Div | Keyword::Mod) => {
                self.operators += 1
            }
            Token::Keyword(Keyword::If | Keyword::For) => self.branches += 1,
            Semicolon | Comma | Token::Equals | Token::NotEquals | Token::Keyword(Keyword::In) => {
                self.operators = 0;
            }
            Token::Unknown if self.text[lexeme.range()].starts_with("/*") => {
                let opener = Span {
                    end: span.start + 2,
                    ..span
                };
                return Some(
                    Diagnostic::new(&codes::UNCLOSED, opener, "this comment is never closed")
                        .help("end it with `*/`"),
                );
            }
            _ => {}
        }
        let message = if self.braces.len() + self.brackets.len() + self.prefixes > limits::NESTING {
            format!("this is nested more than {} deep", limits::NESTING)
        } else if self.operators > limits::OPERATORS || self.branches > limits::BRANCHES {
            format!(
                "this expression has more than {} operators, or {} branches",
                limits::OPERATORS,
                limits::BRANCHES
            )
        } else {
            return None;
        };
        Some(
            Diagnostic::new(&codes::TOO_DEEP, span, message)
                .help("give the parts names of their own"),
        )
    }
}
