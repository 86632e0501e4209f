//! Text to tree: the lexer, the parser and the formatter.

pub mod ast;
mod builder;
mod context;
mod errors;
pub mod format;
pub mod lexer;

use std::borrow::Cow;

use lalrpop_util::lalrpop_mod;

use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use builder::Builder;
use lexer::{Keyword, Lexeme, Token};

lalrpop_mod!(
    #[allow(
        unused_imports,
        clippy::all,
        clippy::panic,
        clippy::unwrap_used,
        reason = "generated"
    )]
    grammar,
    "/dfm.rs"
);

/// Always gives a tree. What does not parse is reported and becomes an error node.
pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> ast::File {
    let unread = ast::Declaration {
        kind: ast::DeclarationKind::Unread,
        span: crate::source::Span::new(file, 0..0),
        doc: None,
    };
    let tokens = context::read(file, text, None, diagnostics);
    let mut builder = Builder::new(file, text, &tokens, diagnostics);
    let declarations = match grammar::FileParser::new().parse(&mut builder, tokens.triples()) {
        Ok(mut declarations) => {
            declarations.extend(tokens.cut_short.then_some(unread));
            declarations
        }
        Err(error) => {
            builder.report(&error);
            vec![unread]
        }
    };
    ast::File { declarations }
}

/// Parses a text that is one formula.
pub fn parse_formula(
    file: FileId,
    text: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Expr> {
    let tokens = context::read(file, text, Some(Keyword::Constraint), diagnostics);
    let mut builder = Builder::new(file, text, &tokens, diagnostics);
    grammar::LoneFormulaParser::new()
        .parse(&mut builder, tokens.triples())
        .map_err(|error| builder.report(&error))
        .ok()
}

/// Every token, comments included. A word is a keyword only where it acts as one, and each
/// brace says what it encloses. `Token::Keyword` is also given to a name spelt like an inner
/// keyword such as `rate`, which only the grammar tells apart.
pub fn tokens(text: &str) -> Vec<Lexeme> {
    let tokens = context::read(FileId::default(), text, None, &mut Vec::new());
    let mut all = tokens.code;
    all.extend(tokens.comments);
    all.sort_by_key(|lexeme| lexeme.start);
    all
}

/// A name as a `.dfm` file must write it.
pub fn spell(name: &str) -> Cow<'_, str> {
    let is_one_word = lexer::lex(name).next().is_some_and(|first| {
        first.range() == (0..name.len()) && matches!(first.token, Token::Word | Token::Keyword(_))
    });
    if is_one_word && !lexer::NEED_QUOTES.contains(&name) {
        return name.into();
    }
    quote(name).into()
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The same for a state, which may also be an integer.
pub fn spell_state(state: &str) -> Cow<'_, str> {
    match state.parse::<i64>() {
        Ok(integer) if integer.to_string() == state => state.into(),
        _ => spell(state),
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let length = word.chars().count();
    let allowed = (length / 3).max(usize::from(length > 1));
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| {
            length <= LONGEST && candidate.chars().count().abs_diff(length) <= allowed
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&lower, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, candidate)| distance <= allowed && candidate != word)
        .min()
        .map(|(_, candidate)| candidate)
}
