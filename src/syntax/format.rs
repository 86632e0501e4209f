//! The formatter. It changes only the space between tokens, so it needs no grammar of its own.

use unicode_width::UnicodeWidthStr;

use super::lexer::{self, Braces, Keyword, LINE_BREAKS, Lexeme, Token};
use crate::diagnostic::Diagnostic;
use crate::source::FileId;

const INDENT: &str = "    ";

/// Gives the syntax errors instead, if there are any.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    super::parse(file, text, &mut diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }
    let mut printer = Printer::default();
    let mut end = 0;
    for lexeme in super::tokens(text) {
        printer.push(
            lexeme.token,
            spelling(text, lexeme),
            count_breaks(&text[end..lexeme.start as usize]),
        );
        end = lexeme.end as usize;
    }
    let mut lines = printer.lines;
    lines
        .chunk_by_mut(|a, b| a.table == b.table)
        .for_each(align);
    let is_crlf = text.find('\n').is_some_and(|at| text[..at].ends_with('\r'));
    let ending = if is_crlf { "\r\n" } else { "\n" };
    Ok(lines
        .iter()
        .flat_map(|line| [line.text.as_str(), ending])
        .collect())
}

fn spelling(text: &str, lexeme: Lexeme) -> &str {
    text[lexeme.range()].trim_end()
}

fn count_breaks(space: &str) -> usize {
    space.matches(LINE_BREAKS).count() - space.matches("\r\n").count()
}

#[derive(Default)]
struct Line {
    text: String,
    /// Which table it lies in.
    table: Option<usize>,
    /// In a row, where each cell starts and then where the arrow does.
    stops: Vec<usize>,
    has_arrow: bool,
}

#[derive(Default)]
struct Printer {
    lines: Vec<Line>,

    previous: Option<Token>,
    /// The last code ended a name or a value, so a keyword or a sign after it is an operator.
    after_operand: bool,
    after_sign: bool,
    /// The next code starts a line.
    owes_break: bool,
    in_statement: bool,
    /// Between the start of a row and its arrow.
    in_cells: bool,
    blocks: usize,
    /// The indentation of the line that opened each bracket that is still open.
    brackets: Vec<usize>,
    indentation: usize,
    table_count: usize,
    declaration: Option<Keyword>,
    in_table: bool,
}

fn opens_block(token: Token) -> bool {
    matches!(token, Token::OpenBrace(Braces::Body | Braces::Component))
}

fn closes_block(token: Token) -> bool {
    matches!(token, Token::CloseBrace(Braces::Body | Braces::Component))
}

fn closes_bracket(token: Token) -> bool {
    matches!(
        token,
        Token::CloseParen | Token::CloseBracket | Token::CloseBrace(Braces::Set)
    )
}

impl Printer {
    fn push(&mut self, token: Token, text: &str, breaks: usize) {
        if closes_block(token) {
            self.blocks = self.blocks.saturating_sub(1);
            self.in_table = false;
        }
        let starts_line = self.starts_line(token, breaks);
        if starts_line {
            self.start_line(token, breaks);
        }
        let space = if !starts_line && self.wants_space(token) {
            " "
        } else {
            ""
        };
        let starts_row = self.in_table && !self.in_statement && !token.is_comment();
        if let Some(line) = self.lines.last_mut() {
            line.text += space;
            let starts_cell =
                self.in_cells && self.previous == Some(Token::Comma) || token == Token::Arrow;
            if starts_row && starts_line || starts_cell && !line.stops.is_empty() {
                line.stops.push(line.text.len());
                line.has_arrow = token == Token::Arrow;
            }
            if text.contains(LINE_BREAKS) && !line.has_arrow {
                line.stops.clear();
            }
            line.text += text;
        }
        self.in_cells =
            (self.in_cells || starts_row) && !matches!(token, Token::Arrow | Token::Semicolon);
        self.previous = Some(token);
        if !token.is_comment() {
            self.follow(token);
        }
    }

    fn starts_line(&self, token: Token, breaks: usize) -> bool {
        let Some(previous) = self.previous else {
            return true;
        };
        if token.is_comment() || previous.is_comment() && breaks > 0 {
            breaks > 0
        } else if closes_block(token) {
            !opens_block(previous)
        } else if opens_block(token) || matches!(token, Token::Semicolon | Token::Comma) {
            false
        } else {
            // Inside a statement the writer's breaks stay, but a row's cells go on one line.
            self.owes_break || breaks > 0 && !self.in_cells
        }
    }

    fn start_line(&mut self, token: Token, breaks: usize) {
        let table = self.in_table.then_some(self.table_count);
        if breaks > 1
            && self.previous.is_some_and(|previous| !opens_block(previous))
            && !closes_block(token)
        {
            self.lines.push(Line {
                table,
                ..Line::default()
            });
        }
        self.indentation = match self.brackets.last() {
            Some(opener) => opener + usize::from(!closes_bracket(token)),
            None => self.blocks + usize::from(self.in_statement && !opens_block(token)),
        };
        self.lines.push(Line {
            text: INDENT.repeat(self.indentation),
            table,
            ..Line::default()
        });
        self.owes_break = false;
    }

    fn wants_space(&self, token: Token) -> bool {
        use Token::*;
        match (self.previous, token) {
            (_, LineComment | DocComment | BlockComment) => true,
            (_, Comma | Semicolon | Colon | CloseParen | CloseBracket | Dot | Dots) => false,
            (Some(BlockComment), _) => true,
            (Some(OpenParen | OpenBracket | Dot | Dots), _)
            | (Some(OpenBrace(_)), CloseBrace(_)) => false,
            (_, OpenParen | OpenBracket) if self.after_operand => false,
            _ => !self.after_sign,
        }
    }

    fn follow(&mut self, token: Token) {
        use Token::*;
        self.after_sign = matches!(token, Minus | Plus) && !self.after_operand;
        self.after_operand = match token {
            Keyword(keyword) => {
                !self.after_operand
                    && !matches!(
                        keyword,
                        lexer::Keyword::Not | lexer::Keyword::If | lexer::Keyword::For
                    )
            }
            _ => matches!(token, Word | Quoted | Number | Underscore) || closes_bracket(token),
        };
        self.in_statement = !(token == Semicolon || opens_block(token) || closes_block(token));
        self.owes_break = !self.in_statement;
        match token {
            Declaration(keyword) => self.declaration = Some(keyword),
            _ if opens_block(token) => {
                self.blocks += 1;
                self.table_count += 1;
                self.in_table = matches!(
                    self.declaration,
                    Some(lexer::Keyword::Table | lexer::Keyword::EventTree)
                );
            }
            OpenParen | OpenBracket | OpenBrace(_) => self.brackets.push(self.indentation),
            _ if closes_bracket(token) => drop(self.brackets.pop()),
            _ => {}
        }
    }
}

/// Pads the rows of one table so that their cells and their arrows stand under each other.
fn align(lines: &mut [Line]) {
    let cells = |line: &Line| -> Vec<String> {
        line.stops
            .windows(2)
            .map(|ends| line.text[ends[0]..ends[1]].to_owned())
            .collect()
    };
    let mut rows: Vec<(Vec<String>, &mut Line)> = lines
        .iter_mut()
        .filter(|line| line.has_arrow)
        .map(|line| (cells(line), line))
        .collect();
    // A row's last cell sets no column's width, so `else` may reach across several.
    let mut widths: Vec<usize> = Vec::new();
    for (cells, _) in &rows {
        widths.resize(widths.len().max(cells.len()), 0);
        for (cell, width) in cells.iter().zip(&mut widths).rev().skip(1) {
            *width = cell.width().max(*width);
        }
    }
    let padded = |text: &str, width: usize| {
        text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
    };
    let before_arrow = |cells: &[String]| -> String {
        let widths = widths
            .iter()
            .take(cells.len().saturating_sub(1))
            .chain([&0]);
        cells
            .iter()
            .zip(widths)
            .map(|(cell, &width)| padded(cell, width))
            .collect()
    };
    let arrow_column = rows
        .iter()
        .map(|(cells, _)| before_arrow(cells).width())
        .max()
        .unwrap_or(0);
    for (cells, line) in &mut rows {
        let (first, arrow) = (line.stops[0], line.stops[cells.len()]);
        line.text
            .replace_range(first..arrow, &padded(&before_arrow(cells), arrow_column));
    }
}
