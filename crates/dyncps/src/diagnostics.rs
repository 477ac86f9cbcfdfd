//! Diagnostics with the files that they point into, drawn as text or as JSON.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::term::{self, termcolor::Buffer};
use dyncps_diagnostic::{Diagnostic, FileId, Severity, Span};
use serde_json::json;

use crate::excerpt::{Excerpt, Excerpts};
use crate::source::{Files, Source};

/// No more warnings than this are drawn.
const MOST_WARNINGS: usize = 50;
const LONGEST_MESSAGE: usize = 1000;

/// The errors and warnings of one program. They display as the command prints them.
#[derive(Clone)]
pub struct Diagnostics {
    pub(crate) files: Files,
    pub(crate) items: Vec<Diagnostic>,
}

/// A place in a file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The name of the file.
    pub file: String,
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

impl Diagnostics {
    pub(crate) fn new(source: Source) -> Diagnostics {
        let mut files = Files::default();
        files.start(source);
        Diagnostics { files, items: Vec::new() }
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        self.items.push(diagnostic);
    }

    /// The diagnostics as data, in order.
    pub fn items(&self) -> &[Diagnostic] {
        &self.items
    }

    /// The files that were read, for a build script's `cargo::rerun-if-changed`.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.sources.iter().filter_map(|file| file.path.as_deref())
    }

    /// Where a label's span starts.
    pub fn locate(&self, span: Span) -> Option<Location> {
        let (file, range) = self.resolve(span)?;
        Some(location(file, range.start))
    }

    /// The span within its file, and on character boundaries.
    pub(crate) fn resolve(&self, span: Span) -> Option<(&Source, Range<usize>)> {
        let file = self.files.sources.get(span.file.0 as usize)?;
        let boundary =
            |offset: u32| (0..=file.text.len().min(offset as usize)).rfind(|&it| file.text.is_char_boundary(it));
        Some((file, boundary(span.start)?..boundary(span.end.max(span.start))?))
    }

    fn shown(&self) -> impl Iterator<Item = &Diagnostic> {
        let mut warnings = 0;
        self.items.iter().filter(move |item| {
            warnings += usize::from(item.severity == Severity::Warning);
            item.severity == Severity::Error || warnings <= MOST_WARNINGS
        })
    }

    /// The text that the command prints, with or without ANSI colours.
    pub fn render(&self, color: bool) -> String {
        let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
        for diagnostic in self.shown() {
            let (excerpts, drawn) = self.drawing(diagnostic);
            term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &drawn)
                .expect("every label is inside its excerpt");
        }
        let mut text: String =
            String::from_utf8_lossy(buffer.as_slice()).lines().flat_map(|it| [it.trim_end(), "\n"]).collect();
        if let hidden @ 1.. = self.items.len() - self.shown().count() {
            text += &format!("warning: {hidden} more warnings are not shown\n");
        }
        text
    }

    fn drawing(&self, diagnostic: &Diagnostic) -> (Excerpts, codespan::Diagnostic<usize>) {
        let labels: Vec<_> = diagnostic.labels.iter().filter_map(|it| Some((it, self.resolve(it.span)?))).collect();
        let (mut files, mut excerpts): (Vec<FileId>, Vec<Excerpt>) = Default::default();
        let mut drawn = match diagnostic.severity {
            Severity::Error => codespan::Diagnostic::error(),
            Severity::Warning => codespan::Diagnostic::warning(),
        };
        for (index, (label, (source, range))) in labels.iter().enumerate() {
            let file = files.iter().position(|file| *file == label.span.file).unwrap_or_else(|| {
                let same_file = labels.iter().filter(|(other, _)| other.span.file == label.span.file);
                let points = same_file.flat_map(|(_, (_, range))| [range.start, range.end]).collect();
                files.push(label.span.file);
                excerpts.push(Excerpt::new(&source.name, &source.text, points));
                files.len() - 1
            });
            let style = if index == 0 { codespan::LabelStyle::Primary } else { codespan::LabelStyle::Secondary };
            let range = excerpts[file].position(range.start)..excerpts[file].position(range.end);
            drawn.labels.push(codespan::Label::new(style, file, range).with_message(clip(&label.message)));
        }
        drawn.notes = diagnostic.notes.iter().map(|note| clip(note)).collect();
        (Excerpts(excerpts), drawn.with_code(diagnostic.code.as_str()).with_message(clip(&diagnostic.message)))
    }

    /// One JSON object for each diagnostic, each on a line.
    pub fn to_json(&self) -> String {
        let mut text = String::new();
        for diagnostic in self.shown() {
            let labels = diagnostic.labels.iter().enumerate().filter_map(|(index, label)| {
                let (file, range) = self.resolve(label.span)?;
                let (start, end) = (location(file, range.start), location(file, range.end));
                Some(json!({
                    "file": start.file, "line": start.line, "column": start.column,
                    "end_line": end.line, "end_column": end.column,
                    "primary": index == 0, "message": clip(&label.message),
                }))
            });
            let object = json!({
                "severity": severity_name(diagnostic.severity),
                "code": diagnostic.code.as_str(),
                "message": clip(&diagnostic.message),
                "labels": labels.collect::<Vec<_>>(),
                "notes": diagnostic.notes.iter().map(|note| clip(note)).collect::<Vec<_>>(),
            });
            text += &format!("{object}\n");
        }
        text
    }
}

pub(crate) fn severity_name(severity: Severity) -> &'static str {
    if severity == Severity::Error { "error" } else { "warning" }
}

fn location(file: &Source, offset: usize) -> Location {
    let before = &file.text[..offset];
    let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
    Location { file: file.name.clone(), line: before.matches('\n').count() + 1, column }
}

fn clip(message: &str) -> String {
    message
        .char_indices()
        .nth(LONGEST_MESSAGE)
        .map_or_else(|| message.into(), |(end, _)| format!("{}…", &message[..end]))
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The same as `Display`, so that `unwrap` and `?` in `main` show the messages.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
