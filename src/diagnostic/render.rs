//! Diagnostics for people (ariadne), for editors (codespan-reporting) and for programs (JSON).

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::ops::Range;

use codespan_reporting::{diagnostic as short, files, term};

use super::{Diagnostic, Fix, Label, placed};
use crate::source::{FileId, Lines, Sources, Span};

/// Past this many, a person is better served by mending the first.
const MOST_HUMAN: usize = 100;
/// ariadne prints whole lines, and a generated file may be one line of megabytes.
const LONGEST_QUOTED_LINE: usize = 1000;

pub struct Renderer<'a> {
    sources: &'a Sources,
    lines: Vec<OnceCell<Lines>>,
}

impl<'a> Renderer<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self {
            sources,
            lines: sources.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn human(&self, diagnostics: &[Diagnostic], colour: bool) -> String {
        let mut shown: Vec<&Diagnostic> = diagnostics.iter().collect();
        if shown.len() > MOST_HUMAN {
            shown.sort_by_key(|diagnostic| !diagnostic.is_error());
            shown.truncate(MOST_HUMAN);
        }
        let mut quotes = Quotes {
            sources: self.sources,
            files: BTreeMap::new(),
        };
        let mut text = String::new();
        for diagnostic in &shown {
            text += &self
                .quoted(diagnostic, colour, &mut quotes)
                .unwrap_or_else(|| self.one_line(diagnostic));
        }
        if shown.len() < diagnostics.len() {
            text += &format!(
                "{} more are not shown; `--message-format short` lists all\n",
                diagnostics.len() - shown.len()
            );
        }
        text
    }

    pub fn short(&self, diagnostics: &[Diagnostic]) -> String {
        diagnostics
            .iter()
            .map(|diagnostic| self.one_line(diagnostic))
            .collect()
    }

    pub fn placed(&self, diagnostics: &[Diagnostic]) -> Vec<placed::Diagnostic> {
        let related = |label: &Label| placed::Related {
            label: label.text.clone(),
            place: self.place(label.span),
        };
        let fix = |fix: &Fix| placed::Fix {
            title: fix.title.clone(),
            replacement: fix.replacement.clone(),
            place: self.place(fix.span),
        };
        let placed = |diagnostic: &Diagnostic| placed::Diagnostic {
            severity: diagnostic.code.severity(),
            code: diagnostic.code.id,
            message: diagnostic.message.clone(),
            label: diagnostic.primary.text.clone(),
            related: diagnostic.related.iter().map(related).collect(),
            notes: diagnostic.notes.clone(),
            help: diagnostic.help.clone(),
            fixes: diagnostic.fixes.iter().map(fix).collect(),
            place: self.place(diagnostic.primary.span),
        };
        diagnostics.iter().map(placed).collect()
    }

    fn place(&self, span: Span) -> placed::Place {
        let (line, column) = self.position(span.file, span.start as usize);
        let (end_line, end_column) = self.position(span.file, span.end as usize);
        let file = self.sources.file(span.file).path.display().to_string();
        placed::Place {
            file,
            line,
            column,
            end_line,
            end_column,
        }
    }

    fn one_line(&self, diagnostic: &Diagnostic) -> String {
        let parts = std::iter::once(&diagnostic.message)
            .chain(&diagnostic.notes)
            .chain(&diagnostic.help);
        let parts: Vec<String> = parts
            .map(|part| part.split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        let span = diagnostic.primary.span;
        let level = if diagnostic.is_error() {
            short::Severity::Error
        } else {
            short::Severity::Warning
        };
        let message = short::Diagnostic::new(level)
            .with_code(diagnostic.code.id)
            .with_message(printable(&parts.join("; ")))
            .with_label(short::Label::primary(span.file, self.range(span)));
        let config = term::Config {
            display_style: term::DisplayStyle::Short,
            ..term::Config::default()
        };
        term::emit_into_string(&config, self, &message)
            .unwrap_or_else(|_| format!("{}\n", message.message))
    }

    fn quoted(&self, diagnostic: &Diagnostic, colour: bool, quotes: &mut Quotes) -> Option<String> {
        use ariadne::Color;
        let tint = if diagnostic.is_error() {
            Color::Red
        } else {
            Color::Yellow
        };
        let heading = format!("{}[{}]", severity(diagnostic), diagnostic.code.id);
        let place = |span: Span| (span.file, self.range(span));
        let config = ariadne::Config::new()
            .with_color(colour)
            .with_index_type(ariadne::IndexType::Byte);
        let kind = ariadne::ReportKind::Custom(&heading, tint);
        let mut report = ariadne::Report::build(kind, place(diagnostic.primary.span))
            .with_config(config)
            .with_message(printable(&diagnostic.message));
        let related = diagnostic.related.iter().map(|label| (label, Color::Blue));
        let mut labels: Vec<_> = std::iter::once((&diagnostic.primary, tint))
            .chain(related)
            .collect();
        labels.sort_by_key(|(label, _)| {
            (label.span.file != diagnostic.primary.span.file, label.span)
        });
        for (label, tint) in labels {
            let Range { start, end } = self.range(label.span);
            let lines = self.lines(label.span.file);
            let line_length = |offset| lines.range(lines.index(offset)).len();
            if self.text(label.span.file).is_empty()
                || line_length(start).max(line_length(end)) > LONGEST_QUOTED_LINE
            {
                return None;
            }
            // ariadne underlines only a label that has words.
            let words = if label.text.is_empty() {
                "here"
            } else {
                &label.text
            };
            report.add_label(
                ariadne::Label::new(place(label.span))
                    .with_color(tint)
                    .with_message(printable(words)),
            );
        }
        report.with_notes(diagnostic.notes.iter().map(|note| printable(note)));
        report.with_helps(diagnostic.help.iter().map(|help| printable(help)));
        let mut bytes = Vec::new();
        report.finish().write(quotes, &mut bytes).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.lines().map(str::trim_end);
        let mut first = lines.next()?.to_owned();
        if !colour {
            // ariadne colours a custom heading whatever the configuration says.
            first = format!(
                "{heading}: {}",
                printable(&diagnostic.message)
                    .lines()
                    .next()
                    .unwrap_or_default()
            );
        }
        Some(lines.fold(first, |text, line| text + "\n" + line) + "\n\n")
    }

    fn text(&self, file: FileId) -> &'a str {
        &self.sources.file(file).text
    }

    fn range(&self, span: Span) -> Range<usize> {
        let text = self.text(span.file);
        let start = text.floor_char_boundary(span.start as usize);
        start..text.floor_char_boundary(span.end as usize).max(start)
    }

    fn lines(&self, file: FileId) -> &Lines {
        self.lines[file.0 as usize].get_or_init(|| Lines::new(self.text(file)))
    }

    /// Line and column from 1, the column in characters.
    fn position(&self, file: FileId, offset: usize) -> (usize, usize) {
        let offset = self.text(file).floor_char_boundary(offset);
        let index = self.lines(file).index(offset);
        (
            index + 1,
            self.text(file)[self.lines(file).range(index).start..offset]
                .chars()
                .count()
                + 1,
        )
    }
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error() {
        "error"
    } else {
        "warning"
    }
}

/// Replaces what would steer a terminal, and keeps every byte offset.
fn printable(text: &str) -> String {
    let mut kept = String::with_capacity(text.len());
    for character in text.chars() {
        let breaks_line = matches!(character, '\u{2028}' | '\u{2029}');
        if breaks_line || character.is_control() && !matches!(character, '\n' | '\r' | '\t') {
            kept.extend(std::iter::repeat_n('?', character.len_utf8()));
        } else {
            kept.push(character);
        }
    }
    kept
}

impl<'a> files::Files<'a> for Renderer<'_> {
    type FileId = FileId;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<Self::Name, files::Error> {
        Ok(self.sources.file(file).path.display())
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(self.text(file))
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, files::Error> {
        Ok(self.lines(file).index(offset))
    }

    fn line_range(&'a self, file: FileId, index: usize) -> Result<Range<usize>, files::Error> {
        Ok(self.lines(file).range(index))
    }

    fn column_number(
        &'a self,
        file: FileId,
        _: usize,
        offset: usize,
    ) -> Result<usize, files::Error> {
        Ok(self.position(file, offset).1)
    }
}

/// The texts that ariadne quotes.
struct Quotes<'a> {
    sources: &'a Sources,
    files: BTreeMap<FileId, ariadne::Source>,
}

impl ariadne::Cache<FileId> for Quotes<'_> {
    type Storage = String;

    fn fetch(&mut self, file: &FileId) -> Result<&ariadne::Source, impl Debug> {
        let text = &self.sources.file(*file).text;
        // The space gives an error at the very end of a file a character to point at.
        Ok::<_, ()>(
            &*self
                .files
                .entry(*file)
                .or_insert_with(|| ariadne::Source::from(printable(text) + " ")),
        )
    }

    fn display<'b>(&self, file: &'b FileId) -> Option<impl Display + 'b> {
        Some(self.sources.file(*file).path.display().to_string())
    }
}
