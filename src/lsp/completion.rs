//! Completion that knows its place. The text at the cursor rarely parses, so it reads tokens.

use lsp_types::{CompletionItem, CompletionItemKind, Position};

use super::navigation;
use super::workspace::Workspace;
use crate::check::index::{Index, Symbol, SymbolId, SymbolKind};
use crate::ir::{Find, Spread};
use crate::syntax::lexer::{self, Braces, Keyword, Lexeme, Token};
use crate::syntax::{spell, spell_state};

const NODES: &[SymbolKind] = &[
    SymbolKind::Node,
    SymbolKind::Random,
    SymbolKind::Failure,
    SymbolKind::Lag,
    SymbolKind::Instance,
];
const ELEMENTS: &[SymbolKind] = &[
    SymbolKind::Event,
    SymbolKind::Gate,
    SymbolKind::House,
    SymbolKind::Instance,
];
const NUMBERS: &[SymbolKind] = &[SymbolKind::Param];
const FIELDS: &[&str] = &[
    "top",
    "start",
    "time",
    "find",
    "given",
    "sweep",
    "cutoff",
    "max_length",
    "samples",
    "seed",
];
const ATTRIBUTES: &[&str] = &[
    "rate", "prob", "dormancy", "phases", "repair", "tested", "first", "shape", "scale", "mu",
    "sigma", "when",
];
const OPENERS: &[&str] = &[
    "if", "not", "count", "any", "all", "sum", "min", "max", "abs", "clamp", "chance",
];
const INFIXES: &[&str] = &["and", "or", "implies", "in", "div", "mod", "then", "else"];

const GATES: &[&str] = &[
    "and",
    "or",
    "not",
    "xor",
    "atleast",
    "spare",
    "pand",
    "por",
    "pand_strict",
    "por_strict",
];

type Items = Vec<CompletionItem>;

pub fn complete(workspace: &Workspace, uri: &str, at: Position) -> Option<Items> {
    let (unit, file) = workspace.find(uri)?;
    let text = &unit.sources.file(file).text;
    let offset = workspace.positions(unit, file).offset(at) as u32;
    let mut tokens = crate::syntax::tokens(text);
    tokens.truncate(tokens.partition_point(|lexeme| lexeme.start < offset));
    if let Some(touched) = tokens.last().filter(|last| last.end >= offset) {
        if touched.token.is_comment() {
            return None;
        } else if touched.token.is_name()
            || matches!(touched.token, Token::Declaration(_) | Token::Number)
        {
            tokens.pop();
        }
    }
    tokens.retain(|lexeme| !lexeme.token.is_comment());
    let encloses = |symbol: &Symbol| {
        symbol.kind == SymbolKind::Component
            && symbol.extent.file == file
            && symbol.extent.range().contains(&(offset as usize))
    };
    let place = Place {
        text,
        index: &unit.index,
        component: unit.index.symbols.iter().rposition(encloses),
    };
    let mut items = place.suggest(&tokens);
    let knows_all_kinds = workspace
        .client
        .has("/completion/completionItemKind/valueSet");
    for (rank, item) in items.iter_mut().enumerate() {
        if item.kind == Some(CompletionItemKind::ENUM_MEMBER) && !knows_all_kinds {
            item.kind = Some(CompletionItemKind::VALUE);
        }
        item.sort_text = Some(format!("{rank:06}"));
    }
    Some(items)
}

struct Place<'a> {
    text: &'a str,
    index: &'a Index,
    component: Option<SymbolId>,
}

fn item(label: impl Into<String>, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem {
        label: label.into(),
        kind: Some(kind),
        ..CompletionItem::default()
    }
}

fn keywords(words: &[&str]) -> Items {
    words
        .iter()
        .map(|&word| item(word, CompletionItemKind::KEYWORD))
        .collect()
}

fn states(states: &[String]) -> Items {
    states
        .iter()
        .map(|state| item(spell_state(state), CompletionItemKind::ENUM_MEMBER))
        .collect()
}

fn last(tokens: &[Lexeme]) -> Option<Token> {
    tokens.last().map(|lexeme| lexeme.token)
}

fn position(tokens: &[Lexeme], token: Token) -> Option<usize> {
    tokens.iter().position(|lexeme| lexeme.token == token)
}

/// What stands before the braces of a set that is still open.
fn before_open_set(tokens: &[Lexeme]) -> Option<&[Lexeme]> {
    let brace = tokens
        .iter()
        .rposition(|lexeme| matches!(lexeme.token, Token::OpenBrace(_) | Token::CloseBrace(_)))?;
    (tokens[brace].token == Token::OpenBrace(Braces::Set)).then(|| &tokens[..brace])
}

/// What stands before the bracket that the last token closes, where that is a `closer`.
fn before_brackets(tokens: &[Lexeme], opener: Token, closer: Token) -> Option<&[Lexeme]> {
    let mut depth = 0;
    let start = tokens.iter().rposition(|lexeme| {
        depth += i32::from(lexeme.token == closer) - i32::from(lexeme.token == opener);
        depth == 0
    })?;
    (last(tokens) == Some(closer)).then(|| &tokens[..start])
}

impl Place<'_> {
    fn suggest(&self, tokens: &[Lexeme]) -> Items {
        if let Some((dot, before)) = tokens.split_last()
            && dot.token == Token::Dot
        {
            let component = self.resolve(before).and_then(|instance| instance.component);
            let kinds = [NODES, ELEMENTS, NUMBERS].concat();
            return self.symbols(&kinds, |symbol| {
                component.is_some() && symbol.parent == component
            });
        }
        let start = tokens
            .iter()
            .rposition(|lexeme| matches!(lexeme.token, Token::Declaration(_)));
        let Some((Token::Declaration(keyword), rest)) =
            start.map(|start| (tokens[start].token, &tokens[start + 1..]))
        else {
            return keywords(lexer::DECLARATION_KEYWORDS);
        };
        let body = position(rest, Token::OpenBrace(Braces::Body));
        let has_ended = rest.iter().any(|lexeme| match lexeme.token {
            Token::Semicolon => body.is_none(),
            Token::OpenBrace(kind) => kind == Braces::Component,
            Token::CloseBrace(kind) => kind != Braces::Set,
            _ => false,
        });
        if has_ended {
            return keywords(lexer::DECLARATION_KEYWORDS);
        }
        match body {
            Some(body) => {
                let entry = rest[body + 1..]
                    .rsplit(|lexeme| lexeme.token == Token::Semicolon)
                    .next()
                    .unwrap_or_default();
                match keyword {
                    Keyword::Table => self.in_row(&rest[..body], entry),
                    Keyword::EventTree if position(entry, Token::Arrow).is_some() => {
                        self.visible(&[SymbolKind::EventTree])
                    }
                    Keyword::EventTree => keywords(&["ok", "failed", "_"]),
                    _ => self.in_field(entry),
                }
            }
            None => self.in_declaration(keyword, rest),
        }
    }

    /// `rest` is what follows the declaration's keyword.
    fn in_declaration(&self, keyword: Keyword, rest: &[Lexeme]) -> Items {
        let previous = last(rest);
        match keyword {
            Keyword::Table if rest.is_empty() => self.visible(&[SymbolKind::Node]),
            Keyword::Fdep | Keyword::Seq | Keyword::Mutex => self.visible(ELEMENTS),
            // A new name.
            _ if rest.is_empty() => Vec::new(),
            Keyword::Node | Keyword::Random | Keyword::Component
                if previous == Some(Token::Colon) && before_open_set(rest).is_none() =>
            {
                let built_in: &[&str] = if keyword == Keyword::Component {
                    &["bool", "number", "event"]
                } else {
                    &["bool"]
                };
                [self.visible(&[SymbolKind::Type]), keywords(built_in)].concat()
            }
            Keyword::Node if position(rest, Token::Equals).is_some() => self.in_equation(rest),
            Keyword::Event if position(&rest[1..], Token::Keyword(Keyword::When)).is_some() => {
                self.in_formula(rest)
            }
            Keyword::Param if previous == Some(Token::Tilde) => Spread::ALL
                .map(|each| item(each.name(), CompletionItemKind::KEYWORD))
                .to_vec(),
            Keyword::House => keywords(&["false", "true"]),
            Keyword::EventTree if previous == Some(Token::CloseParen) => keywords(&["frequency"]),
            Keyword::EventTree if position(rest, Token::CloseParen).is_none() => {
                self.visible(ELEMENTS)
            }
            Keyword::For | Keyword::EventTree => self.visible(NUMBERS),
            Keyword::Node | Keyword::Random => match before_open_set(rest) {
                Some(before) if last(before) == Some(Token::Colon) => Vec::new(),
                Some(_) => self.in_weights(rest, &self.declared_states(rest)),
                None if matches!(
                    previous,
                    Some(Token::Equals | Token::Keyword(Keyword::Init))
                ) =>
                {
                    [
                        states(&self.declared_states(rest)),
                        keywords(&["uniform", "any"]),
                    ]
                    .concat()
                }
                None => keywords(&["init"]),
            },
            Keyword::Failure if rest.len() == 1 => keywords(&["of"]),
            Keyword::Failure if position(rest, Token::Equals).is_none() => self.visible(NODES),
            Keyword::Failure => [self.visible(NUMBERS), keywords(&["per step"])].concat(),
            Keyword::Table | Keyword::Lag => self.visible(NODES),
            Keyword::Constraint => self.in_formula(rest),
            Keyword::Instance if previous == Some(Token::Equals) => {
                self.visible(&[SymbolKind::Component])
            }
            Keyword::Instance => self.visible(&[NODES, ELEMENTS, NUMBERS].concat()),
            Keyword::Gate if previous == Some(Token::Equals) => keywords(GATES),
            Keyword::Gate => self.visible(ELEMENTS),
            Keyword::Ccf if before_open_set(rest).is_some() => {
                self.visible(&[SymbolKind::Failure, SymbolKind::Event, SymbolKind::Instance])
            }
            Keyword::Ccf if previous == Some(Token::CloseBrace(Braces::Set)) => {
                keywords(&["beta", "alpha", "mgl", "phi"])
            }
            Keyword::Event
                if matches!(previous, Some(Token::Word | Token::Quoted | Token::Number)) =>
            {
                keywords(ATTRIBUTES)
            }
            Keyword::Event | Keyword::Ccf | Keyword::Param => self.visible(NUMBERS),
            _ => Vec::new(),
        }
    }

    /// The states that `NAME: TYPE ...` gives.
    fn declared_states(&self, rest: &[Lexeme]) -> Vec<String> {
        let Some(first) = rest.get(2) else {
            return Vec::new();
        };
        if let Some(end) = position(rest, Token::CloseBrace(Braces::Set))
            .filter(|&end| end > 2 && first.token == Token::OpenBrace(Braces::Set))
        {
            let state =
                |tokens: &[Lexeme]| tokens.iter().map(|&lexeme| self.name(lexeme)).collect();
            return rest[3..end]
                .split(|lexeme| lexeme.token == Token::Comma)
                .filter(|tokens| !tokens.is_empty())
                .map(state)
                .collect();
        }
        let name = self.name(*first);
        let declared = self
            .index
            .symbols
            .iter()
            .find(|symbol| symbol.kind == SymbolKind::Type && symbol.name == name);
        let built_in = || {
            if name == "bool" {
                vec!["false".to_owned(), "true".to_owned()]
            } else {
                Vec::new()
            }
        };
        declared.map_or_else(built_in, |declared| declared.states.clone())
    }

    fn in_weights(&self, tokens: &[Lexeme], own_states: &[String]) -> Items {
        if matches!(last(tokens), Some(Token::Comma | Token::OpenBrace(_))) {
            states(own_states)
        } else {
            self.visible(NUMBERS)
        }
    }

    /// `header` is `V(A, B lag 1)`, and `row` the row so far.
    fn in_row(&self, header: &[Lexeme], row: &[Lexeme]) -> Items {
        let states_of = |path: &[Lexeme]| self.resolve(path).map_or(&[][..], |node| &node.states);
        let inside = header
            .get(2..header.len().saturating_sub(1))
            .unwrap_or_default();
        let mut columns = inside
            .split(|lexeme| lexeme.token == Token::Comma)
            .filter(|column| !column.is_empty());
        let node_of = |column: &[Lexeme]| {
            states_of(
                &column[..position(&column[1..], Token::Keyword(Keyword::Lag))
                    .map_or(column.len(), |lag| lag + 1)],
            )
        };
        if position(row, Token::Arrow).is_none() {
            let column = columns.nth(
                row.iter()
                    .filter(|lexeme| lexeme.token == Token::Comma)
                    .count(),
            );
            let others: &[&str] = if row.is_empty() {
                &["_", "else"]
            } else {
                &["_"]
            };
            return column
                .map(|column| [states(node_of(column)), keywords(others)].concat())
                .unwrap_or_default();
        }
        let results = states_of(&header[..header.len().min(1)]);
        if before_open_set(row).is_some() {
            return self.in_weights(row, results);
        }
        let fits = |column: &&[Lexeme]| node_of(column).iter().all(|state| results.contains(state));
        let heading = |column: &[Lexeme]| {
            item(
                &self.text[column[0].start as usize..column[column.len() - 1].end as usize],
                CompletionItemKind::VARIABLE,
            )
        };
        states(results)
            .into_iter()
            .chain(columns.filter(fits).map(heading))
            .collect()
    }

    fn in_field(&self, field: &[Lexeme]) -> Items {
        match field.first().map(|lexeme| lexeme.token) {
            None => keywords(FIELDS),
            Some(Token::Keyword(Keyword::Find)) => keywords(&Find::ALL.map(Find::name)),
            Some(Token::Keyword(Keyword::Top)) if field.len() == 2 => {
                self.visible(&[NODES, ELEMENTS, &[SymbolKind::EventTree]].concat())
            }
            Some(Token::Keyword(Keyword::Top | Keyword::Given)) => self.in_formula(field),
            Some(_) => self.visible(NUMBERS),
        }
    }

    /// The states of the node that is being compared, if one is.
    fn compared_states(&self, tokens: &[Lexeme]) -> Option<Items> {
        use Token::{AtLeast, AtMost, Equals, Greater, Less, NotEquals};
        let (relation, left) = before_open_set(tokens).unwrap_or(tokens).split_last()?;
        let compares = matches!(
            relation.token,
            Equals | NotEquals | Less | AtMost | Greater | AtLeast | Token::Keyword(Keyword::In)
        );
        let path = before_brackets(left, Token::OpenParen, Token::CloseParen).unwrap_or(left);
        compares.then(|| {
            self.resolve(path)
                .map_or_else(Vec::new, |node| states(&node.states))
        })
    }

    fn in_formula(&self, tokens: &[Lexeme]) -> Items {
        self.compared_states(tokens)
            .unwrap_or_else(|| match last(tokens) {
                Some(Token::Colon | Token::OpenParen | Token::Comma | Token::Keyword(_)) => {
                    [self.visible(NODES), keywords(&["not", "ever", "always"])].concat()
                }
                _ => keywords(&["and", "or", "implies", "in"]),
            })
    }

    /// `rest` is `NAME: TYPE = ...`.
    fn in_equation(&self, rest: &[Lexeme]) -> Items {
        let equation = &rest[position(rest, Token::Equals).map_or(0, |sign| sign + 1)..];
        self.compared_states(equation)
            .unwrap_or_else(|| match last(equation) {
                Some(
                    Token::Word
                    | Token::Quoted
                    | Token::Number
                    | Token::CloseParen
                    | Token::CloseBracket,
                ) => keywords(INFIXES),
                _ => {
                    let has_type = rest.get(1).is_some_and(|next| next.token == Token::Colon);
                    let own = if has_type {
                        self.declared_states(rest)
                    } else {
                        Vec::new()
                    };
                    [
                        self.visible(&[NODES, NUMBERS].concat()),
                        states(&own),
                        keywords(OPENERS),
                    ]
                    .concat()
                }
            })
    }

    fn name(&self, lexeme: Lexeme) -> String {
        let text = &self.text[lexeme.range()];
        if lexeme.token == Token::Quoted {
            lexer::unquote(text)
        } else {
            text.to_owned()
        }
    }

    /// The enclosing components from the innermost, and then the file.
    fn scopes(&self) -> impl Iterator<Item = Option<SymbolId>> {
        std::iter::successors(Some(self.component), |scope| {
            scope.map(|component| self.index.symbols[component].parent)
        })
    }

    /// What the path at the end of `tokens` names.
    fn resolve(&self, mut tokens: &[Lexeme]) -> Option<&Symbol> {
        while let Some(bare) = before_brackets(tokens, Token::OpenBracket, Token::CloseBracket) {
            tokens = bare;
        }
        let (&last_token, before) = tokens.split_last()?;
        let name = self.name(last_token);
        let is_value = |kind| {
            [NODES, ELEMENTS, NUMBERS]
                .iter()
                .any(|kinds| kinds.contains(kind))
        };
        let find = |scope| {
            self.index.symbols.iter().find(|symbol| {
                symbol.parent == scope && symbol.name == name && is_value(&symbol.kind)
            })
        };
        match before.split_last() {
            Some((dot, instance)) if dot.token == Token::Dot => {
                find(Some(self.resolve(instance)?.component?))
            }
            _ => self.scopes().find_map(find),
        }
    }

    fn visible(&self, kinds: &[SymbolKind]) -> Items {
        self.symbols(kinds, |symbol| {
            self.scopes().any(|scope| scope == symbol.parent)
        })
    }

    fn symbols(&self, kinds: &[SymbolKind], is_in_scope: impl Fn(&Symbol) -> bool) -> Items {
        let suggestion = |symbol: &Symbol| CompletionItem {
            detail: Some(navigation::signature(symbol)),
            documentation: symbol.doc.clone().map(lsp_types::Documentation::String),
            ..item(spell(&symbol.name), CompletionItemKind::VARIABLE)
        };
        self.index
            .symbols
            .iter()
            .filter(|symbol| kinds.contains(&symbol.kind) && is_in_scope(symbol))
            .map(suggestion)
            .collect()
    }
}
