//! Text to tokens, without regard to their context.

use std::ops::Range;

use logos::{Lexer, Logos};

macro_rules! keywords {
    (declarations: $($opener:ident $opener_text:literal)*;
     inner: $($inner:ident $inner_text:literal)*;
     checked: $($checked:literal)*;) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword { $($opener,)* $($inner,)* }

        /// Every word that means something in some place. None is reserved.
        pub const KEYWORDS: &[&str] = &[$($opener_text,)* $($inner_text,)* $($checked,)*];

        /// The words that begin a declaration.
        pub const DECLARATION_KEYWORDS: &[&str] = &[$($opener_text,)*];

        impl Keyword {
            fn from_word(word: &str) -> Option<Self> {
                match word {
                    $($opener_text => Some(Self::$opener),)*
                    $($inner_text => Some(Self::$inner),)*
                    _ => None,
                }
            }

            pub fn begins_declaration(self) -> bool {
                matches!(self, $(Self::$opener)|*)
            }
        }
    };
}

keywords! {
    declarations: Param "param" Type "type" Node "node" Random "random" Failure "failure"
        Lag "lag" Table "table" Constraint "constraint" Ccf "ccf" Component "component"
        Instance "instance" Import "import" Query "query" Event "event" Gate "gate" Fdep "fdep"
        Seq "seq" Mutex "mutex" House "house" EventTree "event_tree" For "for";
    inner: Init "init" Of "of" Per "per" Step "step" By "by" From "from" To "to" Sheet "sheet"
        In "in" Not "not" And "and" Or "or" Implies "implies" Rate "rate" Prob "prob"
        Dormancy "dormancy" Phases "phases" Beta "beta" Alpha "alpha" Mgl "mgl" Phi "phi"
        Top "top" Start "start" Time "time" Find "find" Given "given" Sweep "sweep"
        Cutoff "cutoff" MaxLength "max_length" If "if" Then "then" Else "else" Div "div" Mod "mod"
        When "when" Repair "repair" Tested "tested" First "first" Shape "shape" Scale "scale"
        Mu "mu" Sigma "sigma" Frequency "frequency" Samples "samples" Seed "seed" Phase "phase"
        With "with" Note "note";
    checked: "uniform" "any" "bool" "number" "xor" "atleast" "pand" "pand_strict" "por"
        "por_strict" "spare" "ever" "always" "chance" "count" "all" "sum" "min" "max" "abs"
        "clamp" "exp" "ln" "sqrt";
}

/// Names that could be taken for the keyword, and so are safer in quotes.
pub const NEED_QUOTES: &[&str] = &["else", "uniform", "any", "not", "from", "if"];

/// What a pair of braces encloses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Braces {
    /// States, weights or members.
    Set,
    /// A table's rows or a query's fields.
    Body,
    /// The declarations of a component or a loop.
    Component,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{200B}\u{2060}\u{FEFF}]+")]
pub enum Token {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Word,
    Keyword(Keyword),
    /// A keyword where it begins a declaration.
    Declaration(Keyword),
    /// The `from` that begins a range of times.
    TimesFrom,
    Underscore,
    #[regex(r#"["“”„]"#, quoted)]
    Quoted,
    #[regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+‐‑‒–—−﹣－]?[0-9]+)?")]
    Number,
    /// `lex` splits it, where `1..` would else be read as `1.` and a dot.
    #[regex(r"[0-9]+\.\.")]
    NumberAndDots,
    #[token("..")]
    Dots,
    #[token("//", line_comment)]
    LineComment,
    DocComment,
    #[token("/*", block_comment)]
    BlockComment,
    #[token("{", |_| Braces::Set)]
    OpenBrace(Braces),
    #[token("}", |_| Braces::Set)]
    CloseBrace(Braces),
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("|")]
    Bar,
    #[token("=")]
    Equals,
    #[token("!=")]
    NotEquals,
    #[token("<")]
    Less,
    #[token("<=")]
    AtMost,
    #[token(">")]
    Greater,
    #[token(">=")]
    AtLeast,
    #[token("~")]
    Tilde,
    #[regex("[-‐‑‒–—−﹣－]>")]
    Arrow,
    #[token("+")]
    Plus,
    #[regex("[-‐‑‒–—−﹣－]")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("^")]
    Caret,
    /// No token of the language; the parser reports it and recovers.
    #[regex(r"==|=>|&&|\|\||<>")]
    Unknown,
}

impl Token {
    pub fn is_comment(self) -> bool {
        matches!(
            self,
            Self::LineComment | Self::DocComment | Self::BlockComment
        )
    }

    pub fn is_name(self) -> bool {
        matches!(self, Self::Word | Self::Quoted | Self::Keyword(_))
    }
}

/// A token and its place in the text.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub start: u32,
    pub end: u32,
}

impl Lexeme {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub const LINE_BREAKS: [char; 2] = ['\n', '\r'];

pub fn lex(text: &str) -> impl Iterator<Item = Lexeme> {
    let (mut spanned, mut dots) = (Token::lexer(text).spanned(), None);
    std::iter::from_fn(move || {
        if dots.is_some() {
            return dots.take();
        }
        let (token, range) = spanned.next()?;
        let (slice, start, mut end) = (&text[range.clone()], range.start as u32, range.end as u32);
        let token = match token {
            Ok(Token::Word) if slice == "_" => Token::Underscore,
            Ok(Token::Word) => Keyword::from_word(slice).map_or(Token::Word, Token::Keyword),
            Ok(Token::LineComment) if slice.starts_with("///") && !slice.starts_with("////") => {
                Token::DocComment
            }
            Ok(Token::NumberAndDots) => {
                dots = Some(Lexeme {
                    token: Token::Dots,
                    start: end - 2,
                    end,
                });
                end -= 2;
                Token::Number
            }
            Ok(token) => token,
            Err(()) => Token::Unknown,
        };
        Some(Lexeme { token, start, end })
    })
}

/// The name that a `Token::Quoted` stands for. A backslash escapes a quote or a backslash, and
/// is itself before anything else.
pub fn unquote(quoted: &str) -> String {
    let mut inside = quoted.chars();
    inside.next();
    inside.next_back();
    let mut inside = inside.peekable();
    let mut name = String::new();
    while let Some(character) = inside.next() {
        let escaped = inside.next_if(|&next| is_escape(character, next));
        name.push(escaped.unwrap_or(character));
    }
    name
}

fn is_escape(first: char, second: char) -> bool {
    first == '\\' && matches!(second, '"' | '\\')
}

fn rest_of_line<'a>(lexer: &Lexer<'a, Token>) -> &'a str {
    lexer
        .remainder()
        .split(LINE_BREAKS)
        .next()
        .unwrap_or_default()
}

fn line_comment(lexer: &mut Lexer<Token>) {
    lexer.bump(rest_of_line(lexer).len());
}

fn block_comment(lexer: &mut Lexer<Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

fn quoted(lexer: &mut Lexer<Token>) -> bool {
    let closers: &[char] = if lexer.slice() == "\"" {
        &['"']
    } else {
        &['"', '“', '”']
    };
    let mut characters = lexer.remainder().char_indices().peekable();
    while let Some((offset, character)) = characters.next() {
        if LINE_BREAKS.contains(&character) {
            break;
        }
        if closers.contains(&character) {
            lexer.bump(offset + character.len_utf8());
            return true;
        }
        characters.next_if(|&(_, next)| is_escape(character, next));
    }
    line_comment(lexer);
    false
}
