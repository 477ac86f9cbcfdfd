//! Source positions and diagnostics, as plain data. Only the `dyncps` crate draws them.

mod code;

pub use code::Code;

/// A source file, numbered in the order in which it was read. The main file is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

impl FileId {
    /// The file named on the command line.
    pub const MAIN: FileId = FileId(0);
    /// Stands for text that the user never sees: the Basis, runtimes and generated code.
    pub const HIDDEN: FileId = FileId(u32::MAX);
}

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Default for Span {
    fn default() -> Span {
        Span::NONE
    }
}

impl Span {
    /// The place of generated code.
    pub const NONE: Span = Span { file: FileId::HIDDEN, start: 0, end: 0 };

    /// Whether the user can be shown this place.
    pub fn is_visible(self) -> bool {
        self.file != FileId::HIDDEN
    }

    /// This place, or `other` if the user cannot be shown this one.
    #[must_use]
    pub fn or(self, other: Span) -> Span {
        if self.is_visible() { self } else { other }
    }

    /// Whether `other` is a part of this place.
    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A remark on one place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// The first label is the place to blame.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Error, code, message: message.into(), labels: Vec::new(), notes: Vec::new() }
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, message) }
    }

    /// Adds a label, unless its place is hidden from the user.
    #[must_use]
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        if span.is_visible() {
            self.labels.push(Label { span, message: message.into() });
        }
        self
    }

    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
