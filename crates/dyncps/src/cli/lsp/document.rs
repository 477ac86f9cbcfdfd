//! An open file, and places in it as the client counts them.

use std::ops;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::{Analysis, Source, analyse};

#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    pub const ALL: [Encoding; 3] = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];

    pub fn name(self) -> &'static str {
        ["utf-8", "utf-16", "utf-32"][self as usize]
    }

    fn width(self, character: char) -> u32 {
        [character.len_utf8(), character.len_utf16(), 1][self as usize] as u32
    }
}

/// A text with the start of each line.
pub struct Lines {
    pub text: String,
    starts: Vec<usize>,
    pub encoding: Encoding,
}

impl Lines {
    pub fn new(text: String, encoding: Encoding) -> Lines {
        let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        let starts = [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect();
        Lines { text, starts, encoding }
    }

    /// A position past the end of its line, or of the text, is at that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.starts.get(line as usize) else { return self.text.len() };
        let mut column = 0;
        let passed = self.text[start..].chars().take_while(|&it| {
            column += self.encoding.width(it);
            column <= character && it != '\n' && it != '\r'
        });
        start + passed.map(char::len_utf8).sum::<usize>()
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before =
            self.text[self.starts[line]..].char_indices().take_while(|(at, _)| self.starts[line] + at < offset);
        Position { line: line as u32, character: before.map(|(_, it)| self.encoding.width(it)).sum() }
    }

    pub fn range(&self, range: ops::Range<usize>) -> Range {
        Range { start: self.position(range.start), end: self.position(range.end) }
    }
}

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub lines: Lines,
    pub is_published: bool,
    analysis: Option<Analysis>,
}

impl Document {
    pub fn new(TextDocumentItem { uri, version, text, .. }: TextDocumentItem, encoding: Encoding) -> Document {
        Document { uri, version, lines: Lines::new(text, encoding), is_published: false, analysis: None }
    }

    pub fn change(&mut self, version: i32, changes: Vec<TextDocumentContentChangeEvent>) {
        for TextDocumentContentChangeEvent { range, mut text, .. } in changes {
            if let Some(Range { start, end }) = range {
                let (start, end, old) = (self.lines.offset(start), self.lines.offset(end), &self.lines.text);
                text = [&old[..start], &text, &old[end.max(start)..]].concat();
            }
            self.lines = Lines::new(text, self.lines.encoding);
        }
        self.version = version;
        self.forget();
    }

    pub fn forget(&mut self) {
        (self.analysis, self.is_published) = (None, false);
    }

    pub fn analysed(&mut self) -> (&mut Analysis, &Lines) {
        let analysis = self.analysis.get_or_insert_with(|| {
            let path = path_of(&self.uri);
            // Spaces stand for a byte-order mark, so that offsets stay those of the client's text.
            let text =
                self.lines.text.strip_prefix('\u{feff}').map_or(self.lines.text.clone(), |rest| format!("   {rest}"));
            let name = path.as_ref().map_or(self.uri.to_string(), |path| path.display().to_string());
            let folder = path.as_deref().and_then(Path::parent).map(Path::to_path_buf);
            analyse(&Source { name, text: text.into(), path, folder })
        });
        (analysis, &self.lines)
    }
}

fn path_of(uri: &Uri) -> Option<PathBuf> {
    let path = percent_decode_str(uri.as_str().strip_prefix("file://")?).decode_utf8().ok()?;
    Some(path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into())
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = path.canonicalize().ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches(['/', '?']), ESCAPED)).parse().ok()
}
