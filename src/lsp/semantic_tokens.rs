//! Colours by meaning, which a pattern cannot know: `rate` may be a keyword or a node.

use lsp_types::{Position, SemanticToken, SemanticTokens};
use rustc_hash::FxHashMap;

use super::navigation;
use super::workspace::Workspace;
use crate::check::index::SymbolKind;
use crate::syntax::lexer::{KEYWORDS, LINE_BREAKS, Token};

pub const TYPES: [&str; 11] = [
    "keyword",
    "comment",
    "number",
    "string",
    "parameter",
    "type",
    "enumMember",
    "variable",
    "event",
    "class",
    "function",
];

fn type_of_symbol(kind: SymbolKind) -> &'static str {
    match kind {
        SymbolKind::Param | SymbolKind::House => "parameter",
        SymbolKind::Type => "type",
        SymbolKind::State => "enumMember",
        SymbolKind::Node | SymbolKind::Random | SymbolKind::Lag | SymbolKind::Instance => {
            "variable"
        }
        SymbolKind::Failure | SymbolKind::Event => "event",
        SymbolKind::Component => "class",
        SymbolKind::Constraint
        | SymbolKind::CommonCause
        | SymbolKind::Query
        | SymbolKind::Gate
        | SymbolKind::EventTree => "function",
    }
}

fn type_of_token(token: Token, text: &str) -> Option<&'static str> {
    match token {
        _ if token.is_comment() => Some("comment"),
        Token::Number => Some("number"),
        Token::Quoted => Some("string"),
        _ if matches!(text, "bool" | "number") => Some("type"),
        _ if matches!(text, "true" | "false" | "ok" | "failed") => Some("enumMember"),
        _ => KEYWORDS.contains(&text).then_some("keyword"),
    }
}

pub fn all(workspace: &Workspace, uri: &str) -> Option<SemanticTokens> {
    let (unit, file) = workspace.find(uri)?;
    let text = &unit.sources.file(file).text;
    let positions = workspace.positions(unit, file);
    let known = TYPES.map(|name| workspace.client.lists("/semanticTokens/tokenTypes", name));
    let marks_declarations = workspace
        .client
        .lists("/semanticTokens/tokenModifiers", "declaration");
    let here = navigation::occurrences(unit).filter(|(span, _)| span.file == file);
    let symbols: FxHashMap<u32, _> = here
        .map(|(span, symbol)| (span.end, &unit.index.symbols[symbol]))
        .collect();
    let (mut data, mut last) = (Vec::new(), Position::default());
    for lexeme in crate::syntax::tokens(text) {
        let spelling = &text[lexeme.range()];
        let symbol = symbols.get(&lexeme.end);
        let name = symbol
            .map(|symbol| type_of_symbol(symbol.kind))
            .or_else(|| type_of_token(lexeme.token, spelling));
        let Some(token_type) = TYPES
            .iter()
            .position(|&each| Some(each) == name)
            .filter(|&at| known[at])
        else {
            continue;
        };
        let is_declaration =
            symbol.is_some_and(|symbol| symbol.span.file == file && symbol.span.end == lexeme.end);
        // Not every editor takes a token that spans lines.
        let mut offset = lexeme.start as usize;
        for piece in spelling.split(LINE_BREAKS) {
            if !piece.is_empty() {
                let start = positions.position(offset);
                data.push(SemanticToken {
                    delta_line: start.line - last.line,
                    delta_start: start.character
                        - if start.line == last.line {
                            last.character
                        } else {
                            0
                        },
                    length: piece.encode_utf16().count() as u32,
                    token_type: token_type as u32,
                    token_modifiers_bitset: (is_declaration && marks_declarations).into(),
                });
                last = start;
            }
            offset += piece.len() + 1;
        }
    }
    Some(SemanticTokens {
        result_id: None,
        data,
    })
}
